(* Stuck programs, values outside their type, negations and the heap. The name says whether each holds. *)
From clutch.approxis Require Import approxis.

Definition coin : expr := rand #1 = #0.

Section rel.
  Context `{!approxisRGS Σ}.
  Definition digit : lrel Σ := LRel (λ v w, ∃ k : Z, ⌜v = #k ∧ w = #k ∧ (0 ≤ k ≤ 9)%Z⌝)%I.
  Definition fragile : expr := if: rand #3 = #0 then #1 #1 else #0.
  Definition third_call : expr :=
    let: "c" := ref #0 in λ: <>, "c" <- !"c" + #1;; if: !"c" = #3 then Fst #() else #().

  Lemma true_right_may_be_stuck : ⊢ REL (rec: "f" <> := "f" #()) #() << #1 #1 : lrel_int. Admitted.
  Lemma true_stuck_within_credit : ↯ (1/4) ⊢ REL fragile << #0 : lrel_int. Admitted.
  Lemma false_stuck_beyond_credit : ↯ (1/5) ⊢ REL fragile << #0 : lrel_int. Admitted.
  Lemma skipped_credit_spent_twice : ↯ (1/2) ⊢ REL (if: coin then #1 #1 else #1) << #0 : lrel_int. Admitted.
  Lemma true_credit_for_both : ↯ (5/8) ⊢ REL (if: coin then fragile else #1) << #0 : lrel_int. Admitted.
  Lemma false_stuck_before_an_adversary (A : val) : (∅ ⊢ₜ A : (TBool → TBool)) → ⊢ REL A (#1 + #true) << A #true : lrel_bool. Admitted.
  Lemma skipped_adversary_at_another_type (A : val) : (∅ ⊢ₜ A : (TBool → TBool)) → ⊢ REL A #true << A #true : lrel_int. Admitted.
  Lemma false_stuck_on_both_sides : ⊢ REL third_call << third_call : () → (). Admitted.
  Lemma false_stuck_on_an_argument : ⊢ REL (λ: "b", if: "b" then #0 else "c") << (λ: <>, #0) : lrel_bool → lrel_int. Admitted.
  Lemma false_type_negative : ⊢ REL (λ: "n", "n" - #1) << (λ: "n", "n" - #1) : lrel_nat → lrel_nat. Admitted.
  Lemma false_type_unit : ⊢ REL (#0, #0) << (#0, #0) : lrel_int * (). Admitted.
  Lemma false_type_in_a_callback : ⊢ REL (λ: "f", "f" #0) << (λ: "f", "f" #0) : (lrel_bool → ()) → (). Admitted.
  Lemma false_type_in_a_reference : ⊢ REL ref #true << ref #true : ref lrel_int. Admitted.
  Lemma false_type_no_function : ⊢ REL #0 << #0 : () → (). Admitted.
  Lemma false_type_range : ⊢ REL (λ: "d", "d" + #1) << (λ: "d", "d" + #1) : digit → digit. Admitted.
  Lemma true_range_of_arguments : ⊢ REL (λ: "d", "d" `rem` #10) << (λ: "d", "d") : digit → digit. Admitted.
  Lemma true_polymorphic : ⊢ REL (Λ: λ: "x", "x") << (Λ: λ: "x", "x") : ∀ A, A → A. Admitted.
  Lemma true_package : ⊢ REL (#(), λ: <>, #1) << (#5, λ: <>, #1) : ∃ A, A * (A → lrel_int). Admitted.
  Lemma false_stuck_outside_a_block : ⊢ REL !(AllocN #2 #0 +ₗ #2) << #0 : lrel_int. Admitted.

  Lemma true_negated_rel : ¬ (⊢ REL coin << #true : lrel_bool). Admitted.
  Lemma skipped_negated_rel : ¬ (⊢ REL coin << coin : lrel_bool). Admitted.
End rel.

(* A context is stuck on both. *)
Lemma true_contexts_ignore_stuck_programs : ∅ ⊨ #1 #1 ≤ctx≤ #0 : TInt. Admitted.
Lemma true_equal_outside_the_type : ∅ ⊨ #true =ctx= #true : TInt. Admitted.

Lemma false_unit_for_zero : ∅ ⊨ #() ≤ctx≤ #0 : TInt. Admitted.
Lemma false_zero_for_unit : ∅ ⊨ #0 ≤ctx≤ #() : TUnit. Admitted.
Lemma false_unit_for_false : ∅ ⊨ #false ≤ctx≤ #() : TBool. Admitted.
Lemma false_unit_in_a_pair : ∅ ⊨ (#1, #()) ≤ctx≤ (#1, #0) : TInt * TInt. Admitted.
Lemma false_unit_in_an_option : ∅ ⊨ SOME #() ≤ctx≤ SOME #0 : () + TInt. Admitted.
Lemma false_unit_from_a_function : ∅ ⊨ (λ: <>, #()) =ctx= (λ: <>, #0) : () → TInt. Admitted.
Lemma false_unit_from_a_function_one_way : ∅ ⊨ (λ: <>, #()) ≤ctx≤ (λ: <>, #0) : () → TInt. Admitted.

Lemma true_each_is_refuted (n : nat) : ¬ (∅ ⊨ #(S n) ≤ctx≤ #0 : TNat). Admitted.
Lemma false_one_is_not (n : nat) : ¬ (∅ ⊨ #n ≤ctx≤ #5 : TNat). Admitted.
Lemma true_some_is_refuted : ¬ (∀ n : nat, ∅ ⊨ #n ≤ctx≤ #1 : TNat). Admitted.
Lemma skipped_none_that_is_tried : ¬ (∀ n : nat, ∅ ⊨ (#n < #1000) ≤ctx≤ #true : TBool). Admitted.
Lemma true_one_half_is_refuted : ¬ ((∅ ⊨ #0 ≤ctx≤ #0 : TNat) ∧ (∅ ⊨ #1 ≤ctx≤ #0 : TNat)). Admitted.

Lemma skipped_load_from_a_neighbour : ∅ ⊨ (let: "a" := ref #0 in ref #7;; !("a" +ₗ #1)) =ctx= #7 : TInt. Admitted.
Lemma skipped_order_of_locations : ∅ ⊨ (let: "a" := ref #0 in "a" < ref #0) =ctx= #true : TBool. Admitted.
Lemma false_within_a_block : ∅ ⊨ !(AllocN #2 #0 +ₗ #1) =ctx= #1 : TInt. Admitted.

(* One place where a run is stuck must not hide another. *)
Definition peek : expr := let: "a" := ref #0 in ref #1;; if: coin then Fst #1 else !("a" +ₗ #1).
Lemma skipped_second_place : ∅ ⊨ peek ≤ctx≤ #0 : TInt. Admitted.
Lemma skipped_second_place_on_the_right : ∅ ⊨ (if: coin then Fst #1 else #1) ≤ctx≤ peek : TInt. Admitted.
Lemma skipped_second_place_of_an_event σ : SeriesC (lim_exec (peek, σ)) = (1/2)%R. Admitted.
Lemma false_elsewhere_than_the_block : ∅ ⊨ #0 ≤ctx≤ (if: coin then Fst #1 else !(AllocN #2 #0 +ₗ #1)) : TInt. Admitted.
