//! Decides whether every trace has the same weight on both sides, after Schützenberger and Tzeng.
//!
//! A call with its answer acts linearly on weights, and equal mass is a linear condition. So a trace whose weights
//! lie in the span of earlier ones needs no continuing, and no more traces are continued than there are states.

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::finding::Halt;
use super::traces::Invariant;
use super::weights::{StateId, Weights, charge_gcd};
use crate::exact::{Exhausted, Meter, cost_to_multiply};
use crate::report::Side;

/// Sorted by state, with no zero.
type Vector = Vec<(StateId, IBig)>;

/// A basis in echelon form, by the last state of each vector. A state that is new is thus a pivot at once.
#[derive(Default)]
pub struct Span(FxHashMap<StateId, Vector>);

impl Invariant for Span {
    fn violation(&self, weights: &Weights) -> Option<Side> {
        let (left, right) = (weights.mass(Side::Left), weights.mass(Side::Right));
        (left != right).then_some(if left > right { Side::Left } else { Side::Right })
    }

    fn assume(&mut self, weights: &Weights, automaton: &mut Automaton<'_>) -> Result<bool, Halt> {
        let signed = |(state, weight): &(StateId, UBig)| (*state, weight.clone().into());
        let mut vector: Vector = weights.entries().iter().map(signed).collect();
        while let Some(&(pivot, _)) = vector.last() {
            match self.0.get(&pivot) {
                Some(known) => vector = eliminate(vector, known, &mut automaton.meter)?,
                None => {
                    let digits: usize = vector.iter().map(|(_, entry)| entry.bit_len() / 8).sum();
                    automaton.other_bytes += size_of_val(&vector[..]) + digits;
                    self.0.insert(pivot, vector);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// The combination of two vectors that lacks the last state, which they share. Its entries are coprime.
fn eliminate(vector: Vector, known: &Vector, meter: &mut Meter) -> Result<Vector, Exhausted> {
    let (own, other) = (&vector[vector.len() - 1].1, &known[known.len() - 1].1);
    charge_gcd(own.bit_len(), other.bit_len(), meter)?;
    let common = own.gcd(other);
    let (scale, multiple) = (other / &common, -(own / common));

    let mut sum = Vec::with_capacity(vector.len() + known.len());
    let (mut own, mut other) = (vector.into_iter().peekable(), known.iter().peekable());
    let mut common = UBig::ZERO;
    while let Some(state) =
        [own.peek(), other.peek().copied()].into_iter().flatten().map(|entry| entry.0).min()
    {
        let first = own.next_if(|entry| entry.0 == state).map_or(IBig::ZERO, |(_, entry)| entry * &scale);
        let entry =
            other.next_if(|entry| entry.0 == state).map_or(IBig::ZERO, |(_, entry)| entry * &multiple);
        meter.charge(4 + 2 * cost_to_multiply(first.bit_len().max(entry.bit_len()), scale.bit_len()))?;
        let entry = first + entry;
        if !entry.is_zero() {
            if !common.is_one() {
                charge_gcd(entry.bit_len(), common.bit_len(), meter)?;
                common = common.gcd((&entry).unsigned_abs());
            }
            sum.push((state, entry));
        }
    }
    if !common.is_one() {
        sum.iter_mut().for_each(|(_, entry)| *entry /= &common);
    }
    Ok(sum)
}
