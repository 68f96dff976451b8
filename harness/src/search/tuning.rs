//! The numbers that tune the search, with their reasons. None of them can make a verdict wrong. The odds within one
//! random choice stay beside that choice.
//!
//! Work is in nominal nanoseconds, as in [`cost`](crate::budget::cost). Evidence is a log e-value, less the log of
//! the number of events that it was chosen from.

use crate::budget::cost::MILLISECOND;

/// The shares of the work that stages get, relative to each other.
pub mod share {
    /// New probes find most witnesses, until they stop showing anything new.
    pub const EXPLORE: f64 = 1.5;
    pub const EXPLORE_STALE: f64 = 0.6;
    /// Sides that nearly always agree on shared bits, but not always, are likely to hide a faint gap.
    pub const RESAMPLE: f64 = 1.0;
    pub const RESAMPLE_FAINT: f64 = 2.5;
    /// It is slow, and wins only where a gap is too faint to sample.
    pub const EXACT: f64 = 0.3;
    /// Runs are all that finds a faint gap where shared bits do not line the sides up.
    pub const TALLY: f64 = 3.0;
    /// Choosing arguments is worth little while the sides agree on all of them.
    pub const CLIMB: f64 = 1.5;
    /// A claim about a ratio is broken only by the right arguments.
    pub const CLIMB_RATIO: f64 = 24.0;
    pub const CLIMB_IDLE: f64 = 0.3;
    /// Solving is worth little until some argument has been computed from an answer.
    pub const SOLVER: f64 = 9.0;
    pub const SOLVER_FIRST: f64 = 4.0;
    pub const SOLVER_IDLE: f64 = 0.8;
    /// These two run out of things to try, and are less likely to succeed the longer their runs get.
    pub const RELATIONS: [f64; 4] = [3.0, 3.0, 0.7, 0.7];
    pub const BIRTHDAY: f64 = 1.0;
    pub const BIRTHDAY_PROMISING: f64 = 10.0;
    /// Shrinking a probe that hangs, and giving it more fuel. Both are multiplied by its urgency.
    pub const SHRINK_HANG: f64 = 0.15;
    pub const RAISE_FUEL: f64 = 0.4;
    /// The urgency of a hang that keeps the search from seeing anything.
    pub const URGENT: f64 = 30.0;
}

pub mod evidence {
    /// Worth a second look.
    pub const HINT: f64 = 1.0;
    /// What each further look must add.
    pub const GROWTH: f64 = 1.5;
    /// On a second look, worth confirming.
    pub const CONVINCING: f64 = 7.0;
    /// In no need of a second look.
    pub const PLAIN: f64 = 16.0;
    /// More makes an event no better, so the shortest wins.
    pub const PLENTY: f64 = 40.0;
    /// A sample need not go on.
    pub const AMPLE: f64 = 60.0;
    /// What a simpler probe would give if it kept the gap whole, and what it has to give.
    pub const EXPECTED: f64 = 50.0;
    pub const REQUIRED: f64 = 11.0;
    /// What an event loses for each e-fold of its length, and gains for each e-fold of its gap.
    pub const BREVITY: f64 = 2.5;
    pub const GAP: f64 = 0.9;
}

pub mod fuel {
    /// A probe starts with this, and with this for each of its steps: little, as many probes never end.
    pub const FIRST: u64 = 3000;
    pub const PER_STEP: u64 = 40;
    /// Programs often walk a list of earlier calls, so a step costs more in a long probe, up to this length.
    pub const QUADRATIC_UP_TO: u64 = 600;
    /// Nothing says how long a user's probe is, and it is the likeliest to succeed.
    pub const USING: u64 = 1 << 20;
    /// A session starts with this, and with this for each call.
    pub const SESSION: u64 = 1 << 16;
    pub const PER_CALL: u64 = 2000;
    /// A context has bookkeeping to do that its probe had not.
    pub const CONTEXT_FACTOR: u64 = 16;
    pub const CONTEXT: u64 = 1 << 22;
}

pub mod generate {
    /// No part of a probe runs more often than this for the sake of the loops around it.
    pub const MOST_ITERATIONS: u64 = 70_000;
    /// The parts that may be added to one step of a draft, beyond those that types force.
    pub const ENERGY: i32 = 60;
    /// What a chance is multiplied by at each depth, so that generation ends.
    pub const DECAY: f64 = 0.8;
    /// The chance that a new step is a loop: rare, as mutation makes loops too.
    pub const LOOP: f64 = 0.1;
    /// That a callback uses what it is handed once more, and that it re-enters the program.
    pub const USE_PARAMETER: f64 = 0.55;
    pub const REENTER: f64 = 0.25;
    /// That a lone function is called. It is most likely a partial application.
    pub const CALL_RESULT: f64 = 0.93;
    /// That a mutation makes one more edit.
    pub const ANOTHER_EDIT: f64 = 0.35;
    /// The dictionary: enough for any program that a person wrote, and few enough to try them all.
    pub const MOST_KNOWN: usize = 256;
    pub const MOST_SUBGROUPS: usize = 8;
    /// Wider numbers make every run that sees them slow.
    pub const WIDEST: usize = 4096;
}

