//! Which types the prover understands, which arguments they allow, and whether an answer has its type.

use frontend::claim::Relation;
use frontend::deep;
use frontend::types::Type;
use frontend::value::{Token, Value};

use crate::exact::Class;
use crate::exact::object::{Piece, end_of};

/// The most classes of arguments that one state may tell apart in one function.
pub const MAX_CLASSES: usize = 1 << 12;

/// A program that looks this far into a recursive argument most likely looks at all of it.
pub const MAX_PIECES: usize = 1 << 7;

/// The most combinations of a `forall`'s values that are computed one by one.
const FEW_VALUES: usize = 64;

/// How often a `mu` may be unfolded before it shows a constructor. `mu a. a` never does.
const MAX_UNFOLDINGS: usize = 8;

/// Whether a context can do nothing with a value of this type but look at data, and call functions on data.
pub fn is_understood(ty: &Type) -> bool {
    deep(|| match ty {
        Type::Pair(a, b) | Type::Sum(a, b) => is_understood(a) && is_understood(b),
        Type::Fun(param, result) => param.is_first_order() && is_understood(result),
        _ => ty.is_first_order(),
    })
}

/// Every combination of values for the claim's `forall` variables, if they are few. With no variable there is one.
pub fn few_values(claim: &Relation) -> Option<Vec<Vec<Value>>> {
    let all = patterns(claim.forall.iter().map(|variable| &variable.ty))?;
    let is_listed =
        all.len() <= FEW_VALUES && all.iter().flatten().all(|piece| matches!(piece, Piece::Token(_)));
    is_listed.then(|| all.iter().map(|pieces| examples(pieces)).collect())
}

/// The simplest values that some patterns in a row stand for.
pub fn examples(mut pieces: &[Piece]) -> Vec<Value> {
    std::iter::from_fn(|| {
        let end = pieces.first().map(|_| end_of(pieces, 0))?;
        pieces.split_off(..end).map(|own| Value(example(own)))
    })
    .collect()
}

/// Patterns that together cover every list of arguments of these types, or `None` if they are too many.
pub fn patterns<'t>(types: impl IntoIterator<Item = &'t Type>) -> Option<Vec<Vec<Piece>>> {
    types.into_iter().try_fold(vec![Vec::new()], |firsts, ty| {
        let seconds = deep(|| patterns_of(ty))?;
        let both =
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| [&first[..], second].concat()));
        (firsts.len() * seconds.len() <= MAX_CLASSES).then(|| both.collect())
    })
}

fn patterns_of(ty: &Type) -> Option<Vec<Vec<Piece>>> {
    let under = |token: Token, parts: &[&Type]| {
        let inner = patterns(parts.iter().copied())?.into_iter();
        Some(inner.map(|inner| [vec![Piece::Token(token.clone())], inner].concat()).collect::<Vec<_>>())
    };
    Some(match ty {
        Type::Unit => under(Token::Unit, &[])?,
        Type::Bool => [false, true].map(|value| vec![Piece::Token(Token::Bool(value))]).into(),
        Type::Nat => vec![vec![Piece::Integer(Class::naturals())]],
        Type::Int => vec![vec![Piece::Integer(Class::integers())]],
        Type::Pair(a, b) => under(Token::Pair, &[a, b])?,
        Type::Sum(a, b) => [under(Token::Inl, &[a])?, under(Token::Inr, &[b])?].concat(),
        // A context could not make the call with a type that has no value, so nor may the prover.
        _ if simplest(ty).is_none() => return None,
        _ => vec![vec![Piece::Any(ty.clone())]],
    })
}

/// The simplest value that each piece stands for.
pub fn example(pieces: &[Piece]) -> Vec<Token> {
    let tokens = |piece: &Piece| match piece {
        Piece::Token(token) => vec![token.clone()],
        Piece::Integer(class) => vec![Token::Int(class.simplest())],
        Piece::Any(ty) => simplest(ty).expect("only a type with a value is made a piece"),
    };
    pieces.iter().flat_map(tokens).collect()
}

fn simplest(ty: &Type) -> Option<Vec<Token>> {
    let under = |token: Token, inner: &Type| Some([vec![token], simplest(inner)?].concat());
    deep(|| match ty {
        Type::Unit => Some(vec![Token::Unit]),
        Type::Bool => Some(vec![Token::Bool(false)]),
        Type::Nat | Type::Int => Some(vec![Token::Int(0.into())]),
        Type::Pair(a, b) => Some([under(Token::Pair, a)?, simplest(b)?].concat()),
        Type::Sum(a, b) => under(Token::Inl, a).or_else(|| under(Token::Inr, b)),
        // The smallest value of a recursive type holds no other.
        Type::Mu(_, body) => simplest(body),
        _ => None,
    })
}

/// The types of the functions in `value`, from left to right. `None` if it is not a value of `ty`.
pub fn functions_in(value: &Value, ty: &Type) -> Option<Vec<Type>> {
    let mut functions = Vec::new();
    let mut pending = vec![ty.clone()];
    for token in &value.0 {
        match (token, head(pending.pop()?)?) {
            (Token::Unit, Type::Unit) | (Token::Bool(_), Type::Bool) | (Token::Int(_), Type::Int) => {}
            (Token::Int(number), Type::Nat) if *number >= 0.into() => {}
            (Token::Pair, Type::Pair(a, b)) => pending.extend([Type::clone(&b), Type::clone(&a)]),
            (Token::Inl, Type::Sum(part, _)) | (Token::Inr, Type::Sum(_, part)) => {
                pending.push(Type::clone(&part));
            }
            (Token::Fun, function @ Type::Fun(..)) => functions.push(function),
            _ => return None,
        }
    }
    Some(functions)
}

/// `ty`, unfolded until it is not a `mu`.
pub fn head(ty: Type) -> Option<Type> {
    let unfoldings = std::iter::successors(Some(ty), Type::unfolded);
    unfoldings.take(MAX_UNFOLDINGS).find(|ty| !matches!(ty, Type::Mu(..)))
}
