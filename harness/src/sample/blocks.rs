//! Cuts runs into numbered blocks, and spreads the blocks over threads.
//!
//! The first blocks hold one run each, and their size doubles at a fixed pace. A block is therefore always a
//! small part of the work before it: a slow program spreads over threads and shows progress, and a fast one
//! soon pays nothing for the cutting. The sizes depend on nothing, so a longer job extends a shorter one.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use rayon::prelude::*;

use super::tally::Tally;

const BLOCKS_OF_EACH_SIZE: u64 = 256;
const DOUBLINGS: u64 = 18;

/// How many bytes of finished blocks may wait for an earlier, slower one.
const MOST_WAITING: usize = 32 << 20;

/// The number of a block's first run.
pub fn start(block: u64) -> u64 {
    let doublings = (block / BLOCKS_OF_EACH_SIZE).min(DOUBLINGS);
    BLOCKS_OF_EACH_SIZE * ((1 << doublings) - 1) + ((block - doublings * BLOCKS_OF_EACH_SIZE) << doublings)
}

/// The blocks whose first run is in `runs`.
pub fn starting_in(runs: Range<u64>) -> Range<u64> {
    let first_from = |run: u64| {
        let doublings = u64::from((run / BLOCKS_OF_EACH_SIZE + 1).ilog2()).min(DOUBLINGS);
        let first_of_size = doublings * BLOCKS_OF_EACH_SIZE;
        first_of_size + (run - start(first_of_size)).div_ceil(1 << doublings)
    };
    first_from(runs.start)..first_from(runs.end)
}

/// Runs the blocks on the current pool, each thread with a `worker` of its own, and hands their tallies to
/// `count` by number: taking whichever finishes first would favour short runs. It ends at the first block
/// that a worker gives up, or when `count` breaks, and returns the first block that was not counted.
pub fn in_order<W: FnMut(u64) -> Option<Tally>>(
    blocks: Range<u64>,
    worker: impl Fn() -> W + Sync,
    count: impl FnMut(u64, Tally) -> ControlFlow<()> + Send,
) -> u64 {
    let queue =
        Queue { unstarted: blocks.start, uncounted: blocks, waiting: BTreeMap::new(), bytes: 0, count };
    let shared = Mutex::new(queue);
    let queue = || shared.lock().expect("no worker panics");
    // A thread that finds too much waiting leaves instead of blocking the pool, and rejoins next time round.
    while !queue().uncounted.is_empty() {
        (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| {
            let mut run = worker();
            let mut next = queue().take();
            while let Some(block) = next {
                let tally = run(block);
                let mut queue = queue();
                queue.finish(block, tally);
                next = queue.take();
            }
        });
    }
    queue().uncounted.start
}

struct Queue<F> {
    unstarted: u64,
    uncounted: Range<u64>,
    waiting: BTreeMap<u64, Tally>,
    /// The size of what is waiting.
    bytes: usize,
    count: F,
}

impl<F: FnMut(u64, Tally) -> ControlFlow<()>> Queue<F> {
    fn take(&mut self) -> Option<u64> {
        let block = self.unstarted;
        (block < self.uncounted.end && self.bytes <= MOST_WAITING).then(|| {
            self.unstarted += 1;
            block
        })
    }

    fn finish(&mut self, block: u64, tally: Option<Tally>) {
        let Some(tally) = tally else {
            self.uncounted.end = self.uncounted.end.min(block);
            return;
        };
        self.bytes += tally.size();
        self.waiting.insert(block, tally);
        while !self.uncounted.is_empty()
            && let Some((block, tally)) = self.waiting.remove_entry(&self.uncounted.start)
        {
            self.bytes -= tally.size();
            self.uncounted.start += 1;
            if (self.count)(block, tally).is_break() {
                self.uncounted.end = self.uncounted.start;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_is_found_from_its_first_run() {
        for block in (0..6000).chain([1 << 40]) {
            assert_eq!(starting_in(start(block)..start(block) + 1), block..block + 1);
            assert!(starting_in(start(block) + 1..start(block + 1)).is_empty());
        }
    }

    #[test]
    fn a_block_is_a_small_part_of_the_work_before_it() {
        for block in 0..6000 {
            assert!(start(block + 1) - start(block) <= 1 + start(block) / 256);
        }
    }

    #[test]
    fn only_the_blocks_before_an_abandoned_one_are_counted() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let mut counted = Vec::new();
        let worker = || |block| (block != 700).then(Tally::default);
        let undone = pool.install(|| {
            in_order(5..2000, worker, |block, _| {
                counted.push(block);
                ControlFlow::Continue(())
            })
        });
        assert_eq!((undone, counted), (700, (5..700).collect()));
    }
}