pub mod explore {
    use super::MILLISECOND;

    /// Batches start small, as most claims fall to the first few probes, and grow to keep the threads busy.
    pub const BATCH_GROWTH: u64 = 8;
    pub const LARGEST_BATCH: u64 = 96;
    /// In the first rounds the corpus has little to offer.
    pub const EARLY_ROUNDS: u64 = 3;
    /// The chance that a probe has no parent, and that it has one more step: early, and later.
    pub const FRESH: [f64; 2] = [0.8, 0.15];
    pub const ANOTHER_STEP: [f64; 2] = [0.45, 0.7];
    /// The chance that a parent is the nearest to an equality that no probe has met.
    pub const NEAREST_PARENT: f64 = 0.25;
    /// The pairs and the work that most new probes get: enough for a large gap.
    pub const PAIRS: u64 = 24;
    pub const WORK: u64 = MILLISECOND / 4;
    /// A faint gap may hide in a probe that shows nothing new, so with this chance it gets four times as much.
    pub const LONGER_LOOK: f64 = 0.12;
    /// A probe of this size, plus eight times that of the smallest in its batch, costs more than it can show.
    pub const LARGEST_PROBE: u32 = 250;
    /// One long probe costs as much as a thousand short ones, so each class of length has one part in this many.
    pub const LENGTH_PARTS: [u64; 8] = [1, 7, 7, 7, 20, 20, 20, 20];
    /// Exploring is stale after this much work, plus twice what it took to see the last news.
    pub const STALE_AFTER: u64 = 10 * MILLISECOND;
    /// How many recent probes are remembered, so as not to try them twice.
    pub const REMEMBERED: usize = 1 << 17;
    /// How much of the exact semantics' record of success is kept at each attempt, and its least chance of another.
    pub const MEMORY: f64 = 0.97;
    pub const LEAST_EXACT: f64 = 0.03;
    /// The candidates of a batch that are followed up.
    pub const FOLLOWED: usize = 2;
    /// The near misses that are kept of a run.
    pub const MISSES: usize = 12;
}

pub mod corpus {
    /// How much of the runs each class of length deserves. A long probe sees what no short one can.
    pub const LENGTH_WEIGHTS: [f64; 8] = [1.0, 0.15, 0.2, 0.3, 0.1, 0.03, 0.01, 0.01];
    /// The n-th smallest probe of a class gets n to the minus this of what the smallest gets.
    pub const RANK_DECAY: f64 = 1.5;
    /// The priority of a user's probe, of one whose sides rarely differ, and of one that cannot reach the slack.
    pub const USING: f64 = 30.0;
    pub const RARELY_DIFFERS: f64 = 3.0;
    pub const HOPELESS: f64 = 0.02;
    /// Sides that differ in less than this part of the pairs rarely differ.
    pub const RARELY: f64 = 0.01;
}

pub mod sample {
    /// How many more pairs a probe gets each time: enough that the earlier samples are a small loss.
    pub const GROWTH: u64 = 3;
    /// The pairs on which couplings are compared, and how much less often a new one must differ to be taken.
    pub const COUPLING_PAIRS: u64 = 96;
    pub const COUPLING_GAIN: f64 = 0.6;
    /// Features are proposed once a table has this many pairs and tokens, or thirty times the tokens.
    pub const PILOT_PAIRS: usize = 200;
    pub const PILOT_TOKENS: usize = 20_000;
    /// The features are first thinned out after this many pairs.
    pub const FIRST_REVIEW: u64 = 256;
    /// A gap of this many standard deviations is found, and then confirmed.
    pub const DEVIATIONS: f64 = 8.0;
    /// Sharing can make a value exponentially large, so a record is cut off at this many parts, plus so many for
    /// each unit of fuel that its run used.
    pub const RECORD_PARTS: usize = 1 << 17;
    pub const PARTS_PER_FUEL: usize = 16;
}

