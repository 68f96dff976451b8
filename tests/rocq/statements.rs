//! Which statements become which claims, and why the others are skipped.

use frontend::claim::{Claim, Expected, Proof};

use crate::cli::Scratch;
use crate::{assert_skipped, load, outcomes, read, relations};

/// The last claim of the file `text`.
fn claim(text: &str) -> Claim {
    read(text).claims().last().unwrap_or_else(|| panic!("no claim in {text}")).clone()
}

/// Such as `1 refines 2 : int within 0`, for each instance.
fn meaning(statement: &str) -> Vec<String> {
    let claim = claim(&format!("Goal {statement}."));
    let shown = relations(&claim).into_iter().map(|relation| {
        let verb = if relation.symmetric { "equiv" } else { "refines" };
        let (left, right) = (outcomes(&relation.left), outcomes(&relation.right));
        format!("{left} {verb} {right} : {} within {}", relation.ty, relation.slack)
    });
    shown.collect()
}

fn choices(claim: &Claim) -> Vec<Vec<i64>> {
    let instances = claim.instances.as_ref().unwrap_or_else(|reason| panic!("{reason}"));
    let values = |choices: &[(_, String)]| choices.iter().map(|(_, value)| value.parse().unwrap()).collect();
    instances.iter().map(|instance| values(&instance.choices)).collect()
}

