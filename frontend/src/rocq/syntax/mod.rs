//! Rocq's terms, read with the notations that are in force where they stand.

mod binders;
mod grammar;
mod notation;
mod parse;
mod triples;

use dashu_ratio::RBig;

pub use self::grammar::{Dialect, Grammar};
pub use self::notation::{Meaning, Notation};
pub use self::parse::Parser;
use super::Name;
use super::link::Link;
use super::problem::Problem;
use crate::source::Span;

#[derive(Clone)]
pub struct Term {
    pub form: Link<Form>,
    pub span: Span,
}

pub enum Form {
    Name(Name),
    /// `@name`, whose implicit arguments are written out.
    Explicit(Name),
    Number(RBig),
    Text(Name),
    /// `_`.
    Blank,
    Apply(Term, Vec<Argument>),
    /// The key of a notation, and the terms in its holes.
    Notation(Name, Vec<Term>),
    /// `.. term ..`, in the body of a recursive notation.
    Dots(Term),
    /// `term%key`.
    Scoped(Term, Name),
    Cast(Term, Term),
    Fun(Vec<Binder>, Term),
    Forall(Vec<Binder>, Term),
    Exists(Vec<Binder>, Term),
    /// `fix name …`.
    Fix(Name, Declaration),
    Let(Name, Declaration, Term),
    If(Term, Term, Term),
    Match(Vec<Term>, Vec<Arm>),
    /// `{| name := term; … |}`.
    Record(Vec<(Name, Declaration)>),
    /// The terms that a script gives for some fields of a record, in no known order.
    Fields(Vec<Term>),
    /// `term.(name)`.
    Project(Term, Name),
    /// Parentheses whose contents could not be parsed. That matters only if their value does.
    Unreadable(Problem),
}

#[derive(Clone)]
pub struct Argument {
    /// In `(name := term)`.
    pub name: Option<Name>,
    pub term: Term,
}

pub struct Arm {
    /// One for each subject.
    pub patterns: Vec<Term>,
    pub body: Term,
}

#[derive(Clone)]
pub struct Binder {
    pub name: Name,
    pub ty: Option<Term>,
    pub is_implicit: bool,
    /// Whether it has a backquote and no `!`, and so also quantifies over the classes that its own class takes.
    pub is_generalised: bool,
    pub span: Span,
}

/// `binders : ty := body`, where each part may be absent.
pub struct Declaration {
    pub binders: Vec<Binder>,
    pub ty: Option<Term>,
    pub body: Option<Term>,
}

impl Term {
    pub fn new(form: Form, span: Span) -> Term {
        Term { form: Link::new(form), span }
    }

    /// The operands of an application or a notation.
    pub fn operands(&self) -> Vec<&Term> {
        match &*self.form {
            Form::Apply(_, arguments) => arguments.iter().map(|argument| &argument.term).collect(),
            Form::Notation(_, terms) => terms.iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Binder {
    pub fn plain(name: Name, ty: Option<Term>, span: Span) -> Binder {
        Binder { name, ty, is_implicit: false, is_generalised: false, span }
    }
}

impl From<Term> for Argument {
    fn from(term: Term) -> Argument {
        Argument { name: None, term }
    }
}
