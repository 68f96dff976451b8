//! Quotients and remainders of small integers. A positive constant needs no divide instruction.
//!
//! The multipliers are those of Granlund and Montgomery: with `l = ceil(log2 d)`, and for `|x| <= 2^n`,
//! `x * (floor(2^(n+l) / d) + 1) >> (n+l)` is `x / d`, or one less if `x` is negative.

use cranelift::prelude::*;
use ir::{Fact, Operand};

use super::Translator;
use super::arith::Slow;
use super::held::Held;

/// A dividend of up to this many bits can be multiplied within one word.
const NARROW_BITS: u32 = 31;

impl Translator<'_, '_> {
    pub(super) fn divide(&mut self, quotient: bool, a: Operand, b: Operand, slow: &mut Slow) -> Held {
        match b {
            Operand::Int(divisor @ 1..) => self.divide_by_constant(quotient, a, divisor),
            _ => self.divide_by_variable(quotient, a, b, slow),
        }
    }

    /// The word of `x` divided by `2d` is `x` divided by `d`, and leaves the word of the remainder.
    fn divide_by_constant(&mut self, quotient: bool, a: Operand, divisor: i64) -> Held {
        let fact = self.fact(a);
        let (dividend, scale, held): (_, _, fn(Value) -> Held) =
            if self.is_number(a) { (self.number(a), 0, Held::Number) } else { (self.word(a), 1, Held::Word) };
        if !quotient && fact.low >= 0 && (divisor as u64).is_power_of_two() {
            return held(self.and(dividend, (divisor - 1) << scale));
        }
        let whole = self.quotient(dividend, fact, divisor, scale);
        if quotient {
            return Held::Number(whole);
        }
        let multiple = self.mul(whole, divisor << scale);
        held(self.b.ins().isub(dividend, multiple))
    }

    /// `dividend` is a number of which `fact` holds, shifted left by `scale`.
    fn quotient(&mut self, dividend: Value, fact: Fact, divisor: i64, scale: u32) -> Value {
        let log = (divisor as u64).next_power_of_two().trailing_zeros();
        let multiplier = |bits: u32| ((1_u128 << (bits + log)) / divisor as u128 + 1) as u64;
        let may_be_negative = fact.low < 0;

        if divisor == 1 << log {
            let mut rounded = dividend;
            if may_be_negative {
                let sign = self.sshr(dividend, 63);
                let bias = self.and(sign, (divisor - 1) << scale);
                rounded = self.b.ins().iadd(dividend, bias);
            }
            return self.sshr(rounded, (log + scale).into());
        }
        let bits = i64::BITS - fact.high.leading_zeros();
        if !may_be_negative && bits + scale <= NARROW_BITS && log <= NARROW_BITS {
            let product = self.mul(dividend, multiplier(bits) as i64);
            return self.ushr(product, (bits + log + scale).into());
        }
        let multiplier = self.constant(multiplier(62));
        let high = self.b.ins().smulhi(dividend, multiplier);
        let floor = self.sshr(high, (62 + log + scale - 64).into());
        if !may_be_negative {
            return floor;
        }
        let sign = self.sshr(dividend, 63);
        self.b.ins().isub(floor, sign)
    }

    /// On words, which are even: so the divisor is never -1, on which the machine's division can trap.
    fn divide_by_variable(&mut self, quotient: bool, a: Operand, b: Operand, slow: &mut Slow) -> Held {
        let (dividend, divisor) = (self.word(a), self.word(b));
        let (done, [result]) = self.block();
        self.jump_unless(divisor, done, &[if quotient { divisor } else { dividend }]);
        let unsigned = self.fact(a).low >= 0 && self.fact(b).low >= 0;
        let ins = self.b.ins();
        let answer = match (quotient, unsigned) {
            (false, true) => ins.urem(dividend, divisor),
            (false, false) => ins.srem(dividend, divisor),
            (true, true) => {
                let number = ins.udiv(dividend, divisor);
                self.word_of(Held::Number(number))
            }
            (true, false) => {
                let number = ins.sdiv(dividend, divisor);
                let doubled = self.b.ins().sadd_overflow(number, number);
                self.unless_overflowed(doubled, slow)
            }
        };
        self.enter(done, &[answer]);
        Held::Word(result)
    }
}
