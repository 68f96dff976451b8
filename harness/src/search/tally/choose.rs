//! From histograms to events, and to a score that adds up the cells which lean one way.

use super::view::{Cell, Region, Source, View};
use crate::report::Side;
use crate::search::event::{Counts, Goal, Series};
use crate::search::tuning::tally::{CAUTION, HEAVIEST, MANY_PAIRS, SCORE_CELLS, SET};

/// Cells with small weights.
pub type Score = Vec<(i64, Cell)>;

/// How many pairs some counters have seen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub pairs: u64,
    /// Those that were counted. Where only differences matter, pairs that agree are not.
    pub counted: u64,
    /// The counted runs of each side that ended.
    pub ended: [u64; 2],
}

/// The best range of a histogram that has at most one number for each run.
#[derive(Clone, Debug)]
pub struct Judged {
    pub region: Region,
    pub more_often: Side,
    pub gap: f64,
    pub evidence: f64,
}

/// Shows `found` each head, each tail and each aligned window of the histograms, with its counts.
fn each_range([left, right]: [&[u32]; 2], mut found: impl FnMut(usize, usize, [f64; 2])) {
    let mut sums = Vec::with_capacity(left.len() + 1);
    sums.push([0.0; 2]);
    for (left, right) in left.iter().zip(right) {
        let [a, b] = sums[sums.len() - 1];
        sums.push([a + f64::from(*left), b + f64::from(*right)]);
    }
    let mut range = |first: usize, end: usize| {
        let counts = [0, 1].map(|side| sums[end][side] - sums[first][side]);
        if counts[0] + counts[1] > 0.0 {
            found(first, end - 1, counts);
        }
    };
    let size = left.len();
    range(0, size);
    for at in (0..size).filter(|&at| left[at] + right[at] > 0) {
        range(0, at + 1);
        range(at, size);
        range(at, at + 1);
    }
    for width in (2..).step_by(2).map(|power| 1 << power).take_while(|width| 4 * width <= size) {
        (0..size).step_by(width).for_each(|first| range(first, size.min(first + width)));
    }
}

/// Also raises `fitness` to a cautious estimate of the log of the ratio by which any range exceeds the claim's bound.
pub fn judge(histograms: [&[u32]; 2], totals: Totals, goal: &Goal, fitness: &mut f64) -> Option<Judged> {
    let (pairs, counted, mut best) = (totals.pairs as f64, totals.counted.max(1) as f64, None::<Judged>);
    each_range(histograms, |first, last, [left, right]| {
        let (more, less) = if left >= right || !goal.symmetric { (left, right) } else { (right, left) };
        let allowed = goal.factor * (less + 0.5) + goal.slack * pairs;
        if more > allowed * fitness.exp() {
            let noise = (1.0 / more + 1.0 / (less + 0.5) - 2.0 / counted).max(1.0 / counted).sqrt();
            *fitness = fitness.max((more / allowed).ln() - CAUTION * noise);
        }
        if more <= allowed {
            return;
        }
        // The two sides are taken to be independent where they are counted at all.
        let differing = (left + right - 2.0 * left * right / counted).max((left - right).abs());
        if let Some((more_often, gap, evidence)) =
            goal.judge(Counts { lead: left - right, total: left + right, differing }, pairs)
            && best.as_ref().is_none_or(|best| evidence > best.evidence)
        {
            best = Some(Judged { region: Region::Range(first, last), more_often, gap, evidence });
        }
    });
    best
}

/// The cells whose counts differ most between the sides, given that a run ends, with the strongest first.
pub fn score(views: &[View], series: &[Series], counters: [&[u32]; 2], totals: Totals) -> Score {
    let balance = (totals.ended[0].max(1) as f64) / totals.ended[1].max(1) as f64;
    let lead = |[left, right]: [f64; 2]| (left - balance * right) / (balance * (left + right) + 1.0).sqrt();
    let mut cells: Vec<(f64, f64, Cell)> = Vec::new();
    for (number, view) in views.iter().enumerate() {
        for (position, span) in view.histograms() {
            let histograms = counters.map(|side| &side[span.clone()]);
            let (mut best, mut singles) = ([(0.0, 0, 0, [0.0; 2]); 2], [Vec::new(), Vec::new()]);
            each_range(histograms, |first, last, counts| {
                let lead = lead(counts);
                let way = usize::from(lead < 0.0);
                if lead.abs() > best[way].0 {
                    best[way] = (lead.abs(), first, last, counts);
                }
                if first == last && lead.abs() > 2.0 && view.axis.is_exact() {
                    singles[way].push((lead.abs(), first, counts));
                }
            });
            let chance = 2.0 * ((span.len() * view.positions.max(1)) as f64).ln();
            let mut offer = |strength: f64, [left, right]: [f64; 2], region| {
                let ratio = ((left + 0.5) / (balance * right + 0.5)).ln();
                cells.push((strength, ratio, Cell { view: number, position, region }));
            };
            for (lead, first, last, counts) in best.into_iter().filter(|best| best.0 > 0.0) {
                offer(lead * lead - chance, counts, Region::Range(first, last));
            }
            for mut singles in singles {
                // Scattered values earn their place one by one.
                singles.retain(|(lead, ..)| lead * lead > chance / 2.0 + 1.0);
                singles.sort_by(|a, b| b.0.total_cmp(&a.0));
                singles.truncate(SET);
                let mut buckets: Vec<usize> = singles.iter().map(|(_, bucket, _)| *bucket).collect();
                buckets.sort_unstable();
                buckets.dedup();
                if buckets.len() > 2 && buckets[buckets.len() - 1] - buckets[0] > 2 * buckets.len() {
                    let strength = singles.iter().map(|(lead, ..)| lead * lead - chance / 2.0).sum::<f64>();
                    let counts = [0, 1].map(|side| singles.iter().map(|(.., counts)| counts[side]).sum());
                    offer(strength / 2.0 - chance / 2.0, counts, Region::Set(buckets));
                }
            }
        }
    }
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Counting a score is a good part of the work, and after many runs a cell that is still weak is noise.
    cells.retain(|(strength, ..)| totals.pairs < MANY_PAIRS || *strength > 0.0);
    // Cells of one site mostly say the same, so each site's best comes first.
    let mut sites = Vec::new();
    let is_first = |(strength, _, cell): &(f64, f64, Cell)| {
        let site = if let Source::Series { number, .. } = views[cell.view].source {
            Some(series[number].site)
        } else {
            None
        };
        let is_first = (sites.is_empty() || *strength > 0.0) && !sites.contains(&site);
        sites.push(site);
        is_first
    };
    let (mut cells, rest): (Vec<_>, Vec<_>) = cells.into_iter().partition(is_first);
    cells.extend(rest);
    cells.truncate(SCORE_CELLS[SCORE_CELLS.len() - 1]);
    let strongest = cells.first().map_or(1.0, |(_, ratio, _)| ratio.abs());
    let weight = |ratio: f64| (ratio.abs() / strongest).round().clamp(1.0, HEAVIEST).copysign(ratio) as i64;
    cells.into_iter().map(|(_, ratio, cell)| (weight(ratio), cell)).collect()
}
