//! Which sites some context could reach, going by constants alone.
//!
//! This is conditional constant propagation through calls (0-CFA). It sees what the optimiser does not: a flag that is
//! passed once, and kept by a closure that the context gets.

use std::sync::Arc;

use frontend::core::{Binary, Binder, Expr, Kind, Unary, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// The expressions that it may visit in all. A report is not worth waiting for.
const STEPS: usize = 2_000_000;

/// What an expression may give. Where it gives nothing, there is `None` in place of one of these.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Bool(bool),
    Int(i64),
    /// An `Inr` or an `Inl` of anything.
    Sum(bool),
    /// An index into the functions.
    Function(usize),
    /// Any function among these has escaped.
    Any,
}

/// The def that some code is in, or 0. Variables are numbered afresh in each.
type Scope = usize;

struct Function<'a> {
    scope: Scope,
    binders: [Option<&'a Binder>; 2],
    body: &'a Expr,
    result: Option<Value>,
    has_escaped: bool,
    /// The last round in which its body was visited.
    round: usize,
}

#[derive(Default)]
struct Analysis<'a> {
    variables: FxHashMap<(Scope, Var), Value>,
    functions: Vec<Function<'a>>,
    numbers: FxHashMap<(Scope, usize), usize>,
    /// What each def gave in this round.
    defs: FxHashMap<Scope, Option<Value>>,
    sites: FxHashSet<u32>,
    round: usize,
    has_changed: bool,
    steps: usize,
}

/// The sites of the `Observe`s that may run, unless the program is too large to tell.
pub fn sites(program: &Expr) -> Option<FxHashSet<u32>> {
    let mut analysis = Analysis { has_changed: true, ..Analysis::default() };
    while std::mem::take(&mut analysis.has_changed) && analysis.steps < STEPS {
        analysis.round += 1;
        analysis.defs.clear();
        let value = analysis.visit(program, 0);
        analysis.escape(value);
        for function in 0..analysis.functions.len() {
            if analysis.functions[function].has_escaped {
                let result = analysis.call(function, Value::Any);
                analysis.escape(result);
            }
        }
    }
    (analysis.steps < STEPS).then_some(analysis.sites)
}

impl<'a> Analysis<'a> {
    fn visit(&mut self, expr: &'a Expr, scope: Scope) -> Option<Value> {
        self.steps += 1;
        (self.steps < STEPS).then(|| frontend::deep(|| self.form(expr, scope)))?
    }

    fn form(&mut self, expr: &'a Expr, scope: Scope) -> Option<Value> {
        match expr.kind() {
            Kind::Diverge | Kind::Stuck => None,
            Kind::Unit => Some(Value::Any),
            Kind::Bool(value) => Some(Value::Bool(*value)),
            Kind::Int(value) => Some(i64::try_from(value).map_or(Value::Any, Value::Int)),
            Kind::Var(var) => self.variables.get(&(scope, *var)).copied(),
            Kind::Def(def) => {
                let scope = Arc::as_ptr(def) as Scope;
                let value = self.defs.get(&scope).copied().unwrap_or_else(|| self.visit(&def.body, scope));
                self.defs.insert(scope, value);
                value
            }
            Kind::Fun { this, param, body } => {
                Some(Value::Function(*self.numbers.entry((scope, expr.id())).or_insert_with(|| {
                    let binders = [this.as_ref(), param.as_ref()];
                    self.functions.push(Function {
                        scope,
                        binders,
                        body,
                        result: None,
                        has_escaped: false,
                        round: 0,
                    });
                    self.functions.len() - 1
                })))
            }
            Kind::App(function, argument) => {
                match (self.visit(argument, scope)?, self.visit(function, scope)?) {
                    (argument, Value::Function(function)) => self.call(function, argument),
                    (argument, _) => self.escape(Some(argument)),
                }
            }
            Kind::Let(binder, value, body) => {
                let value = self.visit(value, scope)?;
                self.bind(scope, binder.as_ref(), value);
                self.visit(body, scope)
            }
            Kind::If(test, yes, no) => {
                let test = self.visit(test, scope)?;
                let [yes, no] = [(yes, false), (no, true)].map(|(branch, other)| {
                    (test != Value::Bool(other)).then(|| self.visit(branch, scope))?
                });
                self.join(yes, no)
            }
            Kind::Case(subject, left, right) => {
                let subject = self.visit(subject, scope)?;
                let [left, right] = [(left, true), (right, false)].map(|(arm, other)| {
                    self.bind(scope, arm.binder.as_ref(), Value::Any);
                    (subject != Value::Sum(other)).then(|| self.visit(&arm.body, scope))?
                });
                self.join(left, right)
            }
            Kind::Unary(operator, operand) => {
                let operand = self.visit(operand, scope)?;
                self.escape(Some(operand));
                self.sites.extend(if let Unary::Observe(site) = operator { Some(*site) } else { None });
                Some(match (operator, operand) {
                    (Unary::Not, Value::Bool(value)) => Value::Bool(!value),
                    (Unary::Inl | Unary::Inr, _) => Value::Sum(*operator == Unary::Inr),
                    _ => Value::Any,
                })
            }
            Kind::Binary(operator, left, right) => {
                let (right, left) = (self.visit(right, scope)?, self.visit(left, scope)?);
                self.escape(Some(left));
                self.escape(Some(right));
                Some(fold(*operator, left, right).unwrap_or(Value::Any))
            }
        }
    }

