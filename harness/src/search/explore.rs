//! Makes a batch of new probes, and follows up the best of them.

use rayon::prelude::*;

use super::dice::{Dice, fingerprint, mix};
use super::lab::{LENGTH_CLASSES, Trial};
use super::lead::Lead;
use super::probe::{Inventor, Probe};
use super::screen::Screened;
use super::{Activity, Search};
use crate::check::{MILLISECOND, Witness};
use crate::engine::Sharing;

/// How many recent probes are remembered, so as not to try them twice.
const REMEMBERED: usize = 1 << 17;

/// The state of exploration.
#[derive(Default)]
pub struct Frontier {
    pub rounds: u64,
    /// The work that exploring had taken when a short probe last showed a new trait.
    pub last_news: u64,
    tried: Vec<u64>,
    /// The work spent on probes of each [`Trial::length_class`].
    pub spent: [u64; LENGTH_CLASSES],
    /// For each class, how often the exact semantics has lately got through a new probe, and how often not.
    pub computable: [(f64, f64); LENGTH_CLASSES],
    /// The fuel that new probes start with, if the programs have turned out to need more than most.
    pub fuel: u64,
    /// The way of sharing bits that has worked best.
    pub sharing: Sharing,
}

impl Frontier {
    /// Whether new probes have long stopped showing anything new.
    pub fn is_stale(&self, so_far: u64) -> bool {
        so_far > 10 * MILLISECOND + 2 * self.last_news
    }

    /// One long probe costs as much as a thousand short ones, so each class of long ones has only a share of the
    /// work so far. `booked` is what this round has already promised to each.
    fn affords(&self, trial: &Trial, so_far: u64, booked: &mut [u64; LENGTH_CLASSES]) -> bool {
        let class = trial.length_class();
        let share = (so_far + MILLISECOND) / if class <= 3 { 7 } else { 20 };
        let with_it = booked[class] + 400 * trial.probe.length;
        let is_affordable = class == 0 || self.spent[class] + with_it <= share;
        if is_affordable {
            booked[class] = with_it;
        }
        is_affordable
    }

    fn is_new(&mut self, trial: &Trial) -> bool {
        self.tried.resize(REMEMBERED, 0);
        let hash = mix(fingerprint(&trial.probe), trial.fuel);
        std::mem::replace(&mut self.tried[hash as usize % REMEMBERED], hash) != hash
    }
}

impl Search<'_> {
    /// At a first-order type there is only one thing to do with the program, which is to look at it.
    pub(super) fn can_explore(&self) -> bool {
        self.frontier.rounds == 0 || !self.lab.relation.ty.is_first_order()
    }

    pub(super) fn explore(&mut self) -> Option<Witness> {
        let is_first = self.frontier.rounds == 0;
        let mut trials = if is_first { self.openers() } else { self.offspring() };
        let (so_far, mut booked) = (self.spent[Activity::Explore as usize], [0; LENGTH_CLASSES]);
        trials
            .retain(|trial| self.frontier.affords(trial, so_far, &mut booked) && self.frontier.is_new(trial));
        trials.truncate((self.lab.meter.room() / 4).try_into().unwrap_or(usize::MAX).max(1));
        self.frontier.rounds += 1;
        let allowance = (self.lab.meter.room() / 2 / trials.len().max(1) as u64).saturating_sub(1);
        let tasks: Vec<(Trial, Dice)> = trials.into_iter().map(|trial| (trial, self.dice.fork())).collect();
        let screened: Vec<Screened> = tasks
            .into_par_iter()
            .filter_map(|(trial, mut dice)| self.screen(trial, allowance, &mut dice))
            .collect();
        let mut leads: Vec<Lead> =
            screened.into_iter().filter_map(|each| self.admit(each, is_first)).collect();
        // Where evidence is plentiful, the smallest probe makes the best start for a witness.
        let rank = |lead: &Lead| lead.finding.evidence.min(12.0) - f64::from(lead.trial.size).ln();
        leads.sort_by(|a, b| {
            b.trial.probe.is_using().cmp(&a.trial.probe.is_using()).then(rank(b).total_cmp(&rank(a)))
        });
        leads.into_iter().take(2).find_map(|lead| self.follow(lead))
    }

    /// The user's probes, and the one that only looks.
    fn openers(&self) -> Vec<Trial> {
        let (ty, using) = (&self.lab.relation.ty, &self.lab.relation.using);
        let probes = using.iter().enumerate().map(|(number, using)| Probe::using(ty, number, &using.result));
        let probes = probes.chain([Probe::draft(ty, 0).elaborate(None)]);
        // Nothing says how long a user's probe is, and it is the likeliest to succeed.
        let trial = |probe: Probe| {
            let fuel = if probe.is_using() { 1 << 20 } else { 0 };
            self.lab.trial(probe, fuel, Sharing::default())
        };
        probes.map(trial).collect()
    }

    fn offspring(&mut self) -> Vec<Trial> {
        let count = (8 * self.frontier.rounds).min(96);
        let dice: Vec<Dice> = (0..count).map(|_| self.dice.fork()).collect();
        let children: Vec<Trial> =
            dice.into_par_iter().with_min_len(8).map(|mut dice| self.child(&mut dice)).collect();
        self.lab.meter.count_overhead(children.iter().map(|child| 3000 + 400 * u64::from(child.size)).sum());
        let smallest = children.iter().map(|child| child.size).min().unwrap_or(0);
        children.into_iter().filter(|child| child.size <= 250 + 8 * smallest).collect()
    }

    fn child(&self, dice: &mut Dice) -> Trial {
        let is_fresh = dice.chance(if self.frontier.rounds < 3 { 0.8 } else { 0.15 });
        let [parent, donor] = [(); 2].map(|()| self.corpus.parent(dice).filter(|_| !is_fresh));
        let steps = 1 + dice.streak(if self.frontier.rounds < 3 { 0.45 } else { 0.7 });
        let inventor = Inventor { dice, numbers: &self.lab.numbers };
        let Some(parent) = parent else {
            let probe = Probe::draft(&self.lab.relation.ty, steps).elaborate(Some(inventor));
            return self.lab.trial(probe, self.frontier.fuel, self.frontier.sharing);
        };
        let probe =
            parent.trial.probe.mutated(inventor, &parent.misses, &donor.unwrap_or(parent).trial.probe);
        // The cost of a pair bounds the fuel that it used several times over.
        self.lab.trial(
            probe,
            self.frontier.fuel.max(parent.cost.min(parent.trial.fuel)),
            self.frontier.sharing,
        )
    }
}
