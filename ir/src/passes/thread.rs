//! Sends an edge straight to where it is bound to go.
//!
//! An edge to a block that only jumps or returns does so itself. Where the arguments of an edge decide the
//! branch of the short block that it leads to, as when a `None` is returned to a `match`, it gets a copy of
//! that block without the branch. Loop headers are left alone, which keeps the graph reducible.

use rustc_hash::FxHashMap;

use super::Context;
use super::edit::copy_blocks;
use super::promote::{demote, promote};
use super::simplify::fold::{Folded, Folder};
use crate::analysis::ssa::{Definitions, EdgeId, predecessors};
use crate::*;

const MAX_COPIED: usize = 8;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    module.change_each(|_, function| {
        function.blocks.len() > 1 && (skip_empty_blocks(function) | thread(function, context))
    })
}

fn skip_empty_blocks(function: &mut Function) -> bool {
    let loops = Loops::of(function);
    let uses = function.use_counts();
    // Skipping a block would leave its parameters unassigned for the blocks after it.
    let is_empty = |id: BlockId| {
        let Block { params, insts, exit, .. } = &function[id];
        let own_uses = |param: Reg| exit.operands().filter(|&operand| operand == param.into()).count();
        insts.is_empty()
            && !loops.is_header(id)
            && params.len().max(exit.operands().count()) <= 4 * MAX_PARAMS
            && params.iter().all(|&param| uses[param.index()] as usize == own_uses(param))
    };
    let empty: Vec<bool> = function.ids().map(is_empty).collect();
    let mut changed = false;
    for id in function.ids().rev() {
        for index in 0..function[id].exit.edges().len() {
            let edge = &function[id].exit.edges()[index];
            let target = &function[edge.to];
            if !empty[edge.to.index()] || !matches!(target.exit, Exit::Jump(_) | Exit::Return(_)) {
                continue;
            }
            let mut exit = target.exit.clone();
            let passed = |value| target.params.iter().position(|&param| value == Operand::Reg(param));
            exit.map_operands(|value| passed(value).map_or(value, |index| edge.args[index]));
            match (&mut function[id].exit, exit) {
                (own @ Exit::Jump(_), exit) => *own = exit,
                (own, Exit::Jump(onward)) => own.edges_mut()[index] = onward,
                _ => continue,
            }
            changed = true;
        }
    }
    if changed {
        function.order_blocks();
    }
    changed
}

fn thread(function: &mut Function, context: &mut Context) -> bool {
    let definitions = Definitions::of(function);
    let loops = Loops::of(function);
    let mut folder = Folder { function, definitions: &definitions, bigs: &mut context.bigs };
    let mut plans: Vec<(BlockId, [Vec<EdgeId>; 2])> = Vec::new();
    for (id, edges) in function.ids().zip(predecessors(function)) {
        if edges.len() < 2 || loops.is_header(id) || function[id].insts.len() > MAX_COPIED {
            continue;
        }
        let mut by_outcome = [Vec::new(), Vec::new()];
        for (from, index) in edges {
            if let Some(outcome) = outcome(&mut folder, &function[from].exit, index) {
                by_outcome[usize::from(!outcome)].push((from, index));
            }
        }
        if by_outcome.iter().any(|edges| !edges.is_empty()) {
            plans.push((id, by_outcome));
        }
    }
    if plans.is_empty() {
        return false;
    }
    demote(function, plans.iter().map(|(id, _)| std::slice::from_ref(id)));
    // Later blocks go first, so that the copy of an earlier one has its edges already redirected.
    for (id, by_outcome) in plans.into_iter().rev() {
        for (taken, edges) in by_outcome.into_iter().enumerate().filter(|(_, edges)| !edges.is_empty()) {
            let copy = copy_blocks(function, &[id]);
            function[copy].exit = Exit::Jump(function[copy].exit.edges()[taken].clone());
            edges.into_iter().for_each(|(from, index)| function[from].exit.edges_mut()[index].to = copy);
        }
    }
    function.order_blocks();
    promote(function);
    true
}

/// The way that the target of an edge branches when it is entered by that edge.
fn outcome(folder: &mut Folder, exit: &Exit, index: usize) -> Option<bool> {
    let edge = &exit.edges()[index];
    let target = &folder.function[edge.to];
    let Exit::Branch(condition, _) = target.exit else { return None };
    let params = target.params.iter().map(|&param| Operand::Reg(param));
    let mut values: FxHashMap<Operand, Operand> = params.zip(edge.args.iter().copied()).collect();
    let read = |values: &FxHashMap<_, _>, value: Operand| values.get(&value).copied().unwrap_or(value);
    for inst in target.insts.iter().filter(|inst| inst.op.is_pure()) {
        let args: Operands = inst.args.iter().map(|&arg| read(&values, arg)).collect();
        if let Some(Folded::Value(value)) = folder.fold(inst.op, &args) {
            values.insert(inst.results[0].into(), value);
        }
    }
    match (read(&values, condition), exit) {
        (Operand::Bool(outcome), _) => Some(outcome),
        (value, Exit::Branch(tested, _)) if value == *tested => Some(index == 0),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn takes_a_constructor_to_its_arm() {
        let source =
            "fun o -> match (if rand 9 = 0 then Some 1 else o) with | Some x -> x * rand 5 | None -> 0 end";
        assert_snapshot!(after("tidy thread tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = rand 9
          r3 = eq r2, 0
          branch r3, b1, b2
        b1:
          r4 = inr 1
          jump b3(r4)
        b2:
          r5 = is_inr r1
          branch r5, b3(r1), b4
        b3(r6):
          r7 = right r6
          r8 = rand 5
          r9 = mul r7, r8
          return r9
        b4:
          return 0
        ");
    }
}
