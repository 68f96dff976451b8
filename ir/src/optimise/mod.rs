//! The whole-program optimiser.
//!
//! Every pass keeps the distribution of what a run shows: its value or its divergence, where it gets stuck,
//! and its observations in order. A pass may change how much fuel, stack, memory and randomness a run uses.
//! Each takes about linear time, and the number of rounds and the growth of the code are both bounded.

mod annotate;
mod dead;
mod diverge;
mod draws;
mod flow;
mod fold;
mod inline;
mod layout;
mod loops;
mod offsets;
mod peel;
mod promote;
mod query;
mod refine;
mod rotate;
mod select;
mod simplify;
mod slots;
mod specialise;
mod speculate;
mod split;
mod ssa;
#[cfg(test)]
pub mod tests;
mod thread;
mod turns;
mod unbox;
mod unroll;

use crate::build::Bigs;
use crate::{Module, Options, verify};

/// A name, and a function that says whether it changed anything.
type Pass = (&'static str, fn(&mut Module, &mut Context) -> bool);

/// These take away the cost of abstraction. Each makes work for the others, so they run in rounds.
const REDUCE: &[Pass] = &[
    ("inline", inline::run),
    // For the calls that are left, which are mostly of recursive functions.
    ("specialise", specialise::run),
    // Only now does a curried or higher-order function call itself directly. The next round inlines the loop.
    ("loops", loops::run),
    // A closure that is no longer called would make all that it captures seem to escape.
    ("dead", dead::run),
    // Before `unbox`, which then sees the options and pairs that were kept in references.
    ("promote", promote::run),
    ("unbox", unbox::run),
    // For the tags that `unbox` has made constants of.
    ("thread", thread::run),
    ("split", split::run),
    ("peel", peel::run),
    ("diverge", diverge::run),
];

/// This is most exact on code that is reduced, and what it finds lets that be reduced further.
const REFINE: &[Pass] = &[("offsets", offsets::run), ("refine", refine::run)];

/// These hide the control flow that the others work on, so they come last, and once.
const FINISH: &[Pass] = &[
    ("simplify", simplify::run),
    ("dead", dead::run),
    // The facts say what is safe to speculate.
    ("annotate", annotate::run),
    ("select", select::run),
    ("simplify", simplify::run),
    ("dead", dead::run),
    // The body of a loop is now one block, if it can be, and then the draws of several turns are too.
    ("unroll", unroll::run),
    // This simplifies too. Any sooner, the copies would be too large for `select`.
    ("deepen", inline::deepen),
    ("rotate", rotate::run),
    ("draws", draws::run),
    ("simplify", simplify::run),
    ("dead", dead::run),
    ("layout", layout::run),
    // Code that is speculated meets values that it did not meet before.
    ("annotate", annotate::run),
];

const MAX_REFINEMENTS: usize = 3;
const MAX_ROUNDS: usize = 32;
/// Bounds the sum over rounds of the size of the module, so that a huge one gets fewer.
const WORK: usize = 1_000_000;
/// What any module may grow by, besides half of its own size.
const FREE_GROWTH: usize = 1500;

/// What the passes share.
pub struct Context {
    bigs: Bigs,
    keep_tapes: bool,
    /// Code is not copied for speed once the module is this large.
    size_limit: usize,
}

/// How much larger a pass may make the module.
struct Room(usize);

impl Room {
    fn claim(&mut self, size: usize) -> bool {
        self.0.checked_sub(size).map(|left| self.0 = left).is_some()
    }
}

pub fn optimise(module: &mut Module, bigs: &mut Bigs, options: Options) {
    let mut context = Context::new(module, std::mem::take(bigs), options);
    let mut rounds = 0..(WORK / context.size_limit).clamp(2, MAX_ROUNDS);
    for refinements in 0.. {
        // Half of the rounds that are left are kept for after the next refinement.
        let share = rounds.len().div_ceil(2);
        rounds.by_ref().take(share).find(|_| !context.run(REDUCE, module));
        if refinements == MAX_REFINEMENTS || rounds.is_empty() || !context.run(REFINE, module) {
            break;
        }
    }
    context.run(FINISH, module);
    *bigs = context.bigs;
}

impl Context {
    fn new(module: &Module, bigs: Bigs, options: Options) -> Context {
        Context { bigs, keep_tapes: options.keep_tapes, size_limit: FREE_GROWTH + module.size() * 3 / 2 }
    }

    /// The last tenth of the allowance is not handed out: each round would free a little of it for the next, and
    /// many rounds would go by for small gains.
    fn room(&self, module: &Module) -> Room {
        let left = self.size_limit.saturating_sub(module.size());
        Room(if left < self.size_limit / 10 { 0 } else { left })
    }

    fn run(&mut self, passes: &[Pass], module: &mut Module) -> bool {
        let mut changed = false;
        for (name, pass) in passes {
            changed |= pass(module, self);
            if cfg!(debug_assertions) {
                verify(module).unwrap_or_else(|fault| panic!("after `{name}`: {fault}"));
            }
        }
        changed
    }
}
