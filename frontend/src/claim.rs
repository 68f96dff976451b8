//! What a file asserts.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::core::Program;
use crate::source::Span;
use crate::types::Type;

#[derive(Clone, Debug)]
pub struct Claim {
    pub name: String,
    pub span: Span,
    pub expected: Expected,
    /// How its proof ends, in a Rocq file.
    pub proof: Option<Proof>,
    /// It holds if every instance does; there is at least one. The error is the reason why a Rocq statement
    /// could not be made into closed programs.
    pub instances: Result<Vec<Instance>, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Hold,
    Fail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    Qed,
    Admitted,
    Aborted,
}

/// A statement about closed programs.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The values chosen for a Rocq statement's quantified numbers. Such a statement is never proved by
    /// its instances. Empty in a `.flip` file.
    pub choices: Vec<(String, IBig)>,
    pub statement: Statement,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Relation(Relation),
    Probability(Probability),
}

/// `left refines right : ty within slack`, or `equiv`. The binders of an open claim are already functions.
#[derive(Clone, Debug)]
pub struct Relation {
    pub left: Program,
    pub right: Program,
    /// Closed, with no `Named` part.
    pub ty: Type,
    /// Whether `right` must refine `left` as well.
    pub symmetric: bool,
    /// Not negative.
    pub slack: RBig,
    pub using: Vec<Using>,
}

/// A def that the claim offers as a probe: a function from the claim's type to the first-order `result`.
#[derive(Clone, Debug)]
pub struct Using {
    pub name: Arc<str>,
    pub program: Program,
    pub result: Type,
}

/// `Pr[program] comparison bound`.
#[derive(Clone, Debug)]
pub struct Probability {
    pub program: Program,
    pub comparison: Comparison,
    pub bound: RBig,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    AtMost,
    AtLeast,
}
