//! Arguments that no comparison leads to: an answer replayed with a small change, or a product of two answers.

use dashu_int::IBig;

use super::calls::{Call, Combination, Item};
use crate::rng::Rng;
use crate::search::tuning::solver::{CHANGE, LEAVE};

/// Fills the call's words with the integers of an earlier answer, from the first or up to the last.
pub fn replay(call: &mut Call, answer: &[Item], rng: &mut Rng) {
    let count = call.words.len().min(answer.len());
    let start = if rng.chance(0.5) { 0 } else { call.words.len() - count };
    let items = if rng.chance(0.5) { &answer[..count] } else { &answer[answer.len() - count..] };
    let [changed, left] = [CHANGE, LEAVE].map(|chance| rng.chance(chance).then(|| rng.below(count.max(1))));
    // A check value usually comes last.
    let left = left.map(|any| if rng.chance(0.5) { count.saturating_sub(1) } else { any });
    for (at, item) in items.iter().enumerate().filter(|(at, _)| Some(*at) != left || left == changed) {
        let constant = IBig::from(u8::from(Some(at) == changed));
        call.words[start + at] =
            Some(Combination { terms: vec![(IBig::ONE, item.clone())], constant, factor: None });
    }
}

/// Fills the call's words with products of what two earlier calls had in the same place, as a scheme that is
/// multiplicative would accept. Their own words are constants.
pub fn multiply(call: &mut Call, earlier: [&Call; 2], answers: [&[Item]; 2], rng: &mut Rng) {
    let constant = |call: &Call, at: usize| Some(call.words.get(at)?.as_ref()?.constant.clone());
    let constants = (0..)
        .map_while(|at| Some(Combination::constant(constant(earlier[0], at)? * constant(earlier[1], at)?)));
    let products = answers[0].iter().zip(answers[1]).map(|(first, second)| Combination {
        terms: vec![(IBig::ONE, first.clone())],
        constant: IBig::ZERO,
        factor: Some(second.clone()),
    });
    let (constants, products): (Vec<_>, Vec<_>) = (constants.collect(), products.collect());
    let in_order = if rng.chance(0.5) {
        [&constants[..], &products].concat()
    } else {
        [&products[..], &constants].concat()
    };
    let is_in_order = rng.chance(0.7);
    for (at, word) in call.words.iter_mut().enumerate() {
        *word = in_order.get(at).filter(|_| is_in_order).or(rng.pick(&in_order)).cloned();
    }
}
