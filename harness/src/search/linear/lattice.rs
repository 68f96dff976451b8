//! Small weights whose sum of outputs is always near one residue, by lattice reduction (LLL).
//!
//! Every linear congruential generator has such weights, even if only the top bits of its state are shown.

use dashu_int::IBig;

/// Numbers are scaled to at most this many bits, which floating point can reduce.
const BITS: usize = 32;

/// Lovász's constant.
const DELTA: f64 = 0.99;

/// Rounding can make the reduction cycle.
const MOST_STEPS: u64 = 20_000;

/// The shortest weights found for the columns of `rows`, whose numbers are residues, and the work that took.
pub fn near_relation(rows: &[Vec<IBig>], modulus: &IBig) -> (Option<Vec<i64>>, u64) {
    let scale = modulus.clone().min(IBig::ONE << BITS);
    let small = |number: IBig| i64::try_from(number % modulus * &scale / modulus).unwrap_or(0);
    let (unknowns, equations) = (rows[0].len(), rows.len() - 1);
    let unit = |at: usize, length: i64| {
        (0..unknowns + equations).map(move |other| if other == at { length } else { 0 })
    };
    let wraps = (0..equations).map(|at| unit(unknowns + at, i64::try_from(&scale).unwrap_or(0)).collect());
    let columns = (0..unknowns).map(|at| {
        unit(at, 1).take(unknowns).chain(rows[1..].iter().map(|row| small(&row[at] - &rows[0][at]))).collect()
    });
    let mut basis: Vec<Vec<i64>> = wraps.chain(columns).collect();
    let work = reduce(&mut basis) * (basis.len() * basis.len()) as u64;
    let weights = basis.into_iter().map(|mut vector| (vector.drain(..unknowns)).collect::<Vec<_>>());
    (weights.into_iter().find(|weights| weights.iter().any(|weight| *weight != 0)), work)
}

/// Gives its number of steps.
fn reduce(basis: &mut [Vec<i64>]) -> u64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // The Gram-Schmidt vectors of those before `at`, and their squared lengths.
    let (mut orthogonal, mut at, mut steps) = (Vec::<(Vec<f64>, f64)>::new(), 0, 0);
    while at < basis.len() && steps < MOST_STEPS {
        steps += 1;
        orthogonal.truncate(at);
        let floats = |vector: &[i64]| vector.iter().map(|entry| *entry as f64).collect::<Vec<_>>();
        let (mut vector, (done, rest)) = (floats(&basis[at]), basis.split_at_mut(at));
        for (earlier, (star, length)) in done.iter().zip(&orthogonal).rev() {
            let times = (dot(&vector, star) / length).round() as i64;
            if times != 0 {
                rest[0]
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(own, other)| *own = own.wrapping_sub(times.wrapping_mul(*other)));
                vector = floats(&rest[0]);
            }
        }
        let mut last_part = 0.0;
        for (star, length) in &orthogonal {
            last_part = dot(&vector, star) / length;
            vector.iter_mut().zip(star).for_each(|(own, other)| *own -= last_part * other);
        }
        let length = dot(&vector, &vector);
        if orthogonal.last().is_some_and(|(_, before)| length < (DELTA - last_part * last_part) * before) {
            basis.swap(at - 1, at);
            at -= 1;
        } else {
            orthogonal.push((vector, length));
            at += 1;
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    #[test]
    fn finds_weights_for_the_top_bits_of_a_congruential_generator() {
        let mut rng = Rng::new(1, ());
        let mut outputs = || {
            let states = std::iter::successors(Some(rng.word()), |state| {
                Some(state.wrapping_mul(0x2545_f491_4f6c_dd1d))
            });
            states.take(6).map(|state| IBig::from(state >> 32)).collect::<Vec<_>>()
        };
        let rows: Vec<_> = (0..10).map(|_| outputs()).collect();
        let weights = near_relation(&rows, &(IBig::ONE << 32)).0.unwrap();
        let sum: IBig = weights.iter().zip(outputs()).map(|(weight, output)| output * weight).sum();
        assert!(super::super::Ring::Modulo(IBig::ONE << 32).reduced(sum).pow(2) < IBig::ONE << 32);
    }
}
