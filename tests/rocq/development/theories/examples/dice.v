From casino Require Import lib.coins.

Notation "a <|> b" := (if: toss then a else b)%E (at level 60, right associativity) : expr_scope.

Section retry.
  Context {FACES WANTED : nat}.
  Hypothesis fewer : WANTED < FACES.

  Definition retry : val :=
    rec: "again" <> := let: "roll" := rand #FACES in if: "roll" ≤ #WANTED then "roll" else "again" #().

  Lemma retry_is_fair σ : ARcoupl (lim_exec (retry #(), σ)) (lim_exec ((rand #WANTED)%E, σ)) (=) 0.
  Proof. Qed.
End retry.

Lemma rarely_zero `{!approxisRGS Σ} (n : nat) :
  ↯ (1 / S n) ⊢ REL (rand #n = #0) << #false : lrel_bool.
Proof. Qed.

Lemma one_toss_or_many : ¬ (∅ ⊨ (λ: <>, #1 <|> #2) ≤ctx≤ (λ: <>, #1) <|> (λ: <>, #2) : () → TNat).
Abort.

Definition token : type := ∃: (() → #0) * (#0 → TBool).
Definition face_up : val := ((λ: <>, toss), (λ: "c", "c")).
Definition face_down : val := ((λ: <>, rand #3), (λ: "c", "c" < #2)).

Lemma tokens `{!clutchRGS Σ} Δ : ⊢ REL face_up << face_down : interp token Δ.
Proof. Qed.

Lemma any_program (e : expr) : ∅ ⊨ e <|> e ≤ctx≤ e : TBool.
Proof. Qed.
