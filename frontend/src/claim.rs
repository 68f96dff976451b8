//! What a file asserts.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::core::{Binary, Derivation, Expr, Kind, Program, Var};
use crate::source::Span;
use crate::types::Type;
use crate::value::Value;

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
    /// The values chosen for a Rocq statement's variables, as they are shown. Such a statement is never proved by
    /// its instances. Empty in a `.flip` file.
    pub choices: Vec<(String, String)>,
    pub statement: Statement,
    pub caveats: Caveats,
}

/// Where a Rocq statement says more than its instance's [`Statement`] does. A `.flip` file has none.
#[derive(Clone, Debug, Default)]
pub struct Caveats {
    /// Whether the instance only follows from the statement, and so can refute it but not bear it out.
    pub is_weaker: bool,
    /// Whether the statement follows from a contradiction, so that the instance has none of its programs.
    pub is_stand_in: bool,
    /// For a `REL`: its left side, made to get stuck, with no place, on a value outside its type. No context may
    /// get this stuck more often than the slack allows.
    pub monitored: Option<Program>,
    /// Loads and stores that may leave their block. If one is stuck, Clutch's heap might have had a cell there.
    pub layout: Vec<Span>,
    /// Under a negation, the number of its choice of the variables outside. Each choice must have a false
    /// instance. The instances are in this order.
    pub case: usize,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Relation(Relation),
    Probability(Probability),
    Event(Event),
}

/// `Pr[program ends as text says] comparison bound`, where Rocq's side of a statement judges each result.
#[derive(Clone)]
pub struct Event {
    pub program: Program,
    pub text: &'static str,
    pub weight: Arc<dyn Weight>,
    /// Whether runs that get stuck count, and whether those that diverge do.
    pub stuck: bool,
    pub diverged: bool,
    pub comparison: Comparison,
    pub bound: RBig,
}

pub trait Weight: Send + Sync {
    /// How much a run with this result counts: 0 or 1, or between them where it leaves error credit. The error is
    /// the reason why that cannot be decided.
    fn of(&self, result: &Value) -> Result<RBig, String>;
}

impl std::fmt::Debug for Event {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Pr[{}] {:?} {}", self.text, self.comparison, self.bound)
    }
}

impl From<Statement> for Instance {
    fn from(statement: Statement) -> Instance {
        Instance { choices: Vec::new(), statement, caveats: Caveats::default() }
    }
}

/// `left refines right : ty within factor K plus slack`, or `equiv`: in every context, `left` ends with
/// probability at most K times that of `right`, plus `slack`. The binders of an open claim are already functions.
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
    /// `None` if the claim states none, which means 1.
    pub factor: Option<Factor>,
    /// The variables of a `forall`. Both sides are then curried functions of these, and `ty` says so. The claim
    /// is about what they give for constant arguments, when called once: see [`Relation::at`].
    pub forall: Vec<Variable>,
    /// Under a `forall` these take what the sides give, and not the functions.
    pub using: Vec<Using>,
}

/// Bounds on the K of `within factor K`. They are equal unless it is irrational, and never below 1.
#[derive(Clone, Debug)]
pub struct Factor {
    /// What a proof may rely on.
    pub low: RBig,
    /// What a refutation must exceed.
    pub high: RBig,
    /// As it was written.
    pub text: String,
}

/// How a claim wrote those of its numbers that name no param, so that `0.001` is not echoed as `1/1000`.
#[derive(Clone, Debug, Default)]
pub struct Spelling {
    /// The slack of a relation, or the bound of a `Pr` claim.
    pub bound: Option<String>,
    pub tolerance: Option<String>,
}

/// One variable of a `forall`.
#[derive(Clone, Debug)]
pub struct Variable {
    /// A name, or the text of a pattern.
    pub name: String,
    /// First-order.
    pub ty: Type,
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
    /// How far from `bound` the probability may be, inclusive. It is zero unless `comparison` is `Equal`.
    pub tolerance: RBig,
    /// The variables of a `forall`, of which `program` is then a curried function: see [`Probability::at`].
    pub forall: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    AtMost,
    AtLeast,
}

