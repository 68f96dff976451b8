//! The values of a statement's variables in one attempt. Each is chosen when it is first needed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Environment, Evaluator, Value};
use crate::core::Expr;
use crate::rocq::Name;
use crate::rocq::gallina::{Binding, Gallina, Node, Reals, Records, Sort, VariableId};
use crate::rocq::problem::{Problem, Result};
use crate::source::Span;

/// The values that are tried first. A statement is checked once for each row, or for values near it.
pub struct Row {
    /// The numbers take these in turn, and a list is that long.
    numbers: [i8; 3],
    /// Of a real that no premise fixes. Some are tiny, since "for every ε > 0" says most there.
    denominator: u32,
    /// Of the built-in group.
    order: u8,
}

/// Ones come first, as they make the shortest witnesses. Then come values that differ from each other, zeros, values
/// that are not powers of two, negative ones, and odd ones that are not prime.
pub const ROWS: [Row; 24] = [
    Row { numbers: [1, 1, 1], denominator: 1 << 30, order: 3 },
    Row { numbers: [2, 4, 3], denominator: 8, order: 4 },
    Row { numbers: [0, 0, 0], denominator: 1 << 10, order: 2 },
    Row { numbers: [5, 2, 3], denominator: 3, order: 5 },
    Row { numbers: [-2, -1, 2], denominator: 1 << 20, order: 6 },
    Row { numbers: [9, 3, 1], denominator: 100, order: 7 },
    Row { numbers: [3, 3, 7], denominator: 16, order: 8 },
    Row { numbers: [7, 5, 11], denominator: 5, order: 9 },
    Row { numbers: [4, 1, 6], denominator: 50, order: 11 },
    Row { numbers: [6, 7, 4], denominator: 12, order: 10 },
    Row { numbers: [2, 6, 9], denominator: 1000, order: 12 },
    Row { numbers: [11, 2, 5], denominator: 7, order: 13 },
    Row { numbers: [3, 0, 8], denominator: 4, order: 3 },
    Row { numbers: [15, 4, 2], denominator: 30, order: 4 },
    Row { numbers: [4, 9, 13], denominator: 6, order: 5 },
    Row { numbers: [-3, 8, 5], denominator: 64, order: 6 },
    Row { numbers: [8, 3, 3], denominator: 9, order: 7 },
    Row { numbers: [21, 1, 10], denominator: 2, order: 2 },
    Row { numbers: [2, 2, 6], denominator: 20, order: 8 },
    Row { numbers: [13, 6, 7], denominator: 11, order: 9 },
    Row { numbers: [3, 11, 4], denominator: 256, order: 11 },
    Row { numbers: [25, 5, 12], denominator: 10, order: 5 },
    Row { numbers: [-7, -4, 3], denominator: 15, order: 6 },
    Row { numbers: [10, 10, 1], denominator: 128, order: 7 },
];

/// A comparison of two programs needs a search for each row, and gets only this many. A statement about one program
/// is mostly decided at once, and gets them all.
pub const FIRST_ROWS: usize = 6;

#[derive(Clone, Default)]
pub struct Choices {
    /// From `--set`.
    given: Arc<[(String, IBig)]>,
    /// Without one, a variable that is not given stays arbitrary.
    row: Option<usize>,
    /// Where this attempt departs from its row.
    moved: BTreeMap<VariableId, RBig>,
    declared: BTreeMap<VariableId, Declared>,
    /// The variables that have been declared since the last were settled, oldest first.
    unsettled: Vec<VariableId>,
    pub chosen: BTreeMap<VariableId, Chosen>,
    pub adversaries: Vec<Adversary>,
    /// Whether a `string` stands for a name that no program uses, which is only one of its values.
    pub has_fresh_name: bool,
    /// Set once these choices are known to break an assumption.
    pub unmet: Option<Unmet>,
    /// The numbers in the latest comparisons, which may suggest better values.
    pub(super) compared: Vec<RBig>,
}

#[derive(Clone)]
struct Declared {
    binding: Arc<Binding>,
    /// Where its sort is evaluated.
    environment: Environment,
    value: Option<Value>,
}

