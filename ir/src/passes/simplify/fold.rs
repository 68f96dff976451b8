//! Constant folding and algebra: what one operation comes to, given how its operands were made.

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::Operand::{Bool, Int, Nil, Undefined, Unit};
use crate::analysis::constant::{MAX_CONSTANT_BITS, evaluate, test_kinds};
use crate::analysis::ssa::Definitions;
use crate::build::Bigs;
use crate::*;

pub enum Folded {
    Value(Operand),
    /// A simpler operation, which may fold further.
    Into(Op, Operands),
}

pub struct Folder<'a> {
    pub function: &'a Function,
    pub definitions: &'a Definitions,
    pub bigs: &'a mut Bigs,
}

fn value(value: Operand) -> Option<Folded> {
    Some(Folded::Value(value))
}

fn into(op: Op, args: &[Operand]) -> Option<Folded> {
    Some(Folded::Into(op, args.into()))
}

fn is_constant(operand: Operand) -> bool {
    !matches!(operand, Operand::Reg(_) | Undefined)
}

impl<'a> Folder<'a> {
    pub fn fold(&mut self, op: Op, args: &[Operand]) -> Option<Folded> {
        match (op, args) {
            (_, &[a, b]) if commutes(op) && is_constant(a) && b.reg().is_some() => into(op, &[b, a]),
            (Op::Arith(op), &[a, b]) => self.arith(op, a, b),
            (Op::Compare(op), &[a, b]) => self.compare(op, a, b),
            (Op::Logic(op), &[a, b]) => logic(op, a, b),
            (Op::Same | Op::Equal, &[a, b]) => self.equal(op, a, b),
            (Op::Select, &[condition, a, b]) => self.select(condition, a, b),
            (Op::RandFrom, &[bound, Unit]) => into(Op::Rand, &[bound]),
            (Op::Pair, &[a, b]) => match (self.made(a)?, self.made(b)?) {
                ((Op::Fst, pair), (Op::Snd, same)) if pair == same => value(pair[0]),
                _ => None,
            },
            (_, &[a]) => self.unary(op, a),
            _ => None,
        }
    }

    fn unary(&self, op: Op, a: Operand) -> Option<Folded> {
        match (op, a) {
            (Op::Not, Bool(a)) => return value(Bool(!a)),
            (Op::Inl, Unit) => return value(Nil),
            (Op::Left, Nil) => return value(Unit),
            (Op::Rand, Int(..=0)) => return value(Int(0)),
            (Op::IsInr | Op::Is(_) | Op::IsUnboxed, _) => {
                if let Some(answer) = test_kinds(op, self.kinds(a)) {
                    return value(Bool(answer));
                }
            }
            _ => {}
        }
        match (op, self.made(a)?) {
            (Op::Fst, (Op::Pair, &[field, _])) | (Op::Snd, (Op::Pair, &[_, field])) => value(field),
            (Op::Left, (Op::Inl, &[inner])) | (Op::Right, (Op::Inr, &[inner])) => value(inner),
            (Op::Inl, (Op::Left, &[sum])) | (Op::Inr, (Op::Right, &[sum])) => value(sum),
            (Op::Capture(code, index), (Op::Closure(made), captures)) if code == made => {
                value(captures[index as usize])
            }
            (Op::Not, (Op::Not, &[inner])) => value(inner),
            (Op::Not, (Op::Compare(compare), &[a, b])) => match compare.negated() {
                (negated, true) => into(Op::Compare(negated), &[b, a]),
                (negated, false) => into(Op::Compare(negated), &[a, b]),
            },
            _ => None,
        }
    }