impl Comparison {
    /// The least and the most probability that compare so with `bound`.
    pub fn allowed(self, bound: &RBig, tolerance: &RBig) -> [RBig; 2] {
        let least = if self == Comparison::AtMost { RBig::ZERO } else { bound - tolerance };
        [least, if self == Comparison::AtLeast { RBig::ONE } else { bound + tolerance }]
    }
}

impl Statement {
    /// Those of its `forall`.
    pub fn variables(&self) -> &[Variable] {
        match self {
            Statement::Relation(relation) => &relation.forall,
            Statement::Probability(probability) => &probability.forall,
            Statement::Event(_) => &[],
        }
    }
}

impl Relation {
    /// The claim that this one makes for one value of each `forall` variable. It has no `forall`, and its type is
    /// that of the results. `None` if the values do not fit the variables.
    pub fn at(&self, values: &[Value]) -> Option<Relation> {
        Some(Relation {
            left: apply(&self.left, &self.forall, values)?,
            right: apply(&self.right, &self.forall, values)?,
            ty: self.result_type().clone(),
            forall: Vec::new(),
            ..self.clone()
        })
    }

    /// The type that the claim states: `ty` without the parameters that a `forall` added.
    pub fn result_type(&self) -> &Type {
        self.forall.iter().fold(&self.ty, |ty, _| if let Type::Fun(_, result) = ty { result } else { ty })
    }
}

impl Probability {
    /// As [`Relation::at`].
    pub fn at(&self, values: &[Value]) -> Option<Probability> {
        let program = apply(&self.program, &self.forall, values)?;
        Some(Probability { program, forall: Vec::new(), ..self.clone() })
    }

    /// The least and the most that it allows. Either may lie outside 0 to 1.
    pub fn allowed(&self) -> [RBig; 2] {
        self.comparison.allowed(&self.bound, &self.tolerance)
    }

    /// A relation at `unit` that holds at just the same values of the `forall` variables. One side ends when the
    /// program gives `true`, and the other with a fixed probability.
    pub fn as_relation(&self) -> Relation {
        let variables = || (0..self.forall.len() as u32).map(Var);
        let ends_if = |condition| {
            let body = Expr::if_else(condition, Expr::unit(), Kind::Diverge.into());
            let function = variables().rev().fold(body, |body, var| Expr::fun(Some(var.into()), body));
            Program::derived(function, &[&self.program], Derivation::TypeDirected)
        };
        let own = ends_if(variables().map(Expr::var).fold(self.program.expr.clone(), Expr::app));
        let [never, always] = [false, true].map(|ends| ends_if(Expr::bool(ends)));
        let [least, most] = self.allowed();
        let (left, right, symmetric, slack) = if least > RBig::ONE || most < RBig::ZERO {
            (always, never, false, RBig::ZERO)
        } else if least <= RBig::ZERO {
            (own, never, false, most)
        } else if most >= RBig::ONE {
            (always, own, false, RBig::ONE - least)
        } else {
            let (below, outcomes) = self.bound.clone().into_parts();
            let draw = Expr::binary(Binary::Rand, Expr::int(outcomes - 1u8), Expr::unit());
            (own, ends_if(Expr::binary(Binary::Lt, draw, Expr::int(below))), true, self.tolerance.clone())
        };
        let ty =
            self.forall.iter().rfold(Type::Unit, |result, variable| Type::fun(variable.ty.clone(), result));
        let forall = self.forall.clone();
        Relation { left, right, ty, symmetric, slack, factor: None, forall, using: Vec::new() }
    }
}

/// The engines trust a typed program, so each value is checked against its type.
fn apply(function: &Program, variables: &[Variable], values: &[Value]) -> Option<Program> {
    let mut applied = function.expr.clone();
    for (variable, value) in variables.iter().zip(values) {
        applied = Expr::app(applied, value.constant(&variable.ty)?);
    }
    (variables.len() == values.len()).then(|| Program::derived(applied, &[function], Derivation::Application))
}
