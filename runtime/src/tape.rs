//! Tapes: queues of presampled values.

use std::mem::offset_of;
use std::ptr::null_mut;

use ir::Kinds;

use crate::int::Int;
use crate::random::Stream;
use crate::word::{OBJECT, header};
use crate::{Fault, State, ValueRef, Word, limbs};

/// Every pointer in it is null, or points into the same arena.
#[repr(C)]
struct Tape {
    header: u64,
    /// Never negative.
    bound: Word,
    oldest: *mut Entry,
    /// Meaningful only if there is an oldest.
    newest: *mut Entry,
    /// Where its draws come from, if not from the run's own stream.
    stream: *mut Stream,
}

struct Entry {
    value: Word,
    newer: *mut Entry,
}

/// The offsets of two words of a tape. While both are zero, it changes nothing about a draw.
pub const IDLE_IF_ZERO: [usize; 2] = [offset_of!(Tape, oldest), offset_of!(Tape, stream)];

impl State {
    #[inline]
    pub(crate) fn alloc_tape(&mut self, bound: ValueRef) -> Result<Word, Fault> {
        let stream = self.random.for_tape().map_or(Ok(null_mut()), |stream| self.arena.alloc(stream))?;
        let bound = at_least_zero(bound).word();
        let tape = Tape { header: header::TAPE, bound, oldest: null_mut(), newest: null_mut(), stream };
        Ok(Word::pointer(self.arena.alloc(tape)?, OBJECT))
    }

    #[inline]
    pub(crate) fn rand_from(&mut self, bound: ValueRef, label: ValueRef) -> Result<Word, Fault> {
        if label.word() == Word::UNIT {
            return self.rand(bound, None);
        }
        with_tape(label, |tape, own_bound| {
            // SAFETY: by the invariant of `Tape`.
            let (oldest, stream) = unsafe { (tape.oldest.as_ref(), tape.stream.as_mut()) };
            match oldest {
                Some(oldest) if self.compare(at_least_zero(bound), own_bound)?.is_eq() => {
                    tape.oldest = oldest.newer;
                    Ok(oldest.value)
                }
                _ => self.rand(bound, stream),
            }
        })
    }

    pub(crate) fn presample(&mut self, tape: ValueRef) -> Result<(), Fault> {
        with_tape(tape, |tape, bound| {
            // SAFETY: by the invariant of `Tape`.
            let value = self.rand(bound, unsafe { tape.stream.as_mut() })?;
            let entry = self.arena.alloc(Entry { value, newer: null_mut() })?;
            if tape.oldest.is_null() {
                tape.oldest = entry;
            } else {
                // SAFETY: there is an oldest entry, and so a newest.
                unsafe { (*tape.newest).newer = entry };
            }
            tape.newest = entry;
            Ok(())
        })
    }

    pub(crate) fn peek(&mut self, tape: ValueRef) -> Result<Word, Fault> {
        // SAFETY: by the invariant of `Tape`.
        let oldest = with_tape(tape, |tape, _| unsafe { tape.oldest.as_ref() }.map(|oldest| oldest.value));
        oldest.map_or(Ok(Word::nil()), |value| self.arena.some(value))
    }

    /// Uniform on `0..=bound`, from a tape's stream or else the run's.
    #[inline]
    pub(crate) fn rand(&mut self, bound: ValueRef, stream: Option<&mut Stream>) -> Result<Word, Fault> {
        let bound = Int::of(bound);
        self.burn_for_limbs(bound.limbs().len())?;
        self.random.side_draws += u64::from(stream.is_some());
        match (bound, stream) {
            (Int::Small([bound]), Some(stream)) if bound as i64 > 0 => {
                Ok(Word::small(stream.below(bound + 1) as i64))
            }
            (Int::Small([bound]), _) => Ok(self.random.up_to(bound as i64)),
            (Int::Big(bound), stream) => {
                stream.unwrap_or(&mut self.random.stream).up_to_big(bound, &mut self.arena)
            }
        }
    }
}

/// Lends a tape, and its bound.
#[inline]
fn with_tape<T>(value: ValueRef, use_tape: impl FnOnce(&mut Tape, ValueRef) -> T) -> T {
    assert_eq!(value.kind(), Kinds::TAPE, "the IR checks that this is a tape");
    // SAFETY: it is a live tape, which nothing else borrows, and its bound lives as long.
    let (tape, bound) = unsafe {
        let tape = &mut *value.word().address().cast::<Tape>();
        let bound = ValueRef::new(tape.bound);
        (tape, bound)
    };
    use_tape(tape, bound)
}

#[inline]
fn at_least_zero(bound: ValueRef<'_>) -> ValueRef<'_> {
    if limbs::is_negative(Int::of(bound).limbs()) { ValueRef::ZERO } else { bound }
}
