//! Statements about every well-typed adversary. Where each side ends by handing one value to the adversary, the
//! adversary is just a context for those values.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::claim::Instance;
use crate::core::{Arm, Binder, Expr, Kind, Var};
use crate::rocq::evaluate::{Adversary, Evaluator, Value};
use crate::rocq::link::Chain;
use crate::rocq::problem::{Budget, Problem, Result};

/// Rewrites a program that ends in a call of the adversary into one that gives the call's arguments.
struct Rewriter<'a> {
    adversary: &'a Adversary,
    arity: usize,
    budget: &'a Budget,
    /// The next variable that no string has the number of. They count down.
    fresh: u32,
}

/// The variables in scope, and whether each stands for the adversary.
type Scope = Chain<(Var, bool)>;

impl Evaluator<'_> {
    pub(super) fn has_adversary(&self, programs: &[Expr]) -> bool {
        self.choices.adversaries.iter().any(|adversary| programs.iter().any(|side| adversary.is_in(side)))
    }

    /// Some adversary gives `true` exactly when a given context ends, and another `false`. So whichever answer the
    /// statement counts, it is the claim about contexts.
    pub(super) fn against_adversary(
        &mut self,
        sides: [Expr; 2],
        symmetric: bool,
        slack: RBig,
    ) -> Result<Instance> {
        let mut used =
            self.choices.adversaries.iter().filter(|found| sides.iter().any(|side| found.is_in(side)));
        let (Some(adversary), None) = (used.next().cloned(), used.next()) else {
            return Err(self.problem("it has several arbitrary adversaries; state it for one"));
        };
        let (name, span) = (&adversary.binding.name, adversary.binding.span);
        let (mut parameters, mut result) = (Vec::new(), &adversary.ty);
        loop {
            match result.parts().unwrap_or_default() {
                ("interp", [ty, _]) => result = ty,
                ("TArrow" | "lrel_arr", [parameter, rest]) => {
                    parameters.push(parameter.clone());
                    result = rest;
                }
                ("TBool" | "lrel_bool", []) if !parameters.is_empty() => break,
                _ => {
                    let message = format!(
                        "the arbitrary `{name}` is no function to booleans; state it for a concrete one"
                    );
                    return Err(Problem::new(span, message));
                }
            }
        }
        let mut rewriter =
            Rewriter { adversary: &adversary, arity: parameters.len(), budget: self.budget, fresh: u32::MAX };
        let [Some(left), Some(right)] = sides.map(|side| rewriter.tail(&side, &Scope::default())) else {
            self.budget.enter(self.place)?;
            let message = format!(
                "a side does not end in its one call of the arbitrary `{name}`; state it for a concrete one"
            );
            return Err(Problem::new(span, message));
        };
        let tuple = parameters.into_iter().reduce(|left, right| Value::data("TProd", vec![left, right]));
        let ty = self.closed_type(&tuple.unwrap_or_else(|| Value::data("TUnit", Vec::new())))?;
        self.related([left, right], &ty, symmetric, slack)
    }
}

impl Adversary {
    fn is(&self, expr: &Expr) -> bool {
        matches!((expr.kind(), self.marker.kind()), (Kind::Def(found), Kind::Def(own)) if Arc::ptr_eq(found, own))
    }

    fn is_in(&self, program: &Expr) -> bool {
        program.descendants().any(|part| self.is(part))
    }
}

