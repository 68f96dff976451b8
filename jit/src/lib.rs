//! Machine code through Cranelift.
//!
//! A program is compiled whole, with the sampling loop around it, in up to two [`Tier`]s. This crate knows
//! nothing of the VM, but must agree with it run for run. It is internal to `flipcheck`, whose own crate
//! holds the stable API.

mod abi;
mod image;
mod plan;
mod translate;

use std::fmt;
use std::sync::OnceLock;

use runtime::{Code, Fault, Limit, State, Tally, Word};

use crate::abi::{Ending, Tier};
use crate::image::Image;
use crate::plan::Plan;

/// A compiled program. Dropping it frees its code.
pub struct Native {
    plan: Plan,
    first: Image,
    /// Made when a run outgrows the first, and used from then on.
    general: OnceLock<Option<Image>>,
}

/// Why there is no machine code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unavailable(String);

/// A text form of compiled code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Asm,
}

impl Native {
    /// The module is trusted, as `harness::engine` explains. `paired` is as for [`runtime::Draw::of`].
    pub fn new(module: ir::Module, paired: bool) -> Result<Native, Unavailable> {
        let plan = Plan::new(module, paired);
        let first = Image::new(&plan, plan.first_tier(), None)?;
        Ok(Native { plan, first, general: OnceLock::new() })
    }

    /// Runs up to `runs` times, as [`Code::run_many`] does.
    #[inline]
    fn enter(&self, state: &mut State, tally: &mut Tally, runs: &mut u64) -> Option<Result<Word, Fault>> {
        let image = match self.general.get() {
            None => &self.first,
            Some(Some(general)) => general,
            // Only a lack of memory can have stopped it being compiled.
            Some(None) => return Some(Err(Limit::Memory.into())),
        };
        state.keep(&self.plan.literals);
        match image.enter(state, tally, runs) {
            Ending::AllCounted => None,
            Ending::Value(word) => Some(Ok(word)),
            Ending::Fault(fault) => {
                if fault == Fault::Retry {
                    self.general.get_or_init(|| Image::new(&self.plan, Tier::General, None).ok());
                }
                Some(Err(fault))
            }
        }
    }
}

// SAFETY: compiled code makes words only as `runtime::word` lays them out, and the literals are kept.
unsafe impl Code for Native {
    fn run(&self, state: &mut State) -> Result<Word, Fault> {
        self.enter(state, &mut Tally::default(), &mut 1).expect("a closed tally counts nothing")
    }

    fn run_many(&self, state: &mut State, tally: &mut Tally, runs: &mut u64) -> Option<Result<Word, Fault>> {
        // The compiled loop does not clear the record, which would be left pointing into a reused arena.
        if self.plan.observes { Some(self.run(state)) } else { self.enter(state, tally, runs) }
    }
}

/// The code that [`Native::new`] would start with.
pub fn list(module: ir::Module, paired: bool, listing: Listing) -> Result<String, Unavailable> {
    let (plan, mut text) = (Plan::new(module, paired), String::new());
    Image::new(&plan, plan.first_tier(), Some((listing, &mut text)))?;
    Ok(text)
}

impl Unavailable {
    fn new(cause: impl fmt::Display) -> Unavailable {
        Unavailable(cause.to_string())
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}
