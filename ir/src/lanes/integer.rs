//! Integers as rows of bits, and the circuits for arithmetic on them.
//!
//! Each has a range that holds in the lanes where it has a meaning, and just enough bits for that range. No
//! operation wraps: its result is as wide as it needs to be.

use std::cmp::{max, min};

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use smallvec::SmallVec;

use super::Obstacle;
use super::netlist::{Bit, Netlist};
use crate::{Arith, Compare};

/// In two's complement: `bits` from the least significant, and then `sign` for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Integer {
    pub bits: SmallVec<[Bit; 8]>,
    pub sign: Bit,
    pub low: IBig,
    pub high: IBig,
}

/// Enough for a set of a few thousand members, kept as a number.
pub const MAX_BITS: usize = 2048;

/// A product or a quotient takes about as many gates as the product of its operands' widths.
const MAX_PARTIAL_PRODUCTS: usize = 2048;

const ZERO: IBig = IBig::ZERO;

/// How many bits come before the sign in the numbers from `low` to `high`.
fn width(low: &IBig, high: &IBig) -> usize {
    let width = |number: &IBig| if *number < ZERO { (!number).bit_len() } else { number.bit_len() };
    width(low).max(width(high))
}

impl Integer {
    pub fn constant(value: impl Into<IBig>) -> Integer {
        let value = value.into();
        let (is_negative, plain) = if value < ZERO { (true, !&value) } else { (false, value.clone()) };
        let bits = (0..plain.bit_len()).map(|at| Bit::constant(plain.bit(at) != is_negative)).collect();
        Integer { bits, sign: Bit::constant(is_negative), low: value.clone(), high: value }
    }

    /// A number in this range. `bit` is asked for each bit that it needs, in order, ending with any sign.
    pub fn new(low: IBig, high: IBig, mut bit: impl FnMut(usize) -> Bit) -> Integer {
        if low >= high {
            return Integer::constant(low);
        }
        let bits: SmallVec<_> = (0..width(&low, &high)).map(&mut bit).collect();
        let sign = if low < ZERO && high >= ZERO { bit(bits.len()) } else { Bit::constant(low < ZERO) };
        // Bits that are constant may narrow the range.
        let bound = |is_set: fn(Bit) -> bool, is_negative: bool| {
            let word =
                |bits: &[Bit]| bits.iter().rev().fold(0, |above, &bit| above << 1 | u64::from(is_set(bit)));
            bits.chunks(64)
                .rev()
                .fold(-IBig::from(is_negative), |above, bits| (above << bits.len()) + word(bits))
        };
        let least = bound(|bit| bit == Bit::TRUE, sign != Bit::FALSE);
        let most = bound(|bit| bit != Bit::FALSE, sign == Bit::TRUE);
        Integer { bits, sign, low, high }.within(least, most)
    }

    pub fn bit(&self, at: usize) -> Bit {
        self.bits.get(at).copied().unwrap_or(self.sign)
    }

    /// The same number, in the lanes where it is in this range.
    pub fn within(self, low: IBig, high: IBig) -> Integer {
        if low <= self.low && self.high <= high {
            return self;
        }
        Integer::new(low.max(self.low.clone()), high.min(self.high.clone()), |at| self.bit(at))
    }

    /// The same number, in the lanes where it is not negative.
    fn natural(self) -> Integer {
        let high = max(&self.high, &ZERO).clone();
        self.within(ZERO, high)
    }

    fn shifted_left(&self, by: usize) -> Integer {
        let bit = |at: usize| at.checked_sub(by).map_or(Bit::FALSE, |from| self.bit(from));
        Integer::new(&self.low << by, &self.high << by, bit)
    }

    fn shifted_right(&self, by: usize) -> Integer {
        Integer::new(&self.low >> by, &self.high >> by, |at| self.bit(at + by))
    }
}

