//! The search for a context that tells two programs apart.
//!
//! It guesses freely, and trusts none of its guesses. A guess is a [`Lead`]: a probe, and an event over what the
//! probe saw. The lead is written as source and type-checked, and only what [`confirm`] then finds about that
//! program, exactly or on fresh runs, can refute a claim. A fault anywhere else can only lose a witness.

mod conclude;
mod confirm;
mod corpus;
mod coverage;
mod deepen;
mod dice;
mod event;
mod exactly;
mod explore;
mod hearing;
mod lab;
mod lead;
mod marks;
mod probe;
mod screen;
mod shrink;
mod stalls;
mod survey;
#[cfg(test)]
mod tests;
mod witness;

use frontend::claim::Relation;
use frontend::source::Span;

use self::corpus::Corpus;
pub use self::dice::Dice;
pub use self::exactly::{distributions, steps_used};
use self::explore::Frontier;
use self::lab::{Lab, Trial};
pub use self::lab::{raised_fuel, scaled_limits};
use self::stalls::Stalls;
use crate::check::{Ledger, Meter, Verdict, Witness};
use crate::engine::Error;

pub struct Search<'a> {
    lab: Lab<'a>,
    ledger: Ledger,
    dice: Dice,
    corpus: Corpus,
    frontier: Frontier,
    stalls: Stalls,
    /// The work that each [`Activity`] has had.
    spent: [u64; Activity::ALL.len()],
    /// For each side, where it got stuck and the smallest trial that showed it.
    stuck: [Option<(Span, Trial)>; 2],
    /// The most pairs that a context with randomness has had, and the gap that they would have shown.
    sensitivity: (u64, f64),

    suspects_faint_gap: bool,
    /// See [`Survival::settled`](crate::check::Survival::settled).
    settled: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    /// Tries new probes on a few runs.
    Explore,
    /// Gives a known probe more runs than before.
    Deepen,
    /// Gives a known probe to the exact semantics.
    Compute,
    /// Shrinks a probe whose runs did not resolve.
    Triage,
    /// Gives such a probe more fuel, and looks for a proof of divergence.
    Raise,
}

impl Activity {
    const ALL: [Activity; 5] =
        [Activity::Explore, Activity::Compute, Activity::Deepen, Activity::Triage, Activity::Raise];
}

impl<'a> Search<'a> {
    pub fn new(
        relation: &'a Relation,
        meter: &'a Meter<'a>,
        ledger: Ledger,
        dice: Dice,
    ) -> Result<Search<'a>, Error> {
        Ok(Search {
            lab: Lab::new(relation, meter)?,
            ledger,
            dice,
            corpus: Corpus::default(),
            frontier: Frontier::default(),
            stalls: Stalls::default(),
            spent: Default::default(),
            stuck: [None, None],
            sensitivity: (0, 0.0),

            suspects_faint_gap: false,
            settled: 0,
        })
    }

    /// Searches until the budget is spent, nothing is left to try, or the meter shows `until` work.
    pub fn run(&mut self, until: u64) -> Option<Verdict> {
        let meter = self.lab.meter;
        while meter.work() < until && !meter.is_spent() {
            self.lab.keep_watch();
            let lags = Activity::ALL.into_iter().filter_map(|activity| {
                let (share, next) = self.demand(activity)?;
                Some((activity, self.spent[activity as usize].saturating_add(next) as f64 / share))
            });
            let (activity, before) = (lags.min_by(|a, b| a.1.total_cmp(&b.1))?.0, meter.work());
            if let Some(witness) = self.step(activity) {
                return Some(Verdict::Refuted(Some(Box::new(witness))));
            }
            self.spent[activity as usize] += (meter.work() - before).max(1000);
        }
        None
    }

    fn step(&mut self, activity: Activity) -> Option<Witness> {
        match activity {
            Activity::Explore => self.explore(),
            Activity::Deepen => self.deepen(),
            Activity::Compute => self.compute(),
            Activity::Triage => self.triage(),
            Activity::Raise => self.raise(),
        }
    }

    /// The share of the work that an activity should have, relative to the others, and about how much its next
    /// step will take. Nothing if it has nothing to do.
    fn demand(&self, activity: Activity) -> Option<(f64, u64)> {
        match activity {
            Activity::Explore => {
                let is_stale = self.frontier.is_stale(self.spent[activity as usize]);
                self.can_explore().then_some((if is_stale { 0.6 } else { 1.5 }, 0))
            }
            Activity::Deepen => {
                self.corpus.unsettled().next().map(|_| (if self.suspects_faint_gap { 2.5 } else { 1.0 }, 0))
            }
            Activity::Compute => self.can_compute().then_some((0.3, 0)),
            Activity::Triage => self.stalls.next_new().map(|(urgency, next)| (0.15 * urgency, next)),
            Activity::Raise => self.stalls.next_shrunk().map(|(urgency, next)| (0.4 * urgency, next)),
        }
    }
}
