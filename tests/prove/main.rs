//! The prover: what it proves, what it must not, and the contexts that it offers.

mod attacks;
mod checks;
mod gaps;
mod objects;
mod properties;
#[path = "../support/seeds.rs"]
mod seeds;
mod theorems;

use dashu_ratio::RBig;
use frontend::claim::{Claim, Relation, Statement};
use harness::confirm::Proposal;
use harness::exact::{self, Budget};
use harness::prove::{Finding, Method, Obstacle, Problem};
use harness::report::Side;

/// Far more than any claim with few states needs.
const STEPS: u64 = 3_000_000;

/// The last claim of a file.
fn relation(text: &str) -> Relation {
    let name = if text.contains("Lemma") { "claim.v" } else { "claim.flip" };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let document =
        frontend::load(Some(&folder.path().join(name)), &[]).unwrap_or_else(|error| panic!("{error}"));
    relation_of(document.claims().last().unwrap()).unwrap().clone()
}

fn relation_of(claim: &Claim) -> Option<&Relation> {
    match &claim.instances.as_ref().unwrap()[0].statement {
        Statement::Relation(relation) => Some(relation),
        _ => None,
    }
}

/// What the prover finds. A context is computed on both sides, and must break the claim.
fn decide_within(relation: &Relation, steps: u64) -> Finding {
    let finding = match Problem::new(relation, 0) {
        Ok(problem) => problem.prover().advance(&Budget::steps(steps)),
        Err(obstacle) => Finding::Open { covered_calls: 0, obstacle: Some(obstacle) },
    };
    if let Finding::Distinguished(context) = &finding {
        assert!(gap_of(context, relation) > relation.slack, "{}", context.context);
        assert!(relation.symmetric || context.more_often == Side::Left);
    }
    finding
}

fn decide(text: &str) -> Finding {
    decide_within(&relation(text), STEPS)
}

fn factor(relation: &Relation) -> RBig {
    relation.factor.as_ref().map_or(RBig::ONE, |factor| factor.low.clone())
}

/// From the text alone, by the exact semantics.
fn gap_of(context: &Proposal, relation: &Relation) -> RBig {
    let relation = &relation.at(&context.given).unwrap();
    let program = frontend::context(&context.context, relation).unwrap_or_else(|error| panic!("{error}"));
    let ends = [&relation.left, &relation.right].map(|side| {
        let found = exact::distribution(&program.apply(side), 0, &Budget::steps(100_000_000));
        assert!(found.is_exact(), "{}", context.context);
        found.terminates()
    });
    &ends[context.more_often.index()] - factor(relation) * &ends[context.more_often.other().index()]
}

#[track_caller]
fn proved(text: &str) -> Method {
    match decide(text) {
        Finding::Proved(proof) => proof.method(),
        other => panic!("{other:?} for {text}"),
    }
}

/// The text of the context.
#[track_caller]
fn refuted(text: &str) -> String {
    match decide(text) {
        Finding::Distinguished(context) => context.context,
        other => panic!("{other:?} for {text}"),
    }
}

#[track_caller]
fn open(text: &str) -> (u64, Option<Obstacle>) {
    match decide(text) {
        Finding::Open { covered_calls, obstacle } => (covered_calls, obstacle),
        other => panic!("{other:?} for {text}"),
    }
}

fn ratio(text: &str) -> RBig {
    text.parse().unwrap()
}
