//! What checking a claim found.

use crate::confirm::Refutation;
use crate::prove::{Method, Proof};
use crate::report::{Doubt, Estimate, Example, Given, Stuck, Survival};

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// Whether it is proved only because nothing can exceed its bound.
    pub vacuous: bool,
    pub contexts: u64,
    /// Runs of either side.
    pub samples: u64,
    pub seconds: f64,
    /// Whether Ctrl-C cut it short. What it says is valid all the same.
    pub interrupted: bool,
    /// Which of the claim's instances the verdict is about, unless it is about them all.
    pub instance: Option<usize>,
    /// The values that each instance was tried with; see [`frontend::claim::Instance::choices`].
    pub choices: Vec<Vec<(String, String)>>,
    /// The probability in a `Pr` claim, whatever the verdict.
    pub probability: Option<Estimate>,
    /// The values of its `forall` variables that the probability is about.
    pub given: Vec<Given>,
    /// How a run breaks a refuted Rocq statement about one program.
    pub example: Option<Example>,
    /// The first place where each side was seen to get stuck.
    pub stuck: Vec<Stuck>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Refuted(Refutation),
    Proved(Proof),
    Survived(Survival),
    Inconclusive(Doubt),
    Skipped(String),
}

/// What became of one instance of a claim.
pub struct Outcome {
    pub verdict: Verdict,
    pub vacuous: bool,
    pub probability: Option<Estimate>,
    pub given: Vec<Given>,
    pub example: Option<Example>,
    pub stuck: Vec<Stuck>,
}

impl From<Result<Survival, Doubt>> for Verdict {
    fn from(unrefuted: Result<Survival, Doubt>) -> Verdict {
        unrefuted.map_or_else(Verdict::Inconclusive, Verdict::Survived)
    }
}

impl From<Verdict> for Outcome {
    fn from(verdict: Verdict) -> Outcome {
        let probability =
            if let Verdict::Refuted(refutation) = &verdict { refutation.probability() } else { None };
        let vacuous = matches!(verdict, Verdict::Proved(proof) if proof.method() == Method::TrivialBound);
        Outcome {
            probability: probability.cloned(),
            verdict,
            vacuous,
            given: Vec::new(),
            example: None,
            stuck: Vec::new(),
        }
    }
}
