//! How the two arms of a branch can be run as one, and what that costs.
//!
//! An instruction may run although its arm is not taken if it takes constant time, cannot fail and has no
//! effect. The facts say whether its operands are fit for it. Those of an arm's own results may rest on the
//! branch, so they are worked out again without it. A draw counts as such: the bits that it wastes
//! are independent of everything else.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::flow::arith_fact;
use crate::passes::Context;
use crate::*;

pub struct Speculator {
    draws: bool,
}

#[derive(Default)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// In simple instructions.
    pub cost: usize,
    /// The part of that which only compares and selects.
    pub deciding: usize,
    /// Whether an instruction that is shared has a result.
    pub shares: bool,
    /// The facts of the results, once they are computed whichever arm is taken.
    pub weakened: FxHashMap<Reg, Fact>,
}

/// What becomes of the next instruction of one arm, or of both.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// It runs either way.
    Speculate(usize),
    /// Likewise, but with 0 for these of its operands if its arm is not taken, since they may be huge.
    Mask(usize, [bool; 2]),
    /// It is a store, and writes back the old contents if its arm is not taken.
    Guard(usize),
    /// Both arms have the same operation. It runs once, on selected operands.
    Share,
}

impl Speculator {
    pub fn new(context: &Context) -> Speculator {
        Speculator { draws: !context.keep_tapes }
    }

    /// `replaced` has the registers that are gone, with what stands for each.
    pub fn plan(
        &self,
        function: &Function,
        replaced: &FxHashMap<Reg, Operand>,
        mut arms: [&[Inst]; 2],
    ) -> Option<Plan> {
        let mut plan = Plan::default();
        while arms.iter().any(|arm| !arm.is_empty()) {
            let fact = |value: Operand| {
                let aliases =
                    std::iter::successors(Some(value), |value| replaced.get(&value.reg()?).copied());
                let value = aliases.last().unwrap_or(value);
                value
                    .reg()
                    .and_then(|reg| plan.weakened.get(&reg).copied())
                    .unwrap_or_else(|| function.fact(value))
            };
            let cost = |side: usize| {
                let inst = arms[side].first()?;
                let masked = masked_operands(inst, fact).iter().filter(|&&masked| masked).count();
                Some((self.cost(inst, fact)? + masked, side))
            };
            // Taking from the longer arm may bring the two into step.
            let cheapest = [0, 1]
                .into_iter()
                .filter_map(cost)
                .min_by_key(|&(cost, side)| (cost > 1, arms[1 - side].len()));
            match (arms, cheapest) {
                ([[yes, ..], [no, ..]], _)
                    if can_share(function, yes, no) && cheapest.is_none_or(|(cost, _)| cost > 1) =>
                {
                    plan.share(function, yes, no);
                    arms = arms.map(|arm| &arm[1..]);
                }
                (_, cheapest) => {
                    let (cost, side) = cheapest?;
                    let inst = &arms[side][0];
                    let masks = masked_operands(inst, fact);
                    let result = inst.results.first().map(|&reg| (reg, unguarded_fact(inst, masks, fact)));
                    plan.weakened.extend(result);
                    plan.steps.push(match inst.op {
                        Op::Store => Step::Guard(side),
                        _ if masks.contains(&true) => Step::Mask(side, masks),
                        _ => Step::Speculate(side),
                    });
                    plan.cost += cost;
                    plan.deciding +=
                        usize::from(matches!(inst.op, Op::Compare(_) | Op::Not | Op::Logic(_) | Op::Select));
                    arms[side] = &arms[side][1..];
                }
            }
        }
        Some(plan)
    }

