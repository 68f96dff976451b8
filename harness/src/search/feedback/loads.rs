//! The outline of each value that the programs load, which shows the states that a probe has put them in.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::{Coverage, Feedback};
use crate::engine::{Shape, ValueRef};
use crate::rng::mix;
use crate::search::instrument::{Hit, Point};

pub struct Loads;

impl Feedback for Loads {
    fn on_trace(&self, hits: &[Hit<'_>], coverage: &mut Coverage) {
        for hit in hits.iter().filter(|hit| hit.point == Point::Load) {
            coverage.note(mix(hit.key(), summary(hit.value)));
        }
    }
}

pub fn number(shape: Shape<'_>) -> Option<IBig> {
    match shape {
        Shape::Int(value) => Some(value.into()),
        Shape::Big(value) => Some(value.to_ibig()),
        _ => None,
    }
}

/// Tells small numbers apart, and large ones ever more coarsely. The low bit is the sign.
pub fn scale(number: &IBig) -> u64 {
    let class = match (number.bit_len() as u64, i64::try_from(number)) {
        (..=2, Ok(small)) => small.unsigned_abs(),
        (bits @ ..=24, _) => 2 + bits,
        (bits, _) => 23 + u64::from(bits.ilog2()),
    };
    class << 1 | u64::from(*number < IBig::ZERO)
}

/// The outline of a value: a few of its constructors, and the scale of a number.
pub fn summary(mut value: ValueRef<'_>) -> u64 {
    let mut outline = 0;
    for _ in 0..8 {
        let (tag, inside) = match value.shape() {
            Shape::Inl(inside) => (1, inside),
            Shape::Inr(inside) => (2, inside),
            Shape::Pair(_, second) => (3, second),
            Shape::Bool(truth) => return mix(outline, 4 + u64::from(truth)),
            other => return mix(outline, number(other).map_or(6, |number| 7 + scale(&number))),
        };
        (outline, value) = (outline << 2 | tag, inside);
    }
    outline
}
