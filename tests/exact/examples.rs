//! `check` passes `examples/`, and its claims at first-order types are decided exactly.

use std::path::Path;

use frontend::claim::{Expected, Statement};
use frontend::core::Program;
use harness::exact::{self, Budget};

use crate::cli::flipcheck;
use crate::{STEPS, lower_bound};

#[test]
fn first_order_claims_are_decided() {
    let solve = |program: &Program| exact::distribution(program, 0, &Budget::steps(STEPS));
    let mut decided = 0;
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().unwrap() {
        let document =
            frontend::load(Some(&entry.unwrap().path()), &[]).unwrap_or_else(|error| panic!("{error}"));
        assert!(document.claims().iter().any(|claim| claim.expected == Expected::Fail));
        for claim in document.claims() {
            let holds = match &claim.instances.as_ref().unwrap()[0].statement {
                Statement::Probability(claimed) => lower_bound(&solve(&claimed.program)) == claimed.bound,
                Statement::Relation(relation) if relation.ty.is_first_order() => {
                    let (left, right) = (solve(&relation.left), solve(&relation.right));
                    assert!(left.is_exact() && right.is_exact(), "{}", claim.name);
                    left.excess_over(&right).1 <= relation.slack
                        && (!relation.symmetric || right.excess_over(&left).1 <= relation.slack)
                }
                _ => continue,
            };
            assert_eq!(holds, claim.expected == Expected::Hold, "{}", claim.name);
            decided += 1;
        }
    }
    assert!(decided > 40, "{decided}");
}

#[test]
fn the_examples_pass() {
    flipcheck("check $ROOT/examples --samples 5e4 --seed 1").exits(0);
}
