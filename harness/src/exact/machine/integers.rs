//! Arithmetic on unbounded integers.

use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_int::IBig;
use frontend::core::Binary;

use super::word::Word;
use super::{Interrupt, Machine};
use crate::exact::chain::cost_to_multiply;

/// An operation cannot be interrupted, so a single one must not take long.
const MAX_BITS: usize = 1 << 26;
const MAX_COST: u64 = 1 << 24;

impl Machine<'_> {
    /// Stuck unless both operands are integers.
    #[inline]
    pub(super) fn arithmetic(
        &mut self,
        operator: Binary,
        left: Word,
        right: Word,
    ) -> Result<Word, Interrupt> {
        match left.as_small().zip(right.as_small()).and_then(|(left, right)| on_small(operator, left, right))
        {
            Some(result) => Ok(result),
            None => self.on_big(operator, left, right),
        }
    }

    #[inline(never)]
    fn on_big(&mut self, operator: Binary, left: Word, right: Word) -> Result<Word, Interrupt> {
        if !left.is_integer() || !right.is_integer() {
            return Err(Interrupt::Stuck);
        }
        let (left, right) = (self.heap.integer(left), self.heap.integer(right));
        let (left_bits, right_bits) = (left.bit_len(), right.bit_len());
        let cost = match operator {
            Binary::Mul => cost_to_multiply(left_bits, right_bits),
            Binary::Quot | Binary::Rem => {
                3 * cost_to_multiply(left_bits.saturating_sub(right_bits), right_bits)
            }
            _ => 0,
        };
        if cost > MAX_COST {
            return Err(Interrupt::TooLarge);
        }
        self.meter.charge(4 + cost + (left_bits + right_bits) as u64 / 256)?;
        let result = match operator {
            Binary::Add => left + right,
            Binary::Sub => left - right,
            Binary::Mul => left * right,
            Binary::Quot if right.is_zero() => IBig::ZERO,
            Binary::Quot => left / right,
            Binary::Rem if right.is_zero() => left,
            Binary::Rem => left % right,
            Binary::And => left & right,
            Binary::Or => left | right,
            Binary::Xor => left ^ right,
            Binary::Shl => shift_left(left, right)?,
            Binary::Shr => shift_left(left, -right)?,
            Binary::Lt => return Ok(Word::bool(left < right)),
            Binary::Le => return Ok(Word::bool(left <= right)),
            Binary::Gt => return Ok(Word::bool(left > right)),
            Binary::Ge => return Ok(Word::bool(left >= right)),
            _ => unreachable!("{operator:?} is not arithmetic"),
        };
        self.new_integer(&result)
    }

    pub(super) fn new_integer(&mut self, value: &IBig) -> Result<Word, Interrupt> {
        if value.bit_len() > MAX_BITS {
            return Err(Interrupt::TooLarge);
        }
        self.reserve(value.bit_len() / 64)?;
        Ok(self.heap.integer_word(value))
    }
}

/// `None` where the general case must decide. The operands have 63 bits, so sums cannot overflow.
#[inline]
fn on_small(operator: Binary, left: i64, right: i64) -> Option<Word> {
    Word::try_small(match operator {
        Binary::Add => left + right,
        Binary::Sub => left - right,
        Binary::Mul => left.checked_mul(right)?,
        Binary::Quot => left.checked_div(right)?,
        Binary::Rem => left.checked_rem(right)?,
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::Shl if (0..63).contains(&right) => left.checked_mul(1 << right)?,
        Binary::Shr if right >= 0 => left >> right.min(63),
        Binary::Lt => return Some(Word::bool(left < right)),
        Binary::Le => return Some(Word::bool(left <= right)),
        Binary::Gt => return Some(Word::bool(left > right)),
        Binary::Ge => return Some(Word::bool(left >= right)),
        _ => return None,
    })
}

/// `value · 2^by`, rounded down.
fn shift_left(value: IBig, by: IBig) -> Result<IBig, Interrupt> {
    let distance = usize::try_from((&by).unsigned_abs()).unwrap_or(usize::MAX);
    if by.is_negative() || value.is_zero() {
        let distance = distance.min(value.bit_len() + 1);
        Ok(if value.is_negative() { !(!value >> distance) } else { value >> distance })
    } else if distance <= MAX_BITS {
        Ok(value << distance)
    } else {
        Err(Interrupt::TooLarge)
    }
}
