//! Chooses a few small values for a statement's variables that meet its hypotheses.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Obstacle, Outcome, Reading};
use crate::claim::{Expected, Instance, Statement};
use crate::rocq::elaborate::{Domain, Elaborator};
use crate::rocq::evaluate::{Cache, Chooser, Environment, Evaluator};
use crate::rocq::gallina::{Gallina, VariableId};
use crate::rocq::problem::{Problem, Result};
use crate::source::Span;

/// The values that are tried first, which the variables take in turn. A statement is checked once for each
/// row, or for values near it. Ones come first, as they make the shortest witnesses. Then come values that
/// differ from each other, zeros, and values that are not powers of two. Only integers take the last row.
const STARTS: [[i8; 3]; 5] = [[1, 1, 1], [2, 4, 3], [0, 0, 0], [5, 2, 3], [-2, -1, 2]];

/// How many choices near one row are tried.
const ATTEMPTS: usize = 400;

type Values = BTreeMap<VariableId, IBig>;

/// The values of one attempt.
#[derive(Default)]
pub struct Choices<'a> {
    /// From `--set`.
    given: &'a [(String, IBig)],
    /// Without one, a variable that is not given stays arbitrary.
    start: Option<[i8; 3]>,
    /// Where this attempt departs from its row.
    moved: Values,
    /// Those that have been needed so far.
    chosen: Values,
    reals: BTreeMap<VariableId, RBig>,
}

struct Search<'s, 'a> {
    elaborator: &'s Elaborator<'a>,
    cache: &'s mut Cache,
    statement: &'s Gallina,
    given: &'s [(String, IBig)],
    place: Span,
    found: Vec<(Values, Reading)>,
}

/// What the statement at `place` expects, and its instances.
pub fn instances(
    elaborator: &Elaborator,
    cache: &mut Cache,
    statement: &Gallina,
    place: Span,
    given: &[(String, IBig)],
) -> Result<(Expected, Vec<Instance>)> {
    let mut search = Search { elaborator, cache, statement, given, place, found: Vec::new() };
    let mut first_problem = None;
    for start in STARTS {
        let variables = || search.found.iter().flat_map(|(values, _)| values.keys());
        let is_idle = match start {
            [..0, ..] => !variables().any(|variable| elaborator.domain(*variable) == Domain::Int),
            _ => !search.found.is_empty() && variables().all(|variable| search.is_given(*variable)),
        };
        if !is_idle && let Err(problem) = search.near(start) {
            first_problem.get_or_insert(problem);
        }
    }
    if let Some(problem) = first_problem.filter(|_| search.found.is_empty()) {
        return Err(problem);
    }
    let is_negated = search.found.iter().all(|(_, reading)| reading.is_negated);
    let readings = search.found.into_iter().filter(|(_, reading)| reading.is_negated == is_negated);
    let instances = readings.flat_map(|(values, reading)| {
        let named = |(variable, value)| (elaborator.variable(variable).name.to_string(), value);
        let mut values = Vec::from_iter(values);
        values.sort_by_key(|(variable, _)| elaborator.variable(*variable).span.start);
        let choices: Vec<_> = values.into_iter().map(named).collect();
        let instance =
            move |relation| Instance { choices: choices.clone(), statement: Statement::Relation(relation) };
        reading.relations.into_iter().map(instance)
    });
    Ok((if is_negated { Expected::Fail } else { Expected::Hold }, instances.collect()))
}

impl Search<'_, '_> {
    /// Adds the nearest values to `start` that meet the hypotheses and are new, if there are any.
    fn near(&mut self, start: [i8; 3]) -> Result<()> {
        let (mut pending, mut tried) = (VecDeque::from([Values::new()]), BTreeSet::new());
        let mut first_unmet = None;
        while let Some(moved) = pending.pop_front().filter(|_| tried.len() < ATTEMPTS) {
            if !tried.insert(moved.clone()) {
                continue;
            }
            let (chosen, outcome) = self.attempt(start, moved)?;
            let (variables, compared) = match outcome {
                Ok(_) if self.found.iter().any(|(values, _)| *values == chosen) => {
                    (chosen.keys().copied().collect(), Vec::new())
                }
                Ok(reading) => {
                    self.found.push((chosen, reading));
                    return Ok(());
                }
                Err(Obstacle::Problem(problem)) => return Err(problem),
                Err(Obstacle::Unmet { premise, variables, compared }) => {
                    first_unmet.get_or_insert_with(|| self.unmet(premise, &variables));
                    (variables, compared)
                }
            };
            for variable in variables.into_iter().filter(|variable| !self.is_given(*variable)) {
                for value in self.alternatives(variable, &chosen[&variable], &compared) {
                    self.elaborator.budget.spend(chosen.len());
                    self.elaborator.budget.enter(self.place)?;
                    pending.push_back(chosen.clone().into_iter().chain([(variable, value)]).collect());
                }
            }
        }
        first_unmet.map_or(Ok(()), Err)
    }

