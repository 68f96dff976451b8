//! Repeats the runs that a refutation rests on with no optimiser and no JIT, so that a fault in those cannot accuse
//! a claim. Paired code draws alike however it is compiled. No budget can skip this: only Ctrl-C ends it.

use frontend::core::Program;
use runtime::{Halt, Limits};

use super::Error;
use crate::budget::Meter;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{Compiled, Engine, Machine, Options, Shape, Sharing};

/// How many runs of a kind are repeated, unless they take more work than this. The first always is.
pub const RUNS: usize = 8;
const WORK: u64 = MILLISECOND;

/// Plain code may use this many times the limits, as it makes the calls and allocations that were optimised away.
const HEADROOM: u64 = 16;

/// Plain code only runs out of fuel where the optimiser proves divergence. It gets this much, beyond its share.
const FUEL_TO_DIVERGE: u64 = 4096;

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
