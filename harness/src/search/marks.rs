//! Copies of the two programs that record where they go.

use std::sync::Arc;

use frontend::core::{Arm, Binary, Def, Expr, Kind, Program, Unary, Var};
use frontend::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Side;

/// The site of mark 0. A probe's own sites are all below it.
pub const FIRST_MARK: u32 = 1 << 30;

/// Variables that no reader makes.
const TEMPORARIES: [Var; 2] = [Var(u32::MAX), Var(u32::MAX - 1)];

/// A place in a program that can be recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// The start of a branch or of a function's body. It records `()`.
    Branch(Side, Span),
    /// A comparison. It records the pair of operands.
    Operands,
    /// It records the value loaded.
    Load,
}

/// All marks of both programs, and which of them any run has passed.
#[derive(Default)]
pub struct Marks {
    pub all: Vec<Mark>,
    /// Whether each is a branch that no run has passed.
    is_unreached: Vec<bool>,
    unreached: usize,
}

struct Marker<'a> {
    side: Side,
    marks: &'a mut Vec<Mark>,
    wanted: &'a dyn Fn(usize) -> bool,
    done: FxHashMap<usize, Expr>,
}

impl Marks {
    /// The marks, and the programs with all of them in place.
    pub fn new(programs: [&Program; 2]) -> (Marks, [Program; 2]) {
        let (all, marked) = mark(programs, &|_| true);
        let is_unreached: Vec<bool> =
            all.iter().map(|mark| matches!(mark, Mark::Branch(_, span) if *span != Span::NONE)).collect();
        (Marks { unreached: is_unreached.iter().filter(|flag| **flag).count(), is_unreached, all }, marked)
    }

    /// The programs with marks only on the branches that no run has reached, where they cost nothing.
    pub fn watching(&self, programs: [&Program; 2]) -> [Program; 2] {
        mark(programs, &|number| self.is_unreached[number]).1
    }

    pub fn reach(&mut self, numbers: &[u32]) {
        for number in numbers {
            self.unreached -= usize::from(std::mem::take(&mut self.is_unreached[*number as usize]));
        }
    }

    pub fn count_unreached(&self) -> usize {
        self.unreached
    }

    /// The outermost branches that no run has reached. Pattern matching may make several from one.
    pub fn unreached(&self) -> Vec<(Side, Span)> {
        let branches = |wanted: bool| {
            let marks =
                self.all.iter().zip(&self.is_unreached).filter(move |(_, unreached)| **unreached != wanted);
            marks.filter_map(
                |(mark, _)| if let Mark::Branch(side, span) = mark { Some((*side, *span)) } else { None },
            )
        };
        let reached: FxHashSet<(Side, Span)> = branches(true).collect();
        let mut missed: Vec<_> = branches(false).filter(|branch| !reached.contains(branch)).collect();
        missed.sort_by_key(|(side, span)| (side.index(), span.file, span.start, std::cmp::Reverse(span.end)));
        missed.dedup_by(|(side, inner), (same, outer)| {
            side == same && inner.file == outer.file && inner.end <= outer.end
        });
        missed
    }
}

fn mark(programs: [&Program; 2], wanted: &dyn Fn(usize) -> bool) -> (Vec<Mark>, [Program; 2]) {
    let mut marks = Vec::new();
    let marked = Side::BOTH.map(|side| {
        let Program { expr, typed } = programs[side.index()];
        Program {
            expr: Marker { side, marks: &mut marks, wanted, done: FxHashMap::default() }.expr(expr),
            typed: *typed,
        }
    });
    (marks, marked)
}

impl Marker<'_> {
    fn expr(&mut self, expr: &Expr) -> Expr {
        let key = if let Kind::Def(def) = expr.kind() { Arc::as_ptr(def) as usize } else { expr.id() };
        if let Some(done) = self.done.get(&key) {
            return done.clone();
        }
        let marked = match expr.kind() {
            Kind::Def(def) => {
                let body = frontend::deep(|| self.expr(&def.body));
                Expr::new(Kind::Def(Arc::new(Def { name: def.name.clone(), body })), expr.span())
            }
            _ => {
                let inside = expr.map_children(|child| self.expr(child));
                self.root(expr, &inside).map_or(inside, |marked| marked.at(expr.span()))
            }
        };
        self.done.insert(key, marked.clone());
        marked
    }

    /// Marks the outermost form of `inside`, which is `original` with its parts marked.
    fn root(&mut self, original: &Expr, inside: &Expr) -> Option<Expr> {
        let spans: Vec<Span> = original.children().map(Expr::span).collect();
        let [first, second] = TEMPORARIES.map(Expr::var);
        Some(match inside.kind() {
            Kind::If(test, yes, no) => {
                Expr::if_else(test.clone(), self.branch(yes, spans[1]), self.branch(no, spans[2]))
            }
            Kind::Case(subject, left, right) => {
                let mut arm = |arm: &Arm, span| (arm.binder.clone(), self.branch(&arm.body, span));
                Expr::case(subject.clone(), arm(left, spans[1]), arm(right, spans[2]))
            }
            Kind::Fun { this, param, body } if !matches!(body.kind(), Kind::Fun { .. }) => {
                Kind::Fun { this: this.clone(), param: param.clone(), body: self.branch(body, spans[0]) }
                    .into()
            }
            Kind::Unary(Unary::Load, _) => {
                let record = self.record(Mark::Load, first.clone())?;
                Expr::let_in(TEMPORARIES[0], inside.clone(), Expr::seq(record, first))
            }
            Kind::Binary(
                operator @ (Binary::Eq(_) | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge),
                left,
                right,
            ) if !matches!(left.kind(), Kind::Binary(Binary::Rand, ..))
                || !matches!(right.kind(), Kind::Int(_)) =>
            {
                let record = self.record(Mark::Operands, Expr::pair(first.clone(), second.clone()))?;
                let compare = Expr::seq(record, Expr::binary(*operator, first, second).at(inside.span()));
                Expr::let_in(
                    TEMPORARIES[1],
                    right.clone(),
                    Expr::let_in(TEMPORARIES[0], left.clone(), compare),
                )
            }
            _ => return None,
        })
    }

    fn branch(&mut self, body: &Expr, span: Span) -> Expr {
        self.record(Mark::Branch(self.side, span), Expr::unit())
            .map_or(body.clone(), |record| Expr::seq(record, body.clone()))
    }

    fn record(&mut self, mark: Mark, value: Expr) -> Option<Expr> {
        let number = self.marks.len();
        self.marks.push(mark);
        (self.wanted)(number).then(|| Expr::unary(Unary::Observe(FIRST_MARK + number as u32), value))
    }
}
