//! The result of an exact computation.

use dashu_ratio::RBig;
use frontend::source::{Span, StuckAt};
use frontend::types::Type;
use frontend::value::Value;

use super::Exhausted;
use super::chain::Mass;

/// How a program ends. The probabilities sum to 1, and each true probability lies between the one given here
/// and that plus `unresolved`.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    /// Sorted by value, distinct and positive. No value has an elided part.
    pub outcomes: Vec<(Value, RBig)>,
    pub diverged: RBig,
    pub stuck: RBig,
    pub unresolved: RBig,
    /// The first place that was found to be stuck.
    pub stuck_at: Option<StuckAt>,
    /// All of those, in order.
    pub stuck_places: Vec<Span>,
    /// `None` if nothing is unresolved, or only what `exec_n` leaves running.
    pub stopped_by: Option<Exhausted>,
    pub steps_used: u64,
    /// The sites of the `Observe`s that were seen to run with positive probability, in rising order.
    pub observed: Vec<u32>,
}

impl Distribution {
    pub(super) fn unknown() -> Distribution {
        Distribution {
            outcomes: Vec::new(),
            diverged: RBig::ZERO,
            stuck: RBig::ZERO,
            unresolved: RBig::ONE,
            stuck_at: None,
            stuck_places: Vec::new(),
            stopped_by: None,
            steps_used: 0,
            observed: Vec::new(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.unresolved.is_zero()
    }

    /// The mass that is known to end in a value.
    pub fn terminates(&self) -> RBig {
        RBig::ONE - &self.diverged - &self.stuck - &self.unresolved
    }

    /// The mass that is known to end in `value`.
    pub fn probability(&self, value: &Value) -> RBig {
        let found = self.outcomes.binary_search_by(|(outcome, _)| outcome.cmp(value));
        found.map_or(RBig::ZERO, |index| self.outcomes[index].1.clone())
    }

    /// Merges the outcomes that a user of type `ty` cannot tell apart; see [`Value::seen_at`].
    pub fn seen_at(&self, ty: &Type) -> Distribution {
        self.with_outcomes(
            self.outcomes.iter().map(|(value, mass)| (value.seen_at(ty), mass.clone())).collect(),
        )
    }

    /// The same mass on other values, which may repeat and come in any order.
    pub(crate) fn with_outcomes(&self, outcomes: Vec<(Value, RBig)>) -> Distribution {
        Distribution {
            outcomes: merged(outcomes),
            diverged: self.diverged.clone(),
            stuck: self.stuck.clone(),
            unresolved: self.unresolved.clone(),
            observed: self.observed.clone(),
            stuck_places: self.stuck_places.clone(),
            ..*self
        }
    }

    /// The outcomes as a user of type `ty` sees them written, likeliest first.
    pub fn listed(&self, ty: Option<&Type>) -> Vec<(String, RBig)> {
        let seen = ty.filter(|ty| !ty.is_first_order()).map(|ty| self.seen_at(ty));
        let outcomes = seen.as_ref().unwrap_or(self).outcomes.iter();
        let mut listed: Vec<_> = outcomes.map(|(value, mass)| (value.show(ty), mass.clone())).collect();
        // Equal masses are the common case, and testing for that needs no multiplication.
        listed.sort_by(|(_, a), (_, b)| if a == b { std::cmp::Ordering::Equal } else { b.cmp(a) });
        listed
    }

    /// Bounds on Σ_v max(0, self(v) − other(v)), wherever the unresolved mass of either may go.
    pub fn excess_over(&self, other: &Distribution) -> (RBig, RBig) {
        let mut excess = Mass::ZERO;
        let mut others = other.outcomes.iter().peekable();
        for (value, mass) in &self.outcomes {
            while others.next_if(|(earlier, _)| earlier < value).is_some() {}
            match others.next_if(|(same, _)| same == value) {
                Some((_, matched)) if matched >= mass => {}
                Some((_, matched)) => excess.add(Mass::from(&(mass - matched))),
                None => excess.add(Mass::from(mass)),
            }
        }
        let excess = excess.into_ratio();
        ((&excess - &other.unresolved).max(RBig::ZERO), excess + &self.unresolved)
    }
}

/// Sorts by value, and adds up the probabilities of equal values.
pub(super) fn merged(mut outcomes: Vec<(Value, RBig)>) -> Vec<(Value, RBig)> {
    outcomes.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    outcomes.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    outcomes
}
