//! Estimates from exact bounds and from counts.

use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

use super::Interval;

/// Bounds on a probability, which coincide where it is known exactly.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    #[serde(flatten)]
    pub bounds: Interval,
    #[serde(default, with = "as_text")]
    pub exact: Option<RBig>,
    /// The frequency seen, or the exact value rounded.
    pub seen: f64,
}

impl Estimate {
    /// Of the opposite event.
    pub fn complement(&self) -> Estimate {
        Estimate {
            bounds: Interval { low: 1.0 - self.bounds.high, high: 1.0 - self.bounds.low },
            exact: self.exact.as_ref().map(|exact| RBig::ONE - exact),
            seen: 1.0 - self.seen,
        }
    }

    /// A quantity that is proved to lie between `low` and `high`.
    pub fn between(low: &RBig, high: &RBig) -> Estimate {
        let seen = low.to_f64().value();
        if low == high {
            return Estimate { bounds: Interval { low: seen, high: seen }, seen, exact: Some(low.clone()) };
        }
        Estimate { bounds: Interval { low: 0.0 - above(&-low), high: above(high) }, seen, exact: None }
    }

    /// From `runs` of which `hits` are known to count and `open` might. Each end errs at most `error / 2`.
    pub(crate) fn counted(hits: u64, open: u64, runs: u64, error: f64) -> Estimate {
        let (low, high) =
            (Interval::anytime(hits, runs, error).low, Interval::anytime(hits + open, runs, error).high);
        Estimate { bounds: Interval { low, high }, seen: hits as f64 / runs.max(1) as f64, exact: None }
    }
}

/// The least `f64` that is not below `number`.
pub fn above(number: &RBig) -> f64 {
    let near = number.to_f64().value();
    if RBig::try_from(near).is_ok_and(|near| near < *number) { near.next_up() } else { near }
}

/// A rational as a string in lowest terms.
mod as_text {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use super::{Deserialize, RBig, Serialize};

    pub fn serialize<S: Serializer>(number: &Option<RBig>, out: S) -> Result<S::Ok, S::Error> {
        number.as_ref().map(RBig::to_string).serialize(out)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(input: D) -> Result<Option<RBig>, D::Error> {
        let parse =
            |text: String| text.parse().map_err(|_| Error::custom(format!("`{text}` is not a rational")));
        Option::<String>::deserialize(input)?.map(parse).transpose()
    }
}
