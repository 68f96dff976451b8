//! Gathers the configurations that a program can reach into a Markov chain, the likeliest first.
//!
//! A vertex is a configuration that is about to draw or to split an unknown, one that waits for a summarised
//! call, or one at which a long run without draws was paused. Equal configurations are one vertex, which is
//! expanded once however much mass reaches it later. A loop therefore closes into a cycle, with or without
//! draws in it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;
use frontend::source::StuckAt;
use rustc_hash::FxHashMap;

use super::Exhausted;
use super::chain::{Graph, Vertex};
use super::class::Cut;
use super::machine::{End, Event, Machine, Origin, Split, Word};
use super::summary::{Summaries, Summary};

/// The outcomes of one draw that are listed before other vertices get their turn.
const TURN: u32 = 1 << 10;

/// More outcomes than this are too many to list.
const WIDE: u32 = 1 << 27;

/// Of a draw that is too wide to finish, a few outcomes are listed all the same: they can refute a claim that
/// some event never happens. This many for each such draw, and this many in all.
const WIDE_EACH: u32 = 16;
const WIDE_TOTAL: u32 = 1 << 10;

/// About what a small outcome takes on its way through the solver, in this round and the last.
const OUTCOME_BYTES: usize = 512;

/// About what an open vertex takes besides: its place in a queue, and the parts of its split.
const OPEN_BYTES: usize = 64;

/// The fewest steps between two pauses.
const STRIDE: u64 = 256;

/// What is kept of a run that has given a value.
pub trait Goal {
    /// A frozen word that is the same for runs that need not be told apart, or else what must be known first.
    fn end(&mut self, machine: &mut Machine<'_>, value: Word) -> Result<Result<Word, Split>, Exhausted>;
}

/// Keeps the value, without the contents of its cells.
pub struct Values;

impl Goal for Values {
    fn end(&mut self, machine: &mut Machine<'_>, value: Word) -> Result<Result<Word, Split>, Exhausted> {
        match machine.unknown_in(value)? {
            Some(split) => Ok(Err(split)),
            None => machine.freeze_value(value).map(Ok),
        }
    }
}

/// What an explorer works with. Several may take turns on one machine.
pub struct Runner<'r, 'c> {
    pub machine: &'r mut Machine<'c>,
    pub goal: &'r mut dyn Goal,
    /// If calls that touch no state are to be summarised.
    pub summaries: Option<&'r Summaries>,
    /// The memory that is in use outside the machine and the explorer.
    pub bytes: usize,
}

/// Why an explorer cannot go on by itself.
pub enum Need {
    /// The summary of this configuration.
    Summary(Word),
    /// To be started again on each part of a caller's argument.
    Argument(usize, Option<Cut>),
}

pub struct Explorer {
    pub graph: Graph,
    pub stuck_at: Option<StuckAt>,
    /// Why some mass was left unresolved for good.
    pub gave_up: Option<Exhausted>,
    pub need: Option<Need>,
    vertices: FxHashMap<Word, Vertex>,
    /// Indexed by vertex.
    states: Vec<State>,
    /// Draws and paused runs get equal shares of the work, so that neither an infinite space nor an endless
    /// run starves the other.
    draws: Queue,
    pauses: Queue,
    /// The number of vertices with outcomes that are still to be listed.
    open: usize,
    wide_left: u32,
    values: usize,
}

struct State {
    /// A frozen configuration, or what the goal made of a value.
    word: Word,
    /// Roughly the mass of one outcome, from the paths found so far. It only decides the order of work.
    weight: f64,
    listed: u32,
    /// How many outcomes are still to be listed.
    unlisted: u32,
    choice: Choice,
}

/// How a vertex goes on.
enum Choice {
    /// It does not, or all its outcomes are listed.
    Done,
    /// Never a wide one: that is deferred.
    Draw,
    Split(Box<Cut>),
    /// Its top `frames` are the configuration `callee`, which is summarised.
    Call {
        callee: Word,
        frames: u32,
    },
    Pause {
        /// How many times the run has been paused since it last drew.
        count: u32,
        /// The steps that freezing it took, in whole [`STRIDE`]s. The run goes on for longer to repay them.
        debt: u32,
    },
}

#[derive(Default)]
struct Queue {
    /// A vertex whose rank has risen is in here twice.
    waiting: BinaryHeap<(u16, Reverse<Vertex>)>,
    spent: u64,
}

impl Explorer {
    /// Starts from the machine's configuration.
    pub fn from_here(runner: &mut Runner<'_, '_>) -> Result<Explorer, Exhausted> {
        let graph = Graph::new();
        let mut explorer = Explorer {
            states: (0..graph.len()).map(|_| State::end(Word::UNIT)).collect(),
            graph,
            stuck_at: None,
            gave_up: None,
            need: None,
            vertices: FxHashMap::default(),
            draws: Queue::default(),
            pauses: Queue::default(),
            open: 0,
            wide_left: WIDE_TOTAL,
            values: 0,
        };
        explorer.graph.start = explorer.follow(runner, 1.0, 0, STRIDE)?;
        Ok(explorer)
    }

