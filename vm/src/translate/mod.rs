//! From IR to bytecode: functions, blocks and the edges between them.
#![forbid(unsafe_code)]

mod inst;
mod slots;
mod words;

use frontend::source::Span;
use ir::{Block, BlockId, Callee, Edge, Exit, FuncId, Function, Kinds, Module, Operand};
use runtime::word::{CLOSURE, Cell};
use runtime::{Literals, Word};
use smallvec::SmallVec;

use self::slots::Slots;
use crate::op::{Bit, Op, Orders, Slot, Target, Wide};
use crate::{Bytecode, FrameTooLarge};

/// The slots that a function's registers may take. The rest are for constants and outgoing arguments.
pub const MAX_SLOTS: usize = 60_000;

pub fn translate(module: &Module, paired: bool) -> Result<Bytecode, FrameTooLarge> {
    let mut translator = Translator {
        paired,
        literals: Literals::new(&module.bigs),
        closures: vec![Cell::default(); module.functions.len()],
        ops: Vec::with_capacity(2 * module.size()),
        entries: Vec::with_capacity(module.functions.len()),
        calls: Vec::new(),
        function: &module[FuncId::MAIN],
        slots: Slots::default(),
        temporaries: 0,
        starts: Vec::new(),
        jumps: Vec::new(),
        failures: Vec::new(),
    };
    module.functions.iter().try_for_each(|function| translator.function(function))?;

    let Translator { mut ops, entries, calls, mut closures, literals, .. } = translator;
    calls.into_iter().for_each(|(at, callee)| aim(&mut ops, at, entries[callee.index()] as usize));
    for (closure, &entry) in closures.iter_mut().zip(&entries) {
        closure.0[0] = ops.as_ptr().wrapping_add(entry as usize) as u64;
    }
    Ok(Bytecode { ops, entries, closures, literals })
}

struct Translator<'a> {
    paired: bool,
    literals: Literals,
    closures: Vec<Cell>,
    ops: Vec<Op>,
    entries: Vec<u32>,
    /// Instructions whose target is a function.
    calls: Vec<(usize, FuncId)>,

    // The rest is about the current function.
    function: &'a Function,
    slots: Slots,
    /// How many slots past the frame's own hold constants for the current instruction.
    temporaries: usize,
    starts: Vec<usize>,
    /// Instructions whose target is a block.
    jumps: Vec<(usize, BlockId)>,
    /// Instructions whose target is to be stuck.
    failures: Vec<(usize, Span)>,
}

/// Something that one instruction can test and jump on.
#[derive(Clone, Copy)]
enum Condition {
    Bit(Bit, Slot),
    Same(bool, Slot, Slot),
    Compare(Orders, Slot, Slot),
    CompareImm(Orders, Slot, i32),
    Kind(bool, Slot, Kinds),
}

/// Assignments to be made all at once.
type Moves = SmallVec<[(Slot, Operand); 8]>;

impl<'a> Translator<'a> {
    fn function(&mut self, function: &'a Function) -> Result<(), FrameTooLarge> {
        self.function = function;
        self.slots.assign(function)?;
        self.entries.push(self.ops.len() as u32);
        self.starts.clear();
        for (index, block) in function.blocks.iter().enumerate() {
            self.starts.push(self.ops.len());
            self.block(block, BlockId(index as u32 + 1))?;
        }
        for (at, block) in self.jumps.drain(..) {
            aim(&mut self.ops, at, self.starts[block.index()]);
        }
        while let Some((at, span)) = self.failures.pop() {
            self.aim_here(at);
            self.stuck(span);
        }
        Ok(())
    }

