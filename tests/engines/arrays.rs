//! Arrays, on both engines and in the exact semantics.

use harness::engine::{Options, Stage, dump};
use harness::exact::{self, Budget};

use crate::support::{Setup, gives, parse};

#[track_caller]
fn is(source: &str, expected: &str) {
    gives(source, &[expected]);
    let exact = exact::distribution(&parse(source), 0, &Budget::default());
    let found = exact.outcomes.first().map_or("Stuck".into(), |(value, _)| value.show(None));
    assert_eq!((&*found, exact.is_exact()), (expected, true), "{source}");
}

#[test]
fn are_made_read_and_written() {
    is("let a = array_make 3 7 in a.(1) := 2; array_set a 2 5; (a.(0), array_get a 1, a.(2))", "(7, 2, 5)");
    is("sum (array_to_list (array_init 5 (fun i -> i * i)))", "30");
    is("array_to_list (array_of_list [3, 1, 2]) = [3, 1, 2]", "true");
    is("let a = array_make 1 1 in let b = a in b.(0) := 2; a.(0)", "2");
    is("let g = array_init 2 (fun _ -> array_make 2 0) in g.(1).(0) := 4; (g.(0).(0), g.(1).(0))", "(0, 4)");
    is("let r = ref (array_make 2 (ref 1)) in (let c = !r.(0) in c := 3); !(!r.(1))", "3");
}

#[test]
fn may_be_empty() {
    is("(array_length (array_make (-3) 0), array_length (array_of_list []))", "(0, 0)");
    is("array_to_list (array_init (-(1 << 70)) (fun _ -> (diverge () : int))) = []", "true");
}

#[test]
fn call_upward_and_evaluate_right_to_left() {
    let log = "let log = ref 0 in let note n = log := !log * 10 + n in";
    is(&format!("{log} array_init 3 (fun i -> note (i + 1)); !log"), "123");
    is(&format!("{log} (note 1; array_make 1 ()).(note 2; 0) := note 3; !log"), "321");
}

#[test]
fn an_index_out_of_range_is_stuck() {
    for index in ["3", "-1", "1 << 62", "-(1 << 64)", "1 << 64", "3 + rand 1"] {
        is(&format!("(array_make 3 0).({index}); ()"), "Stuck");
        is(&format!("array_set (array_make (2 + rand 1) 0) ({index}) 1"), "Stuck");
    }
    is("(array_make 0 0).(0)", "Stuck");
    is("(array_make 1 0).(1); (diverge () : unit)", "Stuck");
    gives("let a = array_make 3 0 in let i = rand 5 in if i < 3 then a.(i) + 1 else 2", &["1", "2"]);
}

#[test]
fn all_three_say_which_index_and_length() {
    for (index, shown) in
        [("7", "7"), ("-1", "-1"), ("2^64", "18446744073709551616"), ("-(2^200)", "-2^127 or less")]
    {
        for source in [
            format!("(array_make 3 0).({index})"),
            format!("array_get (array_make (3 + rand 0) 0) ({index})"),
        ] {
            let program = parse(&source);
            let at = exact::distribution(&program, 0, &Budget::default()).stuck_at.unwrap();
            assert_eq!(at.out_of_range.map(|cause| (cause.index(), cause.length)), Some((shown.into(), 3)));
            assert_eq!(
                (at.span.start, Setup::default().runs(&program, 1)[0].outcome.clone()),
                (0, Err(harness::Halt::Stuck(at)))
            );
        }
    }
}

#[test]
fn a_huge_one_is_out_of_memory() {
    for length in ["1 << 27", "1 << 40", "1 << 70"] {
        Setup::default().expect(
            &parse(&format!("array_length (array_make ({length}) 0)")),
            1,
            &["Unresolved(Memory)"],
        );
    }
}

#[test]
fn ranges_remove_bounds_checks() {
    let checks = |last: u32| {
        let source = format!(
            "let a = array_make 100 0 in for_each 1 {last} (fun i -> a.(rand i) := a.(i) + 1); a.(0)"
        );
        dump(&parse(&source), &Options::default(), Stage::Ir, Default::default())
            .unwrap()
            .contains("in_range")
    };
    assert_eq!([checks(99), checks(100)], [false, true]);
}
