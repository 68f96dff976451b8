//! The histograms of `sample` and `exact`.

use harness::sample::by_value;

use super::number::{self, counted, duration, grouped};
use super::style::{ACCENT, Align, DIM, DOUBTFUL, bar, excerpt, heading, paint, printable, table, width};
use crate::results::distribution::{Count, Exact, Fraction, OTHER, Sample};
use crate::results::{Engine, Limit, Place};

/// Up to this many values are all shown. Of more, the likeliest few are.
const MANY: usize = 128;
const FEW: usize = 24;
/// Longer values go after the bars, where they push nothing aside.
const SHORT_VALUE: usize = 24;
const LONG_VALUE: usize = 400;

/// A line of a histogram.
struct Row {
    label: String,
    figures: Vec<String>,
    share: f64,
}

pub fn sample(sample: &Sample) -> String {
    let counts = &sample.counts;
    let (shown, hidden) = listed(sample);
    let places = places(&shown);
    let row = |label: String, count: u64, bounds: String| {
        let share = count as f64 / counts.samples as f64;
        Row { label, figures: vec![grouped(count), format!("{share:.places$}"), bounds], share }
    };
    let values =
        shown.iter().map(|it| row(label(&it.value), it.count, number::bounds(it.low, it.high, places)));
    let rest = rest(sample, hidden)
        .into_iter()
        .map(|(name, count)| row(paint(DOUBTFUL, name), count, String::new()));
    let chart = chart(&["count", "frequency", "probability"], values.chain(rest).collect());
    format!("{chart}{}{}\n", lines(sample_notes(sample)), paint(DIM, footer(sample)))
}

pub fn exact(exact: &Exact) -> String {
    let row = |label: String, mass: &Fraction| {
        let share = mass.rounded();
        let decimal = if share < 1e-4 { number::rounded(&mass.0, 3) } else { format!("{share:.6}") };
        let figures = vec![number::fraction(&mass.0), decimal];
        Row { label, figures, share }
    };
    let (shown, hidden) = choose(&exact.outcomes, |it| &it.value);
    let values = shown.iter().map(|it| row(label(&it.value), &it.probability));
    let halts = [("diverged", &exact.diverged), ("stuck", &exact.stuck), ("unresolved", &exact.unresolved)];
    let halts = halts.into_iter().filter(|(_, mass)| !mass.0.is_zero());
    let rows = values.chain(halts.map(|(name, mass)| row(paint(DOUBTFUL, name), mass))).collect();

    let open = "The unresolved part may go to any outcome, so each probability is a lower bound";
    let unresolved = match (exact.limit, exact.steps) {
        _ if exact.unresolved.0.is_zero() => None,
        _ if exact.interrupted => Some(format!("Interrupted. {open}.")),
        (Some(_), None) if super::is_tight(&exact.unresolved.0) => {
            Some(format!("{open}: {}.", super::tightness()))
        }
        (Some(limit), _) => Some(format!("{open}: {}.", super::raise(limit))),
        (None, steps) => steps
            .map(|steps| format!("The unresolved part is still running after {}.", counted(steps, "step"))),
    };
    let more = (!hidden.is_empty())
        .then(|| format!("{} not shown; --json lists them all.", counted(hidden.len() as u64, "more value")));
    let notes = [more, exact.stuck_at.as_ref().map(stuck_note), unresolved].into_iter().flatten().collect();
    format!("{}\n", (chart(&["probability", ""], rows) + &lines(notes)).trim_end())
}

/// The outcomes to show, in the order of their values, and the others. `outcomes` has the likeliest first.
pub fn choose<T>(outcomes: &[T], value: impl Fn(&T) -> &str) -> (Vec<&T>, &[T]) {
    let (shown, hidden) = outcomes.split_at(if outcomes.len() > MANY { FEW } else { outcomes.len() });
    let mut shown: Vec<&T> = shown.iter().collect();
    shown.sort_by(|a, b| by_value(value(a), value(b)));
    (shown, hidden)
}

/// Like [`choose`], with the lump shown last.
pub fn listed(sample: &Sample) -> (Vec<&Count>, &[Count]) {
    let outcomes = &sample.counts.outcomes;
    let (values, lump) = outcomes.split_at(outcomes.len() - usize::from(sample.counts.lumped));
    let (mut shown, hidden) = choose(values, |it| &it.value);
    shown.extend(lump);
    (shown, hidden)
}

/// The runs that are in no row of their own.
pub fn rest(sample: &Sample, hidden: &[Count]) -> Vec<(String, u64)> {
    let counts = &sample.counts;
    let more = (counted(hidden.len() as u64, "more value"), hidden.iter().map(|it| it.count).sum());
    let halts = [("diverged", counts.diverged), ("stuck", counts.stuck), ("unresolved", counts.unresolved)];
    let rows = [more].into_iter().chain(halts.map(|(name, count)| (name.into(), count)));
    rows.filter(|&(_, count)| count > 0).collect()
}

/// Enough for the narrowest interval, and for the rarest value not to show as zero.
pub fn places(shown: &[&Count]) -> usize {
    shown.iter().map(|it| number::places(it.low, it.high)).max().unwrap_or(3)
}

pub fn sample_notes(sample: &Sample) -> Vec<String> {
    let (done, wanted) = (grouped(sample.counts.samples), grouped(sample.requested));
    let unresolved =
        |limit: Limit| format!("Unresolved runs might have given any value: {}.", super::raise(limit));
    let notes = [
        sample
            .origin
            .interrupted
            .then(|| format!("Interrupted after {done} of {wanted} runs. The bounds hold.")),
        sample
            .counts
            .lumped
            .then(|| format!("Too much to keep: the rare and the large values are lumped as {OTHER}.")),
        (!listed(sample).1.is_empty())
            .then(|| "Only the likeliest values are shown; --json has more.".into()),
        sample.stuck_at.as_ref().map(stuck_note),
        sample.limit.map(unresolved),
    ];
    notes.into_iter().flatten().collect()
}

pub fn footer(sample: &Sample) -> String {
    let (runs, time) = (counted(sample.counts.samples, "run"), duration(sample.seconds));
    let engine = if sample.engine == Engine::Jit { "JIT" } else { "VM" };
    let threads = counted(sample.threads as u64, "thread");
    format!("{runs} in {time} on the {engine} with {threads}, {}", super::origin(&sample.origin))
}

fn stuck_note(place: &Place) -> String {
    format!("Stuck at {}", super::place(place))
}

pub fn label(value: &str) -> String {
    if value.len() > LONG_VALUE { excerpt(value, LONG_VALUE) } else { printable(value) }
}

fn lines(notes: Vec<String>) -> String {
    notes.into_iter().map(|note| note + "\n").collect()
}

/// Bars are to the scale of the longest. A blank line follows.
fn chart(titles: &[&str], rows: Vec<Row>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let longest = rows.iter().map(|row| row.share).fold(0.0, f64::max);
    let shift = usize::from(rows.iter().any(|row| width(&row.label) > SHORT_VALUE));
    let mut aligns = [&[Align::Left][..], &vec![Align::Right; titles.len()], &[Align::Left]].concat();
    let mut cells = vec![heading(&[&["value"], titles, &[""]].concat())];
    for Row { label, figures, share } in rows {
        cells.push([vec![label], figures, vec![paint(ACCENT, bar(share / longest))]].concat());
    }
    aligns.rotate_left(shift);
    cells.iter_mut().for_each(|row| row.rotate_left(shift));
    table(&aligns, &cells) + "\n"
}
