//! Values that are only listed as far as the program tells them apart: deferred draws, and a caller's arguments.
//!
//! An unknown is a cell, so that its copies stay one value, and it is renamed and dropped like any other cell.
//! It holds a [`Tag::Class`], a [`Tag::Affine`] form of another unknown, or at last an integer. An instruction
//! whose result differs within the class stops with a [`Split`], and runs again on each part. A deferred draw
//! is uniform on its class given all that the run has done, so each part weighs as much as it has members.

use dashu_int::UBig;
use rustc_hash::FxHashSet;

use super::snapshot::STATE_HEADER;
use super::word::{Tag, Word};
use super::{Interrupt, Machine};
use crate::exact::Exhausted;
use crate::exact::class::{Class, Cut};

/// A draw with no more outcomes than this is listed at once: that is as cheap as a split.
const NEVER_DEFERRED: i64 = 8;

/// A class up to this size is listed unless it is used up at once, by comparisons. Its subclasses and their
/// offsets could make many more states than its members do.
pub const SMALL: u32 = 1 << 10;

/// The same for an argument, whose every member costs a call on each state.
const FEW_ARGUMENTS: u32 = 16;

/// A request to know more of an unknown.
#[derive(Debug)]
pub struct Split {
    pub unknown: Word,
    pub origin: Origin,
    /// `None` if no partition would do: the class is endless, or the unknown is not an integer.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The draw at this point in the code.
    Draw(usize),
    /// The part with this number of a caller's argument.
    Argument(usize),
}

/// An unknown that is no function of another.
#[derive(Clone)]
pub(super) struct Variable {
    pub unknown: Word,
    pub origin: Origin,
    pub class: Class,
}

/// What the machine has learnt about unknowns, over all its runs. It affects cost and never a result.
#[derive(Default)]
pub(super) struct History {
    pub has_unknowns: bool,
    /// The draws whose results were listed in the end, or kept for later.
    listed_draws: FxHashSet<usize>,
}

