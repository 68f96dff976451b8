//! What one run may use, and the ways in which it can end.

use frontend::source::{Span, StuckAt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// About one for each call or iteration of a loop.
    pub fuel: u64,
    /// What a run may allocate, in bytes. It also sets how deep calls may nest.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { fuel: 1 << 27, memory: 1 << 30 }
    }
}

impl Limits {
    /// How deep calls may nest. Counting calls, and not bytes, stops both engines at the same one.
    #[inline]
    pub fn depth(&self) -> u64 {
        self.memory / 512
    }
}

/// A limit that a run can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Limit {
    Fuel,
    Stack,
    Memory,
}

/// Why a run gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It is proved never to end.
    Diverged,
    /// No rule applies at this place.
    Stuck(StuckAt),
    /// It might have ended, so it is evidence for nothing.
    Unresolved(Limit),
    /// Its [`Stop`](crate::Stop) came due. The run, and the block that it is part of, must not be counted.
    Stopped,
}

/// Why an attempt at a run gave no value. A run is a function of its random bits, so whatever an attempt
/// lacked can be provided and the run repeated. That keeps every such case out of the engines' fast paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Halt(Halt),
    /// It is stuck here, on the index and the length in [`State::range`](crate::State::range).
    OutOfRange(Span),
    /// The arena is full, though perhaps not yet as large as the limit allows.
    ArenaFull,
    /// Likewise for the stack.
    StackFull,
    /// The engine had assumed something that proved false, and will not assume it again.
    Retry,
}

/// Says that there was a [`Fault`], which [`State::fail`](crate::State::fail) has noted. A result of this and
/// a word fits in two registers, which matters when a whole run takes nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failed;

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Fault {
        Fault::Halt(Halt::Unresolved(limit))
    }
}
