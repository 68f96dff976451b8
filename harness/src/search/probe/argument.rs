//! Plain data for a session to pass, in a form that is easy to vary.

use dashu_base::Abs;
use dashu_int::IBig;
use frontend::types::Type;

use super::{Dictionary, Form, Id, Term};
use crate::rng::Rng;

/// The longest run of equal items in a list.
const MOST_COPIES: u32 = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// The simplest value, at a type that has no other form here.
    Simplest,
    Bool(bool),
    Int(IBig),
    /// The number of the call in its batch.
    Index,
    Pair(Box<[Argument; 2]>),
    /// `inr` if the flag is set.
    Inject(bool, Box<Argument>),
    /// Each item, and how often it is repeated.
    List(Vec<(Argument, u32)>),
}

impl Argument {
    /// With `int` for each integer, and as many items in each list as `runs` gives copies.
    pub fn new(
        ty: &Type,
        rng: &mut Rng,
        int: &dyn Fn(&mut Rng) -> Argument,
        runs: &dyn Fn(&mut Rng) -> Vec<u32>,
    ) -> Argument {
        let part = |ty: &Type, rng: &mut Rng| frontend::deep(|| Argument::new(ty, rng, int, runs));
        match (ty, ty.list_item()) {
            (Type::Bool, _) => Argument::Bool(rng.chance(0.5)),
            (Type::Nat | Type::Int, _) => int(rng),
            (Type::Pair(first, second), _) => Argument::Pair(Box::new([part(first, rng), part(second, rng)])),
            (Type::Sum(left, right), _) => {
                let is_right = rng.chance(0.6);
                Argument::Inject(is_right, Box::new(part(if is_right { right } else { left }, rng)))
            }
            (_, Some(item)) => {
                Argument::List(runs(rng).into_iter().map(|copies| (part(item, rng), copies)).collect())
            }
            _ => Argument::Simplest,
        }
    }

    /// With `int` for each integer, and one item in each list.
    pub fn plain(ty: &Type, rng: &mut Rng, int: &Argument) -> Argument {
        Argument::new(ty, rng, &|_| int.clone(), &|_| vec![1])
    }

    /// Mostly small numbers, in lists that are short or have long runs.
    pub fn random(ty: &Type, rng: &mut Rng, dictionary: &Dictionary) -> Argument {
        let spread = rng.below(4);
        let int = |rng: &mut Rng| match (spread, rng.below(8)) {
            (_, 0) if rng.chance(0.3) => Argument::Index,
            (0 | 1, _) => Argument::Int((rng.below(3) as i64 - 1).into()),
            (2, _) => Argument::Int((rng.below(14) as i64 - 2).into()),
            (_, 0..4) => Argument::Int(dictionary.large(rng)),
            _ => Argument::Int(dictionary.integer(rng, true)),
        };
        let runs = |rng: &mut Rng| match rng.below(3) {
            0 => vec![1; 1 + rng.below(6)],
            _ => (0..1 + rng.streak(0.4)).map(|_| 1 + rng.streak(0.75) as u32).collect(),
        };
        Argument::new(ty, rng, &int, &runs)
    }

    /// Changes one part a little.
    pub fn vary(&mut self, rng: &mut Rng, dictionary: &Dictionary) {
        match self {
            Argument::Simplest => {}
            Argument::Bool(value) => *value = !*value,
            Argument::Index => *self = Argument::Int(IBig::ZERO),
            Argument::Int(value) => {
                *value = match rng.below(8) {
                    0 => -value.clone(),
                    1 => dictionary.large(rng),
                    2 | 3 => &*value * (4 + rng.below(12)) / 8 + 1,
                    4 => dictionary.vary(rng, value, &[]),
                    _ => &*value + if rng.chance(0.5) { 1 } else { -1 },
                }
            }
            Argument::Pair(parts) => parts[rng.below(2)].vary(rng, dictionary),
            Argument::Inject(_, part) => part.vary(rng, dictionary),
            Argument::List(runs) if runs.is_empty() => {}
            Argument::List(runs) => {
                let at = rng.below(runs.len());
                match rng.below(6) {
                    0 | 1 => runs[at].1 = scaled(runs[at].1, rng).min(MOST_COPIES),
                    2 if runs.len() > 1 => drop(runs.remove(at)),
                    3 if runs.len() < 8 => {
                        runs.push((runs[at].0.clone(), 1));
                        runs[at].0.vary(rng, dictionary);
                    }
                    _ => runs[at].0.vary(rng, dictionary),
                }
            }
        }
    }

