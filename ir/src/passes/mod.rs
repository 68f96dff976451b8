//! The whole-program optimiser.
//!
//! Every pass keeps the distribution of what a run shows: its value or its divergence, where it gets stuck,
//! and its observations in order. A pass may change how much fuel, stack, memory and randomness a run uses.
//! Each takes about linear time, and the number of rounds and the growth of the code are both bounded.

mod annotate;
mod dead;
mod diverge;
mod draws;
mod edit;
mod inline;
mod layout;
mod offsets;
mod peel;
mod promote;
mod refine;
mod rotate;
mod select;
mod simplify;
mod specialise;
mod split;
mod tail_calls;
#[cfg(test)]
pub mod tests;
mod thread;
mod unbox;
mod unroll;
mod words;

use self::Phase::{Finish, Reduce, Refine};
use crate::analysis::flow::Flow;
use crate::build::Bigs;
use crate::{Module, Options, verify};

/// When it runs, its name, and a function that says whether it changed anything.
type Pass = (Phase, &'static str, fn(&mut Module, &mut Context) -> bool);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Takes away the cost of abstraction. Each pass makes work for the others, so they run in rounds.
    Reduce,
    /// Is most exact on code that is reduced, and what it finds lets that be reduced further.
    Refine,
    /// Hides the control flow that the other phases work on, so it comes last, and once.
    Finish,
}

/// Every pass, in the order in which it runs within its phase.
const PASSES: &[Pass] = &[
    (Reduce, "inline", inline::run),
    // For the calls that are left, which are mostly of recursive functions.
    (Reduce, "specialise", specialise::run),
    // Only now does a curried or higher-order function call itself directly. The next round inlines the loop.
    (Reduce, "tail_calls", tail_calls::run),
    // A closure that is no longer called would make all that it captures seem to escape.
    (Reduce, "dead", dead::run),
    // Before `unbox`, which then sees the options and pairs that were kept in references.
    (Reduce, "promote", promote::run),
    (Reduce, "unbox", unbox::run),
    // For the tags that `unbox` has made constants of.
    (Reduce, "thread", thread::run),
    (Reduce, "split", split::run),
    (Reduce, "peel", peel::run),
    (Reduce, "diverge", diverge::run),
    (Refine, "offsets", offsets::run),
    (Refine, "refine", refine::run),
    (Finish, "simplify", simplify::run),
    (Finish, "dead", dead::run),
    // The facts say what is safe to speculate.
    (Finish, "annotate", annotate::run),
    (Finish, "select", select::run),
    (Finish, "simplify", simplify::run),
    (Finish, "dead", dead::run),
    // The body of a loop is now one block, if it can be, and then the draws of several iterations are too.
    (Finish, "unroll", unroll::run),
    // This simplifies too. Any sooner, the copies would be too large for `select`.
    (Finish, "deepen", inline::deepen),
    (Finish, "rotate", rotate::run),
    (Finish, "draws", draws::run),
    (Finish, "simplify", simplify::run),
    (Finish, "dead", dead::run),
    (Finish, "layout", layout::run),
    // Code that is speculated meets values that it did not meet before.
    (Finish, "annotate", annotate::run),
    // No analysis knows of raw words, so this keeps the facts up to date itself.
    (Finish, "words", words::run),
];

const MAX_REFINEMENTS: usize = 3;
const MAX_ROUNDS: usize = 32;
/// Bounds the sum over rounds of the size of the module, so that a huge one gets fewer.
const WORK: usize = 1_000_000;
/// What any module may grow by, besides half of its own size.
const FREE_GROWTH: usize = 1500;

/// How `dump` looks into the optimiser. Passes go by their [names](pass_names).
#[derive(Clone, Copy, Debug, Default)]
pub struct Inspection<'a> {
    /// The IR is written out after each run of this pass.
    pub after: Option<&'a str>,
    pub skip: &'a [String],
}

/// Each once, in the order in which they first run.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    let is_first = |index: usize| PASSES[..index].iter().all(|earlier| earlier.1 != PASSES[index].1);
    (0..PASSES.len()).filter(move |&index| is_first(index)).map(|index| PASSES[index].1)
}

/// What the passes share.
pub struct Context {
    bigs: Bigs,
    keep_tapes: bool,
    /// What `annotate` found, if no pass has run since.
    flow: Option<Flow>,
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

/// Runs the passes.
struct Driver<'a> {
    context: Context,
    inspection: Inspection<'a>,
    shown: String,
}

/// Gives the text that `inspection` asks for.
pub fn optimise(module: &mut Module, bigs: &mut Bigs, options: Options, inspection: Inspection) -> String {
    let mut driver = Driver::new(module, std::mem::take(bigs), options, inspection);
    let mut rounds = 0..(WORK / driver.context.size_limit).clamp(2, MAX_ROUNDS);
    for refinements in 0.. {
        // Half of the rounds that are left are kept for after the next refinement.
        let share = rounds.len().div_ceil(2);
        rounds.by_ref().take(share).find(|_| !driver.run(Reduce, module));
        if refinements == MAX_REFINEMENTS || rounds.is_empty() || !driver.run(Refine, module) {
            break;
        }
    }
    driver.run(Finish, module);
    *bigs = driver.context.bigs;
    driver.shown
}

impl Context {
    /// The last tenth of the allowance is not handed out: each round would free a little of it for the next, and
    /// many rounds would go by for small gains.
    fn room(&self, module: &Module) -> Room {
        let left = self.size_limit.saturating_sub(module.size());
        Room(if left < self.size_limit / 10 { 0 } else { left })
    }
}

impl<'a> Driver<'a> {
    fn new(module: &Module, bigs: Bigs, options: Options, inspection: Inspection<'a>) -> Self {
        let size_limit = FREE_GROWTH + module.size() * 3 / 2;
        let context = Context { bigs, keep_tapes: options.keep_tapes, flow: None, size_limit };
        Driver { context, inspection, shown: String::new() }
    }

    /// Runs each pass of a phase once, and says whether any changed anything.
    fn run(&mut self, phase: Phase, module: &mut Module) -> bool {
        PASSES.iter().filter(|pass| pass.0 == phase && self.run_pass(pass, module)).count() > 0
    }

    fn run_pass(&mut self, (_, name, pass): &Pass, module: &mut Module) -> bool {
        if self.inspection.skip.iter().any(|skipped| skipped == name) {
            return false;
        }
        let changed = pass(module, &mut self.context);
        self.context.flow.take_if(|_| *name != "annotate");
        if self.inspection.after == Some(name) {
            let mut copy = module.clone();
            self.context.bigs.store_in(&mut copy);
            self.shown += &format!(";; after {name}\n{copy}\n");
        }
        if cfg!(debug_assertions) {
            verify(module).unwrap_or_else(|fault| panic!("after `{name}`: {fault}"));
        }
        changed
    }
}
