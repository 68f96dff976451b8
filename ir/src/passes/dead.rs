//! Removes what cannot affect a run: instructions, parameters, results and whole functions.
//!
//! A value is live only if an effect or a branch needs it, so cycles of values that only feed each other
//! go too. Calls and branches always stay, since they may decide whether the run ends.

use smallvec::{Array, SmallVec};

use super::Context;
use crate::analysis::graph::Graph;
use crate::analysis::slots::{Slot, Slots};
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let pruned = remove_functions(module);
    let slots = Slots::of(module);
    let live = liveness(module, &slots, context);
    let mask =
        |id: FuncId, regs: &[Reg]| regs.iter().map(|&reg| live[slots.register(id, reg)]).collect::<Mask>();
    let params: Vec<Mask> = module.ids().map(|id| mask(id, module[id].params())).collect();
    let result_mask =
        |id: FuncId| (0..module[id].results).map(|index| live[slots.result(id, index)]).collect();
    let results: Vec<Mask> = module.ids().map(result_mask).collect();
    let changed = module.change_each(|id, function| {
        let size = function.size();
        let block_params: Vec<Mask> = function.blocks.iter().map(|block| mask(id, &block.params)).collect();
        function.results = results[id.index()].iter().filter(|&&live| live).count();
        for (block, own_params) in function.blocks.iter_mut().zip(&block_params) {
            keep(&mut block.params, own_params);
            block.insts.retain(|inst| stays(inst.op, context) || live[slots.register(id, inst.results[0])]);
            for inst in &mut block.insts {
                if let Op::Call(Callee::Direct(callee)) = inst.op {
                    keep(&mut inst.results, &results[callee.index()]);
                }
            }
            for (callee, args) in block.calls_mut() {
                if let Callee::Direct(callee) = callee {
                    keep(args, &params[callee.index()]);
                }
            }
            block
                .exit
                .edges_mut()
                .iter_mut()
                .for_each(|edge| keep(&mut edge.args, &block_params[edge.to.index()]));
            if let Exit::Return(values) = &mut block.exit {
                keep(values, &results[id.index()]);
            }
        }
        function.size() < size
            || block_params.iter().chain([&results[id.index()]]).any(|mask| mask.contains(&false))
    });
    (changed && remove_functions(module)) | changed | pruned
}

type Mask = SmallVec<[bool; 16]>;

fn keep<A: Array>(items: &mut SmallVec<A>, mask: &[bool]) {
    let mut mask = mask.iter();
    items.retain(|_| mask.next() == Some(&true));
}

/// Whether an operation stays although nothing reads its result. Making an array does, since that is what shows
/// its length to be small.
fn stays(op: Op, context: &Context) -> bool {
    match op {
        Op::Alloc | Op::Load | Op::Seek | Op::Peek => false,
        Op::Rand | Op::RandWord | Op::AllocTape => context.keep_tapes,
        _ => !op.is_pure(),
    }
}

fn liveness(module: &Module, slots: &Slots, context: &Context) -> Vec<bool> {
    let mut roots: Vec<Slot> = (0..slots.count()).filter(|&slot| slots.is_fixed(slot)).collect();
    let mut needs = Vec::new();
    for id in module.ids() {
        let slot = |&operand: &Operand| slots.operand(id, operand);
        slots.moves(module, id, |source, to| needs.extend(slots.source(id, source).map(|from| (to, from))));
        for block in &module[id].blocks {
            for Inst { results, op, args } in &block.insts {
                let args = args.iter().filter_map(slot);
                match op {
                    Op::Call(Callee::Direct(_)) => {}
                    _ if stays(*op, context) => roots.extend(args),
                    _ => needs.extend(args.map(|arg| (slots.register(id, results[0]), arg))),
                }
            }
            if let Exit::Branch(..) | Exit::TailCall(Callee::Indirect, _) = block.exit {
                roots.extend(block.exit.args().iter().filter_map(slot));
            }
        }
    }
    Graph::new(slots.count(), needs.iter().copied()).reach(roots)
}

fn remove_functions(module: &mut Module) -> bool {
    let mut reachable = module.bottom_up();
    if reachable.len() == module.functions.len() {
        return false;
    }
    reachable.sort();
    let mut new_ids = vec![None; module.functions.len()];
    (0..).zip(&reachable).for_each(|(new, old)| new_ids[old.index()] = Some(FuncId(new)));
    module.functions = reachable.iter().map(|&id| std::mem::take(&mut module[id])).collect();
    let renumber = |id: FuncId| new_ids[id.index()].expect("what is mentioned is reachable");
    for block in module.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        block.map_operands(|operand| match operand {
            Operand::Function(code) => Operand::Function(renumber(code)),
            _ => operand,
        });
        for (callee, _) in block.calls_mut() {
            if let Callee::Direct(callee) = callee {
                *callee = renumber(*callee);
            }
        }
        for inst in &mut block.insts {
            match &mut inst.op {
                Op::Closure(code) => *code = renumber(*code),
                // No closure has code that is gone, so a read from one is never reached.
                Op::Capture(code, _) => *code = new_ids[code.index()].unwrap_or(FuncId::MAIN),
                _ => {}
            }
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_paired, after_untyped};

    #[test]
    fn removes_parameters_and_results_but_not_the_call() {
        let source = "(rec f n acc -> if n = 0 then acc else 2 * f (n - 1) (acc * n)) (rand 9) 1; ()";
        assert_snapshot!(after("reduce", source), @"
        f0 main() -> 1:
          r0 = rand 9
          jump b1(r0)
        b1(r1):
          r2 = eq r1, 0
          branch r2, b2, b3
        b2:
          return ()
        b3:
          r3 = add r1, -1
          jump b1(r3)
        ");
    }

    #[test]
    fn keeps_an_unused_draw_only_in_paired_code() {
        assert!(!after("dead", "rand 5; ()").contains("rand"));
        assert!(after_paired("dead", "rand 5; ()").contains("rand 5"));
    }

    #[test]
    fn keeps_the_check_of_an_unused_value() {
        assert!(after_untyped("reduce", "fun x -> x + 1; ()").contains("require"));
    }
}
