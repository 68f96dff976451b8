//! The one sampling driver: it cuts numbered runs into blocks, spreads the blocks over threads, and hands back
//! what each gave, whole and in order.
//!
//! A caller seeds each block by the number of its first run. What it counts then depends on neither the
//! threads nor the clock, and wherever it stops, short runs have not been favoured over long ones.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use rayon::prelude::*;

use crate::engine::LANES;

/// A block is at most this part of the runs before it, once blocks have begun to grow. So a slow program
/// spreads over threads and shows progress, and a fast one soon pays nothing for the cutting.
const PACE: u64 = 256;

/// How many bytes of finished blocks may wait for an earlier, slower one.
const MOST_WAITING: usize = 32 << 20;

/// Where blocks start. The sizes do not depend on the job, so a longer job extends a shorter one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    /// The sizes of the blocks, both powers of two. A block ends at a multiple of its size. The first `least` runs
    /// are cut into smaller ones.
    pub least: u64,
    pub most: u64,
}

/// What a block gives.
pub trait Summary: Send {
    /// About how much memory it holds.
    fn bytes(&self) -> usize {
        size_of_val(self)
    }
}

impl Schedule {
    /// For runs that are made one at a time. The largest block of the fastest program takes 0.2 ms.
    pub const SCALAR: Schedule = Schedule { least: 1, most: 1 << 18 };

    /// For runs in lanes, where that block takes about as long.
    pub const LANES: Schedule = Schedule { least: LANES as u64, most: 1 << 24 };

    /// The first run from `run` on that starts a block.
    pub fn next_start(self, run: u64) -> u64 {
        let least = if run < self.least { 1 } else { self.least };
        let size = (1 << (run / PACE).max(1).ilog2()).clamp(least, self.most);
        run.checked_next_multiple_of(size).unwrap_or(u64::MAX)
    }

    /// Makes `runs` on the current pool, each thread with a `worker` of its own, and hands the blocks to `count`
    /// in order. A block that reaches outside `runs` is cut short.
    ///
    /// It ends at the first block that a worker gives up, or after the one on which `count` breaks. It returns
    /// the first run that was not counted.
    pub fn drive<T: Summary, W: FnMut(Range<u64>) -> Option<T>>(
        self,
        runs: Range<u64>,
        worker: impl Fn() -> W + Sync,
        count: impl FnMut(Range<u64>, T) -> ControlFlow<()> + Send,
    ) -> u64 {
        let (unstarted, waiting) = (runs.start, BTreeMap::new());
        let shared =
            Mutex::new(Queue { schedule: self, unstarted, uncounted: runs, waiting, bytes: 0, count });
        let queue = || shared.lock().expect("no worker panics");
        // A thread that finds too much waiting leaves instead of blocking the pool, and rejoins next time round.
        while !queue().uncounted.is_empty() {
            (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| {
                let Some(mut block) = queue().take() else { return };
                let mut run = worker();
                loop {
                    let summary = run(block.clone());
                    let mut queue = queue();
                    queue.finish(block, summary);
                    let Some(next) = queue.take() else { return };
                    block = next;
                }
            });
        }
        queue().uncounted.start
    }
}

struct Queue<T, F> {
    schedule: Schedule,
    unstarted: u64,
    uncounted: Range<u64>,
    /// By its first run, each block's end and summary.
    waiting: BTreeMap<u64, (u64, T)>,
    /// The size of what is waiting.
    bytes: usize,
    count: F,
}

impl<T: Summary, F: FnMut(Range<u64>, T) -> ControlFlow<()>> Queue<T, F> {
    fn take(&mut self) -> Option<Range<u64>> {
        let start = self.unstarted;
        (start < self.uncounted.end && self.bytes <= MOST_WAITING).then(|| {
            self.unstarted = self.schedule.next_start(start + 1).min(self.uncounted.end);
            start..self.unstarted
        })
    }

    fn finish(&mut self, block: Range<u64>, summary: Option<T>) {
        let Some(summary) = summary else {
            self.uncounted.end = self.uncounted.end.min(block.start);
            return;
        };
        self.bytes += summary.bytes();
        self.waiting.insert(block.start, (block.end, summary));
        while !self.uncounted.is_empty()
            && let Some((start, (end, summary))) = self.waiting.remove_entry(&self.uncounted.start)
        {
            self.bytes -= summary.bytes();
            self.uncounted.start = end;
            if (self.count)(start..end, summary).is_break() {
                self.uncounted.end = end;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Summary for () {}

    /// The blocks that are counted, and the first run that is not.
    fn counted(schedule: Schedule, runs: Range<u64>, given_up: u64) -> (Vec<Range<u64>>, u64) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let mut blocks = Vec::new();
        let worker = || |block: Range<u64>| (!block.contains(&given_up)).then_some(());
        let undone = pool.install(|| {
            schedule.drive(runs, worker, |block, ()| {
                blocks.push(block);
                ControlFlow::Continue(())
            })
        });
        (blocks, undone)
    }

    #[test]
    fn blocks_cover_the_runs_and_each_is_a_small_part_of_those_before_it() {
        let (blocks, undone) = counted(Schedule::SCALAR, 7..100_000_001, u64::MAX);
        assert_eq!((blocks[0].start, undone), (7, 100_000_001));
        assert!(blocks.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert!(blocks.iter().all(|block| block.end - block.start <= 1 + block.start / PACE));
    }

    #[test]
    fn a_job_that_starts_at_a_block_has_the_blocks_of_the_whole() {
        let schedule = Schedule { least: 64, most: 1024 };
        let (whole, _) = counted(schedule, 0..1_000_000, u64::MAX);
        assert_eq!(whole[62..66], [62..63, 63..64, 64..128, 128..192]);
        for edge in [2, 4, 65, 32_767, 32_769, 999_000].map(|run| schedule.next_start(run)) {
            let parts = [0..edge, edge..1_000_000].map(|runs| counted(schedule, runs, u64::MAX).0);
            assert_eq!(parts.concat(), whole);
        }
    }

    #[test]
    fn only_the_blocks_before_an_abandoned_one_are_counted() {
        let (blocks, undone) = counted(Schedule::SCALAR, 5..2000, 701);
        assert_eq!((undone, blocks.last()), (700, Some(&(698..700))));
    }
}
