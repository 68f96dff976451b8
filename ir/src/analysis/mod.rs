//! What can be found out about a module. Nothing here changes one, or knows of a pass.

pub mod constant;
pub mod dominators;
pub mod flow;
pub mod graph;
pub mod induction;
pub mod loops;
mod query;
pub mod slots;
pub mod ssa;
