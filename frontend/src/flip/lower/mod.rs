//! From checked syntax to the core language.

mod alternatives;
mod coverage;
mod matching;

use dashu_base::BitTest;
use dashu_int::IBig;

use self::matching::{Arm, Matcher};
use super::Result;
use super::ast::{self, Branch, ExprKind, Infix, Name, Pattern, PatternKind, Prefix};
use super::infer::Facts;
use super::library::{Globals, Meaning};
use super::scope::Scope;
use crate::core::{Binary, Binder, Expr, Kind, Unary, Var};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A power is worked out while reading up to this size, if its operands are constants at most this deep.
const FOLDED_BITS: usize = 1 << 13;
const FOLDED_DEPTH: usize = 3;

/// Refuses a pattern that can fail, and a `rec` that is no function.
pub fn lower<'a>(globals: Globals<'a>, facts: &'a Facts, expr: ast::Expr<'a>) -> Result<Expr> {
    let matcher = Matcher::new(globals.effort);
    let lowered = Lowerer { globals, facts, scope: Scope::default(), matcher }.expr(expr)?;
    globals.effort.check(expr.span)?;
    Ok(lowered)
}

struct Lowerer<'a> {
    globals: Globals<'a>,
    facts: &'a Facts,
    scope: Scope<'a, Var>,
    matcher: Matcher<'a>,
}

/// What a pattern asks of a value. Names, annotations and `()` ask nothing.
enum Test<'a> {
    Bool(bool),
    Int(IBig),
    Pair(Pattern<'a>, Pattern<'a>),
    Inject(ast::Injection, Pattern<'a>),
    Or(Pattern<'a>, Pattern<'a>),
}

