//! Arithmetic on an [unknown](super::unknown) integer, for as long as the result is an affine function of it.
//!
//! A comparison cuts the class where its answer changes. A division by a constant cuts it until the quotient or
//! the remainder is the same throughout. Any other operation lists it.

use dashu_base::{BitTest, Gcd, PowerOfTwo, RemEuclid, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use frontend::core::Binary;

use super::unknown::{Origin, SMALL, Variable};
use super::word::{Tag, Word};
use super::{Interrupt, Machine};
use crate::exact::chain::cost_to_multiply;
use crate::exact::class::{Cut, floor};

/// With longer numbers than this, the gcds that keep a form in lowest terms would take too long.
const MAX_BITS: usize = 1 << 14;

/// `(scale · x + offset) / divisor`, which is an integer for each member x of the variable's class.
#[derive(Clone)]
struct Form {
    scale: IBig,
    offset: IBig,
    /// Positive.
    divisor: IBig,
}

impl Machine<'_> {
    /// For an operator that looks at both its operands, of which one at least is an unknown.
    #[inline(never)]
    pub(super) fn on_unknown(
        &mut self,
        operator: Binary,
        left: Word,
        right: Word,
    ) -> Result<Word, Interrupt> {
        let (Some(first), Some(second)) = (self.form(left)?, self.form(right)?) else {
            if matches!(operator, Binary::Eq(_)) {
                return Ok(Word::FALSE);
            }
            return self.on_known(operator, left, right);
        };
        let variable = match (first.0, second.0) {
            (Some(one), Some(other)) if one.unknown != other.unknown => {
                return Err(self.list(cheaper_to_list(one, other)));
            }
            (one, other) => one.or(other),
        };
        let (first, second) = (first.1, second.1);
        let bits = first.bits().max(second.bits());
        let Some(variable) = variable.filter(|variable| bits <= MAX_BITS && !self.is_better_listed(variable))
        else {
            return self.on_known(operator, left, right);
        };
        self.meter.charge(24 + 16 * cost_to_multiply(bits, bits))?;
        let result = match operator {
            Binary::Add => Some(first.plus(&second)),
            Binary::Sub => Some(first.minus(&second)),
            Binary::Eq(_) => return Ok(Word::bool(first.minus(&second).is_zero(&variable)?)),
            Binary::Lt => return Ok(Word::bool(first.minus(&second).is_negative(&variable)?)),
            Binary::Ge => return Ok(Word::bool(!first.minus(&second).is_negative(&variable)?)),
            Binary::Gt => return Ok(Word::bool(second.minus(&first).is_negative(&variable)?)),
            Binary::Le => return Ok(Word::bool(!second.minus(&first).is_negative(&variable)?)),
            _ if variable.is_small() => None,
            _ if second.scale.is_zero() => first.with_constant(operator, &second.offset, &variable)?,
            Binary::Mul | Binary::And if first.scale.is_zero() => {
                second.with_constant(operator, &first.offset, &variable)?
            }
            _ => None,
        };
        match result {
            Some(form) => Ok(self.form_word(form, variable.unknown)),
            None => Err(self.list(variable)),
        }
    }

    /// Makes an unknown an integer, and with it each that is a function of it.
    pub(super) fn determine(&mut self, unknown: Word, value: &IBig) {
        self.meter.note(self.store.unnoted().len() as u64 / 8);
        for cell in 0..self.store.unnoted().len() {
            let knowledge = self.store.unnoted()[cell];
            if knowledge.is(Tag::Affine) && self.heap.field(knowledge, 0) == unknown {
                let integer = self.heap.frozen_integer(&self.read_form(knowledge).at(value));
                self.store.learn(Word::new(Tag::Unknown, cell), integer);
            }
        }
        let integer = self.heap.frozen_integer(value);
        self.store.learn(unknown, integer);
    }

    fn on_known(&mut self, operator: Binary, left: Word, right: Word) -> Result<Word, Interrupt> {
        let (left, right) = (self.known(left)?, self.known(right)?);
        self.binary(operator, left, right)
    }

    /// `None` if it is not an integer.
    fn form(&self, word: Word) -> Result<Option<(Option<Variable>, Form)>, Interrupt> {
        let knowledge = if word.is(Tag::Unknown) { self.store.knowledge(word) } else { word };
        Ok(Some(match knowledge.tag() {
            None | Some(Tag::Big) => (None, Form::constant(self.heap.integer(knowledge))),
            Some(Tag::Class) => (Some(self.variable(word)?), Form::IDENTITY),
            Some(Tag::Affine) => {
                (Some(self.variable(self.heap.field(knowledge, 0))?), self.read_form(knowledge))
            }
            _ => return Ok(None),
        }))
    }

    fn read_form(&self, node: Word) -> Form {
        let [scale, offset, divisor] = [1, 2, 3].map(|field| self.heap.integer(self.heap.field(node, field)));
        Form { scale, offset, divisor }
    }

    fn form_word(&mut self, form: Form, variable: Word) -> Word {
        if form.scale.is_zero() {
            return self.heap.integer_word(&form.at(&IBig::ZERO));
        }
        let common = IBig::from((&form.divisor).gcd(&form.scale)).gcd(&form.offset);
        let [scale, offset, divisor] =
            [form.scale, form.offset, form.divisor].map(|number| self.heap.integer_word(&(number / &common)));
        if [scale, offset, divisor] == [1, 0, 1].map(Word::small) {
            return variable;
        }
        let node = self.heap.alloc(Tag::Affine, [variable, scale, offset, divisor]);
        self.store.alloc(Tag::Unknown, node)
    }
}

