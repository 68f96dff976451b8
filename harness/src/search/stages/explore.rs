//! Generates and mutates probes, gives each a first look, and keeps those that show something new.

use rayon::prelude::*;

use super::{Demand, Stage};
use crate::budget::cost;
use crate::engine::Sharing;
use crate::paired::Runs;
use crate::rng::{Rng, fingerprint, mix};
use crate::search::candidate::Candidate;
use crate::search::compute::Computed;
use crate::search::corpus::Entry;
use crate::search::executor::{Executor, LENGTH_CLASSES, TestCase};
use crate::search::feedback::Coverage;
use crate::search::probe::{Generator, Probe};
use crate::search::sampling::{Effort, Sample};
use crate::search::state::State;
use crate::search::tuning::explore::*;
use crate::search::tuning::{evidence, exact, fuel, share};

#[derive(Default)]
pub struct Explore {
    rounds: u64,
    work: u64,
    /// The work that it had taken when a short probe last showed a new signal.
    last_news: u64,
    tried: Vec<u64>,
    /// The work spent on probes of each [`TestCase::length_class`].
    spent: [u64; LENGTH_CLASSES],
    /// For each class, how often the exact semantics has lately got through a new probe, and how often not.
    computable: [[f64; 2]; LENGTH_CLASSES],
}

struct Screened {
    case: TestCase,
    coverage: Coverage,
    sample: Sample,
    computed: Option<Computed>,
    work: u64,
}

impl Stage for Explore {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        // At a first-order type there is only one thing to do with the program, which is to look at it.
        let has_work =
            self.rounds == 0 || !state.imports.is_empty() || !state.executor.relation.ty.is_first_order();
        let is_stale = self.work > STALE_AFTER + 2 * self.last_news;
        has_work.then_some(Demand {
            share: if is_stale { share::EXPLORE_STALE } else { share::EXPLORE },
            next: 0,
        })
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let (meter, is_first) = (state.executor.meter, self.rounds == 0);
        let before = meter.work();
        for (case, is_pinned) in std::mem::take(&mut state.imports) {
            let screened = self.screen(&state.executor, case, 0, &mut state.rng);
            if let Some(screened) = screened.filter(|screened| screened.sample.runs.unresolved == 0) {
                self.admit(state, screened, is_pinned);
            }
        }
        let mut cases = if is_first { seeds(&state.executor) } else { self.offspring(state) };
        let mut booked = [0; LENGTH_CLASSES];
        cases.retain(|case| self.affords(case, &mut booked) && self.is_new(case));
        cases.truncate((meter.room() / 4).try_into().unwrap_or(usize::MAX).max(1));
        self.rounds += 1;
        let allowance = (meter.room() / 2 / cases.len().max(1) as u64).saturating_sub(1);
        let tasks: Vec<(TestCase, Rng)> = cases.into_iter().map(|case| (case, state.rng.fork())).collect();
        let screen = |(case, mut rng)| self.screen(&state.executor, case, allowance, &mut rng);
        let screened: Vec<Screened> = tasks.into_par_iter().filter_map(screen).collect();
        let mut found: Vec<Candidate> =
            screened.into_iter().filter_map(|each| self.admit(state, each, is_first)).collect();
        // Where evidence is plentiful, the smallest probe makes the best start for a witness.
        let rank =
            |each: &Candidate| each.finding.evidence.min(evidence::REQUIRED) - f64::from(each.case.size).ln();
        found.sort_by(|a, b| {
            b.case.probe.is_using().cmp(&a.case.probe.is_using()).then(rank(b).total_cmp(&rank(a)))
        });
        found.truncate(FOLLOWED);
        self.work += meter.work() - before;
        found
    }
}

impl Explore {
    fn offspring(&self, state: &mut State<'_>) -> Vec<TestCase> {
        let count = if state.executor.relation.ty.is_first_order() { 0 } else { BATCH_GROWTH * self.rounds };
        let streams: Vec<Rng> = (0..count.min(LARGEST_BATCH)).map(|_| state.rng.fork()).collect();
        let child = |mut rng| self.child(state, &mut rng);
        let children: Vec<TestCase> = streams.into_par_iter().with_min_len(8).map(child).collect();
        state.executor.meter.count_overhead(children.iter().map(|child| cost::link(child.size) / 3).sum());
        let smallest = children.iter().map(|child| child.size).min().unwrap_or(0);
        children.into_iter().filter(|child| child.size <= LARGEST_PROBE + 8 * smallest).collect()
    }

    fn child(&self, state: &State<'_>, rng: &mut Rng) -> TestCase {
        let phase = usize::from(self.rounds >= EARLY_ROUNDS);
        let is_fresh = rng.chance(FRESH[phase]);
        let [parent, donor] = [(); 2].map(|()| state.corpus.parent(rng).filter(|_| !is_fresh));
        let steps = 1 + rng.streak(ANOTHER_STEP[phase]);
        let generator = Generator { rng, dictionary: &state.executor.dictionary };
        let Some(parent) = parent else {
            return state.case(Probe::draft(state.executor.relation, steps).elaborate(Some(generator)));
        };
        let probe = parent.case.probe.mutated(generator, &parent.misses, &donor.unwrap_or(parent).case.probe);
        // The cost of a pair bounds the fuel that it used several times over.
        state.executor.case(probe, state.fuel.max(parent.cost.min(parent.case.fuel)), state.sharing)
    }

