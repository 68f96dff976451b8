//! A probe as a core function that records what it sees.

use frontend::claim::Relation;
use frontend::core::{Binary, Binder, Derivation, Equality, Expr, Kind, Program, Unary, Var};
use frontend::types::Type;
use frontend::value::Value;

use super::{Arm, Callback, Form, Id, Pattern, Probe, Selector, Shape, Source, Step, Term, Unroll};
use crate::exact;
use crate::search::tuning::exact::MOST_STEPS;

/// Where a probe's observations go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recording {
    /// To the engine's record.
    Record,
    /// Into the result, as a list of sites and values with the latest first: the exact semantics has no record.
    Result,
}

struct Lowering<'a> {
    relation: &'a Relation,
    /// The reference that holds the list, for [`Recording::Result`].
    log: Option<Var>,
    /// Variables from here up are free for temporaries.
    next: Id,
    /// Each id has a companion variable this far above it.
    ids: Id,
}

impl Probe {
    pub fn lower(&self, relation: &Relation, recording: Recording) -> Program {
        let mut lowering = Lowering { relation, log: None, next: 2 * self.ids, ids: self.ids };
        lowering.log = (recording == Recording::Result).then(|| lowering.temporary());
        let result = lowering.log.map_or_else(Expr::unit, |log| Expr::unary(Unary::Load, Expr::var(log)));
        let (param, body) = lowering.arm(&self.root, false, result);
        let mut expr = Expr::fun(param, body);
        if !self.given.is_empty() {
            let program = lowering.temporary();
            let result = self
                .given
                .iter()
                .fold(Expr::var(program), |call, value| Expr::app(call, lowering.term(value)));
            expr = Expr::fun(Some(program.into()), Expr::app(expr, result));
        }
        if let Some(log) = lowering.log {
            expr = Expr::let_in(log, Expr::unary(Unary::Alloc, Expr::unary(Unary::Inl, Expr::unit())), expr);
        }
        Program::derived(expr, &[&relation.left, &relation.right], Derivation::TypeDirected)
    }

    /// What [`Probe::given`] comes to.
    pub fn given_values(&self, relation: &Relation) -> Option<Vec<Value>> {
        let mut lowering = Lowering { relation, log: None, next: 2 * self.ids, ids: self.ids };
        let value = |term| {
            let program = Program::untyped(lowering.term(term));
            let ending = exact::sample(&program, 0, 0, &exact::Budget::steps(MOST_STEPS)).ending;
            if let exact::Ending::Value(value) = ending { Some(value) } else { None }
        };
        self.given.iter().map(value).collect()
    }
}

