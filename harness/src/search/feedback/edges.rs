//! Steps from one branch to the next, and about how often each branch was taken.

use rustc_hash::FxHashMap;

use super::{Coverage, Feedback};
use crate::rng::mix;
use crate::search::instrument::{Hit, Point};

pub struct Edges;

impl Feedback for Edges {
    fn on_trace(&self, hits: &[Hit<'_>], coverage: &mut Coverage) {
        let (mut visits, mut previous) = (FxHashMap::<u32, u64>::default(), 0);
        for hit in hits {
            // A step that goes through the probe is another than the direct one.
            previous |= u64::from(hit.follows_probe);
            if let Point::Branch(..) = hit.point {
                *visits.entry(hit.number).or_default() += 1;
                coverage.note(mix(hit.key(), std::mem::replace(&mut previous, hit.key() << 1)));
            }
        }
        for (number, count) in visits {
            coverage.note(mix(!u64::from(number), count.min(3) + u64::from(count.ilog2())));
        }
    }
}
