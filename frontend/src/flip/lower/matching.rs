//! Turns patterns into tests, in a size that is linear in theirs.
//!
//! The result is a decision tree for as long as that copies no branch, save a tiny one. Past that point the
//! branches are tried in turn. Nothing becomes a closure, and a branch stays in tail position.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Test, bare, test};
use crate::core::{Binary, Binder, Equality, Expr, Kind, Unary, Var};
use crate::flip::ast::Pattern;
use crate::flip::effort::Effort;

/// A branch of at most this many nodes may be copied.
const TINY: usize = 8;

pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// Also the source of the item's variables, each of which is new.
pub struct Matcher<'a> {
    /// For each name in a pattern, by the id of its node.
    binders: FxHashMap<usize, Binder>,
    variables: u32,
    pub effort: &'a Effort,
}

/// A branch, and what remains to be done before it is taken.
#[derive(Clone)]
struct Row<'a> {
    /// The last is the next.
    tests: Vec<(Var, Pattern<'a>)>,
    /// `None` where the names are not wanted.
    aliases: Option<Vec<(Binder, Var)>>,
    body: Expr,
}

/// One way for a test to come out.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Outcome {
    /// `true` is also the right side of a sum, and the only outcome for a pair.
    Side(bool),
    Int(IBig),
    OtherInt,
}

/// For each outcome, the numbers of the rows that can then be taken.
type Groups = Vec<(Outcome, Vec<usize>)>;

impl<'a> Matcher<'a> {
    pub fn new(effort: &'a Effort) -> Self {
        Matcher { binders: FxHashMap::default(), variables: 0, effort }
    }

    pub fn fresh(&mut self, name: Option<&str>) -> Binder {
        self.variables += 1;
        Binder { var: Var(self.variables - 1), name: name.map(Into::into) }
    }

    /// The variable for a pattern that is a name.
    pub fn declare(&mut self, pattern: Pattern<'a>, name: &str) -> Var {
        let binder = self.fresh(Some(name));
        let var = binder.var;
        self.binders.insert(pattern.id(), binder);
        var
    }

    /// A binder for a value that these patterns look at, if any does. Taking one of theirs saves an alias.
    pub fn binder_for(&mut self, patterns: impl IntoIterator<Item = Pattern<'a>>) -> Option<Binder> {
        let mut is_tested = false;
        for pattern in patterns {
            if let Some(binder) = self.binders.get(&bare(pattern).id()) {
                return Some(binder.clone());
            }
            is_tested |= test(pattern).is_some();
        }
        is_tested.then(|| self.fresh(None))
    }

    /// The binder of a pattern that is a name.
    pub fn declared(&self, pattern: Pattern<'a>) -> Option<Binder> {
        self.binders.get(&pattern.id()).cloned()
    }

