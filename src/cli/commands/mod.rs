//! One function for each command. Each validates all its input before it starts any long work.

mod bench;
mod check;
mod claims;
mod couple;
mod distance;
mod distribution;
mod merge;
mod tools;

pub use bench::bench;
pub use check::check;
pub use couple::couple;
pub use distance::distance;
pub use distribution::{exact, sample};
pub use merge::merge;
pub use tools::{completions, dump, run, types};

use crate::cli::{Exit, output};
use crate::failure::Result;
use crate::results::Origin;

/// What `--digest` does in place of a shard's work.
fn digest(origin: &Origin) -> Result<Exit> {
    output::print(&format!("{}\n", origin.job.as_deref().unwrap_or_default())).map(|()| Exit::Success)
}
