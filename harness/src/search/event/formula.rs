//! Events that are written as code, for what no [`Feature`] can say. They are only ever run as part of a context.

use std::sync::Arc;

use dashu_int::IBig;
use frontend::print::{Code, Head};

use super::{Aggregate, Base, Event, Feature, Leaf, Nth, Reading, Series, Test};
use crate::search::probe::Site;

#[derive(Debug)]
pub struct Formula {
    /// Of type `bool`. Name number `n` is the event's reading number `n`; words are its own variables, and defs of the
    /// library.
    pub code: Code,
    /// What it says, in words.
    pub meaning: Option<String>,
    is_opposite: bool,
}

/// The readings of a formula that is being written.
#[derive(Default)]
pub struct Operands(Vec<Reading>);

impl Operands {
    pub fn reading(&mut self, reading: Reading) -> Code {
        let known = self.0.iter().position(|known| *known == reading);
        Code::name(known.unwrap_or_else(|| {
            self.0.push(reading);
            self.0.len() - 1
        }))
    }

    /// The values of a series, in order, with 1 for `true`.
    pub fn list(&mut self, series: &Series) -> Code {
        self.reading(Reading::Over(Aggregate::List, vec![series.clone()]))
    }

    /// One value of a series, with 1 for `true`. It does not end if there is none.
    pub fn item(&mut self, series: &Series, position: usize, sites: &[Site]) -> Code {
        if series.is_variable(sites) && series.leaf != Leaf::Bool {
            return self.reading(Reading::At(Nth::Only, series.clone()));
        }
        call("nth", [self.list(series), Code::int(position)])
    }

    pub fn event(self, code: Code, meaning: Option<String>) -> Event {
        let feature = Feature::exact(Base::Joint((0..self.0.len()).collect()));
        Event {
            readings: self.0,
            feature,
            test: Test::Holds(Arc::new(Formula { code, meaning, is_opposite: false })),
        }
    }
}

impl Series {
    /// Whether it is just a variable of the outermost block.
    pub fn is_variable(&self, sites: &[Site]) -> bool {
        self.path.is_empty() && Site::find(sites, self.site).once
    }
}

impl Event {
    /// The negation of a formula that is not one itself.
    pub fn opposite(&self) -> Option<Event> {
        let formula = self.formula().filter(|formula| !formula.is_opposite)?;
        let meaning = formula.meaning.as_ref().map(|meaning| format!("it is not so that {meaning}"));
        let opposite = Formula { code: formula.code.clone().negated(), meaning, is_opposite: true };
        Some(Event { test: Test::Holds(Arc::new(opposite)), ..self.clone() })
    }
}

/// A def of the library, applied.
pub fn call(name: &str, arguments: impl IntoIterator<Item = Code>) -> Code {
    arguments.into_iter().fold(Code::word(name), Code::apply)
}

pub fn lambda(params: &[&str], body: Code) -> Code {
    params.iter().rev().fold(body, |body, param| Code::fun(Code::word(param), body))
}

pub fn integers(items: impl IntoIterator<Item = impl Into<IBig>>) -> Code {
    Code::new(Head::List, items.into_iter().map(Code::int))
}

/// The sum of multiples, with no `1 *` and no `+ -`.
pub fn weighted_sum(terms: impl IntoIterator<Item = (IBig, Code)>) -> Code {
    let mut terms: Vec<_> = terms.into_iter().filter(|(weight, _)| !weight.is_zero()).collect();
    terms.sort_by_key(|(weight, _)| *weight < IBig::ZERO);
    let multiple = |weight: IBig, term: Code| match weight {
        _ if term.is("1") => Code::int(weight),
        _ if weight.is_one() => term,
        _ => Code::int(weight).infix("*", term),
    };
    let add = |sum: Option<Code>, (weight, term): (IBig, Code)| match sum {
        None => Some(multiple(weight, term)),
        Some(sum) if weight < IBig::ZERO => Some(sum.infix("-", multiple(-weight, term))),
        Some(sum) => Some(sum.infix("+", multiple(weight, term))),
    };
    terms.into_iter().fold(None, add).unwrap_or_else(|| Code::int(0))
}