/// A draw before an argument, which may well be endless, and otherwise the smaller class.
fn cheaper_to_list(one: Variable, other: Variable) -> Variable {
    std::cmp::min_by_key(one, other, |variable| {
        let size = variable.class.size();
        (matches!(variable.origin, Origin::Argument(_)), size.is_none(), size)
    })
}

impl Form {
    const IDENTITY: Form = Form { scale: IBig::ONE, offset: IBig::ZERO, divisor: IBig::ONE };

    fn constant(offset: IBig) -> Form {
        Form { scale: IBig::ZERO, offset, divisor: IBig::ONE }
    }

    fn bits(&self) -> usize {
        self.scale.bit_len().max(self.offset.bit_len()).max(self.divisor.bit_len())
    }

    fn at(&self, member: &IBig) -> IBig {
        (&self.scale * member + &self.offset) / &self.divisor
    }

    fn plus(&self, other: &Form) -> Form {
        Form {
            scale: &self.scale * &other.divisor + &other.scale * &self.divisor,
            offset: &self.offset * &other.divisor + &other.offset * &self.divisor,
            divisor: &self.divisor * &other.divisor,
        }
    }

    fn minus(&self, other: &Form) -> Form {
        self.plus(&other.times(&IBig::NEG_ONE))
    }

    fn times(&self, factor: &IBig) -> Form {
        Form { scale: &self.scale * factor, offset: &self.offset * factor, divisor: self.divisor.clone() }
    }

    fn is_negative(&self, variable: &Variable) -> Result<bool, Interrupt> {
        if !self.scale.is_zero() {
            keep_whole(variable, &[self.change_of_sign()])?;
        }
        Ok(self.at(&variable.class.simplest()).is_negative())
    }

    fn is_zero(&self, variable: &Variable) -> Result<bool, Interrupt> {
        if self.scale.is_zero() {
            return Ok(self.offset.is_zero());
        }
        let root = -&self.offset / &self.scale;
        let class = &variable.class;
        if (&self.offset % &self.scale).is_zero() && ((&root - &class.residue) % &class.step).is_zero() {
            keep_whole(variable, &[root.clone(), root + 1])?;
        }
        // The class has several members, so it would have been cut if the root were one of them.
        Ok(false)
    }

