//! The values of each sort: small ones to try, and those that a `val` stands for.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Environment, Evaluator, Value};
use crate::core::{Binary, Expr, Kind, Unary};
use crate::rocq::elaborate::written;
use crate::rocq::gallina::Sort;
use crate::rocq::problem::Result;

/// No list that is tried for a variable is longer.
pub const LONGEST_TRIED: usize = 12;

impl Evaluator<'_> {
    /// The value of `sort` that has this index, if there is one. A list's index is its length.
    pub(super) fn small_value(
        &mut self,
        sort: &Sort,
        index: &RBig,
        environment: &Environment,
    ) -> Result<Option<Value>> {
        let _level = self.budget.enter(self.place)?;
        let count = self.count(sort, environment)?;
        if let Some(count) = &count {
            self.choices.compared.push(count.clone().into());
        }
        if count.as_ref().is_some_and(|count| index.floor() >= *count) {
            return Ok(None);
        }
        let small = usize::try_from(index.floor()).unwrap_or(0);
        let length = if matches!(sort, Sort::List(_)) { small } else { 0 };
        let items: Vec<usize> = (0..length).map(|at| self.choices.item(at, length)).collect();
        let mut part = |sort: &Sort, index: usize| {
            let count = self.count(sort, environment)?.filter(|count| !count.is_zero());
            let index = count.map_or(index.into(), |count| IBig::from(index) % count);
            crate::deep(|| self.small_value(sort, &index.into(), environment))
        };
        Ok(match sort {
            Sort::Bool => Some(Value::bool(small == 1)),
            Sort::Constants(names) => Some(Value::data(names[small].clone(), Vec::new())),
            Sort::Element(_) => {
                let order = Value::number(count.unwrap_or_default().into());
                Some(Value::data("cyclic.element", vec![order, Value::number(index.clone())]))
            }
            Sort::Option(_) if small == 0 => Some(Value::data("None", Vec::new())),
            Sort::Option(contents) => {
                part(contents, small - 1)?.map(|contents| Value::data("Some", vec![contents]))
            }
            Sort::Pair(parts) => {
                let parts = part(&parts[0], small)?.zip(part(&parts[1], small / 2)?);
                parts.map(|(left, right)| Value::data("pair", vec![left, right]))
            }
            Sort::List(item) => {
                let items =
                    items.into_iter().map(|index| part(item, index)).collect::<Result<Option<Vec<_>>>>()?;
                items.map(|items| list(items, Value::data("nil", Vec::new())))
            }
            _ => Some(Value::number(index.clone())),
        })
    }

    /// How many values `sort` has, if they are numbered from 0 and there is an end to them.
    pub(super) fn count(&mut self, sort: &Sort, environment: &Environment) -> Result<Option<IBig>> {
        let count = match sort {
            Sort::Bool => return Ok(Some(2.into())),
            Sort::Constants(names) => return Ok(Some(names.len().into())),
            Sort::Fin(bound) => self.evaluate(bound, environment)?,
            Sort::Element(carrier) => match &self.evaluate(carrier, environment)? {
                carrier if let Some(("cyclic.vgG", [order])) = carrier.parts() => order.clone(),
                other => return Err(self.unexpected(other, "an abstract group")),
            },
            _ => return Ok(None),
        };
        Ok(Some(self.sure_number(&count)?.floor()))
    }

    /// `value` as a member of `sort`, unless it is none.
    pub(super) fn member(
        &mut self,
        value: &Value,
        sort: &Sort,
        environment: &Environment,
    ) -> Result<Option<Value>> {
        let _level = self.budget.enter(self.place)?;
        let mut part = |value: &Value, sort: &Sort| crate::deep(|| self.member(value, sort, environment));
        let rebuilt = |name: &str, parts: Vec<Option<Value>>| {
            Some(Value::data(name, parts.into_iter().collect::<Option<_>>()?))
        };
        let is_member = match (value, value.parts().unwrap_or_default(), sort) {
            (_, ("injected", [Value::Program(program)]), _) => {
                let Some(data) = self.ejected(program, sort)? else { return Ok(None) };
                return crate::deep(|| self.member(&data, sort, environment));
            }
            // What was found in pieces is put together again.
            (_, (name @ ("LitV" | "PairV" | "InjLV" | "InjRV"), parts), Sort::Opaque) => {
                let parts =
                    parts.iter().map(|inner| part(inner, sort)).collect::<Result<Option<Vec<_>>>>()?;
                return parts.map_or(Ok(None), |parts| Ok(self.program(name, &parts)?.map(Value::Program)));
            }
            (_, ("pair", [left, right]), Sort::Pair(parts)) => {
                return Ok(rebuilt("pair", vec![part(left, &parts[0])?, part(right, &parts[1])?]));
            }
            (_, ("cons", [first, rest]), Sort::List(item)) => {
                return Ok(rebuilt("cons", vec![part(first, item)?, part(rest, sort)?]));
            }
            (_, ("Some", [contents]), Sort::Option(inner)) => {
                return Ok(rebuilt("Some", vec![part(contents, inner)?]));
            }
            (_, ("nil", []), Sort::List(_)) | (_, ("None", []), Sort::Option(_)) => true,
            (Value::Number(number), _, Sort::Unsure) if number.value < RBig::ZERO => {
                return Err(
                    self.problem("the type of a variable decides whether it may be negative; write it out")
                );
            }
            (
                Value::Number(number),
                _,
                Sort::Nat | Sort::Int | Sort::Fin(_) | Sort::Real(_) | Sort::Unsure,
            ) => {
                let count = self.count(sort, environment)?;
                sort.admits(&number.value) && count.is_none_or(|count| number.value.floor() < count)
            }
            (_, ("true" | "false", []), Sort::Bool) => true,
            (_, ("LitUnit" | "tt", []), Sort::Constants(names)) if &*names[0] == "tt" => {
                return Ok(Some(Value::data("tt", Vec::new())));
            }
            (_, (name, []), Sort::Constants(names)) => names.iter().any(|known| &**known == name),
            // A location, a boolean and the like are literals, and a type that was not written may be that of those.
            (_, _, Sort::Unsure | Sort::Opaque) => true,
            (_, _, Sort::Location) => {
                matches!(value.parts(), Some(("address", [Value::Program(held)])) if matches!(held.kind(), Kind::Unary(Unary::Alloc, _)))
            }
            (_, _, Sort::Nat | Sort::Int | Sort::Fin(_) | Sort::Real(_) | Sort::Bool) => false,
            _ => {
                return Err(
                    self.problem("flipcheck cannot tell whether a value has the type of its variable")
                );
            }
        };
        Ok(is_member.then(|| value.clone()))
    }

    /// The outermost layer of what `inject` makes into `program` at `sort`.
    fn ejected(&mut self, program: &Expr, sort: &Sort) -> Result<Option<Value>> {
        let injected = |part: &Expr| Value::data("injected", vec![Value::Program(part.clone())]);
        Ok(Some(match (program.kind(), sort) {
            (Kind::Def(def), _) => injected(&def.body),
            (_, Sort::Opaque) => Value::Program(program.clone()),
            (Kind::Int(number), _) => Value::number(number.clone().into()),
            (Kind::Bool(value), _) => Value::bool(*value),
            (Kind::Unit, _) => Value::data("tt", Vec::new()),
            (_, Sort::Unsure) => {
                return Err(self.problem("flipcheck cannot tell the type of a list's items; write it out"));
            }
            (Kind::Binary(Binary::Pair, left, right), Sort::Pair(_)) => {
                Value::data("pair", vec![injected(left), injected(right)])
            }
            (Kind::Unary(Unary::Inl, unit), Sort::List(_) | Sort::Option(_))
                if matches!(unit.kind(), Kind::Unit) =>
            {
                Value::data(if matches!(sort, Sort::List(_)) { "nil" } else { "None" }, Vec::new())
            }
            (Kind::Unary(Unary::Inr, contents), Sort::Option(_)) => {
                Value::data("Some", vec![injected(contents)])
            }
            (Kind::Unary(Unary::Inr, cell), Sort::List(_))
                if let Kind::Binary(Binary::Pair, first, rest) = cell.kind() =>
            {
                Value::data("cons", vec![injected(first), injected(rest)])
            }
            _ => return Ok(None),
        }))
    }
}

/// `items`, and then those of `rest`.
pub fn list(items: Vec<Value>, rest: Value) -> Value {
    items.into_iter().rev().fold(rest, |rest, item| Value::data("cons", vec![item, rest]))
}

/// A small value, in Rocq's notation.
pub fn show(value: &Value) -> String {
    let show = |part| crate::deep(|| show(part));
    match (value, value.parts().unwrap_or_default()) {
        (Value::Number(number), _) => number.value.to_string(),
        (_, ("cyclic.element", [_, exponent])) => format!("g^{}", show(exponent)),
        (_, ("pair", [left, right])) => format!("({}, {})", show(left), show(right)),
        (_, ("Some", [contents])) => format!("Some ({})", show(contents)),
        (_, ("nil" | "cons", _)) => {
            let cells = std::iter::successors(value.parts(), |(_, parts)| parts.get(1)?.parts());
            format!(
                "[{}]",
                cells.filter_map(|(_, parts)| parts.first()).map(show).collect::<Vec<_>>().join("; ")
            )
        }
        (_, (name, _)) => written(name).into(),
    }
}
