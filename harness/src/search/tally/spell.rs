//! Writes what a tally found as an event.

use dashu_int::IBig;
use frontend::print::Code;

use super::choose::Score;
use super::view::{Axis, Cell, Region, Source, Transform, View};
use crate::search::event::{
    Aggregate, Event, Leaf, Nth, Operands, Reading, Series, call, lambda, weighted_sum,
};
use crate::search::probe::{Probe, Site};

pub struct Spelling<'a> {
    views: &'a [View],
    series: &'a [Series],
    sites: Vec<Site>,
    operands: Operands,
}

impl<'a> Spelling<'a> {
    pub fn new(views: &'a [View], series: &'a [Series], probe: &Probe) -> Spelling<'a> {
        Spelling { views, series, sites: probe.sites(), operands: Operands::default() }
    }

    /// That the number of a cell with a position is in it. A probe that goes on after that is cut short.
    pub fn number(mut self, cell: &Cell, probe: &mut Probe) -> Event {
        if let View { source: Source::Series { number, scale, transform: Transform::Value }, axis, .. } =
            &self.views[cell.view]
            && let series = &self.series[*number]
            && series.path.is_empty()
            && (series.is_variable(&self.sites)
                || probe.stop_at(series.site, cell.position.unwrap_or(0) as u32))
        {
            let nth = if series.is_variable(&self.sites) { Nth::Only } else { Nth::Last };
            let value = self.operands.reading(Reading::At(nth, series.clone()));
            let code = match (series.leaf, &cell.region) {
                (Leaf::Bool, Region::Range(1, _)) => value,
                (Leaf::Bool, Region::Range(_, 0)) => value.negated(),
                (Leaf::Bool, _) => Code::word(true),
                _ => named_test(axis, value, &cell.region, *scale),
            };
            return self.operands.event(code, None);
        }
        let code = self.holds(cell);
        self.operands.event(code, None)
    }

    /// That a score is in a range of its axis.
    pub fn score(
        mut self,
        score: &Score,
        axis: Axis,
        (first, last): (usize, usize),
        probe: &mut Probe,
    ) -> Event {
        let has = |total| (first..=last).contains(&axis.bucket(total));
        match &score[..] {
            [(weight, cell @ Cell { position: Some(_), .. })] if has(*weight) && !has(0) => {
                return self.number(cell, probe);
            }
            [(weight, cell)] if matches!(self.views[cell.view].source, Source::Joint(_)) && !has(*weight) => {
                let code = self.holds(cell).negated();
                return self.operands.event(code, None);
            }
            _ => {}
        }
        // A score that only subtracts reads better turned round.
        let (sign, region) = if score.iter().all(|(weight, _)| *weight < 0) {
            (-1, Region::Range(axis.buckets - 1 - last, axis.buckets - 1 - first))
        } else {
            (1, Region::Range(first, last))
        };
        let name = |number: usize| Code::word(format!("count{}", number + 1));
        let total = weighted_sum(
            score.iter().enumerate().map(|(at, (weight, _))| ((sign * weight).into(), name(at))),
        );
        let counts: Vec<Code> = score.iter().map(|(_, cell)| self.count(cell)).collect();
        let bind = |rest, (at, count)| Code::let_in(name(at), count, rest);
        let code = counts.into_iter().enumerate().rev().fold(axis.test(total, &region, 0), bind);
        let meaning = self.meaning(score);
        self.operands.event(code, meaning)
    }

    fn meaning(&self, score: &Score) -> Option<String> {
        let [(_, cell)] = &score[..] else {
            return Some(format!("it adds up {} small biases", score.len()));
        };
        let (Source::Series { transform, .. }, None) = (&self.views[cell.view].source, cell.position) else {
            return None;
        };
        let what = match transform {
            Transform::Value => "the values in a range",
            Transform::MinusIndex => "the items at a certain distance from their own position",
            Transform::Step => "the neighbours with a certain difference",
            Transform::Low => "the values with certain low bits",
        };
        Some(format!("it counts {what}"))
    }

    /// It does not end if there is no number at the cell's position.
    fn holds(&mut self, cell: &Cell) -> Code {
        let (View { source, axis, .. }, position) = (&self.views[cell.view], cell.position.unwrap_or(0));
        let (number, scale) = match source {
            Source::Series { number, scale, transform: Transform::Value } => {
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
        named_test(axis, number, &cell.region, scale)
    }

    /// How many numbers are in the cell.
    fn count(&mut self, cell: &Cell) -> Code {
        let View { source, axis, .. } = &self.views[cell.view];
        if let Source::Series { number, transform: Transform::Value, .. } = source
            && self.series[*number].leaf == Leaf::Present
            && cell.position.is_none()
        {
            return self.operands.reading(Reading::Over(Aggregate::Sum, vec![self.series[*number].clone()]));
        }
        let Source::Series { scale, .. } = source else {
            return Code::if_else(self.holds(cell), Code::int(1), Code::int(0));
        };
        let (all, test) = (self.list(source), axis.test(Code::word("n"), &cell.region, *scale));
        let list = cell.position.into_iter().fold(all, |all, at| call("item", [Code::int(at), all]));
        if test.is("true") { call("length", [list]) } else { call("count", [lambda(&["n"], test), list]) }
    }

    fn item(&mut self, number: usize, position: usize) -> Code {
        self.operands.item(&self.series[number], position, &self.sites)
    }

    fn list(&mut self, source: &Source) -> Code {
        let Source::Series { number, transform, .. } = source else { unreachable!("a joint is one number") };
        let (values, [i, n]) = (self.operands.list(&self.series[*number]), ["i", "n"].map(Code::word));
        match transform {
            Transform::Value => values,
            Transform::MinusIndex => call("mapi", [lambda(&["i", "n"], n.infix("-", i)), values]),
            Transform::Step => call("steps", [values]),
            Transform::Low => {
                call("map", [lambda(&["n"], n.infix("land", Code::int(super::view::LOW))), values])
            }
        }
    }
}

/// The number gets a name unless the test uses it just once.
fn named_test(axis: &Axis, number: Code, region: &Region, scale: usize) -> Code {
    let test = axis.test(Code::word("n"), region, scale);
    match test.all().filter(|part| part.is("n")).count() {
        1 => axis.test(number, region, scale),
        _ => Code::let_in(Code::word("n"), number, test),
    }
}
