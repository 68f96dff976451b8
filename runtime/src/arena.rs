//! The heap of one run: a pointer that only rises, and is reset for the next.

use std::sync::Arc;

use dashu_int::IBig;

use crate::region::Region;
use crate::word::{self, BOXED, CELL, Cell, header, size_of_words};
use crate::{Fault, Word, limbs};

const FIRST_SIZE: u64 = 256 << 10;
/// Growing repeats the run, while address space costs nothing, so the steps are few and large.
const GROWTH: u64 = 64;
/// A chunk of up to this size is kept, so that its pages need not be faulted in again.
const KEPT: usize = 64 << 20;

/// It is one chunk, so what a run has used is exactly `next - start`, whichever engine ran it.
#[derive(Default)]
pub struct Arena {
    /// The address of the first free cell. Engines keep it in a register, and store it before a service.
    pub next: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    region: Region,
}

impl Arena {
    /// The address at which room runs out.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.end
    }

    #[inline]
    pub(crate) fn reset(&mut self) {
        self.next = self.start;
    }

    /// Empties it, and lets it hold `limit` bytes at most.
    pub(crate) fn set_limit(&mut self, limit: u64) {
        self.start = self.region.start();
        self.end = self.start + (self.region.len() as u64).min(limit) as usize;
        self.reset();
    }

    /// Makes more room, if the limit and the system allow. Only then does it lose its contents.
    pub(crate) fn grow(&mut self, limit: u64) -> bool {
        let wanted = (self.region.len() as u64).saturating_mul(GROWTH).max(FIRST_SIZE);
        let grown = self.region.grow(wanted.min(limit));
        if grown {
            self.set_limit(limit);
        }
        grown
    }

    /// Gives a large chunk back to the system if the last run had no need of it.
    #[inline]
    pub(crate) fn trim(&mut self) {
        if self.region.len() > KEPT && self.next - self.start < KEPT / 8 {
            std::hint::cold_path();
            *self = Arena::default();
        }
    }

    /// Room for this many words, uninitialised.
    #[inline]
    pub(crate) fn reserve(&mut self, words: usize) -> Result<*mut Word, Fault> {
        let (address, size) = (self.next, size_of_words(words));
        if size > self.end - address {
            return Err(Fault::ArenaFull);
        }
        self.next += size;
        Ok(address as *mut Word)
    }

    /// Moves `contents` into the arena.
    #[inline]
    pub(crate) fn alloc<T>(&mut self, contents: T) -> Result<*mut T, Fault> {
        const { assert!(align_of::<T>() <= CELL && !std::mem::needs_drop::<T>()) };
        let address = self.reserve(size_of::<T>().div_ceil(size_of::<Word>()))?.cast::<T>();
        // SAFETY: the room is fresh, large enough, and aligned for a cell.
        unsafe { address.write(contents) };
        Ok(address)
    }

    /// `Inr` of an integer.
    pub(crate) fn some(&mut self, integer: Word) -> Result<Word, Fault> {
        Ok(Word::pointer(self.alloc(integer)?, Word::sum_tag(true) | BOXED))
    }

    /// The integer that these limbs are in two's complement.
    #[inline(always)]
    pub(crate) fn join(&mut self, limbs: [u64; 3]) -> Result<Word, Fault> {
        let sign = |limb: u64| (limb as i64 >> 63) as u64;
        let len = if limbs[2] == sign(limbs[1]) { 1 + usize::from(limbs[1] != sign(limbs[0])) } else { 3 };
        match Word::try_small(limbs[0] as i64) {
            Some(small) if len == 1 => Ok(small),
            // Always taking room for three spares a branch that would be hard to predict.
            _ => {
                Ok(Word::pointer(self.alloc([big_header(len), limbs[0], limbs[1], limbs[2]])?, word::OBJECT))
            }
        }
    }

    /// The integer that `fill` writes, in two's complement, over `len` limbs that start as zero.
    #[inline(always)]
    pub(crate) fn integer(&mut self, len: usize, fill: impl FnOnce(&mut [u64])) -> Result<Word, Fault> {
        let address = self.reserve(1 + len)?.cast::<u64>();
        // SAFETY: the room is fresh and holds `1 + len` words, which are initialised before they are lent.
        let words = unsafe {
            address.write_bytes(0, 1 + len);
            std::slice::from_raw_parts_mut(address, 1 + len)
        };
        fill(&mut words[1..]);
        let len = limbs::trim(&words[1..]).len();
        if len == 1
            && let Some(small) = Word::try_small(words[1] as i64)
        {
            self.next = address as usize;
            return Ok(small);
        }
        words[0] = big_header(len);
        self.next = address as usize + size_of_words(1 + len);
        Ok(Word::pointer(address, word::OBJECT))
    }
}

fn big_header(len: usize) -> u64 {
    header::BIG | (len as u64) << 8
}

/// A program's big constants, laid out as in the arena. Clones share them.
#[derive(Clone, Default)]
pub struct Literals(Option<Arc<[Box<[Cell]>]>>);

impl Literals {
    /// None of `bigs` may be small.
    pub fn new(bigs: &[IBig]) -> Literals {
        let lay_out = |big| {
            let mut words = limbs::from_ibig(big);
            words.insert(0, big_header(words.len()));
            words.chunks(2).map(|pair| Cell([pair[0], pair[pair.len() - 1]])).collect()
        };
        Literals((!bigs.is_empty()).then(|| bigs.iter().map(lay_out).collect()))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The word of a constant, live for as long as any clone of this is. Registers and closures are the
    /// engine's own business, and have none.
    pub fn word(&self, constant: ir::Operand) -> Option<Word> {
        use ir::Operand;
        Some(match constant {
            Operand::Unit => Word::UNIT,
            Operand::Bool(b) => Word::bool(b),
            Operand::Int(n) => Word::small(n),
            Operand::Big(index) => Word::pointer(self.0.as_ref()?[index as usize].as_ptr(), word::OBJECT),
            Operand::Word(bits) => Word(bits),
            Operand::Nil => Word::nil(),
            Operand::Undefined => Word::ZERO,
            Operand::Reg(_) | Operand::Function(_) => return None,
        })
    }
}
