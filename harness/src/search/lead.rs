//! From a hint in one sample to a confirmed, shrunk witness.

use super::Search;
use super::event::Finding;
use super::lab::{Runs, Trial};
use super::survey::{Effort, Survey};
use super::witness::Context;
use crate::check::{MILLISECOND, Witness};

/// The evidence at which a finding is worth a second look.
const HINT: f64 = 1.0;

/// The evidence on a second look at which it is worth confirming.
pub const CONVINCING: f64 = 7.0;

/// The evidence at which it needs no second look.
pub const PLAIN: f64 = 16.0;

/// A guess that an event of a probe tells the programs apart.
#[derive(Clone, Debug)]
pub struct Lead {
    pub trial: Trial,
    pub finding: Finding,
    pub basis: Basis,
}

/// What a lead was found by.
#[derive(Clone, Copy, Debug)]
pub enum Basis {
    Runs {
        pairs: u64,
        /// The work of one pair.
        cost: u64,
        drew: bool,
        /// The pairs with an unresolved run, which the lead takes for divergence.
        unresolved: u64,
    },
    /// The exact semantics, in this many steps.
    Steps(u64),
}

impl Lead {
    pub fn of(trial: Trial, survey: Survey) -> Option<Lead> {
        let Runs { pairs, drew, unresolved, .. } = survey.runs;
        let basis = Basis::Runs { pairs, cost: survey.runs.cost(), drew, unresolved };
        Some(Lead { trial, finding: survey.finding?, basis })
    }

    /// Whether its unresolved runs, which will count against it, could eat up its gap.
    pub fn is_blurred(&self) -> bool {
        matches!(self.basis, Basis::Runs { pairs, unresolved, .. } if self.finding.could_be(unresolved, pairs))
    }
}

impl Search<'_> {
    /// Takes note of a survey, and gives its lead if it has one worth following.
    pub(super) fn digest(&mut self, trial: Trial, survey: Survey) -> Option<Lead> {
        for (known, place) in self.stuck.iter_mut().zip(survey.runs.stuck) {
            if let Some(place) =
                place.filter(|_| known.as_ref().is_none_or(|(_, known)| trial.size < known.size))
            {
                *known = Some((place, trial.clone()));
            }
        }
        self.lab.marks.reach(&survey.runs.reached);
        self.suspects_faint_gap |= survey.rarely_differs();
        let is_telling = !trial.probe.root.body.is_empty() || self.lab.relation.ty.is_first_order();
        if is_telling && survey.runs.drew && survey.runs.pairs > self.sensitivity.0.max(1) {
            self.sensitivity = (survey.runs.pairs, survey.sensitivity());
        }
        if survey.is_stalled() {
            self.stalls.offer(trial, survey);
            return None;
        }
        Lead::of(trial, survey).filter(|lead| lead.finding.evidence > HINT)
    }

    pub(super) fn follow(&mut self, lead: Lead) -> Option<Witness> {
        let lead = self.second_look(lead)?;
        // Shrinking usually comes second, so that running out of budget there loses no refutation. But a long
        // probe may cost more to confirm than to shrink.
        let is_unwieldy = lead.trial.probe.length > 2000 && lead.finding.evidence > CONVINCING;
        let unshrunk = if is_unwieldy { None } else { Some(self.establish(&lead)?) };
        self.lab.meter.extend(if is_unwieldy { 0.0 } else { 0.1 });
        let shrunk = self.shrink(
            &lead,
            if is_unwieldy { 200 * MILLISECOND } else { self.lab.meter.work().max(600 * MILLISECOND) },
        );
        self.lab.meter.extend(0.1);
        let witness = shrunk.and_then(|shrunk| self.establish(&shrunk)).or(unshrunk);
        witness.or_else(|| is_unwieldy.then(|| self.establish(&lead))?)
    }

    /// Samples the lead's feature alone, on ever more pairs, for as long as its evidence grows.
    fn second_look(&mut self, mut lead: Lead) -> Option<Lead> {
        let (mut enough, mut least) = (PLAIN, 1.5);
        while let (Basis::Runs { pairs, cost, .. }, true) = (lead.basis, lead.finding.evidence < enough) {
            let wanted = lead.finding.pairs_for(2.0 * CONVINCING).clamp(pairs, 6 * pairs).max(16);
            // Confirming is the cheaper way to look again, unless there is a set of values to get right.
            let is_dear =
                wanted.saturating_mul(cost) > 10 * MILLISECOND || wanted > self.lab.meter.room() / 16;
            if is_dear && lead.finding.event.test.size() == 1 {
                break;
            }
            let work = wanted.saturating_mul(4 * cost + 1000).min(10 * MILLISECOND + self.lab.meter.work());
            let effort = Effort { pairs: wanted.min(self.lab.meter.room() / 2), work };
            let survey =
                self.lab.survey(&lead.trial, effort, Some(lead.finding.event.plan()), &mut self.dice)?;
            lead = Lead::of(lead.trial, survey).filter(|lead| lead.finding.evidence > least)?;
            (enough, least) = (CONVINCING, least + 1.5);
        }
        Some(lead)
    }

    /// Writes the lead as a context, and puts that to the test.
    pub(super) fn establish(&mut self, lead: &Lead) -> Option<Witness> {
        let context = Context::new(self.lab.relation, &lead.trial.probe, &lead.finding.event);
        debug_assert!(context.is_ok(), "a context does not type-check: {}", context.as_ref().err()?);
        self.confirm(&context.ok()?, lead)
    }
}
