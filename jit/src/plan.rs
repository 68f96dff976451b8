//! What is worked out about a whole program before any of it is translated.
#![forbid(unsafe_code)]

use ir::{Callee, Function, Loops, Module, Op, Operand, Reg};
use runtime::Literals;

use crate::Unavailable;
use crate::abi::Tier;

/// A longer function is compiled plainly: with the run's state in memory, and without Cranelift's optimiser,
/// whose time is quadratic in long stretches of code.
const MAX_TUNED_SIZE: usize = 1500;

/// Beyond any of these, compiling would take more than a few seconds or a few hundred megabytes.
const MAX_SIZE: usize = 50_000;
const MAX_LIVE_RANGES: usize = 5_000_000;
const MAX_LOOP_DEPTH: usize = 100;

pub struct Plan {
    pub module: Module,
    pub paired: bool,
    pub literals: Literals,
    /// Whether compiled code itself ever allocates. If not, the arena pointer stays in memory.
    pub allocates: bool,
    pub observes: bool,
    /// For each function, whether a call to it may draw.
    draws: Vec<bool>,
}

impl Plan {
    pub fn new(module: Module, paired: bool) -> Result<Plan, Unavailable> {
        if !is_within_reach(&module) {
            return Err(Unavailable::new("the program is too large for it"));
        }
        let has = |test: fn(Op) -> bool| {
            module.functions.iter().flat_map(Function::insts).any(|inst| test(inst.op))
        };
        Ok(Plan {
            paired,
            literals: Literals::new(&module.bigs),
            allocates: has(|op| matches!(op, Op::Pair | Op::Inl | Op::Inr | Op::Closure(_) | Op::Alloc)),
            observes: has(|op| matches!(op, Op::Observe(_))),
            draws: drawing_functions(&module),
            module,
        })
    }

    pub fn first_tier(&self) -> Tier {
        if self.module.bigs.is_empty() { Tier::Speculative } else { Tier::General }
    }

    /// If not, a caller may keep the generator in registers across the call.
    pub fn may_draw(&self, callee: Callee) -> bool {
        match callee {
            Callee::Direct(id) => self.draws[id.index()],
            Callee::Indirect => true,
        }
    }
}

pub fn is_tuned(function: &Function) -> bool {
    function.size() <= MAX_TUNED_SIZE
}

/// Whether Cranelift can compile it in reasonable time and memory.
pub fn is_within_reach(module: &Module) -> bool {
    module.size() <= MAX_SIZE
        && module.functions.iter().map(live_ranges).sum::<usize>() <= MAX_LIVE_RANGES
        && module.functions.iter().all(|function| Loops::of(function).deepest() <= MAX_LOOP_DEPTH)
}

/// The distance from each register's assignment to its last use, summed. The register allocator's cost goes
/// with this, which can be the square of the function's size.
fn live_ranges(function: &Function) -> usize {
    let mut last_seen = vec![None; function.registers as usize];
    let (mut position, mut total) = (0, 0);
    let mut step = |assigned: &[Reg], read: &mut dyn Iterator<Item = Operand>| {
        position += 1;
        for reg in assigned.iter().copied().chain(read.filter_map(Operand::reg)) {
            total += position - last_seen[reg.index()].replace(position).unwrap_or(position);
        }
    };
    for block in &function.blocks {
        step(&block.params, &mut std::iter::empty());
        block.insts.iter().for_each(|inst| step(&inst.results, &mut inst.args.iter().copied()));
        step(&[], &mut block.exit.operands());
    }
    total
}

/// What a function calls, in tail position or not.
pub fn callees(function: &Function) -> impl Iterator<Item = Callee> {
    function.blocks.iter().flat_map(ir::Block::calls).map(|(callee, _)| callee)
}

fn drawing_functions(module: &Module) -> Vec<bool> {
    let mut callers = vec![Vec::new(); module.functions.len()];
    let mut pending = Vec::new();
    for (index, function) in module.functions.iter().enumerate() {
        if function
            .insts()
            .any(|inst| matches!(inst.op, Op::Rand | Op::RandWord | Op::RandFrom | Op::Presample))
        {
            pending.push(index);
        }
        callees(function).for_each(|callee| match callee {
            Callee::Direct(id) => callers[id.index()].push(index),
            Callee::Indirect => pending.push(index),
        });
    }
    let mut draws = vec![false; module.functions.len()];
    while let Some(index) = pending.pop() {
        draws[index] = true;
        pending.append(&mut callers[index]);
    }
    draws
}
