//! The stated limits, in a process that may map 4 GiB.

use crate::cli::{Output, Scratch};
use crate::large::{lines, programs};

fn capped(text: &str, command: &str) -> Output {
    Scratch::new().with("a.flip", text).shell(&format!("ulimit -v 4194304; flipcheck {command} a.flip"))
}

/// `first`, and then `step` sixty times, with `I` for the number of the last one and `J` for its own.
fn sixty(first: &str, step: &str) -> String {
    format!(
        "{first}\n{}",
        lines(60, |i| step.replace('I', &i.to_string()).replace('J', &(i + 1).to_string()))
    )
}

#[test]
fn long_programs_give_their_values() {
    for (size, command) in [(10_000, "run --engine vm"), (1_000, "run --engine jit")] {
        for program in programs(size) {
            let output = capped(&program.text, command).exits(0);
            assert_eq!(output.stdout.trim(), program.value.to_string(), "{} under `{command}`", program.name);
        }
    }
}

#[test]
fn a_program_at_the_limit_of_nesting_is_read() {
    let text = format!("def main = {}1{}", "(1 + ".repeat(49_000), ")".repeat(49_000));
    capped(&text, "exact").exits(0).prints("49001");
    capped(&format!("def main = {}1", "1 + ".repeat(99_000)), "run").exits(0).prints("99001");
}

#[test]
fn a_million_levels_of_anything_are_refused() {
    const MILLION: usize = 1_000_000;
    for (before, open, inside, close) in [
        ("def main = ", "(", "1", ")"),
        ("def main = ", "1 + ", "1", ""),
        ("def main = ", "1; ", "1", ""),
        ("def main = ", "!", "r", ""),
        ("def main = abs", " 1", "", ""),
        ("def main ", "[", "x", "]"),
        ("type t = ", "ref ", "int", ""),
    ] {
        let text = format!("{before}{}{inside}{}", open.repeat(MILLION), close.repeat(MILLION));
        capped(&text, "run").refuses("nested too deeply");
    }
}

#[test]
fn types_that_double_are_refused() {
    for text in [
        sixty("def d0 = 1", "def dJ = (dI, dI)"),
        sixty("def d0 x = (x, x)", "def dJ x = dI (dI x)"),
        sixty("type t0 = int", "type tJ = tI * tI"),
        sixty("type t0 a = a * a", "type tJ a = tI (tI a)"),
    ] {
        capped(&text, "run").refuses("this type is too large");
    }
    let local = sixty("def main = let x0 = 1 in", "let xJ = (xI, xI) in") + "x60 = x60";
    capped(&local, "run").refuses("too large to check");
}

#[test]
fn a_match_that_is_a_hard_puzzle_is_refused() {
    // It is exhaustive because twelve pigeons do not fit in eleven holes, which takes a long search to show.
    const HOLES: usize = 11;
    let row = |cell: &dyn Fn(usize, usize) -> &'static str| {
        let cells: Vec<_> = (0..(HOLES + 1) * HOLES).map(|at| cell(at / HOLES, at % HOLES)).collect();
        format!("| ({}) -> 0\n", cells.join(", "))
    };
    let mut arms = String::new();
    for pigeon in 0..=HOLES {
        arms += &row(&|bird, _| if bird == pigeon { "false" } else { "_" });
        for (other, shared) in (0..pigeon * HOLES).map(|at| (at / HOLES, at % HOLES)) {
            arms += &row(&|bird, hole| {
                if hole == shared && [pigeon, other].contains(&bird) { "true" } else { "_" }
            });
        }
    }
    capped(&format!("def main v = match v with {arms} end"), "run").refuses("too large to check");
}

#[test]
fn constants_that_are_too_large_are_refused() {
    capped(&format!("def main = {}", "9".repeat(1_000_000)), "run").refuses("this number is too long");
    capped(&sixty("param p0 = 3", "param pJ = pI * pI"), "run").refuses("out of range");
    capped("claim c : Pr[true] = 1 << (1 << 60)", "check").refuses("out of range");
    capped("claim c : Pr[true] = 1e999999999999", "check").refuses("this number is too long");
}

#[test]
fn runs_that_explode_end_unresolved() {
    for text in [
        sixty("def d0 = rand 1", "def dJ = dI + dI") + "def main = d60",
        sixty("def d0 x = x + rand 1", "def dJ x = dI (dI x)") + "def main = d60 0",
        "def main = 1 << (1 << 60)".into(),
        "def rec square x = if x % 2 = 0 then x else square (x * x) def main = square (3 + 2 * rand 1)"
            .into(),
        "def rec count n = if n % 5 = 7 then [] else n :: count (n + rand 1) def main = count 0".into(),
    ] {
        for command in ["sample -n 1 --fuel 1e5 --engine vm", "sample -n 1 --fuel 1e5 --engine jit"] {
            let report = capped(&text, &format!("{command} --json")).exits(0).json();
            // The compiler may see that a loop has no way out.
            let halts = ["unresolved", "diverged"].map(|halt| report[halt].as_u64().unwrap());
            assert!(halts == [1, 0] || (halts == [0, 1] && text.contains("rec")), "{text}: {report}");
        }
    }
}
