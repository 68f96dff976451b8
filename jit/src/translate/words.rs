//! Operations on raw words.

use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use cranelift_module::Module;
use ir::{Operand, WordOp};
use runtime::word::OBJECT;
use runtime::{Service, divide_words};

use super::held::Held;
use super::{Translator, signature};

impl Translator<'_, '_> {
    pub(super) fn on_words(&mut self, op: WordOp, args: &[Operand]) -> Held {
        match op {
            WordOp::Limb(index) => return Held::Word(self.limb(args[0], index.into())),
            WordOp::Small => return Held::Number(self.word(args[0])),
            WordOp::Join => return self.join(args),
            WordOp::Quot | WordOp::Rem => return Held::Word(self.divide_words(op == WordOp::Quot, args)),
            _ => {}
        }
        let (a, b) = (self.word(args[0]), self.word(args[1]));
        let ins = self.b.ins();
        Held::Word(match op {
            WordOp::Add => ins.iadd(a, b),
            WordOp::Sub => ins.isub(a, b),
            WordOp::Mul => ins.imul(a, b),
            WordOp::MulHigh => ins.umulhi(a, b),
            WordOp::And => ins.band(a, b),
            WordOp::Or => ins.bor(a, b),
            WordOp::Xor => ins.bxor(a, b),
            WordOp::Shl => ins.ishl(a, b),
            WordOp::Shr => ins.ushr(a, b),
            WordOp::Sar => ins.sshr(a, b),
            WordOp::RotateLeft => ins.rotl(a, b),
            _ => self.below(a, b),
        })
    }

    fn below(&mut self, a: Value, b: Value) -> Value {
        self.bit_of(Held::Test(IntCC::UnsignedLessThan, a, b))
    }

    fn limb(&mut self, integer: Operand, index: i64) -> Value {
        let number = self.number(integer);
        let of_small = if index == 0 { number } else { self.sshr(number, 63) };
        if !self.may_be_big(integer) {
            return of_small;
        }
        let (word, (done, [limb])) = (self.word(integer), self.block());
        let is_big = self.and(word, 1);
        self.jump_unless(is_big, done, &[of_small]);
        let of_big = if index == 0 {
            self.load(word, 8 - OBJECT as i32)
        } else {
            let header = self.load(word, -(OBJECT as i32));
            let (len, wanted) = (self.ushr(header, 8), self.constant(1 + index as u64));
            let nearest = self.b.ins().umin(len, wanted);
            let distance = self.shl(nearest, 3);
            let address = self.b.ins().iadd(word, distance);
            let loaded = self.load(address, -(OBJECT as i32));
            let (is_beyond, sign) =
                (self.b.ins().icmp(IntCC::UnsignedLessThan, len, wanted), self.sshr(loaded, 63));
            self.b.ins().select(is_beyond, sign, loaded)
        };
        self.enter(done, &[of_big]);
        self.b.seal_block(done);
        limb
    }

    /// A wide integer is seldom small, so the block that boxes it is not cold.
    fn join(&mut self, args: &[Operand]) -> Held {
        let (limbs, big) = (self.words(args), self.b.create_block());
        let (sign, top_bits) = (self.sshr(limbs[0], 63), self.sshr(limbs[0], 62));
        let [a, b, c] = [top_bits, limbs[1], limbs[2]].map(|bits| self.b.ins().bxor(bits, sign));
        let differences = self.b.ins().bor(a, b);
        let is_big = self.b.ins().bor(differences, c);
        self.jump_if(is_big, big, &[]);
        self.or_serve(Held::Number(limbs[0]), big, Service::Join, args)
    }

    /// Cranelift cannot divide two words by one, so Rust does that unless the divisor is a constant.
    fn divide_words(&mut self, quotient: bool, args: &[Operand]) -> Value {
        let mut words = self.words(args);
        match (args[1], args[2]) {
            (Operand::Word(0), _) if quotient => self.b.ins().udiv(words[0], words[2]),
            (Operand::Word(0), _) => self.b.ins().urem(words[0], words[2]),
            (_, Operand::Word(divisor @ 1..)) => {
                self.divide_by_reciprocal(words[0], words[1], divisor)[usize::from(quotient)]
            }
            _ => {
                words.push(self.constant(quotient.into()));
                let signature =
                    self.b.import_signature(signature(self.unit.module.isa().default_call_conv(), 4, 1));
                let code = self.b.ins().iconst(I64, divide_words as *const () as i64);
                let call = self.b.ins().call_indirect(signature, code, &words);
                self.b.inst_results(call)[0]
            }
        }
    }

    /// The remainder and the quotient, by the method of Möller and Granlund for a divisor whose top bit is set.
    fn divide_by_reciprocal(&mut self, low: Value, high: Value, divisor: u64) -> [Value; 2] {
        let shift = i64::from(divisor.leading_zeros());
        let reciprocal = self.constant((u128::MAX / u128::from(divisor << shift)) as u64);
        let divisor = self.constant(divisor << shift);
        let spilt = if shift == 0 { self.constant(0) } else { self.ushr(low, 64 - shift) };
        let (low, high) = (self.shl(low, shift), self.shl(high, shift));
        let high = self.b.ins().bor(high, spilt);

        let (product_low, product_high) =
            (self.b.ins().imul(high, reciprocal), self.b.ins().umulhi(high, reciprocal));
        let fraction = self.b.ins().iadd(product_low, low);
        let (carry, above) = (self.below(fraction, low), self.add(high, 1));
        let rest = self.b.ins().iadd(above, carry);
        let guess = self.b.ins().iadd(product_high, rest);
        let multiple = self.b.ins().imul(guess, divisor);
        let left = self.b.ins().isub(low, multiple);

        let is_over = self.b.ins().icmp(IntCC::UnsignedGreaterThan, left, fraction);
        let fewer = [self.b.ins().iadd(left, divisor), self.add(guess, -1)];
        let [left, guess] =
            [(fewer[0], left), (fewer[1], guess)].map(|(a, b)| self.b.ins().select(is_over, a, b));
        let is_under = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, left, divisor);
        let more = [self.b.ins().isub(left, divisor), self.add(guess, 1)];
        let [left, guess] =
            [(more[0], left), (more[1], guess)].map(|(a, b)| self.b.ins().select(is_under, a, b));
        [self.ushr(left, shift), guess]
    }
}
