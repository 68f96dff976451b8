//! Huge draws, huge numbers and infinite spaces give bounds, and say what stopped them.

use dashu_int::UBig;
use dashu_ratio::RBig;
use frontend::core::{Expr, Program, Var};
use harness::Stop;
use harness::exact::{self, Budget, Exhausted};

use crate::{lower_bound, program, ratio, show, solve, solve_within};

const GEOMETRIC: &str = "let rec go n = if rand 2 = 0 then n else go (n + 1) in go 0";

#[test]
fn a_huge_draw_is_given_up_at_once() {
    let found =
        exact::distribution(&program("flip () && rand ((1 << 64) - 1) lxor 1 = 0"), 0, &Budget::default());
    assert_eq!(found.stopped_by, Some(Exhausted::Draw));
    assert_eq!(lower_bound(&found), RBig::from_parts(1.into(), UBig::ONE << 65));
    assert!(found.unresolved < ratio("1/2") && found.unresolved > ratio("49/100"));

    let many =
        exact::distribution(&program("map (fun _ -> rand (1 << 32)) (range 1 50)"), 0, &Budget::default());
    assert_eq!(many.stopped_by, Some(Exhausted::Draw));
}

#[test]
fn an_infinite_space_gives_exact_lower_bounds() {
    let found = solve_within(GEOMETRIC, 100_000);
    assert_eq!(found.stopped_by, Some(Exhausted::Steps));
    assert!(show(&found).starts_with("0: 1/3, 1: 2/9, 2: 4/27, "));
    assert!(found.unresolved < ratio("1/1000000000") && found.steps_used < 101_000);
}

#[test]
fn negligible_mass_ends_the_search() {
    let found =
        exact::distribution(&program(GEOMETRIC), 0, &Budget { negligible: Some(40), ..Budget::default() });
    assert!(!found.is_exact() && found.unresolved < RBig::from_parts(1.into(), UBig::ONE << 40));
}

#[test]
fn a_long_thin_tail_is_still_followed_to_its_end() {
    assert!(solve("let rec go n = if n = 2000 || flip () then n % 2 else go (n + 1) in go 0").is_exact());
}

#[test]
fn the_likeliest_states_come_first() {
    let text = "if rand 999 = 0 then length (map (fun _ -> rand 9) (range 1 30)) = 0 else
        let c = ref 0 in for_each 1 30 (fun _ -> c := !c + rand 1); !c >= 0";
    assert!(lower_bound(&solve_within(text, 500_000)) > ratio("99/100"));
}

#[test]
fn an_endless_run_and_an_infinite_space_starve_nothing() {
    let text = "let rec count n = n < 0 || count (n + 1) in
        let rec walk n = n > 0 && walk (n + rand 2) in
        match rand 2 with | 0 -> count 0 | 1 -> walk 1 | _ -> rand 99 + length (range 1 2000) >= 0 end";
    assert_eq!(show(&solve_within(text, 2_000_000)), "true: 1/3, unresolved: 2/3");
}

#[test]
fn numbers_and_values_that_are_too_large_spoil_only_their_branch() {
    let doubling = "(let rec tree n : mu t. unit + t * t = fold (if n = 0 then inl () else let t = tree (n - 1) in inr (t, t)) in tree 40)";
    for (text, expected) in [
        ("flip () || 1 << (1 << 40) > 0", "true: 1/2, unresolved: 1/2"),
        ("let rec square n = n < 0 || square (n * n) in flip () || square 3", "true: 1/2, unresolved: 1/2"),
        (&format!("if flip () then None else Some {doubling}"), "inl (): 1/2, unresolved: 1/2"),
    ] {
        let found = exact::distribution(&program(text), 0, &Budget::default());
        assert_eq!((show(&found).as_str(), found.stopped_by), (expected, Some(Exhausted::Memory)));
    }
}

#[test]
fn memory_is_bounded() {
    let budget = Budget { memory: 1 << 20, ..Budget::default() };
    for text in ["length (range 1 (1 << 50))", "rand 50_000_000", "map (fun _ -> rand 1) (range 1 60)"] {
        assert_eq!(
            exact::distribution(&program(text), 0, &budget).stopped_by,
            Some(Exhausted::Memory),
            "{text}"
        );
    }
    let run = exact::sample(&program("length (range 1 (1 << 50))"), 0, 0, &budget);
    assert_eq!(run.ending, exact::Ending::Unresolved(Exhausted::Memory));
}

#[test]
fn a_stop_that_is_due_ends_it() {
    let stop = Stop::default();
    stop.interrupt();
    let found = exact::distribution(&program(GEOMETRIC), 0, &Budget { stop, ..Budget::default() });
    assert_eq!((show(&found).as_str(), found.stopped_by), ("unresolved: 1", Some(Exhausted::Time)));
}

#[test]
fn excess_counts_unresolved_mass_both_ways() {
    let (die, coin) = (solve("rand 3"), solve("rand 1"));
    assert_eq!(die.excess_over(&coin), (ratio("1/2"), ratio("1/2")));
    let vague = solve("if rand 7 = 0 then 1 << (1 << 40) else 0");
    assert_eq!(die.excess_over(&vague), (ratio("5/8"), ratio("3/4")));
    assert_eq!(vague.excess_over(&die), (ratio("5/8"), ratio("3/4")));
}

#[test]
fn quadratically_many_captures_are_refused() {
    let variables = || (0..3000).map(Var);
    let body = variables().map(Expr::var).reduce(Expr::pair).unwrap();
    let expr = variables().fold(body, |body, var| Expr::fun(Some(var.into()), body));
    let found = exact::distribution(&Program::untyped(expr), 0, &Budget::default());
    assert_eq!((show(&found).as_str(), found.stopped_by), ("unresolved: 1", Some(Exhausted::Memory)));
}

#[test]
fn a_hopeless_computation_gives_way_early() {
    const HORIZON: u64 = 12_000_000;
    let within = |text: &str| {
        exact::distribution(&program(text), 0, &Budget { horizon: Some(HORIZON), ..Budget::steps(HORIZON) })
    };
    let walk = |steps| {
        format!(
            "let rec go n at = if n = 0 then at > 0 else go (n - 1) (at + 2 * rand 1 - 1) in go {steps} 0"
        )
    };
    let bits =
        |count| format!("let rec go n xs = if n = 0 then xs else go (n - 1) (rand 3 :: xs) in go {count} []");
    for hopeless in [walk(10_000), bits(40)] {
        let found = within(&hopeless);
        assert!(!found.is_exact() && found.steps_used < HORIZON / 5, "{}: {hopeless}", found.steps_used);
    }
    for feasible in [walk(350), bits(7)] {
        let found = within(&feasible);
        assert!(found.is_exact() && found.steps_used > HORIZON / 8, "{}: {feasible}", found.steps_used);
    }
}
