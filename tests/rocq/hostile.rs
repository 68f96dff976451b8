//! Files that are broken, huge or explosive.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::cli::Scratch;
use crate::{assert_skipped, read, relations, run};

const CLAIM: &str = "Lemma l : ∅ ⊨ p ≤ctx≤ #1 : TInt.";

/// `step` for each level from 1 to 60, with `@` for its number and `^` for the one before.
fn doubling(start: &str, step: &str) -> String {
    let level = |level: u32| step.replace('@', &level.to_string()).replace('^', &(level - 1).to_string());
    (1..=60).map(level).fold(format!("{start}\n"), |text, line| text + &line + "\n")
}

#[test]
fn closed_definitions_that_double_are_shared() {
    let text = doubling("Definition d0 : expr := #1 + #1.", "Definition d@ : expr := d^ + d^.");
    let document = read(&format!("{text} Definition p := d60. {CLAIM}"));
    assert!(relations(&document.claims()[0])[0].left.expr.descendants().count() < 1000);
}

#[test]
fn whatever_else_explodes_is_skipped() {
    for (text, reason) in [
        (
            doubling(r#"Definition d0 : expr := "x"."#, "Definition d@ : expr := d^ + d^.")
                + "Notation p := d60.",
            "too large",
        ),
        (doubling("Notation n0 := #1.", "Notation n@ := (n^ + n^)%E.") + "Notation p := n60.", "too large"),
        ("Fixpoint f (n : nat) : expr := f n. Definition p := f 0.".into(), "nested too deeply"),
        ("Definition p := #(2 ^ 2 ^ 40).".into(), "too large a number"),
        (format!("Definition p := {}#1{}.", "(".repeat(200_000), ")".repeat(200_000)), "nested too deeply"),
        (format!("Definition p : expr := {}#1.", "#1 + ".repeat(200_000)), "nested too deeply"),
    ] {
        let document = read(&format!("{text} {CLAIM} Lemma fine : ∅ ⊨ #1 ≤ctx≤ #1 : TInt."));
        assert_skipped(&document.claims()[0], reason);
        assert_eq!(relations(&document.claims()[1]).len(), 1);
    }
    let types = doubling("Definition t0 := TInt.", "Definition t@ := TProd t^ t^.");
    assert_skipped(
        &read(&format!("{types} Goal ∅ ⊨ #1 ≤ctx≤ #1 : t60.")).claims()[0],
        "its type is too large",
    );
}

#[test]
fn long_programs_are_read() {
    let lets = r#"let: "x" := "x" + #1 in "#.repeat(5_000);
    let tuple = "#0, ".repeat(5_000);
    let mut document =
        read(&format!(r#"Definition p : expr := let: "x" := #0 in {lets} Snd ({tuple} "x")."#));
    assert_eq!(run(&mut document, "p"), "5000");
}

#[test]
fn a_file_that_has_no_sentences_is_refused_with_a_place() {
    for (text, message) in [
        ("Goal True.\n(* (* *)", "this comment never ends"),
        ("Goal True.\nDefinition s := \"a.", "this string never ends"),
        ("Goal True.\nDefinition v := 1", "this sentence has no full stop"),
        ("Definition v := #1\nGoal ∅ ⊨ v ≤ctx≤ v : TInt.", "expected a full stop before `Goal`"),
        (&format!("Goal True.\n{}", "Section s. ".repeat(101)), "nested more than 100 deep"),
    ] {
        Scratch::new().with("a.v", text).run("check a.v").refuses(message).refuses("a.v:2");
    }
}

/// Damages the fixtures and `builtin/rocq.v`, which between them use nearly every form that is read.
#[test]
fn damaged_files_give_claims_or_an_error() {
    let files = [
        concat!(
            include_str!("development/theories/lib/coins.v"),
            include_str!("development/theories/lib/table.v"),
            include_str!("development/theories/examples/lockers.v"),
            include_str!("development/theories/examples/dice.v")
        ),
        include_str!("../../frontend/src/rocq/builtin/rocq.v"),
    ];
    let pieces = files.map(|text| text.split_inclusive([' ', '(', ')', '"', '.']).collect::<Vec<_>>());
    let (folder, mut random) = (Scratch::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let (mut checked, mut skipped) = (0, 0);
    for round in 0..300 {
        let mut damaged = pieces[usize::from(round % 10 == 0)].clone();
        for _ in 0..=below(6) {
            let (at, donor) = (below(damaged.len()), &pieces[below(2)]);
            damaged[at] = if below(3) == 0 { "" } else { donor[below(donor.len())] };
        }
        std::fs::write(folder.path("a.v"), damaged.concat()).unwrap();
        match frontend::load(Some(&folder.path("a.v")), &[]) {
            Ok(document) => {
                document.signatures();
                checked += document.claims().iter().filter(|claim| claim.instances.is_ok()).count();
                skipped += document.claims().iter().filter(|claim| claim.instances.is_err()).count();
            }
            Err(error) => assert!(error.to_string().contains("a.v:"), "{error}"),
        }
    }
    assert!(checked > 100 && skipped > 100, "{checked} checked and {skipped} skipped");
}
