//! Programs that no type checker has seen: getting stuck, arrays and the order of locations.

use frontend::core::{Binary, Equality, Expr, Kind, Program, Unary, Var};
use frontend::source::{FileId, Span};
use harness::exact::{self, Budget, Distribution};

use crate::show;

fn solve(expr: Expr) -> Distribution {
    exact::distribution(&Program::untyped(expr), 0, &Budget::default())
}

#[track_caller]
fn check(expr: Expr, expected: &str) {
    assert_eq!(show(&solve(expr)), expected);
}

fn rand(bound: i32) -> Expr {
    Expr::binary(Binary::Rand, Expr::int(bound), Expr::unit())
}

fn var(number: u32) -> Expr {
    Expr::var(Var(number))
}

fn equal(left: Expr, right: Expr) -> Expr {
    Expr::binary(Binary::Eq(Equality::Unboxed), left, right)
}

#[test]
fn stuck_mass_has_a_place() {
    let span = Span { file: FileId(0), start: 3, end: 9 };
    let wrong = Expr::unary(Unary::Fst, Expr::int(1)).at(span);
    let found =
        solve(Expr::if_else(equal(rand(3), Expr::int(0)), Expr::seq(wrong, Expr::unit()), Expr::unit()));
    assert_eq!((show(&found).as_str(), found.stuck_at), ("(): 3/4, stuck: 1/4", Some(span.into())));
}

#[test]
fn every_operation_is_checked() {
    let (one, yes, pair) = (Expr::int(1), Expr::bool(true), Expr::pair(Expr::unit(), Expr::unit()));
    let unary = [
        Unary::Fst,
        Unary::Snd,
        Unary::Neg,
        Unary::Tick,
        Unary::Load,
        Unary::AllocTape,
        Unary::Presample,
        Unary::Peek,
    ];
    let binary = [
        Binary::Add,
        Binary::And,
        Binary::Shl,
        Binary::Lt,
        Binary::Ge,
        Binary::Store,
        Binary::Rand,
        Binary::Offset,
    ];
    let mut stuck = vec![
        Expr::app(one.clone(), one.clone()),
        Expr::if_else(one.clone(), one.clone(), one.clone()),
        Expr::case(pair.clone(), (None, one.clone()), (None, one.clone())),
        Expr::unary(Unary::Not, one.clone()),
        Expr::binary(Binary::AllocN, Expr::int(0), one.clone()),
        equal(pair.clone(), pair),
    ];
    stuck.extend(unary.map(|operator| Expr::unary(operator, yes.clone())));
    stuck.extend(binary.map(|operator| Expr::binary(operator, one.clone(), yes.clone())));
    stuck.extend(binary.map(|operator| Expr::binary(operator, yes.clone(), one.clone())));
    stuck.into_iter().for_each(|expr| check(expr, "stuck: 1"));
}

#[test]
fn operands_run_before_the_check() {
    check(Expr::app(Expr::int(1), Kind::Diverge.into()), "diverged: 1");
    let body = Expr::seq(Kind::Stuck.into(), Expr::app(var(0), Expr::unit()));
    check(
        Expr::app(Kind::Fun { this: Some(Var(0).into()), param: None, body }.into(), Expr::unit()),
        "stuck: 1",
    );
}

#[test]
fn operators_with_two_meanings() {
    check(Expr::unary(Unary::Complement, Expr::int(5)), "-6: 1");
    check(Expr::unary(Unary::Complement, Expr::bool(true)), "false: 1");
    check(Expr::binary(Binary::Xor, Expr::bool(true), Expr::bool(true)), "false: 1");
    check(Expr::binary(Binary::Offset, Expr::int(1), Expr::int(2)), "3: 1");
    check(equal(Expr::int(1), Expr::fun(None, Expr::unit())), "false: 1");
}

#[test]
fn arrays_have_bounds() {
    let at = |offset| Expr::binary(Binary::Offset, var(0), offset);
    let store = Expr::binary(Binary::Store, at(rand(3)), Expr::int(9));
    let body = Expr::seq(store, Expr::unary(Unary::Load, at(rand(2))));
    let array = Expr::binary(Binary::AllocN, Expr::int(3), Expr::int(0));
    check(Expr::let_in(Var(0), array, body), "0: 1/2, 9: 1/4, stuck: 1/4");
}

#[test]
fn renaming_keeps_the_order_of_locations() {
    let cell = || Expr::unary(Unary::Alloc, Expr::unit());
    let toss = || equal(rand(1), Expr::int(0));
    let pair =
        Expr::if_else(equal(rand(2), Expr::int(0)), Expr::pair(var(0), var(1)), Expr::pair(var(1), var(0)));
    let older = Expr::binary(Binary::Lt, Expr::unary(Unary::Fst, var(2)), Expr::unary(Unary::Snd, var(2)));
    let body = Expr::let_in(Var(2), pair, Expr::seq(toss(), older));
    check(Expr::let_in(Var(0), cell(), Expr::let_in(Var(1), cell(), body)), "false: 2/3, true: 1/3");
}

#[test]
fn only_the_sites_that_can_run_are_observed() {
    let observe = |site| Expr::unary(Unary::Observe(site), Expr::unit());
    let possible = Expr::if_else(equal(rand(9), Expr::int(9)), observe(7), observe(3));
    let found = solve(Expr::if_else(equal(rand(1), Expr::int(2)), observe(5), possible));
    assert_eq!((show(&found).as_str(), &found.observed[..]), ("(): 1", &[3, 7][..]));
}
