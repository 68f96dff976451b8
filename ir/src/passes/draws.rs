//! Takes the bits for several small draws at once.
//!
//! Applies to the draws of one block whose bounds are one less than a power of two. Disjoint bits of one
//! uniform word are uniform and independent, and the engine then checks its pool of bits once for them all.

use rustc_hash::FxHashMap;

use super::Context;
use crate::Operand::Int;
use crate::*;

/// A pool with too few bits left is thrown away, so asking for many wastes many.
const MAX_BITS: u32 = 21;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    !context.keep_tapes
        && module.change_each(|_, function| function.ids().filter(|&id| merge(function, id)).count() > 0)
}

fn width(inst: &Inst) -> Option<u32> {
    match (inst.op, &inst.args[..]) {
        (Op::Rand, &[Int(bound @ 1..=0xff)]) if bound & (bound + 1) == 0 => Some(bound.count_ones()),
        _ => None,
    }
}

fn merge(function: &mut Function, id: BlockId) -> bool {
    if function[id].insts.iter().filter_map(width).count() < 2 {
        return false;
    }
    // The draw that serves the others: its place in the block, and the bits that it has given out.
    let mut open: Option<(usize, u32)> = None;
    // Whether a draw is zero shows without shifting its bits down.
    let mut unshifted = FxHashMap::default();
    for mut inst in std::mem::take(&mut function[id].insts) {
        let Some(width) = width(&inst) else {
            if let (Op::Compare(Compare::Eq | Compare::Ne), [value, Int(0)]) = (inst.op, &mut inst.args[..]) {
                *value = unshifted.get(value).copied().unwrap_or(*value);
            }
            function[id].insts.push(inst);
            continue;
        };
        let (place, used) = open.filter(|(_, used)| used + width <= MAX_BITS).unwrap_or_else(|| {
            function.push(id, Op::Rand, &inst.args);
            (function[id].insts.len() - 1, 0)
        });
        open = Some((place, used + width));
        let draw = &mut function[id].insts[place];
        draw.args[0] = Int((1 << (used + width)) - 1);
        let word = draw.results[0].into();
        let bits = function.push(id, Op::Arith(Arith::And), &[word, Int(((1 << width) - 1) << used)]);
        unshifted.insert(Operand::Reg(inst.results[0]), bits);
        function[id].insts.push(Inst::new(inst.results[0], Op::Arith(Arith::Shr), &[bits, Int(used.into())]));
    }
    true
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_paired};

    #[test]
    fn gives_each_draw_its_own_bits() {
        let source = "rand 7 * rand 2 * rand 3";
        assert_snapshot!(after("draws tidy", source), @"
        f0 main() -> 1:
          r0 = rand 31
          r1 = and r0, 3
          r2 = rand 2
          r3 = and r0, 28
          r4 = shr r3, 2
          r5 = mul r4, r2
          r6 = mul r5, r1
          return r6
        ");
    }

    #[test]
    fn leaves_paired_code_alone() {
        assert_eq!(after_paired("draws", "rand 1 + rand 1").matches("rand 1").count(), 2);
    }
}
