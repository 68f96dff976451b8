//! Reading Rocq files. All fixtures are this project's own, in Clutch's notation.

#[path = "../support/cli.rs"]
mod cli;
mod commands;
mod definitions;
mod hostile;
mod imports;
mod programs;
mod statements;
mod verdicts;
mod witnesses;

use cli::Scratch;
use dashu_int::IBig;
use frontend::Document;
use frontend::claim::{Claim, Relation, Statement};
use frontend::core::Program;
use harness::exact::{self, Budget};

fn load(folder: &Scratch, name: &str, set: &[(&str, i64)]) -> Document {
    let set: Vec<_> = set.iter().map(|(name, value)| (name.to_string(), IBig::from(*value))).collect();
    frontend::load(Some(&folder.path(name)), &set).unwrap_or_else(|error| panic!("{error}"))
}

/// A file that imports nothing.
fn read(text: &str) -> Document {
    load(&Scratch::new().with("a.v", text), "a.v", &[])
}

/// Such as `false: 1/2, stuck: 1/2`, or the value alone if it is certain.
fn outcomes(program: &Program) -> String {
    let found = exact::distribution(program, 0, &Budget::steps(1_000_000));
    let values = found.outcomes.iter().map(|(value, mass)| (value.show(None), mass));
    let rest = [("diverged", &found.diverged), ("stuck", &found.stuck), ("unresolved", &found.unresolved)];
    let all =
        values.chain(rest.map(|(name, mass)| (name.to_string(), mass))).filter(|(_, mass)| !mass.is_zero());
    let show = |(name, mass): (String, &dashu_ratio::RBig)| {
        if mass.is_one() { name } else { format!("{name}: {mass}") }
    };
    all.map(show).collect::<Vec<_>>().join(", ")
}

/// The outcomes of `expression` at the end of `document`, or the title of its error.
fn run(document: &mut Document, expression: &str) -> String {
    match document.expression(expression) {
        Ok((program, _)) => outcomes(&program),
        Err(error) => format!("error: {}", error.diagnostic.title),
    }
}

/// Checks the outcomes of each expression at the end of the file `text`.
#[track_caller]
fn gives(text: &str, cases: &[(&str, &str)]) {
    let mut document = read(text);
    for (expression, expected) in cases {
        assert_eq!(run(&mut document, expression), *expected, "for {expression}");
    }
}

#[track_caller]
fn relations(claim: &Claim) -> Vec<&Relation> {
    let instances = claim.instances.as_ref().unwrap_or_else(|reason| panic!("{}: {reason}", claim.name));
    let relations = instances.iter().map(|instance| match &instance.statement {
        Statement::Relation(relation) => relation,
        other => panic!("{other:?} is no relation"),
    });
    relations.collect()
}

#[track_caller]
fn assert_skipped(claim: &Claim, phrase: &str) {
    match &claim.instances {
        Err(reason) => assert!(reason.contains(phrase), "expected {phrase:?} in: {reason}"),
        Ok(_) => panic!("{} is not skipped for {phrase:?}", claim.name),
    }
}