    /// Lists outcomes for about `quota` steps, or until there are no more, it needs help, or `enough` says so.
    pub fn explore(
        &mut self,
        runner: &mut Runner<'_, '_>,
        quota: u64,
        enough: impl Fn(&Self) -> bool,
    ) -> Result<(), Exhausted> {
        let until = runner.machine.meter.used().saturating_add(quota);
        while self.open > 0 && self.need.is_none() && !enough(self) {
            let before = runner.machine.meter.used();
            if before >= until {
                break;
            }
            let paused = self.draws.waiting.is_empty()
                || (!self.pauses.waiting.is_empty() && self.pauses.spent < self.draws.spent);
            let (_, Reverse(vertex)) = self.queue(paused).waiting.pop().expect("open vertices are queued");
            self.expand(runner, vertex, until)?;
            runner.machine.meter.charge(4)?;
            self.queue(paused).spent += runner.machine.meter.used() - before;
        }
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        self.open == 0 && self.need.is_none()
    }

    /// Whether anything but divergence has been found.
    pub fn may_end(&self) -> bool {
        self.values > 0 || self.stuck_at.is_some() || self.gave_up.is_some()
    }

    /// The configuration of a vertex, or what the goal made of the value of a final one.
    pub fn word(&self, vertex: Vertex) -> Word {
        self.states[vertex.index()].word
    }

    /// The configurations that are waiting to draw, the latest first.
    pub fn frontier(&self) -> impl Iterator<Item = Word> {
        let draws =
            self.states.iter().filter(|state| matches!(state.choice, Choice::Draw | Choice::Split(_)));
        draws.rev().map(|state| state.word)
    }

    /// The number of outcomes that are still to be listed.
    pub fn width(&self) -> u64 {
        self.states.iter().map(|state| u64::from(state.unlisted)).sum()
    }

    /// The configurations that have such outcomes.
    pub fn unfinished(&self) -> impl Iterator<Item = Word> {
        self.states.iter().filter(|state| state.unlisted > 0).map(|state| state.word)
    }

    pub fn bytes(&self) -> usize {
        let table = self.vertices.capacity() * (size_of::<(Word, Vertex)>() + 4);
        self.graph.bytes() + size_of_val(&self.states[..]) + table + OPEN_BYTES * self.open
    }

    fn expand(&mut self, runner: &mut Runner<'_, '_>, vertex: Vertex, until: u64) -> Result<(), Exhausted> {
        if let Choice::Call { callee, .. } = self.states[vertex.index()].choice {
            match runner.summaries.and_then(|summaries| summaries.get(callee)) {
                None => self.need = Some(Need::Summary(callee)),
                Some(Some(summary)) if self.states[vertex.index()].listed == 0 => self.adopt(vertex, summary),
                Some(_) => {}
            }
        }
        for _ in 0..self.states[vertex.index()].unlisted.min(TURN) {
            if self.need.is_some() {
                break;
            }
            self.check_memory(runner)?;
            let (target, weight) = self.next_outcome(runner, vertex, until)?;
            self.graph.add_edge(vertex, target, weight);
            let state = &mut self.states[vertex.index()];
            (state.listed, state.unlisted) = (state.listed + 1, state.unlisted - 1);
            if state.unlisted == 0 {
                self.close(vertex);
            }
            if runner.machine.meter.used() >= until {
                break;
            }
        }
        if self.states[vertex.index()].unlisted > 0 {
            self.enqueue(vertex);
        }
        Ok(())
    }

