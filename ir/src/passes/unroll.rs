//! Unrolls short loops with a known trip count.
//!
//! Applies to a loop of two blocks, a test and a body, that counts from a constant to a constant. Several
//! iterations then share one test, one charge of fuel and, after [`super::draws`], one draw. The iterations that are
//! left over run before the loop.

use rustc_hash::FxHashMap;

use super::Context;
use crate::analysis::induction::Cycle;
use crate::analysis::ssa::{Definitions, EdgeId};
use crate::*;

/// In instructions, for all the iterations that share a test.
const MAX_UNROLLED: usize = 96;
const MAX_FACTOR: usize = 16;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut room = context.room(module);
    module.change_each(|_, function| {
        let definitions = Definitions::of(function);
        let counted = |found| CountedLoop::of(function, &definitions, found);
        let loops: Vec<CountedLoop> = Loops::of(function).iter().filter_map(counted).collect();
        let mut changed = false;
        for found in &loops {
            if let Some(factor) = found.factor(function).filter(|_| room.claim(2 * MAX_UNROLLED)) {
                found.unroll(function, factor);
                changed = true;
            }
        }
        function.order_blocks();
        changed
    })
}

struct CountedLoop {
    entry: EdgeId,
    header: BlockId,
    body: BlockId,
    iterations: u64,
}

impl CountedLoop {
    fn of(function: &Function, definitions: &Definitions, found: &Loop) -> Option<CountedLoop> {
        let (&[entry], &[header, body], [_], true) =
            (&found.entries[..], &found.blocks[..], &found.back_edges[..], found.is_innermost)
        else {
            return None;
        };
        let Exit::Jump(back) = &function[body].exit else { return None };
        let edges = function[header].exit.edges();
        let onward = edges
            .iter()
            .position(|edge| *edge == Edge::new(body, &[]))
            .filter(|&onward| edges.len() == 2 && edges[1 - onward].to != body);
        let counter = Cycle { function, definitions, header, onward, next: &[&back.args] }.counter()?;
        let iterations =
            counter.trip_count(function, definitions, &function[entry.0].exit.edges()[entry.1].args)?;
        Some(CountedLoop { entry, header, body, iterations })
    }

    /// How many iterations are to share a test, if unrolling would help.
    fn factor(&self, function: &Function) -> Option<u64> {
        let (header, body) = (&function[self.header], &function[self.body]);
        let most = (MAX_UNROLLED / (header.insts.len() + body.insts.len())).min(MAX_FACTOR) as u64;
        let fewest_tests = (2..=most.min(self.iterations))
            .min_by_key(|factor| self.iterations / factor + self.iterations % factor);
        fewest_tests.filter(|_| header.calls().chain(body.calls()).next().is_none())
    }

    fn unroll(&self, function: &mut Function, factor: u64) {
        let (header, body) = (function[self.header].clone(), function[self.body].clone());
        let append_iterations =
            |function: &mut Function, block: BlockId, mut args: Operands, iterations: u64| {
                for _ in 0..iterations {
                    args = append_iteration(function, block, [&header, &body], &args);
                }
                function[block].exit = Exit::Jump(Edge { to: self.header, args });
            };
        let before = function.add_block(0);
        let entry = &mut function[self.entry.0].exit.edges_mut()[self.entry.1];
        let start = std::mem::replace(entry, Edge::new(before, &[])).args;
        append_iterations(function, before, start, self.iterations % factor);
        append_iterations(function, self.body, body.exit.operands().collect(), factor - 1);
    }
}

/// Appends one iteration that starts with `args`, without its test, and gives the arguments of the next.
fn append_iteration(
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
    use crate::passes::tests::after;

    #[test]
    fn runs_the_iterations_that_are_left_over_first() {
        let text =
            after("reduce unroll tidy", "(rec f n x -> if n = 0 then x else f (n - 1) (x + rand 2)) 97 0");
        assert!(text.contains("jump b1(96, ") && text.contains(", -16\n"), "{text}");
        assert_eq!(text.matches("rand 2").count(), 17);
    }
}
