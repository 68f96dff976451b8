//! Searches the arguments and the numbers of calls for those that show most, by successive halving.
//!
//! Each session gets a little work. The best quarter of a rung go up to the next, where they get four times as much,
//! and new sessions are mostly variants of those that got highest.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use tracing::trace;

use super::{Demand, Stage};
use crate::rng::{Rng, fingerprint};
use crate::search::candidate::Candidate;
use crate::search::probe::{Argument, Batch, Dictionary, Interface, Session, scaled};
use crate::search::state::State;
use crate::search::tally::{Review, Tally};
use crate::search::tuning::climb::*;
use crate::search::tuning::{evidence, share, tally};

#[derive(Default)]
pub struct Climb {
    interfaces: Option<Vec<Interface>>,
    rungs: [Vec<Contender>; RUNGS],
    tried: FxHashSet<u64>,
    /// How many sessions have been tallied, and in how many the sides differed.
    tallied: u64,
    differed: u64,
    /// In how many one side ended much more often, as when a factor is written with `diverge`.
    lopsided: u64,
    /// The steps in a row that had nobody to tally.
    empty: u64,
    /// Its work, and the part of that which went to sessions that were promoted early.
    work: u64,
    skipped: u64,
}

#[derive(Clone)]
struct Contender {
    interface: usize,
    session: Session,
    fitness: f64,
    is_promoted: bool,
}

impl Stage for Climb {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let all =
            || Interface::all(state.executor.relation).into_iter().filter(Interface::has_choices).collect();
        let is_idle = self.differed == 0 && self.tallied >= PATIENCE;
        let share = if is_idle {
            share::CLIMB_IDLE
        } else if state.executor.goal.factor > 1.0 || 2 * self.lopsided > self.differed {
            share::CLIMB_RATIO
        } else {
            share::CLIMB
        };
        (!self.interfaces.get_or_insert_with(all).is_empty() && state.is_random && self.empty < EXHAUSTED)
            .then_some(Demand { share, next: 0 })
    }

    fn starts_late(&self) -> bool {
        true
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let (rung, contenders) = self.promotion().unwrap_or_else(|| {
            // What shows only in rare events would never get past the low rungs, so some sessions skip them.
            let highest = self.rungs.iter().rposition(|rung| !rung.is_empty()).unwrap_or(0);
            let rung = state.rng.streak(SKIP).min(highest.saturating_sub(1));
            let count = if rung == 0 { BATCH } else { 2 };
            (
                rung,
                (0..count)
                    .filter_map(|_| self.newcomer(&state.executor.dictionary, &mut state.rng))
                    .collect(),
            )
        });
        let (interfaces, work) =
            (self.interfaces.as_deref().unwrap_or_default(), FIRST_WORK * HALVING.pow(rung as u32) as u64);
        self.empty = if contenders.is_empty() { self.empty + 1 } else { 0 };
        let before = state.executor.meter.work();
        let seeds: Vec<u64> = contenders.iter().map(|_| state.rng.word()).collect();
        let state = &*state;
        let tally = |(contender, seed): (&Contender, u64)| {
            let review_with = |session: &Session, work| {
                review(state, &interfaces[contender.interface], session, work, seed)
            };
            let review = |session: &Session| review_with(session, work);
            let (first, differed) = review(&contender.session)?;
            let is_worth_it = first.evidence() > evidence::CONVINCING && !state.executor.goal.is_measurement;
            let mut best = (contender.session.clone(), first);
            for step in (0..SIMPLIFICATIONS.min(SIMPLIFYING / work)).filter(|_| is_worth_it) {
                let simpler = Some(simplified(&best.0, step as usize)).filter(|simpler| *simpler != best.0);
                let again = simpler.and_then(|simpler| Some((review(&simpler)?.0, simpler)));
                if let Some((again, simpler)) =
                    again.filter(|(again, _)| again.evidence() > evidence::CONVINCING)
                {
                    best = (simpler, again);
                }
            }
            // With more runs a score may do with fewer cells, and some batches may go unread.
            let length = |review: &Review| {
                review.candidate.as_ref().map_or(0, |each| each.length(state.executor.relation))
            };
            for times in [3, 9] {
                if is_worth_it && length(&best.1) > LONG && times * work <= SIMPLIFYING {
                    let again = review_with(&best.0, times * work).map(|(again, _)| again);
                    best.1 = again
                        .filter(|again| {
                            again.evidence() > evidence::CONVINCING && length(again) < length(&best.1)
                        })
                        .unwrap_or(best.1);
                }
            }
            Some((best.1, differed))
        };
        let reviews: Vec<Option<(Review, bool)>> = contenders
            .par_iter()
            .zip(seeds)
            .with_min_len(
                state.executor.meter.grain(BATCH as u64 * (DEAREST * (work + 3 * SIMPLIFYING)) / RUN),
            )
            .map(tally)
            .collect();
        self.work += state.executor.meter.work() - before;
        let mut found = Vec::new();
        for (contender, review) in contenders.into_iter().zip(reviews) {
            self.tallied += 1;
            if let Some((Review { candidate, fitness, is_lopsided }, true)) = review {
                (self.differed, self.lopsided) = (self.differed + 1, self.lopsided + u64::from(is_lopsided));
                trace!(rung, fitness, "climbed with {:?}", contender.session);
                let at = self.rungs[rung].partition_point(|other| other.fitness >= fitness);
                self.rungs[rung].insert(at, Contender { fitness, is_promoted: false, ..contender });
                let needed = if work > tally::LONG { tally::HINT } else { evidence::CONVINCING };
                found.extend(candidate.filter(|candidate| candidate.finding.evidence > needed));
            }
        }
        found.sort_by(|a, b| b.finding.evidence.total_cmp(&a.finding.evidence));
        found
    }
}

