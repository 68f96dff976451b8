//! Sampling, statistics, exact semantics, context search and couplings.
//!
//! This crate returns data: it prints nothing and opens no file. It is internal to `flipcheck`, whose own
//! crate holds the stable API. Its modules import each other one way, in the order of `docs/architecture.md`.
#![forbid(unsafe_code)]

pub mod budget;
pub mod check;
pub mod confirm;
pub mod couple;
pub mod distance;
pub mod engine;
pub mod exact;
mod paired;
pub mod prove;
pub mod report;
mod rng;
pub mod sample;
mod search;
pub mod stats;

pub use runtime::{Halt, Limit, Limits, Stop};
pub use search::parts as search_parts;

/// Threads for this crate's work, with the deep stacks that the search needs. Zero means one for each core.
pub fn pool(threads: usize) -> Result<rayon::ThreadPool, rayon::ThreadPoolBuildError> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(64 << 20).build()
}
