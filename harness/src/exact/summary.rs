//! Replaces calls that touch no state by their distributions, so that a recursion costs its distinct calls and
//! not its distinct stacks.
//!
//! Frames that mention no cell return the same distribution whatever lies below them. Each such configuration
//! gets an explorer of its own, and its caller waits. That gives no bounds until it is done, and may never be
//! done, so it runs beside the plain explorer, and only once that has met a recursion.

use dashu_int::UBig;
use frontend::source::StuckAt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Exhausted;
use super::chain::{self, Effort, Mass, Vertex};
use super::explore::{Explorer, Goal, Need, Runner};
use super::machine::{Machine, Split, Word};

/// How many of the latest configurations are examined for a recursion, after each round.
const EXAMINED: usize = 32;

/// While summaries are being finished, the plain explorer gets only one part in this many of a round.
const PLAIN_SHARE: u64 = 16;

/// What an explorer takes however few its vertices.
const EXPLORER_BYTES: usize = 1 << 10;

#[derive(Default)]
pub struct Summaries {
    /// `None` for a call that must be run in place.
    known: FxHashMap<Word, Option<Summary>>,
    bytes: usize,
}

pub struct Summary {
    /// A value, or the vertex of another end, and its weight.
    pub outcomes: Vec<(Result<Word, Vertex>, UBig)>,
    pub total: UBig,
    pub stuck_at: Option<StuckAt>,
}

/// The two explorers of one configuration.
pub struct Exploration {
    /// The plain one, until the other is done.
    pub explorer: Explorer,
    summarising: Option<Summarising>,
    has_tried_summaries: bool,
}

struct Summarising {
    root: Explorer,
    /// Each is awaited by the one before. With it, its configuration and the memory of those below it.
    callees: Vec<(Explorer, Word, usize)>,
    unfinished: FxHashSet<Word>,
}

/// Keeps a callee's value as it is. One that holds a cell makes the summary useless, so it is not listed.
struct Returned;

impl Goal for Returned {
    fn end(&mut self, machine: &mut Machine<'_>, value: Word) -> Result<Result<Word, Split>, Exhausted> {
        machine.freeze_value(value).map(Ok)
    }
}

impl Summaries {
    pub fn get(&self, callee: Word) -> Option<Option<&Summary>> {
        self.known.get(&callee).map(Option::as_ref)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// For an explorer that has finished or given up.
    fn add(&mut self, callee: Word, explorer: &Explorer, machine: &mut Machine<'_>) -> Result<(), Exhausted> {
        let mut summary = None;
        if explorer.gave_up.is_none() {
            let bytes = self.bytes + machine.bytes() + explorer.bytes();
            let solution = chain::solve(&explorer.graph, Effort::UNLIMITED, bytes, &mut machine.meter)?;
            let (ends, total) = Mass::weights(solution.ends, &mut machine.meter)?;
            let outcome = |end| match end {
                Vertex::DIVERGED | Vertex::STUCK => Err(end),
                _ => Ok(explorer.word(end)),
            };
            let outcomes: Vec<_> = ends.into_iter().map(|(end, weight)| (outcome(end), weight)).collect();
            if !outcomes
                .iter()
                .any(|(value, _)| value.is_ok_and(|value| machine.heap.may_mention_cells(value)))
            {
                self.bytes += size_of_val(&outcomes[..]) + outcomes.len() * size_of_val(total.as_words());
                summary = Some(Summary { outcomes, total, stuck_at: explorer.stuck_at });
            }
        }
        self.bytes += 2 * size_of::<Summary>();
        self.known.insert(callee, summary);
        Ok(())
    }
}

impl Exploration {
    /// Starts from the machine's configuration.
    pub fn from_here(machine: &mut Machine<'_>, goal: &mut dyn Goal) -> Result<Exploration, Exhausted> {
        let explorer = Explorer::from_here(&mut Runner { machine, goal, summaries: None, bytes: 0 })?;
        Ok(Exploration { explorer, summarising: None, has_tried_summaries: false })
    }