    fn block(&mut self, block: &Block, next: BlockId) -> Result<(), FrameTooLarge> {
        if block.fuel {
            self.ops.push(Op::Fuel {});
        }
        let mut insts = &block.insts[..];
        while !insts.is_empty() {
            self.temporaries = 0;
            if let ([last], Exit::Branch(operand, edges)) = (insts, &block.exit)
                && let Some(condition) = self.fused_condition(last, *operand)
            {
                self.branch(condition, edges, next);
                return Ok(());
            }
            insts = &insts[self.insts(insts)?..];
        }
        self.temporaries = 0;
        self.exit(&block.exit, next);
        Ok(())
    }

    fn exit(&mut self, exit: &Exit, next: BlockId) {
        match exit {
            Exit::Jump(edge) => self.follow(edge, Some(next)),
            Exit::Branch(operand, edges) => {
                let condition = Condition::Bit(Bit::TRUE, self.read(*operand));
                self.branch(condition, edges, next);
            }
            Exit::Return(results) => {
                let op = match results[..] {
                    [result] => Op::Return { a: self.read(result) },
                    _ => Op::ReturnMany { results: self.read_all(results) },
                };
                self.ops.push(op);
            }
            Exit::TailCall(Callee::Indirect, args) => {
                let [closure, a] = self.read_all(args);
                self.ops.push(Op::TailApply { closure, a });
            }
            Exit::TailCall(Callee::Direct(callee), args) => {
                let moves = self.needed((0..).map(Slot), args);
                let at = self.move_and_jump(moves);
                self.calls.push((at, *callee));
            }
            Exit::Diverge => self.ops.push(Op::Diverge {}),
            Exit::Stuck(span) => self.stuck(*span),
        }
    }

    fn stuck(&mut self, span: Span) {
        self.ops.extend([Op::Stuck { file: span.file.0 }, Op::Range { start: span.start, end: span.end }]);
    }

    /// An edge with no moves is taken by the test itself. Of two such, the one to the next block falls through.
    fn branch(&mut self, condition: Condition, [yes, no]: &[Edge; 2], next: BlockId) {
        let cost = |edge: &Edge| (!self.moves_on(edge).is_empty(), edge.to == next);
        let (condition, taken, other) =
            if cost(yes) <= cost(no) { (condition, yes, no) } else { (condition.negated(), no, yes) };
        let test = self.emit(condition.jump());
        if self.moves_on(taken).is_empty() {
            self.jumps.push((test, taken.to));
            self.follow(other, Some(next));
        } else {
            self.follow(other, None);
            self.aim_here(test);
            self.follow(taken, Some(next));
        }
    }

    /// `next` is the block that the code after this belongs to, if any.
    fn follow(&mut self, edge: &Edge, next: Option<BlockId>) {
        let moves = self.moves_on(edge);
        if next == Some(edge.to) {
            self.move_all(moves);
        } else {
            let at = self.move_and_jump(moves);
            self.jumps.push((at, edge.to));
        }
    }

    fn moves_on(&self, edge: &Edge) -> Moves {
        self.needed(self.function[edge.to].params.iter().map(|&param| self.slots.slot(param)), &edge.args)
    }

    /// The assignments of `args` to `slots` that change something.
    fn needed(&self, slots: impl Iterator<Item = Slot>, args: &[Operand]) -> Moves {
        let in_place = |to: Slot, arg: Operand| arg.reg().is_some_and(|reg| self.slots.slot(reg) == to);
        slots.zip(args.iter().copied()).filter(|&(to, arg)| !in_place(to, arg)).collect()
    }

    /// Gives the place of the jump, which is still to be aimed.
    fn move_and_jump(&mut self, moves: Moves) -> usize {
        let (start, target) = (self.ops.len(), Target::default());
        self.move_all(moves);
        if let [.., Op::Move { to, from }] = self.ops[start..] {
            self.ops.pop();
            return self.emit(Op::MoveAndJump { to, from, target });
        }
        self.emit(Op::Jump { target })
    }

