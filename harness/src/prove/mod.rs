//! The only place that can build a [`Proof`]. `docs/proofs.md` gives the argument in full.
//!
//! At the types that it understands, a context can only call functions on data. It sees a trace: the program's
//! value, and then its own calls with their answers. The chance that it ends is a sum of the weights of traces, with
//! coefficients that are the same for both programs. So it is enough to compare those weights.
//!
//! All arithmetic is exact, and whatever is not understood ends the attempt. A context that this module offers is
//! only a candidate: it goes to the kernel like any other.

mod alphabet;
mod automaton;
mod cone;
mod equivalence;
mod finding;
mod gap;
mod inclusion;
mod optimum;
mod policy;
mod proof;
mod relation;
mod render;
mod simplex;
mod simulation;
mod strategy;
mod traces;
mod trend;
mod types;
mod weights;

pub use self::finding::{Finding, Obstacle};
pub use self::optimum::{Optimum, optimum};
pub use self::proof::{Method, Proof};
pub use self::relation::{Problem, Prover};
pub use self::types::few_values;