impl Rewriter<'_> {
    fn tail(&mut self, program: &Expr, scope: &Scope) -> Option<Expr> {
        let _level = self.budget.enter(program.span()).ok()?;
        let kind = crate::deep(|| match program.kind() {
            Kind::Def(def) => Some(self.tail(&def.body, &Scope::default())?.kind().clone()),
            Kind::Let(Some(binder), value, body) if matches!(body.kind(), Kind::Var(var) if *var == binder.var) => {
                Some(self.tail(value, scope)?.kind().clone())
            }
            Kind::Let(binder, value, body) if self.is_adversary(value, scope) => {
                Some(self.tail(body, &bound(scope, binder, true))?.kind().clone())
            }
            Kind::Let(binder, value, body) => {
                let value = self.plain(value, scope)?;
                Some(Kind::Let(binder.clone(), value, self.tail(body, &bound(scope, binder, false))?))
            }
            Kind::If(condition, yes, no) => {
                Some(Kind::If(self.plain(condition, scope)?, self.tail(yes, scope)?, self.tail(no, scope)?))
            }
            Kind::Case(subject, left, right) => {
                let subject = self.plain(subject, scope)?;
                let mut arm = |Arm { binder, body }: &Arm| {
                    Some(Arm { binder: binder.clone(), body: self.tail(body, &bound(scope, binder, false))? })
                };
                Some(Kind::Case(subject, arm(left)?, arm(right)?))
            }
            Kind::App(..) => Some(self.call(program, scope)?.kind().clone()),
            _ => None,
        })?;
        Some(Expr::new(kind, program.span()))
    }

    /// The arguments of a call of the adversary, as a tuple. Any other function is entered.
    fn call(&mut self, call: &Expr, scope: &Scope) -> Option<Expr> {
        let (mut function, mut arguments) = (call, Vec::new());
        while let Kind::App(inner, argument) = function.kind() {
            arguments.push(argument);
            function = inner;
        }
        arguments.reverse();
        if self.is_adversary(function, scope) {
            let arguments: Option<Vec<_>> =
                arguments.iter().map(|argument| self.plain(argument, scope)).collect();
            return arguments
                .filter(|arguments| arguments.len() == self.arity)?
                .into_iter()
                .reduce(Expr::pair);
        }
        // The arguments run first, from right to left, and no variable of the function may capture theirs.
        let variables: Vec<Var> = (0..arguments.len() as u32).map(|index| Var(self.fresh - index)).collect();
        self.fresh -= arguments.len() as u32;
        let entered = self.entered(function, &variables)?;
        let bind =
            |body, (variable, argument): (&Var, &Expr)| Expr::let_in(*variable, argument.clone(), body);
        self.tail(&variables.iter().zip(arguments).fold(entered, bind), scope)
    }

    /// `function` applied to `arguments`, as `let`s around its body.
    fn entered(&self, function: &Expr, arguments: &[Var]) -> Option<Expr> {
        let _level = self.budget.enter(function.span()).ok()?;
        let Some((first, rest)) = arguments.split_first() else { return Some(function.clone()) };
        crate::deep(|| match function.kind() {
            Kind::Def(def) if !self.adversary.is(function) => self.entered(&def.body, arguments),
            Kind::Fun { this: None, param, body } => {
                Some(Kind::Let(param.clone(), Expr::var(*first), self.entered(body, rest)?).into())
            }
            Kind::Let(binder, value, body) => {
                Some(Kind::Let(binder.clone(), value.clone(), self.entered(body, arguments)?).into())
            }
            _ => None,
        })
    }

    fn is_adversary(&self, expr: &Expr, scope: &Scope) -> bool {
        let Kind::Var(var) = expr.kind() else { return self.adversary.is(expr) };
        let mut bound = scope.iter().inspect(|_| self.budget.spend(1));
        bound.find(|(found, _)| found == var).is_some_and(|(_, is_adversary)| *is_adversary)
    }

    /// `expr`, unless it may use the adversary.
    fn plain(&self, expr: &Expr, scope: &Scope) -> Option<Expr> {
        (!self.may_use(expr, scope)).then(|| expr.clone())
    }

    fn may_use(&self, expr: &Expr, scope: &Scope) -> bool {
        self.budget.spend(1);
        match expr.kind() {
            Kind::Def(_) => {
                expr.descendants().inspect(|_| self.budget.spend(1)).any(|part| self.adversary.is(part))
            }
            Kind::Var(_) => self.is_adversary(expr, scope),
            _ => {
                self.budget.is_spent()
                    || expr.children().any(|part| crate::deep(|| self.may_use(part, scope)))
            }
        }
    }
}

fn bound(scope: &Scope, binder: &Option<Binder>, is_adversary: bool) -> Scope {
    binder.as_ref().map_or_else(|| scope.clone(), |binder| scope.with((binder.var, is_adversary)))
}
