//! The `.flip` reader: what it accepts, what that means, and what it says of the rest.

mod arrays;
mod claims;
mod errors;
mod files;
mod meaning;
mod ocaml;
mod patterns;
#[path = "../support/seeds.rs"]
#[allow(dead_code, reason = "the tests here use a part of it")]
mod seeds;
mod types;

use frontend::Document;
use frontend::diagnostic::Error;
use harness::exact::{self, Budget};

fn load(text: &str) -> Result<Document, Error> {
    frontend::load_text("test.flip", text, &[])
}

#[track_caller]
fn accepted(text: &str) -> Document {
    load(text).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal(text: &str) -> String {
    load(text).err().unwrap_or_else(|| panic!("this was accepted:\n{text}")).to_string()
}

/// The exact distribution of an expression: its one value, or each value with its probability.
#[track_caller]
fn evaluate(document: &mut Document, expression: &str) -> String {
    let (program, ty) = document.expression(expression).unwrap_or_else(|error| panic!("{error}"));
    let distribution = exact::distribution(&program, 0, &Budget::steps(50_000_000));
    assert!(distribution.is_exact() && distribution.stuck.is_zero(), "{expression}: {distribution:?}");
    let outcomes = distribution.listed(ty.as_ref()).into_iter();
    let shown = outcomes.map(|(value, mass)| if mass.is_one() { value } else { format!("{value}: {mass}") });
    shown.collect::<Vec<_>>().join("; ")
}

/// The rows of a table written as `left  ==>  right`, one on each line.
fn rows(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = table.lines().filter(|line| !line.trim().is_empty());
    lines
        .map(|line| line.split_once("==>").expect("a row has `==>`"))
        .map(|(left, right)| (left.trim(), right.trim()))
}
