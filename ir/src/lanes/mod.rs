//! Bit slicing: a pass from an optimised module to a [`Circuit`], which makes thousands of runs at once, one in
//! each bit of a plane.
//!
//! Each lane has exactly the distribution of a run of the module, takes the same fuel, and is independent of the
//! others. A lane that cannot go on in the circuit *escapes*: scalar code finishes it from where it is.

mod allocate;
mod circuit;
pub mod cost;
mod integer;
mod netlist;
mod passes;
mod scalar;
mod slice;
mod text;
mod value;

use std::fmt;

use rustc_hash::FxHashMap;

pub use circuit::{
    Body, Circuit, Counter, Draw, Draws, Escape, Field, Halt, LANES, Layout, Loop, Plane, Step, VECTOR,
    canonical,
};
pub use scalar::observe_draws;
use slice::{Policy, Sliced};

use crate::{BlockId, Module, Op};

/// A module with more instructions than this would take too much effort anyway.
pub const MAX_MODULE_SIZE: usize = 8000;

/// The widths that are tried for an integer with no bound, until no product or shift of it is too wide.
const COUNTER_BITS: [u32; 3] = [24, 12, 5];

/// A circuit, and the scalar code that its lanes escape to.
pub struct Plan {
    pub circuit: Circuit,
    /// How many times as fast as scalar code the cost model expects it to be.
    pub speedup: f64,
    /// Of one run.
    cost: f64,
    module: Module,
}

/// Why a program is left to scalar code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    Heap,
    Recursion,
    WideInteger,
    Result,
    WideResult,
    Operation(Op),
    Size,
    /// It has a circuit, with this estimated speedup.
    Cost(f64),
    Limits,
    Unwanted,
}

/// What a trial saw of one batch. Costs are in the units of [`cost`].
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub cost: u64,
    /// Of the same work in scalar code.
    pub scalar_cost: u64,
    /// Whether the trial gave up before the lanes had ended.
    pub is_partial: bool,
    /// The lanes that outgrew a counter.
    pub escapes: u64,
    pub counters: FxHashMap<Counter, Width>,
}

/// What an integer that a loop carries has needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Width {
    pub bits: u32,
    pub signed: bool,
    /// The cost of the batch when it last grew.
    pub grew_at: u64,
}

/// Makes the fastest circuit that it can find for an optimised module, however slow that is.
///
/// `trial` runs a batch on a fixed seed. That tells how often each step is taken and how wide the counters grow, so
/// the plan depends on the program alone. It has no bearing on what the lanes compute.
pub fn plan(module: &Module, draws: Draws, trial: impl Fn(&Circuit) -> Profile) -> Result<Plan, Obstacle> {
    if module.size() > MAX_MODULE_SIZE {
        return Err(Obstacle::Size);
    }
    let has_words = |block: &crate::Block| {
        block.insts.iter().any(|inst| matches!(inst.op, Op::Word(_) | Op::RandWord))
            || block.operands().any(|operand| matches!(operand, crate::Operand::Word(_)))
    };
    if module.functions.iter().flat_map(|function| &function.blocks).any(has_words) {
        return Err(Obstacle::WideInteger);
    }
    let mut module = module.clone();
    scalar::inline_loops(&mut module, MAX_MODULE_SIZE);
    let unprofiled = Profile::default();
    let attempt = |unroll_early_exits| {
        let mut policies = (COUNTER_BITS.iter())
            .map(|&counter_bits| Policy { draws, unroll_early_exits, counter_bits, profile: &unprofiled })
            .map(|policy| tune(&module, policy, &trial));
        policies
            .find(|tuned| !matches!(tuned, Err(Obstacle::WideInteger)))
            .unwrap_or(Err(Obstacle::WideInteger))
    };
    let (mut best, mut costs) = attempt(true)?;
    if best.unrolled_early_exit
        && let Ok(rolled) = attempt(false)
        && rolled.1[0] < costs[0]
    {
        (best, costs) = rolled;
    }
    Ok(Plan { circuit: best.circuit, speedup: costs[1] / costs[0], cost: costs[0], module })
}

/// Slices with counters that are wide enough for most programs, and again with the widths that they turn out to
/// need. It gives the finished circuit, and the cost of a run in it and in scalar code.
fn tune(
    module: &Module,
    policy: Policy,
    trial: impl Fn(&Circuit) -> Profile,
) -> Result<(Sliced, [f64; 2]), Obstacle> {
    let try_out = |sliced: &Sliced| {
        let mut circuit = sliced.circuit.clone();
        passes::finish(&mut circuit, true);
        trial(&circuit)
    };
    let mut sliced = slice::slice(module, policy)?;
    let mut profile = try_out(&sliced);
    if !profile.counters.is_empty() {
        sliced = slice::slice(module, Policy { profile: &profile, ..policy })?;
        profile = try_out(&sliced);
    }
    passes::finish(&mut sliced.circuit, false);
    sliced.circuit.escape_cost = cost::of_escape(&profile);
    let costs = cost::of_run(&sliced.circuit, &profile);
    Ok((sliced, costs))
}

impl Plan {
    /// This, if the cost model is sure that it beats scalar code.
    pub fn if_faster(self) -> Result<Plan, Obstacle> {
        if self.speedup >= cost::MARGIN { Ok(self) } else { Err(Obstacle::Cost(self.speedup)) }
    }

    /// The estimated time of one run.
    pub fn nanoseconds(&self) -> f64 {
        self.cost / cost::NANOSECOND
    }

    /// Every header's number is below this.
    pub fn blocks(&self) -> usize {
        self.module[crate::FuncId::MAIN].blocks.len()
    }

    /// The program that finishes a lane which escaped at `header`. Its one input is the lane's state.
    pub fn resume_at(&self, header: BlockId) -> Module {
        scalar::resume_at(&self.module, header)
    }
}

impl Profile {
    /// The bits that a counter needs and whether it needs a sign, if the trial shows that. About one lane in a
    /// batch will need more.
    fn width_of(&self, counter: Counter) -> Option<(u32, bool)> {
        /// A random walk gains a bit each time that its turns grow fourfold.
        const SETTLED_AFTER: u64 = 8;
        let Width { bits, signed, grew_at } = *self.counters.get(&counter)?;
        (!self.is_partial || grew_at * SETTLED_AFTER < self.cost).then_some((bits, signed))
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::Heap => write!(out, "it keeps data on the heap whose shape has no small bound"),
            Obstacle::Recursion => write!(out, "it has a recursion that is not a loop, with no small bound"),
            Obstacle::WideInteger => write!(out, "an integer or a product may need too many bits"),
            Obstacle::Result => write!(out, "its result holds a function, a reference or a tape"),
            Obstacle::Operation(op) => write!(out, "it has the operation `{op}`"),
            Obstacle::WideResult => write!(out, "its result has more than {} bits", cost::MAX_RESULT_BITS),
            Obstacle::Limits => write!(out, "the limit on fuel or memory is too low"),
            Obstacle::Unwanted => write!(out, "scalar code was asked for"),
            Obstacle::Size => write!(out, "its circuit would be too large"),
            Obstacle::Cost(speedup) => {
                write!(out, "lanes would gain too little: an estimated {speedup:.2} times its speed")
            }
        }
    }
}
