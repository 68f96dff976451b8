//! The kernel: the only place that can build a [`Refutation`].
//!
//! It knows nothing of the search. The text of a context goes in, with hints on how to run it. The hints decide
//! only how much is tried: whatever they say, a true claim is refuted with chance at most alpha.

mod audit;
mod event;
mod lanes;
mod probability;
mod relation;
mod safety;
mod table;
mod test;
#[cfg(test)]
mod tests;

use std::fmt;

use frontend::value::Value;

pub use self::probability::{ProbabilityKernel, Unrefuted};
pub use self::relation::{Kernel, Method, Proposal, Sampling};
pub use self::safety::{Safety, safety};
pub use self::table::Sides;
use crate::engine;
use crate::report::{Estimate, Exports, Witness};

/// The most runs in a wave of the reference semantics, and the most steps in one of them.
const REFERENCE_WAVE: u64 = 4096;
const REFERENCE_STEPS: u64 = 1 << 24;

/// Evidence that a claim is false.
#[derive(Clone, Debug)]
pub struct Refutation(Evidence);

#[derive(Clone, Debug)]
enum Evidence {
    /// With the values of the claim's `forall` variables.
    Context(Box<Witness>, Vec<Value>),
    Probability(Estimate),
}

/// Why a claim could not be checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    Compile(engine::Error),
    /// Optimised and plain code gave different results for this, so neither can be trusted.
    Disagreement(String),
}

impl Refutation {
    /// Of a relation.
    pub fn witness(&self) -> Option<&Witness> {
        if let Evidence::Context(witness, _) = &self.0 { Some(witness) } else { None }
    }

    /// Those of a relation's `forall` variables.
    pub fn values(&self) -> &[Value] {
        if let Evidence::Context(_, values) = &self.0 { values } else { &[] }
    }

    /// With other forms of its context.
    pub fn with_exports(mut self, exports: Exports) -> Refutation {
        if let Evidence::Context(witness, _) = &mut self.0 {
            witness.exports = exports;
        }
        self
    }

    /// Of a `Pr` claim.
    pub fn probability(&self) -> Option<&Estimate> {
        if let Evidence::Probability(estimate) = &self.0 { Some(estimate) } else { None }
    }
}

impl From<engine::Error> for Error {
    fn from(error: engine::Error) -> Error {
        Error::Compile(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Compile(error) => error.fmt(out),
            Error::Disagreement(subject) => write!(
                out,
                "internal error: optimised and plain code disagree on {subject}; please report this with the file and the seed"
            ),
        }
    }
}

impl std::error::Error for Error {}
