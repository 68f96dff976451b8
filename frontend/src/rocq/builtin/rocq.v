(* The part of Rocq's library that constants and postconditions are written in. Every file may use it without an
   import, and so `language.v`, `logic.v` and `cyclic.v`. They are read like any other file, with two differences:

   - An Axiom is a primitive. `evaluate` computes those that it knows by name, and keeps the rest as data.
   - Types have no parameters, and `_` stands for any type. *)

(** * Scopes *)

Delimit Scope nat_scope with nat.
Delimit Scope nat_scope with N.
Delimit Scope nat_scope with fin.
Delimit Scope Z_scope with Z.
Delimit Scope R_scope with R.
Delimit Scope R_scope with NNR.
Delimit Scope bool_scope with bool.
Delimit Scope list_scope with list.
Delimit Scope string_scope with string.
Delimit Scope type_scope with type.
Delimit Scope type_scope with I.
Delimit Scope core_scope with core.
Delimit Scope core_scope with stdpp.
Delimit Scope binder_scope with binder.
Delimit Scope expr_scope with E.
Delimit Scope val_scope with V.
Delimit Scope FType_scope with ty.
Delimit Scope lrel_scope with lrel.

(* Which numbers an unmarked `a - b` is about depends on libraries that are not read. It is taken to be about
   `natural`s: nats whose rounding is not trusted where a real number could stand. *)
Open Scope natural_scope.
Open Scope core_scope.
Open Scope type_scope.
Open Scope bool_scope.
Open Scope list_scope.

(** * Types *)

Axioms Z R posreal natural number fin string Prop Type val expr lrel loc state coPset gFunctors namespace gname
  stringmap gmap gset distr : Type.

Inductive nat := S (n : nat).
Inductive bool := true | false.
Inductive unit := tt.
Inductive prod := pair (a : _) (b : _).
Inductive option := None | Some (a : _).
Inductive list := nil | cons (a : _) (rest : list).

Notation O := 0%nat.
Notation Z0 := 0%Z.
Notation N0 := 0%nat.
Notation N := nat.
Notation Set := Type.
Notation iProp := Prop.
Notation Fin.t := fin.
Notation nonnegreal := R.
Notation listO := list.
Notation lrelC := lrel.

(** * Levels *)

Reserved Notation "( x )".
Reserved Notation "( x : t )".
Reserved Notation "x ^ y" (at level 30, right associativity).
Reserved Notation "- x" (at level 35, right associativity).
Reserved Notation "/ x" (at level 35, right associativity).
Reserved Infix "`div`" (at level 35).
Reserved Infix "`mod`" (at level 35).
Reserved Infix "`quot`" (at level 35).
Reserved Infix "`rem`" (at level 35).
Reserved Infix "`max`" (at level 35).
Reserved Infix "`min`" (at level 35).
Reserved Infix "≪" (at level 35).
Reserved Infix "≫" (at level 35).
Reserved Infix "*" (at level 40).
Reserved Infix "/" (at level 40).
Reserved Infix "÷" (at level 40).
Reserved Infix "mod" (at level 40).
Reserved Infix "&&" (at level 40).
Reserved Infix "∘" (at level 40).
Reserved Infix "+" (at level 50).
Reserved Infix "-" (at level 50).
Reserved Infix "+ₗ" (at level 50).
Reserved Infix "||" (at level 50).
Reserved Infix "::" (at level 60, right associativity).
Reserved Infix "++" (at level 60, right associativity).
Reserved Infix "=" (at level 70).
Reserved Infix "≠" (at level 70).
Reserved Infix "<>" (at level 70).
Reserved Infix "<" (at level 70).
Reserved Infix "≤" (at level 70).
Reserved Infix "<=" (at level 70).
Reserved Infix ">" (at level 70).
Reserved Infix "≥" (at level 70).
Reserved Infix ">=" (at level 70).
Reserved Notation "~ x" (at level 75, right associativity).
Reserved Notation "x → y" (at level 99, y at level 200).
Reserved Notation "x -> y" (at level 99, y at level 200).

