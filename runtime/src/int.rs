//! Arithmetic on integers of any size.
//!
//! Up to [`FEW`] limbs, nothing here calls the system allocator. Beyond that, dashu multiplies and divides.
//! Each operation burns fuel in step with its time, so that a run's fuel bounds its length.

use std::cmp::Ordering;

use ir::Arith;

use crate::{Fault, Limit, Shape, State, ValueRef, Word, limbs};

/// Enough for the product of two 256-bit numbers, and its sign.
const FEW: usize = 10;
type Few = bnum::Int<{ 8 * FEW }>;

/// Integers have up to 2^24 bits. A single operation cannot be interrupted, and takes about a second there.
const MAX_LIMBS: usize = 1 << 18;

/// The limbs that one unit of fuel pays for.
const LIMBS_PER_FUEL: usize = 4;

/// The result, if both operands and it are small.
#[inline(always)]
pub fn small_arith(op: Arith, a: Word, b: Word) -> Option<Word> {
    if !Word(a.0 | b.0).is_small() {
        return None;
    }
    let (x, y) = (a.as_small(), b.as_small());
    let shift_left = |by: i64| match by {
        ..0 => Some(x >> (-by).min(63)),
        0..63 => x.checked_mul(1 << by),
        _ => (x == 0).then_some(0),
    };
    Word::try_small(match op {
        Arith::Add => x + y,
        Arith::Sub => x - y,
        Arith::Mul => x.checked_mul(y)?,
        Arith::Quot => x.checked_div(y).unwrap_or(0),
        Arith::Rem => x.checked_rem(y).unwrap_or(x),
        Arith::And => x & y,
        Arith::Or => x | y,
        Arith::Xor => x ^ y,
        Arith::Shl => shift_left(y)?,
        Arith::Shr => shift_left(-y)?,
    })
}

/// As [`ir::WordOp::Quot`] or [`ir::WordOp::Rem`]. Compiled code calls it too.
#[inline(never)]
pub extern "C" fn divide_words(low: u64, high: u64, divisor: u64, quotient: bool) -> u64 {
    let whole = (u128::from(high) << 64 | u128::from(low)).checked_div(divisor.into()).unwrap_or(0) as u64;
    if quotient { whole } else { low.wrapping_sub(whole.wrapping_mul(divisor)) }
}

/// A short cut for what generators and hashes on 64 bits need.
#[inline]
fn double_arith(op: Arith, x: &[u64], y: &[u64]) -> Option<i128> {
    let widen = |limbs: &[u64]| match *limbs {
        [low] => Some(i128::from(low as i64)),
        [low, high] => Some(i128::from(high as i64) << 64 | i128::from(low)),
        _ => None,
    };
    let (x, y) = (widen(x)?, widen(y)?);
    match op {
        Arith::Add => x.checked_add(y),
        Arith::Sub => x.checked_sub(y),
        Arith::Mul => x.checked_mul(y),
        Arith::Quot => x.checked_div(y),
        Arith::Rem if x >= 0 && y > 0 && y & (y - 1) == 0 => Some(x & (y - 1)),
        Arith::Rem => x.checked_rem(y),
        Arith::And => Some(x & y),
        Arith::Or => Some(x | y),
        Arith::Xor => Some(x ^ y),
        Arith::Shl => (0..127).contains(&y).then(|| x.checked_mul(1 << y))?,
        Arith::Shr => x.checked_shr(y.try_into().ok()?),
    }
}

/// An integer of either size, seen as limbs.
pub(crate) enum Int<'a> {
    Small([u64; 1]),
    Big(&'a [u64]),
}

impl<'a> Int<'a> {
    #[inline]
    pub(crate) fn of(value: ValueRef<'a>) -> Int<'a> {
        match value.shape() {
            Shape::Int(n) => Int::Small([n as u64]),
            Shape::Big(big) => Int::Big(big.limbs()),
            _ => unreachable!("the IR checks that operands are integers"),
        }
    }

    #[inline]
    pub(crate) fn limbs(&self) -> &[u64] {
        match self {
            Int::Small(limb) => limb,
            Int::Big(limbs) => limbs,
        }
    }
}

impl State {
    pub(crate) fn arith(&mut self, op: Arith, a: ValueRef, b: ValueRef) -> Result<Word, Fault> {
        if let Some(result) = small_arith(op, a.word(), b.word()) {
            return Ok(result);
        }
        let (x, y) = (Int::of(a), Int::of(b));
        let (x, y) = (x.limbs(), y.limbs());
        if let Some(result) = double_arith(op, x, y) {
            return self.arena.join([result as u64, (result >> 64) as u64, (result >> 127) as u64]);
        }
        let longer = x.len().max(y.len());
        match op {
            Arith::Add => self.integer(longer + 1, |out| limbs::add(out, x, y, false)),
            Arith::Sub => self.integer(longer + 1, |out| limbs::add(out, x, y, true)),
            Arith::And => self.integer(longer, |out| limbs::zip(out, x, y, |x, y| x & y)),
            Arith::Or => self.integer(longer, |out| limbs::zip(out, x, y, |x, y| x | y)),
            Arith::Xor => self.integer(longer, |out| limbs::zip(out, x, y, |x, y| x ^ y)),
            Arith::Mul => self.multiply(x, y),
            Arith::Quot if y == [0] => Ok(Word::ZERO),
            Arith::Rem if y == [0] => Ok(a.word()),
            Arith::Rem if !limbs::is_negative(x) && limbs::compare(x, y).is_lt() => Ok(a.word()),
            Arith::Quot | Arith::Rem => self.divide(x, y, op == Arith::Quot),
            Arith::Shl | Arith::Shr => self.shift(x, y, op == Arith::Shl),
        }
    }