#[derive(Clone)]
pub struct Chosen {
    pub binding: Arc<Binding>,
    /// The value itself, or which of the sort's small values it is.
    pub index: RBig,
    /// Nothing where there was no other to choose.
    pub text: Option<String>,
}

/// An arbitrary program of which only a type is assumed.
#[derive(Clone)]
pub struct Adversary {
    pub binding: Arc<Binding>,
    /// What stands for it in programs.
    pub marker: Expr,
    pub ty: Value,
}

#[derive(Clone)]
pub struct Unmet {
    pub premise: Span,
    pub compared: Vec<RBig>,
}

impl Choices {
    pub fn new(
        given: Arc<[(String, IBig)]>,
        row: Option<usize>,
        moved: BTreeMap<VariableId, RBig>,
    ) -> Choices {
        Choices { given, row, moved, ..Choices::default() }
    }

    /// What `--set` gives for `binding`.
    pub fn given(&self, binding: &Binding) -> Option<&IBig> {
        let found = self.given.iter().rfind(|(name, _)| **name == *binding.name);
        found.filter(|_| binding.sort.is_settable()).map(|(_, value)| value)
    }

    /// The same choices, after which any other variable stays arbitrary.
    pub fn frozen(&self) -> Choices {
        Choices { row: None, moved: BTreeMap::new(), ..self.clone() }
    }

    pub fn declared(&self) -> BTreeSet<VariableId> {
        self.declared.keys().copied().collect()
    }

    pub fn declare(&mut self, binding: &Arc<Binding>, environment: &Environment) {
        self.declared.insert(
            binding.id,
            Declared { binding: binding.clone(), environment: environment.clone(), value: None },
        );
        self.unsettled.push(binding.id);
    }

    pub(super) fn assign(&mut self, variable: VariableId, value: Value) {
        self.declared.entry(variable).and_modify(|declared| declared.value = Some(value));
    }

    /// Tries `value` for a real, unless this attempt has another.
    pub(super) fn suggest(&mut self, variable: VariableId, value: RBig) {
        self.moved.entry(variable).or_insert(value);
    }

    /// Item `at` of a list of this `length` is the value with this index. In the first rows the items differ and are
    /// not in order: 1, 2, …, 0. In the others each list has an order of its own, and some have repeats.
    pub(super) fn item(&self, at: usize, length: usize) -> usize {
        let Some(row) = self.row.filter(|row| *row >= FIRST_ROWS) else { return (at + 1) % length };
        let lists =
            self.chosen.values().filter(|chosen| matches!(chosen.binding.sort, Sort::List(_))).count();
        let at = if (row / 2 + lists) % 3 == 0 { length - 1 - at } else { at };
        (at + lists * (row - FIRST_ROWS + 1)) % length / if row % 5 == 0 { 2 } else { 1 }
    }

    fn index(&self, binding: &Binding) -> Option<RBig> {
        let known = self.chosen.get(&binding.id).map(|chosen| chosen.index.clone());
        let given = self.given(binding).cloned().map(RBig::from);
        let is_number =
            |chosen: &&Chosen| !matches!(chosen.binding.sort, Sort::Order | Sort::Real(_) | Sort::Record(_));
        let first = self.row.map(|index| {
            let row = &ROWS[index];
            let number = row.numbers[self.chosen.values().filter(is_number).count() % row.numbers.len()];
            match &binding.sort {
                Sort::Int => number.into(),
                Sort::Bool => (number.abs() % 2).into(),
                Sort::Order => row.order.into(),
                Sort::Real(_) => RBig::ONE / RBig::from(row.denominator),
                Sort::Constants(names) => (index % names.len()).into(),
                Sort::Record(records) if let Records::Defined { instances, .. } = &**records => {
                    (index % instances.len()).into()
                }
                Sort::List(_) => number.abs().min(4).into(),
                _ => number.abs().into(),
            }
        });
        known.or(given).or_else(|| self.moved.get(&binding.id).cloned()).or(first)
    }
}

impl Sort {
    pub fn is_settable(&self) -> bool {
        matches!(self, Sort::Nat | Sort::Int | Sort::Bool | Sort::Fin(_) | Sort::Unsure | Sort::Order)
    }

