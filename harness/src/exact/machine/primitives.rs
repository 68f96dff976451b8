//! The operators on data, on the store and on tapes.

use std::cmp::Ordering;

use frontend::core::{Binary, Equality, Unary};
use smallvec::SmallVec;

use super::word::{Tag, Word};
use super::{Interrupt, Machine};

const MAX_ARRAY: i64 = 1 << 24;

impl Machine<'_> {
    #[inline]
    pub(super) fn unary(&mut self, operator: Unary, operand: Word) -> Result<Word, Interrupt> {
        Ok(match operator {
            Unary::Fst if operand.is(Tag::Pair) => self.heap.field(operand, 0),
            Unary::Snd if operand.is(Tag::Pair) => self.heap.field(operand, 1),
            Unary::Inl => self.heap.alloc(Tag::Inl, [operand]),
            Unary::Inr => self.heap.alloc(Tag::Inr, [operand]),
            Unary::Observe(site) => {
                self.observed.insert(site);
                Word::UNIT
            }
            Unary::Alloc => self.store.alloc(Tag::Ref, operand),
            Unary::Neg => self.binary(Binary::Sub, Word::ZERO, operand)?,
            _ if operand.is(Tag::Unknown) => {
                let operand = self.known(operand)?;
                self.unary(operator, operand)?
            }
            Unary::Not | Unary::Complement if operand.is(Tag::Bool) => Word::bool(operand == Word::FALSE),
            Unary::Complement => self.arithmetic(Binary::Sub, Word::small(-1), operand)?,
            Unary::Tick if operand.is_integer() => Word::UNIT,
            Unary::Load => match self.locate(operand)? {
                (cell, None) => self.store[cell],
                (cell, Some(offset)) => self.heap.field(self.store[cell], offset),
            },
            Unary::AllocTape => {
                let contents = self.heap.alloc(Tag::Record, [self.bound(operand)?]);
                self.store.alloc(Tag::Tape, contents)
            }
            Unary::Presample if operand.is(Tag::Tape) => {
                self.presample(operand)?;
                Word::UNIT
            }
            Unary::Peek if operand.is(Tag::Tape) => match self.tape(operand).get(1) {
                Some(&oldest) => self.heap.alloc(Tag::Inr, [oldest]),
                None => self.heap.alloc(Tag::Inl, [Word::UNIT]),
            },
            Unary::Fst | Unary::Snd | Unary::Not | Unary::Tick | Unary::Presample | Unary::Peek => {
                return Err(Interrupt::Stuck);
            }
        })
    }

    #[inline]
    pub(super) fn binary(&mut self, operator: Binary, left: Word, right: Word) -> Result<Word, Interrupt> {
        match operator {
            Binary::Pair => Ok(self.heap.alloc(Tag::Pair, [left, right])),
            Binary::Eq(known)
                if known != Equality::Deep && !self.is_unboxed(left) && !self.is_unboxed(right) =>
            {
                Err(Interrupt::Stuck)
            }
            Binary::Store => self.assign(left, right),
            _ if left.is(Tag::Unknown) || right.is(Tag::Unknown) => self.on_unknown(operator, left, right),
            Binary::Eq(_) if !left.is_node() || !right.is_node() => Ok(Word::bool(left == right)),
            Binary::Eq(_) => Ok(Word::bool(self.equal(left, right)?)),
            Binary::Rand => self.rand(left, right),
            Binary::AllocN => self.new_array(left, right),
            Binary::Element => self.element(left, right),
            Binary::Offset if left.is_integer() => self.arithmetic(Binary::Add, left, right),
            Binary::Offset => self.offset(left, right),
            _ if left.is_integer() => self.arithmetic(operator, left, right),
            Binary::Lt => Ok(Word::bool(self.compare_locations(left, right)?.is_lt())),
            Binary::Le => Ok(Word::bool(self.compare_locations(left, right)?.is_le())),
            _ => match (operator, left.as_bool(), right.as_bool()) {
                (Binary::And, Some(left), Some(right)) => Ok(Word::bool(left & right)),
                (Binary::Or, Some(left), Some(right)) => Ok(Word::bool(left | right)),
                (Binary::Xor, Some(left), Some(right)) => Ok(Word::bool(left ^ right)),
                _ => Err(Interrupt::Stuck),
            },
        }
    }

    fn is_unboxed(&self, value: Word) -> bool {
        let inner = if value.is(Tag::Inl) || value.is(Tag::Inr) { self.heap.field(value, 0) } else { value };
        let is_literal = matches!(inner.tag(), None | Some(Tag::Big | Tag::Unit | Tag::Bool | Tag::Pointer));
        is_literal || (inner.is_cell() && !self.is_opaque(inner))
    }

    /// Compares by structure, and references by identity.
    fn equal(&mut self, left: Word, right: Word) -> Result<bool, Interrupt> {
        let mut pending: SmallVec<[(Word, Word); 8]> = SmallVec::new();
        pending.push((left, right));
        while let Some((left, right)) = pending.pop() {
            if left == right {
                continue;
            }
            if left.is(Tag::Unknown) || right.is(Tag::Unknown) {
                if self.on_unknown(Binary::Eq(Equality::Deep), left, right)? == Word::FALSE {
                    return Ok(false);
                }
                continue;
            }
            // Frozen nodes are hash-consed, so two differ unless an unknown in one turns out to match.
            let is_unique = |word: Word| {
                word.is_frozen() && !(self.history.has_unknowns && self.heap.may_mention_cells(word))
            };
            if !left.is_node() || left.tag() != right.tag() || (is_unique(left) && is_unique(right)) {
                return Ok(false);
            }
            let (lefts, rights) = (self.heap.fields(left), self.heap.fields(right));
            self.meter.charge(1 + lefts.len() as u64 / 4)?;
            if lefts.len() != rights.len() || (left.is(Tag::Big) && lefts != rights) {
                return Ok(false);
            }
            if !left.is(Tag::Big) {
                pending.extend(lefts.iter().copied().zip(rights.iter().copied()).rev());
            }
        }
        Ok(true)
    }

    fn new_array(&mut self, length: Word, value: Word) -> Result<Word, Interrupt> {
        if self.bound(length)? == Word::ZERO {
            return Err(Interrupt::Stuck);
        }
        let length = length.as_small().filter(|&length| length <= MAX_ARRAY).ok_or(Interrupt::TooLarge)?;
        self.reserve(length as usize)?;
        let contents = match length {
            1 => value,
            _ => self.heap.alloc(Tag::Array, std::iter::repeat_n(value, length as usize)),
        };
        Ok(self.store.alloc(Tag::Ref, contents))
    }

    /// Pays for a node that may be large.
    pub(super) fn reserve(&mut self, words: usize) -> Result<(), Interrupt> {
        self.meter.charge(4 + words as u64 / 4)?;
        Ok(self.meter.fits(self.bytes() + words * size_of::<Word>())?)
    }

    fn assign(&mut self, location: Word, value: Word) -> Result<Word, Interrupt> {
        let (cell, offset) = self.locate(location)?;
        let contents = offset.map_or(value, |offset| self.heap.set_field(self.store[cell], offset, value));
        if self.store[cell] != contents {
            self.store[cell] = contents;
        }
        Ok(Word::UNIT)
    }

    /// The cell of a location that is within its block, and its offset if the cell holds an array.
    #[inline]
    fn locate(&self, location: Word) -> Result<(usize, Option<usize>), Interrupt> {
        let (block, offset) = self.split(location)?;
        let contents = self.store[block.index()];
        let is_array = contents.is(Tag::Array);
        let length = if is_array { self.heap.fields(contents).len() } else { 1 };
        let offset = offset.as_small().filter(|offset| (0..length as i64).contains(offset));
        Ok((block.index(), is_array.then_some(offset.ok_or(Interrupt::Stuck)? as usize)))
    }

    /// The first location of a location's block, and its distance from that.
    #[inline]
    fn split(&self, location: Word) -> Result<(Word, Word), Interrupt> {
        if location.is(Tag::Ref) {
            Ok((location, Word::ZERO))
        } else if location.is(Tag::Pointer) {
            Ok((self.heap.field(location, 0), self.heap.field(location, 1)))
        } else {
            Err(Interrupt::Stuck)
        }
    }

    fn offset(&mut self, location: Word, by: Word) -> Result<Word, Interrupt> {
        let (block, offset) = self.split(location)?;
        let offset = self.arithmetic(Binary::Add, offset, by)?;
        Ok(if offset == Word::ZERO { block } else { self.heap.alloc(Tag::Pointer, [block, offset]) })
    }

    fn element(&mut self, array: Word, index: Word) -> Result<Word, Interrupt> {
        if !array.is(Tag::Pair) || !index.is_integer() {
            return Err(Interrupt::Stuck);
        }
        let (length, first) = (self.heap.field(array, 0), self.heap.field(array, 1));
        let length = self.known(length)?.as_small().ok_or(Interrupt::Stuck)?;
        if !index.as_small().is_some_and(|index| (0..length).contains(&index)) {
            return Err(Interrupt::OutOfRange(
                frontend::source::OutOfRange::new(&self.heap.integer(index), length).into(),
            ));
        }
        self.offset(first, index)
    }

    /// By the age of their blocks, and then by offset.
    fn compare_locations(&self, left: Word, right: Word) -> Result<Ordering, Interrupt> {
        let key =
            |location| self.split(location).map(|(block, offset)| (block.index(), self.heap.integer(offset)));
        Ok(key(left)?.cmp(&key(right)?))
    }

    /// An integer, or 0 if it is negative.
    fn bound(&self, value: Word) -> Result<Word, Interrupt> {
        match value.is_integer() {
            true => Ok(if self.heap.is_negative(value) { Word::ZERO } else { value }),
            false => Err(Interrupt::Stuck),
        }
    }

    fn rand(&mut self, bound: Word, label: Word) -> Result<Word, Interrupt> {
        let bound = self.bound(bound)?;
        if label.is(Tag::Tape) {
            if let [own_bound, oldest, ..] = *self.tape(label)
                && self.equal(own_bound, bound)?
            {
                self.edit_tape(label, |contents| _ = contents.remove(1))?;
                return Ok(oldest);
            }
        } else if label != Word::UNIT {
            return Err(Interrupt::Stuck);
        }
        self.draw(bound)
    }

    fn draw(&mut self, bound: Word) -> Result<Word, Interrupt> {
        self.store.note_draw();
        if bound == Word::ZERO { Ok(Word::ZERO) } else { self.drawn.take().ok_or(Interrupt::Draw(bound)) }
    }

    fn presample(&mut self, tape: Word) -> Result<(), Interrupt> {
        let value = self.draw(self.tape(tape)[0])?;
        self.edit_tape(tape, |contents| contents.push(value))
    }

    pub(super) fn fill(&mut self, tape: Word) -> Result<(), Interrupt> {
        while self.tape(tape).len() <= self.code.presample {
            self.presample(tape)?;
        }
        Ok(())
    }

    /// The bound, and then the values.
    fn tape(&self, tape: Word) -> &[Word] {
        self.heap.fields(self.store[tape.index()])
    }

    fn edit_tape(&mut self, tape: Word, edit: impl FnOnce(&mut Vec<Word>)) -> Result<(), Interrupt> {
        let mut contents = self.tape(tape).to_vec();
        self.reserve(contents.len())?;
        edit(&mut contents);
        self.store[tape.index()] = self.heap.alloc(Tag::Record, contents);
        Ok(())
    }
}
