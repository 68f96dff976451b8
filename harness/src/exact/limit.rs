//! Computes a distribution in rounds, so that there is an answer whenever the budget runs out.
//!
//! Each round explores for three times as long as all the work before it, and then solves the chain so far.
//! A round that is cut short leaves the answer of the one before.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::chain::{self, Effort, Mass, Vertex};
use super::distribution::merged;
use super::explore::{Explorer, Values};
use super::machine::Machine;
use super::summary::{Exploration, Summaries};
use super::{Budget, Distribution, Exhausted, FIRST_ROUND, forecast};

/// Bounds that are within 2 to the minus this are kept until there is an exact answer. Tighter ones would only
/// be longer to compute and to read.
pub const TIGHT_ENOUGH: u32 = 128;

/// The first forecast is made after one part in so many of the horizon, and later ones as the work doubles.
const FIRST_FORECAST: u64 = 12;

/// Summaries may succeed where the plain states are countless, so they get one part in so many of the horizon.
const SUMMARY_TRIAL: u64 = 4;

/// With less than 2 to the minus this unresolved, sampling could add nothing, so there is no use in giving way.
const BEYOND_SAMPLING: u32 = 30;

pub fn distribution(mut machine: Machine<'_>, budget: &Budget) -> Distribution {
    let mut best = Distribution::unknown();
    let stopped_by = improve(&mut machine, budget, &mut best).err();
    best.stopped_by = stopped_by.filter(|_| !best.is_exact());
    best.steps_used = machine.meter.used();
    best.observed = machine.observed.into_iter().collect();
    best.observed.sort_unstable();
    best.stuck_places = machine.stuck_places.into_iter().collect();
    best.stuck_places.sort_unstable();
    best
}

fn improve(
    machine: &mut Machine<'_>,
    &Budget { negligible, horizon, .. }: &Budget,
    best: &mut Distribution,
) -> Result<(), Exhausted> {
    let mut exploration = Exploration::from_here(machine, &mut Values)?;
    let mut summaries = Summaries::default();
    let mut next_forecast = horizon.map_or(u64::MAX, |horizon| horizon / FIRST_FORECAST);
    loop {
        let meter = &machine.meter;
        // The rest of the remaining steps is for the solver.
        let quota = (3 * meter.used()).max(FIRST_ROUND).min(meter.remaining() / 4 * 3 + 1);
        let quota = quota.min(next_forecast.saturating_sub(meter.used()).max(FIRST_ROUND));
        let explored = exploration.explore(machine, &mut Values, &mut summaries, quota, |_| false);
        if exploration.explorer.is_finished() {
            break;
        }
        if let Err(exhausted @ (Exhausted::Steps | Exhausted::Time)) = explored {
            return Err(exhausted);
        }
        if !is_below(&best.unresolved, negligible.unwrap_or(TIGHT_ENOUGH)) {
            keep_tighter(best, solve(&mut exploration.explorer, machine, Effort::QUICK)?.0);
        }
        explored?;
        if negligible.is_some_and(|bits| is_below(&best.unresolved, bits)) {
            return Err(Exhausted::Steps);
        }
        let used = machine.meter.used();
        if let Some(horizon) = horizon.filter(|_| used >= next_forecast) {
            let is_spared = is_below(&best.unresolved, BEYOND_SAMPLING)
                || (exploration.is_summarising() && used < horizon / SUMMARY_TRIAL);
            if !is_spared && forecast::exceeds(&exploration.explorer, machine, horizon.saturating_sub(used))?
            {
                return Err(Exhausted::Steps);
            }
            next_forecast = used.saturating_mul(2);
        }
    }
    for effort in Effort::RISING {
        let (distribution, is_final) = solve(&mut exploration.explorer, machine, effort)?;
        keep_tighter(best, distribution);
        if is_final {
            break;
        }
    }
    exploration.explorer.gave_up.map_or(Ok(()), Err)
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
fn solve(
    explorer: &mut Explorer,
    machine: &mut Machine<'_>,
    effort: Effort,
) -> Result<(Distribution, bool), Exhausted> {
    let mut bytes = machine.bytes() + explorer.bytes();
    let solution = chain::solve(&explorer.graph, effort, bytes, &mut machine.meter)?;
    let mut result = Distribution::unknown();
    let mut resolved = Mass::ZERO;
    for (vertex, mass) in solution.ends {
        machine.meter.charge(mass.cost_to_reduce() + resolved.cost_to_add(&mass))?;
        bytes += mass.bytes();
        let probability = mass.clone().into_ratio();
        match vertex {
            Vertex::DIVERGED => result.diverged = probability,
            Vertex::STUCK => (result.stuck, result.stuck_at) = (probability, explorer.stuck_at),
            _ => {
                let Some(value) = machine.write_out(explorer.word(vertex))? else {
                    explorer.gave_up = Some(Exhausted::Memory);
                    continue;
                };
                bytes += size_of_val(&value) + size_of_val(&value.0[..]);
                machine.meter.fits(bytes)?;
                result.outcomes.push((value, probability));
            }
        }
        resolved.add(mass);
    }
    machine.meter.charge(16 * result.outcomes.len() as u64)?;
    result.outcomes = merged(result.outcomes);
    result.unresolved -= resolved.into_ratio();
    assert!(result.unresolved >= RBig::ZERO, "the solver made mass");
    Ok((result, solution.is_exact))
}
