//! Whether patterns cover every value, and if not, one that they miss. This is Maranget's search.

use bumpalo::Bump;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::{Test, test};
use crate::diagnostic::Diagnostic;
use crate::flip::Result;
use crate::flip::ast::{Branch, Family, Injection, Pattern};
use crate::flip::effort::Effort;
use crate::source::Span;

pub fn exhaustive(arms: &[Branch<'_>], span: Span, effort: &Effort) -> Result<()> {
    let unguarded = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| arm.pattern);
    let Some(missing) = missing(unguarded, span, effort)? else { return Ok(()) };
    let guards = if arms.iter().any(|arm| arm.guard.is_some()) {
        "a branch with a guard may not be taken, so "
    } else {
        ""
    };
    // One more integer would leave all the others.
    let mut wide: Vec<char> = missing.replace(|letter: char| letter.is_ascii_digit(), "_").chars().collect();
    wide.dedup_by(|a, b| (*a, *b) == ('_', '_'));
    let wide = String::from_iter(wide);
    Err(Diagnostic::new("this `match` is not exhaustive")
        .label(Span { end: span.start + "match".len() as u32, ..span }, format!("no branch for `{missing}`"))
        .hint(format!("{guards}add `| {wide} -> …`; where that cannot happen, `diverge ()` has any type")))
}

pub fn irrefutable(pattern: Pattern<'_>, effort: &Effort) -> Result<()> {
    let Some(missing) = missing([pattern], pattern.span, effort)? else { return Ok(()) };
    Err(Diagnostic::new("this pattern can fail")
        .label(pattern.span, format!("it does not cover `{missing}`"))
        .hint("the pattern of a `let`, a `fun` or an `unpack` must cover every value: use a `match`"))
}

fn missing<'a>(
    patterns: impl IntoIterator<Item = Pattern<'a>>,
    span: Span,
    effort: &Effort,
) -> Result<Option<String>> {
    let search = Search { arena: &Bump::new(), effort };
    let rows: Vec<_> = patterns.into_iter().map(|pattern| search.push(Some(pattern), None)).collect();
    let found = search.missing(&rows, 1);
    effort.check(span)?;
    Ok(found.map(|mut steps| {
        let mut text = String::new();
        write(&mut steps, Role::Whole, &mut text);
        text
    }))
}

/// A pattern for each of the values still to be looked at. `None` for a pattern is `_`.
type Row<'a> = Option<&'a Cell<'a>>;

struct Cell<'a> {
    pattern: Option<Pattern<'a>>,
    rest: Row<'a>,
    /// Whether any pattern from here on asks something of its value.
    asks: bool,
}

/// A part of a missed value. They are stacked so that popping gives them in prefix order.
enum Step {
    Any,
    Bool(bool),
    Int(IBig),
    Pair,
    Inject(Injection),
}

struct Search<'a> {
    arena: &'a Bump,
    effort: &'a Effort,
}

