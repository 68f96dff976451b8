//! The best gap of any adaptive context: how much more often it ends on one side than a factor times the other.
//!
//! All that a context knows is its trace, and all that matters of a trace is its weights. So the gap is the value
//! of a decision process on weights: stop and take their excess if it is positive, or make a call and go on from
//! each answer. Weights in the same proportions are one position, since the value scales with them.

use dashu_int::UBig;
use dashu_ratio::RBig;
use frontend::deep;
use rustc_hash::FxHashMap;

use super::alphabet::{AnswerId, Interner, LetterId};
use super::automaton::{Automaton, Successors};
use super::finding::Halt;
use super::policy::{self, Policy};
use super::simulation::Simulation;
use super::strategy::{Next, Node, Strategy};
use super::weights::Weights;
use crate::report::Side;

/// The process is solved each time that it has grown by this factor, so that there is a bound at any time.
const GROWTH: usize = 4;

/// It is first solved at this many edges, or when it is whole.
const FIRST_SIZE: usize = 16;

/// The positions that contexts can reach, found in the order of the calls that they take.
pub struct Process {
    accused: &'static [Side],
    /// At least 1.
    factor: RBig,
    /// For the accused sides so far. They limit what a context could win where nothing is expanded.
    simulations: Vec<Simulation>,
    /// Position 0 stands before the programs are evaluated. Position n + 1 has the weights with number n.
    weights: Interner<Weights>,
    /// For each position, the fewest calls that reach it.
    calls: Vec<u64>,
    /// For the positions that have been expanded, which are the first.
    actions: Vec<Vec<Action>>,
    edges: usize,
    /// The number of edges at which to solve it next.
    next_size: usize,
}

/// A call, which is repeated for as long as its answer leaves the position as it is.
pub struct Action {
    letter: Option<LetterId>,
    repeats: Vec<AnswerId>,
    /// Each other answer, its position, and the multiple of that position's value that it adds to the sum.
    pub edges: Vec<(AnswerId, u32, UBig)>,
    /// What the sum is divided by.
    pub total: UBig,
}

/// A context that does best among those that keep to the expanded positions.
pub struct Best {
    pub gap: RBig,
    pub accused: Side,
    policy: Policy,
}

impl Process {
    pub fn new(accused: &'static [Side], factor: RBig) -> Process {
        Process {
            accused,
            factor,
            simulations: Vec::new(),
            weights: Interner::default(),
            calls: vec![0],
            actions: Vec::new(),
            edges: 0,
            next_size: FIRST_SIZE,
        }
    }

    /// Expands positions until it is time to solve again. After a halt it may be called again.
    pub fn grow(&mut self, automaton: &mut Automaton<'_>) -> Result<(), Halt> {
        while !self.is_whole() && self.edges < self.next_size {
            let position = self.actions.len() as u32;
            let successors = match self.weights(position) {
                None => vec![automaton.start(false)?],
                Some(weights) if weights.is_shared() => automaton.successors(weights)?,
                // One side alone has come this far, so no call could add to what is known.
                Some(_) => Vec::new(),
            };
            let actions = successors.into_iter().filter_map(|next| self.action(position, next, automaton));
            let actions = actions.collect();
            self.actions.push(actions);
            automaton.trend.note(self.frontier(), automaton.steps_used());
            automaton.meter.charge(4)?;
        }
        Ok(())
    }

    /// Makes the next [`Process::grow`] go further.
    pub fn raise_size(&mut self) {
        self.next_size = GROWTH * self.edges.max(FIRST_SIZE);
    }

    pub fn is_whole(&self) -> bool {
        self.frontier() == 0
    }

    /// The number of positions that are not expanded.
    fn frontier(&self) -> usize {
        self.calls.len() - self.actions.len()
    }

    /// Every context of up to so many calls keeps to the expanded positions.
    pub fn covered_calls(&self) -> u64 {
        self.calls.get(self.actions.len()).copied().unwrap_or(u64::MAX)
    }

    /// The best against any of the accused sides. If the process is whole, no context does better.
    pub fn best(&self, automaton: &mut Automaton<'_>) -> Result<Best, Halt> {
        let mut best: Option<Best> = None;
        for &side in self.accused {
            let stop = |weights: &Weights, _| weights.excess(side, &self.factor).max(RBig::ZERO);
            let (gap, policy) = self.solve(stop, automaton)?;
            if best.as_ref().is_none_or(|best| gap > best.gap) {
                best = Some(Best { gap, accused: side, policy });
            }
        }
        Ok(best.expect("a claim has a direction"))
    }

