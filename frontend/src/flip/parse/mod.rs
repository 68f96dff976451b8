//! From text to syntax, by recursive descent.

mod claim;
mod expr;
mod item;
mod lexer;
mod mistakes;
mod nesting;
mod pattern;
pub mod precedence;
mod token;
mod types;

use std::ops::Range;

use bumpalo::Bump;
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use self::token::Token;
use super::Result;
use super::ast::{Entry, Expr, Height, Name, Node};
use crate::diagnostic::Diagnostic;
use crate::limits::NESTING;
use crate::source::{FileId, Span};

/// Gives the items of a file to `then`, and any warnings. The syntax lives no longer than that call.
pub fn items<T>(text: &str, file: FileId, then: impl FnOnce(&[Entry<'_>], Vec<Diagnostic>) -> T) -> T {
    with_parser(text, file, |mut parser| {
        let entries = parser.entries();
        let warnings = std::mem::take(&mut parser.warnings);
        drop(parser);
        then(&entries, warnings)
    })
}

/// Gives `then` the one expression that is all of a text, and any warnings.
pub fn expression<T>(
    text: &str,
    file: FileId,
    then: impl FnOnce(Expr<'_>, Vec<Diagnostic>) -> Result<T>,
) -> Result<T> {
    with_parser(text, file, |mut parser| {
        let expr = parser.part(0..parser.tokens.len(), |parser| {
            let expr = parser.expr()?;
            if parser.peek() != Token::EndOfText {
                return Err(parser.unexpected("the end of the expression", "check the brackets before this"));
            }
            Ok(expr)
        })?;
        then(expr, parser.warnings)
    })
}

fn with_parser<T>(text: &str, file: FileId, run: impl FnOnce(Parser<'_>) -> T) -> T {
    let lexer::Lexed { tokens, integers, decimals, errors } = lexer::lex(text, file);
    run(Parser {
        text,
        tokens,
        integers: &integers,
        decimals: &decimals,
        errors: &errors,
        arena: &Bump::new(),
        lone_thens: FxHashSet::default(),
        warnings: Vec::new(),
        at: 0,
        depth: 0,
    })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    integers: &'a [IBig],
    decimals: &'a [RBig],
    errors: &'a [Diagnostic],
    arena: &'a Bump,
    /// Where each `then` is that has no `else`.
    lone_thens: FxHashSet<usize>,
    warnings: Vec<Diagnostic>,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// Parses an item or an expression, which is expected to lie within these tokens.
    fn part<T>(&mut self, tokens: Range<usize>, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        for (token, _) in &self.tokens[tokens.clone()] {
            if let Token::Bad(index) = token {
                return Err(self.errors[*index as usize].clone());
            }
        }
        self.find_begins(tokens.clone());
        self.find_lone_thens(tokens.clone());
        parse(self).map_err(|error| self.foreign_form(tokens.start).unwrap_or(error))
    }

    fn peek(&self) -> Token {
        self.tokens[self.at].0
    }

    fn peek_second(&self) -> Token {
        self.tokens.get(self.at + 1).map_or(Token::EndOfText, |(token, _)| *token)
    }

    /// The place of the next token.
    fn here(&self) -> Span {
        self.tokens[self.at].1
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].1)
    }

    fn text_of(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// Whether the token at `at` is this word, which is not reserved.
    fn is_word(&self, at: usize, word: &str) -> bool {
        self.tokens[at].0 == Token::Name && self.text_of(self.tokens[at].1) == word
    }

    fn advance(&mut self) -> Span {
        let span = self.here();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    fn eat(&mut self, token: Token) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// `form` shows how the construct that needs `token` is written.
    fn expect(&mut self, token: Token, form: &str) -> Result<()> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{}`", token.spelling()), form))
    }

    /// Takes the token that goes with the one at `opener`.
    fn close(&mut self, token: Token, opener: Span, form: &str) -> Result<()> {
        self.expect(token, form)
            .map_err(|error| error.label(opener, format!("to go with this `{}`", self.text_of(opener))))
    }

    fn name(&mut self, form: &str) -> Result<Name<'a>> {
        if self.peek() != Token::Name {
            return Err(self.not_a_name("a name", form));
        }
        let span = self.advance();
        Ok(Name { text: self.text_of(span), span })
    }

    /// One or more type variables, after a binder.
    fn type_variables(&mut self, form: &str) -> Result<Vec<&'a str>> {
        let mut names = Vec::new();
        while names.is_empty() || matches!(self.peek(), Token::Name | Token::Underscore) {
            names.push(if self.eat(Token::Underscore) { "_" } else { self.name(form)?.text });
        }
        Ok(names)
    }

    /// One or more of `item`, with commas between.
    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Takes the Greek letter from the front of a name such as `λx`, if names and brackets lead from there to
    /// `end`. Anywhere else that letter is part of the name.
    fn eat_joined_binder(&mut self, binder: Token, end: Token) -> bool {
        const LOOKAHEAD: usize = 100;
        let (word, span) = (self.text_of(self.here()), self.here());
        if self.peek() != Token::Name || word.is_ascii() {
            return false;
        }
        let (letter, rest) = word.split_at(word.ceil_char_boundary(1));
        let mut depth = 0;
        let stop = self.tokens[self.at..].iter().take(LOOKAHEAD).find(|(token, _)| {
            depth += i32::from(*token == Token::Open) - i32::from(*token == Token::Close);
            depth < 0 || (depth == 0 && !matches!(token, Token::Name | Token::Underscore | Token::Close))
        });
        let is_binder = Token::of_word(letter) == binder && stop.is_some_and(|(token, _)| *token == end);
        if is_binder {
            self.tokens[self.at] =
                (Token::of_word(rest), Span { start: span.start + letter.len() as u32, ..span });
        }
        is_binder
    }

    fn node<K: Height>(&self, kind: K, span: Span) -> Result<&'a Node<K>> {
        let height = kind.height();
        if height > NESTING {
            return Err(too_deep(span));
        }
        Ok(self.arena.alloc(Node { kind, span, height }))
    }

    /// The node that began at `start` and has just ended.
    fn finish<K: Height>(&self, kind: K, start: Span) -> Result<&'a Node<K>> {
        self.node(kind, self.since(start))
    }

    /// Every cycle of calls in the parser passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > NESTING {
            return Err(too_deep(self.here()));
        }
        self.depth += 1;
        let result = crate::deep(|| parse(self));
        self.depth -= 1;
        result
    }
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new("this is nested too deeply").label(span, format!("the limit is {NESTING} levels")).hint(
        "each bracket, operator, `let`, branch and list item is a level: split it into defs, or use a loop",
    )
}
