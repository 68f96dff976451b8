//! Arithmetic and comparison.
//!
//! Each operation is emitted for small operands, leaving by a cold block if they are not or if it overflows.
//! In the general tier that block asks the runtime. In the speculative one it gives up the tier.

use cranelift::prelude::*;
use ir::{Arith, Compare, Fact, Operand};
use runtime::{Fault, Service};

use super::Translator;
use super::held::Held;
use crate::abi::Tier;

/// The block for the cases that inline code does not handle, once there is one.
pub type Slow = Option<Block>;

impl Translator<'_, '_> {
    pub(super) fn arith(&mut self, op: Arith, a: Operand, b: Operand, result: Fact) -> Held {
        let mut slow = None;
        self.leave_if_big(a, b, &mut slow);
        let fits = result.is_small();
        let fast = match op {
            Arith::Add | Arith::Sub | Arith::And | Arith::Or | Arith::Xor => {
                self.linear(op, a, b, fits, &mut slow)
            }
            Arith::Mul => self.multiply(a, b, fits, &mut slow),
            Arith::Quot | Arith::Rem => self.divide(op == Arith::Quot, a, b, &mut slow),
            Arith::Shl => self.shift_left(a, b, fits, &mut slow),
            Arith::Shr => self.shift_right(a, b, &mut slow),
        };
        match slow {
            Some(slow) => self.or_serve(fast, slow, Service::arith(op), &[a, b]),
            None => fast,
        }
    }

    /// Its slow block is taken in either tier, since the result may well be small.
    pub(super) fn reduced_mul(&mut self, args: &[Operand]) -> Held {
        let slow = self.cold_block();
        self.leave_if_big(args[0], args[1], &mut Some(slow));
        let (a, b) = (self.word(args[0]), self.number(args[1]));
        let (product, overflowed) = self.b.ins().smul_overflow(a, b);
        self.jump_if(overflowed, slow, &[]);
        self.or_serve(Held::Word(product), slow, Service::ReducedMul, args)
    }

    /// The integer `fast`, or what the runtime gives if the code so far has left for `slow`.
    pub(super) fn or_serve(
        &mut self,
        fast: Held,
        slow: Block,
        service: Service,
        operands: &[Operand],
    ) -> Held {
        let (fast, (done, [merged])) = (self.word_of(fast), self.block());
        self.jump(done, &[fast]);
        self.b.switch_to_block(slow);
        let served = self.serve_operands(service, operands);
        if self.unit.tier == Tier::Speculative {
            let is_big = self.and(served, 1);
            self.fail_if(is_big, Fault::Retry);
        }
        self.enter(done, &[served]);
        self.b.seal_block(done);
        Held::Word(merged)
    }

    pub(super) fn compare(&mut self, compare: Compare, a: Operand, b: Operand) -> Held {
        let (test, needs_runtime) = match compare {
            Compare::Eq => (IntCC::Equal, self.may_be_big(a) && self.may_be_big(b)),
            Compare::Ne => (IntCC::NotEqual, self.may_be_big(a) && self.may_be_big(b)),
            Compare::Lt => (IntCC::SignedLessThan, self.may_be_big(a) || self.may_be_big(b)),
            Compare::Le => (IntCC::SignedLessThanOrEqual, self.may_be_big(a) || self.may_be_big(b)),
        };
        if needs_runtime {
            return self.compare_any_size(test, a, b);
        } else if !(self.is_number(a) && self.is_number(b)) {
            return Held::Test(test, self.word(a), self.word(b));
        }
        let (fact, number) = (self.fact(a), self.number(a));
        match (compare, b) {
            (Compare::Ne, Operand::Int(0)) | (Compare::Eq, Operand::Int(1))
                if fact.low >= 0 && fact.high <= 1 =>
            {
                Held::Bit(number)
            }
            _ => Held::Test(test, number, self.number(b)),
        }
    }

    fn compare_any_size(&mut self, test: IntCC, a: Operand, b: Operand) -> Held {
        let (a, b, (done, [left, right])) = (self.word(a), self.word(b), self.block());
        let either = self.b.ins().bor(a, b);
        let both_small = self.has_bits(either, 1, 0);
        self.usually_jump_if(both_small, done, &[a, b]);
        let order = [self.serve(Service::Compare, a, b), self.constant(0)];
        self.enter(done, &order);
        self.b.seal_block(done);
        Held::Test(test, left, right)
    }

