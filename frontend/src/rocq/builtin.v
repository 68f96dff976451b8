(* What every file may use without an import: the part of Rocq's library that constants are written in, and
   Clutch's language, types and judgements. This file is read like any other, with two differences:

   - An Axiom is a primitive. `evaluate` computes those that it knows by name, and keeps the rest as data.
   - Types have no parameters, and `_` stands for any type. *)

(** * Scopes *)

Delimit Scope nat_scope with nat.
Delimit Scope nat_scope with N.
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

Axioms Z R natural number fin string Prop Type val expr lrel loc state coPset gFunctors namespace gname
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
Axiom bool_decide : Prop → bool.
Notation decide := bool_decide.

Notation "~ p" := (not p) : type_scope.
Notation "¬ p" := (not p) (at level 75, right associativity) : type_scope.
Infix "∧" := and (at level 80, right associativity) : type_scope.
Infix "/\" := and (at level 80, right associativity) : type_scope.
Infix "∨" := or (at level 85, right associativity) : type_scope.
Infix "\/" := or (at level 85, right associativity) : type_scope.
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
Definition Z.divide (a b : Z) := eq (Z.modulo b a) 0.
Definition Z.b2z (b : bool) : Z := if b then 1 else 0.

Definition Rmin (a b : R) : R := if bool_decide (le a b) then a else b.
Definition Rmax (a b : R) : R := if bool_decide (le a b) then b else a.
Definition Rabs (r : R) := Rmax r (Ropp r).
Definition nonneg (r : R) : R := r.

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

(** * Programs *)

Inductive binder := BAnon.
Inductive base_lit := LitUnit.
Inductive un_op := NegOp | MinusUnOp.
Inductive bin_op := PlusOp | MinusOp | MultOp | QuotOp | RemOp | AndOp | OrOp | XorOp | ShiftLOp | ShiftROp
  | LeOp | LtOp | EqOp | OffsetOp.

Axiom LitV : base_lit → val.
Axiom RecV : binder → binder → expr → val.
Axiom PairV : val → val → val.
Axioms InjLV InjRV : val → val.
Axiom Rec : binder → binder → expr → expr.
Axiom UnOp : un_op → expr → expr.
Axiom BinOp : bin_op → expr → expr → expr.
Axioms Fst Snd InjL InjR Alloc Load AllocTape Tick : expr → expr.
Axioms App Pair AllocN Store Rand : expr → expr → expr.
Axioms If Case : expr → expr → expr → expr.

Definition BNamed (x : string) : binder := x.
Definition LitInt (z : Z) : base_lit := z.
Definition LitBool (b : bool) : base_lit := b.
Definition Val (v : val) : expr := v.
Definition Var (x : string) : expr := x.

Notation "<>" := BAnon.
Notation "()" := LitUnit : val_scope.
Notation "# c" := (LitV c%Z%V) (at level 8).
Notation "'#lbl:' t" := (LitV (LitLbl t)) (at level 8).

