From iris.proofmode Require Import proofmode.
From casino Require Import table.

(* Lockers 0 to LAST each hide a coin, which is tossed at the start or when the locker is first opened. *)
Section lockers.
  Context `{!clutchRGS Σ} (LAST : nat).

  Let guarded (body : expr) : expr :=
    λ: "i", if: (#0 ≤ "i") && ("i" ≤ #LAST) then SOME body else NONE.

  Definition at_start : expr :=
    let: "coins" := AllocN #(LAST + 1) #false in
    let: "next" := ref #0 in
    while !"next" < #(S LAST) do
      "coins" +ₗ !"next" <- toss;;
      "next" <- !"next" + #1
    end;;
    guarded (!("coins" +ₗ "i")).

  Definition on_opening : expr :=
    let: "seen" := table #() in
    guarded (match: find "seen" "i" with
             | SOME "b" => "b"
             | NONE => let: "b" := toss in enter "seen" "i" "b";; "b"
             end).

  Lemma early_late : ⊢ REL at_start << on_opening : lrel_int → () + lrel_bool.
  Proof.
    rel_pures_l. - { iIntros "(*". done. } Qed.
End lockers.

Theorem lockers_equivalent n : ∅ ⊨ at_start n =ctx= on_opening n : TInt → () + TBool.
Admitted.
