//! Subgroups of the integers modulo a prime under multiplication.

use dashu_base::{BitTest, RemEuclid, UnsignedAbs};
use dashu_int::fast_div::ConstDivisor;
use dashu_int::{IBig, UBig};

/// Modulo a smaller prime, a histogram sees every residue anyway.
const LEAST_BITS: usize = 8;

/// The factors of the group's order that are tried.
const SMALL_PRIMES: [u8; 8] = [2, 3, 5, 7, 11, 13, 17, 19];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subgroup {
    pub prime: IBig,
    pub order: IBig,
}

impl Subgroup {
    /// Those of small index, and those whose order is `known`. There are none unless `prime` seems to be one.
    pub fn all(prime: &IBig, known: &[IBig]) -> Vec<Subgroup> {
        let whole = Subgroup { prime: prime.clone(), order: prime - 1 };
        let is_candidate = *prime > IBig::ZERO && prime.bit_len() >= LEAST_BITS && prime.bit(0);
        if !is_candidate || ![2, 3].iter().all(|base| whole.has(&IBig::from(*base))) {
            return Vec::new();
        }
        let large =
            known.iter().filter(|order| order.bit_len() >= LEAST_BITS && **order > IBig::ZERO).cloned();
        let of_index = SMALL_PRIMES
            .iter()
            .filter(|index| &whole.order % **index == 0)
            .map(|index| &whole.order / *index);
        let mut orders: Vec<IBig> = of_index.chain(large).collect();
        orders.retain(|order| *order < whole.order && (&whole.order % order).is_zero());
        orders.dedup();
        orders.into_iter().map(|order| Subgroup { order, ..whole.clone() }).collect()
    }

    pub fn has(&self, number: &IBig) -> bool {
        *number > IBig::ZERO && self.power(number).is_one()
    }

    /// The number to the subgroup's order. Its own order divides the subgroup's index.
    pub fn power(&self, number: &IBig) -> UBig {
        let ring = ConstDivisor::new((&self.prime).unsigned_abs());
        ring.reduce(number.rem_euclid(&self.prime)).pow(&(&self.order).unsigned_abs()).residue()
    }
}
