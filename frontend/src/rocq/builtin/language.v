(* Clutch's language and its types. *)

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

(* Any of the instances of `Inject _ val` that Clutch has. *)
Axiom inject : _ → val.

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
Axiom LRel : (val → val → Prop) → lrel.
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
