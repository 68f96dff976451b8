//! Decides propositions about plain data, and finds the error credit that an assertion of Iris amounts to.

use std::sync::Arc;

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::solve::Solution;
use super::{Adversary, Environment, Evaluator, Value};
use crate::core::{Def, Expr, Kind};
use crate::rocq::gallina::{Binding, Gallina, Node, Sort};
use crate::rocq::problem::{Problem, Result};

/// The least error credit that gives an assertion. No amount is needed for a true one, and none gives a false one.
pub type Cost = Option<RBig>;

/// A real that must exceed a bound does so by 2 to the minus this.
const MARGIN_BITS: usize = 30;

/// How many numbers are kept as hints for better choices.
const HINTS: usize = 8;

impl Evaluator<'_> {
    /// Makes sure that `premise` holds, and gives the credit that it grants. It may fix variables that are still open.
    pub fn assume(
        &mut self,
        premise: &Gallina,
        environment: &Environment,
        allows_credit: bool,
    ) -> Result<RBig> {
        self.choices.compared.clear();
        let shape = self.probing(true, |this| this.evaluate(premise, environment))?;
        if let Some(("iris.if_decided", _)) = shape.parts() {
            let inner = self.evaluate(premise, environment)?;
            let is_false = inner.parts().is_some_and(|(_, inner)| matches!(self.truth(&inner[0]), Ok(false)));
            return if is_false { Err(self.unmet(premise.span)) } else { Ok(RBig::ZERO) };
        }
        if let Some((binding, _)) = self.typing(&shape)? {
            let premise = self.evaluate(premise, environment)?;
            if let Some((_, ty)) = self.typing(&premise)?.filter(|(_, ty)| has_values(ty)) {
                let marker: Expr =
                    Kind::Def(Arc::new(Def { name: binding.name.clone(), body: Kind::Stuck.into() })).into();
                self.choices.assign(binding.id, Value::Program(marker.clone()));
                self.choices.adversaries.push(Adversary { binding, marker, ty });
                return Ok(RBig::ZERO);
            }
        }
        self.learn(&shape, environment)?;
        let value = self.evaluate(premise, environment)?;
        match self.cost(&value, allows_credit) {
            Ok(Some(credit)) => Ok(credit),
            Ok(None) => Err(self.unmet(premise.span)),
            // These say what is wrong with a number.
            Err(problem) if self.budget.is_spent() || is_about_numbers(&value) => Err(problem),
            Err(_) => Err(self.texts.undecided(premise.span)),
        }
    }

    /// The variable and the type, if `premise` says just that an arbitrary program has a type.
    fn typing(&mut self, premise: &Value) -> Result<Option<(Arc<Binding>, Value)>> {
        let _level = self.budget.enter(self.place)?;
        let is = |value: &Value, name: &str| value.parts().is_some_and(|(found, _)| found == name);
        Ok(match (premise, premise.parts().unwrap_or_default()) {
            (_, ("iris.valid" | "iris.pure", [inner])) => crate::deep(|| self.typing(inner))?,
            (_, ("typed", [context, Value::Arbitrary(program), ty])) if is(context, "empty") => {
                Some((program.clone(), ty.clone()))
            }
            (_, ("refines", [mask, Value::Arbitrary(left), Value::Arbitrary(right), ty]))
                if is(mask, "top") && left.id == right.id =>
            {
                Some((left.clone(), ty.clone()))
            }
            (Value::Closure(term, environment), _)
                if let Node::Forall(binding, body) = &*term.node
                    && matches!(binding.sort, Sort::Opaque) =>
            {
                let inside =
                    environment.with((binding.id, Value::Omitted(format!("`{}`", binding.name).into())));
                let body = self.evaluate(body, &inside);
                let body = self.deferred(body)?;
                crate::deep(|| self.typing(&body))?
            }
            _ => None,
        })
    }

    /// Gives each open variable the value that `premise` fixes. A real that it bounds from below gets its least
    /// value, for which a claim says most.
    fn learn(&mut self, premise: &Value, environment: &Environment) -> Result<()> {
        let solutions = self.probing(true, |this| this.solve(premise, Solution::default()))?;
        let [solution] = &solutions[..] else { return Ok(()) };
        for binding in &solution.variables {
            let fixed = solution.ground(&Value::Arbitrary(binding.clone()));
            let fixed =
                fixed.and_then(|value| self.member(&value, &binding.sort, environment).ok().flatten());
            match (fixed, &binding.sort, solution.floor(binding.id)) {
                (Some(value @ Value::Number(_)), Sort::Real(_), _)
                | (Some(value @ Value::Program(_)), Sort::Opaque, _) => {
                    self.choices.assign(binding.id, value);
                }
                (None, Sort::Real(_), Some(floor)) if !(floor.is_strict && floor.bound.is_zero()) => {
                    let margin = RBig::from_parts(u8::from(floor.is_strict).into(), UBig::ONE << MARGIN_BITS);
                    let least = &floor.bound + margin;
                    self.choices
                        .suggest(binding.id, if binding.sort.admits(&least) { least } else { RBig::ZERO });
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn truth(&mut self, proposition: &Value) -> Result<bool> {
        Ok(self.cost(proposition, false)?.is_some())
    }

    pub fn cost(&mut self, assertion: &Value, allows_credit: bool) -> Result<Cost> {
        let _level = self.budget.enter(self.place)?;
        let free = |holds: bool| holds.then_some(RBig::ZERO);
        crate::deep(|| match (assertion, assertion.parts().unwrap_or_default()) {
            (_, ("True" | "true", [])) => Ok(free(true)),
            (_, ("False" | "false", [])) => Ok(None),
            (_, ("not", [inner])) => Ok(free(!self.truth(inner)?)),
            (_, ("iris.pure" | "iris.valid", [inner])) => self.cost(inner, false),
            (_, ("iris.wand", [inner])) => self.cost(inner, allows_credit),
            (_, ("error_credit", [amount])) if allows_credit => {
                let amount = self.compared(amount)?;
                Ok((amount >= RBig::ZERO).then_some(amount))
            }
            (_, (name @ ("and" | "iris.sep"), [left, right])) => match self.cost(left, allows_credit) {
                Ok(None) => Ok(None),
                left => Ok(match self.cost(right, allows_credit)? {
                    // Both halves of `∧` are paid with the same credit.
                    Some(right) => {
                        left?.map(|left| if name == "and" { left.max(right) } else { left + right })
                    }
                    None => None,
                }),
            },
            (_, ("or", [left, right])) => match self.cost(left, allows_credit) {
                Ok(Some(cost)) if cost.is_zero() => Ok(Some(cost)),
                left => match self.cost(right, allows_credit)? {
                    Some(cost) if cost.is_zero() => Ok(Some(cost)),
                    right => Ok(left?.into_iter().chain(right).min()),
                },
            },
            (_, ("lt", [left, right])) => Ok(free(self.compared(left)? < self.compared(right)?)),
            (_, ("le", [left, right])) => Ok(free(self.compared(left)? <= self.compared(right)?)),
            (_, ("eq", [left, right])) => self.are_equal(left, right).map(free),
            (Value::Closure(term, environment), _) => match &*term.node {
                Node::Implies(premise, conclusion) => {
                    let premise = self.evaluate(premise, environment)?;
                    if !self.truth(&premise)? {
                        return Ok(free(true));
                    }
                    let conclusion = self.evaluate(conclusion, environment)?;
                    self.cost(&conclusion, allows_credit)
                }
                Node::Forall(binding, body) => {
                    self.quantifier(binding, body, environment, true, allows_credit)
                }
                Node::Exists(binding, body) => {
                    self.quantifier(binding, body, environment, false, allows_credit)
                }
                _ => Err(self.unexpected(assertion, "a proposition")),
            },
            _ => Err(self.unexpected(assertion, "a proposition about plain data")),
        })
    }

    fn quantifier(
        &mut self,
        binding: &Binding,
        body: &Gallina,
        environment: &Environment,
        is_universal: bool,
        allows_credit: bool,
    ) -> Result<Cost> {
        let cost_at = |this: &mut Self, value: Value| {
            let body = this.evaluate(body, &environment.with((binding.id, value)))?;
            this.cost(&body, allows_credit)
        };
        let Some(values) = self.candidates(binding, body, environment, is_universal)? else {
            // One value may settle it all the same.
            let is_number = matches!(binding.sort, Sort::Nat | Sort::Int | Sort::Unsure | Sort::Real(_));
            let is_tried = is_number && !(is_universal && has_premise(body));
            let mut tries =
                [RBig::ZERO, RBig::ONE].into_iter().filter(|value| is_tried && binding.sort.admits(value));
            let settled = (!is_universal).then_some(RBig::ZERO);
            if tries.any(|value| cost_at(self, Value::number(value)).is_ok_and(|cost| cost == settled)) {
                return Ok(settled);
            }
            let advice = match binding.sort {
                Sort::Unsure => "write its type, and bound it",
                _ => "equate it with a part of the result, or bound it",
            };
            let message = format!("nothing fixes or bounds `{}`; {advice}", binding.name);
            return Err(Problem::new(binding.span, message));
        };
        let mut total = is_universal.then_some(RBig::ZERO);
        for value in values {
            total = match (total, cost_at(self, value)?) {
                (_, None) if is_universal => return Ok(None),
                (_, Some(cost)) if !is_universal && cost.is_zero() => return Ok(Some(cost)),
                (total, cost) if is_universal => total.max(cost),
                (total, cost) => total.into_iter().chain(cost).min(),
            };
        }
        Ok(total)
    }

    fn compared(&mut self, value: &Value) -> Result<RBig> {
        let number = self.sure_number(value)?.clone();
        self.choices.compared.truncate(HINTS - 1);
        self.choices.compared.insert(0, number.clone());
        Ok(number)
    }

    pub fn are_equal(&mut self, left: &Value, right: &Value) -> Result<bool> {
        let _level = self.budget.enter(self.place)?;
        match (left, right, self.layers(left, right)) {
            (Value::Program(left), Value::Program(right), _) if left.id() == right.id() => Ok(true),
            (Value::Data(left), Value::Data(right), _)
                if left.id() == right.id() && left.0.contains('\0') =>
            {
                Ok(true)
            }
            (Value::Number(_), Value::Number(_), _) => Ok(self.compared(left)? == self.compared(right)?),
            (_, _, Some(None)) => Ok(false),
            (_, _, Some(Some(pairs))) => {
                let mut undecided = Ok(true);
                for (left, right) in &pairs {
                    match crate::deep(|| self.are_equal(left, right)) {
                        Ok(false) => return Ok(false),
                        other => undecided = undecided.and(other),
                    }
                }
                undecided
            }
            _ => {
                let open = [left, right]
                    .into_iter()
                    .find(|side| matches!(side, Value::Arbitrary(_) | Value::Failed(_)));
                let unknown = || {
                    self.problem(
                        "flipcheck cannot tell whether two functions, locations or programs are equal",
                    )
                };
                Err(open.map_or_else(unknown, |open| self.unexpected(open, "plain data")))
            }
        }
    }
}

/// Whether some program has the type `ty`. One that never returns has any type of functions.
fn has_values(ty: &Value) -> bool {
    match ty.parts().unwrap_or_default() {
        ("interp", [ty, _]) => has_values(ty),
        (name, _) => matches!(
            name,
            "TArrow"
                | "lrel_arr"
                | "TUnit"
                | "TBool"
                | "TNat"
                | "TInt"
                | "lrel_unit"
                | "lrel_bool"
                | "lrel_nat"
                | "lrel_int"
        ),
    }
}

fn is_about_numbers(premise: &Value) -> bool {
    matches!(
        premise.parts(),
        Some(("error_credit", _) | ("lt" | "le" | "eq", [Value::Number(_), Value::Number(_)]))
    )
}

fn has_premise(mut body: &Gallina) -> bool {
    while let Node::Forall(_, inner) = &*body.node {
        body = inner;
    }
    matches!(*body.node, Node::Implies(..))
}
