//! Shares the work among the stages.

use tracing::{debug, info};

use super::candidate::Candidate;
use super::stages::{self, Constructor, Stage};
use super::state::State;
use super::tuning::{HEAD_START, LEAST_STEP};
use crate::budget::Settings;
use crate::report::Doubt;

pub struct Scheduler {
    accounts: Vec<Account>,
}

struct Account {
    name: &'static str,
    stage: Box<dyn Stage>,
    /// Its work, with that of following up its candidates.
    work: u64,
    /// The same, with each step divided by the share that the stage had then.
    weighted: f64,
    /// How many candidates it has given, and the one with the most evidence.
    candidates: u64,
    best: Option<Candidate>,
}

impl Scheduler {
    pub fn new(settings: &Settings) -> Scheduler {
        let used = stages::ALL.into_iter().filter(|(name, _)| settings.uses(name));
        let account = |(name, new): (_, Constructor)| {
            let stage = new();
            let weighted = if stage.starts_late() { HEAD_START as f64 } else { 0.0 };
            Account { name, stage, work: 0, weighted, candidates: 0, best: None }
        };
        Scheduler { accounts: used.map(account).collect() }
    }

    /// Runs the stage that is furthest behind its share, and shows its candidates to `pursue` until that gives
    /// something. There is no step once the budget is spent, no stage has work, or the meter shows `until`.
    pub fn step<T>(
        &mut self,
        state: &mut State<'_>,
        until: u64,
        mut pursue: impl FnMut(&mut State<'_>, Candidate) -> Option<T>,
    ) -> Option<Option<T>> {
        let meter = state.executor.meter;
        if meter.work() >= until || meter.is_spent() {
            return None;
        }
        state.executor.renew_watch();
        let demands = self.accounts.iter_mut().filter_map(|account| {
            let demand = account.stage.demand(state)?;
            Some((account.weighted + demand.next as f64 / demand.share, demand.share, account))
        });
        let ((_, share, account), before) = (demands.min_by(|a, b| a.0.total_cmp(&b.0))?, meter.work());
        let found = account.stage.step(state).into_iter().find_map(|candidate| {
            debug!("{} proposes {}", account.name, candidate.describe(state.executor.relation));
            account.candidates += 1;
            if account.best.as_ref().is_none_or(|best| best.finding.evidence < candidate.finding.evidence) {
                account.best = Some(candidate.clone());
            }
            pursue(state, candidate)
        });
        let work = (meter.work() - before).max(LEAST_STEP);
        (account.work, account.weighted) = (account.work + work, account.weighted + work as f64 / share);
        Some(found)
    }

    pub fn doubt(&self, state: &State<'_>) -> Option<Doubt> {
        self.accounts.iter().find_map(|account| account.stage.doubt(state))
    }

    pub fn log(&self, state: &State<'_>) {
        let all = self.accounts.iter().map(|account| account.work).sum::<u64>() as f64;
        for Account { name, work, candidates, best, .. } in
            self.accounts.iter().filter(|account| account.work > 0)
        {
            let best = || {
                best.as_ref().map(|best| format!("; the best has {}", best.describe(state.executor.relation)))
            };
            info!(
                "{name}: {:.0}% of the work, {candidates} candidates{}",
                100.0 * *work as f64 / all,
                best().unwrap_or_default()
            );
        }
    }
}
