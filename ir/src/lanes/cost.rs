//! The cost model. Its unit is a quarter of a cycle: what a simple instruction takes among independent others.
//!
//! Scalar code is priced as the JIT's at its best, with every branch predicted, so that an error of the model
//! leaves a program scalar rather than making it slower.

use super::Profile;
use super::circuit::{Body, Circuit, LANES, Layout, Plane, Step, VECTOR};
use crate::{Arith, Block, Exit, Op, Operand, SMALL_MAX};

/// Lanes are chosen only if they are estimated to be this many times as fast. That covers a processor with AVX2 in
/// place of AVX-512.
pub const MARGIN: f64 = 2.5;

/// At 4 GHz.
pub const NANOSECOND: f64 = 16.0;

/// Results of up to this many bits are counted by splitting masks. Wider ones are transposed, and counted in a table
/// up to the next size and by hashing up to the last.
pub const MAX_SPLIT_BITS: usize = 8;
pub const MAX_TABLE_BITS: usize = 14;
pub const MAX_RESULT_BITS: usize = 64;

/// Reading a lane's state, and starting scalar code on it.
const ESCAPE: u64 = 4000;

/// For one vector: three loads, at two in a cycle, and a share of choosing the step.
const GATE: u64 = 8;
/// A step of the generator.
const RANDOM: u64 = 16;
/// With more planes than fit in a second-level cache, or a first, every step is about this much slower.
const UNCACHED: [(usize, f64); 2] = [(2048, 4.0), (64, 1.6)];
/// Counting the lanes that are left, and deciding to go on.
const TURN: u64 = 200;

/// Starting a scalar run, and counting a result that has a slot in a table.
const SCALAR_RUN: f64 = 10.0;
/// Encoding and hashing any other result, and each of its bits when it is read from a lane.
const HASHED_RESULT: f64 = 240.0;
const RESULT_BIT: f64 = 16.0;

/// For one run.
pub fn of_scalar(block: &Block) -> u32 {
    let insts = block.insts.iter().map(|inst| match (inst.op, &inst.args[..]) {
        (Op::Rand, &[Operand::Int(bound)]) if bound & bound.wrapping_add(1) == 0 => 4,
        (Op::Rand | Op::RandFrom, _) => 16,
        (Op::Arith(Arith::Quot | Arith::Rem), [_, Operand::Int(_)]) => 8,
        (Op::Arith(Arith::Quot | Arith::Rem), _) => 32,
        (Op::Arith(Arith::Mul), _) => 4,
        (Op::Pair | Op::Closure(_) | Op::Alloc | Op::AllocTape, _) => 6,
        (Op::Call(_) | Op::Presample | Op::Peek | Op::Equal | Op::Seek, _) => 16,
        _ => 1,
    });
    insts.sum::<u32>() + if let Exit::Branch(..) = block.exit { 3 } else { 0 }
}

/// What an operation on integers of this width adds to that, if they are big.
pub fn of_big(bits: usize) -> Option<u32> {
    (bits > SMALL_MAX.count_ones() as usize).then(|| 80 + bits as u32 / 8)
}

/// For one vector, leaving out any body.
pub fn of_step(step: &Step) -> u64 {
    match step {
        Step::Gate { .. } | Step::Escape(_) | Step::Loop(_) => GATE,
        Step::Random { .. } => RANDOM,
        Step::Charge { .. } => 0,
        Step::Draw(draw) => {
            // A round rejects under half of the lanes. From a supply, few are left after the first.
            let rounds = match (draw.fixed_bound, draw.mask) {
                _ if draw.bound.iter().all(|&bit| bit == Plane::ONES) => 1,
                (Some(_), Plane::ONES) => 3,
                (Some(_), _) => 2,
                (None, _) if draw.bound.ends_with(&[Plane::ONES; 2]) => 5,
                (None, _) => 8,
            };
            rounds * draw.to.len() as u64 * (RANDOM + GATE)
        }
    }
}

/// For a whole batch, leaving out any inner loop.
#[inline]
pub fn of_turn(body: &Body) -> u64 {
    TURN + body.cost * (LANES / VECTOR) as u64
}

/// For one lane. It may have a whole run still to go.
pub fn of_escape(trial: &Profile) -> u64 {
    ESCAPE + trial.scalar_cost / LANES as u64
}

/// For one run in lanes, and one in scalar code.
pub fn of_run(circuit: &Circuit, trial: &Profile) -> [f64; 2] {
    let bits = circuit.result.planes().len();
    let counting = match bits {
        ..=MAX_SPLIT_BITS => ((3 * GATE) << bits) as f64 / VECTOR as f64,
        _ if bits <= MAX_TABLE_BITS => SCALAR_RUN,
        _ => HASHED_RESULT + RESULT_BIT * bits as f64,
    };
    let has_slot =
        bits <= MAX_TABLE_BITS && matches!(circuit.result, Layout::Unit | Layout::Bool(_) | Layout::Int(_));
    let slowdown =
        UNCACHED.iter().find(|&&(planes, _)| circuit.planes > planes).map_or(1.0, |&(_, factor)| factor);
    let [lanes, escapes, scalar] = [trial.cost, trial.escapes * of_escape(trial), trial.scalar_cost]
        .map(|cost| cost as f64 / LANES as f64);
    [lanes * slowdown + escapes + counting, scalar + SCALAR_RUN + if has_slot { 0.0 } else { HASHED_RESULT }]
}
