//! What is worked out about a whole program before any of it is translated.
#![forbid(unsafe_code)]

use ir::{Callee, Exit, Function, Module, Op};
use runtime::Literals;

use crate::abi::Tier;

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
    pub fn new(module: Module, paired: bool) -> Plan {
        let has = |test: fn(Op) -> bool| {
            module.functions.iter().flat_map(Function::insts).any(|inst| test(inst.op))
        };
        Plan {
            paired,
            literals: Literals::new(&module.bigs),
            allocates: has(|op| matches!(op, Op::Pair | Op::Inl | Op::Inr | Op::Closure(_) | Op::Alloc)),
            observes: has(|op| matches!(op, Op::Observe(_))),
            draws: drawing_functions(&module),
            module,
        }
    }

    pub fn first_tier(&self) -> Tier {
        if self.module.bigs.is_empty() { Tier::Hopeful } else { Tier::General }
    }

    /// If not, a caller may keep the generator in registers across the call.
    pub fn may_draw(&self, callee: Callee) -> bool {
        match callee {
            Callee::Direct(id) => self.draws[id.index()],
            Callee::Indirect => true,
        }
    }
}

/// What a function calls, in tail position or not.
pub fn callees(function: &Function) -> impl Iterator<Item = Callee> {
    let calls =
        function.insts().filter_map(|inst| if let Op::Call(callee) = inst.op { Some(callee) } else { None });
    calls.chain(function.blocks.iter().filter_map(|block| match block.exit {
        Exit::TailCall(callee, _) => Some(callee),
        _ => None,
    }))
}

fn drawing_functions(module: &Module) -> Vec<bool> {
    let mut callers = vec![Vec::new(); module.functions.len()];
    let mut pending = Vec::new();
    for (index, function) in module.functions.iter().enumerate() {
        if function.insts().any(|inst| matches!(inst.op, Op::Rand | Op::RandFrom | Op::Presample)) {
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