Notation "a → b" := (forall _ : a, b) : type_scope.
Notation "a -> b" := (forall _ : a, b) : type_scope.
Notation "f $ x" := (f x) (at level 65, right associativity).

(** * Propositions *)

Axioms True False : Prop.
Axiom not : Prop → Prop.
Axioms and or : Prop → Prop → Prop.
Axiom eq : _ → _ → Prop.
Axioms lt le : number → number → Prop.
Axiom prime : Z → Prop.
Definition iff (p q : Prop) := and (p → q) (q → p).
Definition is_true (b : bool) := eq b true.
Notation TCEq := eq.
Axiom bool_decide : Prop → bool.
Notation decide := bool_decide.

Notation "~ p" := (not p) : type_scope.
Notation "¬ p" := (not p) (at level 75, right associativity) : type_scope.
Infix "∧" := and (at level 80, right associativity) : type_scope.
Infix "/\" := and (at level 80, right associativity) : type_scope.
Infix "∨" := or (at level 85, right associativity) : type_scope.
Infix "\/" := or (at level 85, right associativity) : type_scope.
Infix "↔" := iff (at level 95) : type_scope.
Infix "<->" := iff (at level 95) : type_scope.
Infix "=" := eq : type_scope.
Notation "a = b = c" := (and (eq a b) (eq b c)) (at level 70, b at next level) : type_scope.
Notation "(=)" := eq.
Notation "a ≠ b" := (not (eq a b)) : type_scope.
Notation "a <> b" := (not (eq a b)) : type_scope.

Definition negb (b : bool) : bool := if b then false else true.
Definition andb (a b : bool) : bool := if a then b else false.
Definition orb (a b : bool) : bool := if a then true else b.
Definition xorb (a b : bool) : bool := if a then negb b else b.
Definition implb (a b : bool) : bool := if a then b else true.
Definition Bool.eqb (a b : bool) : bool := negb (xorb a b).
Infix "&&" := andb : bool_scope.
Infix "||" := orb : bool_scope.

(** * Numbers *)

Axioms natural.add natural.sub natural.mul natural.div natural.modulo natural.pow : natural → natural → natural.
Axioms Nat.add Nat.sub Nat.mul Nat.div Nat.modulo Nat.pow Nat.gcd Nat.shiftl Nat.shiftr Nat.land Nat.lor Nat.lxor
  : nat → nat → nat.
Axioms Z.add Z.sub Z.mul Z.div Z.modulo Z.quot Z.rem Z.pow Z.gcd Z.shiftl Z.shiftr Z.land Z.lor Z.lxor : Z → Z → Z.
Axioms Rplus Rminus Rmult Rdiv : R → R → R.
Axiom pow : R → nat → R.
Axiom Rabs : R → R.
Axiom Nat.log2 : nat → nat.
Axiom Z.to_nat : Z → nat.

Definition Z.of_nat (n : nat) : Z := n.
Definition fin_to_nat (n : fin) : nat := n.
Definition INR (n : nat) : R := n.
Definition IZR (z : Z) : R := z.
Definition Z.opp (z : Z) : Z := Z.sub 0 z.
Definition Ropp (r : R) : R := Rminus 0 r.
Definition Rinv (r : R) : R := Rdiv 1 r.

Definition Nat.lt (a b : nat) := lt a b.
Definition Nat.le (a b : nat) := le a b.
Definition Z.lt (a b : Z) := lt a b.
Definition Z.le (a b : Z) := le a b.
Definition Rlt (a b : R) := lt a b.
Definition Rle (a b : R) := le a b.

