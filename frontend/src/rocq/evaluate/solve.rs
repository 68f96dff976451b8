//! Finds what a proposition says of its unknowns: the values that it fixes, and the bounds that it sets.
//!
//! Whatever is not understood is left out, so each solution is a necessary condition. It narrows the values to try,
//! and `decide` then judges each of them.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::sorts::list;
use super::{Environment, Evaluator, Value, is_constructor};
use crate::core::{Binary, Kind, Unary};
use crate::rocq::gallina::{Binding, Gallina, Node, Sort, VariableId};
use crate::rocq::problem::Result;

/// No more values are tried for a quantifier.
const MOST_VALUES: u32 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    Hole(usize),
    Variable(VariableId),
}

/// One way for a proposition to hold.
#[derive(Clone, Default)]
pub struct Solution {
    fixed: Vec<(Unknown, Value)>,
    limits: Vec<Limit>,
    /// The variables of the statement that were met.
    pub variables: Vec<Arc<Binding>>,
    /// Whether something was left out, so that the conditions may not suffice.
    is_loose: bool,
}

#[derive(Clone)]
pub struct Limit {
    unknown: Unknown,
    pub bound: RBig,
    is_upper: bool,
    pub is_strict: bool,
}

/// `slope * unknown + offset`.
struct Linear {
    unknown: Value,
    slope: RBig,
    offset: RBig,
}

