//! How many runs ended in each way, and what that says of the probabilities.

use std::cmp::Ordering;
use std::ops::{AddAssign, ControlFlow};

use frontend::source::StuckAt;
use runtime::{Halt, Limit};
use rustc_hash::FxHashMap;

use super::PILOT_RUNS;
use crate::stats::Interval;

const MOST_VALUES: usize = 1 << 16;
const MOST_TEXT: usize = 16 << 20;

/// Lists every value, unless they are too many or too long. Then it lists only the early ones, which include
/// all the frequent ones, and lumps the rest. Neither rule depends on how the work was divided.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Histogram {
    pub runs: u64,
    /// The most frequent first. Each count is complete.
    pub outcomes: Vec<Outcome>,
    /// Runs that gave a value which is not listed.
    pub lumped: u64,
    pub halts: Halts,
    /// Whether the stop came due first.
    pub interrupted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// In the language's own syntax.
    pub value: String,
    pub count: u64,
    /// Whether it is small, and came up in this shard among the first runs of the whole job.
    pub early: bool,
}

/// The runs that gave no value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Halts {
    pub diverged: u64,
    pub stuck: u64,
    pub unresolved: u64,
    /// One of the places where runs got stuck.
    pub stuck_at: Option<StuckAt>,
    /// One of the limits that runs reached.
    pub limit: Option<Limit>,
}

impl Histogram {
    /// What the whole job would have given, from all its shards.
    pub fn merge(shards: impl IntoIterator<Item = Histogram>) -> Histogram {
        let mut whole = Histogram::default();
        let mut values = FxHashMap::<String, (u64, bool)>::default();
        for shard in shards {
            whole.runs += shard.runs;
            whole.lumped += shard.lumped;
            whole.halts += shard.halts;
            whole.interrupted |= shard.interrupted;
            for Outcome { value, count, early } in shard.outcomes {
                let sum = values.entry(value).or_default();
                *sum = (sum.0 + count, sum.1 || early);
            }
        }
        let lumping = whole.lumped > 0 || too_many(values.len(), values.keys().map(String::len).sum());
        for (value, (count, early)) in values {
            if lumping && !early {
                whole.lumped += count;
            } else {
                whole.outcomes.push(Outcome { value, count, early });
            }
        }
        whole.sorted()
    }

    /// Gives the bounds on an outcome's probability from its count. The chance that any outcome's are wrong
    /// is below `alpha`, however many there are and whichever the data put on show.
    ///
    /// An unresolved run might have had any outcome, so the upper bound on those is added to every other.
    /// If there was none it need not be: an outcome of probability `r`, or `s` with the unresolved runs, then
    /// has a misleading count at most `r/s` times as often as a coin of bias `s` has, and those chances sum
    /// to `error / 2`. Complete jobs and interrupted ones each spend that much, which leaves a quarter of
    /// `alpha` for the lump.
    pub fn bounds(&self, alpha: f64) -> impl FnMut(u64) -> Interval + use<> {
        let runs = self.runs;
        let checkpoints = if self.interrupted { (runs as f64 + 1.0).powi(2) } else { 1.0 };
        let error = alpha / 4.0 / checkpoints;
        let doubt = match self.halts.unresolved {
            0 => 0.0,
            unresolved => Interval::among_all(unresolved, runs, error).high,
        };
        let mut known = FxHashMap::default();
        move |count| {
            *known.entry(count).or_insert_with(|| {
                let Interval { low, high } = Interval::among_all(count, runs, error);
                Interval { low, high: (high + doubt).min(1.0) }
            })
        }
    }

    /// Bounds on the probability of the lumped values. The pilot chose them, so its runs are no evidence;
    /// they are assumed to be among these runs, and to have fallen in the worst way.
    pub fn lumped_bounds(&self, alpha: f64) -> Interval {
        let error = alpha / 4.0 / (self.runs as f64 + 1.0).powi(2);
        let later = self.runs.saturating_sub(PILOT_RUNS);
        Interval {
            low: Interval::fixed(self.lumped.saturating_sub(PILOT_RUNS), self.runs, error).low,
            high: Interval::fixed((self.lumped + self.halts.unresolved).min(later), later, error).high,
        }
    }

