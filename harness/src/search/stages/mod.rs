//! The ways of spending effort. Each is one file that owns its state, and one line in [`ALL`].

mod birthday;
mod climb;
mod exact;
mod explore;
mod hangs;
mod relations;
mod resample;
mod solver;
mod tally;

use super::candidate::Candidate;
use super::state::State;
use crate::report::Doubt;

pub type Constructor = fn() -> Box<dyn Stage>;

/// Of stages that are equally far behind, the earliest here goes first.
pub const ALL: [(&str, Constructor); 9] = [
    ("explore", new::<explore::Explore>),
    ("exact", new::<exact::Exact>),
    ("resample", new::<resample::Resample>),
    ("hangs", new::<hangs::Hangs>),
    ("tally", new::<tally::Tallies>),
    ("climb", new::<climb::Climb>),
    ("solver", new::<solver::Solver>),
    ("relations", new::<relations::Relations>),
    ("birthday", new::<birthday::Birthday>),
];

pub trait Stage {
    /// Nothing if it has nothing to do now.
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand>;

    /// Does a little work, charged to the meter. The best candidate comes first.
    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate>;

    /// Whether it waits until the others have had their [`HEAD_START`](super::tuning::HEAD_START).
    fn starts_late(&self) -> bool {
        false
    }

    /// Why the claim is left open, if this stage knows a reason.
    fn doubt(&self, _: &State<'_>) -> Option<Doubt> {
        None
    }
}

pub struct Demand {
    /// Its share of the work, relative to the others.
    pub share: f64,
    /// The work of its next step, where that is large enough to wait for.
    pub next: u64,
}

fn new<S: Stage + Default + 'static>() -> Box<dyn Stage> {
    Box::new(S::default())
}
