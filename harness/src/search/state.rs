//! What the stages share.

use frontend::claim::Relation;
use frontend::source::StuckAt;

use super::candidate::Candidate;
use super::corpus::Corpus;
use super::executor::{Executor, TestCase};
use super::probe::Probe;
use super::sampling::Sample;
use super::tuning::{evidence, fuel, hangs};
use crate::budget::Meter;
use crate::engine::{Error, Sharing};
use crate::rng::Rng;

pub struct State<'a> {
    pub executor: Executor<'a>,
    pub corpus: Corpus,
    pub rng: Rng,
    /// The fuel that new probes start with, if the programs have turned out to need more than most.
    pub fuel: u64,
    /// The coupling that has worked best.
    pub sharing: Sharing,
    /// Probes to be screened for the corpus, and whether each is to be kept whatever it shows.
    pub imports: Vec<(TestCase, bool)>,
    /// Probes whose runs did not resolve.
    pub hangs: Vec<(TestCase, Sample)>,
    /// The probes screened since `fuel` was last raised, and those of them that resolved at all.
    pub screened: u64,
    pub resolved: u64,
    /// Whether the sides have been seen to differ only rarely.
    pub rarely_differs: bool,
    /// For each side, where it got stuck and the smallest case that showed it.
    pub stuck: [Option<(StuckAt, TestCase)>; 2],
    /// The most pairs that a context with randomness has had, and the gap that they would have shown.
    pub sensitivity: (u64, f64),
    /// As in [`Survival`](crate::report::Survival).
    pub settled: u64,
    pub is_random: bool,
}

impl<'a> State<'a> {
    pub fn new(relation: &'a Relation, meter: &'a Meter<'a>, rng: Rng) -> Result<State<'a>, Error> {
        Ok(State {
            executor: Executor::new(relation, meter)?,
            corpus: Corpus::default(),
            rng,
            fuel: 0,
            sharing: Sharing::default(),
            imports: Vec::new(),
            hangs: Vec::new(),
            screened: 0,
            resolved: 0,
            rarely_differs: false,
            stuck: [None, None],
            sensitivity: (0, 0.0),
            settled: 0,
            is_random: false,
        })
    }

    /// A new probe, with the fuel and the coupling that have worked so far.
    pub fn case(&self, probe: Probe) -> TestCase {
        self.executor.case(probe, self.fuel, self.sharing)
    }

    /// The same for a session, which is unlikely to loop, and so gets more fuel.
    pub fn session_case(&self, probe: Probe) -> TestCase {
        let least = self.fuel.max(fuel::SESSION) + fuel::PER_CALL * probe.length;
        self.executor.case(probe, least, self.sharing)
    }

    /// Takes note of a sample, and gives its candidate if it has one worth following up.
    pub fn note(&mut self, case: TestCase, sample: Sample) -> Option<Candidate> {
        for (known, place) in self.stuck.iter_mut().zip(sample.runs.stuck) {
            let is_smaller = known.as_ref().is_none_or(|(_, known)| case.size < known.size);
            if let Some(place) = place.filter(|_| is_smaller) {
                *known = Some((place, case.clone()));
            }
        }
        self.rarely_differs |= sample.rarely_differs();
        self.is_random |= sample.runs.drew;
        let is_telling =
            !case.probe.root.body.is_empty() || self.executor.relation.result_type().is_first_order();
        if is_telling && sample.runs.drew && sample.runs.pairs > self.sensitivity.0.max(1) {
            self.sensitivity = (sample.runs.pairs, sample.sensitivity());
        }
        if sample.hangs() {
            self.hangs.extend((self.hangs.len() < hangs::QUEUE * hangs::QUEUE).then_some((case, sample)));
            return None;
        }
        sample.candidate(case).filter(|candidate| candidate.finding.evidence > evidence::HINT)
    }
}
