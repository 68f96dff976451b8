//! Powers modulo a big integer, by dashu's modular arithmetic.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::fast_div::ConstDivisor;
use dashu_int::{IBig, UBig};

use crate::int::Int;
use crate::{Fault, State, ValueRef, Word, limbs};

/// dashu cannot be interrupted, so a power that costs more fuel than this is taken one bit at a time.
const MAX_FUEL_AT_ONCE: usize = 1 << 23;

impl State {
    /// As the prelude's `pow_mod`, whose remainders have the sign of the dividend. The modulus is big.
    #[inline(never)]
    pub(crate) fn pow_mod(
        &mut self,
        base: ValueRef,
        exponent: ValueRef,
        modulus: ValueRef,
    ) -> Result<Word, Fault> {
        let operands = [base, exponent, modulus].map(Int::of);
        let [base, exponent, modulus] = operands.each_ref().map(Int::limbs);
        self.burn_for_limbs(exponent.len())?;
        let Ok(exponent) = UBig::try_from(limbs::to_ibig(exponent)) else { return Ok(Word::small(1)) };
        self.burn_for_product(base, modulus)?;
        let ring = ConstDivisor::new(limbs::to_ibig(modulus).unsigned_abs());
        let factor = ring.reduce(limbs::to_ibig(base).unsigned_abs());
        let per_bit = modulus.len() * modulus.len().isqrt();
        let mut power = ring.reduce(1_u8);
        if per_bit * exponent.bit_len() <= MAX_FUEL_AT_ONCE {
            self.fuel.burn(per_bit * exponent.bit_len())?;
            power = factor.pow(&exponent);
        } else {
            for bit in (0..exponent.bit_len()).rev() {
                self.fuel.burn(per_bit)?;
                power = if exponent.bit(bit) { power.sqr() * &factor } else { power.sqr() };
            }
        }
        let magnitude = IBig::from(power.residue());
        let power = if limbs::is_negative(base) && exponent.bit(0) { -magnitude } else { magnitude };
        self.integer(modulus.len(), |out| limbs::from_le_bytes(out, &power.to_le_bytes()))
    }
}
