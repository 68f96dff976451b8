//! A first look at one new probe.

use super::corpus::Entry;
use super::coverage::Coverage;
use super::dice::{Dice, mix};
use super::exactly::{Computed, FIRST_STEPS};
use super::lab::{Runs, Trial};
use super::lead::Lead;
use super::survey::{Effort, Survey};
use super::{Activity, Search};
use crate::check::MILLISECOND;

/// The pairs that most new probes get.
pub const GLANCE: u64 = 24;

pub struct Screened {
    trial: Trial,
    coverage: Coverage,
    survey: Survey,
    computed: Option<Computed>,
    work: u64,
}

impl Search<'_> {
    /// A traced pair of runs, and at most `allowance` plain ones.
    pub(super) fn screen(&self, trial: Trial, allowance: u64, dice: &mut Dice) -> Option<Screened> {
        let code = self.lab.link(&trial)?;
        let (coverage, runs, agreed) = self.lab.trace(&code, &trial, dice.word());
        if runs.pairs == 0 {
            return None;
        }
        self.lab.meter.count_context();
        // A faint gap may hide in a probe that shows no new trait, so a few get a longer look.
        let luck = match trial.length_class() {
            0 if self.frontier.rounds <= 2 => 4,
            0 | 1 => 1 << (2 * dice.streak(0.12).min(self.frontier.rounds.ilog2() as usize)),
            _ => 1,
        };
        let effort =
            Effort { pairs: (GLANCE * luck).min(allowance), work: luck * MILLISECOND / 4 + 4 * runs.work };
        let traced = runs.work;
        let (done, given_up) = self.frontier.computable[trial.length_class()];
        let is_worth_computing = self.computes()
            && runs.drew
            && runs.unresolved == 0
            && dice.chance(((done + 0.1) / (done + given_up + 0.1)).powi(2).max(0.03));
        let computed = is_worth_computing.then(|| self.lab.compute(&trial, FIRST_STEPS, dice));
        let is_known = computed
            .as_ref()
            .is_some_and(|computed| computed.settles(self.lab.goal.slack) || computed.lead.is_some());
        let is_endless = runs.unresolved > 0 && runs.stalled == [0, 0];
        let survey = if (agreed && !runs.drew) || is_endless || is_known || allowance == 0 {
            Survey { runs, discordance: 0.0, finding: None, work: 0 }
        } else {
            self.lab.survey_with(code, &trial, effort, None, dice)?
        };
        Some(Screened { trial, coverage, work: traced + survey.work, survey, computed })
    }

    /// Learns what there is to learn from a new probe.
    pub(super) fn admit(
        &mut self,
        Screened { trial, mut coverage, survey, computed, work }: Screened,
        pinned: bool,
    ) -> Option<Lead> {
        self.frontier.spent[trial.length_class()] += work;
        self.lab.marks.reach(&coverage.reached);
        self.stalls.count_screened(&survey.runs);
        let Runs { pairs, drew, unresolved, .. } = survey.runs;
        let slack = self.lab.goal.slack;
        if slack > 0.0 {
            // A claim with slack falls only to a large gap, so each step toward one counts as a trait.
            let sampled = survey.discordance - (survey.discordance / pairs as f64).sqrt();
            let gap = computed.as_ref().map_or(sampled, |computed| computed.distance.max(sampled));
            coverage.note(mix(1, (8.0 * gap.max(1e-9).log2()) as i64 as u64));
        }
        if let Some(computed) = &computed {
            self.lab.marks.reach(&computed.reached);
            let (done, given_up) = &mut self.frontier.computable[trial.length_class()];
            (*done, *given_up) = (
                0.97 * *done + f64::from(computed.is_complete),
                0.97 * *given_up + f64::from(!computed.is_complete),
            );
        }
        let is_settled =
            !drew || unresolved == pairs || computed.as_ref().is_some_and(|computed| computed.settles(slack));
        self.settled += u64::from(is_settled && unresolved == 0);
        let misses = std::mem::take(&mut coverage.misses);
        let mut entry = Entry::new(trial.clone(), misses.clone(), survey.runs.cost(), pairs, is_settled);
        entry.steps = if computed.is_some() { FIRST_STEPS } else { 0 };
        entry.promise *= survey.promise(self.lab.goal.slack);
        // A probe that never ends is a poor parent, however much of the program it sees on the way.
        let traits = if unresolved == pairs { &[][..] } else { &coverage.traits };
        let has_news = self.corpus.offer(entry, traits, pinned);
        self.corpus.approach(&coverage.approaches);
        if has_news {
            if trial.length_class() == 0 {
                self.frontier.last_news = self.spent[Activity::Explore as usize];
            }
            if !drew {
                misses.iter().for_each(|miss| self.lab.numbers.learn(&miss.1));
            }
        }
        let sampled = self.digest(trial, survey);
        computed.and_then(|computed| computed.lead).or(sampled)
    }

    /// Screens a probe that has been given more fuel, so that it can become a parent.
    pub(super) fn adopt(&mut self, trial: Trial, pinned: bool) {
        let dice = &mut self.dice.fork();
        if let Some(screened) = self.screen(trial, 0, dice).filter(|each| each.survey.runs.unresolved == 0) {
            self.admit(screened, pinned);
        }
    }
}