    /// `booked` is what this round has already promised to each class of length.
    fn affords(&self, case: &TestCase, booked: &mut [u64; LENGTH_CLASSES]) -> bool {
        let class = case.length_class();
        let with_it = booked[class] + 400 * case.probe.length;
        let is_affordable = class == 0
            || self.spent[class] + with_it <= (self.work + cost::MILLISECOND) / LENGTH_PARTS[class];
        if is_affordable {
            booked[class] = with_it;
        }
        is_affordable
    }

    fn is_new(&mut self, case: &TestCase) -> bool {
        self.tried.resize(REMEMBERED, 0);
        let hash = mix(fingerprint(&case.probe), case.fuel);
        std::mem::replace(&mut self.tried[hash as usize % REMEMBERED], hash) != hash
    }

    /// A traced pair of runs, and at most `allowance` plain ones.
    fn screen(
        &self,
        executor: &Executor<'_>,
        case: TestCase,
        allowance: u64,
        rng: &mut Rng,
    ) -> Option<Screened> {
        let target = executor.link(&case)?;
        let (coverage, runs, agreed) = executor.trace(&target, &case, rng.word());
        if runs.pairs == 0 {
            return None;
        }
        executor.meter.count_context();
        let times = match case.length_class() {
            0 if self.rounds < EARLY_ROUNDS => 4,
            0 | 1 => 1 << (2 * rng.streak(LONGER_LOOK).min(self.rounds.max(1).ilog2() as usize)),
            _ => 1,
        };
        let (effort, traced) =
            (Effort { pairs: (PAIRS * times).min(allowance), work: times * WORK + 4 * runs.work }, runs.work);
        let [given_up, done] = self.computable[case.length_class()];
        let chance = ((done + 0.1) / (done + given_up + 0.1)).powi(2).max(LEAST_EXACT);
        let is_worth_computing =
            executor.computes() && runs.drew && runs.unresolved == 0 && rng.chance(chance);
        let computed = is_worth_computing.then(|| executor.compute(&case, exact::FIRST_STEPS, rng));
        let is_known =
            computed.as_ref().is_some_and(|computed| computed.is_settled || computed.candidate.is_some());
        let is_endless = runs.unresolved > 0 && runs.hung == [0, 0];
        let sample = if (agreed && !runs.drew) || is_endless || is_known || allowance == 0 {
            Sample { runs, discordance: 0.0, finding: None, work: 0 }
        } else {
            executor.sample_with(target, &case, effort, None, rng)?
        };
        Some(Screened { case, coverage, work: traced + sample.work, sample, computed })
    }

    /// Learns what there is to learn from a new probe.
    fn admit(&mut self, state: &mut State<'_>, screened: Screened, is_pinned: bool) -> Option<Candidate> {
        let Screened { case, mut coverage, sample, computed, work } = screened;
        let (Runs { pairs, drew, unresolved, .. }, slack) = (sample.runs.clone(), state.executor.goal.slack);
        self.spent[case.length_class()] += work;
        state.screened += 1;
        state.resolved += u64::from(20 * (pairs - unresolved) > pairs);
        let sampled = sample.discordance - (sample.discordance / pairs as f64).sqrt();
        coverage.add_gap(computed.as_ref().map_or(sampled, |computed| computed.distance.max(sampled)), slack);
        if let Some(computed) = &computed {
            let counts = &mut self.computable[case.length_class()];
            *counts = counts.map(|count| MEMORY * count);
            counts[usize::from(computed.is_complete)] += 1.0;
        }
        let is_settled =
            !drew || unresolved == pairs || computed.as_ref().is_some_and(|computed| computed.is_settled);
        // A record that was cut off may differ further on.
        state.settled += u64::from(is_settled && unresolved == 0 && !coverage.is_cut_off);
        let mut entry = Entry::new(case.clone(), coverage.misses.clone(), &sample.runs, is_settled);
        entry.steps = if computed.is_some() { exact::FIRST_STEPS } else { 0 };
        entry.discordance = sample.discordance;
        entry.priority *= sample.priority(slack);
        // A probe that never ends is a poor parent, however much of the program it sees on the way.
        let has_news =
            state.corpus.offer(entry, if unresolved == pairs { &[] } else { &coverage.signals }, is_pinned);
        state.corpus.approach(&coverage.approaches);
        if has_news && case.length_class() == 0 {
            self.last_news = self.work;
        }
        if has_news && !drew {
            coverage.misses.iter().for_each(|miss| state.executor.dictionary.learn(&miss.1));
        }
        let sampled = state.note(case, sample);
        computed.and_then(|computed| computed.candidate).or(sampled)
    }
}

/// The user's probes, and the one that only looks.
fn seeds(executor: &Executor<'_>) -> Vec<TestCase> {
    let relation = executor.relation;
    let using = (0..relation.using.len()).map(|number| (Probe::using(relation, number), fuel::USING));
    let seeds = using.chain([(Probe::draft(relation, 0).elaborate(None), 0)]);
    seeds.map(|(probe, fuel)| executor.case(probe, fuel, Sharing::default())).collect()
}
