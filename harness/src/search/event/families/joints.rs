//! Two, three or all of the narrow readings together.

use super::{Column, Family, Pilot};
use crate::rng::Rng;
use crate::search::event::{Base, Feature, Leaf, Nth, Reading};
use crate::search::tuning::event::NARROW;

pub struct Joints;

impl Family for Joints {
    fn propose(&self, pilot: &Pilot<'_>, rng: &mut Rng, _: &mut usize) -> Vec<Feature> {
        let Pilot { basic, readings, .. } = pilot;
        let is_narrow = |column: &&&Column<'_>| {
            column.bits <= NARROW + 2 && readings[column.reading].leaf() != Leaf::Whole
        };
        let narrow: Vec<usize> = basic.iter().filter(is_narrow).map(|column| column.reading).collect();
        let is_variable =
            |at: &usize| matches!(&readings[*at], Reading::At(Nth::Only, series) if series.path.is_empty());
        let variables = basic.iter().map(|column| column.reading).filter(is_variable).collect();
        let mut joints: Vec<Vec<usize>> = vec![variables, narrow.clone()];
        joints.retain(|parts| parts.len() <= 16);
        for _ in 0..(pilot.room / 4).min(narrow.len().pow(3)) {
            let mut at = rng.below(narrow.len());
            let mut parts = vec![narrow[at]];
            for _ in 0..1 + rng.below(2) {
                at += if rng.chance(0.6) { 1 + rng.streak(0.3) } else { rng.below(narrow.len()) };
                parts.push(narrow[at % narrow.len()]);
            }
            parts.sort_unstable();
            parts.dedup();
            joints.push(parts);
        }
        joints
            .into_iter()
            .filter(|parts| parts.len() > 1)
            .map(|parts| Feature::exact(Base::Joint(parts)))
            .collect()
    }
}