    /// As [`ir::Op::ReducedMul`], where the product or an operand is big. Words take no room but for a big result.
    pub(crate) fn reduced_mul(&mut self, a: ValueRef, b: ValueRef, modulus: ValueRef) -> Result<Word, Fault> {
        let word = |value| match *Int::of(value).limbs() {
            [limb] if limb as i64 >= 0 => Some(u128::from(limb)),
            [limb, 0] => Some(u128::from(limb)),
            _ => None,
        };
        if let (Some(a), Some(b), Some(modulus @ 1..)) = (word(a), word(b), word(modulus)) {
            return self.arena.join([(a * b % modulus) as u64, 0, 0]);
        }
        let before = self.arena.next;
        // SAFETY: it was just made.
        let product = unsafe { ValueRef::new(self.arith(Arith::Mul, a, b)?) };
        let remainder = self.arith(Arith::Rem, product, modulus)?;
        if remainder.is_small() {
            self.arena.next = before;
        }
        Ok(remainder)
    }

    /// It costs fuel only if both are big, so an engine may settle the other cases by itself.
    pub(crate) fn compare(&mut self, a: ValueRef, b: ValueRef) -> Result<Ordering, Fault> {
        let (x, y) = (Int::of(a), Int::of(b));
        let (x, y) = (x.limbs(), y.limbs());
        if x.len() != y.len() {
            let longer_is_less = limbs::is_negative(if x.len() > y.len() { x } else { y });
            return Ok(if longer_is_less { y.len().cmp(&x.len()) } else { x.len().cmp(&y.len()) });
        }
        self.burn_for_limbs(x.len())?;
        Ok(limbs::compare(x, y))
    }

    #[inline]
    pub(crate) fn burn_for_limbs(&mut self, limbs: usize) -> Result<(), Fault> {
        self.fuel.burn(limbs / LIMBS_PER_FUEL)
    }

    #[inline]
    pub(crate) fn integer(&mut self, len: usize, fill: impl FnOnce(&mut [u64])) -> Result<Word, Fault> {
        if len > MAX_LIMBS {
            return Err(Limit::Memory.into());
        }
        self.burn_for_limbs(len)?;
        self.arena.integer(len, fill)
    }

    /// For a product or quotient, whose time grows about as the length to the power 1.5.
    pub(crate) fn burn_for_product(&mut self, x: &[u64], y: &[u64]) -> Result<(), Fault> {
        self.fuel.burn(x.len().max(y.len()) * x.len().min(y.len()).isqrt())
    }

    fn multiply(&mut self, x: &[u64], y: &[u64]) -> Result<Word, Fault> {
        let len = x.len() + y.len();
        if len <= FEW || len > MAX_LIMBS {
            return self.integer(len, |out| limbs::multiply(out, x, y));
        }
        self.burn_for_product(x, y)?;
        let product = limbs::to_ibig(x) * limbs::to_ibig(y);
        self.integer(len, |out| limbs::from_le_bytes(out, &product.to_le_bytes()))
    }

    /// `y` is not zero.
    fn divide(&mut self, x: &[u64], y: &[u64], quotient: bool) -> Result<Word, Fault> {
        // The only quotient that outgrows its dividend is that of the least number by -1.
        let len = if quotient { x.len() + 1 } else { y.len() };
        let bytes: &[u8] = if x.len().max(y.len()) < FEW {
            let widen = |operand| {
                let mut bytes = [0; size_of::<Few>()];
                limbs::to_le_bytes(&mut bytes, operand);
                Few::from_le_bytes(bytes)
            };
            &(if quotient { widen(x) / widen(y) } else { widen(x) % widen(y) }).to_le_bytes()
        } else {
            self.burn_for_product(x, y)?;
            let (x, y) = (limbs::to_ibig(x), limbs::to_ibig(y));
            &(if quotient { x / y } else { x % y }).to_le_bytes()
        };
        self.integer(len, |out| limbs::from_le_bytes(out, bytes))
    }

