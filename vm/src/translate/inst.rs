//! Chooses the bytecode for each instruction, or for two neighbours at once.

use frontend::source::Span;
use ir::{Arith, Callee, Compare, FuncId, Inst, Logic, Operand};
use runtime::word::PAIR;
use runtime::{Draw, Service, Word};

use super::{Condition, Translator};
use crate::FrameTooLarge;
use crate::interpret::LINK;
use crate::op::{Bit, Op, Orders, SLOTS_PER_OP, Slot, Target, Wide};

impl Translator<'_> {
    /// Translates the first of `insts`, and perhaps the second. Gives how many.
    pub(super) fn insts(&mut self, insts: &[Inst]) -> Result<usize, FrameTooLarge> {
        if let [first, second, ..] = insts
            && self.fuse(first, second).is_some()
        {
            return Ok(2);
        }
        self.inst(&insts[0])?;
        Ok(1)
    }

    /// Emits nothing unless one instruction does the work of both.
    fn fuse(&mut self, first: &Inst, second: &Inst) -> Option<()> {
        let &[result] = &first.results[..] else { return None };
        let feeds_second = second.args.first() == Some(&result.into()) && self.slots.is_used_once(result);
        let to = self.destination(second);
        let op = match (first.op, second.op) {
            (_, ir::Op::Require(span)) => {
                let condition = self.fused_condition(first, second.args[0])?;
                self.require(condition, span);
                return Some(());
            }
            (ir::Op::Word(shift), ir::Op::Word(ir::WordOp::Xor)) => {
                self.shift_and_xor(shift, first, second, to)?
            }
            (ir::Op::Pair, ir::Op::Inl | ir::Op::Inr) if feeds_second => {
                let [a, b] = self.read_all(&first.args);
                Op::Pair { tag: Word::sum_tag(second.op == ir::Op::Inr) as u8, to, a, b }
            }
            (ir::Op::Element, ir::Op::Load) if feeds_second => {
                let [first, index] = self.read_all(&first.args);
                Op::LoadElement { to, first, index }
            }
            (ir::Op::Element, ir::Op::Store) if feeds_second => {
                let [first, index] = self.read_all(&first.args);
                Op::StoreElement { first, index, a: self.read(second.args[1]) }
            }
            (ir::Op::Fst, ir::Op::Snd) | (ir::Op::Snd, ir::Op::Fst)
                if first.args == second.args && self.destination(first) != to =>
            {
                let (of, other) = (self.read(first.args[0]), self.destination(first));
                let (first, second) = if first.op == ir::Op::Fst { (other, to) } else { (to, other) };
                Op::Split { first, second, of }
            }
            (ir::Op::Rand, ir::Op::Compare(Compare::Ne))
                if feeds_second
                    && second.args[1] == Operand::Int(0)
                    && Draw::of(first.args[0], self.paired) == Draw::Bits(1) =>
            {
                Op::Flip { to }
            }
            _ => return None,
        };
        self.ops.push(op);
        Some(())
    }

    /// The test that `inst` makes, if `operand` is its result and the only use of that.
    pub(super) fn fused_condition(&mut self, inst: &Inst, operand: Operand) -> Option<Condition> {
        operand.reg().filter(|&reg| inst.results[..] == [reg] && self.slots.is_used_once(reg))?;
        Some(match inst.op {
            ir::Op::Compare(compare) => match orient(compare, &inst.args) {
                (orders, a, b) if let Some(n) = immediate(b) => {
                    Condition::CompareImm(orders, self.read(a), n)
                }
                (orders, a, b) => Condition::Compare(orders, self.read(a), self.read(b)),
            },
            ir::Op::Same => Condition::Same(true, self.read(inst.args[0]), self.read(inst.args[1])),
            ir::Op::Not => Condition::Bit(Bit::TRUE.negated(), self.read(inst.args[0])),
            ir::Op::IsInr => Condition::Bit(Bit::INR, self.read(inst.args[0])),
            ir::Op::Is(kinds) => Condition::Kind(true, self.read(inst.args[0]), kinds),
            _ => return None,
        })
    }

    fn inst(&mut self, inst: &Inst) -> Result<(), FrameTooLarge> {
        let (to, args) = (self.destination(inst), &inst.args[..]);
        let op = match inst.op {
            ir::Op::Arith(op) => self.arith(op, inst),
            ir::Op::ReducedMul => {
                let [a, b, modulus] = self.read_all(args);
                Op::ReducedMul { to, a, b, modulus }
            }
            ir::Op::Word(op) => self.word(op, to, args),
            ir::Op::RandWord => Op::RandWord { to },
            ir::Op::Compare(compare) => match orient(compare, args) {
                (orders, a, b) if let Some(n) = immediate(b) => {
                    Op::CompareImm { orders, to, a: self.read(a), n }
                }
                (orders, a, b) => Op::Compare { orders, to, a: self.read(a), b: self.read(b) },
            },
            ir::Op::Same | ir::Op::Logic(_) | ir::Op::Pair | ir::Op::Store => {
                let [a, b] = self.read_all(args);
                match inst.op {
                    ir::Op::Logic(Logic::And) => Op::And { to, a, b },
                    ir::Op::Logic(Logic::Or) => Op::Or { to, a, b },
                    ir::Op::Pair => Op::Pair { tag: PAIR as u8, to, a, b },
                    ir::Op::Store => Op::Store { reference: a, a: b },
                    same_or_xor => Op::Same { same: same_or_xor == ir::Op::Same, to, a, b },
                }
            }
            ir::Op::Not => Op::Test { bit: Bit::TRUE.negated(), to, a: self.read(args[0]) },
            ir::Op::IsInr => Op::Test { bit: Bit::INR, to, a: self.read(args[0]) },
            ir::Op::Select => {
                let [condition, a, b] = self.read_all(args);
                Op::Select { to, condition, a, b }
            }
            ir::Op::Fst => Op::Field { to, of: self.read(args[0]), index: 0 },
            ir::Op::Snd | ir::Op::Load => Op::Field { to, of: self.read(args[0]), index: 1 },
            ir::Op::Capture(_, index) => Op::Field { to, of: self.read(args[0]), index: 1 + index },
            ir::Op::Inl | ir::Op::Inr => {
                Op::Inject { right: inst.op == ir::Op::Inr, to, a: self.read(args[0]) }
            }
            ir::Op::Left | ir::Op::Right if self.slots.is_its_sum(inst.results[0]) => return Ok(()),
            ir::Op::Left | ir::Op::Right => Op::Payload { to, of: self.read(args[0]) },
            ir::Op::Alloc => Op::Alloc { to, a: self.read(args[0]) },
            ir::Op::Element => Op::Element { to, first: self.read(args[0]), index: self.read(args[1]) },
            ir::Op::InRange(span) => {
                let (index, file) = (self.read(args[0]), span.file.0);
                let check = match immediate(args[1]) {
                    Some(length) => Op::InRangeImm { index, length, file },
                    None => Op::InRange { index, length: self.read(args[1]), file },
                };
                self.ops.push(check);
                Op::Range { start: span.start, end: span.end }
            }
            ir::Op::Closure(code) => return self.closure(to, code, args),
            ir::Op::Call(callee) => self.call(callee, inst),
            ir::Op::Rand => match Draw::of(args[0], self.paired) {
                Draw::Bits(count) => Op::Bits { count: count as u8, to },
                Draw::Below(count) => Op::Below { to, count: Wide(count) },
                Draw::Any => Op::Rand { to, bound: self.read(args[0]) },
            },
            ir::Op::Observe(site) => Op::Observe { a: self.read(args[0]), site },
            ir::Op::Require(span) => {
                let condition = Condition::Bit(Bit::TRUE, self.read(args[0]));
                self.require(condition, span);
                return Ok(());
            }
            op => {
                let (service, [a, b, c]) = Service::of(op, args).expect("the rest are services");
                let a = self.read(a);
                let b = if b == Operand::Undefined { a } else { self.read(b) };
                match args.len() {
                    3 => Op::ServeThree { service, to, a, b, c: self.read(c) },
                    _ => Op::Serve { service, to, a, b },
                }
            }
        };
        self.ops.push(op);
        Ok(())
    }

    fn arith(&mut self, op: Arith, inst: &Inst) -> Op {
        let (to, mut a, mut b) = (self.destination(inst), inst.args[0], inst.args[1]);
        if matches!((op, a), (Arith::Add | Arith::Mul | Arith::And, Operand::Int(_))) {
            (a, b) = (b, a);
        }
        let a = self.read(a);
        match (op, immediate(b)) {
            (Arith::Add, Some(n)) => Op::AddImm { to, a, n },
            (Arith::Sub, Some(n @ 0..)) => Op::AddImm { to, a, n: -n },
            (Arith::Mul, Some(n)) => Op::MulImm { to, a, n },
            (Arith::Quot, Some(n @ 1..)) => Op::QuotImm { to, a, n },
            (Arith::Rem, Some(n @ 1..)) => Op::RemImm { to, a, n },
            (Arith::And, Some(n)) => Op::AndImm { to, a, n },
            (Arith::Shr, Some(by @ 0..64)) => Op::ShrImm { by: by as u8, to, a },
            (Arith::Add, _) => Op::Add { to, a, b: self.read(b) },
            (Arith::Sub, _) => Op::Sub { to, a, b: self.read(b) },
            (Arith::Mul, _) => Op::Mul { to, a, b: self.read(b) },
            _ => Op::Arith { op, to, a, b: self.read(b) },
        }
    }

    fn closure(&mut self, to: Slot, code: FuncId, captures: &[Operand]) -> Result<(), FrameTooLarge> {
        let constants = captures.iter().filter(|capture| capture.reg().is_none()).count();
        if self.slots.len() + constants > usize::from(u16::MAX) {
            return Err(FrameTooLarge);
        }
        let lists: smallvec::SmallVec<[Op; 4]> =
            captures.chunks(SLOTS_PER_OP).map(|chunk| Op::Slots { slots: self.read_all(chunk) }).collect();
        let at = self.emit(Op::Closure { to, captures: captures.len() as u32, code: Target::default() });
        self.calls.push((at, code));
        self.ops.extend(lists);
        Ok(())
    }

    /// Emits a call but for its last operand, which it gives: the slots for the results.
    fn call(&mut self, callee: Callee, inst: &Inst) -> Op {
        let frame = self.past_frame(LINK);
        match callee {
            Callee::Indirect => {
                let [closure, a] = self.read_all(&inst.args);
                self.ops.push(Op::Apply { frame, closure, a });
            }
            Callee::Direct(code) => {
                for (index, &arg) in inst.args.iter().enumerate().skip(SLOTS_PER_OP) {
                    self.write(self.past_frame(LINK + index), arg);
                }
                let slots = self.read_all(&inst.args);
                let at = self.emit(Op::Call { frame, code: Target::default() });
                self.calls.push((at, code));
                self.ops.push(Op::Slots { slots });
            }
        }
        let result = |index| inst.results.get(index).map_or(frame, |&result| self.slots.slot(result));
        Op::Slots { slots: std::array::from_fn(result) }
    }

    fn require(&mut self, condition: Condition, span: Span) {
        let at = self.emit(condition.negated().jump());
        self.failures.push((at, span));
    }

    /// Where an instruction's first result goes. If it has none, a slot that nothing needs.
    fn destination(&self, inst: &Inst) -> Slot {
        inst.results.first().map_or(self.past_frame(0), |&result| self.slots.slot(result))
    }
}

/// A comparison, turned so that a constant comes second.
fn orient(compare: Compare, args: &[Operand]) -> (Orders, Operand, Operand) {
    match args[0] {
        Operand::Int(_) => (Orders::of(compare).swapped(), args[1], args[0]),
        _ => (Orders::of(compare), args[0], args[1]),
    }
}

fn immediate(operand: Operand) -> Option<i32> {
    if let Operand::Int(n) = operand { n.try_into().ok() } else { None }
}
