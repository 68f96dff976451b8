//! A bound on the work of checking, which is exponential at worst for both types and patterns.

use std::cell::Cell;

use super::Result;
use crate::diagnostic::Diagnostic;
use crate::limits::CHECKING_STEPS;
use crate::source::Span;

/// The steps taken so far. Once they run out a walk may stop early with any answer, so whoever uses that answer
/// must call [`Effort::check`] first.
#[derive(Default)]
pub struct Effort(Cell<usize>);

impl Effort {
    /// Whether the work may go on.
    pub fn spend(&self, steps: usize) -> bool {
        self.0.set(self.0.get() + steps);
        self.0.get() <= CHECKING_STEPS
    }

    pub fn check(&self, span: Span) -> Result<()> {
        if self.spend(0) {
            return Ok(());
        }
        Err(Diagnostic::new("the types or patterns here are too large to check")
            .label(span, format!("the limit is {CHECKING_STEPS} steps for a file and its imports"))
            .hint("look for a type that doubles at each step, or a `match` on very many values at once"))
    }
}
