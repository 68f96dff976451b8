//! Inference. A row gives a file, and the type of its last def or a phrase of its error.

use crate::{accepted, load, rows};

fn infers(table: &str) {
    let wrong = rows(table).filter_map(|(text, expected)| {
        let found =
            load(text).map_or_else(|error| error.to_string(), |file| file.signatures().pop().unwrap().1);
        (found != expected).then(|| format!("{text}\n  expected {expected}, found {found}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

fn refuses(table: &str) {
    let wrong = rows(table).filter_map(|(text, phrase)| {
        let message = load(text).map_or_else(|error| error.to_string(), |_| "acceptance".into());
        (!message.contains(phrase)).then(|| format!("{text}\n  expected {phrase:?}, found {message}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn defs_are_general_and_lets_are_not() {
    infers(
        "def compose f g x = f (g x)                                   ==> (a -> b) -> (c -> a) -> c -> b
         def cell = ref None def d = (cell := Some 1, cell := Some ()) ==> unit * unit
         def nothing = []                                              ==> list a
         def d = 1 def d = (d, d)                                      ==> nat * nat
         def rec d x = d x                                             ==> a -> b
         def rec d = fun n -> if n = 0 then () else d (n - 1)          ==> int -> unit
         def d = let rec f x = x in let g : bool = f true in g         ==> bool
         def d = 1; true                                               ==> bool
         def d int list = (int, list : _)                              ==> a -> b -> a * b
         def d x (f : forall a. a -> a) = x                            ==> b -> (forall a. a -> a) -> b",
    );
    refuses(
        "def d = let id x = x in (id 1, id true)        ==> mismatched types
         def rec d x = d 1; d true                      ==> mismatched types
         def d f = (f 1, f ())                          ==> mismatched types
         def rec d x = d                                ==> infinite type
         def d r = r := r                               ==> infinite type
         def d x = x :: x                               ==> infinite type
         def d x = d x                                  ==> unknown name `d`
         def rec d = 1 :: d                             ==> must be a function
         def d = let rec x = x + 1 in x                 ==> must be a function
         def d (x : a) = x                              ==> unknown type `a`",
    );
}

#[test]
fn a_number_is_a_nat_where_it_can_be() {
    infers(
        "def d = (1 + 2 * 3 / 4 % 5 land 6 lor 7 lxor 8 << 9 >> 10, rand (-1))   ==> nat * nat
         def d = (1 - 0, -0, 1 + -1, 1 << -1, 4 % -3)                            ==> int * int * int * int * int
         param p = 3 param q = -3 def d = (p, q)                                 ==> nat * int
         def d = let c = ref 0 in c := !c - 1; !c                                ==> int
         def d = let c = ref 0 in c := !c + 1; !c                                ==> nat
         def next n = n + 1 def d = ((next 1 : nat), next (-1))                  ==> nat * int
         def d = [1, -1]                                                         ==> list int
         def d = if flip () then (1, -1, 1) else (-1, 1, 1)                      ==> int * int * nat
         def d = (([(1, Some 2)] : list (nat * option nat)) : list (int * option int)) ==> list (int * option int)
         def d = ((fun (n : int) -> rand n) : nat -> int)                        ==> nat -> int
         def d (f : (nat -> int) -> nat) = (f : (int -> nat) -> int)             ==> ((nat -> int) -> nat) -> (int -> nat) -> int
         def d (n : nat) = let r = ref n in r := -1; n                           ==> nat -> nat
         def keep x = let r = ref x in (x, r) def d = let (n, r) = keep 1 in r := -1; n ==> nat
         def d = let f x = x in (f 1, f (-1))                                    ==> int * int
         def id x = x def d = (id 1, id (-1))                                    ==> nat * int
         def d = let n = 1 in let xs = [n] in (-1 :: xs, xs)                     ==> list int * list nat
         def d = map (fun n -> n * n) (range 1 3)                                ==> list nat
         def d = (length [-1], max 1 2, max 1 (-2), pow 2 8, to_nat (-1))        ==> nat * nat * int * nat * nat
         def cell = ref 0 def d = ((cell : ref nat), (cell : ref int))           ==> ref nat * ref int
         def d (n : nat) = n = -1 && n < -1                                      ==> nat -> bool
         def d (n : nat) = match n with | -1 -> 0 | (k : int) -> 1 end           ==> nat -> nat
         def rec d n : nat = if n = 0 then 1 else 2 * d (n - 1)                  ==> int -> nat
         def d (s : mu s. unit -> nat * s) = (s : mu s. unit -> int * s)         ==> (mu s. unit -> nat * s) -> mu s. unit -> int * s",
    );
}

#[test]
fn no_negative_number_gets_to_be_a_nat() {
    refuses(
        "def d (n : int) : nat = n                                                    ==> may be negative
         def d (n : int) : nat = n * n                                                ==> may be negative
         def d (n : nat) : nat = -n                                                   ==> may be negative
         param p = -1 def d : nat = p                                                 ==> may be negative
         def d = ([1, -1] : list nat)                                                 ==> may be negative
         def d = (fun (n : nat) -> n) (-1)                                            ==> may be negative
         def d = ((fun (n : nat) -> n) : int -> int)                                  ==> may be negative
         def d = let (n : nat) = 0 - 1 in n                                           ==> may be negative
         def d = match Some (-1) with | Some (n : nat) -> n | None -> 0 end           ==> may be negative
         def d = let r = ref 0 in let n = (!r : nat) in r := -1                       ==> may be negative
         def d = let r = ref 0 in let s = r in s := -1; (!r : nat)                    ==> may be negative
         def d (r : ref int) = (r : ref nat)                                          ==> may be negative
         def d (r : list (ref nat)) = (r : list (ref int))                            ==> may be negative
         def d (r : ref (list nat)) = r := [-1]                                       ==> may be negative
         def d (r : ref (int -> unit)) = r := fun (n : nat) -> ()                     ==> may be negative
         def put r v = r := v def d (r : ref nat) = put r (-1)                        ==> may be negative
         def swap a b = let v = !a in a := !b; b := v def d (a : ref nat) = swap a (ref (-1)) ==> may be negative
         def id x = x def d : nat = id (-1)                                           ==> may be negative
         def id x = x def d (r : ref nat) = id r := -1                                ==> may be negative
         def id x = x def d = id (fun (n : nat) -> n) (-1)                            ==> may be negative
         def twice f x = f (f x) def d = twice (fun (n : nat) -> n - 1) 0             ==> may be negative
         def cell x = let r = ref x in (fun v -> r := v, fun () -> !r) def d = let (w, r) = cell 0 in w (-1); (r () : nat) ==> may be negative
         def rec down n acc = if n = 0 then acc else down (n - 1) n def d : nat = down 1 1 ==> may be negative
         def d (f : forall a. a -> a) : nat = f @_ (-1)                               ==> may be negative
         def d (f : forall a. a -> a) : nat = f @int 1                                ==> may be negative
         def d : exists a. a * (a -> nat) = pack (-1, fun n -> n)                     ==> may be negative
         def d (x : mu s. s -> nat) = (x : mu s. s -> int)                            ==> may be negative
         def d (x : mu s. nat * ref s) = (x : mu s. int * ref s)                      ==> may be negative
         def d (x : mu a. nat * mu b. (b -> a)) = (x : mu a. int * mu b. (b -> a))    ==> may be negative
         claim c : (fun n -> n) equiv (fun n -> 0) : int -> nat                       ==> may be negative",
    );
}

#[test]
fn quantifiers_are_impredicative_and_flow_inward() {
    const TYPES: &str =
        "type id = forall a. a -> a type box = exists a. a * (a -> int) type self = mu s. s -> int ";
    for body in [
        "(f : id) = f @id f @int 1",
        "= ([tfun a -> fun x -> x] : list id)",
        "= let r = (ref (tfun a -> fun x -> x) : ref id) in r := tfun b -> fun (y : b) -> y",
        ": unit -> option (int * box) = fun () -> (); let n = 1 in if true then None else Some (n, pack (n, fun k -> k))",
        "(b : box) : box = match 1 with | 0 -> b | _ -> unpack b as (x, f) in pack ((x, x), fun (y, _) -> f y) end",
        "(b : box) = if true then b else pack (true, fun _ -> 1)",
        "(b : box) = [b, pack ((), fun () -> 1)]",
        "(f : box -> int) = f (pack (1, fun n -> n))",
        "= let (n, (b : box)) = (1, pack (1, fun n -> n)) in b",
        ": box = (fun x -> x) (pack (1, fun n -> n))",
        "(b : box) = unpack fst (nth [(b, 1)] 0) as (x, f) in f x",
        "(b : box) = unpack b as @t (x, f) in let keep = ref (x : t) in (fun (y : t) -> f y) !keep",
        "= (pack ((fun (x : id) -> x), fun _ -> 0) : box)",
        ": forall a b. a -> b -> a = tfun b a -> fun (x : b) (y : a) -> x",
        ": forall a. a -> _ = tfun a -> fun x -> (x, x)",
        ": forall a. _ -> a -> a = tfun a -> fun n x -> n + 1; x",
        ": forall a. a -> forall a. a -> a = tfun a -> fun x -> tfun a -> fun (y : a) -> y",
        "(f : forall a. forall b. a -> b -> a) : forall b. b -> int -> b = tfun b -> f @b @int",
        ": forall a. list a -> nat = tfun a -> length",
        ": forall a. a -> exists b. b * (b -> a) = tfun a -> fun x -> pack (x, fun y -> y)",
        ": self = fold (fun x -> unfold x x)",
        ": list int = fold (inr (1, fold None))",
        "(xs : mu t. unit + int * t) = 1 :: xs",
        "(x : unit + bool) = match x with | None -> true | inr b -> b end",
    ] {
        accepted(&format!("{TYPES} def d {body}"));
    }
    accepted(
        "def rec d : forall a. nat -> a -> nat = tfun a -> fun n x -> if n = 0 then 0 else d @(a * a) (n / 2) (x, x)",
    );
    accepted("claim c : tfun a -> fun x -> x equiv tfun b -> fun y -> y : forall a. a -> a");
    accepted("claim c (m : exists a. a) : unpack m as _ in 1 equiv 1 : _");
}

#[test]
fn a_quantified_type_must_be_known() {
    refuses(
        "def d = tfun a -> fun (x : a) -> x                      ==> `tfun` needs to know its type
         def d = fold None                                       ==> `fold` needs to know its type
         def d = let p = pack 1 in (p : exists a. a)             ==> `pack` needs to know its type
         def d f = f @int                                        ==> `@` needs to know
         def d m = unpack m as x in 1                            ==> `unpack` needs to know
         def d s = unfold s                                      ==> `unfold` needs to know
         def id x = x def d = id @int                            ==> `@` needs a `forall` type
         def d (f : forall a. a -> a) = f 1                      ==> apply it to a type first
         def d : forall a. a -> a = fun x -> x                   ==> made with `tfun
         def d : int = pack 1                                    ==> found an `exists` type
         def d (xs : list int) = match xs with | None -> 0 | _ -> 1 end ==> does not fit
         def d (t : mu t. unit + t * t) = match t with | [] -> 0 | _ -> 1 end ==> does not fit
         def d (f : forall a. a -> a) = (f : exists a. a -> a)   ==> mismatched types
         def d (x : mu a. unit + a) = (x : unit + mu a. unit + a) ==> mismatched types
         def d (f : forall a b. a -> b) = (f : forall a b. b -> a) ==> mismatched types",
    );
}

#[test]
fn an_abstract_type_stays_abstract_and_in_its_scope() {
    refuses(
        "def d (m : exists a. a) = let r = ref None in unpack m as x in r := Some x         ==> escapes
         def d (m : exists a. a) f = unpack m as x in f x; ()                               ==> escapes
         def d (m : exists a. a) = unpack m as x in fun () -> [x]                           ==> escapes
         def d (m : exists a. a) = (unpack m as x in x); ()                                 ==> escapes
         def d (m : exists a. a) = let r = ref [] in unpack m as x in let s = ref [] in r := !s; s := [x] ==> escapes
         def d (m : exists a. a) = unpack m as x in let r = ref x in unpack m as y in r := y ==> is abstract
         def d (m : exists a. a * (a -> int)) = unpack m as (x, _) in unpack m as (_, f) in f x ==> is abstract
         def rec d (m : exists a. a) old = unpack m as x in d m (Some x); ()                ==> escapes
         def d (m : exists a. a) = (unpack m as @t x in 1); fun (y : t) -> y                ==> unknown type `t`
         def d = let r = ref None in (tfun a -> fun x -> r := Some x : forall a. a -> unit) ==> escapes
         def d y = (tfun a -> fun x -> y : forall a. a -> a)                                ==> escapes
         def d y = (tfun a -> fun x -> if true then x else y : forall a. a -> _)            ==> escapes
         def d : forall a b. a -> b = tfun a b -> fun x -> x                                ==> is abstract
         def d : forall a. a -> forall a. a -> a = tfun a -> fun x -> tfun a -> fun _ -> x  ==> is abstract
         def d : forall a. a = tfun a -> 1                                                  ==> is abstract
         def d : exists a. a * a = pack (1, true)                                           ==> mismatched types
         def d (f : forall a. _) = (f : forall a. a)                                        ==> bound variable
         def d (f : forall a. a -> _) = f @int 1 + 1; f @bool true && true                  ==> mismatched types",
    );
}

#[test]
fn equality_and_labels_are_settled_at_the_end_of_an_item() {
    infers(
        "def d x y = x = y                                       ==> int -> int -> bool
         def d x y = x = y && x                                  ==> bool -> bool -> bool
         def d xs = xs <> []                                     ==> list int -> bool
         def d (r : ref (unit -> tape)) = [(r, 1)] = []          ==> ref (unit -> tape) -> bool
         def d r = !r; r = r                                     ==> ref a -> bool
         def d (t : mu t. bool + t * t) = t = t                  ==> (mu t. bool + t * t) -> bool
         def d (m : exists a. ref a) = unpack m as r in r = r    ==> (exists a. ref a) -> bool
         def d l = flip l                                        ==> tape -> bool
         def d l = rand (3, l)                                   ==> tape -> nat
         def d l = flip l && l = l                               ==> unit -> bool
         def d = let toss l = flip l in toss ()                  ==> bool
         def d = let p = (3, tape 3) in rand p                   ==> nat
         def d t = presample t; peek t                           ==> tape -> option nat",
    );
    refuses(
        "def same x y = x = y def d = same true true             ==> mismatched types
         def d = let same x y = x = y in same diverge diverge    ==> functions cannot be compared
         def d x = x = x && x 1                                  ==> functions cannot be compared
         def d x = [x] = []; presample x                         ==> tapes cannot be compared
         def d = (1, Some (tape 1)) = (1, None)                  ==> tapes cannot be compared
         def d (f : forall a. int) = f = f                       ==> quantified type cannot be compared
         def d (m : exists a. int) = m <> m                      ==> quantified type cannot be compared
         def d (s : mu s. unit -> s) = s = s                     ==> functions cannot be compared
         def d : forall a. a -> bool = tfun a -> fun x -> [x] = [] ==> abstract type cannot be compared
         def d = 1 = true                                        ==> mismatched types
         def d = true < false                                    ==> mismatched types
         def toss l = flip l def d = toss ()                     ==> mismatched types
         def d = flip 1                                          ==> cannot be the label
         def d l = flip l; l + 1                                 ==> cannot be the label
         def d l = flip l; !l                                    ==> cannot be the label
         def d = rand (1, 2)                                     ==> cannot be the label",
    );
}

#[test]
fn abbreviations_expand_without_capture() {
    infers(
        "type pair a = a * a def d (x : pair (pair bool)) = 1                    ==> bool * bool * (bool * bool) -> nat
         type to b = forall a. a -> b def d (x : forall a. to a) = x @int @bool  ==> (forall a. forall a1. a1 -> a) -> bool -> int
         type rose = mu t. int * list t def d (x : rose) = snd (unfold x)        ==> (mu t. int * list t) -> list (mu t. int * list t)
         type t = int type t = t * t def d (x : t) = fst x                       ==> int * int -> int
         type list a = a * a def d (x : list int) = [fst x]                      ==> int * int -> list int
         type any = _ def d (x : any) (y : any) = x + 1; not y                   ==> int -> bool -> bool
         def d (x : int + bool * unit + tape -> ref int * int -> unit) = 1       ==> (int + bool * unit + tape -> ref int * int -> unit) -> nat",
    );
    refuses(
        "type t = list t                  ==> unknown type `t`
         type t a a = a                   ==> bound twice
         type t a = a def d (x : t) = x   ==> takes 1 argument
         def d (x : list int int) = x     ==> takes 1 argument
         def d (x : forall f. f int) = x  ==> takes 0 arguments",
    );
}

#[test]
fn claims_are_checked() {
    refuses(
        "claim c : Pr[1] = 1                                                  ==> expected `bool`
         claim c (x : int) : Pr[x = 1] = 1                                    ==> cannot have binders
         claim c : Pr[true] = 1 / 0                                           ==> division by zero
         def half = 1 claim c : Pr[true] = half                               ==> not a param
         claim c : 1 equiv 1 : int within 0 - 1                               ==> is negative
         claim c : 1 equiv 1 : int using nothing                              ==> unknown name
         def p b = not b claim c : 1 equiv 1 : int using p                    ==> from the claim's type
         def p (n : nat) = n claim c : 1 equiv 1 : int using p                ==> may be negative
         def p n = ref n claim c : 1 equiv 1 : int using p                    ==> not first-order
         def q t = peek t def p t = q t claim c : tape 1 equiv tape 1 : tape using p ==> cannot use `presample` or `peek`
         param p = 1 / 2                                                      ==> must be an integer",
    );
}
