//! What is counted: the numbers of a series, transformed and put in buckets.

use dashu_int::IBig;
use frontend::print::Code;

use crate::search::event::{call, integers};

/// The low bits that [`Transform::Low`] keeps.
pub const LOW: i64 = 255;

/// The numbers of one run, by series.
pub type Numbers = Vec<Vec<i64>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    Value,
    /// Each less its position, which shows items that stay in place or near it.
    MinusIndex,
    /// Each less the one before, which shows order.
    Step,
    Low,
}

/// Buckets of equal width. The first and the last also take whatever lies beyond them.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub least: i64,
    shift: u32,
    pub buckets: usize,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The series with this number, whose values have been shifted right by `scale` to fit a word.
    Series { number: usize, scale: usize, transform: Transform },
    /// The digits of one number: each a series, a position in it, and the axis of its exact values.
    Joint(Vec<(usize, usize, Axis)>),
}

/// A histogram for each of the first `positions` numbers of a source, or with none, one for all of them together.
#[derive(Clone, Debug)]
pub struct View {
    pub source: Source,
    pub positions: usize,
    pub axis: Axis,
    /// Where its counters start.
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Region {
    /// Inclusive.
    Range(usize, usize),
    /// In order.
    Set(Vec<usize>),
}

/// Some buckets of one histogram of the view with this number.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub view: usize,
    pub position: Option<usize>,
    pub region: Region,
}

impl Axis {
    /// At most `most` buckets, of which there are a few, from `least` to `greatest`.
    pub fn covering(least: i64, greatest: i64, most: usize) -> Axis {
        let span = greatest.abs_diff(least);
        let shift = (0..64).find(|shift| span >> shift < most as u64 - 1).unwrap_or(63);
        let least = least >> shift << shift;
        Axis { least, shift, buckets: (greatest.abs_diff(least) >> shift) as usize + 1 }
    }

    pub fn is_exact(&self) -> bool {
        self.shift == 0
    }

    #[inline(always)]
    pub fn bucket(&self, value: i64) -> usize {
        ((value.saturating_sub(self.least).max(0) >> self.shift) as usize).min(self.buckets - 1)
    }

    fn start(&self, bucket: usize, scale: usize) -> IBig {
        (IBig::from(self.least) + (IBig::from(bucket) << self.shift as usize)) << scale
    }

    /// Whether `number` falls in the region.
    pub fn test(&self, number: Code, region: &Region, scale: usize) -> Code {
        let compared =
            |operator, bucket| number.clone().infix(operator, Code::int(self.start(bucket, scale)));
        match *region {
            Region::Set(ref buckets) => call(
                "member",
                [number.clone(), integers(buckets.iter().map(|&each| self.start(each, scale)))],
            ),
            Region::Range(0, last) if last + 1 == self.buckets => Code::word(true),
            Region::Range(first, last) if first == last && self.is_exact() && scale == 0 => {
                compared("=", first)
            }
            Region::Range(first, last) => {
                let above = (first > 0).then(|| compared(">=", first));
                let below = (last + 1 < self.buckets).then(|| compared("<", last + 1));
                Code::joined("&&", above.into_iter().chain(below))
            }
        }
    }
}

impl Source {
    /// Shows `found` its first `most` numbers, with their positions.
    #[inline(always)]
    pub fn each(&self, numbers: &Numbers, most: usize, mut found: impl FnMut(usize, i64)) {
        match self {
            Source::Series { number, transform, .. } => {
                let values = &numbers[*number];
                let all = values.iter().copied().enumerate().take(most);
                match transform {
                    Transform::Value => all.for_each(|(at, value)| found(at, value)),
                    Transform::MinusIndex => all.for_each(|(at, value)| found(at, value - at as i64)),
                    Transform::Low => all.for_each(|(at, value)| found(at, value & LOW)),
                    Transform::Step => {
                        let steps = values.windows(2).map(|pair| pair[1] - pair[0]);
                        steps.enumerate().take(most).for_each(|(at, step)| found(at, step));
                    }
                }
            }
            Source::Joint(digits) => {
                let add = |whole: i64, &(series, position, axis): &(usize, usize, Axis)| {
                    Some(whole * axis.buckets as i64 + axis.bucket(*numbers[series].get(position)?) as i64)
                };
                digits.iter().try_fold(0, add).into_iter().for_each(|whole| found(0, whole));
            }
        }
    }
}

impl View {
    pub fn size(&self) -> usize {
        self.positions.max(1) * self.axis.buckets
    }

    #[inline]
    pub fn add(&self, numbers: &Numbers, counters: &mut [u32]) {
        let (axis, counters) = (self.axis, &mut counters[self.offset..]);
        let (most, stride) =
            if self.positions == 0 { (usize::MAX, 0) } else { (self.positions, axis.buckets) };
        self.source.each(numbers, most, |at, value| counters[at * stride + axis.bucket(value)] += 1);
    }

    /// Each histogram's position, and its counters among those of all views.
    pub fn histograms(&self) -> impl Iterator<Item = (Option<usize>, std::ops::Range<usize>)> {
        (0..self.positions.max(1)).map(|at| {
            let start = self.offset + at * self.axis.buckets;
            ((self.positions > 0).then_some(at), start..start + self.axis.buckets)
        })
    }
}

impl Region {
    #[inline]
    fn has(&self, bucket: usize) -> bool {
        match self {
            Region::Range(first, last) => bucket.wrapping_sub(*first) <= last - first,
            Region::Set(buckets) => buckets.binary_search(&bucket).is_ok(),
        }
    }
}

impl Cell {
    /// How many of a run's numbers are in it.
    #[inline]
    pub fn count(&self, views: &[View], numbers: &Numbers) -> i64 {
        let (View { source, axis, .. }, mut count) = (&views[self.view], 0);
        let mut add = |value| count += i64::from(self.region.has(axis.bucket(value)));
        match (source, self.position) {
            (Source::Series { number, transform: Transform::Value, .. }, Some(at)) => {
                numbers[*number].get(at).into_iter().for_each(|value| add(*value))
            }
            (Source::Series { .. }, Some(wanted)) => source.each(numbers, wanted + 1, |at, value| {
                if at == wanted {
                    add(value)
                }
            }),
            _ => source.each(numbers, usize::MAX, |_, value| add(value)),
        }
        count
    }
}
