//! Definitions, Sections, Modules, constants and a file's own notations.

use crate::cli::Scratch;
use crate::{gives, load, read, run};

#[test]
fn an_expr_captures_and_a_val_does_not() {
    let text = r#"
        Definition next : expr := "n" + #1.
        Definition sealed : val := λ: <>, next.
        Definition twice e : expr := (e, e).
        Definition inside (e : expr) : val := λ: "n", e.
        Definition named (x : string) : expr := λ: x, Var x."#;
    gives(
        text,
        &[
            (r#"let: "n" := #1 in next"#, "2"),
            ("next", "stuck"),
            (r#"let: "n" := #1 in sealed #()"#, "stuck"),
            ("inside next #4", "5"),
            (r#"let: "r" := ref #0 in twice ("r" <- !"r" + #1;; !"r")"#, "(2, 1)"),
            (r#"named "y" #3"#, "3"),
        ],
    );
}

#[test]
fn arithmetic_follows_its_scope() {
    let text = "
        Definition small : nat := 3 - 5.
        Definition unmarked := 3 - 5.
        Definition negative : Z := 3 - 5.
        Definition less (n : nat) : val := #(n - 5).
        Definition succ n : val := #(S n).
        Section z. Local Open Scope Z_scope. Definition opened := 3 - 5. End z.
        Definition closed := 3 - 5.";
    gives(
        text,
        &[
            ("(#small, #unmarked, #negative, #opened, #closed)", "(0, 0, -2, -2, 0)"),
            ("(less 3, less (3 - 4), succ (3 - 5), #(3 - 5)%nat)", "(-2, -5, 1, 0)"),
            (
                "(#(-7 / 2), #(-7 `quot` 2), #(-7 mod 2), #(-7 `rem` 2), #(7 / 0), #(7 mod 0))",
                "(-4, -3, 1, -1, 0, 7)",
            ),
            (
                "(#(2 ^ 70), #(2 ^ (-1)), #(Z.ones 4), #(1 ≪ 3), #((-1) ≫ 3), #0xff)",
                "(1180591620717411303424, 0, 15, 8, -1, 255)",
            ),
            ("(#(Nat.log2 9), #(Nat.max 2 3), #(Z.to_nat (-4)), #(bool_decide (2 < 3)))", "(3, 3, 0, true)"),
            ("#(fold_left Nat.add (seq 0 5) 0%nat)", "10"),
        ],
    );
}

#[test]
fn rocq_functions_build_programs() {
    let text = r#"
        Fixpoint ones (n : nat) : expr := match n with O => #0 | S m => #1 + ones m end.
        Fixpoint total (l : list expr) : expr := match l with [] => #0 | e :: rest => e + total rest end.
        Inductive side := Heads | Tails (weight : nat).
        Definition worth (s : side) : val := match s with Heads => #1 | Tails w => #w end.
        Definition pick (b : bool) : expr := let both := (1, 2) in if b then #(both.1) else #(both.2).
        Definition minus_one := [AppRCtx (λ: "x", "x" - #1); UnOpCtx MinusUnOp]."#;
    gives(
        text,
        &[
            ("ones 3", "3"),
            ("total [ones 2; ones 3; ones 4]", "9"),
            ("(worth Heads, worth (Tails 7))", "(1, 7)"),
            ("(pick true, pick false)", "(1, 2)"),
            ("(fill minus_one #5, fill_ctx minus_one #5)", "(-4, -6)"),
        ],
    );
}

#[test]
fn a_definition_takes_the_section_variables_that_it_uses() {
    let text = "
        Section outer.
          Variables a unused b : nat.
          Context {hidden : nat} `{!clutchRGS Σ}.
          Let difference : Z := b - a.
          Definition only_b : val := #b.
          Section inner.
            Variable c : Z.
            Definition all (d : nat) : val := (#c, #difference, #d).
          End inner.
          Definition fixed : val := all 7 8.
          Definition implicit : val := (#hidden, only_b).
        End outer.";
    gives(
        text,
        &[
            ("only_b 1", "1"),
            ("all 1 5 (-3) 4", "(-3, 4, 4)"),
            ("fixed 1 5", "(7, 4, 8)"),
            ("(@implicit 1 2, implicit (hidden := 3) 4)", "(2, 1, (3, 4))"),
            ("implicit 1", "error: flipcheck cannot infer the implicit argument `hidden`; write it out"),
        ],
    );
    let signatures = read(text).signatures();
    assert!(signatures.contains(&("all".into(), "nat → nat → Z → nat → val".into())), "{signatures:?}");
}

#[test]
fn an_expression_may_stand_inside_a_section() {
    let folder =
        Scratch::new().with("a.v", "Section s. Variable n : nat. Let top : expr := #(n + 1). End s.");
    assert_eq!(run(&mut load(&folder, "a.v", &[("n", 4)]), "top"), "5");
    let unset = run(&mut load(&folder, "a.v", &[]), "top");
    assert!(unset.contains("arbitrary `n : nat`"), "{unset}");
}

#[test]
fn names_are_resolved_where_they_are_written() {
    let text = "
        Definition v : val := #1.
        Definition early : val := v.
        Module Inner.
          Definition v : val := #2.
          Module Import Deep. Definition w : val := v. End Deep.
          Definition x : val := w.
        End Inner.
        Definition before_import : val := v.
        Module Alias := Inner.
        Import Inner.
        Definition Alias := 0.
        Module early. End early.
        Definition Fst : val := #3.";
    gives(text, &[("(early, before_import, v, Deep.w, Alias.x, a.v, Fst)", "(1, 1, 2, 2, 2, 1, 3)")]);
}

#[test]
fn what_a_functor_makes_is_not_guessed() {
    let text = "Definition v : val := #1. Module Made := Make Argument. Definition w := v. Import Made.";
    let refusal = "error: a missing import may redefine `w`: `Made` is made by a functor, which flipcheck does not apply";
    gives(text, &[("w", refusal)]);
}

#[test]
fn a_files_own_notations() {
    let text = r#"
        Definition cell : val := λ: "h" "t", SOME ("h", "t").
        Definition minus : val := λ: "a" "b", "a" - "b".
        Reserved Notation "'unless:' c 'do' e" (at level 200, e at level 200).
        Notation "'unless:' c 'do' e" := (if: c then #0 else e)%E : expr_scope.
        Infix "⊖" := minus (at level 50, left associativity) : expr_scope.
        Infix "⊝" := minus (at level 50, right associativity) : expr_scope.
        Notation "[ x ; y ; .. ; z ]" := (cell x (cell y .. (cell z NONE) ..)) : expr_scope.
        Notation "<< x , .. , y >>" := (minus .. (minus #0 x) .. y) (format "<< x , .. , y >>").
        Notation "'with:' x := a 'in' b" := ((λ: x, b) a)%E (at level 200, x at level 1, b at level 200).
        Notation double e := (e + e)%E (only parsing).
        Section local.
          Notation "a + b" := (BinOp MultOp a b) : expr_scope.
          Definition product : expr := #3 + #4.
        End local.
        Definition minus' := minus."#;
    gives(
        text,
        &[
            ("unless: #false do #1 + #2", "3"),
            ("(#5 ⊖ #2 ⊖ #1, #5 ⊝ #2 ⊝ #1)", "(2, 4)"),
            (r#"let:m "l" := [#1; #2; #3] in let:m "m" := Snd "l" in (Fst "l", Fst "m")"#, "(1, 2)"),
            ("(<< #1, #2, #3 >>)", "-6"),
            (r#"with: "x" := #2 in double ("x" * #3)"#, "12"),
            ("(product, #3 + #4)", "(12, 7)"),
        ],
    );
}

#[test]
fn comments_strings_and_proofs_hide_what_they_hold() {
    let text = r#"
        Definition v : val := #1.
        (* (* Definition v : val := #2. *) "*) Definition v : val := #3. " *)
        Lemma unrelated : True. Proof. - idtac "Definition v : val := #4. "... { exact I. } Qed.
        Fail Definition v : val := #5.
        #[local] Definition quoted : expr := let: "a "". (*" := v in "a "". (*"."#;
    gives(text, &[("quoted", "1")]);
}

#[test]
fn an_unreadable_definition_costs_only_its_users() {
    let text = "Definition odd : val := ⟪ 1 ⟫. Definition user : expr := odd. Definition fine : val := #1.";
    gives(
        text,
        &[
            ("fine", "1"),
            ("user", "error: `⟪` is in no notation that flipcheck knows; define one, or do without"),
        ],
    );
    let types: Vec<_> = read(text).signatures().into_iter().map(|(_, ty)| ty).collect();
    assert!(types[1].starts_with("not read: `⟪`") && types[2] == "val", "{types:?}");
}
