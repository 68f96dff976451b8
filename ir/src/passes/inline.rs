//! Decides which direct calls to replace by the callee's body. [`super::simplify`] does the copying.
//!
//! Callees come before their callers, so a size is that of code which is already simplified. A function
//! that calls itself is inlined only if its arguments show that all its iterations are few, or once it has become
//! a loop. This also uncurries: all that a curried function does with its first arguments is to make a
//! closure, which is tiny.

use super::peel::MAX_WRITTEN_OUT;
use super::{Context, Room, simplify};
use crate::analysis::dominators::Dominators;
use crate::analysis::induction::{Cycle, Induction};
use crate::analysis::slots::closure_code;
use crate::analysis::ssa::Definitions;
use crate::*;

/// No larger than a call and the moves around it.
const TINY: usize = 12;
/// Worth copying to save the call.
const SMALL: usize = 80;
/// Worth copying if it is passed an object that then need not be made.
const MEDIUM: usize = 300;
/// Register allocation takes more than linear time, so functions do not grow far past this.
const LARGE: usize = 2500;
const MAX_DEPTH: usize = 40;
const MAX_DEEPENING: usize = 3;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut inliner = Inliner::new(module, context);
    let mut changed = false;
    for id in module.bottom_up() {
        changed |= simplify::rebuild(module, id, &mut context.bigs, Some(&mut inliner));
        inliner.measure(id, &module[id]);
    }
    changed
}

/// Inlines each small recursive function into itself, so that one call does the work of several.
pub fn deepen(module: &mut Module, context: &mut Context) -> bool {
    let mut inliner = Inliner { deepens: true, ..Inliner::new(module, context) };
    module.ids().filter(|&id| simplify::rebuild(module, id, &mut context.bigs, Some(&mut inliner))).count()
        > 0
}

/// A call, in a function that is being built.
pub struct Site<'a> {
    pub caller: &'a Function,
    pub caller_size: usize,
    pub definitions: &'a Definitions,
    /// The functions whose code the call is in, innermost last.
    pub within: &'a [FuncId],
    pub args: &'a [Operand],
}

pub struct Inliner {
    /// By function.
    summaries: Vec<Summary>,
    pub room: Room,
    /// How much more may be copied, counting what leaves the module no larger.
    work: usize,
    deepens: bool,
}

#[derive(Clone, Copy, Default)]
struct Summary {
    size: usize,
    own_calls: usize,
    /// If it calls itself in one place, and nothing else.
    inductions: [Option<Induction>; 2],
    /// It returns closures or references, which its caller might do without.
    makes_objects: bool,
    /// One call is its only mention, so inlining moves it.
    called_once: bool,
}

impl Inliner {
    pub fn new(module: &Module, context: &Context) -> Inliner {
        let mut calls = vec![0; module.functions.len()];
        module.functions.iter().flat_map(Function::callees).for_each(|callee| calls[callee.index()] += 1);
        let summary = |(calls, is_code): (usize, bool)| Summary {
            called_once: calls == 1 && !is_code,
            ..Summary::default()
        };
        let summaries = calls.into_iter().zip(closure_code(module)).map(summary).collect();
        let size = module.size();
        let work = (4 * context.size_limit).saturating_sub(size) * 2;
        let mut inliner = Inliner { summaries, room: context.room(module), work, deepens: false };
        module.ids().for_each(|id| inliner.measure(id, &module[id]));
        inliner
    }

    /// Takes note of a function that is new or has changed.
    pub fn measure(&mut self, id: FuncId, function: &Function) {
        self.summaries.resize(self.summaries.len().max(id.index() + 1), Summary::default());
        let summary = &mut self.summaries[id.index()];
        summary.size = function.size();
        summary.own_calls = function.callees().filter(|&callee| callee == id).count();
        let is_linear = summary.own_calls == 1 && function.blocks.iter().flat_map(Block::calls).count() == 1;
        summary.inductions = if is_linear { inductions(function) } else { [None; 2] };
        summary.makes_objects = function.insts().any(|inst| matches!(inst.op, Op::Closure(_) | Op::Alloc));
    }

    /// Whether to inline a call. If so, it is paid for.
    pub fn accepts(&mut self, callee: FuncId, site: &Site) -> bool {
        let summary = self.summaries[callee.index()];
        let accepted =
            summary.size <= self.work && site.within.len() <= MAX_DEPTH && self.wants(callee, summary, site);
        if accepted {
            self.work -= summary.size;
            self.summaries[callee.index()].called_once = false;
        }
        accepted
    }

