//! Traversals that every consumer of the core language needs.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Arm, Def, Expr, Kind};
use crate::source::Span;

impl Expr {
    /// The direct parts, in the order written. A def's body is not a part of its mention.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Expr> {
        let parts = match self.kind() {
            Kind::Unit | Kind::Bool(_) | Kind::Int(_) | Kind::Var(_) | Kind::Def(_) => [None; 3],
            Kind::Diverge | Kind::Stuck => [None; 3],
            Kind::Fun { body: a, .. } | Kind::Unary(_, a) => [Some(a), None, None],
            Kind::App(a, b) | Kind::Let(_, a, b) | Kind::Binary(_, a, b) => [Some(a), Some(b), None],
            Kind::If(a, b, c) => [Some(a), Some(b), Some(c)],
            Kind::Case(a, left, right) => [Some(a), Some(&left.body), Some(&right.body)],
        };
        parts.into_iter().flatten()
    }

    /// The same form at the same place, with `change` applied to each of its [`children`](Self::children).
    pub fn map_children(&self, mut change: impl FnMut(&Expr) -> Expr) -> Expr {
        let mut part = |child: &Expr| crate::deep(|| change(child));
        let kind = match self.kind() {
            Kind::Unit | Kind::Bool(_) | Kind::Int(_) | Kind::Var(_) | Kind::Def(_) => return self.clone(),
            Kind::Diverge | Kind::Stuck => return self.clone(),
            Kind::Fun { this, param, body } => {
                Kind::Fun { this: this.clone(), param: param.clone(), body: part(body) }
            }
            Kind::App(a, b) => Kind::App(part(a), part(b)),
            Kind::Let(binder, a, b) => Kind::Let(binder.clone(), part(a), part(b)),
            Kind::If(a, b, c) => Kind::If(part(a), part(b), part(c)),
            Kind::Case(a, left, right) => Kind::Case(
                part(a),
                Arm { binder: left.binder.clone(), body: part(&left.body) },
                Arm { binder: right.binder.clone(), body: part(&right.body) },
            ),
            Kind::Unary(operator, a) => Kind::Unary(*operator, part(a)),
            Kind::Binary(operator, a, b) => Kind::Binary(*operator, part(a), part(b)),
        };
        Expr::new(kind, self.span())
    }

    /// The same expression as generated code. The defs that it mentions keep their places.
    pub fn unplaced(&self) -> Expr {
        self.map_children(Expr::unplaced).at(Span::NONE)
    }

    /// This expression and all its parts, outermost first, with the body of each def mentioned once.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            match expr.kind() {
                Kind::Def(def) if seen.insert(Arc::as_ptr(def) as usize) => pending.push(&def.body),
                _ => pending.extend(expr.children().rev()),
            }
            Some(expr)
        })
    }

    /// The defs that this mentions, directly or not, each once and after those that it mentions.
    pub fn defs(&self) -> Vec<&Arc<Def>> {
        fn visit<'a>(expr: &'a Expr, seen: &mut FxHashSet<*const Def>, defs: &mut Vec<&'a Arc<Def>>) {
            crate::deep(|| match expr.kind() {
                Kind::Def(def) if seen.insert(Arc::as_ptr(def)) => {
                    visit(&def.body, seen, defs);
                    defs.push(def);
                }
                _ => expr.children().for_each(|child| visit(child, seen, defs)),
            })
        }
        let mut defs = Vec::new();
        visit(self, &mut FxHashSet::default(), &mut defs);
        defs
    }
}
