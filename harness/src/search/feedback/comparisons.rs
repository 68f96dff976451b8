//! How near each comparison came to having equal operands.

use rustc_hash::FxHashMap;

use super::loads::{number, scale, summary};
use super::{Approach, Coverage, Feedback};
use crate::engine::{Shape, ValueRef};
use crate::rng::mix;
use crate::search::instrument::{Hit, Point};
use crate::search::probe::NearMiss;
use crate::search::tuning::explore::MISSES;

pub struct Comparisons;

impl Feedback for Comparisons {
    fn on_trace(&self, hits: &[Hit<'_>], coverage: &mut Coverage) {
        let mut nearest = FxHashMap::<u32, (Approach, Option<NearMiss>)>::default();
        for hit in hits {
            let (Point::Operands, Shape::Pair(left, right)) = (hit.point, hit.value.shape()) else {
                continue;
            };
            let (signed, miss) = compare(left, right);
            let approach = Approach {
                point: hit.number,
                distance: signed >> 1,
                shown: coverage.note(mix(hit.key(), signed)),
            };
            if nearest.get(&hit.number).is_none_or(|(known, _)| approach.distance <= known.distance) {
                nearest.insert(hit.number, (approach, miss));
            }
        }
        for (approach, miss) in nearest.into_values() {
            coverage.approaches.push(approach);
            coverage.misses.extend(miss.filter(|_| coverage.misses.len() < MISSES));
        }
    }
}

/// How far apart two values are, with a sign in the low bit, and the first numbers in them that differ. The further
/// they agree the nearer they are, and after that the [`scale`] of the difference counts.
fn compare(left: ValueRef<'_>, right: ValueRef<'_>) -> (u64, Option<NearMiss>) {
    let mut pending = smallvec::SmallVec::<[_; 8]>::from_elem((left, right), 1);
    for unseen in (1..=64u64).rev() {
        let Some((left, right)) = pending.pop() else { break };
        match (left.shape(), right.shape()) {
            (Shape::Pair(a, b), Shape::Pair(c, d)) => pending.extend([(b, d), (a, c)]),
            (Shape::Inl(a), Shape::Inl(b)) | (Shape::Inr(a), Shape::Inr(b)) => pending.push((a, b)),
            (a, b) => match (number(a), number(b)) {
                (Some(a), Some(b)) if a != b => {
                    return (unseen << 32 | scale(&(&a - &b)), Some(NearMiss(a, b)));
                }
                _ if summary(left) != summary(right) => return (unseen << 32, None),
                _ => {}
            },
        }
    }
    (0, None)
}
