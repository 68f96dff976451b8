//! Chooses a few small values for a statement's variables that meet its hypotheses.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Frame, Reading};
use crate::claim::{Expected, Instance, Statement};
use crate::rocq::evaluate::{Cache, Choices, Chosen, Environment, Evaluator, FIRST_ROWS, ROWS};
use crate::rocq::gallina::{Gallina, Sort, VariableId};
use crate::rocq::library::Texts;
use crate::rocq::problem::{Budget, Problem, Result};
use crate::source::Span;

/// How many choices near one row are tried.
const ATTEMPTS: usize = 400;

/// No row after the first ones is started once the statement has taken this many steps.
const FURTHER_STEPS: usize = 300_000;

type Values = BTreeMap<VariableId, RBig>;

struct Search<'s> {
    texts: &'s Texts,
    budget: &'s Budget,
    cache: &'s mut Cache,
    statement: &'s Gallina,
    given: &'s Arc<[(String, IBig)]>,
    place: Span,
    found: Vec<(Choices, Reading)>,
}

/// What the statement at `place` expects, and its instances.
pub fn instances(
    texts: &Texts,
    budget: &Budget,
    cache: &mut Cache,
    statement: &Gallina,
    place: Span,
    given: &Arc<[(String, IBig)]>,
) -> Result<(Expected, Vec<Instance>)> {
    let mut search = Search { texts, budget, cache, statement, given, place, found: Vec::new() };
    let (mut first_problem, start) = (None, budget.spent());
    for row in 0..ROWS.len() {
        if row >= FIRST_ROWS && (!search.is_about_events() || budget.spent() - start > FURTHER_STEPS) {
            break;
        }
        let is_idle = search.found.first().is_some_and(|(choices, _)| free(choices).next().is_none());
        if !is_idle && let Err(problem) = search.near(row) {
            first_problem.get_or_insert(problem);
        }
    }
    if let Some(problem) = first_problem.filter(|_| search.found.is_empty()) {
        return Err(problem);
    }
    let is_negated = search.found.iter().all(|(_, reading)| reading.negation.is_some());
    let (mut instances, mut cases) = (Vec::new(), Vec::new());
    for (choices, reading) in
        search.found.into_iter().filter(|(_, found)| found.negation.is_some() == is_negated)
    {
        let is_outer = |chosen: &&Chosen| {
            let outer = reading.negation.as_ref();
            outer.is_some_and(|outer| {
                outer.contains(&chosen.binding.id) || matches!(chosen.binding.sort, Sort::Order)
            })
        };
        let outer: Values = choices.chosen.values().filter(is_outer).map(entry).collect();
        let is_weaker = choices.has_fresh_name || is_negated && outer.len() < choices.chosen.len();
        let case = cases.iter().position(|known| *known == outer).unwrap_or(cases.len());
        cases.extend((case == cases.len()).then_some(outer));
        for mut instance in reading.instances {
            instance.choices = named(&choices);
            instance.caveats.case = case;
            instance.caveats.is_weaker |= is_weaker;
            instances.push(instance);
        }
    }
    instances.sort_by_key(|instance| instance.caveats.case);
    Ok((if is_negated { Expected::Fail } else { Expected::Hold }, instances))
}

