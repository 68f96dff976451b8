//! Finds events by exact computation, which sees gaps of any size.

use dashu_int::IBig;
use dashu_ratio::RBig;
use frontend::core::Program;
use frontend::types::Type;
use frontend::value::{Token, Value};

use super::Search;
use super::event::{Base, Event, Feature, Finding, Leaf, Nth, Path, Reading, Series, Table, Test};
use super::lab::Trial;
use super::lead::{Basis, Lead, PLAIN};
use super::probe::{Probe, Recording};
use super::survey::Effort;
use crate::check::{Meter, Side, Verdict, Witness};
use crate::engine::Sharing;
use crate::exact::{self, Budget, Distribution};

const FIRST_STEPS: u64 = 20_000;

/// A probe that needs more than this is better left to sampling.
const MOST_STEPS: u64 = 1 << 25;

/// What the exact semantics made of a probe.
pub struct Computed {
    /// Whether it knows both distributions whole.
    pub is_complete: bool,
    pub lead: Option<Lead>,
}

/// The distributions of two programs. `budget` is told what part of the time each may have.
pub fn distributions(
    programs: [&Program; 2],
    meter: &Meter<'_>,
    budget: &dyn Fn(f64) -> Budget,
) -> [Distribution; 2] {
    let compute =
        |side: usize, budget: &Budget| exact::distribution(programs[side], meter.settings.presample, budget);
    let whole = budget(1.0);
    let both = if rayon::current_num_threads() > 1 {
        rayon::join(|| compute(0, &whole), || compute(1, &whole)).into()
    } else {
        [compute(0, &Budget { stop: budget(0.5).stop, ..whole.clone() }), compute(1, &whole)]
    };
    meter.count_steps(both[0].steps_used + both[1].steps_used);
    both
}

impl Search<'_> {
    pub(super) fn can_compute(&self) -> bool {
        let is_wanted = self.lab.meter.settings.exact && !self.lab.relation.ty.is_first_order();
        is_wanted && self.corpus.neediest(|entry| (entry.steps < MOST_STEPS).then_some(0)).is_some()
    }

    pub(super) fn compute(&mut self) -> Option<Witness> {
        let next = |steps: u64| (8 * steps).max(FIRST_STEPS);
        let id = self.corpus.neediest(|entry| (entry.steps < MOST_STEPS).then(|| next(entry.steps)))?;
        let entry = self.corpus.entry(id);
        entry.steps = next(entry.steps);
        let (trial, steps) = (entry.trial.clone(), entry.steps);
        let Computed { is_complete, lead } = self.computed(&trial, steps);
        // With slack, a probe whose sides differ may still have an event that the learner has not met.
        self.corpus.entry(id).is_settled = is_complete && lead.is_none() && self.lab.goal.slack == 0.0;
        self.follow(lead?)
    }

    pub(super) fn computed(&mut self, trial: &Trial, steps: u64) -> Computed {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let probe = trial.probe.lower(relation, Recording::Result);
        let applied = [&relation.left, &relation.right].map(|program| probe.apply(program));
        meter.count_overhead(50_000);
        let both = distributions(applied.each_ref(), meter, &|_| meter.exact_steps(steps));
        let table = Table::of_exact(&both[0], &both[1]);
        let unresolved = both.each_ref().map(|side| side.unresolved.to_f64().value());
        let could_refute =
            table.weight() / table.pairs > self.lab.goal.slack + unresolved[0].max(unresolved[1]) * 2.0;
        let finding = could_refute.then(|| self.best_event(&table, &trial.probe)).flatten();
        let beats_doubt = |finding: &Finding| {
            finding.gap > self.lab.goal.slack + unresolved[finding.more_often.other().index()]
        };
        let lead = finding.filter(beats_doubt).map(|finding| Lead {
            trial: trial.clone(),
            finding,
            basis: Basis::Steps(steps),
        });
        let differs = self.lab.goal.symmetric && !table.discords.is_empty();
        Computed {
            is_complete: both.iter().all(Distribution::is_exact)
                && (lead.is_some() || !differs || self.lab.goal.slack > 0.0),
            lead,
        }
    }

    fn best_event(&mut self, table: &Table, probe: &Probe) -> Option<Finding> {
        let (mut learner, effort) = (None, Effort { pairs: 1024, work: u64::MAX });
        self.lab.learn(&mut learner, table, probe, effort, &mut self.dice);
        learner?.best(&self.lab.goal).filter(|finding| finding.evidence > PLAIN)
    }

    /// A witness for a first-order claim, where `side` is known to exceed the other by more than the slack.
    pub fn separate(&mut self, both: &[Distribution; 2], side: Side) -> Option<Verdict> {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let steps = both.iter().map(|distribution| distribution.steps_used).max()?.max(FIRST_STEPS);
        // The refutation is certain, and stating it takes about as long again as finding it did.
        meter.extend(0.8);
        meter.count_context();
        let trial = self.lab.trial(Probe::draft(&relation.ty, 0).elaborate(None), 0, Sharing::default());
        let short = (steps < 50 * FIRST_STEPS).then(|| self.computed(&trial, 3 * steps).lead).flatten();
        let witness = short.and_then(|lead| self.establish(&lead)).or_else(|| {
            let finding =
                excess(&relation.ty, &both[side.index()], &both[side.other().index()], side, &relation.slack);
            let trial = self.lab.trial(Probe::whole(&relation.ty), 0, Sharing::default());
            let steps = steps + 4 * (finding.event.test.size() * both[side.index()].outcomes.len()) as u64;
            self.establish(&Lead { trial, finding, basis: Basis::Steps(steps) })
        });
        Some(Verdict::Refuted(Some(Box::new(witness?))))
    }

    /// Notes where the programs, run alone, get stuck.
    pub fn note_stuck(&mut self, both: &[Distribution; 2]) {
        for (known, distribution) in self.stuck.iter_mut().zip(both) {
            let alone = || self.lab.trial(Probe::whole(&self.lab.relation.ty), 0, Sharing::default());
            *known = known.take().or(distribution.stuck_at.map(|place| (place, alone())));
        }
    }
}

