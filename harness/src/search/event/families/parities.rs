//! Parities of bits that are set more often on one side: of two or three by a scan, and of any number by elimination.

use smallvec::SmallVec;

use super::{Column, Family, Pilot};
use crate::rng::Rng;
use crate::search::event::number::Number;
use crate::search::event::{Base, Feature, Leaf};
use crate::search::tuning::event::MARGIN;

pub struct Parities;

impl Family for Parities {
    fn propose(&self, pilot: &Pilot<'_>, _: &mut Rng, work: &mut usize) -> Vec<Feature> {
        let Pilot { basic, readings, .. } = pilot;
        let usable: Vec<&&Column<'_>> =
            basic.iter().filter(|column| readings[column.reading].leaf() != Leaf::Whole).collect();
        let Some(pairs) = usable.first().map(|column| column.sides[0].len()) else { return Vec::new() };
        let bits_each = (pilot.room * 2 / usable.len()).max(1);
        let bit_of = |column: &Column<'_>, bit: usize| {
            let word = |values: &[Number<'_>]| {
                values.iter().rev().fold(0, |word, value| word << 1 | u64::from(value.bit(bit)))
            };
            Bit {
                source: (column.reading, bit),
                sides: column.sides.each_ref().map(|side| side.chunks(64).map(word).collect()),
            }
        };
        let columns: Vec<Bit> = usable
            .iter()
            .flat_map(|column| (0..column.bits.clamp(1, bits_each)).map(|bit| bit_of(column, bit)))
            .collect();
        let budget = pilot.room * pilot.room * 2;
        *work += 8 * columns.len() * pairs + 6 * budget.min(columns.len().pow(3) * pairs.div_ceil(64));
        let found = parities(&columns, pairs, (pilot.room / 8).min(24), budget);
        found.into_iter().map(|bits| Feature::exact(Base::Parity(bits))).collect()
    }
}

/// One bit of one reading, over a sample of pairs: for each side, a bit for each pair.
struct Bit {
    source: (usize, usize),
    sides: [Vec<u64>; 2],
}

type Chosen = SmallVec<[usize; 3]>;

/// The best parities so far, by their evidence less an allowance for their size.
struct Ranking {
    best: Vec<(f32, Chosen)>,
    room: usize,
    allowance: f32,
}

/// The `room` most lopsided parities that `budget` word operations find, as lists of sources.
fn parities(columns: &[Bit], pairs: usize, room: usize, budget: usize) -> Vec<Vec<(usize, usize)>> {
    let mut ranking = Ranking { best: Vec::new(), room, allowance: (columns.len() as f32).ln() / 2.0 };
    let tries = budget / pairs.div_ceil(64).max(1);
    let count = columns.len();
    // Neighbours come first, since they are the likeliest to be related.
    let spans = || (1..count).flat_map(|span| (0..count - span).map(move |first| (first, first + span)));
    let singles = (0..count).map(|only| Chosen::from_slice(&[only]));
    let doubles = spans().map(|(first, last)| Chosen::from_slice(&[first, last]));
    let triples = spans()
        .flat_map(|(first, last)| (first + 1..last).map(move |mid| Chosen::from_buf([first, mid, last])));
    for chosen in singles.chain(doubles.take(tries / 2)).chain(triples.take(tries / 2)) {
        ranking.offer(columns, chosen);
    }
    for side in [0, 1] {
        dependencies(columns, pairs, side).into_iter().for_each(|chosen| ranking.offer(columns, chosen));
    }
    ranking
        .best
        .iter()
        .map(|(_, chosen)| chosen.iter().map(|&column| columns[column].source).collect())
        .collect()
}

impl Ranking {
    fn offer(&mut self, columns: &[Bit], chosen: Chosen) {
        let (mut lead, mut differing) = (0, 0);
        for word in 0..columns[0].sides[0].len() {
            let [left, right] =
                [0, 1].map(|side| chosen.iter().fold(0, |odd, &at| odd ^ columns[at].sides[side][word]));
            lead += left.count_ones() as i32 - right.count_ones() as i32;
            differing += (left ^ right).count_ones();
        }
        let score =
            (lead * lead) as f32 / (2 * differing + 1) as f32 - self.allowance * chosen.len().min(4) as f32;
        let has_place =
            self.best.len() < self.room || self.best.last().is_some_and(|(worst, _)| score > *worst);
        if differing > 0 && has_place && self.best.iter().all(|(_, other)| *other != chosen) {
            self.best.insert(self.best.partition_point(|(other, _)| *other >= score), (score, chosen));
            self.best.truncate(self.room);
        }
    }
}

/// Sets of columns whose parity never varies on one side, of any size, by Gaussian elimination.
fn dependencies(columns: &[Bit], pairs: usize, side: usize) -> Vec<Chosen> {
    const MOST_FOUND: usize = 32;
    let (words, mut found) = (pairs.div_ceil(64), Vec::new());
    // A vector is a column's bits, and then the set of columns that it is the sum of.
    let mut ones = vec![0; words + columns.len().div_ceil(64)];
    (0..pairs).for_each(|pair| ones[pair / 64] |= 1 << (pair % 64));
    let has = |vector: &[u64], bit: usize| vector[bit / 64] >> (bit % 64) & 1 == 1;
    let mut basis = vec![(0, ones)];
    for (number, column) in columns.iter().enumerate() {
        if basis.len() + MARGIN > pairs || found.len() == MOST_FOUND {
            break;
        }
        let mut vector = column.sides[side].clone();
        vector.resize(basis[0].1.len(), 0);
        vector[words + number / 64] |= 1 << (number % 64);
        for (pivot, other) in &basis {
            if has(&vector, *pivot) {
                vector.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
            }
        }
        match vector[..words].iter().position(|word| *word != 0) {
            Some(word) => basis.push((64 * word + vector[word].trailing_zeros() as usize, vector)),
            None => {
                let chosen: Chosen = (0..=number).filter(|&column| has(&vector[words..], column)).collect();
                let other =
                    |word: usize| chosen.iter().fold(0, |odd, &at| odd ^ columns[at].sides[1 - side][word]);
                let own = |word: usize| chosen.iter().fold(0, |odd, &at| odd ^ columns[at].sides[side][word]);
                found.extend((0..words).any(|word| other(word) != own(word)).then_some(chosen.clone()));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_wide_parity_among_many_columns() {
        let mut rng = Rng::new(1, ());
        let mut random = || (0..4).map(|_| rng.word()).collect::<Vec<u64>>();
        let mut columns: Vec<Bit> =
            (0..150).map(|at| Bit { source: (at, 0), sides: [random(), random()] }).collect();
        let taps = [3, 40, 41, 99];
        columns[140].sides[1] =
            (0..4).map(|word| taps.iter().fold(!0, |odd, &at| odd ^ columns[at].sides[1][word])).collect();
        assert_eq!(parities(&columns, 256, 4, 10_000)[0], [3, 40, 41, 99, 140].map(|at| (at, 0)));
    }
}
