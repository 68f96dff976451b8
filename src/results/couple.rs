//! The result of `couple`.

use serde::Serialize;

use super::distribution::Fraction;
use super::{Document, Estimate, Limit, Side};

#[derive(Default, Serialize)]
pub struct Couple {
    /// Null where it is not known. A joint program that fails says nothing of other couplings.
    pub exists: Option<bool>,
    pub partial: bool,
    pub coupling: Vec<Pair>,
    /// Whether each value is in one pair only.
    pub bijection: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub obstacle: Option<Obstacle>,
    #[serde(flatten)]
    pub joint: Option<Joint>,
    /// What left the answer unknown.
    pub limit: Option<Limit>,
    /// Whether that is not for want of time: both sides are known as closely as they ever will be.
    #[serde(skip)]
    pub is_tight: bool,
    pub interrupted: bool,
}

#[derive(Serialize)]
pub struct Pair {
    pub left: String,
    pub right: String,
    pub probability: Fraction,
}

/// Outcomes of one side that are likelier than all those related to them on the other.
#[derive(Serialize)]
pub struct Obstacle {
    pub side: Side,
    pub outcomes: Vec<String>,
    pub probability: Fraction,
    pub related: Vec<String>,
    pub related_probability: Fraction,
}

/// What `--joint` found.
#[derive(Serialize)]
pub struct Joint {
    pub verdict: super::check::Verdict,
    pub seed: u64,
    pub alpha: f64,
    /// Zero where it was checked exactly.
    pub samples: u64,
    /// The probability that it gives a related pair.
    pub related: Estimate,
    pub flaws: Vec<Flaw>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Flaw {
    /// With `or_less`, the event is that value or any smaller one.
    Marginal {
        side: Side,
        value: String,
        or_less: bool,
        joint: Estimate,
        program: Estimate,
    },
    Unrelated {
        left: String,
        right: String,
        probability: Estimate,
    },
}

impl Document for Couple {
    const COMMAND: &'static str = "couple";
}
