//! Declarations, and the forms of Rocq's own that bind names.

use super::parse::Parser;
use super::{Arm, Binder, Declaration, Form, Term};
use crate::rocq::problem::Result;

/// The level of a pattern, and of the subject of a `match`.
const PATTERN: u32 = 100;

impl Parser<'_> {
    /// All of the text as what follows the name in a `Definition` or a `Lemma`.
    pub fn whole_declaration(mut self) -> Result<Declaration> {
        let declaration = self.declaration()?;
        self.finish().map(|()| declaration)
    }

    pub(super) fn declaration(&mut self) -> Result<Declaration> {
        let binders = self.binders()?;
        // A field may be marked as a coercion or an instance, and an instance may have a priority.
        let has_type = self.eat("::") || self.eat(":");
        self.eat(">");
        let ty = has_type.then(|| self.term()).transpose()?;
        if has_type && self.eat("|") {
            self.term_at(0)?;
        }
        if !self.eat(":=") {
            return Ok(Declaration { binders, ty, body: None });
        }
        // `Eval cbn in e` has the value of `e`.
        if self.eat("Eval") {
            while !self.eat("in") {
                let token = self.peek(0).ok_or_else(|| self.unexpected("`in`"))?;
                self.eat(token.text);
            }
        }
        let start = self.here();
        let body = if !self.starts_triple() && self.eat("{") {
            Term::new(self.record("}")?, self.since(start))
        } else {
            self.term()?
        };
        Ok(Declaration { binders, ty, body: Some(body) })
    }

    /// The fields of a record, up to `close`. One that cannot be parsed matters only if its value does.
    fn record(&mut self, close: &str) -> Result<Form> {
        let mut fields = Vec::new();
        while !self.eat(close) {
            let (name, binders) = (self.name()?, self.binders()?);
            self.expect(":=")?;
            let body = Some(self.term_before(&[close, ";"])?);
            fields.push((name, Declaration { binders, ty: None, body }));
            self.eat(";");
        }
        Ok(Form::Record(fields))
    }

    /// The rest of a term that starts with `keyword`.
    pub(super) fn keyword_form(&mut self, keyword: &str) -> Result<Form> {
        Ok(match keyword {
            "{|" => self.record("|}")?,
            "WP" => self.weakest_precondition()?,
            "@" => Form::Explicit(self.name()?),
            ".." => {
                let inner = self.term_at(0)?;
                self.expect("..")?;
                Form::Dots(inner)
            }
            "fun" => Form::Fun(self.open_binders("=>")?, self.term()?),
            "λ" | "λne" => Form::Fun(self.open_binders(",")?, self.term()?),
            "forall" | "∀" => Form::Forall(self.open_binders(",")?, self.term()?),
            "exists" | "∃" => Form::Exists(self.open_binders(",")?, self.term()?),
            "fix" => Form::Fix(self.name()?, self.declaration()?),
            "let" if self.eat("'") || self.sees("(") => {
                let patterns = vec![self.term_then(":=")?];
                Form::Match(vec![self.term_then("in")?], vec![Arm { patterns, body: self.term()? }])
            }
            "let" => {
                let (name, declaration) = (self.name()?, self.declaration()?);
                self.expect("in")?;
                Form::Let(name, declaration, self.term()?)
            }
            "if" => Form::If(self.term_then("then")?, self.term_then("else")?, self.term()?),
            _ => self.match_form()?,
        })
    }

    fn term_then(&mut self, token: &str) -> Result<Term> {
        let term = self.term()?;
        self.expect(token).map(|()| term)
    }

    fn match_form(&mut self) -> Result<Form> {
        let subjects = self.patterns()?;
        self.expect("with")?;
        self.eat("|");
        let mut arms = Vec::new();
        loop {
            let mut alternatives = vec![self.patterns()?];
            while self.eat("|") {
                alternatives.push(self.patterns()?);
            }
            self.expect("=>")?;
            let body = self.term()?;
            arms.extend(alternatives.into_iter().map(|patterns| Arm { patterns, body: body.clone() }));
            if !self.eat("|") {
                return self.expect("end").map(|()| Form::Match(subjects, arms));
            }
        }
    }

    fn patterns(&mut self) -> Result<Vec<Term>> {
        let mut patterns = vec![self.term_at(PATTERN)?];
        while self.eat(",") {
            patterns.push(self.term_at(PATTERN)?);
        }
        Ok(patterns)
    }

    /// Binders up to `end`, which may share a type without parentheses: `x y : nat,`.
    pub(super) fn open_binders(&mut self, end: &str) -> Result<Vec<Binder>> {
        let mut binders = self.binders()?;
        if self.eat(":") {
            let ty = self.term()?;
            binders.iter_mut().for_each(|binder| binder.ty = binder.ty.take().or(Some(ty.clone())));
        }
        self.expect(end).map(|()| binders)
    }

    fn binders(&mut self) -> Result<Vec<Binder>> {
        let mut binders = Vec::new();
        while let Some(token) = self.peek(0) {
            self.budget.enter(token.span)?;
            match token.text {
                _ if token.is_word() => {
                    binders.push(Binder::plain(self.name()?, None, token.span));
                }
                "{" if self.sees_at(1, "struct") => {
                    _ = (self.eat("{"), self.name()?, self.name()?, self.expect("}")?)
                }
                "(" | "{" | "`(" | "`{" | "`[" => self.bracketed_binders(token.text, &mut binders)?,
                _ => break,
            }
        }
        Ok(binders)
    }

    fn bracketed_binders(&mut self, open: &str, binders: &mut Vec<Binder>) -> Result<()> {
        self.eat(open);
        let (is_generalised, is_implicit) = (open.starts_with('`'), !open.ends_with('('));
        let close = match open {
            "`[" => "]",
            _ if is_implicit => "}",
            _ => ")",
        };
        loop {
            let start = self.here();
            let mut names = Vec::new();
            if is_generalised && !self.sees_at(1, ":") {
                names.push("_".into());
            } else {
                while !self.eat(":") && !self.sees(close) {
                    names.push(self.name()?);
                }
            }
            let is_closed = self.eat("!");
            let ends = if is_generalised { &[close, ","][..] } else { &[close] };
            let ty = (!self.sees(close)).then(|| self.term_before(ends)).transpose()?;
            let span = self.since(start);
            let is_generalised = is_generalised && !is_closed;
            let binder = |name| Binder { name, ty: ty.clone(), is_implicit, is_generalised, span };
            binders.extend(names.into_iter().map(binder));
            if !self.eat(",") {
                return self.expect(close);
            }
        }
    }
}
