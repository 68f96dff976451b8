//! What is proved to diverge, and what must not be.

use harness::exact::{self, Budget, Ending, Exhausted, Prepared};

use crate::{check, program, ratio, show, solve_within};

const DIVERGENT: [&str; 11] = [
    "diverge ()",
    "let rec spin () = spin () in spin ()",
    "let rec up n = up (n + 1) in up 0",
    "let rec deep a b = if flip () then 1 + deep b a else deep (a + 1) b * 2 in deep 0 0",
    "let rec up n = if n < 0 then diverge () else up (n + rand (1 << 80)) in up 0",
    "let r = ref (fun () -> ()) in r := (fun () -> !r ()); !r ()",
    "let r = ref (fun () -> 0) in r := (fun () -> length (range 1 3) + !r ()); !r ()",
    "let rec stuck n = if n = 0 then 0 else 1 + stuck n in stuck 1",
    "let rec litter r = if !r then () else litter (ref false) in litter (ref false)",
    "let rec round n = if n < 0 then () else round ((n + 1) % 10007) in round 0",
    "let rec wander n = if n > 9 then () else wander ((n + rand 3) % 10) in wander 0",
];

#[test]
fn divergence_is_proved() {
    for text in DIVERGENT {
        check(&format!("if rand 2 = 0 then true else (({text}); false)"), "true: 1/3, diverged: 2/3");
    }
}

#[test]
fn one_run_proves_it_too() {
    for text in DIVERGENT {
        let run = exact::sample(
            &program(&format!("rand (1 << 90) > 0 && (({text}); true)")),
            0,
            7,
            &Budget::steps(10_000_000),
        );
        assert_eq!(run.ending, Ending::Diverged, "{text}");
    }
}

#[test]
fn repeated_calls_that_return_are_not_divergence() {
    check(
        "let f () = length (range 1 5) in let rec go n = if n = 0 then 0 else f () + f () + go (n - 1) in go 3000",
        "30000: 1",
    );
    check(
        "let c = ref 0 in let rec go () = if !c = 50000 then 0 else (c := !c + 1; 1 + go ()) in go ()",
        "50000: 1",
    );
    check("let rec f n = if n = 0 then 1 else f (n - 1) + f (n - 1) in f 15", "32768: 1");
}

#[test]
fn recursion_that_is_not_certain_is_not_divergence() {
    check("let rec f a b = (f a; b) in f 1 2", "2: 1");
    check("let rec f x = let f = fun y -> y + 1 in f x in f 1", "2: 1");
    check("let rec f x = (fun () -> f x + 1); 0 in f 1", "0: 1");
    check("let rec f x = x || f true in f false", "true: 1");
}

#[test]
fn a_pause_just_before_a_draw_is_no_cycle() {
    for length in 0..120 {
        check(&format!("let toss () = rand 1 in length (range 1 {length}); toss ()"), "0: 1/2, 1: 1/2");
    }
}

#[test]
fn a_long_run_is_unresolved() {
    let text = "let rec count n = n = 1 << 60 || count (n + 1) in count 0";
    assert_eq!(show(&solve_within(text, 300_000)), "unresolved: 1");
    assert_eq!(
        exact::sample(&program(text), 0, 0, &Budget::steps(300_000)).ending,
        Ending::Unresolved(Exhausted::Steps)
    );
}

#[test]
fn a_rare_exit_is_not_divergence() {
    for bound in ["999999", "(1 << 64)"] {
        let text = format!("let rec wait () = rand {bound} = 777777 || wait () in wait ()");
        assert_eq!(solve_within(&text, 200_000).diverged, ratio("0"));
        assert_ne!(exact::sample(&program(&text), 0, 0, &Budget::steps(200_000)).ending, Ending::Diverged);
    }
}

#[test]
fn runs_follow_the_distribution() {
    let text = "let rec spin n = n < 0 || spin n in
        for_each 1 300 (fun _ -> ()); if rand 2 = 0 then spin 0 else rand ((3 << 70) - 1) < 1 << 70";
    let prepared = Prepared::new(&program(text), 0);
    let mut counts = [0i32; 3];
    for seed in 0..2700 {
        match prepared.sample(seed, &Budget::steps(100_000)).ending {
            Ending::Value(value) => counts[usize::from(value.is_true())] += 1,
            Ending::Diverged => counts[2] += 1,
            other => panic!("{other:?}"),
        }
    }
    assert!(
        counts.iter().zip([1200, 600, 900]).all(|(count, mean)| (count - mean).abs() < 110),
        "{counts:?}"
    );
}
