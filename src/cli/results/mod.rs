//! What the commands find, as the JSON documents that they print.
//!
//! These types are a contract: scripts read them, and `merge` must open what any earlier release wrote. A field
//! may be added, with a default; none may be renamed or change its meaning.

pub mod check;
pub mod couple;
pub mod distribution;
pub mod tools;

use dashu_ratio::RBig;
use frontend::source::{Sources, Span};
use serde::{Deserialize, Serialize};

pub const FORMAT: u64 = 1;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The result of one command.
pub trait Document: Serialize {
    const COMMAND: &'static str;
}

/// A result behind the fields that every document starts with.
#[derive(Serialize)]
pub struct Envelope<'a, D> {
    format: u64,
    command: &'static str,
    version: &'static str,
    #[serde(flatten)]
    result: &'a D,
}

impl<'a, D: Document> Envelope<'a, D> {
    pub fn of(result: &'a D) -> Self {
        Envelope { format: FORMAT, command: D::COMMAND, version: VERSION, result }
    }
}

/// Which job a result belongs to, and which part of it this is.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub seed: u64,
    pub alpha: f64,
    /// A digest of the sources, and of the flags that change what they do.
    pub program: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    pub interrupted: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The start of the code there.
    pub text: String,
}

impl Place {
    pub fn of(span: Span, sources: &Sources) -> Option<Place> {
        let frontend::source::Place { file, line, column } = sources.place(span)?;
        let text = crate::text::style::excerpt(sources.text(span)?, 60);
        Some(Place { file: file.to_string(), line, column, text })
    }
}

/// Bounds on a probability.
#[derive(Clone, Serialize, Deserialize)]
pub struct Estimate {
    pub low: f64,
    pub high: f64,
    pub exact: Option<String>,
    /// The frequency that was seen, or the exact value rounded.
    pub seen: f64,
}

impl Estimate {
    /// Of the opposite event.
    pub fn complement(&self) -> Estimate {
        let exact = self.exact.as_ref().and_then(|exact| exact.parse::<RBig>().ok());
        let exact = exact.map(|exact| (RBig::ONE - exact).to_string());
        Estimate { low: 1.0 - self.high, high: 1.0 - self.low, exact, seen: 1.0 - self.seen }
    }
}

impl From<&harness::check::Estimate> for Estimate {
    fn from(estimate: &harness::check::Estimate) -> Estimate {
        let exact = estimate.exact.as_ref().map(ToString::to_string);
        Estimate { low: estimate.bounds.low, high: estimate.bounds.high, exact, seen: estimate.seen }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Side::Left => "left",
            Side::Right => "right",
        }
    }

    pub fn other(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

impl From<harness::check::Side> for Side {
    fn from(side: harness::check::Side) -> Side {
        match side {
            harness::check::Side::Left => Side::Left,
            harness::check::Side::Right => Side::Right,
        }
    }
}

/// What ran out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Limit {
    Fuel,
    Stack,
    Memory,
    /// `--time` or `--samples`.
    Budget,
    /// Exact computation met a draw with too many outcomes to list.
    Draw,
}

impl From<harness::Limit> for Limit {
    fn from(limit: harness::Limit) -> Limit {
        match limit {
            harness::Limit::Fuel => Limit::Fuel,
            harness::Limit::Stack => Limit::Stack,
            harness::Limit::Memory => Limit::Memory,
        }
    }
}

impl From<harness::exact::Exhausted> for Limit {
    fn from(exhausted: harness::exact::Exhausted) -> Limit {
        match exhausted {
            harness::exact::Exhausted::Memory => Limit::Memory,
            harness::exact::Exhausted::Draw => Limit::Draw,
            harness::exact::Exhausted::Steps | harness::exact::Exhausted::Time => Limit::Budget,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    Vm,
    Jit,
}

impl From<&harness::engine::Compiled> for Engine {
    fn from(compiled: &harness::engine::Compiled) -> Engine {
        if compiled.engine() == harness::engine::Engine::Jit { Engine::Jit } else { Engine::Vm }
    }
}
