//! Intervals that go on where a [`Range`] stops: up to three machine words.
//!
//! They cost several times as much, so they are worked out once, at the end, and only where a range is too coarse.

use bnum::cast::As;
use dashu_base::BitTest;
use dashu_int::IBig;

use super::range::Range;
use crate::{Arith, Compare};

pub type Bound = bnum::Int<32>;

/// Finite ends have at most this many bits, besides the sign.
pub const MAX_BITS: u32 = 191;

fn number(value: i64) -> Bound {
    value.as_()
}

fn power(exponent: u32) -> Bound {
    number(1) << exponent
}

/// Stays out of range after a sum with any finite end.
fn infinite() -> Bound {
    power(MAX_BITS + 9)
}

/// How many bits it has in two's complement, besides the sign.
fn bits(bound: Bound) -> u32 {
    Bound::BITS - if bound.is_negative() { bound.leading_ones() } else { bound.leading_zeros() }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: Bound,
    pub high: Bound,
}

impl Bounds {
    pub fn empty() -> Bounds {
        Bounds { low: infinite(), high: -infinite() }
    }

    /// Rounds outwards.
    fn new(low: Bound, high: Bound) -> Bounds {
        let limit = power(MAX_BITS);
        Bounds {
            low: if low <= -limit { -infinite() } else { low.min(limit - number(1)) },
            high: if high >= limit { infinite() } else { high.max(number(1) - limit) },
        }
    }

    pub fn of_range(range: Range) -> Bounds {
        let end =
            |end: i64| if end.abs() == i64::MAX { infinite() * number(end.signum()) } else { number(end) };
        Bounds { low: end(range.low), high: end(range.high) }
    }

