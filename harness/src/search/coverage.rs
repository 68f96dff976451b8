//! What is new about a run of the marked programs.

use dashu_base::BitTest;
use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::dice::mix;
use super::marks::{FIRST_MARK, Mark};
use super::probe::NearMiss;
use crate::engine::{Shape, ValueRef};

/// Something that a run did, hashed. Two traits may share a hash, which only hides one from the search.
pub type Trait = u16;

const MOST_MISSES: usize = 12;

#[derive(Default)]
pub struct Coverage {
    pub traits: Vec<Trait>,
    /// The marks that were passed.
    pub reached: Vec<u32>,
    pub misses: Vec<NearMiss>,
    pub approaches: Vec<Approach>,
    has: Vec<u64>,
}

/// The nearest that a run came to giving one comparison equal operands.
#[derive(Clone, Copy)]
pub struct Approach {
    pub mark: u32,
    /// 0 if it got there.
    pub distance: u64,
    /// The trait that it showed by that.
    pub shown: Trait,
}

/// What happened at one mark.
#[derive(Default)]
struct Visits {
    count: u64,
    /// The distance of its nearest [`Approach`], and the trait of that.
    nearest: Option<(u64, Trait)>,
    /// The first numbers that differed then.
    miss: Option<NearMiss>,
}

impl Coverage {
    /// Takes in the record of a run: its steps from branch to branch, how often it passed each, the values that
    /// it loaded, and how near its comparisons came.
    pub fn add<'a>(&mut self, record: impl Iterator<Item = (u32, ValueRef<'a>)>, marks: &[Mark]) {
        let (mut visits, mut previous) = (FxHashMap::<u32, Visits>::default(), 0);
        for (site, value) in record {
            let Some(number) = site.checked_sub(FIRST_MARK) else {
                previous |= 1;
                continue;
            };
            let here = visits.entry(number).or_default();
            here.count += 1;
            let detail = match (marks[number as usize], value.shape()) {
                (Mark::Branch(..), _) => std::mem::replace(&mut previous, u64::from(site) << 1),
                (Mark::Operands, Shape::Pair(left, right)) => {
                    let (signed, miss) = compare(left, right);
                    if here.nearest.is_none_or(|(distance, _)| signed >> 1 <= distance) {
                        (here.nearest, here.miss) =
                            (Some((signed >> 1, as_trait(mix(site.into(), signed)))), miss);
                    }
                    signed
                }
                _ => summary(value),
            };
            self.note(mix(site.into(), detail));
        }
        for (number, here) in visits {
            if let Mark::Branch(..) = marks[number as usize] {
                self.note(mix(!u64::from(number), here.count.min(3) + u64::from(here.count.ilog2())));
                self.reached.push(number);
            }
            self.approaches.extend(here.nearest.map(|(distance, shown)| Approach {
                mark: number,
                distance,
                shown,
            }));
            self.misses.extend(here.miss.filter(|_| self.misses.len() < MOST_MISSES));
        }
    }

    pub fn note(&mut self, hash: u64) {
        self.has.resize(1 << (Trait::BITS - 6), 0);
        let bit = as_trait(hash);
        let word = &mut self.has[usize::from(bit >> 6)];
        if *word >> (bit & 63) & 1 == 0 {
            *word |= 1 << (bit & 63);
            self.traits.push(bit);
        }
    }
}

fn as_trait(hash: u64) -> Trait {
    (hash >> 32) as Trait
}

/// How far apart two values are, with a sign in the low bit, and the first numbers in them that differ. The further
/// they agree the nearer they are, and after that the [`scale`] of the difference counts.
fn compare(left: ValueRef<'_>, right: ValueRef<'_>) -> (u64, Option<NearMiss>) {
    let mut pending = smallvec::SmallVec::<[_; 8]>::from_elem((left, right), 1);
    for unseen in (1..=64u64).rev() {
        let Some((left, right)) = pending.pop() else { break };
        match (left.shape(), right.shape()) {
            (Shape::Pair(a, b), Shape::Pair(c, d)) => pending.extend([(b, d), (a, c)]),
            (Shape::Inl(a), Shape::Inl(b)) | (Shape::Inr(a), Shape::Inr(b)) => pending.push((a, b)),
            (a, b) => match (number(a), number(b)) {
                (Some(a), Some(b)) if a != b => {
                    return (unseen << 32 | scale(&(&a - &b)), Some(NearMiss(a, b)));
                }
                _ if summary(left) != summary(right) => return (unseen << 32, None),
                _ => {}
            },
        }
    }
    (0, None)
}

fn number(shape: Shape<'_>) -> Option<IBig> {
    match shape {
        Shape::Int(value) => Some(value.into()),
        Shape::Big(value) => Some(value.to_ibig()),
        _ => None,
    }
}

/// Tells small numbers apart, and large ones ever more coarsely. The low bit is the sign.
fn scale(number: &IBig) -> u64 {
    let class = match (number.bit_len() as u64, i64::try_from(number)) {
        (..=2, Ok(small)) => small.unsigned_abs(),
        (bits @ ..=24, _) => 2 + bits,
        (bits, _) => 23 + u64::from(bits.ilog2()),
    };
    class << 1 | u64::from(*number < IBig::ZERO)
}

/// The outline of a value: a few of its constructors, and the scale of a number.
fn summary(mut value: ValueRef<'_>) -> u64 {
    let mut outline = 0;
    for _ in 0..8 {
        let (tag, inside) = match value.shape() {
            Shape::Inl(inside) => (1, inside),
            Shape::Inr(inside) => (2, inside),
            Shape::Pair(_, second) => (3, second),
            Shape::Bool(truth) => return mix(outline, 4 + u64::from(truth)),
            other => return mix(outline, number(other).map_or(6, |number| 7 + scale(&number))),
        };
        (outline, value) = (outline << 2 | tag, inside);
    }
    outline
}
