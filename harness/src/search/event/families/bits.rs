//! Every bit of a few wide numbers. A scan for parities would miss a faint bias in one.

use super::{Family, Pilot};
use crate::rng::Rng;
use crate::search::event::{Base, Feature};
use crate::search::tuning::event::WIDE;

pub struct Bits;

impl Family for Bits {
    fn propose(&self, pilot: &Pilot<'_>, _: &mut Rng, _: &mut usize) -> Vec<Feature> {
        let numbers = pilot.numbers(&pilot.basic);
        let bits = numbers
            .iter()
            .filter(|column| column.bits > WIDE)
            .flat_map(|column| (1..column.bits).map(|bit| (column.reading, bit)));
        let features: Vec<Feature> =
            bits.take(pilot.room).map(|bit| Feature::exact(Base::Parity(vec![bit]))).collect();
        if 3 * features.len() < pilot.room { features } else { Vec::new() }
    }
}
