//! The types of patterns.

use std::collections::BTreeMap;

use super::shapes::Form;
use super::table::Ty;
use super::{Checker, errors};
use crate::flip::Result;
use crate::flip::ast::{Expr, Name, Pattern, PatternKind};

pub(super) type Bindings<'a> = Vec<(Name<'a>, Ty)>;

impl<'a> Checker<'a> {
    /// The names that `pattern` binds in a value of type `ty`.
    pub(super) fn pattern(&mut self, pattern: Pattern<'a>, ty: Ty) -> Result<Bindings<'a>> {
        let mut bindings = Vec::new();
        self.collect(pattern, ty, &mut bindings)?;
        Ok(bindings)
    }

    /// Brings the names of one pattern into scope.
    pub(super) fn bind(&mut self, bindings: Bindings<'a>) -> Result<()> {
        let mark = self.values.mark();
        for (name, ty) in bindings {
            if let Some((_, first)) = self.values.get_since(mark, name.text) {
                return Err(errors::bound_twice(name).label(*first, "first here"));
            }
            self.values.bind(name.text, (ty, name.span));
        }
        Ok(())
    }

    pub(super) fn check_under(&mut self, bindings: Bindings<'a>, body: Expr<'a>, expected: Ty) -> Result<()> {
        let mark = self.values.mark();
        self.bind(bindings)?;
        self.check(body, expected)?;
        self.values.leave(mark);
        Ok(())
    }

    fn collect(&mut self, pattern: Pattern<'a>, ty: Ty, bindings: &mut Bindings<'a>) -> Result<()> {
        self.globals.effort.check(pattern.span)?;
        crate::deep(|| match pattern.kind {
            PatternKind::Any => Ok(()),
            PatternKind::Name(text) => {
                bindings.push((Name { text, span: pattern.span }, ty));
                Ok(())
            }
            PatternKind::Unit => self.matches(pattern, Ty::UNIT, ty),
            PatternKind::Bool(_) => self.matches(pattern, Ty::BOOL, ty),
            PatternKind::Int { .. } => self.matches(pattern, Ty::INT, ty),
            PatternKind::Annotated(inner, written) => {
                let annotation = self.annotation(written)?;
                self.matches(pattern, annotation, ty)?;
                self.subsume(ty, annotation, pattern.span)?;
                self.collect(inner, annotation, bindings)
            }
            PatternKind::Pair(a, b) if let Some([first, second]) = self.table.split(ty, Form::Pair) => {
                self.collect(a, first, bindings)?;
                self.collect(b, second, bindings)
            }
            PatternKind::Inject(injection, inner)
                if let Some(payload) = self.table.payload(ty, injection) =>
            {
                self.collect(inner, payload, bindings)
            }
            PatternKind::Or(a, b) => self.either([a, b], ty, bindings),
            // It does not fit: the message needs its own type.
            PatternKind::Pair(..) | PatternKind::Inject(..) => {
                let own = self.table.unknown();
                self.collect(pattern, own, bindings)?;
                self.matches(pattern, own, ty)
            }
        })
    }

    /// Each name gets a type that fits its value in both alternatives.
    fn either(&mut self, [a, b]: [Pattern<'a>; 2], ty: Ty, bindings: &mut Bindings<'a>) -> Result<()> {
        let (first, mut second) = (self.by_name(a, ty)?, self.by_name(b, ty)?);
        self.globals.effort.spend(first.len());
        for (text, (name, own)) in first {
            let (twin, other) = second.remove(text).ok_or_else(|| errors::bound_on_one_side(name, b.span))?;
            let both = self.table.unknown();
            self.subsume(own, both, name.span)?;
            self.subsume(other, both, twin.span)?;
            bindings.push((name, both));
        }
        second.into_values().next().map_or(Ok(()), |(name, _)| Err(errors::bound_on_one_side(name, a.span)))
    }

    fn by_name(&mut self, pattern: Pattern<'a>, ty: Ty) -> Result<BTreeMap<&'a str, (Name<'a>, Ty)>> {
        let mut named = BTreeMap::new();
        for (name, ty) in self.pattern(pattern, ty)? {
            if let Some((first, _)) = named.insert(name.text, (name, ty)) {
                return Err(errors::bound_twice(name).label(first.span, "first here"));
            }
        }
        Ok(named)
    }

    fn matches(&mut self, pattern: Pattern<'a>, own: Ty, value: Ty) -> Result<()> {
        self.table
            .unify_shapes(value, own)
            .map_err(|clash| self.pattern_mismatch(pattern.span, own, value, clash))
    }
}
