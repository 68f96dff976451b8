//! Counts the numbers that a probe sees in flat histograms, at a few nanoseconds each, and builds no record.
//!
//! It finds two kinds of event: a range of one number, and a threshold on a score, which adds up many small biases.
//! A score is chosen from one round of runs and counted on the next.

mod choose;
mod plan;
mod spell;
mod view;

use std::sync::{Arc, Mutex, PoisonError};

use dashu_base::BitTest;
use dashu_int::IBig;
use rayon::prelude::*;
use tracing::trace;

use self::choose::{Judged, Score, Totals};
use self::spell::Spelling;
use self::view::{Axis, Cell, Numbers, Region, View};
use super::candidate::{Basis, Candidate};
use super::event::{Event, Finding, Goal, Layout};
use super::executor::{Executor, Target, TestCase};
use super::probe::Probe;
use super::tuning::evidence::{CONVINCING, PLAIN};
use super::tuning::tally::*;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{Machine, Shape};
use crate::paired::{Runs, wave};

/// Numbers are scaled to this many bits, so that their differences fit a word.
const BITS: usize = 61;

pub struct Tally {
    pub case: TestCase,
    target: Target,
    seed: u64,
    layout: Layout,
    /// For each series, how far its values are shifted right.
    scales: Vec<usize>,
    views: Vec<View>,
    score: Score,
    counters: Counters,
    runs: Runs,
}

/// For each side. Each of the score's histograms has the first so many of its cells.
#[derive(Clone, Default)]
struct Counters {
    views: [Vec<u32>; 2],
    scores: [Vec<u32>; 2],
    totals: Totals,
}

pub struct Review {
    pub candidate: Option<Candidate>,
    /// The log of the ratio by which some event exceeds the claim's bound, less its noise.
    pub fitness: f64,
    /// Whether one side ends clearly more often.
    pub is_lopsided: bool,
}

impl Review {
    pub fn evidence(&self) -> f64 {
        self.candidate.as_ref().map_or(0.0, |candidate| candidate.finding.evidence)
    }
}

impl Tally {
    /// For about this much `work` in all. Nothing if the probe draws nothing, shows nothing or does not resolve.
    pub fn new(executor: &Executor<'_>, case: TestCase, work: u64, seed: u64) -> Option<Tally> {
        let (target, layout) = (executor.link(&case)?, Layout::new(&case.probe.sites()));
        let (mut runs, mut pilot) = (Runs::default(), Vec::new());
        let mut widths = vec![0; layout.series.len()];
        while runs.pairs == 0 || (runs.pairs < PILOT && runs.work < work / 8) {
            let pairs = runs.pairs..runs.pairs + (runs.pairs + 1).min(executor.meter.room() / 4);
            let ran = executor.run(&target, &case, (!seed, pairs), |machines, endings| {
                let mut parts = 0;
                for (machine, _) in machines.iter().zip(endings).filter(|(_, ending)| ending.is_ok()) {
                    let mut run = vec![Vec::new(); widths.len()];
                    layout.read(executor.record(machine), &mut |series, shape| {
                        let number = shape.to_ibig();
                        widths[series] = number.bit_len().max(widths[series]);
                        run[series].push(number);
                        parts += 1;
                    });
                    pilot.push(run);
                }
                cost::HISTOGRAM_CELL * parts
            });
            if ran.pairs == 0 || 2 * ran.unresolved > ran.pairs {
                return None;
            }
            runs.absorb(ran);
        }
        let scales: Vec<usize> = widths.iter().map(|width| width.saturating_sub(BITS - 1)).collect();
        let scaled =
            |(values, scale): (Vec<_>, &usize)| values.iter().map(|value| fitted(value, *scale)).collect();
        let pilot: Vec<Numbers> =
            pilot.into_iter().map(|run| run.into_iter().zip(&scales).map(scaled).collect()).collect();
        let views = plan::views(&pilot, &scales, ((work / WORK_PER_COUNTER) as usize).clamp(ROOM.0, ROOM.1));
        let size = views.iter().map(View::size).sum();
        let counters = Counters { views: [vec![0; size], vec![0; size]], ..Counters::default() };
        let tally = Tally { case, target, seed, layout, scales, views, score: Vec::new(), counters, runs };
        (tally.runs.drew && size > 0).then_some(tally)
    }

    /// The part of the pairs in which the sides differed.
    pub fn discordance(&self) -> f64 {
        self.counters.totals.counted as f64 / self.counters.totals.pairs.max(1) as f64
    }

    /// Whether one side ends clearly more often.
    pub fn is_lopsided(&self) -> bool {
        let [left, right] = self.counters.totals.ended;
        left.abs_diff(right) > 4 + 3 * (left + right).isqrt()
    }

    /// The work of a pair.
    pub fn cost(&self) -> u64 {
        self.runs.cost()
    }

    /// Whether the counters could overflow in another round.
    pub fn is_full(&self) -> bool {
        self.counters.views.iter().flatten().any(|count| *count > u32::MAX / 8)
    }

