//! The results of `sample` and `exact`.

use dashu_ratio::RBig;
use frontend::source::Sources;
use frontend::types::Type;
use harness::exact::Distribution;
use harness::sample::{self, Halts, Histogram};
use harness::stats::Interval;
use serde::{Deserialize, Serialize, Serializer};

use super::{Document, Engine, Limit, Origin, Place};

/// Stands among the outcomes for the lumped values, so that the counts always add up.
pub const OTHER: &str = "<other>";

#[derive(Clone, Serialize, Deserialize)]
pub struct Sample {
    pub file: Option<String>,
    pub expression: String,
    #[serde(flatten)]
    pub origin: Origin,
    /// What `-n` said. A shard or an interrupted job has fewer `samples`.
    pub requested: u64,
    pub engine: Engine,
    pub threads: usize,
    pub seconds: f64,
    pub stuck_at: Option<Place>,
    pub limit: Option<Limit>,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Counts {
    pub samples: u64,
    pub outcomes: Vec<Count>,
    /// Whether the last outcome is [`OTHER`].
    pub lumped: bool,
    pub diverged: u64,
    pub stuck: u64,
    pub unresolved: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Count {
    pub value: String,
    pub count: u64,
    pub low: f64,
    pub high: f64,
    /// In a shard, marks the values that `merge` must keep if it has to lump.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub early: bool,
}

#[derive(Clone, Serialize)]
pub struct Exact {
    /// The likeliest first.
    pub outcomes: Vec<Mass>,
    pub diverged: Fraction,
    pub stuck: Fraction,
    pub unresolved: Fraction,
    /// What `--steps` said.
    pub steps: Option<u64>,
    pub stuck_at: Option<Place>,
    pub limit: Option<Limit>,
    pub interrupted: bool,
}

#[derive(Clone, Serialize)]
pub struct Mass {
    pub value: String,
    pub probability: Fraction,
}

/// Written as a string in lowest terms.
#[derive(Clone)]
pub struct Fraction(pub RBig);

impl Document for Sample {
    const COMMAND: &'static str = "sample";
}

impl Document for Exact {
    const COMMAND: &'static str = "exact";
}

impl Counts {
    pub fn new(histogram: &Histogram, origin: &Origin) -> Counts {
        let alpha = origin.alpha;
        let count = |value: &str, count, early, Interval { low, high }| Count {
            value: value.into(),
            count,
            low,
            high,
            early: early && origin.shard.is_some(),
        };
        let mut bounds = histogram.bounds(alpha);
        let listed =
            histogram.outcomes.iter().map(|it| count(&it.value, it.count, it.early, bounds(it.count)));
        let lumped = histogram.lumped > 0;
        let other = lumped.then(|| count(OTHER, histogram.lumped, false, histogram.lumped_bounds(alpha)));
        let Halts { diverged, stuck, unresolved, .. } = histogram.halts;
        let outcomes = listed.chain(other).collect();
        Counts { samples: histogram.runs, outcomes, lumped, diverged, stuck, unresolved }
    }

    /// Whether every run is accounted for once, as it is unless the document was tampered with.
    pub fn add_up(&self) -> bool {
        let counts =
            self.outcomes.iter().map(|it| it.count).chain([self.diverged, self.stuck, self.unresolved]);
        counts.map(u128::from).sum::<u128>() == self.samples.into()
    }
}

impl Sample {
    /// The histogram that this was made from.
    pub fn histogram(&self) -> Histogram {
        let Counts { samples, ref outcomes, diverged, stuck, unresolved, .. } = self.counts;
        let (other, listed): (Vec<_>, Vec<_>) = outcomes.iter().partition(|it| it.value == OTHER);
        let outcome =
            |it: &Count| sample::Outcome { value: it.value.clone(), count: it.count, early: it.early };
        Histogram {
            runs: samples,
            outcomes: listed.into_iter().map(outcome).collect(),
            lumped: other.iter().map(|it| it.count).sum(),
            halts: Halts { diverged, stuck, unresolved, ..Halts::default() },
            interrupted: self.origin.interrupted,
        }
    }
}

impl Exact {
    pub fn new(distribution: Distribution, ty: Option<&Type>, sources: &Sources) -> Exact {
        let mass = |(value, mass)| Mass { value, probability: Fraction(mass) };
        Exact {
            outcomes: distribution.listed(ty).into_iter().map(mass).collect(),
            diverged: Fraction(distribution.diverged),
            stuck: Fraction(distribution.stuck),
            unresolved: Fraction(distribution.unresolved),
            steps: None,
            stuck_at: distribution.stuck_at.and_then(|at| Place::of_stuck(at, sources)),
            limit: distribution.stopped_by.map(Limit::from),
            interrupted: false,
        }
    }
}

impl Fraction {
    pub fn rounded(&self) -> f64 {
        self.0.to_f64().value()
    }
}

impl Serialize for Fraction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}
