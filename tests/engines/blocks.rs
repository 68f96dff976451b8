//! A block of runs must count just what those runs give one by one.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use frontend::core::Program;
use harness::engine::{Compiled, Engine, Machine, Options};
use harness::{Limits, Stop};

use crate::support::{ENGINES, Setup, compile, machine, on, parse, show};
use crate::workloads;

fn tally(machine: &mut Machine, program: &Compiled, runs: usize) -> BTreeMap<String, u64> {
    let mut counts = BTreeMap::new();
    let flow = machine.sample(program, 1, 0, runs as u64, &mut |outcome, count| {
        *counts.entry(show(&outcome.map(|value| value.to_value()))).or_default() += count;
        ControlFlow::Continue(())
    });
    assert!(flow.is_continue());
    counts
}

fn check(program: &Program, runs: usize) {
    let mut expected = BTreeMap::new();
    for run in Setup::default().runs(program, runs) {
        *expected.entry(show(&run.outcome)).or_default() += 1;
    }
    for engine in ENGINES {
        let (mut machine, compiled) = (machine(), compile(program, on(engine)));
        // The first time, the machine has to grow. The second, it must have forgotten its counts.
        for _ in 0..2 {
            assert_eq!(tally(&mut machine, &compiled, runs), expected, "on {engine:?}, in {}", program.expr);
        }
    }
}

#[test]
fn the_workloads() {
    workloads::CORE.iter().chain(&workloads::FURTHER).for_each(|name| check(&workloads::load(name), 1000));
}

#[test]
fn results_inside_and_outside_the_table() {
    for source in
        ["()", "rand 9 - 260", "1787 + rand 9", "(flip (), rand 2)", "if flip () then diverge () else true"]
    {
        check(&parse(source), 5);
        check(&parse(source), 500);
    }
}

#[test]
fn a_rare_run_that_must_be_repeated_is_counted_once() {
    let rarely = |body: &str| parse(&format!("if rand 199 = 0 then {body} else rand 99"));
    check(&rarely("(rand 9 + (1 << 61)) * 4 % 100"), 1000);
    check(&rarely("let rec go n = if n = 0 then rand 9 else go (n - 1) * 7 % 100 in go 150000"), 1000);
    check(
        &rarely("let rec go n xs = if n = 0 then xs else go (n - 1) (rand 5 :: xs) in length (go 20000 [])"),
        1000,
    );
}

#[test]
fn each_run_of_a_block_has_the_whole_of_its_limits() {
    let program =
        parse("let rec go n xs = if n = 0 then xs else go (n - 1) (n :: xs) in go (rand 99) [] = [0]");
    for limits in [Limits { fuel: 50, memory: 1 << 20 }, Limits { fuel: 1000, memory: 800 }] {
        let [vm, jit] = ENGINES.map(|engine| {
            tally(&mut Machine::new(limits, Stop::default()), &compile(&program, on(engine)), 1000)
        });
        assert_eq!(vm, jit);
        assert!((400..600).contains(&vm["false"]), "{vm:?}");
    }
}

#[test]
fn auto_chooses_by_the_size_of_the_job() {
    let choice = |source, runs| compile(&parse(source), Options { runs, ..on(Engine::Auto) }).engine();
    assert_eq!(choice("flip ()", 100), Engine::Vm);
    assert_eq!(choice("flip ()", 1_000_000), Engine::Jit);
    assert_eq!(
        choice("let rec go n = if rand n = 0 then n else go (n + 1) in go 1000000000", 1),
        Engine::Jit
    );
}
