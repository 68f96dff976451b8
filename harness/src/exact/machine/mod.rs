//! The step relation, as an abstract machine that runs from one draw to the next.
//!
//! It checks every operation, whether or not the program is typed. It makes no random choice itself: at a draw
//! it stops, and its driver supplies an outcome.

mod affine;
mod code;
mod endless;
mod freezer;
mod heap;
mod integers;
mod primitives;
mod snapshot;
mod store;
mod translate;
mod unknown;
mod word;

use frontend::source::{OutOfRange, Span, StuckAt};
use frontend::value::Value;
use rustc_hash::FxHashSet;

pub use code::{Code, Steps};
use code::{Op, Operand};
use freezer::Freezer;
use heap::Heap;
use snapshot::Liveness;
pub use store::Footprint;
use store::Store;
use unknown::History;
pub use unknown::{Origin, Split};
pub use word::{Tag, Word};

use super::{Budget, Exhausted, Meter};

pub struct Machine<'c> {
    code: &'c Code,
    pub heap: Heap,
    pub meter: Meter,
    /// The sites of the `Observe`s that have run. They are no part of a configuration.
    pub observed: FxHashSet<u32>,
    pub stuck_places: FxHashSet<Span>,
    pc: usize,
    /// Where the current frame starts in `slots`.
    base: usize,
    slots: Vec<Word>,
    callers: Vec<Caller>,
    /// The frames below `callers`, still frozen, or `()`. They are thawed one by one as they are returned to.
    frozen_callers: Word,
    /// How many have been, since the whole configuration was.
    thawed_callers: usize,
    pub store: Store,
    /// The paper's steps that are left, if the code counts them.
    clock: i64,
    /// The outcome for the draw at `pc`.
    drawn: Option<Word>,
    history: History,
    liveness: Liveness,
    freezer: Freezer,
}

#[derive(Clone, Copy)]
struct Caller {
    /// At the call.
    pc: usize,
    base: usize,
}

/// Why the machine stopped.
pub enum Event {
    /// It needs a uniform integer from 0 to this positive bound.
    Draw(Word),
    /// It needs to know more of an unknown.
    Split(Box<Split>),
    /// It has run for as long as it was told to, and has just entered a function.
    Call {
        tail: bool,
    },
    End(End),
}

pub enum End {
    Value(Word),
    Diverged,
    Stuck(StuckAt),
    /// An integer, an array or the program is beyond what this machine takes on.
    TooLarge,
    /// The clock has run down.
    StillRunning,
}

/// Why an instruction gave no result. It has changed nothing, so after a draw or a split it can run again.
enum Interrupt {
    Draw(Word),
    Split(Box<Split>),
    Stuck,
    OutOfRange(Box<OutOfRange>),
    TooLarge,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Interrupt {
    fn from(exhausted: Exhausted) -> Self {
        Interrupt::Exhausted(exhausted)
    }
}

impl<'c> Machine<'c> {
    /// A run does not look at its memory, so its driver must, after at most this many steps.
    pub const SLICE: u64 = 1 << 16;

    pub fn new(code: &'c Code, budget: &Budget) -> Self {
        Machine {
            code,
            heap: Heap::default(),
            meter: Meter::new(budget),
            observed: FxHashSet::default(),
            stuck_places: FxHashSet::default(),
            pc: code.entries[0],
            base: 0,
            slots: vec![Word::UNIT; code.frame_size],
            callers: Vec::new(),
            frozen_callers: Word::UNIT,
            thawed_callers: 0,
            store: Store::default(),
            clock: 0,
            drawn: None,
            history: History::default(),
            liveness: Liveness::default(),
            freezer: Freezer::default(),
        }
    }

    pub fn with_clock(self, steps: u64) -> Self {
        // The clock must be a small integer. No run gets near the cap.
        Machine { clock: steps.min(1 << 61) as i64, ..self }
    }

    /// Goes back to the start, with no store and with this pair in [`Code::INPUT`].
    pub fn restart(&mut self, input: [&Value; 2]) -> Result<(), Exhausted> {
        self.heap.clear_young();
        self.store.reset(&[]);
        let parts = input.map(|value| self.heap.read_in(value));
        self.enter_program(parts);
        self.meter.charge(self.heap.young_bytes() as u64 / 16)
    }

    /// Goes back to the start, with the store as it is and with this pair in [`Code::INPUT`].
    pub fn enter_program(&mut self, input: [Word; 2]) {
        (self.pc, self.base, self.frozen_callers) = (self.code.entries[0], 0, Word::UNIT);
        self.callers.clear();
        self.drawn = None;
        self.slots[1] = self.heap.alloc(Tag::Pair, input);
    }

    /// Runs to the next draw or the end, or to the first call once the meter has reached `until`.
    pub fn run(&mut self, until: u64) -> Result<Event, Exhausted> {
        match self.execute(until) {
            Ok(event) => Ok(event),
            Err(Interrupt::Draw(bound)) => Ok(Event::Draw(bound)),
            Err(Interrupt::Split(split)) => Ok(Event::Split(split)),
            Err(Interrupt::Stuck) => Ok(Event::End(End::Stuck(self.code.spans[self.pc].into()))),
            Err(Interrupt::OutOfRange(cause)) => Ok(Event::End(End::Stuck(StuckAt {
                span: self.code.spans[self.pc],
                out_of_range: Some(*cause),
            }))),
            Err(Interrupt::TooLarge) => Ok(Event::End(End::TooLarge)),
            Err(Interrupt::Exhausted(exhausted)) => Err(exhausted),
        }
    }

