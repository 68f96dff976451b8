//! Makes a witness as short as it can be and still show its gap.

use rustc_hash::FxHashSet;

use super::candidate::{Basis, Candidate};
use super::event::Event;
use super::executor::{Executor, TestCase};
use super::probe::Probe;
use super::render;
use super::sampling::Effort;
use super::tuning::{evidence, pursue};
use crate::budget::cost::{self, MILLISECOND};
use crate::rng::{Rng, fingerprint};

/// The best probe so far.
struct Shrunk {
    case: TestCase,
    cost: f64,
    /// The iterations of loops that its event singles out.
    iterations: Vec<u32>,
}

/// A candidate with a shorter context, if `allowance` work finds one.
pub fn shrink(
    executor: &Executor<'_>,
    start: &Candidate,
    allowance: u64,
    rng: &mut Rng,
) -> Option<Candidate> {
    let length = |candidate: &Candidate| candidate.length(executor.relation) as f64;
    let (mut best, is_formula) = (start.clone(), start.finding.event.formula().is_some());
    let allowance = if is_formula { allowance.min(pursue::SHRINK_FORMULA) } else { allowance };
    // More runs may show a simpler event on the same probe.
    if let Basis::Runs(runs) = &start.basis {
        let work = start.finding.pairs_for(evidence::EXPECTED).saturating_mul(runs.cost());
        // What took a formula and many runs to see would only be lost again.
        if is_formula && work > pursue::DEAR / 4 {
            return None;
        }
        if work < 2 * pursue::DEAR + executor.meter.work() / 4 || start.finding.event.readings.len() > 1 {
            best = retry(executor, &start.case, start, rng)
                .filter(|again| length(again) < length(start))
                .unwrap_or(best);
        }
    }
    let first =
        Shrunk { case: start.case.clone(), cost: length(&best), iterations: best.finding.event.numbered() };
    minimise(executor, first, allowance, |case, to_beat| {
        // No event is shorter than none.
        let bare = render::length(executor.relation, &case.probe, &Event::ends()) as f64;
        let found = (bare < to_beat).then(|| retry(executor, &case, start, rng))??;
        let shrunk = Shrunk { case, cost: length(&found), iterations: found.finding.event.numbered() };
        (shrunk.cost < to_beat).then(|| best = found).map(|()| shrunk)
    });
    (length(&best) < length(start) || best.case.probe != start.case.probe).then_some(best)
}

/// The simplest probe that `keeps` accepts, of those that `allowance` work finds.
pub fn simplest(
    executor: &Executor<'_>,
    start: &TestCase,
    allowance: u64,
    mut keeps: impl FnMut(&TestCase) -> bool,
) -> TestCase {
    let plain = |case: TestCase| Shrunk { case, cost: 0.0, iterations: Vec::new() };
    minimise(executor, plain(start.clone()), allowance, |case, to_beat| {
        (to_beat > 0.0 && keeps(&case)).then(|| plain(case))
    })
}

/// Looks for a gap in `case` in the way that `original` was found, and with about as much work.
fn retry(executor: &Executor<'_>, case: &TestCase, original: &Candidate, rng: &mut Rng) -> Option<Candidate> {
    let runs = match &original.basis {
        Basis::Steps(steps) => return executor.compute(case, *steps, rng).candidate,
        Basis::Runs(runs) => runs,
    };
    let least = if runs.drew && runs.cost() < 1000 { 256 } else { 64 };
    let pairs = if runs.drew { original.finding.pairs_for(evidence::EXPECTED).max(least) } else { least };
    let (work, mut found) = (pairs.saturating_mul(2 * runs.cost() + 500), None);
    // A shorter probe may have more pairs for the same work.
    let pairs = pairs.saturating_mul(original.case.probe.length).div_ceil(case.probe.length).max(pairs);
    // A costly look is first taken at a fraction, which most bad probes fail.
    for (divisor, required) in
        [(6, -3.0), (1, evidence::REQUIRED)].into_iter().skip(usize::from(work < MILLISECOND / 2))
    {
        let effort = Effort { pairs: (pairs / divisor).min(executor.meter.room() / 8), work: work / divisor };
        let sample = executor
            .sample(case, effort, None, rng)
            .filter(|sample| original.is_blurred() || !sample.hangs())?;
        found = Some(sample.candidate(case.clone()).filter(|found| found.finding.evidence > required)?);
    }
    found
}

/// Simplifies a probe, place by place, for as long as `judge` accepts. It is given a simpler case and the cost to get
/// below, which allows for the bulk of the probe itself.
fn minimise(
    executor: &Executor<'_>,
    mut best: Shrunk,
    allowance: u64,
    mut judge: impl FnMut(TestCase, f64) -> Option<Shrunk>,
) -> TestCase {
    let (meter, fuel, sharing) = (executor.meter, best.case.fuel, best.case.sharing);
    let until = meter.work() + allowance;
    let bulk = |case: &TestCase| f64::from(case.size) / 4.0 + Probe::clone(&case.probe).magnitude() / 40.0;
    let (mut place, mut failures, mut tried) = (0, 0, FxHashSet::default());
    loop {
        let (places, burden) = (Probe::clone(&best.case.probe).places(), best.cost + bulk(&best.case));
        if failures >= places {
            return best.case;
        }
        place %= places;
        let mut better = None;
        let simpler = best.case.probe.simplified(place, &best.iterations, &executor.dictionary);
        for probe in simpler.filter(|probe| tried.insert(fingerprint(probe))) {
            if meter.work() > until || meter.is_over() {
                return best.case;
            }
            let case = executor.case(probe, fuel, sharing);
            meter.count_overhead(cost::link(case.size));
            let to_beat = burden - bulk(&case) - 1e-9;
            better = judge(case, to_beat);
            if better.is_some() {
                break;
            }
        }
        match better {
            Some(better) => (best, failures) = (better, 0),
            None => (place, failures) = (place + 1, failures + 1),
        }
    }
}
