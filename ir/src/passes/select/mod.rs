//! If-conversion: runs both arms of a short branch, and selects between their results.
//!
//! A branch on a coin is mispredicted half the time, which costs as much as some thirty instructions. It
//! applies where the arms meet again, or between them lead to only two places, as those of `a && b` do.
//! [`self::speculate`] says how the instructions of two arms can be run as one.

mod speculate;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use self::speculate::{Plan, Speculator, Step, skewed_conditions};
use super::Context;
use crate::Operand::Bool;
use crate::analysis::ssa::predecessors;
use crate::passes::edit::Substitution;
use crate::*;

/// In simple instructions, for both arms and the selects.
const MAX_COST: usize = 48;
/// The most of that which does more than compare and select, and so saves no branches of its own.
const MAX_COST_OF_WORK: usize = 28;
/// The same, where a branch remains and only a second one is saved.
const MAX_COST_IF_BRANCHING: usize = 8;
/// The same, where the branch mostly goes one way. It allows no allocation, which would mostly be wasted.
const MAX_COST_IF_SKEWED: usize = 5;
const MAX_ARM: usize = 64;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let speculator = Speculator::new(context);
    module.change_each(|_, function| {
        let entries = predecessors(function).iter().map(|edges| edges.len()).collect();
        let skewed = skewed_conditions(function);
        let mut converter =
            Converter { function, speculator: &speculator, skewed, entries, replaced: FxHashMap::default() };
        let mut changed = false;
        for id in converter.function.ids().rev() {
            while converter.convert(id) || converter.regroup(id) || converter.absorb_next(id) {
                changed = true;
            }
        }
        let replaced = converter.replaced;
        let mut substitution = Substitution::new(function);
        replaced.into_iter().for_each(|(reg, value)| substitution.set(reg, value));
        function.order_blocks();
        substitution.apply(function);
        changed
    })
}

struct Converter<'a> {
    function: &'a mut Function,
    speculator: &'a Speculator,
    skewed: FxHashSet<Operand>,
    /// By block, how many edges lead to it.
    entries: Vec<usize>,
    replaced: FxHashMap<Reg, Operand>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Block(BlockId),
    Return,
    TailCall(Callee),
}

/// One way out of a branch.
struct Arm {
    /// The block that is moved before the branch, if any is.
    block: Option<BlockId>,
    /// Decides between two `ends`.
    condition: Option<Operand>,
    ends: SmallVec<[(Place, Operands); 2]>,
}

impl Arm {
    fn args(&self, place: Place) -> Option<&Operands> {
        self.ends.iter().find(|(end, _)| *end == place).map(|(_, args)| args)
    }
}

