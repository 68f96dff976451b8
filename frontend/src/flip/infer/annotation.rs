//! Types as they are written.

use super::Checker;
use super::shapes::Form;
use super::table::Ty;
use crate::diagnostic::{Diagnostic, closest};
use crate::flip::Result;
use crate::flip::ast::{Expr, ExprKind, Name, Quantifier, TypeExpr, TypeKind};
use crate::flip::library::{Meaning, Mention};
use crate::types::BUILT_IN;

impl<'a> Checker<'a> {
    pub(super) fn annotation(&mut self, written: TypeExpr<'a>) -> Result<Ty> {
        self.globals.effort.check(written.span)?;
        crate::deep(|| match written.kind {
            TypeKind::Hole => Ok(self.table.unknown()),
            TypeKind::Tape => Ok(Ty::TAPE),
            TypeKind::Named(name, arguments) => self.named_type(name, arguments),
            TypeKind::Ref(content) => {
                let content = self.annotation(content)?;
                Ok(self.table.build(Form::Ref, [content; 2]))
            }
            TypeKind::Pair(a, b) => self.binary_type(Form::Pair, a, b),
            TypeKind::Sum(a, b) => self.binary_type(Form::Sum, a, b),
            TypeKind::Fun(a, b) => self.binary_type(Form::Fun, a, b),
            TypeKind::Binder(quantifier, name, body) => {
                let variable = self.table.rigid(name);
                let body = self.with_type(name, variable, |checker| checker.annotation(body))?;
                Ok(self.table.bind(quantifier, variable, body))
            }
        })
    }

    /// The type of `(expr : written)`. A `tfun` is checked before its `forall` is closed, so that a `_` there
    /// can stand for the variable.
    pub(super) fn annotated(&mut self, expr: Expr<'a>, written: TypeExpr<'a>) -> Result<Ty> {
        let mut variables = Vec::new();
        let (mut expr, mut written) = (expr, written);
        let mark = self.types.mark();
        while let (ExprKind::TypeFun(inner, body), TypeKind::Binder(Quantifier::Forall, outer, rest)) =
            (expr.kind, written.kind)
        {
            let variable = self.table.rigid(outer);
            self.types.bind(outer, variable);
            variables.push((inner, variable));
            (expr, written) = (body, rest);
        }
        let ty = self.annotation(written)?;
        self.types.leave(mark);
        variables.iter().for_each(|(name, variable)| self.types.bind(name, *variable));
        self.check(expr, ty)?;
        self.types.leave(mark);
        Ok(variables
            .iter()
            .rev()
            .fold(ty, |body, (_, variable)| self.table.bind(Quantifier::Forall, *variable, body)))
    }

    pub(super) fn with_type<T>(&mut self, name: &'a str, ty: Ty, inside: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.types.mark();
        self.types.bind(name, ty);
        let result = inside(self);
        self.types.leave(mark);
        result
    }

    /// Whether it is a name that stands for a local value, and for no type.
    pub(super) fn names_a_value(&self, written: TypeExpr<'a>) -> bool {
        let TypeKind::Named(Name { text, .. }, []) = written.kind else { return false };
        let is_type =
            self.types.get(text).is_some() || self.globals.ty(text).is_some() || BUILT_IN.contains(&text);
        self.values.get(text).is_some() && !is_type
    }

    fn binary_type(&mut self, form: Form, a: TypeExpr<'a>, b: TypeExpr<'a>) -> Result<Ty> {
        let parts = [self.annotation(a)?, self.annotation(b)?];
        Ok(self.table.build(form, parts))
    }

    fn named_type(&mut self, name: Name<'a>, written: &[TypeExpr<'a>]) -> Result<Ty> {
        if let Some(variable) = self.types.get(name.text).copied() {
            return self.arguments(name, written, 0).map(|_| variable);
        }
        if let Some((item, Meaning::Type { scheme, arity })) = self.globals.ty(name.text) {
            self.mentions.push(Mention { span: name.span, item });
            let arguments = self.arguments(name, written, *arity)?;
            return Ok(scheme.instantiate(&mut self.table, &arguments, name.span));
        }
        let constant = match name.text {
            "unit" => Ty::UNIT,
            "bool" => Ty::BOOL,
            "nat" => Ty::NAT,
            "int" => Ty::INT,
            "option" => return self.arguments(name, written, 1).map(|item| self.table.option(item[0])),
            "list" => return self.arguments(name, written, 1).map(|item| self.table.list(item[0])),
            "array" => {
                return self
                    .arguments(name, written, 1)
                    .map(|item| self.table.build(Form::Array, [item[0]; 2]));
            }
            _ => return Err(self.unknown_type(name)),
        };
        self.arguments(name, written, 0).map(|_| constant)
    }

    fn arguments(&mut self, name: Name<'a>, written: &[TypeExpr<'a>], arity: usize) -> Result<Vec<Ty>> {
        if written.len() == arity {
            return written.iter().map(|argument| self.annotation(argument)).collect();
        }
        let hint = if written.len() < arity {
            "write `_` for an argument to have it inferred, and bracket an applied type: `list (option _)`"
        } else {
            "a type comes before its arguments, which may need brackets: `list int`, `list (option int)`"
        };
        let plural = if arity == 1 { "" } else { "s" };
        Err(Diagnostic::new(format!("the type `{}` takes {arity} argument{plural}", name.text))
            .label(name.span, format!("expected {arity}, found {}", written.len()))
            .hint(hint))
    }

    fn unknown_type(&self, name: Name<'a>) -> Diagnostic {
        let known = self.types.names().chain(self.globals.type_names()).chain(BUILT_IN).chain(["tape"]);
        let hint = match closest(name.text, known) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "a type variable is bound by `forall`, `exists`, `mu`, `tfun` or `unpack … as @a`, and `_` is \
                     inferred; an abbreviation comes before its uses, and recurs only through `mu`"
                .into(),
        };
        Diagnostic::new(format!("unknown type `{}`", name.text))
            .label(name.span, "not defined here")
            .hint(hint)
    }
}