impl Climb {
    /// The highest rung that somebody has earned, and who.
    fn promotion(&mut self) -> Option<(usize, Vec<Contender>)> {
        self.rungs[..RUNGS - 1].iter_mut().enumerate().rev().find_map(|(number, rung)| {
            // Early luck must not let more than their share go up.
            let (places, taken) = (rung.len() / HALVING, rung.iter().filter(|each| each.is_promoted).count());
            let (place, best) = rung.iter_mut().enumerate().find(|(_, each)| !each.is_promoted)?;
            // Skipping the queue may take only a part of the work, as a gap can be real and still too faint.
            let work = FIRST_WORK * HALVING.pow(number as u32 + 1) as u64;
            let skips = best.fitness > PROMISING && HALVING as u64 * (self.skipped + work) <= self.work;
            self.skipped += if skips { work } else { 0 };
            if !skips && (place >= places || taken >= places) {
                return None;
            }
            best.is_promoted = true;
            Some((number + 1, vec![best.clone()]))
        })
    }

    fn newcomer(&mut self, dictionary: &Dictionary, rng: &mut Rng) -> Option<Contender> {
        let interfaces = self.interfaces.as_deref()?;
        let rung =
            rng.weighted(self.rungs.iter().skip(1).filter(|rung| rung.len() > 1).map(|rung| (rung, 1.0)));
        let parent = rung.and_then(|rung| rung.get(rng.streak(0.5))).filter(|_| !rng.chance(FRESH));
        let number = parent.map_or_else(|| rng.below(interfaces.len()), |parent| parent.interface);
        let interface = &interfaces[number];
        let session = match parent {
            Some(parent) => (0..=rng.streak(0.4))
                .fold(parent.session.clone(), |session, _| varied(session, interface, dictionary, rng)),
            None => fresh(interface, dictionary, rng),
        };
        let is_new = self.tried.insert(fingerprint(&(number, &session)));
        is_new.then_some(Contender { interface: number, session, fitness: 0.0, is_promoted: false })
    }
}

