//! What a person is told. Each snapshot has the source beside its message.

use std::path::Path;

use crate::refusal;

fn messages(files: &[&str]) -> String {
    files.iter().map(|text| refusal(text) + "\n\n").collect()
}

#[test]
fn each_rejected_case_is_refused_for_its_own_reason() {
    const REASONS: [(&str, &str); 15] = [
        ("abstract_equality", "values of an abstract type cannot be compared for equality"),
        ("abstract_escapes", "the abstract type `a` escapes its scope"),
        ("abstract_is_not_int", "`a` is abstract"),
        ("claim_type", "expected `unit -> bool`, found `bool`"),
        ("else_then_sequence", "`(if a then b else c); d`"),
        ("function_equality", "functions cannot be compared for equality"),
        ("infinite_type", "this would need an infinite type"),
        ("int_through_ref", "expected `ref int`, found `ref nat`"),
        ("missing_case", "no branch for `None`"),
        ("negative_nat", "expected `nat`, found `int`"),
        ("not_parametric", "expected `int`, found `a`"),
        ("open_comment", "this comment never ends"),
        ("pack_needs_type", "`pack` needs to know its type"),
        ("polymorphic_ref", "a name bound by `let` or `fun` has one type"),
        ("unknown_name", "did you mean `counter`?"),
    ];
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/rejected");
    assert_eq!(folder.read_dir().unwrap().count(), REASONS.len());
    for (name, reason) in REASONS {
        let message =
            frontend::load(Some(&folder.join(format!("{name}.flip"))), &[]).err().expect(name).to_string();
        assert!(message.contains(reason) && message.contains(&format!("{name}.flip:2:")), "{message}");
    }
}

#[test]
fn habits_from_ocaml() {
    let messages = messages(&[
        "let main = 1",
        "def a = 1\nlet rec b x = x",
        "def a = 1 in a",
        "def a = 1;;",
        "def same a b = a == b",
        "def differ a b = a != b",
        "def even n = n mod 2 = 0",
        "def twice n = abs n lsl 1",
        "def xs = [1; 2]",
        "def xs = [(1, true); (2, false)]",
        "def f xs = match xs with | [a; b] -> a end",
        "def f x =\n  match x with\n  | None -> 0\n  | Some n -> n\ndef g = 1",
        "def f = function | [] -> 0 | _ -> 1",
        "def f n = match n with | k when k > 0 -> 0 end",
        "def f xs = List.length xs",
        "def f (xs : int list) = xs",
        "def f (r : int ref) = r",
        "def f (x : 'a) = x",
        "def f xs ys = xs @ ys",
        "def f r = for i = 1 to 3 do r := i done",
        "def f = let a = 1 and b = 2 in a",
        "type coin = Heads | Tails",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn syntax() {
    let messages = messages(&[
        "def a = (1 + 2",
        "def a = 1 + 2)",
        "def a = 1 +\n\n(* nothing more *)\n",
        "def a = 0 < 1 < 2",
        "def a r = (r := 1; r := 2;)",
        "def a =\n  let b = 1\n  let c = 2 in\n  b + c",
        "def a xs = map rand xs",
        "def tape = 1",
        "def f type = 1",
        "def a = 12abc",
        "def a = 1 $ 2",
        "def a = rand -1",
        "# a comment",
        "def a = 1\ndeff b = 2",
        "def a = 1\ncliam c : Pr[true] = 1",
        "import util",
        "claim c : 1 = 1 : int",
        "claim c : 1 equiv 1",
        "claim c : Pr[flip ()] < 1",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn types_and_patterns() {
    let messages = messages(&[
        "def a = if flip () then 1 else false",
        "def a = if rand 1 then 1 else 0",
        "def a r = r := 1; r + 1",
        "def a = length + 1",
        "def a = abs 1 2",
        "def a f = not f 1",
        "def a = True",
        "def a (x : boll) = x",
        "def a = flip 0.5",
        "def a =\n  let count = ref 0 in\n  count := !count - 1;\n  (!count : nat)",
        "def a = match 1 with | Some n -> n | None -> 0 end",
        "def a p = match p with | ([], _) -> 0 | (_ :: _, Some true) -> 1 | (_, None) -> 2 end",
        "def a n = match n with | 0 -> 1 | 1 -> 1 end",
        "def a xs = let x :: _ = xs in x",
        "def a (x, x) = x",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn a_long_line_is_shown_only_near_the_fault() {
    let message = refusal(&format!("def a = {}é + 1", "1 + ".repeat(20_000)));
    assert!(message.len() < 600 && message.contains("test.flip:1:80009"), "{message}");
    let message = refusal(&format!("def a = {}", "x".repeat(100_000)));
    assert!(message.len() < 2000, "{message}");
}
