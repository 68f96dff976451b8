//! Freezes a configuration into one word, and thaws it again.
//!
//! Two configurations get the same word if they differ only in dead variables, in garbage, and in the names of
//! their cells. Cells are renumbered in the order of their first mention, from the bottom of the stack up.

use std::ops::Range;

use super::code::{Code, Op, Slot, Steps};
use super::word::{Tag, Word};
use super::{Caller, Machine};
use crate::exact::{Exhausted, Meter};

/// A frozen configuration has these fields before its cells: the top frame, the clock, and what it waits for.
pub(super) const STATE_HEADER: usize = 3;

/// A frozen frame has these fields before its live slots: its caller, and its point in the code.
const FRAME_HEADER: usize = 2;

/// How many frames to look through for a recursion: helpers seldom nest deeper between two of its calls.
const RECURSION_DEPTH: usize = 16;

impl Machine<'_> {
    /// `awaited` is the bound of the draw or the unknown that the machine waits for, or 0 if it does not wait.
    pub fn freeze(&mut self, awaited: Word) -> Result<Word, Exhausted> {
        let mut below = self.frozen_callers;
        for index in 0..self.callers.len() {
            let Caller { pc, base } = self.callers[index];
            below = self.frame(below, Point::Waiting(pc), base);
        }
        self.freeze_above(below, awaited)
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
        self.freezer.reset(self.store.unnoted().len());
        self.freezer.copy(value, &self.store, &mut self.heap, &mut self.meter)
    }

    /// Like [`Machine::freeze`], with a value in place of the stack.
    pub fn freeze_root(&mut self, root: Word) -> Result<Word, Exhausted> {
        self.freeze_with([root, Word::ZERO, Word::UNIT])
    }

    /// Gives what the configuration waits for.
    pub fn thaw(&mut self, state: Word) -> Word {
        let top = self.thaw_root(state);
        self.callers.clear();
        self.drawn = None;
        self.thawed_callers = 0;
        self.thaw_frame(top, Point::Running);
        self.heap.field(state, 2)
    }

    /// Undoes [`Machine::freeze_root`].
    pub fn thaw_root(&mut self, state: Word) -> Word {
        self.heap.clear_young();
        let (header, cells) = self.heap.fields(state).split_at(STATE_HEADER);
        self.meter.note(2 + cells.len() as u64 / 16);
        self.store.reset(cells);
        self.clock = header[1].as_small().expect("a clock is small");
        header[0]
    }

    /// The root of a word from [`Machine::freeze_root`], and the contents of its cells.
    pub fn parts(&self, state: Word) -> (Word, &[Word]) {
        let (header, cells) = self.heap.fields(state).split_at(STATE_HEADER);
        (header[0], cells)
    }

    /// Whether a call that was made since the last thaw has not returned.
    pub fn has_called(&self) -> bool {
        !self.callers.is_empty()
    }

    /// Not if the code counts steps: a call would then depend on how many are left.
    pub fn may_summarise(&self) -> bool {
        self.code.steps == Steps::Free
    }

    /// Of a frozen configuration, the most frames at the top that mention no cell, but none that were there at the
    /// last thaw. Gives them as a configuration of their own, and their number.
    pub fn pure_frames(&mut self, state: Word) -> Option<(Word, usize)> {
        let mut frames = Vec::new();
        let mut frame = self.heap.field(state, 0);
        while frames.len() < self.callers.len() {
            let fields = self.heap.fields(frame);
            if fields[FRAME_HEADER..].iter().any(|&word| self.heap.may_mention_cells(word)) {
                break;
            }
            self.meter.note(8 + fields.len() as u64);
            frames.push(fields.to_vec());
            frame = fields[0];
        }
        let count = Some(frames.len()).filter(|&count| count > 0)?;
        let top = frames.into_iter().rev().fold(Word::UNIT, |below, mut fields| {
            fields[0] = below;
            self.heap.intern(Tag::Record, &fields)
        });
        Some((self.heap.intern(Tag::Record, &[top, Word::ZERO, Word::ZERO]), count))
    }

    /// Just after a thaw, drops `count` frames as if the lowest of them had returned `value`.
    pub fn return_from(&mut self, count: usize, value: Word) {
        self.meter.note(count as u64);
        for _ in 1..count {
            self.frozen_callers = self.heap.field(self.frozen_callers, 0);
        }
        self.thaw_caller();
        let to = self.code.ops[self.pc].result().expect("a caller stands at its call");
        self.slots[to as usize] = value;
        self.pc += 1;
    }

    /// Whether a frozen configuration has two frames of one function near the top of its stack, and no cell in
    /// the frames above the lower one.
    pub fn is_in_pure_recursion(&self, state: Word) -> bool {
        let mut functions = Vec::new();
        let mut frame = self.heap.field(state, 0);
        while frame != Word::UNIT && functions.len() < RECURSION_DEPTH {
            let (header, values) = self.heap.fields(frame).split_at(FRAME_HEADER);
            let pc = header[1].as_small().expect("a point in the code is small") as usize;
            let function = self.code.entries.partition_point(|&entry| entry <= pc);
            if functions.contains(&function) {
                return true;
            }
            if values.iter().any(|&word| self.heap.may_mention_cells(word) && !word.is(Tag::Unknown)) {
                break;
            }
            functions.push(function);
            frame = header[0];
        }
        false
    }

    pub(super) fn thaw_caller(&mut self) {
        self.thawed_callers += 1;
        self.thaw_frame(self.frozen_callers, Point::Waiting);
    }

    /// Drops the young nodes that a long run no longer needs, once there are many.
    pub fn collect_garbage(&mut self) -> Result<(), Exhausted> {
        if self.heap.young_bytes() > (16 << 20) + 64 * self.store.unnoted().len() {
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

    fn freeze_above(&mut self, below: Word, awaited: Word) -> Result<Word, Exhausted> {
        let top = self.frame(below, Point::Running(self.pc), self.base);
        self.freeze_with([top, Word::small(self.clock), awaited])
    }

    fn freeze_with(&mut self, header: [Word; STATE_HEADER]) -> Result<Word, Exhausted> {
        self.freezer.reset(self.store.unnoted().len());
        let mut state = self.freezer.state(&header, &self.store, &mut self.heap, &mut self.meter)?;
        if self.code.may_order_cells && self.freezer.restart_by_age() {
            state = self.freezer.state(&header, &self.store, &mut self.heap, &mut self.meter)?;
        }
        // A pause may fall between a draw and its comparison.
        if header[2] != Word::ZERO {
            self.note_kept_draws(state);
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
