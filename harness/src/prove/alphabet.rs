//! The calls that a context can make, and the answers that it can get. Both sides share them.

use std::hash::Hash;
use std::ops::Index;

use frontend::types::Type;
use frontend::value::{Token, Value};
use rustc_hash::FxHashMap;

use super::Obstacle;
use super::types::{self, MAX_CLASSES, MAX_PIECES};
use crate::exact::Cut;
use crate::exact::object::{Piece, Scope};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LetterId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AnswerId(u32);

/// A call, on a class of arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Letter {
    /// The place of the function among those held.
    pub function: usize,
    /// A place in [`Alphabet::signatures`].
    signature: u32,
    pub arguments: Vec<Piece>,
}

/// A function type, with as many curried parameters as a context is taken to pass at once.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
}

/// The functions that a context holds.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Held {
    /// The type of each, or `None` if it is not to be called again.
    functions: Vec<Option<Type>>,
    /// Whether one call ends the use of them all.
    once: bool,
}

#[derive(Default)]
pub struct Alphabet {
    /// The most arguments to pass at once, for the types where that is not all.
    arities: FxHashMap<Type, usize>,
    signatures: Interner<Signature>,
    letters: Interner<Letter>,
    answers: Interner<Value>,
    scopes: Interner<Held>,
    /// The result of [`Alphabet::calls`].
    calls: FxHashMap<Scope, Vec<LetterId>>,
    bytes: usize,
}

impl Alphabet {
    /// An alphabet in which a function of type `ty` takes only `arity` arguments at once.
    pub fn with_first_arity(ty: &Type, arity: usize) -> Alphabet {
        Alphabet { arities: [(ty.clone(), arity)].into_iter().collect(), ..Alphabet::default() }
    }

    /// Holding nothing.
    pub fn empty_scope(&mut self, once: bool) -> Scope {
        Scope(self.scopes.intern(Held { functions: Vec::new(), once }))
    }

    /// The scope after a call in `scope` has handed out functions of these types.
    pub fn extend(&mut self, scope: Scope, functions: Vec<Type>) -> Scope {
        let mut held = self.scopes[scope.0].clone();
        if held.once && !held.functions.is_empty() {
            held = Held { functions: vec![None; held.functions.len()], once: false };
        }
        held.functions.extend(functions.into_iter().map(Some));
        self.bytes += 2 * size_of_val(&held.functions[..]);
        Scope(self.scopes.intern(held))
    }

    /// Whether a context can make the same calls after this one as before.
    pub fn keeps_scope(&self, scope: Scope, letter: LetterId) -> bool {
        !self.scopes[scope.0].once && self.signature(letter).result.is_first_order()
    }

    /// Letters that cover every call in `scope`.
    pub fn calls(&mut self, scope: Scope) -> Result<Vec<LetterId>, Obstacle> {
        if let Some(known) = self.calls.get(&scope) {
            return Ok(known.clone());
        }
        let mut calls = Vec::new();
        for (function, ty) in self.scopes[scope.0].functions.clone().into_iter().enumerate() {
            let Some(ty) = ty else { continue };
            let signature = self.signature_of(ty);
            let patterns = types::patterns(&signature.params).ok_or(Obstacle::Arguments)?;
            let signature = self.signatures.intern(signature);
            calls.extend(
                patterns.into_iter().map(|arguments| self.add(Letter { function, signature, arguments })),
            );
        }
        self.bytes += size_of_val(&calls[..]);
        Ok(self.calls.entry(scope).or_insert(calls).clone())
    }

    /// The letters that `letter` falls into when the piece at `position` is cut, or else unfolded.
    pub fn split(&mut self, letter: LetterId, position: usize, cut: Option<&Cut>) -> Option<Vec<LetterId>> {
        let whole = self.letters[letter.0].clone();
        let parts = match (cut, &whole.arguments[position]) {
            (Some(cut), _) => {
                let count = u32::try_from(cut.count()).ok().filter(|&count| count as usize <= MAX_CLASSES)?;
                (0..count).map(|index| vec![Piece::Integer(cut.part(index))]).collect()
            }
            (None, Piece::Any(ty)) if whole.arguments.len() < MAX_PIECES => {
                // The longest come first, so that an argument that is read to its end soon meets the limit.
                let mut parts = types::patterns([&types::head(ty.clone())?])?;
                parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
                parts
            }
            (None, _) => return None,
        };
        let (before, after) = (&whole.arguments[..position], &whole.arguments[position + 1..]);
        let letter = |part: Vec<Piece>| Letter { arguments: [before, &part, after].concat(), ..whole };
        Some(parts.into_iter().map(|part| self.add(letter(part))).collect())
    }

    /// The call on the simplest arguments of its class.
    pub fn example(&mut self, letter: LetterId) -> LetterId {
        let Letter { function, signature, ref arguments } = self.letters[letter.0];
        let arguments = types::example(arguments).into_iter().map(Piece::Token).collect();
        self.add(Letter { function, signature, arguments })
    }

    /// The simplest arguments of a call's class.
    pub fn example_values(&self, letter: LetterId) -> Vec<Value> {
        types::examples(&self.letter(letter).arguments)
    }

    /// An alphabet in which the function of `letter` takes only `arity` arguments at once.
    pub fn with_arity(&self, scope: Scope, letter: LetterId, arity: usize) -> Alphabet {
        let ty = self.scopes[scope.0].functions[self.letter(letter).function].clone();
        let mut arities = self.arities.clone();
        arities.insert(ty.expect("only a function in use is called"), arity);
        Alphabet { arities, ..Alphabet::default() }
    }

    pub fn add_answer(&mut self, value: Value) -> AnswerId {
        self.bytes += 2 * (size_of::<Value>() + size_of_val(&value.0[..]));
        AnswerId(self.answers.intern(value))
    }

    pub fn answer(&self, answer: AnswerId) -> &Value {
        &self.answers[answer.0]
    }

    pub fn has_functions(&self, answer: AnswerId) -> bool {
        self.answer(answer).0.contains(&Token::Fun)
    }

    pub fn letter(&self, letter: LetterId) -> &Letter {
        &self.letters[letter.0]
    }

    pub fn signature(&self, letter: LetterId) -> &Signature {
        &self.signatures[self.letter(letter).signature]
    }

    /// Equal for letters with one signature.
    pub fn signature_number(&self, letter: LetterId) -> u32 {
        self.letter(letter).signature
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn signature_of(&self, ty: Type) -> Signature {
        let arity = self.arities.get(&ty).copied().unwrap_or(usize::MAX);
        let mut signature = Signature { params: Vec::new(), result: ty };
        while let Type::Fun(param, result) = signature.result.clone()
            && signature.params.len() < arity
        {
            signature.params.push(Type::clone(&param));
            signature.result = Type::clone(&result);
        }
        signature
    }

    fn add(&mut self, letter: Letter) -> LetterId {
        let (known, bytes) = (self.letters.items.len(), size_of_val(&letter.arguments[..]));
        let id = self.letters.intern(letter);
        self.bytes += (self.letters.items.len() - known) * 2 * (size_of::<Letter>() + bytes);
        LetterId(id)
    }
}

/// Numbers distinct items from 0.
pub struct Interner<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    pub fn intern(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}