impl Machine<'_> {
    /// Answers [`Event::Draw`](super::Event::Draw) with an unknown, if that may save work.
    pub fn defer_draw(&mut self, bound: Word) -> bool {
        let is_listed = bound.as_small().is_some_and(|bound| {
            bound < NEVER_DEFERRED || (bound < SMALL.into() && self.history.listed_draws.contains(&self.pc))
        });
        if !is_listed {
            let class = Class::up_to(self.heap.integer(bound));
            self.drawn = Some(self.new_unknown(Origin::Draw(self.pc), Some(&class)));
        }
        !is_listed
    }

    /// Any member of `class`. With no class it is any value at all, and may only be passed around.
    pub fn new_unknown(&mut self, origin: Origin, class: Option<&Class>) -> Word {
        if let Some(member) = class.and_then(Class::only_member) {
            return self.heap.integer_word(member);
        }
        self.history.has_unknowns = true;
        let knowledge = self.class_word(origin, class);
        self.store.alloc(Tag::Unknown, knowledge)
    }

    /// Answers a [`Split`] with one of its parts.
    pub fn narrow(&mut self, unknown: Word, part: &Class) {
        self.meter.note(8 + part.step.as_sign_words().1.len() as u64);
        match part.only_member() {
            Some(member) => self.determine(unknown, member),
            None => {
                let knowledge = self.class_word(self.origin(self.store.knowledge(unknown)), Some(part));
                self.store.learn(unknown, knowledge);
            }
        }
    }

    /// What must be listed before `value` can be written out. It does not look into functions or cells.
    pub fn unknown_in(&mut self, value: Word) -> Result<Option<Split>, Exhausted> {
        if !self.history.has_unknowns {
            return Ok(None);
        }
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some(value);
        while let Some(word) = next {
            self.meter.charge(2)?;
            let is_data = matches!(word.tag(), Some(Tag::Pair | Tag::Inl | Tag::Inr));
            if is_data && self.heap.may_mention_cells(word) && seen.insert(word) {
                pending.extend(self.heap.fields(word));
            } else if let Err(Interrupt::Split(split)) = self.known(word) {
                return Ok(Some(*split));
            }
            next = pending.pop();
        }
        Ok(None)
    }

    /// What must be listed for a frozen configuration to hold no part of an argument.
    pub fn argument_in(&self, state: Word) -> Option<Split> {
        let mut classes = self.heap.fields(state).iter().filter(|word| word.is(Tag::Class));
        let &knowledge = classes.find(|&&knowledge| matches!(self.origin(knowledge), Origin::Argument(_)))?;
        let cut = self.class(knowledge).and_then(|class| class.listed());
        Some(Split { unknown: Word::UNIT, origin: self.origin(knowledge), cut })
    }

    /// `word` itself, or the integer that an unknown has turned out to be. Any other unknown is listed first.
    pub(super) fn known(&mut self, word: Word) -> Result<Word, Interrupt> {
        if !word.is(Tag::Unknown) {
            return Ok(word);
        }
        match self.store.knowledge(word) {
            integer if integer.is_integer() => Ok(integer),
            form if form.is(Tag::Affine) => self.known(self.heap.field(form, 0)),
            _ => {
                let variable = self.variable(word)?;
                Err(self.list(variable))
            }
        }
    }

    /// For an unknown that holds a class.
    pub(super) fn variable(&self, unknown: Word) -> Result<Variable, Interrupt> {
        let knowledge = self.store.knowledge(unknown);
        let origin = self.origin(knowledge);
        match self.class(knowledge) {
            Some(class) => Ok(Variable { unknown, origin, class }),
            None => Err(Interrupt::Split(Box::new(Split { unknown, origin, cut: None }))),
        }
    }

    /// Whether `word` is an unknown that need not be an integer.
    pub(super) fn is_opaque(&self, word: Word) -> bool {
        word.is(Tag::Unknown) && {
            let knowledge = self.store.knowledge(word);
            knowledge.is(Tag::Class) && self.heap.fields(knowledge).len() == 1
        }
    }

    pub(super) fn list(&mut self, Variable { unknown, origin, class }: Variable) -> Interrupt {
        if let Origin::Draw(pc) = origin {
            self.history.listed_draws.insert(pc);
        }
        Interrupt::Split(Box::new(Split { unknown, origin, cut: class.listed() }))
    }

    /// Whether the members of a class are better listed than kept together.
    pub(super) fn is_better_listed(&self, variable: &Variable) -> bool {
        matches!(variable.origin, Origin::Draw(pc) if self.history.listed_draws.contains(&pc))
            && variable.is_small()
    }

    /// Notes the deferred draws that a frozen configuration keeps for later: all but one that it waits for.
    pub(super) fn note_kept_draws(&mut self, state: Word) {
        if !self.history.has_unknowns {
            return;
        }
        let (header, cells) = self.heap.fields(state).split_at(STATE_HEADER);
        for (cell, &knowledge) in cells.iter().enumerate() {
            if knowledge.is(Tag::Class)
                && !header.contains(&Word::new(Tag::Unknown, cell))
                && let Origin::Draw(pc) = self.origin(knowledge)
            {
                self.history.listed_draws.insert(pc);
            }
        }
    }

    /// The origin, and then the class if there is one. A missing bound is `()`.
    fn class_word(&mut self, origin: Origin, class: Option<&Class>) -> Word {
        let origin = Word::small(match origin {
            Origin::Draw(pc) => pc as i64,
            Origin::Argument(position) => -1 - position as i64,
        });
        let Some(Class { low, high, step, residue }) = class else {
            return self.heap.alloc(Tag::Class, [origin]);
        };
        let [low, high, step, residue] = [low.as_ref(), high.as_ref(), Some(step), Some(residue)]
            .map(|number| number.map_or(Word::UNIT, |number| self.heap.integer_word(number)));
        self.heap.alloc(Tag::Class, [origin, low, high, step, residue])
    }

    fn origin(&self, class: Word) -> Origin {
        let code = self.heap.field(class, 0).as_small().expect("an origin is small");
        if code >= 0 { Origin::Draw(code as usize) } else { Origin::Argument((-1 - code) as usize) }
    }

    fn class(&self, class: Word) -> Option<Class> {
        let &[_, low, high, step, residue] = self.heap.fields(class) else { return None };
        let [low, high] = [low, high].map(|bound| bound.is_integer().then(|| self.heap.integer(bound)));
        Some(Class { low, high, step: self.heap.integer(step), residue: self.heap.integer(residue) })
    }
}

impl Variable {
    pub fn is_small(&self) -> bool {
        let most = if let Origin::Draw(_) = self.origin { SMALL } else { FEW_ARGUMENTS };
        self.class.size().is_some_and(|size| size <= UBig::from(most))
    }

    pub fn split(self, cut: Cut) -> Interrupt {
        Interrupt::Split(Box::new(Split { unknown: self.unknown, origin: self.origin, cut: Some(cut) }))
    }
}
