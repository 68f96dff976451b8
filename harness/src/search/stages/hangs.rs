//! Probes whose runs do not resolve: they need more fuel, or a proof of divergence, or they leave the claim open.
//!
//! A probe is first shrunk as far as it still hangs. If it only asked for a lot, say a sum up to 2^64, it shrinks
//! to just past its fuel, and the first raise resolves it. So only a hang that survives shrinking raises a doubt.

use runtime::Limit;
use rustc_hash::FxHashSet;

use super::{Demand, Stage};
use crate::budget::cost::MILLISECOND;
use crate::budget::{FUEL_GROWTH, MEMORY_PER_FUEL};
use crate::paired::Runs;
use crate::report::Doubt;
use crate::rng::fingerprint;
use crate::search::candidate::Candidate;
use crate::search::event::Event;
use crate::search::executor::TestCase;
use crate::search::sampling::{Effort, Sample};
use crate::search::state::State;
use crate::search::tuning::hangs::{PAIRS, PERVASIVE, PROOF_ATTEMPTS, QUEUE};
use crate::search::tuning::{evidence, fuel, share};
use crate::search::{render, shrink};

#[derive(Default)]
pub struct Hangs {
    /// Those to be shrunk, and those to be given more fuel.
    queues: [Vec<Hang>; 2],
    /// The work spent on each queue, and the one that is next.
    spent: [u64; 2],
    next: usize,
    /// One that hangs with all the fuel that it may have.
    exhausted: Option<Hang>,
    known: FxHashSet<u64>,
    /// Whether the exact semantics has shown that one of them really diverges.
    is_explained: bool,
}

const NEW: usize = 0;
const SHRUNK: usize = 1;

struct Hang {
    case: TestCase,
    sample: Sample,
    is_minimal: bool,
    raises: u32,
    /// Whether a proof of divergence has been looked for at this fuel.
    is_examined: bool,
}

impl Stage for Hangs {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        for (case, sample) in state.hangs.drain(..) {
            self.enqueue(NEW, Hang { case, sample, is_minimal: false, raises: 0, is_examined: false });
        }
        let demands = [NEW, SHRUNK].into_iter().filter_map(|queue| {
            let hang = self.queues[queue].first()?;
            let (share, next) = match queue {
                NEW => (share::SHRINK_HANG, 20 * hang.sample.runs.work.min(MILLISECOND)),
                _ => (share::RAISE_FUEL, hang.case.fuel.saturating_mul(200)),
            };
            Some((queue, Demand { share: share * self.urgency(hang, state), next }))
        });
        let lag =
            |(queue, demand): &(usize, Demand)| (self.spent[*queue] + demand.next) as f64 / demand.share;
        let (queue, demand) = demands.min_by(|a, b| lag(a).total_cmp(&lag(b)))?;
        self.next = queue;
        Some(demand)
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let (hang, before) = (self.queues[self.next].remove(0), state.executor.meter.work());
        let found = match self.next {
            NEW => self.shrink(state, hang),
            _ if hang.raises < PROOF_ATTEMPTS && !hang.is_examined => self.examine(state, hang),
            _ => Vec::from_iter(self.raise(state, hang)),
        };
        self.spent[self.next] += state.executor.meter.work() - before;
        found
    }

    fn doubt(&self, state: &State<'_>) -> Option<Doubt> {
        let ([new, shrunk], limits) = (&self.queues, state.executor.meter.settings.limits);
        let raised = || self.exhausted.iter().chain(shrunk.iter().rev().filter(|hang| hang.raises > 0));
        let waiting = raised().chain(shrunk).chain(new).map(|hang| (&hang.case, &hang.sample));
        let any = || {
            waiting
                .chain(state.hangs.iter().map(|(case, sample)| (case, sample)))
                .next()
                .filter(|_| self.is_pervasive(state))
        };
        let accusing = raised().find(|hang| hang.is_accusing());
        let (case, sample) = accusing.map(|hang| (&hang.case, &hang.sample)).or_else(any)?;
        let is_at_limit = case.fuel >= limits.fuel
            || (sample.runs.limit != Some(Limit::Fuel) && case.fuel * MEMORY_PER_FUEL >= limits.memory);
        let context = render::context(state.executor.relation, &case.probe, &Event::ends());
        Some(Doubt {
            limit: sample.runs.limit.filter(|_| is_at_limit),
            side: sample.hung_side(),
            context: context.map(|(text, _)| text.closed),
        })
    }
}

impl Hangs {
    fn shrink(&mut self, State { executor, rng, .. }: &mut State<'_>, hang: Hang) -> Vec<Candidate> {
        let (meter, mut sample) = (executor.meter, hang.sample.clone());
        let kind = |sample: &Sample| (sample.hangs(), sample.hung_side(), sample.finding.is_some());
        let allowance = 100 * hang.sample.runs.work.min(MILLISECOND) + meter.work() / 16;
        let until = meter.work() + allowance;
        let case = shrink::simplest(executor, &hang.case, allowance, |simpler| {
            let seen = executor.sample(
                simpler,
                hang.effort(simpler.fuel / FUEL_GROWTH, meter.room() / 8),
                None,
                rng,
            );
            seen.filter(|seen| kind(seen) == kind(&hang.sample)).map(|seen| sample = seen).is_some()
        });
        for hang in [Hang { case, sample, is_minimal: meter.work() <= until, ..hang }, hang] {
            if self.known.len() < 1 << 16
                && self.known.insert(fingerprint(&(&hang.case.probe, hang.case.fuel)))
            {
                self.enqueue(SHRUNK, hang);
            }
        }
        Vec::new()
    }

