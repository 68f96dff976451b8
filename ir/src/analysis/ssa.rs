//! Tables over the registers of one function, which several passes need.

use smallvec::SmallVec;

use crate::*;

/// Where each register is assigned.
#[derive(Default)]
pub struct Definitions(Vec<(BlockId, Option<u32>)>);

impl Definitions {
    pub fn of(function: &Function) -> Definitions {
        let mut definitions = Definitions(vec![(BlockId::ENTRY, None); function.registers as usize]);
        for id in function.ids() {
            definitions.record(&function[id].params, id, None);
            for (index, inst) in function[id].insts.iter().enumerate() {
                definitions.record(&inst.results, id, Some(index));
            }
        }
        definitions
    }

    /// Notes registers as the results of a block's instruction, or else as its parameters.
    pub fn record(&mut self, regs: &[Reg], block: BlockId, inst: Option<usize>) {
        for reg in regs {
            if self.0.len() <= reg.index() {
                self.0.resize(reg.index() + 1, (BlockId::ENTRY, None));
            }
            self.0[reg.index()] = (block, inst.map(|index| index as u32));
        }
    }

    pub fn block(&self, reg: Reg) -> BlockId {
        self.0[reg.index()].0
    }

    /// The operation that gives `value`, and its operands.
    pub fn get<'a>(&self, function: &'a Function, value: Operand) -> Option<(Op, &'a [Operand])> {
        let &(block, index) = self.0.get(value.reg()?.index())?;
        let inst = &function[block].insts[index? as usize];
        Some((inst.op, &inst.args))
    }
}

/// An edge, by the block that it leaves and its place in that block's exit.
pub type EdgeId = (BlockId, usize);

/// By block, the edges that lead to it.
pub fn predecessors(function: &Function) -> Vec<SmallVec<[EdgeId; 2]>> {
    let mut predecessors = vec![SmallVec::new(); function.blocks.len()];
    for from in function.ids() {
        for (index, edge) in function[from].exit.edges().iter().enumerate() {
            predecessors[edge.to.index()].push((from, index));
        }
    }
    predecessors
}

/// By register, the value that it is a copy of, or itself. A block parameter is a copy if it is only ever
/// passed one value and copies of that, as the invariants of a loop are.
pub fn originals(function: &Function) -> Vec<Operand> {
    const MAX_SWEEPS: usize = 16;
    let identity = || (0..function.registers).map(|reg| Operand::Reg(Reg(reg))).collect::<Vec<_>>();
    let mut originals = identity();
    // Every parameter is taken for a copy until two of its arguments are seen to differ.
    let mut distinct = vec![false; originals.len()];
    for _ in 0..MAX_SWEEPS {
        let mut reached = vec![false; function.blocks.len()];
        let mut settled = true;
        for from in function.ids() {
            for edge in function[from].exit.edges() {
                let first = !std::mem::replace(&mut reached[edge.to.index()], true);
                for (&param, &arg) in function[edge.to].params.iter().zip(&edge.args) {
                    let arg = arg.reg().map_or(arg, |reg| originals[reg.index()]);
                    if !distinct[param.index()] && !first && originals[param.index()] != arg {
                        distinct[param.index()] = true;
                        settled &= edge.to > from;
                    }
                    if distinct[param.index()] {
                        originals[param.index()] = param.into();
                    } else {
                        originals[param.index()] = arg;
                    }
                }
            }
        }
        if settled {
            return originals;
        }
    }
    identity()
}
