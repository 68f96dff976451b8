//! A value in one word.

/// A small integer, a constant, a location, or a node of the [`Heap`](super::heap::Heap).
///
/// An integer is `n << 1 | 1`. Anything else has its tag in the next five bits, then a bit that marks a frozen
/// node, then a number. Integers that fit are always small, so equal integers have one representation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tag {
    Unit,
    Bool,
    /// A function that captures nothing, by its number.
    Function,
    /// An operand that stands for a slot of the current frame. Never a value.
    Slot,
    /// A cell of the store.
    Ref,
    /// A cell of the store, which holds a record of the bound and the values, oldest first.
    Tape,
    /// A cell of the store, which holds what is known of a value; see [`unknown`](super::unknown).
    Unknown,
    /// The sign, and then raw digits rather than words.
    Big,
    Pair,
    Inl,
    Inr,
    /// The function, and what it captures.
    Closure,
    /// A `Ref` and an offset other than 0.
    Pointer,
    /// What a cell holds in place of one value, if it was allocated with a length above 1.
    Array,
    /// Any other sequence of words: a frame, a configuration or a tape's contents.
    Record,
    /// What the cell of an unknown holds: its origin, and the integers that it may be.
    Class,
    /// Or else another unknown, and the scale, offset and divisor that give this one.
    Affine,
}

const TAG_MASK: u64 = 0b11_1111;
const FROZEN: u64 = 0b100_0000;
const INDEX_SHIFT: u32 = 7;

impl Word {
    pub const UNIT: Word = Word::new(Tag::Unit, 0);
    pub const ZERO: Word = Word::small(0);
    pub const TRUE: Word = Word::new(Tag::Bool, 1);
    pub const FALSE: Word = Word::new(Tag::Bool, 0);

    #[inline]
    pub const fn new(tag: Tag, index: usize) -> Word {
        Word((index as u64) << INDEX_SHIFT | (tag as u64) << 1)
    }

    #[inline]
    pub const fn frozen(tag: Tag, index: usize) -> Word {
        Word(Word::new(tag, index).0 | FROZEN)
    }

    #[inline]
    pub const fn bool(value: bool) -> Word {
        Word::new(Tag::Bool, value as usize)
    }

    /// For an integer that is known to fit 63 bits.
    #[inline]
    pub const fn small(value: i64) -> Word {
        Word((value << 1 | 1) as u64)
    }

    #[inline]
    pub fn try_small(value: i64) -> Option<Word> {
        (value << 1 >> 1 == value).then_some(Word::small(value))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(self.0 as i64 >> 1)
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        self.is(Tag::Bool).then_some(self == Word::TRUE)
    }

    #[inline]
    pub fn is(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == (tag as u64) << 1
    }

    /// `None` for a small integer.
    #[inline]
    pub fn tag(self) -> Option<Tag> {
        use Tag::*;
        const TAGS: &[Tag] = &[
            Unit, Bool, Function, Slot, Ref, Tape, Unknown, Big, Pair, Inl, Inr, Closure, Pointer, Array,
            Record, Class, Affine,
        ];
        (self.0 & 1 == 0).then(|| TAGS[(self.0 & TAG_MASK) as usize >> 1])
    }

    #[inline]
    pub fn is_integer(self) -> bool {
        self.0 & 1 == 1 || self.is(Tag::Big)
    }

    #[inline]
    pub fn is_cell(self) -> bool {
        self.is(Tag::Ref) || self.is(Tag::Tape) || self.is(Tag::Unknown)
    }

    #[inline]
    pub fn is_node(self) -> bool {
        self.0 & 1 == 0 && self.0 & TAG_MASK >= (Tag::Big as u64) << 1
    }

    #[inline]
    pub fn is_frozen(self) -> bool {
        self.0 & (FROZEN | 1) == FROZEN
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> INDEX_SHIFT) as usize
    }

    /// The same kind of cell, with another number.
    #[inline]
    pub fn with_index(self, index: usize) -> Word {
        Word((index as u64) << INDEX_SHIFT | self.0 & TAG_MASK)
    }
}
