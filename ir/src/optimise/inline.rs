//! Decides which direct calls to replace by the callee's body. [`super::simplify`] does the copying.
//!
//! Callees come before their callers, so a size is that of code which is already simplified. A function
//! that calls itself is never inlined, though one that has become a loop is. This also uncurries: all that
//! a curried function does with its first arguments is to make a closure, which is tiny.

use super::slots::closure_code;
use super::{Context, simplify};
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

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut inliner = Inliner::new(module, context);
    let mut changed = false;
    for id in module.bottom_up() {
        changed |= simplify::rebuild(module, id, &mut context.bigs, Some(&mut inliner));
        inliner.measure(id, &module[id]);
    }
    changed
}

pub struct Inliner {
    /// By function.
    summaries: Vec<Summary>,
    /// How much larger the module may become.
    room: usize,
    /// How much more may be copied, counting what leaves the module no larger.
    work: usize,
}

#[derive(Clone, Copy, Default)]
struct Summary {
    size: usize,
    recursive: bool,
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
        let mut inliner = Inliner { summaries, room: context.size_limit.saturating_sub(size), work };
        module.ids().for_each(|id| inliner.measure(id, &module[id]));
        inliner
    }

    /// Takes note of a function that is new or has changed.
    pub fn measure(&mut self, id: FuncId, function: &Function) {
        self.summaries.resize(self.summaries.len().max(id.index() + 1), Summary::default());
        let summary = &mut self.summaries[id.index()];
        summary.size = function.size();
        summary.recursive = function.callees().any(|callee| callee == id);
        summary.makes_objects = function.insts().any(|inst| matches!(inst.op, Op::Closure(_) | Op::Alloc));
    }

    /// Whether to inline a call, from within the functions in `copying`, into code of this size so far.
    pub fn accepts(
        &mut self,
        callee: FuncId,
        copying: &[FuncId],
        caller_size: usize,
        passes_object: bool,
    ) -> bool {
        let Summary { size, recursive, makes_objects, called_once } = self.summaries[callee.index()];
        if recursive || size > self.work || copying.len() > MAX_DEPTH || copying.contains(&callee) {
            return false;
        }
        let worthwhile = size <= if passes_object || makes_objects { MEDIUM } else { SMALL };
        let accepted =
            size <= TINY || (caller_size + size <= LARGE && (called_once || (worthwhile && self.grow(size))));
        if accepted {
            self.work -= size;
            self.summaries[callee.index()].called_once = false;
        }
        accepted
    }

    /// Claims room for this much more code, if there is any.
    pub fn grow(&mut self, size: usize) -> bool {
        self.room.checked_sub(size).map(|left| self.room = left).is_some()
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::optimise::tests::after;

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
