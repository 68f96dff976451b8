//! Contexts for a first-order claim whose programs give values outside its type, as Rocq programs can.
//!
//! A context cannot name such a value. It can still end on it, by listing the values on which it does not.

use frontend::claim::Relation;
use frontend::types::Type;
use frontend::value::Value;

use crate::confirm::{Method, Proposal};
use crate::exact::Distribution;
use crate::paired::steps_used;
use crate::report::Side;

/// No context lists more values.
const MOST_VALUES: usize = 256;

/// None, if all values have the claim's type.
pub fn proposals(claim: &Relation, both: &[Distribution; 2]) -> Vec<Proposal> {
    let mut values: Vec<&Value> =
        both.iter().flat_map(|side| &side.outcomes).map(|(value, _)| value).collect();
    if claim.left.typed || values.iter().all(|value| value.constant(&claim.ty).is_some()) {
        return Vec::new();
    }
    values.retain(|value| value.constant(&claim.ty).is_some());
    values.sort();
    values.dedup();
    let mut proposals = Vec::new();
    for &more_often in &Side::BOTH[..if claim.symmetric { 2 } else { 1 }] {
        let (more, less) = (&both[more_often.index()], &both[more_often.other().index()]);
        let (leading, others): (Vec<&Value>, Vec<&Value>) =
            values.iter().partition(|value| more.probability(value) > less.probability(value));
        for (listed, branches) in [(leading, "() else diverge ()"), (others, "diverge () else ()")] {
            let tests: Vec<_> = listed.iter().take(MOST_VALUES).map(|value| test(value, &claim.ty)).collect();
            let test = if tests.is_empty() { "false".into() } else { tests.join(" || ") };
            proposals.push(Proposal {
                given: Vec::new(),
                context: format!("fun (v : {}) -> if {test} then {branches}", claim.ty),
                more_often,
                method: Method::Exact(2 * steps_used(both) + (8 * tests.len() * more.outcomes.len()) as u64),
            });
        }
    }
    proposals
}

/// A pattern takes a compound value apart as Clutch must, and so is stuck wherever Clutch is.
fn test(value: &Value, ty: &Type) -> String {
    let written = value.show(Some(ty));
    match ty {
        Type::Unit | Type::Bool | Type::Nat | Type::Int => format!("v = {written}"),
        _ => format!("(match v with | {written} -> true | _ -> false end)"),
    }
}
