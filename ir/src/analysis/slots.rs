//! One numbering for the registers and results of a whole module, and the moves between them.

use super::graph::Partition;
use crate::*;

/// A register or a result of some function.
pub type Slot = usize;

pub struct Slots {
    first_register: Vec<Slot>,
    /// Functions that tail-call each other share their results.
    first_result: Vec<Slot>,
    /// By slot, whether it is part of the calling convention of closures, or the result of the program.
    fixed: Vec<bool>,
}

/// What a move reads.
#[derive(Clone, Copy)]
pub enum Source {
    Operand(Operand),
    Result(Slot),
}

impl Slots {
    pub fn of(module: &Module) -> Slots {
        let mut groups = Partition::new(module.functions.len());
        let is_code = closure_code(module);
        let mut fixed_results = is_code.clone();
        fixed_results[FuncId::MAIN.index()] = true;
        for id in module.ids() {
            for block in &module[id].blocks {
                match block.exit {
                    Exit::TailCall(Callee::Direct(callee), _) => _ = groups.unite(id.index(), callee.index()),
                    Exit::TailCall(Callee::Indirect, _) => fixed_results[id.index()] = true,
                    _ => {}
                }
            }
        }
        let (mut first_register, mut own_results, mut count) = (Vec::new(), Vec::new(), 0);
        for function in &module.functions {
            first_register.push(count);
            own_results.push(count + function.registers as usize);
            count += function.registers as usize + function.results;
        }
        let first_result = module.ids().map(|id| own_results[groups.find(id.index())]).collect();
        let mut slots = Slots { first_register, first_result, fixed: vec![false; count] };
        for id in module.ids() {
            if fixed_results[id.index()] {
                slots.fixed[slots.first_result[id.index()]] = true;
            }
            if is_code[id.index()] {
                for param in module[id].params() {
                    slots.fixed[slots.first_register[id.index()] + param.index()] = true;
                }
            }
        }
        slots
    }

    pub fn count(&self) -> usize {
        self.fixed.len()
    }

    pub fn register(&self, function: FuncId, reg: Reg) -> Slot {
        self.first_register[function.index()] + reg.index()
    }

    pub fn operand(&self, function: FuncId, operand: Operand) -> Option<Slot> {
        Some(self.register(function, operand.reg()?))
    }

    pub fn result(&self, function: FuncId, index: usize) -> Slot {
        self.first_result[function.index()] + index
    }

    pub fn source(&self, function: FuncId, source: Source) -> Option<Slot> {
        match source {
            Source::Operand(operand) => self.operand(function, operand),
            Source::Result(slot) => Some(slot),
        }
    }

    /// Whether code that the optimiser cannot see relies on this parameter or result being as it is.
    pub fn is_fixed(&self, slot: Slot) -> bool {
        self.fixed[slot]
    }

    /// Visits each value that one function passes on unchanged: along an edge, to or from a direct call,
    /// or as its result.
    pub fn moves(&self, module: &Module, id: FuncId, mut visit: impl FnMut(Source, Slot)) {
        let function = &module[id];
        for block in &function.blocks {
            let mut pass = |args: &[Operand], owner: FuncId, params: &[Reg]| {
                for (&arg, &param) in args.iter().zip(params) {
                    visit(Source::Operand(arg), self.register(owner, param));
                }
            };
            block.exit.edges().iter().for_each(|edge| pass(&edge.args, id, &function[edge.to].params));
            block.direct_calls().for_each(|(callee, args)| pass(args, callee, module[callee].params()));
            for inst in &block.insts {
                let Op::Call(Callee::Direct(callee)) = inst.op else { continue };
                for (index, &result) in inst.results.iter().enumerate() {
                    visit(Source::Result(self.result(callee, index)), self.register(id, result));
                }
            }
            if let Exit::Return(values) = &block.exit {
                for (index, &value) in values.iter().enumerate() {
                    visit(Source::Operand(value), self.result(id, index));
                }
            }
        }
    }
}

/// By function, whether it is the code of some closure.
pub fn closure_code(module: &Module) -> Vec<bool> {
    let mut is_code = vec![false; module.functions.len()];
    let blocks = module.functions.iter().flat_map(|function| &function.blocks);
    blocks.flat_map(Block::closures).for_each(|code| is_code[code.index()] = true);
    is_code
}
