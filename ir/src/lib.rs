//! The register IR and its optimiser.
//!
//! This crate knows nothing of how values are laid out or how code runs, beyond the range of small
//! integers. It is internal to `flipcheck`, whose own crate holds the stable API.
#![forbid(unsafe_code)]

mod analysis;
mod build;
mod fact;
mod fuel;
pub mod lanes;
mod lower;
mod module;
mod op;
mod passes;
mod text;
mod verify;

use std::fmt;

use frontend::core::Program;

pub use analysis::loops::{Loop, Loops};
pub use fact::{Fact, Kinds};
pub use module::*;
pub use op::{Arith, Callee, Compare, Logic, Op, WordOp};
pub use passes::{Inspection, pass_names};
pub use verify::verify;

/// Compiles a program. Its result may be handed to code that was compiled separately, with any options.
pub fn compile(program: &Program, options: Options) -> Result<Module, TooLarge> {
    Ok(inspect(program, options, Inspection::default())?.0)
}

/// As [`compile`], and also gives the text that `inspection` asks for.
pub fn inspect(
    program: &Program,
    options: Options,
    inspection: Inspection,
) -> Result<(Module, String), TooLarge> {
    let mut bigs = build::Bigs::default();
    let mut module = lower::lower(program, options.presample, &mut bigs)?;
    let mut shown = String::new();
    if options.optimise {
        shown = passes::optimise(&mut module, &mut bigs, options, inspection);
    }
    bigs.store_in(&mut module);
    fuel::charge(&mut module);
    debug_assert_eq!(verify(&module), Ok(()));
    Ok((module, shown))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Without this, compiling takes microseconds.
    pub optimise: bool,
    /// How many values to append to each new tape.
    pub presample: u32,
    /// Keeps every tape and every draw as it is written, for runs that share their random bits.
    pub keep_tapes: bool,
}

/// The most expressions and captured variables that a program may have, counting each def once.
pub const MAX_SIZE: usize = 4_000_000;

/// The program is larger than [`MAX_SIZE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

impl fmt::Display for TooLarge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "the program is too large to compile: it has over {MAX_SIZE} expressions and captured variables"
        )
    }
}

impl std::error::Error for TooLarge {}
