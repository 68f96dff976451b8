(* What a statement assumes. A `true_` lemma holds, and is checked; a `skipped_` one holds only by something that
   flipcheck cannot use; a `false_` one is its twin without the assumption. *)
From clutch.approxis Require Import approxis.

Definition coin : expr := rand #1 = #0.
Notation large n := (∅ ⊨ (#7 < #n) =ctx= #true : TBool).

Section credit.
  Context `{!approxisRGS Σ}.
  Lemma true_wands_add : ↯ (1/4) -∗ ↯ (1/4) -∗ REL coin << #true : lrel_bool. Admitted.
  Lemma true_star_adds : ↯ (1/4) ∗ ↯ (1/4) ⊢ REL coin << #true : lrel_bool. Admitted.
  Lemma false_arrows_share : ⊢ ↯ (1/4) → ↯ (1/4) → REL coin << #true : lrel_bool. Admitted.
  Lemma true_and_takes_the_most : ↯ (1/8) ∧ ↯ (1/2) ⊢ REL coin << #true : lrel_bool. Admitted.
  Lemma false_or_takes_the_least : ↯ (1/8) ∨ ↯ (1/2) ⊢ REL coin << #true : lrel_bool. Admitted.
  Lemma true_and_copies : ↯ (1/2) ⊢ (REL coin << #true : lrel_bool) ∧ (REL coin << #false : lrel_bool). Admitted.
  Lemma true_halves_make_one : ↯ (1/2) ∗ ↯ (1/2) ⊢ ⌜∅ ⊨ #1 ≤ctx≤ #2 : TInt⌝. Admitted.
  Lemma false_pure_fact_gets_none : ↯ (1/2) ⊢ ⌜∅ ⊨ coin ≤ctx≤ #true : TBool⌝. Admitted.
  Lemma false_too_little Δ : ↯ (1/4) ⊢ 〈⊤;Δ;∅〉 ⊨ coin ≤log≤ #true : TBool. Admitted.
  Lemma skipped_negative_credit : ↯ (-1) ⊢ REL #1 << #2 : lrel_int. Admitted.
  Lemma skipped_resource (l : loc) : l ↦ #0 ∗ l ↦ #0 ⊢ REL #1 << #2 : lrel_int. Admitted.
  Lemma skipped_later : ▷ False ⊢ REL (#();; #1) << #2 : lrel_int. Admitted.
  Lemma skipped_any_assertion (P : iProp Σ) : (P -∗ False) -∗ P -∗ REL #1 << #2 : lrel_int. Admitted.
  Lemma false_any_positive (ε : R) : (0 < ε)%R → ↯ ε ⊢ REL (rand #999 = #0) << #false : lrel_bool. Admitted.
  Lemma true_any_large (ε : posreal) : (1/2 <= ε)%R → ↯ ε ⊢ REL coin << #true : lrel_bool. Admitted.
End credit.

Lemma false_nothing_assumed (n : nat) : large n. Admitted.
Lemma true_fin (n : nat) (i : fin (n - 7)) : large n. Admitted.
Lemma true_fin_in_a_pair (n : nat) (i : bool * fin (n - 7)) : large n. Admitted.
Lemma false_list_may_be_empty (n : nat) (l : list (fin (n - 7))) : large n. Admitted.
Lemma false_option_may_be_none (n : nat) (o : option (fin (n - 7))) : large n. Admitted.
Lemma skipped_function_into_fin (n : nat) (f : nat → fin (n - 7)) : large n. Admitted.
Lemma skipped_subset (n : nat) (m : {k : nat | 7 < k ≤ n}) : large n. Admitted.
Lemma skipped_vector (n : nat) (v : vec (fin (n - 7)) 1) : large n. Admitted.
Lemma skipped_empty_set (n : nat) (e : Empty_set) : large n. Admitted.
Lemma true_implicit_premise (n : nat) `{7 < n} : large n. Admitted.
Lemma true_decided (n : nat) : bool_decide (7 < n) = true → large n. Admitted.
Lemma true_exists (n : nat) : (∃ k : nat, n = 8 + k) → large n. Admitted.

Inductive never : Type := again (inner : never).
Lemma skipped_empty_type (n : nat) (x : never) : large n. Admitted.

Definition index (n : nat) := fin (n - 7).
Lemma skipped_defined_type (n : nat) (i : index n) : large n. Admitted.

Record sized := { size : nat; is_large : 7 < size }.
Lemma true_field_of_a_record (s : sized) : large (size s). Admitted.
Record unsized := { any_size : nat }.
Lemma false_record_without_a_law (s : unsized) : large (any_size s). Admitted.

Section unused.
  Variables n m : nat.
  Hypotheses (above : m < n) (at_least : 7 ≤ m).
  Lemma true_through_another_variable : large n. Admitted.
End unused.

Section implicit_types.
  Variable n : nat.
  Implicit Types i : fin (n - 7).
  Lemma true_implicit_type i : large n. Admitted.
End implicit_types.

Section own_ghost_state.
  Class tokenG (n : nat) := { tokens_are_many : 7 < n }.
  Context (n : nat) `{!tokenG n}.
  Lemma true_class_with_a_known_name : large n. Admitted.
End own_ghost_state.

Section short_class.
  Class Large (n : nat) : Prop := is_so : 7 < n.
  Context (n : nat) `{Large n}.
  Lemma skipped_class_with_no_braces : large n. Admitted.
End short_class.

Section parameter.
  Variable n : nat.
  Parameter witness : fin (n - 7).
  Lemma true_by_a_parameter : large n. Admitted.
End parameter.

Section admitted.
  Variable n : nat.
  Lemma assumed : 7 < n. Admitted.
  Lemma true_by_an_admitted_lemma : large n. Admitted.
End admitted.

Definition zero : expr := #0.
Axiom collapse : ∀ e, ∅ ⊨ zero ≤ctx≤ e : TInt.
Lemma skipped_by_an_axiom : ∅ ⊨ zero ≤ctx≤ #1 : TInt. Admitted.
