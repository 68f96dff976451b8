//! Contexts in Clutch's notation.

use frontend::claim::Relation;
use frontend::rocq::notation;

use crate::{outcomes, read, relations};

fn relation(program: &str, ty: &str) -> Relation {
    let document = read(&format!("Goal ∅ ⊨ ({program}) ≤ctx≤ #() : {ty}."));
    relations(&document.claims()[0])[0].clone()
}

/// Checks that the context ends as expected, as it is written and as it is read back. Gives its notation.
#[track_caller]
fn round_trip(program: &str, ty: &str, context: &str, expected: &str) -> String {
    let relation = relation(program, ty);
    let written = notation(context, &relation.ty).unwrap_or_else(|error| panic!("{error}"));
    let read_back = read(&format!("Definition context : val := {written}.")).expression("context");
    for context in [frontend::context(context, &relation), read_back.map(|(program, _)| program)] {
        let context = context.unwrap_or_else(|error| panic!("{error}\nin {written}"));
        assert_eq!(outcomes(&context.apply(&relation.left)), expected, "for {written}");
    }
    written
}

#[test]
fn a_witness_reads_as_clutch_is_written() {
    let context = "fun f -> let x = f () in if x <> f () then () else diverge ()";
    let written = round_trip("λ: <>, rand #3", "() → TInt", context, "(): 3/4, diverged: 1/4");
    let expected = r#"λ: "f",
  let: "x" := "f" #() in
  if: "x" ≠ "f" #() then #() else (rec: "loop" <> := "loop" #()) #()"#;
    assert_eq!(written, expected);
}

#[test]
fn operators_keep_their_meaning_and_their_order() {
    let counter = r#"let: "c" := ref #0 in λ: <>, "c" <- !"c" + #1;; !"c""#;
    for test in [
        "f () > f () && f () >= f () && not (f () < f ()) && not (f () <= f ())",
        "(f () - 5) * -2 / 3 % 5 = 2 && - f () = 0 - 2",
        "(f () << 3 >> 1) lor 1 lxor 7 land 6 = 3 || false",
        "(let r = ref 1 in let s = r in s := f () + 1; r = s && !r = 2)",
        "(let x = 1 in let x = x + f () in let g = fun y -> x + y in let x = 9 in g x = 11)",
        "(match [f (), 7] with | [1, b] -> b = 7 | _ -> false end)",
        "(let rec sum n = if n = 0 then 0 else f () + sum (n - 1) in sum 3 = 6)",
        "(let t = tape 0 in rand (0, t) + rand 0 = 0 && (flip () || true))",
    ] {
        round_trip(counter, "() → TInt", &format!("fun f -> if {test} then () else diverge ()"), "()");
    }
}

#[test]
fn packages_are_unpacked_and_recursive_types_unfolded() {
    let context = "fun p -> unpack p as (make, test) in if test (make ()) then () else diverge ()";
    let package = r#"(λ: <>, rand #1), (λ: "n", "n" = #0)"#;
    let written = round_trip(package, "∃: (() → #0) * (#0 → TBool)", context, "(): 1/2, diverged: 1/2");
    assert!(written.contains("unpack: "), "{written}");

    let context = "fun s -> if fst (unfold (snd (unfold s) ())) = 1 then () else diverge ()";
    let stream = r#"(rec: "from" "n" := ("n", λ: <>, "from" ("n" + #1))) #0"#;
    let written = round_trip(stream, "μ: TInt * (() → #0)", context, "()");
    assert_eq!(written.matches("rec_unfold").count(), 2, "{written}");

    round_trip(r#"Λ: λ: "x", "x""#, "∀: #0 → #0", "fun f -> f @unit ()", "()");
}

#[test]
fn bitwise_operators_become_functions_that_clutch_types() {
    for (a, b) in [(12i64, 10i64), (-12, 10), (12, -10), (-1, -7), (0, 5)] {
        let test = format!(
            "fst p land snd p = {} && fst p lor snd p = {} && fst p lxor snd p = {}",
            a & b,
            a | b,
            a ^ b
        );
        let context = format!("fun p -> if {test} then () else diverge ()");
        let written = round_trip(&format!("#({a}), #({b})"), "TInt * TInt", &context, "()");
        assert!(!written.contains("Op"), "{written}");
    }
}

#[test]
fn equality_of_compound_values_goes_by_their_type() {
    let (program, ty) = ("#1, SOME (#true, NONE)", "TInt * (μ: () + TBool * #0)");
    for (value, ends) in [
        ("(1, [true])", "()"),
        ("(2, [true])", "diverged"),
        ("(1, [false])", "diverged"),
        ("(1, [])", "diverged"),
    ] {
        round_trip(program, ty, &format!("fun p -> if p = {value} then () else diverge ()"), ends);
    }
    let unknown = "fun p -> let id x = x in if id p = id p then () else diverge ()";
    let error = notation(unknown, &relation(program, ty).ty).unwrap_err();
    assert!(error.diagnostic.title.contains("compound values"));
}
