//! Tallies a plan's features over any number of tables, in bounded memory, and picks the best event.

use dashu_int::IBig;
use frontend::value::{Token, Value};
use rayon::prelude::*;

use super::feature::Kind;
use super::histogram::{Cut, Histogram, Penalty, Score};
use super::number::{Key, Number};
use super::{Base, Event, Feature, Finding, Goal, Plan, Record, Table, Test, View};
use crate::budget::cost::HISTOGRAM_CELL;
use crate::search::tuning::event::MOST_BUCKETS;

/// Less work than this, in readings and keys, is not worth sharing among threads.
const PARALLEL: usize = 10_000;

pub struct Learner {
    plan: Plan,
    histograms: Vec<Histogram>,
    pairs: f64,
    /// How many features of each kind it began with.
    members: [u32; Kind::COUNT],
}

impl Learner {
    pub fn new(plan: Plan) -> Learner {
        let histograms = plan.features.iter().map(|_| Histogram::default()).collect();
        let mut members = [0; Kind::COUNT];
        plan.features.iter().for_each(|feature| members[feature.kind(&plan.readings) as usize] += 1);
        Learner { plan, histograms, members, pairs: 0.0 }
    }

    /// Counts a table, and gives the work that took.
    pub fn add(&mut self, table: &Table, goal: &Goal) -> u64 {
        self.pairs += table.pairs;
        let Plan { readings, features } = &self.plan;
        let room = (MOST_BUCKETS / features.len().max(1)).max(64);
        let cells = readings.len() + features.len();
        for entries in table.entries.chunks((1 << 18) / cells.max(1) + 1) {
            let grain =
                |count: usize| if entries.len() * cells < PARALLEL { usize::MAX } else { count / 32 + 1 };
            let values: Vec<[Vec<Number<'_>>; 2]> = entries
                .par_iter()
                .with_min_len(grain(entries.len()))
                .map(|entry| {
                    entry
                        .records
                        .each_ref()
                        .map(|record| record.as_ref().map_or(Vec::new(), |record| self.plan.read(record)))
                })
                .collect();
            let columns = self.histograms.par_iter_mut().zip(features).with_min_len(grain(features.len()));
            columns.for_each(|(histogram, feature)| {
                for (entry, values) in entries.iter().zip(&values) {
                    let run = |side: usize| {
                        entry.records[side].as_ref().map(|record| (feature.key(&values[side]), record))
                    };
                    histogram.add([run(0), run(1)], entry.weight, room, goal);
                }
            });
        }
        (HISTOGRAM_CELL as usize * table.entries.len() * cells + 10 * table.size() + 300 * features.len())
            as u64
    }

    /// Drops the less promising half of each kind that is costly to keep, and gives the best evidence so far.
    pub fn review(&mut self, goal: &Goal) -> f64 {
        let evidence =
            |at: usize| self.best_test(at, goal).map_or(f64::NEG_INFINITY, |(score, _)| score.evidence);
        let mut ranked: Vec<(usize, f64)> = (0..self.histograms.len()).map(|at| (at, evidence(at))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let best = ranked.first().map_or(0.0, |(_, evidence)| *evidence);
        let mut dropped: Vec<usize> = Vec::new();
        for (kind, few) in [(Kind::Derived, 16), (Kind::Numbered, 160)] {
            let is_member = |at: &usize| self.plan.features[*at].kind(&self.plan.readings) == kind;
            let members: Vec<usize> = ranked.iter().map(|(at, _)| *at).filter(is_member).collect();
            dropped.extend(members.iter().skip((members.len() / 2).max(few)));
        }
        dropped.sort_unstable();
        for at in dropped.into_iter().rev() {
            self.plan.features.swap_remove(at);
            self.histograms.swap_remove(at);
        }
        let features = std::mem::take(&mut self.plan.features);
        self.plan = self.plan.narrowed(features);
        best
    }

    fn best_test(&self, at: usize, goal: &Goal) -> Option<(Score, Cut)> {
        let (feature, histogram) = (&self.plan.features[at], &self.histograms[at]);
        if histogram.buckets.is_empty() {
            return None;
        }
        // A feature of several readings was picked by a scan over their combinations.
        let scanned = feature.clone().parts().len().clamp(1, 4) - 1;
        let kinds = self.members.iter().filter(|members| **members > 0).count() as u32;
        let rivals = kinds * self.members[feature.kind(&self.plan.readings) as usize];
        let choice =
            f64::from(rivals).ln() + scanned as f64 * (self.plan.readings.len().max(2) as f64 / 2.0).ln();
        histogram.best(
            goal,
            self.pairs,
            Penalty { words: feature.cost(&self.plan.readings), choice },
            feature.is_number(),
        )
    }

    pub fn best(&self, goal: &Goal) -> Option<Finding> {
        let scored = (0..self.histograms.len()).filter_map(|at| Some((self.best_test(at, goal)?, at)));
        let ((score, cut), at) = scored.min_by(|((a, _), _), ((b, _), _)| b.merit.total_cmp(&a.merit))?;
        let (feature, histogram) = (&self.plan.features[at], &self.histograms[at]);
        let Plan { readings, mut features } = self.plan.narrowed(vec![feature.clone()]);
        let test = self.test(feature, histogram, cut);
        Some(Finding {
            event: Event { readings, feature: features.pop()?, test },
            more_often: score.side,
            gap: score.gap,
            evidence: score.evidence,
            rate: score.evidence.max(score.raw / 2.0) / self.pairs,
        })
    }

    fn test(&self, feature: &Feature, histogram: &Histogram, cut: Cut) -> Test {
        let example = |key: &Key| &histogram.buckets[key].example;
        let span = |key: &Key| match feature.view {
            View::Magnitude => (key.least(), Key(key.0 + 1).least() - 1),
            _ => {
                let number = feature.number(&self.plan.read(example(key))).to_ibig();
                (number.clone(), number)
            }
        };
        let constants = |key: &Key| match &feature.base {
            Base::Joint(parts) => {
                parts.iter().map(|&part| self.plan.readings[part].constant(example(key))).collect()
            }
            _ if feature.is_boolean() => vec![Value(vec![Token::Bool(key.0 == 1)])],
            _ => vec![Value(vec![Token::Int(span(key).0)])],
        };
        // No constant names a value outside its type, so the test lists the values on the other side of the cut.
        if let (Base::Number(part), View::Exact) = (&feature.base, &feature.view)
            && let Some(odd) =
                histogram.buckets.keys().find(|key| self.plan.readings[*part].is_ill_typed(example(key)))
        {
            let others = histogram.buckets.keys().filter(|key| cut.has(key) != cut.has(odd));
            let mut values: Vec<_> = others.map(constants).collect();
            values.sort();
            if !values.is_empty() {
                return Test::Among(!cut.has(odd), values);
            }
        }
        match cut {
            Cut::AtMost(key) => Test::Within(vec![(None, Some(span(&key).1))]),
            Cut::AtLeast(key) => Test::Within(vec![(Some(span(&key).0), None)]),
            Cut::AllBut(key) if feature.view == View::Magnitude => {
                let (least, most) = span(&key);
                Test::Within(vec![(None, Some(least - 1)), (Some(most + 1), None)])
            }
            Cut::AllBut(key) => Test::Among(false, vec![constants(&key)]),
            Cut::Among(keys) if feature.is_number() => Test::within(keys.iter().map(span).collect()),
            Cut::Among(keys) => {
                let mut values: Vec<Vec<Value>> = keys.iter().map(constants).collect();
                values.sort();
                Test::Among(true, values)
            }
        }
    }
}

impl Plan {
    fn read<'a>(&self, record: &'a Record) -> Vec<Number<'a>> {
        self.readings.iter().map(|reading| reading.take(record)).collect()
    }
}

impl Test {
    /// In any of these disjoint ranges.
    pub fn within(mut spans: Vec<(IBig, IBig)>) -> Test {
        spans.sort();
        let runs = spans.chunk_by(|before, after| &before.1 + 1 == after.0);
        Test::Within(runs.map(|run| (Some(run[0].0.clone()), Some(run[run.len() - 1].1.clone()))).collect())
    }
}