    /// Gives a call the outcomes of its summary. Until then it has one, which is to run the call after all.
    fn adopt(&mut self, vertex: Vertex, summary: &Summary) {
        self.graph.set_total(vertex, summary.total.clone());
        self.stuck_at = self.stuck_at.or(summary.stuck_at);
        let state = &mut self.states[vertex.index()];
        state.unlisted = summary.outcomes.len() as u32;
        state.weight /= f64::from(state.unlisted);
    }

    fn close(&mut self, vertex: Vertex) {
        self.open -= 1;
        let state = &mut self.states[vertex.index()];
        if !matches!(&state.choice, Choice::Split(cut) if cut.count() > state.listed.into()) {
            self.graph.complete(vertex);
        }
        state.choice = Choice::Done;
    }

    /// Where the first unlisted outcome of `vertex` leads, and its weight.
    fn next_outcome(
        &mut self,
        runner: &mut Runner<'_, '_>,
        vertex: Vertex,
        until: u64,
    ) -> Result<(Vertex, UBig), Exhausted> {
        let State { word, weight: mass, listed, ref choice, .. } = self.states[vertex.index()];
        let machine = &mut *runner.machine;
        let awaited = machine.thaw(word);
        let (mut weight, mut pauses, mut repayment) = (UBig::ONE, 0, 0);
        match *choice {
            Choice::Done => unreachable!("it has no outcome left"),
            Choice::Draw => machine.supply(Word::small(listed.into())),
            Choice::Split(ref cut) => {
                let part = cut.part(listed);
                weight = part.size().expect("a draw has finitely many outcomes");
                machine.narrow(awaited, &part);
            }
            Choice::Call { callee, frames } => {
                if let Some(summary) = runner.summaries.and_then(|summaries| summaries.get(callee)?) {
                    let (outcome, share) = &summary.outcomes[listed as usize];
                    weight = share.clone();
                    match *outcome {
                        Ok(value) => machine.return_from(frames as usize, value),
                        Err(end) => return Ok((end, weight)),
                    }
                }
            }
            Choice::Pause { count, debt } => {
                // A run is watched for a while if it is growing, and otherwise now and then.
                if debt > 0 || (count >= 4 && count.is_power_of_two()) {
                    if machine.repeats_forever(64 * u64::from(count) + STRIDE * u64::from(debt) / 4)? {
                        return Ok((Vertex::DIVERGED, weight));
                    }
                    machine.thaw(word);
                }
                pauses = count;
                repayment = (16 * STRIDE * u64::from(debt)).min(until.saturating_sub(machine.meter.used()));
            }
        }
        Ok((self.follow(runner, mass, pauses, stride(pauses) + repayment)?, weight))
    }

    /// Leaves as much memory again for the solver, and room for the result.
    fn check_memory(&self, runner: &Runner<'_, '_>) -> Result<(), Exhausted> {
        let bytes = runner.machine.bytes() + self.bytes();
        runner.machine.meter.fits(runner.bytes + 2 * bytes + OUTCOME_BYTES * self.values)
    }

    /// Runs the machine to the next vertex, which `mass` thereby reaches, and pauses it after `stride` steps.
    fn follow(
        &mut self,
        runner: &mut Runner<'_, '_>,
        mass: f64,
        pauses: u32,
        stride: u64,
    ) -> Result<Vertex, Exhausted> {
        let until = runner.machine.meter.used() + stride;
        loop {
            let machine = &mut *runner.machine;
            match machine.run(until.min(machine.meter.used() + Machine::SLICE))? {
                Event::Call { .. } if machine.meter.used() < until => self.check_memory(runner)?,
                Event::Call { .. } => {
                    let before = machine.meter.used();
                    let word = machine.freeze(Word::ZERO)?;
                    let debt = ((machine.meter.used() - before) / STRIDE) as u32;
                    let choice = Choice::Pause { count: pauses + 1, debt };
                    return Ok(self.reach(word, mass, choice, UBig::ONE, UBig::ONE));
                }
                Event::Draw(_) if machine.ignores_draw() => machine.supply(Word::ZERO),
                Event::Draw(bound) => {
                    if runner.summaries.is_some() && machine.has_called() {
                        let word = machine.freeze(Word::TRUE)?;
                        if let Some((callee, frames)) = machine.pure_frames(word) {
                            let choice = Choice::Call { callee, frames: frames as u32 };
                            return Ok(self.reach(word, mass, choice, UBig::ONE, UBig::ONE));
                        }
                    }
                    if !machine.defer_draw(bound) {
                        let count = machine.heap.natural(bound) + 1u8;
                        return Ok(self.reach(
                            machine.freeze(bound)?,
                            mass,
                            Choice::Draw,
                            count.clone(),
                            count,
                        ));
                    }
                }
                Event::Split(split) => return self.split(machine, *split, mass),
                Event::End(end) => return self.end(runner, end, mass),
            }
        }
    }

