//! How a value is held in 64 bits.
//!
//! | low bits | value | the other bits |
//! | --- | --- | --- |
//! | `0` | a small integer | the integer |
//! | `0001` | a pair | the address of its two parts |
//! | `0011` | a closure | the address of its code pointer and captures |
//! | `0101` | a reference, big integer, tape or stray location | the address of a header that says which |
//! | `0111` | `false`, `true`, `()` | 0, 1, 2 |
//! | `1r01` | `Inl` or `Inr` of a pair | the address of the pair |
//! | `1r11` | `Inl` or `Inr` of anything else | the address of a cell that holds it |
//!
//! Each value of a sum type has just one of these forms, and an integer is big only if it cannot be small.
//! So a list cell is one allocation, and `None`, `[]` and `Some true` are none.

use ir::{SMALL_MAX, SMALL_MIN};

/// The bits that say what a word is.
pub const TAG: u64 = 0b1111;
pub const PAIR: u64 = 0b0001;
pub const CLOSURE: u64 = 0b0011;
pub const OBJECT: u64 = 0b0101;
pub const IMMEDIATE: u64 = 0b0111;
/// Set in the tag of every sum.
pub const SUM: u64 = 0b1000;
/// Set in the tag of an `Inr`.
pub const RIGHT: u64 = 0b0100;
/// Set in the tag of a sum that does not hold a pair.
pub const BOXED: u64 = 0b0010;
/// The bit in which `true` differs from `false`.
pub const TRUTH: u64 = 1 << 4;

/// What an [`OBJECT`] is: the low byte of its header.
pub mod header {
    /// Then the contents. The rest of the header places it in its array, and is zero if it stands alone.
    pub const REF: u64 = 0;
    /// Then the limbs. The rest of the header counts them.
    pub const BIG: u64 = 1;
    pub const TAPE: u64 = 2;
    /// Then the first location of an array, and an offset that falls outside it.
    pub const STRAY: u64 = 3;
    /// Added to [`REF`], for a map that stands alone. The rest of the header then says where its index is.
    pub const INDEXED: u64 = 0x80;
    /// Likewise for one with no index yet. The rest counts the pairs that lookups have walked.
    pub const WALKED: u64 = 0x40;
}

/// The unit of allocation. Its alignment leaves room for the tag.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub struct Cell(pub [u64; 2]);

/// The size of a [`Cell`].
pub const CELL: usize = size_of::<Cell>();

/// The cells of the sums that hold an immediate, placed so that its word is an offset into them.
static IMMEDIATES: [Cell; 3] = [Cell([Word::FALSE.0, 0]), Cell([Word::TRUE.0, 0]), Cell([Word::UNIT.0, 0])];

/// A value, or any other bits: nothing here follows a word as a pointer unless its caller vouches for it.
///
/// A word is *live* if it was made as above, from a run whose arena has not been reset since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Word(pub u64);

impl Word {
    pub const ZERO: Word = Word(0);
    pub const FALSE: Word = Word(IMMEDIATE);
    pub const TRUE: Word = Word(IMMEDIATE | TRUTH);
    pub const UNIT: Word = Word(IMMEDIATE | 2 << 4);

    /// `n` must be small, or its top bit is lost.
    #[inline(always)]
    pub const fn small(n: i64) -> Word {
        Word((n as u64) << 1)
    }

    #[inline(always)]
    pub fn try_small(n: i64) -> Option<Word> {
        (SMALL_MIN..=SMALL_MAX).contains(&n).then_some(Word::small(n))
    }

    #[inline(always)]
    pub const fn bool(b: bool) -> Word {
        Word(IMMEDIATE | (b as u64) << 4)
    }

    /// `Inl ()`.
    #[inline]
    pub fn nil() -> Word {
        Word::UNIT.inject_immediate(false)
    }

    #[inline(always)]
    pub fn pointer<T>(address: *const T, tag: u64) -> Word {
        Word(address as u64 | tag)
    }

    /// The tag of a sum that holds a pair. With [`BOXED`], of one that holds anything else.
    #[inline(always)]
    pub const fn sum_tag(right: bool) -> u64 {
        SUM | PAIR | if right { RIGHT } else { 0 }
    }

    /// `Inl` or `Inr` of this, which is `()` or a boolean.
    #[inline(always)]
    pub fn inject_immediate(self, right: bool) -> Word {
        let cell = (IMMEDIATES.as_ptr() as u64).wrapping_add(self.0.wrapping_sub(IMMEDIATE));
        Word(cell | Word::sum_tag(right) | BOXED)
    }

    #[inline(always)]
    pub const fn is_small(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub const fn as_small(self) -> i64 {
        self.0 as i64 >> 1
    }

    #[inline(always)]
    pub const fn tag(self) -> u64 {
        self.0 & TAG
    }

    /// Whether this sum is an `Inr`.
    #[inline(always)]
    pub const fn is_right(self) -> bool {
        self.0 & RIGHT != 0
    }

    #[inline(always)]
    pub const fn address(self) -> *mut Word {
        (self.0 & !TAG) as *mut Word
    }

    /// # Safety
    /// This is live, and points to more than `index` words.
    #[inline(always)]
    pub unsafe fn field(self, index: usize) -> Word {
        // SAFETY: by the contract above.
        unsafe { self.address().add(index).read() }
    }

    /// # Safety
    /// As for [`Word::field`], and what it points to is in the arena.
    #[inline(always)]
    pub unsafe fn set_field(self, index: usize, value: Word) {
        // SAFETY: by the contract above.
        unsafe { self.address().add(index).write(value) }
    }

    /// As [`ir::WordOp::Limb`].
    ///
    /// # Safety
    /// This is a live integer.
    #[inline(always)]
    pub unsafe fn limb(self, index: usize) -> u64 {
        // SAFETY: a big integer points to a header that counts its limbs, and then to them.
        let (limb, len) = unsafe {
            let len = if self.is_small() { 1 } else { (self.field(0).0 >> 8) as usize };
            (if self.is_small() { self.as_small() } else { self.field(len.min(1 + index)).0 as i64 }, len)
        };
        (if index < len { limb } else { limb >> 63 }) as u64
    }

    /// What a sum holds.
    ///
    /// # Safety
    /// This is a live sum.
    #[inline(always)]
    pub unsafe fn payload(self) -> Word {
        // SAFETY: a boxed sum points to its payload.
        if self.0 & BOXED == 0 { Word(self.0 & !TAG | PAIR) } else { unsafe { self.field(0) } }
    }
}

/// The bytes taken by this many words in the arena.
#[inline(always)]
pub const fn size_of_words(words: usize) -> usize {
    words.div_ceil(2) * CELL
}
