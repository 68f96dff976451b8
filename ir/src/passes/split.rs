//! Keeps apart the paths that bring different functions to a join.
//!
//! Applies where each way into a join passes known closures, or tuples of them, as in
//! `if coin then package1 else package2`, and the code that the join dominates is short and makes calls.
//! Each way gets its own copy of that code, in which the calls are of known functions. Nothing outside that
//! code can read what it assigns, so the copies need no repair.

use super::Context;
use super::edit::copy_blocks;
use super::specialise::Shape;
use crate::analysis::dominators::Dominators;
use crate::analysis::ssa::{Definitions, EdgeId, predecessors};
use crate::*;

const MAX_WAYS: usize = 4;
const MAX_COPIED: usize = 200;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut room = context.room(module);
    module.change_each(|_, function| {
        let Some((join, ways, size)) = first_join(function) else { return false };
        if !room.claim(size * (ways.len() - 1)) {
            return false;
        }
        let dominators = Dominators::of(function);
        let region: Vec<BlockId> = function.ids().filter(|&id| dominators.dominates(join, id)).collect();
        for &(from, index) in &ways[1..] {
            function[from].exit.edges_mut()[index].to = copy_blocks(function, &region);
        }
        function.order_blocks();
        true
    })
}

/// A join that is worth splitting, the ways into it, and the size of what it dominates.
fn first_join(function: &Function) -> Option<(BlockId, Vec<EdgeId>, usize)> {
    function.blocks.iter().flat_map(Block::closures).next()?;
    let (definitions, dominators) = (Definitions::of(function), Dominators::of(function));
    let loops = Loops::of(function);
    let own = |block: &Block| (block.insts.len() + 1, block.calls().count());
    let mut dominated: Vec<(usize, usize)> = function.blocks.iter().map(own).collect();
    for id in function.ids().skip(1).rev() {
        let (size, calls) = dominated[id.index()];
        let parent = &mut dominated[dominators.parent(id).index()];
        *parent = (parent.0 + size, parent.1 + calls);
    }
    function.ids().zip(predecessors(function)).find_map(|(join, ways)| {
        let (size, calls) = dominated[join.index()];
        if loops.is_header(join) || !(2..=MAX_WAYS).contains(&ways.len()) || size > MAX_COPIED || calls == 0 {
            return None;
        }
        let differs = |param: usize| {
            let arg = |&(from, index): &EdgeId| function[from].exit.edges()[index].args[param];
            let shapes: Vec<_> =
                ways.iter().map(|way| Shape::of(function, &definitions, &[arg(way)])).collect();
            shapes.iter().all(Shape::has_closures)
                && shapes.iter().any(|shape| shape.parts != shapes[0].parts)
        };
        (0..function[join].params.len()).any(differs).then(|| (join, ways.to_vec(), size))
    })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn calls_each_function_where_it_is_known() {
        let source =
            "let (x, f) = if rand 9 = 0 then (1, fun n -> n + rand 2) else (2, fun n -> rand n) in f (f x)";
        assert_snapshot!(after("reduce", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          r2 = rand 2
          r3 = add r2, 1
          r4 = rand 2
          r5 = add r3, r4
          return r5
        b2:
          r6 = rand 2
          r7 = rand r6
          return r7
        ");
    }
}
