//! Tells whether some weights are no worse for a claim than a combination of others.

use dashu_int::UBig;
use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplex;
use super::weights::{StateId, Weights, add_product};
use crate::exact::{Exhausted, Meter};
use crate::report::Side;

/// The largest linear program: its tableau is dense, and in rationals.
const MAX_STATES: usize = 48;
const MAX_GENERATORS: usize = 256;

/// Weights, and all that their combinations dominate.
pub struct Cone {
    pub accused: Side,
    generators: Vec<Weights>,
    /// The same, to find a repeat at once.
    known: FxHashSet<Weights>,
    /// Those that have each state of the accused side.
    by_state: FxHashMap<StateId, Vec<usize>>,
}

impl Cone {
    pub fn new(accused: Side) -> Cone {
        Cone { accused, generators: Vec::new(), known: FxHashSet::default(), by_state: FxHashMap::default() }
    }

    pub fn add(&mut self, weights: Weights) {
        for (state, _) in weights.on(self.accused) {
            self.by_state.entry(*state).or_default().push(self.generators.len());
        }
        self.known.insert(weights.clone());
        self.generators.push(weights);
    }

    /// Whether it finds a combination, with no negative coefficient, that has at least `weights` on the accused
    /// side and at most `weights` on the other.
    pub fn covers(&self, weights: &Weights, meter: &mut Meter) -> Result<bool, Exhausted> {
        meter.charge(8 + weights.entries().len() as u64)?;
        if weights.on(self.accused).next().is_none() || self.known.contains(weights) {
            return Ok(true);
        }
        let mut useful = Vec::new();
        for (state, _) in weights.on(self.accused) {
            let Some(generators) = self.by_state.get(state) else { return Ok(false) };
            meter.charge(generators.len() as u64)?;
            useful.extend(generators.iter().rev().take(MAX_GENERATORS));
        }
        useful.sort_unstable_by(|a: &usize, b| b.cmp(a));
        useful.dedup();
        let mut generators = Vec::new();
        for generator in useful.into_iter().map(|at| &self.generators[at]) {
            meter.charge(2 * generator.entries().len() as u64)?;
            if generator.on(self.accused.other()).all(|(state, _)| weights.get(*state).is_some()) {
                if let Some(multiple) = self.least_multiple(generator, weights, meter)?
                    && self.dominates(&[generator], &[multiple], weights, meter)?
                {
                    return Ok(true);
                }
                generators.push(generator);
            }
        }
        generators.truncate(MAX_GENERATORS);
        if generators.len() < 2 || weights.entries().len() > MAX_STATES {
            return Ok(false);
        }
        let multiples = self.best_multiples(&generators, weights, meter)?;
        self.dominates(&generators, &multiples, weights, meter)
    }

    /// The least multiple of `generator` that reaches `weights` on the accused side.
    fn least_multiple(
        &self,
        generator: &Weights,
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<Option<RBig>, Exhausted> {
        let mut least = RBig::ZERO;
        for (state, weight) in weights.on(self.accused) {
            let Some(own) = generator.get(*state) else { return Ok(None) };
            let mut ratio = RBig::ZERO;
            add_product(&mut ratio, &weight.clone().into(), &RBig::from_parts(1.into(), own.clone()), meter)?;
            least = least.max(ratio);
        }
        Ok(Some(least))
    }

    /// Stays within `weights` on the other side, and reaches as large a multiple of them as it can on the accused.
    fn best_multiples(
        &self,
        generators: &[&Weights],
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<Vec<RBig>, Exhausted> {
        // The first variable is that multiple, and need not exceed 1.
        let mut rows = vec![([vec![RBig::ONE], vec![RBig::ZERO; generators.len()]].concat(), RBig::ONE)];
        for (state, weight) in weights.entries() {
            let entries =
                generators.iter().map(|own| own.get(*state).cloned().map_or(RBig::ZERO, RBig::from));
            let weight = RBig::from(weight.clone());
            rows.push(match state.side() == self.accused {
                true => ([weight].into_iter().chain(entries.map(|entry| -entry)).collect(), RBig::ZERO),
                false => ([RBig::ZERO].into_iter().chain(entries).collect(), weight),
            });
        }
        Ok(simplex::maximise_first(rows, meter)?.split_off(1))
    }

    /// The check that a proof rests on, however the multiples were found.
    fn dominates(
        &self,
        generators: &[&Weights],
        multiples: &[RBig],
        weights: &Weights,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let mut sum: FxHashMap<StateId, RBig> = FxHashMap::default();
        for (generator, multiple) in generators.iter().zip(multiples).filter(|(_, by)| **by > RBig::ZERO) {
            for (state, weight) in generator.entries() {
                add_product(sum.entry(*state).or_default(), multiple, &weight.clone().into(), meter)?;
            }
        }
        let reaches = |(state, weight): &(StateId, UBig)| {
            sum.get(state).is_some_and(|sum| *sum >= RBig::from(weight.clone()))
        };
        let is_within = |(state, sum): (&StateId, &RBig)| {
            state.side() == self.accused
                || weights.get(*state).is_some_and(|own| *sum <= RBig::from(own.clone()))
        };
        Ok(weights.on(self.accused).all(reaches) && sum.iter().all(is_within))
    }
}
