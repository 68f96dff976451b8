//! The parser reads back what the printer wrote. Both trees are compared as fully bracketed text.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{Code, Head, text};
use crate::flip::ast::{Expr, ExprKind, Infix, Injection, Pattern, PatternKind, Prefix, TypeExpr};
use crate::flip::parse;
use crate::source::FileId;

const NAMES: [&str; 3] = ["x", "f", "a_name_long_enough_to_break_lines"];
const COMPARISONS: &[&str] = &["=", "<>", "<", "<=", ">", ">="];
const TO_THE_LEFT: &[&str] = &["+", "-", "lor", "lxor", "*", "/", "%", "land", "<<", ">>"];
const TO_THE_RIGHT: &[&str] = &[":=", "||", "&&", "::"];
const KEYWORDS: &[&str] = &[
    "ref",
    "rand",
    "flip",
    "tape",
    "presample",
    "peek",
    "fst",
    "snd",
    "fold",
    "unfold",
    "pack",
    "not",
    "Some",
    "inl",
    "inr",
];
const TYPES: &[&str] = &["int", "list int", "int * bool -> unit", "forall a. a -> a"];

proptest! {
    #![proptest_config(Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn what_is_printed_parses_as_the_same_tree(code in expression()) {
        let source = text(&code, &NAMES.map(String::from));
        let read = parse::expression(&source, FileId(0), |expr, _| Ok(Parsed(&source).expr(expr)));
        prop_assert_eq!(read.map_err(|error| error.title), Ok(built(&code)), "printed as:\n{}", source);
    }
}

#[test]
fn brackets_stand_only_where_they_are_needed_or_help() {
    let x = || Code::name(0);
    let cases = [
        (x().infix("-", x()).infix("-", x().infix("-", Code::int(-1))), "x - x - (x - -1)"),
        (x().infix("+", x()).infix("lxor", x().infix("*", x())), "(x + x) lxor (x * x)"),
        (Code::name(1).apply(Code::load(0)).apply(Code::int(1 << 30)), "f !x (1 << 30)"),
        (Code::if_else(x(), x(), Code::unit()).then(x()), "(if x then x else ()); x"),
    ];
    for (code, expected) in cases {
        assert_eq!(text(&code, &NAMES.map(String::from)), expected);
    }
}

fn name() -> impl Strategy<Value = Code> {
    (0..NAMES.len()).prop_map(Code::name)
}

fn leaf() -> impl Strategy<Value = Code> {
    prop_oneof![name(), select(&["()", "true", "None"][..]).prop_map(Code::word), (-2..3).prop_map(Code::int)]
}

fn ty() -> impl Strategy<Value = String> {
    select(TYPES).prop_map(String::from)
}

fn pattern() -> impl Strategy<Value = Code> {
    prop_oneof![4 => leaf(), 1 => Just(Code::blank())].prop_recursive(2, 6, 2, |part| {
        prop_oneof![
            vec(part.clone(), 2).prop_map(|parts| Code::new(Head::Pair, parts)),
            vec(part.clone(), 0..3).prop_map(|parts| Code::new(Head::List, parts)),
            vec(part.clone(), 2).prop_map(|parts| Code::joined("::", parts)),
            (select(&["Some", "inl", "inr"][..]), part.clone()).prop_map(|(word, a)| Code::prefix(word, a)),
            (ty(), part).prop_map(|(ty, a)| Code::new(Head::Typed(ty), [a])),
        ]
    })
}

