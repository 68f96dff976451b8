//! What is counted: the numbers of a series, transformed and put in buckets.

use dashu_int::IBig;
use frontend::print::Code;

use crate::search::event::{Leaf, Nth, Operands, Reading, Series, call, integers, lambda, weighted_sum};
use crate::search::probe::Site;

/// The low bits that [`Transform::Low`] keeps.
const LOW: i64 = 255;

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
            Region::Range(first, last) => (*first..=*last).contains(&bucket),
            Region::Set(buckets) => buckets.binary_search(&bucket).is_ok(),
        }
    }
}

impl Cell {
    /// How many of a run's numbers are in it.
    #[inline]
    pub fn count(&self, views: &[View], numbers: &Numbers) -> i64 {
        let (View { source, axis, .. }, mut count) = (&views[self.view], 0);
        source.each(numbers, self.position.map_or(usize::MAX, |at| at + 1), |at, value| {
            if self.position.is_none_or(|wanted| wanted == at) {
                count += i64::from(self.region.has(axis.bucket(value)));
            }
        });
        count
    }
}

/// Writes cells as code.
pub struct Spelling<'a> {
    pub views: &'a [View],
    pub series: &'a [Series],
    pub sites: &'a [Site],
    pub operands: Operands,
}

impl Spelling<'_> {
    /// Whether the number of a cell with a position is in it. It does not end if there is no such number.
    pub fn holds(&mut self, cell: &Cell) -> Code {
        let (View { source, axis, .. }, position) = (&self.views[cell.view], cell.position.unwrap_or(0));
        let (number, scale) = match source {
            Source::Series { number, scale, transform: Transform::Value } => {
                let series = &self.series[*number];
                if let (true, Region::Range(first, last)) = (series.is_variable(self.sites), &cell.region)
                    && (series.leaf == Leaf::Bool && first == last)
                {
                    let truth = self.operands.reading(Reading::At(Nth::Only, series.clone()));
                    return if axis.start(*first, 0).is_one() { truth } else { truth.negated() };
                }
                (self.item(*number, position), *scale)
            }
            Source::Series { .. } => (call("nth", [self.list(source), Code::int(position)]), 0),
            Source::Joint(digits) => {
                let (mut weight, mut terms, mut offset) = (IBig::ONE, Vec::new(), IBig::ZERO);
                for &(series, position, axis) in digits.iter().rev() {
                    terms.insert(0, (weight.clone(), self.item(series, position)));
                    offset -= &weight * axis.least;
                    weight *= axis.buckets;
                }
                (weighted_sum(terms.into_iter().chain([(offset, Code::int(1))])), 0)
            }
        };
        let test = axis.test(Code::word("n"), &cell.region, scale);
        match test.all().filter(|part| part.is("n")).count() {
            1 => axis.test(number, &cell.region, scale),
            _ => Code::let_in(Code::word("n"), number, test),
        }
    }

    /// How many numbers are in the cell.
    pub fn count(&mut self, cell: &Cell) -> Code {
        let View { source, axis, .. } = &self.views[cell.view];
        let Source::Series { scale, .. } = source else {
            return Code::if_else(self.holds(cell), Code::int(1), Code::int(0));
        };
        let (all, test) = (self.list(source), axis.test(Code::word("n"), &cell.region, *scale));
        let list = cell.position.into_iter().fold(all, |all, at| call("item", [Code::int(at), all]));
        if test.is("true") { call("length", [list]) } else { call("count", [lambda(&["n"], test), list]) }
    }

    fn item(&mut self, number: usize, position: usize) -> Code {
        self.operands.item(&self.series[number], position, self.sites)
    }

    fn list(&mut self, source: &Source) -> Code {
        let Source::Series { number, transform, .. } = source else { unreachable!("a joint is one number") };
        let (values, [i, n]) = (self.operands.list(&self.series[*number]), ["i", "n"].map(Code::word));
        match transform {
            Transform::Value => values,
            Transform::MinusIndex => call("mapi", [lambda(&["i", "n"], n.infix("-", i)), values]),
            Transform::Step => call("steps", [values]),
            Transform::Low => call("map", [lambda(&["n"], n.infix("land", Code::int(LOW))), values]),
        }
    }
}