Notation of_val := Val.
Notation alloc := AllocTape.
Notation tick := Tick.
Notation Lam x body := (Rec BAnon x body).
Notation LamV x body := (RecV BAnon x body).
Notation Let x a body := (App (Lam x body) a).
Notation Seq a b := (Let BAnon a b).
Notation Match a x l y r := (Case a (Lam x l) (Lam y r)).
Notation Skip := (Seq #() #()).
Notation NONE := (InjL #()).
Notation NONEV := (InjLV #()).
Notation SOME a := (InjR a).
Notation SOMEV a := (InjRV a).

Notation "( a , b , .. , c )" := (Pair .. (Pair a b) .. c) : expr_scope.
Notation "( a , b , .. , c )" := (PairV .. (PairV a b) .. c) : val_scope.

Notation "! a" := (Load a%E) (at level 9, right associativity) : expr_scope.
Notation "'ref' a" := (Alloc a%E) (at level 10) : expr_scope.
Notation "a <- b" := (Store a%E b%E) (at level 80) : expr_scope.
Notation "'rand' n" := (Rand n%E #()) (at level 70) : expr_scope.
Notation "'rand(' t ) n" := (Rand n%E t%E) (at level 70, right associativity) : expr_scope.
Notation "'rand' n 'from' t" := (Rand n%E t%E) (at level 75) : expr_scope.

Notation "- a" := (UnOp MinusUnOp a%E) : expr_scope.
Notation "~ a" := (UnOp NegOp a%E) : expr_scope.
Notation "a + b" := (BinOp PlusOp a b)%E : expr_scope.
Notation "a - b" := (BinOp MinusOp a b)%E : expr_scope.
Notation "a * b" := (BinOp MultOp a b)%E : expr_scope.
Notation "a `quot` b" := (BinOp QuotOp a b)%E : expr_scope.
Notation "a `rem` b" := (BinOp RemOp a b)%E : expr_scope.
Notation "a ≪ b" := (BinOp ShiftLOp a b)%E : expr_scope.
Notation "a ≫ b" := (BinOp ShiftROp a b)%E : expr_scope.
Notation "a +ₗ b" := (BinOp OffsetOp a b)%E : expr_scope.
Notation "a < b" := (BinOp LtOp a b)%E : expr_scope.
Notation "a ≤ b" := (BinOp LeOp a b)%E : expr_scope.
Notation "a <= b" := (BinOp LeOp a b)%E : expr_scope.
Notation "a = b" := (BinOp EqOp a b)%E : expr_scope.
Notation "a ≠ b" := (~ a = b)%E : expr_scope.
Notation "a `and` b" := (BinOp AndOp a b)%E (at level 77, right associativity) : expr_scope.
Notation "a `or` b" := (BinOp OrOp a b)%E (at level 77, right associativity) : expr_scope.
Notation "a && b" := (If a b #false)%E : expr_scope.
Notation "a || b" := (If a #true b)%E : expr_scope.

Notation "'if:' c 'then' a 'else' b" := (If c a b)%E (at level 200, b at level 200) : expr_scope.
Notation "a ;; b" := (Seq a b)%E (at level 100, b at level 200) : expr_scope.
Notation "'let:' x := a 'in' b" := (Let x a b)%E (at level 200, x at level 1, b at level 200) : expr_scope.

Notation "λ: x , b" := (Lam x b%E) (at level 200, x at level 1, b at level 200) : expr_scope.
Notation "λ: x , b" := (LamV x b%E) : val_scope.
Notation "λ: x y .. z , b" := (Lam x (Lam y .. (Lam z b%E) ..))
  (at level 200, x, y, z at level 1, b at level 200) : expr_scope.
Notation "λ: x y .. z , b" := (LamV x (Lam y .. (Lam z b%E) ..)) : val_scope.
Notation "'rec:' f x := b" := (Rec f x b%E) (at level 200, f, x at level 1, b at level 200) : expr_scope.
Notation "'rec:' f x := b" := (RecV f x b%E) : val_scope.
Notation "'rec:' f x y .. z := b" := (Rec f x (Lam y .. (Lam z b%E) ..))
  (at level 200, f, x, y, z at level 1, b at level 200) : expr_scope.
Notation "'rec:' f x y .. z := b" := (RecV f x (Lam y .. (Lam z b%E) ..)) : val_scope.
Notation "'letrec:' f x := a 'in' b" := (Let f (Rec f x a) b)%E
  (at level 200, f, x at level 1, b at level 200) : expr_scope.
Notation "'letrec:' f x y .. z := a 'in' b" := (Let f (Rec f x (Lam y .. (Lam z a) ..)) b)%E
  (at level 200, f, x, y, z at level 1, b at level 200) : expr_scope.

(* One of the names holds the whole tuple until it is bound itself, last. That shows if a name is repeated. *)
Notation "'let,' ( p , q ) := a 'in' b" :=
  (let: q := a in let: p := Fst q in let: q := Snd q in b)%E
  (at level 100, p, q at level 1, b at level 200) : expr_scope.
Notation "'let,' ( p , ( q , r ) ) := a 'in' b" :=
  (let: p := a in let: q := Fst (Snd p) in let: r := Snd (Snd p) in let: p := Fst p in b)%E
  (at level 100, p, q, r at level 1, b at level 200) : expr_scope.
Notation "'let,' ( p , q , r ) := a 'in' b" :=
  (let: p := a in let: q := Snd (Fst p) in let: r := Snd p in let: p := Fst (Fst p) in b)%E
  (at level 100, p, q, r at level 1, b at level 200) : expr_scope.
Notation "'let,' ( p , q , r , s ) := a 'in' b" :=
  (let: p := a in let: q := Snd (Fst (Fst p)) in let: r := Snd (Fst p) in let: s := Snd p in
   let: p := Fst (Fst (Fst p)) in b)%E
  (at level 100, p, q, r, s at level 1, b at level 200) : expr_scope.
Notation "'let,' ( p , q , r , s , t ) := a 'in' b" :=
  (let: p := a in let: q := Snd (Fst (Fst (Fst p))) in let: r := Snd (Fst (Fst p)) in let: s := Snd (Fst p) in
   let: t := Snd p in let: p := Fst (Fst (Fst (Fst p))) in b)%E
  (at level 100, p, q, r, s, t at level 1, b at level 200) : expr_scope.

Notation "'match:' a 'with' 'InjL' x => l | 'InjR' y => r 'end'" := (Match a x l y r) : expr_scope.
Notation "'match:' a 'with' | 'InjL' x => l | 'InjR' y => r 'end'" := (Match a x l y r) : expr_scope.
Notation "'match:' a 'with' 'InjR' y => r | 'InjL' x => l 'end'" := (Match a x l y r) : expr_scope.
Notation "'match:' a 'with' | 'InjR' y => r | 'InjL' x => l 'end'" := (Match a x l y r) : expr_scope.
Notation "'match:' a 'with' 'NONE' => l | 'SOME' y => r 'end'" := (Match a <> l y r) : expr_scope.
Notation "'match:' a 'with' | 'NONE' => l | 'SOME' y => r 'end'" := (Match a <> l y r) : expr_scope.
Notation "'match:' a 'with' 'SOME' y => r | 'NONE' => l 'end'" := (Match a <> l y r) : expr_scope.
Notation "'match:' a 'with' | 'SOME' y => r | 'NONE' => l 'end'" := (Match a <> l y r) : expr_scope.

Notation "'let:m' x := a 'in' b" := (Match a <> NONE x b)%E (at level 100, x at level 1, b at level 200) : expr_scope.
Notation "'assert' c ;;; b" := (If c (SOME b) NONE)%E (at level 200, b at level 200) : expr_scope.
(* Its name for the loop is visible inside. *)
Notation "'while' c 'do' b 'end'" := (App (Rec "loop" <> (If c (b ;; "loop" #()) #())) #())%E : expr_scope.

Notation "Λ: b" := (Lam <> b%E) (at level 200).
Notation "Λ: b" := (LamV <> b%E) : val_scope.
Notation "'TApp' a" := (App a%E #()) (at level 200).
Definition rec_unfold : val := λ: "folded", "folded".
Definition unpack : val := λ: "package" "client", "client" "package".
Notation "'unpack:' x := a 'in' b" := (Let x a b)%E (at level 200, x at level 1, b at level 200) : expr_scope.
Notation "'unpack:' x := a 'in' b" := (App (LamV x b) a)%E : val_scope.

(** * Contexts, each as the function that fills it *)

Notation ectx_item := (expr → expr).
Notation ctx_item := ectx_item.
Notation ectx := list.
Notation ctx := list.
Definition fill (k : list) (e : expr) : expr := fold_left (fun inner item => item inner) k e.
Definition fill_ctx (k : list) (e : expr) : expr := fill (rev k) e.

Definition CTX_Rec (f x : binder) (e : expr) := Rec f x e.
Definition CTX_AppL (b e : expr) := App e b.
Definition CTX_BinOpL (op : bin_op) (b e : expr) := BinOp op e b.
Definition CTX_IfL (a b e : expr) := If e a b.
Definition CTX_IfM (c b e : expr) := If c e b.
Definition CTX_PairL (b e : expr) := Pair e b.
Definition CTX_CaseL (l r e : expr) := Case e l r.
Definition CTX_StoreL (b e : expr) := Store e b.
Definition CTX_RandL (t e : expr) := Rand e t.
Definition AppLCtx (v : val) := CTX_AppL v.
Definition BinOpLCtx (op : bin_op) (v : val) := CTX_BinOpL op v.
Definition PairLCtx (v : val) := CTX_PairL v.
Notation CTX_AppR := App.
Notation CTX_UnOp := UnOp.
Notation CTX_BinOpR := BinOp.
Notation CTX_IfR := If.
Notation CTX_PairR := Pair.
Notation CTX_Fst := Fst.
Notation CTX_Snd := Snd.
Notation CTX_InjL := InjL.
Notation CTX_InjR := InjR.
Notation CTX_Alloc := Alloc.
Notation CTX_Load := Load.
Notation CTX_StoreR := Store.
Notation CTX_RandR := Rand.
Notation AppRCtx := App.
Notation UnOpCtx := UnOp.
Notation BinOpRCtx := BinOp.
Notation IfCtx := CTX_IfL.
Notation CaseCtx := CTX_CaseL.
Notation PairRCtx := Pair.
Notation FstCtx := Fst.
Notation SndCtx := Snd.

(** * Syntactic types, and their counterparts in the logic *)

Inductive type := TUnit | TBool | TNat | TInt | TTape | TVar (index : nat) | TRef (a : type)
  | TProd (a b : type) | TSum (a b : type) | TArrow (a b : type)
  | TRec (body : type) | TForall (body : type) | TExists (body : type).

Axioms lrel_unit lrel_bool lrel_nat lrel_int lrel_tape : lrel.
Axiom lrel_ref : lrel → lrel.
Axioms lrel_prod lrel_sum lrel_arr : lrel → lrel → lrel.
Axioms lrel_rec lrel_forall lrel_exists : (lrel → lrel) → lrel.
Axiom interp : type → _ → lrel.

Notation "()" := TUnit : FType_scope.
Notation "# n" := (TVar n) : FType_scope.
Notation "'ref' a" := (TRef a%ty) : FType_scope.
Infix "*" := TProd : FType_scope.
Infix "+" := TSum : FType_scope.
Infix "→" := TArrow : FType_scope.
Infix "->" := TArrow : FType_scope.
Notation "μ: a" := (TRec a%ty) (at level 100, a at level 200) : FType_scope.
Notation "∀: a" := (TForall a%ty) (at level 100, a at level 200) : FType_scope.
Notation "∃: a" := (TExists a%ty) (at level 100, a at level 200) : FType_scope.

Notation "()" := lrel_unit : lrel_scope.
Notation "'ref' a" := (lrel_ref a) : lrel_scope.
Infix "*" := lrel_prod : lrel_scope.
Infix "+" := lrel_sum : lrel_scope.
Infix "→" := lrel_arr : lrel_scope.
Infix "->" := lrel_arr : lrel_scope.

(** * Judgements *)

Axiom empty : _.
Axiom insert : string → type → _ → _.
Notation "∅" := empty.
Notation "<[ x := a ]>" := (insert x a) (at level 5).
Notation "{[ x := a ]}" := (insert x a empty) (at level 1).
Notation "{[ x := a ; y := b ]}" := (<[x := a]> {[y := b]}) (at level 1).
Notation "{[ x := a ; y := b ; z := c ]}" := (<[x := a]> {[y := b; z := c]}) (at level 1).
Notation "{[ x := a ; y := b ; z := c ; w := d ]}" := (<[x := a]> {[y := b; z := c; w := d]}) (at level 1).

Axioms ctx_refines ctx_equiv : _ → expr → expr → type → Prop.
Notation ctx_refines_alt := ctx_refines.
Notation "g ⊨ a '≤ctx≤' b : t" := (ctx_refines g a b t) (at level 100, a, b at next level, t at level 200).
Notation "g ⊨ a '=ctx=' b : t" := (ctx_equiv g a b t) (at level 100, a, b at next level, t at level 200).
Notation "〈 d ; g 〉 ⊨ a '≤log≤' b : t" := (ctx_refines g a%E b%E t%ty)
  (at level 100, d, g, a, b at next level, t at level 200).

Axiom top : coPset.
Axiom refines : coPset → expr → expr → lrel → Prop.
Notation "⊤" := top.
Notation "'REL' a << b : t" := (refines top a%E b%E t%lrel) (at level 100, a, b at next level, t at level 200).
Notation "'REL' a << b @ m : t" := (refines m a%E b%E t%lrel)
  (at level 100, a, b, m at next level, t at level 200).

Axiom error_credit : R → Prop.
Notation "↯ r" := (error_credit r%R) (at level 1).
Notation emp := True.
Reserved Notation "g ⊢ₜ a : t" (at level 74, a, t at next level).
Reserved Notation "⊢ᵥ a : t" (at level 20, a, t at next level).
Notation "⊢ p" := (p : Prop) (at level 20, p at level 200).
Notation "⌜ p ⌝" := (p : Prop).
Notation "p ⊢ q" := (forall _ : p, q) (at level 99, q at level 200).
Notation "p -∗ q" := (forall _ : p, q) (at level 99, q at level 200).
Infix "∗" := and (at level 80, right associativity).

Axiom lim_exec : prod → distr.
Axiom ARcoupl : distr → distr → _ → R → Prop.
Definition refRcoupl (a b : distr) (relation : _) := ARcoupl a b relation 0.
Definition Rcoupl (a b : distr) (relation : _) := and (refRcoupl a b relation) (refRcoupl b a relation).
