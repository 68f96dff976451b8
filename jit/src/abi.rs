//! What compiled code and Rust agree on.
//!
//! The pinned register holds the address of the [`State`]. A function takes its arguments, then the fuel,
//! then the arena pointer if the program allocates, and returns its results followed by the same two.
//! A function that fails stores everything in the state, with a code for the fault, and returns negative
//! fuel. So does each caller in turn.

use frontend::source::Span;
use runtime::{Fault, Halt, Limit, Service, State, Word, offset};

/// How much compiled code takes for granted. The tiers differ only in speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Assumes that every integer is small and that calls nest well within the limit, so it tests no tags
    /// and counts no depth. Where that fails, it gives up with [`Fault::Retry`].
    Hopeful,
    General,
}

/// The uses of [`State::scratch`].
#[derive(Clone, Copy)]
pub enum Scratch {
    /// No call may be made with the stack pointer below this.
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

/// How the compiled loop ended.
pub enum Ending {
    AllCounted,
    Value(Word),
    Fault(Fault),
}

impl Scratch {
    pub fn offset(self) -> usize {
        offset::SCRATCH + self as usize * size_of::<u64>()
    }

    #[inline]
    pub fn of(self, state: &mut State) -> &mut u64 {
        &mut state.scratch[self as usize]
    }
}

/// Numbers the faults of one image.
#[derive(Default)]
pub struct FaultCodes {
    places: Vec<Span>,
}

/// The faults that have no place, and so the same code in every image.
const PLACELESS: [Fault; 8] = [
    Fault::ArenaFull,
    Fault::StackFull,
    Fault::Retry,
    Fault::Halt(Halt::Diverged),
    Fault::Halt(Halt::Stopped),
    Fault::Halt(Halt::Unresolved(Limit::Fuel)),
    Fault::Halt(Halt::Unresolved(Limit::Stack)),
    Fault::Halt(Halt::Unresolved(Limit::Memory)),
];

impl FaultCodes {
    pub fn encode(&mut self, fault: Fault) -> u64 {
        let Fault::Halt(Halt::Stuck(span)) = fault else { return placeless_code(fault) };
        self.places.push(span);
        (PLACELESS.len() + self.places.len() - 1) as u64
    }

    pub fn decode(&self, code: u64) -> Fault {
        let stuck = || Fault::Halt(Halt::Stuck(self.places[code as usize - PLACELESS.len()]));
        PLACELESS.get(code as usize).copied().unwrap_or_else(stuck)
    }
}

fn placeless_code(fault: Fault) -> u64 {
    PLACELESS.iter().position(|&listed| listed == fault).expect("only being stuck has a place") as u64
}

/// The one way from compiled code into Rust. It leaves its answer in the scratch words.
///
/// # Safety
/// As for [`State::serve`], and `service` is the number of a [`Service`].
pub unsafe extern "C" fn serve(state: &mut State, service: u64, a: Word, b: Word) {
    // SAFETY: by the contract above.
    let result = unsafe { state.serve(std::mem::transmute::<u8, Service>(service as u8), a, b) };
    *Scratch::Result.of(state) = result.unwrap_or(FAILED).0;
    if let Err(fault) = result {
        *Scratch::Fault.of(state) = placeless_code(fault);
    }
}
