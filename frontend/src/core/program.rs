//! Whole programs, and the only ways in which one comes to count as typed.
//!
//! The engines check nothing in a typed program, so a wrong mark is undefined behaviour. Outside this crate the
//! mark can be read and dropped, but not set: it is only passed on, by a [`Derivation`].

use std::ops::Deref;

use super::Expr;

/// A closed expression, ready to run. Its [`Parts`] can be read, but not assigned.
///
/// ```compile_fail,E0594
/// use flipcheck_frontend::core::{Expr, Program};
/// Program::untyped(Expr::unit()).typed = true;
/// ```
#[derive(Clone, Debug)]
pub struct Program(Parts);

#[derive(Clone, Debug)]
pub struct Parts {
    pub expr: Expr,
    /// Whether the type checker vouches that every operation has operands of the kinds that it needs.
    pub typed: bool,
}

/// Each way of making a program from others that keeps it well typed, with the reason.
#[derive(Clone, Copy, Debug)]
pub enum Derivation {
    /// Only `Observe` is added, which takes a value of any type and changes none.
    Instrumentation,
    /// A function is applied to a program or a value of the type that it was checked to take.
    Application,
    /// Each part is built for the type at which it is used, starting from the type that the sources were
    /// checked to have.
    TypeDirected,
}

impl Program {
    /// One that runs with checks, which is safe whatever it is.
    pub fn untyped(expr: Expr) -> Program {
        Program(Parts { expr, typed: false })
    }

    /// For the type checker alone.
    pub(crate) fn type_checked(expr: Expr) -> Program {
        Program(Parts { expr, typed: true })
    }

    /// One that is typed if it has sources, and all of them are.
    pub fn derived(expr: Expr, sources: &[&Program], _: Derivation) -> Program {
        Program(Parts { expr, typed: !sources.is_empty() && sources.iter().all(|source| source.typed) })
    }

    /// The same program, to be run with checks.
    pub fn with_checks(&self) -> Program {
        Program::untyped(self.expr.clone())
    }

    /// This function applied to `argument`: a context around a program.
    pub fn apply(&self, argument: &Program) -> Program {
        let expr = Expr::app(self.expr.clone(), argument.expr.clone());
        Program::derived(expr, &[self, argument], Derivation::Application)
    }
}

impl Deref for Program {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}
