//! Looks up a key of a map in constant time.
//!
//! A map is a reference to a list of pairs, newest first, and a program may read or assign that list. So the list
//! stays, and a long one gets a hash table as an index. Lists never change and nothing is freed, so the index
//! needs to remember only which list it describes. A lookup first takes in the pairs that stand before that one,
//! or starts afresh if it is no longer a tail of the map.

use smallvec::SmallVec;

use crate::int::Int;
use crate::word::{CELL, header};
use crate::{Fault, Limit, State, ValueRef, Word};

/// A list that yields its answer within this many pairs is not worth an index.
const SHORT: usize = 12;
/// A new table has at least this many slots for each pair, and is replaced once it has fewer than half as many.
const SLOTS_PER_PAIR: usize = 8;
const PAIRS_PER_FUEL: usize = 4;

/// It lies in the arena, as do its slots.
struct Index {
    /// The list that the table describes.
    list: Word,
    /// Has `room` slots, of which the first `size` are initialised. That is 0 or a power of two.
    slots: *mut Slot,
    room: usize,
    size: usize,
    keys: usize,
    /// How far lookups have walked since the table last changed. Each time that doubles, one may walk as far again
    /// to bring it up to date. So a map that is assigned all the time costs at most a few times what its list would.
    walked: usize,
}

/// A list that is not empty, or zero.
type Slot = Word;

/// # Safety
/// `list` is a live list of pairs, and not empty.
#[inline(always)]
unsafe fn first_key(list: Word) -> Word {
    // SAFETY: by the contract above.
    unsafe { list.field(0).field(0) }
}

/// # Safety
/// Both are live integers.
#[inline(always)]
unsafe fn is_same(a: Word, b: Word) -> bool {
    // SAFETY: by the contract above.
    a == b
        || (a.0 & b.0 & 1 != 0
            && unsafe { Int::of(ValueRef::new(a)).limbs() == Int::of(ValueRef::new(b)).limbs() })
}

