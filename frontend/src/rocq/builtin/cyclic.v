(* The built-in instance of Clutch's classes for groups: the cyclic group of order n, for any n of at least 2.
   `cyclic.f n` is its field `f`.

   The k-th power of the generator is the integer k + 1. So an element differs from its exponent, and 0 is a value
   of `τG` that is no element. Each operation is total on the integers, which is what its syntactic type demands. *)

Axiom cyclic.vgG : nat → Type.
(* The order, and an exponent below it. *)
Inductive cyclic.elements := cyclic.element (n k : nat).
Definition cyclic.vgval (n : nat) (a : _) : val := a.

Definition cyclic.τG (n : nat) := TInt.
Definition cyclic.vunit (n : nat) : val := #1.
Definition cyclic.vmult (n : nat) : val := λ: "a" "b", (("a" + "b" - #2) `rem` #n) + #1.
Definition cyclic.vinv (n : nat) : val := λ: "a", ((#n + #1 - "a") `rem` #n) + #1.
Definition cyclic.int_of_vg (n : nat) : val := λ: "a", "a" - #1.
Definition cyclic.vg_of_int (n : nat) : val := λ: "k", if: (#0 ≤ "k") && ("k" < #n) then SOME ("k" + #1) else NONE.

Definition cyclic.g (n : nat) : _ := cyclic.element n 1.
Definition cyclic.n'' (n : nat) := Nat.sub n 2.
Definition cyclic.int_of_vg_sem (n : nat) (a : _) : Z := match a with cyclic.element _ k => k end.
Definition cyclic.vg_of_int_sem (n : nat) (k : Z) : option :=
  if andb (Z.leb 0 k) (Z.ltb k n) then Some (cyclic.element n (Z.to_nat k)) else None.

(** * The group's own operations, in mathcomp's notation *)

Definition cyclic.power (a : _) (m : nat) : _ :=
  match a with cyclic.element n k => cyclic.element n (Nat.modulo (Nat.mul k m) n) end.
Definition cyclic.inverse (a : _) : _ := match a with cyclic.element n _ => cyclic.power a (Nat.pred n) end.
Definition cyclic.product (a b : _) : _ :=
  match a, b with cyclic.element n k, cyclic.element _ m => cyclic.element n (Nat.modulo (Nat.add k m) n) end.

Delimit Scope cyclic_scope with g.
Infix "*" := cyclic.product : cyclic_scope.
Notation "a ^-1" := (cyclic.inverse a) (at level 3) : cyclic_scope.
Notation "a ^+ m" := (cyclic.power a m) (at level 29).
Notation "a ^- m" := (cyclic.inverse (cyclic.power a m)) (at level 29) : cyclic_scope.
