//! Uses what [`crate::analysis::flow`] knows of the whole program.
//!
//! It answers the tests and comparisons that always go one way, which removes most checks from an untyped
//! program, and bounds checks too; replaces registers that hold one constant; picks the cheapest `=`; makes a call direct where only
//! one function can arrive; and erases tapes. A tape that nothing can presample is always empty, so drawing
//! from it is drawing afresh, and if nothing looks at it either then `()` will do in its place.

use rustc_hash::FxHashMap;

use super::Context;
use crate::analysis::constant::test_kinds;
use crate::analysis::flow::classes::{Class, Property};
use crate::analysis::flow::{Flow, Runs};
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let flow = Flow::of(module, &context.bigs, Runs::All);
    let mut only_code: FxHashMap<Class, Option<FuncId>> = FxHashMap::default();
    for id in module.ids() {
        if let Some(class) =
            flow.classes.of_code(id).filter(|&class| !flow.classes.has(class, Property::Foreign))
        {
            only_code.entry(class).and_modify(|code| *code = None).or_insert(Some(id));
        }
    }
    module.change_each(|id, function| {
        let refiner = Refiner { flow: &flow, id, keep_tapes: context.keep_tapes };
        let mut changed = false;
        let mut answers = FxHashMap::default();
        for (block_id, block) in function.ids().zip(&mut function.blocks) {
            let (mut passes, size) = (flow.in_range(id, block_id), block.insts.len());
            block.insts.retain(|inst| !matches!(inst.op, Op::InRange(_)) || passes.next() != Some(true));
            changed |= block.insts.len() < size;
            for inst in &mut block.insts {
                answers.extend(refiner.answer(inst).map(|answer| (Operand::Reg(inst.results[0]), answer)));
                changed |= refiner.cheapen(inst);
            }
            for (callee, args) in block.calls_mut().filter(|(callee, _)| **callee == Callee::Indirect) {
                if let Some(code) =
                    flow.classes.of_operand(id, args[0]).and_then(|class| *only_code.get(&class)?)
                {
                    *callee = Callee::Direct(code);
                    changed = true;
                }
            }
        }
        function.map_operands(|value| {
            let known =
                answers.get(&value).copied().or_else(|| only_value(flow.fact(id, value))).unwrap_or(value);
            changed |= known != value;
            known
        });
        changed
    })
}

fn only_value(fact: Fact) -> Option<Operand> {
    match fact.kinds {
        Kinds::UNIT => Some(Operand::Unit),
        Kinds::NIL => Some(Operand::Nil),
        Kinds::SMALL if fact.low == fact.high => Some(Operand::Int(fact.low)),
        _ => None,
    }
}

struct Refiner<'a> {
    flow: &'a Flow,
    id: FuncId,
    keep_tapes: bool,
}

impl Refiner<'_> {
    /// A constant that will do for the result.
    fn answer(&self, inst: &Inst) -> Option<Operand> {
        match inst.op {
            Op::Compare(compare) => self.flow.answer(self.id, inst.results[0], compare).map(Operand::Bool),
            Op::IsInr | Op::Is(_) | Op::IsUnboxed => {
                test_kinds(inst.op, self.kinds(inst.args[0])).map(Operand::Bool)
            }
            Op::AllocTape => {
                let tape = inst.results[0].into();
                (self.stays_empty(tape) && !self.has(tape, Property::Inspected)).then_some(Operand::Unit)
            }
            _ => None,
        }
    }

    fn cheapen(&self, inst: &mut Inst) -> bool {
        let all = |kinds: Kinds| inst.args.iter().all(|&arg| self.kinds(arg).within(kinds));
        match inst.op {
            Op::Equal if all(Kinds::INT) => inst.op = Op::Compare(Compare::Eq),
            Op::Equal if all(Kinds::BOOL) || all(Kinds::REF) => inst.op = Op::Same,
            Op::RandFrom if self.stays_empty(inst.args[1]) => {
                *inst = Inst::new(inst.results[0], Op::Rand, &inst.args[..1])
            }
            _ => return false,
        }
        true
    }

    fn stays_empty(&self, tape: Operand) -> bool {
        !self.keep_tapes
            && ![Property::Filled, Property::Escapes, Property::Foreign]
                .into_iter()
                .any(|property| self.has(tape, property))
    }

    fn has(&self, value: Operand, property: Property) -> bool {
        self.flow
            .classes
            .of_operand(self.id, value)
            .is_some_and(|class| self.flow.classes.has(class, property))
    }

    fn kinds(&self, value: Operand) -> Kinds {
        self.flow.fact(self.id, value).kinds
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_paired, after_untyped};

    #[test]
    fn answers_comparisons_from_ranges() {
        let source = "let x = rand 9 in if x < 5 then (x < 7, x < 3) else (x = 2, x > 9)";
        assert_snapshot!(after("refine tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = lt r0, 5
          branch r1, b1, b2
        b1:
          r2 = lt r0, 3
          r3 = pair true, r2
          return r3
        b2:
          r4 = pair false, false
          return r4
        ");
    }

    #[test]
    fn erases_a_tape_that_nothing_presamples() {
        let source = "let t = tape 3 in (rand (3, t), rand (3, t))";
        assert_snapshot!(after("refine tidy", source), @"
        f0 main() -> 1:
          r0 = rand 3
          r1 = rand 3
          r2 = pair r1, r0
          return r2
        ");
    }

    #[test]
    fn keeps_a_tape_that_may_have_values() {
        for source in [
            "let t = tape 3 in presample (fst !(ref (t, 1))); rand (3, t)",
            "let t = tape 3 in (t, fun () -> rand (3, t))",
            "fun (t : tape) -> rand (3, t)",
            "fun (f : tape -> unit) -> let t = tape 3 in f t; rand (3, t)",
        ] {
            assert!(after("refine tidy", source).contains("rand_from"), "{source}");
        }
        assert!(after_paired("refine tidy", "rand (3, tape 3)").contains("rand_from"));
    }

    #[test]
    fn removes_the_checks_that_cannot_fail() {
        let source = "sum (map (fun x -> x * x) (range 1 (rand 9)))";
        assert!(after_untyped("reduce", source).contains("require"));
        assert!(!after_untyped("reduce refine reduce", source).contains("require"));
    }

    #[test]
    fn calls_the_only_function_that_can_arrive() {
        let source = "sum (map (fun f -> f 1) (map (fun k x -> k + x) (range 1 (rand 9))))";
        assert!(after("reduce", source).contains("apply"));
        assert!(!after("reduce refine", source).contains("apply"));
    }
}
