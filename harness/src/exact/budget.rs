//! What an exact computation may spend, and the account of what it has spent.

use std::fmt;

use runtime::Stop;

/// Without a deadline in `stop`, the result depends on nothing but the program and this budget.
#[derive(Clone, Debug)]
pub struct Budget {
    /// Units of work, not the paper's steps: one for an instruction, and as many for merging a state or for
    /// arithmetic on large numbers as instructions would take that long.
    pub steps: u64,
    /// In bytes.
    pub memory: u64,
    pub stop: Stop,
    /// Gives up early once less than 2 to the minus this is unresolved.
    pub negligible: Option<u32>,
    /// Gives up early if the states that are left look like taking it beyond so many steps in all.
    pub horizon: Option<u64>,
}

impl Budget {
    pub fn steps(steps: u64) -> Budget {
        Budget { steps, ..Budget::default() }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Budget { steps: u64::MAX, memory: 1 << 30, stop: Stop::default(), negligible: None, horizon: None }
    }
}

/// What kept a computation from resolving all the mass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Steps,
    /// The deadline, or Ctrl-C.
    Time,
    /// The memory budget, or the size allowed to one number or value.
    Memory,
    /// A draw has more outcomes than any budget could list.
    Draw,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Exhausted::Steps => "the budget of steps ran out",
            Exhausted::Time => "time ran out",
            Exhausted::Memory => "memory ran out",
            Exhausted::Draw => "a draw has too many outcomes to list",
        })
    }
}

/// Counts the steps spent, and looks at the clock every so many.
pub(crate) struct Meter {
    used: u64,
    steps: u64,
    memory: u64,
    stop: Stop,
    next_poll: u64,
    next_audit: u64,
}

impl Meter {
    const POLL_INTERVAL: u64 = 1 << 14;
    /// The heap numbers its words with 32 bits.
    const MAX_MEMORY: u64 = 1 << 34;

    pub fn new(budget: &Budget) -> Meter {
        let (memory, stop) = (budget.memory.min(Meter::MAX_MEMORY), budget.stop.clone());
        Meter { used: 0, steps: budget.steps, memory, stop, next_poll: 0, next_audit: 0 }
    }

    pub fn used(&self) -> u64 {
        self.used
    }

    pub fn remaining(&self) -> u64 {
        self.steps.saturating_sub(self.used)
    }

    /// Records work that is too small to be worth a check of its own.
    #[inline]
    pub fn note(&mut self, steps: u64) {
        self.used += steps;
    }

    #[inline]
    pub fn charge(&mut self, steps: u64) -> Result<(), Exhausted> {
        self.used += steps;
        if self.used < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Exhausted> {
        if self.used > self.steps {
            return Err(Exhausted::Steps);
        }
        if self.stop.is_due() {
            return Err(Exhausted::Time);
        }
        self.next_poll = self.steps.min(self.used + Meter::POLL_INTERVAL);
        Ok(())
    }

    pub fn fits(&self, bytes: usize) -> Result<(), Exhausted> {
        if bytes as u64 <= self.memory { Ok(()) } else { Err(Exhausted::Memory) }
    }

    /// Like [`Meter::fits`] for a size that takes long to add up: it asks only once enough steps have passed
    /// for the answer to have grown noticeably.
    pub fn audit(&mut self, bytes: impl FnOnce() -> usize) -> Result<(), Exhausted> {
        if self.used < self.next_audit {
            return Ok(());
        }
        let bytes = bytes();
        self.next_audit = self.used + Meter::POLL_INTERVAL.max(bytes as u64 / 256);
        self.fits(bytes)
    }
}
