//! The integers that readings give, and the buckets that they are counted in.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::search::dice::{fingerprint, mix};

/// The significant bits that [`Key::magnitude`] keeps.
const PRECISION: usize = 6;

/// Numbers below this in size are small, so that two of them add up within a word.
const SMALL: i64 = 1 << 62;

/// An integer that costs nothing while it is small. Each has one form only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number<'a> {
    Small(i64),
    Large(Cow<'a, IBig>),
}

/// A bucket: a small number itself, or a hash that is greater than any of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key(pub i64);

impl<'a> Number<'a> {
    #[inline]
    fn new(number: Cow<'a, IBig>) -> Number<'a> {
        match i64::try_from(&*number) {
            Ok(small) if (-SMALL..SMALL).contains(&small) => Number::Small(small),
            _ => Number::Large(number),
        }
    }

    pub fn to_ibig(&self) -> IBig {
        self.as_ibig().into_owned()
    }

    fn as_ibig(&self) -> Cow<'_, IBig> {
        match self {
            Number::Small(small) => Cow::Owned((*small).into()),
            Number::Large(large) => Cow::Borrowed(large),
        }
    }

    /// One operation, in its two forms.
    #[inline]
    pub fn combine(
        &self,
        other: &Number<'_>,
        small: fn(i64, i64) -> i64,
        large: fn(&IBig, &IBig) -> IBig,
    ) -> Number<'static> {
        match (self, other) {
            (Number::Small(a), Number::Small(b)) if (-SMALL..SMALL).contains(&small(*a, *b)) => {
                Number::Small(small(*a, *b))
            }
            _ => Number::new(Cow::Owned(large(&self.as_ibig(), &other.as_ibig()))),
        }
    }

    #[inline]
    pub fn plus(&self, other: &Number<'_>) -> Number<'static> {
        self.combine(other, |a, b| a + b, |a, b| a + b)
    }

    /// In two's complement.
    #[inline]
    pub fn bit(&self, bit: usize) -> bool {
        match self {
            Number::Small(small) => small >> bit.min(63) & 1 == 1,
            Number::Large(large) => large.bit(bit),
        }
    }

    /// The bits of its size.
    pub fn bits(&self) -> usize {
        match self {
            Number::Small(small) => (64 - small.unsigned_abs().leading_zeros()) as usize,
            Number::Large(large) => large.bit_len(),
        }
    }

    /// Its low word, and its size roughly.
    pub fn digest(&self) -> (u64, f64) {
        match self {
            Number::Small(small) => (*small as u64, *small as f64),
            Number::Large(large) => {
                (u64::try_from(&**large & u64::MAX).unwrap_or_default(), large.to_f64().value())
            }
        }
    }
}

impl<'a> From<&'a IBig> for Number<'a> {
    #[inline]
    fn from(number: &'a IBig) -> Number<'a> {
        Number::new(Cow::Borrowed(number))
    }
}

impl From<bool> for Number<'_> {
    fn from(truth: bool) -> Self {
        Number::Small(truth.into())
    }
}

impl Ord for Number<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Number::Small(a), Number::Small(b)) => a.cmp(b),
            _ => self.as_ibig().cmp(&other.as_ibig()),
        }
    }
}

impl PartialOrd for Number<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Key {
    pub fn is_hash(self) -> bool {
        self.0 >= SMALL
    }

    pub fn hash(hash: u64) -> Key {
        Key((hash >> 2) as i64 | SMALL)
    }

    #[inline]
    pub fn exact(number: &Number<'_>) -> Key {
        match number {
            Number::Small(small) => Key(*small),
            Number::Large(large) => Key::hash(mix(0, fingerprint(large))),
        }
    }

    /// By its leading bits. Negative numbers mirror the others through `!`, so that buckets meet at round
    /// numbers on both sides.
    pub fn magnitude(number: &Number<'_>) -> Key {
        if *number < Number::Small(0) {
            return Key(!Key::magnitude(&number.combine(&Number::Small(-1), |a, b| a ^ b, |a, b| a ^ b)).0);
        }
        let shift = number.bits().saturating_sub(PRECISION);
        let leading = match number {
            Number::Small(small) => small >> shift,
            Number::Large(large) => i64::try_from(&**large >> shift).unwrap_or_default(),
        };
        Key(((shift as i64) << (PRECISION - 1)) + leading)
    }

    /// The least number with this [`magnitude`](Key::magnitude).
    pub fn least(self) -> IBig {
        if self.0 < 0 {
            return -Key(-self.0).least();
        }
        let shift = ((self.0 >> (PRECISION - 1)) - 1).max(0);
        IBig::from(self.0 - (shift << (PRECISION - 1))) << shift as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn magnitudes_keep_order_and_know_their_edges() {
        let wide = (0..200).flat_map(|shift| [-3, 0, 5].map(|near| (IBig::from(77) << shift) + near));
        for number in (0..3000).map(IBig::from).chain(wide).flat_map(|number| [-&number, number]) {
            let key = Key::magnitude(&(&number).into());
            assert!(key.least() <= number && number < Key(key.0 + 1).least(), "{number}");
        }
        assert_eq!(Key::magnitude(&(&((IBig::ONE << 64) + 9u8)).into()).least(), IBig::ONE << 64);
    }
}
