//! Probabilities as fractions that are seldom reduced, and what arithmetic on large numbers costs.

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;

use crate::exact::{Exhausted, Meter};

/// The paths that meet at a vertex mostly have the same denominator, so adding their masses needs no gcd.
#[derive(Clone)]
pub struct Mass {
    pub(super) numerator: UBig,
    pub(super) denominator: UBig,
}

impl Mass {
    pub const ZERO: Mass = Mass { numerator: UBig::ZERO, denominator: UBig::ONE };
    pub const ONE: Mass = Mass { numerator: UBig::ONE, denominator: UBig::ONE };

    pub fn add(&mut self, other: Mass) {
        if self.numerator.is_zero() {
            *self = other;
        } else if self.denominator == other.denominator {
            self.numerator += other.numerator;
        } else {
            let common = (&self.denominator).gcd(&other.denominator);
            let widening = other.denominator / &common;
            self.numerator = &self.numerator * &widening + other.numerator * (&self.denominator / common);
            self.denominator *= widening;
        }
    }

    /// The masses as multiples of one fraction, and its denominator.
    pub fn weights<T>(
        masses: Vec<(T, Mass)>,
        meter: &mut Meter,
    ) -> Result<(Vec<(T, UBig)>, UBig), Exhausted> {
        let mut total = UBig::ONE;
        for (_, Mass { denominator, .. }) in &masses {
            if *denominator != total {
                meter.charge(cost_of_gcd(total.bit_len(), denominator.bit_len()))?;
                total *= denominator / (&total).gcd(denominator);
            }
        }
        meter.charge(masses.len() as u64 * (2 + total.bit_len() as u64 / 64))?;
        let weight = |mass: Mass| mass.numerator * (&total / mass.denominator);
        Ok((masses.into_iter().map(|(key, mass)| (key, weight(mass))).collect(), total))
    }

    pub(super) fn times(&self, factor: &UBig) -> Mass {
        Mass { numerator: &self.numerator * factor, denominator: self.denominator.clone() }
    }

    /// Reduces whenever the denominator doubles in length, so that mass that splits and merges stays small.
    pub(super) fn over(self, divisor: &UBig) -> Mass {
        let scale = |bits: usize| (bits / 96).checked_ilog2();
        let before = scale(self.bits());
        let quotient = Mass { numerator: self.numerator, denominator: self.denominator * divisor };
        if scale(quotient.bits()) > before { Mass::from(&quotient.into_ratio()) } else { quotient }
    }

    pub fn into_ratio(self) -> RBig {
        RBig::from_parts(self.numerator.into(), self.denominator)
    }

    pub(super) fn bits(&self) -> usize {
        self.denominator.bit_len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Mass>() + self.bits() / 4
    }

    /// Unequal denominators have most of their factors in common, so their gcd takes a few divisions.
    pub fn cost_to_add(&self, other: &Mass) -> u64 {
        let bits = self.bits().max(other.bits());
        let linear = 4 + bits as u64 / 256;
        match self.numerator.is_zero() || self.denominator == other.denominator {
            true => linear,
            false => 8 * linear + 4 * cost_to_multiply(bits, self.bits().abs_diff(other.bits())),
        }
    }

    pub fn cost_to_reduce(&self) -> u64 {
        cost_of_gcd(self.numerator.bit_len(), self.bits())
    }
}

impl From<&RBig> for Mass {
    fn from(ratio: &RBig) -> Mass {
        Mass { numerator: ratio.numerator().unsigned_abs(), denominator: ratio.denominator().clone() }
    }
}

/// In steps, for operands with so many bits. Beyond a few dozen words the algorithms are subquadratic.
pub fn cost_to_multiply(left: usize, right: usize) -> u64 {
    let (short, long) = (left.min(right) as u64 / 64 + 1, left.max(right) as u64 / 64 + 1);
    1 + long * short.min((32 * short).isqrt()) / 8
}

pub fn cost_of_gcd(left: usize, right: usize) -> u64 {
    let (short, long) = (left.min(right) as u64 / 64 + 1, left.max(right) as u64 / 64 + 1);
    short * (16 + long / 2)
}
