//! Copies a function for the closures that it is passed.
//!
//! Applies to a direct call that was not inlined, where an argument is a known closure or a tuple that holds
//! one. The copy takes what those closures capture as its parameters and makes them again at its entry, where
//! they are known: calls of them become direct and are inlined, and a recursive call has the same shape and
//! finds the same copy. A function's own closure is its first argument, so this also lifts lambdas, and
//! finishes uncurrying recursive functions.

use rustc_hash::FxHashMap;

use super::Context;
use super::inline::Inliner;
use super::simplify::Rebuilder;
use crate::analysis::slots::closure_code;
use crate::analysis::ssa::Definitions;
use crate::*;

const MAX_DEPTH: usize = 6;
const MAX_PARTS: usize = 48;
/// Stops the copies of copies that a function makes if it wraps its argument anew at each call.
const MAX_GENERATION: u8 = 4;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut pending = module.bottom_up();
    let mut specialiser = Specialiser {
        inliner: Inliner::new(module, context),
        is_code: closure_code(module),
        copies: FxHashMap::default(),
    };
    let mut changed = false;
    while let Some(caller) = pending.pop() {
        let definitions = Definitions::of(&module[caller]);
        let calls = module[caller].blocks.iter().flat_map(Block::calls);
        let shapes: Vec<_> =
            calls.map(|(callee, args)| (callee, Shape::of(&module[caller], &definitions, args))).collect();
        let known = module.functions.len();
        let redirect = |(callee, shape): (Callee, Shape)| match callee {
            Callee::Direct(callee) => {
                Some((specialiser.copy(module, context, callee, shape.parts)?, shape.leaves))
            }
            Callee::Indirect => None,
        };
        let redirected: Vec<_> = shapes.into_iter().map(redirect).collect();
        for ((callee, args), new) in
            module[caller].blocks.iter_mut().flat_map(Block::calls_mut).zip(redirected)
        {
            if let Some((copy, leaves)) = new {
                (*callee, *args) = (Callee::Direct(copy), leaves);
                changed = true;
            }
        }
        specialiser.inliner.measure(caller, &module[caller]);
        pending.extend(module.ids().skip(known));
    }
    changed
}

struct Specialiser {
    inliner: Inliner,
    is_code: Vec<bool>,
    copies: FxHashMap<(FuncId, Vec<Part>), FuncId>,
}

impl Specialiser {
    fn copy(
        &mut self,
        module: &mut Module,
        context: &mut Context,
        id: FuncId,
        parts: Vec<Part>,
    ) -> Option<FuncId> {
        let leaves = parts.iter().filter(|part| **part == Part::Leaf).count();
        // The code of a closure is copied even so, because the copy's signature is free to change.
        if leaves == parts.len() && self.is_code.get(id.index()) != Some(&true) {
            return None;
        }
        let key = (id, parts);
        if let Some(&copy) = self.copies.get(&key) {
            return Some(copy);
        }
        if module[id].generation == MAX_GENERATION || !self.inliner.room.claim(module[id].size()) {
            return None;
        }
        let mut rebuilder = Rebuilder::new(module, id, leaves, &mut context.bigs, Some(&mut self.inliner));
        let mut params = rebuilder.params().into_iter();
        let mut args = Vec::new();
        for part in &key.1 {
            let value = match *part {
                Part::Leaf => params.next().expect("each leaf has a parameter"),
                Part::Function(code) => Operand::Function(code),
                Part::Object(op, fields) => rebuilder.emit(op, args.drain(args.len() - fields..).collect()),
            };
            args.push(value);
        }
        let mut function = rebuilder.finish_with(id, &args);
        function.generation += 1;
        let copy = FuncId(module.functions.len() as u32);
        self.inliner.measure(copy, &function);
        module.functions.push(function);
        self.copies.insert(key, copy);
        Some(copy)
    }
}

/// What is known of the arguments of a call.
#[derive(Default)]
pub struct Shape {
    /// In postfix order.
    pub parts: Vec<Part>,
    /// The values that are left to be passed.
    leaves: Operands,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Leaf,
    Function(FuncId),
    /// A closure or a pair, with this many fields.
    Object(Op, usize),
}

impl Shape {
    /// The deepest shape whose leaves fit in a call.
    pub fn of(function: &Function, definitions: &Definitions, args: &[Operand]) -> Shape {
        let at_depth = |depth| {
            let mut shape = Shape::default();
            args.iter().for_each(|&arg| _ = shape.add(function, definitions, arg, depth, &mut Vec::new()));
            shape
        };
        let mut shapes = (0..=MAX_DEPTH).rev().map(at_depth);
        shapes.find(|shape| shape.leaves.len() <= MAX_PARAMS).expect("the arguments themselves fit")
    }

    pub fn has_closures(&self) -> bool {
        self.parts.len() > self.leaves.len()
    }

    /// Says whether `value` holds a known closure. `within` has the objects around it.
    fn add(
        &mut self,
        function: &Function,
        definitions: &Definitions,
        value: Operand,
        depth: usize,
        within: &mut Vec<Op>,
    ) -> bool {
        if let Operand::Function(code) = value {
            self.parts.push(Part::Function(code));
            return true;
        }
        let (parts, leaves) = (self.parts.len(), self.leaves.len());
        if let Some((op @ (Op::Closure(_) | Op::Pair), fields)) = definitions.get(function, value)
            && within.len() < depth
            && parts + fields.len() < MAX_PARTS
            && (op == Op::Pair || !within.contains(&op))
        {
            within.push(op);
            let known =
                fields.iter().filter(|&&field| self.add(function, definitions, field, depth, within)).count();
            within.pop();
            if known > 0 || op != Op::Pair {
                self.parts.push(Part::Object(op, fields.len()));
                return true;
            }
        }
        self.parts.truncate(parts);
        self.leaves.truncate(leaves);
        self.parts.push(Part::Leaf);
        self.leaves.push(value);
        false
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn copies_a_function_for_its_argument() {
        let source = "fun xs -> let k = rand 9 in map (fun x -> x + k) xs";
        assert_snapshot!(after("inline specialise tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = rand 9
          tail call[f2] r2, r1

        f2 map(r0, r1) -> 1:
          r2 = is_inr r1
          branch r2, b1, b2
        b1:
          r3 = right r1
          r4 = fst r3
          r5 = snd r3
          r6 = add r4, r0
          r7 = call[f2] r0, r5
          r8 = pair r6, r7
          r9 = inr r8
          return r9
        b2:
          return nil
        ");
    }

    #[test]
    fn stops_when_each_call_wraps_its_argument() {
        let source =
            "(rec f n k -> if n = 0 then k 0 else 2 * f (n - 1) (fun x -> k (x + n))) (rand 99) (fun x -> x)";
        assert!(after("reduce", source).lines().count() < 100);
    }
}