    /// The least x from which on it is negative if it falls, or not negative if it rises.
    fn change_of_sign(&self) -> IBig {
        match self.scale.is_negative() {
            true => floor(-&self.offset, &self.scale) + 1,
            false => -floor(self.offset.clone(), &self.scale),
        }
    }

    /// `None` if the result is not affine on any few parts of the class.
    fn with_constant(
        &self,
        operator: Binary,
        constant: &IBig,
        variable: &Variable,
    ) -> Result<Option<Form>, Interrupt> {
        let power = usize::try_from(constant).ok().filter(|&by| by <= MAX_BITS).map(|by| IBig::ONE << by);
        let remainder = |quotient: Form, divisor: &IBig| self.minus(&quotient.times(divisor));
        Ok(match (operator, power) {
            (Binary::Mul, _) => Some(self.times(constant)),
            (Binary::Shl, Some(power)) => Some(self.times(&power)),
            (Binary::Shr, Some(power)) => self.floor(&power, variable)?,
            (Binary::And, _)
                if !constant.is_negative() && (constant.unsigned_abs() + 1u8).is_power_of_two() =>
            {
                let modulus = constant + 1;
                self.floor(&modulus, variable)?.map(|quotient| remainder(quotient, &modulus))
            }
            (Binary::Quot, _) => self.quotient(constant, variable)?,
            (Binary::Rem, _) => {
                self.quotient(constant, variable)?.map(|quotient| remainder(quotient, constant))
            }
            _ => None,
        })
    }

    /// Rounds toward zero.
    fn quotient(&self, divisor: &IBig, variable: &Variable) -> Result<Option<Form>, Interrupt> {
        if divisor.is_zero() {
            return Ok(Some(Form::constant(IBig::ZERO)));
        }
        let sign = if self.is_negative(variable)? { IBig::NEG_ONE } else { IBig::ONE };
        let magnitude = self.times(&sign).floor(&divisor.unsigned_abs().into(), variable)?;
        Ok(magnitude.map(|magnitude| magnitude.times(&(sign * divisor.signum()))))
    }

    /// Divides by a positive number, and rounds down.
    fn floor(&self, modulus: &IBig, variable: &Variable) -> Result<Option<Form>, Interrupt> {
        let class = &variable.class;
        let stride = &self.scale * &class.step / &self.divisor;
        let remainders = (modulus / modulus.gcd(&stride)).unsigned_abs();
        if remainders.is_one() {
            let remainder = self.at(&class.simplest()).rem_euclid(modulus);
            let multiple = self.minus(&Form::constant(remainder.into()));
            return Ok(Some(Form { divisor: &multiple.divisor * modulus, ..multiple }));
        }
        if let (Some(low), Some(high)) = (&class.low, &class.high) {
            let [first, last] = [low, high].map(|end| floor(self.at(end), modulus));
            if first == last {
                return Ok(Some(Form::constant(first)));
            }
            if (&first - &last).unsigned_abs() < remainders.clone().min(SMALL.into()) {
                let middle = floor(first + last + 1, &IBig::from(2)) * modulus;
                keep_whole(variable, &[self.minus(&Form::constant(middle)).change_of_sign()])?;
            }
        }
        match remainders <= UBig::from(SMALL) && class.size().is_none_or(|size| remainders < size) {
            true => Err(variable.clone().split(Cut::Interleaved(class.clone(), remainders))),
            false => Ok(None),
        }
    }
}

/// Asks for a split unless the whole class lies on one side of each of `boundaries`.
fn keep_whole(variable: &Variable, boundaries: &[IBig]) -> Result<(), Interrupt> {
    let class = &variable.class;
    let is_inside = |boundary: &IBig| {
        class.low.as_ref().is_none_or(|low| low < boundary)
            && class.high.as_ref().is_none_or(|high| boundary <= high)
    };
    match boundaries.iter().any(is_inside) {
        true => Err(variable.clone().split(Cut::Parts(class.cut_at(boundaries)))),
        false => Ok(()),
    }
}