fn expression() -> impl Strategy<Value = Code> {
    leaf().prop_recursive(5, 60, 3, |part| {
        let e = || part.clone();
        let node = |head: Head, count: usize| vec(e(), count).prop_map(move |it| Code::new(head.clone(), it));
        let chain = |operators: &'static [&'static str], most: usize| {
            (select(operators), vec(e(), 2..=most))
                .prop_map(|(operator, parts)| Code::joined(operator, parts))
        };
        let hidden = proptest::option::of(Just("a".to_string()));
        prop_oneof![
            node(Head::Apply, 2),
            node(Head::Load, 1),
            node(Head::Negate, 1),
            node(Head::Pair, 2),
            node(Head::If, 3),
            node(Head::TypeFun("a".into()), 1),
            chain(COMPARISONS, 2),
            chain(TO_THE_LEFT, 3),
            chain(TO_THE_RIGHT, 3),
            vec(e(), 0..3).prop_map(|parts| Code::new(Head::List, parts)),
            (select(KEYWORDS), e()).prop_map(|(word, a)| Code::prefix(word, a)),
            (ty(), e()).prop_map(|(ty, a)| Code::new(Head::TypeApply(ty), [a])),
            (ty(), e()).prop_map(|(ty, a)| Code::new(Head::Typed(ty), [a])),
            (pattern(), e(), e()).prop_map(|(p, a, b)| Code::let_in(p, a, b)),
            (e(), e()).prop_map(|(a, b)| a.then(b)),
            (pattern(), e(), e()).prop_map(|(p, a, b)| Code::let_rec(1, p, a, b)),
            (hidden, pattern(), e(), e()).prop_map(|(ty, p, a, b)| Code::new(Head::Unpack(ty), [p, a, b])),
            (pattern(), e()).prop_map(|(p, a)| Code::fun(p, a)),
            (name(), pattern(), e()).prop_map(|(f, p, a)| Code::new(Head::Rec, [f, Code::fun(p, a)])),
            (e(), vec((pattern(), e()), 1..3))
                .prop_map(|(a, arms)| Code::matching(a, arms.into_iter().map(Into::into))),
        ]
    })
}

fn node(head: &str, parts: &[&str]) -> String {
    format!("({head} {})", parts.join(" "))
}

fn built(code: &Code) -> String {
    let parts: Vec<String> = code.parts.iter().map(built).collect();
    let all: Vec<&str> = parts.iter().map(String::as_str).collect();
    let items = parts.iter().cloned();
    match &code.head {
        Head::Word(word) => word.clone(),
        Head::Constant(number) => node("neg", &[&number[1..]]),
        Head::Name(name) => NAMES[*name].into(),
        Head::Apply => node("apply", &all),
        Head::Prefix(word) => node(word, &all),
        Head::Load => node("load", &all),
        Head::Negate => node("neg", &all),
        Head::Infix(operator) if TO_THE_RIGHT.contains(operator) => {
            items.rev().reduce(|rest, item| node(operator, &[&item, &rest])).unwrap()
        }
        Head::Infix(operator) => items.reduce(|rest, item| node(operator, &[&rest, &item])).unwrap(),
        Head::Pair => node("pair", &all),
        Head::List => items.rfold("[]".into(), |rest, item| node("::", &[&item, &rest])),
        Head::TypeApply(ty) => node("@", &[all[0], ty]),
        Head::Typed(ty) => node(":", &[all[0], ty]),
        Head::Let if matches!(all[0], "_" | "()") => node(";", &all[1..]),
        Head::Let => node("let", &all),
        Head::LetRec => node("let", &[all[0], &node("rec", &all[..2]), all[2]]),
        Head::Unpack(ty) => node(&format!("unpack {:?}", ty.as_deref()), &all),
        Head::Fun => node("fun", &all),
        Head::Rec => node("rec", &all),
        Head::TypeFun(name) => node("tfun", &[name, all[0]]),
        Head::If => node("if", &all),
        Head::Match => node("match", &all),
    }
}

/// Holds the text that was parsed.
struct Parsed<'a>(&'a str);

