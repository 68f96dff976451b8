//! A draw is listed only as far as the program tells its outcomes apart.

use dashu_int::UBig;
use dashu_ratio::RBig;

use crate::seeds::{Dice, seeds};
use crate::{chance, check, ratio, show, solve, solve_within};

const WORD: &str = "rand ((1 << 64) - 1)";

#[test]
fn comparisons_split_a_wide_draw() {
    assert_eq!(chance(&format!("{WORD} < 1 << 60 || rand 999_999 >= 250_000")), ratio("49/64"));
    assert_eq!(chance(&format!("{WORD} = 12345")), RBig::from_parts(1.into(), UBig::ONE << 64));
    let bands = format!("let x = {WORD} in if x < 1 << 62 then 0 else if 1 << 63 > x then 1 else 2");
    check(&bands, "0: 1/4, 1: 1/4, 2: 1/2");
}

#[test]
fn its_copies_stay_one_value() {
    let half = "1 << 63";
    check(
        &format!("let r = ref ({WORD}) in let x = !r in flip () && (!r < {half}) <> (x < {half})"),
        "false: 1",
    );
    check(
        &format!("let x = {WORD} in (x = x, x + 1 > x, [(x, 1)] = [(x, 1)], x - x)"),
        "(true, true, true, 0): 1",
    );
    let frozen = "let xs = [rand 1999] in let ys = [7] in flip () && xs = ys";
    assert_eq!(chance(frozen), ratio("1/4000"));
    assert_eq!(
        chance("let x = rand 1999 in let xs = [x] in let ys = [7] in x = 7 && flip () && xs = ys"),
        ratio("1/4000")
    );
}

#[test]
fn remainders_and_quotients_split_it_too() {
    assert_eq!(chance(&format!("{WORD} % 3 = 0")), ratio("3074457345618258603/9223372036854775808"));
    check(&format!("{WORD} >> 63"), "0: 1/2, 1: 1/2");
    check(&format!("({WORD} / 4) land 1"), "0: 1/2, 1: 1/2");
    check(&format!("({WORD} * 3) >> 64 = 3"), "false: 1");
}

#[test]
fn a_retry_on_a_wide_draw_is_a_cycle() {
    let die =
        format!("let rec die () = let x = {WORD} in if x >= (1 << 64) - 1 then die () else x % 3 in die ()");
    check(&die, "0: 1/3, 1: 1/3, 2: 1/3");
}

#[test]
fn the_length_of_an_array_may_be_one() {
    check("let a = array_make (rand 9 + 1) 0 in a.(0) = 0", "true: 1");
}

#[test]
fn a_tape_may_hold_one() {
    let text =
        "let t = tape (1 << 70) in presample t; let low = peek t = Some 0 in low = (rand (1 << 70, t) < 1)";
    check(text, "true: 1");
}

#[test]
fn a_secret_that_is_compared_again_and_again_is_listed() {
    let text = "let secret = rand 99 in let rec go () = let guess = rand 99 in
        if guess = secret then secret < 30 else go () in go ()";
    let found = solve(text);
    assert_eq!(show(&found), "false: 7/10, true: 3/10");
    assert!(found.steps_used < 3_000_000, "{}", found.steps_used);
}

#[test]
fn collecting_coupons_costs_states_and_not_outcomes() {
    let text = "let rec go have left = have = 30 || (left > 0 && go (if rand 29 < have then have else have + 1) (left - 1))";
    let found = solve(&format!("{text} in go 0 150"));
    // By inclusion and exclusion, over the coupons that are missed.
    let (mut expected, mut choices) = (RBig::ZERO, RBig::ONE);
    for missed in 0..30 {
        expected += &choices * RBig::from_parts((30 - missed).into(), 30u8.into()).pow(150);
        choices *= RBig::from(missed - 30) / RBig::from(missed + 1);
    }
    assert_eq!(crate::lower_bound(&found), expected);
    assert!(found.steps_used < 2_500_000, "{}", found.steps_used);
}

fn term(dice: &mut Dice, depth: usize) -> String {
    if depth == 0 {
        return "x".into();
    }
    let inner = term(dice, depth - 1);
    let constant = dice.pick(&[0, 1, -1, 2, 3, -3, 7, 15, 100, -700, 1023, 1500, 2000]);
    match dice.below(10) {
        0 => format!("(({constant}) - {inner})"),
        1 => format!("({inner} {} {})", dice.pick(&["<<", ">>"]), dice.pick(&["0", "1", "3", "10", "(-2)"])),
        2 => format!("({inner} {} {})", dice.pick(&["+", "-"]), term(dice, depth - 1)),
        3 => format!("(if {} then {inner} else -x)", test(dice, depth - 1)),
        _ => format!("({inner} {} ({constant}))", dice.pick(&["+", "-", "*", "/", "%", "/", "%", "land"])),
    }
}

fn test(dice: &mut Dice, depth: usize) -> String {
    let (left, operator) = (term(dice, depth), dice.pick(&["<", "<=", ">", ">=", "=", "<>"]));
    let right =
        if dice.one_in(4) { term(dice, 1) } else { format!("({})", dice.pick(&[0, 1, -1, 2, 6, -500, 999])) };
    if dice.one_in(2) { format!("{left} {operator} {right}") } else { format!("{right} {operator} {left}") }
}

/// `lxor` is not affine, so it lists the draw before anything else sees it.
#[test]
fn splitting_agrees_with_listing() {
    let mut cheaper = 0;
    for seed in seeds(150) {
        let dice = &mut Dice::new(seed);
        let body = format!("({}, flip () && {}, {} % 4)", test(dice, 3), test(dice, 2), term(dice, 2));
        let [split, listed] = ["rand 5000", "rand 5000 lxor 0"]
            .map(|draw| solve_within(&format!("let x = ({draw}) - 2200 in {body}"), u64::MAX));
        assert_eq!(show(&split), show(&listed), "seed {seed}: {body}");
        cheaper += usize::from(2 * split.steps_used < listed.steps_used);
    }
    assert!(10 * cheaper >= seeds(150).count(), "only {cheaper} were split");
}
