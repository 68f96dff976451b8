//! Intervals of integers, and arithmetic on them.
//!
//! An upper bound of exactly [`COUNTER`] says more than its number does: the value is at most [`PLAIN`] plus
//! all the short steps that the run has added to anything so far. Adding one more short step keeps that
//! true, and fuel limits how many there can be. Lower bounds mirror this.

use crate::{Arith, Compare, Fact, Kinds, MAX_FUEL, SMALL_MAX, SMALL_MIN};

const INFINITE: i64 = i64::MAX;
/// Stands for [`INFINITE`] in a sum or a product, and stays out of range after one.
const HUGE: i128 = 1 << 100;
const PLAIN: i64 = 1 << 60;
const COUNTER: i64 = 1 << 61;
/// What the short steps of one function may add up to. It takes each at most once for a unit of fuel.
pub const STEPS_PER_FUEL: i64 = (COUNTER - PLAIN) / MAX_FUEL as i64 / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const EMPTY: Range = Range { low: INFINITE, high: -INFINITE };
    pub const ALL: Range = Range { low: -INFINITE, high: INFINITE };
    pub const NATURAL: Range = Range { low: 0, high: INFINITE };

    /// Rounds outwards, never to a counter's bound.
    pub fn new(low: i128, high: i128) -> Range {
        let round = |high: i128| match i64::try_from(high.max(-i128::from(SMALL_MAX))) {
            Ok(plain @ ..=PLAIN) => plain,
            Ok(..=SMALL_MAX) => SMALL_MAX,
            _ => INFINITE,
        };
        Range { low: -round(low.saturating_neg()), high: round(high) }
    }

    /// A big integer may lie beyond either end that is as far out as small ones go.
    pub fn of_fact(fact: Fact) -> Range {
        Range {
            low: if fact.low == SMALL_MIN { -INFINITE } else { fact.low },
            high: if fact.high == SMALL_MAX && fact.may_be(Kinds::BIG) { INFINITE } else { fact.high },
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether an end is so far out that it may have been rounded.
    pub fn is_coarse(self) -> bool {
        !self.is_empty() && (self.low <= -SMALL_MAX || self.high >= SMALL_MAX)
    }

    pub fn is_small(self) -> bool {
        self.low != -INFINITE && self.high != INFINITE
    }

    pub fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Moves the bounds that differ from `before` out to the next of a few, so that loops settle.
    pub fn widen(self, before: Range, counters: bool) -> Range {
        const STOPS: [i64; 9] = [-1, 0, 1, 0xff, 0x7fff, 0xf_ffff, 0x3fff_ffff, 0xffff_ffff, 0xff_ffff_ffff];
        let widen = |high: i64, before: i64| {
            let mut stops = STOPS.into_iter().chain(counters.then_some(COUNTER)).chain([SMALL_MAX]);
            if high == before { high } else { stops.find(|&stop| stop >= high).unwrap_or(INFINITE) }
        };
        Range { low: -widen(-self.low, -before.low), high: widen(self.high, before.high) }
    }

    pub fn negated(self) -> Range {
        Range { low: -self.high, high: -self.low }
    }

    /// The members that stand in this relation to some member of `other`.
    pub fn narrow(self, relation: Compare, other: Range) -> Range {
        let below = |high: i64| if high > PLAIN || high == -SMALL_MAX { high } else { high - 1 };
        let Range { mut low, mut high } = self;
        match relation {
            _ if self.is_empty() || other.is_empty() => return Range::EMPTY,
            Compare::Eq => (low, high) = (low.max(other.low), high.min(other.high)),
            Compare::Le => high = high.min(other.high),
            Compare::Lt => high = high.min(below(other.high)),
            Compare::Ne if other.low != other.high => {}
            Compare::Ne if other.high == high => high = below(high),
            Compare::Ne if other.low == low => low = -below(-low),
            Compare::Ne => {}
        }
        if low > high { Range::EMPTY } else { Range { low, high } }
    }

    /// What `rand` gives with a bound in this range.
    pub fn drawn(self) -> Range {
        if self.is_empty() { self } else { Range { low: 0, high: self.high.max(0) } }
    }

    /// `step` is the longest addend that counts as short.
    pub fn arith(self, op: Arith, other: Range, step: i64) -> Range {
        if self.is_empty() || other.is_empty() {
            return Range::EMPTY;
        }
        match op {
            Arith::Add => self.sum(other, step),
            Arith::Sub => self.sum(other.negated(), step),
            Arith::Mul => self.product(other),
            Arith::Quot if other.low >= 0 => self.toward_zero(|bound| bound / i128::from(other.low.max(1))),
            Arith::Quot => Range::new(-self.magnitude(), self.magnitude()),
            Arith::Rem => {
                let limit = if (other.low..=other.high).contains(&0) { HUGE } else { other.magnitude() - 1 };
                let (low, high) = self.wide();
                Range::new(low.clamp(-limit, 0), high.clamp(0, limit))
            }
            Arith::And | Arith::Or | Arith::Xor => self.bitwise(op, other),
            Arith::Shl => self.shifted(other),
            Arith::Shr => self.shifted(other.negated()),
        }
    }

    fn sum(self, other: Range, step: i64) -> Range {
        let counts = |a: i64, b: i64| a.max(b) == COUNTER && a.min(b) <= step;
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        let plain = Range::new(a + c, b + d);
        Range {
            low: if counts(-self.low, -other.low) { -COUNTER } else { plain.low },
            high: if counts(self.high, other.high) { COUNTER } else { plain.high },
        }
    }

    fn product(self, other: Range) -> Range {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        let mut corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
        corners.sort_unstable();
        Range::new(corners[0], corners[3])
    }

    fn bitwise(self, op: Arith, other: Range) -> Range {
        let naturals = [self, other].into_iter().filter(|range| range.low >= 0);
        if let (Arith::And, Some(mask)) = (op, naturals.map(|range| range.wide().1).min()) {
            return Range::new(0, mask);
        }
        let power = (self.magnitude().max(other.magnitude()) as u128 + 1).next_power_of_two() as i128;
        Range::new(if self.low.min(other.low) >= 0 { 0 } else { -power }, power - 1)
    }

    fn shifted(self, left_by: Range) -> Range {
        if left_by.high <= 0 {
            return self.toward_zero(|bound| bound >> (-left_by.high).min(64));
        }
        let power = |exponent: i64| if exponent < 0 { 0 } else { 1 << exponent.min(100) };
        self.product(Range::new(power(left_by.low), power(left_by.high)))
    }

    /// The range of an operation that takes a number toward zero at least as far as `shrink` does.
    fn toward_zero(self, shrink: impl Fn(i128) -> i128) -> Range {
        let shrink = |bound: i128| if bound.abs() == HUGE { bound } else { shrink(bound) };
        let (low, high) = self.wide();
        Range::new(shrink(low).min(0), shrink(high).max(0))
    }

    fn magnitude(self) -> i128 {
        let (low, high) = self.wide();
        low.abs().max(high.abs())
    }

    fn wide(self) -> (i128, i128) {
        let widen = |bound: i64| {
            if bound.abs() == INFINITE { HUGE * i128::from(bound.signum()) } else { bound.into() }
        };
        (widen(self.low), widen(self.high))
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;
    use crate::analysis::constant::evaluate;

    /// Each range between two telling numbers, with some of its members.
    fn samples() -> Vec<(Range, Vec<i128>)> {
        let magnitudes = [0, 1, 3, 64, i128::from(PLAIN), i128::from(SMALL_MAX), 1 << 62, 1 << 110];
        let points: Vec<i128> = magnitudes.iter().flat_map(|&n| [n, -n]).skip(1).collect();
        let ends = points.iter().flat_map(|&low| points.iter().map(move |&high| (low, high)));
        let members = |low: i128, high: i128| vec![low, high, 0.clamp(low, high), 2.clamp(low, high)];
        ends.filter(|(low, high)| low <= high)
            .map(|(low, high)| (Range::new(low, high), members(low, high)))
            .collect()
    }

    fn holds(range: Range, value: &IBig) -> bool {
        (range.low == -INFINITE || IBig::from(range.low) <= *value)
            && (range.high == INFINITE || *value <= IBig::from(range.high))
    }

    fn for_all_pairs(check: impl Fn(Range, Range, i128, i128)) {
        let samples = samples();
        for ((a, xs), (b, ys)) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
            xs.iter().for_each(|&x| ys.iter().for_each(|&y| check(*a, *b, x, y)));
        }
    }

    #[test]
    fn arithmetic_covers_every_result() {
        use Arith::*;
        for_all_pairs(|a, b, x, y| {
            for op in [Add, Sub, Mul, Quot, Rem, And, Or, Xor, Shl, Shr] {
                let covered =
                    evaluate(op, x.into(), y.into()).is_none_or(|result| holds(a.arith(op, b, 1), &result));
                assert!(covered, "{op:?} of {x} in {a:?} and {y} in {b:?}");
            }
        });
    }

    #[test]
    fn narrowing_keeps_every_member_that_is_related() {
        for_all_pairs(|a, b, x, y| {
            for (relation, related) in
                [(Compare::Eq, x == y), (Compare::Ne, x != y), (Compare::Lt, x < y), (Compare::Le, x <= y)]
            {
                assert!(
                    !related || holds(a.narrow(relation, b), &x.into()),
                    "{relation:?} {x} {a:?} {y} {b:?}"
                );
            }
        });
    }

    #[test]
    fn only_a_short_step_keeps_a_counter() {
        let counter = Range::new(0, 1 << 50).widen(Range::new(0, 0), true);
        assert_eq!(counter.arith(Arith::Add, Range::new(0, 8), 8), counter);
        assert_eq!(counter.arith(Arith::Add, Range::new(0, 9), 8).high, SMALL_MAX);
        assert!(!counter.arith(Arith::Add, counter, 8).is_small());
    }
}
