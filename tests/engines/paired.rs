//! Runs that share their random bits, and what they record.

use frontend::core::{Expr, Kind, Program, Unary};
use frontend::value::{Token, Value};
use harness::Halt;
use harness::engine::{Options, Sharing};

use crate::support::{Run, Setup, parse};

const PLAIN: Sharing = Sharing { by_tape: false, by_bound: false, mirrored: false };
const MIRRORED: Sharing = Sharing { mirrored: true, ..PLAIN };
const BY_TAPE: Sharing = Sharing { by_tape: true, ..PLAIN };
const BY_BOUND: Sharing = Sharing { by_bound: true, ..PLAIN };

fn runs(program: &Program, sharing: Sharing, count: usize) -> Vec<Run> {
    Setup { options: Options { paired: true, ..Options::default() }, sharing, ..Setup::default() }
        .runs(program, count)
}

fn outcomes(source: &str, sharing: Sharing) -> Vec<Value> {
    runs(&parse(source), sharing, 1000).into_iter().map(|run| run.outcome.unwrap()).collect()
}

#[test]
fn draws_with_different_bounds_agree() {
    assert_eq!(outcomes("(flip (), flip ())", PLAIN), outcomes("(rand 99999 >= 50000, rand 5 >= 3)", PLAIN));
}

#[test]
fn mirrored_draws_oppose() {
    assert_eq!(outcomes("(flip (), rand 9)", MIRRORED), outcomes("(not (flip ()), 9 - rand 9)", PLAIN));
}

#[test]
fn tapes_agree_whenever_they_are_read() {
    let early =
        "let s = tape 99 in let t = tape 99 in presample t; let x = rand (99, s) in (x, rand (99, t))";
    let late = "let s = tape 99 in let t = tape 99 in rand 6; let y = rand (99, t) in (rand (99, s), y)";
    assert_eq!(outcomes(early, BY_TAPE), outcomes(late, BY_TAPE));
    assert_ne!(outcomes(early, PLAIN), outcomes(late, PLAIN));
}

#[test]
fn coins_agree_by_bound_whatever_else_is_drawn() {
    let with_dice = "rand (2 + rand 40); let x = flip () in rand 99999; (x, rand (rand 0 + 1) = 1)";
    let coins = "let x = flip () in (x, flip ())";
    assert_eq!(outcomes(with_dice, BY_BOUND), outcomes(coins, BY_BOUND));
    assert_ne!(outcomes(with_dice, PLAIN), outcomes(coins, PLAIN));
    assert!(outcomes("rand (2 + rand 40) + rand 99999", BY_BOUND).windows(2).any(|pair| pair[0] != pair[1]));
    assert!(runs(&parse("flip ()"), BY_BOUND, 1)[0].drew);
}

#[test]
fn each_mode_keeps_the_distribution() {
    let source = "let s = tape 1 in let t = tape 1 in flip s && flip s && flip t = flip ()";
    for sharing in
        [PLAIN, MIRRORED, BY_TAPE, BY_BOUND, Sharing { by_tape: true, by_bound: true, mirrored: true }]
    {
        let trues = outcomes(source, sharing).iter().filter(|value| value.is_true()).count();
        assert!((85..165).contains(&trues), "{trues} in 1000 with {sharing:?}");
    }
}

#[test]
fn a_run_says_whether_it_drew() {
    let drew = |source| runs(&parse(source), BY_TAPE, 1)[0].drew;
    assert_eq!([drew("tape 1"), drew("flip (tape 1)"), drew("rand 5")], [false, true, true]);
}

#[test]
fn the_record_survives_a_halt_and_not_the_next_run() {
    let observe = |site, source| Expr::unary(Unary::Observe(site), parse(source).expr.clone());
    let expr = Expr::seq(observe(7, "1 + 1"), Expr::seq(observe(3, "Some true"), Kind::Diverge.into()));
    let record =
        vec![(7, Value(vec![Token::Int(2.into())])), (3, Value(vec![Token::Inr, Token::Bool(true)]))];
    for run in runs(&Program::untyped(expr), PLAIN, 2) {
        assert_eq!((run.outcome, &run.record), (Err(Halt::Diverged), &record));
    }
}
