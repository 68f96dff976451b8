//! From a lemma to a claim: takes its statement apart, for one choice of its variables at a time.

mod adversary;
mod events;
mod instances;
mod monitor;
mod relations;
mod shape;
mod types;

use std::collections::BTreeSet;

use dashu_ratio::RBig;

pub use self::instances::instances;
use super::evaluate::{Evaluator, Value};
use super::gallina::{Node, VariableId};
use super::problem::Result;
use crate::claim::{Instance, Statement};

/// What a statement says once its variables have values.
struct Reading {
    instances: Vec<Instance>,
    /// If it says that one of them fails: the variables that are quantified outside the negation.
    negation: Option<BTreeSet<VariableId>>,
}

/// What stands around a part of a statement.
#[derive(Clone, Default)]
struct Frame {
    /// The error credit that is owned.
    credit: RBig,
    /// Whether the part is an assertion of Iris, and not a proposition of Rocq.
    is_assertion: bool,
    /// Whether the next premise is that of a `-∗`, and so adds to what is owned. That of a `→` shares it.
    is_wand: bool,
}

impl Evaluator<'_> {
    fn conclusion(&mut self, statement: &Value, frame: &Frame) -> Result<Reading> {
        let _level = self.budget.enter(self.place)?;
        crate::deep(|| match (statement, statement.parts().unwrap_or_default()) {
            (Value::Closure(term, environment), _) => match &*term.node {
                Node::Forall(binding, body) => {
                    let body = self.under_quantifier(binding, body, environment)?;
                    self.conclusion(&body, frame)
                }
                Node::Implies(premise, conclusion) => {
                    if matches!(&*conclusion.node, Node::Constant(name) if &**name == "False") {
                        let negated = self.evaluate(premise, environment)?;
                        return self.negation(&negated, frame);
                    }
                    let granted = self.assume(premise, environment, frame.is_assertion)?;
                    let credit = if frame.is_wand {
                        granted + &frame.credit
                    } else {
                        granted.max(frame.credit.clone())
                    };
                    let conclusion = self.evaluate(conclusion, environment)?;
                    self.conclusion(&conclusion, &Frame { credit, is_wand: false, ..*frame })
                }
                Node::Exists(..) => {
                    Err(self.problem("its conclusion is existential; state it for the witness"))
                }
                _ => Err(self.unexpected(statement, "a proposition")),
            },
            (_, ("iris.wand", [inner])) => {
                self.conclusion(inner, &Frame { is_assertion: true, is_wand: true, ..frame.clone() })
            }
            // Neither can spend credit. But credit of 1 is a contradiction, from which anything follows.
            (_, ("iris.valid" | "iris.pure", [_])) if frame.credit >= RBig::ONE => {
                Ok(Reading { instances: vec![relations::vacuous()], negation: None })
            }
            (_, (name @ ("iris.valid" | "iris.pure"), [inner])) => {
                self.conclusion(inner, &Frame { is_assertion: name == "iris.valid", ..Frame::default() })
            }
            (_, ("not", [inner])) => self.negation(inner, frame),
            (_, ("iris.sep", _)) if !frame.credit.is_zero() => {
                Err(self.problem("the two halves of its `∗` share its credit; state each with its own"))
            }
            (_, ("and" | "iris.sep", [left, right])) => {
                let (mut left, right) = (self.conclusion(left, frame)?, self.conclusion(right, frame)?);
                if left.negation.is_some() || right.negation.is_some() {
                    return Err(self.problem("it joins a negation to another claim; state each by itself"));
                }
                left.instances.extend(right.instances);
                Ok(left)
            }
            _ => Ok(Reading { instances: self.judgement(statement, &frame.credit)?, negation: None }),
        })
    }

    fn negation(&mut self, inner: &Value, frame: &Frame) -> Result<Reading> {
        if frame.is_assertion {
            return Err(self.problem("it negates an assertion inside the logic; state `¬ (⊢ …)`"));
        }
        let outer = self.choices.declared();
        let mut reading = self.conclusion(inner, &Frame::default())?;
        if reading.negation.is_some() {
            return Err(self.problem("it is negated twice; state the claim itself"));
        }
        if !self.choices.adversaries.is_empty() {
            return Err(
                self.problem("it negates a claim about an arbitrary adversary; state it for a concrete one")
            );
        }
        // A logic may fail to prove what is true of the programs.
        for Instance { statement, caveats, .. } in &mut reading.instances {
            let is_triple = matches!(statement, Statement::Event(event) if event.stuck);
            caveats.is_weaker |= is_triple || caveats.monitored.is_some();
        }
        Ok(Reading { negation: Some(outer), ..reading })
    }

    fn judgement(&mut self, statement: &Value, credit: &RBig) -> Result<Vec<Instance>> {
        let is_distribution = |value: &Value| matches!(value.parts(), Some(("lim_exec", [_])));
        let instance = match statement.parts().unwrap_or_default() {
            (name @ ("ctx_refines" | "ctx_equiv"), [context, left, right, ty]) => {
                self.contextual(context, [left, right], ty, name == "ctx_equiv")?
            }
            ("refines", [mask, left, right, ty]) => self.logical(mask, None, [left, right], ty, credit)?,
            ("bin_log_related", [mask, _, context, left, right, ty]) => {
                self.logical(mask, Some(context), [left, right], ty, credit)?
            }
            ("ARcoupl", [left, right, relation, error]) => self.coupling([left, right], relation, error)?,
            ("eq", [left, right]) if is_distribution(left) => {
                let sides = [self.executed(left)?, self.executed(right)?];
                self.distributions(sides, true, RBig::ZERO)?
            }
            (name @ ("iris.wp" | "iris.twp"), [program, postcondition]) => {
                self.triple(program, postcondition, credit, name == "iris.twp")?
            }
            (name @ ("pgl" | "tgl"), [distribution, predicate, error]) => {
                self.lifting(distribution, predicate, error, name == "tgl")?
            }
            (name @ ("eq" | "le" | "lt"), [left, right])
                if left.is_probability() || right.is_probability() =>
            {
                return self.comparison(name, left, right);
            }
            _ if matches!(statement, Value::Arbitrary(_) | Value::Failed(_)) => {
                return Err(self.unexpected(statement, "a proposition"));
            }
            _ => {
                return Err(self.problem(
                    "its conclusion is not a refinement, a coupling, a triple or a bound on a probability",
                ));
            }
        };
        Ok(vec![instance])
    }
}
