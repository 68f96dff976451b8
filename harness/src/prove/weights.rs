//! Weights on the states of both sides at once.

use dashu_base::{BitTest, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::SmallVec;

use crate::exact::{Exhausted, Meter, cost_of_gcd};
use crate::report::Side;

/// A gcd cannot be interrupted, and takes some milliseconds at this size.
const MAX_BITS: usize = 1 << 17;

/// A state of either side. One that was found later has a higher number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StateId(u32);

impl StateId {
    pub fn new(index: usize, side: Side) -> StateId {
        StateId((2 * index + side.index()) as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub fn side(self) -> Side {
        Side::BOTH[self.0 as usize % 2]
    }
}

/// After some trace: for each state, the probability that its side has shown the trace and is now there, times a
/// factor that all share. The entries are sorted, positive and coprime, so equal proportions are equal `Weights`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Weights(SmallVec<[(StateId, UBig); 2]>);

impl Weights {
    /// For positive entries, sorted by state, of which there is at least one. Also gives the factor taken out.
    pub fn new(
        entries: impl IntoIterator<Item = (StateId, UBig)>,
        meter: &mut Meter,
    ) -> Result<(Weights, UBig), Exhausted> {
        let mut merged: SmallVec<[(StateId, UBig); 2]> = SmallVec::new();
        for (state, weight) in entries {
            match merged.last_mut() {
                Some((last, sum)) if *last == state => *sum += weight,
                _ => merged.push((state, weight)),
            }
        }
        let mut common = merged[0].1.clone();
        for (_, weight) in &merged[1..] {
            if !common.is_one() {
                charge_gcd(weight.bit_len(), common.bit_len(), meter)?;
                common = common.gcd(weight);
            }
        }
        if !common.is_one() {
            merged.iter_mut().for_each(|(_, weight)| *weight /= &common);
        }
        Ok((Weights(merged), common))
    }

    /// Equal weights on one state of each side.
    pub fn pair(mut states: [StateId; 2]) -> Weights {
        states.sort_unstable();
        Weights(states.map(|state| (state, UBig::ONE)).into())
    }

    pub fn entries(&self) -> &[(StateId, UBig)] {
        &self.0
    }

    pub fn on(&self, side: Side) -> impl Iterator<Item = &(StateId, UBig)> {
        self.0.iter().filter(move |(state, _)| state.side() == side)
    }

    pub fn get(&self, state: StateId) -> Option<&UBig> {
        self.0.binary_search_by_key(&state, |(state, _)| *state).ok().map(|at| &self.0[at].1)
    }

    /// The weight of the trace itself on one side.
    pub fn mass(&self, side: Side) -> UBig {
        self.on(side).map(|(_, weight)| weight).sum()
    }

    /// Whether both sides can show the trace.
    pub fn is_shared(&self) -> bool {
        self.on(Side::Left).next().is_some() && self.on(Side::Right).next().is_some()
    }

    /// What a context gains against `accused` by stopping here: its mass, less `factor` times the other side's.
    pub fn excess(&self, accused: Side, factor: &RBig) -> RBig {
        let allowed = self.mass(accused.other()) * factor.numerator();
        let excess = IBig::from(self.mass(accused) * factor.denominator()) - allowed;
        RBig::from_parts(excess, factor.denominator().clone())
    }

    pub fn bytes(&self) -> usize {
        let digits: usize = self.0.iter().map(|(_, weight)| size_of_val(weight.as_words())).sum();
        size_of::<Weights>() + size_of_val(&self.0[..]) + digits
    }
}

/// Pays for a gcd of numbers with so many bits, which also covers their product or quotient.
pub fn charge_gcd(left: usize, right: usize, meter: &mut Meter) -> Result<(), Exhausted> {
    if left.max(right) > MAX_BITS {
        return Err(Exhausted::Memory);
    }
    meter.charge(if left.max(right) <= 64 { 4 } else { cost_of_gcd(left, right) })
}

/// `sum += left · right`.
pub fn add_product(sum: &mut RBig, left: &RBig, right: &RBig, meter: &mut Meter) -> Result<(), Exhausted> {
    if !left.is_zero() && !right.is_zero() {
        let bits = |ratio: &RBig| ratio.numerator().bit_len().max(ratio.denominator().bit_len());
        charge_gcd(bits(left), bits(right), meter)?;
        charge_gcd(bits(sum), bits(left).max(bits(right)), meter)?;
        *sum += left * right;
    }
    Ok(())
}
