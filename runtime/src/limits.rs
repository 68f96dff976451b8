//! What one run may use, and the ways in which it can end.

use frontend::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// About one for each call or turn of a loop.
    pub fuel: u64,
    /// In bytes.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { fuel: 1 << 27, memory: 1 << 30 }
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
    Stuck(Span),
    /// It might have ended, so it is evidence for nothing.
    Unresolved(Limit),
    /// Its [`Stop`](crate::Stop) came due. The run, and the block that it is part of, must not be counted.
    Stopped,
}