    /// The operations that work alike on words and on plain numbers.
    fn linear(&mut self, op: Arith, a: Operand, b: Operand, fits: bool, slow: &mut Slow) -> Held {
        let can_overflow = !fits && matches!(op, Arith::Add | Arith::Sub);
        let plain = !can_overflow && self.is_number(a) && self.is_number(b);
        let [a, b] = [a, b].map(|operand| if plain { self.number(operand) } else { self.word(operand) });
        let result = match op {
            Arith::Add | Arith::Sub if can_overflow => {
                let ins = self.b.ins();
                let checked =
                    if op == Arith::Add { ins.sadd_overflow(a, b) } else { ins.ssub_overflow(a, b) };
                self.unless_overflowed(checked, slow)
            }
            Arith::Add => self.b.ins().iadd(a, b),
            Arith::Sub => self.b.ins().isub(a, b),
            Arith::And => self.b.ins().band(a, b),
            Arith::Or => self.b.ins().bor(a, b),
            _ => self.b.ins().bxor(a, b),
        };
        if plain { Held::Number(result) } else { Held::Word(result) }
    }

    /// A word times a plain number is a word.
    fn multiply(&mut self, a: Operand, b: Operand, fits: bool, slow: &mut Slow) -> Held {
        if fits && self.is_number(a) && self.is_number(b) {
            let (a, b) = (self.number(a), self.number(b));
            return Held::Number(self.b.ins().imul(a, b));
        }
        let (a, b) = if self.is_number(a) { (b, a) } else { (a, b) };
        let (a, b) = (self.word(a), self.number(b));
        if fits {
            return Held::Word(self.b.ins().imul(a, b));
        }
        let checked = self.b.ins().smul_overflow(a, b);
        Held::Word(self.unless_overflowed(checked, slow))
    }

    fn shift_left(&mut self, a: Operand, by: Operand, fits: bool, slow: &mut Slow) -> Held {
        let (word, by) = (self.word(a), self.shift_count(by, slow));
        let shifted = self.b.ins().ishl(word, by);
        if fits {
            return Held::Word(shifted);
        }
        let back = self.b.ins().sshr(shifted, by);
        let lost_bits = self.b.ins().icmp(IntCC::NotEqual, back, word);
        Held::Word(self.unless_overflowed((shifted, lost_bits), slow))
    }

    fn shift_right(&mut self, a: Operand, by: Operand, slow: &mut Slow) -> Held {
        let (number, by) = (self.number(a), self.shift_count(by, slow));
        Held::Number(self.b.ins().sshr(number, by))
    }

    /// A count that the machine can shift by.
    fn shift_count(&mut self, by: Operand, slow: &mut Slow) -> Value {
        let (fact, count) = (self.fact(by), self.number(by));
        if fact.low < 0 || fact.high > 63 {
            let unusual = self.test(IntCC::UnsignedGreaterThan, count, 63);
            self.leave_if(unusual, slow);
        }
        count
    }

    /// Takes a result and its overflow flag.
    pub(super) fn unless_overflowed(
        &mut self,
        (result, overflowed): (Value, Value),
        slow: &mut Slow,
    ) -> Value {
        match self.unit.tier {
            Tier::Speculative => self.fail_if(overflowed, Fault::Retry),
            Tier::General => self.leave_if(overflowed, slow),
        }
        result
    }

    fn leave_if_big(&mut self, a: Operand, b: Operand, slow: &mut Slow) {
        let either = match (self.may_be_big(a), self.may_be_big(b)) {
            (false, false) => return,
            (true, false) => self.word(a),
            (false, true) => self.word(b),
            (true, true) => {
                let (a, b) = (self.word(a), self.word(b));
                self.b.ins().bor(a, b)
            }
        };
        let is_big = self.and(either, 1);
        self.leave_if(is_big, slow);
    }

    fn leave_if(&mut self, condition: Value, slow: &mut Slow) {
        let slow = *slow.get_or_insert_with(|| self.cold_block());
        self.jump_if(condition, slow, &[]);
    }
}
