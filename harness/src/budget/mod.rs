//! What a check may spend, and how it reports on its way.

mod alpha;
pub mod cost;
mod meter;

use std::time::Duration;

use runtime::{Limits, Stop};

pub use self::alpha::AlphaSpending;
pub use self::meter::Meter;
use crate::engine::{Engine, Lanes};

/// The settings for one claim. Work runs on the current rayon pool.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Mixed with the claim's name, so that a claim fares the same alone as among others.
    pub seed: u64,
    /// This claim's share of the chance that a verdict or an interval is wrong.
    pub alpha: f64,
    pub budget: Budget,
    pub exact: bool,
    pub engine: Engine,
    pub lanes: Lanes,
    pub limits: Limits,
    pub presample: u32,
    /// Shards with different numbers search with independent randomness.
    pub shard: u64,
    pub stop: Stop,
    /// Stages, feedbacks and families of events to leave out of the search, or the `prover`, to measure what they earn.
    pub without: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    Time(Duration),
    /// Runs of either side. No clock decides anything.
    Samples(u64),
}

/// How far a check has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub contexts: u64,
    pub samples: u64,
    /// The part of the budget that is spent, from 0 to 1.
    pub spent: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            seed: 0,
            alpha: 1e-9,
            budget: Budget::Time(Duration::from_secs(2)),
            exact: true,
            engine: Engine::Auto,
            lanes: Lanes::Auto,
            limits: Limits::default(),
            presample: 0,
            shard: 0,
            stop: Stop::default(),
            without: Vec::new(),
        }
    }
}

/// A run may allocate this many bytes for each unit of its fuel, so that one which never ends stops early.
pub const MEMORY_PER_FUEL: u64 = 512;

/// A run with little fuel may still allocate this much.
const LEAST_MEMORY: u64 = 4 << 20;

/// Fuel is raised by this factor, which reaches the default limit in four steps.
pub const FUEL_GROWTH: u64 = 16;

impl Settings {
    /// Whether the part of the search with this name is switched on.
    pub fn uses(&self, name: &str) -> bool {
        !self.without.iter().any(|off| off == name)
    }

    /// The limits of a run with this much fuel, which may use memory and stack in proportion.
    pub fn limits_for(&self, fuel: u64) -> Limits {
        let memory = fuel.saturating_mul(MEMORY_PER_FUEL).max(LEAST_MEMORY).min(self.limits.memory);
        if fuel >= self.limits.fuel { self.limits } else { Limits { fuel, memory } }
    }

    /// The fuel to try next when this much was too little. A last step that would be small is merged into it.
    pub fn raised_fuel(&self, fuel: u64) -> u64 {
        if fuel.saturating_mul(4 * FUEL_GROWTH) > self.limits.fuel {
            self.limits.fuel
        } else {
            fuel * FUEL_GROWTH
        }
    }
}
