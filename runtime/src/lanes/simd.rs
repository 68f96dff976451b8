//! Vectors of 512 lanes, in the widest registers that the processor has. Every choice computes the same bits.

use ir::lanes::VECTOR;

pub const WORDS: usize = VECTOR / 64;

/// A vector in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Words(pub [u64; WORDS]);

/// A vector in registers. Its operations are fast only in code that is inlined into [`Simd::enter`].
pub trait Simd: Copy {
    /// Calls `work`, compiled for this instruction set.
    fn enter<R>(work: impl FnOnce() -> R) -> R;

    fn load(words: &Words) -> Self;
    fn store(self) -> Words;
    fn splat(word: u64) -> Self;
    fn is_zero(self) -> bool;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;

    /// These three work on each word by itself.
    fn add(self, other: Self) -> Self;
    fn shl(self, by: u32) -> Self;
    fn shr(self, by: u32) -> Self;

    /// In each lane, bit `a + 2b + 4c` of `TABLE`.
    #[inline(always)]
    fn gate<const TABLE: i32>(a: Self, b: Self, c: Self) -> Self {
        let (clear, set) = (TABLE & 15, TABLE >> 4);
        let (no, yes) = (binary(clear, a, b), binary(set, a, b));
        match (clear, set) {
            (15, _) => yes.or(c.not()),
            (_, 15) => no.or(c),
            (_, 0) => no.and(c.not()),
            _ => no.xor(c.and(binary(clear ^ set, a, b))),
        }
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self::splat(!0))
    }

    #[inline(always)]
    fn rotate(self, left_by: u32) -> Self {
        self.shl(left_by).or(self.shr(64 - left_by))
    }

    /// `yes` where this is set, and `no` elsewhere.
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self::gate::<0xd8>(self, yes, no)
    }

    /// For each word, how many of its bits are set.
    #[inline(always)]
    fn count_ones(self) -> Self {
        let [pairs, nibbles, bytes] = [0x55, 0x33, 0x0f].map(|byte| u64::from_ne_bytes([byte; 8]));
        let sums = fold(fold(fold(self, 1, pairs), 2, nibbles), 4, bytes);
        let sums = sums.add(sums.shr(8));
        let sums = sums.add(sums.shr(16));
        sums.add(sums.shr(32)).and(Self::splat(0x7f))
    }
}

/// Adds neighbouring fields of this width.
#[inline(always)]
fn fold<V: Simd>(fields: V, width: u32, lower: u64) -> V {
    fields.and(V::splat(lower)).add(fields.shr(width).and(V::splat(lower)))
}

/// Bit `a + 2b` of a table that is known while compiling.
#[inline(always)]
fn binary<V: Simd>(table: i32, a: V, b: V) -> V {
    let is_negated = table & 1 == 1;
    let plain = match if is_negated { table ^ 15 } else { table } {
        0b0010 => a.and(b.not()),
        0b0100 => b.and(a.not()),
        0b0110 => a.xor(b),
        0b1000 => a.and(b),
        0b1010 => a,
        0b1100 => b,
        0b1110 => a.or(b),
        _ => V::splat(0),
    };
    if is_negated { plain.not() } else { plain }
}

/// Work that can be done with any [`Simd`].
pub trait Task {
    type Output;

    fn run<V: Simd>(self) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

impl InstructionSet {
    /// The fastest comes first.
    pub fn available() -> impl Iterator<Item = InstructionSet> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            (
                Level::Avx512,
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vpopcntdq"),
            ),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2")),
            (Level::Portable, true),
        ];
        levels.into_iter().filter_map(|(level, is_there)| is_there.then_some(InstructionSet(level)))
    }

    #[inline]
    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => task.run::<x86::Avx512>(),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => task.run::<x86::Avx2>(),
            Level::Portable => task.run::<Words>(),
        }
    }
}

impl Default for InstructionSet {
    fn default() -> Self {
        InstructionSet::available().next().unwrap_or(InstructionSet(Level::Portable))
    }
}

macro_rules! each_word {
    ($($name:ident($other:ident: $ty:ty) = |$word:ident, $at:pat_param| $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(mut self, $other: $ty) -> Self {
            for at in 0..WORDS {
                let ($word, $at) = (self.0[at], at);
                self.0[at] = $result;
            }
            self
        }
    )*};
}

