//! Walks down a list without waiting for each link to be loaded.
//!
//! Cells that were made one after another lie evenly spaced in the arena. A loop can then guess where the
//! next one is, go on with the guess, and check it against the link by a branch that the processor predicts.
//! That takes the load off the loop's critical path. A wrong guess only costs time, so this is done just in
//! programs whose allocation is regular.

use cranelift::prelude::*;
use ir::{Block, Function, Inst, Kinds, Module, Op, Operand, Reg};
use runtime::word::{PAIR, size_of_words};

use super::Translator;
use super::held::Held;

/// The distance between cells, if every block that allocates, but for the first of `main`, takes the same.
pub fn spacing(module: &Module) -> Option<usize> {
    let blocks = module
        .functions
        .iter()
        .flat_map(|function| function.blocks.iter().map(move |block| (function, block)));
    let mut sizes =
        blocks.skip(1).map(|(function, block)| allocated(function, block)).filter(|&size| size != Some(0));
    let first = sizes.next()?;
    sizes.all(|size| size == first).then_some(first)?
}

/// In bytes, if that is the same each time.
fn allocated(function: &Function, block: &Block) -> Option<usize> {
    const FREE: Kinds = Kinds::PAIR.or(Kinds::UNIT).or(Kinds::BOOL);
    let words = |inst: &Inst| match inst.op {
        Op::Pair | Op::Alloc => Some(2),
        Op::Closure(_) => Some(1 + inst.args.len()),
        Op::Inl | Op::Inr if function.fact(inst.args[0]).is(FREE) => Some(0),
        Op::Inl | Op::Inr => (!function.fact(inst.args[0]).may_be(FREE)).then_some(1),
        Op::AllocN | Op::Word(ir::WordOp::Join) | Op::Seek | Op::AllocTape | Op::Presample => None,
        _ => Some(0),
    };
    block.insts.iter().map(|inst| words(inst).map(size_of_words)).sum()
}

/// For each register, the list whose tail it is, if a loop passes it round in place of that list.
pub fn steps(function: &Function) -> Vec<Option<Reg>> {
    let mut cell_of = vec![None; function.registers as usize];
    let mut tail_of = cell_of.clone();
    for inst in function.insts() {
        match (inst.op, inst.args.first()) {
            (Op::Right, Some(&Operand::Reg(list))) => cell_of[inst.results[0].index()] = Some(list),
            (Op::Snd, Some(&Operand::Reg(pair))) => tail_of[inst.results[0].index()] = cell_of[pair.index()],
            _ => {}
        }
    }
    let mut steps = vec![None; tail_of.len()];
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        for (arg, &param) in edge.args.iter().zip(&function[edge.to].params) {
            if let Some(arg) = arg.reg().filter(|arg| tail_of[arg.index()] == Some(param)) {
                steps[arg.index()] = Some(param);
            }
        }
    }
    steps
}

impl Translator<'_, '_> {
    /// `Snd` of `pair`, into `result`.
    pub(super) fn second(&mut self, pair: Operand, result: Reg) -> Held {
        let loaded = self.field(pair, PAIR, 1);
        let (Some(list), Some(spacing)) = (self.steps[result.index()], self.unit.cell_spacing) else {
            return loaded;
        };
        let (link, list) = (self.word_of(loaded), self.word(list.into()));
        let (guess, (done, [tail])) = (self.add(list, -(spacing as i64)), self.block());
        let right = self.b.ins().icmp(IntCC::Equal, link, guess);
        self.usually_jump_if(right, done, &[guess]);
        self.enter(done, &[link]);
        self.b.seal_block(done);
        Held::Word(tail)
    }
}
