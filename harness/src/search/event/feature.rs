//! Functions of readings whose distributions are compared.

use dashu_base::{BitTest, PowerOfTwo, UnsignedAbs};
use dashu_int::IBig;

use super::Reading;
use crate::search::dice::{fingerprint, mix};

/// The significant bits that [`View::Magnitude`] keeps.
const PRECISION: usize = 6;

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
}

/// How a number is put in a bucket.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Exact,
    /// By its leading bits, which keeps the order.
    Magnitude,
    /// By its low bits if this is a power of two, and else by the language's `%`.
    Modulo(IBig),
}

/// A bucket: the value itself where that is small, and else a hash beyond [`Key::SMALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key(pub i64);

impl Key {
    const SMALL: i64 = 1 << 62;

    pub fn is_hash(self) -> bool {
        self.0 >= Key::SMALL
    }

    fn hash(hash: u64) -> Key {
        Key((hash >> 2) as i64 | Key::SMALL)
    }

    fn exact(value: &IBig) -> Key {
        let small = i64::try_from(value).ok().filter(|small| (-Key::SMALL..Key::SMALL).contains(small));
        small.map_or_else(|| Key::hash(mix(0, fingerprint(value))), Key)
    }

    /// Negative numbers mirror the others through `!`, so that buckets meet at round numbers on both sides.
    fn magnitude(value: &IBig) -> Key {
        if *value < IBig::ZERO {
            return Key(!Key::magnitude(&!value).0);
        }
        let shift = value.bit_len().saturating_sub(PRECISION);
        Key(((shift as i64) << (PRECISION - 1)) + i64::try_from(value >> shift).unwrap_or_default())
    }

    /// The least number with this key under [`View::Magnitude`].
    pub fn least(self) -> IBig {
        if self.0 < 0 {
            return -Key(-self.0).least();
        }
        let shift = ((self.0 >> (PRECISION - 1)) - 1).max(0);
        IBig::from(self.0 - (shift << (PRECISION - 1))) << shift as usize
    }
}

impl Feature {
    pub fn exact(base: Base) -> Feature {
        Feature { base, view: View::Exact }
    }

    pub fn key(&self, values: &[IBig]) -> Key {
        match (&self.base, &self.view) {
            (Base::Joint(parts), _) => {
                Key::hash(parts.iter().fold(0, |hash, &part| mix(hash, Key::exact(&values[part]).0 as u64)))
            }
            (Base::Number(only), View::Exact) => Key::exact(&values[*only]),
            (_, View::Magnitude) => Key::magnitude(&self.number(values)),
            _ => Key::exact(&self.number(values)),
        }
    }

    /// Its value, before any rounding. A truth is 1.
    pub fn number(&self, values: &[IBig]) -> IBig {
        let number = match self.base {
            Base::Joint(_) => IBig::ZERO,
            Base::Number(a) => values[a].clone(),
            Base::Equal(a, b) => (values[a] == values[b]).into(),
            Base::Less(a, b) => (values[a] < values[b]).into(),
            Base::Difference(a, b) => &values[a] - &values[b],
            Base::Sum(a, b) => &values[a] + &values[b],
            Base::Xor(a, b) => &values[a] ^ &values[b],
            Base::Parity(ref bits) => {
                bits.iter().fold(false, |odd, &(a, bit)| odd != values[a].bit(bit)).into()
            }
        };
        match &self.view {
            View::Modulo(modulus) if is_power_of_two(modulus) => number & (modulus - 1),
            View::Modulo(modulus) => number % modulus,
            View::Exact | View::Magnitude => number,
        }
    }

    pub fn is_boolean(&self) -> bool {
        matches!(self.base, Base::Equal(..) | Base::Less(..) | Base::Parity(_))
    }

    /// Whether it is more than one reading as it stands.
    pub fn is_derived(&self) -> bool {
        match &self.base {
            Base::Joint(parts) => parts.len() > 1,
            Base::Number(_) => matches!(self.view, View::Modulo(_)),
            _ => true,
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
            Base::Number(a) => vec![a],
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
            Base::Difference(..) | Base::Sum(..) | Base::Xor(..) | Base::Less(..) => 1,
            _ => 0,
        };
        parts + bits as f64 + if matches!(self.view, View::Modulo(_)) { 2.0 } else { 0.0 }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn magnitudes_keep_order_and_know_their_edges() {
        let wide = (0..200).flat_map(|shift| [-3, 0, 5].map(|near| (IBig::from(77) << shift) + near));
        for number in (0..3000).map(IBig::from).chain(wide).flat_map(|number| [-&number, number]) {
            let key = Key::magnitude(&number);
            assert!(key.least() <= number && number < Key(key.0 + 1).least(), "{number}");
        }
        assert_eq!(Key::magnitude(&((IBig::ONE << 64) + 9)).least(), IBig::ONE << 64);
    }
}