/// Also says whether the sides ever differed.
fn review(
    state: &State<'_>,
    interface: &Interface,
    session: &Session,
    work: u64,
    seed: u64,
) -> Option<(Review, bool)> {
    let (executor, case) =
        (&state.executor, state.session_case(interface.probe(state.executor.relation, session)));
    executor.meter.count_context();
    let mut tally = Tally::new(executor, case, work, seed)?;
    let work = work * ((PAIRS * tally.cost() / FIRST_WORK).min(DEAREST) / (work / FIRST_WORK).isqrt()).max(1);
    let first = tally.advance(executor, work / 3);
    let is_done = tally.discordance() == 0.0 || first.evidence() > evidence::PLENTY;
    Some((if is_done { first } else { tally.advance(executor, work - work / 3) }, tally.discordance() > 0.0))
}

/// The simplification with this number: of the arguments, and then without a batch.
fn simplified(session: &Session, step: usize) -> Session {
    let mut simpler = session.clone();
    match LIMITS.get(step) {
        Some(&(limit, copies)) => {
            let arguments =
                simpler.batches.iter_mut().flat_map(|batch| &mut batch.arguments).chain(&mut simpler.opening);
            arguments.for_each(|argument| *argument = argument.limited(limit, copies));
        }
        None if session.batches.len() > (step - LIMITS.len()).max(1) => {
            drop(simpler.batches.remove(step - LIMITS.len()))
        }
        None => {}
    }
    simpler
}

/// Later batches are mostly variants of the one before, as a difference often shows between two that are alike.
fn fresh(interface: &Interface, dictionary: &Dictionary, rng: &mut Rng) -> Session {
    let opening = interface.opening.iter().map(|ty| Argument::random(ty, rng, dictionary)).collect();
    let mut batches = Vec::from_iter(batch(interface, dictionary, rng));
    for _ in 0..rng.streak(0.5).min(2) {
        let variant = batches.last().filter(|_| rng.chance(0.7)).map(|last| variant(last, dictionary, rng));
        batches.extend(variant.or_else(|| batch(interface, dictionary, rng)));
    }
    Session { opening, batches }
}

fn variant(batch: &Batch, dictionary: &Dictionary, rng: &mut Rng) -> Batch {
    let mut arguments = batch.arguments.clone();
    for argument in &mut arguments {
        if rng.chance(0.6) { argument.negate(rng) } else { argument.vary(rng, dictionary) }
    }
    Batch { oracle: batch.oracle, arguments, times: if rng.chance(0.4) { 1 } else { batch.times } }
}

fn batch(interface: &Interface, dictionary: &Dictionary, rng: &mut Rng) -> Option<Batch> {
    let oracle = interface.pick_oracle(rng)?;
    let arguments =
        interface.oracles[oracle].params.iter().map(|ty| Argument::random(ty, rng, dictionary)).collect();
    let times = match rng.below(8) {
        0..3 => 1,
        3..6 => 2 + rng.below(10) as u32,
        _ => 12 + rng.below(50) as u32,
    };
    Some(Batch { oracle, arguments, times })
}

fn varied(mut session: Session, interface: &Interface, dictionary: &Dictionary, rng: &mut Rng) -> Session {
    let Session { opening, batches } = &mut session;
    let vary = |arguments: &mut [Argument], rng: &mut Rng| {
        if !arguments.is_empty() {
            arguments[rng.below(arguments.len())].vary(rng, dictionary);
        }
    };
    if batches.is_empty() || (!opening.is_empty() && rng.chance(0.6)) {
        vary(opening, rng);
        return session;
    }
    let at = rng.below(batches.len());
    match rng.below(10) {
        0..3 => batches[at].times = scaled(batches[at].times, rng).min(MOST_CALLS),
        3 if batches.len() > 1 => drop(batches.remove(at)),
        4 if batches.len() < MOST_BATCHES => batches.extend(batch(interface, dictionary, rng)),
        5 | 6 if batches.len() < MOST_BATCHES => {
            batches.insert(at + 1, variant(&batches[at], dictionary, rng));
        }
        _ => vary(&mut batches[at].arguments, rng),
    }
    session
}
