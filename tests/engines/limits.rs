//! Runs that go on too long, nest too deep or allocate too much.

use std::ops::ControlFlow;

use frontend::value::{Token, Value};
use harness::engine::{Engine, Machine};
use harness::{Halt, Limits, Stop};

use crate::support::{ENGINES, Setup, compile, machine, on, parse};

/// The draws show any difference in where a run stopped, by shifting the stream of the next.
const ENDLESS_LOOP: &str = "def rec go n = if rand (1 << 60) = n then n else go (n + 1) def main = go 0";
const ENDLESS_RECURSION: &str =
    "def rec go n = if rand (1 << 60) = n then n else go (n + 1) * 3 % 5 def main = go 0";
const ENDLESS_LIST: &str =
    "def rec go xs = if rand (1 << 60) = 0 then xs else go (rand 4 :: xs) def main = go []";

/// A tree with some 2^65 leaves, built in as many steps as it is deep.
const DOUBLING: &str = "type tree = mu t. unit + t * t
    def rec double n (t : tree) : tree = if n = 0 then t else double (n - 1) (fold (inr (t, t)))
    def huge = double (64 + rand 1) (fold (inl ()))";

fn limited(fuel: u64, memory: u64) -> Setup {
    Setup { limits: Limits { fuel, memory }, ..Setup::default() }
}

#[test]
fn each_limit_stops_both_engines_at_the_same_point() {
    for fuel in [0, 1, 1000, 200_000] {
        limited(fuel, 1 << 30).expect(&parse(ENDLESS_LOOP), 3, &["Unresolved(Fuel)"]);
    }
    for memory in [0, 1000, 1 << 20] {
        limited(1 << 30, memory).expect(&parse(ENDLESS_RECURSION), 3, &["Unresolved(Stack)"]);
    }
    for memory in [1000, 1 << 20] {
        limited(1 << 30, memory).expect(&parse(ENDLESS_LIST), 3, &["Unresolved(Memory)"]);
    }
}

#[test]
fn runs_on_either_side_of_a_limit_are_told_apart_alike() {
    let build = "def rec build n = if n = 0 then [] else (n, n) :: build (n - 1) def main = build (rand 2000) = [(0, 0)]";
    limited(100, 1 << 20).expect(&parse(build), 200, &["false", "Unresolved(Fuel)"]);
    limited(1 << 20, 100 * 512).expect(&parse(build), 200, &["false", "Unresolved(Stack)"]);
}

#[test]
fn by_default_calls_nest_a_million_deep_even_from_a_small_thread() {
    let program = parse(
        "def rec down n = if n = 0 then 0 else (down (n - 1) + 1) % 9999999 def main = down (1000000 + rand 0)",
    );
    let outcomes = move || {
        Setup::default().expect(&program, 1, &["1000000"]);
        Setup::default().runs(&parse(ENDLESS_RECURSION), 1).remove(0).outcome
    };
    let outcome = std::thread::Builder::new().stack_size(256 << 10).spawn(outcomes).unwrap().join().unwrap();
    assert_eq!(outcome, Err(Halt::Unresolved(harness::Limit::Stack)));
}

#[test]
fn by_default_a_run_makes_a_hundred_million_calls() {
    let program =
        parse("def rec go n x = if n = 0 then x else go (n - 1) (x lxor n) def main = go 100000000 0");
    let outcome = machine().run(&compile(&program, on(Engine::Jit))).map(|value| value.to_value());
    assert_eq!(outcome, Ok(Value(vec![Token::Int(100_000_000.into())])));
}

#[test]
fn tail_calls_through_the_heap_take_no_stack() {
    let program = parse(
        "let r = ref (fun (_ : int) -> 0) in let s = ref !r in
         r := (fun n -> if n = 0 then 7 else !s (n - 1)); s := (fun n -> !r n); !r 100000",
    );
    limited(1 << 30, 8 << 10).expect(&program, 1, &["7"]);
}

#[test]
fn enormous_integers_are_unresolved() {
    let setup = limited(1 << 20, 1 << 30);
    setup.expect(&parse("1 << (1 << 60)"), 1, &["Unresolved(Memory)"]);
    setup.expect(
        &parse("def rec go x = if x = 1000 then 0 else go (x * x) def main = go 3"),
        1,
        &["Unresolved(Fuel)"],
    );
}

#[test]
fn comparing_values_of_exponential_size_burns_fuel() {
    let program = parse(&format!("{DOUBLING} def main = huge = huge"));
    let runs = limited(100_000, 1 << 30).runs(&program, 20);
    assert!(runs.iter().any(|run| run.outcome == Err(Halt::Unresolved(harness::Limit::Fuel))));
    assert!(runs.iter().all(|run| run.outcome != Ok(Value(vec![Token::Bool(true)]))));
}

#[test]
fn a_result_of_exponential_size_is_cut_off() {
    let program = compile(&parse(&format!("{DOUBLING} def main = huge")), on(Engine::Vm));
    let tokens = machine().run(&program).unwrap().to_value().0;
    assert!(tokens.len() < Value::MAX_TOKENS + 100 && tokens.last() == Some(&Token::Elided));
}

#[test]
fn a_stop_ends_a_long_run_and_a_long_block() {
    let stop = Stop::default();
    stop.interrupt();
    for engine in ENGINES {
        let mut machine = Machine::new(Limits { fuel: u64::MAX, ..Limits::default() }, stop.clone());
        assert_eq!(machine.run(&compile(&parse(ENDLESS_LOOP), on(engine))).err(), Some(Halt::Stopped));
        let coin = compile(&parse("flip ()"), on(engine));
        assert!(machine.sample(&coin, 1, 0, u64::MAX, &mut |_, _| ControlFlow::Continue(())).is_break());
    }
}
