//! Low bits and remainders.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::{Family, Pilot};
use crate::rng::Rng;
use crate::search::event::{Base, Feature, View};
use crate::search::tuning::event::NARROW;

pub struct Residues;

impl Family for Residues {
    fn propose(&self, pilot: &Pilot<'_>, rng: &mut Rng, _: &mut usize) -> Vec<Feature> {
        let numbers = pilot.numbers(&pilot.varying);
        let mut features = Vec::new();
        for column in numbers.iter().filter(|column| column.bits > 1) {
            let guesses: Vec<IBig> =
                (0..2 + pilot.room / 64).filter_map(|_| pilot.dictionary.modulus(rng)).collect();
            let moduli = [2, 3, 4, 5, 7, 16, 256, 1 << 16].map(IBig::from).into_iter().chain(guesses);
            let telling = moduli.filter(|modulus| modulus.bit_len() <= column.bits && *modulus > IBig::ONE);
            let telling = telling.take(if column.bits > NARROW { usize::MAX } else { 2 });
            features.extend(
                telling.map(|modulus| Feature {
                    base: Base::Number(column.reading),
                    view: View::residue(modulus),
                }),
            );
        }
        rng.some(features, pilot.room / 4)
    }
}
