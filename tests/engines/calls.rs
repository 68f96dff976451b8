//! Calls, closures, and values on their way round loops.

use harness::engine::{Engine, Options, Stage, dump};

use crate::support::{compile, gives, machine, on, parse, show};

#[test]
fn arguments_rotate_through_a_loop() {
    gives(
        "def rec turn n a b c d e f g = if n = 0 then (a, b, c, d, e, f, g) else turn (n - 1) b c a e d g f
         def main = turn (1 + rand 1) 1 2 3 4 5 6 7",
        &["(2, 3, 1, 5, 4, 7, 6)", "(3, 1, 2, 4, 5, 6, 7)"],
    );
}

#[test]
fn many_arguments_and_results_pass_through_recursion() {
    gives(
        "def rec spread n a b c d e f g h = if n = 0 then (a - b, c - d, e - f, g - h)
           else let (w, x, y, z) = spread (n - 1) h a b c d e f 100 in (z, y, x, w + g)
         def main = spread (1 + rand 1) 1 2 4 8 16 32 64 128",
        &["(-68, -8, -2, 191)", "(4, -1, -4, -20)"],
    );
}

#[test]
fn a_value_from_before_a_loop_outlives_its_last_mention() {
    gives(
        "def rec times k n total = if n = 0 then total else
           let more = total + k in let rec again m t = if m = 0 then t else again (m - 1) (t + m) in
           times k (n - 1) (again n more)
         def main = times (1 + rand 1) 3 0",
        &["13", "16"],
    );
}

#[test]
fn a_closure_keeps_many_captures() {
    gives(
        "def rec pick n f = if n = 0 then f else pick (n - 1) (fun x -> f x)
         def main = let a = rand 1 in let b = a + 1 in let c = b * 2 in let d = c + 1 in let e = d * 2 in
           let f = e + 1 in let g = f * 2 in pick (rand 3) (fun x -> (a, b, c, d, e, f, g, x)) 9",
        &["(0, 1, 2, 3, 6, 7, 14, 9)", "(1, 2, 4, 5, 10, 11, 22, 9)"],
    );
}

#[test]
fn draws_in_callers_and_callees_come_from_one_stream() {
    gives(
        "def rec depth () = if rand 2 = 0 then 0 else if flip () then 1 + depth () else depth ()
         def rec all n = n = 0 || (rand 6 + rand 7 + depth () >= 0 && all (n - 1))
         def main = (all 20, rand 2)",
        &["(true, 0)", "(true, 1)", "(true, 2)"],
    );
}

#[test]
fn divergence_in_a_callee_ends_the_run() {
    gives(
        "def rec down n = if n = 0 then (if flip () then diverge () else 0) else 1 + down (n - 1)
         def main = down (5 + rand 1)",
        &["5", "6", "Diverged"],
    );
}

#[test]
fn code_that_was_compiled_apart_exchanges_closures_and_references() {
    let subject =
        parse("let total = ref (1 << 70) in fun visit -> visit total (fun n -> total := !total + n); !total");
    let context = parse(
        "fun (f : (ref int -> (int -> unit) -> unit) -> int) -> f (fun r add -> add 2; r := !r - (1 << 70); add 3)",
    );
    for optimise in [false, true] {
        let [context, subject] =
            [&context, &subject].map(|side| compile(side, Options { optimise, ..on(Engine::Vm) }));
        assert_eq!(show(&machine().apply(&context, &subject).map(|value| value.to_value())), "5");
    }
}

#[test]
fn a_function_too_long_to_tune_still_calls_loops_and_fails_alike() {
    let steps = "r := (rand 5, depth (rand 2)) :: !r; ".repeat(200);
    gives(
        &format!(
            "def rec depth n = if n = 0 then (if rand 299 = 0 then diverge () else 1) else 2 * depth (n - 1)
             def main = let r = ref [] in {steps} length !r"
        ),
        &["200", "Diverged"],
    );
}

#[test]
fn a_program_too_large_for_the_jit_runs_on_the_vm_and_says_so() {
    let program = compile(&parse(&format!("{}0", "rand 2 + ".repeat(4000))), on(Engine::Jit));
    assert_eq!((program.engine(), program.fallback()), (Engine::Vm, Some("the program is too large for it")));
}

#[test]
fn bytecode_fuses_tests_with_branches_and_pairs_with_their_sums() {
    let program = parse("let rec up n = if rand 2 = 0 then [] else n :: up (n + 1) in up 0");
    let listing = dump(
        &program,
        &Options { optimise: false, ..Options::default() },
        Stage::Bytecode,
        Default::default(),
    )
    .unwrap();
    let has = |op: &str| listing.split_whitespace().any(|word| word == op);
    assert!(["Below", "JumpIfInt", "AddImm", "Pair"].into_iter().all(has), "{listing}");
    assert!(!["CompareImm", "Inject"].into_iter().any(has), "{listing}");
}

#[test]
fn constant_divisors_and_bounds_need_no_divide_and_no_call() {
    let program = parse("(rand 999 - 500) / 7 + rand 1000000007 % 1019");
    let listing = dump(&program, &Options::default(), Stage::Asm, Default::default()).unwrap();
    assert!(listing.contains("mul") && !listing.contains("div") && !listing.contains("call"), "{listing}");
}
