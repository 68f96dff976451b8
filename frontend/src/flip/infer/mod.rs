//! Type inference for one item.
//!
//! It is bidirectional, and runs left to right. [`shapes`] unifies types as if `nat` were `int`; [`subtyping`] then
//! tells them apart, and [`scheme`] generalises the result. The engines check nothing in a program that passes.

mod annotation;
mod errors;
mod expr;
mod pattern;
mod scheme;
mod shapes;
mod subtyping;
mod table;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::scheme::Scheme;
use self::shapes::Form;
use self::subtyping::Subtyping;
use self::table::{Flow, Table, Ty};
use super::Result;
use super::ast::{Expr, Name, Probability, Relation, TypeExpr};
use super::library::{Globals, Mention};
use super::scope::Scope;
use crate::core::Equality;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::Type;

pub struct Inferred {
    pub scheme: Scheme,
    pub facts: Facts,
    pub mentions: Vec<Mention>,
}

/// What lowering needs to know of the types, by the id of the expression.
#[derive(Default)]
pub struct Facts {
    pub equalities: FxHashMap<usize, Equality>,
    /// Each `rand` whose operand is a bound with a label.
    pub labelled: FxHashSet<usize>,
}

/// The type of `body`. Mentions of a recursive def's own `name` count as those of the next item.
pub fn def<'a>(globals: Globals<'a>, name: Name<'a>, body: Expr<'a>) -> Result<Inferred> {
    run(globals, name.span, |checker| {
        checker.own_name = name.span;
        checker.infer(body)
    })
}

pub fn expression<'a>(globals: Globals<'a>, expr: Expr<'a>, expected: Option<&Type>) -> Result<Inferred> {
    run(globals, expr.span, |checker| {
        let Some(expected) = expected else { return checker.infer(expr) };
        let expected = Scheme::of(expected).instantiate(&mut checker.table, &[], expr.span);
        checker.check(expr, expected).map(|()| expected)
    })
}

/// The type at which both sides are compared.
pub fn relation<'a>(globals: Globals<'a>, relation: &Relation<'a>) -> Result<Inferred> {
    run(globals, relation.ty.span, |checker| {
        let ty = checker.annotation(relation.ty)?;
        checker.check(relation.left, ty)?;
        checker.check(relation.right, ty)?;
        Ok(ty)
    })
}

/// The type of the event, which is a function of the claim's `variables`.
pub fn event<'a>(
    globals: Globals<'a>,
    probability: &Probability<'a>,
    variables: impl DoubleEndedIterator<Item = TypeExpr<'a>>,
) -> Result<Inferred> {
    run(globals, probability.event.span, |checker| {
        let mut ty = Ty::BOOL;
        for written in variables.rev() {
            let param = checker.annotation(written)?;
            ty = checker.table.build(Form::Fun, [param, ty]);
        }
        checker.check(probability.event, ty).map(|()| ty)
    })
}

/// What the def `name` gives when it is applied to a `subject`.
pub fn probe<'a>(globals: Globals<'a>, name: Name<'a>, subject: &Type) -> Result<Inferred> {
    run(globals, name.span, |checker| {
        let subject = Scheme::of(subject).instantiate(&mut checker.table, &[], name.span);
        let result = checker.table.unknown();
        let expected = checker.table.build(Form::Fun, [subject, result]);
        let found = checker.lookup(name)?;
        checker
            .subsume(found, expected, name.span)
            .map_err(|error| error.hint("a def after `using` is a function from the claim's type"))?;
        Ok(result)
    })
}

pub fn abbreviation<'a>(globals: Globals<'a>, params: &[Name<'a>], body: TypeExpr<'a>) -> Result<Inferred> {
    run(globals, body.span, |checker| {
        for param in params {
            if checker.types.get(param.text).is_some() {
                return Err(errors::bound_twice(*param));
            }
            let variable = checker.table.rigid(param.text);
            checker.types.bind(param.text, variable);
        }
        checker.annotation(body)
    })
}

fn run<'a>(
    globals: Globals<'a>,
    span: Span,
    goal: impl FnOnce(&mut Checker<'a>) -> Result<Ty>,
) -> Result<Inferred> {
    let mut checker = Checker {
        globals,
        table: Table::new(globals.effort),
        values: Scope::default(),
        types: Scope::default(),
        own_name: Span::NONE,
        mentions: Vec::new(),
        operands: Vec::new(),
        facts: Facts::default(),
        first_uses: FxHashMap::default(),
    };
    let inferred = goal(&mut checker).and_then(|ty| checker.finish(ty, span));
    globals.effort.check(span)?;
    inferred
}

struct Checker<'a> {
    globals: Globals<'a>,
    table: Table<'a>,
    /// Each with the place of its binder.
    values: Scope<'a, (Ty, Span)>,
    types: Scope<'a, Ty>,
    own_name: Span,
    mentions: Vec<Mention>,
    /// The type at which each `=` compares.
    operands: Vec<(usize, Ty)>,
    facts: Facts,
    /// The expression from which a type was inferred, to explain a later mismatch.
    first_uses: FxHashMap<Ty, Span>,
}

impl Checker<'_> {
    fn finish(mut self, ty: Ty, span: Span) -> Result<Inferred> {
        self.table.shapes.settle();
        let subtyping = Subtyping::solve(&mut self.table)?;
        let scheme = Scheme::generalise(&mut self.table, &subtyping, ty, span)?;
        for (id, operand) in self.operands {
            let equality = match self.table.form(operand) {
                Some(Form::Unit | Form::Bool | Form::Ref) => Equality::Word,
                Some(Form::Number) => Equality::Int,
                _ => Equality::Deep,
            };
            self.facts.equalities.insert(id, equality);
        }
        Ok(Inferred { scheme, facts: self.facts, mentions: self.mentions })
    }

    /// Lets the expression at `span`, of type `found`, be used at type `expected`.
    fn subsume(&mut self, found: Ty, expected: Ty, span: Span) -> Result<(), Diagnostic> {
        let flow = Flow { found, expected, span };
        self.table.flow(flow).map_err(|clash| self.mismatch(flow, clash))
    }
}
