//! Making and changing functions: what lowering and the passes share.

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::*;

impl Function {
    /// One with an entry block and nothing in it.
    pub(crate) fn new(name: Option<std::sync::Arc<str>>, params: usize, results: usize) -> Function {
        let mut function = Function { name, results, ..Function::default() };
        function.add_block(params);
        function
    }

    pub(crate) fn add_reg(&mut self) -> Reg {
        self.registers += 1;
        Reg(self.registers - 1)
    }

    pub(crate) fn add_regs(&mut self, count: usize) -> Regs {
        (0..count).map(|_| self.add_reg()).collect()
    }

    pub(crate) fn add_block(&mut self, params: usize) -> BlockId {
        let params = self.add_regs(params);
        self.blocks.push(Block { params, ..Block::default() });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Appends an instruction with one result.
    pub(crate) fn push(&mut self, block: BlockId, op: Op, args: &[Operand]) -> Operand {
        let result = self.add_reg();
        self[block].insts.push(Inst::new(result, op, args));
        result.into()
    }

    /// Rewrites everything that is read.
    pub(crate) fn map_operands(&mut self, mut map: impl FnMut(Operand) -> Operand) {
        self.blocks.iter_mut().for_each(|block| block.map_operands(&mut map));
    }

    /// Drops the blocks that cannot be reached, and puts the rest in reverse postorder.
    pub(crate) fn order_blocks(&mut self) {
        self.order_blocks_by(|_| false);
    }

    /// The same, with the second target of a branch before the first where `swapped` says so.
    pub(crate) fn order_blocks_by(&mut self, swapped: impl Fn(BlockId) -> bool) {
        if self.blocks.len() == 1 {
            return;
        }
        const UNSEEN: BlockId = BlockId(u32::MAX);
        let mut new_ids = vec![UNSEEN; self.blocks.len()];
        let mut postorder = Vec::with_capacity(self.blocks.len());
        let mut path = vec![(BlockId::ENTRY, self.blocks[0].exit.edges().iter())];
        while let Some((block, edges)) = path.last_mut() {
            // What is visited first ends up last.
            match if swapped(*block) { edges.next() } else { edges.next_back() } {
                Some(edge) if new_ids[edge.to.index()] == UNSEEN => {
                    new_ids[edge.to.index()] = edge.to;
                    path.push((edge.to, self[edge.to].exit.edges().iter()));
                }
                Some(_) => {}
                None => {
                    postorder.push(*block);
                    path.pop();
                }
            }
        }
        for (new, old) in postorder.iter().rev().enumerate() {
            new_ids[old.index()] = BlockId(new as u32);
        }
        self.blocks = postorder.iter().rev().map(|&old| std::mem::take(&mut self[old])).collect();
        for edge in self.blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.to = new_ids[edge.to.index()];
        }
    }
}

impl Block {
    pub(crate) fn map_operands(&mut self, mut map: impl FnMut(Operand) -> Operand) {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).for_each(|arg| *arg = map(*arg));
        self.exit.map_operands(map);
    }
}

impl Inst {
    pub(crate) fn new(result: Reg, op: Op, args: &[Operand]) -> Inst {
        Inst { results: smallvec![result], op, args: args.into() }
    }

    /// One with no result.
    pub(crate) fn effect(op: Op, args: &[Operand]) -> Inst {
        Inst { results: Regs::new(), op, args: args.into() }
    }
}

impl Edge {
    pub(crate) fn new(to: BlockId, args: &[Operand]) -> Edge {
        Edge { to, args: args.into() }
    }
}

impl Exit {
    pub(crate) fn jump(to: BlockId, args: &[Operand]) -> Exit {
        Exit::Jump(Edge::new(to, args))
    }

    pub(crate) fn branch(condition: Operand, [yes, no]: [BlockId; 2]) -> Exit {
        Exit::Branch(condition, [Edge::new(yes, &[]), Edge::new(no, &[])])
    }

    pub(crate) fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Exit::Jump(edge) => std::slice::from_mut(edge),
            Exit::Branch(_, edges) => edges,
            _ => &mut [],
        }
    }

    pub(crate) fn map_operands(&mut self, mut map: impl FnMut(Operand) -> Operand) {
        match self {
            Exit::Branch(condition, _) => *condition = map(*condition),
            Exit::Return(args) | Exit::TailCall(_, args) => args.iter_mut().for_each(|arg| *arg = map(*arg)),
            _ => {}
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = map(*arg));
    }
}

/// The integer constants that are not small. Equal ones get equal operands.
#[derive(Default)]
pub(crate) struct Bigs {
    values: Vec<IBig>,
    indices: FxHashMap<IBig, u32>,
}

impl Bigs {
    pub fn operand(&mut self, value: &IBig) -> Operand {
        match i64::try_from(value) {
            Ok(small @ SMALL_MIN..=SMALL_MAX) => Operand::Int(small),
            _ => Operand::Big(*self.indices.entry(value.clone()).or_insert_with(|| {
                self.values.push(value.clone());
                self.values.len() as u32 - 1
            })),
        }
    }

    /// The value of an integer constant.
    pub fn value(&self, operand: Operand) -> Option<IBig> {
        match operand {
            Operand::Int(small) => Some(small.into()),
            Operand::Big(index) => Some(self.values[index as usize].clone()),
            _ => None,
        }
    }

    /// Gives a finished module those that it uses.
    pub fn store_in(&self, module: &mut Module) {
        if self.values.is_empty() {
            return;
        }
        let mut used = Bigs::default();
        for function in &mut module.functions {
            let mut renumbered = FxHashMap::default();
            function.map_operands(|operand| match operand {
                Operand::Big(index) => {
                    *renumbered.entry(index).or_insert_with(|| used.operand(&self.values[index as usize]))
                }
                _ => operand,
            });
        }
        module.bigs = used.values;
    }
}
