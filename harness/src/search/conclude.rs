//! What a search has to say when it ends.

use frontend::source::Span;

use super::Search;
use super::event::Event;
use super::survey::Effort;
use super::witness::Context;
use crate::check::{Doubt, MILLISECOND, Outcome, Side, Stuck, Survival, Verdict};

impl Search<'_> {
    /// The outcome, given the verdict if one was reached.
    pub fn conclude(mut self, verdict: Option<Verdict>) -> Outcome {
        let verdict = verdict.unwrap_or_else(|| {
            let nothing_ran = || {
                (self.lab.meter.progress().contexts == 0).then_some(Doubt {
                    limit: None,
                    side: None,
                    context: None,
                })
            };
            let survival = || Survival {
                sensitivity: self.sensitivity.1,
                settled: self.settled,
                unreached: self.lab.marks.unreached(),
            };
            self.doubt()
                .or_else(nothing_ran)
                .map_or_else(|| Verdict::Survived(survival()), Verdict::Inconclusive)
        });
        let stuck = Side::BOTH.into_iter().filter_map(|side| self.stuck_report(side)).collect();
        Outcome { verdict, probability: None, stuck }
    }

    fn stuck_report(&mut self, side: Side) -> Option<Stuck> {
        let (place, trial) = self.stuck[side.index()].take()?;
        self.lab.meter.extend(0.02);
        let trial = self.simplest(&trial, 50 * MILLISECOND, |search, candidate| {
            let effort = Effort { pairs: 64.min(search.lab.meter.room() / 2), work: MILLISECOND };
            let survey = search.lab.survey(candidate, effort, None, &mut search.dice);
            survey.is_some_and(|survey| survey.runs.stuck[side.index()] == Some(place))
        });
        // With no place, it is the context that stuck, on a value that does not have the claim's type.
        let program = [&self.lab.relation.left, &self.lab.relation.right][side.index()];
        let span = if place == Span::NONE { program.expr.span() } else { place };
        Some(Stuck {
            side,
            span,
            context: Context::new(self.lab.relation, &trial.probe, &Event::ends()).ok()?.text,
        })
    }
}
