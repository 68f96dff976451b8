//! A guess that an event of a probe tells the programs apart.

use frontend::claim::Relation;

use super::event::Finding;
use super::executor::TestCase;
use super::render;
use super::tuning::{exact, fuel};
use crate::confirm::{Error, Kernel, Method, Proposal, Refutation, Sampling};
use crate::paired::Runs;
use crate::report::Exports;

#[derive(Clone, Debug)]
pub struct Candidate {
    pub case: TestCase,
    pub finding: Finding,
    pub basis: Basis,
}

/// What a candidate was found by.
#[derive(Clone, Debug)]
pub enum Basis {
    /// These runs. It takes those that did not resolve for divergence.
    Runs(Runs),
    /// The exact semantics, in this many steps.
    Steps(u64),
}

impl Candidate {
    /// Whether its unresolved runs, which will count against it, could eat up its gap.
    pub fn is_blurred(&self) -> bool {
        matches!(&self.basis, Basis::Runs(runs) if self.finding.could_be(runs.unresolved, runs.pairs))
    }

    /// About how many words its context has.
    pub fn length(&self, relation: &Relation) -> usize {
        render::length(relation, &self.case.probe, &self.finding.event)
    }

    pub fn proposal(&self, relation: &Relation) -> Option<Proposal> {
        let method = match &self.basis {
            Basis::Steps(steps) => Method::Exact(exact::CONTEXT_FACTOR * steps),
            Basis::Runs(runs) => {
                let least = if runs.unresolved == 0 { fuel::CONTEXT } else { 0 };
                let sampling = Sampling {
                    rate: self.finding.rate,
                    cost: runs.cost(),
                    fuel: self.case.fuel.saturating_mul(fuel::CONTEXT_FACTOR).max(least),
                    sharing: self.case.sharing,
                    is_random: runs.drew,
                    is_measurement: false,
                };
                if self.is_blurred() { Method::Reference(sampling) } else { Method::Engine(sampling) }
            }
        };
        let context = render::context(relation, &self.case.probe, &self.finding.event)?.0.closed;
        Some(Proposal {
            given: self.case.probe.given_values(relation)?,
            context,
            more_often: self.finding.more_often,
            method,
        })
    }

    /// Asks the kernel, and adds the forms that a person reads.
    pub fn confirm(&self, relation: &Relation, kernel: &mut Kernel<'_>) -> Result<Option<Refutation>, Error> {
        let Some(proposal) = self.proposal(relation) else { return Ok(None) };
        Ok(kernel.confirm(&proposal)?.map(|refutation| refutation.with_exports(self.exports(relation))))
    }

    pub fn exports(&self, relation: &Relation) -> Exports {
        let (probe, event) = (&self.case.probe, &self.finding.event);
        let text = render::context(relation, probe, event).map(|(text, _)| text);
        let short = text.filter(|text| text.short != text.closed).map(|text| text.short);
        Exports { short, meaning: render::meaning(probe, event), ..Exports::default() }
    }

    /// For the log.
    pub fn describe(&self, relation: &Relation) -> String {
        let Finding { gap, evidence, event, .. } = &self.finding;
        let context = render::context(relation, &self.case.probe, event)
            .map(|(text, _)| text.short)
            .unwrap_or_default();
        format!("a gap of {gap:.2e} with evidence {:.1}:\n{context}", evidence.min(1e6))
    }
}
