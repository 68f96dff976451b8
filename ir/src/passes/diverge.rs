//! Ends the run as diverged wherever it plainly never ends.
//!
//! Applies to a block from which no path leads to a return, to a place where the run may get stuck, or to an
//! observation. Paths take both ways at each branch, and pass a call only if its callee has such a path to a
//! return. So this says nothing about a loop that has a way out, however long it takes.

use super::Context;
use crate::analysis::graph::Graph;
use crate::*;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    let returns = may_return(module);
    let cut = module.change_each(|_, function| cut_after_calls(function, &returns));
    let (shows, closures_show) = may_show(module);
    let has_way_out = |block: &Block| {
        let callee_shows = |(callee, _)| match callee {
            Callee::Direct(callee) => shows[callee.index()],
            Callee::Indirect => closures_show,
        };
        let is_return = match block.exit {
            Exit::Return(_) | Exit::TailCall(Callee::Indirect, _) => true,
            Exit::TailCall(Callee::Direct(callee), _) => returns[callee.index()],
            _ => false,
        };
        is_return || is_visible(block) || block.calls().any(callee_shows)
    };
    cut | module.change_each(|_, function| {
        let edges = function
            .ids()
            .flat_map(|id| function[id].exit.edges().iter().map(move |edge| (edge.to.index(), id.index())));
        let backwards = Graph::new(function.blocks.len(), edges.collect::<Vec<_>>().into_iter());
        let can_end = backwards
            .reach(function.ids().filter(|&id| has_way_out(&function[id])).map(BlockId::index).collect());
        let mut changed = false;
        for (block, _) in function.blocks.iter_mut().zip(can_end).filter(|(_, can_end)| !can_end) {
            changed |= !block.insts.is_empty() || block.exit != Exit::Diverge;
            block.insts.clear();
            block.exit = Exit::Diverge;
        }
        if changed {
            function.order_blocks();
        }
        changed
    })
}

/// By function, whether a path leads from its entry to a return.
fn may_return(module: &Module) -> Vec<bool> {
    let mut returns = vec![false; module.functions.len()];
    let mut entered: Vec<_> =
        module.functions.iter().map(|function| vec![false; function.blocks.len()]).collect();
    // A place is a function, a block, and how many of its instructions have been passed.
    let mut pending: Vec<_> = module.ids().map(|id| (id, BlockId::ENTRY, 0)).collect();
    let mut waiting = vec![Vec::new(); returns.len()];
    while let Some((id, block, passed)) = pending.pop() {
        let Block { insts, exit, .. } = &module[id][block];
        let blocked =
            (passed..insts.len()).find_map(|index| Some((index, stalls(insts[index].op, &returns)?)));
        match (blocked, exit) {
            (Some((index, callee)), _) => waiting[callee.index()].push((id, block, index)),
            (_, Exit::TailCall(Callee::Direct(callee), _)) if !returns[callee.index()] => {
                waiting[callee.index()].push((id, block, insts.len()));
            }
            (_, Exit::Return(_) | Exit::TailCall(..)) => {
                returns[id.index()] = true;
                pending.append(&mut waiting[id.index()]);
            }
            _ => {
                for edge in exit.edges() {
                    if !std::mem::replace(&mut entered[id.index()][edge.to.index()], true) {
                        pending.push((id, edge.to, 0));
                    }
                }
            }
        }
    }
    returns
}

/// The callee, if this is a call of a function that is not known to return.
fn stalls(op: Op, returns: &[bool]) -> Option<FuncId> {
    match op {
        Op::Call(Callee::Direct(callee)) if !returns[callee.index()] => Some(callee),
        _ => None,
    }
}

fn cut_after_calls(function: &mut Function, returns: &[bool]) -> bool {
    let mut changed = false;
    for block in &mut function.blocks {
        if let Some(last) = block.insts.iter().position(|inst| stalls(inst.op, returns).is_some()) {
            changed |= last + 1 < block.insts.len() || block.exit != Exit::Diverge;
            block.insts.truncate(last + 1);
            block.exit = Exit::Diverge;
        }
    }
    if changed {
        function.order_blocks();
    }
    changed
}

/// Whether it may do something that can be told from divergence.
fn is_visible(block: &Block) -> bool {
    matches!(block.exit, Exit::Stuck(_))
        || block.insts.iter().any(|inst| matches!(inst.op, Op::Require(_) | Op::InRange(_) | Op::Observe(_)))
}

/// By function, whether a call of it may do something visible; and whether a call of a closure may. That
/// closure may come from outside, and call back into anything here.
fn may_show(module: &Module) -> (Vec<bool>, bool) {
    let any_closure = module.functions.len();
    let (mut visible, mut callers) = (Vec::new(), Vec::new());
    for id in module.ids() {
        for block in &module[id].blocks {
            if is_visible(block) {
                visible.extend([id.index(), any_closure]);
            }
            callers.extend(block.calls().map(|(callee, _)| match callee {
                Callee::Direct(callee) => (callee.index(), id.index()),
                Callee::Indirect => (any_closure, id.index()),
            }));
        }
    }
    let shows = Graph::new(any_closure + 1, callers.iter().copied()).reach(visible);
    let closures_show = shows[any_closure];
    (shows, closures_show)
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_untyped};

    #[test]
    fn keeps_the_way_that_ends() {
        let source = "if rand 9 = 0 then 1 else (rec f n -> f (n + rand 2)) 0";
        assert_snapshot!(after("reduce", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          return 1
        b2:
          diverge
        ");
    }

    #[test]
    fn sees_what_plainly_never_returns() {
        for source in [
            "(rec f n -> f (n + 1) : int -> unit) 0",
            "(rec f x -> 2 * f x) ()",
            "(rec f () -> if flip () then f () else not (f ())) ()",
            "(rec f n -> let rec g m = if flip () then g m else f (m + 1) in g n : int -> unit) 0",
            "(rec f n -> if n < 0 then () else f (n + 1)) 0",
        ] {
            assert_eq!(after("reduce refine reduce", source), "f0 main() -> 1:\n  diverge\n", "{source}");
        }
    }

    #[test]
    fn leaves_a_loop_with_a_way_out() {
        let source = "(rec walk n -> if n = 0 then () else walk (if flip () then n + 1 else n - 1)) 1";
        assert!(!after("reduce refine reduce", source).contains("diverge"));
    }

    #[test]
    fn leaves_a_loop_that_may_get_stuck() {
        let source = "(rec f r -> r := !r + 1; f r : ref int -> unit)";
        assert!(after("reduce", source).contains("diverge"));
        assert!(!after_untyped("reduce", source).contains("diverge"));
    }
}
