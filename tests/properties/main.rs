//! Laws that hold of every program, tried on generated ones. `FLIPCHECK_SEEDS=5000` tries more of them.

mod engines;
#[path = "../support/generator/mod.rs"]
mod generator;
mod lanes;
#[path = "../support/seeds.rs"]
mod seeds;
mod semantics;
mod verdicts;

use std::panic::{AssertUnwindSafe, catch_unwind};

use frontend::core::Program;
use frontend::types::Type;
use generator::{Features, Recipe, Style};

/// Why a law does not hold of a program.
type Outcome<T> = Result<T, String>;

/// Tries `law` on a program for each seed, and gives what it said of each. A failure is shown shrunk, in each
/// of `styles`.
fn for_programs<T>(
    usual: u64,
    features: impl Fn(u64) -> Features,
    styles: &[Style],
    law: impl Fn(&Recipe) -> Outcome<T>,
) -> Vec<T> {
    let law =
        |recipe: &Recipe| catch_unwind(AssertUnwindSafe(|| law(recipe))).unwrap_or(Err("it panicked".into()));
    let texts =
        |recipe: &Recipe| styles.iter().map(|style| recipe.source("main", *style).text).collect::<String>();
    let attempt = |seed| {
        let recipe = Recipe::new(seed, features(seed));
        // Compiled code that goes wrong can hang or end the process: `--nocapture` then shows the program.
        eprintln!("(* seed {seed} *)\n{}", texts(&recipe));
        law(&recipe).unwrap_or_else(|_| {
            let recipe = recipe.shrink(|smaller| law(smaller).is_err());
            panic!("seed {seed}: {}\n\n{}", law(&recipe).err().unwrap_or_default(), texts(&recipe))
        })
    };
    seeds::seeds(usual).map(attempt).collect()
}

/// Each mixture of the features that leave a program within reach of the exact semantics.
fn small(seed: u64) -> Features {
    let tapes = seed & 2 != 0;
    Features {
        edges: seed & 1 != 0,
        tapes,
        ghosts: tapes && seed & 4 != 0,
        divergence: seed & 8 != 0,
        ..Features::default()
    }
}

fn program(recipe: &Recipe, style: Style) -> Outcome<(Program, Type)> {
    main_of(frontend::load_text("generated.flip", &recipe.source("main", style).text, &[]))
}

fn main_of(document: Result<frontend::Document, frontend::diagnostic::Error>) -> Outcome<(Program, Type)> {
    let (program, ty) =
        document.and_then(|mut document| document.expression("main")).map_err(|error| error.to_string())?;
    Ok((program, ty.expect("a .flip program has a type")))
}

/// A law that was idle on most programs has shown little.
fn assert_mostly(results: &[bool], what: &str) {
    let count = results.iter().filter(|result| **result).count();
    assert!(results.len() < 30 || 2 * count > results.len(), "only {count} of {} {what}", results.len());
}
