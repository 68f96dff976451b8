//! Whether a number lies in a subgroup modulo one of the programs' primes, such as that of the squares.

use dashu_base::BitTest;

use super::{Family, Pilot};
use crate::rng::Rng;
use crate::search::event::{Base, Feature};
use crate::search::tuning::event::SUBGROUP_TESTS;

pub struct Subgroups;

impl Family for Subgroups {
    fn propose(&self, pilot: &Pilot<'_>, rng: &mut Rng, work: &mut usize) -> Vec<Feature> {
        let mut features = Vec::new();
        for column in pilot.numbers(&pilot.basic) {
            let fitting = pilot
                .dictionary
                .subgroups()
                .iter()
                .filter(|each| each.prime.bit_len().abs_diff(column.bits) <= 1);
            features.extend(fitting.map(|each| Feature::exact(Base::Member(column.reading, each.clone()))));
        }
        let features = rng.some(features, SUBGROUP_TESTS);
        let bits = pilot.basic.iter().map(|column| column.bits).max().unwrap_or(0);
        *work += features.len()
            * bits
            * (10 + bits * bits / 4000)
            * pilot.basic.first().map_or(0, |column| 2 * column.sides[0].len());
        features
    }
}
