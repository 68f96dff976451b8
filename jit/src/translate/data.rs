//! Pairs, sums, closures and references: making them, taking them apart and telling them apart.

use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use frontend::source::Span;
use ir::{Function, Kinds, Op, Operand, Reg};
use runtime::word::{
    BOXED, CELL, CLOSURE, IMMEDIATE, OBJECT, PAIR, RIGHT, SUM, TAG, TRUTH, header, size_of_words,
};
use runtime::{Fault, Service, Word, offset};

use super::Translator;
use super::held::Held;
use crate::abi::Tier;

const IMMEDIATES: Kinds = Kinds::UNIT.or(Kinds::BOOL);

/// For each register, whether anything but `Fst` and `Snd` reads it.
pub fn used_whole(function: &Function) -> Vec<bool> {
    let mut uses = function.use_counts();
    let projections = function.insts().filter(|inst| matches!(inst.op, Op::Fst | Op::Snd));
    projections.filter_map(|inst| inst.args[0].reg()).for_each(|reg| uses[reg.index()] -= 1);
    uses.into_iter().map(|others| others > 0).collect()
}

impl Translator<'_, '_> {
    pub(super) fn pair(&mut self, a: Operand, b: Operand) -> Held {
        let parts = self.words(&[a, b]);
        Held::Word(self.allocate(PAIR, &parts))
    }

    pub(super) fn reference(&mut self, contents: Operand) -> Held {
        let words = [self.constant(header::REF), self.word(contents)];
        Held::Word(self.allocate(OBJECT, &words))
    }

    pub(super) fn closure(&mut self, code: ir::FuncId, captures: &[Operand]) -> Held {
        let (code, mut words) = (self.function_ref(code), self.words(captures));
        words.insert(0, self.b.ins().func_addr(I64, code));
        Held::Word(self.allocate(CLOSURE, &words))
    }

    /// A word of what `pointer`, which has this tag, points to.
    pub(super) fn field(&mut self, pointer: Operand, tag: u64, index: usize) -> Held {
        let pointer = self.word(pointer);
        Held::Word(self.load(pointer, field_offset(tag, index)))
    }

    pub(super) fn assign(&mut self, reference: Operand, contents: Operand) {
        let (reference, contents) = (self.word(reference), self.word(contents));
        self.store(reference, field_offset(OBJECT, 1), contents);
    }

    pub(super) fn check_index(&mut self, index: Operand, length: Operand, span: Span) {
        let (word, limit, outside) = (self.word(index), self.word(length), self.cold_block());
        if self.may_be_big(index) {
            let is_big = self.and(word, 1);
            self.jump_if(is_big, outside, &[]);
        }
        if self.fact(length).low < 0 {
            let is_negative = self.test(IntCC::SignedLessThan, limit, 0);
            self.jump_if(is_negative, outside, &[]);
        }
        let is_outside = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, word, limit);
        self.jump_if(is_outside, outside, &[]);
        let (inside, []) = self.block();
        self.jump(inside, &[]);
        self.b.seal_block(inside);
        self.b.seal_block(outside);

