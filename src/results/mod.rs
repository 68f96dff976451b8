//! What the commands find, as the JSON documents that they print.
//!
//! These types are a contract: scripts read them, and `merge` must open what any earlier release wrote. A field
//! may be added, with a default; none may be renamed or change its meaning.

pub mod check;
pub mod couple;
pub mod distance;
pub mod distribution;
pub mod tools;

use frontend::source::{Sources, Span, StuckAt};
pub use harness::report::{Estimate, Given, Side, Witness};
use serde::{Deserialize, Serialize};

use crate::printable::excerpt;

pub const FORMAT: u64 = 1;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The result of one command.
pub trait Document: Serialize {
    const COMMAND: &'static str;
}

/// A result behind the fields that every document starts with.
#[derive(Serialize)]
pub struct Envelope<'a, D> {
    format: u64,
    command: &'static str,
    version: &'static str,
    #[serde(flatten)]
    result: &'a D,
}

impl<'a, D: Document> Envelope<'a, D> {
    pub fn of(result: &'a D) -> Self {
        Envelope { format: FORMAT, command: D::COMMAND, version: VERSION, result }
    }
}

/// Which job a result belongs to, and which part of it this is.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub seed: u64,
    pub alpha: f64,
    /// A digest of the sources, and of the flags that change what they do.
    pub program: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// In a shard, a digest of all that its job was asked to do, by which a script knows a stale result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    pub interrupted: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

/// Which claim a result is about.
#[derive(Clone, Serialize, Deserialize)]
pub struct Heading {
    pub file: String,
    pub line: usize,
    pub name: String,
    /// The value of each of the file's params that `--set` names.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub set: serde_json::Map<String, serde_json::Value>,
    /// The claim's own text, on one line. The first release did not record it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statement: Option<String>,
}

impl Heading {
    /// Each param that was set, with its value.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.set.iter().map(|(name, value)| (name.as_str(), value.as_str().unwrap_or("?")))
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The start of the code there.
    pub text: String,
    /// Where a run is stuck on an index, that and the length of the array.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
}

impl Place {
    pub fn of_stuck(StuckAt { span, out_of_range }: StuckAt, sources: &Sources) -> Option<Place> {
        let (index, length) = out_of_range.map(|cause| (cause.index(), cause.length)).unzip();
        Some(Place { index, length, ..Place::of(span, sources)? })
    }

    pub fn of(span: Span, sources: &Sources) -> Option<Place> {
        let frontend::source::Place { file, line, column } = sources.place(span)?;
        let text = excerpt(sources.text(span)?, 60);
        Some(Place { file: file.to_string(), line, column, text, index: None, length: None })
    }
}

/// What ran out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Limit {
    Fuel,
    Stack,
    Memory,
    /// `--time` or `--samples`.
    Budget,
    /// Exact computation met a draw with too many outcomes to list.
    Draw,
}

impl From<harness::Limit> for Limit {
    fn from(limit: harness::Limit) -> Limit {
        match limit {
            harness::Limit::Fuel => Limit::Fuel,
            harness::Limit::Stack => Limit::Stack,
            harness::Limit::Memory => Limit::Memory,
        }
    }
}

impl From<harness::exact::Exhausted> for Limit {
    fn from(exhausted: harness::exact::Exhausted) -> Limit {
        match exhausted {
            harness::exact::Exhausted::Memory => Limit::Memory,
            harness::exact::Exhausted::Draw => Limit::Draw,
            harness::exact::Exhausted::Steps | harness::exact::Exhausted::Time => Limit::Budget,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    Vm,
    Jit,
}

impl From<&harness::engine::Compiled> for Engine {
    fn from(compiled: &harness::engine::Compiled) -> Engine {
        if compiled.engine() == harness::engine::Engine::Jit { Engine::Jit } else { Engine::Vm }
    }
}
