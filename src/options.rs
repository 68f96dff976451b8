//! The library's counterpart of the command's flags.

use std::time::Duration;

use dashu_int::IBig;
use harness::check::{Budget, Settings};

use crate::sweep::Sweep;

/// How a [`Document`](crate::Document) is read and run. Each method is the flag of the same name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) sweep: Sweep,
    pub(crate) threads: usize,
}

impl Options {
    /// The command's defaults, with a fresh seed.
    pub fn new() -> Options {
        Options {
            settings: Settings { seed: harness::sample::fresh_seed(), ..Settings::default() },
            sweep: Sweep::default(),
            threads: 0,
        }
    }

    /// Makes the runs repeatable.
    pub fn seed(mut self, seed: u64) -> Options {
        self.settings.seed = seed;
        self
    }

    /// The chance that one call gives any false refutation or wrong bound. The default is `1e-9`.
    pub fn alpha(mut self, alpha: f64) -> Options {
        self.settings.alpha = alpha;
        self
    }

    /// The budget for each claim or exact distribution. The default is two seconds.
    pub fn time(mut self, time: Duration) -> Options {
        self.settings.budget = Budget::Time(time);
        self
    }

    /// A budget of runs in place of one of time, under which no clock decides anything.
    pub fn samples(mut self, samples: u64) -> Options {
        self.settings.budget = Budget::Samples(samples);
        self
    }

    /// How many threads to use. The default, and zero, mean one for each core.
    pub fn threads(mut self, threads: usize) -> Options {
        self.threads = threads;
        self
    }

    /// The calls and turns of loops that one run may make.
    pub fn fuel(mut self, fuel: u64) -> Options {
        self.settings.limits.fuel = fuel;
        self
    }

    /// The bytes that one run may allocate.
    pub fn memory(mut self, bytes: u64) -> Options {
        self.settings.limits.memory = bytes;
        self
    }

    /// Overrides a `param`.
    pub fn set(self, name: &str, value: i128) -> Options {
        self.sweep(name, [value])
    }

    /// Gives a `param` each of these values in turn, as `--set n=4,8,16` does. Several sweeps give every combination.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = i128>) -> Options {
        self.sweep.set(name, values.into_iter().map(IBig::from).collect());
        self
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}
