//! What things count as, in *work*: nominal nanoseconds, worked out from counts of runs, fuel and table cells.
//!
//! Every choice of what to do next rests on work, so it is the same on any engine and any number of threads. The
//! clock only says when to stop. The figures are rough measurements, and only their proportions matter.

use crate::engine::Sliced;

pub const MILLISECOND: u64 = 1_000_000;

/// A step of the exact semantics.
pub const EXACT_STEP: u64 = 15;

/// A unit of fuel in optimised machine code.
pub const FUEL: u64 = 3;

/// How much slower a probe is when it is interpreted apart from the programs.
pub const INTERPRETED: u64 = 6;

/// Seeding and starting a run of optimised code, and of an interpreted probe.
const START: [u64; 2] = [25, 60];

/// Optimising one node of a program.
pub const OPTIMISE_NODE: u64 = 4000;

/// Making a circuit of a small program.
pub const SLICE: u64 = 2 * MILLISECOND;

/// Building, lowering and translating a probe without the optimiser: at all, and for each unit of its size.
const LINK: [u64; 2] = [8000, 1500];

/// Hashing one part of a recorded value.
pub const RECORD_PART: u64 = 12;

/// Turning one entry of a trace into coverage.
pub const TRACE_ENTRY: u64 = 30;

/// Counting one feature of one pair of records in a histogram.
pub const HISTOGRAM_CELL: u64 = 70;

/// Deciding a Rocq postcondition, for each part of the result.
pub const JUDGE_PART: u64 = 5000;

/// Reading one number of a record and counting it in a few flat histograms.
pub const TALLY_NUMBER: u64 = 8;

pub fn run(fuel: u64, is_interpreted: bool) -> u64 {
    if is_interpreted { START[1] + INTERPRETED * FUEL * fuel } else { START[0] + FUEL * fuel }
}

/// This many runs in lanes.
pub fn lanes(program: &Sliced, runs: u64) -> u64 {
    (program.plan().nanoseconds() * runs as f64) as u64 + 1
}

pub fn link(size: u32) -> u64 {
    LINK[0] + LINK[1] * u64::from(size)
}

/// Making machine code of programs that take this much work to optimise.
pub fn jit(optimising: u64) -> u64 {
    2 * MILLISECOND + 6 * optimising
}
