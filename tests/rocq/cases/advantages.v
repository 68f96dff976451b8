(* Adversaries, records and classes. The name says whether each holds. *)
From clutch.approxis Require Import approxis.
From clutch.prob_lang Require Import advantage.

Definition fair : expr := let: "x" := rand #3 in λ: <>, "x".
Definition short : expr := let: "x" := rand #2 in λ: <>, "x".

Section any_adversary.
  Variable adversary : val.
  Hypothesis is_typed : ⊢ᵥ adversary : ((() → TInt) → TBool).
  Lemma true_advantage : (advantage adversary fair short #true <= 1/4)%R. Admitted.
  Lemma false_advantage : (advantage adversary fair short #false <= 1/5)%R. Admitted.
  Lemma false_distance σ : (pr_dist (adversary fair) (adversary short) σ σ #true <= 1/5)%R. Admitted.

  Definition game : val := λ: "oracle" "guess", let: "answer" := "guess" "oracle" in "answer".
  Lemma true_in_a_game σ :
    ARcoupl (lim_exec (game fair adversary, σ)) (lim_exec (game short adversary, σ)) (=) (1/4).
  Admitted.
  Lemma false_in_a_game σ :
    (lim_exec (game fair adversary, σ) #true <= lim_exec (game short adversary, σ) #true + 1/8)%R.
  Admitted.
  Lemma skipped_called_twice σ :
    ARcoupl (lim_exec ((adversary fair;; adversary fair)%E, σ)) (lim_exec (adversary short, σ)) (=) 1.
  Admitted.
  Lemma skipped_reduction : (advantage adversary fair short #true <= advantage adversary short fair #true)%R. Admitted.
End any_adversary.

Lemma skipped_untyped (adversary : val) : (advantage adversary fair short #true <= 1)%R. Admitted.

Definition is_zero : val := λ: "f", "f" #() = #0.
Lemma true_concrete : (advantage is_zero fair short #true <= 1/12)%R. Admitted.
Lemma false_concrete : (advantage is_zero fair short #true <= 1/13)%R. Admitted.

Class Sizes := { last_key : nat; keygen : val := λ: <>, rand #last_key }.
Class Cipher {sizes : Sizes} := { encrypt : val; decrypt : val }.
Definition round_trip `{Cipher} (m : nat) : expr := let: "k" := keygen #() in decrypt "k" (encrypt "k" #m).

Section any_sizes.
  Context `{Sizes}.
  Lemma true_field_with_a_body : ∅ ⊨ keygen #() =ctx= #last_key - rand #last_key : TInt. Admitted.
  Lemma false_field_with_a_body : ∅ ⊨ keygen #() =ctx= rand #1 : TInt. Admitted.

  #[local] Instance shift : Cipher := {| encrypt := λ: "k" "m", "m" + "k"; decrypt := λ: "k" "c", "c" - "k" |}.
  Lemma true_resolved (m : nat) : ∅ ⊨ round_trip m =ctx= #m : TInt. Admitted.
End any_sizes.

Definition careless `{Sizes} : Cipher := {| encrypt := λ: "k" "m", "m" + "k"; decrypt := λ: <> "c", "c" |}.
Lemma false_for_any_instance `{Cipher} (m : nat) : ∅ ⊨ round_trip m =ctx= #m : TInt. Admitted.

Class Oracle := { ask : val }.
Lemma skipped_no_instance `{Oracle} : ∅ ⊨ ask #() ≤ctx≤ #0 : TInt. Admitted.
