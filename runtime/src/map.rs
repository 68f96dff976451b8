//! Looks up a key of a map in constant time.
//!
//! A map is a reference to a list of pairs, newest first, and a program may read or assign that list. So the list
//! stays, and a long one gets a hash table as an index. Lists never change and nothing is freed, so the index
//! needs to remember only which list it describes. A lookup first takes in the pairs that stand before that one,
//! or starts afresh if it is no longer a tail of the map.

use smallvec::SmallVec;

use crate::word::{CELL, header};
use crate::{Fault, Limit, State, ValueRef, Word};

/// A list that yields its answer within this many pairs is not worth an index.
const SHORT: usize = 12;
/// A new table has at least this many slots for each pair, and is replaced once it has fewer than half as many.
const SLOTS_PER_PAIR: usize = 8;
/// A list gets a table once lookups have walked it this many times over. A copy that is read a few times gets none.
const WALKS_PER_TABLE: usize = 16;
const PAIRS_PER_FUEL: usize = 4;
/// How far into the arena a slot can point: 64 GiB. Beyond that a map is walked.
const REACH: usize = u32::MAX as usize * CELL;
const NOWHERE: (Word, u32, *mut Slot) = (Word::UNIT, 0, std::ptr::null_mut());

/// It lies in the arena, as do its slots.
struct Index {
    /// The list that the table describes.
    list: Word,
    /// The address of the cell before the arena.
    base: usize,
    /// Has `room` slots, of which the first `size` are initialised. That is 0 or a power of two.
    slots: *mut Slot,
    room: usize,
    size: usize,
    keys: usize,
    /// The key that was located last in this table, with its hash and slot. One that is missed is often set next.
    last: (Word, u32, *mut Slot),
    /// How far lookups have walked since the table last changed. Each time that doubles, one may walk as far again
    /// to bring it up to date. So a map that is assigned all the time costs at most a few times what its list would.
    walked: usize,
}

/// With the hash at hand, neither a collision nor growing has to look at a key.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    /// Which cell of the arena is the list that starts with the key, counting from 1. It is 0 in a free slot.
    cell: u32,
}

/// # Safety
/// `list` is a live list of pairs, and not empty.
#[inline(always)]
unsafe fn first_key(list: Word) -> Word {
    // SAFETY: by the contract above.
    unsafe { list.field(0).field(0) }
}

/// # Safety
/// It is a live integer that is big, and stays so for `'a`.
#[inline(always)]
unsafe fn limbs<'a>(big: Word) -> &'a [u64] {
    // SAFETY: by the contract above. The header counts the limbs that follow it.
    unsafe { std::slice::from_raw_parts(big.address().add(1).cast(), (big.field(0).0 >> 8) as usize) }
}

/// The first limb and the last, and any between. One limb or two then take the same branches.
#[inline(always)]
fn ends(limbs: &[u64]) -> ([u64; 2], &[u64]) {
    let last = limbs.len() - 1;
    ([limbs[0], limbs[last]], &limbs[1..last.max(1)])
}

/// # Safety
/// Both are live integers.
#[inline(always)]
unsafe fn is_same(a: Word, b: Word) -> bool {
    if Word(a.0 & b.0).is_small() {
        return a == b;
    }
    // SAFETY: by the contract above, and both are big.
    let (a, b) = unsafe { (limbs(a), limbs(b)) };
    ends(a).0 == ends(b).0 && a.len() == b.len() && (a.len() <= 2 || a == b)
}

/// # Safety
/// It is a live integer.
#[inline(always)]
unsafe fn hash(key: Word) -> u32 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let hash = if key.is_small() {
        mix(0, key.0)
    } else {
        // SAFETY: by the contract above.
        let ([first, last], between) = ends(unsafe { limbs(key) });
        mix(between.iter().fold(mix(1, first), |hash, &limb| mix(hash, limb)), last)
    };
    (hash >> 32) as u32
}

impl Index {
    /// The first slot for this hash that is free, or that `is_wanted`.
    ///
    /// # Safety
    /// The table has a free slot.
    #[inline(always)]
    unsafe fn probe(&self, hash: u32, is_wanted: impl Fn(Slot) -> bool) -> *mut Slot {
        let mut place = ((u64::from(hash) * self.size as u64) >> 32) as usize;
        loop {
            // SAFETY: it is one of the first `size`.
            let (address, slot) = unsafe { (self.slots.add(place), *self.slots.add(place)) };
            if slot.cell == 0 || is_wanted(slot) {
                return address;
            }
            place = (place + 1) & (self.size - 1);
        }
    }

    /// Leaves the slot of `key`, or the free one where it would go, in `last`.
    ///
    /// # Safety
    /// The key is a live integer, and the table has a free slot.
    #[inline(always)]
    unsafe fn locate(&mut self, key: Word) {
        // SAFETY: by the contract above. A slot that is not free has a list that is not empty.
        unsafe {
            let hash = hash(key);
            let slot =
                self.probe(hash, |slot| slot.hash == hash && is_same(first_key(self.list_in(slot)), key));
            self.last = (key, hash, slot);
        }
    }

    #[inline(always)]
    fn list_in(&self, slot: Slot) -> Word {
        Word((self.base + slot.cell as usize * CELL) as u64 | Word::sum_tag(true))
    }

