//! Algebra on the numbers that runs show: which of them are combinations of others.

mod lags;
mod lattice;
mod recurrence;
mod span;

use dashu_base::{Abs, BitTest, RemEuclid};
use dashu_int::IBig;
use frontend::print::Code;

pub use self::lags::lagged;
pub use self::lattice::near_relation;
pub use self::recurrence::recurrence;
pub use self::span::Span;
use super::event::{call, is_power_of_two, weighted_sum};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ring {
    /// Words, with xor for a sum and 1 for every weight.
    Xor,
    Modulo(IBig),
}

/// That a sum of weighted products of some unknowns `T`, and a constant, is zero.
#[derive(Clone, Debug)]
pub struct Equation<T> {
    pub ring: Ring,
    pub terms: Vec<(IBig, Vec<T>)>,
    pub constant: IBig,
    /// Under a modulus, how far from zero the sum may be. Under xor, if it is not zero, the bits that count.
    pub margin: IBig,
}

impl Ring {
    /// Under a modulus, the representative nearest to zero.
    pub fn reduced(&self, number: IBig) -> IBig {
        let Ring::Modulo(modulus) = self else { return number };
        let residue = IBig::from(number.rem_euclid(modulus));
        if &residue * 2 > *modulus { residue - modulus } else { residue }
    }

    /// `sum + weight * number`.
    pub fn add(&self, sum: IBig, weight: &IBig, number: &IBig) -> IBig {
        if *self == Ring::Xor { sum ^ number } else { self.reduced(sum + weight * number) }
    }
}

impl<T> Equation<T> {
    /// Nothing if an unknown has no value.
    fn sum(&self, value: &impl Fn(&T) -> Option<IBig>) -> Option<IBig> {
        self.terms.iter().try_fold(self.ring.reduced(self.constant.clone()), |sum, (weight, factors)| {
            let product: Option<IBig> = factors.iter().map(value).product();
            Some(self.ring.add(sum, weight, &product?))
        })
    }

    /// With the constant that makes it hold for these values.
    pub fn through(mut self, value: impl Fn(&T) -> Option<IBig>) -> Option<Equation<T>> {
        self.constant = IBig::ZERO;
        let sum = self.sum(&value)?;
        self.constant = match self.ring {
            Ring::Xor if self.margin.is_zero() => sum,
            Ring::Xor => sum & &self.margin,
            Ring::Modulo(_) => self.ring.reduced(-sum),
        };
        Some(self)
    }

    /// How far it is from holding exactly.
    pub fn error(&self, value: impl Fn(&T) -> Option<IBig>) -> Option<IBig> {
        self.sum(&value).map(Abs::abs)
    }

    pub fn holds(&self, value: impl Fn(&T) -> Option<IBig>) -> bool {
        self.sum(&value).is_some_and(|sum| match self.ring {
            Ring::Xor if !self.margin.is_zero() => (sum & &self.margin).is_zero(),
            _ => sum.abs() <= self.margin,
        })
    }

    /// The latest term comes last.
    pub fn code(&self, mut operand: impl FnMut(&T) -> Code) -> Code {
        let mut product = |factors: &Vec<T>| Code::joined("*", factors.iter().map(&mut operand));
        let mut terms: Vec<_> =
            self.terms.iter().map(|(weight, factors)| (weight.clone(), product(factors))).collect();
        let constant = Code::int(self.constant.clone());
        match &self.ring {
            Ring::Xor if self.margin.is_zero() => {
                let last = terms.pop().map_or_else(|| Code::int(0), |(_, last)| last);
                let constant = (terms.is_empty() || !self.constant.is_zero()).then_some(constant);
                last.infix("=", Code::joined("lxor", terms.into_iter().map(|(_, term)| term).chain(constant)))
            }
            Ring::Xor => self.masked(Code::joined("lxor", terms.into_iter().map(|(_, term)| term))),
            Ring::Modulo(modulus) => {
                let sum = weighted_sum(terms.into_iter().chain([(self.constant.clone(), Code::int(1))]));
                if self.margin.is_zero() {
                    sum.infix("%", Code::int(modulus.clone())).infix("=", Code::int(0))
                } else {
                    call("near_zero", [Code::int(modulus.clone()), Code::int(self.margin.clone()), sum])
                }
            }
        }
    }