    /// Answers [`Event::Draw`].
    pub fn supply(&mut self, outcome: Word) {
        self.drawn = Some(outcome);
    }

    /// `None` if the value is too large.
    pub fn write_out(&mut self, value: Word) -> Result<Option<Value>, Exhausted> {
        self.heap.write_out(value, &mut self.meter)
    }

    pub fn bytes(&self) -> usize {
        let stack = size_of_val(&self.slots[..]) + size_of_val(&self.callers[..]);
        self.heap.bytes() + stack + size_of_val(self.store.unnoted()) + self.liveness.bytes()
    }

    /// The height of the stack, relative to the last thaw.
    fn depth(&self) -> isize {
        self.callers.len() as isize - self.thawed_callers as isize
    }

    fn execute(&mut self, until: u64) -> Result<Event, Interrupt> {
        let ops = &self.code.ops[..];
        loop {
            self.meter.note(1);
            let (to, value) = match ops[self.pc] {
                Op::Move { to, from } => (to, self.get(from)),
                Op::Big { to, ref value } => (to, self.new_integer(value)?),
                Op::Closure { to, ref parts } => {
                    self.meter.note(parts.len() as u64 / 2);
                    let parts = parts.iter().map(|&part| read(&self.slots, self.base, part));
                    (to, self.heap.alloc(Tag::Closure, parts))
                }
                Op::Unary { to, operator, operand } => (to, self.unary(operator, self.get(operand))?),
                Op::Binary { to, operator, left, right } => {
                    (to, self.binary(operator, self.get(left), self.get(right))?)
                }
                Op::Fill { tape } => {
                    self.fill(self.get(tape))?;
                    self.pc += 1;
                    continue;
                }
                Op::Call { function, argument, .. } | Op::TailCall { function, argument } => {
                    let to = ops[self.pc].result();
                    self.enter(self.get(function), self.get(argument), to)?;
                    if self.meter.used() >= until {
                        return Ok(Event::Call { tail: to.is_none() });
                    }
                    continue;
                }
                Op::Return { value } => {
                    let value = self.get(value);
                    if !self.leave() {
                        return Ok(Event::End(End::Value(value)));
                    }
                    (ops[self.pc].result().expect("a caller stands at its call"), value)
                }
                Op::Branch { test, otherwise } => {
                    let test = self.get(test).as_bool().ok_or(Interrupt::Stuck)?;
                    self.pc = if test { self.pc + 1 } else { otherwise as usize };
                    continue;
                }
                Op::Case { to, subject, otherwise } => {
                    let subject = self.get(subject);
                    if subject.is(Tag::Inr) {
                        self.pc = otherwise as usize - 1;
                    } else if !subject.is(Tag::Inl) {
                        if self.is_opaque(subject) {
                            self.known(subject)?;
                        }
                        return Err(Interrupt::Stuck);
                    }
                    (to, self.heap.field(subject, 0))
                }
                Op::Jump { target } => {
                    self.pc = target as usize;
                    continue;
                }
                Op::Step if self.clock == 0 => return Ok(Event::End(End::StillRunning)),
                Op::Step => {
                    self.clock -= 1;
                    self.pc += 1;
                    continue;
                }
                Op::Diverge => return Ok(Event::End(End::Diverged)),
                Op::Stuck => return Err(Interrupt::Stuck),
                Op::TooLarge => return Err(Interrupt::TooLarge),
            };
            self.slots[self.base + to as usize] = value;
            self.pc += 1;
        }
    }

    #[inline]
    fn get(&self, operand: Operand) -> Word {
        read(&self.slots, self.base, operand)
    }

    /// Starts a frame at slot `to` of the current one, or in its place.
    #[inline]
    fn enter(&mut self, function: Word, argument: Word, to: Option<u32>) -> Result<(), Interrupt> {
        let (number, captures) = if function.is(Tag::Function) {
            (function, &[][..])
        } else if function.is(Tag::Closure) {
            let parts = self.heap.fields(function);
            (parts[0], &parts[1..])
        } else {
            return Err(Interrupt::Stuck);
        };
        self.meter.charge(captures.len() as u64 / 4)?;
        if let Some(to) = to {
            self.callers.push(Caller { pc: self.pc, base: self.base });
            self.base += to as usize;
            if self.slots.len() < self.base + self.code.frame_size {
                self.slots.resize(self.base + self.code.frame_size, Word::UNIT);
            }
        }
        let frame = &mut self.slots[self.base..];
        (frame[0], frame[1]) = (function, argument);
        frame[2..].iter_mut().zip(captures).for_each(|(slot, capture)| *slot = *capture);
        self.pc = self.code.entries[number.index()];
        Ok(())
    }

    /// Goes back to the call that is waiting, if there is one.
    #[inline]
    fn leave(&mut self) -> bool {
        match self.callers.pop() {
            Some(Caller { pc, base }) => (self.pc, self.base) = (pc, base),
            None if self.frozen_callers == Word::UNIT => return false,
            None => self.thaw_caller(),
        }
        true
    }
}

#[inline]
fn read(slots: &[Word], base: usize, operand: Operand) -> Word {
    if operand.is(Tag::Slot) { slots[base + operand.index()] } else { operand }
}
