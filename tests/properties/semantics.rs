//! Laws of the exact semantics.

use dashu_ratio::RBig;
use harness::exact::{self, Budget, Distribution};

use crate::generator::{Features, Recipe, Style};
use crate::{Outcome, assert_mostly, for_programs, program, small};

pub fn budget() -> Budget {
    Budget::steps(400_000)
}

fn distribution(recipe: &Recipe, style: Style, presample: u32) -> Outcome<Distribution> {
    Ok(exact::distribution(&program(recipe, style)?.0, presample, &budget()))
}

/// Whether both are known in full. Where they are not, their bounds must still leave room for them to be equal.
fn same(first: &Distribution, second: &Distribution) -> Outcome<bool> {
    let exceeds = |a: &Distribution, b: &Distribution| {
        !a.excess_over(b).0.is_zero() || a.diverged > &b.diverged + &b.unresolved || !a.stuck.is_zero()
    };
    if exceeds(first, second) || exceeds(second, first) {
        return Err(format!("the distributions differ:\n{first:?}\n{second:?}"));
    }
    Ok(first.is_exact() && second.is_exact())
}

#[test]
fn rewriting_keeps_the_distribution() {
    let features = |seed| Features { ghosts: false, ..small(seed) };
    let exact = for_programs(150, features, &[Style::Plain, Style::Rewritten], |recipe| {
        same(&distribution(recipe, Style::Plain, 0)?, &distribution(recipe, Style::Rewritten, 0)?)
    });
    assert_mostly(&exact, "were compared in full");
}

#[test]
fn presampling_anywhere_keeps_the_distribution() {
    let features = |seed| Features { tapes: true, ghosts: false, ..small(seed) };
    let exact = for_programs(150, features, &[Style::Plain, Style::Presampled], |recipe| {
        let plain = distribution(recipe, Style::Plain, 0)?;
        same(&plain, &distribution(recipe, Style::Plain, 1)?)?;
        same(&plain, &distribution(recipe, Style::Presampled, 0)?)
    });
    assert_mostly(&exact, "were compared in full");
}

#[test]
fn a_program_that_peeks_can_see_presampling() {
    let features = Features { tapes: true, ghosts: true, ..Features::default() };
    let sees = |seed| {
        let recipe = Recipe::new(seed, features);
        let [plain, presampled] =
            [Style::Plain, Style::Presampled].map(|style| distribution(&recipe, style, 0).unwrap());
        same(&plain, &presampled).is_err().then(|| recipe.source("main", Style::Plain).text)
    };
    let text = (0..500).find_map(sees).expect("presampling changes some program that peeks");
    assert!(text.contains("peek"), "{text}");
}

#[test]
fn exec_n_grows_toward_the_limit() {
    let reached = for_programs(100, small, &[Style::Plain], |recipe| {
        let (program, _) = program(recipe, Style::Plain)?;
        let limit = exact::distribution(&program, 0, &budget());
        let mut last = exact::exec_n(&program, 0, 0, &budget());
        for n in [10, 30, 100, 300, 1000, 3000] {
            let next = exact::exec_n(&program, 0, n, &budget());
            if next.stopped_by.is_some() {
                break;
            }
            if let Some((value, _)) =
                last.outcomes.iter().find(|(value, mass)| next.probability(value) < *mass)
            {
                return Err(format!("{} is less likely after {n} steps than before", value.show(None)));
            }
            if !next.excess_over(&limit).0.is_zero() || next.terminates() > RBig::ONE - &limit.diverged {
                return Err(format!("after {n} steps it is past the limit:\n{next:?}\n{limit:?}"));
            }
            same(&next, &limit)?;
            last = next;
        }
        Ok(limit.is_exact() && (limit.terminates() - last.terminates()).to_f64().value() < 1e-6)
    });
    assert_mostly(&reached, "came within a millionth of their limit");
}
