//! Finds events by exact computation, which sees gaps of any size.

use dashu_int::IBig;
use dashu_ratio::RBig;
use frontend::core::Program;
use frontend::types::Type;
use frontend::value::{Token, Value};

use super::Search;
use super::dice::Dice;
use super::event::{Base, Event, Feature, Finding, Leaf, Nth, Path, Reading, Series, Table, Test};
use super::lab::{Lab, Trial};
use super::lead::{Basis, Lead, PLAIN};
use super::marks::FIRST_MARK;
use super::probe::{Probe, Recording};
use super::survey::Effort;
use crate::check::{Meter, STEP, Side, Verdict, Witness};
use crate::engine::Sharing;
use crate::exact::{self, Budget, Distribution, Exhausted};

/// The steps that a new probe gets.
pub const FIRST_STEPS: u64 = 20_000;

/// A probe that needs more than this is better left to sampling.
const MOST_STEPS: u64 = 1 << 25;

/// What the exact semantics made of a probe.
pub struct Computed {
    /// Whether it knows both distributions whole.
    pub is_complete: bool,
    /// Whether it has got so little of the way that no number of steps would do.
    pub is_hopeless: bool,
    /// The largest gap, in a direction that the claim forbids, that any event could have.
    pub distance: f64,
    /// The watched marks that it passed.
    pub reached: Vec<u32>,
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
    if whole.steps <= FIRST_STEPS {
        [compute(0, &whole), compute(1, &whole)]
    } else if rayon::current_num_threads() > 1 {
        rayon::join(|| compute(0, &whole), || compute(1, &whole)).into()
    } else {
        [compute(0, &Budget { stop: budget(0.5).stop, ..whole.clone() }), compute(1, &whole)]
    }
}

/// The steps that both took.
pub fn steps_used(both: &[Distribution; 2]) -> u64 {
    both[0].steps_used + both[1].steps_used
}

impl Computed {
    /// Whether no event of the probe can refute a claim with this slack.
    pub fn settles(&self, slack: f64) -> bool {
        self.is_complete && self.distance <= slack
    }
}

impl Lab<'_> {
    pub fn compute(&self, trial: &Trial, steps: u64, dice: &mut Dice) -> Computed {
        let probe = trial.probe.lower(self.relation, Recording::Result);
        let applied = self.watched.each_ref().map(|program| probe.apply(program));
        let both = distributions(applied.each_ref(), self.meter, &|_| self.meter.exact_steps(steps));
        self.meter.count_overhead(10_000 + self.weight / 50 + STEP * steps_used(&both));
        let (table, unresolved) = (
            Table::of_exact(&both[0], &both[1]),
            both.each_ref().map(|side| side.unresolved.to_f64().value()),
        );
        // What is unresolved on the other side may make up for that much of a side's lead.
        let margin = |side: Side, gap: f64| gap - unresolved[side.other().index()] * (1.0 + 1e-9);
        let forbidden = Side::BOTH.into_iter().filter(|side| self.goal.forbids(*side));
        let distance = forbidden.map(|side| margin(side, table.part_alone(side))).fold(0.0, f64::max);
        let mut learner = None;
        if distance > self.goal.slack {
            self.learn(&mut learner, &table, &trial.probe, Effort { pairs: 1024, work: u64::MAX }, dice);
        }
        let is_clear = |finding: &Finding| {
            finding.evidence > PLAIN && margin(finding.more_often, finding.gap) > self.goal.slack
        };
        let finding = learner.and_then(|learner| learner.best(&self.goal)).filter(is_clear);
        let lead = finding.map(|finding| Lead { trial: trial.clone(), finding, basis: Basis::Steps(steps) });
        let is_hopeless = both.iter().zip(unresolved).any(|(side, unresolved)| {
            side.stopped_by == Some(Exhausted::Draw)
                || (unresolved < 1.0 && (1.0 - unresolved) * (4 * MOST_STEPS / steps) as f64 <= 1.0)
        });
        let reached = both.iter().flat_map(|side| &side.observed).map(|site| site - FIRST_MARK).collect();
        Computed {
            reached,
            is_hopeless,
            is_complete: both.iter().all(Distribution::is_exact),
            distance,
            lead,
        }
    }
}

impl Search<'_> {
    /// At a first-order type, the check has an exact attempt of its own.
    pub(super) fn computes(&self) -> bool {
        self.lab.meter.settings.exact && !self.lab.relation.ty.is_first_order()
    }

    pub(super) fn can_compute(&self) -> bool {
        self.computes() && self.corpus.unsettled().any(|(_, entry)| entry.steps < MOST_STEPS)
    }

    pub(super) fn compute(&mut self) -> Option<Witness> {
        let next = |steps: u64| (8 * steps).max(FIRST_STEPS);
        let id = self.corpus.neediest(|entry| (entry.steps < MOST_STEPS).then(|| next(entry.steps)))?;
        let entry = self.corpus.entry(id);
        entry.steps = next(entry.steps);
        let (trial, steps) = (entry.trial.clone(), entry.steps);
        let computed = self.lab.compute(&trial, steps, &mut self.dice);
        self.lab.marks.reach(&computed.reached);
        let entry = self.corpus.entry(id);
        entry.is_settled = computed.settles(self.lab.goal.slack);
        if computed.is_hopeless || computed.is_complete {
            entry.steps = MOST_STEPS;
        }
        self.settled += u64::from(computed.settles(self.lab.goal.slack));
        self.follow(computed.lead?)
    }

    /// A witness for a first-order claim, where `side` is known to exceed the other by more than the slack.
    pub fn separate(&mut self, both: &[Distribution; 2], side: Side) -> Option<Verdict> {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let steps = both.iter().map(|distribution| distribution.steps_used).max()?.max(FIRST_STEPS);
        // The refutation is certain, and stating it takes about as long again as finding it did.
        meter.extend(0.8);
        meter.count_context();
        let trial = self.lab.trial(Probe::draft(&relation.ty, 0).elaborate(None), 0, Sharing::default());
        let short = (steps < 50 * FIRST_STEPS)
            .then(|| self.lab.compute(&trial, 3 * steps, &mut self.dice).lead)
            .flatten();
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
