//! The widest gap of a relation, whatever its own slack.

use dashu_ratio::RBig;
use frontend::claim::Relation;

use super::automaton::Automaton;
use super::finding::Halt;
use super::gap::Process;
use super::proof::least_factor;
use super::relation::{accused_sides, equivalence, inclusion};
use super::{Problem, render};
use crate::confirm::Proposal;
use crate::exact::Budget;

/// The best context that was found.
#[derive(Clone, Debug, Default)]
pub struct Optimum {
    /// Its probability on one side, less the factor times that on the other. An irrational factor is rounded up.
    pub gap: RBig,
    /// Whether it is proved that no context does better.
    pub is_optimal: bool,
    /// `None` if the gap is 0.
    pub proposal: Option<Proposal>,
}

/// Widens the gap until it is optimal or the budget is spent. Under `refines` only the left may end more often.
///
/// If an end is in sight by then, it may go on within `longer`.
pub fn optimum(relation: &Relation, presample: u32, budget: &Budget, mut longer: Option<&Budget>) -> Optimum {
    let mut optimum = Optimum::default();
    if let Ok(problem) = Problem::new(relation, presample) {
        let mut automaton = problem.automaton();
        automaton.renew(budget);
        while let Err(halt) = widen(&mut optimum, relation, &mut automaton) {
            let last_turn = |most| automaton.trend.last_turn(automaton.steps_used(), most);
            match halt {
                Halt::NewAlphabet => {}
                Halt::Exhausted if let Some(budget) = longer.take().and_then(last_turn) => {
                    automaton.renew(&budget)
                }
                _ => break,
            }
            automaton.begin_stage();
        }
    }
    optimum
}

fn widen(optimum: &mut Optimum, relation: &Relation, automaton: &mut Automaton<'_>) -> Result<(), Halt> {
    let (accused, least) = (accused_sides(relation), least_factor(relation));
    if equivalence(automaton)?.find_violation(automaton)?.is_none()
        || inclusion(accused, &least, automaton)?.find_violation(automaton)?.is_none()
    {
        optimum.is_optimal = true;
        return Ok(());
    }
    let factor = relation.factor.as_ref().map_or(RBig::ONE, |factor| factor.high.clone());
    let is_rational = factor == least;
    let mut process = Process::new(accused, factor);
    automaton.begin_stage();
    loop {
        process.grow(automaton)?;
        let best = process.best(automaton)?;
        if best.gap > optimum.gap {
            optimum.proposal = Some(render::proposal(&process.strategy(&best), best.accused, automaton)?);
            optimum.gap = best.gap;
        }
        if process.is_whole() || process.is_within(&optimum.gap, automaton)? {
            optimum.is_optimal = is_rational;
            return Ok(());
        }
        process.raise_size();
    }
}
