//! What an OCaml programmer writes: it works, or a hint leads to a program that does.

use crate::{accepted, evaluate, load, refusal, rows};

#[test]
fn these_mean_what_they_do_in_ocaml() {
    let mut document =
        accepted("def log f = let r = ref [] in f (fun (n : int) -> r := n :: !r); reverse !r");
    for (expression, value) in rows(
        "log (fun say -> if false then say 1; say 2)                                  ==> [2]
         log (fun say -> if true then say 1; if false then say 2; say 3)              ==> [1, 3]
         log (fun say -> if false then if true then say 1; say 2)                     ==> [2]
         log (fun say -> if true then if false then say 1 else say 2)                 ==> [2]
         log (fun say -> if false then (if true then say 1) else say 2)               ==> [2]
         log (fun say -> if false then let n = 1 in say n; say 2)                     ==> []
         log (fun say -> if false then say 1 else if false then say 2)                ==> []
         log (fun say -> let _ = if false then say 1 in if false then say 2 else say 3) ==> [3]
         log (fun say -> match 0 with 0 -> if false then say 1; say 2 | _ -> if true then () else () end) ==> [2]
         log (fun say -> if false then begin say 1; say 2 end; say 3; begin end)      ==> [3]
         begin match 1 with | 1 -> begin 1 + 2 end * 3 | _ -> 0 end end               ==> 9
         (map fst [(1, 2)], map snd [(1, 2)], map not [true], map Some [1])           ==> ([1], [2], [false], [Some 1])
         let first = fst in first (1, 2)                                              ==> 1
         match 1, true with | 0, _ | _, false -> 0 | n, _ -> n end                    ==> 1
         let a, b = (1, 2) in a + b                                                   ==> 3
         map (fun n -> match n with 0 | 1 -> 0 | 2 -> 1 | 3 | -1 -> 2 | _ -> 3 end) (range (-1) 4) ==> [2, 0, 0, 1, 2, 3]
         map (fun p -> match p with (0, x) | (x, 0) -> x | _ -> 9 end) [(0, 1), (2, 0), (3, 4)]    ==> [1, 2, 9]
         map (fun o -> match o with Some (1 | 2) :: _ -> 1 | [] | [None] -> 2 | _ -> 3 end) [[Some 2], [None], [Some 3]] ==> [1, 2, 3]
         map (fun (inl x | inr (_, x)) -> x) [inl 1, inr (true, 2)]                   ==> [1, 2]
         map (fun n -> match n with k when k < 0 -> -k | 0 -> 7 | k when k > 5 -> 5 | k -> k end) [-2, 0, 9, 3] ==> [2, 7, 5, 3]
         match (0, 5) with (x, _) | (_, x) when x > 0 -> 1 | _ -> 2 end               ==> 2
         match () with _ when flip () -> 1 | _ when flip () -> 2 | _ -> 3 end         ==> 1: 1/2; 2: 1/4; 3: 1/4
         log (fun say -> match Some 1 with None when (say 0; true) -> () | Some n when (say n; false) -> () | _ -> say 2 end) ==> [1, 2]",
    ) {
        assert_eq!(evaluate(&mut document, expression), value, "{expression}");
    }
}

#[test]
fn released_programs_keep_their_meaning() {
    let mut document = accepted("def begin = 4\ndef when n = n + 1");
    for (expression, value) in rows(
        "match 0 with | _ -> begin end                                         ==> 4
         match 1 with | when when when > 0 -> when | _ -> 0 end                ==> 1
         when begin                                                            ==> 5
         let r = ref 0 in (if false then r := 1; r := 2 else ()); !r           ==> 0
         if true then (); if false then 1 else 2 else 3                        ==> 2",
    ) {
        assert_eq!(evaluate(&mut document, expression), value, "{expression}");
    }
}

