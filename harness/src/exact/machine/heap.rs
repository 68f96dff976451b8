//! The nodes of compound values.
//!
//! A run allocates *young* nodes, which last until the next thaw. Freezing a configuration copies what it still
//! needs into *frozen* nodes, which last for good and are hash-consed: two are equal only if they are the same
//! word. A long list or a deep stack is thus stored once, however many configurations hold it.

use std::hash::{BuildHasher, Hash};

use dashu_base::{Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};
use frontend::value::{Token, Value};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::word::{Tag, Word};
use crate::exact::{Exhausted, Meter};

#[derive(Default)]
pub struct Heap {
    /// Each node is its length and then its fields.
    young: Vec<Word>,
    /// Each node is its [`Cells`], its length and then its fields. Its index is that of the length.
    frozen: Vec<Word>,
    /// Half of each frozen node's hash, so that growing need not visit the nodes, and its index.
    table: HashTable<(u32, u32)>,
}

/// The cells that a frozen node mentions, in a form that tells when renumbering them would change nothing.
#[derive(Clone, Copy, Default)]
pub struct Cells {
    /// One more than the highest.
    pub end: u32,
    /// Those from this number up to `end` are all mentioned, and first mentioned in rising order.
    pub ordered_from: u32,
}

impl Heap {
    #[inline]
    pub fn alloc(&mut self, tag: Tag, fields: impl IntoIterator<Item = Word>) -> Word {
        let index = self.young.len();
        self.young.push(Word(0));
        self.young.extend(fields);
        self.young[index] = Word((self.young.len() - index - 1) as u64);
        Word::new(tag, index)
    }

    #[inline]
    pub fn fields(&self, node: Word) -> &[Word] {
        let words = if node.is_frozen() { &self.frozen } else { &self.young };
        let index = node.index();
        &words[index + 1..][..words[index].0 as u32 as usize]
    }

    #[inline]
    pub fn field(&self, node: Word, field: usize) -> Word {
        (if node.is_frozen() { &self.frozen } else { &self.young })[node.index() + 1 + field]
    }

    /// Changes a node that nothing else refers to. A frozen one is copied first.
    pub fn set_field(&mut self, node: Word, field: usize, value: Word) -> Word {
        let node = match node.tag().filter(|_| node.is_frozen()) {
            Some(tag) => self.alloc(tag, self.fields(node).to_vec()),
            None => node,
        };
        self.young[node.index() + 1 + field] = value;
        node
    }

    /// The frozen node with these fields, none of which may be young.
    pub fn intern(&mut self, tag: Tag, fields: &[Word]) -> Word {
        let header = Word((tag as u64) << 32 | fields.len() as u64);
        let half_hash = (hash((header, fields)) >> 16) as u32;
        let spread = |half: u32| u64::from(half).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let same = |&(half, index): &(u32, u32)| {
            let node = &self.frozen[index as usize..];
            half == half_hash && node[0] == header && node[1..].starts_with(fields)
        };
        if let Some(&(_, index)) = self.table.find(spread(half_hash), same) {
            return Word::frozen(tag, index as usize);
        }
        let mut cells = Cells::default();
        for &field in if tag == Tag::Big { &[] } else { fields } {
            let next = self.cells(field);
            if next.ordered_from > cells.end {
                cells.ordered_from = next.ordered_from;
            }
            cells.end = cells.end.max(next.end);
        }
        self.frozen.push(Word(u64::from(cells.ordered_from) << 32 | u64::from(cells.end)));
        let index = self.frozen.len();
        self.frozen.push(header);
        self.frozen.extend_from_slice(fields);
        self.table.insert_unique(spread(half_hash), (half_hash, index as u32), |&(half, _)| spread(half));
        Word::frozen(tag, index)
    }

    /// For a word that is not young.
    #[inline]
    pub fn cells(&self, word: Word) -> Cells {
        if word.is_frozen() {
            let packed = self.frozen[word.index() - 1].0;
            Cells { end: packed as u32, ordered_from: (packed >> 32) as u32 }
        } else if word.is_cell() {
            Cells { end: word.index() as u32 + 1, ordered_from: word.index() as u32 }
        } else {
            Cells::default()
        }
    }

    #[inline]
    pub fn may_mention_cells(&self, word: Word) -> bool {
        (word.is_node() && !word.is_frozen()) || self.cells(word).end > 0
    }

