//! The integers that readings give, and the buckets that they are counted in.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::rng::{fingerprint, mix};

/// The significant bits that [`Key::magnitude`] keeps.
const PRECISION: usize = 6;

/// Numbers below this in size are small, so that no operation on two of them overflows.
const SMALL: i128 = 1 << 126;

/// Numbers below this in size are their own keys.
const PLAIN: i64 = 1 << 62;

/// An integer that costs nothing while it is small. Each has one form only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number<'a> {
    Small(i128),
    Large(Cow<'a, IBig>),
}

/// A bucket: a number itself, or for a wide one a hash that is greater than any of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key(pub i64);

impl<'a> Number<'a> {
    #[inline]
    fn new(number: Cow<'a, IBig>) -> Number<'a> {
        match i128::try_from(&*number) {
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
    #[inline(always)]
    pub fn combine(
        &self,
        other: &Number<'_>,
        small: fn(i128, i128) -> i128,
        large: fn(&IBig, &IBig) -> IBig,
    ) -> Number<'static> {
        if let (Number::Small(a), Number::Small(b)) = (self, other) {
            let result = small(*a, *b);
            if (-SMALL..SMALL).contains(&result) {
                return Number::Small(result);
            }
        }
        Number::new(Cow::Owned(large(&self.as_ibig(), &other.as_ibig())))
    }

    #[inline]
    pub fn plus(&self, other: &Number<'_>) -> Number<'static> {
        self.combine(other, |a, b| a + b, |a, b| a + b)
    }

    /// In two's complement.
    #[inline]
    pub fn bit(&self, bit: usize) -> bool {
        match self {
            Number::Small(small) => small >> bit.min(127) & 1 == 1,
            Number::Large(large) => large.bit(bit),
        }
    }

    /// The bits of its size.
    pub fn bits(&self) -> usize {
        match self {
            Number::Small(small) => (128 - small.unsigned_abs().leading_zeros()) as usize,
            Number::Large(large) => large.bit_len(),
        }
    }

    /// Its low word, and its size roughly.
    pub fn digest(&self) -> (u64, f64) {
        match self {
            Number::Small(small) => (*small as u64, *small as f64),
            Number::Large(large) => (&**large & u64::MAX, large.to_f64().value()),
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
        self.0 >= PLAIN
    }

    pub fn hash(hash: u64) -> Key {
        Key((hash >> 2) as i64 | PLAIN)
    }

    #[inline]
    pub fn exact(number: &Number<'_>) -> Key {
        match number {
            Number::Small(small) if small.unsigned_abs() < PLAIN as u128 => Key(*small as i64),
            Number::Small(small) => Key::hash(mix(mix(0, *small as u64), (small >> 64) as u64)),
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
            Number::Small(small) => (small >> shift) as i64,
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
