//! What checking a claim found.

use dashu_int::IBig;
use dashu_ratio::RBig;
use frontend::source::Span;
use runtime::Limit;

use crate::stats::Interval;

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    pub contexts: u64,
    /// Runs of either side.
    pub samples: u64,
    pub seconds: f64,
    /// Whether Ctrl-C cut it short. What it says is valid all the same.
    pub interrupted: bool,
    /// Which of the claim's instances the verdict is about, unless it is about them all.
    pub instance: Option<usize>,
    /// The numbers that each instance was tried with; see [`frontend::claim::Instance::choices`].
    pub choices: Vec<Vec<(String, IBig)>>,
    /// The probability in a `Pr` claim, whatever the verdict.
    pub probability: Option<Estimate>,
    /// The first place where each side was seen to get stuck.
    pub stuck: Vec<Stuck>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// A relation has a witness; a `Pr` claim has [`Report::probability`] instead.
    Refuted(Option<Box<Witness>>),
    Proved,
    Survived(Survival),
    Inconclusive(Doubt),
    Skipped(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// Bounds on a probability, which coincide where it is known exactly.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub bounds: Interval,
    /// The frequency seen, or the exact value rounded.
    pub seen: f64,
    pub exact: Option<RBig>,
}

/// A context that terminates more often on one side than the claim allows.
#[derive(Clone, Debug)]
pub struct Witness {
    /// Source text of type `τ -> unit`, which the type checker has accepted. It may have several lines.
    pub context: String,
    pub more_often: Side,
    pub left: Estimate,
    pub right: Estimate,
    /// How much more often it terminates on that side.
    pub gap: Estimate,
    /// The gap as the confirming runs accumulated; empty where it was computed exactly.
    pub history: Vec<Checkpoint>,
}

#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    pub samples: u64,
    pub seen: f64,
    pub bounds: Interval,
}

#[derive(Clone, Debug, Default)]
pub struct Survival {
    /// The smallest gap that the most-sampled context would have shown. For a `Pr` claim, the smallest error.
    pub sensitivity: f64,
    /// The contexts that left nothing to chance: they drew no random bit, or were computed exactly.
    pub settled: u64,
    /// Branches of either program that no context reached.
    pub unreached: Vec<(Side, Span)>,
}

/// Why unresolved runs leave a claim open.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// The limit to raise; `None` if the budget ran out before the runs could reach any.
    pub limit: Option<Limit>,
    /// The side whose runs do not resolve, and a context that shows it, where there is one.
    pub side: Option<Side>,
    pub context: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Stuck {
    pub side: Side,
    pub span: Span,
    /// The context that led there.
    pub context: String,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn index(self) -> usize {
        self as usize
    }

    pub fn other(self) -> Side {
        Side::BOTH[1 - self.index()]
    }
}
