//! Keeps a check within its budget of time or runs.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use runtime::Stop;

use super::cost::{EXACT_STEP, MILLISECOND};
use super::{Budget, Progress, Settings};
use crate::exact;

/// Under a budget of runs, each one also pays for this much work other than running. Without a limit, a search
/// whose contexts need two runs each would take days over a billion.
const OVERHEAD_PER_RUN: u64 = 3_000;

/// The overhead that even the smallest budget of runs pays for.
const LEAST_OVERHEAD: u64 = 50 * MILLISECOND;

/// Under a budget of runs, the exact semantics gets this many steps for each, within these bounds.
const STEPS_PER_RUN: u64 = 20;
const STEPS: (u64, u64) = (20_000_000, 2_000_000_000);

/// The two sides may be computed at once, and share `--memory`.
const SIDES: u64 = 2;

pub struct Meter<'a> {
    pub settings: &'a Settings,
    report: &'a (dyn Fn(Progress) + Sync),
    started: Instant,
    /// The parts of the budget at which the present instance began and must end.
    share: Mutex<(f64, f64)>,
    contexts: AtomicU64,
    samples: AtomicU64,
    running: AtomicU64,
    overhead: AtomicU64,
}

impl<'a> Meter<'a> {
    pub fn new(settings: &'a Settings, report: &'a (dyn Fn(Progress) + Sync)) -> Meter<'a> {
        let [contexts, samples, running, overhead] = Default::default();
        Meter {
            settings,
            report,
            started: Instant::now(),
            share: Mutex::new((0.0, 1.0)),
            contexts,
            samples,
            running,
            overhead,
        }
    }

    /// Starts on one of `left` instances that share what remains.
    pub fn open_share(&self, left: usize) {
        let spent = self.spent().min(1.0);
        *self.lock() = (spent, spent + (1.0 - spent) / left as f64);
    }

    /// Lets `work` spend only this `part` of what remains of the share.
    pub fn with_part<T>(&self, part: f64, work: impl FnOnce() -> T) -> T {
        let (spent, whole) = (self.spent(), *self.lock());
        self.lock().1 = whole.1.min(spent + part * (whole.1 - spent));
        let result = work();
        *self.lock() = whole;
        result
    }

    /// Allows this `part` of the share again in time, to finish a witness that is already certain.
    pub fn extend(&self, part: f64) {
        if let Budget::Time(_) = self.settings.budget {
            let (spent, mut share) = (self.spent(), self.lock());
            share.1 = share.1.max(spent + part * (share.1 - share.0).min(1.0));
        }
    }

    pub fn count_context(&self) {
        self.contexts.fetch_add(1, Relaxed);
    }

    pub fn count_runs(&self, runs: u64, work: u64) {
        self.samples.fetch_add(runs, Relaxed);
        self.running.fetch_add(work, Relaxed);
    }

    pub fn count_overhead(&self, work: u64) {
        self.overhead.fetch_add(work, Relaxed);
    }

    /// Steps of the exact semantics have a budget of their own, and so count toward no limit here.
    pub fn count_steps(&self, steps: u64) {
        self.count_runs(0, steps.saturating_mul(EXACT_STEP));
    }

    pub fn work(&self) -> u64 {
        self.running.load(Relaxed) + self.overhead.load(Relaxed)
    }

    /// How many more runs are allowed.
    pub fn room(&self) -> u64 {
        match self.settings.budget {
            Budget::Time(_) => u64::MAX,
            Budget::Samples(all) => {
                ((all as f64 * self.lock().1) as u64).min(all).saturating_sub(self.samples.load(Relaxed))
            }
        }
    }

    /// How many tasks to give a thread at once, when together they may make this many runs. Tasks that look at the
    /// room must not run side by side if they could use it up, or the result would depend on the threads.
    pub fn grain(&self, runs: u64) -> usize {
        if self.room() / 4 < runs { usize::MAX } else { 1 }
    }

    /// Whether there is no room for another pair of runs.
    pub fn is_over(&self) -> bool {
        self.room() < 2 || self.stop().is_due()
    }

    /// Whether it is time to look no further. What has been found may still be followed up.
    pub fn is_spent(&self) -> bool {
        self.tick();
        self.is_over() || self.spent() >= self.lock().1
    }

    /// Reports progress.
    pub fn tick(&self) {
        (self.report)(self.progress());
    }

    pub fn stop(&self) -> Stop {
        self.stop_after(1.0)
    }

    pub fn exact_steps(&self, steps: u64) -> exact::Budget {
        exact::Budget {
            steps,
            memory: self.settings.limits.memory / SIDES,
            stop: self.stop(),
            ..exact::Budget::default()
        }
    }

    /// A budget for the exact semantics of this `part` of what is left.
    pub fn exact_part(&self, part: f64) -> exact::Budget {
        let steps = match self.settings.budget {
            Budget::Time(_) => u64::MAX,
            Budget::Samples(all) => {
                (all.saturating_mul(STEPS_PER_RUN).clamp(STEPS.0, STEPS.1) as f64 * part) as u64
            }
        };
        exact::Budget { stop: self.stop_after(part), ..self.exact_steps(steps) }
    }

    /// The same, but a computation that does not look like finishing in it is given up early.
    pub fn exact_attempt(&self, part: f64) -> exact::Budget {
        let budget = self.exact_part(part);
        let horizon = match self.settings.budget {
            Budget::Time(all) => (all.as_nanos() as f64 * self.left() * part) as u64 / EXACT_STEP,
            Budget::Samples(_) => budget.steps,
        };
        exact::Budget { horizon: Some(horizon), ..budget }
    }

    pub fn progress(&self) -> Progress {
        Progress {
            contexts: self.contexts.load(Relaxed),
            samples: self.samples.load(Relaxed),
            spent: self.spent().min(1.0),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn stop_after(&self, part: f64) -> Stop {
        match self.settings.budget {
            Budget::Time(all) => self
                .settings
                .stop
                .within(all.min(std::time::Duration::from_secs(1 << 40)).mul_f64(self.left() * part)),
            Budget::Samples(_) => self.settings.stop.clone(),
        }
    }

    /// The part of the whole budget that remains to the present share.
    fn left(&self) -> f64 {
        (self.lock().1 - self.spent()).clamp(0.0, 1.0)
    }

    fn spent(&self) -> f64 {
        match self.settings.budget {
            Budget::Time(all) => self.seconds() / all.as_secs_f64().max(1e-9),
            Budget::Samples(all) => {
                let allowance = all.saturating_mul(OVERHEAD_PER_RUN).max(LEAST_OVERHEAD);
                let runs = self.samples.load(Relaxed) as f64 / all.max(1) as f64;
                runs.max(self.overhead.load(Relaxed) as f64 / allowance as f64)
            }
        }
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, (f64, f64)> {
        self.share.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}