impl Evaluator<'_> {
    pub(super) fn hole(&mut self) -> Value {
        self.holes += 1;
        Value::Hole(self.holes)
    }

    /// The result of arithmetic on one unknown, if that is linear.
    pub(super) fn linear(&self, family: &str, operation: &str, arguments: &[Value]) -> Option<Value> {
        let at = arguments
            .iter()
            .position(|argument| Linear::of(argument).is_some())
            .filter(|_| self.is_probing)?;
        let Linear { unknown, slope, offset } = Linear::of(&arguments[at])?;
        let other =
            if operation == "S" { &RBig::ONE } else { self.sure_number(arguments.get(1 - at)?).ok()? };
        let (slope, offset) = match (family, operation, at) {
            (_, "S" | "add" | "Rplus", _) => (slope, offset + other),
            (_, "mul" | "Rmult", _) if !other.is_zero() => (slope * other, offset * other),
            (_, "Rdiv", 0) if !other.is_zero() => (slope / other, offset / other),
            ("Z", "sub", 0) | (_, "Rminus", 0) => (slope, offset - other),
            ("Z", "sub", _) | (_, "Rminus", _) => (-slope, other - offset),
            _ => return None,
        };
        Some(Value::data("linear", vec![unknown, Value::number(slope), Value::number(offset)]))
    }

    /// All values of `binding` for which `body` may hold, or with `is_universal`, for which its premises may.
    pub(super) fn candidates(
        &mut self,
        binding: &Binding,
        body: &Gallina,
        environment: &Environment,
        is_universal: bool,
    ) -> Result<Option<Vec<Value>>> {
        let solutions = |this: &mut Self, shape: &Value| {
            this.probing(true, |this| {
                let body = this.evaluate(body, &environment.with((binding.id, shape.clone())))?;
                if is_universal {
                    this.solve_premises(&body, Solution::default())
                } else {
                    this.solve(&body, Solution::default())
                }
            })
        };
        let count = self.count(&binding.sort, environment)?;
        let (mut found, mut items) = (Vec::new(), Vec::new());
        // A list that is not fixed as a whole is taken to have 0, 1, 2… items, until no longer one can do.
        loop {
            let rest = self.hole();
            let shape = list(items.clone(), rest);
            let open = solutions(self, &shape)?;
            if let Some(last) = self.values_in(&shape, &open, &binding.sort, count.as_ref()) {
                found.extend(last);
                break;
            }
            let shape = list(items.clone(), Value::data("nil", Vec::new()));
            let is_list = matches!(binding.sort, Sort::List(_));
            let whole = if is_list { solutions(self, &shape)? } else { Vec::new() };
            let is_narrowing =
                items.is_empty() || open.iter().all(|solution| solution.ground(&items[0]).is_some());
            match self.values_in(&shape, &whole, &binding.sort, None).filter(|_| is_list && is_narrowing) {
                Some(lists) => found.extend(lists),
                None => return self.all_values(&binding.sort, count, environment),
            }
            items.push(self.hole());
        }
        if matches!(binding.sort, Sort::Element(_)) {
            return self.all_values(&binding.sort, count, environment);
        }
        let members =
            found.iter().filter_map(|value| self.member(value, &binding.sort, environment).transpose());
        members.collect::<Result<_>>().map(Some)
    }

    fn all_values(
        &mut self,
        sort: &Sort,
        count: Option<IBig>,
        environment: &Environment,
    ) -> Result<Option<Vec<Value>>> {
        let Some(count) =
            count.and_then(|count| u32::try_from(count).ok()).filter(|count| *count <= MOST_VALUES)
        else {
            return Ok(None);
        };
        (0..count).map(|index| self.small_value(sort, &index.into(), environment)).collect()
    }

    /// The values that `shape` may have in any of the `solutions`, unless they are too many.
    fn values_in(
        &self,
        shape: &Value,
        solutions: &[Solution],
        sort: &Sort,
        count: Option<&IBig>,
    ) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        for solution in solutions {
            if let Some(value) = solution.ground(shape) {
                values.push(value);
                continue;
            }
            let [low, high] = solution.range(Unknown::of(&solution.resolved(shape))?);
            let low = match sort {
                Sort::Nat | Sort::Fin(_) => low.unwrap_or_default().max(IBig::ZERO),
                // Its type was not written. If it is `Z`, the bound that is missing may matter.
                Sort::Int | Sort::Unsure => low?,
                _ => return None,
            };
            let high = high.into_iter().chain(count.map(|count| count - 1)).min()?;
            let count = u32::try_from((high - &low + IBig::ONE).max(IBig::ZERO))
                .ok()
                .filter(|count| *count <= MOST_VALUES)?;
            self.budget.spend(count as usize);
            values.extend((0..count).map(|step| Value::number((&low + step).into())));
        }
        Some(values)
    }

    /// The bounds of the integers that `relation` relates, if it is equality between those and relates nothing else.
    pub fn integer_range(&mut self, relation: &Value) -> Result<Option<[Option<IBig>; 2]>> {
        let sides = [self.hole(), self.hole()];
        let solutions = self.probing(true, |this| {
            let partial = this.apply(relation.clone(), sides[0].clone())?;
            let body = this.apply(partial, sides[1].clone())?;
            this.solve(&body, Solution::default())
        })?;
        let [solution @ Solution { is_loose: false, .. }] = &solutions[..] else { return Ok(None) };
        let integer = |side| match solution.resolved(side).parts()? {
            ("LitV", [number]) => Unknown::of(&solution.resolved(number)),
            _ => None,
        };
        let shared = integer(&sides[0]).filter(|left| integer(&sides[1]) == Some(*left));
        let is_alone = |unknown: &Unknown| solution.limits.iter().all(|limit| limit.unknown == *unknown);
        Ok(shared.filter(is_alone).map(|unknown| solution.range(unknown)))
    }

    fn solve_premises(&mut self, proposition: &Value, solution: Solution) -> Result<Vec<Solution>> {
        let _level = self.budget.enter(self.place)?;
        crate::deep(|| match (proposition, proposition.parts()) {
            (_, Some(("iris.wand" | "iris.pure", [inner]))) => self.solve_premises(inner, solution),
            (_, Some(("not", [inner]))) => self.solve(inner, solution),
            (Value::Closure(term, environment), _) if let Node::Forall(binding, body) = &*term.node => {
                let inside = environment.with((binding.id, self.hole()));
                let body = self.evaluate(body, &inside)?;
                self.solve_premises(&body, solution)
            }
            (Value::Closure(term, environment), _) if let Node::Implies(premise, rest) = &*term.node => {
                let (premise, rest) =
                    (self.evaluate(premise, environment)?, self.evaluate(rest, environment)?);
                let solutions = self.solve(&premise, solution)?;
                let solutions = solutions.into_iter().map(|solution| self.solve_premises(&rest, solution));
                Ok(solutions.collect::<Result<Vec<_>>>()?.concat())
            }
            _ => Ok(vec![solution]),
        })
    }

    pub(super) fn solve(&mut self, proposition: &Value, mut solution: Solution) -> Result<Vec<Solution>> {
        let _level = self.budget.enter(self.place)?;
        self.budget.spend(solution.fixed.len());
        let is_possible = match proposition.parts().unwrap_or_default() {
            ("True" | "true", []) => true,
            ("False" | "false", []) => false,
            ("iris.pure", [inner]) => return crate::deep(|| self.solve(inner, solution)),
            ("and" | "iris.sep", [left, right]) => {
                let solutions = crate::deep(|| self.solve(left, solution))?.into_iter();
                let solutions = solutions.map(|solution| crate::deep(|| self.solve(right, solution)));
                return Ok(solutions.collect::<Result<Vec<_>>>()?.concat());
            }
            ("or", [left, right]) => {
                return crate::deep(|| {
                    Ok([self.solve(left, solution.clone())?, self.solve(right, solution)?].concat())
                });
            }
            ("eq", [left, right]) => self.unify(left, right, &mut solution)?,
            (name @ ("lt" | "le"), [left, right]) => self.limit([left, right], name == "lt", &mut solution),
            _ if let Value::Closure(term, environment) = proposition
                && let Node::Exists(binding, body) = &*term.node =>
            {
                let unknown = self.witness(&binding.sort, environment, &mut solution);
                let body = self.evaluate(body, &environment.with((binding.id, unknown)))?;
                return crate::deep(|| self.solve(&body, solution));
            }
            _ => solution.loosen(),
        };
        Ok(Vec::from_iter(is_possible.then_some(solution)))
    }

    /// An unknown of `sort`.
    fn witness(&mut self, sort: &Sort, environment: &Environment, solution: &mut Solution) -> Value {
        let (hole, count) = (self.hole(), self.count(sort, environment).ok().flatten());
        let unknown = Unknown::Hole(self.holes);
        let limit =
            |bound: IBig, is_upper| Limit { unknown, bound: bound.into(), is_upper, is_strict: false };
        match (sort, count) {
            (Sort::Int, _) => {}
            (Sort::Nat, _) => solution.limits.push(limit(IBig::ZERO, false)),
            (Sort::Fin(_), Some(count)) => {
                solution.limits.extend([limit(IBig::ZERO, false), limit(count - 1, true)])
            }
            (Sort::Element(_), Some(order)) => {
                solution.limits.extend([limit(IBig::ONE, false), limit(order, true)]);
                return Value::data("LitV", vec![hole]);
            }
            _ => solution.is_loose = true,
        }
        hole
    }

    fn limit(&self, sides: [&Value; 2], is_strict: bool, solution: &mut Solution) -> bool {
        let sides = sides.map(|side| solution.resolved(side));
        let (linear, bound, is_upper) =
            match (sides.each_ref().map(|side| self.sure_number(side).ok()), &sides) {
                ([Some(left), Some(right)], _) => return left < right || !is_strict && left == right,
                ([None, Some(bound)], [open, _]) => (Linear::of(open), bound, true),
                ([Some(bound), None], [_, open]) => (Linear::of(open), bound, false),
                _ => return solution.loosen(),
            };
        let Some((unknown, linear)) =
            linear.and_then(|linear| Some((solution.meet(&linear.unknown)?, linear)))
        else {
            return solution.loosen();
        };
        let is_upper = is_upper == (linear.slope > RBig::ZERO);
        solution.limits.push(Limit {
            unknown,
            bound: (bound - linear.offset) / linear.slope,
            is_upper,
            is_strict,
        });
        true
    }

    /// Whether the two may be equal.
    fn unify(&mut self, left: &Value, right: &Value, solution: &mut Solution) -> Result<bool> {
        let _level = self.budget.enter(self.place)?;
        self.budget.spend(solution.fixed.len() / 8);
        let (left, right) = (solution.resolved(left), solution.resolved(right));
        for (open, other) in [(&left, &right), (&right, &left)] {
            match (Unknown::of(open), open.parts(), other) {
                (_, _, Value::Failed(_) | Value::Omitted(_)) => return Ok(solution.loosen()),
                (Some(unknown), ..) if Unknown::of(other) == Some(unknown) => return Ok(true),
                (Some(unknown), ..) if solution.occurs(unknown, other) => return Ok(solution.loosen()),
                (Some(unknown), ..) => {
                    solution.meet(open);
                    solution.is_loose |= solution.limits.iter().any(|limit| limit.unknown == unknown);
                    solution.fixed.push((unknown, other.clone()));
                    return Ok(true);
                }
                (_, Some(("linear", _)), Value::Number(number))
                    if number.is_sure
                        && let Some(linear) = Linear::of(open) =>
                {
                    let value = Value::number((&number.value - linear.offset) / linear.slope);
                    solution.is_loose = true;
                    return self.unify(&linear.unknown, &value, solution);
                }
                (_, Some(("inject", [data])), Value::Program(_))
                    if Unknown::of(&solution.resolved(data)).is_some() =>
                {
                    solution.is_loose = true;
                    return self.unify(data, &Value::data("injected", vec![other.clone()]), solution);
                }
                _ => {}
            }
        }
        match self.layers(&left, &right) {
            Some(None) => Ok(false),
            Some(Some(pairs)) => pairs.iter().try_fold(true, |is_possible, (left, right)| {
                Ok(is_possible && crate::deep(|| self.unify(left, right, solution))?)
            }),
            None => Ok(solution.loosen()),
        }
    }

    /// The pairs of parts that must be equal for the two to be, or `Some(None)` if they are not. Nothing if their
    /// outermost layers do not tell.
    pub(super) fn layers(&self, left: &Value, right: &Value) -> Option<Option<Vec<(Value, Value)>>> {
        let (left, right) = (self.exposed(left)?, self.exposed(right)?);
        let is_rigid =
            |name: &str| is_constructor(name) || matches!(name, "LitV" | "PairV" | "InjLV" | "InjRV");
        let is_address = |value: &Value| matches!(value.parts(), Some(("address", _)));
        let is_val = |value: &Value| {
            matches!(value, Value::Program(_))
                || matches!(value.parts(), Some(("LitV" | "PairV" | "InjLV" | "InjRV", _)))
        };
        let is_equal = match (&left, &right) {
            // Rocq compares a `val` with nothing else, so the type of a variable was taken wrongly.
            _ if is_val(&left) != is_val(&right) => return None,
            (Value::Number(left), Value::Number(right)) if left.is_sure && right.is_sure => {
                left.value == right.value
            }
            (Value::Text(left, _), Value::Text(right, _))
                if left == right || !(left.contains('\0') || right.contains('\0')) =>
            {
                left == right
            }
            (Value::Data(left), Value::Data(right)) if is_rigid(&left.0) && is_rigid(&right.0) => {
                let is_unit = |name: &str| matches!(name, "tt" | "LitUnit");
                let is_alike = (left.0 == right.0 || is_unit(&left.0) && is_unit(&right.0))
                    && left.1.len() == right.1.len();
                return Some(is_alike.then(|| left.1.iter().cloned().zip(right.1.iter().cloned()).collect()));
            }
            // Nothing tells two locations apart, or two functions. They differ from all else.
            _ if is_address(&left) != is_address(&right) && !left.is_pattern() && !right.is_pattern() => {
                false
            }
            (Value::Data(data), Value::Number(_) | Value::Program(_))
            | (Value::Number(_) | Value::Program(_), Value::Data(data))
                if is_rigid(&data.0) =>
            {
                false
            }
            _ => return None,
        };
        Some(is_equal.then(Vec::new))
    }

    /// A `val` as its outermost constructor. A function stays a program, and any other program has no such form. A
    /// result's location or tape is an allocation of [`Kind::Diverge`].
    fn exposed(&self, value: &Value) -> Option<Value> {
        let literal = |contents| Value::data("LitV", vec![contents]);
        let Value::Program(program) = value else {
            return Some(
                self.element(value)
                    .map_or_else(|| value.clone(), |number| literal(Value::number(number.into()))),
            );
        };
        let parts = || program.children().cloned().map(Value::Program).collect();
        Some(match program.kind() {
            Kind::Def(def) => return crate::deep(|| self.exposed(&Value::Program(def.body.clone()))),
            Kind::Unit => literal(Value::data("LitUnit", Vec::new())),
            Kind::Bool(value) => literal(Value::bool(*value)),
            Kind::Int(number) => literal(Value::number(number.clone().into())),
            Kind::Binary(Binary::Pair, ..) => Value::data("PairV", parts()),
            Kind::Unary(Unary::Inl, _) => Value::data("InjLV", parts()),
            Kind::Unary(Unary::Inr, _) => Value::data("InjRV", parts()),
            Kind::Unary(Unary::Alloc | Unary::AllocTape, inner) if matches!(inner.kind(), Kind::Diverge) => {
                literal(Value::data("address", vec![value.clone()]))
            }
            Kind::Fun { .. } => value.clone(),
            _ => return None,
        })
    }
}