Definition Nat.eqb (a b : nat) := bool_decide (eq a b).
Definition Nat.ltb (a b : nat) := bool_decide (lt a b).
Definition Nat.leb (a b : nat) := bool_decide (le a b).
Definition Nat.min (a b : nat) : nat := if Nat.leb a b then a else b.
Definition Nat.max (a b : nat) : nat := if Nat.leb a b then b else a.
Definition Nat.pred (n : nat) := Nat.sub n 1.
Definition Nat.div2 (n : nat) := Nat.div n 2.
Definition Nat.even (n : nat) := Nat.eqb (Nat.modulo n 2) 0.
Definition Nat.odd (n : nat) := negb (Nat.even n).
Definition Nat.Even (n : nat) := eq (Nat.even n) true.
Definition Nat.Odd (n : nat) := eq (Nat.odd n) true.
Definition Nat.divide (a b : nat) := eq (Nat.modulo b a) 0.
Definition Nat.b2n (b : bool) : nat := if b then 1 else 0.
Definition Nat.log2_up (n : nat) : nat := if Nat.leb n 1 then 0 else S (Nat.log2 (Nat.pred n)).
Fixpoint fact (n : nat) : nat := match n with O => 1 | S m => Nat.mul n (fact m) end.

Definition Z.eqb (a b : Z) := bool_decide (eq a b).
Definition Z.ltb (a b : Z) := bool_decide (lt a b).
Definition Z.leb (a b : Z) := bool_decide (le a b).
Definition Z.min (a b : Z) : Z := if Z.leb a b then a else b.
Definition Z.max (a b : Z) : Z := if Z.leb a b then b else a.
Definition Z.succ (z : Z) := Z.add z 1.
Definition Z.pred (z : Z) := Z.sub z 1.
Definition Z.abs (z : Z) := Z.max z (Z.opp z).
Definition Z.abs_nat (z : Z) := Z.to_nat (Z.abs z).
Definition Z.ones (n : Z) := Z.pred (Z.shiftl 1 n).
Definition Z.log2 (z : Z) : Z := Nat.log2 (Z.to_nat z).
Definition Z.even (z : Z) := Z.eqb (Z.modulo z 2) 0.
Definition Z.odd (z : Z) := negb (Z.even z).
Definition Z.Even (z : Z) := eq (Z.even z) true.
Definition Z.Odd (z : Z) := eq (Z.odd z) true.
Definition Z.divide (a b : Z) := eq (Z.modulo b a) 0.
Definition Z.b2z (b : bool) : Z := if b then 1 else 0.

Definition Rmin (a b : R) : R := if bool_decide (le a b) then a else b.
Definition Rmax (a b : R) : R := if bool_decide (le a b) then b else a.
Definition nonneg (r : R) : R := r.
Definition mknonnegreal (r : R) (proof : _) : R := r.
Definition Rge (a b : R) := le b a.

Notation Nat.succ := S.
Notation pred := Nat.pred.
Notation min := Nat.min.
Notation max := Nat.max.
Notation plus := Nat.add.
Notation mult := Nat.mul.
Notation Z.of_N := Z.of_nat.
Notation N.to_nat := (fun n : nat => n).
Notation N.of_nat := N.to_nat.
Notation nnreal_nat := INR.
Notation nnreal_plus := Rplus.
Notation nnreal_mult := Rmult.
Notation nnreal_div := Rdiv.
Notation nnreal_inv := Rinv.
Notation nnreal_zero := 0%R.
Notation nnreal_one := 1%R.
Notation nnreal_half := (Rdiv 1 2).

Infix "+" := natural.add : natural_scope.
Infix "-" := natural.sub : natural_scope.
Infix "*" := natural.mul : natural_scope.
Infix "/" := natural.div : natural_scope.
Infix "^" := natural.pow : natural_scope.
Infix "mod" := natural.modulo : natural_scope.
Infix "`div`" := Nat.div : natural_scope.
Infix "`mod`" := Nat.modulo : natural_scope.
Infix "`max`" := Nat.max : natural_scope.
Infix "`min`" := Nat.min : natural_scope.
Notation "- z" := (Z.opp z) : natural_scope.
Infix "<" := lt : natural_scope.
Infix "<=" := le : natural_scope.
Infix "≤" := le : natural_scope.
Notation "a > b" := (lt b a) : natural_scope.
Notation "a >= b" := (le b a) : natural_scope.
Notation "a ≥ b" := (le b a) : natural_scope.
Infix "=?" := Nat.eqb (at level 70) : natural_scope.
Infix "<?" := Nat.ltb (at level 70) : natural_scope.
Infix "<=?" := Nat.leb (at level 70) : natural_scope.