    /// Makes a round of runs, and judges all so far.
    pub fn advance(&mut self, executor: &Executor<'_>, work: u64) -> Review {
        let first = self.round(executor, work);
        let length = |review: &Review| review.candidate.as_ref().map(|each| each.length(executor.relation));
        if first.evidence() < CONVINCING || work > SECOND_TRY {
            return first;
        }
        // The score has been chosen again, from more runs, and may now do with fewer cells.
        let second = self.round(executor, work);
        if second.evidence() > CONVINCING && length(&second) <= length(&first) { second } else { first }
    }

    fn round(&mut self, executor: &Executor<'_>, work: u64) -> Review {
        if let Target::Linked(_) = self.target
            && let Some(whole) = executor.optimise(&self.case, work)
        {
            self.target = whole;
            (self.runs.pairs, self.runs.unresolved, self.runs.work) = (0, 0, 0);
        }
        let score_size = SCORE_CELLS.len() * self.score_axis().buckets;
        let empty = Counters {
            views: self.counters.views.each_ref().map(|side| vec![0; side.len()]),
            scores: [vec![0; score_size], vec![0; score_size]],
            totals: Totals::default(),
        };
        let (pool, first, mut round) = (Mutex::new(Vec::new()), self.counters.totals.pairs, Runs::default());
        let pool_lock = || pool.lock().unwrap_or_else(PoisonError::into_inner);
        while round.work < work && !round.stopped {
            let cost = if round.pairs > 0 { round.cost() } else { self.runs.cost().max(FIRST_COST) };
            let left = ((work - round.work) / cost + 1).min(executor.meter.room() / 4);
            let run = |block| {
                let mut counters = pool_lock().pop().unwrap_or_else(|| empty.clone());
                let ran = self.count(executor, block, &mut counters);
                pool_lock().push(counters);
                ran
            };
            let ran: Vec<Runs> = wave(first + round.pairs, left, cost).into_par_iter().map(run).collect();
            if ran.iter().all(|ran| ran.pairs == 0) {
                break;
            }
            ran.into_iter().for_each(|ran| round.absorb(ran));
            if round.work > 20 * MILLISECOND {
                executor.meter.tick();
            }
        }
        self.runs.absorb(round);
        let mut fresh = empty;
        std::mem::take(&mut *pool_lock()).iter().for_each(|part| fresh.absorb(part));
        self.counters.absorb(&fresh);
        executor.meter.count_overhead(REVIEW_COUNTER * (fresh.views[0].len() + score_size) as u64);
        trace!(
            pairs = self.counters.totals.pairs,
            cost = self.runs.cost(),
            steps = self.case.probe.length,
            "tallied"
        );
        let review = self.review(&executor.goal, &fresh);
        self.score = choose::score(
            &self.views,
            &self.layout.series,
            self.counters.views.each_ref().map(|side| &side[..]),
            self.counters.totals,
        );
        review
    }

    fn count(&self, executor: &Executor<'_>, block: std::ops::Range<u64>, counters: &mut Counters) -> Runs {
        let mut both = [(); 2].map(|()| vec![Vec::new(); self.scales.len()]);
        let (axis, counts_all) = (self.score_axis(), executor.goal.factor > 1.0);
        executor.run(&self.target, &self.case, (self.seed, block), |machines, endings| {
            let ended = endings.map(|ending| ending.is_ok());
            let parts: usize = [0, 1]
                .map(|side| self.read(executor, &machines[side], ended[side], &mut both[side]))
                .iter()
                .sum();
            counters.totals.pairs += 1;
            if !counts_all && ended[0] == ended[1] && both[0] == both[1] {
                return cost::TALLY_NUMBER * parts as u64 / 2;
            }
            counters.totals.counted += 1;
            for side in [0, 1].into_iter().filter(|side| ended[*side]) {
                counters.totals.ended[side] += 1;
                self.views.iter().for_each(|view| view.add(&both[side], &mut counters.views[side]));
                let (mut total, mut done) = (0, 0);
                for (number, cells) in SCORE_CELLS.into_iter().enumerate() {
                    for (weight, cell) in self.score.iter().take(cells).skip(done) {
                        total += weight * cell.count(&self.views, &both[side]);
                    }
                    counters.scores[side][number * axis.buckets + axis.bucket(total)] += 1;
                    done = cells;
                }
            }
            cost::TALLY_NUMBER * (parts + self.views.len() + self.score.len()) as u64
        })
    }

    /// Gives how many numbers there are.
    #[inline]
    fn read(&self, executor: &Executor<'_>, machine: &Machine, ended: bool, numbers: &mut Numbers) -> usize {
        numbers.iter_mut().for_each(Vec::clear);
        if ended {
            self.layout.read(executor.record(machine), &mut |series, shape| {
                numbers[series].push(match shape {
                    Shape::Int(value) => (value >> self.scales[series].min(63)).clamp(-1 << BITS, 1 << BITS),
                    Shape::Bool(value) => value.into(),
                    _ => fitted(&shape.to_ibig(), self.scales[series]),
                });
            });
        }
        numbers.iter().map(Vec::len).sum()
    }

