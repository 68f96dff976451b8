//! Calls whose arguments are unknowns, or combinations of what came before.

use dashu_int::IBig;
use frontend::claim::Relation;
use frontend::core::Binary;
use frontend::types::Type;

use crate::search::event::Path;
use crate::search::linear::Ring;
use crate::search::probe::{Argument, Form, Interface, Probe, Slot, Term};

/// What is the same for all calls of one attempt.
pub struct Setting<'a> {
    pub relation: &'a Relation,
    pub interface: &'a Interface,
    pub opening: Vec<Argument>,
    pub ring: Ring,
    /// The least fuel for a run.
    pub fuel: u64,
    /// The bits in the widest answer, and in an unknown. A narrow unknown gets past a mask or a range check.
    pub word_bits: usize,
    pub unknown_bits: usize,
}

/// A number that a context knows, from the call with this name. Name 0 is what the program shows by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// The integer with this number in the arguments.
    Word(u32, usize),
    /// In the component with this number of the answer.
    Answer(u32, usize, Path),
}

#[derive(Clone, Debug, Default)]
pub struct Combination {
    pub terms: Vec<(IBig, Item)>,
    pub constant: IBig,
    /// What the sum is multiplied by, under a modulus.
    pub factor: Option<Item>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub name: u32,
    pub oracle: usize,
    /// Only their shapes count.
    pub arguments: Vec<Argument>,
    /// Their integers, from the left. An unknown is drawn at random in each run.
    pub words: Vec<Option<Combination>>,
}

/// The variables of one call in a probe.
pub struct Variables {
    pub name: u32,
    /// For those of its words that are unknown, or that others depend on.
    pub words: Vec<Option<Slot>>,
    pub answer: Vec<Slot>,
}

impl Combination {
    pub fn constant(constant: IBig) -> Combination {
        Combination { constant, ..Combination::default() }
    }
}

impl Item {
    pub fn call(&self) -> u32 {
        let (Item::Word(name, _) | Item::Answer(name, ..)) = self;
        *name
    }

    pub fn place(&self, variables: &[Variables]) -> Option<(Slot, Path)> {
        let call = variables.iter().find(|call| call.name == self.call())?;
        match self {
            Item::Word(_, number) => Some((call.words[*number].clone()?, Path::new())),
            Item::Answer(_, component, path) => Some((call.answer[*component].clone(), path.clone())),
        }
    }
}

/// The items that the calls' words depend on.
pub fn mentioned(calls: &[Call]) -> impl Iterator<Item = &Item> {
    let words = calls.iter().flat_map(|call| call.words.iter().flatten());
    words.flat_map(|word| word.terms.iter().map(|(_, item)| item).chain(&word.factor))
}

impl Setting<'_> {
    /// Nothing if a word depends on a call that is gone.
    pub fn probe(&self, calls: &[Call]) -> Option<(Probe, Vec<Variables>)> {
        let mut writer = self.interface.open(self.relation, &self.opening);
        let mut variables = vec![Variables { name: 0, words: Vec::new(), answer: writer.shown() }];
        for call in calls {
            variables.push(Variables {
                name: call.name,
                words: vec![None; call.words.len()],
                answer: Vec::new(),
            });
            let mut terms = Vec::new();
            for (number, word) in call.words.iter().enumerate() {
                let term = match word {
                    Some(combination) => self.term(combination, &variables)?,
                    None => Term::random((IBig::ONE << self.unknown_bits) - 1),
                };
                if word.is_none() || mentioned(calls).any(|item| *item == Item::Word(call.name, number)) {
                    let slot = writer.make(term.form);
                    terms.push(Term::var(&slot));
                    variables.last_mut()?.words[number] = Some(slot);
                } else {
                    terms.push(term);
                }
            }
            let mut terms = terms.into_iter();
            let mut next = |_: &Argument, ty: &Type| match terms.next().unwrap_or_else(|| Term::int(0)) {
                Term { form: Form::Int(value), .. } => Form::Int(value),
                term if *ty == Type::Nat && term.ty != Type::Nat => Form::Natural(Box::new(term)),
                term => term.form,
            };
            let params = &self.interface.oracles[call.oracle].params;
            let arguments =
                call.arguments.iter().zip(params).map(|(shape, ty)| shape.term(ty, &mut next)).collect();
            variables.last_mut()?.answer = writer.call(call.oracle, arguments);
        }
        Some((writer.finish(), variables))
    }

    fn term(&self, combination: &Combination, variables: &[Variables]) -> Option<Term> {
        let binary = |operator, left, right| Term::binary(Type::Int, operator, left, right);
        let value = |item: &Item| {
            let (slot, path) = item.place(variables)?;
            let whole = Term::var(&slot);
            Some(if path.is_empty() {
                whole
            } else {
                Term { ty: Type::Int, form: Form::Select(Box::new(whole), path) }
            })
        };
        let mut parts = Vec::new();
        for (weight, item) in &combination.terms {
            parts.push(if weight.is_one() {
                value(item)?
            } else {
                binary(Binary::Mul, Term::int(weight.clone()), value(item)?)
            });
        }
        let Combination { terms, constant, factor } = combination;
        parts.extend((parts.is_empty() || !constant.is_zero()).then(|| Term::int(constant.clone())));
        let operator = if self.ring == Ring::Xor { Binary::Xor } else { Binary::Add };
        let sum = parts.into_iter().reduce(|sum, part| binary(operator, sum, part))?;
        let Ring::Modulo(modulus) = &self.ring else { return Some(sum) };
        let reduced = |term| binary(Binary::Rem, term, Term::int(modulus.clone()));
        if let Some(factor) = factor {
            return Some(reduced(binary(Binary::Mul, sum, value(factor)?)));
        }
        Some(match &terms[..] {
            [] => Term::int((constant + modulus) % modulus),
            [(weight, _)] if weight.is_one() && constant.is_zero() => sum,
            _ if terms.iter().map(|(weight, _)| weight).chain([constant]).all(|each| *each >= IBig::ZERO) => {
                reduced(sum)
            }
            _ => reduced(binary(Binary::Add, reduced(sum), Term::int(modulus.clone()))),
        })
    }

    /// Gives an unknown a constant value, and works that into the words that depend on it.
    pub fn fix(&self, calls: &mut [Call], (at, number): (usize, usize), value: IBig) {
        let fixed = Item::Word(calls[at].name, number);
        for word in calls.iter_mut().flat_map(|call| call.words.iter_mut().flatten()) {
            if let Some(term) = word.terms.iter().position(|(_, item)| *item == fixed) {
                word.constant = self.ring.add(word.constant.clone(), &word.terms.remove(term).0, &value);
            }
        }
        calls[at].words[number] = Some(Combination::constant(value));
    }
}
