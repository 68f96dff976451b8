//! Orders the blocks so that each loop is in one piece, and those that end the run come late.
//!
//! The engines lay code out in this order, and Cranelift allocates registers along it.

use super::Context;
use super::slots::Partition;
use super::ssa::predecessors;
use crate::*;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    module.change_each(|_, function| {
        let (depths, headers) = (loop_depths(function), function.loop_headers());
        let heat = |from: BlockId, to: BlockId| match function[to].exit {
            Exit::Diverge | Exit::Stuck(_) => None,
            _ => Some(depths[to.index()] - usize::from(to > from && headers[to.index()])),
        };
        let second_is_hotter =
            |id: BlockId| matches!(function[id].exit.edges(), [a, b] if heat(id, a.to) < heat(id, b.to));
        let swapped: Vec<bool> = function.ids().map(second_is_hotter).collect();
        function.order_blocks_by(|id| swapped[id.index()]);
        swapped.contains(&true)
    })
}

/// By block, how many loops it is in.
pub fn loop_depths(function: &Function) -> Vec<usize> {
    let predecessors = predecessors(function);
    let sources = |block: usize| predecessors[block].iter().map(|(from, _)| from.index());
    // A loop that has been walked is one set, and its header is the least block in it.
    let mut loops = Partition::new(function.blocks.len());
    let mut enclosing = vec![None; function.blocks.len()];
    let mut depths = vec![0; function.blocks.len()];
    for header in (0..depths.len()).rev() {
        let mut pending: Vec<usize> = sources(header).filter(|&from| from >= header).collect();
        depths[header] = usize::from(!pending.is_empty());
        while let Some(block) = pending.pop() {
            if let Some((_, inner)) = loops.unite(header, block) {
                enclosing[inner] = Some(header);
                pending.extend(sources(inner));
            }
        }
    }
    for block in 0..depths.len() {
        depths[block] += enclosing[block].map_or(0, |header| depths[header]);
    }
    depths
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::optimise::tests::after;

    #[test]
    fn puts_the_way_out_after_the_loop() {
        let source = "(rec f n -> if n < 5 then rand n else f (rand n)) 99";
        assert_snapshot!(after("reduce layout", source), @"
        f0 main() -> 1:
          jump b1(99)
        b1(r0):
          r1 = lt r0, 5
          branch r1, b3, b2
        b2:
          r3 = rand r0
          jump b1(r3)
        b3:
          r2 = rand r0
          return r2
        ");
    }
}
