//! Draws, bit for bit as the runtime makes them.

use cranelift::prelude::types::{I64, I128};
use cranelift::prelude::*;
use ir::{Kinds, Operand};
use runtime::word::OBJECT;
use runtime::{Draw, Service, Word, by_bound, offset};

use super::Translator;
use super::held::Held;
use super::state::GENERATOR;

impl Translator<'_, '_> {
    /// With `whole_words`, it leaves the pool alone.
    pub(super) fn rand(&mut self, bound: Operand, whole_words: bool) -> Held {
        match Draw::of(bound, whole_words) {
            Draw::Bits(count) => Held::Number(self.bits(count.into())),
            Draw::Below(count) => Held::Number(self.below_constant(count)),
            Draw::Any if self.may_be_big(bound) => {
                let (word, (done, [result])) = (self.word(bound), self.block());
                let (slow, is_big) = (self.cold_block(), self.and(word, 1));
                self.jump_if(is_big, slow, &[]);
                let number = self.up_to(bound);
                let small = self.word_of(Held::Number(number));
                self.jump(done, &[small]);
                self.b.switch_to_block(slow);
                let big = self.serve(Service::Rand, word, word);
                self.enter(done, &[big]);
                Held::Word(result)
            }
            Draw::Any => Held::Number(self.up_to(bound)),
        }
    }

    /// The runtime is needed only for a tape with values on it, or with a stream of its own.
    pub(super) fn rand_from(&mut self, bound: Operand, label: Operand) -> Held {
        let (bound_word, label_word) = (self.word(bound), self.word(label));
        let ((fresh, []), (done, [result])) = (self.block(), self.block());
        if self.fact(label).may_be(Kinds::UNIT) {
            let is_unit = self.test(IntCC::Equal, label_word, Word::UNIT.0);
            self.jump_if(is_unit, fresh, &[]);
        }
        let [a, b] =
            offset::TAPE_IDLE_IF_ZERO.map(|offset| self.load(label_word, offset as i32 - OBJECT as i32));
        let busy = self.b.ins().bor(a, b);
        if self.unit.plan.paired {
            self.jump_unless(busy, fresh, &[]);
        } else {
            let idle = self.test(IntCC::Equal, busy, 0);
            self.usually_jump_if(idle, fresh, &[]);
        }
        let taken = self.serve(Service::RandFrom, bound_word, label_word);
        self.jump(done, &[taken]);

        self.b.switch_to_block(fresh);
        let drawn = self.rand(bound, true);
        let drawn = self.word_of(drawn);
        self.enter(done, &[drawn]);
        Held::Word(result)
    }

    pub(super) fn rand_word(&mut self) -> Held {
        let word = self.next_word();
        if !self.unit.plan.paired {
            return Held::Word(word);
        }
        let mirror = self.get(offset::MIRROR);
        Held::Word(self.b.ins().bxor(word, mirror))
    }

    fn bits(&mut self, count: i64) -> Value {
        let pool = self.get(offset::POOL);
        let rest = self.shl(pool, count);
        let (done, [source, left]) = self.block();
        self.usually_jump_if(rest, done, &[pool, rest]);

        let fresh = self.next_word();
        let rest = self.shl(fresh, count);
        let marked = self.or(rest, 1 << (count - 1));
        self.enter(done, &[fresh, marked]);
        self.b.seal_block(done);
        self.set(offset::POOL, left);
        self.ushr(source, 64 - count)
    }

    fn below_constant(&mut self, count: u64) -> Value {
        let (again, []) = self.block();
        self.enter(again, &[]);
        let multiplier = self.constant(count);
        let (fraction, draw) = self.scaled_word(multiplier);
        let excess = count.wrapping_neg() % count;
        if excess != 0 {
            let rejected = self.test(IntCC::UnsignedLessThan, fraction, excess);
            let retry = self.cold_block();
            self.jump_if(rejected, retry, &[]);
            let (done, []) = self.block();
            self.jump(done, &[]);
            self.b.switch_to_block(retry);
            self.jump(again, &[]);
            self.b.switch_to_block(done);
        }
        draw
    }

