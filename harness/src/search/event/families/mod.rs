//! The ways of deriving features from readings. Each is one file, and one line in [`FAMILIES`].

mod bits;
mod joints;
mod pairs;
mod parities;
mod residues;
mod subgroups;

use super::number::Number;
use super::{Feature, Reading};
use crate::rng::Rng;
use crate::search::probe::Dictionary;

pub const FAMILIES: [(&str, &dyn Family); 6] = [
    ("residues", &residues::Residues),
    ("bits", &bits::Bits),
    ("pairs", &pairs::Pairs),
    ("joints", &joints::Joints),
    ("parities", &parities::Parities),
    ("subgroups", &subgroups::Subgroups),
];

pub trait Family: Sync {
    /// Features that are worth tallying. It adds what it spent on choosing them to `work`.
    fn propose(&self, pilot: &Pilot<'_>, rng: &mut Rng, work: &mut usize) -> Vec<Feature>;
}

/// The readings that vary, on a first sample.
pub struct Pilot<'a> {
    pub readings: &'a [Reading],
    pub varying: Vec<&'a Column<'a>>,
    /// Those of single observations, without those that only say again what a cheaper one says.
    pub basic: Vec<&'a Column<'a>>,
    pub dictionary: &'a Dictionary,
    /// About how many features all families together should derive.
    pub room: usize,
}

/// One reading over a sample of pairs.
pub struct Column<'a> {
    pub reading: usize,
    pub sides: [Vec<Number<'a>>; 2],
    /// The most that any of its values has.
    pub bits: usize,
}

impl<'a> Pilot<'a> {
    fn numbers(&self, columns: &[&'a Column<'a>]) -> Vec<&'a Column<'a>> {
        columns.iter().copied().filter(|column| self.readings[column.reading].is_number()).collect()
    }
}