pub mod event {
    /// The features to derive: eight times the root of the pairs, within these bounds.
    pub const FEATURES: (f64, f64) = (48.0, 400.0);
    pub const MOST_READINGS: usize = 1500;
    /// A value of more parts than this is not compared as a whole, since it might have to be written out.
    pub const LONGEST_CONSTANT: usize = 4000;
    /// The buckets of all features together, which bounds memory.
    pub const MOST_BUCKETS: usize = 1 << 18;
    /// A reading with more bits than this is seen through remainders too, and with more than this by magnitude.
    pub const NARROW: usize = 5;
    pub const WIDE: usize = 8;
    /// Each test for a subgroup takes a modular power.
    pub const SUBGROUP_TESTS: usize = 6;
    /// With this many more samples than unknowns, a linear dependency is no accident.
    pub const MARGIN: usize = 12;
}

pub mod tally {
    use super::MILLISECOND;

    /// How often the plain sessions call each oracle, and their shares: a short one makes the most runs.
    pub const CALLS: [(u32, f64); 4] = [(1, 1.0), (4, 1.0), (32, 0.15), (512, 0.05)];
    /// The share of a probe from the corpus, and the least work before another is taken.
    pub const BORROWED: f64 = 0.04;
    pub const LATEST_BORROWED: u64 = 30 * MILLISECOND;
    /// What a share is multiplied by where only the right arguments could break a ratio.
    pub const LOPSIDED: f64 = 0.3;
    /// What a share is multiplied by while the sides always agree.
    pub const AGREEING: f64 = 0.05;
    pub const FIRST_ROUND: u64 = MILLISECOND;
    /// After this much work a probe starts again, with the largest histograms.
    pub const PLANNED_AFTER: u64 = 12 * MILLISECOND;
    /// The pairs that the histograms are laid out from, and the work that a pair is first taken for.
    pub const PILOT: u64 = 1000;
    pub const FIRST_COST: u64 = 2000;
    /// A view has a counter for this much work, within these bounds. The larger is about what the cache holds.
    pub const WORK_PER_COUNTER: u64 = 2000;
    pub const ROOM: (usize, usize) = (128, 1 << 17);
    /// The work of merging and judging one counter.
    pub const REVIEW_COUNTER: u64 = 25;
    /// The positions of a series that are counted apart, and the most buckets for each.
    pub const POSITIONS: usize = 64;
    pub const POSITION_BUCKETS: usize = 400;
    /// The most combinations of values that are counted together.
    pub const JOINT: usize = 1 << 17;
    /// The numbers of cells that scores have, their largest weight and their largest value. More would not be read.
    pub const SCORE_CELLS: [usize; 4] = [1, 2, 4, 7];
    pub const HEAVIEST: f64 = 3.0;
    pub const LARGEST_SCORE: i64 = 600;
    /// What each cell of a score costs in evidence, and the most work for a second try at a shorter one.
    pub const BREVITY: f64 = 3.0;
    pub const SECOND_TRY: u64 = 60 * MILLISECOND;
    /// After this many pairs a score has only cells that stand out.
    pub const MANY_PAIRS: u64 = 50_000;
    /// After this much work the kernel, which builds no record at all, is the cheaper way to follow up a hint.
    pub const LONG: u64 = 100 * MILLISECOND;
    pub const HINT: f64 = 2.0;
    /// The most scattered values in a cell.
    pub const SET: usize = 32;
    /// The standard deviations that are taken off a fitness, as it is the best of many.
    pub const CAUTION: f64 = 2.0;
}

pub mod climb {
    use super::MILLISECOND;

    /// The work for a new session, and how much more each rung gives to how many fewer.
    pub const FIRST_WORK: u64 = 3 * MILLISECOND / 4;
    pub const HALVING: usize = 4;
    pub const RUNGS: usize = 7;
    /// A dear session gets more, up to this many times as much, so as to have this many pairs on the first rung. That
    /// halves at each rung, as machine code takes over.
    pub const DEAREST: u64 = 8;
    pub const PAIRS: u64 = 250;
    /// The new sessions that are tallied side by side, and the chance that one has no parent.
    pub const BATCH: usize = 8;
    pub const FRESH: f64 = 0.4;
    /// The chance that new sessions start one rung higher.
    pub const SKIP: f64 = 0.5;
    /// It goes idle if the sides agreed on this many sessions.
    pub const PATIENCE: u64 = 32;
    /// A session that shows a gap is tried with these limits on its numbers and on the runs in its lists, and then
    /// without each batch, in so many steps and about this much work.
    pub const LIMITS: [(u32, u32); 4] = [(1, u32::MAX), (20, u32::MAX), (u32::MAX, 6), (u32::MAX, 12)];
    pub const SIMPLIFICATIONS: u64 = 7;
    pub const SIMPLIFYING: u64 = 200 * MILLISECOND;
    /// A witness of more words than this is worth more runs.
    pub const LONG: usize = 90;
    /// A session with this fitness seems to break the bound, and goes up at once.
    pub const PROMISING: f64 = 0.08;
    /// The least work of a run.
    pub const RUN: u64 = 25;
    /// It stops after this many steps in a row that found no new session.
    pub const EXHAUSTED: u64 = 20;
    /// More would leave too few runs.
    pub const MOST_BATCHES: usize = 4;
    pub const MOST_CALLS: u32 = 2000;
}

