//! Results as one self-contained page, with no script. All text passes through [`escape`].

mod bars;
mod history;

use dashu_ratio::RBig;
use harness::sample::by_value;
use harness::stats::Interval;

use crate::cli::text::check::{Detail, conclusion, details, footer, headline, tally, word, worst};
use crate::cli::text::{distribution, number};
use crate::results::check::{Check, Claim, Status};
use crate::results::distribution::{Exact, Fraction, Sample};
use crate::results::{Estimate, VERSION, Witness};
use bars::{Bar, Row};

const STYLE: &str = include_str!("style.css");
/// Of two distributions, the values on which they differ most are shown.
const MOST_VALUES: usize = 24;

pub fn check(check: &Check) -> String {
    let (class, conclusion) = (class(worst(check)), escape(&conclusion(check)));
    let mut body = format!("<h1 class=\"{class}\">{conclusion}</h1>\n<p>{}</p>\n", escape(&tally(check)));
    for file in check.claims.chunk_by(|a, b| a.heading.file == b.heading.file) {
        body += &format!("<h2>{}</h2>\n", escape(&file[0].heading.file));
        body.extend(file.iter().map(claim));
    }
    body += "<p class=\"aside\"><b>Refuted</b> means false. <b>Proved</b> means true, by exact computation. \
             <b>Survived</b> means only that the contexts which were tried showed no gap.</p>\n";
    page("flipcheck check", &body, &footer(check))
}

pub fn sample(sample: &Sample) -> String {
    let runs = sample.counts.samples as f64;
    let (shown, hidden) = distribution::listed(sample);
    let mut rows = Vec::new();
    for it in shown {
        let estimate = Estimate {
            bounds: Interval { low: it.low, high: it.high },
            exact: None,
            seen: it.count as f64 / runs,
        };
        let caption = format!("{}; {}", number::estimate(&estimate), number::counted(it.count, "run"));
        rows.push(Row {
            label: distribution::label(&it.value),
            bars: vec![Bar { caption, ..Bar::of(&estimate) }],
        });
    }
    for (label, count) in distribution::rest(sample, hidden) {
        let bar = Bar { seen: count as f64 / runs, bounds: None, caption: number::counted(count, "run") };
        rows.push(Row { label, bars: vec![bar] });
    }

    let mut body = format!("<h1><code>{}</code></h1>\n", escape(&sample.expression));
    body.extend(sample.file.iter().map(|file| format!("<h2>{}</h2>\n", escape(file))));
    body +=
        &format!("<section>\n{}</section>\n", bars::chart("value", &["probability, with its bounds"], &rows));
    body.extend(distribution::sample_notes(sample).iter().map(|note| format!("<p>{}</p>\n", escape(note))));
    page("flipcheck sample", &body, &distribution::footer(sample))
}

fn page(title: &str, body: &str, footer: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}\
         <footer>{}; flipcheck {VERSION}</footer>\n</body>\n</html>\n",
        escape(footer)
    )
}

fn claim(claim: &Claim) -> String {
    let mut out = format!(
        "<section>\n<header><span class=\"verdict {}\">{}</span> <h3>{}</h3> <span class=\"aside\">{}</span></header>\n",
        class(claim.status()),
        word(claim.verdict),
        escape(&claim.heading.name),
        escape(&headline(claim)),
    );
    let facts: String = details(claim).iter().map(detail).collect();
    if !facts.is_empty() {
        out += &format!("<dl>\n{facts}</dl>\n");
    }
    if let Some(witness) = &claim.witness {
        out += &termination(witness);
        out += &history::chart(&witness.history);
    }
    out.extend(claim.sides.iter().map(values));
    out + "</section>\n"
}

fn detail(Detail { label, text, is_code }: &Detail) -> String {
    let text = if *is_code { format!("<pre>{}</pre>", escape(text)) } else { escape(text) };
    format!("<dt>{label}</dt><dd>{text}</dd>\n")
}

/// How the two sides end in the witness's context.
fn termination(witness: &Witness) -> String {
    let row = |label: &str, event: fn(&Estimate) -> Estimate| Row {
        label: label.into(),
        bars: vec![Bar::of(&event(&witness.left)), Bar::of(&event(&witness.right))],
    };
    let rows = [row("terminates", Estimate::clone), row("does not", Estimate::complement)];
    bars::chart("in this context", &["left", "right"], &rows)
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

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.into_iter().fold(text.into(), |text, (special, entity)| text.replace(special, entity))
}
