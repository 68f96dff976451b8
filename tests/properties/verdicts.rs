//! `check` never accuses a true claim.

use harness::Limits;
use harness::check::{self, Budget, Settings, Verdict};

use crate::generator::{Features, Recipe, Style};
use crate::{Outcome, assert_mostly, for_programs, small};

/// Checks that a program is equivalent to its rewriting, and tells whether that was proved or survived.
fn stands(recipe: &Recipe, exact: bool) -> Outcome<bool> {
    let (left, right) = (recipe.source("left", Style::Plain), recipe.source("right", Style::Rewritten));
    let text = format!("{}{}claim same : left equiv right : {}", left.text, right.text, left.ty);
    let document = frontend::load_text("generated.flip", &text, &[]).map_err(|error| error.to_string())?;
    let (budget, limits) = (Budget::Samples(10_000), Limits { fuel: 2_000, ..Limits::default() });
    let settings = Settings { seed: recipe.seed, budget, limits, exact, ..Settings::default() };
    match check::check(&document.claims()[0], &settings, &|_| {}).map_err(|error| error.to_string())?.verdict
    {
        Verdict::Refuted(witness) => Err(format!("it is refuted by {witness:?}")),
        verdict => Ok(matches!(verdict, Verdict::Proved(_) | Verdict::Survived(_))),
    }
}

#[test]
fn a_higher_order_program_is_never_told_from_its_rewriting() {
    let features = |seed| Features { higher_order: true, ghosts: false, wide: seed % 3 == 0, ..small(seed) };
    let stood = for_programs(32, features, &[Style::Plain, Style::Rewritten], |recipe| {
        stands(recipe, !recipe.seed.is_multiple_of(5))
    });
    assert_mostly(&stood, "survived");
}

#[test]
fn nor_is_a_first_order_one() {
    let features = |seed| Features { ghosts: false, ..small(seed) };
    let stood = for_programs(32, features, &[Style::Plain, Style::Rewritten], |recipe| {
        stands(recipe, !recipe.seed.is_multiple_of(3))
    });
    assert_mostly(&stood, "were proved or survived");
}