    /// Whether no context has a gap beyond `slack`, even if it wins all that it might in the positions that are
    /// not expanded.
    pub fn is_within(&mut self, slack: &RBig, automaton: &mut Automaton<'_>) -> Result<bool, Halt> {
        for (place, &side) in self.accused.iter().enumerate() {
            if self.simulations.len() == place {
                let roots = (1..self.calls.len()).take_while(|&position| self.calls[position] == 0);
                let roots: Vec<_> = roots.map(|position| self.weights[position as u32 - 1].clone()).collect();
                self.simulations.push(Simulation::find(&roots, side, automaton)?);
            }
            let stop = |weights: &Weights, is_expanded| match is_expanded {
                true => weights.excess(side, &self.factor).max(RBig::ZERO),
                false => self.simulations[place].unmatched(weights, &self.factor),
            };
            if self.solve(stop, automaton)?.0 > *slack {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn strategy(&self, best: &Best) -> Strategy {
        let (built, alike) = Default::default();
        let mut builder = Builder { process: self, best, nodes: Vec::new(), built, alike };
        let start = builder.build(0);
        Strategy { nodes: builder.nodes, start }
    }

    fn solve(
        &self,
        stop: impl Fn(&Weights, bool) -> RBig,
        automaton: &mut Automaton<'_>,
    ) -> Result<(RBig, Policy), Halt> {
        automaton.check_memory(self.calls.len() * 4 * size_of::<RBig>())?;
        let mut stops = vec![RBig::ZERO];
        for position in 1..self.calls.len() {
            let weights = &self.weights[position as u32 - 1];
            automaton.meter.charge(8 + weights.bytes() as u64 / 16)?;
            stops.push(stop(weights, position < self.actions.len()));
        }
        let (mut values, policy) = policy::optimal(stops, &self.actions, &mut automaton.meter)?;
        Ok((values.swap_remove(0), policy))
    }

    fn weights(&self, position: u32) -> Option<&Weights> {
        position.checked_sub(1).map(|number| &self.weights[number])
    }

    /// `None` if it never leaves the position.
    fn action(&mut self, position: u32, next: Successors, automaton: &mut Automaton<'_>) -> Option<Action> {
        let Successors { letter, answers, total } = next;
        let mut action =
            Action { letter, repeats: Vec::new(), edges: Vec::with_capacity(answers.len()), total };
        let calls = self.calls[position as usize] + u64::from(letter.is_some());
        for (answer, weights, multiple) in answers {
            let bytes = weights.bytes();
            let target = self.weights.intern(weights) + 1;
            if target as usize == self.calls.len() {
                self.calls.push(calls);
                automaton.other_bytes += 3 * bytes;
            }
            if target == position {
                action.repeats.push(answer);
                action.total -= multiple;
            } else {
                action.edges.push((answer, target, multiple));
            }
        }
        self.edges += action.edges.len();
        automaton.other_bytes += size_of::<Action>() + size_of_val(&action.edges[..]);
        automaton.meter.note(8 * action.edges.len() as u64);
        (!action.edges.is_empty()).then_some(action)
    }
}

/// Turns a policy into a strategy, in which positions that go on alike are one node.
struct Builder<'a> {
    process: &'a Process,
    best: &'a Best,
    nodes: Vec<Node>,
    built: FxHashMap<u32, Next>,
    alike: FxHashMap<Node, usize>,
}

impl Builder<'_> {
    fn build(&mut self, position: u32) -> Next {
        if let Some(&known) = self.built.get(&position) {
            return known;
        }
        let Some(choice) = self.best.policy[position as usize] else {
            let excess =
                self.process.weights(position).map(|own| own.excess(self.best.accused, &self.process.factor));
            return if excess > Some(RBig::ZERO) { Next::Accept } else { Next::Reject };
        };
        let Action { letter, repeats, edges, .. } = &self.process.actions[position as usize][choice];
        let own = self.nodes.len();
        self.nodes.push(Node { letter: *letter, branches: Vec::new() });
        self.built.insert(position, Next::Node(own));
        let mut branches: Vec<_> = repeats.iter().map(|&answer| (answer, Next::Node(own))).collect();
        branches.extend(edges.iter().map(|&(answer, target, _)| (answer, deep(|| self.build(target)))));
        self.nodes[own].branches = branches;
        let next = Next::Node(*self.alike.entry(self.nodes[own].clone()).or_insert(own));
        self.built.insert(position, next);
        next
    }
}
