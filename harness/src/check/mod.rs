//! Tries to falsify one claim.

mod report;
mod settings;

pub use report::*;
pub use settings::{Budget, Progress, Settings};