/// Plain words, which the compiler puts in whatever vectors the target always has: SSE2 or Neon.
impl Simd for Words {
    #[inline(never)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn load(words: &Words) -> Self {
        *words
    }

    #[inline(always)]
    fn store(self) -> Words {
        self
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Words([word; WORDS])
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    each_word! {
        and(other: Self) = |word, at| word & other.0[at];
        or(other: Self) = |word, at| word | other.0[at];
        xor(other: Self) = |word, at| word ^ other.0[at];
        add(other: Self) = |word, at| word.wrapping_add(other.0[at]);
        shl(by: u32) = |word, _| word << by;
        shr(by: u32) = |word, _| word >> by;
    }
}

/// The types here are named only by [`InstructionSet::run`], at a level that the processor was found to have.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Simd, Words};

    #[derive(Clone, Copy)]
    pub struct Avx512(__m512i);

    #[derive(Clone, Copy)]
    pub struct Avx2(__m256i, __m256i);

    macro_rules! intrinsics {
        ($features:literal; $(fn $name:ident($($param:tt)*) -> $ty:ty = $body:expr;)*) => {
            #[inline(always)]
            fn enter<R>(work: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $features)]
                #[inline(never)]
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: the processor has these features, as the module's comment says.
                unsafe { enabled(work) }
            }

            $(#[inline(always)]
            fn $name($($param)*) -> $ty {
                // SAFETY: likewise. A vector is 512 plain bits, in either form.
                unsafe { $body }
            })*
        };
    }

    impl Simd for Avx512 {
        intrinsics! {
            "avx512f,avx512vpopcntdq";
            fn load(words: &Words) -> Self = Self(transmute::<Words, __m512i>(*words));
            fn store(self) -> Words = transmute::<__m512i, Words>(self.0);
            fn splat(word: u64) -> Self = Self(_mm512_set1_epi64(word as i64));
            fn is_zero(self) -> bool = _mm512_test_epi64_mask(self.0, self.0) == 0;
            fn and(self, other: Self) -> Self = Self(_mm512_and_si512(self.0, other.0));
            fn or(self, other: Self) -> Self = Self(_mm512_or_si512(self.0, other.0));
            fn xor(self, other: Self) -> Self = Self(_mm512_xor_si512(self.0, other.0));
            fn add(self, other: Self) -> Self = Self(_mm512_add_epi64(self.0, other.0));
            fn shl(self, by: u32) -> Self = Self(_mm512_sllv_epi64(self.0, Self::splat(by.into()).0));
            fn shr(self, by: u32) -> Self = Self(_mm512_srlv_epi64(self.0, Self::splat(by.into()).0));
            fn count_ones(self) -> Self = Self(_mm512_popcnt_epi64(self.0));
        }

        #[inline(always)]
        fn gate<const TABLE: i32>(a: Self, b: Self, c: Self) -> Self {
            // SAFETY: as for the others.
            Self(unsafe { _mm512_ternarylogic_epi64::<TABLE>(c.0, b.0, a.0) })
        }
    }

    macro_rules! halves {
        ($intrinsic:ident, $a:expr, $b:expr) => {
            Avx2($intrinsic($a.0, $b.0), $intrinsic($a.1, $b.1))
        };
    }

    impl Simd for Avx2 {
        intrinsics! {
            "avx2";
            fn load(words: &Words) -> Self = {
                let [low, high] = transmute::<Words, [__m256i; 2]>(*words);
                Self(low, high)
            };
            fn store(self) -> Words = transmute::<[__m256i; 2], Words>([self.0, self.1]);
            fn splat(word: u64) -> Self = Self(_mm256_set1_epi64x(word as i64), _mm256_set1_epi64x(word as i64));
            fn is_zero(self) -> bool = _mm256_testz_si256(_mm256_or_si256(self.0, self.1), Self::splat(!0).0) != 0;
            fn and(self, other: Self) -> Self = halves!(_mm256_and_si256, self, other);
            fn or(self, other: Self) -> Self = halves!(_mm256_or_si256, self, other);
            fn xor(self, other: Self) -> Self = halves!(_mm256_xor_si256, self, other);
            fn add(self, other: Self) -> Self = halves!(_mm256_add_epi64, self, other);
            fn shl(self, by: u32) -> Self = halves!(_mm256_sllv_epi64, self, Self::splat(by.into()));
            fn shr(self, by: u32) -> Self = halves!(_mm256_srlv_epi64, self, Self::splat(by.into()));
        }
    }
}
