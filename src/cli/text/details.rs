//! The labelled facts under a claim, which the terminal and the page both show.

use serde_json::{Map, Value};

use super::number::estimate;
use super::style::{ACCENT, DIM, pad, paint, printable};
use crate::results::{Given, Side, Witness};

/// A list of instances is cut short at about this length.
const LONG_LIST: usize = 110;

const LABEL_WIDTH: usize = 11;

/// A longer context is cut in the terminal.
const MOST_LINES: usize = 60;

/// One fact about a claim.
pub struct Detail {
    pub label: &'static str,
    pub text: String,
    pub is_code: bool,
}

pub fn prose(label: &'static str, text: String) -> Detail {
    Detail { label, text, is_code: false }
}

pub fn code(label: &'static str, text: &str) -> Detail {
    Detail { label, text: text.into(), is_code: true }
}

/// As the terminal shows them.
pub fn lines(details: &[Detail]) -> String {
    let mut out = String::new();
    let mut line =
        |label: &str, text| out += &format!("          {}  {text}\n", pad(&paint(DIM, label), LABEL_WIDTH));
    for Detail { label, text, is_code } in details {
        let all = text.lines().count();
        let shown = if *is_code && all > MOST_LINES { MOST_LINES / 4 } else { all };
        for (number, text) in text.lines().take(shown).map(printable).enumerate() {
            line(if number == 0 { label } else { "" }, if *is_code { paint(ACCENT, text) } else { text });
        }
        if shown < all {
            line("", format!("… and {} more lines; --witness-dir and --json give them all", all - shown));
        }
    }
    out
}

/// The values of a Rocq statement's numbers.
pub fn instances(instances: &[Map<String, Value>]) -> Option<Detail> {
    let choice = |(name, value): (&String, &Value)| format!("{name} = {}", value.as_str().unwrap_or("?"));
    let instance = |choices: &Map<_, _>| choices.iter().map(choice).collect::<Vec<_>>().join(", ");
    let mut text = instance(instances.first()?);
    for (shown, next) in instances.iter().map(instance).enumerate().skip(1) {
        if text.len() + next.len() > LONG_LIST {
            text += &format!("; and {} more, which --json lists", instances.len() - shown);
            break;
        }
        text += &format!("; {next}");
    }
    Some(prose("with", text))
}

/// The values of the variables of a `forall`.
pub fn given(values: &[Given]) -> Option<Detail> {
    let lines: Vec<_> = values.iter().map(|Given { name, value }| format!("{name} = {value}")).collect();
    (!values.is_empty()).then(|| code("given", &lines.join("\n")))
}

pub fn context(witness: &Witness) -> Vec<Detail> {
    let rocq = witness.exports.rocq.as_ref().map(|notation| code("in Rocq", notation));
    let meaning = witness.exports.meaning.as_ref().map(|meaning| prose("in words", printable(meaning)));
    [given(&witness.given), Some(code("context", witness.shown())), meaning, rocq]
        .into_iter()
        .flatten()
        .collect()
}

pub fn sides(witness: &Witness) -> [Detail; 2] {
    [(Side::Left, &witness.left), (Side::Right, &witness.right)]
        .map(|(side, ends)| prose(side.name(), format!("terminates with probability {}", estimate(ends))))
}

/// What a gap is under a factor: `left − 3 × right`.
pub fn scaled(witness: &Witness, factor: &str) -> String {
    let is_sum = factor.contains(['+', '-']) && !factor.starts_with("exp(");
    let factor = if is_sum { format!("({factor})") } else { factor.into() };
    format!("{} − {factor} × {}", witness.more_often.name(), witness.more_often.other().name())
}

pub fn saved(witness: &Witness) -> Option<Detail> {
    witness.exports.file.as_ref().map(|file| prose("saved as", printable(file)))
}
