//! Changes to a function that several passes make.

use rustc_hash::FxHashMap;

use crate::*;

/// Replacements for registers. One may lead to another.
pub struct Substitution(Vec<Option<Operand>>);

impl Substitution {
    pub fn new(function: &Function) -> Substitution {
        Substitution(vec![None; function.registers as usize])
    }

    pub fn set(&mut self, reg: Reg, value: Operand) {
        self.0[reg.index()] = Some(value);
    }

    /// Replaces every use, and removes the instructions that gave the replaced registers.
    pub fn apply(mut self, function: &mut Function) {
        for block in &mut function.blocks {
            block.insts.retain(|inst| !matches!(inst.results[..], [reg] if self.next(reg.into()).is_some()));
        }
        function.map_operands(|value| self.resolve(value));
    }

    fn resolve(&mut self, mut value: Operand) -> Operand {
        let last = std::iter::successors(Some(value), |&value| self.next(value)).last().unwrap_or(value);
        while let (Operand::Reg(reg), Some(next)) = (value, self.next(value)) {
            self.set(reg, last);
            value = next;
        }
        last
    }

    fn next(&self, value: Operand) -> Option<Operand> {
        *self.0.get(value.reg()?.index())?
    }
}

/// Appends copies of some blocks, given in order, with new registers for all that they assign, and gives the
/// first. The edges among them lead among the copies.
pub fn copy_blocks(function: &mut Function, blocks: &[BlockId]) -> BlockId {
    let first = function.blocks.len() as u32;
    let mut renamed: FxHashMap<Operand, Operand> = FxHashMap::default();
    let mut copies: Vec<Block> = blocks.iter().map(|&id| function[id].clone()).collect();
    for block in &mut copies {
        for reg in block.params.iter_mut().chain(block.insts.iter_mut().flat_map(|inst| &mut inst.results)) {
            let new = function.add_reg();
            renamed.insert(std::mem::replace(reg, new).into(), new.into());
        }
        block.map_operands(|value| renamed.get(&value).copied().unwrap_or(value));
        for edge in block.exit.edges_mut() {
            edge.to = blocks.binary_search(&edge.to).map_or(edge.to, |index| BlockId(first + index as u32));
        }
    }
    function.blocks.append(&mut copies);
    BlockId(first)
}

impl Module {
    /// Runs a pass on each function, and says whether it changed any.
    pub(crate) fn change_each(&mut self, mut pass: impl FnMut(FuncId, &mut Function) -> bool) -> bool {
        self.ids().filter(|&id| pass(id, &mut self[id])).count() > 0
    }
}
