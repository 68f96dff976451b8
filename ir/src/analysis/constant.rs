//! What an operation gives on operands that are known.

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::*;

/// Larger integers are left to the run, whose memory and fuel are limited.
pub const MAX_CONSTANT_BITS: usize = 4096;

/// Gives up on operands or shifts that would make the work large.
pub fn evaluate(op: Arith, a: IBig, b: IBig) -> Option<IBig> {
    let shift_left = |a: IBig, by: IBig| match isize::try_from(by).ok()? {
        by if by.unsigned_abs() > MAX_CONSTANT_BITS => None,
        by @ 0.. => Some(a << by.unsigned_abs()),
        by => {
            // The complement of a negative number is not negative, so this rounds down.
            let by = by.unsigned_abs();
            Some(if a < IBig::ZERO { !(!a >> by) } else { a >> by })
        }
    };
    if a.bit_len().max(b.bit_len()) > MAX_CONSTANT_BITS {
        return None;
    }
    Some(match op {
        Arith::Add => a + b,
        Arith::Sub => a - b,
        Arith::Mul => a * b,
        Arith::Quot if b.is_zero() => b,
        Arith::Quot => a / b,
        Arith::Rem if b.is_zero() => a,
        Arith::Rem => a % b,
        Arith::And => a & b,
        Arith::Or => a | b,
        Arith::Xor => a ^ b,
        Arith::Shl => shift_left(a, b)?,
        Arith::Shr => shift_left(a, -b)?,
    })
}

/// The answer of `IsInr`, `Is` or `IsUnboxed`, if it is the same for all values of these kinds.
pub fn test_kinds(op: Op, kinds: Kinds) -> Option<bool> {
    let (surely, possibly) = match op {
        Op::IsInr => (Kinds::INR, Kinds::INR),
        Op::Is(wanted) => (wanted, wanted),
        Op::IsUnboxed => (Kinds::LITERAL | Kinds::NIL, Kinds::LITERAL | Kinds::SUM),
        _ => return None,
    };
    if kinds.within(surely) { Some(true) } else { (!kinds.meets(possibly)).then_some(false) }
}