fn bare(mut pattern: Pattern<'_>) -> Pattern<'_> {
    while let PatternKind::Annotated(inner, _) = pattern.kind {
        pattern = inner;
    }
    pattern
}

fn test(pattern: Pattern<'_>) -> Option<Test<'_>> {
    match bare(pattern).kind {
        PatternKind::Bool(value) => Some(Test::Bool(value)),
        PatternKind::Int { magnitude, is_negative: true } => Some(Test::Int(-magnitude)),
        PatternKind::Int { magnitude, .. } => Some(Test::Int(magnitude.clone())),
        PatternKind::Pair(a, b) => Some(Test::Pair(a, b)),
        PatternKind::Or(a, b) => Some(Test::Or(a, b)),
        PatternKind::Inject(injection, payload) => Some(Test::Inject(injection, payload)),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    fn expr(&mut self, expr: ast::Expr<'a>) -> Result<Expr> {
        crate::deep(|| self.form(expr))
    }

    fn form(&mut self, expr: ast::Expr<'a>) -> Result<Expr> {
        let at = |kind| Expr::new(kind, expr.span);
        Ok(at(match expr.kind {
            ExprKind::Unit => Kind::Unit,
            ExprKind::Bool(value) => Kind::Bool(value),
            ExprKind::Int(value) => Kind::Int(value.clone()),
            ExprKind::Decimal(_) => unreachable!("a decimal has no type"),
            ExprKind::Name(name) => self.name(name, expr.span),
            ExprKind::Pair(a, b) => Kind::Binary(Binary::Pair, self.expr(a)?, self.expr(b)?),
            ExprKind::Inject(injection, payload) => {
                Kind::Unary(if injection.is_right { Unary::Inr } else { Unary::Inl }, self.expr(payload)?)
            }
            ExprKind::Fun(params, body) => return self.function(params, body, expr.span),
            ExprKind::Rec(name, function) => self.recursive(name, function)?,
            ExprKind::Apply(function, arguments) => {
                let function = self.expr(function)?;
                let apply = |function, &argument| Ok(at(Kind::App(function, self.expr(argument)?)));
                return arguments.iter().try_fold(function, apply);
            }
            ExprKind::TypeFun(_, body) => Kind::Fun { this: None, param: None, body: self.expr(body)? },
            ExprKind::TypeApply(function, _) => Kind::App(self.expr(function)?, Expr::unit()),
            ExprKind::Let(pattern, value, body) | ExprKind::Unpack { pattern, package: value, body, .. } => {
                coverage::irrefutable(pattern, self.globals.effort)?;
                return self.branch(value, &[Branch { pattern, guard: None, body }], expr.span);
            }
            ExprKind::Match(subject, arms) => {
                coverage::exhaustive(arms, expr.span, self.globals.effort)?;
                return self.branch(subject, arms, expr.span);
            }
            ExprKind::Seq { first, second, .. } => Kind::Let(None, self.expr(first)?, self.expr(second)?),
            ExprKind::If(condition, yes, no) => Kind::If(
                self.expr(condition)?,
                self.expr(yes)?,
                no.map_or(Ok(Expr::unit()), |no| self.expr(no))?,
            ),
            ExprKind::Annotated(inner, _) => return self.expr(inner),
            ExprKind::Prefix(operator, operand) => {
                let operand = self.expr(operand)?;
                return Ok(self.prefix(expr, operator, operand));
            }
            ExprKind::Infix(operator, left, right) => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                self.infix(expr, operator, left, right)?
            }
        }))
    }

    fn name(&self, name: &str, span: Span) -> Kind {
        match (self.scope.get(name), self.globals.value(name)) {
            (Some(var), _) => Kind::Var(*var),
            (_, Some((_, Meaning::Param(value)))) => Kind::Int(value.clone()),
            (_, Some((_, Meaning::Def { def, .. }))) => super::arrays::mention(def, span),
            _ => unreachable!("inference found every name"),
        }
    }

    /// Parameters are taken apart after the last one, which leaves the curried functions next to each other.
    fn function(&mut self, params: &[Pattern<'a>], body: ast::Expr<'a>, span: Span) -> Result<Expr> {
        let mark = self.scope.mark();
        for param in params {
            coverage::irrefutable(param, self.globals.effort)?;
            self.bind(param);
        }
        let mut function = self.expr(body)?;
        self.scope.leave(mark);
        let binders: Vec<_> = params.iter().map(|param| self.matcher.binder_for([*param])).collect();
        for (pattern, binder) in params.iter().zip(&binders).rev() {
            if let Some(binder) = binder {
                function =
                    self.matcher.compile(binder.var, vec![Arm { pattern, guard: None, body: function }]);
            }
        }
        let wrap = |body, param| Expr::new(Kind::Fun { this: None, param, body }, span);
        Ok(binders.into_iter().rev().fold(function, wrap))
    }

    fn recursive(&mut self, name: Name<'a>, function: ast::Expr<'a>) -> Result<Kind> {
        let (mark, own) = (self.scope.mark(), self.matcher.fresh(Some(name.text)));
        self.scope.bind(name.text, own.var);
        let lowered = self.expr(function)?;
        self.scope.leave(mark);
        let Kind::Fun { this, param, body } = lowered.kind().clone() else {
            return Err(Diagnostic::new(format!("`{}` is recursive, so it must be a function", name.text))
                .label(name.span, "expected a parameter after this")
                .hint(format!("write `rec {0} () = …`, and call it as `{0} ()`", name.text)));
        };
        let calls_itself_at_once = matches!(body.kind(), Kind::App(callee, argument)
            if matches!(callee.kind(), Kind::Var(var) if *var == own.var)
                && matches!(argument.kind(), Kind::Unit | Kind::Var(_)));
        Ok(match this {
            _ if calls_itself_at_once => {
                Kind::Fun { this: None, param: None, body: Expr::new(Kind::Diverge, body.span()) }
            }
            Some(inner) => {
                Kind::Fun { body: Expr::let_in(own, Expr::var(inner.var), body), this: Some(inner), param }
            }
            None => Kind::Fun { this: Some(own), param, body },
        })
    }

    /// A `match` or a `let`, whose patterns cover every value.
    fn branch(&mut self, subject: ast::Expr<'a>, arms: &[Branch<'a>], span: Span) -> Result<Expr> {
        let subject = self.expr(subject)?;
        let mut lowered = Vec::with_capacity(arms.len());
        for &Branch { pattern, guard, body } in arms {
            let mark = self.scope.mark();
            self.bind(pattern);
            let guard = guard.map(|guard| self.expr(guard)).transpose()?;
            lowered.push(Arm { pattern, guard, body: self.expr(body)? });
            self.scope.leave(mark);
        }
        if let (Kind::Var(var), Some(_)) = (subject.kind(), test(arms[0].pattern)) {
            return Ok(self.matcher.compile(*var, lowered).at(span));
        }
        let binder = match arms.iter().any(|arm| arm.guard.is_some()) {
            true => Some(self.matcher.fresh(None)),
            false => self.matcher.binder_for(arms.iter().map(|arm| arm.pattern)),
        };
        let body = match &binder {
            Some(binder) => self.matcher.compile(binder.var, lowered),
            None => lowered.swap_remove(0).body,
        };
        Ok(Expr::new(Kind::Let(binder, subject, body), span))
    }

    fn bind(&mut self, pattern: Pattern<'a>) {
        for part in pattern.parts() {
            if let PatternKind::Name(name) = part.kind {
                self.scope.bind(name, self.matcher.declare(part, name));
            }
        }
    }

    fn prefix(&mut self, expr: ast::Expr<'a>, operator: Prefix, operand: Expr) -> Expr {
        let at = |kind| Expr::new(kind, expr.span);
        let unary = match operator {
            Prefix::Fold | Prefix::Unfold | Prefix::Pack => return operand,
            Prefix::Flip => return Expr::flip(operand, expr.span),
            Prefix::Rand if self.facts.labelled.contains(&expr.id()) => {
                return at(self.labelled_rand(operand));
            }
            Prefix::Rand => return at(Kind::Binary(Binary::Rand, operand, Expr::unit())),
            Prefix::Neg if let Kind::Int(value) = operand.kind() => return at(Kind::Int(-value)),
            Prefix::Neg => Unary::Neg,
            Prefix::Not => Unary::Not,
            Prefix::Ref => Unary::Alloc,
            Prefix::Load => Unary::Load,
            Prefix::Tape => Unary::AllocTape,
            Prefix::Presample => Unary::Presample,
            Prefix::Peek => Unary::Peek,
            Prefix::Fst => Unary::Fst,
            Prefix::Snd => Unary::Snd,
        };
        at(Kind::Unary(unary, operand))
    }

    fn labelled_rand(&mut self, pair: Expr) -> Kind {
        if let Kind::Binary(Binary::Pair, bound, label) = pair.kind() {
            return Kind::Binary(Binary::Rand, bound.clone(), label.clone());
        }
        let binder: Binder = self.matcher.fresh(None);
        let [bound, label] = [Unary::Fst, Unary::Snd].map(|half| Expr::unary(half, Expr::var(binder.var)));
        Kind::Let(Some(binder), pair, Expr::binary(Binary::Rand, bound, label))
    }

    fn infix(&self, expr: ast::Expr<'a>, operator: Infix, left: Expr, right: Expr) -> Result<Kind> {
        let equal = |left, right| Kind::Binary(Binary::Eq(self.facts.equalities[&expr.id()]), left, right);
        Ok(match operator {
            Infix::Power => return self.power(expr.span, left, right),
            Infix::Or => Kind::If(left, Expr::bool(true), right),
            Infix::And => Kind::If(left, right, Expr::bool(false)),
            Infix::Equal => equal(left, right),
            Infix::Unequal => Kind::Unary(Unary::Not, Expr::new(equal(left, right), expr.span)),
            Infix::Element => Kind::Binary(Binary::Element, left, right),
            Infix::Store => Kind::Binary(Binary::Store, left, right),
            Infix::Order(operator) | Infix::Arithmetic(operator) => Kind::Binary(operator, left, right),
        })
    }

    /// A call of the prelude's `pow`, whatever shadows it. A small constant such as `2^64` becomes a literal, from
    /// which the compiler can tell the range of what it bounds.
    fn power(&self, span: Span, base: Expr, exponent: Expr) -> Result<Kind> {
        let Some(Meaning::Def { def, .. }) = self.globals.prelude_value("pow") else {
            return Err(Diagnostic::new("a context cannot use `^`").label(span, "this calls the prelude"));
        };
        if let (Some(base), Some(exponent)) = (small_constant(&base, 0), small_constant(&exponent, 0))
            && let Ok(exponent) = usize::try_from(exponent)
            && exponent.saturating_mul(base.bit_len().max(1)) <= FOLDED_BITS
        {
            return Ok(Kind::Int(base.pow(exponent)));
        }
        let pow = Expr::new(Kind::Def(def.clone()), span);
        Ok(Kind::App(Expr::new(Kind::App(pow, base), span), exponent))
    }
}

/// The value of a few sums, differences and products of literals, found `depth` levels down.
fn small_constant(expr: &Expr, depth: usize) -> Option<IBig> {
    match expr.kind() {
        Kind::Int(value) => (value.bit_len() <= FOLDED_BITS).then(|| value.clone()),
        Kind::Binary(operator, a, b) if depth < FOLDED_DEPTH => {
            let (a, b) = (small_constant(a, depth + 1)?, small_constant(b, depth + 1)?);
            match operator {
                Binary::Add => Some(a + b),
                Binary::Sub => Some(a - b),
                Binary::Mul => Some(a * b),
                _ => None,
            }
        }
        _ => None,
    }
}
