//! Modules, functions and blocks.
//!
//! A function is in SSA form, with block parameters in place of phi nodes. [`crate::verify`] lists the
//! invariants that an engine may rely on.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use dashu_int::IBig;
use frontend::source::Span;
use smallvec::SmallVec;

use crate::{Callee, Fact, Op};

/// The least integer that is small: held in a word, and not in the arena.
pub const SMALL_MIN: i64 = -(1 << 62);
/// The greatest small integer.
pub const SMALL_MAX: i64 = (1 << 62) - 1;

/// No run may be given more fuel than this, which would last for about a day. The optimiser relies on it
/// to prove that a counter stays small.
pub const MAX_FUEL: u64 = 1 << 46;

/// The most parameters that a function has.
pub const MAX_PARAMS: usize = 12;
/// The most results that a function has.
pub const MAX_RESULTS: usize = 4;

/// A whole program.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The first is [`FuncId::MAIN`].
    pub functions: Vec<Function>,
    /// The constants that are not small.
    pub bigs: Vec<IBig>,
}

/// Code with any number of parameters and results.
///
/// The code of a closure has two parameters, the closure itself and the argument, and one result. That
/// convention is the same in every module, so separately compiled modules can call each other's closures.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// For people only.
    pub name: Option<Arc<str>>,
    /// In reverse postorder. The first is the entry: no edge leads to it, and its parameters are the
    /// function's.
    pub blocks: Vec<Block>,
    pub results: usize,
    /// Every register's number is below this.
    pub registers: u32,
    /// By register. Empty unless the module is optimised: read it through [`Function::fact`].
    pub facts: Vec<Fact>,
    /// How many times over it is a specialised copy of a function in the source.
    pub(crate) generation: u8,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Regs,
    /// Whether entering it takes one unit of fuel. Every cycle of jumps or calls has such a block.
    pub fuel: bool,
    pub insts: Vec<Inst>,
    pub exit: Exit,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inst {
    /// As many as [`Op::results`] says; for a call, as many as the callee has.
    pub results: Regs,
    pub op: Op,
    pub args: Operands,
}

/// How a block ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Exit {
    Jump(Edge),
    /// On a boolean: the first edge if it is true, the second if not.
    Branch(Operand, [Edge; 2]),
    Return(Operands),
    /// A call that takes no stack. The callee has as many results as this function.
    TailCall(Callee, Operands),
    /// The run is proved never to end.
    #[default]
    Diverge,
    Stuck(Span),
}

/// Passes `args` to the parameters of `to`, all at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub to: BlockId,
    pub args: Operands,
}

/// A register or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Reg(Reg),
    Unit,
    Bool(bool),
    /// Always small.
    Int(i64),
    /// An index into [`Module::bigs`].
    Big(u32),
    /// A raw word: see [`WordOp`](crate::WordOp).
    Word(u64),
    /// `Inl ()`, which is `None` and `[]`.
    Nil,
    /// The closure of a function that captures nothing.
    Function(FuncId),
    /// Stands where a value is needed but cannot matter. An engine treats it as the integer 0.
    Undefined,
}

pub type Operands = SmallVec<[Operand; 2]>;
pub type Regs = SmallVec<[Reg; 4]>;

/// A register of one function, assigned in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(pub u32);

impl FuncId {
    /// Where a run starts. It has no parameters and one result, and nothing calls it.
    pub const MAIN: FuncId = FuncId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Reg {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Module {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = FuncId> + use<> {
        (0..self.functions.len() as u32).map(FuncId)
    }

    /// The number of instructions and blocks.
    pub fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }
}

impl Function {
    pub fn params(&self) -> &[Reg] {
        &self.blocks[0].params
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + ExactSizeIterator + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// The number of instructions and blocks.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.insts.len() + 1).sum()
    }

    /// What is known of an operand, wherever it is used.
    pub fn fact(&self, operand: Operand) -> Fact {
        match operand {
            Operand::Reg(reg) => self.facts.get(reg.index()).copied().unwrap_or(Fact::ANY),
            constant => Fact::of_constant(constant),
        }
    }

    /// How many times each register is read.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.registers as usize];
        let operands = self.blocks.iter().flat_map(Block::operands);
        operands.filter_map(Operand::reg).for_each(|reg| counts[reg.index()] += 1);
        counts
    }
}

impl Block {
    /// Everything that its instructions and its exit read.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.insts.iter().flat_map(|inst| &inst.args).copied().chain(self.exit.operands())
    }
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Exit::Jump(edge) => std::slice::from_ref(edge),
            Exit::Branch(_, edges) => edges,
            _ => &[],
        }
    }

    /// What it reads, other than the arguments of its edges.
    pub fn args(&self) -> &[Operand] {
        match self {
            Exit::Branch(condition, _) => std::slice::from_ref(condition),
            Exit::Return(args) | Exit::TailCall(_, args) => args,
            _ => &[],
        }
    }

    /// Everything that it reads.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.args().iter().chain(self.edges().iter().flat_map(|edge| &edge.args)).copied()
    }
}

impl Operand {
    pub fn reg(self) -> Option<Reg> {
        match self {
            Operand::Reg(reg) => Some(reg),
            _ => None,
        }
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Operand {
        Operand::Reg(reg)
    }
}

impl Index<FuncId> for Module {
    type Output = Function;

    fn index(&self, id: FuncId) -> &Function {
        &self.functions[id.index()]
    }
}

impl IndexMut<FuncId> for Module {
    fn index_mut(&mut self, id: FuncId) -> &mut Function {
        &mut self.functions[id.index()]
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}
