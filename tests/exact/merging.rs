//! Cost follows states and not paths, and merging never confuses states that differ.

use std::path::Path;

use dashu_int::UBig;
use dashu_ratio::RBig;
use frontend::claim::{Comparison, Statement};
use harness::exact::{self, Budget};

use crate::{STEPS, chance, check, lower_bound, ratio, solve};

#[test]
fn every_claim_about_semantics_and_types_is_exact() {
    let mut claims = 0;
    for file in ["semantics", "types"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/{file}.flip"));
        for claim in frontend::load(Some(&path), &[]).unwrap().claims() {
            let Statement::Probability(claimed) = &claim.instances.as_ref().unwrap()[0].statement else {
                panic!("{} is not about a probability", claim.name);
            };
            assert_eq!(claimed.comparison, Comparison::Equal);
            for presample in [0, 1] {
                let found = exact::distribution(&claimed.program, presample, &Budget::steps(STEPS));
                assert!(found.is_exact(), "{}", claim.name);
                // This one peeks at a tape that it takes to be empty.
                let expected = if presample > 0 && claim.name == "fresh_is_empty" {
                    &RBig::ZERO
                } else {
                    &claimed.bound
                };
                assert_eq!(&lower_bound(&found), expected, "{}", claim.name);
            }
            claims += 1;
        }
    }
    assert!(claims > 40);
}

#[test]
fn a_sum_of_many_coins() {
    let choose = (1..=100u32).fold(UBig::ONE, |product, k| product * (100 + k) / k);
    let expected = RBig::from_parts(choose.into(), UBig::ONE << 200);
    assert_eq!(chance("let c = ref 0 in for_each 1 200 (fun _ -> c := !c + rand 1); !c = 100"), expected);
}

#[test]
fn garbage_and_dead_variables_are_ignored() {
    check("let rec go () = let r = ref (rand 5) in if !r < 4 then go () else !r in go ()", "4: 1/2, 5: 1/2");
    check("let rec go t = if flip t then go (tape 1) else 0 in go (tape 1)", "0: 1");
    let chain = "let x = rand 9 in ".to_string() + &"let x = (x + rand 9) % 10 in ".repeat(30);
    assert_eq!(chance(&(chain + "x = 0")), ratio("1/10"));
}

#[test]
fn a_capture_dies_with_its_last_use() {
    let text = "let big = rand 999 in let f () = let b = big % 2 in let c = (b + rand 999) % 2 in c + rand 999 in f () = 0";
    let found = solve(text);
    assert_eq!(lower_bound(&found), ratio("1/2000"));
    assert!(found.steps_used < 1_000_000, "{}", found.steps_used);
}

#[test]
fn the_names_of_cells_are_ignored() {
    let swaps = "let rec go a b = if rand 2 = 0 then !a else if flip () then go b a else go (ref !a) b";
    check(&format!("{swaps} in go (ref 0) (ref 1)"), "0: 2/3, 1: 1/3");
}

#[test]
fn aliasing_survives_renaming() {
    let text = "let a = ref 0 in let b = ref 0 in
        let xs = if flip () then [a, b, a] else if flip () then [b, a, a] else [b, b, a] in
        let step = 1 + rand 1 in nth xs 0 := step; flip () && flip (); (!(nth xs 1), !(nth xs 2))";
    check(text, "(0, 0): 1/4, (0, 1): 1/4, (0, 2): 1/4, (1, 0): 1/8, (2, 0): 1/8");
}

#[test]
fn cycles_in_the_store_are_followed() {
    let text = "let r = ref (fun () -> 0) in r := (fun () -> if rand 2 = 0 then !r () else rand 1); !r ()";
    check(text, "0: 1/2, 1: 1/2");
}

#[test]
fn long_lists_and_deep_stacks_are_not_copied_at_each_draw() {
    let text = "let parity = ref 0 in let xs = range 1 3000 in
        let rec down n = if n = 0 then (for_each 1 3000 (fun _ -> parity := !parity lxor rand 1); 0) else !parity + down (n - 1) in
        down 3000 + length xs";
    let found = solve(text);
    assert_eq!(crate::show(&found), "3000: 1/2, 6000: 1/2");
    assert!(found.steps_used < 5_000_000, "{}", found.steps_used);
}

#[test]
fn a_draw_that_nothing_reads_is_free() {
    check("let unused = rand (1 << 200) in flip ()", "false: 1/2, true: 1/2");
}

#[test]
fn a_shuffle_of_six_is_uniform() {
    let found = solve("let a = cells (range 1 6) in for_each 0 5 (fun i -> swap a i (rand i)); contents a");
    assert_eq!(found.outcomes.len(), 720);
    assert!(found.outcomes.iter().all(|(_, mass)| *mass == ratio("1/720")));
}

#[test]
fn birthdays() {
    let distinct = (0..23).fold(RBig::ONE, |product, k| product * RBig::from(365 - k) / RBig::from(365));
    assert_eq!(chance("let rec go k = k = 23 || (rand 364 >= k && go (k + 1)) in go 0"), distinct);
    let listed =
        "let rec go n seen = n = 0 || (let d = rand 11 in not (member d seen) && go (n - 1) (d :: seen))";
    assert_eq!(chance(&format!("{listed} in go 4 []")), ratio("55/96"));
}

#[test]
fn a_wide_draw() {
    assert_eq!(chance("rand 99999 % 7 = 0"), ratio("7143/50000"));
}

#[test]
fn equal_outcomes_are_one() {
    check("if flip () then (fun x -> x + 1, ref 1) else (fun x -> x, ref 2)", "(<fun>, <ref>): 1");
    check("let k = 70 + rand 1 in (1 << k) >> (k - 65)", "36893488147419103232: 1");
}
