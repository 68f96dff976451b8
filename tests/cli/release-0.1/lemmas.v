Definition toss : expr := rand #1.
Lemma wrong : ∅ ⊨ toss ≤ctx≤ #0 : TInt. Admitted.
Lemma general (e : expr) : ∅ ⊨ e ≤ctx≤ e : TInt. Proof. done. Qed.
Lemma sized (n : nat) : ∅ ⊨ rand #n ≤ctx≤ rand #n : TInt. Admitted.
Lemma sticks : ∅ ⊨ #1 + #true ≤ctx≤ #1 : TInt. Admitted.