    /// Orders the moves so that none overwrites what a later one reads, and breaks cycles with a spare slot.
    fn move_all(&mut self, moves: Moves) {
        let copies = moves.iter().filter_map(|&(to, arg)| Some((to, self.slots.slot(arg.reg()?))));
        let mut copies: SmallVec<[(Slot, Slot); 8]> = copies.collect();
        let spare = Slot(self.slots.len().max(ir::MAX_PARAMS) as u16);
        while !copies.is_empty() {
            if let [(to, from), (also_to, also_from)] = copies[..] {
                self.ops.push(Op::Moves { to, from, also_to, also_from });
                break;
            }
            let ready = copies.iter().position(|&(to, _)| copies.iter().all(|&(_, from)| from != to));
            let (to, from) = ready.map_or((spare, copies[0].0), |index| copies.swap_remove(index));
            self.ops.push(Op::Move { to, from });
            if ready.is_none() {
                copies.iter_mut().filter(|copy| copy.1 == from).for_each(|copy| copy.1 = spare);
            }
        }
        moves
            .into_iter()
            .filter(|(_, arg)| arg.reg().is_none())
            .for_each(|(to, constant)| self.write(to, constant));
    }

    /// A slot that holds `operand` for the current instruction.
    fn read(&mut self, operand: Operand) -> Slot {
        if let Operand::Reg(reg) = operand {
            return self.slots.slot(reg);
        }
        let slot = self.past_frame(self.temporaries);
        self.temporaries += 1;
        self.write(slot, operand);
        slot
    }

    /// The slots of the first `N` operands, padded with any slot.
    fn read_all<const N: usize>(&mut self, operands: &[Operand]) -> [Slot; N] {
        std::array::from_fn(|index| operands.get(index).map_or(Slot(0), |&operand| self.read(operand)))
    }

    fn write(&mut self, to: Slot, operand: Operand) {
        let word = match operand {
            Operand::Reg(reg) => return self.ops.push(Op::Move { to, from: self.slots.slot(reg) }),
            Operand::Function(id) => Word::pointer(self.closures.as_ptr().wrapping_add(id.index()), CLOSURE),
            constant => self.literals.word(constant).expect("the rest are literals"),
        };
        self.ops.push(Op::Const { to, word: Wide(word) });
    }

    fn past_frame(&self, index: usize) -> Slot {
        Slot((self.slots.len() + index) as u16)
    }

    fn emit(&mut self, op: Op) -> usize {
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn aim_here(&mut self, at: usize) {
        let here = self.ops.len();
        aim(&mut self.ops, at, here);
    }
}

fn aim(ops: &mut [Op], at: usize, target: usize) {
    *ops[at].target_mut().expect("it has a target") = Target(target as i32 - at as i32);
}

impl Condition {
    fn negated(self) -> Condition {
        match self {
            Condition::Bit(bit, a) => Condition::Bit(bit.negated(), a),
            Condition::Same(same, a, b) => Condition::Same(!same, a, b),
            Condition::Compare(orders, a, b) => Condition::Compare(orders.negated(), a, b),
            Condition::CompareImm(orders, a, b) => Condition::CompareImm(orders.negated(), a, b),
            Condition::Kind(is, a, kinds) => Condition::Kind(!is, a, kinds),
        }
    }

    /// A jump if it holds, still to be aimed.
    fn jump(self) -> Op {
        let target = Target::default();
        match self {
            Condition::Bit(bit, a) => Op::JumpIfBit { bit, a, target },
            Condition::Same(same, a, b) => Op::JumpIfSame { same, a, b, target },
            Condition::Compare(orders, a, b) => Op::JumpIf { orders, a, b, target },
            Condition::CompareImm(orders, a, n) if let Some(same) = orders.as_sameness() => {
                Op::JumpIfInt { same, a, n, target }
            }
            Condition::CompareImm(orders, a, n) => Op::JumpIfImm { orders, a, n, target },
            Condition::Kind(is, a, kinds) => Op::JumpIfKind { is, a, kinds, target },
        }
    }
}
