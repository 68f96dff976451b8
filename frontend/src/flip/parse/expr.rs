//! Expressions.

use super::Parser;
use super::precedence::{Level, infix};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::flip::Result;
use crate::flip::ast::{Branch, Expr, ExprKind, Infix, Injection, Name, Pattern, PatternKind, Prefix};
use crate::source::Span;

/// A word that is applied to one atom.
enum Word {
    Prefix(Prefix),
    Inject(Injection),
}

fn word(token: Token) -> Option<Word> {
    Some(match token {
        Token::Inl => Word::Inject(Injection::INL),
        Token::Inr => Word::Inject(Injection::INR),
        Token::Some => Word::Inject(Injection::SOME),
        Token::Ref => Word::Prefix(Prefix::Ref),
        Token::Rand => Word::Prefix(Prefix::Rand),
        Token::Flip => Word::Prefix(Prefix::Flip),
        Token::Tape => Word::Prefix(Prefix::Tape),
        Token::Presample => Word::Prefix(Prefix::Presample),
        Token::Peek => Word::Prefix(Prefix::Peek),
        Token::Fst => Word::Prefix(Prefix::Fst),
        Token::Snd => Word::Prefix(Prefix::Snd),
        Token::Fold => Word::Prefix(Prefix::Fold),
        Token::Unfold => Word::Prefix(Prefix::Unfold),
        Token::Pack => Word::Prefix(Prefix::Pack),
        Token::Not => Word::Prefix(Prefix::Not),
        _ => return None,
    })
}

pub(super) fn takes_one_atom(token: Token) -> bool {
    word(token).is_some()
}

/// Whether it is a word that stands for a function where it has no operand, as in `map fst xs`.
fn is_function(token: Token) -> bool {
    matches!(token, Token::Fst | Token::Snd | Token::Not | Token::Some | Token::Inl | Token::Inr)
}

pub(super) fn starts_atom(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Name | Int(_) | Decimal(_) | True | False | None | Open | OpenSquare | BeginWord | Match | Bang
    )
}

