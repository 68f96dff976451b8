//! Decides a relation for every context, in stages that go from the strongest property to the claim itself.

use dashu_ratio::RBig;
use frontend::claim::Relation;
use tracing::debug;

use super::automaton::Automaton;
use super::equivalence::Span;
use super::finding::Halt;
use super::gap::Process;
use super::inclusion::Inclusion;
use super::proof::least_factor;
use super::strategy::Strategy;
use super::traces::{Trace, Traces};
use super::{Finding, Method, Obstacle, Proof, render, types};
use crate::exact::Budget;
use crate::exact::object::Callable;
use crate::report::Side;

/// A relation at a type that the prover understands.
pub struct Problem<'r> {
    relation: &'r Relation,
    sides: [Callable; 2],
}

/// An attempt at a [`Problem`], which can be given more budget.
pub struct Prover<'p> {
    relation: &'p Relation,
    automaton: Automaton<'p>,
    stage: Stage,
    /// With the call that passes the values of a `forall`.
    covered_calls: u64,
    /// That of the automaton when the latest turn began.
    progress: [usize; 3],
}

/// Each stage hands a trace that it cannot accept to the next, unless that trace already breaks the claim.
enum Stage {
    Start,
    Equivalence(Traces<Span>),
    Inclusion(Traces<Inclusion>),
    Gap(Process),
    /// The trace is to be made a context. See [`Automaton::start`] for `once`.
    Violation {
        trace: Trace,
        accused: Side,
        once: bool,
    },
    Over(Finding),
}

impl<'r> Problem<'r> {
    /// Every new tape starts with `presample` ghost values.
    pub fn new(relation: &'r Relation, presample: u32) -> Result<Problem<'r>, Obstacle> {
        if !types::is_understood(&relation.ty) {
            return Err(Obstacle::Type);
        }
        let sides = [&relation.left, &relation.right].map(|side| Callable::new(side, presample));
        Ok(Problem { relation, sides })
    }

    pub fn prover(&self) -> Prover<'_> {
        Prover {
            relation: self.relation,
            automaton: self.automaton(),
            stage: Stage::Start,
            covered_calls: 0,
            progress: [0; 3],
        }
    }

    pub(super) fn automaton(&self) -> Automaton<'_> {
        Automaton::new(self.sides.each_ref(), &self.relation.ty, self.relation.forall.len())
    }
}

impl Prover<'_> {
    /// Goes on from where the last budget ran out.
    pub fn advance(&mut self, budget: &Budget) -> Finding {
        self.automaton.renew(budget);
        self.progress = self.automaton.progress();
        loop {
            if let Stage::Over(finding) = &self.stage {
                return finding.clone();
            }
            let next = self.next_stage();
            self.covered_calls = self.covered_calls.max(match &self.stage {
                Stage::Equivalence(traces) => traces.covered_calls(),
                Stage::Inclusion(traces) => traces.covered_calls(),
                _ => 0,
            });
            let covered_calls = self.covered_calls.saturating_sub((!self.relation.forall.is_empty()).into());
            debug!("the prover has taken {} steps, and covered {covered_calls} calls", self.steps_used());
            self.stage = match next {
                Ok(stage) => stage,
                Err(Halt::NewAlphabet) => Stage::Start,
                Err(Halt::Obstacle(why)) => Stage::Over(Finding::Open { covered_calls, obstacle: Some(why) }),
                Err(Halt::Exhausted) => return Finding::Open { covered_calls, obstacle: None },
            };
            self.automaton.begin_stage();
        }
    }

    /// In all its turns.
    pub fn steps_used(&self) -> u64 {
        self.automaton.steps_used()
    }

    /// The part of `most` that should let it finish, if an end is in sight.
    pub fn last_turn(&self, most: &Budget) -> Option<Budget> {
        self.automaton.trend.last_turn(self.steps_used(), most)
    }

    /// Whether the latest turn was too short for one call, so that the next must begin that call again.
    pub fn is_stalled(&self) -> bool {
        self.progress == self.automaton.progress()
    }

    fn next_stage(&mut self) -> Result<Stage, Halt> {
        let (relation, automaton) = (self.relation, &mut self.automaton);
        let (accused, slack, factor) = (accused_sides(relation), &relation.slack, least_factor(relation));
        let is_data = relation.result_type().is_first_order();
        let proved = |method| {
            Stage::Over(Finding::Proved(Proof::new(if is_data { Method::Distributions } else { method })))
        };
        let distinguished = |proposal| Stage::Over(Finding::Distinguished(proposal));
        Ok(match &mut self.stage {
            Stage::Start => Stage::Equivalence(equivalence(automaton)?),
            Stage::Equivalence(traces) => match traces.find_violation(automaton)? {
                None => proved(Method::TraceEquivalence),
                Some((trace, side)) if slack.is_zero() && factor.is_one() && accused.contains(&side) => {
                    Stage::Violation { trace, accused: side, once: traces.once }
                }
                Some(_) => Stage::Inclusion(inclusion(accused, &factor, automaton)?),
            },
            Stage::Inclusion(traces) => match traces.find_violation(automaton)? {
                None => proved(Method::TraceInclusion),
                Some((trace, accused)) if slack.is_zero() => {
                    Stage::Violation { trace, accused, once: traces.once }
                }
                Some(_) => Stage::Gap(Process::new(accused, factor)),
            },
            Stage::Gap(process) => loop {
                process.grow(automaton)?;
                let best = process.best(automaton)?;
                if best.gap > *slack {
                    break distinguished(render::proposal(
                        &process.strategy(&best),
                        best.accused,
                        automaton,
                    )?);
                }
                self.covered_calls = self.covered_calls.max(process.covered_calls());
                if process.is_whole() || process.is_within(slack, automaton)? {
                    break proved(Method::BestGap);
                }
                process.raise_size();
            },
            Stage::Violation { trace, accused, once } => {
                let strategy = Strategy::from_trace(trace, *once, (*accused, &factor), automaton)?;
                distinguished(render::proposal(&strategy, *accused, automaton)?)
            }
            Stage::Over(_) => unreachable!("nothing follows"),
        })
    }
}

/// The sides that the relation says end no more often than the other.
pub(super) fn accused_sides(relation: &Relation) -> &'static [Side] {
    if relation.symmetric { &Side::BOTH } else { &[Side::Left] }
}

pub(super) fn equivalence(automaton: &mut Automaton<'_>) -> Result<Traces<Span>, Halt> {
    Ok(Traces::new(Span::default(), automaton.is_stateless_factory()?))
}

pub(super) fn inclusion(
    accused: &[Side],
    factor: &RBig,
    automaton: &mut Automaton<'_>,
) -> Result<Traces<Inclusion>, Halt> {
    // The weights of several instances multiply, and so would a factor.
    let once = factor.is_one() && automaton.is_stateless_factory()?;
    Ok(Traces::new(Inclusion::new(accused, factor.clone()), once))
}
