//! Orders the blocks so that each loop is in one piece, and those that end the run come late.
//!
//! The engines lay code out in this order, and Cranelift allocates registers along it.

use super::Context;
use crate::*;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    module.change_each(|_, function| {
        let loops = Loops::of(function);
        let heat = |from: BlockId, to: BlockId| match function[to].exit {
            Exit::Diverge | Exit::Stuck(_) => None,
            _ => Some(loops.depth(to) - usize::from(to > from && loops.is_header(to))),
        };
        let second_is_hotter =
            |id: BlockId| matches!(function[id].exit.edges(), [a, b] if heat(id, a.to) < heat(id, b.to));
        let swapped: Vec<bool> = function.ids().map(second_is_hotter).collect();
        function.order_blocks_by(|id| swapped[id.index()]);
        swapped.contains(&true)
    })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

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
