//! A safe view of a run's values.

use std::marker::PhantomData;

use dashu_int::IBig;
use frontend::value::{Token, Value};
use ir::Kinds;
use smallvec::SmallVec;

use crate::word::{CLOSURE, IMMEDIATE, OBJECT, PAIR, header};
use crate::{Word, limbs};

/// A value that stays live for `'a`.
#[derive(Clone, Copy, Debug)]
pub struct ValueRef<'a>(Word, PhantomData<&'a Word>);

/// The outermost layer of a value.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Unit,
    Bool(bool),
    /// From `-2^62` to `2^62 - 1`.
    Int(i64),
    /// Any other integer.
    Big(BigRef<'a>),
    Pair(ValueRef<'a>, ValueRef<'a>),
    Inl(ValueRef<'a>),
    Inr(ValueRef<'a>),
    Fun,
    Ref,
    Tape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BigRef<'a>(&'a [u64]);

impl<'a> BigRef<'a> {
    /// In two's complement, least significant first, and as few as will do.
    pub fn limbs(self) -> &'a [u64] {
        self.0
    }

    pub fn to_ibig(self) -> IBig {
        limbs::to_ibig(self.0)
    }
}

impl Shape<'_> {
    /// A number, with 1 for `true` and 0 for anything that is none.
    pub fn to_ibig(self) -> IBig {
        match self {
            Shape::Int(value) => value.into(),
            Shape::Big(value) => value.to_ibig(),
            other => u8::from(matches!(other, Shape::Bool(true))).into(),
        }
    }
}

impl<'a> ValueRef<'a> {
    pub(crate) const ZERO: ValueRef<'static> = ValueRef(Word::ZERO, PhantomData);

    /// # Safety
    /// `word` is live for `'a`.
    #[inline(always)]
    pub unsafe fn new(word: Word) -> ValueRef<'a> {
        ValueRef(word, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn word(self) -> Word {
        self.0
    }

    #[inline(always)]
    pub fn shape(self) -> Shape<'a> {
        let word = self.0;
        // SAFETY: the word is live, so it points to what its tag and header say, and its parts are live too.
        unsafe {
            match word.tag() {
                _ if word.is_small() => Shape::Int(word.as_small()),
                IMMEDIATE if word == Word::UNIT => Shape::Unit,
                IMMEDIATE => Shape::Bool(word == Word::TRUE),
                PAIR => Shape::Pair(ValueRef::new(word.field(0)), ValueRef::new(word.field(1))),
                CLOSURE => Shape::Fun,
                OBJECT => match self.header() & 0xff {
                    header::BIG => {
                        let (limbs, len) = (word.address().add(1).cast(), self.header() >> 8);
                        Shape::Big(BigRef(std::slice::from_raw_parts(limbs, len as usize)))
                    }
                    header::TAPE => Shape::Tape,
                    _ => Shape::Ref,
                },
                _ if word.is_right() => Shape::Inr(ValueRef::new(word.payload())),
                _ => Shape::Inl(ValueRef::new(word.payload())),
            }
        }
    }

    /// The one kind that it has.
    #[inline(always)]
    pub fn kind(self) -> Kinds {
        match self.shape() {
            Shape::Unit => Kinds::UNIT,
            Shape::Bool(_) => Kinds::BOOL,
            Shape::Int(_) => Kinds::SMALL,
            Shape::Big(_) => Kinds::BIG,
            Shape::Pair(..) => Kinds::PAIR,
            Shape::Inl(payload) if payload.0 == Word::UNIT => Kinds::NIL,
            Shape::Inl(_) => Kinds::INL,
            Shape::Inr(_) => Kinds::INR,
            Shape::Fun => Kinds::FUN,
            Shape::Ref if self.header() == header::STRAY => Kinds::STRAY,
            Shape::Ref => Kinds::REF,
            Shape::Tape => Kinds::TAPE,
        }
    }

    #[inline]
    pub(crate) fn header(self) -> u64 {
        assert_eq!(self.0.tag(), OBJECT);
        // SAFETY: a live object starts with its header.
        unsafe { self.0.field(0).0 }
    }

    /// A copy that outlives the run.
    pub fn to_value(self) -> Value {
        let mut value = Value(Vec::new());
        self.write_to(&mut value);
        value
    }

    /// As [`ValueRef::to_value`], reusing the room in `out`. A big integer counts as a token for each limb.
    pub fn write_to(self, out: &mut Value) {
        out.0.clear();
        let mut pending = SmallVec::<[_; 16]>::from_slice(&[self]);
        let mut written = 0;
        while let Some(value) = pending.pop() {
            written += 1;
            out.0.push(match value.shape() {
                _ if written > Value::MAX_TOKENS => Token::Elided,
                Shape::Unit => Token::Unit,
                Shape::Bool(b) => Token::Bool(b),
                Shape::Int(n) => Token::Int(n.into()),
                Shape::Big(big) => {
                    written += big.limbs().len() - 1;
                    Token::Int(big.to_ibig())
                }
                Shape::Pair(first, second) => {
                    pending.push(second);
                    pending.push(first);
                    Token::Pair
                }
                Shape::Inl(payload) => {
                    pending.push(payload);
                    Token::Inl
                }
                Shape::Inr(payload) => {
                    pending.push(payload);
                    Token::Inr
                }
                Shape::Fun => Token::Fun,
                Shape::Ref => Token::Ref,
                Shape::Tape => Token::Tape,
            });
        }
    }
}
