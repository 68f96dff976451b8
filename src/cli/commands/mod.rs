//! One function for each command. Each validates all its input before it starts any long work.

mod bench;
mod check;
mod claims;
mod couple;
mod distribution;
mod merge;
mod tools;

pub use bench::bench;
pub use check::check;
pub use couple::couple;
pub use distribution::{exact, sample};
pub use merge::merge;
pub use tools::{completions, dump, run, types};
