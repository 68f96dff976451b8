//! Moves the test of a loop from its top to its bottom, which saves a jump in each iteration.
//!
//! Applies to a loop that is closed by one jump, and whose header is a short test that may leave it. A copy of
//! the header runs before the loop, and the block after the header becomes the new one.

use super::Context;
use super::edit::copy_blocks;
use super::promote::{demote, promote};
use crate::analysis::dominators::Dominators;
use crate::analysis::ssa::{EdgeId, predecessors};
use crate::*;

const MAX_TEST: usize = 3;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    module.change_each(|_, function| {
        let (predecessors, dominators) = (predecessors(function), Dominators::of(function));
        let rotates = |&Loop { header, ref entries, ref back_edges, .. }: &Loop| {
            let (&[entry], &[(latch, _)]) = (&entries[..], &back_edges[..]) else { return None };
            let Block { insts, exit: Exit::Branch(_, edges), .. } = &function[header] else { return None };
            let starts_body = |edge: &Edge| {
                predecessors[edge.to.index()].len() == 1 && dominators.dominates(edge.to, latch)
            };
            let is_closed_by_jump = matches!(function[latch].exit, Exit::Jump(_));
            (is_closed_by_jump && insts.len() <= MAX_TEST && edges.iter().any(starts_body))
                .then_some((header, entry))
        };
        let loops: Vec<(BlockId, EdgeId)> = Loops::of(function).iter().filter_map(rotates).collect();
        if loops.is_empty() {
            return false;
        }
        demote(function, loops.iter().map(|(header, _)| std::slice::from_ref(header)));
        // One header may lead to the next, so the later ones go first.
        for (header, (from, index)) in loops.into_iter().rev() {
            function[from].exit.edges_mut()[index].to = copy_blocks(function, &[header]);
        }
        function.order_blocks();
        promote(function);
        true
    })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn tests_at_the_bottom() {
        let source = "(rec f n x -> if n = 0 then x else f (n - 1) (rand x)) (rand 9) 99";
        assert_snapshot!(after("reduce rotate tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b2(99), b1(r0, 99)
        b1(r2, r3):
          r4 = rand r3
          r5 = add r2, -1
          r6 = eq r5, 0
          branch r6, b2(r4), b1(r5, r4)
        b2(r7):
          return r7
        ");
    }
}
