//! Solves a component with cycles exactly, by taking out one vertex at a time.
//!
//! Whatever led to a vertex is made to lead where the vertex led. A row's weights only matter relative to their
//! sum, so they stay integers, a loop on a vertex is simply dropped, and nothing is ever subtracted. The vertex
//! that makes the fewest new edges goes first (Markowitz's rule), which keeps sparse chains sparse.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_base::{BitTest, Gcd};
use dashu_int::UBig;
use rustc_hash::FxHashSet;

use super::mass::{cost_of_gcd, cost_to_multiply};
use super::{Cycles, Exits, MAX_BITS, Row, Vertex, row_bytes};
use crate::exact::{Exhausted, Meter};

/// `None` if it takes more than `quota` steps. `bytes` of the memory budget are in use already.
pub fn exits(
    cycles: Cycles<'_>,
    quota: u64,
    bytes: usize,
    meter: &mut Meter,
) -> Result<Option<Exits>, Exhausted> {
    let until = meter.used().saturating_add(quota);
    let Cycles { members, places, mut rows } = cycles;
    let inside = |row: &Row| row.keys().filter_map(|target| places.get(target).copied()).collect::<Vec<_>>();
    // For each member, the rows that mention it.
    let mut sources = vec![FxHashSet::default(); members.len()];
    for (source, row) in rows.iter().enumerate() {
        meter.charge(4 * row.len() as u64)?;
        inside(row).into_iter().for_each(|target| _ = sources[target].insert(source));
    }
    let fill =
        |place: usize, rows: &[Row], sources: &[FxHashSet<usize>]| rows[place].len() * sources[place].len();
    let mut queue: BinaryHeap<_> =
        (0..members.len()).map(|place| Reverse((fill(place, &rows, &sources), place))).collect();

    while let Some(Reverse((queued_fill, place))) = queue.pop() {
        // A member that is gone has an empty row, and one whose fill has changed is queued again.
        if rows[place].is_empty() || queued_fill != fill(place, &rows, &sources) {
            continue;
        }
        let row = std::mem::take(&mut rows[place]);
        let total: UBig = row.values().sum();
        let (before, after) = (std::mem::take(&mut sources[place]), inside(&row));
        for &source in &before {
            if meter.used() > until {
                return Ok(None);
            }
            meter.audit(|| bytes + rows.iter().map(row_bytes).sum::<usize>())?;
            let through = rows[source].remove(&members[place]).expect("a source mentions its target");
            substitute(&mut rows[source], members.get(source), through, &row, &total, meter)?;
            after
                .iter()
                .filter(|&&target| target != source)
                .for_each(|&target| _ = sources[target].insert(source));
        }
        after.iter().for_each(|&target| _ = sources[target].remove(&place));
        for changed in before.into_iter().chain(after).filter(|&changed| changed < members.len()) {
            meter.note(4);
            queue.push(Reverse((fill(changed, &rows, &sources), changed)));
        }
    }
    let exits = rows.pop().expect("the last row is the entry");
    let total = exits.values().sum();
    Ok(Some((exits, total)))
}

/// Shares the weight `through` among the targets of `onward`, whose weights sum to `total`, in the row of `owner`.
fn substitute(
    row: &mut Row,
    owner: Option<&Vertex>,
    through: UBig,
    onward: &Row,
    total: &UBig,
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    if through.bit_len().max(total.bit_len()) > MAX_BITS {
        return Err(Exhausted::Memory);
    }
    meter.charge(cost_of_gcd(through.bit_len(), total.bit_len()))?;
    let common = (&through).gcd(total);
    let (share, scale) = (through / &common, total / common);
    if !scale.is_one() {
        for weight in row.values_mut() {
            meter.charge(cost_to_multiply(weight.bit_len(), scale.bit_len()))?;
            *weight *= &scale;
        }
    }
    for (target, weight) in onward.iter().filter(|(target, _)| Some(*target) != owner) {
        meter.charge(6 + cost_to_multiply(weight.bit_len(), share.bit_len()))?;
        *row.entry(*target).or_default() += weight * &share;
    }
    if scale.is_one() { Ok(()) } else { reduce(row, meter) }
}

/// Divides a row by the gcd of its weights, unless that is small. A small factor is often just what the next
/// substitution needs, and scaling a long row back and forth would take quadratic time.
fn reduce(row: &mut Row, meter: &mut Meter) -> Result<(), Exhausted> {
    let mut weights = row.values();
    let mut common = weights.next().expect("a row has a way out").clone();
    for weight in weights {
        meter.charge(2 * cost_to_multiply(weight.bit_len(), common.bit_len()))?;
        let remainder = weight % &common;
        if !remainder.is_zero() {
            meter.charge(cost_of_gcd(remainder.bit_len(), common.bit_len()))?;
            common = common.gcd(remainder);
        }
        if common.bit_len() < 64 {
            return Ok(());
        }
    }
    for weight in row.values_mut() {
        meter.charge(2 * cost_to_multiply(weight.bit_len(), common.bit_len()))?;
        *weight /= &common;
    }
    Ok(())
}
