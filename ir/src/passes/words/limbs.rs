//! Arithmetic on integers of a few limbs, written out in operations on raw words.
//!
//! It writes the schoolbook method in full. Folding takes out the limbs that are zero, and [`dead`](super::dead)
//! the carries that go nowhere.

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::plan::{Divisor, Form};
use crate::Operand::Word;
use crate::analysis::dominators::Dominators;
use crate::*;

/// Raw words, least significant first.
pub type Limbs = SmallVec<[Operand; 4]>;

const ZERO: Operand = Word(0);
const ONES: Operand = Word(u64::MAX);

pub fn of_constant(value: &IBig, index: usize) -> Operand {
    let bytes = value.to_le_bytes();
    let sign = if *value < IBig::ZERO { 0xff } else { 0 };
    Word(u64::from_le_bytes(std::array::from_fn(|at| bytes.get(8 * index + at).copied().unwrap_or(sign))))
}

/// Appends to one block after another, in their order.
pub struct Builder {
    pub function: Function,
    pub block: BlockId,
    dominators: Dominators,
    computed: FxHashMap<(WordOp, Operands), (Operand, BlockId)>,
    /// What is shifted, and how far to the left, for each result of a shift by a constant.
    shifts: FxHashMap<Operand, (Operand, i64)>,
}

impl Builder {
    pub fn new(function: Function) -> Builder {
        let dominators = Dominators::of(&function);
        Builder {
            function,
            block: BlockId::ENTRY,
            dominators,
            computed: FxHashMap::default(),
            shifts: FxHashMap::default(),
        }
    }

    pub fn define(&mut self, result: Reg, op: Op, args: &[Operand]) {
        self.function[self.block].insts.push(Inst::new(result, op, args));
    }

    pub fn word(&mut self, op: WordOp, args: &[Operand]) -> Operand {
        if let &[a, b] = args
            && let Some(folded) = self.fold(op, a, b)
        {
            return folded;
        }
        let key = (op, Operands::from(args));
        match self.computed.get(&key) {
            Some(&(value, block)) if self.dominators.dominates(block, self.block) => value,
            _ => {
                let value = self.function.push(self.block, Op::Word(op), args);
                self.computed.insert(key, (value, self.block));
                if let (WordOp::Shl | WordOp::Shr, &[a, Word(by @ 1..64)]) = (op, args) {
                    self.shifts.insert(value, (a, if op == WordOp::Shl { by as i64 } else { -(by as i64) }));
                }
                value
            }
        }
    }

