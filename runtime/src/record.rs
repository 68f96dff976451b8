//! What a run has observed.

use crate::Word;

/// The most observations that a run records.
const MAX_ENTRIES: usize = 1 << 16;

/// A list that compiled code can append to by itself, while `len` is below `room`.
#[derive(Default)]
pub struct Record {
    /// All initialised, and the first `len` meaningful.
    entries: Vec<Entry>,
    pub(crate) len: usize,
    /// These two are the address and the length of `entries`, at places that compiled code can know.
    pub(crate) start: usize,
    pub(crate) room: usize,
    pub(crate) overflowed: bool,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry {
    pub site: u64,
    pub value: Word,
}

impl Record {
    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries[..self.len]
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        (self.len, self.overflowed) = (0, false);
    }

    #[inline]
    pub(crate) fn push(&mut self, site: u32, value: Word) {
        let entry = Entry { site: site.into(), value };
        match self.entries.get_mut(self.len) {
            Some(free) => (*free, self.len) = (entry, self.len + 1),
            None => self.grow_for(entry),
        }
    }

    #[cold]
    fn grow_for(&mut self, entry: Entry) {
        if self.len == MAX_ENTRIES {
            self.overflowed = true;
        } else {
            self.entries.resize((2 * self.len).max(64), entry);
            (self.start, self.room) = (self.entries.as_mut_ptr() as usize, self.entries.len());
            self.len += 1;
        }
    }
}
