//! Checking a given joint program.

use harness::check::{Estimate, Side};
use harness::couple::{self, Checked, Flaw, JointVerdict, Options, Sampling};
use harness::exact::Budget;
use harness::{Limits, Stop};

use crate::program_in;

fn checked(left: &str, right: &str, joint: &str, partial: bool) -> Checked {
    let [left, right, joint] =
        [left, right, joint].map(|text| program_in("examples/counterexamples.flip", text));
    let options = Options { partial, presample: 0, budget: Budget::steps(200_000) };
    let limits = Limits { fuel: 100_000, ..Limits::default() };
    let sampling = Sampling { seed: 3, alpha: 1e-9, runs: 20_000, limits, stop: Stop::default() };
    couple::check_joint(&left, &right, None, &joint, &options, &sampling).unwrap()
}

fn verdict(left: &str, right: &str, joint: &str, partial: bool) -> String {
    let number = |estimate: &Estimate| estimate.exact.as_ref().map_or("?".into(), ToString::to_string);
    let describe = |flaw: &Flaw| match flaw {
        Flaw::Marginal { side, value, joint, program, .. } => {
            format!("{side:?} {}: {} for {}", value.show(None), number(joint), number(program))
        }
        Flaw::Unrelated { left, right, .. } => format!("unrelated {} {}", left.show(None), right.show(None)),
    };
    match checked(left, right, joint, partial).verdict {
        JointVerdict::Refuted(flaws) => flaws.iter().map(describe).collect::<Vec<_>>().join("; "),
        other => format!("{other:?}"),
    }
}

#[test]
fn the_unsound_provers_bias_a_flip() {
    let peeking = verdict("flip ()", "flip_or", "peeking_prover", false);
    assert_eq!(peeking, "Left true: 3/4 for 1/2; Left false: 1/4 for 1/2");
    let prophetic = verdict("flip_proph", "flip ()", "prophetic_prover", false);
    assert_eq!(prophetic, "Right false: 3/4 for 1/2; Right true: 1/4 for 1/2");
    assert_eq!(verdict("twice lazy", "twice eager", "sound_prover", false), "Proved");
}

#[test]
fn right_marginals_with_unrelated_halves() {
    let found = verdict("flip ()", "flip ()", "(flip (), flip ())", false);
    assert_eq!(found, "unrelated false true; unrelated true false");
}

#[test]
fn a_partial_coupling_may_leave_right_mass_over() {
    let (lossy, joint) = ("flip () || diverge ()", "if flip () then (true, true) else diverge ()");
    assert_eq!(verdict(lossy, "flip ()", joint, true), "Proved");
    assert_eq!(verdict(lossy, "flip ()", joint, false), "Right false: 0 for 1/2");
    assert_eq!(verdict("flip ()", "flip ()", joint, true), "Left false: 0 for 1/2");
}

const WORD: &str = "rand ((1 << 64) - 1)";

#[test]
fn wide_programs_are_sampled() {
    let sound = checked(WORD, WORD, &format!("let w = {WORD} in (w, w)"), false);
    assert!(matches!(sound.verdict, JointVerdict::Survived) && sound.samples == 60_000);
    assert!(sound.related.bounds.low > 0.99);
    assert!(verdict(WORD, WORD, &format!("({WORD}, {WORD})"), false).starts_with("unrelated"));
    let (fair, biased) =
        (format!("({WORD} lxor 1) % 2"), format!("let b = ({WORD} lxor 1) % 3 % 2 in (b, b)"));
    assert!(verdict(&fair, &fair, &biased, false).contains("Right 1: ? for ?"));
}

#[test]
fn a_bias_shows_even_if_no_value_repeats() {
    let JointVerdict::Refuted(flaws) =
        checked(WORD, WORD, &format!("let w = rand ({WORD}) in (w, w)"), false).verdict
    else {
        panic!("not refuted");
    };
    assert!(matches!(flaws[0], Flaw::Marginal { side: Side::Left, or_less: true, .. }));
}

#[test]
fn runs_that_do_not_resolve_refute_nothing() {
    let slow = "let rec count n = if n = 1 << 50 then (true, true) else count (n + 1) in count 0";
    assert_eq!(verdict("true", "true", slow, false), "Unknown(Steps)");
}