pub mod solver {
    /// The attempts that run side by side, and after how many it goes idle if none has used an answer.
    pub const BATCH: u64 = 8;
    pub const PATIENCE: u64 = 24;
    /// Narrower words are equal by chance too often.
    pub const NARROWEST: usize = 10;
    /// The bits that the runs of a trace give under xor, and its runs under a modulus. Each allows for one unknown.
    pub const EQUATIONS: usize = 96;
    pub const MODULAR_RUNS: u64 = 16;
    /// The runs on which a difference is seen again.
    pub const CHECKED: u64 = 8;
    /// How likely the candidates for a modulus are, in their order, and each limit on the bits of an unknown.
    pub const MODULUS_WEIGHTS: [f64; 4] = [3.0, 1.0, 0.5, 0.5];
    pub const UNKNOWN_BITS: [(usize, f64); 3] = [(16, 0.15), (32, 0.45), (48, 0.4)];
    /// What the chance of a ring is multiplied by, if the programs do not seem to compute in it.
    pub const IMPLAUSIBLE: f64 = 0.08;
    /// The fuel for one call of each oracle is the least of these that is enough. The last allows for RSA.
    pub const FUELS: [u64; 3] = [0, 1 << 20, 1 << 24];
    /// The chance that an attempt keeps to one length of list, and that a call replays an answer.
    pub const SAME_LENGTH: f64 = 0.35;
    pub const REPLAY: f64 = 0.25;
    /// The chance that a replay changes a word, and that it leaves one to be solved for.
    pub const CHANGE: f64 = 0.8;
    pub const LEAVE: f64 = 0.6;
    /// The work of copying one record, and the most runs in a step.
    pub const READ: u64 = 500;
    pub const MOST_RUNS: u64 = 100_000;
    /// The chance that an attempt under a modulus only guesses at products, and how often it does.
    pub const PRODUCTS: f64 = 0.2;
    pub const PRODUCT_GUESSES: usize = 6;
    /// For how many comparisons of a call small weights are tried one by one, and the work of that.
    pub const USUAL_GUESSES: usize = 2;
    pub const USUAL_WORK: u64 = 200_000;
    /// An attempt tries up to this many calls, and two more.
    pub const MOST_CALLS: usize = 16;
    /// How likely a list is to have 0, 1, 2, … items.
    pub const LIST_WEIGHTS: [f64; 5] = [3.0, 2.0, 3.2, 0.4, 0.15];
    /// The chance of solving for one more word, where the answer is new and where it is not.
    pub const SOLVE: (f64, f64) = (0.75, 0.97);
    /// The chance that an attempt uses small constants, under xor and under a modulus; and then that a word left unknown becomes one.
    pub const WITH_CONSTANTS: [f64; 2] = [0.25, 0.7];
    pub const CONSTANT: f64 = 0.9;
    /// The chance that a call stays although its answer is nothing new.
    pub const KEEP: f64 = 0.15;
    /// What is looked at of one call.
    pub const MOST_COMPARISONS: usize = 600;
    pub const MOST_ITEMS: usize = 12;
}

pub mod relations {
    use super::MILLISECOND;

    #[derive(Clone, Copy)]
    pub struct Level {
        pub calls: u32,
        pub pairs: u64,
        /// The unknowns and the equations of each lattice. More unknowns need fewer bits of each output.
        pub lattices: &'static [(usize, usize)],
        /// About what it takes.
        pub work: u64,
    }

