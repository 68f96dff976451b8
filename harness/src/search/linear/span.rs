//! Gaussian elimination, one vector at a time. A vector has the values of one quantity in several runs.
//!
//! Only the differences from the first run count, so a constant is in every span.

use dashu_base::{ExtendedGcd, Gcd, RemEuclid, UnsignedAbs};
use dashu_int::IBig;

use super::Ring;

/// The most vectors that a span of words takes.
const MOST_WORDS: usize = 64;

/// The weights of the vectors with these numbers.
pub type Weights = Vec<(usize, IBig)>;

#[derive(Clone)]
pub struct Span {
    basis: Basis,
    /// How many vectors it has taken.
    size: usize,
}

#[derive(Clone)]
enum Basis {
    /// Words of this many bits. Each row is a vector, folded into 128 bits, and the set that it is the xor of.
    Xor(u32, Vec<(u128, u64)>),
    Modulo(IBig, Vec<Row>),
}

/// The entries of a vector, and then its weights. The entry at `pivot` divides the modulus.
#[derive(Clone)]
struct Row {
    pivot: usize,
    entries: Vec<IBig>,
}

impl Span {
    pub fn new(ring: &Ring, bits: usize) -> Span {
        let basis = match ring {
            Ring::Xor => Basis::Xor(bits as u32, Vec::new()),
            Ring::Modulo(modulus) => Basis::Modulo(modulus.clone(), Vec::new()),
        };
        Span { basis, size: 0 }
    }

    /// Whether with one more vector from this many runs, others could be in it by chance.
    pub fn is_full(&self, runs: usize) -> bool {
        match self.basis {
            Basis::Xor(bits, _) => {
                self.size >= MOST_WORDS.min(((runs - 1) * bits as usize).min(128).saturating_sub(24))
            }
            Basis::Modulo(..) => self.size + 3 >= runs,
        }
    }

    /// The weights with which its vectors add up to this one.
    pub fn express(&self, vector: &[IBig]) -> Option<Weights> {
        match &self.basis {
            Basis::Xor(bits, rows) => {
                let (rest, set) = reduce_word(rows, folded(vector, *bits));
                let members = (0..self.size).filter(|number| set >> number & 1 == 1);
                (rest == 0).then(|| members.map(|number| (number, IBig::ONE)).collect())
            }
            Basis::Modulo(modulus, rows) => {
                let entries = reduce(modulus, rows, vector, self.size);
                let (rest, weights) = entries.split_at(vector.len() - 1);
                let weights = weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero());
                rest.iter()
                    .all(IBig::is_zero)
                    .then(|| weights.map(|(at, weight)| (at, modulus - weight)).collect())
            }
        }
    }

    /// Takes a vector that it cannot express, under the next number.
    pub fn add(&mut self, vector: &[IBig]) {
        match &mut self.basis {
            Basis::Xor(bits, rows) => {
                let (rest, set) = reduce_word(rows, folded(vector, *bits));
                rows.push((rest, set | 1 << self.size));
            }
            Basis::Modulo(modulus, rows) => {
                let mut entries = reduce(modulus, rows, vector, self.size);
                entries.push(IBig::ONE);
                let size = (&*modulus).unsigned_abs();
                let usable = (0..vector.len() - 1).filter(|at| !entries[*at].is_zero());
                if let Some(pivot) = usable.min_by_key(|at| (&entries[*at]).unsigned_abs().gcd(&size)) {
                    let (_, inverse, _) = (&entries[pivot]).gcd_ext(&*modulus);
                    entries
                        .iter_mut()
                        .for_each(|entry| *entry = (&*entry * &inverse).rem_euclid(&*modulus).into());
                    rows.push(Row { pivot, entries });
                }
            }
        }
        self.size += 1;
    }

    /// The work of one call, in word operations.
    pub fn effort(&self, runs: usize) -> u64 {
        match &self.basis {
            Basis::Xor(..) => (10 * runs + self.size) as u64,
            Basis::Modulo(modulus, _) => {
                ((40 + modulus.as_sign_words().1.len().pow(2) * 3) * (runs + self.size) * (self.size + 1))
                    as u64
            }
        }
    }
}

/// A linear map of the differences into 128 bits, which loses nothing if they fit.
fn folded(vector: &[IBig], bits: u32) -> u128 {
    let fold = |number: &IBig| {
        let limbs = number.as_sign_words().1.iter().zip(0..);
        limbs.fold(0, |all, (limb, at): (_, u32)| all ^ u128::from(*limb).rotate_left(64 * at + 7 * (at / 2)))
    };
    let first = fold(&vector[0]);
    let shifts = (0..).map(|at: u32| at * bits + 13 * (at * bits / 128));
    vector[1..]
        .iter()
        .zip(shifts)
        .fold(0, |all, (number, shift)| all ^ (fold(number) ^ first).rotate_left(shift))
}

fn reduce_word(rows: &[(u128, u64)], word: u128) -> (u128, u64) {
    rows.iter().fold((word, 0), |(word, set), (row, members)| {
        if word & row & row.wrapping_neg() != 0 { (word ^ row, set ^ members) } else { (word, set) }
    })
}

fn reduce(modulus: &IBig, rows: &[Row], vector: &[IBig], size: usize) -> Vec<IBig> {
    let residue = |number: IBig| IBig::from(number.rem_euclid(modulus));
    let mut entries: Vec<IBig> = vector[1..].iter().map(|number| residue(number - &vector[0])).collect();
    entries.resize(entries.len() + size, IBig::ZERO);
    for row in rows {
        let times = &entries[row.pivot] / &row.entries[row.pivot];
        if !times.is_zero() {
            entries
                .iter_mut()
                .zip(&row.entries)
                .for_each(|(entry, other)| *entry = residue(&*entry - &times * other));
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    #[test]
    fn expresses_combinations_and_nothing_else() {
        let mut rng = Rng::new(1, ());
        for ring in [Ring::Xor, Ring::Modulo(IBig::from(1_000_003)), Ring::Modulo(IBig::ONE << 32)] {
            let mut random = || (0..24).map(|_| IBig::from(rng.word() >> 32)).collect::<Vec<_>>();
            let (vectors, stranger, mut span) =
                ([random(), random(), random()], random(), Span::new(&ring, 32));
            vectors.iter().for_each(|vector| span.add(vector));
            let weight = IBig::from(if ring == Ring::Xor { 1 } else { 5 });
            let combine = |(a, c): (&IBig, &IBig)| ring.add(ring.add(77.into(), &IBig::ONE, a), &weight, c);
            let combined: Vec<IBig> = vectors[0].iter().zip(&vectors[2]).map(combine).collect();
            assert_eq!(span.express(&combined), Some(vec![(0, IBig::ONE), (2, weight.clone())]));
            assert_eq!(span.express(&stranger), None);
        }
    }
}