    /// Uniform on `0..=bound`, for a small bound that is known only in the run.
    fn up_to(&mut self, bound: Operand) -> Value {
        let ((again, []), (done, [result])) = (self.block(), self.block());
        let number = self.number(bound);
        if self.fact(bound).low <= 0 {
            let (trivial, zero) = (self.test(IntCC::SignedLessThanOrEqual, number, 0), self.constant(0));
            self.jump_if(trivial, done, &[zero]);
        }
        let count = self.add(number, 1);
        self.enter(again, &[]);
        let (fraction, draw) = self.scaled_word(count);
        let surely_fair = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, fraction, count);
        self.usually_jump_if(surely_fair, done, &[draw]);

        let negated = self.b.ins().ineg(count);
        let excess = self.b.ins().urem(negated, count);
        let rejected = self.b.ins().icmp(IntCC::UnsignedLessThan, fraction, excess);
        self.jump_if(rejected, again, &[]);
        self.enter(done, &[draw]);
        result
    }

    /// The low and high halves of a fresh word times `count`.
    fn scaled_word(&mut self, count: Value) -> (Value, Value) {
        let word = if self.unit.plan.paired { self.shared_word(count) } else { self.next_word() };
        let [word, count] = [word, count].map(|factor| self.b.ins().uextend(I128, factor));
        let product = self.b.ins().imul(word, count);
        self.b.ins().isplit(product)
    }

    /// A word for a draw below `count`, as the run's [`runtime::Sharing`] has it.
    fn shared_word(&mut self, count: Value) -> Value {
        let ((of_class, []), (done, [word])) = (self.block(), self.block());
        let state = self.b.ins().get_pinned_reg(I64);
        let by_bound = self.b.ins().uload8(I64, MemFlagsData::trusted(), state, offset::BY_BOUND as i32);
        self.jump_if(by_bound, of_class, &[]);
        let next = self.next_word();
        self.jump(done, &[next]);
        self.b.switch_to_block(of_class);
        let next = self.class_word(count);
        self.enter(done, &[next]);
        let mirror = self.get(offset::MIRROR);
        self.b.ins().bxor(word, mirror)
    }

    /// As [`by_bound`] describes. For a constant count, Cranelift works out the class.
    fn class_word(&mut self, count: Value) -> Value {
        let hash = self.mul(count, by_bound::GOLDEN as i64);
        let hash = self.ushr(hash, 32);
        let scaled = self.mul(hash, by_bound::CLASSES as i64 - 1);
        let other = self.ushr(scaled, 32);
        let (is_coin, coin, other) =
            (self.test(IntCC::Equal, count, 2), self.constant(0), self.add(other, 1));
        let class = self.b.ins().select(is_coin, coin, other);

        let (state, place) = (self.b.ins().get_pinned_reg(I64), self.mul(class, size_of::<u64>() as i64));
        let counter = self.b.ins().iadd(state, place);
        let taken = self.increment(counter, offset::CLASS_WORDS as i32);
        self.increment(state, offset::SIDE_DRAWS as i32);

        let (row, column) =
            (self.mul(taken, by_bound::CLASSES as i64), self.add(class, by_bound::FIRST as i64));
        let (start, step) = (self.get(offset::KEY), self.get(offset::KEY + size_of::<u64>()));
        let index = self.b.ins().iadd(row, column);
        let distance = self.b.ins().imul(step, index);
        let point = self.b.ins().iadd(start, distance);
        by_bound::ROUNDS.into_iter().fold(
            self.add(point, by_bound::GOLDEN as i64),
            |word, (shift, multiplier)| {
                let high = self.ushr(word, shift.into());
                let folded = self.b.ins().bxor(word, high);
                self.mul(folded, multiplier as i64)
            },
        )
    }

    /// One step of xoshiro256++.
    fn next_word(&mut self) -> Value {
        let [s0, s1, s2, s3] = GENERATOR.map(|offset| self.get(offset));
        let sum = self.b.ins().iadd(s0, s3);
        let rotated = self.rotl(sum, 23);
        let word = self.b.ins().iadd(rotated, s0);

        let shifted = self.shl(s1, 17);
        let (s2, s3) = (self.b.ins().bxor(s2, s0), self.b.ins().bxor(s3, s1));
        let (s1, s0) = (self.b.ins().bxor(s1, s2), self.b.ins().bxor(s0, s3));
        let (s2, s3) = (self.b.ins().bxor(s2, shifted), self.rotl(s3, 45));
        GENERATOR.into_iter().zip([s0, s1, s2, s3]).for_each(|(offset, value)| self.set(offset, value));
        word
    }
}
