//! Copies of the two programs that record where they go.

mod reach;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use frontend::core::{Arm, Binary, Def, Derivation, Expr, Kind, Program, Unary, Var};
use frontend::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::ValueRef;
use crate::report::Side;

/// The site of point 0. A probe's own sites are all below it.
pub const FIRST_POINT: u32 = 1 << 30;

/// Variables that no reader makes.
const TEMPORARIES: [Var; 2] = [Var(u32::MAX), Var(u32::MAX - 1)];

/// A place in a program that can be recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    /// The start of a branch or of a function's body. It records `()`.
    Branch(Side, Span),
    /// A comparison. It records the pair of operands.
    Operands,
    /// It records the value loaded.
    Load,
}

/// One passing of a point.
pub struct Hit<'a> {
    pub number: u32,
    pub point: Point,
    pub value: ValueRef<'a>,
    /// Whether the probe observed something since the last one.
    pub follows_probe: bool,
}

/// All points of both programs, and which of them any run has passed.
pub struct Instrumentation {
    programs: [Program; 2],
    points: Vec<Point>,
    /// Whether each is a branch that no run has passed.
    is_unreached: Vec<AtomicBool>,
}

struct Instrumenter<'a> {
    side: Side,
    points: &'a mut Vec<Point>,
    wanted: &'a dyn Fn(usize) -> bool,
    /// Rises with each point that is wanted.
    placed: usize,
    /// The copy of each shared part, and whether it has a point.
    done: FxHashMap<usize, (Expr, bool)>,
}

impl Hit<'_> {
    /// Tells its point from every other, and is never 0.
    pub fn key(&self) -> u64 {
        (FIRST_POINT + self.number).into()
    }
}

impl Instrumentation {
    /// Also gives the programs with every point in place.
    pub fn new(programs: &[Program; 2]) -> (Instrumentation, [Program; 2]) {
        let (points, traced) = instrument(programs, &|_| true);
        let is_branch = |point: &Point| matches!(point, Point::Branch(_, span) if *span != Span::NONE).into();
        (
            Instrumentation {
                programs: programs.clone(),
                is_unreached: points.iter().map(is_branch).collect(),
                points,
            },
            traced,
        )
    }

    /// The programs with points only on the branches that no run has reached, where they cost nothing.
    pub fn watching(&self) -> [Program; 2] {
        instrument(&self.programs, &|number| self.is_unreached[number].load(Relaxed)).1
    }

    /// The programs with points only on their comparisons.
    pub fn comparing(&self) -> [Program; 2] {
        instrument(&self.programs, &|number| self.points[number] == Point::Operands).1
    }

    pub fn hits<'a>(&self, record: impl Iterator<Item = (u32, ValueRef<'a>)>) -> Vec<Hit<'a>> {
        let mut after_probe = false;
        let hit = |(site, value): (u32, _)| {
            let follows_probe = std::mem::replace(&mut after_probe, site < FIRST_POINT);
            let number = site.checked_sub(FIRST_POINT)?;
            Some(Hit { number, point: self.points[number as usize], value, follows_probe })
        };
        record.filter_map(hit).collect()
    }

    #[inline]
    pub fn reach(&self, number: u32) {
        let is_unreached = &self.is_unreached[number as usize];
        // Most have been reached, and a write would make the threads fight over them.
        if is_unreached.load(Relaxed) {
            is_unreached.store(false, Relaxed);
        }
    }

    pub fn count_unreached(&self) -> usize {
        self.is_unreached.iter().filter(|flag| flag.load(Relaxed)).count()
    }

    /// The outermost branches that no run has reached. Pattern matching may make several from one. If it may
    /// `optimise`, it leaves out those that the compiler removes, as no context could reach them.
    pub fn unreached(&self, optimise: bool) -> Vec<(Side, Span)> {
        let live = (optimise && self.count_unreached() > 0).then(|| live_points(&self.watching())).flatten();
        let (mut reached, mut missed) = (FxHashSet::default(), Vec::new());
        for ((point, is_unreached), site) in self.points.iter().zip(&self.is_unreached).zip(FIRST_POINT..) {
            let Point::Branch(side, span) = *point else { continue };
            if !is_unreached.load(Relaxed) {
                reached.insert((side, span));
            } else if live.as_ref().is_none_or(|live| live.contains(&site)) {
                missed.push((side, span));
            }
        }
        missed.retain(|branch| !reached.contains(branch));
        missed.sort_by_key(|(side, span)| (side.index(), span.file, span.start, std::cmp::Reverse(span.end)));
        missed.dedup_by(|(side, inner), (same, outer)| {
            side == same && inner.file == outer.file && inner.end <= outer.end
        });
        missed
    }
}

