//! Gives a few plain probes as many runs as can be made, to see faint gaps and spread-out biases.

use dashu_int::IBig;
use frontend::types::Type;

use super::{Demand, Stage};
use crate::rng::fingerprint;
use crate::search::candidate::Candidate;
use crate::search::corpus::Entry;
use crate::search::executor::TestCase;
use crate::search::probe::{Argument, Interface, Oracle};
use crate::search::state::State;
use crate::search::tally::Tally;
use crate::search::tuning::tally::*;
use crate::search::tuning::{evidence, share};

#[derive(Default)]
pub struct Tallies {
    is_started: bool,
    accounts: Vec<Account>,
    /// The probes that it has had.
    known: Vec<u64>,
    /// Its work, and what that was when it last took a probe from the corpus.
    work: u64,
    borrowed_at: u64,
}

struct Account {
    case: TestCase,
    tally: Option<Tally>,
    weight: f64,
    work: u64,
}

impl Stage for Tallies {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let weight = if self.is_started { self.accounts.iter().map(Account::weight).sum() } else { 1.0 };
        state
            .is_random
            .then_some(Demand { share: share::TALLY * f64::clamp(weight, BORROWED * AGREEING, 1.0), next: 0 })
            .filter(|_| !self.is_started || !self.accounts.is_empty() || self.borrowable(state).is_some())
    }

    fn starts_late(&self) -> bool {
        true
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        if !std::mem::replace(&mut self.is_started, true) {
            self.add_sessions(state);
        }
        if self.accounts.is_empty() || self.work > 4 * self.borrowed_at + LATEST_BORROWED {
            self.borrow(state);
        }
        let (executor, before) = (&state.executor, state.executor.meter.work());
        let Some(at) = (0..self.accounts.len()).min_by_key(|at| self.accounts[*at].due() as u64) else {
            return Vec::new();
        };
        let account = &mut self.accounts[at];
        // The first rounds have small histograms, which are quick to judge.
        if account.work < PLANNED_AFTER && account.work + account.round() >= PLANNED_AFTER {
            account.tally = None;
        }
        let planned = if account.work + account.round() < PLANNED_AFTER { PLANNED_AFTER } else { u64::MAX };
        let round = account.round();
        let make = || Tally::new(executor, account.case.clone(), planned.min(64 * round), state.rng.word());
        account.tally = account.tally.take().or_else(make).filter(|tally| !tally.is_full());
        let review = account.tally.as_mut().map(|tally| tally.advance(executor, round));
        let work = executor.meter.work() - before;
        (account.work, self.work) = (account.work + work, self.work + work);
        let Some(review) = review else {
            self.accounts.remove(at);
            return Vec::new();
        };
        let needed = if account.work > LONG { HINT } else { evidence::CONVINCING };
        Vec::from_iter(review.candidate.filter(|candidate| candidate.finding.evidence > needed))
    }
}

impl Tallies {
    fn add_sessions(&mut self, state: &mut State<'_>) {
        let relation = state.executor.relation;
        for interface in Interface::all(relation) {
            for (times, weight) in CALLS {
                // One call is enough to see how the parts of an answer go together.
                let is_compound =
                    |oracle: &Oracle| !matches!(oracle.result, Type::Bool | Type::Nat | Type::Int);
                if times == 1 && !interface.oracles.iter().any(is_compound) {
                    continue;
                }
                let int = if times > CALLS[1].0 { Argument::Index } else { Argument::Int(IBig::ONE) };
                let session = interface.each(times, |ty| Argument::plain(ty, &mut state.rng, &int));
                self.add(state.session_case(interface.probe(relation, &session)), weight);
            }
        }
    }

    /// The most promising probe of the corpus that it has not had.
    fn borrowable<'s>(&self, state: &'s State<'_>) -> Option<&'s Entry> {
        let entries = state.corpus.unsettled().map(|(_, entry)| entry);
        let new = entries
            .filter(|entry| entry.discordance > 0.0 && !self.known.contains(&fingerprint(&entry.case.probe)));
        let promise = |entry: &Entry| entry.priority / f64::from(entry.case.size);
        new.max_by(|a, b| promise(a).total_cmp(&promise(b)))
    }

    fn borrow(&mut self, state: &State<'_>) {
        self.borrowed_at = self.work;
        if let Some(entry) = self.borrowable(state) {
            self.add(entry.case.clone(), BORROWED * entry.priority.clamp(1.0, 8.0));
        }
    }

    fn add(&mut self, case: TestCase, weight: f64) {
        let key = fingerprint(&case.probe);
        if !self.known.contains(&key) {
            self.known.push(key);
            self.accounts.push(Account { case, tally: None, weight, work: 0 });
        }
    }
}

impl Account {
    /// The work of its next round.
    fn round(&self) -> u64 {
        (self.work / 2).max(FIRST_ROUND)
    }

    fn weight(&self) -> f64 {
        match &self.tally {
            Some(tally) if tally.discordance() == 0.0 => self.weight * AGREEING,
            Some(tally) if tally.is_lopsided() => self.weight * LOPSIDED,
            _ => self.weight,
        }
    }

    fn due(&self) -> f64 {
        (self.work + self.round()) as f64 / self.weight()
    }
}