/// The event of the fewest values on which `more` exceeds `less` by more than `slack`.
fn excess(ty: &Type, more: &Distribution, less: &Distribution, side: Side, slack: &RBig) -> Finding {
    let mut leads: Vec<(RBig, &Value)> =
        more.outcomes.iter().map(|(value, mass)| (mass - less.probability(value), value)).collect();
    leads.retain(|(lead, _)| *lead > RBig::ZERO);
    leads.sort_by(|a, b| b.0.cmp(&a.0));
    let number = |value: &Value| {
        if let [Token::Int(number)] = &value.0[..] { Some((number.clone(), number.clone())) } else { None }
    };
    let all_numbers: Option<Vec<(IBig, IBig)>> = leads.iter().map(|(_, value)| number(value)).collect();
    let (needed, mut gap) = (slack + &less.unresolved, RBig::ZERO);
    let is_short = |(lead, _): &&(RBig, &Value)| {
        let was_short = gap <= needed;
        gap += lead;
        was_short
    };
    let fewest: Vec<Vec<Value>> =
        leads.iter().take_while(is_short).map(|(_, value)| vec![(*value).clone()]).collect();
    let (leaf, base, test) =
        match all_numbers.filter(|_| matches!(ty, Type::Int | Type::Nat)).map(Test::within) {
            Some(Test::Within(ranges)) if ranges.len() <= fewest.len() => {
                (Leaf::Int, Base::Number(0), Test::Within(ranges))
            }
            _ => (Leaf::Whole, Base::Joint(vec![0]), Test::Among(true, fewest)),
        };
    let readings = vec![Reading::At(Nth::Only, Series { site: 0, path: Path::new(), leaf })];
    let event = if *ty == Type::Unit {
        Event::ends()
    } else {
        Event { readings, feature: Feature::exact(base), test }
    };
    Finding { event, more_often: side, gap: gap.to_f64().value(), evidence: f64::INFINITY, rate: 1.0 }
}