    /// The cost of running it needlessly, if it may be.
    fn cost(&self, inst: &Inst, fact: impl Fn(Operand) -> Fact) -> Option<usize> {
        use Arith::*;
        let is = |value: Operand, kinds: Kinds| fact(value).is(kinds) && fact(value).may_be(kinds);
        let all = |kinds: Kinds| inst.args.iter().all(|&arg| is(arg, kinds));
        let bits = |value: Operand| {
            64 - (fact(value).low.unsigned_abs() | fact(value).high.unsigned_abs()).leading_zeros()
        };
        let (allowed, cost) = match (inst.op, &inst.args[..]) {
            (Op::Arith(Add | Sub | And | Or | Xor), _) => (all(Kinds::INT), 1),
            (Op::Arith(Mul), &[a, b]) => (all(Kinds::SMALL) && bits(a) + bits(b) <= 62, 2),
            (Op::Arith(Quot | Rem), [_, Operand::Int(_)]) => (all(Kinds::SMALL), 5),
            (Op::Arith(Shr), [_, Operand::Int(0..)]) => (all(Kinds::SMALL), 1),
            (Op::Arith(Shl), &[a, by]) => {
                (all(Kinds::SMALL) && fact(by).low >= 0 && i64::from(bits(a)) + fact(by).high <= 62, 1)
            }
            (Op::Compare(_), _) => (all(Kinds::INT), 1),
            (Op::Not | Op::Logic(_), _) => (all(Kinds::BOOL), 1),
            (Op::Same, _) => (all(Kinds::BOOL) || all(Kinds::REF), 1),
            (Op::Select, &[condition, ..]) => (is(condition, Kinds::BOOL), 1),
            (Op::IsInr, _) => (all(Kinds::SUM), 1),
            (Op::Fst | Op::Snd, _) => (all(Kinds::PAIR), 1),
            (Op::Load, _) => (all(Kinds::REF), 1),
            (Op::Store, &[reference, _]) => (is(reference, Kinds::REF), 4),
            (Op::Pair, _) => (true, 6),
            (Op::Inl | Op::Inr, _) => (true, if all(Kinds::PAIR) || all(Kinds::BOOL) { 1 } else { 6 }),
            (Op::Rand, &[Operand::Int(bound @ 1..)]) => {
                (self.draws, if matches!(bound, 1 | 3 | 7 | 15) { 3 } else { 16 })
            }
            _ => (false, 0),
        };
        allowed.then_some(cost)
    }
}

/// Arithmetic takes time and memory by the length of each operand, and a comparison by that of the shorter.
fn masked_operands(inst: &Inst, fact: impl Fn(Operand) -> Fact) -> [bool; 2] {
    let may_be_big = |index: usize| fact(inst.args[index]).may_be(Kinds::BIG);
    match inst.op {
        Op::Arith(_) => [may_be_big(0), may_be_big(1)],
        Op::Compare(_) => [false, may_be_big(0) && may_be_big(1)],
        _ => [false; 2],
    }
}

/// What holds of the result, given only the facts of the operands.
fn unguarded_fact(inst: &Inst, masks: [bool; 2], fact: impl Fn(Operand) -> Fact) -> Fact {
    let operand = |index: usize| {
        let own = fact(inst.args[index]);
        if masks[index] { own.join(Fact::of_constant(Operand::Int(0))) } else { own }
    };
    match inst.op {
        Op::Arith(op) => arith_fact(op, operand(0), operand(1)),
        Op::Select => fact(inst.args[1]).join(fact(inst.args[2])),
        // A part of these may be a shared result, whose fact is that of one arm only.
        Op::Pair | Op::Inl | Op::Inr if inst.args.iter().any(|&arg| fact(arg) == Fact::ANY) => Fact::ANY,
        Op::Inl => Fact::of_kinds(inst.op.kinds()),
        _ => fact(inst.results[0].into()),
    }
}

/// The comparisons that would nearly always go one way if their operands were spread evenly over their
/// ranges.
pub fn skewed_conditions(function: &Function) -> FxHashSet<Operand> {
    const ODDS: i128 = 16;
    let ends = |value: Operand| [function.fact(value).low, function.fact(value).high].map(i128::from);
    let is_skewed = |inst: &&Inst| match (inst.op, &inst.args[..]) {
        (Op::Compare(Compare::Eq | Compare::Ne), args) => {
            args.iter().map(|&arg| ends(arg)).any(|[low, high]| high - low >= ODDS)
        }
        // A wide range is more likely to be a loose bound than a spread.
        (Op::Compare(_), &[value, Operand::Int(limit)] | &[Operand::Int(limit), value]) => {
            let ([low, high], limit) = (ends(value), i128::from(limit));
            high - low < 1 << 32 && ODDS * ((limit - low).min(high - limit) + 1) < high - low
        }
        _ => false,
    };
    function.insts().filter(is_skewed).map(|inst| inst.results[0].into()).collect()
}

