//! Repeats the runs that a refutation rests on with no optimiser and no JIT, so that a fault in those cannot accuse
//! a claim. Paired code draws alike however it is compiled. No budget can skip this: only Ctrl-C ends it.
//!
//! A run in lanes takes its bits in another way, so its draws are noted and handed to the reference semantics.

use frontend::core::Program;
use runtime::{Halt, Limits};

use super::{Error, REFERENCE_STEPS};
use crate::budget::Meter;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{Compiled, Engine, LANES, LaneMachine, Machine, Options, Shape, Sharing};
use crate::exact::{self, Prepared};

/// How many runs of a kind are repeated, unless they take more work than this. The first always is.
pub const RUNS: usize = 8;
const WORK: u64 = MILLISECOND;

/// Plain code may use this many times the limits, as it makes the calls and allocations that were optimised away.
const HEADROOM: u64 = 16;

/// Plain code only runs out of fuel where the optimiser proves divergence. It gets this much, beyond its share.
const FUEL_TO_DIVERGE: u64 = 4096;

/// The reference semantics gets this many steps more for each draw of a lane that did not end.
const STEPS_PER_DRAW: u64 = 1024;

/// The chance that two samples of the same program are taken to disagree.
pub const FALSE_ALARM: f64 = 1e-15;

/// What a run gave: whether it is `true`, or why there is no value.
pub type Ending = Result<bool, Halt>;

/// A run of optimised code.
#[derive(Clone, Copy)]
pub struct Run {
    pub number: u64,
    pub ending: Ending,
    pub fuel_used: u64,
}

pub fn plain(program: &Program, meter: &Meter<'_>) -> Result<Compiled, Error> {
    let presample = meter.settings.presample;
    let options =
        Options { engine: Engine::Vm, optimise: false, presample, paired: true, ..Options::default() };
    Ok(Compiled::new(program, &options)?)
}

pub fn run(machine: &mut Machine, code: &Compiled, (seed, sharing): (u64, Sharing), number: u64) -> Run {
    machine.reseed(seed, number, sharing);
    let ending = machine.run(code).map(|value| matches!(value.shape(), Shape::Bool(true)));
    Run { number, ending, fuel_used: machine.fuel_used() }
}

/// Whether `plain` code bears these runs out. It is an error if it contradicts one.
pub fn repeat(
    plain: &Compiled,
    bits: (u64, Sharing),
    runs: &[Run],
    meter: &Meter<'_>,
) -> Result<bool, Error> {
    let Limits { fuel, memory } = meter.settings.limits;
    let (mut machine, mut work) = (Machine::new(meter.settings.limits, meter.settings.stop.clone()), 0);
    for optimised in runs {
        let fuel =
            if optimised.ending.is_ok() { fuel } else { optimised.fuel_used + FUEL_TO_DIVERGE / HEADROOM };
        machine.set_limits(Limits { fuel: fuel.saturating_mul(HEADROOM), memory: memory.saturating_mul(2) });
        let again = run(&mut machine, plain, bits, optimised.number);
        match (optimised.ending, again.ending) {
            (_, Err(Halt::Stopped)) | (Ok(_), Err(Halt::Unresolved(_))) => return Ok(false),
            (Err(_), Err(_)) => {}
            (first, second) if first == second => {}
            _ => return Err(Error::Disagreement(format!("run {} of seed {}", again.number, bits.0))),
        }
        work += cost::run(again.fuel_used, true);
        if work > WORK {
            break;
        }
    }
    Ok(!runs.is_empty())
}

/// Whether the reference semantics bears out the runs in lanes that have these numbers, when it is given their draws.
/// It is an error if it contradicts one.
pub fn repeat_lanes(
    reference: &Prepared,
    machine: &mut LaneMachine<'_>,
    seed: u64,
    numbers: &[u64],
    meter: &Meter<'_>,
) -> Result<bool, Error> {
    let mut work = 0;
    for number in numbers {
        let lane = (number % LANES as u64) as usize;
        let draws = machine.run(seed, number - lane as u64).and_then(|_| machine.repeat(lane));
        let Some(draws) = draws else { return Ok(false) };
        let ending = machine.ending(lane);
        let steps =
            if ending.is_ok() { u64::MAX } else { FUEL_TO_DIVERGE + STEPS_PER_DRAW * draws.len() as u64 };
        let steps = steps.min(meter.settings.limits.fuel.saturating_mul(HEADROOM).max(REFERENCE_STEPS));
        let budget = exact::Budget { stop: meter.settings.stop.clone(), ..meter.exact_steps(steps) };
        let again = reference.replay(draws.into_iter().map(|draw| [draw.bound, draw.value]), &budget);
        match (ending, again.as_ref().map(|run| &run.ending)) {
            (Ok(_), Some(exact::Ending::Unresolved(_))) => return Ok(false),
            (Ok(first), Some(exact::Ending::Value(second))) if first.is_true() == second.is_true() => {}
            (Err(_), Some(second)) if !matches!(second, exact::Ending::Value(_)) => {}
            _ => return Err(Error::Disagreement(format!("run {number} in lanes of seed {seed}"))),
        }
        work += again.map_or(0, |run| run.steps_used * cost::EXACT_STEP);
        if work > WORK {
            break;
        }
    }
    Ok(!numbers.is_empty() && !meter.settings.stop.is_due())
}
