//! How many iterations a loop or a linear recursion takes, where its first arguments show that.

use crate::Operand::Int;
use crate::analysis::ssa::Definitions;
use crate::*;

/// The longest list that is measured.
const MAX_LENGTH: u64 = 32;

/// How a parameter changes from each iteration to the next.
#[derive(Clone, Copy)]
pub enum Induction {
    /// The iterations go on while it stands in `relation` to `bound`, or if `reversed` the bound does to it.
    Counter { param: usize, step: i64, relation: Compare, reversed: bool, bound: Bound },
    /// It becomes its own tail. There may be fewer iterations than the list has cells.
    List { param: usize },
}

#[derive(Clone, Copy)]
pub enum Bound {
    Constant(i64),
    /// One that is passed on unchanged.
    Param(usize),
}

/// Code that starts again at `header`.
pub struct Cycle<'a> {
    pub function: &'a Function,
    pub definitions: &'a Definitions,
    pub header: BlockId,
    /// Which edge of the header goes on to another iteration, if the other does not.
    pub onward: Option<usize>,
    /// The arguments of the next iteration, for each way of getting to it.
    pub next: &'a [&'a [Operand]],
}

impl Cycle<'_> {
    pub fn counter(&self) -> Option<Induction> {
        let Exit::Branch(test, _) = self.function[self.header].exit else { return None };
        let (Op::Compare(compare), &[a, b]) = self.made(test)? else { return None };
        let (relation, swapped) = if self.onward? == 0 { (compare, false) } else { compare.negated() };
        [(a, b, swapped), (b, a, !swapped)].into_iter().find_map(|(counter, bound, reversed)| {
            let param = self.param(counter)?;
            let bound = match bound {
                Int(constant) => Bound::Constant(constant),
                _ => {
                    Bound::Param(self.param(bound).filter(|&param| self.always(param, |next| next == bound))?)
                }
            };
            let step = |next| match self.made(next)? {
                (Op::Arith(Arith::Add), &[same, Int(step)]) if same == counter => Some(step),
                _ => None,
            };
            let first = step(self.next.first()?[param])?;
            let counter = Induction::Counter { param, step: first, relation, reversed, bound };
            self.always(param, |next| step(next) == Some(first)).then_some(counter)
        })
    }

    pub fn list(&self) -> Option<Induction> {
        let list_of = |tail| match self.made(tail)? {
            (Op::Snd, &[cell]) => self.made(cell).filter(|(op, _)| *op == Op::Right).map(|(_, list)| list[0]),
            _ => None,
        };
        let mut params = self.function[self.header].params.iter().enumerate();
        let (param, _) =
            params.find(|&(param, &reg)| self.always(param, |next| list_of(next) == Some(reg.into())))?;
        Some(Induction::List { param })
    }

    fn always(&self, param: usize, holds: impl Fn(Operand) -> bool) -> bool {
        self.next.iter().all(|args| holds(args[param]))
    }

    fn param(&self, value: Operand) -> Option<usize> {
        self.function[self.header].params.iter().position(|&param| value == param.into())
    }

    fn made(&self, value: Operand) -> Option<(Op, &[Operand])> {
        self.definitions.get(self.function, value)
    }
}

impl Induction {
    /// The iterations that follow from these first arguments, which are operands of `function`.
    pub fn trip_count(self, function: &Function, definitions: &Definitions, args: &[Operand]) -> Option<u64> {
        let constant = |param: usize| if let Int(value) = args[param] { Some(value) } else { None };
        match self {
            Induction::Counter { param, step, relation, reversed, bound } => {
                let bound = match bound {
                    Bound::Constant(bound) => bound,
                    Bound::Param(param) => constant(param)?,
                };
                let sign = if reversed { -1 } else { 1 };
                count(relation, sign * i128::from(bound - constant(param)?), sign * i128::from(step))
            }
            Induction::List { param } => {
                let tail = |&list: &Operand| match definitions.get(function, list)? {
                    (Op::Inr, &[cell]) => definitions
                        .get(function, cell)
                        .filter(|(op, _)| *op == Op::Pair)
                        .map(|(_, fields)| fields[1]),
                    _ => None,
                };
                let mut tails = (0..=MAX_LENGTH).zip(std::iter::successors(Some(args[param]), tail));
                tails.find(|(_, list)| *list == Operand::Nil).map(|(length, _)| length)
            }
        }
    }
}

/// How often `k * step` stands in this relation to `distance`, for `k` from 0, before it first does not.
fn count(relation: Compare, distance: i128, step: i128) -> Option<u64> {
    let iterations = match relation {
        Compare::Ne if step != 0 && distance % step == 0 => distance / step,
        Compare::Lt if step > 0 => (distance + step - 1).max(0) / step,
        Compare::Le if step > 0 => (distance + step).max(0) / step,
        _ => return None,
    };
    iterations.try_into().ok()
}

#[cfg(test)]
mod tests {
    use crate::Compare::*;

    #[test]
    fn counts_the_iterations() {
        for (distance, step) in (-9..=9).flat_map(|distance| (-3..=3).map(move |step| (distance, step))) {
            for (relation, holds) in [(Ne, i128::ne as fn(&_, &_) -> _), (Lt, i128::lt), (Le, i128::le)] {
                let counted = (0..20).find(|&iteration| !holds(&(i128::from(iteration) * step), &distance));
                let iterations = super::count(relation, distance, step);
                assert!(
                    iterations == counted || (iterations.is_none() && step <= 0),
                    "{relation:?} {distance} {step}"
                );
            }
        }
    }
}
