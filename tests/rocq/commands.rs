//! The commands, on a small development.

use serde_json::Value;

use crate::cli::{ROOT, Scratch, flipcheck};

const CHECK: &str = "--samples 4000 --seed 1 --threads 1";

/// A copy of the development, with one text replaced in one of its files.
fn with_slip(file: &str, right: &str, wrong: &str) -> Scratch {
    let folder = Scratch::new();
    folder.shell(&format!("cp -r '{ROOT}/tests/rocq/development/.' .")).exits(0);
    let text = folder.read(file);
    assert_eq!(text.matches(right).count(), 1, "{right} in {file}");
    folder.with(file, text.replace(right, wrong))
}

fn claims(report: &Value) -> &[Value] {
    report["claims"].as_array().unwrap()
}

#[test]
fn a_development_is_checked_as_it_is() {
    let report = flipcheck(&format!("check $ROOT/tests/rocq/development {CHECK} --json")).exits(0).json();
    let summary = |claim: &Value| {
        ["name", "expected", "verdict", "proof"].map(|field| claim[field].as_str().unwrap()).join(" ")
    };
    let expected = [
        "retry_is_fair hold survived qed",
        "rarely_zero hold survived qed",
        "one_toss_or_many fail refuted aborted",
        "tokens hold survived qed",
        "any_program hold skipped qed",
        "early_late hold survived qed",
        "lockers_equivalent hold survived admitted",
    ];
    assert_eq!(claims(&report).iter().map(summary).collect::<Vec<_>>(), expected);
    assert!(claims(&report)[4]["reason"].as_str().unwrap().contains("arbitrary `e : expr`"));
}

#[test]
fn slips_are_refuted() {
    for (file, right, wrong, claim) in [
        ("examples/lockers.v", r#"enter "seen" "i" "b";; "#, "", "lockers_equivalent"),
        ("examples/lockers.v", "#(S LAST) do", "#LAST do", "lockers_equivalent"),
        ("lib/table.v", r#""k" = "key""#, r#""k" ≤ "key""#, "lockers_equivalent"),
        ("examples/dice.v", r#""roll" ≤ #WANTED"#, r#""roll" < #WANTED"#, "retry_is_fair"),
        ("examples/dice.v", "1 / S n", "1 / (n + 2)", "rarely_zero"),
        ("examples/dice.v", r#""c" < #2"#, r#""c" ≤ #2"#, "tokens"),
    ] {
        let folder = with_slip(&format!("theories/{file}"), right, wrong);
        let output = folder.run(&format!("check theories --claim {claim} --samples 1e5 --seed 1 --json"));
        assert_eq!(claims(&output.exits(1).json())[0]["verdict"], "refuted", "with {wrong}");
    }
}

#[test]
fn a_witness_can_be_pasted_into_its_file() {
    let folder = with_slip("theories/examples/dice.v", r#""c" < #2"#, r#""c" ≤ #2"#);
    let report = folder
        .run(&format!("check theories --claim tokens {CHECK} --witness-dir out --json"))
        .exits(1)
        .json();
    let witness = &claims(&report)[0]["witness"];
    folder.shell("cat out/*.v >> theories/examples/dice.v").exits(0);
    for (side, program) in [("left", "face_up"), ("right", "face_down")] {
        for context in ["tokens_context", witness["rocq"].as_str().unwrap()] {
            let line = format!("exact theories/examples/dice.v -e '({context}) {program}' --json");
            assert_eq!(
                folder.run(&line).exits(0).json()["outcomes"][0]["probability"],
                witness[side]["exact"]
            );
        }
    }
}

#[test]
fn a_stuck_side_is_reported_with_its_place() {
    let folder = with_slip("theories/examples/lockers.v", "#(LAST + 1)", "#(LAST + LAST)");
    let line = format!("check theories --claim lockers_equivalent --set n=0 {CHECK}");
    folder.run(&line).exits(1).prints("stuck").prints("lockers.v:12:21");
}

#[test]
fn other_commands_take_rocqs_notation() {
    let file = "$ROOT/tests/rocq/development/theories/examples/dice.v";
    let report = flipcheck(&format!("exact {file} -e '@retry 5 2 #() <|> forever' --json")).exits(0).json();
    assert_eq!((&report["outcomes"][2]["probability"], &report["diverged"]), (&"1/6".into(), &"1/2".into()));
    for engine in ["vm", "jit"] {
        let report = flipcheck(&format!("sample {file} -e 'Fst toss' -n 100 --engine {engine} --json"))
            .exits(0)
            .json();
        assert_eq!(report["stuck"], 100);
    }
    flipcheck(&format!("run {file} -e 'retry #()' --set FACES=3 --set WANTED=0")).exits(0).prints("0");
    flipcheck(&format!("types {file}")).exits(0).prints("nat → nat → val");
    flipcheck(&format!("run {file} -e 'tos'")).refuses("`tos` is neither defined");
}

#[test]
fn a_missing_import_is_a_warning() {
    let folder =
        Scratch::new().with("a.v", "From clutch Require Import lib.absent.\nGoal ∅ ⊨ #1 ≤ctx≤ #1 : TInt.");
    let output = folder.run("check a.v").exits(0).prints("proved");
    assert!(
        output.stderr.contains("`clutch.lib.absent` was not found in") && output.stderr.contains("a.v:1"),
        "{output:?}"
    );
}