    /// Explores for about `quota` steps, or until there is nothing left to list or `enough` says so.
    pub fn explore(
        &mut self,
        machine: &mut Machine<'_>,
        goal: &mut dyn Goal,
        summaries: &mut Summaries,
        mut quota: u64,
        enough: impl Fn(&Explorer) -> bool,
    ) -> Result<(), Exhausted> {
        if !self.has_tried_summaries && machine.may_summarise() && self.has_met_recursion(machine) {
            self.has_tried_summaries = true;
            machine.thaw(self.explorer.word(self.explorer.graph.start));
            let root =
                Explorer::from_here(&mut Runner { machine, goal, summaries: Some(summaries), bytes: 0 })?;
            self.summarising =
                Some(Summarising { root, callees: Vec::new(), unfinished: FxHashSet::default() });
        }
        if let Some(mut summarising) = self.summarising.take() {
            let (known, bytes) = (summaries.known.len(), self.explorer.bytes());
            match summarising.explore(machine, goal, summaries, quota / 2, bytes, &enough) {
                Ok(Progress::Done) => {
                    self.explorer = summarising.root;
                    return Ok(());
                }
                Ok(Progress::Unfinished) => {
                    quota = quota.div_ceil(if summaries.known.len() > known { PLAIN_SHARE } else { 2 });
                    self.summarising = Some(summarising);
                }
                Ok(Progress::Endless) | Err(Exhausted::Memory) => {}
                Err(exhausted) => return Err(exhausted),
            }
        }
        let bytes = summaries.bytes + self.summarising.as_ref().map_or(0, Summarising::bytes);
        self.explorer.explore(&mut Runner { machine, goal, summaries: None, bytes }, quota, enough)
    }

    pub fn is_summarising(&self) -> bool {
        self.summarising.is_some()
    }

    fn has_met_recursion(&self, machine: &Machine<'_>) -> bool {
        self.explorer.frontier().take(EXAMINED).any(|state| machine.is_in_pure_recursion(state))
    }
}

enum Progress {
    /// The root is finished, or needs what no summary gives, or has had enough.
    Done,
    Unfinished,
    /// A call waits for itself, so its stack has no bound.
    Endless,
}

impl Summarising {
    fn explore(
        &mut self,
        machine: &mut Machine<'_>,
        goal: &mut dyn Goal,
        summaries: &mut Summaries,
        quota: u64,
        outside: usize,
        enough: impl Fn(&Explorer) -> bool,
    ) -> Result<Progress, Exhausted> {
        let until = machine.meter.used().saturating_add(quota);
        while let Some(quota @ 1..) = until.checked_sub(machine.meter.used()) {
            let bytes = outside + summaries.bytes + self.callees.last().map_or(0, |(.., below)| *below);
            let mut runner = Runner { machine, goal: &mut Returned, summaries: Some(summaries), bytes };
            let explorer = match self.callees.last_mut() {
                Some((callee, ..)) => {
                    callee.explore(&mut runner, quota, |callee| callee.gave_up.is_some())?;
                    callee
                }
                None => {
                    let machine = &mut *runner.machine;
                    self.root.explore(&mut Runner { machine, goal, ..runner }, quota, &enough)?;
                    &mut self.root
                }
            };
            if let Some(Need::Summary(callee)) = explorer.need {
                explorer.need = None;
                if !self.unfinished.insert(callee) {
                    return Ok(Progress::Endless);
                }
                runner.machine.thaw(callee);
                self.callees.push((Explorer::from_here(&mut runner)?, callee, self.bytes()));
            } else if let Some((explorer, callee, _)) =
                self.callees.pop_if(|(explorer, ..)| explorer.is_finished() || explorer.gave_up.is_some())
            {
                self.unfinished.remove(&callee);
                summaries.add(callee, &explorer, machine)?;
            } else if self.callees.is_empty()
                && (self.root.is_finished() || self.root.need.is_some() || enough(&self.root))
            {
                return Ok(Progress::Done);
            }
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        let top = self.callees.last();
        EXPLORER_BYTES + top.map_or(self.root.bytes(), |(explorer, _, below)| below + explorer.bytes())
    }
}
