//! The cells of a configuration, and the footprint that runs leave on them.

use std::cell::Cell;
use std::ops::{BitOr, Index, IndexMut};

use super::word::{Tag, Word};

/// Indexing leaves a footprint. The prover relies on that, so a program's reads and writes must go no other way.
#[derive(Default)]
pub struct Store {
    cells: Vec<Word>,
    /// The first unknown that has become an integer since the last thaw.
    first_known: Option<usize>,
    footprint: Cell<Footprint>,
}

/// What some runs did.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    /// Whether they drew, or made, read or wrote a reference or a tape.
    pub has_effect: bool,
    /// Whether they changed what a cell holds.
    pub has_changed: bool,
    /// A bit for each cell that they read or wrote. The last stands for all the rest.
    pub cells: u64,
}

impl BitOr for Footprint {
    type Output = Footprint;

    fn bitor(self, other: Footprint) -> Footprint {
        Footprint {
            has_effect: self.has_effect | other.has_effect,
            has_changed: self.has_changed | other.has_changed,
            cells: self.cells | other.cells,
        }
    }
}

impl Store {
    pub fn reset(&mut self, cells: &[Word]) {
        self.cells.clear();
        self.cells.extend_from_slice(cells);
        self.first_known = None;
    }

    /// A new cell.
    pub fn alloc(&mut self, tag: Tag, contents: Word) -> Word {
        self.footprint.get_mut().has_effect |= tag != Tag::Unknown;
        self.cells.push(contents);
        Word::new(tag, self.cells.len() - 1)
    }

    /// What is known of an unknown. To look is no effect: its value was fixed when it was made.
    pub fn knowledge(&self, unknown: Word) -> Word {
        self.note(Footprint { cells: bit(unknown.index()), ..Footprint::default() });
        self.cells[unknown.index()]
    }

    pub fn learn(&mut self, unknown: Word, knowledge: Word) {
        let cell = unknown.index();
        self.note(Footprint { cells: bit(cell), has_changed: true, has_effect: false });
        self.cells[cell] = knowledge;
        if knowledge.is_integer() {
            self.first_known = Some(self.first_known.map_or(cell, |first| first.min(cell)));
        }
    }

    pub fn first_known(&self) -> Option<usize> {
        self.first_known
    }

    pub fn note_draw(&mut self) {
        self.footprint.get_mut().has_effect = true;
    }

    /// Since the footprint was last taken.
    pub fn has_changed(&self) -> bool {
        self.footprint.get().has_changed
    }

    /// All that has happened since the last time.
    pub fn take_footprint(&mut self) -> Footprint {
        self.footprint.take()
    }

    /// For the machine's own bookkeeping, never for a step of the program.
    pub fn unnoted(&self) -> &[Word] {
        &self.cells
    }

    #[inline]
    fn note(&self, more: Footprint) {
        self.footprint.set(self.footprint.get() | more);
    }
}

impl Index<usize> for Store {
    type Output = Word;

    #[inline]
    fn index(&self, cell: usize) -> &Word {
        self.note(Footprint { cells: bit(cell), has_effect: true, has_changed: false });
        &self.cells[cell]
    }
}

impl IndexMut<usize> for Store {
    #[inline]
    fn index_mut(&mut self, cell: usize) -> &mut Word {
        self.note(Footprint { cells: bit(cell), has_effect: true, has_changed: true });
        &mut self.cells[cell]
    }
}

#[inline]
fn bit(cell: usize) -> u64 {
    1 << cell.min(u64::BITS as usize - 1)
}
