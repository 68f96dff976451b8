//! A context as a graph of calls, and the one that a single trace suggests.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use super::alphabet::{AnswerId, LetterId};
use super::automaton::Automaton;
use super::finding::Halt;
use super::traces::Trace;
use super::weights::{StateId, add_product};
use crate::report::Side;

/// Other answers than a trace's own are followed only while they lead to no more states than this.
const MAX_STATES: usize = 1 << 8;

pub struct Strategy {
    pub nodes: Vec<Node>,
    pub start: Next,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    /// `None` to look at the program's value.
    pub letter: Option<LetterId>,
    /// Every answer that either side may give here.
    pub branches: Vec<(AnswerId, Next)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Next {
    /// End.
    Accept,
    /// Diverge.
    Reject,
    Node(usize),
}

/// What one step of a trace does, from each state that the steps before it may lead to.
struct Step {
    letter: Option<LetterId>,
    own_answer: AnswerId,
    /// The state before, if there is one; the answer; the state after, unless it is not followed; the probability.
    moves: Vec<(Option<StateId>, AnswerId, Option<StateId>, RBig)>,
}

/// A number for each state. `None` stands for the moment before the programs are evaluated.
type ByState = BTreeMap<Option<StateId>, RBig>;

impl Strategy {
    /// Makes the calls of a trace that `accused` shows more than `factor` times as often as the other side.
    ///
    /// A long trace is unlikely, and so its gap is tiny. Wherever that widens the gap, other answers are therefore
    /// let through as well.
    pub fn from_trace(
        trace: &Trace,
        once: bool,
        (accused, factor): (Side, &RBig),
        automaton: &mut Automaton<'_>,
    ) -> Result<Strategy, Halt> {
        let steps = steps(trace, once, automaton)?;
        let meter = &mut automaton.meter;

        // What it is worth to be in each state after each step, if the rest of the trace must follow.
        let ends = steps[steps.len() - 1].moves.iter().filter_map(|(_, _, state, _)| *state);
        let worth = |state: StateId| (Some(state), if state.side() == accused { RBig::ONE } else { -factor });
        let mut worths: Vec<ByState> = vec![ends.map(worth).collect()];
        for step in steps[1..].iter().rev() {
            let mut before = ByState::new();
            for (from, _, to, chance) in
                step.moves.iter().filter(|(_, answer, ..)| *answer == step.own_answer)
            {
                if let Some(worth) = worths[worths.len() - 1].get(to) {
                    add_product(before.entry(*from).or_default(), chance, worth, meter)?;
                }
            }
            worths.push(before);
        }

        let mut nodes = Vec::new();
        let mut masses = ByState::from([(None, RBig::ONE)]);
        for (step, worths) in steps.iter().zip(worths.iter().rev()) {
            // For each answer: the masses after it, and its gain if it is followed.
            let mut answers: BTreeMap<AnswerId, (ByState, RBig)> = BTreeMap::new();
            for (from, answer, to, chance) in &step.moves {
                let Some(mass) = masses.get(from) else { continue };
                add_product(
                    answers.entry(*answer).or_default().0.entry(*to).or_default(),
                    mass,
                    chance,
                    meter,
                )?;
            }
            for (after, gain) in answers.values_mut() {
                for (mass, worth) in after.iter().filter_map(|(state, mass)| Some((mass, worths.get(state)?)))
                {
                    add_product(gain, mass, worth, meter)?;
                }
            }
            let is_last = nodes.len() + 1 == steps.len();
            let total = answers.values().fold(RBig::ZERO, |sum, (_, gain)| sum + gain);
            let is_ignored = !is_last
                && answers.values().all(|(after, _)| !after.contains_key(&None))
                && total >= answers[&step.own_answer].1;
            let onward = if is_last { Next::Accept } else { Next::Node(nodes.len() + 1) };
            let mut branches = Vec::new();
            masses.clear();
            for (answer, (after, gain)) in answers {
                let is_followed = is_ignored || gain > RBig::ZERO;
                branches.push((answer, if is_followed { onward } else { Next::Reject }));
                for (state, mass) in after.into_iter().filter(|_| is_followed) {
                    *masses.entry(state).or_default() += mass;
                }
            }
            nodes.push(Node { letter: step.letter, branches });
        }
        Ok(Strategy { nodes, start: Next::Node(0) })
    }
}

fn steps(trace: &Trace, once: bool, automaton: &mut Automaton<'_>) -> Result<Vec<Step>, Halt> {
    let mut steps: Vec<Step> = Vec::new();
    let mut states = BTreeSet::new();
    for &(letter, own_answer) in trace {
        let letter = letter.map(|letter| automaton.alphabet.example(letter));
        let rows = match letter {
            None => automaton.start_rows(once)?.into_iter().map(|row| (None, row)).collect(),
            Some(letter) => {
                let row = |&state| Ok((Some(state), automaton.row(state, letter)?));
                states.iter().map(row).collect::<Result<Vec<_>, Halt>>()?
            }
        };
        let mut moves = Vec::new();
        for (from, row) in rows {
            automaton.meter.charge(32 * row.moves.len() as u64)?;
            for (answer, to, weight) in &row.moves {
                moves.push((
                    from,
                    *answer,
                    Some(*to),
                    RBig::from_parts(weight.clone().into(), row.total.clone()),
                ));
            }
        }
        // After an answer that hands out other functions, the next call might not be possible.
        let own = moves.iter().find(|(_, answer, ..)| *answer == own_answer);
        let scope = own.and_then(|(_, _, to, _)| *to).map(|to| automaton.scope(to));
        let is_narrow = moves.iter().map(|(_, _, to, _)| *to).collect::<BTreeSet<_>>().len() <= MAX_STATES;
        let is_last = steps.len() + 1 == trace.len();
        for (_, answer, to, _) in moves.iter_mut().filter(|_| !is_last) {
            *to = to.filter(|&to| *answer == own_answer || (is_narrow && Some(automaton.scope(to)) == scope));
        }
        states = moves.iter().filter_map(|(_, _, to, _)| *to).collect();
        steps.push(Step { letter, own_answer, moves });
    }
    Ok(steps)
}
