//! The result of `distance`.

use frontend::claim;
use serde::Serialize;
use serde_json::{Map, Value};

use super::check::{Terms, choices};
use super::{Document, Estimate, Heading, Origin, Witness};

#[derive(Serialize)]
pub struct Distances {
    #[serde(flatten)]
    pub origin: Origin,
    pub results: Vec<Distance>,
    /// How many more there were when the work was cut short.
    pub unmeasured: usize,
}

#[derive(Serialize)]
pub struct Distance {
    #[serde(flatten)]
    pub heading: Heading,
    /// The claim's slack.
    pub bound: String,
    /// The same in the claim's own spelling, where that differs.
    #[serde(skip)]
    pub written_bound: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<String>,
    /// That of the best context found.
    pub gap: Estimate,
    /// Whether it is proved that no context does better.
    pub optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// The values of a Rocq statement's numbers at which the gap was found, or else all that were tried.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub instances: Vec<Map<String, Value>>,
    pub contexts: u64,
    pub samples: u64,
    pub seconds: f64,
    pub interrupted: bool,
    #[serde(skip)]
    pub instance: usize,
}

impl Document for Distances {
    const COMMAND: &'static str = "distance";
}

impl Distance {
    pub fn new(
        heading: Heading,
        claim: &claim::Claim,
        found: harness::distance::Distance,
        document: &frontend::Document,
    ) -> Distance {
        let Terms { factor, within, written, .. } = Terms::of(claim, found.instance, document);
        let tried = claim.instances.iter().flatten().map(|instance| &instance.choices[..]);
        Distance {
            heading,
            bound: within.unwrap_or_else(|| "0".into()),
            written_bound: written.within,
            factor,
            gap: found.gap(),
            optimal: found.optimal,
            instances: choices(tried, found.witness.as_ref().map(|_| found.instance)),
            witness: found.witness,
            contexts: found.contexts,
            samples: found.samples,
            seconds: found.seconds,
            interrupted: found.interrupted,
            instance: found.instance,
        }
    }
}
