//! What counts as a difference, and how much evidence some counts are for one.

use std::ops::{Add, Sub};

use frontend::claim::Relation;

use crate::report::Side;
use crate::stats::above;

/// The claim's bound. It is rounded up, so that a gap of exactly the slack is never taken for more.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub symmetric: bool,
    pub slack: f64,
    pub factor: f64,
    /// Whether the search is after the largest gap, and not just any.
    pub is_measurement: bool,
}

/// How often an event happened in some pairs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// On the left, less on the right.
    pub lead: f64,
    /// On the two together. Without a factor, pairs in which it happened on both may be left out.
    pub total: f64,
    /// The pairs in which it happened on one side only.
    pub differing: f64,
}

impl Goal {
    pub fn of(relation: &Relation) -> Goal {
        let slack = if relation.slack.is_zero() { 0.0 } else { above(&relation.slack).next_up() };
        let factor = relation.factor.as_ref().map_or(1.0, |factor| above(&factor.high));
        Goal { symmetric: relation.symmetric, slack, factor, is_measurement: false }
    }

    /// Whether the claim forbids this side to terminate more often.
    pub fn forbids(&self, side: Side) -> bool {
        self.symmetric || side == Side::Left
    }

    /// How much more often it happened on the side that leads than the factor allows.
    pub fn excess(&self, counts: Counts) -> f64 {
        counts.lead.abs() - (self.factor - 1.0) * (counts.total - counts.lead.abs()) / 2.0
    }

    /// The side that breaks the bound, its gap, and the log e-value that the kernel's test would have reached at best.
    pub fn judge(&self, counts: Counts, pairs: f64) -> Option<(Side, f64, f64)> {
        let (Goal { slack, factor, .. }, gap) = (*self, self.excess(counts));
        let (side, beyond) = (if counts.lead > 0.0 { Side::Left } else { Side::Right }, gap - slack * pairs);
        if beyond <= 0.0 || !self.forbids(side) {
            return None;
        }
        let (losses, both) =
            ((counts.differing - counts.lead.abs()) / 2.0, (counts.total - counts.differing) / 2.0);
        let squares = counts.differing + (factor * factor - 1.0) * losses + (factor - 1.0).powi(2) * both;
        let spread = (squares - 2.0 * slack * gap + slack * slack * pairs).max(beyond * 1e-9);
        let part = (beyond / spread).min(0.9 / (factor + slack));
        // The last factor makes up for the next term of the logarithm, which counts when nearly all pairs lean one way.
        Some((side, gap / pairs, (part * beyond - part * part * spread / 2.0) * (1.0 + part * part / 3.0)))
    }
}

impl Add for Counts {
    type Output = Counts;

    fn add(self, other: Counts) -> Counts {
        Counts {
            lead: self.lead + other.lead,
            total: self.total + other.total,
            differing: self.differing + other.differing,
        }
    }
}

impl Sub for Counts {
    type Output = Counts;

    fn sub(self, other: Counts) -> Counts {
        self + Counts { lead: -other.lead, total: -other.total, differing: -other.differing }
    }
}