    /// Lets the first pair of `list` hide any other with its key.
    ///
    /// # Safety
    /// As for [`first_key`] and [`Index::locate`], and the list lies in the first [`REACH`] bytes of the arena.
    #[inline(always)]
    unsafe fn insert(&mut self, list: Word) {
        // SAFETY: by the contract above, and the invariant of `last`.
        unsafe {
            if first_key(list) != self.last.0 {
                self.locate(first_key(list));
            }
            let (_, hash, slot) = self.last;
            let cell = ((list.address() as usize - self.base) / CELL) as u32;
            self.keys += usize::from(slot.replace(Slot { hash, cell }).cell == 0);
        }
    }

    /// # Safety
    /// As for [`Index::locate`].
    #[inline(always)]
    unsafe fn find(&mut self, key: Word) -> Word {
        // SAFETY: by the contract above.
        let slot = unsafe {
            self.locate(key);
            *self.last.2
        };
        if slot.cell == 0 { Word::nil() } else { self.list_in(slot) }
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
                self.burn_for_limbs(limbs(key).len())?;
            }
            let mut list = map.field(1);
            if let Some(index) =
                self.index_of(map).as_mut().filter(|index| index.size > 0 && self.is_within_reach())
            {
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

    #[inline(always)]
    fn is_within_reach(&self) -> bool {
        self.arena.next - self.arena.start <= REACH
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

    /// Walks the pairs that are not indexed. If it gets through them all it indexes them, where that pays.
    ///
    /// # Safety
    /// As for [`State::seek`].
    #[inline(never)]
    unsafe fn seek_slowly(&mut self, map: Word, key: Word) -> Result<Word, Fault> {
        // SAFETY: by the contract above. Nothing else refers to the index while this runs.
        unsafe {
            let index = self.index_of(map).as_mut();
            let usable = index.as_ref().filter(|index| index.size > 0 && self.is_within_reach());
            let indexed = usable.map(|index| index.list);
            let before = index.as_ref().map_or((map.field(0).0 >> 8) as usize, |index| index.walked);

            let (mut list, mut fresh) = (map.field(1), SmallVec::<[Word; 32]>::new());
            let (mut found, mut walked, mut limit) = (None, before, usize::MAX);
            while list.is_right() && Some(list) != indexed && fresh.len() < limit {
                fresh.try_reserve(1).map_err(|_| Limit::Memory)?;
                fresh.push(list);
                if found.is_none() {
                    walked += 1;
                    if is_same(first_key(list), key) {
                        let has_doubled = walked.leading_zeros() < before.leading_zeros();
                        (found, limit) = (Some(list), fresh.len() + if has_doubled { walked } else { 0 });
                    }
                }
                list = list.field(1);
            }
            self.fuel.burn(fresh.len() / PAIRS_PER_FUEL)?;
            let extends = Some(list) == indexed;
            let pays = !list.is_right() && walked >= WALKS_PER_TABLE * fresh.len() && self.is_within_reach();
            if !extends && !pays {
                match index {
                    Some(index) => index.walked = walked,
                    None => map.set_field(0, Word(header::REF | header::WALKED | (walked as u64) << 8)),
                }
                return Ok(found.unwrap_or(Word::nil()));
            }
            let index = match index {
                Some(index) => index,
                None => &mut *self.attach_index(map)?,
            };
            if !extends {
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

    /// # Safety
    /// `map` is a live reference, in no array.
    unsafe fn attach_index(&mut self, map: Word) -> Result<*mut Index, Fault> {
        let (slots, base) = (std::ptr::null_mut(), self.arena.start - CELL);
        let empty =
            Index { list: Word::nil(), base, slots, room: 0, size: 0, keys: 0, last: NOWHERE, walked: 0 };
        let index = self.arena.alloc(empty)?;
        let place = ((index as usize - self.arena.start) / CELL) as u64;
        // SAFETY: by the contract above.
        unsafe { map.set_field(0, Word(header::REF | header::INDEXED | place << 8)) };
        Ok(index)
    }

    /// Makes room for `more` keys. A table that was emptied is used again, so assigning to a map over and over
    /// takes no more memory.
    ///
    /// # Safety
    /// The index belongs to this run.
    unsafe fn resize(&mut self, index: &mut Index, more: usize) -> Result<(), Fault> {
        let size = ((index.keys + more + 1) * SLOTS_PER_PAIR).next_power_of_two();
        if size > u32::MAX as usize {
            return Err(Limit::Memory.into());
        }
        let (old, old_size) = (index.slots, index.size);
        if old_size > 0 || size > index.room {
            (index.slots, index.room) = (self.arena.reserve(size)?.cast(), size);
        }
        (index.size, index.last) = (size, NOWHERE);
        // SAFETY: there is room for `size` slots, which is more than the keys. If the old table has any, it lies
        // elsewhere.
        unsafe {
            index.slots.write_bytes(0, size);
            // Gathering them first needs no branch, where one would be hard to predict.
            let mut count = 0;
            for place in 0..old_size {
                let slot = *old.add(place);
                *old.add(count) = slot;
                count += usize::from(slot.cell != 0);
            }
            (0..count)
                .map(|place| *old.add(place))
                .for_each(|slot| *index.probe(slot.hash, |_| false) = slot);
        }
        Ok(())
    }
}
