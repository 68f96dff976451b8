//! Values, memory, random bits and limits: what both engines share.
//!
//! An engine implements [`Code`], doing the common operations itself and leaving the rest to a [`Service`].
//! A [`Machine`] runs it. This crate knows nothing of bytecode or machine code. It is internal to
//! `flipcheck`, whose own crate holds the stable API.

mod arena;
mod equal;
mod fuel;
mod input;
mod int;
pub mod lanes;
mod limbs;
mod limits;
mod location;
mod machine;
mod map;
mod power;
mod random;
mod record;
mod region;
mod service;
mod state;
mod stop;
mod tally;
mod tape;
mod value;
pub mod word;

pub use arena::Literals;
pub use int::{divide_words, small_arith};
pub use limits::{Failed, Fault, Halt, Limit, Limits};
pub use machine::{Code, Machine, Sink};
pub use random::{Draw, Sharing, by_bound};
pub use service::Service;
pub use state::{STACK_MARGIN, State, offset};
pub use stop::Stop;
pub use tally::Tally;
pub use value::{BigRef, Shape, ValueRef};
pub use word::Word;
