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
mod lab;
mod lead;
mod marks;
mod probe;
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
pub use self::exactly::distributions;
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
    /// When the marks on unreached branches were last renewed, as a logarithm of the work.
    watch_era: Option<u32>,
    suspects_faint_gap: bool,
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
            watch_era: None,
            suspects_faint_gap: false,
        })
    }

    /// Searches until the budget is spent, nothing is left to try, or the meter shows `until` work.
    pub fn run(&mut self, until: u64) -> Option<Verdict> {
        let meter = self.lab.meter;
        while meter.work() < until && !meter.is_spent() {
            let lag = |activity: &Activity| self.spent[*activity as usize] as f64 / self.share(*activity);
            let ready = Activity::ALL.into_iter().filter(|activity| self.share(*activity) > 0.0);
            let (activity, before) = (ready.min_by(|a, b| lag(a).total_cmp(&lag(b)))?, meter.work());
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

    /// How much of the work an activity should have, relative to the others; nothing if it has nothing to do.
    fn share(&self, activity: Activity) -> f64 {
        let urgency = if self.stalls.is_pervasive() { 20.0 } else { 1.0 };
        let (is_ready, share) = match activity {
            Activity::Explore => (self.can_explore(), if self.frontier.is_stale() { 0.7 } else { 1.5 }),
            Activity::Deepen => {
                (self.corpus.has_unsettled(), if self.suspects_faint_gap { 2.5 } else { 1.0 })
            }
            Activity::Compute => (self.can_compute(), 0.15),
            Activity::Triage => (self.stalls.has_new(), 0.15),
            Activity::Raise => (self.stalls.has_shrunk(), 0.4 * urgency),
        };
        if is_ready { share } else { 0.0 }
    }
}
