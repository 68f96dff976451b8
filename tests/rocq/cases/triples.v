(* Postconditions, credit that is left over, and premises about lists. The name says whether each holds. *)
From clutch.eris Require Import eris total_weakestpre.

Fixpoint is_list (l : list nat) (v : val) : Prop :=
  match l with [] => v = NONEV | x :: r => ∃ w, v = SOMEV (#x, w) ∧ is_list r w end.

Definition count : val := rec: "go" "l" := match: "l" with NONE => #0 | SOME "c" => #1 + "go" (Snd "c") end.
Definition draws : val := rec: "go" "n" := if: "n" = #0 then NONE else SOME (rand #2, "go" ("n" - #1)).
Definition wide : expr := rand #(2 ^ 80).
Definition retry : val := rec: "go" <> := if: rand #1 = #0 then #() else "go" #().

Section triples.
  Context `{!erisGS Σ}.
  Lemma true_list l v : {{{ ⌜is_list l v⌝ }}} count v {{{ RET #(length l); True }}}. Admitted.
  Lemma false_list l v : {{{ ⌜is_list l v⌝ }}} count v {{{ (n : nat), RET #n; ⌜n < 3⌝ }}}. Admitted.
  Lemma false_only_in_another_order l k (v : val) : l ≡ₚ k → {{{ ⌜is_list l v⌝ }}} v {{{ w, RET w; ⌜is_list k w⌝ }}}. Admitted.
  Lemma false_only_with_repeats l v : {{{ ⌜is_list l v⌝ }}} count v {{{ w, RET w; ⌜NoDup l⌝ }}}. Admitted.
  Lemma false_only_for_larger_numbers (n : nat) : {{{ True }}} #n `rem` #10 {{{ RET #n; True }}}. Admitted.
  Lemma true_list_as_a_result : ⊢ WP draws #3 {{ v, ∃ l, ⌜is_list l v ∧ length l = 3 ∧ Forall (λ x, x < 3) l⌝ }}. Admitted.
  Lemma true_distinct : ↯ (7/9) ⊢ WP draws #3 {{ v, ∃ l, ⌜is_list l v ∧ NoDup l⌝ }}. Admitted.
  Lemma false_distinct : ↯ (3/4) ⊢ WP draws #3 {{ v, ∃ l, ⌜is_list l v ∧ NoDup l⌝ }}. Admitted.

  Lemma true_bounded_quantifier : {{{ ↯ (1/2) }}} (rand #7) + #2 {{{ (n : nat), RET #n; ⌜∀ d, 1 < d < n → n mod d ≠ 0⌝ }}}. Admitted.
  Lemma false_bounded_quantifier : {{{ ↯ (3/8) }}} (rand #7) + #2 {{{ (n : nat), RET #n; ⌜prime n⌝ }}}. Admitted.
  Lemma skipped_unbounded_quantifier : {{{ True }}} rand #7 {{{ (n : nat), RET #n; ⌜∀ d : nat, n < d + 8⌝ }}}. Admitted.
  Lemma false_nat_is_not_negative : {{{ True }}} (rand #3) - #1 {{{ (n : nat), RET #n; True }}}. Admitted.
  Lemma true_location : {{{ True }}} ref #1 {{{ (l : loc), RET #l; True }}}. Admitted.
  Lemma false_no_location : {{{ True }}} #1 + #1 {{{ (l : loc), RET #l; True }}}. Admitted.
  Lemma skipped_resource : {{{ True }}} ref #0 {{{ l, RET #l; l ↦ #0 }}}. Admitted.

  Lemma true_credit_left : {{{ ↯ (1/4) }}} rand #1 {{{ (n : nat), RET #n; ↯ (n / 2) }}}. Admitted.
  Lemma false_credit_left : {{{ ↯ (1/5) }}} rand #1 {{{ (n : nat), RET #n; ↯ (n / 2) }}}. Admitted.
  Lemma true_credit_beyond_one : {{{ ↯ (1/2) }}} rand #1 {{{ (n : nat), RET #n; ↯ (n * 5) }}}. Admitted.
  Lemma true_amplified (ε : R) : {{{ ↯ ε }}} rand #1 {{{ (n : nat), RET #n; ⌜n = 0⌝ ∨ ↯ (2 * ε) }}}. Admitted.
  Lemma false_amplified (ε : R) : {{{ ↯ ε }}} rand #1 {{{ (n : nat), RET #n; ⌜n = 0⌝ ∨ ↯ (3 * ε) }}}. Admitted.

  Lemma true_any_positive (ε : R) : (0 < ε)%R → [[{ ↯ ε }]] retry #() [[{ RET #(); True }]]. Admitted.
  Lemma false_any_positive (ε : R) : (0 < ε)%R → [[{ ↯ ε }]] rand #9999 [[{ v, RET v; ⌜v ≠ #0⌝ }]]. Admitted.

  (* These have too many results to list, and so are sampled. *)
  Lemma true_sampled : {{{ ↯ (1/2) }}} wide {{{ (n : Z), RET #n; ⌜(n mod 4 ≠ 1)%Z⌝ }}}. Admitted.
  Lemma false_sampled : {{{ ↯ (1/8) }}} wide {{{ (n : Z), RET #n; ⌜(n mod 4 = 1)%Z⌝ }}}. Admitted.
  Lemma true_sampled_credit : {{{ ↯ (1/3) }}} wide {{{ v, RET v; ↯ (1/3) }}}. Admitted.
  Lemma false_sampled_credit : {{{ ↯ (1/8) }}} wide {{{ v, RET v; ↯ (2/3) }}}. Admitted.
  Lemma false_sampled_stuck : ↯ (1/8) ⊢ WP (if: wide `rem` #2 = #0 then #1 #1 else #0) {{ _, True }}. Admitted.
  Lemma true_sampled_partial : ⊢ WP (if: wide `rem` #2 = #0 then (rec: "f" <> := "f" #()) #() else #0) {{ _, True }}. Admitted.
  Lemma false_sampled_total : ↯ (1/8) ⊢ WP (if: wide `rem` #2 = #0 then (rec: "f" <> := "f" #()) #() else #0) [{ _, True }]. Admitted.
End triples.

Definition fragile : expr := if: rand #1 = #0 then #1 #1 else #0.
Lemma true_pgl_ignores_stuck σ : pgl (lim_exec (fragile, σ)) (λ v, v = #0) 0. Admitted.
Lemma false_tgl_counts_stuck σ : tgl (lim_exec (fragile, σ)) (λ v, v = #0) (1/4). Admitted.
Lemma true_at_least σ : (lim_exec (fragile, σ) #0 >= 1/2)%R. Admitted.
Lemma false_at_least σ : (2/3 <= SeriesC (lim_exec (fragile, σ)))%R. Admitted.
Lemma skipped_strict σ : (lim_exec (fragile, σ) #0 < 1/2)%R. Admitted.
Lemma true_pair σ : lim_exec ((rand #1, rand #1)%E, σ) (#0, #1)%V = (1/4)%R. Admitted.