impl<'a> Search<'a> {
    /// A value for each of the `width` columns, such that no row matches.
    fn missing(&self, rows: &[Row<'a>], width: usize) -> Option<Vec<Step>> {
        if rows.is_empty() {
            return Some((0..width).map(|_| Step::Any).collect());
        }
        let rows = &self.split_alternatives(rows);
        if !self.effort.spend(2 * rows.len()) || rows.iter().any(|row| !row.is_some_and(|cell| cell.asks)) {
            return None;
        }
        let tests = || rows.iter().filter_map(|row| test((*row)?.pattern?));
        let candidates = match tests().next() {
            None | Some(Test::Or(..)) => vec![Step::Any],
            Some(Test::Pair(..)) => vec![Step::Pair],
            Some(Test::Bool(_)) => {
                let is_present =
                    |value| tests().any(|test| matches!(test, Test::Bool(other) if other == value));
                choose(is_present, Step::Bool)
            }
            Some(Test::Inject(Injection { family, .. }, _)) => {
                let is_present = |side| {
                    tests().any(|test| matches!(test, Test::Inject(other, _) if other.is_right == side))
                };
                choose(is_present, |is_right| Step::Inject(Injection { family, is_right }))
            }
            Some(Test::Int(_)) => {
                let named: FxHashSet<_> = tests()
                    .filter_map(|test| if let Test::Int(value) = test { Some(value) } else { None })
                    .collect();
                (0..=named.len())
                    .map(IBig::from)
                    .find(|value| !named.contains(value))
                    .map(Step::Int)
                    .into_iter()
                    .collect()
            }
        };
        candidates.into_iter().find_map(|step| {
            let narrowed: Vec<_> = rows.iter().filter_map(|row| self.narrow((*row)?, &step)).collect();
            let mut steps = crate::deep(|| self.missing(&narrowed, width - 1 + step.arity()))?;
            steps.push(step);
            Some(steps)
        })
    }

    /// The same rows, with one for each alternative in the first column.
    fn split_alternatives(&self, rows: &[Row<'a>]) -> Vec<Row<'a>> {
        let (mut pending, mut split) = (rows.to_vec(), Vec::with_capacity(rows.len()));
        while let Some(row) = pending.pop() {
            match row.and_then(|cell| Some((test(cell.pattern?)?, cell.rest))) {
                Some((Test::Or(a, b), rest)) => {
                    pending.extend([a, b].map(|side| self.push(Some(side), rest)))
                }
                _ => split.push(row),
            }
        }
        split
    }

    /// What the row still asks of values whose first begins with `step`, unless it cannot match them.
    fn narrow(&self, cell: &Cell<'a>, step: &Step) -> Option<Row<'a>> {
        match (cell.pattern.and_then(test), step) {
            (None, _) => Some((0..step.arity()).fold(cell.rest, |rest, _| self.push(None, rest))),
            (Some(Test::Pair(a, b)), _) => Some(self.push(Some(a), self.push(Some(b), cell.rest))),
            (Some(Test::Bool(own)), Step::Bool(value)) => (own == *value).then_some(cell.rest),
            (Some(Test::Inject(own, payload)), Step::Inject(injection)) => {
                (own.is_right == injection.is_right).then(|| self.push(Some(payload), cell.rest))
            }
            _ => None,
        }
    }

    fn push(&self, pattern: Option<Pattern<'a>>, rest: Row<'a>) -> Row<'a> {
        let asks = pattern.and_then(test).is_some() || rest.is_some_and(|cell| cell.asks);
        Some(self.arena.alloc(Cell { pattern, rest, asks }))
    }
}

/// The constructors to try, of two. If the rows cover one that none of them names, they cover the other too.
fn choose(is_present: impl Fn(bool) -> bool, step: impl Fn(bool) -> Step) -> Vec<Step> {
    match [false, true].into_iter().find(|side| !is_present(*side)) {
        Some(absent) => vec![step(absent)],
        None => vec![step(false), step(true)],
    }
}

impl Step {
    fn arity(&self) -> usize {
        match self {
            Step::Pair => 2,
            Step::Inject(_) => 1,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Whole,
    /// The first half of a pair: a pair there shares its brackets.
    First,
    Head,
    Operand,
}

fn write(steps: &mut Vec<Step>, role: Role, out: &mut String) {
    let step = steps.pop().unwrap_or(Step::Any);
    let is_bracketed = match step {
        Step::Pair => role != Role::First,
        Step::Inject(Injection::CONS) => matches!(role, Role::Head | Role::Operand),
        Step::Inject(Injection::SOME | Injection::INL | Injection::INR) => role == Role::Operand,
        _ => false,
    };
    out.extend(is_bracketed.then_some('('));
    crate::deep(|| match step {
        Step::Any => out.push('_'),
        Step::Bool(value) => out.push_str(&value.to_string()),
        Step::Int(value) => out.push_str(&value.to_string()),
        Step::Pair => write_halves(steps, Role::First, ", ", out),
        Step::Inject(Injection::CONS) => match steps.pop() {
            Some(Step::Pair) => write_halves(steps, Role::Head, " :: ", out),
            _ => out.push_str("_ :: _"),
        },
        Step::Inject(Injection { family, is_right: false }) if family != Family::Sum => {
            steps.pop();
            out.push_str(if family == Family::List { "[]" } else { "None" });
        }
        Step::Inject(injection) => {
            out.push_str(match injection {
                Injection::INL => "inl ",
                Injection::INR => "inr ",
                _ => "Some ",
            });
            write(steps, Role::Operand, out);
        }
    });
    out.extend(is_bracketed.then_some(')'));
}

fn write_halves(steps: &mut Vec<Step>, first: Role, separator: &str, out: &mut String) {
    write(steps, first, out);
    out.push_str(separator);
    write(steps, Role::Whole, out);
}
