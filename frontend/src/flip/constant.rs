//! Arithmetic that is done while reading: the value of a param, and the `q` of a claim.

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::Result;
use super::ast::{Expr, ExprKind, Infix, Prefix};
use super::library::{Globals, Meaning, Mention};
use crate::core::Binary;
use crate::diagnostic::{Diagnostic, closest};
use crate::limits::INTEGER_BITS;
use crate::source::Span;

pub fn integer(globals: Globals<'_>, expr: Expr<'_>) -> Result<IBig> {
    let value = rational(globals, expr, &mut Vec::new())?;
    whole(&value, expr.span).cloned()
}

/// Exact: `/` does not round.
pub fn rational(globals: Globals<'_>, expr: Expr<'_>, mentions: &mut Vec<Mention>) -> Result<RBig> {
    let mut operand = |operand| crate::deep(|| rational(globals, operand, mentions));
    let value = match expr.kind {
        ExprKind::Int(value) => RBig::from(value.clone()),
        ExprKind::Decimal(value) => value.clone(),
        ExprKind::Prefix(Prefix::Neg, a) => -operand(a)?,
        ExprKind::Infix(Infix::Arithmetic(operator), a, b) => {
            arithmetic(operator, (operand(a)?, a.span), (operand(b)?, b.span))?
        }
        ExprKind::Name(name) => {
            let Some((item, Meaning::Param(value))) = globals.value(name) else {
                return Err(not_a_param(globals, name, expr.span));
            };
            mentions.push(Mention { span: expr.span, item });
            RBig::from(value.clone())
        }
        _ => return Err(not_constant(expr.span)),
    };
    let bits = value.numerator().bit_len().max(value.denominator().bit_len());
    // Keeping a fraction in lowest terms costs up to the square of its length.
    if bits > INTEGER_BITS || !globals.effort.spend((bits / 512).pow(2)) {
        return Err(too_large(expr.span));
    }
    Ok(value)
}

fn arithmetic(operator: Binary, (a, left): (RBig, Span), (b, right): (RBig, Span)) -> Result<RBig> {
    Ok(match operator {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Quot if b.is_zero() => {
            return Err(Diagnostic::new("division by zero")
                .label(right, "this is 0")
                .hint("check the values of the params, and any `--set`"));
        }
        Binary::Quot => a / b,
        Binary::Shl => {
            let distance =
                usize::try_from(whole(&b, right)?).ok().filter(|distance| *distance <= INTEGER_BITS);
            a * RBig::from(IBig::ONE << distance.ok_or_else(|| too_large(left.to(right)))?)
        }
        _ => return Err(not_constant(left.to(right))),
    })
}

fn whole(value: &RBig, span: Span) -> Result<&IBig> {
    if value.is_int() {
        return Ok(value.numerator());
    }
    Err(Diagnostic::new("this must be an integer")
        .label(span, format!("expected an integer, found {value}"))
        .hint("a param is an integer: for a fraction, use two and divide them in the claim"))
}

fn not_a_param(globals: Globals<'_>, name: &str, span: Span) -> Diagnostic {
    let params =
        globals.value_names().filter(|name| matches!(globals.value(name), Some((_, Meaning::Param(_)))));
    let hint = match closest(name, params) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("declare it first, as in `param {name} = 7`; a def cannot stand here"),
    };
    Diagnostic::new(format!("`{name}` is not a param")).label(span, "expected a number or a param").hint(hint)
}

fn not_constant(span: Span) -> Diagnostic {
    Diagnostic::new("this is not a constant")
        .label(span, "expected arithmetic on numbers and params")
        .hint("a constant is made of integers, decimals, params, brackets and `+ - * / <<`")
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new("this constant is out of range")
        .label(span, format!("a constant has at most {INTEGER_BITS} bits, and a shift here is not negative"))
}
