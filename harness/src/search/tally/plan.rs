//! Chooses the views of a probe from a few of its runs.

use super::view::{Axis, Numbers, Source, Transform, View};
use crate::search::tuning::tally::{JOINT, POSITION_BUCKETS, POSITIONS};

/// `room` is about the most counters that a view may have.
pub fn views(pilot: &[Numbers], scales: &[usize], room: usize) -> Vec<View> {
    let (mut views, mut digits) = (Vec::new(), Vec::new());
    for (number, &scale) in scales.iter().enumerate() {
        let source = |transform| Source::Series { number, scale, transform };
        let lengths = || pilot.iter().map(|run| run[number].len());
        let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
        // A series that no run has shown yet may still appear.
        let (least, greatest) = extent(&source(Transform::Value), pilot).unwrap_or((-16, 16));
        if least == greatest && shortest == longest && longest > 0 {
            continue;
        }
        // Of a constant, only the count says anything.
        let positions = if least == greatest { 1 } else { longest.clamp(1, POSITIONS) };
        let buckets = if longest <= 1 { room } else { (room / positions).clamp(8, POSITION_BUCKETS) };
        let is_truth = least >= 0 && greatest <= 1;
        let axis = if is_truth { Axis::covering(0, 1, 4) } else { widened(least, greatest, buckets) };
        views.push((source(Transform::Value), positions, axis));
        let exact = Axis::covering(least, greatest, JOINT);
        if exact.is_exact() && scale == 0 && least < greatest {
            digits.extend((0..shortest.min(POSITIONS)).map(|position| (number, position, exact)));
        }
        let is_plain = scale > 0 || least == greatest;
        let pooled = [
            (Transform::Value, longest > 1),
            (Transform::Step, longest > if is_truth { 4 } else { 1 } && !is_plain),
            (Transform::MinusIndex, longest > 2 && !is_plain && !is_truth),
            (Transform::Low, !is_plain && greatest.abs_diff(least) > room as u64),
        ];
        for (transform, _) in pooled.into_iter().filter(|(_, is_useful)| *is_useful) {
            let (least, greatest) = extent(&source(transform), pilot).unwrap_or((0, 0));
            let positions = usize::from(longest <= 1);
            let axis = if least == greatest {
                Axis::covering(least, least, 4)
            } else {
                widened(least, greatest, room)
            };
            views.push((source(transform), positions, axis));
        }
    }
    digits.sort_by_key(|&(number, position, _)| (position, number));
    let mut size = 1;
    let fits = |(.., axis): &(usize, usize, Axis)| {
        size *= axis.buckets;
        size <= JOINT.min(room)
    };
    let digits: Vec<_> = digits.into_iter().take_while(fits).collect();
    if digits.len() > 1 {
        let size = digits.iter().map(|(.., axis)| axis.buckets).product::<usize>();
        views.push((Source::Joint(digits), 1, Axis::covering(0, size as i64 - 1, 2 * size)));
    }
    let mut offset = 0;
    let place = |(source, positions, axis)| {
        let view = View { source, positions, axis, offset };
        offset += view.size();
        (offset <= 8 * room).then_some(view)
    };
    views.into_iter().map_while(place).collect()
}

fn extent(source: &Source, pilot: &[Numbers]) -> Option<(i64, i64)> {
    let mut extent = None;
    for run in pilot {
        source.each(run, usize::MAX, |_, value| {
            extent = Some(extent.map_or((value, value), |(a, b): (i64, i64)| (a.min(value), b.max(value))));
        });
    }
    extent
}

/// With a margin for the tails that the pilot missed.
fn widened(least: i64, greatest: i64, most: usize) -> Axis {
    let margin = (greatest.abs_diff(least) / 8 + 1) as i64;
    Axis::covering(least.saturating_sub(margin), greatest.saturating_add(margin), most)
}
