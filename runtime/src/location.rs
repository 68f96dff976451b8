//! Arrays.
//!
//! An array is a row of ordinary references, each of whose headers says how many stand before and after
//! it. So loads, stores and equality within an array need nothing special.

use std::cmp::Ordering;

use ir::{Arith, Kinds};

use crate::word::{CELL, OBJECT, header};
use crate::{Fault, Limit, Shape, State, ValueRef, Word};

/// The width of each of the two counts in a header.
const COUNT_BITS: u32 = 28;
const MAX_LENGTH: i64 = 1 << COUNT_BITS;

impl State {
    /// `length` is positive.
    pub(crate) fn alloc_array(&mut self, length: ValueRef, contents: ValueRef) -> Result<Word, Fault> {
        let Shape::Int(length @ 1..=MAX_LENGTH) = length.shape() else { return Err(Limit::Memory.into()) };
        let length = length as u64;
        let first = self.arena.reserve(2 * length as usize)?.cast::<[u64; 2]>();
        self.burn_for_limbs(length as usize)?;
        for before in 0..length {
            let header = header::REF | before << 8 | (length - 1 - before) << (8 + COUNT_BITS);
            // SAFETY: the room is fresh, and has a cell for each.
            unsafe { first.add(before as usize).write([header, contents.word().0]) };
        }
        Ok(Word::pointer(first, OBJECT))
    }

    pub(crate) fn offset(&mut self, location: ValueRef, by: ValueRef) -> Result<Word, Fault> {
        let (first, index) = place(location);
        let index = self.arith(Arith::Add, index, by)?;
        let last = counts(first) >> COUNT_BITS;
        if index.is_small() && index.as_small() as u64 <= last {
            return Ok(Word(first.word().0 + index.as_small() as u64 * CELL as u64));
        }
        Ok(Word::pointer(self.arena.alloc([Word(header::STRAY), first.word(), index])?, OBJECT))
    }

    /// By array, in order of allocation, and then by offset.
    pub(crate) fn compare_locations(&mut self, a: ValueRef, b: ValueRef) -> Result<Ordering, Fault> {
        let ((a_first, a_index), (b_first, b_index)) = (place(a), place(b));
        Ok(a_first.word().0.cmp(&b_first.word().0).then(self.compare(a_index, b_index)?))
    }
}

/// The two counts of a reference.
fn counts(reference: ValueRef<'_>) -> u64 {
    if reference.header() & (header::INDEXED | header::WALKED) == 0 { reference.header() >> 8 } else { 0 }
}

/// The first location of its array, and its offset from there.
fn place(location: ValueRef<'_>) -> (ValueRef<'_>, ValueRef<'_>) {
    let word = location.word();
    match location.kind() {
        // SAFETY: a stray location holds these two, which live as long as it does.
        Kinds::STRAY => unsafe { (ValueRef::new(word.field(1)), ValueRef::new(word.field(2))) },
        Kinds::REF => {
            let before = counts(location) & (MAX_LENGTH as u64 - 1);
            // SAFETY: the header counts the references that were allocated with this one, just below it.
            unsafe {
                (
                    ValueRef::new(Word(word.0 - before * CELL as u64)),
                    ValueRef::new(Word::small(before as i64)),
                )
            }
        }
        _ => unreachable!("the IR checks that this is a location"),
    }
}
