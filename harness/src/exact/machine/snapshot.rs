//! Freezes a configuration into one word, and thaws it again.
//!
//! Two configurations get the same word if they differ only in dead variables, in garbage, and in the names of
//! their cells. Cells are renumbered in the order of their first mention, from the bottom of the stack up. The
//! part of a configuration that has not changed since its thaw mostly keeps its numbers, and is then not visited.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::code::{Code, Op, Slot};
use super::heap::Heap;
use super::word::{Tag, Word};
use super::{Caller, Machine};
use crate::exact::{Exhausted, Meter};

/// A frozen configuration has these fields before its cells: the top frame, the clock, and the bound of the draw.
const STATE_HEADER: usize = 3;

/// A frozen frame has these fields before its live slots: its caller, and its point in the code.
const FRAME_HEADER: usize = 2;

impl Machine<'_> {
    /// `bound` is that of the draw that the machine waits for, or 0 if it does not.
    pub fn freeze(&mut self, bound: Word) -> Result<Word, Exhausted> {
        let mut below = self.frozen_callers;
        for index in 0..self.callers.len() {
            let Caller { pc, base } = self.callers[index];
            below = self.frame(below, Point::Waiting(pc), base);
        }
        self.freeze_above(below, bound)
    }

    /// Like [`Machine::freeze`], as if the current function had no caller.
    pub(super) fn freeze_call(&mut self) -> Result<Word, Exhausted> {
        self.freeze_above(Word::UNIT, Word::ZERO)
    }

    /// A final value, without the contents of its cells.
    pub fn freeze_value(&mut self, value: Word) -> Result<Word, Exhausted> {
        if !value.is_node() && !value.is_cell() {
            return Ok(value);
        }
        self.freezer.reset(self.store.len());
        self.freezer.copy(value, &mut self.heap, &mut self.meter)
    }

    pub fn thaw(&mut self, state: Word) {
        self.heap.clear_young();
        self.callers.clear();
        self.drawn = None;
        let (header, cells) = self.heap.fields(state).split_at(STATE_HEADER);
        self.meter.note(2 + cells.len() as u64 / 16);
        self.store.clear();
        self.store.extend_from_slice(cells);
        self.clock = header[1].as_small().expect("a clock is small");
        self.thawed_callers = 0;
        self.thaw_frame(header[0], Point::Running);
    }

    pub(super) fn thaw_caller(&mut self) {
        self.thawed_callers += 1;
        self.thaw_frame(self.frozen_callers, Point::Waiting);
    }

    /// Drops the young nodes that a long run no longer needs, once there are many.
    pub fn collect_garbage(&mut self) -> Result<(), Exhausted> {
        if self.heap.young_bytes() > (16 << 20) + 64 * self.store.len() {
            let state = self.freeze(Word::ZERO)?;
            self.thaw(state);
        }
        self.meter.fits(self.bytes())
    }

    /// Whether the draw that the machine waits for gives a result that nothing reads.
    pub fn ignores_draw(&mut self) -> bool {
        let Op::Binary { to, .. } = self.code.ops[self.pc] else { return false };
        self.liveness.at(Point::Running(self.pc + 1), self.code, &mut self.meter).last() != Some(&to)
    }

    fn freeze_above(&mut self, below: Word, bound: Word) -> Result<Word, Exhausted> {
        let header = [self.frame(below, Point::Running(self.pc), self.base), Word::small(self.clock), bound];
        self.freezer.reset(self.store.len());
        let state = self.freezer.state(header, &self.store, &mut self.heap, &mut self.meter)?;
        if self.code.may_order_cells && self.freezer.restart_by_age() {
            return self.freezer.state(header, &self.store, &mut self.heap, &mut self.meter);
        }
        Ok(state)
    }

    /// A young record of what matters in the frame at `base`.
    fn frame(&mut self, below: Word, point: Point, base: usize) -> Word {
        let (Point::Running(pc) | Point::Waiting(pc)) = point;
        let live = self.liveness.at(point, self.code, &mut self.meter);
        let values = live.iter().map(|&slot| self.slots[base + slot as usize]);
        self.heap.alloc(Tag::Record, [below, Word::small(pc as i64)].into_iter().chain(values))
    }

    fn thaw_frame(&mut self, frame: Word, point: fn(usize) -> Point) {
        let (header, values) = self.heap.fields(frame).split_at(FRAME_HEADER);
        self.meter.note(2 + values.len() as u64 / 4);
        self.frozen_callers = header[0];
        self.pc = header[1].as_small().expect("a point in the code is small") as usize;
        self.base = 0;
        for (&slot, &value) in self.liveness.at(point(self.pc), self.code, &mut self.meter).iter().zip(values)
        {
            self.slots[slot as usize] = value;
        }
    }
}