Infix "+" := Nat.add : nat_scope.
Infix "-" := Nat.sub : nat_scope.
Infix "*" := Nat.mul : nat_scope.
Infix "/" := Nat.div : nat_scope.
Infix "^" := Nat.pow : nat_scope.
Infix "mod" := Nat.modulo : nat_scope.
Infix "`div`" := Nat.div : nat_scope.
Infix "`mod`" := Nat.modulo : nat_scope.
Infix "`max`" := Nat.max : nat_scope.
Infix "`min`" := Nat.min : nat_scope.
Infix "<" := Nat.lt : nat_scope.
Infix "<=" := Nat.le : nat_scope.
Infix "≤" := Nat.le : nat_scope.
Notation "a > b" := (Nat.lt b a) : nat_scope.
Notation "a >= b" := (Nat.le b a) : nat_scope.
Notation "a ≥ b" := (Nat.le b a) : nat_scope.
Infix "=?" := Nat.eqb : nat_scope.
Infix "<?" := Nat.ltb : nat_scope.
Infix "<=?" := Nat.leb : nat_scope.

Infix "+" := Z.add : Z_scope.
Infix "-" := Z.sub : Z_scope.
Infix "*" := Z.mul : Z_scope.
Infix "/" := Z.div : Z_scope.
Infix "÷" := Z.quot : Z_scope.
Infix "^" := Z.pow : Z_scope.
Infix "mod" := Z.modulo : Z_scope.
Infix "`div`" := Z.div : Z_scope.
Infix "`mod`" := Z.modulo : Z_scope.
Infix "`quot`" := Z.quot : Z_scope.
Infix "`rem`" := Z.rem : Z_scope.
Infix "`max`" := Z.max : Z_scope.
Infix "`min`" := Z.min : Z_scope.
Infix "≪" := Z.shiftl : Z_scope.
Infix "≫" := Z.shiftr : Z_scope.
Notation "- z" := (Z.opp z) : Z_scope.
Infix "<" := Z.lt : Z_scope.
Infix "<=" := Z.le : Z_scope.
Infix "≤" := Z.le : Z_scope.
Notation "a > b" := (Z.lt b a) : Z_scope.
Notation "a >= b" := (Z.le b a) : Z_scope.
Notation "a ≥ b" := (Z.le b a) : Z_scope.
Infix "=?" := Z.eqb : Z_scope.
Infix "<?" := Z.ltb : Z_scope.
Infix "<=?" := Z.leb : Z_scope.

Infix "+" := Rplus : R_scope.
Infix "-" := Rminus : R_scope.
Infix "*" := Rmult : R_scope.
Infix "/" := Rdiv : R_scope.
Infix "^" := pow : R_scope.
Notation "- r" := (Ropp r) : R_scope.
Notation "/ r" := (Rinv r) : R_scope.
Infix "<" := Rlt : R_scope.
Infix "<=" := Rle : R_scope.
Infix "≤" := Rle : R_scope.
Notation "a > b" := (Rlt b a) : R_scope.
Notation "a >= b" := (Rle b a) : R_scope.
Notation "a ≥ b" := (Rle b a) : R_scope.

(* The operands of a chain take the scope that is in force around it. *)
Notation "a < b < c" := (and (lt a b) (lt b c)) (at level 70, b at next level).
Notation "a < b ≤ c" := (and (lt a b) (le b c)) (at level 70, b at next level).
Notation "a ≤ b < c" := (and (le a b) (lt b c)) (at level 70, b at next level).
Notation "a ≤ b ≤ c" := (and (le a b) (le b c)) (at level 70, b at next level).
Notation "a < b <= c" := (and (lt a b) (le b c)) (at level 70, b at next level).
Notation "a <= b < c" := (and (le a b) (lt b c)) (at level 70, b at next level).
Notation "a <= b <= c" := (and (le a b) (le b c)) (at level 70, b at next level).