    fn wants(&mut self, callee: FuncId, summary: Summary, site: &Site) -> bool {
        let Summary { size, own_calls, inductions, makes_objects, called_once } = summary;
        let fits = site.caller_size + size <= LARGE;
        if self.deepens {
            let copies: usize = (1..=site.within.len().min(MAX_DEEPENING))
                .map(|level| own_calls.min(SMALL).pow(level as u32))
                .sum();
            let is_own = site.within.iter().all(|&id| id == callee) && site.within.len() <= MAX_DEEPENING;
            return is_own && copies * size <= SMALL && self.room.claim(size);
        }
        if own_calls > 0 {
            let iterations = inductions
                .iter()
                .flatten()
                .filter_map(|induction| induction.trip_count(site.caller, site.definitions, site.args));
            let few = iterations.min().is_some_and(|iterations| {
                iterations <= (MAX_WRITTEN_OUT / size).min(MAX_DEPTH - site.within.len()) as u64
            });
            return few && fits && self.room.claim(size);
        }
        let is_object = |&arg: &Operand| match site.definitions.get(site.caller, arg) {
            Some((op, _)) => matches!(op, Op::Closure(_) | Op::Alloc | Op::Pair | Op::Inl | Op::Inr),
            None => matches!(arg, Operand::Function(code) if code != callee),
        };
        let worthwhile =
            size <= if makes_objects || site.args.iter().any(is_object) { MEDIUM } else { SMALL };
        // A chain of functions that are each called once would be copied again at every link.
        let would_move_again = size > MEDIUM && self.summaries[site.within[0].index()].called_once;
        !site.within.contains(&callee)
            && !would_move_again
            && (size <= TINY || fits && (called_once || worthwhile && self.room.claim(size)))
    }
}

/// Of a function whose only call is of itself.
fn inductions(function: &Function) -> [Option<Induction>; 2] {
    let call = function.ids().find_map(|block| Some((block, function[block].calls().next()?.1)));
    let (block, args) = call.expect("it has a call");
    let dominators = Dominators::of(function);
    let onward =
        function[BlockId::ENTRY].exit.edges().iter().position(|edge| dominators.dominates(edge.to, block));
    let definitions = &Definitions::of(function);
    let cycle = Cycle { function, definitions, header: BlockId::ENTRY, onward, next: &[args] };
    [cycle.counter(), cycle.list()]
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn follows_curried_and_higher_order_calls() {
        let source = "let apply f x y = f (f x) + y in apply (fun n -> n * rand 9) 2 3";
        assert_snapshot!(after("inline tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = mul r0, 2
          r2 = rand 9
          r3 = mul r1, r2
          r4 = add r3, 3
          return r4
        ");
    }

    #[test]
    fn leaves_recursion_as_calls() {
        let source = "(rec f n -> if n = 0 then 1 else n * f (n - 1)) (rand 5)";
        assert_snapshot!(after("inline tidy", source), @"
        f0 main() -> 1:
          r0 = rand 5
          tail call[f1] f1, r0

        f1 f(r0, r1) -> 1:
          r2 = eq r1, 0
          branch r2, b1, b2
        b1:
          return 1
        b2:
          r3 = add r1, -1
          r4 = call[f1] f1, r3
          r5 = mul r1, r4
          return r5
        ");
    }

    #[test]
    fn writes_out_a_short_recursion() {
        assert_snapshot!(after("reduce", "(rec f n -> if n = 0 then 1 else rand n * f (n - 1)) 3"), @"
        f0 main() -> 1:
          r0 = rand 1
          r1 = rand 2
          r2 = mul r1, r0
          r3 = rand 3
          r4 = mul r3, r2
          return r4
        ");
    }

    #[test]
    fn deepens_a_small_recursion() {
        let text = after("reduce deepen", "(rec f n -> if n = 0 then 1 else rand n * f (n - 1)) (rand 9)");
        assert_eq!((text.matches(" = mul ").count(), text.matches(" = call[f1]").count()), (4, 1), "{text}");
    }

    #[test]
    fn keeps_a_tail_call_in_tail_position() {
        let source = "let call g = g 1 in fun (g : int -> int) -> call g";
        assert_snapshot!(after("inline tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          tail apply r1, 1
        ");
    }
}
