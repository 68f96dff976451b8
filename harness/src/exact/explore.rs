//! Gathers the configurations that a program can reach into a Markov chain, the likeliest first.
//!
//! A vertex is a configuration that is about to draw, or one at which a long run without draws was paused.
//! Equal configurations are one vertex, which is expanded once however much mass reaches it later. A loop
//! therefore closes into a cycle, with or without draws in it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use frontend::source::Span;
use frontend::value::Value;
use rustc_hash::FxHashMap;

use super::Exhausted;
use super::chain::{Graph, Vertex};
use super::machine::{End, Event, Machine, Word};

/// The outcomes of one draw that are listed before other vertices get their turn.
const TURN: u32 = 1 << 10;

/// Of a draw that is too wide to finish, a few outcomes are listed all the same: they can refute a claim that
/// some event never happens. This many for each such draw, and this many in all.
const WIDE_EACH: u32 = 16;
const WIDE_TOTAL: u32 = 1 << 10;

/// About what a small outcome takes on its way through the solver, in this round and the last.
const OUTCOME_BYTES: usize = 512;

/// The fewest steps between two pauses.
const STRIDE: u64 = 256;

pub struct Explorer<'m, 'c> {
    pub machine: &'m mut Machine<'c>,
    pub graph: Graph,
    pub stuck_at: Option<Span>,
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
    /// Why some mass was left unresolved for good.
    gave_up: Option<Exhausted>,
}

#[derive(Clone, Copy)]
struct State {
    /// A frozen configuration, or a final value.
    word: Word,
    /// Roughly the mass of one outcome, from the paths found so far. It only decides the order of work.
    weight: f64,
    /// How many outcomes are still to be listed.
    unlisted: u32,
    /// How many times the run has been paused since it last drew; 0 at a draw.
    pauses: u32,
    /// The steps that freezing it took, in whole [`STRIDE`]s. The run goes on for longer to repay them.
    debt: u32,
}

#[derive(Default)]
struct Queue {
    /// A vertex whose rank has risen is in here twice.
    waiting: BinaryHeap<(u16, Reverse<Vertex>)>,
    spent: u64,
}

impl<'m, 'c> Explorer<'m, 'c> {
    /// Starts from the machine's configuration.
    pub fn from_here(machine: &'m mut Machine<'c>) -> Result<Self, Exhausted> {
        let graph = Graph::new();
        let mut explorer = Explorer {
            machine,
            states: vec![State::end(Word::UNIT); graph.len()],
            graph,
            stuck_at: None,
            vertices: FxHashMap::default(),
            draws: Queue::default(),
            pauses: Queue::default(),
            open: 0,
            wide_left: WIDE_TOTAL,
            values: 0,
            gave_up: None,
        };
        explorer.graph.start = explorer.follow(1.0, 0, STRIDE)?;
        Ok(explorer)
    }

    /// Lists outcomes for about `quota` steps, or until there are no more or `enough` says so.
    pub fn explore(&mut self, quota: u64, enough: impl Fn(&Self) -> bool) -> Result<(), Exhausted> {
        let until = self.machine.meter.used().saturating_add(quota);
        while !self.is_finished() && !enough(self) {
            let before = self.machine.meter.used();
            if before >= until {
                break;
            }
            let paused = self.draws.waiting.is_empty()
                || (!self.pauses.waiting.is_empty() && self.pauses.spent < self.draws.spent);
            let (_, Reverse(vertex)) = self.queue(paused).waiting.pop().expect("open vertices are queued");
            self.expand(vertex, until)?;
            self.machine.meter.charge(4)?;
            self.queue(paused).spent += self.machine.meter.used() - before;
        }
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        self.open == 0
    }

    /// Whether anything but divergence has been found.
    pub fn may_end(&self) -> bool {
        self.values > 0 || self.stuck_at.is_some() || self.gave_up.is_some()
    }

    pub fn gave_up(&self) -> Option<Exhausted> {
        self.gave_up
    }

    /// The value that a final vertex stands for, unless it is too large to write out.
    pub fn value(&mut self, vertex: Vertex) -> Result<Option<Value>, Exhausted> {
        let value = self.machine.write_out(self.states[vertex.index()].word)?;
        if value.is_none() {
            self.gave_up = Some(Exhausted::Memory);
        }
        Ok(value)
    }

    pub fn bytes(&self) -> usize {
        let table = self.vertices.capacity() * (size_of::<(Word, Vertex)>() + 4);
        self.machine.bytes() + self.graph.bytes() + size_of_val(&self.states[..]) + table
    }

    fn expand(&mut self, vertex: Vertex, until: u64) -> Result<(), Exhausted> {
        let state @ State { word, weight, unlisted, pauses, debt } = self.states[vertex.index()];
        for _ in 0..unlisted.min(TURN) {
            self.check_memory()?;
            let target = if self.repeats_forever(state)? {
                Vertex::DIVERGED
            } else {
                self.machine.thaw(word);
                if pauses == 0 {
                    self.machine.supply(Word::small(self.graph.listed(vertex).into()));
                }
                let repayment =
                    (16 * STRIDE * u64::from(debt)).min(until.saturating_sub(self.machine.meter.used()));
                self.follow(weight, pauses, stride(pauses) + repayment)?
            };
            self.graph.list(vertex, target);
            self.states[vertex.index()].unlisted -= 1;
            if self.machine.meter.used() >= until {
                break;
            }
        }
        if self.states[vertex.index()].unlisted > 0 {
            self.enqueue(vertex);
        } else if unlisted > 0 {
            self.open -= 1;
        }
        Ok(())
    }

