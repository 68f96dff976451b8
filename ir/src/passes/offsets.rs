//! Turns `x + a = b` into `x = b - a`, for constants `a` and `b`, where nothing else needs the sum.
//!
//! A countdown that has been written out is a row of such tests. In this form each of them narrows the range
//! of the same `x`, and the last can often be answered.

use super::Context;
use crate::Operand::Int;
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    module.change_each(|_, function| {
        let uses = function.use_counts();
        let mut sums = vec![None; uses.len()];
        let mut changed = false;
        for inst in function.blocks.iter_mut().flat_map(|block| &mut block.insts) {
            match (inst.op, &mut inst.args[..]) {
                (Op::Arith(Arith::Add), &mut [x, Int(a)]) => sums[inst.results[0].index()] = Some((x, a)),
                (Op::Compare(Compare::Eq | Compare::Ne), args @ &mut [Operand::Reg(sum), Int(b)]) => {
                    if let Some((x, a)) = sums[sum.index()].filter(|_| uses[sum.index()] == 1) {
                        args.copy_from_slice(&[x, context.bigs.operand(&(b - a).into())]);
                        changed = true;
                    }
                }
                _ => {}
            }
        }
        changed
    })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn shows_that_an_index_is_within_a_literal_list() {
        assert_snapshot!(after("reduce offsets refine reduce", "nth [5, 6, 7] (rand 2)"), @"
        f0 main() -> 1:
          r0 = rand 2
          r1 = eq r0, 0
          branch r1, b2(5), b1
        b1:
          r2 = eq r0, 1
          branch r2, b2(6), b3
        b2(r3):
          return r3
        b3:
          return 7
        ");
    }
}
