//! Branches with a guard or an or-pattern.
//!
//! A decision tree would copy their bodies. So each is tried by itself, between the trees for the plain branches
//! before and after it: one expression says whether its pattern matches, and others pick out what it binds. Matching
//! has no effects, so it does no harm that they look at the value more than once.

use super::matching::{Arm, Matcher, define};
use super::{Test, test};
use crate::core::{Binary, Binder, Equality, Expr, Kind, Unary, Var};
use crate::flip::ast::{Node, Pattern, PatternKind};
use crate::source::Span;

const ANY: Pattern<'static> = &Node { kind: PatternKind::Any, span: Span::NONE, height: 0 };

/// What it costs to write one test, in steps of checking.
const STEPS: usize = 8;

impl<'a> Matcher<'a> {
    /// The arms without a guard must cover every value of `subject`.
    pub fn compile(&mut self, subject: Var, mut arms: Vec<Arm<'a>>) -> Expr {
        let is_plain = |arm: &Arm<'_>| {
            arm.guard.is_none() && arm.pattern.parts().all(|part| !matches!(part.kind, PatternKind::Or(..)))
        };
        let mut rest = None;
        while !arms.is_empty() {
            rest = Some(if let Some(arm) = arms.pop_if(|last| !is_plain(last)) {
                self.attempt(subject, arm, rest)
            } else {
                let mut plain =
                    arms.split_off(arms.iter().rposition(|arm| !is_plain(arm)).map_or(0, |at| at + 1));
                plain.extend(rest.map(|body| Arm { pattern: ANY, guard: None, body }));
                self.tree(subject, plain)
            });
        }
        rest.unwrap_or_else(|| Kind::Diverge.into())
    }

    /// With no `rest`, every value that gets here matches.
    fn attempt(&mut self, subject: Var, Arm { pattern, guard, body }: Arm<'a>, rest: Option<Expr>) -> Expr {
        let body = self.under(subject, pattern, body);
        let Some(rest) = rest else { return body };
        let mut is_taken = self.holds(Expr::var(subject), pattern);
        if let Some(guard) = guard {
            let guard = self.under(subject, pattern, guard);
            is_taken = both(is_taken, guard);
        }
        Expr::if_else(is_taken, body, rest)
    }

    /// `body`, with the names of a pattern that matches.
    fn under(&mut self, subject: Var, pattern: Pattern<'a>, body: Expr) -> Expr {
        let binders: Vec<Binder> = pattern.parts().filter_map(|part| self.declared(part)).collect();
        binders.into_iter().fold(body, |body, binder| {
            match binder.name.as_deref().and_then(|name| self.pick(Expr::var(subject), pattern, name)) {
                Some(part) => define(binder, part, body),
                None => body,
            }
        })
    }

    /// A boolean: whether `value` matches.
    fn holds(&mut self, value: Expr, pattern: Pattern<'a>) -> Expr {
        let Some(test) = test(pattern).filter(|_| self.effort.spend(STEPS)) else { return Expr::bool(true) };
        crate::deep(|| match test {
            Test::Bool(true) => value,
            Test::Bool(false) => Expr::unary(Unary::Not, value),
            Test::Int(wanted) => Expr::binary(Binary::Eq(Equality::Int), value, Expr::int(wanted)),
            Test::Pair(a, b) => self.naming(value, |matcher, pair| {
                let first = matcher.holds(Expr::unary(Unary::Fst, pair.clone()), a);
                both(first, matcher.holds(Expr::unary(Unary::Snd, pair), b))
            }),
            Test::Inject(injection, payload) => {
                let binder = self.fresh(None);
                let inside = self.holds(Expr::var(binder.var), payload);
                open(value, injection.is_right, (binder, inside), Expr::bool(false))
            }
            Test::Or(a, b) => self.naming(value, |matcher, value| {
                Expr::if_else(matcher.holds(value.clone(), a), Expr::bool(true), matcher.holds(value, b))
            }),
        })
    }

    /// The part of a `value` that matches which the pattern calls `name`, if it has that name.
    fn pick(&mut self, value: Expr, pattern: Pattern<'a>, name: &str) -> Option<Expr> {
        self.effort.spend(STEPS).then_some(())?;
        crate::deep(|| match pattern.kind {
            PatternKind::Name(own) => (own == name).then_some(value),
            PatternKind::Annotated(inner, _) => self.pick(value, inner, name),
            PatternKind::Pair(a, b) => self
                .pick(Expr::unary(Unary::Fst, value.clone()), a, name)
                .or_else(|| self.pick(Expr::unary(Unary::Snd, value), b, name)),
            PatternKind::Inject(injection, payload) => {
                let binder = self.fresh(None);
                let inside = self.pick(Expr::var(binder.var), payload, name)?;
                Some(open(value, injection.is_right, (binder, inside), Kind::Diverge.into()))
            }
            PatternKind::Or(a, b) => {
                let binder = self.fresh(None);
                let whole = Expr::var(binder.var);
                let (first, second) =
                    (self.pick(whole.clone(), a, name)?, self.pick(whole.clone(), b, name)?);
                Some(Expr::let_in(binder, value, Expr::if_else(self.holds(whole, a), first, second)))
            }
            PatternKind::Any | PatternKind::Unit | PatternKind::Bool(_) | PatternKind::Int { .. } => None,
        })
    }

    /// What `body` makes of a variable that holds `value`.
    fn naming(&mut self, value: Expr, body: impl FnOnce(&mut Self, Expr) -> Expr) -> Expr {
        if let Kind::Var(_) = value.kind() {
            return body(self, value);
        }
        let binder = self.fresh(None);
        let body = body(self, Expr::var(binder.var));
        Expr::let_in(binder, value, body)
    }
}

fn both(first: Expr, second: Expr) -> Expr {
    match (first.kind(), second.kind()) {
        (Kind::Bool(true), _) => second,
        (_, Kind::Bool(true)) => first,
        _ => Expr::if_else(first, second, Expr::bool(false)),
    }
}

/// Takes a sum apart: `inside` is for the side that `is_right` names.
fn open(sum: Expr, is_right: bool, (binder, inside): (Binder, Expr), otherwise: Expr) -> Expr {
    let (wanted, other) = ((Some(binder), inside), (None, otherwise));
    if is_right { Expr::case(sum, other, wanted) } else { Expr::case(sum, wanted, other) }
}