    /// Watches a paused run for a while if it is growing, and otherwise now and then.
    fn repeats_forever(&mut self, State { word, pauses, debt, .. }: State) -> Result<bool, Exhausted> {
        if pauses == 0 || (debt == 0 && (pauses < 4 || !pauses.is_power_of_two())) {
            return Ok(false);
        }
        self.machine.thaw(word);
        self.machine.repeats_forever(64 * u64::from(pauses) + STRIDE * u64::from(debt) / 4)
    }

    /// Leaves as much memory again for the solver, and room for the result.
    fn check_memory(&self) -> Result<(), Exhausted> {
        self.machine.meter.fits(2 * self.bytes() + OUTCOME_BYTES * self.values)
    }

    /// Runs the machine to the next vertex, which `mass` thereby reaches, and pauses it after `stride` steps.
    fn follow(&mut self, mass: f64, pauses: u32, stride: u64) -> Result<Vertex, Exhausted> {
        let until = self.machine.meter.used() + stride;
        loop {
            return match self.machine.run(until.min(self.machine.meter.used() + Machine::SLICE))? {
                Event::Call { .. } if self.machine.meter.used() < until => {
                    self.check_memory()?;
                    continue;
                }
                Event::Draw(_) if self.machine.ignores_draw() => {
                    self.machine.supply(Word::ZERO);
                    continue;
                }
                Event::Draw(bound) => self.reach(bound, mass, 0),
                Event::Call { .. } => self.reach(Word::ZERO, mass, pauses + 1),
                Event::End(end) => self.end(end),
            };
        }
    }

    /// The vertex for the machine's configuration, which goes on in `bound + 1` ways.
    fn reach(&mut self, bound: Word, mass: f64, pauses: u32) -> Result<Vertex, Exhausted> {
        let before = self.machine.meter.used();
        let word = self.machine.freeze(bound)?;
        let debt = ((self.machine.meter.used() - before) / STRIDE) as u32;
        let narrow =
            bound.as_small().filter(|&bound| bound < Graph::WIDE.into()).map(|bound| bound as u32 + 1);
        let weight = mass / f64::from(narrow.unwrap_or(u32::MAX));
        self.machine.meter.note(8);
        let vacancy = match self.vertices.entry(word) {
            Entry::Vacant(vacancy) => vacancy,
            Entry::Occupied(known) => {
                let vertex = *known.get();
                self.add_weight(vertex, weight);
                return Ok(vertex);
            }
        };
        let (vertex, unlisted) = match narrow {
            Some(choices) => (self.graph.add(choices), choices),
            None => {
                let unlisted = self.wide_left.min(WIDE_EACH);
                self.wide_left -= unlisted;
                self.gave_up = Some(Exhausted::Draw);
                (self.graph.add_wide(self.machine.heap.natural(bound) + 1u8), unlisted)
            }
        };
        vacancy.insert(vertex);
        self.states.push(State { word, weight, unlisted, pauses, debt });
        if unlisted > 0 {
            self.open += 1;
            self.enqueue(vertex);
        }
        Ok(vertex)
    }

    fn end(&mut self, end: End) -> Result<Vertex, Exhausted> {
        Ok(match end {
            End::Value(value) => {
                let word = self.machine.freeze_value(value)?;
                self.machine.meter.note(8);
                *self.vertices.entry(word).or_insert_with(|| {
                    self.values += 1;
                    self.states.push(State::end(word));
                    self.graph.add(0)
                })
            }
            End::Diverged => Vertex::DIVERGED,
            End::Stuck(span) => {
                self.stuck_at.get_or_insert(span);
                Vertex::STUCK
            }
            End::TooLarge => {
                self.gave_up = Some(Exhausted::Memory);
                Vertex::UNRESOLVED
            }
            End::StillRunning => Vertex::UNRESOLVED,
        })
    }

    fn add_weight(&mut self, vertex: Vertex, weight: f64) {
        let state = &mut self.states[vertex.index()];
        let rank = state.rank();
        state.weight += weight;
        if state.unlisted > 0 && state.rank() > rank {
            self.enqueue(vertex);
        }
    }

    fn enqueue(&mut self, vertex: Vertex) {
        let state = self.states[vertex.index()];
        self.queue(state.pauses > 0).waiting.push((state.rank(), Reverse(vertex)));
    }

    fn queue(&mut self, paused: bool) -> &mut Queue {
        if paused { &mut self.pauses } else { &mut self.draws }
    }
}

impl State {
    fn end(word: Word) -> State {
        State { word, weight: 0.0, unlisted: 0, pauses: 0, debt: 0 }
    }

    /// The binary exponent of the weight, less for a run that has already had much time.
    fn rank(&self) -> u16 {
        let worth = self.weight / f64::from(self.pauses + 1).powi(2);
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
