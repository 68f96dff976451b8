//! The types of expressions.
//!
//! A form that builds a value, or passes one on, is checked against the type expected of it. A form that uses
//! a value has its type inferred.

use dashu_int::IBig;

use super::shapes::{Form, Shapes};
use super::table::Ty;
use super::{Checker, errors};
use crate::core::Binary;
use crate::flip::Result;
use crate::flip::ast::{Expr, ExprKind, Infix, Name, Pattern, PatternKind, Prefix, Quantifier};
use crate::flip::library::{Meaning, Mention};
use crate::source::Span;

impl<'a> Checker<'a> {
    pub(super) fn check(&mut self, expr: Expr<'a>, expected: Ty) -> Result<()> {
        self.globals.effort.check(expr.span)?;
        let is_first_use = self.table.form(expected).is_none();
        crate::deep(|| self.check_form(expr, expected))?;
        if is_first_use {
            self.first_uses.entry(expected).or_insert(expr.span);
        }
        Ok(())
    }

    pub(super) fn infer(&mut self, expr: Expr<'a>) -> Result<Ty> {
        self.globals.effort.check(expr.span)?;
        if let Some(ty) = crate::deep(|| self.infer_form(expr))? {
            return Ok(ty);
        }
        let ty = self.table.unknown();
        self.check(expr, ty)?;
        Ok(ty)
    }

    fn check_form(&mut self, expr: Expr<'a>, expected: Ty) -> Result<()> {
        match expr.kind {
            ExprKind::Pair(a, b) if let Some([first, second]) = self.table.split(expected, Form::Pair) => {
                self.check(a, first)?;
                self.check(b, second)
            }
            ExprKind::Inject(injection, a) if let Some(payload) = self.table.payload(expected, injection) => {
                self.check(a, payload)
            }
            ExprKind::Prefix(Prefix::Ref, a)
                if let Some([content, _]) = self.table.split(expected, Form::Ref) =>
            {
                self.check(a, content)
            }
            ExprKind::Fun(params, body) if let Some(signature) = self.signature(expected, params.len()) => {
                self.function(params, body, signature)
            }
            ExprKind::Rec(name, function) => {
                let own = self.table.unknown();
                self.subsume(own, expected, expr.span)?;
                self.check_under(vec![(name, own)], function, own)
            }
            ExprKind::TypeFun(name, body) => {
                self.expect_binder(expected, Quantifier::Forall, expr.span)?;
                let variable = self.table.rigid(name);
                let expected = self.table.open(expected, variable);
                self.with_type(name, variable, |checker| checker.check(body, expected))
            }
            ExprKind::Prefix(Prefix::Pack, content) => {
                self.expect_binder(expected, Quantifier::Exists, expr.span)?;
                let hidden = self.table.unknown();
                let expected = self.table.open(expected, hidden);
                self.check(content, expected)
            }
            ExprKind::Prefix(Prefix::Fold, content) => {
                self.expect_binder(expected, Quantifier::Mu, expr.span)?;
                let expected = self.table.open(expected, expected);
                self.check(content, expected)
            }
            ExprKind::Unpack { package, name, pattern, body } => {
                self.unpack(package, name, pattern, body, expected)
            }
            ExprKind::Let(pattern, value, body) => self.let_in(pattern, value, body, expected),
            ExprKind::Seq { first, second, is_list_item } => {
                let discarded = self.infer(first)?;
                if is_list_item && self.table.form(discarded) != Some(Form::Unit) {
                    return Err(errors::semicolon_in_list(expr.span));
                }
                self.check(second, expected)
            }
            ExprKind::If(condition, yes, None) => {
                self.check(condition, Ty::BOOL)?;
                let found = self.infer(yes)?;
                let is_unit = self
                    .subsume(found, Ty::UNIT, yes.span)
                    .and_then(|()| self.subsume(Ty::UNIT, expected, expr.span));
                is_unit.map_err(|error| error.hint(errors::NO_ELSE))
            }
            ExprKind::If(condition, yes, Some(no)) => {
                self.check(condition, Ty::BOOL)?;
                self.check(yes, expected)?;
                self.check(no, expected)
            }
            ExprKind::Match(subject, arms) => {
                let subject = self.infer(subject)?;
                arms.iter().try_for_each(|arm| {
                    let bindings = self.pattern(arm.pattern, subject)?;
                    if let Some(guard) = arm.guard {
                        self.check_under(bindings.clone(), guard, Ty::BOOL)?;
                    }
                    self.check_under(bindings, arm.body, expected)
                })
            }
            // The annotation comes first, so that a recursive call in `inner` already knows it.
            ExprKind::Annotated(inner, written) => {
                let annotation = self.annotation(written)?;
                self.subsume(annotation, expected, expr.span)?;
                self.check(inner, annotation)
            }
            ExprKind::Apply(function, arguments) => {
                let found = self.apply(function, arguments, Some(expected))?;
                self.subsume(found, expected, expr.span)
            }
            _ => match self.infer_form(expr)? {
                Some(found) => self.subsume(found, expected, expr.span),
                None => self.misfit(expr, expected),
            },
        }
    }