impl Netlist {
    pub fn arith(&mut self, op: Arith, a: &Integer, b: &Integer) -> Result<Integer, Obstacle> {
        let rows = |factor: &Integer| factor.bits.iter().filter(|&&bit| bit != Bit::FALSE).count();
        let result = match op {
            Arith::Add => self.add(a, b),
            Arith::Sub => self.subtract(a, b),
            Arith::Mul => {
                let (a, b) = if rows(a) < rows(b) { (b, a) } else { (a, b) };
                require(a.bits.len() * rows(b) <= MAX_PARTIAL_PRODUCTS)?;
                self.multiply(a, b)
            }
            Arith::Quot | Arith::Rem => {
                require(a.bits.len() * b.bits.len() <= MAX_PARTIAL_PRODUCTS)?;
                self.divide(op, a, b)
            }
            Arith::And | Arith::Or | Arith::Xor => self.bitwise(op, a, b),
            Arith::Shl => self.shift(a, b)?,
            Arith::Shr => {
                let left_by = self.negate_where(Bit::TRUE, b);
                self.shift(a, &left_by)?
            }
        };
        require(result.bits.len() <= MAX_BITS).map(|()| result)
    }

    pub fn compare(&mut self, relation: Compare, a: &Integer, b: &Integer) -> Bit {
        match relation {
            Compare::Eq => self.equal(a, b),
            Compare::Ne => !self.equal(a, b),
            Compare::Le => self.at_most(a, b),
            Compare::Lt => !self.at_most(b, a),
        }
    }

    pub fn is_between(&mut self, a: &Integer, range: [IBig; 2]) -> Bit {
        let [low, high] = range.map(Integer::constant);
        let (above, below) = (self.at_most(&low, a), self.at_most(a, &high));
        self.and(above, below)
    }

    pub fn select_integer(&mut self, condition: Bit, yes: &Integer, no: &Integer) -> Integer {
        if condition.is_constant() {
            return if condition == Bit::TRUE { yes.clone() } else { no.clone() };
        }
        let (low, high) = (min(&yes.low, &no.low).clone(), max(&yes.high, &no.high).clone());
        Integer::new(low, high, |at| self.select(condition, yes.bit(at), no.bit(at)))
    }

    pub fn at_least_zero(&mut self, a: &Integer) -> Integer {
        Integer::new(a.low.clone().max(ZERO), a.high.clone().max(ZERO), |at| self.and(a.bit(at), !a.sign))
    }

    pub fn subtract(&mut self, a: &Integer, b: &Integer) -> Integer {
        self.ripple(&a.low - &b.high, &a.high - &b.low, Bit::TRUE, |at| [a.bit(at), !b.bit(at)])
    }

    fn add(&mut self, a: &Integer, b: &Integer) -> Integer {
        self.ripple(&a.low + &b.low, &a.high + &b.high, Bit::FALSE, |at| [a.bit(at), b.bit(at)])
    }

    fn ripple(
        &mut self,
        low: IBig,
        high: IBig,
        mut carry: Bit,
        addends: impl Fn(usize) -> [Bit; 2],
    ) -> Integer {
        Integer::new(low, high, |at| {
            let [a, b] = addends(at);
            let sum = self.parity([a, b, carry]);
            carry = self.majority([a, b, carry]);
            sum
        })
    }

    /// The carries are those of `b - a`, so the two share their gates.
    fn at_most(&mut self, a: &Integer, b: &Integer) -> Bit {
        if a.high <= b.low || a.low > b.high {
            return Bit::constant(a.high <= b.low);
        }
        let places = 0..a.bits.len().max(b.bits.len());
        let carry = places.fold(Bit::TRUE, |carry, at| self.majority([b.bit(at), !a.bit(at), carry]));
        self.majority([!b.sign, a.sign, carry])
    }

    /// It starts at the top, where the comparisons of one number with several others tend to agree.
    fn equal(&mut self, a: &Integer, b: &Integer) -> Bit {
        if a.high < b.low || b.high < a.low {
            return Bit::FALSE;
        }
        (0..=a.bits.len().max(b.bits.len())).rev().fold(Bit::TRUE, |equal, at| {
            let differs = self.xor(a.bit(at), b.bit(at));
            self.and(equal, !differs)
        })
    }

    fn negate_where(&mut self, condition: Bit, a: &Integer) -> Integer {
        if condition == Bit::FALSE {
            return a.clone();
        }
        let negated = self.subtract(&Integer::constant(0), a);
        self.select_integer(condition, &negated, a)
    }

