//! Chooses the meaning of a notation, and expands it.

use std::rc::Rc;

use super::{Context, Elaborator, Local, Want};
use crate::rocq::Name;
use crate::rocq::gallina::Gallina;
use crate::rocq::library::Site;
use crate::rocq::link::{Chain, Link};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Form, Meaning, Notation, Term};
use crate::source::Span;

const COMPARISONS: [&str; 7] = ["_ = _", "_ < _", "_ <= _", "_ ≤ _", "_ > _", "_ >= _", "_ ≥ _"];

/// The terms that `x , .. , y` stands for, and how far its expansion has come.
#[derive(Clone)]
pub struct List<'a> {
    /// `x` and `y`.
    ends: [Name; 2],
    terms: Rc<[Term]>,
    /// The indices of the first and the last term that are left.
    left: [usize; 2],
    written_in: Link<Context<'a>>,
    /// The part of the body that repeats, once it has been met, and the names that are in scope there.
    pattern: Option<(Term, Chain<(Name, Local<'a>)>)>,
}

/// Whether `term` is the repeating part of a recursive notation.
pub fn has_dots(term: &Term) -> bool {
    dotted(term).is_some()
}

fn dotted(term: &Term) -> Option<&Term> {
    let inner = |operand: &'_ Term| matches!(*operand.form, Form::Dots(_));
    let dots = match &*term.form {
        Form::Apply(_, arguments) => arguments.iter().map(|argument| &argument.term).find(|term| inner(term)),
        Form::Notation(_, terms) => terms.iter().find(|term| inner(term)),
        _ => None,
    };
    if let Form::Dots(inner) = &*dots?.form { Some(inner) } else { None }
}

impl<'a> Elaborator<'a> {
    pub(super) fn notation(
        &mut self,
        key: &str,
        terms: &[Term],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let Some((notation, meaning)) = self.meaning(key, context, want) else {
            return Err(Problem::new(
                span,
                format!("the notation `{key}` has no meaning here that flipcheck knows"),
            ));
        };
        let mut body = self.parse_term(meaning.text, meaning.site)?;
        let mut names: Vec<&Name> = notation.variables.iter().collect();
        let mut terms = terms.to_vec();
        let is_real = COMPARISONS.contains(&key) && terms.iter().any(|term| self.is_probability(term));
        let written_in = Link::new(if is_real { context.under(&["R_scope"]) } else { context.clone() });
        let list = notation.list.map(|first| {
            let count = terms.len() + 2 - names.len();
            let ends = [names.remove(first).clone(), names.remove(first).clone()];
            let terms = terms.drain(first..first + count).collect();
            List { ends, terms, left: [0, count - 1], written_in: written_in.clone(), pattern: None }
        });
        if meaning.is_infix {
            let operands = names.iter().map(|name| Term::new(Form::Name(hidden(name)), span).into());
            body = Term::new(Form::Apply(body, operands.collect()), span);
        }
        let names = names.into_iter().map(|name| if meaning.is_infix { hidden(name) } else { name.clone() });
        let inside = Context { list, ..self.body_context(meaning.site, names.zip(terms), &written_in, span) };
        self.check(&body, &inside, Want { scope: None, ..want })
    }

    /// Whether `term` is arithmetic on a probability. Libraries that are not read open `R_scope`, and must have, for
    /// a statement to compare a probability with a fraction.
    fn is_probability(&self, term: &Term) -> bool {
        self.budget.spend(1);
        let is_part = || term.operands().into_iter().any(|part| crate::deep(|| self.is_probability(part)));
        match &*term.form {
            _ if self.budget.is_spent() => false,
            Form::Apply(head, _) => match &*head.form {
                Form::Name(name) if matches!(&**name, "Rabs" | "nonneg") => is_part(),
                Form::Name(name) => matches!(&**name, "lim_exec" | "SeriesC" | "advantage" | "pr_dist"),
                _ => crate::deep(|| self.is_probability(head)),
            },
            Form::Notation(key, _) => matches!(&**key, "_ + _" | "_ - _" | "_ * _" | "_ / _") && is_part(),
            _ => false,
        }
    }

    /// Where the body of a notation or an abbreviation is read: at its own site, with its holes filled.
    pub(super) fn body_context(
        &mut self,
        site: Site,
        holes: impl Iterator<Item = (Name, Term)>,
        written_in: &Link<Context<'a>>,
        span: Span,
    ) -> Context<'a> {
        let mut context = Context { place: span, ..self.context(site) };
        for (name, term) in holes {
            context.locals = context.locals.with((name, Local::Hole(term, written_in.clone())));
        }
        context
    }

    /// Rocq's order is the scope of the argument, those of the `%key`s, and the open ones. Where that would
    /// make no program or type of something that has to be one, Rocq refuses it, and so nothing is misread by
    /// trying the scope of that type, too.
    pub(super) fn meaning(
        &self,
        key: &str,
        context: &Context<'a>,
        want: Want,
    ) -> Option<(&'a Notation, &'a Meaning)> {
        const LENIENT: [&str; 4] = ["expr_scope", "val_scope", "FType_scope", "lrel_scope"];
        let grammar = &context.grammar;
        let wanted = self.types.scope(want.ty).filter(|scope| LENIENT.contains(scope));
        let mut scopes = want.scope.into_iter().chain(context.scopes.iter().copied()).chain(wanted);
        self.budget.spend(grammar.meaning_count(key));
        scopes
            .find_map(|scope| grammar.meaning_in(key, scope))
            .or_else(|| grammar.default_meaning(key))
            .or_else(|| grammar.meaning_in(key, "expr_scope"))
    }

    /// Expands one round of `f x .. (f y end) ..`, or its last.
    pub(super) fn unroll(&mut self, term: &Term, context: &Context<'a>, want: Want) -> Result<Gallina> {
        let span = context.place_of(term.span);
        let (Some(list), Some(innermost)) = (&context.list, dotted(term)) else {
            return Err(stray_dots(span));
        };
        let mut inside = Context {
            list: Some(List { pattern: Some((term.clone(), context.locals.clone())), ..list.clone() }),
            ..context.clone()
        };
        for (name, index) in list.ends.iter().zip(list.left) {
            inside = inside.with(name, Local::Hole(list.terms[index].clone(), list.written_in.clone()));
        }
        match &*term.form {
            _ if list.left[0] == list.left[1] => self.check(innermost, &inside, want),
            Form::Apply(head, arguments) => self.application(head, arguments, &inside, want, span),
            Form::Notation(key, terms) => self.notation(key, terms, &inside, want, span),
            _ => Err(stray_dots(span)),
        }
    }

    /// The rounds that are left, after the one whose `..` this is.
    pub(super) fn dots(&mut self, context: &Context<'a>, want: Want, span: Span) -> Result<Gallina> {
        let Some(list @ List { pattern: Some((pattern, locals)), left: [first, last], .. }) = &context.list
        else {
            return Err(stray_dots(span));
        };
        let context = Context { locals: locals.clone(), ..context.clone() };
        let took = |end: &Name| pattern.operands().into_iter().any(|operand| mentions(operand, end));
        let left = match list.ends.each_ref().map(took) {
            [true, false] if first < last => [first + 1, *last],
            [false, true] if first < last => [*first, last - 1],
            _ => return Err(stray_dots(span)),
        };
        self.unroll(pattern, &Context { list: Some(List { left, ..list.clone() }), ..context }, want)
    }
}

/// Whether `name` occurs in `term`, outside any `..`.
fn mentions(term: &Term, name: &str) -> bool {
    crate::deep(|| match &*term.form {
        Form::Name(found) => &**found == name,
        Form::Scoped(inner, _) | Form::Cast(inner, _) => mentions(inner, name),
        _ => term.operands().into_iter().any(|operand| mentions(operand, name)),
    })
}

/// A name that the function of an `Infix` cannot mention.
fn hidden(name: &str) -> Name {
    format!("{name}\0").into()
}

fn stray_dots(span: Span) -> Problem {
    Problem::new(span, "flipcheck does not read this use of `..`")
}