    fn arith(&mut self, op: Arith, a: Operand, b: Operand) -> Option<Folded> {
        if let (Some(a), Some(b)) = (self.bigs.value(a), self.bigs.value(b)) {
            let result = evaluate(op, a, b).filter(|result| result.bit_len() <= MAX_CONSTANT_BITS)?;
            return value(self.bigs.operand(&result));
        }
        use Arith::*;
        match (op, b) {
            (Add | Sub | Or | Xor | Shl | Shr | Rem, Int(0)) | (Mul | Quot, Int(1)) => value(a),
            (Mul | Quot | And, Int(0)) | (Rem, Int(1 | -1)) => value(Int(0)),
            (Sub, Int(n)) if n != SMALL_MIN => into(Op::Arith(Add), &[a, Int(-n)]),
            (Add, Int(n)) => match self.made(a)? {
                (Op::Arith(Add), &[inner, Int(m)]) => {
                    into(Op::Arith(Add), &[inner, self.bigs.operand(&IBig::from(n + m))])
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn compare(&self, op: Compare, a: Operand, b: Operand) -> Option<Folded> {
        let order =
            if a == b { std::cmp::Ordering::Equal } else { self.bigs.value(a)?.cmp(&self.bigs.value(b)?) };
        value(Bool(match op {
            Compare::Eq => order.is_eq(),
            Compare::Ne => order.is_ne(),
            Compare::Lt => order.is_lt(),
            Compare::Le => order.is_le(),
        }))
    }

    fn equal(&self, op: Op, a: Operand, b: Operand) -> Option<Folded> {
        if a == b || (is_constant(a) && is_constant(b)) {
            return value(Bool(a == b));
        }
        match (op, b) {
            (Op::Same, Bool(true)) => return value(a),
            (Op::Same, Bool(false)) => return into(Op::Not, &[a]),
            _ if !self.kinds(a).meets(self.kinds(b)) => return value(Bool(false)),
            _ => {}
        }
        match (self.made(a)?, self.made(b)?) {
            ((Op::Alloc, _), (Op::Alloc, _)) => value(Bool(false)),
            ((Op::Inl, &[a]), (Op::Inl, &[b])) | ((Op::Inr, &[a]), (Op::Inr, &[b])) => {
                into(Op::Equal, &[a, b])
            }
            _ => None,
        }
    }

    fn select(&self, condition: Operand, a: Operand, b: Operand) -> Option<Folded> {
        match (condition, a, b) {
            (Bool(condition), ..) => return value(if condition { a } else { b }),
            (_, Bool(true), Bool(false)) => return value(condition),
            (_, Bool(false), Bool(true)) => return into(Op::Not, &[condition]),
            _ if a == b => return value(a),
            _ => {}
        }
        match (self.made(condition), self.made(a), self.made(b)) {
            (Some((Op::Not, &[negated])), ..) => into(Op::Select, &[negated, b, a]),
            (_, Some((Op::Select, &[same, a, _])), _) if same == condition => {
                into(Op::Select, &[condition, a, b])
            }
            (_, _, Some((Op::Select, &[same, _, b]))) if same == condition => {
                into(Op::Select, &[condition, a, b])
            }
            _ => None,
        }
    }

    fn made(&self, value: Operand) -> Option<(Op, &'a [Operand])> {
        self.definitions.get(self.function, value)
    }

    fn kinds(&self, value: Operand) -> Kinds {
        self.made(value).map_or(Fact::of_constant(value).kinds, |(op, _)| op.kinds())
    }
}

fn commutes(op: Op) -> bool {
    matches!(
        op,
        Op::Arith(Arith::Add | Arith::Mul | Arith::And | Arith::Or | Arith::Xor)
            | Op::Compare(Compare::Eq | Compare::Ne)
            | Op::Logic(_)
            | Op::Same
            | Op::Equal
    )
}

fn logic(op: Logic, a: Operand, b: Operand) -> Option<Folded> {
    match (op, b) {
        (Logic::And, Bool(true)) | (Logic::Or | Logic::Xor, Bool(false)) => value(a),
        (Logic::And, Bool(false)) | (Logic::Or, Bool(true)) => value(b),
        (Logic::Xor, Bool(true)) => into(Op::Not, &[a]),
        (Logic::And | Logic::Or, _) if a == b => value(a),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn divides_toward_zero_and_by_zero() {
        let source = "(-7 / 2 * 100 + -7 % 2, (7 / 0, 7 % 0))";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          r0 = pair 0, 7
          r1 = pair -301, r0
          return r1
        ");
    }

    #[test]
    fn shifts_round_down_and_go_both_ways() {
        let source = "((-5 >> 1, -5 << -1), ((-(1 << 70) - 1) >> 200, 1 >> -3))";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          r0 = pair -1, 8
          r1 = pair -3, -3
          r2 = pair r1, r0
          return r2
        ");
    }

    #[test]
    fn leaves_huge_numbers_to_the_run() {
        let source = "(1 << 62, 1 << (1 << 60))";
        assert_snapshot!(after("tidy", source), @"
        big0 = 0x4000000000000000

        f0 main() -> 1:
          r0 = shl 1, 1152921504606846976
          r1 = pair big0, r0
          return r1
        ");
    }

    #[test]
    fn gathers_constants_and_negations() {
        let source = "fun x -> not (1 + (x - 3) * 1 < 5)";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = add r1, -2
          r3 = le 5, r2
          return r3
        ");
    }

    #[test]
    fn takes_apart_what_was_just_made() {
        let source = "fun (x : int) -> match Some (x, 2) with | Some (a, b) -> a * b | None -> 0 end";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = mul r1, 2
          return r2
        ");
    }
}
