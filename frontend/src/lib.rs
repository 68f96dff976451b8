//! Reads `.flip` and Rocq text into checked claims over one small untyped core language.
//!
//! This crate knows nothing of how programs run. It is internal to `flipcheck`, whose own crate holds
//! the stable API.
#![forbid(unsafe_code)]

pub mod claim;
pub mod core;
mod decode;
pub mod diagnostic;
mod document;
mod flip;
pub mod limits;
pub mod rocq;
pub mod source;
pub mod types;
pub mod value;

pub use document::{Document, context, load, load_text};
pub use flip::print;

/// The source of the defs that every `.flip` file has.
pub const PRELUDE: &str = include_str!("flip/prelude.flip");

/// Runs `step` with stack to spare. Every recursion over a term or a type goes through this.
#[inline]
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