    pub(super) fn sorted(mut self) -> Histogram {
        self.outcomes
            .sort_unstable_by(|a, b| b.count.cmp(&a.count).then_with(|| by_value(&a.value, &b.value)));
        self
    }
}

pub(super) fn too_many(values: usize, text: usize) -> bool {
    values > MOST_VALUES || text > MOST_TEXT
}

/// Orders the texts of values, and the integers in them by size.
pub fn by_value(a: &str, b: &str) -> Ordering {
    let shared = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    let in_number = |byte: &&u8| byte.is_ascii_digit() || **byte == b'-';
    let start = shared - a.as_bytes()[..shared].iter().rev().take_while(in_number).count();
    let (a, b) = (&a.as_bytes()[start..], &b.as_bytes()[start..]);
    let size = |text| (<[u8]>::iter(text).take_while(in_number).count(), text);
    match (a.starts_with(b"-"), b.starts_with(b"-")) {
        (true, true) => size(b).cmp(&size(a)),
        (false, false) => size(a).cmp(&size(b)),
        (a_is_negative, b_is_negative) => b_is_negative.cmp(&a_is_negative),
    }
}

impl Halts {
    /// Breaks on a run that was stopped, which must not be counted.
    pub(super) fn add(&mut self, halt: Halt, times: u64) -> ControlFlow<()> {
        *self += match halt {
            Halt::Diverged => Halts { diverged: times, ..Halts::default() },
            Halt::Stuck(span) => Halts { stuck: times, stuck_at: Some(span), ..Halts::default() },
            Halt::Unresolved(limit) => Halts { unresolved: times, limit: Some(limit), ..Halts::default() },
            Halt::Stopped => return ControlFlow::Break(()),
        };
        ControlFlow::Continue(())
    }
}

/// Keeps the least place and limit, so that the order of the runs does not matter.
impl AddAssign for Halts {
    fn add_assign(&mut self, more: Halts) {
        self.diverged += more.diverged;
        self.stuck += more.stuck;
        self.unresolved += more.unresolved;
        self.stuck_at = self.stuck_at.into_iter().chain(more.stuck_at).min();
        self.limit = self.limit.into_iter().chain(more.limit).min();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_sort_as_their_numbers_do() {
        let lists = [
            &["-100", "-12", "-11", "-2", "0", "9", "10", "11", "100"][..],
            &["(1, 20)", "(1, 100)", "(2, -3)", "(10, 0)"],
            &["None", "Some (-1)", "Some 2", "Some 10"],
            &["false", "true"],
        ];
        for list in lists {
            for (i, a) in list.iter().enumerate() {
                for (j, b) in list.iter().enumerate() {
                    assert_eq!(by_value(a, b), i.cmp(&j), "{a} against {b}");
                }
            }
        }
    }

    #[test]
    fn unresolved_runs_raise_only_the_upper_bound() {
        let resolved = Histogram { runs: 10_000, ..Histogram::default() };
        let doubtful =
            Histogram { halts: Halts { unresolved: 3000, ..Halts::default() }, ..resolved.clone() };
        let (tight, wide) = (resolved.bounds(0.01)(2000), doubtful.bounds(0.01)(2000));
        assert_eq!(wide.low, tight.low);
        assert!(tight.high < 0.22 && wide.high > 0.5 && wide.high < 0.55, "{tight:?} {wide:?}");
    }

    #[test]
    fn a_value_seen_once_may_be_as_rare_as_you_like() {
        assert_eq!(Histogram { runs: 1000, ..Histogram::default() }.bounds(0.05)(1).low, 0.0);
    }
}
