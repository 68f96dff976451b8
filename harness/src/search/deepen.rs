//! Gives a known probe ever more runs, to see ever fainter gaps.

use super::Search;
use super::lab::Trial;
use super::screen::GLANCE;
use super::survey::{Effort, Survey};
use crate::check::{MILLISECOND, Witness};
use crate::engine::Sharing;

/// How much longer each survey of a probe is than the last.
const GROWTH: u64 = 3;

/// The pairs on which ways of sharing bits are compared.
const AUDITION: u64 = 96;

impl Search<'_> {
    pub(super) fn deepen(&mut self) -> Option<Witness> {
        let next_work = |pairs: u64, cost: u64| pairs.max(GLANCE).saturating_mul(GROWTH * cost);
        let id = self.corpus.neediest(|entry| Some(entry.sampled + next_work(entry.pairs, entry.cost)))?;
        let (meter, entry) = (self.lab.meter, self.corpus.entry(id));
        let (mut trial, pairs, before) = (entry.trial.clone(), entry.pairs, meter.work());
        // One survey never takes much longer than all that went before, as it may be cut short.
        let work = next_work(pairs, entry.cost).saturating_mul(24).min(MILLISECOND + before);
        if entry.sampled == 0 {
            trial.sharing = self.best_sharing(&trial);
        }
        let effort = Effort {
            pairs: (pairs.max(if trial.length_class() == 0 { AUDITION } else { GLANCE }) * GROWTH)
                .min(meter.room() / 5 + 1),
            work,
        };
        let survey = self.lab.survey(&trial, effort, None, &mut self.dice);
        let entry = self.corpus.entry(id);
        entry.sampled += meter.work() - before + 1;
        let Some(survey) = survey else {
            entry.is_settled = !meter.is_over();
            return None;
        };
        entry.trial = trial.clone();
        (entry.pairs, entry.cost) = (survey.runs.pairs.max(pairs), survey.runs.cost());
        if !trial.probe.is_using() {
            entry.promise = survey.promise(self.lab.goal.slack);
        }
        if survey.runs.unresolved > 0 && entry.sampled / 16 > trial.fuel {
            entry.trial.fuel = (4 * trial.fuel).min(meter.settings.limits.fuel);
        }

        let lead = self.digest(trial, survey)?;
        self.follow(lead)
    }

    /// The way of sharing random bits under which the two sides agree most often.
    fn best_sharing(&mut self, trial: &Trial) -> Sharing {
        let (seed, mut best) = (self.dice.word(), (f64::INFINITY, trial.sharing));
        let Some(code) = self.lab.link(trial) else { return trial.sharing };
        let keys = [(false, false), (false, true), (true, false), (true, true)];
        let ways = [false, true]
            .into_iter()
            .flat_map(|mirrored| keys.map(|(by_tape, by_bound)| Sharing { by_tape, by_bound, mirrored }));
        let others = ways.filter(|way| *way != trial.sharing);
        for sharing in std::iter::once(trial.sharing).chain(others) {
            let pairs = (AUDITION >> trial.length_class()).max(4).min(self.lab.meter.room() / 16);
            let (table, runs) =
                self.lab.tabulate(&code, &Trial { sharing, ..trial.clone() }, (seed, 0..pairs));
            if table.weight() < 0.6 * best.0 {
                best = (table.weight(), sharing);
            }
            if best.0 == 0.0 || runs.work > 4 * MILLISECOND {
                break;
            }
        }
        if best.1 != trial.sharing {
            self.frontier.sharing = best.1;
        }
        best.1
    }
}

impl Survey {
    /// Sides that nearly always agree on shared bits, but not always, are likely to hide a faint gap.
    pub fn rarely_differs(&self) -> bool {
        self.discordance > 0.0 && self.discordance < 0.01 && self.runs.unresolved == 0
    }

    /// How much more than others its probe deserves further runs.
    pub fn promise(&self, slack: f64) -> f64 {
        let pairs = self.runs.pairs as f64;
        let could_reach = self.discordance + 4.0 * (self.discordance / pairs).sqrt() + 8.0 / pairs > slack;
        let evidence = self.sound_finding().map_or(0.0, |finding| finding.evidence.clamp(0.0, 3.0));
        match (could_reach, self.rarely_differs()) {
            (false, _) => 0.02,
            (true, true) => 3.0 * (1.0 + evidence),
            (true, false) => 1.0 + evidence,
        }
    }
}
