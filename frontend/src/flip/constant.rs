//! Arithmetic that is done while reading: the value of a param, and the numbers of a claim.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Result;
use super::ast::{Constant, Expr, ExprKind, Infix, Prefix};
use super::library::{Globals, Meaning, Mention};
use crate::claim::Factor;
use crate::core::Binary;
use crate::diagnostic::{Diagnostic, closest};
use crate::limits::INTEGER_BITS;
use crate::source::Span;

/// A factor is below 2 to this power, so that sums of its multiples fit a double.
const FACTOR_BITS: usize = 512;

/// An irrational factor is worked out to this many binary places, and its bounds keep half of them.
const PLACES: usize = 256;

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
        ExprKind::Infix(Infix::Power, a, b) => power(operand(a)?, (operand(b)?, b.span), expr.span)?,
        ExprKind::Apply(..) if exponent_of(expr).is_some() => {
            return Err(Diagnostic::new("`exp` can only be the whole of a factor")
                .label(expr.span, "expected a rational number")
                .hint("write `within factor exp(2 * 0.5) plus 0.01`; anywhere else, use a decimal"));
        }
        ExprKind::Apply(function, _) if matches!(function.kind, ExprKind::Name("ln" | "log")) => {
            return Err(not_constant(expr.span)
                .hint("there are no logarithms: for ε = ln 3, write `within factor 3`"));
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

/// The K of `within factor K`.
pub fn factor(globals: Globals<'_>, written: Constant<'_>, mentions: &mut Vec<Mention>) -> Result<Factor> {
    let (span, text) = (written.expr.span, written.text.split_whitespace().collect::<Vec<_>>().join(" "));
    let too_small = |found: String| {
        Diagnostic::new("a factor cannot be below 1").label(span, format!("expected at least 1, found {found}")).hint(
            "one probability may be this many times the other: for ε = 0.5, write `within factor exp(0.5)`",
        )
    };
    let too_large =
        || Diagnostic::new("this factor is too large").label(span, format!("the limit is 2^{FACTOR_BITS}"));
    let [low, high] = match exponent_of(written.expr) {
        Some(exponent) => match rational(globals, exponent, mentions)? {
            exponent if exponent < RBig::ZERO => return Err(too_small(format!("exp({exponent})"))),
            exponent if exponent > RBig::from(FACTOR_BITS) => return Err(too_large()),
            exponent => [false, true].map(|is_upper| exp_bound(&exponent, is_upper)),
        },
        None => match rational(globals, written.expr, mentions)? {
            value if value < RBig::ONE => return Err(too_small(value.to_string())),
            value => [value.clone(), value],
        },
    };
    if high > RBig::from(UBig::ONE << FACTOR_BITS) {
        Err(too_large())
    } else {
        Ok(Factor { low, high, text })
    }
}

/// The `q` of `exp(q)`.
fn exponent_of(expr: Expr<'_>) -> Option<Expr<'_>> {
    match expr.kind {
        ExprKind::Apply(function, [exponent]) if matches!(function.kind, ExprKind::Name("exp")) => {
            Some(exponent)
        }
        _ => None,
    }
}

/// A bound on e to a power from 0 to [`FACTOR_BITS`]: Taylor's series at a small part of it, squared until that is
/// made up for. Every step rounds the same way.
fn exp_bound(exponent: &RBig, is_upper: bool) -> RBig {
    const SQUARINGS: usize = 16;
    let divide = |a: UBig, b: &UBig| if is_upper { (a + b - 1u8) / b } else { a / b };
    let one = UBig::ONE << PLACES;
    let small = divide(exponent.numerator().unsigned_abs() << (PLACES - SQUARINGS), exponent.denominator());
    let (mut sum, mut term, mut order) = (one.clone(), one.clone(), 0u32);
    while term > UBig::ONE {
        order += 1;
        term = divide(term * &small, &(&one * order));
        sum += &term;
    }
    // Each term is under half of the one before, so those left out add up to less than the last.
    if is_upper {
        sum += term;
    }
    let power = (0..SQUARINGS).fold(sum, |power, _| divide(power.sqr(), &one));
    let unit = UBig::ONE << (PLACES / 2);
    RBig::from_parts(divide(power, &unit).into(), unit)
}

fn power(base: RBig, (exponent, right): (RBig, Span), span: Span) -> Result<RBig> {
    if !exponent.is_int() {
        return Err(Diagnostic::new("an exponent must be an integer")
            .label(right, format!("expected an integer, found {exponent}"))
            .hint("a constant is rational: write a decimal for a root"));
    }
    let is_negative = exponent < RBig::ZERO;
    if is_negative && base.is_zero() {
        return Err(division_by_zero(span, "this is a negative power of 0"));
    }
    let bits = base.numerator().bit_len().max(base.denominator().bit_len()).saturating_sub(1).max(1);
    let size = usize::try_from(exponent.numerator().unsigned_abs()).ok();
    let size =
        size.filter(|size| size.saturating_mul(bits) <= INTEGER_BITS).ok_or_else(|| too_large(span))?;
    let value = base.pow(size as _);
    Ok(if is_negative { RBig::ONE / value } else { value })
}

fn division_by_zero(span: Span, label: &str) -> Diagnostic {
    Diagnostic::new("division by zero")
        .label(span, label)
        .hint("check the values of the params, and any `--set`")
}

fn arithmetic(operator: Binary, (a, left): (RBig, Span), (b, right): (RBig, Span)) -> Result<RBig> {
    Ok(match operator {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Quot if b.is_zero() => return Err(division_by_zero(right, "this is 0")),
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
        None if name == "e" => "a power of e is written `within factor exp(0.5)`".into(),
        None if name == "factor" => "a factor is a number from 1 up: `within factor 2`".into(),
        None => format!("declare it first, as in `param {name} = 7`; a def cannot stand here"),
    };
    Diagnostic::new(format!("`{name}` is not a param")).label(span, "expected a number or a param").hint(hint)
}

fn not_constant(span: Span) -> Diagnostic {
    Diagnostic::new("this is not a constant")
        .label(span, "expected arithmetic on numbers and params")
        .hint("a constant is made of integers, decimals, params, brackets and `+ - * / ^ <<`")
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new("this constant is out of range")
        .label(span, format!("a constant has at most {INTEGER_BITS} bits, and a shift here is not negative"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_on_a_power_of_e_hold_it_closely() {
        let decimal =
            |digits: &str, places| RBig::from_parts(digits.parse().unwrap(), UBig::from(10u8).pow(places));
        let e = decimal("271828182845904523536028747135266249775724709369995", 50);
        let bounds = |exponent: RBig| [false, true].map(|is_upper| exp_bound(&exponent, is_upper));
        for power in [1u32, 2, 7] {
            let ([low, high], exact) = (bounds(power.into()), e.pow(power as _));
            assert!(low < exact && exact < high && high - low < decimal("1", 37));
        }
        let [low, high] = bounds(decimal("5", 1));
        assert!(low.sqr() < e && e < high.sqr());
        assert_eq!(bounds(RBig::ZERO), [RBig::ONE, RBig::ONE]);
    }
}