impl Unknown {
    fn of(value: &Value) -> Option<Unknown> {
        match value {
            Value::Hole(number) => Some(Unknown::Hole(*number)),
            Value::Arbitrary(binding) => Some(Unknown::Variable(binding.id)),
            _ => None,
        }
    }
}

impl Linear {
    fn of(value: &Value) -> Option<Linear> {
        match value.parts() {
            Some(("linear", [unknown, Value::Number(slope), Value::Number(offset)])) => Some(Linear {
                unknown: unknown.clone(),
                slope: slope.value.clone(),
                offset: offset.value.clone(),
            }),
            _ => Unknown::of(value).map(|_| Linear {
                unknown: value.clone(),
                slope: RBig::ONE,
                offset: RBig::ZERO,
            }),
        }
    }
}

impl Solution {
    /// Notes that something is left out. That leaves the proposition possible.
    fn loosen(&mut self) -> bool {
        self.is_loose = true;
        true
    }

    fn meet(&mut self, value: &Value) -> Option<Unknown> {
        if let Value::Arbitrary(binding) = value {
            self.variables.push(binding.clone());
        }
        Unknown::of(value)
    }

    /// `value`, with what is known of its outermost layer.
    fn resolved(&self, value: &Value) -> Value {
        let known = |unknown| self.fixed.iter().find(|(fixed, _)| *fixed == unknown);
        match (Unknown::of(value).and_then(known), value.parts()) {
            (Some((_, fixed)), _) => crate::deep(|| self.resolved(fixed)),
            (_, Some(("linear", [unknown, Value::Number(slope), Value::Number(offset)])))
                if let Value::Number(number) = self.resolved(unknown)
                    && number.is_sure =>
            {
                Value::number(&slope.value * &number.value + &offset.value)
            }
            _ => value.clone(),
        }
    }

