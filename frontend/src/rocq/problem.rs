//! Why something could not be read, and the budget that keeps reading finite.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use dashu_base::BitTest;
use dashu_ratio::RBig;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub type Result<T> = std::result::Result<T, Problem>;

/// The reason to skip a statement, or to refuse an expression.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: Arc<str>,
    pub span: Span,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<Arc<str>>) -> Problem {
        Problem { message: message.into(), span }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        Diagnostic::new(&*self.message).label(self.span, "")
    }
}

/// The start of `text` on one line, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    const LENGTH: usize = 60;
    let mut letters = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let start: String = letters.by_ref().take(LENGTH).collect();
    if letters.next().is_some() { start + "…" } else { start }
}

/// Counts steps and nesting, since a few lines of macros can describe a term of any size. Clones share
/// their counts.
#[derive(Clone)]
pub struct Budget(Rc<Counts>);

struct Counts {
    spent: Cell<usize>,
    limit: Cell<usize>,
    depth: Cell<usize>,
}

/// One level of nesting, until it is dropped.
pub struct Level(Budget);

impl Budget {
    /// For one statement.
    const STEPS: usize = 5_000_000;
    /// Once a file has spent this much, each further statement has only `RATION` for each byte of its text.
    const FILE_STEPS: usize = 4 * Self::STEPS;
    const RATION: usize = 20;
    const DEPTH: usize = 150_000;

    /// Starts on the statement at `text`.
    pub fn renew(&self, text: Span) {
        let ration = Self::RATION * (text.end - text.start) as usize;
        let spent = self.0.spent.get();
        self.0.limit.set(spent + if spent < Self::FILE_STEPS { Self::STEPS } else { ration });
    }

    /// Records work that the next [`enter`](Self::enter) will answer for.
    pub fn spend(&self, steps: usize) {
        self.0.spent.set(self.0.spent.get() + steps);
    }

    /// Records the work of copying or comparing `number`.
    pub fn spend_on(&self, number: &RBig) {
        self.spend(number.numerator().bit_len() / 512);
    }

    pub fn spent(&self) -> usize {
        self.0.spent.get()
    }

    pub fn is_spent(&self) -> bool {
        self.0.spent.get() > self.0.limit.get()
    }

    pub fn enter(&self, span: Span) -> Result<Level> {
        self.spend(1);
        if self.is_spent() {
            return Err(Problem::new(
                span,
                "it is too large once its definitions and notations are expanded",
            ));
        }
        if self.0.depth.get() >= Self::DEPTH {
            return Err(Problem::new(span, "it is nested too deeply"));
        }
        self.0.depth.set(self.0.depth.get() + 1);
        Ok(Level(self.clone()))
    }
}

impl Default for Budget {
    fn default() -> Self {
        Budget(Rc::new(Counts { spent: 0.into(), limit: Self::STEPS.into(), depth: 0.into() }))
    }
}

impl Drop for Level {
    fn drop(&mut self) {
        let depth = &self.0.0.depth;
        depth.set(depth.get() - 1);
    }
}
