//! Runs compiled code, once or a block at a time, whichever engine compiled it.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use frontend::value::Value;

use crate::random::Random;
use crate::{Failed, Halt, Limits, Sharing, State, Stop, Tally, ValueRef, Word};

/// A program, as an engine has compiled it.
///
/// # Safety
/// Every word that it returns, observes or fails on is live until the state next begins a run. It moves the arena's
/// pointer only upward, and not past the end. It counts in a tally only words that are values.
pub unsafe trait Code {
    /// One attempt at a run, in a state that has just begun one.
    fn run(&self, state: &mut State) -> Result<Word, Failed>;

    /// Runs again and again, taking one from `runs`, which is positive, for each result that `tally` counts.
    /// It stops when none are left, or else with the first attempt that could not be counted.
    fn run_many(&self, state: &mut State, tally: &mut Tally, runs: &mut u64) -> Option<Result<Word, Failed>> {
        while *runs > 0 {
            match self.run(state) {
                Ok(word) if tally.add(word) => *runs -= 1,
                other => return Some(other),
            }
            state.begin();
        }
        None
    }
}

/// Is told how runs ended, and how many ended so. It may be told of one outcome many times.
pub type Sink<'a> = dyn FnMut(Result<ValueRef<'_>, Halt>, u64) -> ControlFlow<()> + 'a;

/// A shorter block would spend longer on reading the tally than the tally saves.
const MIN_RUNS_TO_TALLY: u64 = 128;

/// The memory and the random bits of one thread's runs. It allocates nothing until it is used.
pub struct Machine {
    state: State,
    /// As it was when the last run began.
    random_before: Random,
    /// Whether that is still how it is, so that the next run need not copy it.
    just_seeded: bool,
    tally: Tally,
}

impl Machine {
    pub fn new(limits: Limits, stop: Stop) -> Machine {
        let state = State::new(limits, stop);
        Machine { random_before: state.random.clone(), just_seeded: true, state, tally: Tally::default() }
    }

    /// Also forgets the last run.
    pub fn set_limits(&mut self, limits: Limits) {
        self.state.set_limits(limits);
    }

    pub fn set_stop(&mut self, stop: Stop) {
        self.state.fuel.stop = stop;
    }

    /// Starts the numbered stream of a seed. Streams are independent, and each run continues the current one.
    #[inline(always)]
    pub fn reseed(&mut self, seed: u64, stream: u64, sharing: Sharing) {
        let random = Random::new(seed, stream, sharing);
        (self.random_before, self.just_seeded) = (random.clone(), true);
        self.state.random = random;
    }

