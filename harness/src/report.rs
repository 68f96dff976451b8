//! The data that verdicts carry. Holding one proves nothing: only `confirm` makes a refutation of a witness.

use frontend::source::Span;
use frontend::value::Value;
use runtime::Limit;

pub use crate::stats::Estimate;
use crate::stats::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// A context that terminates more often on one side than the claim allows.
#[derive(Clone, Debug)]
pub struct Witness {
    /// Source text of type `τ -> unit`, which the type checker has accepted. It may have several lines.
    pub context: String,
    /// The values of the claim's `forall` variables.
    pub given: Vec<Value>,
    pub more_often: Side,
    pub left: Estimate,
    pub right: Estimate,
    /// Its probability on that side, less the claim's factor times that on the other.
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
    /// Whether any run drew a random bit.
    pub is_random: bool,
}

/// Why unresolved runs leave a claim open.
#[derive(Clone, Debug, Default)]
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
