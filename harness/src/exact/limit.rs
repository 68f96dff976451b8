//! Computes a distribution in rounds, so that there is an answer whenever the budget runs out.
//!
//! Each round explores for three times as long as all the work before it, and then solves the chain so far.
//! A round that is cut short leaves the answer of the one before.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::chain::{self, Effort, Mass, Vertex};
use super::distribution::merged;
use super::explore::Explorer;
use super::machine::Machine;
use super::{Budget, Distribution, Exhausted};

const FIRST_ROUND: u64 = 1 << 13;

/// Bounds that are within 2 to the minus this are kept until there is an exact answer. Tighter ones would only
/// be longer to compute and to read.
const TIGHT_ENOUGH: u32 = 128;

pub fn distribution(mut machine: Machine<'_>, budget: &Budget) -> Distribution {
    let mut best = Distribution::unknown();
    let stopped_by = improve(&mut machine, budget.negligible, &mut best).err();
    best.stopped_by = stopped_by.filter(|_| !best.is_exact());
    best.steps_used = machine.meter.used();
    best.observed = machine.observed.into_iter().collect();
    best.observed.sort_unstable();
    best
}

fn improve(
    machine: &mut Machine<'_>,
    negligible: Option<u32>,
    best: &mut Distribution,
) -> Result<(), Exhausted> {
    let mut explorer = Explorer::from_here(machine)?;
    loop {
        let meter = &explorer.machine.meter;
        // The rest of the remaining steps is for the solver.
        let quota = (3 * meter.used()).max(FIRST_ROUND).min(meter.remaining() / 4 * 3 + 1);
        let explored = explorer.explore(quota, |_| false);
        if explorer.is_finished() {
            break;
        }
        if let Err(exhausted @ (Exhausted::Steps | Exhausted::Time)) = explored {
            return Err(exhausted);
        }
        if !is_below(&best.unresolved, negligible.unwrap_or(TIGHT_ENOUGH)) {
            keep_tighter(best, solve(&mut explorer, Effort::QUICK)?.0);
        }
        explored?;
        if negligible.is_some_and(|bits| is_below(&best.unresolved, bits)) {
            return Err(Exhausted::Steps);
        }
    }
    for effort in Effort::RISING {
        let (distribution, is_final) = solve(&mut explorer, effort)?;
        keep_tighter(best, distribution);
        if is_final {
            break;
        }
    }
    explorer.gave_up().map_or(Ok(()), Err)
}

fn is_below(mass: &RBig, bits: u32) -> bool {
    mass.is_zero() || mass.numerator().bit_len() + (bits as usize) < mass.denominator().bit_len()
}

fn keep_tighter(best: &mut Distribution, next: Distribution) {
    if next.unresolved <= best.unresolved {
        *best = next;
    }
}

/// The distribution of the chain so far, and whether more effort could not improve it.
fn solve(explorer: &mut Explorer<'_, '_>, effort: Effort) -> Result<(Distribution, bool), Exhausted> {
    let mut bytes = explorer.bytes();
    let solution = chain::solve(&explorer.graph, effort, bytes, &mut explorer.machine.meter)?;
    let mut result = Distribution::unknown();
    let mut resolved = Mass::ZERO;
    for (vertex, mass) in solution.ends {
        explorer.machine.meter.charge(mass.cost_to_reduce() + resolved.cost_to_add(&mass))?;
        bytes += mass.bytes();
        let probability = mass.clone().into_ratio();
        match vertex {
            Vertex::DIVERGED => result.diverged = probability,
            Vertex::STUCK => (result.stuck, result.stuck_at) = (probability, explorer.stuck_at),
            _ => {
                let Some(value) = explorer.value(vertex)? else { continue };
                bytes += size_of_val(&value) + size_of_val(&value.0[..]);
                explorer.machine.meter.fits(bytes)?;
                result.outcomes.push((value, probability));
            }
        }
        resolved.add(mass);
    }
    explorer.machine.meter.charge(16 * result.outcomes.len() as u64)?;
    result.outcomes = merged(result.outcomes);
    result.unresolved -= resolved.into_ratio();
    assert!(result.unresolved >= RBig::ZERO, "the solver made mass");
    Ok((result, solution.is_exact))
}
