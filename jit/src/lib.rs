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

use runtime::{Code, Failed, Limit, State, Tally, Word};

use crate::abi::Tier;
use crate::image::{Image, Table};
use crate::plan::Plan;
pub use crate::plan::is_within_reach;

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
        let plan = Plan::new(module, paired)?;
        let first = Image::new(&plan, plan.first_tier(), None)?;
        Ok(Native { plan, first, general: OnceLock::new() })
    }

    /// Runs the compiled loop, for as long as `table` has slots for the results.
    #[inline(always)]
    fn enter(&self, state: &mut State, table: Table, runs: &mut u64) -> Result<Word, Failed> {
        let image = match self.general.get() {
            None => &self.first,
            Some(Some(general)) => general,
            // Only a lack of memory can have stopped it being compiled.
            Some(None) => return Err(state.fail(Limit::Memory.into())),
        };
        state.keep(&self.plan.literals);
        image.enter(state, table, runs, || self.generalise())
    }

    #[cold]
    fn generalise(&self) {
        self.general.get_or_init(|| Image::new(&self.plan, Tier::General, None).ok());
    }
}

// SAFETY: compiled code makes words only as `runtime::word` lays them out, and the literals are kept.
unsafe impl Code for Native {
    fn run(&self, state: &mut State) -> Result<Word, Failed> {
        self.enter(state, &mut [], &mut 1)
    }

    fn run_many(&self, state: &mut State, tally: &mut Tally, runs: &mut u64) -> Option<Result<Word, Failed>> {
        let last = self.enter(state, tally.table(), runs);
        (*runs > 0).then_some(last)
    }
}

/// The code that [`Native::new`] would start with.
pub fn list(module: ir::Module, paired: bool, listing: Listing) -> Result<String, Unavailable> {
    let (plan, mut text) = (Plan::new(module, paired)?, String::new());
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
