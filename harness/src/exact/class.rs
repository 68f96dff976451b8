//! Sets of integers that a program has not yet told apart, and the ways to cut one into parts.

use dashu_base::{DivEuclid, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};

/// An arithmetic progression, which may be endless in either direction. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    /// The least member.
    pub(super) low: Option<IBig>,
    /// The greatest member.
    pub(super) high: Option<IBig>,
    /// Positive.
    pub(super) step: IBig,
    /// That of every member, modulo `step`.
    pub(super) residue: IBig,
}

/// A partition of a class.
#[derive(Clone, Debug)]
pub enum Cut {
    Parts(Vec<Class>),
    /// So many parts, which take the members in turn. With as many parts as members, it lists them.
    Interleaved(Class, UBig),
}

impl Class {
    pub fn integers() -> Class {
        Class { low: None, high: None, step: IBig::ONE, residue: IBig::ZERO }
    }

    pub fn naturals() -> Class {
        Class { low: Some(IBig::ZERO), ..Class::integers() }
    }

    /// The outcomes of `rand bound`.
    pub(super) fn up_to(bound: IBig) -> Class {
        Class { high: Some(bound), ..Class::naturals() }
    }

    /// The number of members, if that is finite.
    pub fn size(&self) -> Option<UBig> {
        Some(((self.high.as_ref()? - self.low.as_ref()?) / &self.step).unsigned_abs() + 1u8)
    }

    pub fn only_member(&self) -> Option<&IBig> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    /// The least member that is not negative, or else the greatest.
    pub fn simplest(&self) -> IBig {
        match (&self.low, &self.high) {
            (Some(low), _) if *low >= IBig::ZERO => low.clone(),
            (_, Some(high)) if *high < IBig::ZERO => high.clone(),
            _ => self.residue.clone(),
        }
    }

    /// The members on the two sides of each of `boundaries`, which rise. A boundary goes with those above it.
    pub(super) fn cut_at(&self, boundaries: &[IBig]) -> Vec<Class> {
        let starts = std::iter::once(None).chain(boundaries.iter().map(|boundary| Some(boundary.clone())));
        let ends = boundaries.iter().map(|boundary| Some(boundary - 1)).chain([None]);
        starts.zip(ends).filter_map(|(low, high)| self.within(low, high)).collect()
    }

    /// Each member alone, if they are finitely many.
    pub(super) fn listed(&self) -> Option<Cut> {
        Some(Cut::Interleaved(self.clone(), self.size()?))
    }

    fn within(&self, low: Option<IBig>, high: Option<IBig>) -> Option<Class> {
        let low = low.into_iter().chain(self.low.clone()).max();
        let high = high.into_iter().chain(self.high.clone()).min();
        Class::new(low, high, self.step.clone(), &self.residue)
    }

    /// The integers between the bounds that differ from `member` by a multiple of `step`.
    fn new(low: Option<IBig>, high: Option<IBig>, step: IBig, member: &IBig) -> Option<Class> {
        let low = low.map(|low| (member - &low).rem_euclid(&step) + low);
        let high = high.map(|high| &high - (&high - member).rem_euclid(&step));
        match (low, high) {
            (Some(low), Some(high)) if low > high => None,
            (low @ Some(_), high) if low == high => Some(Class { low, high, ..Class::integers() }),
            (low, high) => Some(Class { low, high, residue: member.rem_euclid(&step).into(), step }),
        }
    }
}

impl Cut {
    /// The number of parts.
    pub fn count(&self) -> UBig {
        match self {
            Cut::Parts(parts) => parts.len().into(),
            Cut::Interleaved(_, count) => count.clone(),
        }
    }

    pub fn part(&self, index: u32) -> Class {
        match self {
            Cut::Parts(parts) => parts[index as usize].clone(),
            Cut::Interleaved(Class { low, high, step, residue }, count) => {
                let member = low.as_ref().unwrap_or(residue) + step * index;
                Class::new(low.clone(), high.clone(), step * count, &member)
                    .expect("there are no more parts than members")
            }
        }
    }

    /// The number of members of all the parts, if that is finite.
    pub(super) fn size(&self) -> Option<UBig> {
        match self {
            Cut::Parts(parts) => parts.iter().map(Class::size).sum(),
            Cut::Interleaved(class, _) => class.size(),
        }
    }
}

/// The quotient, rounded down.
pub(super) fn floor(dividend: IBig, divisor: &IBig) -> IBig {
    if *divisor > IBig::ZERO { dividend.div_euclid(divisor) } else { (-dividend).div_euclid(-divisor) }
}
