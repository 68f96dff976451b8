(* The interface of Clutch's `valgroup.v`, for a file that imports it with no checkout at hand. The laws are left
   out: the only instance is that of `cyclic.v`, which meets them. *)

Class val_group := { vgG : Type; vgval : vgG → val }.
Class clutch_group_struct := { vunit : val; vinv : val; vmult : val; int_of_vg : val; vg_of_int : val; τG : type }.
Class clutch_group {vg : val_group} {cg : clutch_group_struct} := { int_of_vg_sem : _; vg_of_int_sem : _ }.
Class val_group_generator {vg : val_group} := { g : vgG; n'' : nat }.
Class clutch_group_generator {vg : val_group} {cg : clutch_group_struct} {vgg : val_group_generator} := { }.

(* A power below 1 is the unit. *)
Definition vexp' (one times : val) : val :=
  λ: "base", rec: "power" "k" := if: #0 < "k" then times "base" ("power" ("k" - #1)) else one.
Definition vexp {cg : clutch_group_struct} : val := vexp' vunit vmult.

Definition lrel_G {vg : val_group} : lrel := LRel (fun v w => exists element : vgG, v = element /\ w = element).

Module valgroup_notation.
  Infix "·" := vmult (at level 40) : expr_scope.
  Infix "^" := vexp : expr_scope.
  Notation "a ^-1" := (vinv a) : expr_scope.
  Notation "a ^- k" := (vinv (vexp a k)) : expr_scope.
End valgroup_notation.