    /// Reports a value that is built in a form which `expected` cannot take, with as much of its type as shows.
    fn misfit(&mut self, expr: Expr<'a>, expected: Ty) -> Result<()> {
        let found = self.table.unknown();
        let inside = self.check(expr, found);
        self.subsume(found, expected, expr.span)?;
        inside
    }

    /// `None` for the forms that are checked.
    fn infer_form(&mut self, expr: Expr<'a>) -> Result<Option<Ty>> {
        Ok(Some(match expr.kind {
            ExprKind::Unit => Ty::UNIT,
            ExprKind::Bool(_) => Ty::BOOL,
            ExprKind::Int(_) => Ty::NAT,
            ExprKind::Decimal(_) => return Err(errors::decimal(expr.span)),
            ExprKind::Name(text) => self.lookup(Name { text, span: expr.span })?,
            ExprKind::Annotated(inner, written) => self.annotated(inner, written)?,
            ExprKind::Apply(function, arguments) => self.apply(function, arguments, None)?,
            ExprKind::TypeApply(_, written) if self.names_a_value(written) => {
                return Err(errors::at_between_values(written.span));
            }
            ExprKind::TypeApply(function, written) => {
                let polymorphic = self.infer_binder(function, Quantifier::Forall)?;
                let argument = self.annotation(written)?;
                self.table.open(polymorphic, argument)
            }
            ExprKind::Prefix(operator, operand) => return self.prefix(expr, operator, operand),
            ExprKind::Infix(operator, left, right) => self.infix(expr, operator, left, right)?,
            _ => return Ok(None),
        }))
    }

    pub(super) fn lookup(&mut self, name: Name<'a>) -> Result<Ty> {
        if let Some((ty, binder)) = self.values.get(name.text) {
            if *binder == self.own_name {
                self.mentions.push(Mention { span: name.span, item: self.globals.items.len() });
            }
            return Ok(*ty);
        }
        let (item, meaning) = self.globals.value(name.text).ok_or_else(|| self.unknown_name(name))?;
        self.mentions.push(Mention { span: name.span, item });
        Ok(match meaning {
            Meaning::Param(value) if *value >= IBig::ZERO => Ty::NAT,
            Meaning::Def { scheme, .. } => scheme.instantiate(&mut self.table, &[], name.span),
            _ => Ty::INT,
        })
    }

    /// The types of `count` parameters and of the result, if `ty` can be such a function.
    fn signature(&mut self, mut ty: Ty, count: usize) -> Option<(Vec<Ty>, Ty)> {
        let mut params = Vec::with_capacity(count);
        for _ in 0..count {
            let [param, result] = self.table.split(ty, Form::Fun)?;
            params.push(param);
            ty = result;
        }
        Some((params, ty))
    }