    /// The arms must cover every value of `subject`, and have no guards or alternatives.
    pub fn tree(&mut self, subject: Var, arms: Vec<Arm<'a>>) -> Expr {
        let row = |arm: Arm<'a>| {
            let mut row = Row { tests: Vec::new(), aliases: Some(Vec::new()), body: arm.body };
            self.ask(&mut row, subject, arm.pattern);
            row
        };
        let rows = arms.into_iter().map(row).collect();
        self.rows(rows)
    }

    fn ask(&self, row: &mut Row<'a>, var: Var, pattern: Pattern<'a>) {
        if test(pattern).is_some() {
            row.tests.push((var, pattern));
        } else if let Some(aliases) = &mut row.aliases {
            let binder = self.binders.get(&bare(pattern).id()).filter(|binder| binder.var != var);
            aliases.extend(binder.map(|binder| (binder.clone(), var)));
        }
    }

    /// One of `rows` matches whenever this code is reached, so with no rows it is never reached.
    fn rows(&mut self, mut rows: Vec<Row<'a>>) -> Expr {
        if rows.is_empty() || !self.effort.spend(4 * rows.len()) {
            return Kind::Diverge.into();
        }
        let Some((var, Some(first))) = rows[0].tests.last().map(|(var, pattern)| (*var, test(pattern)))
        else {
            return rows.swap_remove(0).enter();
        };
        crate::deep(|| match self.group(&rows, var, &first) {
            Ok(groups) => self.switch(rows, var, &first, groups),
            Err(shared) => {
                let rest = self.rows(rows.split_off(shared));
                rows.into_iter()
                    .rfold(rest, |rest, row| Expr::if_else(self.matches(&row), self.rows(vec![row]), rest))
            }
        })
    }

    /// A boolean: whether the row matches.
    fn matches(&mut self, row: &Row<'a>) -> Expr {
        let answer = |tests, value| Row { tests, aliases: None, body: Expr::bool(value) };
        self.rows(vec![answer(row.tests.clone(), true), answer(Vec::new(), false)])
    }

    /// The error is the number of the first row that would have to be copied.
    fn group(&self, rows: &[Row<'a>], var: Var, first: &Test<'a>) -> Result<Groups, usize> {
        let own: Vec<_> =
            rows.iter().map(|row| self.test_of(row, var).map(|(_, test)| outcome(&test))).collect();
        let outcomes = match first {
            Test::Pair(..) => vec![Outcome::Side(true)],
            Test::Int(_) => own.iter().flatten().cloned().chain([Outcome::OtherInt]).collect(),
            _ => vec![Outcome::Side(false), Outcome::Side(true)],
        };
        let (mut groups, mut numbers) = (Groups::new(), FxHashMap::default());
        for outcome in outcomes {
            numbers.entry(outcome.clone()).or_insert_with(|| {
                groups.push((outcome, Vec::new()));
                groups.len() - 1
            });
        }
        // A group is closed by a row that is sure to match: those after it are never taken.
        let mut is_open = vec![true; groups.len()];
        for (number, (row, own)) in rows.iter().zip(&own).enumerate() {
            let range =
                own.as_ref().map_or(0..groups.len(), |outcome| numbers[outcome]..numbers[outcome] + 1);
            self.effort.spend(range.len());
            let targets: Vec<_> = range.filter(|group| is_open[*group]).collect();
            if targets.len() > 1 && !row.is_tiny() {
                return Err(number);
            }
            let is_sure =
                row.tests.iter().all(|(tested, pattern)| *tested == var && parts(pattern).all(is_sure));
            for group in targets {
                groups[group].1.push(number);
                is_open[group] = !is_sure;
            }
            if is_sure && own.is_none() {
                break;
            }
        }
        Ok(groups)
    }

    fn switch(&mut self, rows: Vec<Row<'a>>, var: Var, first: &Test<'a>, groups: Groups) -> Expr {
        let subject = Expr::var(var);
        let mut rows: Vec<_> = rows.into_iter().map(Some).collect();
        let mut branches = Vec::with_capacity(groups.len());
        for (outcome, numbers) in groups {
            let take =
                |row: &mut Option<Row<'a>>| if row.as_ref()?.is_tiny() { row.clone() } else { row.take() };
            let group: Vec<_> = numbers.into_iter().filter_map(|number| take(&mut rows[number])).collect();
            // A branch that no row can take needs no test, unless the test is what opens a sum.
            if !group.is_empty() || matches!(first, Test::Inject(..)) {
                branches.push((outcome, self.branch(group, var)));
            }
        }
        let Some((_, ([first_part, second_part], last))) = branches.pop() else {
            return Kind::Diverge.into();
        };
        if let Test::Pair(..) = first {
            let halves = [(second_part, Unary::Snd), (first_part, Unary::Fst)];
            return halves.into_iter().fold(last, |body, (binder, half)| match binder {
                Some(binder) => define(binder, Expr::unary(half, subject.clone()), body),
                None => body,
            });
        }
        branches.into_iter().rfold(last, |rest, (outcome, ([payload, _], body))| match (first, outcome) {
            (Test::Inject(..), _) => Expr::case(subject.clone(), (payload, body), (first_part.clone(), rest)),
            (_, Outcome::Int(value)) => {
                let is_equal = Expr::binary(Binary::Eq(Equality::Int), subject.clone(), Expr::int(value));
                Expr::if_else(is_equal, body, rest)
            }
            _ => Expr::if_else(subject.clone(), rest, body),
        })
    }

    /// The code for rows that have passed their test of `var`, and its binders for the parts of that value.
    fn branch(&mut self, mut rows: Vec<Row<'a>>, var: Var) -> ([Option<Binder>; 2], Expr) {
        let passed: Vec<Vec<_>> = (rows.iter_mut())
            .map(|row| {
                self.test_of(row, var).map_or(Vec::new(), |(at, _)| parts(row.tests.remove(at).1).collect())
            })
            .collect();
        let binders =
            [0, 1].map(|part| self.binder_for(passed.iter().filter_map(|parts| parts.get(part).copied())));
        for (row, parts) in rows.iter_mut().zip(passed) {
            for (pattern, binder) in parts.into_iter().zip(&binders).rev() {
                binder.iter().for_each(|binder| self.ask(row, binder.var, pattern));
            }
        }
        (binders, self.rows(rows))
    }

    /// What the row asks of `var`, and where among its tests.
    fn test_of(&self, row: &Row<'a>, var: Var) -> Option<(usize, Test<'a>)> {
        let at = row.tests.iter().rposition(|(tested, _)| *tested == var);
        self.effort.spend((row.tests.len() - at.unwrap_or(0)) / 4);
        Some((at?, test(row.tests[at?].1)?))
    }
}

impl Row<'_> {
    fn enter(self) -> Expr {
        self.aliases
            .into_iter()
            .flatten()
            .fold(self.body, |body, (binder, var)| define(binder, Expr::var(var), body))
    }

    fn is_tiny(&self) -> bool {
        let mut room = TINY.saturating_sub(self.aliases.as_ref().map_or(0, Vec::len));
        self.tests.is_empty() && fits(&self.body, &mut room)
    }
}

fn fits(expr: &Expr, room: &mut usize) -> bool {
    *room > 0 && {
        *room -= 1;
        expr.children().all(|child| fits(child, room))
    }
}

/// Has the place of `body`, so that a branch is known by its place whatever is bound on the way in.
pub fn define(binder: Binder, value: Expr, body: Expr) -> Expr {
    let span = body.span();
    Expr::new(Kind::Let(Some(binder), value, body), span)
}

fn outcome(test: &Test<'_>) -> Outcome {
    match test {
        Test::Bool(value) => Outcome::Side(*value),
        Test::Inject(injection, _) => Outcome::Side(injection.is_right),
        Test::Pair(..) => Outcome::Side(true),
        Test::Int(value) => Outcome::Int(value.clone()),
        Test::Or(..) => unreachable!("a tree has no alternatives"),
    }
}

fn parts(pattern: Pattern<'_>) -> impl Iterator<Item = Pattern<'_>> {
    let parts = match test(pattern) {
        Some(Test::Pair(a, b)) => [Some(a), Some(b)],
        Some(Test::Inject(_, payload)) => [Some(payload), None],
        _ => [None; 2],
    };
    parts.into_iter().flatten()
}

/// Whether it plainly cannot fail. Looking only so far down keeps the whole compilation linear.
fn is_sure(pattern: Pattern<'_>) -> bool {
    match test(pattern) {
        Some(Test::Pair(a, b)) => pattern.height <= TINY && is_sure(a) && is_sure(b),
        other => other.is_none(),
    }
}
