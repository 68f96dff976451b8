//! Results as one self-contained page, with no script. All text passes through [`escape`].

mod bars;
mod claims;
mod history;
mod sweep;

use harness::stats::Interval;

use self::bars::{Bar, Row};
pub use self::claims::{check, distance};
use crate::cli::text::{distribution, number};
use crate::results::distribution::Sample;
use crate::results::{Estimate, VERSION};

const STYLE: &str = include_str!("style.css");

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
        let bar = Bar {
            seen: count as f64 / runs,
            bounds: None,
            marks: Vec::new(),
            caption: number::counted(count, "run"),
        };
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

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.into_iter().fold(text.into(), |text, (special, entity)| text.replace(special, entity))
}