    fn function(
        &mut self,
        params: &[Pattern<'a>],
        body: Expr<'a>,
        (types, result): (Vec<Ty>, Ty),
    ) -> Result<()> {
        let mark = self.values.mark();
        for (param, ty) in params.iter().zip(types) {
            let bindings = self.pattern(param, ty)?;
            self.bind(bindings)?;
        }
        self.check(body, result)?;
        self.values.leave(mark);
        Ok(())
    }

    fn apply(&mut self, function: Expr<'a>, arguments: &[Expr<'a>], expected: Option<Ty>) -> Result<Ty> {
        let mut ty = self.infer(function)?;
        // In `n mod 2` the fault is the unknown name, not that `n` is no function.
        for argument in arguments {
            if let ExprKind::Name(text) = argument.kind
                && self.values.get(text).is_none()
                && self.globals.value(text).is_none()
            {
                return Err(self.unknown_name(Name { text, span: argument.span }));
            }
        }
        // What is expected of the result may tell an argument its type. The caller reports any clash.
        let result = arguments.iter().try_fold(ty, |ty, _| Some(self.table.known_parts(ty, Form::Fun)?[1]));
        if let Some((result, expected)) = result.zip(expected) {
            let _ = self.table.unify_shapes(result, expected);
        }
        for (taken, argument) in arguments.iter().enumerate() {
            if self.table.form(ty).is_some_and(|form| form != Form::Fun) {
                return Err(self.not_a_function(function, &arguments[..taken], ty));
            }
            let [param, result] = self.parts(ty, Form::Fun, function.span)?;
            self.check(argument, param)?;
            ty = result;
        }
        Ok(ty)
    }

    fn let_in(&mut self, pattern: Pattern<'a>, value: Expr<'a>, body: Expr<'a>, expected: Ty) -> Result<()> {
        // Any other pattern may say something of the value's type.
        let is_plain = matches!(pattern.kind, PatternKind::Name(_) | PatternKind::Any);
        let ty = if is_plain { self.infer(value)? } else { self.table.unknown() };
        let bindings = self.pattern(pattern, ty)?;
        if !is_plain {
            self.check(value, ty)?;
        }
        self.check_under(bindings, body, expected)
    }

    /// `expected` is older than the abstract type, which therefore cannot get into it.
    fn unpack(
        &mut self,
        package: Expr<'a>,
        name: Option<&'a str>,
        pattern: Pattern<'a>,
        body: Expr<'a>,
        expected: Ty,
    ) -> Result<()> {
        let package = self.infer_binder(package, Quantifier::Exists)?;
        let hidden = match (name, self.table.form(package)) {
            (None, Some(Form::Binder(_, hint))) => self.table.rigid(&hint.0),
            _ => self.table.rigid(name.unwrap_or("_")),
        };
        let content = self.table.open(package, hidden);
        self.with_type(name.unwrap_or("_"), hidden, |checker| {
            let bindings = checker.pattern(pattern, content)?;
            checker.check_under(bindings, body, expected)
        })
    }

    fn prefix(&mut self, expr: Expr<'a>, operator: Prefix, operand: Expr<'a>) -> Result<Option<Ty>> {
        let (param, result) = match operator {
            Prefix::Ref | Prefix::Pack | Prefix::Fold => return Ok(None),
            Prefix::Load => return Ok(Some(self.infer_parts(operand, Form::Ref)?[0])),
            Prefix::Fst => return Ok(Some(self.infer_parts(operand, Form::Pair)?[0])),
            Prefix::Snd => return Ok(Some(self.infer_parts(operand, Form::Pair)?[1])),
            Prefix::Unfold => {
                let recursive = self.infer_binder(operand, Quantifier::Mu)?;
                return Ok(Some(self.table.open(recursive, recursive)));
            }
            Prefix::Rand => return self.rand(expr, operand).map(|()| Some(Ty::NAT)),
            Prefix::Neg => (Ty::INT, Ty::INT),
            Prefix::Not => (Ty::BOOL, Ty::BOOL),
            Prefix::Flip => (self.table.label(), Ty::BOOL),
            Prefix::Tape => (Ty::INT, Ty::TAPE),
            Prefix::Presample => (Ty::TAPE, Ty::UNIT),
            Prefix::Peek => (Ty::TAPE, self.table.option(Ty::NAT)),
        };
        self.check(operand, param)?;
        Ok(Some(result))
    }