    fn occurs(&self, unknown: Unknown, value: &Value) -> bool {
        let value = self.resolved(value);
        Unknown::of(&value) == Some(unknown)
            || value
                .parts()
                .is_some_and(|(_, parts)| parts.iter().any(|part| crate::deep(|| self.occurs(unknown, part))))
    }

    /// `value`, if all of it is known.
    pub fn ground(&self, value: &Value) -> Option<Value> {
        match self.resolved(value) {
            Value::Data(data) => {
                let parts =
                    data.1.iter().map(|part| crate::deep(|| self.ground(part))).collect::<Option<_>>()?;
                Some(Value::data(data.0.clone(), parts))
            }
            other => (!other.is_pattern()).then_some(other),
        }
    }

    /// The greatest of the bounds below `variable`.
    pub fn floor(&self, variable: VariableId) -> Option<&Limit> {
        let lower = self
            .limits
            .iter()
            .filter(|limit| limit.unknown == Unknown::Variable(variable) && !limit.is_upper);
        lower.max_by_key(|limit| (&limit.bound, limit.is_strict))
    }

    /// The least and the greatest integer that `unknown` may be.
    fn range(&self, unknown: Unknown) -> [Option<IBig>; 2] {
        let limits = |is_upper| {
            self.limits.iter().filter(move |limit| limit.unknown == unknown && limit.is_upper == is_upper)
        };
        let low = limits(false)
            .map(|limit| if limit.is_strict { limit.bound.floor() + 1 } else { limit.bound.ceil() });
        let high = limits(true)
            .map(|limit| if limit.is_strict { limit.bound.ceil() - 1 } else { limit.bound.floor() });
        [low.max(), high.min()]
    }
}
