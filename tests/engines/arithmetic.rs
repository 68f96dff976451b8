//! Each operator against dashu, on operands that are drawn so that the optimiser knows only their range.

use dashu_int::IBig;
use frontend::value::Token;
use harness::engine::Options;

use crate::support::{Setup, gives, parse};

/// Ranges that choose each way of dividing, and that straddle each edge of the small integers.
const OPERANDS: [&str; 9] = [
    "rand 5000",
    "rand 40 - 20",
    "(1 << 30) - 1 - rand 3000",
    "(1 << 31) - rand 3000",
    "rand ((1 << 62) - 1)",
    "(1 << 62) - 1 - rand 3",
    "rand 3 - (1 << 62)",
    "(1 << 62) - 3 + rand 5",
    "rand (1 << 130) - (1 << 129)",
];

fn oracle(op: &str, a: &IBig, b: &IBig) -> Token {
    let shift_left = |by: IBig| match isize::try_from(by).unwrap() {
        by @ 0.. => a << by as usize,
        by => a >> by.unsigned_abs(),
    };
    Token::Int(match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" if b.is_zero() => IBig::ZERO,
        "/" => a / b,
        "%" if b.is_zero() => a.clone(),
        "%" => a % b,
        "land" => a & b,
        "lor" => a | b,
        "lxor" => a ^ b,
        "<<" => shift_left(b.clone()),
        ">>" => shift_left(-b),
        "<" => return Token::Bool(a < b),
        ">=" => return Token::Bool(a >= b),
        _ => return Token::Bool(a == b),
    })
}

/// Applies each of `ops` in one program.
fn check(a: &str, ops: &[&str], b: &str, optimise: bool) {
    let results: Vec<_> = ops.iter().map(|op| format!("a {op} b")).collect();
    let program = parse(&format!("let a = {a} in let b = {b} in (a, b, {})", results.join(", ")));
    for run in
        (Setup { options: Options { optimise, ..Options::default() }, ..Setup::default() }).runs(&program, 40)
    {
        let tokens: Vec<_> =
            run.outcome.unwrap().0.into_iter().filter(|token| *token != Token::Pair).collect();
        let [Token::Int(x), Token::Int(y), results @ ..] = &tokens[..] else { panic!("{tokens:?}") };
        for (op, result) in ops.iter().zip(results) {
            assert_eq!(*result, oracle(op, x, y), "{x} {op} {y}, from {a} and {b}");
        }
    }
}

#[test]
fn on_two_variables() {
    for (a, b) in OPERANDS.iter().flat_map(|a| [0, 1, 6, 8].map(|b| (a, OPERANDS[b]))) {
        // Kept apart, so that one operator's overflow does not take the others out of the JIT's first tier.
        for ops in [&["+"][..], &["-"], &["*"], &["/", "%", "land", "lor", "lxor", "<", ">=", "="]] {
            check(a, ops, b, true);
        }
        check(a, &["+", "-", "*", "/", "%", "land", "lor", "lxor", "<", ">=", "="], b, false);
    }
}

#[test]
fn on_a_constant() {
    let constants =
        ["0", "1", "-1", "2", "3", "7", "-7", "64", "1019", "2147483647", "(1 << 62) - 1", "1 << 61"];
    for (a, b) in OPERANDS.iter().flat_map(|a| constants.map(|b| (a, b))) {
        check(a, &["/", "%", "land", "<", ">=", "="], b, true);
    }
    for (a, b) in OPERANDS.iter().flat_map(|a| ["3", "-3"].map(|b| (a, b))) {
        check(a, &["+", "-", "*"], b, true);
        check(b, &["+", "-", "*", "/", "%", "<", ">="], a, true);
    }
}

#[test]
fn division_of_integers_that_come_from_memory() {
    for (a, b) in OPERANDS.iter().flat_map(|a| ["3", "8", "1019"].map(|b| (a, b))) {
        let stored = format!(
            "let rec wrap n = if n = 0 then [{a}] else wrap (n - 1) in match wrap (rand 9) with
            | x :: _ -> x | [] -> 0 end"
        );
        check(&stored, &["/", "%"], b, true);
    }
}

#[test]
fn shifts_by_any_count() {
    for (a, by) in
        OPERANDS.iter().flat_map(|a| ["1", "63", "-2", "rand 20", "rand 200 - 100"].map(|by| (a, by)))
    {
        check(a, &["<<"], by, true);
        check(a, &[">>"], by, true);
    }
}

#[test]
fn the_least_small_integer_over_minus_one_is_big() {
    gives("(rand 1 - (1 << 62)) / (rand 1 * 2 - 1) >= 1 << 62", &["true", "false"]);
    gives(
        "let x = rand 1 - 4611686018427387904 in x / (x + 4611686018427387903)",
        &["4611686018427387904", "0"],
    );
}

#[test]
fn rand_takes_any_bound() {
    gives("rand (rand 2 - 1)", &["0", "1"]);
    gives("rand (rand 1 - (1 << 70))", &["0"]);
    gives("rand ((3 << 64) - 1) >> 64", &["0", "1", "2"]);
    gives("rand ((1 << 256) - 1) >> 255", &["0", "1"]);
    gives("rand (((1 + rand 1) << 62) - 1) >> 62", &["0", "1"]);
}

#[test]
fn a_guarded_operation_on_huge_operands_never_runs() {
    let limits = harness::Limits { fuel: 100_000, memory: 1 << 20 };
    for (x, guarded) in [
        ("rand 0xffffffff + 31", "1 << (x + 1)"),
        ("rand 0xffffffff + 31", "1 << (if flip () then x else 3)"),
        ("1 << (400_000 + rand 1)", "x + 1"),
        ("1 << (400_000 + rand 1)", "(x - 1) * (x + 2)"),
    ] {
        let source = format!(
            "let x = {x} in let n = ref 0 in
             repeat 99 (fun () -> n := !n + (if x < 0 - rand 5 + 31 then {guarded} else 1)); !n"
        );
        crate::support::Setup { limits, ..Default::default() }.expect(
            &crate::support::parse(&source),
            3,
            &["99"],
        );
    }
}

/// With checks on, `pow_mod` runs as the prelude writes it.
#[test]
fn powers_modulo_a_big_number_are_as_the_prelude_defines_them() {
    let source = "def main =
        let numbers = [0, 1, -1, 2, -3, 5, 1 << 62, -(1 << 62) - 1, (1 << 64) - 59, (1 << 127) - 1, -(3 << 130) - 1] in
        map (fun b -> map (fun e -> map (pow_mod b e) (filter (fun m -> m <> 0) numbers)) numbers) numbers";
    let program = crate::support::parse(source);
    let [fast, plain] = [&program, &program.with_checks()]
        .map(|program| crate::support::Setup::default().runs(program, 1).remove(0));
    assert!(fast.outcome.is_ok() && fast.outcome == plain.outcome && fast.fuel != plain.fuel);
}
