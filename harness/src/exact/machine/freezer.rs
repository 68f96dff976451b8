//! Copies words into frozen nodes, and renumbers the cells that they mention.
//!
//! Cells are numbered in the order of their first mention. The part of a configuration that has not changed
//! since its thaw mostly keeps its numbers, and is then not visited. An unknown that has turned out to be an
//! integer is replaced by it.

use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::store::Store;
use super::word::{Tag, Word};
use crate::exact::{Exhausted, Meter};

#[derive(Default)]
pub struct Freezer {
    /// The old number of each cell that has a new one, by the new one.
    order: Vec<u32>,
    /// The new number of each cell, by the old one.
    renamed: Vec<Option<u32>>,
    /// The cells below this number have kept it.
    unchanged: usize,
    copies: FxHashMap<Word, Word>,
    /// The nodes that are being copied, each with the place in `fields` where its copied fields start.
    open: Vec<(Word, usize)>,
    fields: Vec<Word>,
}

impl Freezer {
    pub fn reset(&mut self, cells: usize) {
        self.order.clear();
        self.renamed.clear();
        self.renamed.resize(cells, None);
        self.unchanged = 0;
        self.open.clear();
        self.fields.clear();
        self.copies.clear();
        // Clearing takes as long as the table is large, and most configurations have few new nodes.
        if self.copies.capacity() > 1 << 10 {
            self.copies = FxHashMap::default();
        }
    }

    /// Starts again, with the cells that were found numbered from the oldest. False if they already are.
    pub fn restart_by_age(&mut self) -> bool {
        if self.order.is_sorted() {
            return false;
        }
        let mut cells = self.order.clone();
        cells.sort_unstable();
        self.reset(self.renamed.len());
        for cell in cells {
            self.rename(cell as usize);
        }
        true
    }

    /// A record of `header`, and then of the contents of each cell that it reaches.
    pub fn state(
        &mut self,
        header: &[Word],
        store: &Store,
        heap: &mut Heap,
        meter: &mut Meter,
    ) -> Result<Word, Exhausted> {
        // Copying a cell's contents may find more cells.
        while let Some(&word) = match self.fields.len().checked_sub(header.len()) {
            None => header.get(self.fields.len()),
            Some(cell) => self.order.get(cell).map(|&old| &store.unnoted()[old as usize]),
        } {
            let copy = self.copy(word, store, heap, meter)?;
            self.fields.push(copy);
        }
        meter.charge(8 + self.fields.len() as u64)?;
        Ok(heap.intern(Tag::Record, &self.fields))
    }

    pub fn copy(
        &mut self,
        root: Word,
        store: &Store,
        heap: &mut Heap,
        meter: &mut Meter,
    ) -> Result<Word, Exhausted> {
        if let Some(copy) = self.ready(root, store, heap) {
            return Ok(copy);
        }
        self.open.push((root, self.fields.len()));
        'nodes: loop {
            let (node, start) = self.open[self.open.len() - 1];
            for &field in &heap.fields(node)[self.fields.len() - start..] {
                match if node.is(Tag::Big) { Some(field) } else { self.ready(field, store, heap) } {
                    Some(copy) => self.fields.push(copy),
                    None => {
                        self.open.push((field, self.fields.len()));
                        continue 'nodes;
                    }
                }
            }
            meter.charge(8 + (self.fields.len() - start) as u64 / 2)?;
            let copy = heap.intern(node.tag().expect("a node has a tag"), &self.fields[start..]);
            self.fields.truncate(start);
            self.open.pop();
            // A young record has one owner, so it will not be asked for again.
            if node.is_frozen() || !node.is(Tag::Record) {
                self.copies.insert(node, copy);
            }
            if self.open.is_empty() {
                return Ok(copy);
            }
            self.fields.push(copy);
        }
    }

    /// The copy of `word`, unless it is a node whose fields must be visited.
    #[inline]
    fn ready(&mut self, word: Word, store: &Store, heap: &Heap) -> Option<Word> {
        if word.is(Tag::Unknown) && store.unnoted()[word.index()].is_integer() {
            return Some(store.unnoted()[word.index()]);
        }
        if !word.is_node() {
            return Some(if word.is_cell() { word.with_index(self.rename(word.index())) } else { word });
        }
        if word.is_frozen() {
            let cells = heap.cells(word);
            let next_in_order =
                self.order.len() == self.unchanged && cells.ordered_from as usize <= self.unchanged;
            let is_current = store.first_known().is_none_or(|known| cells.end as usize <= known);
            if is_current && (cells.end as usize <= self.unchanged || next_in_order) {
                for cell in self.unchanged..cells.end as usize {
                    self.rename(cell);
                }
                return Some(word);
            }
        }
        self.copies.get(&word).copied()
    }

    fn rename(&mut self, cell: usize) -> usize {
        *self.renamed[cell].get_or_insert_with(|| {
            if cell == self.unchanged && cell == self.order.len() {
                self.unchanged += 1;
            }
            self.order.push(cell as u32);
            self.order.len() as u32 - 1
        }) as usize
    }
}