#[test]
fn each_form_of_statement() {
    for (statement, expected) in [
        ("∅ ⊨ #1 ≤ctx≤ #2 : TInt", "1 refines 2 : int within 0"),
        ("∅ ⊨ #1 =ctx= #1 + #1 : TNat", "1 equiv 2 : nat within 0"),
        ("⊢ REL #1;; #2 << #3 @ ⊤ : lrel_int", "2 refines 3 : int within 0"),
        ("∀ `{!clutchRGS Σ}, ⊢ refines top #() #() ()", "() refines () : unit within 0"),
        ("↯ (1 / 3) ⊢ REL #1 << #2 : lrel_nat", "1 refines 2 : nat within 1/3"),
        ("⊢ ↯ (/ 4) ∗ ↯ 0.5 -∗ ⌜1 < 2⌝ -∗ REL #1 << #2 : lrel_nat", "1 refines 2 : nat within 3/4"),
        ("∀ ε, (1 / 2 ^ 3)%R = ε → ↯ ε ⊢ REL #1 << #2 : lrel_nat", "1 refines 2 : nat within 1/8"),
        (
            "∀ σ, ARcoupl (lim_exec (Val #1, σ)) (lim_exec (Val #2, σ)) (λ v w, w = v) (1 / 2)",
            "1 refines 2 : int within 1/2",
        ),
        ("∀ σ, lim_exec (Val #true, σ) = lim_exec (Val #false, σ)", "true equiv false : bool within 0"),
        (r#"{["x" := TInt]} ⊨ "x" ≤ctx≤ #1 : TBool"#, "<fun> refines <fun> : int -> bool within 0"),
    ] {
        assert_eq!(meaning(statement), [expected], "for {statement}");
    }
    assert_eq!(meaning("(∅ ⊨ #1 ≤ctx≤ #2 : TInt) ∧ (∅ ⊨ #3 ≤ctx≤ #4 : TInt)").len(), 2);
}

#[test]
fn an_open_statement_is_about_functions_of_its_variables() {
    let text = r#"Lemma open (x : string) : <[x := TInt]> {["y" := TBool]} ⊨ (x, "y") ≤ctx≤ ("x", "y") : TInt * TBool."#;
    let mut document = read(text);
    let relation = relations(&document.claims()[0])[0].clone();
    assert_eq!(relation.ty.to_string(), "bool -> int -> int * bool");
    let context = document.expression(r#"λ: "f", "f" #true #7"#).unwrap().0;
    assert_eq!(outcomes(&context.apply(&relation.left)), "(7, true)");
    assert_eq!(outcomes(&context.apply(&relation.right)), "stuck");
}

#[test]
fn types() {
    let ty = |judgement: &str| {
        let text = format!(
            "Fixpoint bits n : lrel Σ := match n with 0 => () | S m => lrel_bool * bits m end. Goal ∀ Δ : list _, {judgement}."
        );
        relations(&claim(&text))[0].ty.to_string()
    };
    for (written, expected) in [
        ("TNat * TInt + ref TBool → TTape → ()", "nat * int + ref bool -> tape -> unit"),
        ("∀: ∃: #1 → #0", "forall a. exists b. a -> b"),
        ("μ: () + TInt * #0", "list int"),
    ] {
        assert_eq!(ty(&format!("∅ ⊨ #() ≤ctx≤ #() : {written}")), expected);
        assert_eq!(ty(&format!("⊢ REL #() << #() : interp ({written}) Δ")), expected);
    }
    for (written, expected) in [
        ("ref lrel_tape → bits 2", "ref tape -> bool * (bool * unit)"),
        ("∀ A, ∃ B, A → B * interp (∀: #0) []", "forall a. exists b. a -> b * (forall c. c)"),
        ("lrel_rec (λne L, (() + lrel_nat * L)%lrel)", "list nat"),
    ] {
        assert_eq!(ty(&format!("⊢ REL #() << #() : {written}")), expected);
    }
}

#[test]
fn results_that_are_compared_as_distributions_get_a_type() {
    let text = r#"
        Definition draws : val := rec: "d" "n" := if: "n" = #0 then NONE else SOME ((rand #1, #true), "d" ("n" - #1)).
        Goal ∀ σ, ARcoupl (lim_exec (draws #2, σ)) (lim_exec (draws #2, σ)) (=) 0."#;
    assert_eq!(relations(&claim(text))[0].ty.to_string(), "list (int * bool)");
}

#[test]
fn names_negations_and_proofs() {
    let document = read(
        "Lemma a : ∅ ⊨ #1 ≤ctx≤ #1 : TInt. Proof. split. { auto. } Qed.
         Lemma unrelated : 1 = 1. Admitted.
         Goal (∅ ⊨ #1 ≤ctx≤ #2 : TInt) -> False. Proof. Abort.
         Definition differ (n : Z) := ¬ (∅ ⊨ #1 =ctx= #n : TInt).
         Theorem b : differ 2. Admitted.
         Notation \"a ≈ b\" := (∅ ⊨ a =ctx= b : TInt) (at level 70).
         Example c : #1 ≈ #1. Proof. easy. Defined.",
    );
    let found = document.claims().iter().inspect(|claim| assert_eq!(relations(claim).len(), 1));
    let found: Vec<_> =
        found.map(|claim| (claim.name.as_str(), claim.expected, claim.proof.unwrap())).collect();
    let expected = [
        ("a", Expected::Hold, Proof::Qed),
        ("goal_3", Expected::Fail, Proof::Aborted),
        ("b", Expected::Fail, Proof::Admitted),
        ("c", Expected::Hold, Proof::Qed),
    ];
    assert_eq!(found, expected);
}

#[test]
fn instances_meet_the_hypotheses() {
    type Hypothesis = fn(&[i64]) -> bool;
    let cases: [(&str, Hypothesis); 8] = [
        ("Lemma l (n m : nat) (H : m < n) :", |v| v[1] < v[0]),
        ("Lemma l n m : 100 < n ≤ 200 → m = 2 * n →", |v| {
            100 < v[0] && v[0] <= 200 && v[1] == 2 * v[0]
        }),
        ("Lemma l (n m : Z) : (n < 0)%Z ∧ (m mod 2 = 1)%Z ->", |v| v[0] < 0 && v[1] % 2 != 0),
        ("Section s. Variables n m : nat. Hypothesis H : n + m = 7. Lemma l :", |v| v[0] + v[1] == 7),
        ("Lemma l n (m : fin n) :", |v| v[1] < v[0]),
        ("Lemma l (n m : bool) : n = negb m →", |v| v[0] + v[1] == 1),
        ("Implicit Types n m : bool. Lemma l n m :", |v| v[0] <= 1 && v[1] <= 1),
        // The `0` makes it a nat, although `#` would take an integer.
        ("Lemma l n m : n ≠ 0 → m = Z.to_nat (n + 1) →", |v| v[0] > 0),
    ];
    for (start, holds) in cases {
        let found = choices(&claim(&format!("{start} ∅ ⊨ #n ≤ctx≤ #m : TInt.")));
        assert!(found.len() >= 2 && found.iter().all(|values| holds(values)), "{start} gave {found:?}");
    }
    assert_eq!(choices(&claim("Goal ∀ z : Z, ∅ ⊨ #z ≤ctx≤ #z : TInt.")), [[1], [2], [0], [5], [-2], [9]]);
}

#[test]
fn set_fixes_a_variable() {
    let text = "Section s. Variable n : nat. Hypothesis H : 2 < n. Lemma l (m : nat) : ∅ ⊨ #n ≤ctx≤ #m : TInt. End s.";
    let folder = Scratch::new().with("a.v", text);
    let document = load(&folder, "a.v", &[("n", 40), ("m", 9)]);
    assert_eq!(document.params(), ["m", "n"]);
    assert_eq!(choices(&document.claims()[0]), [[40, 9]]);
    assert_skipped(
        &load(&folder, "a.v", &[("n", 1)]).claims()[0],
        "the values of `--set` do not meet `2 < n`",
    );
    assert_skipped(&load(&folder, "a.v", &[("m", -1)]).claims()[0], "`--set` gives -1 for `m : nat`");
}

#[test]
fn what_cannot_be_checked_is_skipped_with_its_reason() {
    const CLAIM: &str = "∅ ⊨ #1 ≤ctx≤ #2 : TInt";
    for (text, reason) in [
        ("Lemma l (e : expr) : ∅ ⊨ e ≤ctx≤ e : TInt.", "arbitrary `e : expr`"),
        ("Lemma l K : K ≠ [] → ∅ ⊨ fill K #1 ≤ctx≤ #1 : TInt.", "arbitrary context"),
        ("Lemma l K : ⊢ WP #1 {{ _, ⤇ fill K #1 }}.", "the resource `⤇`"),
        ("Lemma l τ : ∅ ⊨ #1 ≤ctx≤ #1 : τ.", "arbitrary `τ : type`"),
        ("Lemma l Γ : Γ ⊨ #1 ≤ctx≤ #1 : TInt.", "arbitrary `Γ`"),
        ("Lemma l (r : loc) : ∅ ⊨ !#r ≤ctx≤ #1 : TInt.", "arbitrary `r : loc`"),
        ("Lemma l r : r ↦ #1 ⊢ REL #1 << #2 : lrel_int.", "logical premise"),
        ("Lemma l : (REL #1 << #2 : lrel_int) -∗ REL #2 << #1 : lrel_int.", "logical premise `REL #1 << #2"),
        ("Lemma l (H : prime 4) : CLAIM.", "its premise `prime 4` is false"),
        (
            "Inductive never : Prop := . Lemma l (H : never) : CLAIM.",
            "`never` is part of the inductive family",
        ),
        ("Lemma l : 1 < 0 → CLAIM.", "its premise `1 < 0` is false"),
        ("Lemma l n : n * n = 2 → CLAIM.", "give some with `--set n=…`"),
        ("Section s. Hypothesis H : magic. Lemma l : CLAIM.", "its Section assumes `magic`"),
        (
            "Section s. Context (n : nat) (H : lucky n). Lemma l : ∅ ⊨ #n ≤ctx≤ #2 : TInt.",
            "assumes `lucky n`",
        ),
        ("Lemma l : ⊢ REL #1 << #1 : LRel (λ a b, ⌜a = b⌝)%I.", "no syntactic counterpart"),
        ("Lemma l E : ⊢ REL #1 << #1 @ E : lrel_int.", "under a mask"),
        ("Lemma l Δ : ⊢ REL #1 << #1 : ∀ A, interp #0 Δ.", "free type variable"),
        ("Lemma l : ∃ n : nat, ∅ ⊨ #n ≤ctx≤ #2 : TInt.", "existential"),
        ("Lemma l : (CLAIM) ∨ (CLAIM).", "its conclusion is not"),
        ("Class Cipher := { key : val }. Lemma l : ∅ ⊨ key ≤ctx≤ #2 : TInt.", "no instance of `Cipher`"),
        ("Definition p : val. exact #1. Defined. Lemma l : ∅ ⊨ p ≤ctx≤ #2 : TInt.", "defined by tactics"),
        (
            "Definition half := 1 / 2. Lemma l : ↯ half ⊢ REL #1 << #2 : lrel_int.",
            "mark it with `%nat` or `%R`",
        ),
        (
            "Lemma l σ : ARcoupl (lim_exec (Val #1, σ)) (lim_exec (Val #2, σ)) (λ _ _, True) 0.",
            "another relation",
        ),
        ("Lemma l σ : lim_exec ((ref #1)%E, σ) = lim_exec ((ref #2)%E, σ).", "not plain data"),
        ("Lemma l : ∅ ⊨ Laplace #1 #1 #0 #() ≤ctx≤ #2 : TInt.", "Laplace distribution"),
    ] {
        assert_skipped(&claim(&text.replace("CLAIM", CLAIM)), reason);
    }
}

#[test]
fn hypotheses_about_other_things_are_no_obstacle() {
    let text =
        "Section s. Context `{!clutchRGS Σ, inG Σ unitR} (adversary : val) (typed : ∅ ⊢ₜ adversary : TBool).
        Lemma l : ∅ ⊨ #1 ≤ctx≤ #1 : TInt.";
    assert_eq!(relations(&claim(text)).len(), 1);
}
