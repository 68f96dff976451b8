//! What an event says, in words, where it has a name.

use dashu_int::IBig;

use crate::search::event::{Aggregate, Base, Event, Reading, Selector, Test};
use crate::search::probe::Probe;

pub fn meaning(probe: &Probe, event: &Event) -> Option<String> {
    if let Some(formula) = event.formula() {
        return formula.meaning.clone();
    }
    let holds = match &event.test {
        Test::Among(wanted, values) if values.len() == 1 => {
            values[0].first().map(|value| value.is_true() == *wanted)
        }
        _ => None,
    };
    Some(match (&event.readings[..], &event.feature.base) {
        ([Reading::Over(Aggregate::Repeats, all)], _) => {
            let calls: u64 = all.iter().map(|series| probe.visits(series.site)).sum();
            let are_items = all.iter().any(|series| series.path.contains(&Selector::Each));
            let things = if are_items { "the items".to_string() } else { format!("the {calls} answers") };
            format!("{}two of {things} are equal", if holds? { "" } else { "no " })
        }
        ([Reading::Over(Aggregate::Sum, _)], _) => "it tests the sum of the answers".to_string(),
        ([Reading::Over(Aggregate::Max, _)], _) => "it tests the largest answer".to_string(),
        (_, Base::Parity(bits)) if bits.len() > 1 => {
            format!("{} bits of the answers have {} parity", bits.len(), if holds? { "odd" } else { "even" })
        }
        (_, Base::Member(_, subgroup)) => {
            let (index, not): (IBig, _) =
                ((&subgroup.prime - 1) / &subgroup.order, if holds? { "" } else { "not " });
            if index == 2.into() {
                format!("an answer is {not}a square modulo the prime")
            } else {
                format!("an answer is {not}in the subgroup of index {index} modulo the prime")
            }
        }
        _ => return None,
    })
}
