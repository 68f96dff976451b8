//! Iris's weakest preconditions and triples. They bind Rocq's variables, which no `Notation` here can.

use super::parse::Parser;
use super::{Binder, Form, Term};
use crate::rocq::problem::Result;
use crate::source::Span;

/// The result of a triple's program. No name in a file has this form.
const RESULT: &str = "result\0";

/// The brackets of a judgement, one character for each token, and the primitive that it stands for.
struct Style {
    open: &'static str,
    close: &'static str,
    primitive: &'static str,
}

const POSTCONDITIONS: [Style; 2] = [
    Style { open: "{{", close: "}}", primitive: "iris.wp" },
    Style { open: "[{", close: "}]", primitive: "iris.twp" },
];

const TRIPLES: [Style; 2] = [
    Style { open: "{{{", close: "}}}", primitive: "iris.wp" },
    Style { open: "[[{", close: "}]]", primitive: "iris.twp" },
];

impl Parser<'_> {
    pub(super) fn starts_triple(&self) -> bool {
        TRIPLES.iter().any(|style| self.sees_all(style.open))
    }

    /// The rest of `WP e @ E {{ v, Q }}`.
    pub(super) fn weakest_precondition(&mut self) -> Result<Form> {
        let program = self.program()?;
        let style = self.open(&POSTCONDITIONS)?;
        let start = self.here();
        let postcondition = if self.sees_at(1, ",") || self.sees_at(1, ":") {
            let binders = self.open_binders(",")?;
            Term::new(Form::Fun(binders, scoped(self.term()?, "I")), self.since(start))
        } else {
            scoped(self.term()?, "I")
        };
        self.expect_all(style.close)?;
        Ok(applied(style.primitive, [program, postcondition], start))
    }

    /// `{{{ P }}} e {{{ x, RET r; Q }}}`, as `P -∗ WP e {{ v, ∃ x, ⌜v = r⌝ ∗ Q }}`, which follows from it.
    pub(super) fn triple(&mut self) -> Result<Form> {
        let (start, style) = (self.here(), self.open(&TRIPLES)?);
        let precondition = self.term()?;
        self.expect_all(style.close)?;
        let program = self.program()?;
        self.expect_all(style.open)?;
        let after_program = self.here();
        let binders = if self.sees("RET") { Vec::new() } else { self.open_binders(",")? };
        self.expect("RET")?;
        let returned = scoped(self.term()?, "V");
        self.expect(";")?;
        let rest = scoped(self.term()?, "I");
        let span = self.since(after_program);
        self.expect_all(style.close)?;

        let term = |form| Term::new(form, span);
        let returns = term(applied("iris.returns", [term(Form::Name(RESULT.into())), returned], span));
        let holds = term(Form::Exists(binders, term(applied("iris.sep", [returns, rest], span))));
        let postcondition = term(Form::Fun(vec![Binder::plain(RESULT.into(), None, span)], holds));
        let whole = |form| Term::new(form, self.since(start));
        let premise = Binder::plain("_".into(), Some(scoped(precondition, "I")), start);
        let judgement = whole(applied(style.primitive, [program, postcondition], span));
        // It is persistent, and so can use nothing that is owned outside it.
        let wand = whole(applied("iris.wand", [whole(Form::Forall(vec![premise], judgement))], start));
        Ok(applied("iris.valid", [wand], start))
    }

    /// A program, and its `@ s; E`. Any mask implies `⊤`, and Clutch's logics give `s` no meaning.
    fn program(&mut self) -> Result<Term> {
        let program = scoped(self.term()?, "E");
        if self.eat("@") {
            self.term()?;
            if self.eat(";") {
                self.term()?;
            }
        }
        Ok(program)
    }

    fn open(&mut self, styles: &'static [Style]) -> Result<&'static Style> {
        let style = styles.iter().find(|style| self.sees_all(style.open)).unwrap_or(&styles[0]);
        self.expect_all(style.open).map(|()| style)
    }

    fn sees_all(&self, brackets: &str) -> bool {
        (0..brackets.len()).all(|at| self.sees_at(at, &brackets[at..=at]))
    }

    fn expect_all(&mut self, brackets: &str) -> Result<()> {
        if !self.sees_all(brackets) {
            return Err(self.unexpected(&format!("`{brackets}`")));
        }
        (0..brackets.len()).try_for_each(|at| self.expect(&brackets[at..=at]))
    }
}

fn scoped(term: Term, key: &str) -> Term {
    let span = term.span;
    Term::new(Form::Scoped(term, key.into()), span)
}

fn applied<const N: usize>(primitive: &str, arguments: [Term; N], span: Span) -> Form {
    Form::Apply(Term::new(Form::Name(primitive.into()), span), arguments.map(Into::into).into())
}
