//! The record of one run, copied out of the engine.

use frontend::value::{Token, Value};
use smallvec::SmallVec;

use crate::engine::{Shape, ValueRef};
use crate::search::dice::mix;
use crate::search::probe::Id;

/// Sharing can make a value exponentially large, so only this many parts of a record are looked at.
const MOST_PARTS: usize = 1 << 17;

/// One observation.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub site: Id,
    /// Where its value starts among the row's tokens. Later observations start later.
    pub start: u32,
}

#[derive(Debug, Default)]
pub struct Row {
    tokens: Vec<Token>,
    /// By site, and then in order.
    sightings: Vec<Sighting>,
    /// Where the sightings of each site start, and where those of the last end.
    starts: Vec<u32>,
}

impl Row {
    pub fn of_record<'a>(record: impl Iterator<Item = (Id, ValueRef<'a>)>) -> Row {
        let (mut row, mut room) = (Row::default(), MOST_PARTS);
        let entries = record.size_hint().1.unwrap_or(0);
        row.sightings.reserve(entries);
        row.tokens.reserve(entries);
        for (site, value) in record {
            row.sightings.push(Sighting { site, start: row.tokens.len() as u32 });
            each_part(value, &mut room, |shape| {
                row.tokens.push(match shape {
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
        row.indexed()
    }

    /// From the result of a probe lowered with [`Recording::Result`](crate::search::probe::Recording).
    pub fn of_result(result: &Value) -> Row {
        let (mut rest, mut entries) = (&result.0[..], Vec::new());
        while let [Token::Inr, Token::Pair, Token::Pair, Token::Int(site), after @ ..] = rest {
            let (value, later) = after.split_at(length(after));
            entries.extend(Id::try_from(site).ok().map(|site| (site, value)));
            rest = later;
        }
        let mut row = Row::default();
        for (site, value) in entries.into_iter().rev() {
            row.sightings.push(Sighting { site, start: row.tokens.len() as u32 });
            row.tokens.extend_from_slice(value);
        }
        row.indexed()
    }

    fn indexed(mut self) -> Row {
        self.sightings.sort_by_key(|sighting| sighting.site);
        self.starts.reserve(self.sightings.last().map_or(0, |last| last.site as usize + 2));
        for (sighting, at) in self.sightings.iter().zip(0..) {
            self.starts.resize(sighting.site as usize + 1, at);
        }
        self.starts.push(self.sightings.len() as u32);
        self
    }

    /// The observations of one site, in order.
    #[inline]
    pub fn of(&self, site: Id) -> &[Sighting] {
        match self.starts.get(site as usize..) {
            Some([start, end, ..]) => &self.sightings[*start as usize..*end as usize],
            _ => &[],
        }
    }

    /// The observations of each site in turn.
    pub fn by_site(&self) -> impl Iterator<Item = &[Sighting]> {
        self.sightings.chunk_by(|a, b| a.site == b.site)
    }

    /// Each observation in order, with its number among those of its site.
    pub fn in_order(&self) -> Vec<(Sighting, u32)> {
        let mut all: Vec<_> = self.by_site().flat_map(|seen| seen.iter().copied().zip(0..)).collect();
        all.sort_unstable_by_key(|(sighting, _)| sighting.start);
        all
    }

    /// The tokens from the start of an observed value on. They may run past its end.
    pub fn from(&self, sighting: Sighting) -> &[Token] {
        &self.tokens[sighting.start as usize..]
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

/// A hash of a record that is never 0, and the number of its parts.
pub fn record_hash<'a>(record: impl Iterator<Item = (Id, ValueRef<'a>)>) -> (u64, usize) {
    let (mut hash, mut room) = (1, MOST_PARTS);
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
    (hash | 1, MOST_PARTS - room)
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