/// # Safety
/// It is a live integer.
#[inline(always)]
unsafe fn hash(key: Word) -> u64 {
    let mix = |word: u64| {
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    if key.is_small() {
        return mix(key.0);
    }
    // SAFETY: by the contract above.
    Int::of(unsafe { ValueRef::new(key) }).limbs().iter().fold(1, |hash, &limb| mix(hash ^ limb))
}

impl Index {
    /// The slot of `key`, or the free one where it would go.
    ///
    /// # Safety
    /// The key is a live integer, and the table has a free slot.
    #[inline(always)]
    unsafe fn slot(&self, key: Word) -> *mut Slot {
        // SAFETY: by the contract above, and the invariants of an index.
        unsafe {
            let mut place = (hash(key) >> (u64::BITS - self.size.trailing_zeros())) as usize;
            loop {
                let slot = self.slots.add(place);
                if *slot == Word::ZERO || is_same(first_key(*slot), key) {
                    return slot;
                }
                place = (place + 1) & (self.size - 1);
            }
        }
    }

    /// Lets the first pair of `list` hide any other with its key.
    ///
    /// # Safety
    /// As for [`first_key`] and [`Index::slot`].
    #[inline(always)]
    unsafe fn insert(&mut self, list: Word) {
        // SAFETY: by the contract above.
        self.keys += usize::from(unsafe { self.slot(first_key(list)).replace(list) } == Word::ZERO);
    }

    /// # Safety
    /// As for [`Index::slot`].
    #[inline(always)]
    unsafe fn find(&self, key: Word) -> Word {
        // SAFETY: by the contract above.
        let list = unsafe { *self.slot(key) };
        if list == Word::ZERO { Word::nil() } else { list }
    }

    fn has_room_for(&self, more: usize) -> bool {
        (self.keys + more) * SLOTS_PER_PAIR / 2 <= self.size
    }
}

impl State {
    /// As [`ir::Op::Seek`].
    ///
    /// # Safety
    /// `map` is a reference, in no array, to a list of pairs whose first parts are integers. `key` is one too.
    #[inline(always)]
    pub(crate) unsafe fn seek(&mut self, map: ValueRef, key: ValueRef) -> Result<Word, Fault> {
        let (map, key) = (map.word(), key.word());
        // SAFETY: by the contract above. An index that has a table has a free slot.
        unsafe {
            if !key.is_small() {
                self.burn_for_limbs(Int::of(ValueRef::new(key)).limbs().len())?;
            }
            let mut list = map.field(1);
            if let Some(index) = self.index_of(map).as_mut().filter(|index| index.size > 0) {
                if list.is_right() && list.field(1) == index.list && index.has_room_for(1) {
                    index.insert(list);
                    index.list = list;
                }
                if list == index.list {
                    return Ok(index.find(key));
                }
            } else {
                for _ in 0..SHORT {
                    if !list.is_right() || is_same(first_key(list), key) {
                        return Ok(list);
                    }
                    list = list.field(1);
                }
            }
            self.seek_slowly(map, key)
        }
    }

    /// Null if it has none.
    ///
    /// # Safety
    /// `map` is a live reference.
    #[inline(always)]
    unsafe fn index_of(&self, map: Word) -> *mut Index {
        // SAFETY: by the contract above.
        let own = unsafe { map.field(0) }.0;
        let address =
            if own & header::INDEXED == 0 { 0 } else { self.arena.start + (own >> 8) as usize * CELL };
        address as *mut Index
    }

    /// Walks the pairs that are not indexed, and indexes them if it gets through them all.
    ///
    /// # Safety
    /// As for [`State::seek`].
    #[inline(never)]
    unsafe fn seek_slowly(&mut self, map: Word, key: Word) -> Result<Word, Fault> {
        // SAFETY: by the contract above. Nothing else refers to the index while this runs.
        unsafe {
            if self.index_of(map).is_null() {
                let empty = Index {
                    list: Word::nil(),
                    slots: std::ptr::null_mut(),
                    room: 0,
                    size: 0,
                    keys: 0,
                    walked: 0,
                };
                let address = self.arena.alloc(empty)? as usize;
                let place = ((address - self.arena.start) / CELL) as u64;
                map.set_field(0, Word(header::REF | header::INDEXED | place << 8));
            }
            let index = &mut *self.index_of(map);

            let (mut list, mut fresh) = (map.field(1), SmallVec::<[Word; 32]>::new());
            let mut found = None;
            while list.is_right() && list != index.list {
                if found.is_none() && is_same(first_key(list), key) {
                    let before = index.walked;
                    index.walked += fresh.len() + 1;
                    let has_doubled = index.walked.leading_zeros() < before.leading_zeros();
                    found = Some((list, fresh.len() + if has_doubled { index.walked } else { 0 }));
                }
                if let Some((list, _)) = found.filter(|&(_, limit)| fresh.len() >= limit) {
                    return self.fuel.burn(fresh.len() / PAIRS_PER_FUEL).map(|()| list);
                }
                fresh.try_reserve(1).map_err(|_| Limit::Memory)?;
                fresh.push(list);
                list = list.field(1);
            }
            self.fuel.burn(fresh.len() / PAIRS_PER_FUEL)?;
            if list != index.list {
                (index.size, index.keys) = (0, 0);
            }
            if index.size == 0 || !index.has_room_for(fresh.len()) {
                self.resize(index, fresh.len())?;
            }
            fresh.into_iter().rev().for_each(|list| index.insert(list));
            (index.list, index.walked) = (map.field(1), 0);
            Ok(index.find(key))
        }
    }

    /// Makes room for `more` keys. A table that was emptied is used again, so assigning to a map over and over
    /// takes no more memory.
    ///
    /// # Safety
    /// The index belongs to this run.
    unsafe fn resize(&mut self, index: &mut Index, more: usize) -> Result<(), Fault> {
        let size = ((index.keys + more + 1) * SLOTS_PER_PAIR).next_power_of_two();
        let (old, old_size) = (index.slots, index.size);
        if old_size > 0 || size > index.room {
            (index.slots, index.room) = (self.arena.reserve(size)?, size);
        }
        (index.size, index.keys) = (size, 0);
        // SAFETY: there is room for `size` slots, which is more than the keys. If the old table has any, it lies
        // elsewhere.
        unsafe {
            index.slots.write_bytes(0, size);
            // Gathering them first needs no branch, where one would be hard to predict.
            let mut count = 0;
            for place in 0..old_size {
                let list = *old.add(place);
                *old.add(count) = list;
                count += usize::from(list != Word::ZERO);
            }
            (0..count).for_each(|place| index.insert(*old.add(place)));
        }
        Ok(())
    }
}