    #[inline(always)]
    pub fn run(&mut self, code: &(impl Code + ?Sized)) -> Result<ValueRef<'_>, Halt> {
        self.state.arena.trim();
        let word = self.finish_run(code)?;
        // SAFETY: by the contract of `Code`, and no run can begin while the result borrows this machine.
        Ok(unsafe { ValueRef::new(word) })
    }

    /// Runs code that goes on from where a lane escaped. The code trusts that `state` is that lane's.
    pub fn resume(&mut self, code: &(impl Code + ?Sized), state: Value) -> Result<ValueRef<'_>, Halt> {
        self.state.input = state;
        self.run(code)
    }

    /// What the last run observed, with the sites, in order. It is there even if the run halted.
    #[inline]
    pub fn record(&self) -> impl ExactSizeIterator<Item = (u32, ValueRef<'_>)> + Clone {
        // SAFETY: as in `run`.
        self.state
            .record
            .entries()
            .iter()
            .map(|entry| (entry.site as u32, unsafe { ValueRef::new(entry.value) }))
    }

    /// Whether the last run observed more than its record holds.
    #[inline]
    pub fn record_overflowed(&self) -> bool {
        self.state.record.overflowed
    }

    #[inline]
    pub fn fuel_used(&self) -> u64 {
        self.state.fuel.used()
    }

    /// Whether the last run took any random bit.
    #[inline]
    pub fn drew(&self) -> bool {
        self.state.random.drew_since(&self.random_before)
    }

    /// Makes `runs` runs on the stream `block` of `seed`, and tells `sink` of them in no particular order.
    /// It breaks off if the sink does or the [`Stop`] comes due, and the block must not then be counted.
    pub fn sample(
        &mut self,
        code: &(impl Code + ?Sized),
        seed: u64,
        block: u64,
        runs: u64,
        sink: &mut Sink,
    ) -> ControlFlow<()> {
        self.state.random = Random::new(seed, block, Sharing::default());
        self.just_seeded = false;
        self.state.arena.trim();
        // A sink that panics must not leave counts behind for the next block.
        let mut tally = std::mem::take(&mut self.tally);
        if runs >= MIN_RUNS_TO_TALLY {
            tally.open();
        }
        let mut flow = self.sample_in_batches(code, &mut tally, runs, sink);
        tally.close(|word, count| {
            if flow.is_continue() {
                // SAFETY: the tally counts only words that are not pointers.
                flow = sink(Ok(unsafe { ValueRef::new(word) }), count);
            }
        });
        self.tally = tally;
        flow
    }

    /// Short runs never look at the [`Stop`], so this does, between batches that grow to about a millisecond.
    fn sample_in_batches(
        &mut self,
        code: &(impl Code + ?Sized),
        tally: &mut Tally,
        mut runs: u64,
        sink: &mut Sink,
    ) -> ControlFlow<()> {
        let mut batch = 16;
        while runs > 0 {
            if self.state.fuel.stop.is_due() {
                return ControlFlow::Break(());
            }
            let started = (runs > batch).then(Instant::now);
            let later = runs.saturating_sub(batch);
            while runs > later {
                let mut left = runs - later;
                let uncounted = self.run_while_counted(code, tally, &mut left);
                runs = later + left;
                if let Some(outcome) = uncounted {
                    runs -= 1;
                    self.report(outcome, runs, sink)?;
                }
            }
            if started.is_some_and(|started| started.elapsed() < Duration::from_micros(250)) {
                batch *= 8;
            }
        }
        ControlFlow::Continue(())
    }

    /// As [`Code::run_many`], but it sees the last run through to its end.
    #[inline]
    fn run_while_counted(
        &mut self,
        code: &(impl Code + ?Sized),
        tally: &mut Tally,
        runs: &mut u64,
    ) -> Option<Result<Word, Halt>> {
        let (random, runs_before) = (self.state.random.clone(), *runs);
        self.state.begin();
        Some(code.run_many(&mut self.state, tally, runs)?.or_else(|Failed| {
            self.state.recover()?;
            // Noting where each run starts in the stream would slow them all. This is rare, so it finds the
            // place by repeating those that were counted.
            self.state.random = random;
            for _ in *runs..runs_before {
                self.finish_run(code)?;
            }
            self.finish_run(code)
        }))
    }

    #[inline]
    fn report(&mut self, outcome: Result<Word, Halt>, runs_left: u64, sink: &mut Sink) -> ControlFlow<()> {
        match outcome {
            Err(Halt::Stopped) => return ControlFlow::Break(()),
            // If the system refuses memory, a run ends wherever it happens to be. Later ones must not differ.
            Err(Halt::Unresolved(_)) => self.state.random.skip_to(runs_left),
            _ => {}
        }
        // SAFETY: by the contract of `Code`, and the sink cannot keep it.
        sink(outcome.map(|word| unsafe { ValueRef::new(word) }), 1)
    }

    /// Attempts one run, on the same bits each time, until it has an outcome.
    #[inline(always)]
    fn finish_run(&mut self, code: &(impl Code + ?Sized)) -> Result<Word, Halt> {
        if !std::mem::take(&mut self.just_seeded) {
            self.random_before = self.state.random.clone();
        }
        loop {
            self.state.begin();
            match code.run(&mut self.state) {
                Ok(word) => return Ok(word),
                Err(Failed) => self.state.recover()?,
            }
            self.state.random = self.random_before.clone();
        }
    }
}
