//! What compiled code and Rust agree on.
//!
//! The pinned register holds the address of the [`State`]. A function takes its arguments, then the fuel,
//! then the arena pointer if the program allocates, and returns its results followed by the same two.
//! A function that fails stores everything in the state, with a code for the fault, and returns negative
//! fuel. So does each caller in turn.

use runtime::{Service, State, Word, offset};

/// How much compiled code takes for granted. The tiers differ only in speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Assumes that every integer is small and that calls nest well within the limit, so it tests no tags
    /// and counts no depth. Where that fails, it gives up with [`runtime::Fault::Retry`].
    Speculative,
    General,
}

/// The uses of [`State::scratch`].
#[derive(Clone, Copy)]
pub enum Scratch {
    /// A function that makes calls may not start with the stack pointer below this.
    StackLimit,
    /// How many more calls may nest, in the general tier.
    DepthLeft,
    /// The runs still to be counted.
    Runs,
    TallyCounts,
    TallySlots,
    /// Of the last service, or of the run that ended the loop. [`FAILED`] if there is none.
    Result,
    /// The code of the fault, if the result is [`FAILED`].
    Fault,
}

/// Stands for a result that there is not. No value has these bits.
pub const FAILED: Word = Word(Word::UNIT.0 + 0x10);

/// The code for a fault that the runtime has noted already. Any other is an index into the image's list.
pub const NOTED: u64 = u64::MAX;

impl Scratch {
    pub fn offset(self) -> usize {
        offset::SCRATCH + self as usize * size_of::<u64>()
    }

    #[inline]
    pub fn of(self, state: &mut State) -> &mut u64 {
        &mut state.scratch[self as usize]
    }
}

/// The one way from compiled code into Rust. It leaves its answer in the scratch words.
///
/// # Safety
/// As for [`State::serve`], and `service` is the number of a [`Service`].
pub unsafe extern "C" fn serve(state: &mut State, service: u64, a: Word, b: Word) {
    // SAFETY: by the contract above.
    let result = unsafe { state.serve(std::mem::transmute::<u8, Service>(service as u8), a, b) };
    *Scratch::Result.of(state) = result.unwrap_or(FAILED).0;
    *Scratch::Fault.of(state) = NOTED;
}
