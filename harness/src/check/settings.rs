//! What a check may spend, and how it reports on its way.

use std::time::Duration;

use runtime::{Limits, Stop};

use crate::engine::Engine;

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
    pub limits: Limits,
    pub presample: u32,
    /// Shards with different numbers search with independent randomness.
    pub shard: u64,
    pub stop: Stop,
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
            limits: Limits::default(),
            presample: 0,
            shard: 0,
            stop: Stop::default(),
        }
    }
}
