//! All that a run reads and writes, other than its own code.

use std::ops::Range;

use frontend::source::{OutOfRange, Span, StuckAt};
use frontend::value::Value;

use crate::arena::Arena;
use crate::fuel::Fuel;
use crate::int::Int;
use crate::random::Random;
use crate::record::Record;
use crate::region::Region;
use crate::{Failed, Fault, Halt, Limit, Limits, Literals, Sharing, Stop, ValueRef, Word, limbs};

/// An engine may use this much stack beyond the point at which it last checked for room.
pub const STACK_MARGIN: usize = 1 << 20;
const STACK_GROWTH: u64 = 4;

/// What an engine is lent for a run.
pub struct State {
    pub random: Random,
    pub arena: Arena,
    pub fuel: Fuel,
    /// For an engine whose code reaches everything through one pointer.
    pub scratch: [u64; 8],
    /// For a [`Service`](crate::Service) that takes three operands, the last.
    pub third: Word,
    /// The two integers of a [`Fault::OutOfRange`]. The second is small.
    pub range: [Word; 2],
    pub(crate) limits: Limits,
    stack: Region,
    pub(crate) record: Record,
    /// What [`ir::Op::Input`] gives.
    pub(crate) input: Value,
    /// Why the last attempt failed, if it did.
    fault: Fault,
    /// The result and the record may point into these after their program is dropped.
    literals: Vec<Literals>,
}

/// Where compiled code finds things, in bytes from the start of a [`State`].
pub mod offset {
    use std::mem::offset_of;

    use super::State;

    /// Four words.
    pub const GENERATOR: usize = offset_of!(State, random.stream.generator);
    pub const POOL: usize = offset_of!(State, random.stream.pool);
    pub const MIRROR: usize = offset_of!(State, random.stream.mirror);
    /// A byte that says whether draws go by bound, and what they then read and write.
    pub const BY_BOUND: usize = offset_of!(State, random.sharing.by_bound);
    pub const KEY: usize = offset_of!(State, random.key);
    pub const CLASS_WORDS: usize = offset_of!(State, random.class_words);
    pub const SIDE_DRAWS: usize = offset_of!(State, random.side_draws);
    pub const ARENA_NEXT: usize = offset_of!(State, arena.next);
    pub const ARENA_START: usize = offset_of!(State, arena.start);
    pub const ARENA_END: usize = offset_of!(State, arena.end);
    /// A run starts with [`FUEL_FIRST_SLICE`] in both this and [`FUEL_GRANTED`].
    pub const FUEL_SLICE: usize = offset_of!(State, fuel.slice);
    pub const FUEL_GRANTED: usize = offset_of!(State, fuel.granted);
    pub const FUEL_FIRST_SLICE: usize = offset_of!(State, fuel.first_slice);
    /// The address of a list of pairs of words: a site as a plain number, and a value. A run starts with none.
    pub const RECORD_START: usize = offset_of!(State, record.start);
    pub const RECORD_LEN: usize = offset_of!(State, record.len);
    pub const RECORD_ROOM: usize = offset_of!(State, record.room);
    pub const THIRD: usize = offset_of!(State, third);
    pub const RANGE: usize = offset_of!(State, range);
    /// Words that are the engine's to use.
    pub const SCRATCH: usize = offset_of!(State, scratch);

    pub use crate::tape::IDLE_IF_ZERO as TAPE_IDLE_IF_ZERO;
}

impl State {
    pub(crate) fn new(limits: Limits, stop: Stop) -> State {
        let mut state = State {
            random: Random::new(0, 0, Sharing::default()),
            arena: Arena::default(),
            fuel: Fuel::new(stop),
            scratch: Default::default(),
            third: Word::ZERO,
            range: [Word::ZERO; 2],
            limits,
            stack: Region::default(),
            record: Record::default(),
            input: Value(Vec::new()),
            fault: Fault::Retry,
            literals: Vec::new(),
        };
        state.set_limits(limits);
        state
    }

    /// How deep calls may nest.
    #[inline]
    pub fn max_depth(&self) -> u64 {
        self.limits.depth()
    }

    /// The addresses of a stack for the engine's frames: uninitialised, aligned for cells, and longer than
    /// [`STACK_MARGIN`].
    #[inline]
    pub fn stack(&mut self) -> Result<Range<usize>, Failed> {
        let (start, len) = (self.stack.start(), self.stack.len() & !0xf);
        if len > STACK_MARGIN { Ok(start..start + len) } else { Err(self.fail(Fault::StackFull)) }
    }

    /// Keeps a program's constants live until the next run begins.
    #[inline]
    pub fn keep(&mut self, literals: &Literals) {
        if !literals.is_empty() {
            self.literals.push(literals.clone());
        }
    }

    /// Appends to the record.
    ///
    /// # Safety
    /// `value` is live in this run.
    #[inline]
    pub unsafe fn observe(&mut self, site: u32, value: Word) {
        self.record.push(site, value);
    }

    /// Notes why this attempt at a run is ending.
    #[inline]
    pub fn fail(&mut self, fault: Fault) -> Failed {
        self.fault = fault;
        Failed
    }

    pub(crate) fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
        self.arena.set_limit(limits.memory);
        self.fuel.set_limit(limits.fuel);
        self.begin();
    }

    /// Forgets the last run.
    #[inline]
    pub(crate) fn begin(&mut self) {
        self.arena.reset();
        self.fuel.reset();
        self.record.clear();
        if !self.literals.is_empty() {
            self.literals.clear();
        }
    }

    /// Provides what an attempt lacked, so that it can be repeated, or says how the run has ended.
    #[inline]
    pub(crate) fn recover(&mut self) -> Result<(), Halt> {
        match self.fault {
            Fault::Halt(halt) => Err(halt),
            Fault::OutOfRange(span) => Err(self.out_of_range(span)),
            Fault::ArenaFull => self.grow_arena().then_some(()).ok_or(Halt::Unresolved(Limit::Memory)),
            Fault::StackFull => self.grow_stack().then_some(()).ok_or(Halt::Unresolved(Limit::Stack)),
            Fault::Retry => Ok(()),
        }
    }

    #[cold]
    fn out_of_range(&self, span: Span) -> Halt {
        // SAFETY: by the contract of `Code`, and no run has begun since.
        let index = Int::of(unsafe { ValueRef::new(self.range[0]) });
        let cause = OutOfRange::new(&limbs::to_ibig(index.limbs()), self.range[1].as_small());
        Halt::Stuck(StuckAt { span, out_of_range: Some(cause) })
    }

    #[cold]
    fn grow_arena(&mut self) -> bool {
        let grown = self.arena.grow(self.limits.memory);
        if grown {
            self.record.clear();
        }
        grown
    }

    /// Depth is what should end a runaway recursion. The bound on bytes is there for enormous frames.
    #[cold]
    fn grow_stack(&mut self) -> bool {
        let least = 2 * STACK_MARGIN as u64;
        let wanted = (self.stack.len() as u64 * STACK_GROWTH).max(least);
        self.stack.grow(wanted.min(self.limits.memory.saturating_add(least)))
    }
}