    fn magnitude(&mut self, a: &Integer) -> Integer {
        self.negate_where(a.sign, a).natural()
    }

    /// Adds a row for each bit of `b`.
    fn multiply(&mut self, a: &Integer, b: &Integer) -> Integer {
        let mut corners = [&a.low * &b.low, &a.low * &b.high, &a.high * &b.low, &a.high * &b.high];
        corners.sort_unstable();
        let ([low, _, _, high], zero) = (corners, Integer::constant(0));
        let mut product = zero.clone();
        for at in (0..=b.bits.len()).filter(|&at| b.bit(at) != Bit::FALSE) {
            let row = self.select_integer(b.bit(at), a, &zero).shifted_left(at);
            product =
                if at < b.bits.len() { self.add(&product, &row) } else { self.subtract(&product, &row) };
        }
        product.within(low, high)
    }

    /// Long division of the magnitudes.
    fn divide(&mut self, op: Arith, a: &Integer, b: &Integer) -> Integer {
        let (dividend, divisor) = (self.magnitude(a), self.magnitude(b));
        let mut remainder = Integer::constant(0);
        let mut digits = vec![Bit::FALSE; dividend.bits.len()];
        for (at, digit) in digits.iter_mut().enumerate().rev() {
            let high = ((&remainder.high << 1) + IBig::ONE).min(&dividend.high >> at);
            let bit =
                |place: usize| place.checked_sub(1).map_or(dividend.bit(at), |from| remainder.bit(from));
            let brought_down = Integer::new(&remainder.low << 1, high.clone(), bit);
            *digit = self.at_most(&divisor, &brought_down);
            let reduced = self.subtract(&brought_down, &divisor);
            let most = if divisor.low > ZERO { &divisor.high - IBig::ONE } else { high };
            remainder = self.select_integer(*digit, &reduced, &brought_down).within(ZERO, most);
        }
        if op == Arith::Rem {
            return self.negate_where(a.sign, &remainder);
        }
        let is_zero = self.equal(&divisor, &Integer::constant(0));
        let high = &dividend.high / max(&divisor.low, &IBig::ONE);
        let quotient = Integer::new(ZERO, high, |at| self.and(digits[at], !is_zero));
        let is_negative = self.xor(a.sign, b.sign);
        self.negate_where(is_negative, &quotient)
    }

    fn bitwise(&mut self, op: Arith, a: &Integer, b: &Integer) -> Integer {
        let limit = IBig::ONE << a.bits.len().max(b.bits.len());
        Integer::new(-&limit, limit - IBig::ONE, |at| match op {
            Arith::And => self.and(a.bit(at), b.bit(at)),
            Arith::Or => self.or(a.bit(at), b.bit(at)),
            _ => self.xor(a.bit(at), b.bit(at)),
        })
    }

    /// Short steps come first on the way left, and last on the way right, where the number is narrowest.
    fn shift(&mut self, a: &Integer, left_by: &Integer) -> Result<Integer, Obstacle> {
        let furthest = usize::try_from(max(&left_by.high, &ZERO)).unwrap_or(usize::MAX);
        require(furthest <= MAX_BITS.saturating_sub(a.bits.len()))?;
        require(left_by.bits.len() <= u64::BITS as usize)?;
        let distance = self.magnitude(left_by);
        let stages = |most: IBig| distance.clone().within(ZERO, most.max(ZERO)).bits.into_iter().enumerate();
        let left = stages(furthest.into()).fold(a.clone(), |number, (at, bit)| {
            self.select_integer(bit, &number.shifted_left(1 << at), &number)
        });
        let left =
            left.within((&a.low << furthest).min(a.low.clone()), (&a.high << furthest).max(a.high.clone()));
        let right = stages(-&left_by.low).rev().fold(a.clone(), |number, (at, bit)| {
            let step = 1 << at.min(MAX_BITS.ilog2() as usize + 1);
            self.select_integer(bit, &number.shifted_right(step), &number)
        });
        // A distance of zero is on neither side.
        Ok(if furthest == 0 { right } else { self.select_integer(left_by.sign, &right, &left) })
    }
}

fn require(is_narrow: bool) -> Result<(), Obstacle> {
    if is_narrow { Ok(()) } else { Err(Obstacle::WideInteger) }
}