impl Parsed<'_> {
    fn expr(&self, expr: Expr<'_>) -> String {
        let (e, p) = (|expr| self.expr(expr), |pattern| self.pattern(pattern));
        match expr.kind {
            ExprKind::Unit => "()".into(),
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Name(name) => name.into(),
            ExprKind::Pair(a, b) => node("pair", &[&e(a), &e(b)]),
            ExprKind::Inject(injection, a) => injected(injection, e(a)),
            ExprKind::Fun(params, body) => {
                params.iter().rfold(e(body), |body, x| node("fun", &[&p(x), &body]))
            }
            ExprKind::Rec(name, function) => node("rec", &[name.text, &e(function)]),
            ExprKind::Apply(f, arguments) => arguments.iter().fold(e(f), |f, a| node("apply", &[&f, &e(a)])),
            ExprKind::TypeFun(name, body) => node("tfun", &[name, &e(body)]),
            ExprKind::TypeApply(a, ty) => node("@", &[&e(a), self.ty(ty)]),
            ExprKind::Annotated(a, ty) => node(":", &[&e(a), self.ty(ty)]),
            ExprKind::Unpack { package, name, pattern, body } => {
                node(&format!("unpack {name:?}"), &[&p(pattern), &e(package), &e(body)])
            }
            ExprKind::Let(pattern, value, body) => node("let", &[&p(pattern), &e(value), &e(body)]),
            ExprKind::Seq { first, second, .. } => node(";", &[&e(first), &e(second)]),
            ExprKind::If(test, yes, Some(no)) => node("if", &[&e(test), &e(yes), &e(no)]),
            ExprKind::Match(subject, arms) => {
                let arms: Vec<_> =
                    arms.iter().map(|arm| format!("{} {}", p(arm.pattern), e(arm.body))).collect();
                node("match", &[&e(subject), &arms.join(" ")])
            }
            ExprKind::Prefix(operator, a) => node(&prefix(operator), &[&e(a)]),
            ExprKind::Infix(operator, a, b) => node(infix(operator), &[&e(a), &e(b)]),
            _ => "a form that is never printed".into(),
        }
    }

    fn pattern(&self, pattern: Pattern<'_>) -> String {
        match pattern.kind {
            PatternKind::Any => "_".into(),
            PatternKind::Name(name) => name.into(),
            PatternKind::Unit => "()".into(),
            PatternKind::Bool(value) => value.to_string(),
            PatternKind::Int { magnitude, is_negative: true } => node("neg", &[&magnitude.to_string()]),
            PatternKind::Int { magnitude, .. } => magnitude.to_string(),
            PatternKind::Pair(a, b) => node("pair", &[&self.pattern(a), &self.pattern(b)]),
            PatternKind::Inject(injection, a) => injected(injection, self.pattern(a)),
            PatternKind::Annotated(a, ty) => node(":", &[&self.pattern(a), self.ty(ty)]),
            PatternKind::Or(..) => "a form that is never printed".into(),
        }
    }

    fn ty(&self, ty: TypeExpr<'_>) -> &str {
        &self.0[ty.span.start as usize..ty.span.end as usize]
    }
}

fn injected(injection: Injection, payload: String) -> String {
    match injection {
        Injection::NONE => "None".into(),
        Injection::NIL => "[]".into(),
        Injection::CONS => payload.replacen("pair", "::", 1),
        Injection::SOME => node("Some", &[&payload]),
        Injection::INL => node("inl", &[&payload]),
        _ => node("inr", &[&payload]),
    }
}

fn prefix(operator: Prefix) -> String {
    format!("{operator:?}").to_lowercase()
}

fn infix(operator: Infix) -> &'static str {
    let mut operators = COMPARISONS.iter().chain(TO_THE_LEFT).chain(TO_THE_RIGHT);
    let is_it = |spelling: &&&str| {
        let source = format!("x {spelling} x");
        let read = |expr: Expr<'_>, _| Ok(matches!(expr.kind, ExprKind::Infix(own, ..) if own == operator));
        parse::expression(&source, FileId(0), read).unwrap()
    };
    operators.find(is_it).unwrap()
}