    fn call(&mut self, number: usize, argument: Value) -> Option<Value> {
        let Function { scope, binders: [this, param], body, round, .. } = self.functions[number];
        self.bind(scope, this, Value::Function(number));
        self.bind(scope, param, argument);
        if round < self.round {
            self.functions[number].round = self.round;
            let (found, known) = (self.visit(body, scope), self.functions[number].result);
            self.functions[number].result = self.join(known, found);
            self.has_changed |= self.functions[number].result != known;
        }
        self.functions[number].result
    }

    fn bind(&mut self, scope: Scope, binder: Option<&Binder>, value: Value) {
        let Some(Binder { var, .. }) = binder else { return };
        let known = self.variables.get(&(scope, *var)).copied();
        if let Some(value) = self.join(known, Some(value)).filter(|value| Some(*value) != known) {
            self.variables.insert((scope, *var), value);
            self.has_changed = true;
        }
    }

    fn join(&mut self, a: Option<Value>, b: Option<Value>) -> Option<Value> {
        if a == b || a.is_none() || b.is_none() {
            return a.or(b);
        }
        self.escape(a);
        self.escape(b)
    }

    /// Loses track of a value: if it is a function, anybody may call it with anything.
    fn escape(&mut self, value: Option<Value>) -> Option<Value> {
        if let Some(Value::Function(function)) = value {
            self.has_changed |= !std::mem::replace(&mut self.functions[function].has_escaped, true);
        }
        Some(Value::Any)
    }
}

fn fold(operator: Binary, left: Value, right: Value) -> Option<Value> {
    Some(match (operator, left, right) {
        (Binary::Eq(_), Value::Bool(_), Value::Bool(_)) | (Binary::Eq(_), Value::Int(_), Value::Int(_)) => {
            Value::Bool(left == right)
        }
        (Binary::Lt, Value::Int(a), Value::Int(b)) | (Binary::Gt, Value::Int(b), Value::Int(a)) => {
            Value::Bool(a < b)
        }
        (Binary::Le, Value::Int(a), Value::Int(b)) | (Binary::Ge, Value::Int(b), Value::Int(a)) => {
            Value::Bool(a <= b)
        }
        (Binary::Add, Value::Int(a), Value::Int(b)) => Value::Int(a.checked_add(b)?),
        (Binary::Sub, Value::Int(a), Value::Int(b)) => Value::Int(a.checked_sub(b)?),
        (Binary::Mul, Value::Int(a), Value::Int(b)) => Value::Int(a.checked_mul(b)?),
        _ => return None,
    })
}