    fn attempt(&mut self, start: [i8; 3], moved: Values) -> Result<(Values, Outcome<Reading>)> {
        let choices = Choices { start: Some(start), moved, ..Choices::given(self.given) };
        let mut evaluator = Evaluator::new(self.elaborator, self.cache, choices, self.place);
        let statement = evaluator.evaluate(self.statement, &Environment::default()).map_err(Obstacle::from);
        let outcome = statement.and_then(|statement| evaluator.conclusion(&statement, &RBig::ZERO));
        let chosen = evaluator.chooser.into_chosen(self.elaborator)?;
        Ok((chosen, outcome))
    }

    fn alternatives(&self, variable: VariableId, current: &IBig, compared: &[RBig]) -> Vec<IBig> {
        let near = |value: IBig| [&value + 1, &value - 1, value];
        let values = [current.clone()].into_iter().chain(compared.iter().map(RBig::floor)).flat_map(near);
        let domain = self.elaborator.domain(variable);
        values.filter(|value| value != current && holds(domain, value)).collect()
    }

    fn is_given(&self, variable: VariableId) -> bool {
        self.given.iter().any(|(name, _)| **name == *self.elaborator.variable(variable).name)
    }

    fn unmet(&self, premise: Span, variables: &[VariableId]) -> Problem {
        let text = self.elaborator.quote(premise);
        let message = match variables.iter().find(|variable| !self.is_given(**variable)) {
            Some(free) => {
                let name = &self.elaborator.variable(*free).name;
                format!("no small values meet {text}; give some with `--set {name}=…`")
            }
            None if variables.is_empty() => format!("its premise {text} is false"),
            None => format!("the values of `--set` do not meet {text}"),
        };
        Problem::new(premise, message)
    }
}

impl<'a> Choices<'a> {
    /// Gives values to the variables in `given` alone.
    pub fn given(given: &'a [(String, IBig)]) -> Self {
        Choices { given, ..Choices::default() }
    }

    /// The values that were needed, unless `--set` gave one that its variable cannot have.
    pub fn into_chosen(self, elaborator: &Elaborator) -> Result<Values> {
        match self.chosen.iter().find(|(variable, value)| !holds(elaborator.domain(**variable), value)) {
            Some((variable, value)) => {
                let message = format!("`--set` gives {value} for `{}`", elaborator.describe(*variable));
                Err(Problem::new(elaborator.variable(*variable).span, message))
            }
            None => Ok(self.chosen),
        }
    }

    /// The variables that have been needed so far, the newest first.
    pub(super) fn needed(&self) -> Vec<VariableId> {
        self.chosen.keys().rev().copied().collect()
    }

    /// Gives a real variable its value. Tells whether it has that value now.
    pub(super) fn fix(&mut self, variable: VariableId, value: RBig) -> bool {
        *self.reals.entry(variable).or_insert_with(|| value.clone()) == value
    }
}

impl Chooser for Choices<'_> {
    fn choose(&mut self, variable: VariableId, name: &str, domain: Domain) -> Option<RBig> {
        if !matches!(domain, Domain::Nat | Domain::Int | Domain::Bool) {
            return self.reals.get(&variable).cloned();
        }
        let given = self.given.iter().rfind(|(given, _)| given == name).map(|(_, value)| value);
        let first = self.start.map(|start| match (start[self.chosen.len() % start.len()], domain) {
            (value, Domain::Int) => IBig::from(value),
            (value, Domain::Bool) => IBig::from(value.abs() % 2),
            (value, _) => IBig::from(value.abs()),
        });
        let value = self.chosen.get(&variable).or(given).or(self.moved.get(&variable)).cloned().or(first)?;
        self.chosen.insert(variable, value.clone());
        Some(value.into())
    }
}

fn holds(domain: Domain, value: &IBig) -> bool {
    domain == Domain::Int || *value >= IBig::ZERO && (domain != Domain::Bool || *value <= IBig::ONE)
}
