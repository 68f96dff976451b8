//! The paper's `exec_n`.

use harness::exact::{self, Budget};

use crate::{program, show};

fn after(steps: u64, text: &str) -> String {
    show(&exact::exec_n(&program(text), 0, steps, &Budget::default()))
}

#[test]
fn each_reduction_is_one_step() {
    for (text, steps) in [
        ("(1, inl (fun x -> x + 1))", 0),
        ("1 + 2", 1),
        ("rand 5", 1),
        ("(fun x -> x) 1", 1),
        ("let x = 1 in x", 1),
        ("if true then 1 else 2", 1),
        ("let o = Some 1 in match o with | Some x -> x | None -> 0 end", 2),
        ("!(ref 1)", 2),
        ("flip ()", 3),
        ("let x = flip () in let y = flip () in x || y", 9),
    ] {
        assert!(!after(steps, text).contains("unresolved"), "{text}");
        assert!(steps == 0 || after(steps - 1, text) == "unresolved: 1", "{text}");
    }
}

#[test]
fn each_retry_adds_its_mass() {
    let text = "(rec go u -> if rand 2 = 0 then 7 else go u) ()";
    assert_eq!(after(3, text), "unresolved: 1");
    assert_eq!(after(4, text), "7: 1/3, unresolved: 2/3");
    assert_eq!(after(7, text), "7: 1/3, unresolved: 2/3");
    assert_eq!(after(8, text), "7: 5/9, unresolved: 4/9");
}

#[test]
fn a_loop_is_still_running_rather_than_diverged() {
    let found = exact::exec_n(&program("(rec go n -> go (1 - n)) 0"), 0, 100_000, &Budget::default());
    assert_eq!((show(&found).as_str(), found.stopped_by), ("unresolved: 1", None));
}

#[test]
fn ghost_values_take_no_step() {
    let draw = program("rand (2, tape 2)");
    assert_eq!(show(&exact::exec_n(&draw, 3, 2, &Budget::default())), "0: 1/3, 1: 1/3, 2: 1/3");
}
