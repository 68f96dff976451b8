//! The values of Rocq's terms.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::Environment;
use crate::core::Expr;
use crate::rocq::Name;
use crate::rocq::gallina::{Binding, Gallina};
use crate::rocq::link::Link;
use crate::rocq::problem::Problem;
use crate::source::Span;

#[derive(Clone)]
pub enum Value {
    Number(Link<Number>),
    /// A string, and where it is written.
    Text(Name, Span),
    /// An `expr`, which may have free variables, or a `val`, which has none.
    Program(Expr),
    /// A constructor or a primitive, with the arguments that it has so far.
    Data(Link<(Name, Vec<Value>)>),
    /// A function, or a quantified or conditional proposition.
    Closure(Gallina, Environment),
    /// A quantified variable that was given no value. It may be passed on, but not looked at.
    Arbitrary(Arc<Binding>),
    /// Likewise, something that only Rocq could infer.
    Omitted(Name),
    /// Likewise, something whose value could not be found.
    Failed(Problem),
    /// A value that `solve` is looking for, by its number.
    Hole(usize),
}

/// A `nat`, a `Z` or a rational `R`.
pub struct Number {
    pub value: RBig,
    /// False if an operation in no known scope was rounded as one on nats is.
    pub is_sure: bool,
}

impl Value {
    pub fn number(value: RBig) -> Value {
        Value::Number(Link::new(Number { value, is_sure: true }))
    }

    pub fn bool(value: bool) -> Value {
        Value::data(if value { "true" } else { "false" }, Vec::new())
    }

    pub fn data(name: impl Into<Name>, arguments: Vec<Value>) -> Value {
        Value::Data(Link::new((name.into(), arguments)))
    }

    /// Whether it is a probability that only running a program can tell, or arithmetic on one.
    pub fn is_probability(&self) -> bool {
        matches!(
            self.parts().unwrap_or_default(),
            ("lim_exec" | "Rplus" | "Rminus" | "Rmult" | "Rdiv", [_, _]) | ("SeriesC" | "Rabs", [_])
        )
    }

    /// Whether a `val` that is made of it is not known yet.
    pub fn is_pattern(&self) -> bool {
        match self {
            Value::Arbitrary(_) | Value::Hole(_) | Value::Failed(_) => true,
            Value::Data(data) => data.1.iter().any(|part| crate::deep(|| part.is_pattern())),
            _ => false,
        }
    }

    pub fn parts(&self) -> Option<(&str, &[Value])> {
        if let Value::Data(data) = self { Some((&data.0, &data.1)) } else { None }
    }
}
