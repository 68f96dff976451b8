//! Measures how far apart the two sides of a relation are.

use dashu_ratio::RBig;
use frontend::claim::Relation;

use crate::budget::Meter;
use crate::confirm::{Error, Kernel};
use crate::report::Witness;
use crate::rng::Rng;
use crate::search::Search;

/// The part of the budget that goes into improving the context. The rest measures it.
const SEARCH_PART: f64 = 0.7;

/// The best context that the search finds, whatever the claim's own slack, measured exactly or on fresh runs.
pub fn best_context(relation: &Relation, meter: &Meter<'_>, alpha: f64) -> Result<Option<Witness>, Error> {
    let (relation, mut rng) =
        (Relation { slack: RBig::ZERO, ..relation.clone() }, Rng::new(meter.settings.seed, "distance"));
    let (mut kernel, mut search) =
        (Kernel::new(&relation, meter, alpha, rng.fork()), Search::new(&relation, meter, rng)?);
    let Some(proposal) = meter.with_part(SEARCH_PART, || search.maximise()) else { return Ok(None) };
    Ok(kernel.confirm(&proposal)?.and_then(|refutation| refutation.witness().cloned()))
}