impl Lowering<'_> {
    fn temporary(&mut self) -> Var {
        self.next += 1;
        Var(self.next - 1)
    }

    fn arm(&mut self, arm: &Arm, matters: bool, last: Expr) -> (Option<Binder>, Expr) {
        let body = self.block(&arm.body, last);
        let (var, body) = self.bind(&arm.pattern, matters, body);
        (Some(var.into()), body)
    }

    /// A variable for the whole value, and `rest` with the pattern's slots bound and recorded.
    fn bind(&mut self, pattern: &Pattern, matters: bool, rest: Expr) -> (Var, Expr) {
        let rest = pattern.sites(matters).iter().rev().fold(rest, |rest, site| {
            let value = if site.ty == Type::Unit { Expr::unit() } else { var(site.id) };
            Expr::seq(self.observe(site.id, value), rest)
        });
        self.take_apart(&pattern.shape(), rest)
    }

    fn take_apart(&mut self, shape: &Shape<'_>, rest: Expr) -> (Var, Expr) {
        let parts = match shape {
            Shape::Slot(slot) => return (Var(slot.id), rest),
            Shape::Pair(parts) => parts,
        };
        let whole = self.temporary();
        let body = parts.iter().zip([Unary::Fst, Unary::Snd]).fold(rest, |rest, (part, projection)| {
            let (var, rest) = frontend::deep(|| self.take_apart(part, rest));
            Expr::let_in(var, Expr::unary(projection, Expr::var(whole)), rest)
        });
        (whole, body)
    }

    fn observe(&self, site: Id, value: Expr) -> Expr {
        let Some(log) = self.log else { return Expr::unary(Unary::Observe(site), value) };
        let entries =
            Expr::pair(Expr::pair(Expr::int(site), value), Expr::unary(Unary::Load, Expr::var(log)));
        Expr::binary(Binary::Store, Expr::var(log), Expr::unary(Unary::Inr, entries))
    }

    fn block(&mut self, steps: &[Step], last: Expr) -> Expr {
        steps.iter().rev().fold(last, |rest, step| frontend::deep(|| self.step(step, rest)))
    }

    fn step(&mut self, step: &Step, rest: Expr) -> Expr {
        let effect = match step {
            Step::Let(pattern, source) => {
                let (whole, rest) = self.bind(pattern, source.runs_program(), rest);
                return Expr::let_in(whole, self.source(source), rest);
            }
            Step::Write(cell, value) => Expr::binary(Binary::Store, var(*cell), self.term(value)),
            Step::Case(subject, arms) => Expr::case(
                var(*subject),
                self.arm(&arms[0], true, Expr::unit()),
                self.arm(&arms[1], true, Expr::unit()),
            ),
            Step::Repeat { index, times, body } => {
                let iteration = self.block(body, self.again(*index));
                self.counted(*index, below(*index, *times, iteration, Expr::unit()))
            }
            Step::When(test, body) => {
                Expr::if_else(self.term(test), self.block(body, Expr::unit()), Expr::unit())
            }
            Step::Open(_) => unreachable!("elaboration fills every open step"),
        };
        Expr::seq(effect, rest)
    }

    /// `(rec go index -> body) 0`.
    fn counted(&self, index: Id, body: Expr) -> Expr {
        let function =
            Kind::Fun { this: Some(Var(self.ids + index).into()), param: Some(Var(index).into()), body };
        Expr::app(function.into(), Expr::int(0))
    }

    /// `go (index + 1)`.
    fn again(&self, index: Id) -> Expr {
        Expr::app(var(self.ids + index), successor(index))
    }

    fn source(&mut self, source: &Source) -> Expr {
        match source {
            Source::Call(function, argument) => Expr::app(var(*function), self.term(argument)),
            Source::Using(number, subject) => {
                Expr::app(self.relation.using[*number].program.expr.clone(), var(*subject))
            }
            Source::Instantiate(subject, _) => Expr::app(var(*subject), Expr::unit()),
            Source::Read(cell) => Expr::unary(Unary::Load, var(*cell)),
            Source::Unfold(subject) | Source::Unpack(subject) => var(*subject),
            Source::Make(value) => self.term(value),
        }
    }

    fn term(&mut self, term: &Term) -> Expr {
        frontend::deep(|| match &term.form {
            Form::Unit => Expr::unit(),
            Form::Bool(value) => Expr::bool(*value),
            Form::Int(value) => Expr::int(value.clone()),
            Form::Var(id) => var(*id),
            Form::Pair(parts) => Expr::pair(self.term(&parts[0]), self.term(&parts[1])),
            Form::Inject(is_right, part) => {
                Expr::unary(if *is_right { Unary::Inr } else { Unary::Inl }, self.term(part))
            }
            Form::Fold(part) | Form::Pack(_, part) => self.term(part),
            Form::Ref(contents) => Expr::unary(Unary::Alloc, self.term(contents)),
            Form::Tape(bound) => Expr::unary(Unary::AllocTape, self.term(bound)),
            Form::Binary(operator, parts) => {
                let is_checked = matches!(operator, Binary::Eq(_)) && !self.relation.left.typed;
                let operator = if is_checked { Binary::Eq(Equality::Unboxed) } else { *operator };
                Expr::binary(operator, self.term(&parts[0]), self.term(&parts[1]))
            }
            Form::If(parts) => {
                Expr::if_else(self.term(&parts[0]), self.term(&parts[1]), self.term(&parts[2]))
            }
            Form::Select(whole, path) => {
                let whole = self.term(whole);
                self.select(whole, path)
            }
            Form::Natural(number) => {
                let value = self.temporary();
                let is_negative = Expr::binary(Binary::Lt, Expr::var(value), Expr::int(0));
                Expr::let_in(
                    value,
                    self.term(number),
                    Expr::if_else(is_negative, Expr::int(0), Expr::var(value)),
                )
            }
            Form::Callback(callback) => self.callback(callback),
            Form::Unroll(unroll) => self.unroll(unroll),
            Form::Rest(index) => self.again(*index),
            Form::Diverge => Kind::Diverge.into(),
            Form::Open | Form::OpenTest | Form::Simplest => unreachable!("elaboration fills every open term"),
        })
    }

    fn select(&mut self, value: Expr, path: &[Selector]) -> Expr {
        let Some((step, rest)) = path.split_first() else { return value };
        let rest = match step {
            Selector::First => return self.select(Expr::unary(Unary::Fst, value), rest),
            Selector::Second => return self.select(Expr::unary(Unary::Snd, value), rest),
            Selector::Left | Selector::Right => rest.to_vec(),
            Selector::Item(0) | Selector::Each => [&[Selector::First], rest].concat(),
            Selector::Item(number) => [&[Selector::Second, Selector::Item(number - 1)], rest].concat(),
        };
        let inside = self.temporary();
        let (found, missing) =
            ((Some(inside.into()), self.select(Expr::var(inside), &rest)), (None, Expr::int(-1)));
        if *step == Selector::Left {
            Expr::case(value, found, missing)
        } else {
            Expr::case(value, missing, found)
        }
    }

    fn callback(&mut self, callback: &Callback) -> Expr {
        let result = self.term(&callback.result);
        let (param, body) = self.arm(&callback.arm, true, result);
        let function = |body| Expr::from(Kind::Fun { this: Some(Var(callback.this).into()), param, body });
        if !callback.counts {
            return function(body);
        }
        let (calls, counter) = (callback.calls, self.ids + callback.calls);
        let body = Expr::seq(Expr::binary(Binary::Store, var(counter), successor(calls)), body);
        let body = Expr::let_in(Var(calls), Expr::unary(Unary::Load, var(counter)), body);
        Expr::let_in(Var(counter), Expr::unary(Unary::Alloc, Expr::int(0)), function(body))
    }

    fn unroll(&mut self, unroll: &Unroll) -> Expr {
        let layer = self.term(&unroll.layer);
        let body = match &unroll.end {
            Some((layers, end)) => below(unroll.index, *layers, layer, self.term(end)),
            None => layer,
        };
        self.counted(unroll.index, body)
    }
}

fn var(id: Id) -> Expr {
    Expr::var(Var(id))
}

fn successor(id: Id) -> Expr {
    Expr::binary(Binary::Add, var(id), Expr::int(1))
}

fn below(index: Id, limit: u32, yes: Expr, no: Expr) -> Expr {
    Expr::if_else(Expr::binary(Binary::Lt, var(index), Expr::int(limit)), yes, no)
}