    /// Whether `index` may stand for a value of this sort, as far as the sort alone tells.
    pub fn admits(&self, index: &RBig) -> bool {
        let is_below = |count: usize| *index < RBig::from(count);
        match self {
            Sort::Real(Reals::All) => true,
            Sort::Real(Reals::NonNegative) => *index >= RBig::ZERO,
            Sort::Real(Reals::Positive) => *index > RBig::ZERO,
            _ if !index.is_int() => false,
            Sort::Int => true,
            _ if *index < RBig::ZERO => false,
            Sort::Bool => is_below(2),
            Sort::Order => !is_below(2),
            Sort::Constants(names) => is_below(names.len()),
            Sort::Record(records) if let Records::Defined { instances, .. } = &**records => {
                is_below(instances.len())
            }
            Sort::List(_) => is_below(super::sorts::LONGEST_TRIED + 1),
            _ => true,
        }
    }
}

impl Evaluator<'_> {
    /// The value of a variable that no function binds. One that was never declared names a premise.
    pub(super) fn quantified(&mut self, variable: VariableId) -> Result<Value> {
        let Some(Declared { binding, environment, value }) = self.choices.declared.get(&variable).cloned()
        else {
            return Ok(Value::Omitted("a proof".into()));
        };
        let value = match (value, &binding.sort) {
            (Some(value), _) => return Ok(value),
            // No string that a file can hold has this form.
            (_, Sort::String) => {
                self.choices.has_fresh_name = true;
                Value::Text(format!("{}\0{}", binding.name, variable.0).into(), self.place)
            }
            (_, Sort::Opaque | Sort::Location) => return Ok(Value::Arbitrary(binding)),
            // A premise may yet fix these.
            (_, Sort::Real(_) | Sort::Record(_)) if self.is_probing => return Ok(Value::Arbitrary(binding)),
            (_, Sort::Record(records)) => {
                self.probing(false, |this| this.record(&binding, records, &environment))?
            }
            (_, sort) => {
                let Some(index) = self.choose(&binding)? else { return Ok(Value::Arbitrary(binding)) };
                let value = self.probing(false, |this| this.small_value(sort, &index, &environment))?;
                let value = value.ok_or_else(|| self.unmet(binding.span))?;
                let text =
                    if matches!(sort, Sort::Bool) { index.to_string() } else { super::sorts::show(&value) };
                self.choices.chosen.entry(variable).and_modify(|chosen| chosen.text = Some(text));
                value
            }
        };
        self.choices.assign(variable, value.clone());
        Ok(value)
    }

    fn choose(&mut self, binding: &Arc<Binding>) -> Result<Option<RBig>> {
        let Some(index) = self.choices.index(binding) else { return Ok(None) };
        if !binding.sort.admits(&index) && self.choices.given(binding).is_some() {
            return Err(Problem::new(
                binding.span,
                format!("`--set` gives {index} for `{}`", binding.description),
            ));
        }
        self.choices
            .chosen
            .insert(binding.id, Chosen { binding: binding.clone(), index: index.clone(), text: None });
        if binding.sort.admits(&index) { Ok(Some(index)) } else { Err(self.unmet(binding.span)) }
    }

    /// Notes that the choices so far do not meet what is assumed at `premise`.
    pub fn unmet(&mut self, premise: Span) -> Problem {
        let compared = std::mem::take(&mut self.choices.compared);
        self.choices.unmet.get_or_insert(Unmet { premise, compared });
        Problem::new(premise, format!("{} does not hold", self.texts.quote(premise)))
    }

    /// Gives a value to each new variable whose type may have none, or may say something of the others. The newest
    /// goes first, since an instance fixes the parameters of its class.
    pub fn settle(&mut self) -> Result<()> {
        for variable in std::mem::take(&mut self.choices.unsettled).into_iter().rev() {
            let is_demanding = match &self.choices.declared[&variable].binding.sort {
                Sort::Record(records) => !matches!(**records, Records::Group(_)),
                sort => matches!(sort, Sort::Fin(_) | Sort::Pair(_)),
            };
            if is_demanding {
                self.quantified(variable)?;
            }
        }
        Ok(())
    }

    /// Gives a value to each variable that the statement mentions, so that no later evaluation has to choose.
    pub fn choose_all(&mut self) -> Result<()> {
        let used = self.choices.declared.values().filter(|declared| declared.binding.is_used);
        used.map(|declared| declared.binding.id)
            .collect::<Vec<_>>()
            .into_iter()
            .try_for_each(|id| self.quantified(id).map(drop))
    }

    fn record(
        &mut self,
        binding: &Arc<Binding>,
        records: &Records,
        environment: &Environment,
    ) -> Result<Value> {
        match records {
            Records::Group(group) => {
                let group = self.evaluate(group, environment)?;
                self.instantiated(group)
            }
            Records::Fields { ty, build } => {
                let (ty, mut record) = (self.evaluate(ty, environment)?, self.evaluate(build, environment)?);
                for parameter in ty.parts().unwrap_or_default().1 {
                    record = self.apply(record, parameter.clone())?;
                }
                self.instantiated(record)
            }
            Records::Defined { ty, instances } => {
                let Some(index) = self.choose(binding)? else { return Ok(Value::Arbitrary(binding.clone())) };
                self.defined(
                    binding,
                    ty,
                    &instances[usize::try_from(index.floor()).unwrap_or(0)],
                    environment,
                )
            }
        }
    }

    fn defined(
        &mut self,
        binding: &Binding,
        ty: &Gallina,
        (name, instance): &(Name, Gallina),
        environment: &Environment,
    ) -> Result<Value> {
        self.choices.chosen.entry(binding.id).and_modify(|chosen| chosen.text = Some(name.to_string()));
        let instance = self.evaluate(instance, &Environment::default())?;
        let record = self.instantiated(instance)?;
        let wanted = self.probing(true, |this| this.evaluate(ty, environment))?;
        self.match_parameters(&wanted, &record, binding.span)?;
        Ok(record)
    }

    /// Makes sure that `record` has the parameters in `wanted`, where a variable that is still open takes its value.
    fn match_parameters(&mut self, wanted: &Value, record: &Value, span: Span) -> Result<()> {
        let parameters = wanted.parts().ok_or_else(|| self.unexpected(wanted, "a record type"))?.1;
        let parts = record.parts().ok_or_else(|| self.unexpected(record, "a record"))?.1;
        for (wanted, actual) in parameters.iter().zip(parts) {
            match wanted {
                Value::Omitted(_) => {}
                Value::Arbitrary(open) if let Sort::Record(records) = &open.sort => {
                    let (Records::Fields { ty, .. } | Records::Defined { ty, .. }) = &**records else {
                        return Err(Problem::new(span, "its instance is for a concrete group"));
                    };
                    let environment = self.choices.declared[&open.id].environment.clone();
                    let inner = self.probing(true, |this| this.evaluate(ty, &environment))?;
                    crate::deep(|| self.match_parameters(&inner, actual, span))?;
                    self.choices.assign(open.id, actual.clone());
                }
                _ if self.are_equal(wanted, actual)? => {}
                _ => return Err(self.unmet(span)),
            }
        }
        Ok(())
    }

    /// What is under the quantifiers and premises of `value`, for choices that meet them.
    fn instantiated(&mut self, mut value: Value) -> Result<Value> {
        let outer = std::mem::take(&mut self.choices.unsettled);
        while let Value::Closure(term, environment) = &value {
            value = match &*term.node {
                Node::Forall(binding, body) => self.under_quantifier(binding, body, environment)?,
                Node::Implies(premise, body) => {
                    self.assume(premise, environment, false)?;
                    self.evaluate(body, environment)?
                }
                _ => return Err(self.unexpected(&value, "a record")),
            };
        }
        self.choices.unsettled = outer;
        Ok(value)
    }

    /// The value of `body`, for whatever value is chosen for `binding`.
    pub fn under_quantifier(
        &mut self,
        binding: &Arc<Binding>,
        body: &Gallina,
        environment: &Environment,
    ) -> Result<Value> {
        self.choices.declare(binding, environment);
        if !matches!(*body.node, Node::Forall(..)) {
            self.settle()?;
        }
        self.evaluate(body, environment)
    }
}
