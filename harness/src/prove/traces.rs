//! Checks a property of every trace, the shortest first, by finding a few traces that imply it of all the rest.

use std::collections::VecDeque;

use super::alphabet::{AnswerId, LetterId};
use super::automaton::{Automaton, Successors};
use super::finding::Halt;
use super::weights::Weights;
use crate::report::Side;

/// A property of [`Weights`], and a way to tell that it follows from that of others.
pub trait Invariant {
    /// The side that shows this trace too often, if the property fails of it.
    fn violation(&self, weights: &Weights) -> Option<Side>;

    /// False if the property holds after every continuation of `weights`, given that it does after the same
    /// continuation of each that was assumed before. Otherwise assumes these as well.
    fn assume(&mut self, weights: &Weights, automaton: &mut Automaton<'_>) -> Result<bool, Halt>;
}

/// The programs' value, and then calls, each with its answer.
pub type Trace = Vec<(Option<LetterId>, AnswerId)>;

pub struct Traces<I> {
    invariant: I,
    /// See [`Automaton::start`].
    pub once: bool,
    has_started: bool,
    /// The traces that were assumed, each as the one before it and its last call and answer.
    assumed: Vec<(Option<usize>, Option<LetterId>, AnswerId)>,
    /// The last of those, which are still to be continued, with their numbers of calls.
    open: VecDeque<(Weights, u64)>,
}

impl<I: Invariant> Traces<I> {
    pub fn new(invariant: I, once: bool) -> Self {
        Traces { invariant, once, has_started: false, assumed: Vec::new(), open: VecDeque::new() }
    }

    /// Gives a shortest trace that breaks the property, or `None` if there is none. After a halt it may be
    /// called again.
    pub fn find_violation(&mut self, automaton: &mut Automaton<'_>) -> Result<Option<(Trace, Side)>, Halt> {
        if !self.has_started {
            let start = automaton.start(self.once)?;
            if let Some(violation) = self.visit(None, vec![start], 0, automaton)? {
                return Ok(Some(violation));
            }
            self.has_started = true;
        }
        while let Some((weights, calls)) = self.open.front() {
            let (trace, calls) = (self.assumed.len() - self.open.len(), calls + 1);
            let successors = automaton.successors(weights)?;
            if let Some(violation) = self.visit(Some(trace), successors, calls, automaton)? {
                return Ok(Some(violation));
            }
            self.open.pop_front();
            automaton.trend.note(self.open.len(), automaton.steps_used());
        }
        Ok(None)
    }

    /// The property holds of every trace with up to so many calls.
    pub fn covered_calls(&self) -> u64 {
        self.open.front().map_or(0, |(_, calls)| *calls)
    }

    fn visit(
        &mut self,
        before: Option<usize>,
        successors: Vec<Successors>,
        calls: u64,
        automaton: &mut Automaton<'_>,
    ) -> Result<Option<(Trace, Side)>, Halt> {
        for Successors { letter, answers, .. } in successors {
            for (answer, weights, _) in answers {
                if let Some(side) = self.invariant.violation(&weights) {
                    let earlier = std::iter::successors(before, |&trace| self.assumed[trace].0);
                    let mut trace: Trace =
                        earlier.map(|at| (self.assumed[at].1, self.assumed[at].2)).collect();
                    trace.reverse();
                    trace.push((letter, answer));
                    return Ok(Some((trace, side)));
                }
                if self.invariant.assume(&weights, automaton)? {
                    automaton.other_bytes += 3 * weights.bytes();
                    self.assumed.push((before, letter, answer));
                    self.open.push_back((weights, calls));
                }
            }
        }
        Ok(None)
    }
}
