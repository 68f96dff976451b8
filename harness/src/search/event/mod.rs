//! Events: tests on a probe's record that hold more often on one side.
//!
//! Nothing here is trusted. An event is a guess, made on one sample, and is confirmed as a program on another.

mod families;
mod feature;
mod formula;
mod goal;
mod histogram;
mod layout;
mod learn;
mod number;
mod propose;
mod reading;
mod record;
mod table;

use std::sync::Arc;

use dashu_int::IBig;
use frontend::value::Value;

pub use families::FAMILIES;
pub use feature::{Base, Feature, Plan, View, is_power_of_two};
pub use formula::{Formula, Operands, call, integers, lambda, weighted_sum};
pub use goal::{Counts, Goal};
pub use layout::Layout;
pub use learn::Learner;
pub use propose::{Proposer, has_patterns};
pub use reading::{Aggregate, Leaf, Leaves, Nth, Reading, Series};
pub use record::{Record, record_hash};
pub use table::Table;

use crate::report::Side;
use crate::search::probe::Id;
pub use crate::search::probe::{Path, Selector};

/// The run ends, and a feature of its record passes a test.
#[derive(Clone, Debug)]
pub struct Event {
    pub readings: Vec<Reading>,
    pub feature: Feature,
    pub test: Test,
}

#[derive(Clone, Debug)]
pub enum Test {
    /// In one of these inclusive ranges, which are in order and may be open at an end.
    Within(Vec<(Option<IBig>, Option<IBig>)>),
    /// One of these, or if the flag is off none of them. Each has a value for each part of the feature.
    Among(bool, Vec<Vec<Value>>),
    Holds(Arc<Formula>),
}

/// An event, and how it fared on the sample that it was chosen on.
#[derive(Clone, Debug)]
pub struct Finding {
    pub event: Event,
    pub more_often: Side,
    pub gap: f64,
    /// The log of the odds against chance, less what the freedom of choice accounts for.
    pub evidence: f64,
    /// The evidence that a fresh pair of runs is expected to add.
    pub rate: f64,
}

impl Event {
    /// The run ends.
    pub fn ends() -> Event {
        let feature = Feature { base: Base::Joint(Vec::new()), view: View::Exact };
        Event { readings: Vec::new(), feature, test: Test::Among(true, vec![Vec::new()]) }
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Test::Holds(formula) = &self.test { Some(formula) } else { None }
    }

    /// The sites that its series come from.
    pub fn sites(&self) -> Vec<Id> {
        let sites = |reading: &Reading| match reading {
            Reading::At(_, series) => vec![series.site],
            Reading::Over(_, all) => all.iter().map(|series| series.site).collect(),
            Reading::Count(site) => vec![*site],
            Reading::CountBefore(site, until, _) => vec![*site, *until],
        };
        self.readings.iter().flat_map(sites).collect()
    }

    /// The observations that it picks out by number.
    pub fn numbered(&self) -> Vec<u32> {
        let number = |reading: &Reading| {
            if let Reading::At(Nth::Number(number), _) = reading { Some(*number) } else { None }
        };
        self.readings.iter().filter_map(number).collect()
    }

    /// The plan that looks at this event's feature alone.
    pub fn plan(&self) -> Plan {
        Plan { readings: self.readings.clone(), features: vec![self.feature.clone()] }
    }
}

impl Test {
    /// How many ranges or values it lists.
    pub fn size(&self) -> usize {
        match self {
            Test::Within(ranges) => ranges.len(),
            Test::Among(_, values) => values.len(),
            Test::Holds(_) => 1,
        }
    }
}

impl Finding {
    /// Whether `some` of `pairs` are a good part of its gap.
    pub fn could_be(&self, some: u64, pairs: u64) -> bool {
        3.0 * some as f64 >= self.gap * pairs as f64
    }

    /// How many fresh pairs should give this much evidence.
    pub fn pairs_for(&self, evidence: f64) -> u64 {
        (evidence / self.rate).ceil() as u64
    }
}
