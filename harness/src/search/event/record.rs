//! The record of one run, copied out of the engine.

use frontend::value::{Token, Value};
use smallvec::SmallVec;

use crate::engine::{Shape, ValueRef};
use crate::rng::mix;
use crate::search::probe::{Id, Pattern};

/// One observation.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub site: Id,
    /// Where its value starts among the record's tokens. Later observations start later.
    pub start: u32,
}

#[derive(Debug, Default)]
pub struct Record {
    tokens: Vec<Token>,
    /// By site, and then in order.
    observations: Vec<Observation>,
    /// Where the observations of each site start, and where those of the last end.
    starts: Vec<u32>,
}

impl Record {
    /// Of at most `room` parts.
    pub fn new<'a>(observed: impl Iterator<Item = (Id, ValueRef<'a>)>, mut room: usize) -> Record {
        let mut record = Record::default();
        let entries = observed.size_hint().1.unwrap_or(0);
        record.observations.reserve(entries);
        record.tokens.reserve(entries);
        for (site, value) in observed {
            record.observations.push(Observation { site, start: record.tokens.len() as u32 });
            each_part(value, &mut room, |shape| {
                record.tokens.push(match shape {
                    Some(Shape::Unit) => Token::Unit,
                    Some(Shape::Bool(value)) => Token::Bool(value),
                    Some(Shape::Int(value)) => Token::Int(value.into()),
                    Some(Shape::Big(value)) => Token::Int(value.to_ibig()),
                    Some(Shape::Pair(..)) => Token::Pair,
                    Some(Shape::Inl(_)) => Token::Inl,
                    Some(Shape::Inr(_)) => Token::Inr,
                    Some(Shape::Fun | Shape::Ref | Shape::Tape) | None => Token::Elided,
                });
            });
        }
        record.indexed()
    }

    /// From the result of a probe lowered with [`Recording::Result`](crate::search::probe::Recording).
    pub fn of_result(result: &Value) -> Record {
        let (mut rest, mut entries) = (&result.0[..], Vec::new());
        while let [Token::Inr, Token::Pair, Token::Pair, Token::Int(site), after @ ..] = rest {
            let (value, later) = after.split_at(length(after));
            entries.extend(Id::try_from(site).ok().map(|site| (site, value)));
            rest = later;
        }
        Record::of_tokens(entries.into_iter().rev())
    }

    /// From a value that a probe only takes apart.
    pub fn of_components(value: &Value, pattern: &Pattern) -> Record {
        let mut rest = &value.0[..];
        Record::of_tokens(pattern.slots.iter().map(|slot| {
            let component;
            rest = &rest[rest.iter().take_while(|token| **token == Token::Pair).count()..];
            (component, rest) = rest.split_at(length(rest));
            (slot.id, component)
        }))
    }

    fn of_tokens<'a>(observed: impl Iterator<Item = (Id, &'a [Token])>) -> Record {
        let mut record = Record::default();
        for (site, value) in observed {
            record.observations.push(Observation { site, start: record.tokens.len() as u32 });
            record.tokens.extend_from_slice(value);
        }
        record.indexed()
    }

    fn indexed(mut self) -> Record {
        self.observations.sort_by_key(|observation| observation.site);
        self.starts.reserve(self.observations.last().map_or(0, |last| last.site as usize + 2));
        for (observation, at) in self.observations.iter().zip(0..) {
            self.starts.resize(observation.site as usize + 1, at);
        }
        self.starts.push(self.observations.len() as u32);
        self
    }

    /// The observations of one site, in order.
    #[inline]
    pub fn of(&self, site: Id) -> &[Observation] {
        match self.starts.get(site as usize..) {
            Some([start, end, ..]) => &self.observations[*start as usize..*end as usize],
            _ => &[],
        }
    }

    /// The observations of each site in turn.
    pub fn by_site(&self) -> impl Iterator<Item = &[Observation]> {
        self.observations.chunk_by(|a, b| a.site == b.site)
    }

    /// Each observation in order, with its number among those of its site.
    pub fn in_order(&self) -> Vec<(Observation, u32)> {
        let mut all: Vec<_> = self.by_site().flat_map(|seen| seen.iter().copied().zip(0..)).collect();
        all.sort_unstable_by_key(|(observation, _)| observation.start);
        all
    }

    /// The tokens from the start of an observed value on. They may run past its end.
    pub fn from(&self, observation: Observation) -> &[Token] {
        &self.tokens[observation.start as usize..]
    }

    pub fn size(&self) -> usize {
        self.tokens.len()
    }
}

/// How many tokens the value at the start of `tokens` has.
pub fn length(tokens: &[Token]) -> usize {
    let (mut open, mut count) = (1, 0);
    while open > 0 {
        match tokens[count] {
            Token::Pair => open += 1,
            Token::Inl | Token::Inr => {}
            _ => open -= 1,
        }
        count += 1;
    }
    count
}

/// A hash of a record that is never 0, and the number of its parts, up to `most`.
pub fn record_hash<'a>(record: impl Iterator<Item = (Id, ValueRef<'a>)>, most: usize) -> (u64, usize) {
    let (mut hash, mut room) = (1, most);
    for (site, value) in record {
        hash = mix(hash, site.into());
        each_part(value, &mut room, |shape| {
            hash = match shape {
                Some(Shape::Int(value)) => mix(hash, (value << 1) as u64),
                Some(Shape::Big(value)) => {
                    value.limbs().iter().fold(mix(hash, 1), |hash, limb| mix(hash, *limb))
                }
                Some(Shape::Bool(value)) => mix(hash, 3 + 2 * u64::from(value)),
                Some(Shape::Inl(_)) => mix(hash, 7),
                Some(Shape::Inr(_)) => mix(hash, 9),
                _ => hash,
            }
        });
    }
    (hash | 1, most - room)
}

/// Visits a value in prefix order. Once `room` is used up, each part that is left is `None`.
#[inline]
fn each_part<'a>(value: ValueRef<'a>, room: &mut usize, mut visit: impl FnMut(Option<Shape<'a>>)) {
    let (mut next, mut pending) = (Some(value), SmallVec::<[ValueRef<'a>; 8]>::new());
    while let Some(part) = next.take().or_else(|| pending.pop()) {
        let shape = room.checked_sub(1).map(|left| {
            *room = left;
            part.shape()
        });
        match shape {
            Some(Shape::Pair(first, second)) => {
                next = Some(first);
                pending.push(second);
            }
            Some(Shape::Inl(inner) | Shape::Inr(inner)) => next = Some(inner),
            _ => {}
        }
        visit(shape);
    }
}