    /// With no number further from zero than `limit`, and no run in a list longer than `copies`.
    pub fn limited(&self, limit: u32, copies: u32) -> Argument {
        let part = |part: &Argument| part.limited(limit, copies);
        match self {
            Argument::Int(value) => Argument::Int(value.clone().clamp(-IBig::from(limit), limit.into())),
            Argument::Pair(parts) => Argument::Pair(Box::new(parts.each_ref().map(part))),
            Argument::Inject(is_right, inner) => Argument::Inject(*is_right, Box::new(part(inner))),
            Argument::List(runs) => {
                let mut merged: Vec<(Argument, u32)> =
                    runs.iter().map(|(item, count)| (part(item), *count)).collect();
                merged.dedup_by(|(item, count), (earlier, total)| {
                    *total += if item == earlier { *count } else { 0 };
                    item == earlier
                });
                Argument::List(merged.into_iter().map(|(item, count)| (item, count.min(copies))).collect())
            }
            _ => self.clone(),
        }
    }

    /// Turns most of its numbers round.
    pub fn negate(&mut self, rng: &mut Rng) {
        match self {
            Argument::Int(value) if rng.chance(0.75) => *value = -value.clone(),
            Argument::Pair(parts) => parts.iter_mut().for_each(|part| part.negate(rng)),
            Argument::Inject(_, part) => part.negate(rng),
            Argument::List(runs) => runs.iter_mut().for_each(|(item, _)| item.negate(rng)),
            _ => {}
        }
    }

    /// As a term of type `ty`, inside the loop with this index.
    pub fn constant(&self, ty: &Type, index: Option<Id>) -> Term {
        self.term(ty, &mut |leaf, ty| match (leaf, index) {
            (Argument::Int(value), _) if *ty == Type::Nat => Form::Int(value.abs()),
            (Argument::Int(value), _) => Form::Int(value.clone()),
            (_, index) => index.map_or(Form::Int(IBig::ZERO), Form::Var),
        })
    }

    /// As a term of type `ty`, with what `int` gives for each integer in turn.
    pub fn term(&self, ty: &Type, int: &mut dyn FnMut(&Argument, &Type) -> Form) -> Term {
        let typed = |ty: &Type, form| Term { ty: ty.clone(), form };
        let form = frontend::deep(|| match (self, ty, ty.list_item().zip(ty.unfolded())) {
            (Argument::Bool(value), ..) => Form::Bool(*value),
            (Argument::Int(_) | Argument::Index, ..) => int(self, ty),
            (Argument::Pair(parts), Type::Pair(first, second), _) => {
                Form::Pair(Box::new([parts[0].term(first, int), parts[1].term(second, int)]))
            }
            (Argument::Inject(is_right, part), Type::Sum(left, right), _) => {
                Form::Inject(*is_right, Box::new(part.term(if *is_right { right } else { left }, int)))
            }
            (Argument::List(runs), _, Some((item, layer))) => {
                let fold = |is_cell, part| {
                    Form::Fold(Box::new(typed(&layer, Form::Inject(is_cell, Box::new(part)))))
                };
                let items =
                    runs.iter().flat_map(|(each, copies)| std::iter::repeat_n(each, *copies as usize));
                let items: Vec<Term> = items.map(|each| each.term(item, int)).collect();
                items.into_iter().rev().fold(fold(false, Term::draft(Form::Unit)), |rest, first| {
                    let cell = Type::pair(item.clone(), ty.clone());
                    fold(true, typed(&cell, Form::Pair(Box::new([first, typed(ty, rest)]))))
                })
            }
            _ => Form::Unit,
        });
        typed(ty, form)
    }
}

/// A count near this one, and at least 1.
pub fn scaled(count: u32, rng: &mut Rng) -> u32 {
    match rng.below(5) {
        0 => count / 2,
        1 => count - 1,
        2 => count + 1,
        3 => count + count.div_ceil(2),
        _ => count.saturating_mul(3),
    }
    .max(1)
}
