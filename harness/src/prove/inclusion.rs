//! Looks for a proof that no trace has more weight on one side than a factor times its weight on the other.
//!
//! That is undecidable, so this may go on for ever. A trace needs no continuing if some combination of earlier
//! ones, with no negative coefficient, has at least its weights on the accused side and at most its weights on
//! the other. If that does not close soon, a simulation between single states is added to those combined.

use dashu_ratio::RBig;

use super::automaton::Automaton;
use super::cone::Cone;
use super::finding::Halt;
use super::simulation::Simulation;
use super::traces::Invariant;
use super::weights::Weights;
use crate::report::Side;

/// A simulation is sought once this many traces have been assumed. Most proofs need fewer.
const BEFORE_SIMULATION: usize = 32;

pub struct Inclusion {
    factor: RBig,
    /// One for each direction of the claim.
    cones: Vec<Cone>,
    assumed: usize,
    /// Those assumed before the simulation.
    first: Vec<Weights>,
}

impl Inclusion {
    /// `factor` is at least 1.
    pub fn new(accused: &[Side], factor: RBig) -> Inclusion {
        let cones = accused.iter().map(|&side| Cone::new(side)).collect();
        Inclusion { factor, cones, assumed: 0, first: Vec::new() }
    }
}

impl Invariant for Inclusion {
    fn violation(&self, weights: &Weights) -> Option<Side> {
        self.cones
            .iter()
            .map(|cone| cone.accused)
            .find(|&side| weights.excess(side, &self.factor) > RBig::ZERO)
    }

    fn assume(&mut self, weights: &Weights, automaton: &mut Automaton<'_>) -> Result<bool, Halt> {
        if self.assumed == BEFORE_SIMULATION {
            for cone in &mut self.cones {
                Simulation::find(&self.first, cone.accused, automaton)?
                    .pairs()
                    .for_each(|pair| cone.add(pair));
            }
            self.assumed += 1;
        }
        // Nothing is assumed until nothing more can halt, or it would never be continued.
        let covered: Result<Vec<_>, _> =
            self.cones.iter().map(|cone| cone.covers(weights, &mut automaton.meter)).collect();
        let covered = covered?;
        for (cone, _) in self.cones.iter_mut().zip(&covered).filter(|(_, is_covered)| !**is_covered) {
            cone.add(weights.clone());
        }
        let is_new = covered.contains(&false);
        if is_new && self.assumed < BEFORE_SIMULATION {
            self.assumed += 1;
            self.first.push(weights.clone());
        }
        Ok(is_new)
    }
}