#[test]
fn guards_and_alternatives_are_checked() {
    for (body, message) in rows(
        "match x with | n when n > 0 -> 1 end                          ==> no branch for `_`
         match x with | None -> 0 | Some n when n > 0 -> 1 end         ==> no branch for `Some _`
         match x with | (true, true) | (false, _) -> 0 end             ==> no branch for `(true, false)`
         match x with | Some (0 | 1) | None -> 0 end                   ==> no branch for `Some 2`
         match x with | Some n | None -> 0 end                         ==> `n` is not bound by every alternative
         match x with | None | Some n -> 0 end                         ==> `n` is not bound by every alternative
         match x with | (n, _) | (n, n) -> 0 end                       ==> `n` is bound twice
         match (1, true) with | (n, _) | (_, n) -> 0 end               ==> mismatched types
         match (1, -1) with | (n, 0) | (_, n) -> (n : nat) end         ==> expected `nat`, found `int`
         match x with | n when 1 -> 0 | _ -> 1 end                     ==> expected `bool`
         if x then 1                                                   ==> an `if` with no `else` has type `unit`
         1 + (if x then ())                                            ==> an `if` with no `else` has type `unit`
         if x then () else if x then (); ()                            ==> can be read in two ways",
    ) {
        let refusal = refusal(&format!("def f x = {body}"));
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn alternatives_copy_no_branch() {
    let nested =
        (0..200).fold("0".to_string(), |body, _| format!("match n with 0 | 1 | 2 -> {body} | _ -> 1 end"));
    let (program, _) = accepted("").expression(&format!("fun n -> {nested}")).unwrap();
    assert!(program.expr.descendants().count() < 200 * 50);
}

#[test]
fn there_is_a_warning_exactly_where_ocaml_would_group_otherwise() {
    const OPERATORS: [&str; 9] = ["+", "-", "*", "/", "%", "land", "lor", "lxor", "<<"];
    let ocaml = |operator| match operator {
        "+" | "-" => 0,
        "<<" => 2,
        _ => 1,
    };
    let here = |operator| if matches!(operator, "lor" | "lxor") { 0 } else { ocaml(operator) };
    for (first, second) in OPERATORS.into_iter().flat_map(|first| OPERATORS.map(|second| (first, second))) {
        let warnings = |text: String| accepted(&format!("def f a b c = {text}")).warnings();
        let differs = (here(first) >= here(second)) != (ocaml(first) >= ocaml(second));
        let found = warnings(format!("(a) {first} b {second} (c)"));
        assert_eq!(found.len(), usize::from(differs), "{first} {second}");
        assert!(warnings(format!("(a {first} b) {second} c + (a {first} (b {second} c))")).is_empty());
    }
    let warning = accepted("def f x = x lxor x >> 1 land 255").warnings()[0].to_string();
    assert!(
        warning.contains("read as `a lxor (b land c)`, but OCaml reads `(a lxor b) land c`"),
        "{warning}"
    );
}

#[test]
fn independent_errors_are_all_reported_and_no_others() {
    let source = "\
def a = 1 + true
def fine = 1
def b = (2
def c = a + b
# not a def, nor a type
def d = nope
let e = 3
deff g = 4
def h = c + e
def sum = 1 +
def i = sum + 1
claim j : fine equiv true : int
";
    let error = load(source).err().unwrap();
    let lines: Vec<_> = std::iter::once(&*error.diagnostic)
        .chain(&error.others)
        .map(|each| error.sources.place(each.labels[0].0).unwrap().line)
        .collect();
    assert_eq!(lines, [1, 4, 5, 7, 11, 12], "{error}");
    assert_eq!(refusal(&"def a = $\n".repeat(100)).matches("error: ").count(), 20);
    assert_eq!(refusal("import \"absent.flip\"\ndef a = lost\ndef b = (").matches("error: ").count(), 2);
}

/// Each row has a program, then the code that its hint offers, then the program with that hint followed.
#[test]
fn following_a_hint_gives_a_program_that_compiles() {
    for (wrong, rest) in rows(include_str!("hints.txt")) {
        let (offer, mended) = rest.split_once("==>").unwrap();
        let message = refusal(&wrong.replace("\\n", "\n"));
        let hint = message.split_once("hint: ").map_or("", |(_, hint)| hint);
        assert!(hint.contains(offer.trim()) && message.matches("error: ").count() == 1, "{message}");
        assert!(accepted(&mended.replace("\\n", "\n")).warnings().is_empty(), "{mended}");
    }
}

#[test]
fn a_sum_that_may_have_been_meant_for_plus_gets_a_warning() {
    let warnings =
        |factor| accepted(&format!("claim c : 1 equiv 1 : int within factor {factor}")).warnings().len();
    assert_eq!(
        ["2 + 0.01", "(2 + 0.01)", "1 + 1/8", "2 + 1 plus 0.01", "2 plus 0.01"].map(warnings),
        [1, 0, 0, 0, 0]
    );
}
