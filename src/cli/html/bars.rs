//! Probabilities as bars with whiskers, in one column or several.

use super::escape;
use crate::cli::text::number;
use crate::results::Estimate;

pub struct Row {
    pub label: String,
    /// One for each column.
    pub bars: Vec<Bar>,
}

pub struct Bar {
    pub seen: f64,
    pub bounds: Option<(f64, f64)>,
    /// Where to draw the lines of a claim's bounds.
    pub marks: Vec<f64>,
    pub caption: String,
}

impl Bar {
    pub fn of(estimate: &Estimate) -> Bar {
        let bounds = estimate.exact.is_none().then_some((estimate.bounds.low, estimate.bounds.high));
        Bar { seen: estimate.seen, bounds, marks: Vec::new(), caption: number::estimate(estimate) }
    }

    fn reach(&self) -> f64 {
        self.marks.iter().copied().fold(self.bounds.map_or(self.seen, |(_, high)| high), f64::max)
    }

    fn cell(&self, scale: f64) -> String {
        let percent = |probability: f64| 100.0 * probability / scale;
        let whisker = self.bounds.map(|(low, high)| {
            format!("<u style=\"left:{:.2}%;width:{:.2}%\"></u>", percent(low), percent(high - low))
        });
        let marks = self.marks.iter().map(|mark| format!("<s style=\"left:{:.2}%\"></s>", percent(*mark)));
        format!(
            "<td><div><div class=\"bar\"><i style=\"width:{:.2}%\"></i>{}</div><small>{}</small></div></td>",
            percent(self.seen),
            whisker.into_iter().chain(marks).collect::<String>(),
            escape(&self.caption)
        )
    }
}

/// All the bars have one scale, which starts at zero.
pub fn chart(title: &str, columns: &[&str], rows: &[Row]) -> String {
    let scale = rows.iter().flat_map(|row| &row.bars).map(Bar::reach).fold(f64::MIN_POSITIVE, f64::max);
    let heading: String =
        [title].iter().chain(columns).map(|name| format!("<th>{}</th>", escape(name))).collect();
    let line = |row: &Row| {
        let cells: String = row.bars.iter().map(|bar| bar.cell(scale)).collect();
        format!("<tr><th><code>{}</code></th>{cells}</tr>\n", escape(&row.label))
    };
    let lines: String = rows.iter().map(line).collect();
    format!("<table>\n<thead><tr>{heading}</tr></thead>\n<tbody>\n{lines}</tbody>\n</table>\n")
}