    /// Under xor and a mask, the test on the xor of all terms.
    pub fn masked(&self, all: Code) -> Code {
        all.infix("land", Code::int(self.margin.clone())).infix("=", Code::int(self.constant.clone()))
    }

    pub fn meaning(&self) -> String {
        let mut unknowns = self.terms.len();
        let is_linear = self.terms.iter().all(|(_, factors)| factors.len() == 1);
        let kind = match &self.ring {
            Ring::Xor if !self.margin.is_zero() => "a linear recurrence holds among the bits of",
            Ring::Xor if unknowns <= 2 && self.constant.is_zero() => {
                return "an answer comes back".to_string();
            }
            Ring::Xor => "a fixed xor holds among",
            Ring::Modulo(_) if !is_linear => {
                return "a quadratic equation holds among the answers".to_string();
            }
            Ring::Modulo(_) if self.margin.is_zero() => "a linear equation holds among",
            Ring::Modulo(_) => "a linear equation nearly holds among",
        };
        unknowns = unknowns.max(1);
        format!("{kind} {unknowns} of the values")
    }
}

/// Small weights of which the last is 1 or -1, and a constant, with which `vectors` add up to `target` in a good part
/// of the runs.
pub fn usual_weights(ring: &Ring, vectors: &[Vec<IBig>], target: &[IBig]) -> Option<(IBig, Vec<IBig>)> {
    const WEIGHTS: [i8; 5] = [0, 1, -1, 2, -2];
    const FIRST_RUNS: usize = 5;
    let free = vectors.len() as u32 - 1;
    (0..2 * 5usize.pow(free)).find_map(|choice| {
        let small = (0..free).map(|at| WEIGHTS[choice / 2 / 5usize.pow(at) % 5]);
        let weights: Vec<IBig> = small.chain([WEIGHTS[1 + choice % 2]]).map(IBig::from).collect();
        let rest = |run: usize| {
            ring.reduced(
                vectors
                    .iter()
                    .zip(&weights)
                    .fold(target[run].clone(), |rest, (vector, weight)| rest - weight * &vector[run]),
            )
        };
        let commonest = |runs: usize| {
            let rests: Vec<IBig> = (0..runs.min(target.len())).map(rest).collect();
            rests.iter().map(|each| (rests.iter().filter(|other| *other == each).count(), each.clone())).max()
        };
        commonest(FIRST_RUNS).filter(|(count, _)| *count > 1)?;
        commonest(target.len())
            .filter(|(count, _)| 3 * count > target.len())
            .map(|(_, constant)| (constant, weights.clone()))
    })
}

/// What numbers up to about `greatest` may have been reduced by, with the likeliest first.
pub fn moduli(known: &[IBig], greatest: &IBig) -> Vec<IBig> {
    let near = known.iter().flat_map(|known| [known.clone(), known + u8::from(!is_power_of_two(known))]);
    let power = IBig::ONE << greatest.bit_len();
    let mut all: Vec<IBig> = near
        .filter(|each| *each >= greatest + u8::from(greatest.bit_len() <= 32) && *each < greatest * 2)
        .collect();
    // A number beside a literal is more often a bound than a modulus.
    all.sort_by_key(|each| (!known.contains(each), !each.bit(0), each.clone()));
    // A word of ones is a mask, unless its width is odd and it could be a prime.
    all.retain(|each| *each != power && !(is_power_of_two(&(each + 1)) && each.bit_len() % 2 == 0));
    all.dedup();
    all.truncate(3);
    all.push(power);
    all
}
