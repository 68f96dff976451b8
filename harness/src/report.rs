//! The data that verdicts carry. Holding one proves nothing: only `confirm` makes a refutation of a witness.
//!
//! What is serialised here is part of the JSON format: a field may be added, with a default, and none renamed.

use frontend::claim::Variable;
use frontend::source::{Span, StuckAt};
use frontend::value::Value;
use runtime::Limit;
use serde::{Deserialize, Serialize};

pub use crate::stats::Estimate;
use crate::stats::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    Right,
}

/// A context that terminates more often on one side than the claim allows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Witness {
    /// Source text of type `τ -> unit`, which the type checker has accepted. It may have several lines.
    pub context: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given: Vec<Given>,
    /// If it is there, the context does this to the left side of a `REL`. `left` and `gap` are then the probability
    /// of that, and `right` is 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shows: Option<Fault>,
    pub more_often: Side,
    pub left: Estimate,
    pub right: Estimate,
    /// Its probability on that side, less the claim's factor times that on the other.
    pub gap: Estimate,
    /// The gap as the confirming runs accumulated; empty where it was computed exactly.
    pub history: Vec<Checkpoint>,
    #[serde(flatten)]
    pub exports: Exports,
}

impl Witness {
    /// Its context as a person should see it.
    pub fn shown(&self) -> &str {
        self.exports.short.as_deref().unwrap_or(&self.context)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fault {
    Stuck,
    /// It gives a value outside its type.
    Type,
}

/// One way for a run to count toward the event of a Rocq statement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Example {
    Result(String),
    Stuck,
    Diverged,
}

/// Other forms of a witness. The kernel does not vouch for them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Exports {
    /// The context without the definitions of the prelude's defs, if it uses any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub short: Option<String>,
    /// What it tests, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// The context in Clutch's notation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rocq: Option<String>,
    /// Where it was saved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

/// The value of one variable of a `forall`, in the language's own syntax.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Given {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    pub samples: u64,
    pub seen: f64,
    #[serde(flatten)]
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
    /// It is proved that no context of up to so many calls breaks the claim.
    pub covered_calls: Option<u64>,
    /// Whether the statement was proved at each of the values that its variables were given.
    pub each_instance_proved: bool,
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
    pub at: StuckAt,
    pub given: Vec<Given>,
    /// The context that led there. A `Pr` claim has none.
    pub context: String,
}

impl Given {
    pub fn all(variables: &[Variable], values: &[Value]) -> Vec<Given> {
        let given = |(Variable { name, ty }, value): (&Variable, &Value)| Given {
            name: name.clone(),
            value: value.show(Some(ty)),
        };
        variables.iter().zip(values).map(given).collect()
    }
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn index(self) -> usize {
        self as usize
    }

    pub fn name(self) -> &'static str {
        ["left", "right"][self.index()]
    }

    pub fn other(self) -> Side {
        Side::BOTH[1 - self.index()]
    }
}