/// An engine does far better with a constant divisor or bound than with a selected one, and with values
/// whose kinds are not mixed.
fn can_share(function: &Function, yes: &Inst, no: &Inst) -> bool {
    let alike = |(&yes, &no): (&Operand, &Operand)| {
        let (yes, no) = (function.fact(yes).kinds, function.fact(no).kinds);
        yes == no || (yes | no).within(Kinds::INT) || (yes | no).within(Kinds::SUM)
    };
    yes.op == no.op
        && match yes.op {
            Op::Rand | Op::RandFrom => yes.args[0] == no.args[0],
            Op::Arith(Arith::Quot | Arith::Rem) => yes.args[1] == no.args[1],
            _ => yes.args.iter().zip(&no.args).all(alike),
        }
}

impl Plan {
    fn share(&mut self, function: &Function, yes: &Inst, no: &Inst) {
        self.shares |= !yes.results.is_empty();
        self.steps.push(Step::Share);
        self.cost += yes.args.iter().zip(&no.args).filter(|(yes, no)| yes != no).count();
        for (&yes, &no) in yes.results.iter().zip(&no.results) {
            // The facts of what is read from an object would hold for one arm's object only.
            let either = function.fact(yes.into()).join(function.fact(no.into()));
            let fact = if either.is(Kinds::INT | Kinds::BOOL) { either } else { Fact::ANY };
            self.weakened.extend([(yes, fact), (no, fact)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::passes::tests::{after, after_paired, after_untyped};

    const PASSES: &str = "reduce annotate select tidy";

    #[test]
    fn never_runs_what_may_be_huge_or_unsafe() {
        for source in [
            "let n = rand 999_999_999 in if flip () then 1 << n else 0",
            "let x = rand 0xffffffff in if x < 31 then 1 << (x + 1) else 0",
            "let x = rand 0xffffffff in if x < 31 then 1 << (if flip () then x else 3) else 0",
            "let x = 1 << rand 999_999 in if x < 31 then (x + 1) * (x + 2) else 0",
            "fun x -> if flip () then x * x else 0",
            "fun (f : unit -> int) -> if flip () then f () else 0",
            "fun o -> match o with | Some (x, ()) -> x + 0 | None -> 0 end",
            "if flip () then diverge () else 0",
        ] {
            assert!(after(PASSES, source).contains("branch"), "{source}");
        }
        assert!(after_untyped(PASSES, "fun x -> if flip () then x + 1 else 0").contains("branch"));
    }

    #[test]
    fn adds_zeros_in_place_of_what_may_be_huge() {
        insta::assert_snapshot!(after(PASSES, "let x = 1 << rand 999_999 in if flip () then x + 1 else 0"), @"
        f0 main() -> 1:
          r0 = rand 999999
          r1 = shl 1, r0
          r2 = rand 1
          r3 = eq r2, 0
          r4 = select r3, 0, r1
          r5 = add r4, 1
          r6 = select r3, 0, r5
          return r6
        ");
    }

    #[test]
    fn allocates_in_vain_only_if_the_branch_is_hard_to_predict() {
        let cons_if = |test: &str| after(PASSES, &format!("fun xs -> if {test} then 1 :: xs else xs"));
        assert!(!cons_if("rand 999 < 400").contains("branch"));
        assert!(cons_if("rand 999 < 4").contains("branch"));
        assert!(cons_if("rand 999 = 400").contains("branch"));
    }

    #[test]
    fn wastes_a_draw_unless_the_code_is_paired() {
        assert!(!after(PASSES, "flip () || flip ()").contains("branch"));
        assert!(after_paired(PASSES, "flip () || flip ()").contains("branch"));
    }
}
