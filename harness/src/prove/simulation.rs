//! Pairs of single states such that no trace weighs more from the one than from the other.

use std::collections::BTreeSet;

use dashu_ratio::RBig;

use super::alphabet::Interner;
use super::automaton::Automaton;
use super::cone::Cone;
use super::finding::Halt;
use super::weights::{StateId, Weights};
use crate::report::Side;

/// The most pairs among which a simulation is sought.
const MAX_PAIRS: usize = 1 << 11;

pub struct Simulation {
    accused: Side,
    /// A state of the accused side, and one of the other.
    pairs: BTreeSet<[StateId; 2]>,
}

impl Simulation {
    /// The largest set of pairs, among those that `roots` lead to, whose cone covers all that follows each pair.
    /// It is empty if there are too many to try.
    pub fn find(roots: &[Weights], accused: Side, automaton: &mut Automaton<'_>) -> Result<Simulation, Halt> {
        let mut found = Interner::default();
        let mut has_room = roots.iter().all(|root| add_pairs(root, accused, &mut found));
        let mut candidates: Vec<([StateId; 2], Vec<Weights>)> = Vec::new();
        while has_room && candidates.len() < found.len() {
            let pair = found[candidates.len() as u32];
            let answers =
                automaton.successors(&Weights::pair(pair))?.into_iter().flat_map(|next| next.answers);
            let next: Vec<_> = answers.map(|(_, weights, _)| weights).collect();
            let is_hopeless =
                next.iter().any(|weights| weights.mass(accused) > weights.mass(accused.other()));
            has_room = is_hopeless || next.iter().all(|weights| add_pairs(weights, accused, &mut found));
            candidates.push((pair, next));
        }
        if !has_room {
            candidates.clear();
        }
        loop {
            let (mut cone, count) = (Cone::new(accused), candidates.len());
            candidates.iter().for_each(|(pair, _)| cone.add(Weights::pair(*pair)));
            for (pair, next) in std::mem::take(&mut candidates) {
                let mut is_covered = true;
                for weights in &next {
                    is_covered = is_covered && cone.covers(weights, &mut automaton.meter)?;
                }
                if is_covered {
                    candidates.push((pair, next));
                }
            }
            if candidates.len() == count {
                return Ok(Simulation {
                    accused,
                    pairs: candidates.into_iter().map(|(pair, _)| pair).collect(),
                });
            }
        }
    }

    pub fn pairs(&self) -> impl Iterator<Item = Weights> {
        self.pairs.iter().copied().map(Weights::pair)
    }

    /// The accused side's weight that is left once some is matched, along the pairs, with `factor` times the other
    /// side's. No context gains more than this from `weights`.
    pub fn unmatched(&self, weights: &Weights, factor: &RBig) -> RBig {
        if self.pairs.is_empty() {
            return weights.mass(self.accused).into();
        }
        let others = weights.on(self.accused.other());
        let mut spare: Vec<_> = others.map(|(state, weight)| (*state, factor * weight)).collect();
        let mut unmatched = RBig::ZERO;
        for (state, weight) in weights.on(self.accused) {
            let mut rest = RBig::from(weight.clone());
            for (_, spare) in spare.iter_mut().filter(|(other, _)| self.pairs.contains(&[*state, *other])) {
                let matched = rest.clone().min(spare.clone());
                *spare -= &matched;
                rest -= matched;
            }
            unmatched += rest;
        }
        unmatched
    }
}

/// False if that makes too many.
fn add_pairs(weights: &Weights, accused: Side, pairs: &mut Interner<[StateId; 2]>) -> bool {
    let all = weights.on(accused).flat_map(|own| weights.on(accused.other()).map(|other| [own.0, other.0]));
    all.take(MAX_PAIRS + 1).for_each(|pair| _ = pairs.intern(pair));
    pairs.len() <= MAX_PAIRS
}
