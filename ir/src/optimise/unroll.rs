//! Unrolls short loops that turn a known number of times.
//!
//! Applies to a loop of two blocks, a test and a body, that counts from a constant to a constant. Several
//! turns then share one test, one charge of fuel and, after [`super::draws`], one draw. The turns that are
//! left over run before the loop, and if those are all there are, the loop is gone.

use rustc_hash::FxHashMap;

use super::Context;
use super::ssa::{Definitions, EdgeId, predecessors};
use crate::Operand::Int;
use crate::*;

/// In instructions, for all the turns that share a test.
const MAX_UNROLLED: usize = 96;
const MAX_FACTOR: usize = 16;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut room = context.size_limit.saturating_sub(module.size());
    module.change_each(|_, function| {
        let (definitions, predecessors) = (Definitions::of(function), predecessors(function));
        let counted = |(body, header): (BlockId, BlockId)| match predecessors[header.index()][..] {
            [entry, _] if predecessors[body.index()].len() == 1 => {
                Loop::of(function, &definitions, entry, header, body)
            }
            _ => None,
        };
        let mut loops: Vec<Loop> = function.back_edges().filter_map(counted).collect();
        loops.sort_by_key(|found| found.header);
        let mut changed = false;
        // A loop's way out may be the next one's way in, so the later ones go first.
        for found in loops.iter().rev() {
            let Some(left) = room.checked_sub(2 * MAX_UNROLLED) else { break };
            if found.unroll(function) {
                (room, changed) = (left, true);
            }
        }
        function.order_blocks();
        changed
    })
}

struct Loop {
    entry: EdgeId,
    header: BlockId,
    body: BlockId,
    turns: u64,
}

impl Loop {
    fn of(
        function: &Function,
        definitions: &Definitions,
        entry: EdgeId,
        header: BlockId,
        body: BlockId,
    ) -> Option<Loop> {
        let (Exit::Branch(test, edges), Exit::Jump(back)) = (&function[header].exit, &function[body].exit)
        else {
            return None;
        };
        let stays = edges.iter().position(|edge| edge.to == body && edge.args.is_empty())?;
        let (Op::Compare(compare), operands) = definitions.get(function, *test)? else { return None };
        let (relation, swapped) = if stays == 0 { (compare, false) } else { compare.negated() };
        let (counter, bound, reversed) = match *operands {
            [Operand::Reg(counter), Int(bound)] => (counter, bound, swapped),
            [Int(bound), Operand::Reg(counter)] => (counter, bound, !swapped),
            _ => return None,
        };
        let index = function[header].params.iter().position(|&param| param == counter)?;
        let Int(start) = function[entry.0].exit.edges()[entry.1].args[index] else { return None };
        let step = match definitions.get(function, back.args[index])? {
            (Op::Arith(Arith::Add), &[same, Int(step)]) if same == counter.into() => step,
            _ => return None,
        };
        let sign = if reversed { -1 } else { 1 };
        let turns = turns(relation, sign * i128::from(bound - start), sign * i128::from(step))?;
        Some(Loop { entry, header, body, turns })
    }

    fn unroll(&self, function: &mut Function) -> bool {
        let (header, body) = (function[self.header].clone(), function[self.body].clone());
        let most = (MAX_UNROLLED / (header.insts.len() + body.insts.len())).min(MAX_FACTOR) as u64;
        let is_whole = self.turns <= most;
        let fewest_tests = (2..=most).min_by_key(|factor| self.turns / factor + self.turns % factor);
        let Some(factor) = fewest_tests.filter(|_| header.calls().chain(body.calls()).next().is_none())
        else {
            return false;
        };
        let append_turns = |function: &mut Function, block: BlockId, mut args: Operands, turns: u64| {
            for _ in 0..turns {
                args = append_turn(function, block, [&header, &body], &args);
            }
            function[block].exit = Exit::Jump(Edge { to: self.header, args });
        };
        let before = function.add_block(0);
        let entry = &mut function[self.entry.0].exit.edges_mut()[self.entry.1];
        let start = std::mem::replace(entry, Edge::new(before, &[])).args;
        if is_whole {
            append_turns(function, before, start, self.turns);
            let out = header
                .exit
                .edges()
                .iter()
                .find(|edge| edge.to != self.body)
                .expect("one edge enters the body");
            function[self.header].exit = Exit::Jump(out.clone());
        } else {
            append_turns(function, before, start, self.turns % factor);
            append_turns(function, self.body, body.exit.operands().collect(), factor - 1);
        }
        true
    }
}

/// How often `k * step` stands in this relation to `distance`, for `k` from 0, before it first does not.
fn turns(relation: Compare, distance: i128, step: i128) -> Option<u64> {
    let turns = match relation {
        Compare::Ne if step != 0 && distance % step == 0 => distance / step,
        Compare::Lt if step > 0 => (distance + step - 1).max(0) / step,
        Compare::Le if step > 0 => (distance + step).max(0) / step,
        _ => return None,
    };
    turns.try_into().ok()
}

/// Appends one turn that starts with `args`, without its test, and gives the arguments of the next.
fn append_turn(
    function: &mut Function,
    to: BlockId,
    [header, body]: [&Block; 2],
    args: &[Operand],
) -> Operands {
    let params = header.params.iter().map(|&param| Operand::Reg(param));
    let mut renamed: FxHashMap<Operand, Operand> = params.zip(args.iter().copied()).collect();
    let rename = |renamed: &FxHashMap<_, _>, value: Operand| renamed.get(&value).copied().unwrap_or(value);
    for inst in header.insts.iter().chain(&body.insts) {
        let args = inst.args.iter().map(|&arg| rename(&renamed, arg)).collect();
        let results = function.add_regs(inst.results.len());
        renamed.extend(
            inst.results.iter().zip(&results).map(|(&old, &new)| (Operand::Reg(old), Operand::Reg(new))),
        );
        function[to].insts.push(Inst { results, op: inst.op, args });
    }
    body.exit.operands().map(|value| rename(&renamed, value)).collect()
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::optimise::tests::after;

    #[test]
    fn removes_a_short_loop() {
        let source = "(rec f n x -> if n > 7 then x else f (n + 3) (x * rand n)) 1 1";
        assert_snapshot!(after("reduce unroll tidy", source), @"
        f0 main() -> 1:
          r0 = rand 1
          r1 = rand 4
          r2 = mul r0, r1
          r3 = rand 7
          r4 = mul r2, r3
          return r4
        ");
    }

    #[test]
    fn counts_the_turns() {
        use crate::Compare::*;
        for (distance, step) in (-9..=9).flat_map(|distance| (-3..=3).map(move |step| (distance, step))) {
            for (relation, holds) in [(Ne, i128::ne as fn(&_, &_) -> _), (Lt, i128::lt), (Le, i128::le)] {
                let counted = (0..20).find(|&turn| !holds(&(i128::from(turn) * step), &distance));
                let turns = super::turns(relation, distance, step);
                assert!(turns == counted || (turns.is_none() && step <= 0), "{relation:?} {distance} {step}");
            }
        }
    }

    #[test]
    fn runs_the_turns_that_are_left_over_first() {
        let text =
            after("reduce unroll tidy", "(rec f n x -> if n = 0 then x else f (n - 1) (x + rand 2)) 97 0");
        assert!(text.contains("jump b1(96, ") && text.contains(", -16\n"), "{text}");
        assert_eq!(text.matches("rand 2").count(), 17);
    }
}