    pub fn of_constant(value: &IBig) -> Bounds {
        let is_negative = *value < IBig::ZERO;
        if value.bit_len() > MAX_BITS as usize {
            let far = if is_negative { -infinite() } else { infinite() };
            return Bounds::new(far, far);
        }
        let (mut bytes, own) =
            ([if is_negative { 0xff } else { 0 }; size_of::<Bound>()], value.to_le_bytes());
        bytes[..own.len()].copy_from_slice(&own);
        Bounds::new(Bound::from_le_bytes(bytes), Bound::from_le_bytes(bytes))
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn is_natural(self) -> bool {
        !self.low.is_negative()
    }

    /// How many bits hold any member, with one for the sign if some are negative.
    pub fn bits(self) -> Option<u32> {
        let bits = if self.is_empty() { 0 } else { bits(self.low).max(bits(self.high)) };
        (bits <= MAX_BITS).then_some(bits + u32::from(!self.is_natural()))
    }

    /// Its ends, if both are words.
    pub fn words(self) -> Option<[u64; 2]> {
        Some([self.low.try_into().ok()?, self.high.try_into().ok()?])
    }

    pub fn small_range(self) -> Option<Range> {
        Some(Range::new(self.low.try_into().ok()?, self.high.try_into().ok()?))
            .filter(|range| range.is_small())
    }

    pub fn join(self, other: Bounds) -> Bounds {
        Bounds { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Bounds) -> Bounds {
        let both = Bounds { low: self.low.max(other.low), high: self.high.min(other.high) };
        if both.is_empty() { Bounds::empty() } else { both }
    }

    /// Where [`Bounds::widen`] may stop, in order: at the end of each word, and just below a few `moduli`.
    pub fn stops(moduli: impl Iterator<Item = Bound>) -> Vec<Bound> {
        const MAX_MODULI: usize = 12;
        let moduli: std::collections::BTreeSet<_> = moduli.filter(|&modulus| bits(modulus) > 32).collect();
        let powers = [0, 32, 62, 63, 64, 127, 128].map(power);
        let mut stops: Vec<_> =
            moduli.into_iter().take(MAX_MODULI).chain(powers).map(|end| end - number(1)).collect();
        stops.sort_unstable();
        stops
    }

    /// Moves the ends that differ from `before` out to the next stop, so that loops settle.
    pub fn widen(self, before: Bounds, stops: &[Bound]) -> Bounds {
        let next = |end: Bound| stops.iter().copied().find(|&stop| stop >= end).unwrap_or(infinite());
        let low = match self.low {
            low if low == before.low => low,
            low if low.is_negative() => !next(!low),
            _ => number(0),
        };
        Bounds::new(low, if self.high == before.high { self.high } else { next(self.high) })
    }

    pub fn negated(self) -> Bounds {
        Bounds { low: -self.high, high: -self.low }
    }

    /// The members that stand in this relation to some member of `other`.
    pub fn narrow(self, relation: Compare, other: Bounds) -> Bounds {
        let up_to = |high| self.meet(Bounds::new(-infinite(), high));
        match relation {
            _ if other.is_empty() => other,
            Compare::Eq => self.meet(other),
            Compare::Le => up_to(other.high),
            Compare::Lt => up_to(other.high - number(1)),
            Compare::Ne if other.low == other.high && other.low == self.low => {
                self.meet(Bounds::new(self.low + number(1), infinite()))
            }
            Compare::Ne if other.low == other.high && other.high == self.high => up_to(self.high - number(1)),
            Compare::Ne => self,
        }
    }

    /// What `rand` gives with a bound among these.
    pub fn drawn(self) -> Bounds {
        if self.is_empty() { self } else { Bounds::new(number(0), self.high.max(number(0))) }
    }

    pub fn arith(self, op: Arith, other: Bounds) -> Bounds {
        if self.is_empty() || other.is_empty() {
            return Bounds::empty();
        }
        let zero = number(0);
        match op {
            Arith::Add => Bounds::new(self.low + other.low, self.high + other.high),
            Arith::Sub => self.arith(Arith::Add, other.negated()),
            Arith::Mul => self.product(other),
            Arith::Quot if other.is_natural() => self.toward_zero(|end| end / other.low.max(number(1))),
            Arith::Quot => Bounds::new(-self.magnitude(), self.magnitude()),
            Arith::Rem => {
                let may_be_zero = other.low <= zero && zero <= other.high;
                let limit = if may_be_zero { infinite() } else { other.magnitude() - number(1) };
                Bounds::new(self.low.clamp(-limit, zero), self.high.clamp(zero, limit))
            }
            Arith::And if self.is_natural() || other.is_natural() => {
                let mask = |bounds: Bounds| if bounds.is_natural() { bounds.high } else { infinite() };
                Bounds::new(zero, mask(self).min(mask(other)))
            }
            Arith::And | Arith::Or | Arith::Xor => {
                let both = self.join(other);
                let power = power(bits(both.low).max(bits(both.high)));
                Bounds::new(if both.is_natural() { zero } else { -power }, power - number(1))
            }
            Arith::Shl => self.shifted(other),
            Arith::Shr => self.shifted(other.negated()),
        }
    }

    fn product(self, other: Bounds) -> Bounds {
        let times = |a: Bound, b: Bound| a.saturating_mul(b).clamp(-infinite(), infinite());
        let mut corners = [self.low, self.high].map(|a| [times(a, other.low), times(a, other.high)]);
        let corners = corners.as_flattened_mut();
        corners.sort_unstable();
        Bounds::new(corners[0], corners[3])
    }

    fn shifted(self, left_by: Bounds) -> Bounds {
        let count = |end: Bound| end.min(number(MAX_BITS.into())).as_::<u32>();
        if !left_by.high.is_positive() {
            return self.toward_zero(|end| end >> count(-left_by.high));
        }
        let factor = |end: Bound| if end.is_negative() { number(0) } else { power(count(end)) };
        self.product(Bounds::new(factor(left_by.low), factor(left_by.high)))
    }

    /// The bounds of an operation that takes a number toward zero at least as far as `shrink` does.
    fn toward_zero(self, shrink: impl Fn(Bound) -> Bound) -> Bounds {
        let shrink = |end: Bound| if end.abs() == infinite() { end } else { shrink(end) };
        Bounds::new(shrink(self.low).min(number(0)), shrink(self.high).max(number(0)))
    }

    fn magnitude(self) -> Bound {
        self.low.abs().max(self.high.abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::constant::evaluate;

    /// Calls `check` with each two intervals between telling numbers, and a member of each.
    fn for_all_pairs(check: impl Fn(Bounds, Bounds, &IBig, &IBig)) {
        let far = |bits: usize| IBig::ONE << bits;
        let points = [
            -far(200),
            -far(191),
            -far(64),
            (-1).into(),
            0.into(),
            64.into(),
            far(64) - 1,
            far(191) - 1,
            far(200),
        ];
        let ends = points
            .iter()
            .flat_map(|low| points.iter().filter(move |high| low <= *high).map(move |high| [low, high]));
        let member = |ends: [_; 2]| {
            ends.map(|end| (Bounds::of_constant(ends[0]).join(Bounds::of_constant(ends[1])), end))
        };
        let samples: Vec<_> = ends.flat_map(member).collect();
        samples.iter().for_each(|(a, x)| samples.iter().for_each(|(b, y)| check(*a, *b, x, y)));
    }

    fn holds(bounds: Bounds, value: &IBig) -> bool {
        let end = |end: Bound| IBig::from_le_bytes(&end.to_le_bytes());
        (bounds.low == -infinite() || end(bounds.low) <= *value)
            && (bounds.high == infinite() || *value <= end(bounds.high))
    }

    #[test]
    fn arithmetic_covers_every_result() {
        use Arith::*;
        for_all_pairs(|a, b, x, y| {
            for op in [Add, Sub, Mul, Quot, Rem, And, Or, Xor, Shl, Shr] {
                let covered =
                    evaluate(op, x.clone(), y.clone()).is_none_or(|result| holds(a.arith(op, b), &result));
                assert!(covered, "{op:?} of {x} in {a:?} and {y} in {b:?}");
            }
        });
    }

    #[test]
    fn narrowing_and_widening_keep_their_members() {
        let stops = Bounds::stops([power(80)].into_iter());
        for_all_pairs(|a, b, x, y| {
            for (relation, related) in
                [(Compare::Eq, x == y), (Compare::Ne, x != y), (Compare::Lt, x < y), (Compare::Le, x <= y)]
            {
                assert!(!related || holds(a.narrow(relation, b), x), "{relation:?} {x} {a:?} {y} {b:?}");
            }
            assert!(holds(a.join(b).widen(a, &stops), y), "{a:?} {b:?}");
        });
    }
}
