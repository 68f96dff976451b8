//! Claims.

use super::Parser;
use super::expr::starts_atom;
use super::token::Token;
use crate::claim::{Comparison, Expected};
use crate::core::Binary;
use crate::diagnostic::Diagnostic;
use crate::flip::Result;
use crate::flip::ast::{
    Binder, Claim, Constant, Expr, ExprKind, Infix, Probability, Relation, Statement, TypeKind,
};
use crate::source::Span;

const CLAIM: &str =
    "a claim is written `claim name : left equiv right : type`, or `claim name : Pr[e] = 1/2`";
const CONDITION: &str = "a claim has no side conditions: make the second input from the first, as in \
                         `forall (x : int). m x equiv m (x + 1) : int`";
const FORALL: &str = "a `forall` is written `forall (x : int) (b : bool). statement`";

impl<'a> Parser<'a> {
    /// What follows `claim` or `refute`, which is at `start`.
    pub(super) fn claim(&mut self, expected: Expected, start: Span) -> Result<Claim<'a>> {
        let name = self.name(CLAIM)?;
        let open = self.binders()?;
        self.expect(Token::Colon, CLAIM)?;
        let first = self.here();
        let forall = self.forall(&open)?;
        let quantifiers = Span { end: self.here().start, ..first };
        let mut programs = Vec::new();
        let mut statement = match open.first() {
            _ if self.peek() != Token::Pr => {
                Statement::Relation(self.relation(&[&forall[..], &open].concat(), &mut programs)?)
            }
            None => Statement::Probability(self.probability(&forall, &mut programs)?),
            Some(binder) => {
                return Err(Diagnostic::new("a `Pr` claim cannot have binders")
                    .label(binder.pattern.span, "a probability is that of one closed program")
                    .hint("to claim it for each value, write `claim name : forall (x : int). Pr[e] = q`"));
            }
        };
        let span = self.since(start);
        if let Statement::Relation(relation) = &mut statement
            && self.eat(Token::Using)
        {
            relation.using = self.separated(|parser| parser.name("`using` takes the names of defs"))?;
        }
        Ok(Claim { name, expected, forall, statement, span, quantifiers, programs })
    }

    /// Any number of `(pattern : type)` or `(name name : type)`.
    fn binders(&mut self) -> Result<Vec<Binder<'a>>> {
        let mut binders = Vec::new();
        while self.peek() == Token::Open {
            let (opener, mut patterns) = (self.advance(), Vec::new());
            while patterns.is_empty() || self.peek() == Token::Name {
                let start = self.here();
                patterns.push((self.tuple_pattern()?, self.text_of(self.since(start))));
            }
            if !self.eat(Token::Colon) {
                return Err(Diagnostic::new("a claim's binder needs a type")
                    .label(opener.to(self.here()), "expected `(name : type)`")
                    .hint("the type says which values a context may pass"));
            }
            let start = self.here();
            let (ty, ty_span) = (self.ty()?, self.since(start));
            self.close(Token::Close, opener, "a binder is written `(name : type)`")?;
            binders.extend(patterns.into_iter().map(|(pattern, name)| Binder { pattern, ty, name, ty_span }));
        }
        Ok(binders)
    }

    /// The variables of any `forall`, none of which may hide another or one of the `open` binders.
    fn forall(&mut self, open: &[Binder<'a>]) -> Result<Vec<Binder<'a>>> {
        let mut binders = Vec::new();
        while self.eat(Token::Forall) {
            if self.peek() != Token::Open {
                return Err(self.found_instead("a variable with its type, in brackets").hint(FORALL));
            }
            binders.extend(self.binders()?);
            self.expect(Token::Dot, FORALL)?;
        }
        let mut seen: rustc_hash::FxHashSet<_> =
            open.iter().flat_map(|binder| binder.pattern.names()).map(|name| name.text).collect();
        match binders.iter().flat_map(|binder| binder.pattern.names()).find(|name| !seen.insert(name.text)) {
            Some(name) => Err(Diagnostic::new(format!("`{}` is bound twice", name.text))
                .label(name.span, "again here")
                .hint("give each variable of a claim its own name")),
            None => Ok(binders),
        }
    }

    /// One program of a statement, as a function of `binders`.
    fn program(&mut self, binders: &[Binder<'a>], programs: &mut Vec<Span>) -> Result<Expr<'a>> {
        let start = self.here();
        let body = self.expr()?;
        programs.push(self.since(start));
        binders.iter().rev().try_fold(body, |body, binder| {
            self.node(ExprKind::Fun(self.arena.alloc_slice_copy(&[binder.pattern]), body), body.span)
        })
    }

    fn probability(&mut self, forall: &[Binder<'a>], programs: &mut Vec<Span>) -> Result<Probability<'a>> {
        const FORM: &str = "a probability is claimed as `Pr[e] = q`, `Pr[e] <= q` or `Pr[e] >= q`";
        self.advance();
        let opener = self.here();
        self.expect(Token::OpenSquare, FORM)?;
        let event = self.program(forall, programs)?;
        self.close(Token::CloseSquare, opener, FORM)?;
        let comparison = match self.peek() {
            Token::Equal => Comparison::Equal,
            Token::AtMost => Comparison::AtMost,
            Token::AtLeast => Comparison::AtLeast,
            _ => return Err(self.unexpected("`=`, `<=` or `>=`", FORM)),
        };
        self.advance();
        let bound = self.constant()?;
        if self.peek() == Token::Within && comparison != Comparison::Equal {
            return Err(Diagnostic::new("only `Pr[e] = q` takes a tolerance")
                .label(self.here(), "this follows an inequality")
                .hint("add it to the bound, or take it away: `Pr[e] <= 1/2 + 0.01`"));
        }
        let tolerance = if self.eat(Token::Within) { Some(self.constant()?) } else { None };
        Ok(Probability { event, comparison, bound, tolerance })
    }

    fn relation(&mut self, binders: &[Binder<'a>], programs: &mut Vec<Span>) -> Result<Relation<'a>> {
        let left = self.program(binders, programs)?;
        let symmetric = self.eat(Token::Equiv);
        if !symmetric && !self.eat(Token::Refines) {
            let hint = if self.peek() == Token::Arrow { CONDITION } else { CLAIM };
            return Err(self.unexpected("`equiv` or `refines`", hint));
        }
        let right = self.program(binders, programs)?;
        self.expect(Token::Colon, "the type of both sides comes next: `left equiv right : type`")?;
        let result = self.ty()?;
        let curry = |ty, binder: &Binder<'a>| self.node(TypeKind::Fun(binder.ty, ty), result.span);
        let ty = binders.iter().rev().try_fold(result, curry)?;
        let (mut factor, mut slack, mut strict_end) = (None, None, self.since(result.span).end);
        if self.eat(Token::Within) {
            factor = self.factor()?;
            if factor.is_some() {
                strict_end = self.since(result.span).end;
            }
            if factor.is_none() || self.eat(Token::PlusWord) {
                slack = Some(self.constant()?);
            }
            self.warnings.extend(factor.filter(|_| slack.is_none()).and_then(sum_for_plus));
        }
        Ok(Relation { left, right, ty, symmetric, factor, slack, strict_end, using: Vec::new() })
    }

    /// `factor` and `plus` may also be params. A constant has no application, so each is the word where it stands
    /// beside an operand.
    fn factor(&mut self) -> Result<Option<Constant<'a>>> {
        if !self.is_word(self.at, "factor") || !starts_atom(self.peek_second()) {
            return Ok(None);
        }
        self.advance();
        let ends_operand = |at: usize| {
            matches!(self.tokens[at].0, Token::Name | Token::Int(_) | Token::Decimal(_) | Token::Close)
        };
        let mut rest = (self.at + 1..self.tokens.len()).take_while(|at| !self.tokens[*at].0.starts_item());
        if let Some(at) = rest.find(|at| self.is_word(*at, "plus") && ends_operand(at - 1)) {
            self.tokens[at].0 = Token::PlusWord;
        }
        self.constant().map(Some)
    }

    fn constant(&mut self) -> Result<Constant<'a>> {
        let start = self.here();
        Ok(Constant { expr: self.expr()?, text: self.text_of(self.since(start)) })
    }
}

/// In `factor 2 + 0.01`, `plus` may have been meant. `1 + q` is taken to be a factor near 1.
fn sum_for_plus(Constant { expr, text }: Constant<'_>) -> Option<Diagnostic> {
    let ExprKind::Infix(Infix::Arithmetic(Binary::Add), first, _) = expr.kind else { return None };
    let is_bracketed = text.len() as u32 > expr.span.end - expr.span.start;
    (!is_bracketed && !matches!(first.kind, ExprKind::Int(one) if one.is_one())).then(|| {
        let warning = Diagnostic::new("all of this sum is the factor").label(expr.span, "");
        warning.hint("for a δ, write `within factor K plus δ`; otherwise put the sum in brackets")
    })
}