    /// Whether the runs of some side all ended, so that calls which an event does not read are unlikely to matter.
    fn always_ends(&self) -> bool {
        self.counters.totals.ended.iter().all(|ended| *ended > 0)
            && self.counters.totals.ended.contains(&self.counters.totals.counted)
    }

    fn score_axis(&self) -> Axis {
        let most = |cell: &Cell| if cell.position.is_some() { 1 } else { LARGEST_SCORE };
        let reach =
            self.score.iter().map(|(weight, cell)| weight.abs() * most(cell)).sum::<i64>().min(LARGEST_SCORE);
        Axis::covering(-reach - 1, reach + 1, usize::MAX)
    }

    fn review(&self, goal: &Goal, fresh: &Counters) -> Review {
        let (mut fitness, mut best) = (f64::NEG_INFINITY, None::<(f64, Judged, Choice, u64)>);
        let mut offer = |histograms: [&[u32]; 2], totals: Totals, choices: usize, choice: Choice| {
            let Some(judged) = choose::judge(histograms, totals, goal, &mut fitness) else { return };
            let evidence = judged.evidence - (choices as f64).ln();
            let cells = if let Choice::Score(cells) = choice { cells + 1 } else { 1 };
            let merit = |evidence: f64| evidence.min(PLAIN) - BREVITY * cells as f64 + judged.gap;
            let merit =
                if goal.is_measurement && evidence > 0.0 { 1e3 * judged.gap } else { merit(evidence) };
            if best.as_ref().is_none_or(|(best, ..)| merit > *best) {
                best = Some((merit, Judged { evidence, ..judged }, choice, totals.pairs));
            }
        };
        for (number, view) in self.views.iter().enumerate().filter(|(_, view)| view.positions > 0) {
            for (position, span) in view.histograms() {
                let histograms = self.counters.views.each_ref().map(|side| &side[span.clone()]);
                let choices = view.size() * self.views.len();
                offer(histograms, self.counters.totals, choices, Choice::Number(number, position));
            }
        }
        let buckets = self.score_axis().buckets;
        for (number, cells) in
            SCORE_CELLS.into_iter().enumerate().filter(|(_, cells)| *cells <= self.score.len())
        {
            let histograms = fresh.scores.each_ref().map(|side| &side[number * buckets..][..buckets]);
            offer(histograms, fresh.totals, 8 * SCORE_CELLS.len(), Choice::Score(cells));
        }
        let candidate = best.map(|(_, judged, choice, pairs)| {
            let Judged { region, more_often, gap, evidence } = judged;
            let rate = evidence.max(CONVINCING) / pairs as f64;
            let mut case = self.case.clone();
            let event = self.event(choice, region, Arc::make_mut(&mut case.probe));
            if let Some(shorter) = case.probe.without_tail(&event.sites()).filter(|_| self.always_ends()) {
                case.probe = Arc::new(shorter);
            }
            let finding = Finding { event, more_often, gap, evidence, rate };
            Candidate { case, finding, basis: Basis::Runs(self.runs.clone()) }
        });
        Review { candidate, fitness, is_lopsided: self.is_lopsided() }
    }

    fn event(&self, choice: Choice, region: Region, probe: &mut Probe) -> Event {
        let spelling = Spelling::new(&self.views, &self.layout.series, probe);
        match (choice, region) {
            (Choice::Score(cells), Region::Range(first, last)) => {
                spelling.score(&self.score[..cells].to_vec(), self.score_axis(), (first, last), probe)
            }
            (Choice::Number(view, position), region) => {
                spelling.number(&Cell { view, position, region }, probe)
            }
            (Choice::Score(_), Region::Set(_)) => unreachable!("only ranges are judged"),
        }
    }
}

/// Which histogram an event is a range of.
#[derive(Clone, Copy)]
enum Choice {
    /// A view, and a position in it.
    Number(usize, Option<usize>),
    /// The score's first so many cells.
    Score(usize),
}

impl Counters {
    fn absorb(&mut self, other: &Counters) {
        let (own, others) =
            (self.views.iter_mut().chain(&mut self.scores), other.views.iter().chain(&other.scores));
        for (own, other) in own.zip(others) {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        }
        let (own, other) = (&mut self.totals, other.totals);
        (own.pairs, own.counted) = (own.pairs + other.pairs, own.counted + other.counted);
        own.ended = [0, 1].map(|side| own.ended[side] + other.ended[side]);
    }
}

fn fitted(value: &IBig, scale: usize) -> i64 {
    let limit = if *value < IBig::ZERO { -1 << BITS } else { 1 << BITS };
    i64::try_from(value >> scale).map_or(limit, |value| value.clamp(-1 << BITS, 1 << BITS))
}
