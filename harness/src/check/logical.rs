//! Checks a `REL`: a refinement whose left side must also not get stuck, nor leave its type.

use frontend::claim::Relation;
use frontend::core::Program;
use frontend::source::Span;

use super::{EXACT_PART, Error, FIRST_STEPS, Outcome, Verdict, relation};
use crate::budget::cost::MILLISECOND;
use crate::budget::{AlphaSpending, Meter};
use crate::confirm::{Kernel, Safety, safety};
use crate::exact::Budget;
use crate::prove::{Finding, Method, Problem};
use crate::report::{Doubt, Side, Stuck, Survival};
use crate::rng::Rng;
use crate::search::Search;

/// The work of looking for a context that gets the left side stuck, before the refinement is checked and after.
const FIRST_SEARCH: u64 = 5 * MILLISECOND;
const LAST_SEARCH: u64 = 100 * MILLISECOND;

/// The most that the first look may take of the budget, and then the refinement of what is left.
const FIRST_PART: f64 = 0.2;
const REFINEMENT_PART: f64 = 0.85;

/// The part of `--time` that confirming a context may take beyond it.
const OVERTIME: f64 = 0.25;

/// The context that only runs the program. At a first-order type, no other gets it stuck more often.
const RUN: &str = "fun _ -> ()";

struct Watch<'a> {
    /// The monitored program against itself, so that a search explores it and has no gap to follow.
    claim: &'a Relation,
    meter: &'a Meter<'a>,
    alpha: AlphaSpending,
    rng: Rng,
    search: Option<Search<'a>>,
    /// Whether no context is left to look for.
    is_done: bool,
}

pub fn check(
    claim: &Relation,
    monitored: &Program,
    meter: &Meter<'_>,
    alpha: f64,
    mut rng: Rng,
) -> Result<Outcome, Error> {
    let watched = Relation { left: monitored.clone(), right: monitored.clone(), ..claim.clone() };
    let (alpha, is_done) = (alpha / 2.0, false);
    let mut watch = Watch {
        claim: &watched,
        meter,
        alpha: AlphaSpending::new(alpha),
        rng: rng.fork(),
        search: None,
        is_done,
    };
    if let Some(refuted) = meter.with_part(FIRST_PART, || watch.begin())? {
        return Ok(refuted);
    }
    let part = if watch.is_done { 1.0 } else { REFINEMENT_PART };
    let mut outcome = meter.with_part(part, || relation::check(claim, meter, alpha, rng))?;
    if matches!(outcome.verdict, Verdict::Refuted(_)) || watch.is_done {
        return Ok(outcome);
    }
    // A proof of the refinement says nothing of what only the monitor sees.
    if matches!(outcome.verdict, Verdict::Proved(proof) if proof.method() == Method::Distributions) {
        meter.extend(EXACT_PART);
        let verdict = match watch.confirm_within(RUN, &meter.exact_part(1.0))? {
            Some(refuted) => return Ok(refuted),
            None if watch.is_done => outcome.verdict,
            None => Verdict::Inconclusive(Doubt::default()),
        };
        return Ok(Outcome { verdict, ..outcome });
    }
    if matches!(outcome.verdict, Verdict::Proved(_)) {
        // The prover accepts no stuck state, unless it has counted all its weight as gap.
        let safe = Relation { left: monitored.clone(), ..claim.clone() };
        meter.extend(EXACT_PART);
        let finding = Problem::new(&safe, meter.settings.presample)
            .map(|problem| problem.prover().advance(&meter.exact_part(1.0)));
        if matches!(finding, Ok(Finding::Proved(_))) {
            return Ok(outcome);
        }
        outcome.verdict = Verdict::Survived(Survival::default());
    }
    if let Some(stuck) = outcome.stuck.iter().find(|stuck| stuck.side == Side::Left) {
        meter.extend(OVERTIME);
        if let Some(refuted) = watch.confirm(&stuck.context)? {
            return Ok(refuted);
        }
    }
    Ok(watch.look(LAST_SEARCH)?.unwrap_or(outcome))
}

impl Watch<'_> {
    fn begin(&mut self) -> Result<Option<Outcome>, Error> {
        let mut refuted = self.confirm(RUN)?;
        if refuted.is_none() && !self.is_done && self.meter.settings.exact && self.claim.ty.is_first_order() {
            refuted = self.confirm_within(RUN, &self.meter.exact_attempt(EXACT_PART))?;
        }
        refuted.map_or_else(|| self.look(FIRST_SEARCH), |refuted| Ok(Some(refuted)))
    }

    fn look(&mut self, work: u64) -> Result<Option<Outcome>, Error> {
        if self.is_done || self.meter.is_spent() {
            return Ok(None);
        }
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(Search::new(self.claim, self.meter, self.rng.fork())?),
        };
        let mut kernel = Kernel::new(self.claim, self.meter, self.alpha.draw(), self.rng.fork());
        search.refute(&mut kernel, self.meter.work() + work)?;
        let Some(stuck) = search.stuck().into_iter().next() else { return Ok(None) };
        self.meter.extend(OVERTIME);
        self.confirm(&stuck.context)
    }

    fn confirm(&mut self, context: &str) -> Result<Option<Outcome>, Error> {
        self.confirm_within(context, &self.meter.exact_steps(FIRST_STEPS))
    }

    fn confirm_within(&mut self, context: &str, budget: &Budget) -> Result<Option<Outcome>, Error> {
        match safety(self.claim, context, self.meter, budget, self.alpha.draw(), self.rng.fork())? {
            Safety::Refuted(refutation, span) => {
                self.meter.count_context();
                let stuck = (span != Span::NONE).then(|| Stuck {
                    side: Side::Left,
                    at: span.into(),
                    given: Vec::new(),
                    context: context.into(),
                });
                return Ok(Some(Outcome {
                    stuck: Vec::from_iter(stuck),
                    ..Verdict::Refuted(refutation).into()
                }));
            }
            Safety::Within => {
                self.is_done |= self.claim.slack >= dashu_ratio::RBig::ONE;
                self.is_done |= context == RUN && self.claim.ty.is_first_order();
            }
            Safety::Unknown => {}
        }
        Ok(None)
    }
}