impl Search<'_> {
    fn is_about_events(&self) -> bool {
        let mut instances = self.found.iter().flat_map(|(_, reading)| &reading.instances);
        instances.all(|instance| matches!(instance.statement, Statement::Event(_)))
    }

    fn is_known(&self, choices: &Choices) -> bool {
        self.found.iter().any(|(known, _)| values(known) == values(choices) && named(known) == named(choices))
    }

    /// Adds the nearest values to `row` that meet the hypotheses and are new, if there are any.
    fn near(&mut self, row: usize) -> Result<()> {
        let (mut pending, mut tried) = (VecDeque::from([Values::new()]), BTreeSet::from([Values::new()]));
        let mut first_unmet = None;
        for _ in 0..ATTEMPTS {
            let Some(moved) = pending.pop_front() else { break };
            let (mut choices, reading) = self.attempt(row, moved);
            let chosen = values(&choices);
            let compared = match choices.unmet.take() {
                Some(unmet) => {
                    first_unmet.get_or_insert_with(|| self.unmet(unmet.premise, &choices));
                    unmet.compared
                }
                None if reading.is_ok() && self.is_known(&choices) => Vec::new(),
                None => {
                    self.found.push((choices, reading?));
                    return Ok(());
                }
            };
            for variable in free(&choices).rev() {
                for value in alternatives(variable, &compared) {
                    self.budget.spend(chosen.len());
                    self.budget.enter(self.place)?;
                    let next: Values =
                        chosen.clone().into_iter().chain([(variable.binding.id, value)]).collect();
                    pending.extend(tried.insert(next.clone()).then_some(next));
                }
            }
        }
        first_unmet.map_or(Ok(()), Err)
    }

    fn attempt(&mut self, row: usize, moved: Values) -> (Choices, Result<Reading>) {
        let choices = Choices::new(self.given.clone(), Some(row), moved);
        let mut evaluator = Evaluator::new(self.texts, self.budget, self.cache, choices, self.place);
        let statement = evaluator.evaluate(self.statement, &Environment::default());
        let reading = statement.and_then(|statement| evaluator.conclusion(&statement, &Frame::default()));
        (evaluator.choices, reading)
    }

    fn unmet(&self, premise: Span, choices: &Choices) -> Problem {
        let text = self.texts.quote(premise);
        let message = match free(choices).rfind(|chosen| chosen.binding.sort.is_settable()) {
            Some(free) => {
                format!("no small values meet {text}; give some with `--set {}=…`", free.binding.name)
            }
            None if free(choices).next().is_some() => {
                format!("no small values meet {text}; state it for concrete ones")
            }
            None if choices.chosen.is_empty() => format!("its premise {text} is false"),
            None => format!("the values of `--set` do not meet {text}"),
        };
        Problem::new(premise, message)
    }
}

/// The variables that were needed, and that `--set` does not give.
fn free(choices: &Choices) -> impl DoubleEndedIterator<Item = &Chosen> {
    choices.chosen.values().filter(|chosen| choices.given(&chosen.binding).is_none())
}

fn entry(chosen: &Chosen) -> (VariableId, RBig) {
    (chosen.binding.id, chosen.index.clone())
}

fn values(choices: &Choices) -> Values {
    choices.chosen.values().map(entry).collect()
}

/// In the order of the file. Namesakes, such as the fields of two records, get primes.
fn named(choices: &Choices) -> Vec<(String, String)> {
    let mut chosen: Vec<_> = choices.chosen.values().collect();
    chosen.sort_by_key(|chosen| chosen.binding.span.start);
    let mut named: Vec<(String, String)> = Vec::new();
    for (binding, text) in
        chosen.into_iter().filter_map(|chosen| Some((&chosen.binding, chosen.text.clone()?)))
    {
        // An instance with no name goes by its class.
        let class =
            binding.description.strip_prefix("_ : ").or((&*binding.name == "_").then_some("instance"));
        let mut name = class.unwrap_or(&binding.name).to_string();
        while named.iter().any(|(known, _)| *known == name) {
            name.push('\'');
        }
        named.push((name, text));
    }
    named
}

/// Values next to the present one, and next to the numbers that an unmet premise `compared`.
fn alternatives(variable: &Chosen, compared: &[RBig]) -> Vec<RBig> {
    let sort = &variable.binding.sort;
    let near = |value: &RBig| match sort {
        Sort::Real(_) => [value.clone(), value / RBig::from(2), value * RBig::from(2)],
        _ => [value.floor() + 1, value.floor() - 1, value.floor()].map(RBig::from),
    };
    let values = [&variable.index].into_iter().chain(compared).flat_map(near);
    values.filter(|value| *value != variable.index && sort.admits(value)).collect()
}