    fn shift(&mut self, x: &[u64], by: &[u64], left: bool) -> Result<Word, Fault> {
        const TOO_FAR: u64 = 128 * MAX_LIMBS as u64;
        let bits = if let [by] = *by { (by as i64).unsigned_abs().min(TOO_FAR) } else { TOO_FAR } as usize;
        if x == [0] {
            Ok(Word::ZERO)
        } else if left != limbs::is_negative(by) {
            self.integer(x.len() + bits.div_ceil(64), |out| limbs::shift_left(out, x, bits))
        } else {
            self.integer(x.len().saturating_sub(bits / 64).max(1), |out| limbs::shift_right(out, x, bits))
        }
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::{Limits, Stop};

    /// Limbs near the edges, where carries and signs go wrong.
    fn integers() -> impl Strategy<Value = IBig> {
        let edge = prop::sample::select(vec![0, 1 << 62, 1 << 63, 3 << 62]);
        let limb =
            prop_oneof![any::<u64>(), (edge, -1..=1_i64).prop_map(|(e, by)| u64::wrapping_add_signed(e, by))];
        let limbs =
            prop_oneof![prop::collection::vec(limb.clone(), 1..3), prop::collection::vec(limb, 1..14)];
        limbs.prop_map(|limbs| limbs::to_ibig(&limbs))
    }

    fn state() -> State {
        let mut state = State::new(Limits::default(), Stop::default());
        assert!(state.arena.grow(1 << 20));
        state.begin();
        state
    }

    fn store<'a>(state: &mut State, n: &IBig) -> ValueRef<'a> {
        let limbs = limbs::from_ibig(n);
        let word = state.arena.integer(limbs.len(), |out| out.copy_from_slice(&limbs)).unwrap();
        // SAFETY: the tests use it only while `state` lives, and never reset that.
        unsafe { ValueRef::new(word) }
    }

    fn assert_arith(op: Arith, a: &IBig, b: &IBig, expected: IBig) {
        let mut state = state();
        let (x, y) = (store(&mut state, a), store(&mut state, b));
        let word = state.arith(op, x, y).unwrap();
        // SAFETY: it was just made.
        let result = Int::of(unsafe { ValueRef::new(word) });
        assert_eq!(result.limbs(), limbs::from_ibig(&expected), "{a} {op:?} {b}");
        assert_eq!(word.is_small(), i64::try_from(expected).ok().and_then(Word::try_small).is_some());
    }

    proptest! {
        #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn arithmetic_agrees_with_dashu(a in integers(), b in integers(), bits in 0..300_usize) {
            assert_arith(Arith::Add, &a, &b, &a + &b);
            assert_arith(Arith::Sub, &a, &b, &a - &b);
            assert_arith(Arith::Mul, &a, &b, &a * &b);
            assert_arith(Arith::And, &a, &b, &a & &b);
            assert_arith(Arith::Or, &a, &b, &a | &b);
            assert_arith(Arith::Xor, &a, &b, &a ^ &b);
            assert_arith(Arith::Quot, &a, &b, if b.is_zero() { IBig::ZERO } else { &a / &b });
            assert_arith(Arith::Rem, &a, &b, if b.is_zero() { a.clone() } else { &a % &b });
            assert_arith(Arith::Shl, &a, &bits.into(), &a << bits);
            assert_arith(Arith::Shr, &a, &bits.into(), &a >> bits);
            assert_arith(Arith::Shl, &a, &-IBig::from(bits), &a >> bits);
            assert_arith(Arith::Shr, &a, &-IBig::from(bits), &a << bits);

            let mut state = state();
            let (x, y) = (store(&mut state, &a), store(&mut state, &b));
            assert_eq!(state.compare(x, y), Ok(a.cmp(&b)));
        }
    }

    #[test]
    fn huge_shifts_are_settled_at_once() {
        let far = IBig::ONE << 100;
        assert_arith(Arith::Shl, &IBig::ZERO, &far, IBig::ZERO);
        assert_arith(Arith::Shr, &-&far, &far, IBig::NEG_ONE);
        let mut state = state();
        let (one, by) = (store(&mut state, &IBig::ONE), store(&mut state, &(IBig::ONE << 60)));
        assert_eq!(state.arith(Arith::Shl, one, by), Err(Limit::Memory.into()));
    }
}