/// What `target := …` assigns to.
fn location(target: Expr<'_>) -> Expr<'_> {
    match target.kind {
        ExprKind::Prefix(Prefix::Load, element)
            if matches!(element.kind, ExprKind::Infix(Infix::Element, ..)) =>
        {
            element
        }
        _ => target,
    }
}

impl<'a> Parser<'a> {
    pub(super) fn expr(&mut self) -> Result<Expr<'a>> {
        self.operators(Level::Sequence)
    }

    /// What follows `def` or `let` in `[rec] f p… [: τ] = e`.
    pub(super) fn binding(&mut self, form: &str) -> Result<(Name<'a>, Expr<'a>)> {
        let is_recursive = self.eat(Token::Rec);
        let name = self.name(form)?;
        let params = self.params()?;
        let result = if self.eat(Token::Colon) { Some(self.ty()?) } else { None };
        if !self.eat(Token::Equal) {
            return Err(self.not_a_name("`=`", form));
        }
        let mut body = self.expr()?;
        if let Some(result) = result {
            body = self.node(ExprKind::Annotated(body, result), body.span)?;
        }
        if !params.is_empty() {
            body = self.finish(ExprKind::Fun(params, body), name.span)?;
        }
        if is_recursive {
            body = self.finish(ExprKind::Rec(name, body), name.span)?;
        }
        Ok((name, body))
    }

    /// An expression that may be the right operand of an operator of level `outer`.
    fn operators(&mut self, outer: Level) -> Result<Expr<'a>> {
        self.nested(|parser| {
            let start = parser.here();
            let mut left = parser.operand()?;
            while let Some((level, operator)) =
                infix(parser.peek()).filter(|(level, _)| outer.admits_on_right(*level))
            {
                let (token, after) = ((parser.peek(), parser.advance()), parser.here());
                let right = parser.operators(level)?;
                // The place of an expression leaves out any brackets around it.
                let bare =
                    |operand: Expr<'a>, first: Span| (operand.span.start == first.start).then_some(operand);
                parser.compare_with_ocaml(token, bare(left, start), bare(right, after));
                left = match operator {
                    Some(Infix::Store) => {
                        parser.finish(ExprKind::Infix(Infix::Store, location(left), right), start)?
                    }
                    Some(operator) => parser.finish(ExprKind::Infix(operator, left, right), start)?,
                    None if level == Level::Cons => parser.cons(left, right, parser.since(start))?,
                    None => parser
                        .finish(ExprKind::Seq { first: left, second: right, is_list_item: false }, start)?,
                };
                if level == Level::Comparison && infix(parser.peek()).is_some_and(|(next, _)| next == level) {
                    return Err(parser.chained_comparison(left));
                }
            }
            Ok(left)
        })
    }

    fn chained_comparison(&self, first: Expr<'a>) -> Diagnostic {
        Diagnostic::new("comparisons do not chain")
            .label(self.here(), "a second comparison")
            .label(first.span, "the first")
            .hint("write `a < b && b < c`, or bracket the first: `(a = b) = c`")
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            Token::Let => self.let_in()?,
            Token::If => self.conditional()?,
            Token::Unpack => self.unpack()?,
            Token::Rec => {
                self.advance();
                let name = self.name("a recursive function is written `rec f x -> e`")?;
                ExprKind::Rec(name, self.function(start)?)
            }
            Token::Minus => {
                self.advance();
                ExprKind::Prefix(Prefix::Neg, self.operators(Level::Negate)?)
            }
            _ if self.eat(Token::Fun) || self.eat_joined_binder(Token::Fun, Token::Arrow) => {
                return self.function(start);
            }
            _ if self.eat(Token::TypeFun) || self.eat_joined_binder(Token::TypeFun, Token::Arrow) => {
                return self.type_function(start);
            }
            _ => return self.application(),
        };
        self.finish(kind, start)
    }

    fn let_in(&mut self) -> Result<ExprKind<'a>> {
        const FORM: &str = "a local name is written `let x = e in e`";
        let opener = self.advance();
        let is_named =
            self.peek() == Token::Name && !matches!(self.peek_second(), Token::Cons | Token::Comma);
        let (pattern, value) = if is_named || self.peek() == Token::Rec {
            let (name, value) = self.binding(FORM)?;
            (self.node(PatternKind::Name(name.text), name.span)?, value)
        } else {
            let mut pattern = self.alternatives()?;
            if self.eat(Token::Colon) {
                let ty = self.ty()?;
                pattern = self.node(PatternKind::Annotated(pattern, ty), pattern.span)?;
            }
            self.end_of_pattern(Token::Equal, FORM)?;
            (pattern, self.expr()?)
        };
        let hint = if self.peek() == Token::Comma { "a tuple needs brackets: `(a, b)`" } else { FORM };
        self.close(Token::In, opener, hint)?;
        Ok(ExprKind::Let(pattern, value, self.expr()?))
    }

    fn conditional(&mut self) -> Result<ExprKind<'a>> {
        const FORM: &str = "a conditional is written `if a then b else c`";
        let opener = self.advance();
        let condition = self.expr()?;
        let is_lone = self.lone_thens.contains(&self.at);
        self.close(Token::Then, opener, FORM)?;
        if is_lone {
            return Ok(ExprKind::If(condition, self.operators(Level::Store)?, None));
        }
        let yes = self.expr()?;
        self.close(Token::Else, opener, FORM)?;
        let no = self.operators(Level::Store)?;
        if self.peek() == Token::Semicolon {
            return Err(self.ambiguous_else(opener, no));
        }
        Ok(ExprKind::If(condition, yes, Some(no)))
    }

    fn unpack(&mut self) -> Result<ExprKind<'a>> {
        const FORM: &str = "a package is opened with `unpack e as p in e`, or `unpack e as @a p in e`";
        let opener = self.advance();
        let package = self.expr()?;
        self.close(Token::As, opener, FORM)?;
        let is_named = self.eat(Token::At) && !self.eat(Token::Underscore);
        let name = if is_named { Some(self.name(FORM)?.text) } else { None };
        let pattern = self.pattern()?;
        self.end_of_pattern(Token::In, FORM)?;
        Ok(ExprKind::Unpack { package, name, pattern, body: self.expr()? })
    }

    /// From the parameters on.
    fn function(&mut self, start: Span) -> Result<Expr<'a>> {
        const FORM: &str = "a function is written `fun x y -> e`, or `fun () -> e`";
        let params = self.params()?;
        if params.is_empty() {
            return Err(self.not_a_name("a parameter", FORM));
        }
        if !self.eat(Token::Arrow) {
            return Err(self.not_a_name("`->`", FORM));
        }
        let body = self.expr()?;
        self.finish(ExprKind::Fun(params, body), start)
    }

    fn type_function(&mut self, start: Span) -> Result<Expr<'a>> {
        const FORM: &str = "a polymorphic value is written `tfun a -> e`";
        let names = self.type_variables(FORM)?;
        self.expect(Token::Arrow, FORM)?;
        let body = self.expr()?;
        names.iter().rev().try_fold(body, |body, name| self.finish(ExprKind::TypeFun(name, body), start))
    }

    fn params(&mut self) -> Result<&'a [Pattern<'a>]> {
        let mut params = Vec::new();
        while super::pattern::starts_atom(self.peek()) {
            params.push(self.atomic_pattern()?);
        }
        Ok(self.arena.alloc_slice_copy(&params))
    }

    fn application(&mut self) -> Result<Expr<'a>> {
        let start = self.here();
        let mut head = self.head()?;
        loop {
            let mut arguments = Vec::new();
            while starts_atom(self.peek()) || is_function(self.peek()) {
                arguments.push(if is_function(self.peek()) {
                    self.word_as_function()?
                } else {
                    self.atom()?
                });
            }
            if matches!(self.peek(), Token::Fun | Token::TypeFun) {
                arguments.push(self.operators(Level::Negate)?);
            }
            if !arguments.is_empty() {
                head = self.finish(ExprKind::Apply(head, self.arena.alloc_slice_copy(&arguments)), start)?;
            }
            if !self.eat(Token::At) {
                return Ok(head);
            }
            let argument = self.type_argument()?;
            head = self.finish(ExprKind::TypeApply(head, argument), start)?;
        }
    }

    fn head(&mut self) -> Result<Expr<'a>> {
        let token = self.peek();
        let Some(word) = word(token) else { return self.atom() };
        // In `not not x` and `Some -1` the word was meant to have an operand.
        let next = self.peek_second();
        let is_opening = matches!(next, Token::Minus | Token::Fun | Token::Let | Token::If | Token::Rec);
        if is_function(token) && !starts_atom(next) && !takes_one_atom(next) && !is_opening {
            return self.word_as_function();
        }
        let start = self.advance();
        if !starts_atom(self.peek()) {
            let name = token.spelling();
            return Err(self.found_instead(&format!("the operand of `{name}`")).hint(format!(
                "`{name}` is a reserved word that takes one name, literal or bracketed expression: `{name} (…)`"
            )));
        }
        let operand = self.atom()?;
        self.apply_word(word, operand, start)
    }

    fn word_as_function(&mut self) -> Result<Expr<'a>> {
        let (word, span) = (word(self.peek()).expect("a word is next"), self.advance());
        let params = self.arena.alloc_slice_copy(&[self.node(PatternKind::Name("x"), span)?]);
        let body = self.apply_word(word, self.node(ExprKind::Name("x"), span)?, span)?;
        self.node(ExprKind::Fun(params, body), span)
    }

    fn apply_word(&self, word: Word, operand: Expr<'a>, start: Span) -> Result<Expr<'a>> {
        match word {
            Word::Prefix(operator) => self.finish(ExprKind::Prefix(operator, operand), start),
            Word::Inject(injection) => self.finish(ExprKind::Inject(injection, operand), start),
        }
    }

    /// With any indices after it. As in OCaml, `!r.(i)` indexes `!r`.
    fn atom(&mut self) -> Result<Expr<'a>> {
        let start = self.here();
        let mut atom = self.unindexed()?;
        while self.peek() == Token::Dot && self.peek_second() == Token::Open {
            self.advance();
            let opener = self.advance();
            let index = self.expr()?;
            self.close(Token::Close, opener, "an element of an array is written `a.(i)`")?;
            let element = self.finish(ExprKind::Infix(Infix::Element, atom, index), start)?;
            atom = self.finish(ExprKind::Prefix(Prefix::Load, element), start)?;
        }
        Ok(atom)
    }

    fn unindexed(&mut self) -> Result<Expr<'a>> {
        let token = self.peek();
        if !starts_atom(token) {
            let usual = "a name, a literal, a bracket, or a form such as `let`, `fun` or `if` can stand here";
            return Err(self.unexpected("an expression", usual));
        }
        let start = self.advance();
        let kind = match token {
            Token::Open => return self.bracketed(start),
            Token::BeginWord => return self.block(start),
            Token::OpenSquare => return self.list(start),
            Token::Match => self.match_with(start)?,
            Token::Bang => ExprKind::Prefix(Prefix::Load, self.nested(Self::unindexed)?),
            Token::Int(index) => ExprKind::Int(&self.integers[index as usize]),
            Token::Decimal(index) => ExprKind::Decimal(&self.decimals[index as usize]),
            Token::True | Token::False => ExprKind::Bool(token == Token::True),
            Token::None => ExprKind::Inject(Injection::NONE, self.node(ExprKind::Unit, start)?),
            _ => ExprKind::Name(self.text_of(start)),
        };
        self.finish(kind, start)
    }

    fn bracketed(&mut self, opener: Span) -> Result<Expr<'a>> {
        if self.eat(Token::Close) {
            return self.finish(ExprKind::Unit, opener);
        }
        let parts = self.separated(Self::expr)?;
        let ty = if self.eat(Token::Colon) { Some(self.ty()?) } else { None };
        self.close(Token::Close, opener, "brackets hold `(e)`, `(e, e)` or `(e : type)`")?;
        let span = self.since(opener);
        let whole = self.tuple(&parts, span)?;
        ty.map_or(Ok(whole), |ty| self.node(ExprKind::Annotated(whole, ty), span))
    }

    fn block(&mut self, opener: Span) -> Result<Expr<'a>> {
        if self.eat(Token::End) {
            return self.finish(ExprKind::Unit, opener);
        }
        let inside = self.expr()?;
        self.close(Token::End, opener, "`begin e end` is the same as `(e)`")?;
        Ok(inside)
    }

    /// Of one part or more.
    fn tuple(&self, parts: &[Expr<'a>], span: Span) -> Result<Expr<'a>> {
        parts[1..].iter().try_fold(parts[0], |left, right| self.node(ExprKind::Pair(left, right), span))
    }

    fn list(&mut self, opener: Span) -> Result<Expr<'a>> {
        let inside = self.here();
        let mut items =
            if self.peek() == Token::CloseSquare { Vec::new() } else { self.separated(Self::expr)? };
        self.close(Token::CloseSquare, opener, "a list is written `[1, 2, 3]`")?;
        if let [only] = &mut items[..]
            && let ExprKind::Seq { first, second, .. } = only.kind
            && only.span.start == inside.start
        {
            *only = self.node(ExprKind::Seq { first, second, is_list_item: true }, only.span)?;
        }
        let span = self.since(opener);
        let nil = self.node(ExprKind::Inject(Injection::NIL, self.node(ExprKind::Unit, span)?), span)?;
        items.iter().rev().try_fold(nil, |tail, head| self.cons(head, tail, span))
    }

    fn cons(&self, head: Expr<'a>, tail: Expr<'a>, span: Span) -> Result<Expr<'a>> {
        self.node(ExprKind::Inject(Injection::CONS, self.node(ExprKind::Pair(head, tail), span)?), span)
    }

    fn match_with(&mut self, opener: Span) -> Result<ExprKind<'a>> {
        const FORM: &str = "a match is written `match e with | p -> e | p -> e end`";
        let start = self.here();
        let parts = self.separated(Self::expr)?;
        let subject = self.tuple(&parts, self.since(start))?;
        self.close(Token::With, opener, FORM)?;
        let mut arms = Vec::new();
        while self.eat(Token::Bar) || arms.is_empty() {
            let pattern = self.alternatives()?;
            let is_guarded = self.is_word(self.at, "when") && self.eat(Token::Name);
            let guard = is_guarded.then(|| self.expr()).transpose()?;
            self.end_of_pattern(Token::Arrow, FORM)?;
            arms.push(Branch { pattern, guard, body: self.expr()? });
        }
        self.close(Token::End, opener, "every `match` needs an `end` after its last branch")?;
        Ok(ExprKind::Match(subject, self.arena.alloc_slice_copy(&arms)))
    }
}
