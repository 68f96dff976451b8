//! Short ways to write generated code. Nothing built here has a place until [`Expr::at`] gives it one.

use dashu_int::IBig;

use super::{Arm, Binary, Binder, Equality, Expr, Kind, Unary, Var};
use crate::source::Span;

impl Expr {
    /// The same expression at another place.
    pub fn at(&self, span: Span) -> Expr {
        Expr::new(self.kind().clone(), span)
    }

    pub fn unit() -> Expr {
        Kind::Unit.into()
    }

    pub fn bool(value: bool) -> Expr {
        Kind::Bool(value).into()
    }

    pub fn int(value: impl Into<IBig>) -> Expr {
        Kind::Int(value.into()).into()
    }

    pub fn var(var: Var) -> Expr {
        Kind::Var(var).into()
    }

    /// A function that does not call itself.
    pub fn fun(param: Option<Binder>, body: Expr) -> Expr {
        Kind::Fun { this: None, param, body }.into()
    }

    pub fn app(function: Expr, argument: Expr) -> Expr {
        Kind::App(function, argument).into()
    }

    pub fn let_in(binder: impl Into<Binder>, value: Expr, body: Expr) -> Expr {
        Kind::Let(Some(binder.into()), value, body).into()
    }

    pub fn seq(first: Expr, second: Expr) -> Expr {
        Kind::Let(None, first, second).into()
    }

    pub fn if_else(condition: Expr, yes: Expr, no: Expr) -> Expr {
        Kind::If(condition, yes, no).into()
    }

    pub fn case(subject: Expr, left: (Option<Binder>, Expr), right: (Option<Binder>, Expr)) -> Expr {
        let arm = |(binder, body)| Arm { binder, body };
        Kind::Case(subject, arm(left), arm(right)).into()
    }

    pub fn unary(operator: Unary, operand: Expr) -> Expr {
        Kind::Unary(operator, operand).into()
    }

    pub fn binary(operator: Binary, left: Expr, right: Expr) -> Expr {
        Kind::Binary(operator, left, right).into()
    }

    pub fn pair(first: Expr, second: Expr) -> Expr {
        Expr::binary(Binary::Pair, first, second)
    }

    /// `flip label`, with each of its parts at `span`.
    pub fn flip(label: Expr, span: Span) -> Expr {
        let draw = Expr::new(Kind::Binary(Binary::Rand, Expr::int(1), label), span);
        let is_zero = Expr::new(Kind::Binary(Binary::Eq(Equality::Int), draw, Expr::int(0)), span);
        Expr::new(Kind::Unary(Unary::Not, is_zero), span)
    }
}
