//! Patterns.

use super::Parser;
use super::token::Token;
use crate::flip::Result;
use crate::flip::ast::{Injection, Pattern, PatternKind};
use crate::source::Span;

const PATTERNS: &str = "a pattern is `_`, a name, a literal, a tuple, a list, `p :: p`, `None`, `Some p`, `inl p`, `inr p` or `p | p`";

pub(super) fn starts_atom(token: Token) -> bool {
    use Token::*;
    matches!(token, Name | Underscore | Int(_) | Minus | True | False | None | Open | OpenSquare)
}

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Result<Pattern<'a>> {
        self.nested(|parser| {
            let start = parser.here();
            let head = parser.constructor_pattern()?;
            if !parser.eat(Token::Cons) {
                return Ok(head);
            }
            let tail = parser.pattern()?;
            parser.cons_pattern(head, tail, parser.since(start))
        })
    }

    /// Takes the token that must follow a pattern.
    pub(super) fn end_of_pattern(&mut self, token: Token, form: &str) -> Result<()> {
        let hint = match self.peek() {
            Token::Comma => "a tuple needs brackets: `(a, b)`",
            Token::As => "there is no `as`: give the whole value a name with `let`, and match on that",
            _ => form,
        };
        self.expect(token, hint)
    }

    fn constructor_pattern(&mut self) -> Result<Pattern<'a>> {
        let injection = match self.peek() {
            Token::Some => Injection::SOME,
            Token::Inl => Injection::INL,
            Token::Inr => Injection::INR,
            _ => return self.atomic_pattern(),
        };
        let start = self.advance();
        let payload = self.atomic_pattern()?;
        self.finish(PatternKind::Inject(injection, payload), start)
    }

    pub(super) fn atomic_pattern(&mut self) -> Result<Pattern<'a>> {
        let token = self.peek();
        if matches!(token, Token::Some | Token::Inl | Token::Inr) {
            return Err(self.found_instead("a pattern in brackets").hint("write `Some (Some x)`"));
        }
        if !starts_atom(token) {
            return Err(self.not_a_name("a pattern", PATTERNS));
        }
        let start = self.advance();
        let kind = match token {
            Token::Open => return self.bracketed_pattern(start),
            Token::OpenSquare => return self.list_pattern(start),
            Token::Underscore => PatternKind::Any,
            Token::True | Token::False => PatternKind::Bool(token == Token::True),
            Token::None => PatternKind::Inject(Injection::NONE, self.node(PatternKind::Unit, start)?),
            Token::Int(index) => {
                PatternKind::Int { magnitude: &self.integers[index as usize], is_negative: false }
            }
            Token::Minus => {
                let Token::Int(index) = self.peek() else {
                    return Err(self.unexpected("an integer", PATTERNS));
                };
                self.advance();
                PatternKind::Int { magnitude: &self.integers[index as usize], is_negative: true }
            }
            _ => PatternKind::Name(self.text_of(start)),
        };
        self.finish(kind, start)
    }

    fn bracketed_pattern(&mut self, opener: Span) -> Result<Pattern<'a>> {
        if self.eat(Token::Close) {
            return self.finish(PatternKind::Unit, opener);
        }
        let whole = self.alternatives()?;
        let ty = if self.eat(Token::Colon) { Some(self.ty()?) } else { None };
        self.close(Token::Close, opener, "brackets hold `(p)`, `(p, p)`, `(p : type)` or `((p : type), p)`")?;
        ty.map_or(Ok(whole), |ty| self.finish(PatternKind::Annotated(whole, ty), opener))
    }

    /// One tuple of patterns, or several with `|` between.
    pub(super) fn alternatives(&mut self) -> Result<Pattern<'a>> {
        let start = self.here();
        let first = self.tuple_pattern()?;
        if !self.eat(Token::Bar) {
            return Ok(first);
        }
        let rest = self.nested(Self::alternatives)?;
        self.finish(PatternKind::Or(first, rest), start)
    }

    /// One pattern, or several with commas between.
    pub(super) fn tuple_pattern(&mut self) -> Result<Pattern<'a>> {
        let start = self.here();
        let parts = self.separated(Self::pattern)?;
        parts[1..].iter().try_fold(parts[0], |left, right| self.finish(PatternKind::Pair(left, right), start))
    }

    fn list_pattern(&mut self, opener: Span) -> Result<Pattern<'a>> {
        let items =
            if self.peek() == Token::CloseSquare { Vec::new() } else { self.separated(Self::pattern)? };
        let hint = match self.peek() {
            Token::Bar => "alternatives in a list need brackets: `[(0 | 1), b]`",
            _ => "a list is written with commas: `[a, b]`",
        };
        self.close(Token::CloseSquare, opener, hint)?;
        let span = self.since(opener);
        let nil =
            self.node(PatternKind::Inject(Injection::NIL, self.node(PatternKind::Unit, span)?), span)?;
        items.iter().rev().try_fold(nil, |tail, head| self.cons_pattern(head, tail, span))
    }

    fn cons_pattern(&self, head: Pattern<'a>, tail: Pattern<'a>, span: Span) -> Result<Pattern<'a>> {
        self.node(PatternKind::Inject(Injection::CONS, self.node(PatternKind::Pair(head, tail), span)?), span)
    }
}
