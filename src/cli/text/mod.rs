//! Results as a person reads them in a terminal. Every text ends in a newline.

pub mod check;
pub mod couple;
pub mod details;
pub mod distance;
pub mod distribution;
pub mod number;
mod skipped;
pub mod style;
pub mod tools;

use dashu_int::UBig;
use dashu_ratio::RBig;
use harness::exact::TIGHT_ENOUGH;

use crate::results::{Heading, Limit, Origin, Place};

/// Prints a file's name before the first of its claims.
#[derive(Default)]
struct Files(Option<String>);

impl Files {
    fn heading(&mut self, file: &str) -> String {
        match self.0.replace(file.into()) {
            Some(last) if last == file => String::new(),
            last => {
                let name = style::paint(style::BOLD, style::printable(file));
                format!("{}{name}\n", if last.is_some() { "\n" } else { "" })
            }
        }
    }
}

/// `12 contexts and 3.0 million runs`.
fn work(contexts: u64, samples: u64) -> String {
    match (number::counted(contexts, "context"), number::counted(samples, "run")) {
        (_, runs) if contexts == 0 => runs,
        (contexts, _) if samples == 0 => contexts,
        (contexts, runs) => format!("{contexts} and {runs}"),
    }
}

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

/// Whether exact computation stops narrowing its bounds at this much unresolved mass.
pub fn is_tight(unresolved: &RBig) -> bool {
    unresolved * RBig::from(UBig::ONE << TIGHT_ENOUGH as usize) < RBig::ONE
}

/// What to say in place of advice, where that is so.
fn tightness() -> String {
    format!("it is below 2^-{TIGHT_ENOUGH}, and bounds are narrowed no further")
}

pub fn place(Place { file, line, column, text, index, length }: &Place) -> String {
    let cause = |(index, length): (&String, u32)| {
        format!(": the index is {}, but the length is {length}", style::printable(index))
    };
    let cause = index.as_ref().zip(*length).map(cause).unwrap_or_default();
    format!("{}:{line}:{column}  {}{cause}", style::printable(file), style::printable(text))
}

/// The params that do not have the same value in all of these.
pub fn swept<'a>(headings: impl IntoIterator<Item = &'a Heading>) -> Vec<String> {
    let (mut first, mut swept) = (std::collections::HashMap::new(), Vec::new());
    for (name, value) in headings.into_iter().flat_map(Heading::settings) {
        if *first.entry(name).or_insert(value) != value && !swept.iter().any(|other| other == name) {
            swept.push(name.to_string());
        }
    }
    swept
}

/// A claim's name, and then the values of the `swept` params: `switch [q=4]`.
pub fn title(heading: &Heading, swept: &[String]) -> String {
    match crate::sweep::describe(
        heading.settings().filter(|(name, _)| swept.iter().any(|other| other == name)),
    ) {
        values if values.is_empty() => heading.name.clone(),
        values => format!("{} [{values}]", heading.name),
    }
}

/// What it takes to repeat a job.
pub fn origin(origin: &Origin) -> String {
    let shard = origin.shard.map(|shard| format!(", shard {}/{}", shard.index, shard.count));
    format!("seed {}{}, alpha {}", origin.seed, shard.unwrap_or_default(), number::plain(origin.alpha))
}