/// Where a frame stands.
#[derive(Clone, Copy)]
enum Point {
    /// About to run this instruction.
    Running(usize),
    /// Waiting for this call to return.
    Waiting(usize),
}

/// The live slots at the points where a frame has been frozen.
#[derive(Default)]
pub struct Liveness {
    /// Two entries for each instruction, as ranges of `slots`.
    known: Vec<Option<Range<usize>>>,
    slots: Vec<Slot>,
}

impl Liveness {
    fn at(&mut self, point: Point, code: &Code, meter: &mut Meter) -> &[Slot] {
        let (key, start, limit) = match point {
            Point::Running(pc) => (2 * pc, pc, Slot::MAX),
            Point::Waiting(pc) => (2 * pc + 1, pc + 1, code.ops[pc].result().expect("a call has a result")),
        };
        if self.known.len() <= key {
            self.known.resize(key + 1, None);
        }
        let range = self.known[key].get_or_insert_with(|| {
            let first = self.slots.len();
            self.slots.extend(code.live(start, limit, meter));
            first..self.slots.len()
        });
        &self.slots[range.clone()]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}

/// Copies words into frozen nodes, and renumbers the cells that they mention.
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
    fn reset(&mut self, cells: usize) {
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
    fn restart_by_age(&mut self) -> bool {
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

    fn state(
        &mut self,
        header: [Word; STATE_HEADER],
        store: &[Word],
        heap: &mut Heap,
        meter: &mut Meter,
    ) -> Result<Word, Exhausted> {
        // Copying a cell's contents may find more cells.
        while let Some(&word) = match self.fields.len().checked_sub(STATE_HEADER) {
            None => header.get(self.fields.len()),
            Some(cell) => self.order.get(cell).map(|&old| &store[old as usize]),
        } {
            let copy = self.copy(word, heap, meter)?;
            self.fields.push(copy);
        }
        meter.charge(8 + self.fields.len() as u64)?;
        Ok(heap.intern(Tag::Record, &self.fields))
    }

    fn copy(&mut self, root: Word, heap: &mut Heap, meter: &mut Meter) -> Result<Word, Exhausted> {
        if let Some(copy) = self.ready(root, heap) {
            return Ok(copy);
        }
        self.open.push((root, self.fields.len()));
        'nodes: loop {
            let (node, start) = self.open[self.open.len() - 1];
            for &field in &heap.fields(node)[self.fields.len() - start..] {
                match if node.is(Tag::Big) { Some(field) } else { self.ready(field, heap) } {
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
    fn ready(&mut self, word: Word, heap: &Heap) -> Option<Word> {
        if !word.is_node() {
            return Some(if word.is_cell() { word.with_index(self.rename(word.index())) } else { word });
        }
        if word.is_frozen() {
            let cells = heap.cells(word);
            let next_in_order =
                self.order.len() == self.unchanged && cells.ordered_from as usize <= self.unchanged;
            if cells.end as usize <= self.unchanged || next_in_order {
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
