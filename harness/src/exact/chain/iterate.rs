//! Bounds how mass leaves a component with cycles, by passing it around in fixed point.
//!
//! Every share is rounded down and the mass still inside at the end is dropped, so each result is a true lower
//! bound.

use dashu_int::UBig;

use super::{Cycles, Exits, Row};
use crate::exact::{Exhausted, Meter};

/// The bits after the point.
const PRECISION: usize = 63;

/// Takes about `quota` steps, or fewer if all the mass has left by then.
pub fn exits(cycles: &Cycles<'_>, quota: u64, meter: &mut Meter) -> Result<Exits, Exhausted> {
    // The members keep their places, the entry has the next, and the exits follow.
    let entry = cycles.members.len();
    let mut places = cycles.places.clone();
    let mut shares: Vec<Vec<(usize, u64)>> = Vec::with_capacity(cycles.rows.len());
    for row in &cycles.rows {
        meter.charge(8 * row.len() as u64)?;
        let total: UBig = row.values().sum();
        let share = |(target, weight): (&_, &UBig)| {
            let next = places.len() + 1;
            let share = u64::try_from((weight << PRECISION) / &total).expect("a share is at most 1");
            (*places.entry(*target).or_insert(next), share)
        };
        shares.push(row.iter().map(share).collect());
    }

    let mut masses = vec![0u64; places.len() + 1];
    masses[entry] = 1 << PRECISION;
    let until = meter.used().saturating_add(quota);
    let mut moving = true;
    while moving && meter.used() < until {
        moving = false;
        for place in std::iter::once(entry).chain(0..entry) {
            let mass = u128::from(std::mem::take(&mut masses[place]));
            meter.charge(1 + shares[place].len() as u64 / 4)?;
            moving |= mass > 0;
            for &(target, share) in &shares[place] {
                masses[target] += ((mass * u128::from(share)) >> PRECISION) as u64;
            }
        }
    }
    let reached = places.into_iter().filter(|&(_, place)| place > entry && masses[place] > 0);
    let exits: Row = reached.map(|(exit, place)| (exit, masses[place].into())).collect();
    Ok((exits, UBig::ONE << PRECISION))
}
