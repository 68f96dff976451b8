//! Records in each function the facts of its registers, for if-conversion and for the engines.
//!
//! First each [`Operand::Undefined`] becomes a constant, where possible one that adds nothing to the fact of
//! the parameter that it is passed to. After that a fact holds even of a value that does not matter.

use super::Context;
use crate::analysis::flow::{Flow, Runs};
use crate::analysis::slots::Slot;
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut flow = Flow::of(module, &context.bigs, Runs::Fuelled);
    let blocks = module.functions.iter().flat_map(|function| &function.blocks);
    if blocks.flat_map(Block::operands).any(|operand| operand == Operand::Undefined) {
        define(module, &flow);
        flow = Flow::of(module, &context.bigs, Runs::Fuelled);
    }
    module.change_each(|id, function| {
        function.facts = (0..function.registers).map(|reg| flow.fact(id, Reg(reg).into())).collect();
        false
    });
    context.flow = Some(flow);
    false
}

fn define(module: &mut Module, flow: &Flow) {
    let slots = &flow.classes.slots;
    let fill = |args: &mut Operands, targets: &[Slot]| {
        for (arg, &target) in args.iter_mut().zip(targets).filter(|(arg, _)| **arg == Operand::Undefined) {
            *arg = example(flow.slot_fact(target));
        }
    };
    let params_of =
        |id: FuncId, block: &Block| block.params.iter().map(|&param| slots.register(id, param)).collect();
    let blocks_of = |id: FuncId| module[id].blocks.iter().map(|block| params_of(id, block)).collect();
    let params: Vec<Vec<Vec<Slot>>> = module.ids().map(blocks_of).collect();
    for id in module.ids() {
        let results: Vec<Slot> = (0..module[id].results).map(|index| slots.result(id, index)).collect();
        for block in &mut module[id].blocks {
            block
                .exit
                .edges_mut()
                .iter_mut()
                .for_each(|edge| fill(&mut edge.args, &params[id.index()][edge.to.index()]));
            for (callee, args) in block.calls_mut() {
                if let Callee::Direct(callee) = callee {
                    fill(args, &params[callee.index()][0]);
                }
            }
            if let Exit::Return(values) = &mut block.exit {
                fill(values, &results);
            }
            block.map_operands(|value| if value == Operand::Undefined { Operand::Int(0) } else { value });
        }
    }
}

fn example(fact: Fact) -> Operand {
    let constants =
        [Operand::Int(0.clamp(fact.low, fact.high)), Operand::Bool(false), Operand::Nil, Operand::Unit];
    constants
        .into_iter()
        .find(|&constant| fact.may_be(Fact::of_constant(constant).kinds))
        .unwrap_or(Operand::Int(0))
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn bounds_a_loop() {
        let source = "(rec f n x -> if n = 0 then x else f (n - 1) (x * x % 101)) (rand 20) 3";
        assert_snapshot!(after("reduce annotate", source), @"
        f0 main() -> 1:
          r0: 0..=20 = rand 20
          jump b1(r0, 3)
        b1(r1: 0..=20, r2: 0..=100):
          r3: bool = eq r1, 0
          branch r3, b2, b3
        b2:
          return r2
        b3:
          r4: 0..=10000 = mul r2, r2
          r5: 0..=100 = rem r4, 101
          r6: 0..=19 = add r1, -1
          jump b1(r6, r5)
        ");
    }

    #[test]
    fn follows_values_through_the_heap() {
        let source = "let r = ref 0 in fun () -> let old = !r in r := rand 9; old + 1";
        assert_snapshot!(after("reduce annotate", source), @"
        f0 main() -> 1:
          r0: ref = alloc 0
          r1: fun = closure[f1] r0
          return r1

        f1(r0: fun, r1) -> 1:
          r2: ref = capture[f1.0] r0
          r3: 0..=9 = load r2
          r4: 0..=9 = rand 9
          store r2, r4
          r5: 1..=10 = add r3, 1
          return r5
        ");
    }

    #[test]
    fn knows_nothing_of_a_reference_that_escapes() {
        let source = "let r = ref 0 in (r, fun () -> !r)";
        assert_snapshot!(after("reduce annotate", source), @"
        f0 main() -> 1:
          r0: ref = alloc 0
          r1: fun = closure[f1] r0
          r2: pair = pair r0, r1
          return r2

        f1(r0: fun, r1) -> 1:
          r2: ref = capture[f1.0] r0
          r3 = load r2
          return r3
        ");
    }

    #[test]
    fn keeps_a_counter_small_but_not_what_doubles() {
        let source = "(rec f a b -> if flip () then a - b else f (a + 1) (b + b)) 0 1";
        assert_snapshot!(after("reduce annotate", source), @"
        f0 main() -> 1:
          jump b1(0, 1)
        b1(r0: 0..=2305843009213693952, r1: 1..|big):
          r2: 0..=1 = rand 1
          r3: bool = eq r2, 0
          branch r3, b2, b3
        b2:
          r4: 2..|big = add r1, r1
          r5: 1..=2305843009213693952 = add r0, 1
          jump b1(r5, r4)
        b3:
          r6: ..=2305843009213693952|big = sub r0, r1
          return r6
        ");
    }
}