impl Converter<'_> {
    fn convert(&mut self, id: BlockId) -> bool {
        let Exit::Branch(condition, edges) = self.function[id].exit.clone() else { return false };
        for moved in [[true, true], [true, false], [false, true], [false, false]] {
            let [Some(yes), Some(no)] = [0, 1].map(|side| self.arm(&edges[side], moved[side])) else {
                continue;
            };
            let arms = [yes, no];
            if let Some((places, plan)) = self.assess(condition, &arms) {
                edges.iter().for_each(|edge| self.entries[edge.to.index()] -= 1);
                self.run_arms(id, condition, &arms, plan);
                self.leave(id, condition, &arms, &places);
                return true;
            }
        }
        false
    }

    /// Turns `if a then x else if b then y else z` into `if a || b then (if a then x else y) else z`, where
    /// the inner branch can then go. That is the shape of a step down a search tree.
    fn regroup(&mut self, id: BlockId) -> bool {
        let Exit::Branch(condition, edges) = self.function[id].exit.clone() else { return false };
        for (side, inner_side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let Some(Arm { block: Some(second), condition: Some(test), .. }) = self.arm(&edges[side], true)
            else {
                continue;
            };
            let Block { insts, exit, .. } = &self.function[second];
            let (mut pair, rest) = (edges.clone(), exit.edges()[1 - inner_side].clone());
            pair[side] = exit.edges()[inner_side].clone();
            let [Some(yes), Some(no)] = pair.each_ref().map(|edge| self.arm(edge, true)) else { continue };
            let only_decides = |plan: &Plan| plan.steps.len() == plan.deciding;
            let mut moved = [&[][..]; 2];
            moved[side] = insts;
            let Some(plan) = self.speculator.plan(self.function, &self.replaced, moved).filter(only_decides)
            else {
                continue;
            };
            if self.assess(condition, &[yes, no]).is_none_or(|(places, _)| places.len() > 1) {
                continue;
            }
            let mut moved = [Vec::new(), Vec::new()];
            moved[side] = std::mem::take(&mut self.function[second].insts);
            self.follow_plan(id, condition, moved, plan);
            let mut takes_pair = [Bool(true); 2];
            takes_pair[side] = self.holds(id, test, inner_side == 0);
            let either = self.choose(id, condition, takes_pair);
            self.function[id].exit = Exit::Branch(either, [Edge::new(second, &[]), rest]);
            self.function[second].exit = Exit::Branch(condition, pair);
            return self.convert(second);
        }
        false
    }

    fn arm(&self, edge: &Edge, moved: bool) -> Option<Arm> {
        let end = |edge: &Edge| (Place::Block(edge.to), edge.args.clone());
        if !moved {
            return Some(Arm { block: None, condition: None, ends: smallvec![end(edge)] });
        }
        let block = &self.function[edge.to];
        if self.entries[edge.to.index()] != 1 || !block.params.is_empty() || block.insts.len() > MAX_ARM {
            return None;
        }
        let (condition, ends) = match &block.exit {
            Exit::Jump(edge) => (None, smallvec![end(edge)]),
            Exit::Branch(test, [yes, no])
                if yes.to != no.to && self.function.fact(*test).kinds == Kinds::BOOL =>
            {
                (Some(*test), smallvec![end(yes), end(no)])
            }
            Exit::Return(values) => (None, smallvec![(Place::Return, values.clone())]),
            Exit::TailCall(callee, args) => (None, smallvec![(Place::TailCall(*callee), args.clone())]),
            _ => return None,
        };
        Some(Arm { block: Some(edge.to), condition, ends })
    }

    /// The places that the arms lead to and how to run them, if that saves a branch and is cheap.
    fn assess(&self, condition: Operand, arms: &[Arm; 2]) -> Option<(SmallVec<[Place; 2]>, Plan)> {
        let mut places: SmallVec<[Place; 2]> = arms[0].ends.iter().map(|(place, _)| *place).collect();
        places.extend(
            arms[1].ends.iter().map(|(place, _)| *place).filter(|&place| arms[0].args(place).is_none()),
        );
        let limit = match places[..] {
            [_] => MAX_COST_OF_WORK,
            [Place::Block(_), Place::Block(_)] if arms.iter().any(|arm| arm.condition.is_some()) => {
                MAX_COST_IF_BRANCHING
            }
            _ => return None,
        };
        let limit = if self.skewed.contains(&condition) { MAX_COST_IF_SKEWED } else { limit };
        let shared = places.iter().filter_map(|&place| arms[0].args(place).zip(arms[1].args(place)));
        let selects = shared.flat_map(|(yes, no)| yes.iter().zip(no)).filter(|(yes, no)| yes != no).count();
        let insts = arms.each_ref().map(|arm| arm.block.map_or(&[][..], |block| &self.function[block].insts));
        let plan = self.speculator.plan(self.function, &self.replaced, insts)?;
        // If a branch remains, code after it may read an arm's registers and rely on their facts.
        let keeps_facts = places.len() == 1 || !plan.shares;
        (keeps_facts && plan.cost + selects <= MAX_COST && plan.cost - plan.deciding <= limit)
            .then_some((places, plan))
    }

    fn run_arms(&mut self, id: BlockId, condition: Operand, arms: &[Arm; 2], plan: Plan) {
        let insts = arms.each_ref().map(|arm| {
            let block = arm.block.map(|block| std::mem::take(&mut self.function[block])).unwrap_or_default();
            block.exit.edges().iter().for_each(|edge| self.entries[edge.to.index()] -= 1);
            block.insts
        });
        self.follow_plan(id, condition, insts, plan);
    }

    fn follow_plan(&mut self, id: BlockId, condition: Operand, insts: [Vec<Inst>; 2], plan: Plan) {
        plan.weakened.into_iter().for_each(|(reg, fact)| self.function.facts[reg.index()] = fact);
        let mut insts = insts.map(Vec::into_iter);
        let mut next = |side: usize| insts[side].next().expect("the plan has a step for each instruction");
        for step in plan.steps {
            let inst = match step {
                Step::Speculate(side) => next(side),
                Step::Mask(side, masks) => {
                    let mut inst = next(side);
                    for (arg, _) in inst.args.iter_mut().zip(masks).filter(|(_, masked)| *masked) {
                        let mut values = [Operand::Int(0); 2];
                        values[side] = *arg;
                        *arg = self.choose(id, condition, values);
                    }
                    inst
                }
                Step::Guard(side) => {
                    let mut store = next(side);
                    let mut values = [self.function.push(id, Op::Load, &store.args[..1]); 2];
                    values[side] = store.args[1];
                    store.args[1] = self.choose(id, condition, values);
                    store
                }
                Step::Share => {
                    let (yes, no) = (next(0), next(1));
                    self.replaced
                        .extend(no.results.iter().zip(&yes.results).map(|(&no, &yes)| (no, yes.into())));
                    Inst { args: self.choose_all(id, condition, &yes.args, &no.args), ..yes }
                }
            };
            self.function[id].insts.push(inst);
        }
    }

    fn leave(&mut self, id: BlockId, condition: Operand, arms: &[Arm; 2], places: &[Place]) {
        let mut exits = places.iter().map(|&place| {
            let args = match (arms[0].args(place), arms[1].args(place)) {
                (Some(yes), Some(no)) => self.choose_all(id, condition, yes, no),
                (yes, no) => yes.or(no).expect("an arm leads there").clone(),
            };
            match place {
                Place::Block(to) => {
                    self.entries[to.index()] += 1;
                    Exit::Jump(Edge { to, args })
                }
                Place::Return => Exit::Return(args),
                Place::TailCall(callee) => Exit::TailCall(callee, args),
            }
        });
        self.function[id].exit = match (exits.next(), exits.next()) {
            (Some(Exit::Jump(first)), Some(Exit::Jump(second))) => {
                let takes_first =
                    arms.each_ref().map(|arm| match (arm.condition, arm.ends[0].0 == places[0]) {
                        (None, first) => Bool(first),
                        (Some(test), first) => self.holds(id, test, first),
                    });
                Exit::Branch(self.choose(id, condition, takes_first), [first, second])
            }
            (only, _) => only.expect("the arms lead somewhere"),
        };
    }

    /// Appends the block that this one jumps to, if it is short and nothing else leads there, so that the
    /// two can be an arm of an earlier branch.
    fn absorb_next(&mut self, id: BlockId) -> bool {
        let Exit::Jump(Edge { to, args }) = self.function[id].exit.clone() else { return false };
        if self.entries[to.index()] != 1 || self.function[to].insts.len() > MAX_ARM {
            return false;
        }
        let next = std::mem::take(&mut self.function[to]);
        self.replaced.extend(next.params.into_iter().zip(args));
        self.function[id].insts.extend(next.insts);
        self.function[id].exit = next.exit;
        true
    }

    fn choose_all(&mut self, id: BlockId, condition: Operand, yes: &[Operand], no: &[Operand]) -> Operands {
        yes.iter().zip(no).map(|(&yes, &no)| self.choose(id, condition, [yes, no])).collect()
    }

    fn choose(&mut self, id: BlockId, condition: Operand, [yes, no]: [Operand; 2]) -> Operand {
        if yes == no || no.reg().and_then(|reg| self.replaced.get(&reg)) == Some(&yes) {
            return yes;
        }
        let fact = self.function.fact(yes).join(self.function.fact(no));
        let (logic, negate, other) = match (yes, no) {
            _ if fact.kinds != Kinds::BOOL => return self.push(id, Op::Select, &[condition, yes, no], fact),
            (Bool(true), other) => (Logic::Or, false, other),
            (Bool(false), other) => (Logic::And, true, other),
            (other, Bool(true)) => (Logic::Or, true, other),
            (other, Bool(false)) => (Logic::And, false, other),
            _ => return self.push(id, Op::Select, &[condition, yes, no], fact),
        };
        let condition = self.holds(id, condition, !negate);
        self.push(id, Op::Logic(logic), &[condition, other], fact)
    }

    /// Whether `condition` has this outcome.
    fn holds(&mut self, id: BlockId, condition: Operand, outcome: bool) -> Operand {
        if outcome { condition } else { self.push(id, Op::Not, &[condition], Fact::of_kinds(Kinds::BOOL)) }
    }

    fn push(&mut self, id: BlockId, op: Op, args: &[Operand], fact: Fact) -> Operand {
        self.function.facts.resize(self.function.registers as usize, Fact::ANY);
        self.function.facts.push(fact);
        self.function.push(id, op, args)
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn selects_between_two_short_arms() {
        let source = "let x = rand 9 in if flip () then x + 1 else x * 2";
        assert_snapshot!(after("tidy annotate select tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = rand 1
          r2 = eq r1, 0
          r3 = add r0, 1
          r4 = mul r0, 2
          r5 = select r2, r4, r3
          return r5
        ");
    }

    #[test]
    fn joins_the_tests_of_a_conjunction() {
        let source = "let x = rand 9 in if x > 2 && x < 7 then rand x else 0";
        assert_snapshot!(after("tidy annotate select tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = lt 2, r0
          r2 = lt r0, 7
          r3 = bool_and r1, r2
          branch r3, b1, b2
        b1:
          r4 = rand r0
          return r4
        b2:
          return 0
        ");
    }

    #[test]
    fn shares_what_both_arms_do() {
        let source = "fun (f : int -> int) -> 1 + (if flip () then f 1 else f 2)";
        assert_snapshot!(after("tidy annotate select tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = rand 1
          r3 = eq r2, 0
          r4 = select r3, 2, 1
          r5 = apply r1, r4
          r6 = add r5, 1
          return r6
        ");
    }

    #[test]
    fn pairs_two_of_three_ways() {
        let source =
            "fun (f : int -> int) -> let x = rand 9 in if x < 5 then f 1 else if x > 5 then f 2 else 0";
        assert_snapshot!(after("tidy annotate select tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = rand 9
          r3 = lt r2, 5
          r4 = lt 5, r2
          r5 = bool_or r3, r4
          branch r5, b1, b2
        b1:
          r6 = select r3, 1, 2
          tail apply r1, r6
        b2:
          return 0
        ");
    }

    #[test]
    fn guards_a_store() {
        let source = "let r = ref 0 in (if flip () then r := 5 else ()); r";
        assert_snapshot!(after("tidy annotate select tidy", source), @"
        f0 main() -> 1:
          r0 = alloc 0
          r1 = rand 1
          r2 = eq r1, 0
          r3 = select r2, 0, 5
          store r0, r3
          return r0
        ");
    }
}
