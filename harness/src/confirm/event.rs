//! Tells which runs count toward an [`Event`], from the weight that its statement gives each result.

use dashu_ratio::RBig;
use frontend::claim::Event;
use frontend::source::StuckAt;
use frontend::value::Value;
use rustc_hash::FxHashMap;

use crate::budget::{Meter, cost};
use crate::exact::{Distribution, Ending};
use crate::report::Example;
use crate::rng::Rng;
use crate::sample::Counts;

/// The weights of results are kept until they have this many parts in all.
const MOST_TOKENS: usize = 1 << 18;

/// Once this many results could not be judged, no new one is tried.
const MOST_UNDECIDED: usize = 8;

pub struct Judge<'a> {
    event: &'a Event,
    meter: &'a Meter<'a>,
    rng: Rng,
    weights: FxHashMap<Value, Option<RBig>>,
    tokens: usize,
    /// Why results could not be judged. Each counts as unresolved.
    pub undecided: Vec<String>,
    /// One way in which a run counted: the likeliest among the first that were seen.
    pub example: Option<Example>,
    pub stuck_at: Option<StuckAt>,
}

impl<'a> Judge<'a> {
    pub fn new(event: &'a Event, meter: &'a Meter<'a>, rng: Rng) -> Judge<'a> {
        let (weights, tokens, undecided, example, stuck_at) = Default::default();
        Judge { event, meter, rng, weights, tokens, undecided, example, stuck_at }
    }

    pub fn counts_divergence(&self) -> bool {
        self.event.diverged
    }

    /// Bounds on the probability of the event.
    pub fn bounds(&mut self, distribution: &Distribution) -> [RBig; 2] {
        let (mut low, mut open) = (RBig::ZERO, distribution.unresolved.clone());
        let mut outcomes: Vec<_> = distribution.outcomes.iter().collect();
        outcomes.sort_by(|(_, a), (_, b)| if a == b { std::cmp::Ordering::Equal } else { b.cmp(a) });
        if !distribution.stuck.is_zero() && self.is_hit_when_stuck(distribution.stuck_at) {
            low += &distribution.stuck;
        }
        for (value, mass) in outcomes {
            match self.weight(value) {
                Some(weight) => low += weight * mass,
                None => open += mass,
            }
        }
        if !distribution.diverged.is_zero() && self.is_hit_when_diverged() {
            low += &distribution.diverged;
        }
        [low.clone(), low + open]
    }

    /// Sets `trues` to the runs that count, given the `values` that came up. Runs that cannot be judged become
    /// unresolved.
    pub fn count(&mut self, mut counts: Counts, values: &[(Value, u64)]) -> Counts {
        let is_stuck = counts.stuck > 0 && self.is_hit_when_stuck(counts.stuck_at);
        counts.trues = if is_stuck { counts.stuck } else { 0 };
        counts.unresolved += counts.other_values;
        for (value, times) in values {
            match self.weight(value) {
                Some(weight) => counts.trues += self.hits(&weight, *times),
                // The clock cut the batch short, and a part of it would be no fair sample.
                None if self.meter.stop().is_due() => return Counts { stopped: true, ..Counts::default() },
                None => counts.unresolved += times,
            }
        }
        if counts.diverged > 0 && self.is_hit_when_diverged() {
            counts.trues += counts.diverged;
        }
        counts
    }

    /// Whether one run counts, if that is known.
    pub fn is_hit(&mut self, ending: &Ending) -> Option<bool> {
        match ending {
            Ending::Value(value) => self.weight(value).map(|weight| self.hits(&weight, 1) == 1),
            Ending::Stuck(span) => Some(self.is_hit_when_stuck(Some(*span))),
            Ending::Diverged => Some(self.is_hit_when_diverged()),
            Ending::Unresolved(_) => None,
        }
    }

    /// Each run counts with chance `weight`, so the count is that of a coin whose bias is the expected weight.
    fn hits(&mut self, weight: &RBig, runs: u64) -> u64 {
        if weight.is_int() {
            return if weight.is_zero() { 0 } else { runs };
        }
        let threshold = u64::try_from((weight * RBig::from(1u128 << 64)).floor()).unwrap_or(0);
        (0..runs).filter(|_| self.rng.word() < threshold).count() as u64
    }

    fn weight(&mut self, value: &Value) -> Option<RBig> {
        if let Some(known) = self.weights.get(value) {
            return known.clone();
        }
        if self.undecided.len() >= MOST_UNDECIDED || self.meter.stop().is_due() {
            return None;
        }
        self.meter.count_overhead(cost::JUDGE_PART * value.0.len() as u64);
        let weight = self.event.weight.of(value).map_err(|reason| self.undecided.push(reason)).ok();
        if weight.as_ref().is_some_and(|weight| !weight.is_zero()) {
            self.example.get_or_insert_with(|| Example::Result(value.show(None)));
        }
        if self.tokens < MOST_TOKENS {
            self.tokens += value.0.len();
            self.weights.insert(value.clone(), weight.clone());
        }
        weight
    }

    fn is_hit_when_stuck(&mut self, place: Option<StuckAt>) -> bool {
        self.stuck_at = self.stuck_at.or(place);
        if self.event.stuck {
            self.example.get_or_insert(Example::Stuck);
        }
        self.event.stuck
    }

    fn is_hit_when_diverged(&mut self) -> bool {
        if self.event.diverged {
            self.example.get_or_insert(Example::Diverged);
        }
        self.event.diverged
    }
}