        self.b.switch_to_block(outside);
        self.set(offset::RANGE, word);
        self.set(offset::RANGE + size_of::<Word>(), limit);
        self.fail(Fault::OutOfRange(span));
        self.b.switch_to_block(inside);
    }

    pub(super) fn element(&mut self, first: Operand, index: Operand) -> Held {
        let (first, index) = (self.word(first), self.word(index));
        let distance = self.mul(index, CELL as i64 / 2);
        Held::Word(self.b.ins().iadd(first, distance))
    }

    /// Tests at run time only for those forms of the payload that the facts leave open.
    pub(super) fn inject(&mut self, right: bool, payload: Operand) -> Held {
        let (mut kinds, word) = (self.fact(payload).kinds, self.word(payload));
        let (done, [sum]) = self.block();
        let free_forms = [
            (Kinds::PAIR, PAIR, Word::sum_tag(right) - PAIR),
            (IMMEDIATES, IMMEDIATE, Word::UNIT.inject_immediate(right).0 - Word::UNIT.0),
        ];
        let is_open = free_forms.iter().any(|&(form, ..)| kinds.meets(form) && !kinds.within(form));
        for (form, tag, difference) in free_forms {
            if !kinds.meets(form) {
                continue;
            }
            let injected = self.add(word, difference as i64);
            if !is_open {
                return Held::Word(injected);
            }
            let has_form = self.has_bits(word, TAG, tag);
            self.jump_if(has_form, done, &[injected]);
            kinds = kinds.without(form);
        }
        let boxed = self.allocate(Word::sum_tag(right) | BOXED, &[word]);
        if !is_open {
            return Held::Word(boxed);
        }
        self.enter(done, &[boxed]);
        Held::Word(sum)
    }

    pub(super) fn is_inr(&mut self, sum: Operand) -> Held {
        let word = self.word(sum);
        Held::Test(IntCC::NotEqual, self.and(word, RIGHT as i64), self.constant(0))
    }

    pub(super) fn payload(&mut self, right: bool, sum: Operand, result: Reg) -> Held {
        let (sum, fact, tag) = (self.word(sum), self.fact(result), Word::sum_tag(right));
        let as_pair = self.add(sum, PAIR as i64 - tag as i64);
        if fact.is(Kinds::PAIR) || !self.used_whole[result.index()] {
            return Held::Word(as_pair);
        } else if !fact.may_be(Kinds::PAIR) {
            return Held::Word(self.load(sum, field_offset(tag | BOXED, 0)));
        }
        // Either form points to a word, so this needs no branch.
        let (address, is_boxed) = (self.and(sum, !TAG as i64), self.and(sum, BOXED as i64));
        let first = self.load(address, 0);
        Held::Word(self.b.ins().select(is_boxed, first, as_pair))
    }

    /// The runtime is needed only for two different pointers with the same tag.
    pub(super) fn equal(&mut self, a: Operand, b: Operand) -> Held {
        let by_word = IMMEDIATES | Kinds::NIL | Kinds::TAPE | self.small_kinds();
        if self.fact(a).is(by_word) || self.fact(b).is(by_word) {
            return self.same(a, b);
        }
        let (a, b, (done, [left, right])) = (self.word(a), self.word(b), self.block());
        let difference = self.b.ins().bxor(a, b);
        let settled = [
            self.has_bits(a, 1, 0),
            self.test(IntCC::Equal, difference, 0),
            self.and(difference, TAG as i64),
            self.has_bits(a, TAG, IMMEDIATE),
        ];
        settled.into_iter().for_each(|settled| self.jump_if(settled, done, &[a, b]));
        let answer = [self.serve(Service::Equal, a, b), self.constant(Word::TRUE.0)];
        self.enter(done, &answer);
        Held::Test(IntCC::Equal, left, right)
    }

    /// Gives nothing for a set that has only some of the sums.
    pub(super) fn is(&mut self, kinds: Kinds, operand: Operand) -> Option<Held> {
        if kinds.meets(Kinds::SUM) && !Kinds::SUM.within(kinds) {
            return None;
        }
        let (word, mut kinds) = (self.word(operand), kinds & self.fact(operand).kinds);
        if self.unit.tier == Tier::Speculative {
            kinds = kinds.without(Kinds::BIG);
        }
        let by_bits = [
            (Kinds::SMALL, 1, 0),
            (Kinds::UNIT, u64::MAX, Word::UNIT.0),
            (Kinds::BOOL, !TRUTH, Word::FALSE.0),
            (Kinds::PAIR, TAG, PAIR),
            (Kinds::FUN, TAG, CLOSURE),
            (Kinds::SUM, SUM | 1, SUM | 1),
        ];
        let by_bits = by_bits.into_iter().filter(|&(kind, ..)| kinds.meets(kind));
        if let Some((_, mask, bits)) = by_bits.clone().find(|&(kind, ..)| kinds.within(kind)) {
            return Some(Held::Test(IntCC::Equal, self.and(word, mask as i64), self.constant(bits)));
        }

        let (no, yes, (done, [answer])) = (self.constant(0), self.constant(1), self.block());
        for (_, mask, bits) in by_bits {
            let matches = self.has_bits(word, mask, bits);
            self.jump_if(matches, done, &[yes]);
        }
        let is_object = self.has_bits(word, TAG, OBJECT);
        self.jump_unless(is_object, done, &[no]);
        let headers = [
            (Kinds::REF, header::REF),
            (Kinds::BIG, header::BIG),
            (Kinds::TAPE, header::TAPE),
            (Kinds::STRAY, header::STRAY),
        ];
        let wanted =
            headers.iter().filter(|&&(kind, _)| kinds.meets(kind)).map(|(_, header)| 1 << header).sum();
        // A shift reads only the low six bits of its count, which is to say the kind in the header.
        let (wanted, header) = (self.constant(wanted), self.load(word, field_offset(OBJECT, 0)));
        let shifted = self.b.ins().ushr(wanted, header);
        let matches = self.and(shifted, 1);
        self.enter(done, &[matches]);
        Some(Held::Bit(answer))
    }

    pub(super) fn is_unboxed(&mut self, operand: Operand) -> Held {
        let (word, yes, (done, [answer])) = (self.word(operand), self.constant(Word::TRUE.0), self.block());
        for (mask, bits) in [(1, 0), (TAG, IMMEDIATE), (TAG, OBJECT)] {
            let is_literal = self.has_bits(word, mask, bits);
            self.jump_if(is_literal, done, &[yes]);
        }
        self.turn_cold();
        let served = self.serve(Service::IsUnboxed, word, word);
        self.enter(done, &[served]);
        Held::Word(answer)
    }

    /// The runtime is needed only to make more room.
    pub(super) fn observe(&mut self, site: u32, value: Operand) {
        let (value, full, (done, [])) = (self.word(value), self.cold_block(), self.block());
        let (len, room) = (self.get(offset::RECORD_LEN), self.get(offset::RECORD_ROOM));
        let has_room = self.b.ins().icmp(IntCC::UnsignedLessThan, len, room);
        self.jump_unless(has_room, full, &[]);
        let (start, used) = (self.get(offset::RECORD_START), self.mul(len, size_of_words(2) as i64));
        let (entry, number, longer) =
            (self.b.ins().iadd(start, used), self.constant(site.into()), self.add(len, 1));
        self.store(entry, field_offset(0, 0), number);
        self.store(entry, field_offset(0, 1), value);
        self.set(offset::RECORD_LEN, longer);
        self.jump(done, &[]);

        self.b.switch_to_block(full);
        let site = self.word(Operand::Int(site.into()));
        self.serve(Service::Observe, value, site);
        self.enter(done, &[]);
    }

    /// The kinds that are surely small integers in this tier.
    fn small_kinds(&self) -> Kinds {
        if self.unit.tier == Tier::Speculative { Kinds::INT } else { Kinds::SMALL }
    }

    /// Puts `words` in the arena, and gives their address with this tag.
    fn allocate(&mut self, tag: u64, words: &[Value]) -> Value {
        let (address, end) = (self.get(offset::ARENA_NEXT), self.get(offset::ARENA_END));
        let next = self.add(address, size_of_words(words.len()) as i64);
        let full = self.b.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
        self.fail_if(full, Fault::ArenaFull);
        self.set(offset::ARENA_NEXT, next);
        words.iter().enumerate().for_each(|(index, &word)| self.store(address, field_offset(0, index), word));
        self.add(address, tag as i64)
    }
}

fn field_offset(tag: u64, index: usize) -> i32 {
    (index * size_of::<Word>()) as i32 - tag as i32
}