    /// The last is long enough for the recurrence of the Mersenne Twister.
    pub const LEVELS: [Level; 4] = [
        Level { calls: 8, pairs: 48, lattices: &[(3, 5), (6, 10)], work: 2 * MILLISECOND },
        Level { calls: 300, pairs: 30, lattices: &[(10, 14)], work: 15 * MILLISECOND },
        Level { calls: 2200, pairs: 4, lattices: &[], work: 30 * MILLISECOND },
        Level { calls: 40_000, pairs: 2, lattices: &[], work: 150 * MILLISECOND },
    ];
    /// A level stops running at this many times its work.
    pub const PATIENCE: u64 = 3;
    /// With fewer runs, a parity may hold in all by chance.
    pub const FEW_RUNS: usize = 8;
    pub const MOST_SERIES: usize = 4;
    /// The least bits for an exact equation, and for a near one.
    pub const WIDE: usize = 8;
    pub const NARROW: usize = 6;
    /// The numbers among which an exact equation is sought, and those of them that are multiplied: in one series, and in
    /// several.
    pub const LINEAR: usize = 10;
    pub const QUADRATIC: (usize, usize) = (4, 7);
    pub const LONGEST_LAG: usize = 1400;
    /// A longer xor is written as a loop.
    pub const LONGEST_SUM: usize = 6;
}

pub mod birthday {
    use super::MILLISECOND;

    /// The calls in a run grow until there are repeats, up to about what a record holds.
    pub const FIRST_CALLS: u32 = 120;
    pub const GROWTH: u32 = 8;
    pub const MOST_CALLS: u32 = 60_000;
    /// About the work of a call on both sides, and the calls in a step.
    pub const CALL: u64 = 400;
    pub const CALLS_IN_STEP: u64 = 2000;
    /// The pairs before it gives up: with no repeat, and with some.
    pub const LEAST_PAIRS: usize = 3;
    pub const MOST_PAIRS: usize = 128;
    /// Short runs get more pairs, up to this many calls in all.
    pub const ALL_CALLS: usize = 400_000;
    /// How many numbers of calls are judged.
    pub const CUTS: usize = 20;
    /// The evidence for a candidate, and the same where a pair takes so much work that the kernel had better run it.
    pub const EVIDENCE: (f64, f64) = (7.0, 1.5);
    pub const DEAR_PAIR: u64 = 5 * MILLISECOND;
    /// What is looked at of an answer.
    pub const MOST_PARTS: usize = 4096;
    pub const MOST_NAMES: usize = 64;
}

pub mod exact {
    /// The steps that a new probe gets, how they grow, and where sampling becomes the better way.
    pub const FIRST_STEPS: u64 = 20_000;
    pub const GROWTH: u64 = 8;
    pub const MOST_STEPS: u64 = 1 << 25;
    /// A context takes up to this many times the steps of its probe.
    pub const CONTEXT_FACTOR: u64 = 4;
    /// Two distributions that differ on more values than this take too long to find a short event in.
    pub const MOST_EXPLAINED: usize = 5000;
}

pub mod pursue {
    use super::MILLISECOND;

    /// Confirming is the cheaper way to look again, once a look would take this much work.
    pub const DEAR: u64 = 10 * MILLISECOND;
    /// A probe of more steps than this may cost more to confirm than to shrink, so it is shrunk first.
    pub const UNWIELDY: u64 = 2000;
    /// The work of shrinking such a probe, and the least that any other may have.
    pub const SHRINK_FIRST: u64 = 200 * MILLISECOND;
    pub const SHRINK: u64 = 600 * MILLISECOND;
    /// The part of `--time` that shrinking, and confirming again, may each go past it.
    pub const OVERTIME: f64 = 0.1;
    /// A formula comes with a small probe, and only a short search for a plain event is worth while.
    pub const SHRINK_FORMULA: u64 = 20 * MILLISECOND;
    /// The work of shrinking a context that gets stuck.
    pub const SHRINK_STUCK: u64 = 50 * MILLISECOND;
    /// The pairs on which a formula is first measured, and the most.
    pub const FIRST_PAIRS: u64 = 12;
    pub const MOST_PAIRS: u64 = 1500;
    /// When measuring a distance, a new context must be this many times as good as the best so far.
    pub const IMPROVEMENT: f64 = 1.01;
}

pub mod hangs {
    /// How many probes wait in each queue.
    pub const QUEUE: usize = 12;
    /// How many hanging pairs a sample should have, to be sure of seeing the hang again.
    pub const PAIRS: u64 = 48;
    /// Cycles are short where they are found at all, so divergence is only looked for up to this many raises.
    pub const PROOF_ATTEMPTS: u32 = 2;
    /// Hangs are pervasive when this many probes hang for each that resolves.
    pub const PERVASIVE: u64 = 5;
}

/// Most claims fall to the first probes, so the stages that build their own wait until the others have had
/// this much work for each unit of their shares.
pub const HEAD_START: u64 = 8 * MILLISECOND;

/// The least that a step of any stage counts as, so that one which does nothing cannot keep the others out.
pub const LEAST_STEP: u64 = 1000;

/// The least work between two compilations of the programs to watch fewer branches.
pub const RENEW_WATCH: u64 = 5 * MILLISECOND;
