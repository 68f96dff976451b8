//! Values, memory, random bits and limits: what both engines share.

mod limits;
mod stop;

pub use limits::{Halt, Limit, Limits};
pub use stop::Stop;
