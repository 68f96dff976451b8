//! Results as a person reads them in a terminal. Every text ends in a newline.

pub mod check;
pub mod couple;
pub mod distribution;
pub mod number;
pub mod style;
pub mod tools;

use crate::results::{Limit, Origin, Place};

/// What ran out, and the flag that raises it.
pub fn raise(limit: Limit) -> &'static str {
    match limit {
        Limit::Fuel => "out of fuel; raise --fuel",
        Limit::Stack => "out of stack; raise --memory",
        Limit::Memory => "out of memory; raise --memory",
        Limit::Budget => "out of time; raise --time",
        Limit::Draw => "a draw has too many outcomes to list; sample instead",
    }
}

pub fn place(Place { file, line, column, text }: &Place) -> String {
    format!("{}:{line}:{column}  {}", style::printable(file), style::printable(text))
}

/// What it takes to repeat a job.
pub fn origin(origin: &Origin) -> String {
    let shard = origin.shard.map(|shard| format!(", shard {}/{}", shard.index, shard.count));
    format!("seed {}{}, alpha {}", origin.seed, shard.unwrap_or_default(), number::plain(origin.alpha))
}
