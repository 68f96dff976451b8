//! Sampling, statistics, exact semantics, context search and couplings.
//!
//! This crate returns data: it prints nothing and opens no file. It is internal to `flipcheck`, whose own
//! crate holds the stable API.
#![forbid(unsafe_code)]

pub mod check;

pub mod couple;

pub mod engine;

pub mod exact;

pub mod sample;

mod search;

pub mod stats;

pub use runtime::{Halt, Limit, Limits, Stop};
