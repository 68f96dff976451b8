//! The reference semantics: the paper's step relation, `exec_n`, and its limit in exact rationals.
//!
//! It works on the core language and shares no code with the compiler or the runtime, so it is an oracle for
//! both. `machine` takes a configuration from one draw to the next, `explore` gathers the configurations
//! into a Markov chain, and `chain` computes where the chain's mass ends up. `object` does the same for
//! each call that a context can make, on behalf of the prover.

mod budget;
mod chain;
mod class;
mod distribution;
mod explore;
mod forecast;
mod limit;
mod machine;
pub(crate) mod object;
mod predicate;
mod sample;
mod summary;

use dashu_int::UBig;
use frontend::core::Program;

pub(crate) use budget::Meter;
pub use budget::{Budget, Exhausted};
pub(crate) use chain::{cost_of_gcd, cost_to_multiply};
pub(crate) use class::{Class, Cut};
pub use distribution::Distribution;
pub use limit::TIGHT_ENOUGH;
pub(crate) use machine::Footprint;
use machine::{Code, Machine, Steps};
pub(crate) use predicate::{NoAnswer, Predicate, Tester};
pub use sample::{Ending, Run};

/// The steps of the first round of exploring. Most small programs need no other.
const FIRST_ROUND: u64 = 1 << 13;

/// The limit of `exec_n`, or true bounds on it if the budget runs out. Every new tape starts with `presample`
/// ghost values.
pub fn distribution(program: &Program, presample: u32, budget: &Budget) -> Distribution {
    Prepared::new(program, presample).distribution(budget)
}

/// The paper's `exec_n`: the values that are reached within `n` steps. The mass that is still running by then
/// is `unresolved`.
pub fn exec_n(program: &Program, presample: u32, n: u64, budget: &Budget) -> Distribution {
    let code = Code::new(program, presample, Steps::Counted);
    limit::distribution(Machine::new(&code, budget).with_clock(n), budget)
}

/// One run; see [`Prepared::sample`].
pub fn sample(program: &Program, presample: u32, seed: u64, budget: &Budget) -> Run {
    Prepared::new(program, presample).sample(seed, budget)
}

/// A program that is ready to be run any number of times.
pub struct Prepared(Code);

impl Prepared {
    pub fn new(program: &Program, presample: u32) -> Prepared {
        Prepared(Code::new(program, presample, Steps::Free))
    }

    /// See [`distribution`].
    pub fn distribution(&self, budget: &Budget) -> Distribution {
        limit::distribution(Machine::new(&self.0, budget), budget)
    }

    /// One run with random draws. While it goes on, a part of the budget is spent on proving that it never
    /// ends from where it stands.
    pub fn sample(&self, seed: u64, budget: &Budget) -> Run {
        sample::run(Machine::new(&self.0, budget), seed)
    }

    /// The run that makes these draws, each a positive bound and a number up to it. After them it draws at random.
    /// `None` if it asks for another bound, or gives a value after more draws or fewer.
    pub fn replay(&self, draws: impl Iterator<Item = [UBig; 2]>, budget: &Budget) -> Option<Run> {
        sample::replay(Machine::new(&self.0, budget), draws)
    }
}
