//! Counts of small results, kept without hashing.

use crate::Word;

/// A table with a slot for each of `()`, the booleans and the integers from -256 to 1791. A closed one has
/// none.
#[derive(Default)]
pub struct Tally {
    /// All zero while it is closed.
    counts: Vec<[u64; Tally::LANES]>,
    slots: usize,
}

impl Tally {
    /// A word's slot is its bits plus this. No pointer is as low as the last slot.
    pub const BIAS: u64 = 512;
    /// Runs take turns at the counts of a slot, so that one need not wait for the last one's store.
    pub const LANES: usize = 2;
    const SLOTS: usize = 4096;

    /// The counts of each slot.
    #[inline]
    pub fn table(&mut self) -> &mut [[u64; Tally::LANES]] {
        &mut self.counts[..self.slots]
    }

    /// Counts `word`, if it has a slot.
    #[inline]
    pub(crate) fn add(&mut self, word: Word) -> bool {
        let slot = self.table().get_mut(word.0.wrapping_add(Tally::BIAS) as usize);
        slot.map(|lanes| lanes[0] += 1).is_some()
    }

    pub(crate) fn open(&mut self) {
        self.counts.resize(Tally::SLOTS, [0; Tally::LANES]);
        self.slots = Tally::SLOTS;
    }

    /// Closes it, giving each word that was counted and its count.
    pub(crate) fn close(&mut self, mut each: impl FnMut(Word, u64)) {
        const ROW: usize = 32;
        let slots = std::mem::take(&mut self.slots);
        for (first, row) in (0_u64..).step_by(ROW).zip(self.counts[..slots].as_chunks_mut::<ROW>().0) {
            // Most rows are empty, and this test of a whole one is vectorised.
            if row.as_flattened().iter().fold(0, |any, count| any | count) == 0 {
                continue;
            }
            for (slot, lanes) in (first..).zip(row) {
                match std::mem::take(lanes).iter().sum() {
                    0 => {}
                    count => each(Word(slot.wrapping_sub(Tally::BIAS)), count),
                }
            }
        }
    }
}
