//! Writes out every iteration of a short loop.
//!
//! Applies to an innermost loop that counts between constants, or walks a list that was just made. Its
//! counter or its cells are then known in each iteration: a table that it builds is a literal, and a search of
//! one is a row of comparisons, which need no branches. The loop itself stays after the copies, for
//! [`super::simplify`] to find that it is never reached.

use super::Context;
use super::edit::copy_blocks;
use super::promote::{demote, promote};
use crate::analysis::induction::Cycle;
use crate::analysis::ssa::{Definitions, EdgeId};
use crate::*;

/// The size of all the iterations of a loop or a recursion that is written out.
pub const MAX_WRITTEN_OUT: usize = 320;
const MAX_BLOCKS: usize = 24;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut room = context.room(module);
    module.change_each(|_, function| {
        let mut loops = short_loops(function);
        loops.retain(|found| room.claim(found.size));
        if loops.is_empty() {
            return false;
        }
        demote(function, loops.iter().map(|found| &found.blocks[..]));
        // A loop's way out may be the next one's way in, so the later ones go first.
        loops.iter().rev().for_each(|found| found.peel(function));
        function.order_blocks();
        promote(function);
        true
    })
}

struct ShortLoop {
    entry: EdgeId,
    /// In order, so the header is first.
    blocks: Vec<BlockId>,
    copies: usize,
    /// Of all the copies.
    size: usize,
}

fn short_loops(function: &Function) -> Vec<ShortLoop> {
    let loops = Loops::of(function);
    if loops.is_empty() {
        return Vec::new();
    }
    let definitions = Definitions::of(function);
    let short = |Loop { header, entries, back_edges, blocks, .. }: &Loop| {
        let (header, &[entry]) = (*header, &entries[..]) else { return None };
        let args = |(from, index): EdgeId| &function[from].exit.edges()[index].args[..];
        let onward = function[header].exit.edges().iter().position(|edge| blocks.contains(&edge.to));
        let next: Vec<_> = back_edges.iter().copied().map(args).collect();
        let cycle = Cycle { function, definitions: &definitions, header, onward, next: &next };
        // A call costs more than counting does, but a known cell may hold the function that is called.
        let calls = blocks.iter().any(|&block| function[block].calls().next().is_some());
        let inductions = [cycle.counter().filter(|_| !calls), cycle.list()].into_iter().flatten();
        let iterations = inductions
            .filter_map(|induction| induction.trip_count(function, &definitions, args(entry)))
            .min()?;
        let each: usize = blocks.iter().map(|&block| function[block].insts.len() + 1).sum();
        let size =
            usize::try_from(iterations).ok()?.checked_mul(each).filter(|&size| size <= MAX_WRITTEN_OUT)?;
        // The last copy only finds that there are no more iterations.
        Some(ShortLoop { entry, blocks: blocks.clone(), copies: iterations as usize + 1, size })
    };
    loops
        .iter()
        .filter(|found| found.is_innermost && found.blocks.len() <= MAX_BLOCKS)
        .filter_map(short)
        .collect()
}

impl ShortLoop {
    fn peel(&self, function: &mut Function) {
        let mut next = self.blocks[0];
        for _ in 0..self.copies {
            let header = copy_blocks(function, &self.blocks);
            let edges = function.blocks[header.index()..].iter_mut().flat_map(|block| block.exit.edges_mut());
            edges.filter(|edge| edge.to == header).for_each(|edge| edge.to = next);
            next = header;
        }
        function[self.entry.0].exit.edges_mut()[self.entry.1].to = next;
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn writes_out_a_counted_loop() {
        let source = "(rec f n x -> if n > 7 then x else f (n + 3) (x * rand n)) 1 1";
        assert_snapshot!(after("reduce", source), @"
        f0 main() -> 1:
          r0 = rand 1
          r1 = rand 4
          r2 = mul r0, r1
          r3 = rand 7
          r4 = mul r2, r3
          return r4
        ");
    }

    #[test]
    fn searches_a_literal_list_without_making_it() {
        assert_snapshot!(after("reduce", "member (rand 9) [2, 5]"), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 2
          branch r1, b1, b2
        b1:
          return true
        b2:
          r2 = eq r0, 5
          branch r2, b3, b4
        b3:
          return true
        b4:
          return false
        ");
    }
}
