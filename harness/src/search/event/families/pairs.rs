//! Equality, order, difference, sum and xor of two numbers: the pairs that a scan likes, and some others.

use dashu_int::IBig;

use super::{Family, Pilot};
use crate::rng::Rng;
use crate::search::event::number::Number;
use crate::search::event::{Base, Feature, View};
use crate::search::tuning::event::NARROW;

pub struct Pairs;

impl Family for Pairs {
    fn propose(&self, pilot: &Pilot<'_>, rng: &mut Rng, work: &mut usize) -> Vec<Feature> {
        let numbers = pilot.numbers(&pilot.basic);
        let digests: Vec<[Vec<(u64, f64)>; 2]> = numbers
            .iter()
            .map(|column| {
                column.sides.each_ref().map(|side| side.iter().take(128).map(Number::digest).collect())
            })
            .collect();
        let count = numbers.len();
        let neighbours_first =
            (1..count).flat_map(|span| (span..count).map(move |later| (later, later - span)));
        let mut pairs: Vec<(f64, usize, usize)> = neighbours_first
            .take(pilot.room * 24)
            .map(|(a, b)| (contrast(&digests[a], &digests[b]), a, b))
            .collect();
        *work += pairs.len() * 4 * digests.first().map_or(0, |digest| digest[0].len());
        let room = (pilot.room / 24).max(3);
        let mut chosen = rng.some(pairs[..pairs.len().min(count)].to_vec(), room / 2);
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        chosen.extend(pairs.into_iter().take(room));
        let mut features = Vec::new();
        for (_, later, earlier) in chosen {
            let (a, b, bits) = (
                numbers[later].reading,
                numbers[earlier].reading,
                numbers[later].bits.max(numbers[earlier].bits),
            );
            features.extend([Base::Equal(a, b), Base::Less(a, b)].map(Feature::exact));
            for base in
                [Base::Difference(a, b), Base::Xor(a, b), Base::Sum(a, b)].into_iter().filter(|_| bits > 1)
            {
                let modulus = pilot.dictionary.modulus(rng).filter(|_| rng.chance(0.7));
                let modulus = modulus.filter(|modulus| *modulus > IBig::ONE).unwrap_or(IBig::ONE << bits);
                let wide = [View::Magnitude, View::residue(16.into())].into_iter().filter(|_| bits > NARROW);
                let views = [View::Exact, View::residue(modulus)].into_iter().chain(wide);
                features.extend(views.map(|view| Feature { base: base.clone(), view }));
            }
        }
        features
    }
}

/// How differently two readings are related on the two sides.
fn contrast(a: &[Vec<(u64, f64)>; 2], b: &[Vec<(u64, f64)>; 2]) -> f64 {
    let [left, right] = [0, 1].map(|side| {
        let (mut counts, mut before) = ([0u32; 7], [0; 3]);
        for (&(x, x_size), &(y, y_size)) in a[side].iter().zip(&b[side]) {
            let now = [x.wrapping_sub(y), x ^ y, x.wrapping_add(y)];
            let is_near = (x_size - y_size).abs() * 16.0 < x_size.abs();
            let tests = [x == y, x_size < y_size, is_near, now[1] & 3 == 0];
            let repeats = [0, 1, 2].map(|at| now[at] == before[at]);
            tests
                .into_iter()
                .chain(repeats)
                .zip(&mut counts)
                .for_each(|(holds, count)| *count += u32::from(holds));
            before = now;
        }
        counts.map(f64::from)
    });
    left.iter()
        .zip(right)
        .map(|(left, right)| (left - right).powi(2) / (left + right + 1.0))
        .fold(0.0, f64::max)
}