(** * Pairs and lists *)

Notation "()" := tt : core_scope.
Notation "( a , b , .. , c )" := (pair .. (pair a b) .. c) : core_scope.
Definition fst (p : prod) : _ := match p with pair a _ => a end.
Definition snd (p : prod) : _ := match p with pair _ b => b end.
Notation "p .1" := (fst p) (at level 2).
Notation "p .2" := (snd p) (at level 2).

Infix "::" := cons : list_scope.
Notation "[ ]" := nil : list_scope.
Notation "[ a ]" := (cons a nil) : list_scope.
Notation "[ a ; b ; .. ; c ]" := (cons a (cons b .. (cons c nil) ..)) : list_scope.

Fixpoint fold_left (f : _) (l : list) (a : _) : _ := match l with [] => a | x :: r => fold_left f r (f a x) end.
Fixpoint fold_right (f : _) (a : _) (l : list) : _ := match l with [] => a | x :: r => f x (fold_right f a r) end.
Fixpoint seq (a n : nat) : list := match n with O => [] | S m => a :: seq (S a) m end.
Definition app (k l : list) : list := fold_right cons l k.
Definition map (f : _) (l : list) : list := fold_right (fun x r => f x :: r) [] l.
Definition rev (l : list) : list := fold_left (fun r x => x :: r) l [].
Definition length (l : list) : nat := fold_right (fun _ n => S n) 0 l.
Definition foldl (f : _) (a : _) (l : list) : _ := fold_left f l a.
Definition replicate (n : nat) (a : _) : list := map (fun _ => a) (seq 0 n).
Fixpoint Nat.iter (n : nat) (f : _) (a : _) : _ := match n with O => a | S m => f (Nat.iter m f a) end.
Notation foldr := fold_right.
Infix "++" := app : list_scope.
Infix "<$>" := map (at level 61).

Definition head (l : list) : option := match l with [] => None | x :: _ => Some x end.
Definition tail (l : list) : list := match l with [] => [] | _ :: r => r end.
Fixpoint take (n : nat) (l : list) : list := match n, l with S m, x :: r => x :: take m r | _, _ => [] end.
Definition drop (n : nat) (l : list) : list := Nat.iter n tail l.
Definition lookup (n : nat) (l : list) : option := head (drop n l).
Definition nth (n : nat) (l : list) (a : _) : _ := match lookup n l with Some x => x | None => a end.
Definition existsb (f : _) (l : list) : bool := fold_right (fun x r => orb (f x) r) false l.
Definition forallb (f : _) (l : list) : bool := fold_right (fun x r => andb (f x) r) true l.
Definition filter (p : _) (l : list) : list := fold_right (fun x r => if bool_decide (p x) then x :: r else r) [] l.
Definition sum_list (l : list) : nat := fold_right Nat.add 0 l.
Definition Forall (p : _ → Prop) (l : list) : Prop := fold_right (fun x r => and (p x) r) True l.
Definition Exists (p : _ → Prop) (l : list) : Prop := fold_right (fun x r => or (p x) r) False l.
Definition In (a : _) (l : list) : Prop := Exists (fun x => eq x a) l.
Fixpoint NoDup (l : list) : Prop := match l with [] => True | x :: r => and (not (In x r)) (NoDup r) end.
Definition Permutation (k l : list) : Prop :=
  let count (a : _) (m : list) := length (filter (eq a) m) in
  and (eq (length k) (length l)) (Forall (fun a => eq (count a k) (count a l)) k).
Definition is_Some (o : option) : Prop := match o with Some _ => True | None => False end.
Definition nth_error (l : list) (n : nat) : option := lookup n l.
Definition rev_append (k l : list) : list := app (rev k) l.
Notation list_sum := sum_list.
Notation reverse := rev.
Notation "l !! n" := (lookup n l) (at level 20).
Infix "∈" := In (at level 70).
Notation "a ∉ l" := (not (In a l)) (at level 80).
Infix "≡ₚ" := Permutation (at level 70).