    pub fn clear_young(&mut self) {
        self.young.clear();
    }

    pub fn young_bytes(&self) -> usize {
        size_of_val(&self.young[..])
    }

    pub fn bytes(&self) -> usize {
        self.young_bytes() + size_of_val(&self.frozen[..]) + 10 * self.table.capacity()
    }

    pub fn integer_word(&mut self, value: &IBig) -> Word {
        i64::try_from(value).ok().and_then(Word::try_small).unwrap_or_else(|| {
            let (sign, digits) = value.as_sign_words();
            let digits = digits.iter().map(|&digit| Word(digit as _));
            self.alloc(Tag::Big, [Word::bool(sign == Sign::Negative)].into_iter().chain(digits))
        })
    }

    /// Like [`Heap::integer_word`], but never young.
    pub fn frozen_integer(&mut self, value: &IBig) -> Word {
        let word = self.integer_word(value);
        if word.is_node() {
            self.intern(Tag::Big, &SmallVec::<[Word; 8]>::from(self.fields(word)))
        } else {
            word
        }
    }

    /// For a word that is an integer.
    pub fn integer(&self, word: Word) -> IBig {
        if let Some(small) = word.as_small() {
            return small.into();
        }
        let digits: SmallVec<[dashu_int::Word; 8]> =
            self.fields(word)[1..].iter().map(|digit| digit.0 as _).collect();
        IBig::from_sign_words(if self.is_negative(word) { Sign::Negative } else { Sign::Positive }, &digits)
    }

    pub fn natural(&self, word: Word) -> UBig {
        self.integer(word).unsigned_abs()
    }

    #[inline]
    pub fn is_negative(&self, integer: Word) -> bool {
        integer.as_small().map_or_else(|| self.field(integer, 0) == Word::TRUE, |small| small < 0)
    }

    /// For a value that is plain data.
    pub fn read_in(&mut self, value: &Value) -> Word {
        let mut parts = Vec::new();
        value.0.iter().rev().for_each(|token| self.read_token(token, &mut parts));
        parts[0]
    }

    /// Pushes the value that starts with `token`, and pops its parts: the first is on top.
    pub fn read_token(&mut self, token: &Token, parts: &mut Vec<Word>) {
        let mut part = || parts.pop().expect("a value is well formed");
        let word = match token {
            Token::Unit => Word::UNIT,
            Token::Bool(value) => Word::bool(*value),
            Token::Int(value) => self.integer_word(value),
            Token::Pair => self.alloc(Tag::Pair, [part(), part()]),
            Token::Inl => self.alloc(Tag::Inl, [part()]),
            Token::Inr => self.alloc(Tag::Inr, [part()]),
            _ => unreachable!("{token:?} is not data"),
        };
        parts.push(word);
    }

    /// `None` if the value is too large.
    pub fn write_out(&self, value: Word, meter: &mut Meter) -> Result<Option<Value>, Exhausted> {
        let mut tokens = Vec::with_capacity(1);
        let mut size = 0;
        let mut pending: SmallVec<[Word; 8]> = SmallVec::new();
        pending.push(value);
        while let Some(word) = pending.pop() {
            let token = match word.tag() {
                None | Some(Tag::Big) => Token::Int(self.integer(word)),
                Some(Tag::Unit) => Token::Unit,
                Some(Tag::Bool) => Token::Bool(word == Word::TRUE),
                Some(Tag::Function | Tag::Closure) => Token::Fun,
                Some(Tag::Ref | Tag::Pointer) => Token::Ref,
                Some(Tag::Tape) => Token::Tape,
                Some(Tag::Pair) => Token::Pair,
                Some(Tag::Inl) => Token::Inl,
                Some(Tag::Inr) => Token::Inr,
                Some(tag) => unreachable!("{tag:?} is not a known value"),
            };
            if matches!(token, Token::Pair | Token::Inl | Token::Inr) {
                pending.extend(self.fields(word).iter().rev().copied());
            }
            let weight = 1 + if word.is(Tag::Big) { self.fields(word).len() / 4 } else { 0 };
            meter.charge(2 * weight as u64)?;
            size += weight;
            if size > Value::MAX_TOKENS {
                return Ok(None);
            }
            tokens.push(token);
        }
        Ok(Some(Value(tokens)))
    }
}

fn hash(node: impl Hash) -> u64 {
    FxBuildHasher.hash_one(node)
}