    fn split(&mut self, machine: &mut Machine<'_>, split: Split, mass: f64) -> Result<Vertex, Exhausted> {
        if let Origin::Argument(position) = split.origin {
            self.need = Some(Need::Argument(position, split.cut));
            return Ok(Vertex::UNRESOLVED);
        }
        let cut = split.cut.expect("a draw can be listed");
        let (count, total) = (cut.count(), cut.size().expect("a draw has finitely many outcomes"));
        Ok(self.reach(machine.freeze(split.unknown)?, mass, Choice::Split(cut.into()), count, total))
    }

    /// The vertex for a configuration that goes on in `count` ways, which weigh `total` together.
    fn reach(&mut self, word: Word, mass: f64, choice: Choice, count: UBig, total: UBig) -> Vertex {
        let narrow = u32::try_from(count).ok().filter(|&count| count <= WIDE);
        let weight = mass / f64::from(narrow.unwrap_or(u32::MAX));
        let vertex = *self.vertices.entry(word).or_insert_with(|| self.graph.add(total));
        if let Some(state) = self.states.get_mut(vertex.index()) {
            let rank = state.rank();
            state.weight += weight;
            if state.unlisted > 0 && state.rank() > rank {
                self.enqueue(vertex);
            }
            return vertex;
        }
        let unlisted = narrow.unwrap_or_else(|| {
            let few = self.wide_left.min(WIDE_EACH);
            self.wide_left -= few;
            self.gave_up = Some(Exhausted::Draw);
            few
        });
        self.states.push(State { word, weight, listed: 0, unlisted, choice });
        if unlisted > 0 {
            self.open += 1;
            self.enqueue(vertex);
        }
        vertex
    }

    fn end(&mut self, runner: &mut Runner<'_, '_>, end: End, mass: f64) -> Result<Vertex, Exhausted> {
        Ok(match end {
            End::Value(value) => {
                runner.machine.meter.note(8);
                let word = match runner.goal.end(runner.machine, value)? {
                    Ok(word) => word,
                    Err(split) => return self.split(runner.machine, split, mass),
                };
                *self.vertices.entry(word).or_insert_with(|| {
                    self.values += 1;
                    self.states.push(State::end(word));
                    self.graph.add(UBig::ZERO)
                })
            }
            End::Diverged => Vertex::DIVERGED,
            End::Stuck(at) => {
                self.stuck_at.get_or_insert(at);
                runner.machine.stuck_places.insert(at.span);
                Vertex::STUCK
            }
            End::TooLarge => {
                self.gave_up = Some(Exhausted::Memory);
                Vertex::UNRESOLVED
            }
            End::StillRunning => Vertex::UNRESOLVED,
        })
    }

    fn enqueue(&mut self, vertex: Vertex) {
        let state = &self.states[vertex.index()];
        let (is_paused, rank) = (matches!(state.choice, Choice::Pause { .. }), state.rank());
        self.queue(is_paused).waiting.push((rank, Reverse(vertex)));
    }

    fn queue(&mut self, paused: bool) -> &mut Queue {
        if paused { &mut self.pauses } else { &mut self.draws }
    }
}

impl State {
    fn end(word: Word) -> State {
        State { word, weight: 0.0, listed: 0, unlisted: 0, choice: Choice::Done }
    }

    /// The binary exponent of the weight, less for a run that has already had much time.
    fn rank(&self) -> u16 {
        let pauses = if let Choice::Pause { count, .. } = self.choice { count } else { 0 };
        let worth = self.weight / f64::from(pauses + 1).powi(2);
        (worth.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as u16
    }
}

/// The steps that a run may take before its next pause.
///
/// A cycle is found when two pauses fall on the same point of it. Irregular strides make that happen after about
/// the square root of its length in pauses, where a fixed stride could need as many as the cycle has calls.
fn stride(pauses: u32) -> u64 {
    let least = STRIDE + 8 * u64::from(pauses);
    let scrambled = u64::from(pauses).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    least + scrambled % least
}
