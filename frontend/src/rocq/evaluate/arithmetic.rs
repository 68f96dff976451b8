//! The primitives on `nat`, `Z` and `R`.

use dashu_base::{BitTest, Gcd, Sign, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::value::Number;
use super::{Evaluator, Value};
use crate::limits::INTEGER_BITS;
use crate::rocq::link::Link;
use crate::rocq::problem::{Problem, Result};

/// No rational has more bits, since reducing one takes quadratic time.
const RATIONAL_BITS: usize = 1 << 14;

impl Evaluator<'_> {
    /// The value of the primitive `name`, if it is arithmetic and has all its arguments.
    pub(super) fn arithmetic(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let (family, operation) = name.split_once('.').unwrap_or(("", name));
        let arity = match (family, operation) {
            ("", "S") | ("Nat", "log2") | ("Z", "to_nat") | ("", "Rabs" | "prime") => 1,
            ("natural" | "Nat" | "Z", _) | ("", "Rplus" | "Rminus" | "Rmult" | "Rdiv" | "pow") => 2,
            _ => return Ok(None),
        };
        if arguments.len() < arity {
            return Ok(None);
        }
        if arguments.iter().any(Value::is_probability) && family.is_empty() {
            return Ok(None);
        }
        if let Some(linear) = self.linear(family, operation, arguments) {
            return Ok(Some(linear));
        }
        if operation == "prime" {
            return self
                .is_prime(self.integer(self.sure_number(&arguments[0])?)?)
                .map(|is_prime| Some(Value::bool(is_prime)));
        }
        let number = |value: &'_ Value| match value {
            Value::Number(number) => Ok(number.clone()),
            _ => Err(self.unexpected(value, "a number")),
        };
        let (left, right) = (number(&arguments[0])?, number(&arguments[arity - 1])?);
        let (a, b) = (&left.value, &right.value);
        let mut is_sure = left.is_sure && right.is_sure;
        let value = if family.is_empty() && operation != "S" {
            self.real(operation, a, b)?
        } else {
            let (a, b) = (self.integer(a)?, self.integer(b)?);
            let value = self.integral(operation, a, b)?;
            is_sure &= family != "natural" || !is_rounded(operation, a, b);
            RBig::from(if family == "Z" { value } else { value.max(IBig::ZERO) })
        };
        self.budget.spend((bits(a) + bits(b) + bits(&value)) / 16);
        if bits(&value) > if value.is_int() { INTEGER_BITS } else { RATIONAL_BITS } {
            return Err(self.too_large());
        }
        Ok(Some(Value::Number(Link::new(Number { value, is_sure }))))
    }

    pub(super) fn integer<'n>(&self, number: &'n RBig) -> Result<&'n IBig> {
        if number.is_int() {
            Ok(number.numerator())
        } else {
            Err(self.problem("expected an integer, found a fraction"))
        }
    }

    /// By trial division, for as long as the budget allows.
    fn is_prime(&self, number: &IBig) -> Result<bool> {
        let mut divisor = IBig::from(2);
        while &divisor * &divisor <= *number {
            self.budget.spend(number.bit_len() / 64);
            self.budget.enter(self.place)?;
            if (number % &divisor).is_zero() {
                return Ok(false);
            }
            divisor += 1;
        }
        Ok(*number > IBig::ONE)
    }

    fn integral(&self, operation: &str, a: &IBig, b: &IBig) -> Result<IBig> {
        let is_rounded_up = || !(a % b).is_zero() && a.sign() != b.sign();
        Ok(match operation {
            "S" => a + 1,
            "to_nat" => a.clone().max(IBig::ZERO),
            "log2" => a.bit_len().saturating_sub(1).into(),
            "add" => a + b,
            "sub" => a - b,
            "mul" => a * b,
            "div" | "quot" if b.is_zero() => IBig::ZERO,
            "modulo" | "rem" | "gcd" if b.is_zero() => {
                if operation == "gcd" {
                    a.unsigned_abs().into()
                } else {
                    a.clone()
                }
            }
            "quot" => a / b,
            "rem" => a % b,
            "div" => a / b - u8::from(is_rounded_up()),
            "modulo" => {
                if is_rounded_up() {
                    a % b + b
                } else {
                    a % b
                }
            }
            "gcd" if a.bit_len().min(b.bit_len()) > RATIONAL_BITS => return Err(self.too_large()),
            "gcd" => a.gcd(b).into(),
            "pow" if b.sign() == Sign::Negative => IBig::ZERO,
            "pow" => a.pow(self.exponent(b, a.unsigned_abs().bit_len().saturating_sub(1), INTEGER_BITS)?),
            "shiftl" | "shiftr" => {
                let distance = self.exponent(&b.unsigned_abs().into(), 1, INTEGER_BITS)?;
                if (operation == "shiftl") == (b.sign() == Sign::Positive) {
                    a << distance
                } else {
                    a >> distance
                }
            }
            "land" => a & b,
            "lor" => a | b,
            "lxor" => a ^ b,
            _ => return Err(self.problem(format!("`{operation}` is not an operation on integers"))),
        })
    }

    fn real(&self, operation: &str, a: &RBig, b: &RBig) -> Result<RBig> {
        Ok(match operation {
            _ if bits(a).max(bits(b)) > RATIONAL_BITS => return Err(self.too_large()),
            "Rabs" => a.clone().max(-a),
            "Rplus" => a + b,
            "Rminus" => a - b,
            "Rmult" => a * b,
            "Rdiv" if b.is_zero() => RBig::ZERO,
            "Rdiv" => a / b,
            _ => {
                let exponent = self.exponent(self.integer(b)?, bits(a), RATIONAL_BITS)?;
                RBig::from_parts(a.numerator().pow(exponent), a.denominator().pow(exponent))
            }
        })
    }

    /// `exponent`, if a power that grows by `bits` with each step of it stays within `most`.
    fn exponent(&self, exponent: &IBig, bits: usize, most: usize) -> Result<usize> {
        let small =
            usize::try_from(exponent).ok().filter(|exponent| exponent.saturating_mul(bits.max(1)) <= most);
        small.ok_or_else(|| self.too_large())
    }

    fn too_large(&self) -> Problem {
        self.problem(format!("{} is too large a number", self.texts.quote(self.place)))
    }
}

/// Whether the operation on nats differs from the one on reals.
fn is_rounded(operation: &str, a: &IBig, b: &IBig) -> bool {
    match operation {
        "sub" => a < b,
        "div" => !b.is_zero() && !(a % b).is_zero(),
        _ => false,
    }
}

fn bits(number: &RBig) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len() - 1
}
