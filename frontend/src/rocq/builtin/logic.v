(* What Clutch's logics say of programs. *)

(** * Judgements *)

Axiom empty : _.
Axiom insert : _ → _ → _ → _.
Notation "∅" := empty.
Notation "<[ x := a ]>" := (insert x a%ty) (at level 5).
Notation "{[ x := a ]}" := (insert x a%ty empty) (at level 1).
Notation "{[ x := a ; y := b ]}" := (<[x := a]> {[y := b]}) (at level 1).
Notation "{[ x := a ; y := b ; z := c ]}" := (<[x := a]> {[y := b; z := c]}) (at level 1).
Notation "{[ x := a ; y := b ; z := c ; w := d ]}" := (<[x := a]> {[y := b; z := c; w := d]}) (at level 1).

Axioms ctx_refines ctx_equiv : _ → expr → expr → type → Prop.
Notation ctx_refines_alt := ctx_refines.
Notation "g ⊨ a '≤ctx≤' b : t" := (ctx_refines g a b t) (at level 100, a, b at next level, t at level 200).
Notation "g ⊨ a '=ctx=' b : t" := (ctx_equiv g a b t) (at level 100, a, b at next level, t at level 200).
Axiom top : coPset.
Axiom refines : coPset → expr → expr → lrel → Prop.
Notation "⊤" := top.
Notation "'REL' a << b : t" := (refines top a%E b%E t%lrel) (at level 100, a, b at next level, t at level 200).
Notation "'REL' a << b @ m : t" := (refines m a%E b%E t%lrel)
  (at level 100, a, b, m at next level, t at level 200).

Axiom bin_log_related : coPset → _ → _ → expr → expr → type → Prop.
Notation "〈 d ; g 〉 ⊨ a '≤log≤' b : t" := (bin_log_related top d g a%E b%E t%ty)
  (at level 100, d, g, a, b at next level, t at level 200).
Notation "〈 m ; d ; g 〉 ⊨ a '≤log≤' b : t" := (bin_log_related m d g a%E b%E t%ty)
  (at level 100, m, d, g, a, b at next level, t at level 200).

Axiom typed : _ → expr → type → Prop.
Definition val_typed (v : val) (t : type) := typed empty v t.
Notation "g ⊢ₜ a : t" := (typed g a t) (at level 74, a, t at next level).
Notation "⊢ᵥ a : t" := (val_typed a t) (at level 20, a, t at next level).

(** * Iris *)

(* `iris.wand` marks an implication whose premise adds to what is owned. The parser makes `WP` and the triples of
   these. *)
Axioms iris.valid iris.pure iris.wand : Prop → Prop.
Axiom iris.sep : Prop → Prop → Prop.
Axioms iris.wp iris.twp : expr → (val → Prop) → Prop.
Definition iris.returns (a b : val) := eq a b.
(* A semantic type, applied to two values. *)
Definition iris.related (t : lrel) (a b : val) := refines top a b t.
Notation lrel_car := iris.related.
Axiom error_credit : R → Prop.
Notation "↯ r" := (error_credit r%R) (at level 1).
Notation emp := True.
Notation "⊢ p" := (iris.valid p) (at level 20, p at level 200).
Notation "⌜ p ⌝" := (iris.pure p).
Notation "p -∗ q" := (iris.wand (forall _ : p, q)) (at level 99, q at level 200).
Notation "p ⊢ q" := (iris.valid (p -∗ q)) (at level 99, q at level 200).
Infix "∗" := iris.sep (at level 80, right associativity).

(** * Distributions *)

Axiom lim_exec : prod → distr.
Axiom SeriesC : distr → R.
Axioms pgl tgl : distr → (val → Prop) → R → Prop.
Axiom ARcoupl : distr → distr → _ → R → Prop.
Definition refRcoupl (a b : distr) (relation : _) := ARcoupl a b relation 0.
Definition Rcoupl (a b : distr) (relation : _) := and (refRcoupl a b relation) (refRcoupl b a relation).

(* The second has the greatest value of the first over all states, and so is at least its value in the empty one. *)
Definition pr_dist (a b : expr) (s t : state) (v : val) : R :=
  Rabs (Rminus (lim_exec (pair a s) v) (lim_exec (pair b t) v)).
Axiom clutch.any_state : state.
Definition advantage (adversary a b : expr) (v : val) : R :=
  pr_dist (App adversary a) (App adversary b) clutch.any_state clutch.any_state v.
