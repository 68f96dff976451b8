//! The report of `distance`. The page that `--html` writes uses the same words.

use super::details::{self, Detail, prose};
use super::number::{self, counted, duration, rational};
use super::style::{Align, BAD, BOLD, DIM, GOOD, heading, paint, printable, table};
use super::{Files, work};
use crate::results::Heading;
use crate::results::distance::{Distance, Distances};

/// What a gap does and does not say.
pub const MEANING: &str =
    "A gap is that of the best context found. Unless it is optimal, another context may have a larger one.";

/// Lays out claims one at a time, each with all the combinations of its sweep.
pub struct Layout {
    files: Files,
    /// The params that take several values.
    swept: Vec<String>,
}

impl Layout {
    pub fn new(headings: &[Heading]) -> Layout {
        Layout { files: Files::default(), swept: super::swept(headings) }
    }

    pub fn title(&self, heading: &Heading) -> String {
        super::title(heading, &self.swept)
    }

    pub fn claim(&mut self, sweep: &[Distance]) -> String {
        let Some(first) = sweep.first() else { return String::new() };
        let file = self.files.heading(&first.heading.file);
        if let [only] = sweep {
            let (name, facts) = (printable(&self.title(&only.heading)), details::lines(&facts(only)));
            return format!("{file}  {}  {}\n{facts}", paint(BOLD, name), headline(only));
        }
        let rows: String = self.table(sweep).lines().map(|line| format!("    {line}\n")).collect();
        let widest = sweep.iter().max_by(|a, b| a.gap.seen.total_cmp(&b.gap.seen)).unwrap_or(first);
        let mut facts = widest.witness.iter().flat_map(details::context).collect::<Vec<_>>();
        if !facts.is_empty() {
            facts.insert(0, prose("widest", printable(&self.title(&widest.heading))));
        }
        let saved = sweep.iter().filter_map(|row| row.witness.as_ref()?.exports.file.as_deref());
        let saved = saved.collect::<Vec<_>>().join("\n");
        facts.extend((!saved.is_empty()).then(|| prose("saved as", saved)));
        format!("{file}  {}\n{rows}{}", paint(BOLD, printable(&first.heading.name)), details::lines(&facts))
    }

    fn table(&self, sweep: &[Distance]) -> String {
        let values = |row: &'_ Distance| {
            let swept =
                row.heading.settings().filter(|(name, _)| self.swept.iter().any(|other| other == name));
            swept.map(|(name, value)| (name.to_string(), value.to_string())).unzip::<_, _, Vec<_>, Vec<_>>()
        };
        let params = values(&sweep[0]).0;
        let titles: Vec<&str> = params.iter().map(String::as_str).chain(["gap", "bound", ""]).collect();
        let row = |row: &Distance| {
            let style = if exceeds(row) { BAD } else { GOOD };
            let remark = Some(remarks(row).join(", ")).filter(|text| !text.is_empty());
            let cells = [gap(row), bound(row), remark.map(|text| paint(style, text)).unwrap_or_default()];
            values(row).1.into_iter().chain(cells).collect()
        };
        let aligns: Vec<_> = params.iter().map(|_| Align::Right).chain([Align::Left; 3]).collect();
        table(&aligns, &std::iter::once(heading(&titles)).chain(sweep.iter().map(row)).collect::<Vec<_>>())
    }
}

pub fn summary(distances: &Distances) -> String {
    let gap = if distances.results.is_empty() { "" } else { "\n" };
    let is_open = distances.results.iter().any(|result| !result.optimal);
    let meaning = if is_open { format!("{MEANING}\n") } else { String::new() };
    format!("{gap}{}\n{meaning}{}\n", tally(distances), paint(DIM, footer(distances)))
}

/// `3 measurements: 1 optimal, 1 above its bound.`
pub fn tally(distances: &Distances) -> String {
    let count = |is: fn(&Distance) -> bool| distances.results.iter().filter(|result| is(result)).count();
    let parts = [
        (count(|result| result.optimal), "optimal"),
        (count(exceeds), "above the bound"),
        (distances.unmeasured, "not started"),
    ];
    let parts: Vec<_> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(n, word)| format!("{n} {word}")).collect();
    let all = counted((distances.results.len() + distances.unmeasured) as u64, "measurement");
    let (colon, end) = (if parts.is_empty() { "" } else { ": " }, distances.origin.interrupted);
    format!("{all}{colon}{}.{}", parts.join(", "), if end { " Interrupted." } else { "" })
}

pub fn footer(distances: &Distances) -> String {
    let seconds = distances.results.iter().fold(0.0, |sum, result| sum + result.seconds);
    format!("{}, {}", duration(seconds), super::origin(&distances.origin))
}

/// What follows the name on its line.
pub fn headline(result: &Distance) -> String {
    let finding = if result.witness.is_none() && !result.optimal {
        match (result.contexts, result.samples) {
            (0, 0) => "no gap was found".into(),
            (contexts, samples) => format!("no gap was found in {}", work(contexts, samples)),
        }
    } else {
        format!("gap {}", gap(result))
    };
    std::iter::once(&*finding).chain(remarks(result)).collect::<Vec<_>>().join(", ")
}

pub fn facts(result: &Distance) -> Vec<Detail> {
    let mut facts = vec![prose("bound", bound(result))];
    facts.extend(details::instances(&result.instances));
    if let Some(witness) = &result.witness {
        facts.extend(details::context(witness).into_iter().chain(details::sides(witness)));
        let sum = |factor: &String| format!("{} = {}", details::scaled(witness, factor), gap(result));
        facts.extend(result.factor.iter().map(|factor| prose("gap", sum(factor))));
        facts.extend(details::saved(witness));
    }
    facts
}

/// Whether the gap shows that the claim is false.
pub fn exceeds(result: &Distance) -> bool {
    number::range(&result.gap).0 > rational(&result.bound)
}

fn gap(result: &Distance) -> String {
    if result.witness.is_none() && !result.optimal {
        return "none found".into();
    }
    number::beside(&result.gap, &[rational(&result.bound)])
}

fn bound(result: &Distance) -> String {
    let show = if result.gap.exact.is_some() { number::exactly } else { number::with_decimal };
    let slack = result.written_bound.clone().unwrap_or_else(|| show(&rational(&result.bound)));
    printable(
        &result.factor.as_ref().map_or(slack.clone(), |factor| format!("{slack}, beyond factor {factor}")),
    )
}

fn remarks(result: &Distance) -> Vec<&'static str> {
    let remarks = [
        (result.optimal, "optimal"),
        (exceeds(result), "above the bound"),
        (result.interrupted, "interrupted"),
    ];
    remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)).collect()
}
