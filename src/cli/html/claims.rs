//! The pages of `check` and `distance`: one line for each claim, which opens to show the evidence.

use dashu_ratio::RBig;
use harness::sample::by_value;

use super::bars::{self, Bar, Row};
use super::sweep::{self, Point};
use super::{escape, history, page};
use crate::cli::text::details::{Detail, code, prose};
use crate::cli::text::number::{self, rational};
use crate::cli::text::{self, distribution};
use crate::results::check::{Check, Claim, Status, Verdict};
use crate::results::distance::{Distance, Distances};
use crate::results::distribution::{Exact, Fraction};
use crate::results::{Estimate, Heading, Witness};

/// Of two distributions, the values on which they differ most are shown.
const MOST_VALUES: usize = 24;

/// The claims of a group start open if they are no more than this. Otherwise they would push the list off the screen.
const MOST_OPEN: usize = 2;

/// One claim on the page.
struct Entry<'a> {
    heading: &'a Heading,
    status: Status,
    /// A verdict, or a gap.
    badge: String,
    facts: Vec<Detail>,
    figures: String,
    point: Point<'a>,
}

pub fn check(check: &Check) -> String {
    use text::check::{conclusion, footer, tally, worst};
    let (class, conclusion) = (class(worst(check)), escape(&conclusion(check)));
    let body = format!(
        "<h1 class=\"{class}\">{conclusion}</h1>\n<p>{}</p>\n<p class=\"aside\"><b>Refuted</b> means false, and \
         <b>proved</b> means true. <b>Survived</b> means only that what was tried showed no difference.</p>\n{}",
        escape(&tally(check)),
        list(check.claims.iter().map(checked).collect(), "Not as expected", false)
    );
    page("flipcheck check", &body, &footer(check))
}

pub fn distance(distances: &Distances) -> String {
    use text::distance::{MEANING, footer, tally};
    let entries = list(distances.results.iter().map(measured).collect(), "Above the bound", true);
    let body = format!("<h1>{}</h1>\n<p class=\"aside\">{MEANING}</p>\n{entries}", escape(&tally(distances)));
    page("flipcheck distance", &body, &footer(distances))
}

fn checked(claim: &Claim) -> Entry<'_> {
    use text::check::{allowed, facts, headline, slack, word};
    let (slack, allowed) = (slack(&claim.terms), allowed(&claim.terms));
    let claimed = claim
        .terms
        .claimed
        .as_deref()
        .and_then(|text| text.split_once(' '))
        .map(|(_, bound)| rational(bound));
    let mut figures: String = claim.witness.iter().map(|witness| evidence(witness, &slack)).collect();
    if let (Some(estimate), Some(allowed)) = (&claim.probability, allowed) {
        let marks = allowed
            .iter()
            .filter(|end| RBig::ZERO < **end && **end < RBig::ONE || claimed.as_ref() == Some(end));
        let bar = Bar { marks: marks.map(size).collect(), ..Bar::of(estimate) };
        let row = Row { label: "true".into(), bars: vec![bar] };
        figures += &bars::chart("event", &["probability; the red line is the claim"], &[row]);
    }
    figures.extend(claim.sides.iter().map(values));
    let point = Point {
        heading: &claim.heading,
        what: if claimed.is_some() { "probability" } else { "gap of the refutation" },
        value: claim.witness.as_ref().map(|witness| &witness.gap).or(claim.probability.as_ref()),
        bound: size(&claimed.unwrap_or(slack)),
    };
    let result = prose(if claim.verdict == Verdict::Skipped { "reason" } else { "result" }, headline(claim));
    let facts = std::iter::once(result).chain(facts(claim)).collect();
    Entry {
        heading: &claim.heading,
        status: claim.status(),
        badge: word(claim.verdict).into(),
        facts,
        figures,
        point,
    }
}

fn measured(result: &Distance) -> Entry<'_> {
    use text::distance::{exceeds, facts, headline};
    let (bound, is_found) = (rational(&result.bound), result.witness.is_some() || result.optimal);
    let least = number::range(&result.gap).0;
    Entry {
        heading: &result.heading,
        status: if exceeds(result) { Status::Unexpected } else { Status::Expected },
        badge: match is_found {
            true if result.optimal => format!("= {}", number::rounded(&least, 3)),
            true => format!("≥ {}", number::at_most(&least)),
            false => "none found".into(),
        },
        facts: std::iter::once(prose("result", headline(result))).chain(facts(result)).collect(),
        figures: result.witness.iter().map(|witness| evidence(witness, &bound)).collect(),
        point: Point {
            heading: &result.heading,
            what: "gap",
            value: is_found.then_some(&result.gap),
            bound: size(&bound),
        },
    }
}

