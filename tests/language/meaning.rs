//! How text is read, judged by what it evaluates to.

use crate::{accepted, evaluate, rows};

fn evaluates(table: &str) {
    let mut document = accepted("");
    for (expression, expected) in rows(table) {
        assert_eq!(evaluate(&mut document, expression), expected, "{expression}");
    }
}

#[test]
fn operators_bind_as_the_manual_says() {
    evaluates(
        "(10 - 3 - 2, 100 / 10 / 5, 1 + 2 * 3, 2 * 1 << 2, 1 << 2 << 1, 1 + 1 << 2)  ==> (5, 2, 7, 8, 8, 5)
         (1 lor 2 land 0, 1 lxor 1 + 1, 6 land 3 * 2, -1 >> 1, - 2 - 1, 2 - -1)      ==> (1, 1, 4, -1, -3, 3)
         1 + 1 :: 2 :: [] = [2, 2]                                                   ==> true
         (true || false && false, not true || true, 1 < 2 && 2 < 3)                  ==> (true, true, true)
         let r = ref false in let u = ref () in u := r := false || true; !r          ==> true
         let f = ref (fun n -> n + 1) in -!f 1                                       ==> -2
         let r = ref (ref 3) in !!r                                                  ==> 3
         fst (fun n -> n + 1, 0) 2                                                   ==> 3
         1 + if false then 1 else 2 * 3                                              ==> 7
         2 * let n = 1 in n; n + 1                                                   ==> 4
         if true then 1; 2 else let n = 3 in n; 4                                    ==> 2
         let r = ref 0 in (if true then r := 1 else r := 2); !r                      ==> 1
         abs match 1 with 0 -> 0 | n -> n; -n end + 1                                ==> 2
         (fun f -> f 1) fun n -> n + 1                                               ==> 2
         (rec f n -> if n = 0 then 1 else n * f (n - 1)) 5                           ==> 120
         let rec f = rec g n -> if n < 2 then n else f (n - 1) + g (n - 2) in f 10   ==> 55
         (fun x x -> x) 1 2 + (fun (x, _) x -> x) (1, 1) 2                           ==> 4
         let f f = f in let rec g g = g in (f 1, g 2)                                ==> (1, 2)
         (1, 2, 3) = ((1, 2), 3)                                                     ==> true
         let r = ref 0 in [(r := 1; 2)] = [r := 2; 2]                                ==> true",
    );
}

#[test]
fn tokens_have_other_spellings() {
    evaluates(
        "(1_000, 0xff, 0XF_f, 007, 18446744073709551616)               ==> (1000, 255, 255, 7, 18446744073709551616)
         1 (* a (* nested *) \" comment *) + (**) 1                    ==> 2
         let r = ref 0 in r <- 1; r ← !r × 3 − 1; r:=!r+1; !r          ==> 3
         (1 ≤ 1, 1 ≥ 2, 1 ≠ 2, (fun n => n) 1, (λ n → n) 1)            ==> (true, false, true, 1, 1)
         (Λa → λx (y, _) → x : ∀a. a → int × int → a) @int 1 (2, 3)    ==> 1
         (fold None : μt. option t)                                    ==> fold None
         unpack (pack 1 : ∃ a. a) as _ in ()                           ==> ()
         let λόγος = 1 in let μ1 = 2 in let λx = 3 in λx + λόγος + μ1  ==> 6
         let x' = 1 in let _y = 2 in let 数 = 3 in let संख्या = 4 in x' + _y + 数 + संख्या ==> 10
         let mod = 1 in let open = 2 in let Big = 3 in mod + open + Big ==> 6",
    );
}

#[test]
fn values_are_shown_as_they_are_written() {
    for value in [
        "(1, (2, 3), [(), ()], [])",
        "[Some (Some (-1)), Some None, None]",
        "(inl (inr [1]) : (int + list int) + int)",
        "(fold (inr (fold (inl true), fold (inl false))) : mu t. bool + t * t)",
        "(fold (1, [fold (2, []), fold (3, [fold (4, [])])]) : mu t. int * list t)",
        "(fold (fold (Some (fold (fold None)))) : mu a. mu b. option a)",
    ] {
        let bare = value.split_once(" : ").map_or(value, |(bare, _)| &bare[1..]);
        assert_eq!(evaluate(&mut accepted(""), value), bare);
    }
    evaluates(
        "(ref 1, tape 1, [abs], Some (pack (1, 2) : exists a. a), 5) ==> (<ref>, <tape>, [<fun>], Some <abstract>, 5)",
    );
}

#[test]
fn the_prelude_does_what_it_says() {
    evaluates(
        "(to_nat 1234, to_nat (-5), abs (-3), min 2 (-1), max 2 (-1))               ==> (1234, 0, 3, -1, 2)
         (pow 3 5, pow 2 70, pow 7 0, pow 7 (-1), pow (-2) 3)                       ==> (243, 1180591620717411303424, 1, 1, -8)
         (pow_mod 2 1018 1019, pow_mod 5 3 7, pow_mod 5 0 1)                        ==> (1, 6, 0)
         let r = ref [] in for_each 1 3 (fun i -> r := i :: !r); !r                 ==> [3, 2, 1]
         let r = ref 1 in repeat 3 (fun () -> r := 2 * !r); !r                      ==> 8
         let r = ref 1 in loop_while (fun () -> !r < 9) (fun () -> r := 2 * !r); !r ==> 16
         let r = ref 0 in let note n = r := 10 * !r + n; true in iter note [1, 2]; map note [3, 4]; filter note [5, 6]; !r ==> 123456
         (fold_left (fun a b -> a - b) 0 [1, 2], sum [1, 2], length [(), ()])       ==> (-3, 3, 2)
         (append [1] [2, 3], reverse [1, 2], range 2 4, range 1 0, nth [5, 6] 1)    ==> ([1, 2, 3], [2, 1], [2, 3, 4], [], 6)
         (filter (fun n -> n > 1) [1, 2, 3], member 2 [1, 2], member 3 [1, 2])      ==> ([2, 3], true, false)
         (any (fun n -> n > 1) [1, 2], all (fun n -> n > 1) [1, 2])                 ==> (true, false)
         let m = new_map () in set m 1 true; set m 1 false; (get m 1, get m 2)      ==> (Some false, None)
         if flip () then nth [1] 1 else 2                                           ==> 2: 1/2",
    );
}

#[test]
fn a_power_is_the_preludes_pow() {
    evaluates(
        "(2 * 3 ^ 2, -2 ^ 2, 2 ^ 3 ^ 2, 1 << 2 ^ 2, 2 ^ (65 - 1))   ==> (18, -4, 512, 16, 18446744073709551616)
         let pow a b = 0 in let n = 5 in (2 ^ n, n ^ -1, (-n) ^ 3)  ==> (32, 1, -125)
         (2 ^ -1, 0 ^ 0, (2 ^ (1 - 0) : nat), abs (-2) ^ abs 3)     ==> (1, 1, 2, 8)
         let r = ref 1 in (r := !r * 2; !r) ^ (r := !r + 1; !r)     ==> 16",
    );
    assert_eq!(evaluate(&mut accepted("def pow = false"), "3 ^ abs 2"), "9");
}
