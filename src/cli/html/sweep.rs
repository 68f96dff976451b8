//! The gap and the bound of a claim, against a param that was swept.

use std::collections::HashSet;

use super::escape;
use crate::cli::text::number::{self, significant};
use crate::results::{Estimate, Heading};

/// Labels on the param's axis are at least this many percent apart.
const LABEL_SPACE: f64 = 14.0;

/// One combination of a sweep.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub heading: &'a Heading,
    /// What the value is.
    pub what: &'static str,
    pub value: Option<&'a Estimate>,
    pub bound: f64,
}

/// For each claim, a plot against the param with the most values, at each combination of the other params.
pub fn charts(points: &[Point]) -> String {
    let is_same_claim = |a: &Point, b: &Point| {
        let (a, b) = (a.heading, b.heading);
        (&a.file, a.line, &a.name) == (&b.file, b.line, &b.name)
    };
    let mut out = String::new();
    for claim in points.chunk_by(is_same_claim).filter(|claim| claim.len() > 1) {
        let count =
            |name: &&String| claim.iter().map(|point| point.setting(name)).collect::<HashSet<_>>().len();
        let Some(param) = claim[0].heading.set.keys().max_by_key(count) else { continue };
        let others = |point: &Point| {
            crate::sweep::describe(point.heading.settings().filter(|(name, _)| name != param))
        };
        let mut series: Vec<(String, Vec<Point>)> = Vec::new();
        for (point, others) in claim.iter().map(|point| (point, others(point))) {
            match series.iter_mut().find(|(known, _)| *known == others) {
                Some((_, points)) => points.push(*point),
                None => series.push((others, vec![*point])),
            }
        }
        // With no value and no bound there would be nothing to see.
        series.retain(|(_, points)| points.iter().any(|point| point.value.is_some() || point.bound > 0.0));
        out.extend(series.into_iter().map(|(others, points)| chart(param, &others, points)));
    }
    if out.is_empty() { out } else { format!("<h2>Sweeps</h2>\n<div class=\"sweeps\">\n{out}</div>\n") }
}

impl Point<'_> {
    fn setting(&self, param: &str) -> &str {
        self.heading.settings().find(|(name, _)| *name == param).map_or("", |(_, value)| value)
    }

    fn position(&self, param: &str) -> f64 {
        self.setting(param).parse::<f64>().unwrap_or(0.0).clamp(-1e300, 1e300)
    }
}

fn chart(param: &str, others: &str, mut points: Vec<Point>) -> String {
    points.sort_by(|a, b| a.position(param).total_cmp(&b.position(param)));
    let (xs, is_log) = axis(&points.iter().map(|point| point.position(param)).collect::<Vec<_>>());
    let reach = |point: &Point| point.value.map_or(0.0, |value| value.bounds.high).max(point.bound);
    let top = points.iter().map(reach).reduce(f64::max).filter(|top| *top > 0.0).unwrap_or(1.0);
    let y = |height: f64| 100.0 - 100.0 * height / top;
    let (mut bounds, mut values, mut dots, mut labels) = <(String, String, String, String)>::default();
    let mut labelled = f64::NEG_INFINITY;
    for (point, x) in points.iter().zip(xs) {
        let setting = escape(point.setting(param));
        bounds += &format!("{x:.2},{:.2} ", y(point.bound));
        if let Some(value) = point.value {
            let ([low, seen, high], text) =
                ([value.bounds.low, value.seen, value.bounds.high].map(y), number::estimate(value));
            values += &format!("{x:.2},{seen:.2} ");
            dots += &format!(
                "<path d=\"M{x:.2},{low:.2}V{high:.2}\"/><path class=\"dot\" d=\"M{x:.2},{seen:.2}h0\"><title>{setting}: {}</title></path>",
                escape(&text)
            );
        }
        if x >= labelled + LABEL_SPACE {
            labelled = x;
            let short = if setting.len() > 7 { format!("{:.1e}", point.position(param)) } else { setting };
            labels += &format!("<small style=\"left:{x:.2}%\">{short}</small>");
        }
    }
    let (name, what, param) = (escape(&points[0].heading.name), points[0].what, escape(param));
    format!(
        "<figure>\n<figcaption><b>{name}</b> {} <span class=\"key\">{what}</span> <span class=\"key bound\">bound</span></figcaption>\n\
         <div class=\"plot\"><small style=\"top:0\">{}</small><small style=\"top:100%\">0</small>\n\
         <svg viewBox=\"0 0 100 100\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"the {what} and the bound by {param}\">\
         <polyline points=\"{values}\"/><polyline class=\"bound\" points=\"{bounds}\"/>{dots}</svg></div>\n\
         <div class=\"ticks\">{labels}</div><div class=\"axis\"><small>{param}{}</small></div>\n</figure>\n",
        escape(others),
        significant(top, 2),
        if is_log { ", log scale" } else { "" },
    )
}

/// Where these rising values go, in percent, and whether on a log scale: that is chosen if it spreads them better.
fn axis(values: &[f64]) -> (Vec<f64>, bool) {
    let spread = |values: Vec<f64>| {
        let (first, width) = (values[0], (values[values.len() - 1] - values[0]).max(f64::MIN_POSITIVE));
        values.iter().map(|value| 4.0 + 92.0 * (value - first) / width).collect::<Vec<_>>()
    };
    let closest =
        |places: &[f64]| places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let linear = spread(values.to_vec());
    let log = (values[0] > 0.0).then(|| spread(values.iter().map(|value| value.ln()).collect()));
    log.filter(|log| closest(log) > 1.2 * closest(&linear)).map_or((linear, false), |log| (log, true))
}