/// What needs attention, then the rest by file. The plots of any sweeps go before the rest, or before all.
fn list(entries: Vec<Entry>, failures: &str, are_plots_first: bool) -> String {
    let swept = text::swept(entries.iter().map(|entry| entry.heading));
    let with =
        |wanted: &[Status]| entries.iter().filter(|entry| wanted.contains(&entry.status)).collect::<Vec<_>>();
    let group = |title: &str, members: &[&Entry], among: usize| {
        let rows: String = members.iter().map(|entry| entry.render(&swept, among <= MOST_OPEN)).collect();
        if rows.is_empty() {
            rows
        } else {
            format!("<h2>{}</h2>\n<div class=\"list\">\n{rows}</div>\n", escape(title))
        }
    };
    let (failed, open) = (with(&[Status::Unexpected]), with(&[Status::Inconclusive]));
    let urgent =
        group(failures, &failed, failed.len()) + &group("Left open", &open, failed.len() + open.len());
    let plots = sweep::charts(&entries.iter().map(|entry| entry.point).collect::<Vec<_>>());
    let mut out = if are_plots_first { plots + &urgent } else { urgent + &plots };
    for file in with(&[Status::Expected, Status::Open]).chunk_by(|a, b| a.heading.file == b.heading.file) {
        out += &group(&file[0].heading.file, file, entries.len());
    }
    out
}

impl Entry<'_> {
    fn render(&self, swept: &[String], is_open: bool) -> String {
        let Heading { file, line, statement, .. } = self.heading;
        let set = crate::sweep::describe(self.heading.settings());
        let about = [
            statement.as_ref().map(|statement| code("claim", statement)),
            Some(prose("at", format!("{file}:{line}"))),
            (!set.is_empty()).then(|| prose("--set", set)),
        ];
        let facts: String = about.iter().flatten().chain(&self.facts).map(detail).collect();
        // The line has the name already.
        let gist =
            statement.as_deref().and_then(|statement| statement.split_once(self.heading.name.as_str()));
        let gist = gist.map_or("", |(_, rest)| rest.trim_start_matches([' ', ':']));
        format!(
            "<details{}><summary><span class=\"verdict {}\">{}</span><h3>{}</h3><code>{}</code></summary>\n\
             <dl>\n{facts}</dl>\n{}</details>\n",
            if is_open { " open" } else { "" },
            class(self.status),
            escape(&self.badge),
            escape(&text::title(self.heading, swept)),
            escape(gist),
            self.figures
        )
    }
}

fn detail(Detail { label, text, is_code }: &Detail) -> String {
    let text = if *is_code { format!("<pre>{}</pre>", escape(text)) } else { escape(text) };
    format!("<dt>{label}</dt><dd>{text}</dd>\n")
}

/// How often the two sides end in the witness's context, and the gap against the claim's `slack`.
fn evidence(witness: &Witness, slack: &RBig) -> String {
    let row = |label: &str, bar| Row { label: label.into(), bars: vec![bar] };
    let rows = [
        row("left", Bar::of(&witness.left)),
        row("right", Bar::of(&witness.right)),
        row("gap", Bar { marks: vec![size(slack)], ..Bar::of(&witness.gap) }),
    ];
    bars::chart("in this context", &["terminates; the red line is the bound"], &rows)
        + &history::chart(&witness.history, size(slack))
}

fn size(number: &RBig) -> f64 {
    number.to_f64().value().clamp(0.0, 1.0)
}

/// The values of the two sides, one beside the other.
fn values(sides: &[Exact; 2]) -> String {
    let mut masses = std::collections::HashMap::<&str, [Option<&Fraction>; 2]>::new();
    for (side, exact) in sides.iter().enumerate() {
        let halts = [("diverged", &exact.diverged), ("stuck", &exact.stuck)];
        let outcomes = exact.outcomes.iter().map(|it| (it.value.as_str(), &it.probability)).chain(halts);
        for (value, mass) in outcomes.filter(|(_, mass)| !mass.0.is_zero()) {
            masses.entry(value).or_default()[side] = Some(mass);
        }
    }
    let size = |mass: Option<&Fraction>| mass.map_or(0.0, Fraction::rounded);
    let rank = |[left, right]: [Option<&Fraction>; 2]| {
        ((size(left) - size(right)).abs().to_bits(), size(left).to_bits())
    };
    let mut masses = Vec::from_iter(masses);
    masses.sort_by(|a, b| rank(b.1).cmp(&rank(a.1)).then_with(|| by_value(a.0, b.0)));
    let title = match masses.len() {
        ..=MOST_VALUES => "value".into(),
        all => format!("{MOST_VALUES} of {}", number::counted(all as u64, "value")),
    };
    masses.truncate(MOST_VALUES);
    masses.sort_by(|a, b| by_value(a.0, b.0));

    let bar = |mass: Option<&Fraction>, side: &Exact| {
        let known = mass.map_or(RBig::ZERO, |mass| mass.0.clone());
        Bar::of(&Estimate::between(&known, &(&known + &side.unresolved.0)))
    };
    let row = |(value, [left, right]): (&str, [_; 2])| Row {
        label: distribution::label(value),
        bars: vec![bar(left, &sides[0]), bar(right, &sides[1])],
    };
    bars::chart(&title, &["left", "right"], &masses.into_iter().map(row).collect::<Vec<_>>())
}

fn class(status: Status) -> &'static str {
    match status {
        Status::Expected => "good",
        Status::Unexpected => "bad",
        Status::Inconclusive => "doubtful",
        Status::Open => "open",
    }
}
