//! Functions of readings whose distributions are compared.

use dashu_base::{PowerOfTwo, UnsignedAbs};
use dashu_int::IBig;

use super::number::{Key, Number};
use super::{Nth, Reading};
use crate::rng::mix;
use crate::search::probe::Subgroup;

/// The readings to take from each record, and the features to compute from them.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub readings: Vec<Reading>,
    pub features: Vec<Feature>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Feature {
    pub base: Base,
    pub view: View,
}

/// The numbers are indices of readings.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// The readings together. With none, all that shows is that the run ended.
    Joint(Vec<usize>),
    Number(usize),
    Equal(usize, usize),
    Less(usize, usize),
    Difference(usize, usize),
    Sum(usize, usize),
    Xor(usize, usize),
    /// Whether an odd number of these bits of these readings are set.
    Parity(Vec<(usize, usize)>),
    Member(usize, Subgroup),
}

/// Kinds of feature. Each is as likely as another to show a gap, however many members it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Of the whole run: that it ended, a count, a sum.
    Summary,
    Plain,
    /// One observation of many at a site.
    Numbered,
    Bit,
    Derived,
}

impl Kind {
    pub const COUNT: usize = 5;
}

/// How a number is put in a bucket.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Exact,
    /// By its leading bits, which keeps the order.
    Magnitude,
    Masked(IBig),
    /// By the language's `%`.
    Modulo(IBig),
}

impl View {
    /// By its remainder, which for a power of two is its low bits. The modulus is above 1.
    pub fn residue(modulus: IBig) -> View {
        if is_power_of_two(&modulus) { View::Masked(modulus - 1) } else { View::Modulo(modulus) }
    }

    pub fn is_residue(&self) -> bool {
        matches!(self, View::Masked(_) | View::Modulo(_))
    }
}

impl Feature {
    pub fn exact(base: Base) -> Feature {
        Feature { base, view: View::Exact }
    }

    #[inline]
    pub fn key(&self, values: &[Number<'_>]) -> Key {
        match (&self.base, &self.view) {
            // This puts `true` first, and of two tests that are as good the first is taken.
            (Base::Joint(parts), _) if parts.len() == 1 => Key(!Key::exact(&values[parts[0]]).0),
            (Base::Joint(parts), _) => {
                Key::hash(parts.iter().fold(0, |hash, &part| mix(hash, Key::exact(&values[part]).0 as u64)))
            }
            (Base::Number(only), View::Exact) => Key::exact(&values[*only]),
            (_, View::Magnitude) => Key::magnitude(&self.number(values)),
            _ => Key::exact(&self.number(values)),
        }
    }

    /// Its value, before any rounding. A truth is 1.
    #[inline(always)]
    pub fn number<'a>(&self, values: &[Number<'a>]) -> Number<'a> {
        let number = match self.base {
            Base::Joint(_) => Number::Small(0),
            Base::Number(a) => values[a].clone(),
            Base::Equal(a, b) => (values[a] == values[b]).into(),
            Base::Less(a, b) => (values[a] < values[b]).into(),
            Base::Difference(a, b) => values[a].combine(&values[b], |a, b| a - b, |a, b| a - b),
            Base::Sum(a, b) => values[a].plus(&values[b]),
            Base::Xor(a, b) => values[a].combine(&values[b], |a, b| a ^ b, |a, b| a ^ b),
            Base::Member(a, ref subgroup) => subgroup.has(&values[a].to_ibig()).into(),
            Base::Parity(ref bits) => {
                bits.iter().fold(false, |odd, &(a, bit)| odd != values[a].bit(bit)).into()
            }
        };
        match &self.view {
            View::Masked(mask) => number.combine(&mask.into(), |a, b| a & b, |a, b| a & b),
            View::Modulo(modulus) => number.combine(&modulus.into(), |a, b| a % b, |a, b| a % b),
            View::Exact | View::Magnitude => number,
        }
    }

    pub fn is_boolean(&self) -> bool {
        matches!(self.base, Base::Equal(..) | Base::Less(..) | Base::Parity(_) | Base::Member(..))
    }

    pub fn kind(&self, readings: &[Reading]) -> Kind {
        let only = match &self.base {
            Base::Joint(parts) if parts.is_empty() => return Kind::Summary,
            Base::Joint(parts) if parts.len() == 1 => parts[0],
            Base::Number(only) if !self.view.is_residue() => *only,
            Base::Parity(bits)
                if bits.len() == 1 && !matches!(readings[bits[0].0], Reading::At(Nth::Number(_), _)) =>
            {
                return Kind::Bit;
            }
            _ => return Kind::Derived,
        };
        match &readings[only] {
            Reading::At(Nth::Number(_), _) => Kind::Numbered,
            Reading::At(..) => Kind::Plain,
            _ => Kind::Summary,
        }
    }

    pub fn is_number(&self) -> bool {
        !self.is_boolean() && !matches!(self.base, Base::Joint(_))
    }

    /// The indices of its readings, which the caller may change.
    pub fn parts(&mut self) -> Vec<&mut usize> {
        match &mut self.base {
            Base::Joint(parts) => parts.iter_mut().collect(),
            Base::Parity(bits) => bits.iter_mut().map(|(part, _)| part).collect(),
            Base::Number(a) | Base::Member(a, _) => vec![a],
            Base::Equal(a, b)
            | Base::Less(a, b)
            | Base::Difference(a, b)
            | Base::Sum(a, b)
            | Base::Xor(a, b) => vec![a, b],
        }
    }

    /// About how many words it adds to a witness.
    pub fn cost(&self, readings: &[Reading]) -> f64 {
        let parts: f64 = self.clone().parts().into_iter().map(|part| 2.0 + readings[*part].cost()).sum();
        let bits = match &self.base {
            Base::Parity(bits) => 5 * bits.iter().filter(|(part, _)| readings[*part].is_number()).count(),
            Base::Member(..) => 6,
            Base::Difference(..) | Base::Sum(..) | Base::Xor(..) | Base::Less(..) => 1,
            _ => 0,
        };
        parts + bits as f64 + if self.view.is_residue() { 2.0 } else { 0.0 }
    }
}

impl Plan {
    /// The plan for these features alone, without the readings that they do not use.
    pub fn narrowed(&self, mut features: Vec<Feature>) -> Plan {
        let mut kept: Vec<usize> = features.iter_mut().flat_map(Feature::parts).map(|part| *part).collect();
        kept.sort_unstable();
        kept.dedup();
        for part in features.iter_mut().flat_map(Feature::parts) {
            *part = kept.partition_point(|other| other < part);
        }
        Plan { readings: kept.iter().map(|&part| self.readings[part].clone()).collect(), features }
    }
}

pub fn is_power_of_two(number: &IBig) -> bool {
    number.unsigned_abs().is_power_of_two()
}
