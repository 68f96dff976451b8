//! The results of `run`, `types`, `dump` and `bench`.

use serde::Serialize;

use super::{Document, Engine, Limit, Place};
use crate::cli::args::Stage;

#[derive(Serialize)]
pub struct Run {
    pub seed: u64,
    pub engine: Engine,
    #[serde(flatten)]
    pub ending: Ending,
}

#[derive(Serialize)]
#[serde(tag = "outcome", rename_all = "lowercase")]
pub enum Ending {
    Value { value: String },
    Diverged,
    Stuck { stuck_at: Option<Place> },
    Unresolved { limit: Limit },
    Interrupted,
}

#[derive(Serialize)]
pub struct Types {
    pub defs: Vec<Signature>,
}

#[derive(Serialize)]
pub struct Signature {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
}

#[derive(Serialize)]
pub struct Dump {
    pub stage: Stage,
    pub text: String,
}

#[derive(Serialize)]
pub struct Bench {
    pub seed: u64,
    /// Whether the runs are made in lanes, and if not, what stands in the way.
    pub lanes: bool,
    pub obstacle: Option<String>,
    pub results: Vec<Speed>,
    pub interrupted: bool,
}

#[derive(Serialize)]
pub struct Speed {
    pub engine: Engine,
    pub threads: usize,
    pub compile_seconds: f64,
    /// The mean over the rounds, and their standard deviation.
    pub samples_per_second: f64,
    pub spread: f64,
    pub rounds: usize,
    /// In each round.
    pub samples: u64,
    pub unresolved: u64,
}

impl Document for Run {
    const COMMAND: &'static str = "run";
}

impl Document for Types {
    const COMMAND: &'static str = "types";
}

impl Document for Dump {
    const COMMAND: &'static str = "dump";
}

impl Document for Bench {
    const COMMAND: &'static str = "bench";
}
