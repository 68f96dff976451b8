//! Evaluates one boolean function on many pairs of values, without preparing it again for each.

use frontend::core::{Derivation, Expr, Program};
use frontend::value::{Token, Value};

use super::machine::{Code, Machine, Steps};
use super::sample::{Ending, finish};
use super::{Budget, Exhausted};

pub struct Predicate(Code);

/// Answers for a [`Predicate`], all within one budget.
pub struct Tester<'p>(Machine<'p>);

pub enum NoAnswer {
    Draws,
    /// It diverges, is stuck, or gives something else.
    NotBoolean,
    Exhausted(Exhausted),
}

impl From<Exhausted> for NoAnswer {
    fn from(exhausted: Exhausted) -> Self {
        NoAnswer::Exhausted(exhausted)
    }
}

impl Predicate {
    pub fn new(function: &Program) -> Predicate {
        let applied = Expr::app(function.expr.clone(), Expr::var(Code::INPUT));
        Predicate(Code::new(&Program::derived(applied, &[function], Derivation::Application), 0, Steps::Free))
    }

    pub fn tester(&self, budget: &Budget) -> Tester<'_> {
        Tester(Machine::new(&self.0, budget))
    }
}

impl Tester<'_> {
    /// For values that are plain data.
    pub fn holds(&mut self, left: &Value, right: &Value) -> Result<bool, NoAnswer> {
        self.0.restart([left, right])?;
        match finish(&mut self.0, |_, _| Err(NoAnswer::Draws))? {
            Ending::Value(value) if matches!(value.0[..], [Token::Bool(_)]) => Ok(value.is_true()),
            _ => Err(NoAnswer::NotBoolean),
        }
    }
}
