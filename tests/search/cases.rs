//! Every false claim in `tests/cases` falls, and no true one does.

use frontend::claim::Expected;
use harness::check::Verdict;

use crate::{budget, claims_in, is_refuted, run, sampling};

/// `cargo bench --bench refute -- --claims` gives them the runs that a user does.
const RUNS_OF_A_TRUE_CLAIM: u64 = 150_000;

/// True claims with runs that are too long for this budget.
const TOO_LONG: [&str; 2] = ["slow_count", "slow_walk"];

fn verdicts_are_right(file: &str) {
    let wrong = claims_in(file).into_iter().filter(|claim| match claim.expected {
        Expected::Fail => !is_refuted(&run(claim, &budget(60_000_000))),
        Expected::Hold => match run(claim, &budget(RUNS_OF_A_TRUE_CLAIM)).verdict {
            Verdict::Proved(_) | Verdict::Survived(_) => false,
            Verdict::Inconclusive(_) => !TOO_LONG.contains(&&*claim.name),
            Verdict::Refuted(_) | Verdict::Skipped(_) => true,
        },
    });
    assert_eq!(wrong.map(|claim| claim.name).collect::<Vec<_>>(), [""; 0]);
}

macro_rules! files {
    ($($name:ident: $file:literal,)*) => {$(
        #[test]
        fn $name() {
            verdicts_are_right($file);
        }
    )*};
}

files! {
    contexts: "contexts.flip",
    samplers: "samplers.flip",
    termination: "termination.flip",
    abstraction: "search/abstraction.flip",
    callbacks: "search/callbacks.flip",
    distributions: "search/distributions.flip",
    local_state: "search/local_state.flip",
    sequences: "search/sequences.flip",
    libraries: "search/libraries.flip",
    needles: "search/needles.flip",
    known_false: "known_false.flip",
}

#[test]
fn the_corners_of_the_semantics_are_proved() {
    for claim in claims_in("semantics.flip").iter().chain(&claims_in("types.flip")) {
        assert!(matches!(run(claim, &budget(1000)).verdict, Verdict::Proved(_)), "{}", claim.name);
    }
}

#[test]
fn sampling_alone_proves_nothing_and_refutes_nothing_true() {
    for claim in claims_in("semantics.flip").iter().chain(&claims_in("types.flip")) {
        assert!(matches!(run(claim, &sampling(500)).verdict, Verdict::Survived(_)), "{}", claim.name);
    }
}

#[test]
fn sampling_alone_finds_contexts() {
    for claim in claims_in("contexts.flip").iter().filter(|claim| claim.expected == Expected::Fail) {
        assert!(is_refuted(&run(claim, &sampling(2_000_000))), "{}", claim.name);
    }
}