/// The sites that are left in the programs once they are optimised, and that no constant rules out.
fn live_points(programs: &[Program; 2]) -> Option<FxHashSet<u32>> {
    let mut live = FxHashSet::default();
    for program in programs {
        let module = ir::compile(program, ir::Options { optimise: true, ..ir::Options::default() }).ok()?;
        let insts = module.functions.iter().flat_map(|function| function.insts());
        let sites =
            insts.filter_map(|inst| if let ir::Op::Observe(site) = inst.op { Some(site) } else { None });
        let reachable = reach::sites(&program.expr);
        live.extend(sites.filter(|site| reachable.as_ref().is_none_or(|reachable| reachable.contains(site))));
    }
    Some(live)
}

fn instrument(programs: &[Program; 2], wanted: &dyn Fn(usize) -> bool) -> (Vec<Point>, [Program; 2]) {
    let mut points = Vec::new();
    let copies = Side::BOTH.map(|side| {
        let mut instrumenter =
            Instrumenter { side, points: &mut points, wanted, placed: 0, done: FxHashMap::default() };
        let program = &programs[side.index()];
        Program::derived(instrumenter.expr(&program.expr), &[program], Derivation::Instrumentation)
    });
    (points, copies)
}

impl Instrumenter<'_> {
    fn expr(&mut self, expr: &Expr) -> Expr {
        let key = if let Kind::Def(def) = expr.kind() { Arc::as_ptr(def) as usize } else { expr.id() };
        if let Some(done) = self.done.get(&key) {
            self.placed += usize::from(done.1);
            return done.0.clone();
        }
        let before = self.placed;
        let copy = match expr.kind() {
            Kind::Def(def) => {
                let body = frontend::deep(|| self.expr(&def.body));
                Expr::new(Kind::Def(Arc::new(Def { name: def.name.clone(), body })), expr.span())
            }
            _ => {
                let inside = expr.map_children(|child| self.expr(child));
                self.root(expr, &inside).map_or(inside, |copy| copy.at(expr.span()))
            }
        };
        // What has no point in it stays the same def, which the compiler may know.
        let copy = if self.placed > before { copy } else { expr.clone() };
        self.done.insert(key, (copy.clone(), self.placed > before));
        copy
    }

    /// Puts points on the outermost form of `inside`, which is `original` with points in its parts.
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
                let record = self.record(Point::Load, first.clone())?;
                Expr::let_in(TEMPORARIES[0], inside.clone(), Expr::seq(record, first))
            }
            Kind::Binary(
                operator @ (Binary::Eq(_) | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge),
                left,
                right,
            ) if !matches!(left.kind(), Kind::Binary(Binary::Rand, ..))
                || !matches!(right.kind(), Kind::Int(_)) =>
            {
                let record = self.record(Point::Operands, Expr::pair(first.clone(), second.clone()))?;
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
        self.record(Point::Branch(self.side, span), Expr::unit())
            .map_or(body.clone(), |record| Expr::seq(record, body.clone()))
    }

    fn record(&mut self, point: Point, value: Expr) -> Option<Expr> {
        let number = self.points.len();
        self.points.push(point);
        self.placed += usize::from((self.wanted)(number));
        (self.wanted)(number).then(|| Expr::unary(Unary::Observe(FIRST_POINT + number as u32), value))
    }
}
