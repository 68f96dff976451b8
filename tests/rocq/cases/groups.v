(* The built-in groups. The name says whether each holds in every cyclic group. *)
From clutch.approxis Require Import approxis.
From clutch.approxis.examples Require Import valgroup.
Import valgroup_notation.

Section group.
  Context `{!approxisRGS Σ} {vg : val_group} {cg : clutch_group_struct} {vgg : @val_group_generator vg}.
  Context {G : clutch_group (vg := vg) (cg := cg)}.
  Let order := S (S n'').

  (* The laws that Clutch's classes assume. *)
  Lemma true_injective : ⊢ WP #() {{ _, ⌜∀ a b : vgG, vgval a = vgval b → a = b⌝ }}. Admitted.
  Lemma true_unit (a : vgG) : ⊢ WP vunit · a {{ v, ⌜v = a⌝ }}. Admitted.
  Lemma true_product : ⊢ WP (let: "a" := g ^ (rand #n'') in let: "b" := g ^ (rand #n'') in ("a", "b", "a" · "b"))
    {{ v, ∃ a b : vgG, ⌜v = (vgval a, vgval b, vgval (a * b)%g)%V⌝ }}. Admitted.
  Lemma true_inverse (a : vgG) : {{{ True }}} vinv a {{{ RET vgval (a^-1)%g; True }}}. Admitted.
  Lemma true_inverse_cancels : ⊢ WP (let: "a" := g ^ (rand #order) in "a" · vinv "a") {{ v, ⌜v = vunit⌝ }}. Admitted.
  Lemma true_order : ⊢ WP g ^ #order {{ v, ⌜v = vunit⌝ }}. Admitted.
  Lemma true_generator : ⊢ WP g ^ ((rand #n'') + #1) {{ v, ⌜v ≠ vunit⌝ }}. Admitted.
  Lemma true_conversions (a : vgG) : ⊢ WP vg_of_int (int_of_vg a) {{ v, ⌜v = SOMEV a⌝ }}. Admitted.
  Lemma true_conversions_agree (a : vgG) : ⊢ WP int_of_vg a {{ v, ⌜v = #(int_of_vg_sem a) ∧ vg_of_int_sem (int_of_vg_sem a) = Some a⌝ }}. Admitted.
  Lemma true_only_elements : ⊢ REL vg_of_int << vg_of_int : lrel_int → () + lrel_G. Admitted.
  Lemma true_closed : ⊢ REL vmult << vmult : lrel_G → lrel_G → lrel_G. Admitted.
  Lemma true_typed Δ : ⊢ REL (vmult, vinv, int_of_vg) << (vmult, vinv, int_of_vg) : interp ((τG → τG → τG) * (τG → τG) * (τG → TInt)) Δ. Admitted.

  Definition uniform : expr := g ^ (rand #(S n'')).
  Lemma true_pad (m : vgG) : ∅ ⊨ m · uniform =ctx= uniform : τG. Admitted.
  Lemma false_short_pad (m : vgG) : ∅ ⊨ m · (g ^ (rand #n'')) =ctx= uniform : τG. Admitted.
  (* It holds where the order is an odd prime. *)
  Lemma false_squares : ∅ ⊨ uniform ^ #2 =ctx= uniform : τG. Admitted.
  Lemma true_on_elements : ⊢ REL (λ: "m", "m" · uniform) << (λ: <>, uniform) : lrel_G → lrel_G. Admitted.
  (* A context may pass a value of `τG` that is no element. *)
  Lemma false_on_all_values : ∅ ⊨ (λ: "m", "m" · vunit) =ctx= (λ: "m", "m") : τG → τG. Admitted.

  Definition triple (mix : expr) : expr :=
    let: "a" := rand #(S n'') in let: "b" := rand #(S n'') in (g ^ "a", g ^ "b", g ^ mix).
  Lemma skipped_under_ddh :
    (∅ ⊨ triple ("a" * "b") =ctx= triple (rand #(S n'')) : τG * τG * τG) →
    ∅ ⊨ triple (rand #(S n'')) ≤ctx≤ triple ("a" * "b") : τG * τG * τG.
  Admitted.
End group.