    /// Takes the hang for divergence, which the exact semantics or the kernel may be able to prove.
    fn examine(&mut self, State { executor, rng, .. }: &mut State<'_>, hang: Hang) -> Vec<Candidate> {
        let steps = hang.case.fuel.min(fuel::USING) * FUEL_GROWTH;
        let computed = executor.meter.settings.exact.then(|| executor.compute(&hang.case, steps, rng));
        let always_hangs = hang.sample.runs.unresolved == hang.sample.runs.pairs;
        self.is_explained |= always_hangs && computed.as_ref().is_some_and(|computed| computed.is_complete);
        if computed.as_ref().is_some_and(|computed| computed.is_settled) {
            return Vec::new();
        }
        let found = [
            computed.and_then(|computed| computed.candidate),
            hang.sample.clone().candidate(hang.case.clone()),
        ];
        self.queues[SHRUNK].insert(0, Hang { is_examined: true, ..hang });
        found.into_iter().flatten().collect()
    }

    fn raise(&mut self, state: &mut State<'_>, hang: Hang) -> Option<Candidate> {
        let meter = state.executor.meter;
        if hang.case.fuel >= meter.settings.limits.fuel {
            if self.exhausted.as_ref().is_none_or(|other| hang.is_accusing() && !other.is_accusing()) {
                self.exhausted = Some(hang);
            }
            return None;
        }
        let case = TestCase { fuel: meter.settings.raised_fuel(hang.case.fuel), ..hang.case.clone() };
        match state.executor.sample(&case, hang.effort(case.fuel, meter.room()), None, &mut state.rng) {
            Some(sample) if !sample.hangs() => return self.resolve(state, case, sample, hang.is_minimal),
            Some(sample) => self
                .enqueue(SHRUNK, Hang { case, sample, raises: hang.raises + 1, is_examined: false, ..hang }),
            None => self.enqueue(SHRUNK, hang),
        }
        None
    }

    /// Goes on with a probe that more fuel has resolved. If most probes need as much, all get it.
    fn resolve(
        &mut self,
        state: &mut State<'_>,
        case: TestCase,
        sample: Sample,
        is_minimal: bool,
    ) -> Option<Candidate> {
        state.settled += u64::from(!sample.runs.drew && sample.finding.is_none());
        let is_common = is_minimal && 2 * state.resolved <= state.screened;
        // The traced run that imports it is many times slower than those so far.
        if case.fuel <= state.executor.meter.work() / 64 || is_common {
            state.imports.push((case.clone(), is_common || case.probe.is_using()));
        }
        if is_common && case.fuel > state.fuel {
            (state.fuel, state.screened, state.resolved) = (case.fuel, 0, 0);
            self.queues[NEW].clear();
            self.queues[SHRUNK].retain(|hang| hang.case.fuel >= case.fuel);
        }
        state.note(case, sample)
    }

    fn enqueue(&mut self, queue: usize, hang: Hang) {
        let queue = &mut self.queues[queue];
        queue.insert(queue.partition_point(|other| other.rank() <= hang.rank()), hang);
        let dullest = queue.iter().rposition(|hang| hang.raises == 0 || !hang.is_minimal);
        if let Some(dropped) = dullest.filter(|_| queue.len() > QUEUE) {
            queue.remove(dropped);
        }
        queue.truncate(2 * QUEUE);
    }

    /// Where both sides hang and most probes do not, it is nearly always the probe that loops.
    fn urgency(&self, hang: &Hang, state: &State<'_>) -> f64 {
        let hanging = (state.screened - state.resolved) as f64 / (state.screened + 1) as f64;
        let own =
            if hang.sample.finding.is_some() && (hang.is_minimal || hang.raises == 0) { 1.0 } else { 0.1 };
        if self.is_pervasive(state) || hang.rank() == 0 {
            share::URGENT
        } else {
            own + 4.0 * hanging * hanging
        }
    }

    /// Whether hardly any probe resolves.
    fn is_pervasive(&self, &State { screened, resolved, .. }: &State<'_>) -> bool {
        !self.is_explained && PERVASIVE * resolved.saturating_sub(1) < screened - resolved
    }
}

impl Hang {
    /// The lower, the sooner it is looked at.
    fn rank(&self) -> u64 {
        if self.case.probe.is_using() && self.raises == 0 {
            return 0;
        }
        let discount =
            if self.sample.finding.is_some() { 1 } else { 8 } * if self.is_minimal { 1 } else { 32 };
        self.case.fuel.saturating_mul(u64::from(self.case.size + 10) * discount)
    }

    /// Whether the claim would be refuted if its unresolved runs were divergence.
    fn is_accusing(&self) -> bool {
        let is_clear =
            self.sample.finding.as_ref().is_some_and(|finding| finding.evidence > evidence::CONVINCING);
        self.is_minimal && is_clear && self.sample.hung_side().is_some()
    }

    /// Enough pairs to see the hang again.
    fn effort(&self, fuel: u64, room: u64) -> Effort {
        let Runs { pairs, unresolved, work, .. } = self.sample.runs;
        let pairs = (PAIRS * pairs / unresolved.max(1)).min(4 * pairs.max(16));
        Effort { pairs: pairs.min(room / 2), work: (4 * work).max(fuel.saturating_mul(300)) }
    }
}
