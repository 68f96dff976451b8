//! From a lemma to a claim: takes its statement apart, for one choice of its variables at a time.

mod instances;
mod shape;
mod types;

use dashu_ratio::RBig;

pub use self::instances::{Choices, instances};
use super::elaborate::Domain;
use super::evaluate::{Evaluator, Value};
use super::gallina::{Node, VariableId};
use super::problem::Problem;
use crate::claim::Relation;
use crate::core::{Expr, Program};
use crate::source::Span;
use crate::types::Type;

/// What a statement says once its variables have values.
struct Reading {
    relations: Vec<Relation>,
    /// Whether it says that one of them fails.
    is_negated: bool,
}

/// Why one choice of values gives no claim.
enum Obstacle {
    Problem(Problem),
    /// A premise is false.
    Unmet {
        premise: Span,
        variables: Vec<VariableId>,
        /// The numbers that it compares, which may suggest better values.
        compared: Vec<RBig>,
    },
}

type Outcome<T> = Result<T, Obstacle>;

impl From<Problem> for Obstacle {
    fn from(problem: Problem) -> Obstacle {
        Obstacle::Problem(problem)
    }
}

impl Evaluator<'_, '_, Choices<'_>> {
    /// Reads `statement`, which may spend `credit` on errors.
    fn conclusion(&mut self, statement: &Value, credit: &RBig) -> Outcome<Reading> {
        let _level = self.elaborator.budget.enter(self.place)?;
        crate::deep(|| match (statement, statement.parts()) {
            (Value::Closure(term, environment), _) => match &*term.node {
                Node::Forall(body) => {
                    let body = self.evaluate(body, environment)?;
                    self.conclusion(&body, credit)
                }
                Node::Implies(premise, conclusion) => {
                    let assumed = self.evaluate(premise, environment)?;
                    if matches!(&*conclusion.node, Node::Constant(name) if &**name == "False") {
                        return self.negation(&assumed);
                    }
                    let credit = credit + self.assume(&assumed, premise.span)?;
                    let conclusion = self.evaluate(conclusion, environment)?;
                    self.conclusion(&conclusion, &credit)
                }
                _ => Err(self.unexpected(statement, "a proposition").into()),
            },
            (_, Some(("not", [inner]))) => self.negation(inner),
            (_, Some(("and", [left, right]))) => {
                let (mut left, right) = (self.conclusion(left, credit)?, self.conclusion(right, credit)?);
                if left.is_negated || right.is_negated {
                    return Err(self
                        .problem("it joins a negation to another claim; state each by itself")
                        .into());
                }
                left.relations.extend(right.relations);
                Ok(left)
            }
            _ => Ok(Reading { relations: vec![self.relation(statement, credit)?], is_negated: false }),
        })
    }

    fn negation(&mut self, inner: &Value) -> Outcome<Reading> {
        let reading = self.conclusion(inner, &RBig::ZERO)?;
        if reading.is_negated {
            return Err(self.problem("it is negated twice; state the claim itself").into());
        }
        Ok(Reading { is_negated: true, ..reading })
    }

    /// Checks a premise, and gives the error credit that it grants.
    fn assume(&mut self, premise: &Value, span: Span) -> Outcome<RBig> {
        let _level = self.elaborator.budget.enter(span)?;
        let is_real = |variable: &VariableId| self.elaborator.domain(*variable) == Domain::Real;
        let holds = match premise.parts() {
            Some(("error_credit", [amount])) => return self.credit(amount, span),
            Some(("and", [left, right])) => {
                return crate::deep(|| Ok(self.assume(left, span)? + self.assume(right, span)?));
            }
            // A real that is bounded from below is given its least value, for which the claim says most.
            Some(
                ("eq", [Value::Arbitrary(variable), bound])
                | ("eq" | "le", [bound, Value::Arbitrary(variable)]),
            ) if is_real(variable) => {
                let bound = self.sure_number(bound)?.clone();
                self.chooser.fix(*variable, bound)
            }
            Some(("lt" | "le" | "eq", [Value::Number(_), _] | [_, Value::Number(_)])) => {
                self.truth(premise)?
            }
            _ => self.truth(premise).map_err(|_| self.elaborator.undecided(span))?,
        };
        if holds { Ok(RBig::ZERO) } else { Err(self.unmet(premise, span)) }
    }

    /// A negative credit is a contradiction, from which anything follows.
    fn credit(&self, amount: &Value, span: Span) -> Outcome<RBig> {
        let credit = self.sure_number(amount)?.clone();
        if credit >= RBig::ZERO { Ok(credit) } else { Err(self.unmet(amount, span)) }
    }

    fn unmet(&self, premise: &Value, span: Span) -> Obstacle {
        const MOST_PARTS: usize = 16;
        let mut parts = vec![premise];
        for next in 0..MOST_PARTS {
            parts.extend(
                parts.get(next).and_then(|part| part.parts()).map_or(&[][..], |(_, operands)| operands),
            );
        }
        let compared = parts.into_iter().filter_map(|part| self.sure_number(part).ok().cloned()).collect();
        Obstacle::Unmet { premise: span, variables: self.chooser.needed(), compared }
    }

    fn relation(&mut self, statement: &Value, credit: &RBig) -> Outcome<Relation> {
        let (symmetric, slack, (sides, ty)) = match statement.parts() {
            Some((name @ ("ctx_refines" | "ctx_equiv"), [context, left, right, ty])) => {
                (name == "ctx_equiv", RBig::ZERO, self.typed_sides(Some(context), [left, right], ty)?)
            }
            Some(("refines", [mask, left, right, ty])) => {
                let typed = self.typed_sides(None, [left, right], ty)?;
                if !matches!(mask.parts(), Some(("top", []))) {
                    return Err(self
                        .problem("it is stated under a mask; only `⊤` implies refinement")
                        .into());
                }
                (false, credit.clone(), typed)
            }
            Some(("ARcoupl", [left, right, relation, error])) => {
                if !self.is_equality(relation) {
                    return Err(self.problem("it couples by another relation than `(=)`").into());
                }
                (false, self.credit(error, self.place)?, self.executed_sides([left, right])?)
            }
            Some(("eq", [left, right])) if matches!(left.parts(), Some(("lim_exec", [_]))) => {
                (true, RBig::ZERO, self.executed_sides([left, right])?)
            }
            _ => {
                return Err(self
                    .problem("its conclusion is not `≤ctx≤`, `=ctx=`, `REL` or `ARcoupl`")
                    .into());
            }
        };
        let [left, right] = sides.map(|side| self.closed(side).map(Program::untyped));
        Ok(Relation {
            left: left?,
            right: right?,
            ty,
            symmetric,
            slack,
            factor: None,
            forall: Vec::new(),
            using: Vec::new(),
        })
    }

    /// Whether `relation` is `(=)`, or says the same of two values that it knows nothing of.
    fn is_equality(&mut self, relation: &Value) -> bool {
        let [left, right] = ["\0left", "\0right"].map(|name| Value::data(name, Vec::new()));
        let applied = self.apply(relation.clone(), left).and_then(|partial| self.apply(partial, right));
        let Ok(Some(("eq", [left, right]))) = applied.as_ref().map(Value::parts) else { return false };
        matches!(
            [left, right].map(|side| side.parts().unwrap_or_default().0),
            ["\0left", "\0right"] | ["\0right", "\0left"]
        )
    }

    /// Two programs and their type, as functions of the variables in their typing `context`.
    fn typed_sides(
        &mut self,
        context: Option<&Value>,
        sides: [&Value; 2],
        ty: &Value,
    ) -> Outcome<([Expr; 2], Type)> {
        const MOST_VARIABLES: usize = 100;
        let mut sides = [self.expr(sides[0])?, self.expr(sides[1])?];
        let mut ty = self.closed_type(ty)?;
        let (mut rest, mut variables) = (context, Vec::new());
        while let Some(context) = rest {
            match context.parts() {
                Some(("empty", [])) => rest = None,
                Some(("insert", [name, ty, outer])) if variables.len() < MOST_VARIABLES => {
                    variables.push((self.binder(name)?, self.closed_type(ty)?));
                    rest = Some(outer);
                }
                _ => {
                    return Err(self
                        .unexpected(context, "a typing context such as `∅` or `{[x := τ]}`")
                        .into());
                }
            }
        }
        // The first hides any later one of its name, and so is the innermost.
        for (binder, parameter) in variables {
            sides = sides.map(|side| Expr::fun(binder.clone(), side));
            ty = Type::fun(parameter, ty);
        }
        Ok((sides, ty))
    }

    /// The programs of two `lim_exec (e, σ)`, and a type for their results. The empty state is one of all `σ`.
    fn executed_sides(&mut self, sides: [&Value; 2]) -> Outcome<([Expr; 2], Type)> {
        let [left, right] = sides.map(|side| {
            let configuration =
                if let Some(("lim_exec", [configuration])) = side.parts() { configuration } else { side };
            match configuration.parts() {
                Some(("pair", [program, Value::Arbitrary(_)])) => self.expr(program),
                _ => Err(self.unexpected(configuration, "`lim_exec (e, σ)` for any `σ`")),
            }
        });
        let sides = [left?, right?];
        let ty = shape::of_results(&sides, self.elaborator.budget, self.place)?;
        Ok((sides, ty))
    }
}
