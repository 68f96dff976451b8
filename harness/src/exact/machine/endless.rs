//! Two proofs of divergence for runs whose configurations never repeat, because an argument or the stack grows.

use frontend::core::{Binder, Expr, Kind, Var};
use frontend::deep;
use rustc_hash::FxHashSet;

use super::{Event, Machine, Word};
use crate::exact::Exhausted;

/// If `fun` is `rec f x₁ … xₙ -> e`, and every path through `e` diverges or calls `f` on `n` arguments, gives `n`.
/// Such a call cannot return: the shortest one that did would contain a shorter one.
pub fn endless_arity(fun: &Expr) -> Option<usize> {
    let Kind::Fun { this: Some(this), body, .. } = fun.kind() else { return None };
    let mut recursion = Recursion { name: this.var, arity: 1 };
    let mut body = body;
    while let Kind::Fun { this: None, param, body: inner } = body.kind() {
        if recursion.is_shadowed_by(param) {
            return None;
        }
        recursion.arity += 1;
        body = inner;
    }
    recursion.is_certain_in(body).then_some(recursion.arity)
}

struct Recursion {
    name: Var,
    arity: usize,
}

impl Recursion {
    fn is_certain_in(&self, expr: &Expr) -> bool {
        let under = |binder, body| !self.is_shadowed_by(binder) && self.is_certain_in(body);
        deep(|| match expr.kind() {
            Kind::Diverge => true,
            Kind::App(function, _) if self.is_call(expr) || is_diverge(function) => true,
            Kind::App(..) | Kind::Unary(..) | Kind::Binary(..) => {
                expr.children().any(|operand| self.is_certain_in(operand))
            }
            Kind::Let(binder, value, body) => self.is_certain_in(value) || under(binder, body),
            Kind::If(test, yes, no) => {
                self.is_certain_in(test) || (self.is_certain_in(yes) && self.is_certain_in(no))
            }
            Kind::Case(subject, left, right) => {
                self.is_certain_in(subject) || [left, right].iter().all(|arm| under(&arm.binder, &arm.body))
            }
            _ => false,
        })
    }

    fn is_call(&self, expr: &Expr) -> bool {
        let head = (0..self.arity).try_fold(expr, |call, _| match call.kind() {
            Kind::App(function, _) => Some(function),
            _ => None,
        });
        matches!(head.map(Expr::kind), Some(Kind::Var(var)) if *var == self.name)
    }

    fn is_shadowed_by(&self, binder: &Option<Binder>) -> bool {
        binder.as_ref().is_some_and(|binder| binder.var == self.name)
    }
}

fn is_diverge(function: &Expr) -> bool {
    let Kind::Def(def) = function.kind() else { return false };
    matches!(def.body.kind(), Kind::Fun { body, .. } if matches!(body.kind(), Kind::Diverge))
}

impl Machine<'_> {
    /// Runs for about `quota` steps, and tells whether a call that has not returned is made again, with the same
    /// arguments and the same reachable store and no draw in between. Then it will be made again for ever.
    pub fn repeats_forever(&mut self, quota: u64) -> Result<bool, Exhausted> {
        let until = self.meter.used() + quota;
        let mut unreturned: Vec<(isize, Word)> = Vec::new();
        let mut calls = FxHashSet::default();
        while self.meter.used() < until {
            let Event::Call { tail } = self.run(0)? else { break };
            // Since the last call there have only been returns, down to the frame that made this one.
            let caller = self.depth() - isize::from(!tail);
            while let Some((_, returned)) = unreturned.pop_if(|(depth, _)| *depth > caller) {
                calls.remove(&returned);
            }
            let call = self.freeze_call()?;
            if !calls.insert(call) {
                return Ok(true);
            }
            unreturned.push((self.depth(), call));
        }
        Ok(false)
    }
}
