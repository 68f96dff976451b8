//! Programs that no type checker vouches for.

use frontend::core::{Binary, Equality, Expr, Program, Unary, Var};
use frontend::source::{FileId, Span};
use harness::engine::Options;
use harness::{Halt, exact};

use crate::support::{Setup, parse, show};

fn expect(expr: Expr, expected: &[&str]) {
    Setup::default().expect(&Program::untyped(expr), 30 * expected.len(), expected);
}

fn code(source: &str) -> Expr {
    parse(source).expr.clone()
}

/// With three references that hold 7, at which `body` is given the location `offset` from the first.
fn in_array(offset: &str, body: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
    let (first, moved) = (Var(1000), Var(1001));
    let array = Expr::binary(Binary::AllocN, Expr::int(3), Expr::int(7));
    let location = Expr::binary(Binary::Offset, Expr::var(first), code(offset));
    Expr::let_in(first, array, Expr::let_in(moved, location, body(Expr::var(first), Expr::var(moved))))
}

#[test]
fn a_stuck_run_says_where() {
    let span = Span { file: FileId(2), start: 10, end: 14 };
    let either = Expr::if_else(code("flip ()"), code("(1, 2)"), code("true"));
    let program = Program::untyped(Expr::unary(Unary::Fst, either).at(span));
    let runs = Setup::default().runs(&program, 30);
    assert!(runs.iter().any(|run| run.outcome == Err(Halt::Stuck(span.into()))));
    assert!(runs.iter().all(|run| run.outcome == Err(Halt::Stuck(span.into())) || show(&run.outcome) == "1"));
}

#[test]
fn a_location_can_be_loaded_only_within_its_array() {
    let load = |offset| in_array(offset, |_, moved| Expr::unary(Unary::Load, moved));
    expect(load("rand 2"), &["7"]);
    expect(load("rand 1 * 4 - 1"), &["Stuck"]);
    expect(load("1 << 70"), &["Stuck"]);
    let store_then_load = |first, moved| {
        Expr::seq(Expr::binary(Binary::Store, moved, Expr::int(8)), Expr::unary(Unary::Load, first))
    };
    expect(in_array("rand 1", store_then_load), &["7", "8"]);
}

#[test]
fn a_location_can_leave_its_array_and_come_back() {
    let back =
        |_, moved| Expr::unary(Unary::Load, Expr::binary(Binary::Offset, moved, code("2 - (1 << 70)")));
    expect(in_array("1 << 70", back), &["7"]);
    let twice = |first, moved| {
        Expr::binary(
            Binary::Eq(Equality::Unboxed),
            moved,
            Expr::binary(Binary::Offset, first, code("8 + rand 1")),
        )
    };
    expect(in_array("9", twice), &["true", "false"]);
}

#[test]
fn locations_are_ordered_by_array_and_then_by_offset() {
    expect(in_array("-1", |first, moved| Expr::binary(Binary::Lt, moved, first)), &["true"]);
    expect(in_array("rand 1", |first, moved| Expr::binary(Binary::Le, moved, first)), &["true", "false"]);
    expect(in_array("1000", |_, moved| Expr::binary(Binary::Lt, moved, code("ref 0"))), &["true"]);
}

#[test]
fn an_array_must_have_a_sensible_length() {
    let array = |length| Expr::binary(Binary::AllocN, code(length), Expr::unit());
    expect(array("rand 1"), &["Stuck", "<ref>"]);
    expect(array("1 << 40"), &["Unresolved(Memory)"]);
}

/// Unoptimised, so that every check is made in the run.
#[test]
fn every_operator_on_every_kind_of_value_does_as_the_semantics_does() {
    let values =
        ["()", "true", "2", "1 << 64", "(1, 2)", "None", "Some 2", "[2]", "fun x -> x", "ref 2", "tape 2"];
    let values = values.map(code);
    let unary =
        [Unary::Fst, Unary::Not, Unary::Neg, Unary::Complement, Unary::Tick, Unary::Load, Unary::Peek];
    let binary =
        [Binary::Add, Binary::And, Binary::Le, Binary::Eq(Equality::Unboxed), Binary::Store, Binary::Offset];
    let mut exprs = Vec::new();
    for a in &values {
        exprs.extend(unary.map(|op| Expr::unary(op, a.clone())));
        exprs.push(Expr::app(a.clone(), Expr::unit()));
        exprs.push(Expr::case(a.clone(), (None, Expr::int(0)), (None, Expr::int(1))));
        exprs.push(Expr::binary(Binary::Rand, Expr::int(0), a.clone()));
        for b in [a, &values[2]] {
            exprs.extend(binary.map(|op| Expr::binary(op, a.clone(), b.clone())));
        }
    }
    let setup = Setup { options: Options { optimise: false, ..Options::default() }, ..Setup::default() };
    for expr in exprs {
        let program = Program::untyped(expr);
        let reference = exact::distribution(&program, 0, &exact::Budget::steps(10_000));
        let expected = reference.outcomes.first().map_or("Stuck".into(), |(value, _)| value.show(None));
        assert_eq!(show(&setup.runs(&program, 1)[0].outcome), expected, "in {}", program.expr);
    }
}
