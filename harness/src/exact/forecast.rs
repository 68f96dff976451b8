//! Guesses whether an exploration can finish. It decides only when to give up, and never a result.
//!
//! If the chain grows no narrower, each outcome that is still to be listed costs about one run from there to the
//! end. So a few random runs, times the width, estimate the work that is left.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::Exhausted;
use super::explore::Explorer;
use super::machine::{Event, Machine, Word};
use super::sample::uniform;

const RUNS: usize = 8;

/// A run that goes round a cycle passes the same states again, so a chain narrower than this is not judged.
const LEAST_WIDTH: u64 = 8 * RUNS as u64;

/// About what it takes to freeze a state, find it again and pass its mass on, beside running to it.
const STEPS_PER_STATE: u64 = 40;

/// Whether the states that are left look like taking more than `steps`.
pub fn exceeds(explorer: &Explorer, machine: &mut Machine<'_>, steps: u64) -> Result<bool, Exhausted> {
    let width = explorer.width();
    if width < LEAST_WIDTH {
        return Ok(false);
    }
    let starts: Vec<Word> = explorer.unfinished().collect();
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut allowance = steps / width * RUNS as u64;
    for run in 0..RUNS {
        let start = starts[run * starts.len() / RUNS];
        match allowance.checked_sub(cost_of_a_run(machine, start, allowance, &mut generator)?) {
            Some(rest) => allowance = rest,
            None => return Ok(true),
        }
    }
    Ok(false)
}

/// It is cut short once it has cost more than `most`.
fn cost_of_a_run(
    machine: &mut Machine<'_>,
    start: Word,
    most: u64,
    generator: &mut impl Rng,
) -> Result<u64, Exhausted> {
    let (began, mut states) = (machine.meter.used(), 0);
    machine.thaw(start);
    loop {
        let cost = machine.meter.used() - began + STEPS_PER_STATE * states;
        if cost > most {
            return Ok(cost);
        }
        machine.meter.fits(machine.bytes())?;
        match machine.run(machine.meter.used() + Machine::SLICE.min(most))? {
            Event::Call { .. } => continue,
            Event::Draw(bound) => {
                let drawn = uniform(machine, bound, generator)?;
                machine.supply(drawn);
            }
            Event::Split(split) => {
                let cut = split.cut.expect("a draw can be listed");
                let count = u32::try_from(cut.count()).unwrap_or(u32::MAX);
                machine.narrow(split.unknown, &cut.part(generator.next_u32() % count));
            }
            Event::End(_) => return Ok(machine.meter.used() - began + STEPS_PER_STATE * states),
        }
        states += 1;
    }
}
