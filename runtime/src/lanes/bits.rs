//! The contents of planes, and how to read one lane from them.

use std::ops::{BitAnd, BitOr, BitXor, Index, IndexMut, Not};

use dashu_int::{IBig, UBig};
use frontend::value::{Token, Value};
use ir::lanes::{LANES, Layout, Plane, VECTOR};

use super::simd::{InstructionSet, Simd, Task, WORDS, Words};

pub const VECTORS: usize = LANES / VECTOR;

/// One bit for each lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bits(pub(super) [Words; VECTORS]);

/// Every plane of a circuit.
#[derive(Default)]
pub struct Planes(pub(super) Vec<Bits>);

impl Bits {
    pub const ALL: Bits = Bits([Words([!0; WORDS]); VECTORS]);

    /// The lanes below `count`.
    pub fn first(count: usize) -> Bits {
        Bits::from_words(|at| !u64::MAX.unbounded_shl(count.saturating_sub(64 * at) as u32))
    }

    pub fn get(&self, lane: usize) -> bool {
        self.word(lane / 64) >> (lane % 64) & 1 == 1
    }

    pub fn set(&mut self, lane: usize) {
        self.0[lane / VECTOR].0[lane / 64 % WORDS] |= 1 << (lane % 64);
    }

    /// Those that are set, in order.
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        (0..LANES / 64).flat_map(|at| {
            let rests = std::iter::successors(Some(self.word(at)), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * at + rest.trailing_zeros() as usize)
        })
    }

    pub fn count(&self) -> u64 {
        InstructionSet::default().run(self)
    }

    #[inline(always)]
    pub(super) fn count_in<V: Simd>(&self) -> u64 {
        let mut counts = V::splat(0);
        for vector in &self.0 {
            counts = counts.add(V::load(vector).count_ones());
        }
        let [a, b, c, d, e, f, g, h] = counts.store().0;
        [b, c, d, e, f, g, h].into_iter().fold(a, u64::wrapping_add)
    }

    #[inline(always)]
    pub(super) fn is_empty<V: Simd>(&self) -> bool {
        let mut any = V::splat(0);
        for vector in &self.0 {
            any = any.or(V::load(vector));
        }
        any.is_zero()
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        self.0[at / WORDS].0[at % WORDS]
    }

    #[inline(always)]
    fn from_words(word: impl Fn(usize) -> u64) -> Bits {
        Bits(std::array::from_fn(|vector| Words(std::array::from_fn(|at| word(vector * WORDS + at)))))
    }
}

impl Task for &Bits {
    type Output = u64;

    fn run<V: Simd>(self) -> u64 {
        V::enter(
            #[inline(always)]
            || self.count_in::<V>(),
        )
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)*) => {$(
        impl $trait for Bits {
            type Output = Bits;

            #[inline]
            fn $method(self, other: Bits) -> Bits {
                Bits::from_words(|at| self.word(at).$method(other.word(at)))
            }
        }
    )*};
}

operators!(BitAnd bitand BitOr bitor BitXor bitxor);

impl Not for Bits {
    type Output = Bits;

    #[inline]
    fn not(self) -> Bits {
        self ^ Bits::ALL
    }
}

impl Planes {
    pub fn new(count: usize) -> Planes {
        let mut planes = Planes(vec![Bits::default(); count]);
        planes[Plane::ONES] = Bits::ALL;
        planes
    }
}

impl Index<Plane> for Planes {
    type Output = Bits;

    #[inline(always)]
    fn index(&self, plane: Plane) -> &Bits {
        &self.0[plane.index()]
    }
}

impl IndexMut<Plane> for Planes {
    #[inline(always)]
    fn index_mut(&mut self, plane: Plane) -> &mut Bits {
        &mut self.0[plane.index()]
    }
}

/// The value of a lane that has these bits.
pub fn read(layout: &Layout, bit: &impl Fn(Plane) -> bool) -> Value {
    let (mut tokens, mut pending) = (Vec::new(), vec![layout]);
    while let Some(layout) = pending.pop() {
        tokens.push(match layout {
            Layout::Unit => Token::Unit,
            Layout::Bool(plane) => Token::Bool(bit(*plane)),
            Layout::Int(field) => {
                let is_negative = bit(field.sign);
                let number = IBig::from(natural(&field.bits, |plane| bit(plane) != is_negative));
                Token::Int(if is_negative { !number } else { number })
            }
            Layout::Pair(parts) => {
                pending.extend(parts.iter().rev());
                Token::Pair
            }
            Layout::Inl(inner) | Layout::Inr(inner) => {
                pending.push(inner);
                if let Layout::Inl(_) = layout { Token::Inl } else { Token::Inr }
            }
            Layout::Either(plane, parts) => {
                pending.push(&parts[usize::from(!bit(*plane))]);
                continue;
            }
        });
    }
    Value(tokens)
}

/// The number with these bits, from the least significant.
pub fn natural(planes: &[Plane], bit: impl Fn(Plane) -> bool) -> UBig {
    let word =
        |planes: &[Plane]| planes.iter().rev().fold(0, |above, &plane| above << 1 | u64::from(bit(plane)));
    planes.chunks(64).rev().fold(UBig::ZERO, |above, planes| (above << 64) + word(planes))
}