    /// The operand is a bound, unless it is already known to be a pair.
    fn rand(&mut self, expr: Expr<'a>, operand: Expr<'a>) -> Result<()> {
        let found =
            if matches!(operand.kind, ExprKind::Pair(..)) { None } else { Some(self.infer(operand)?) };
        let mut expected = Ty::INT;
        if found.is_none_or(|found| self.table.form(found) == Some(Form::Pair)) {
            self.facts.labelled.insert(expr.id());
            let label = self.table.label();
            expected = self.table.build(Form::Pair, [Ty::INT, label]);
        }
        match found {
            Some(found) => self.subsume(found, expected, operand.span),
            None => self.check(operand, expected),
        }
    }

    fn infix(&mut self, expr: Expr<'a>, operator: Infix, left: Expr<'a>, right: Expr<'a>) -> Result<Ty> {
        let (operand, result) = match operator {
            Infix::Store => {
                let [content, _] = self.infer_parts(left, Form::Ref)?;
                return self.check(right, content).map(|()| Ty::UNIT);
            }
            Infix::Element => {
                let [item, _] = self.infer_parts(left, Form::Array)?;
                return self.check(right, Ty::INT).map(|()| self.table.build(Form::Ref, [item; 2]));
            }
            Infix::Power => {
                let number = self.table.of_shape(Shapes::NUMBER);
                self.check(left, number)?;
                return self.check(right, Ty::INT).map(|()| number);
            }
            Infix::Or | Infix::And => (Ty::BOOL, Ty::BOOL),
            Infix::Equal | Infix::Unequal => (self.table.unknown(), Ty::BOOL),
            Infix::Order(_) => (Ty::INT, Ty::BOOL),
            Infix::Arithmetic(Binary::Sub) => (Ty::INT, Ty::INT),
            Infix::Arithmetic(_) => {
                let number = self.table.of_shape(Shapes::NUMBER);
                (number, number)
            }
        };
        self.check(left, operand)?;
        self.check(right, operand)?;
        if matches!(operator, Infix::Equal | Infix::Unequal) {
            let shape = self.table.shape(operand);
            self.table.shapes.compare(shape).map_err(|clash| self.incomparable(expr.span, operand, clash))?;
            self.operands.push((expr.id(), operand));
        }
        Ok(result)
    }

    fn infer_parts(&mut self, expr: Expr<'a>, form: Form) -> Result<[Ty; 2]> {
        let found = self.infer(expr)?;
        self.parts(found, form, expr.span)
    }

    /// The parts of the type of the expression at `span`, which must have this form.
    fn parts(&mut self, found: Ty, form: Form, span: Span) -> Result<[Ty; 2]> {
        if let Some(parts) = self.table.split(found, form.clone()) {
            return Ok(parts);
        }
        let parts = [self.table.unknown(), self.table.unknown()];
        let expected = self.table.build(form, parts);
        self.subsume(found, expected, span).map(|()| parts)
    }

    /// The type of the operand of `@`, `unpack` or `unfold`.
    fn infer_binder(&mut self, expr: Expr<'a>, quantifier: Quantifier) -> Result<Ty> {
        let found = self.infer(expr)?;
        match self.table.form(found) {
            Some(Form::Binder(actual, _)) if actual == quantifier => Ok(found),
            _ => Err(self.cannot_open(expr.span, quantifier, found)),
        }
    }

    /// Checks the type expected of a `tfun`, `pack` or `fold`.
    fn expect_binder(&mut self, expected: Ty, quantifier: Quantifier, span: Span) -> Result<()> {
        match self.table.form(expected) {
            Some(Form::Binder(actual, _)) if actual == quantifier => Ok(()),
            _ => Err(self.cannot_build(span, quantifier, expected)),
        }
    }
}
