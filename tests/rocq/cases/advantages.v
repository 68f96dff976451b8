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
Class Absent := { absent : val }.
Lemma skipped_no_instance `{Absent} : ∅ ⊨ absent #() ≤ctx≤ #0 : TInt. Admitted.

(* Instances that tactics define, and a class of laws about one. *)
Class Mask {last : nat} := { mask : val; meaning : nat → nat; is_bounded n : meaning n ≤ last }.
Class Mask_spec `{!approxisRGS Σ} `{Mask} := { is_masked : ∀ n : nat, ⊢ REL mask #n << #(meaning n) : lrel_int }.

Section bits.
  Variable bits : nat.
  Definition low_bits : val := λ: "n", "n" `rem` #(2 ^ bits).
  Definition low_meaning (n : nat) : nat := n mod 2 ^ bits.
  #[local] Instance by_bits : @Mask (2 ^ bits - 1).
  Proof. unshelve econstructor. 2: exact low_bits. - exact low_meaning. - intros. lia. Defined.
  #[local] Instance by_bits_spec `{!approxisRGS Σ} : @Mask_spec _ _ _ by_bits.
  Proof. constructor. intros. rel_pures_l. Qed.
End bits.

Section any_mask.
  Context (last : nat) (m : Mask (last := last)) `{forall H, @Mask_spec Σ H _ m}.
  Lemma true_scripted : ∅ ⊨ mask (rand #(2 * last + 1)) =ctx= rand #last : TInt. Admitted.
  Lemma false_scripted : ∅ ⊨ mask (rand #(2 * last)) =ctx= rand #last : TInt. Admitted.
End any_mask.

Record Pair_of := { first : val; second : val }.
Definition by_position : Pair_of. Proof. constructor. exact #1. exact #2. Defined.
Lemma skipped_fields_of_one_type : ∅ ⊨ first by_position ≤ctx≤ #2 : TInt. Admitted.
Definition by_name : Pair_of. Proof. refine {| second := #2; first := #1 |}. Defined.
Lemma false_refined : ∅ ⊨ first by_name ≤ctx≤ #2 : TInt. Admitted.
Definition wrapped : Oracle. Proof. constructor. apply InjLV. exact #1. Defined.
Lemma skipped_after_another_tactic : ∅ ⊨ @ask wrapped ≤ctx≤ #2 : TInt. Admitted.
