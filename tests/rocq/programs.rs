//! The notation of programs, and what they do.

use crate::{gives, read};

/// Checks that each text is the same program as its bracketed form, with `"a"` to `"d"` bound.
#[track_caller]
fn parse_alike(cases: &[(&str, &str)]) {
    let mut document = read("");
    let mut core = |text: &str| {
        let read = document.expression(&format!(r#"λ: "a" "b" "c" "d", "a" "b" "c" "d";; {text}"#));
        read.unwrap_or_else(|error| panic!("{error}")).0.expr.to_string()
    };
    for (text, bracketed) in cases {
        assert_eq!(core(text), core(bracketed), "for {text}");
    }
}

#[test]
fn precedences_are_rocqs() {
    parse_alike(&[
        ("rand #1 = #0", "(rand #1) = #0"),
        (r#"rand("a") #1 = #0"#, r#"Rand (#1 = #0) "a""#),
        ("rand #1 + #2", "rand (#1 + #2)"),
        (r#""a" = "b" && "c""#, r#""a" = ("b" && "c")"#),
        (r#""a" * "b" `rem` "c""#, r#""a" * ("b" `rem` "c")"#),
        (r#"#1 ≪ "a" - #1"#, r#"(#1 ≪ "a") - #1"#),
        (r#"~ "a" && "b""#, r#"~ ("a" && "b")"#),
        (r#""a" || "b" + "c""#, r#"("a" || "b") + "c""#),
        (r#""a" = "b" `and` "c" `or` "d""#, r#"("a" = "b") `and` ("c" `or` "d")"#),
        (r#"if: "a" then "b" else "c" ;; "d""#, r#"If "a" "b" ("c" ;; "d")"#),
        (r#"! "a" "b""#, r#"(! "a") "b""#),
        (r#"ref "a" "b""#, r#"(ref "a") "b""#),
        (r#"SOME "a" "b""#, r#"(InjR "a") "b""#),
        (r#""a" !"b" "c""#, r#"("a" (!"b")) "c""#),
        (r#""a" +ₗ "b" <- "c" ;; "d""#, r#"(Store ("a" +ₗ "b") "c") ;; "d""#),
        (r#"- "a" * "b""#, r#"(- "a") * "b""#),
    ]);
}

#[test]
fn an_operand_at_too_loose_a_level_takes_all_that_follows() {
    parse_alike(&[
        (r#""a" + rand #1 = #0"#, r#""a" + ((rand #1) = #0)"#),
        (r#""a" && ~ "b" ;; "c""#, r#""a" && ((~ "b") ;; "c")"#),
    ]);
}

#[test]
fn the_papers_rand_is_read_too() {
    parse_alike(&[
        (r#"rand #1 + #2 from "a""#, r#"Rand (#1 + #2) "a""#),
        (r#"rand("a") from #() = "b""#, r#"Rand "a" (#() = "b")"#),
    ]);
}

#[test]
fn derived_forms() {
    gives(
        "",
        &[
            (r#"let, ("x", "y") := (#1, #2) in "x" - "y""#, "-1"),
            (r#"let, ("x", ("y", "z")) := (#1, (#2, #3)) in ("z", "y", "x")"#, "(3, 2, 1)"),
            (
                r#"let, ("p", "q", "r", "s", "t") := (#1, #2, #3, #4, #5) in ("t", "s", "r", "q", "p")"#,
                "(5, 4, 3, 2, 1)",
            ),
            (r#"let, ("_", "_") := (#1, #2) in #()"#, "stuck"),
            (r#"let:m "x" := SOME #1 in "x" + #1"#, "2"),
            (r#"(let:m "x" := NONE in #1) = NONE"#, "true"),
            ("(assert #true ;;; #1) = SOME #1", "true"),
            (
                r#"letrec: "f" "n" "a" := if: "n" = #0 then "a" else "f" ("n" - #1) ("a" * "n") in "f" #5 #1"#,
                "120",
            ),
            (r#"let: "i" := ref #0 in while !"i" < #3 do "i" <- !"i" + #1 end;; !"i""#, "3"),
            (r#"match: InjR #1 with InjR "r" => "r" | InjL <> => #0 end"#, "1"),
            (r#"Case (InjL #1) rec_unfold #()"#, "1"),
            (r#"unpack: "m" := (#1, #2) in Snd "m""#, "2"),
            (r#"(TApp (Λ: λ: "x", "x")) #4"#, "4"),
            ("tick #1", "()"),
            (r#"let: "t" := alloc #1 in rand("t") #1"#, "0: 1/2, 1: 1/2"),
        ],
    );
}

#[test]
fn names_are_bound_as_substitution_binds_them() {
    gives(
        "",
        &[
            (r#"(λ: "_", "_") #1"#, "1"),
            (r#"(rec: "f" "f" := "f") #1"#, "<fun>"),
            (r#"let: "x" := #1 in (λ: <>, "x") #()"#, "1"),
            (r#"let: "x" := #1 in (λ: <>, "x")%V #()"#, "stuck"),
            (r#"if: rand #1 = #0 then #1 else "nowhere""#, "1: 1/2, stuck: 1/2"),
        ],
    );
}

#[test]
fn operators_are_untyped() {
    gives(
        "",
        &[
            ("~ #5", "-6"),
            ("#true `and` #false", "false"),
            ("BinOp XorOp #6 #3", "5"),
            ("#1 +ₗ #2", "3"),
            ("#1 ≠ #true", "true"),
            ("(#1, #2) = (#1, #2)", "stuck"),
            ("SOME #1 = SOME (#1, #2)", "false"),
            (
                r#"let: "l" := AllocN #3 #0 in "l" +ₗ #2 <- #7;; (!"l", !("l" +ₗ #2), "l" < "l" +ₗ #1)"#,
                "(0, 7, true)",
            ),
            ("!(ref #0 +ₗ #1)", "stuck"),
        ],
    );
}

#[test]
fn what_rocq_would_refuse_is_an_error() {
    gives(
        "",
        &[
            ("#1 + 2", "error: `2` has type `nat` where `expr` is expected"),
            ("#2 > #1", "error: `#1` has type `val` where `nat` is expected"),
            ("#1 ⊗ #2", "error: `⊗` is in no notation that flipcheck knows; define one, or do without"),
            ("if: #true then #1", "error: expected `else`, found the end"),
            ("Val (#1 + #2)", "error: `#1 + #2` has type `expr` where `val` is expected"),
        ],
    );
}
