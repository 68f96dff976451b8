//! The counts of one block.

use std::ops::ControlFlow;

use runtime::{Halt, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, LONGEST};
use super::driver::Summary;
use super::histogram::{Halts, too_many};

#[derive(Default)]
pub struct Tally {
    pub runs: u64,
    pub values: FxHashMap<Code, u64>,
    /// Runs that gave a value which is not kept.
    pub lumped: u64,
    pub halts: Halts,
    /// The length of the codes in `values`.
    bytes: usize,
}

/// Which values are counted one by one.
#[derive(Clone, Copy)]
pub enum Keep<'a> {
    /// The block is given up if it alone has too many for a histogram.
    All,
    Small,
    Only(&'a FxHashSet<Code>),
}

impl Tally {
    /// Counts `times` runs that ended alike. It breaks if the block must be given up.
    #[inline]
    pub fn add(
        &mut self,
        ending: Result<&[u8], Halt>,
        times: u64,
        keep: Keep,
        stop: &Stop,
    ) -> ControlFlow<()> {
        self.runs += times;
        let code = match ending {
            Ok(code) => code,
            Err(halt) => return self.halts.add(halt, times),
        };
        // Sharing lets a value take far longer to write out than its run took, and burn no fuel.
        if !is_small(code) && stop.is_due() {
            return ControlFlow::Break(());
        }
        let kept = match keep {
            Keep::All => true,
            Keep::Small => is_small(code),
            Keep::Only(codes) => codes.contains(code),
        };
        if !kept {
            self.lumped += times;
        } else if let Some(count) = self.values.get_mut(code) {
            *count += times;
        } else {
            self.bytes += code.len();
            self.values.insert(Code::from_slice(code), times);
            // A code is at most twice as long as its value's text, so the histogram would be full too.
            if matches!(keep, Keep::All)
                && (code.len() > LONGEST || too_many(self.values.len(), self.bytes / 2))
            {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }
}

impl Summary for Tally {
    fn bytes(&self) -> usize {
        size_of::<Tally>() + self.values.capacity() * size_of::<(Code, u64)>() + self.bytes
    }
}

/// Whether a value is small enough for a pilot to keep one from each of its runs.
pub fn is_small(code: &[u8]) -> bool {
    code.len() <= 1024
}
