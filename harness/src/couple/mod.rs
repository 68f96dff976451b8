//! Couplings of two programs: joint distributions with the programs' own as marginals, and within a relation.
//!
//! In a left-partial coupling the right marginal may fall short of the right program's distribution.

mod find;
mod flow;
mod joint;
mod relation;
mod sampled;

use std::fmt;

use frontend::core::Program;
use frontend::value::{Token, Value};

pub use find::{Answer, Coupling, Found, Obstacle, find};
pub use joint::{Checked, Flaw, JointVerdict, Sampling, check_joint};

use crate::engine;
use crate::exact::{Budget, Distribution, Exhausted, Prepared};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub partial: bool,
    pub presample: u32,
    /// The steps and the memory are for each program, and for the relation.
    pub budget: Budget,
}

/// Why the question cannot be asked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// This outcome holds a function, a reference or a tape.
    NotData(Value),
    /// The joint program gave this.
    NotPair(Value),
    RandomRelation(Value, Value),
    PartialRelation(Value, Value),
    Compile(engine::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pair = |left: &Value, right: &Value| format!("({}, {})", left.show(None), right.show(None));
        match self {
            Error::NotData(value) => write!(
                out,
                "the outcome {} cannot be coupled: functions, references and tapes cannot be compared",
                value.show(None)
            ),
            Error::Compile(error) => error.fmt(out),
            Error::NotPair(value) => write!(out, "the joint program gives {}, not a pair", value.show(None)),
            Error::RandomRelation(left, right) => {
                write!(out, "the relation draws a random number on {}", pair(left, right))
            }
            Error::PartialRelation(left, right) => {
                write!(out, "the relation gives neither true nor false on {}", pair(left, right))
            }
        }
    }
}

impl std::error::Error for Error {}

/// Why there is no answer yet.
enum Failure {
    Invalid(Error),
    Exhausted(Exhausted),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Invalid(error)
    }
}

impl From<Exhausted> for Failure {
    fn from(exhausted: Exhausted) -> Self {
        Failure::Exhausted(exhausted)
    }
}

const FIRST_STEPS: u64 = 1 << 22;

/// Gives `decide` ever better distributions of `programs` until it can answer, so that a program with an infinite
/// space does not use up the time of the others. Also returns the last of them.
fn refine<const N: usize, T>(
    programs: [&Program; N],
    options: &Options,
    mut decide: impl FnMut(&[Distribution; N]) -> Result<Option<T>, Failure>,
) -> Result<([Distribution; N], Result<T, Exhausted>), Error> {
    let prepared = programs.map(|program| Prepared::new(program, options.presample));
    let mut budget = Budget { steps: FIRST_STEPS.min(options.budget.steps), ..options.budget.clone() };
    let mut known = prepared.each_ref().map(|program| program.distribution(&budget));
    loop {
        known.iter().flat_map(|known| &known.outcomes).try_for_each(|(value, _)| require_data(value))?;
        let exhausted = match decide(&known) {
            Ok(Some(answer)) => return Ok((known, Ok(answer))),
            Ok(None) => known.iter().find_map(|known| known.stopped_by).unwrap_or(Exhausted::Steps),
            Err(Failure::Exhausted(exhausted)) => return Ok((known, Err(exhausted))),
            Err(Failure::Invalid(error)) => return Err(error),
        };
        let can_improve = |known: &Distribution| known.stopped_by == Some(Exhausted::Steps);
        if budget.steps == options.budget.steps || !known.iter().any(can_improve) {
            return Ok((known, Err(exhausted)));
        }
        budget.steps = budget.steps.saturating_mul(4).min(options.budget.steps);
        for (program, known) in prepared.iter().zip(&mut known).filter(|(_, known)| can_improve(known)) {
            let next = program.distribution(&budget);
            known.stopped_by = next.stopped_by;
            if next.unresolved < known.unresolved {
                *known = next;
            }
        }
    }
}

fn halves(pair: &Value) -> Result<[Value; 2], Error> {
    pair.halves().ok_or_else(|| Error::NotPair(pair.clone()))
}

fn require_data(value: &Value) -> Result<(), Error> {
    let opaque = |token: &Token| matches!(token, Token::Fun | Token::Ref | Token::Tape | Token::Abstract);
    if value.0.iter().any(opaque) { Err(Error::NotData(value.clone())) } else { Ok(()) }
}
