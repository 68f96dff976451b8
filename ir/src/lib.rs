//! The register IR and its optimiser.
//!
//! This crate knows nothing of how values are laid out or how code runs, beyond the range of small
//! integers. It is internal to `flipcheck`, whose own crate holds the stable API.
#![forbid(unsafe_code)]

mod fact;
mod module;
mod op;

pub use fact::{Fact, Kinds};
pub use module::*;
pub use op::{Arith, Callee, Compare, Logic, Op};