    fn fold(&mut self, op: WordOp, a: Operand, b: Operand) -> Option<Operand> {
        use WordOp::*;
        Some(match (op, a, b) {
            (Add | Mul | MulHigh | And | Or | Xor, Word(_), Operand::Reg(_)) => self.word(op, &[b, a]),
            (Add | Sub | Or | Xor | Shl | Shr | Sar, _, ZERO) | (Mul, _, Word(1)) | (And, _, ONES) => a,
            (Add | Or | Xor, ZERO, _) | (And, ONES, _) => b,
            (Mul | MulHigh | And | Below, _, ZERO) | (Mul | MulHigh | And | Shl | Shr | Sar, ZERO, _) => ZERO,
            (MulHigh, _, Word(1)) => ZERO,
            (Below, ..) if a == b => ZERO,
            (Add | Or | Xor, ..) => match (*self.shifts.get(&a)?, *self.shifts.get(&b)?) {
                ((x, first), (y, second)) if x == y && (first - second).abs() == 64 => {
                    self.word(RotateLeft, &[x, Word(first.max(second) as u64)])
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The integer of three limbs, of which `fact` holds.
    pub fn join(&mut self, limbs: &[Operand], fact: Fact) -> Operand {
        let integer = self.word(WordOp::Join, limbs);
        self.note(integer, fact);
        integer
    }

    fn note(&mut self, value: Operand, fact: Fact) {
        self.function.facts.resize(self.function.registers as usize, Fact::ANY);
        self.function.facts[value.reg().expect("it was computed").index()] = fact;
    }

    /// All ones if the top bit is set, and zero if not.
    pub fn sign(&mut self, word: Operand) -> Operand {
        self.word(WordOp::Sar, &[word, Word(63)])
    }

    /// The operands and the result have one length.
    pub fn ring(&mut self, op: Arith, a: &[Operand], b: &[Operand]) -> Limbs {
        let bitwise = match op {
            Arith::Add => return self.add(a, b),
            Arith::Sub => return self.subtract(a, b).0,
            Arith::Mul => return self.multiply(a, b),
            Arith::And => WordOp::And,
            Arith::Or => WordOp::Or,
            _ => WordOp::Xor,
        };
        a.iter().zip(b).map(|(&a, &b)| self.word(bitwise, &[a, b])).collect()
    }

    fn add(&mut self, a: &[Operand], b: &[Operand]) -> Limbs {
        let mut carry = ZERO;
        let column = |(&a, &b): (&Operand, &Operand)| {
            let partial = self.word(WordOp::Add, &[a, b]);
            let sum = self.word(WordOp::Add, &[partial, carry]);
            let carries = [self.word(WordOp::Below, &[partial, b]), self.word(WordOp::Below, &[sum, carry])];
            carry = self.word(WordOp::Or, &carries);
            sum
        };
        a.iter().zip(b).map(column).collect()
    }

    /// Also gives the last borrow.
    fn subtract(&mut self, a: &[Operand], b: &[Operand]) -> (Limbs, Operand) {
        let mut borrow = ZERO;
        let column = |(&a, &b): (&Operand, &Operand)| {
            let partial = self.word(WordOp::Sub, &[a, b]);
            let difference = self.word(WordOp::Sub, &[partial, borrow]);
            let borrows = [self.word(WordOp::Below, &[a, b]), self.word(WordOp::Below, &[partial, borrow])];
            borrow = self.word(WordOp::Or, &borrows);
            difference
        };
        (a.iter().zip(b).map(column).collect(), borrow)
    }

    fn multiply(&mut self, a: &[Operand], b: &[Operand]) -> Limbs {
        let mut product = Limbs::from_elem(ZERO, a.len());
        for (place, &factor) in a.iter().enumerate() {
            for (half, start) in [(WordOp::Mul, place), (WordOp::MulHigh, place + 1)] {
                let limb = |index: usize| {
                    index.checked_sub(start).map_or(ZERO, |index| self.word(half, &[factor, b[index]]))
                };
                let row: Limbs = (0..a.len()).map(limb).collect();
                product = self.add(&product, &row);
            }
        }
        product
    }

    pub fn select(&mut self, condition: Operand, a: &[Operand], b: &[Operand]) -> Limbs {
        let limb = |(&a, &b): (&Operand, &Operand)| {
            if a == b { a } else { self.function.push(self.block, Op::Select, &[condition, a, b]) }
        };
        a.iter().zip(b).map(limb).collect()
    }

    pub fn mask(&mut self, a: &[Operand], bits: u32) -> Limbs {
        let ones = |index: u32| Word(!u64::MAX.checked_shl(bits.saturating_sub(64 * index)).unwrap_or(0));
        (0..).zip(a).map(|(index, &limb)| self.word(WordOp::And, &[limb, ones(index)])).collect()
    }

    pub fn shift_left(&mut self, a: &[Operand], bits: u32) -> Limbs {
        let zeros = std::iter::repeat_n(ZERO, bits.div_ceil(64) as usize);
        let moved: Limbs = zeros.chain(a.iter().copied()).chain([ZERO]).take(a.len() + 1).collect();
        self.shift_right(&moved, bits.wrapping_neg() % 64)
    }

    /// By less than a limb. The result has one fewer.
    pub fn shift_right(&mut self, a: &[Operand], bits: u32) -> Limbs {
        let limb = |pair: &[Operand]| {
            let low = self.word(WordOp::Shr, &[pair[0], Word(bits.into())]);
            let high =
                if bits == 0 { ZERO } else { self.word(WordOp::Shl, &[pair[1], Word((64 - bits).into())]) };
            self.word(WordOp::Or, &[low, high])
        };
        a.windows(2).map(limb).collect()
    }

    /// Shifts zeros in, by a word that is at most `most`.
    pub fn shift_by(&mut self, is_left: bool, a: &[Operand], by: Operand, most: u64) -> Limbs {
        let (along, back) = if is_left { (WordOp::Shl, WordOp::Shr) } else { (WordOp::Shr, WordOp::Shl) };
        // In this order, bits move from each limb to the next.
        let mut limbs: Limbs = if is_left { a.into() } else { a.iter().rev().copied().collect() };
        let (rest, mut previous) = (self.word(WordOp::Xor, &[by, Word(63)]), ZERO);
        for limb in &mut limbs {
            let spilt = self.word(back, &[std::mem::replace(&mut previous, *limb), Word(1)]);
            let parts = [self.word(along, &[*limb, by]), self.word(back, &[spilt, rest])];
            *limb = self.word(WordOp::Or, &parts);
        }
        for whole in (1..=a.len() as u64).map(|count| 64 * count).take_while(|&whole| whole <= most) {
            let moved: Limbs = [ZERO].into_iter().chain(limbs.iter().copied()).take(a.len()).collect();
            let is_short = self.word(WordOp::Below, &[by, Word(whole)]);
            let is_long = self.function.push(self.block, Op::Same, &[is_short, ZERO]);
            self.note(is_long, Fact::of_kinds(Kinds::BOOL));
            limbs = self.select(is_long, &moved, &limbs);
        }
        if is_left { limbs } else { limbs.into_iter().rev().collect() }
    }

    /// Does to `a`, which has the form `of`, what `unsigned` does to a number that is not negative. `reflect` takes
    /// a negative one to such a number, and back. The result has `count` limbs.
    pub fn without_sign(
        &mut self,
        a: &[Operand],
        of: Form,
        count: usize,
        reflect: fn(&mut Builder, &[Operand], Operand) -> Limbs,
        unsigned: impl FnOnce(&mut Builder, &[Operand]) -> Limbs,
    ) -> Limbs {
        let sign = if of.is_signed { self.sign(a[a.len() - 1]) } else { ZERO };
        let reflected = reflect(self, a, sign);
        let mut result = unsigned(self, &reflected);
        result.resize(count, ZERO);
        reflect(self, &result, sign)
    }

    pub fn complement_if(&mut self, a: &[Operand], sign: Operand) -> Limbs {
        self.ring(Arith::Xor, a, &[sign; 4])
    }

    pub fn negate_if(&mut self, a: &[Operand], sign: Operand) -> Limbs {
        let complement = self.complement_if(a, sign);
        self.subtract(&complement, &[sign; 4]).0
    }

    /// Of an unsigned number that has no more bits than `of`. `word` is the lowest limb of the divisor.
    pub fn divide(
        &mut self,
        a: &[Operand],
        of: Form,
        quotient: bool,
        divisor: Divisor,
        word: Operand,
    ) -> Limbs {
        let least = match divisor {
            Divisor::PowerOfTwo(bits) if quotient => {
                let kept: Limbs = a.iter().copied().skip(bits as usize / 64).chain([ZERO]).collect();
                return self.shift_right(&kept, bits % 64);
            }
            Divisor::PowerOfTwo(bits) => return self.mask(a, bits),
            Divisor::AtLeast(least) => least,
        };
        let top_is_less = a.len() > 1 && of.bits - 64 * (a.len() as u32 - 1) <= least.ilog2();
        let (mut remainder, lower) =
            if top_is_less { (a[a.len() - 1], &a[..a.len() - 1]) } else { (ZERO, a) };
        let mut digits = Limbs::new();
        for (step, &limb) in lower.iter().rev().enumerate() {
            digits.insert(0, self.word(WordOp::Quot, &[limb, remainder, word]));
            // Only division by a constant needs the upper word reduced.
            let is_spared = step == 0 && lower.len() > 1 && remainder == ZERO && word.reg().is_some();
            remainder = if is_spared { limb } else { self.word(WordOp::Rem, &[limb, remainder, word]) };
        }
        if quotient { digits } else { Limbs::from_elem(remainder, 1) }
    }

    /// From the top limb down, as the runtime draws them.
    pub fn draw(&mut self, bits: u32) -> Limbs {
        let mut limbs: Limbs =
            (0..bits.div_ceil(64)).map(|_| self.function.push(self.block, Op::RandWord, &[])).collect();
        limbs[0] = self.word(WordOp::Shr, &[limbs[0], Word((bits.wrapping_neg() % 64).into())]);
        limbs.into_iter().rev().collect()
    }

    pub fn compare(&mut self, result: Reg, compare: Compare, a: &[Operand], b: &[Operand], is_signed: bool) {
        let mut in_order = |limbs: &[Operand]| {
            let mut limbs = Limbs::from(limbs);
            let top = limbs.len() - 1;
            limbs[top] = self.word(WordOp::Xor, &[limbs[top], Word(u64::from(is_signed) << 63)]);
            limbs
        };
        let test = match compare {
            Compare::Eq | Compare::Ne => {
                let differences = self.ring(Arith::Xor, a, b);
                let any = differences.into_iter().fold(ZERO, |any, limb| self.word(WordOp::Or, &[any, limb]));
                if compare == Compare::Eq { any } else { self.word(WordOp::Below, &[any, Word(1)]) }
            }
            Compare::Lt | Compare::Le => {
                let (a, b) = (in_order(a), in_order(b));
                if compare == Compare::Lt { self.subtract(&a, &b).1 } else { self.subtract(&b, &a).1 }
            }
        };
        self.define(result, Op::Same, &[test, Word(u64::from(compare == Compare::Lt))]);
    }
}
