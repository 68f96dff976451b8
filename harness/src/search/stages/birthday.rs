//! Calls one oracle very many times, and looks for two answers that are equal as a whole.

use dashu_base::BitTest;
use dashu_int::IBig;
use frontend::print::{Code, Head};
use frontend::types::Type;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Demand, Stage};
use crate::budget::cost;
use crate::paired::Runs;
use crate::search::candidate::{Basis, Candidate};
use crate::search::event::{
    Counts, Finding, Layout, Leaf, Operands, Path, Series, call, lambda, record_hash,
};
use crate::search::executor::{Target, TestCase};
use crate::search::probe::{Argument, Batch, Interface};
use crate::search::state::State;
use crate::search::tuning::birthday::*;
use crate::search::tuning::{HEAD_START, share};

#[derive(Default)]
pub struct Birthday {
    /// With the next last.
    tasks: Option<Vec<Task>>,
}

struct Task {
    interface: Interface,
    opening: Vec<Argument>,
    batch: Batch,
    target: Option<Target>,
    /// For each pair and side, the number of calls that it took to see a repeat, and whether the run ended.
    repeats: Vec<[Option<u32>; 2]>,
    ended: Vec<[bool; 2]>,
    /// The most bits in any number of an answer.
    bits: usize,
    runs: Runs,
}

impl Stage for Birthday {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let task = self.tasks.get_or_insert_with(|| tasks(state)).last()?;
        let is_promising = task.repeats.iter().any(|[left, right]| left.is_some() != right.is_some());
        let share = if is_promising && task.batch.times > FIRST_CALLS {
            share::BIRTHDAY_PROMISING
        } else {
            share::BIRTHDAY
        };
        state.is_random.then_some(Demand { share, next: HEAD_START / 4 + CALL * u64::from(task.batch.times) })
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let Some(tasks) = &mut self.tasks else { return Vec::new() };
        let Some(mut task) = tasks.pop() else { return Vec::new() };
        let Some(differed) = task.run(state) else { return Vec::new() };
        if let Some(candidate) = task.candidate(state) {
            return vec![candidate];
        }
        let repeated = task.repeats.iter().flatten().flatten().count();
        let lead =
            task.repeats.iter().map(|[left, right]| i32::from(left.is_some()) - i32::from(right.is_some()));
        let is_open =
            repeated > 0 && (repeated < 2 * task.repeats.len() || task.repeats.len() < MOST_PAIRS / 4);
        let is_rare =
            4 * repeated < task.repeats.len() || (lead.sum::<i32>() == 0 && repeated < task.repeats.len());
        if differed && is_rare && task.batch.times < MOST_CALLS {
            task.batch.times = (task.batch.times * GROWTH).min(MOST_CALLS);
            tasks.insert(
                0,
                Task { target: None, repeats: Vec::new(), ended: Vec::new(), runs: Runs::default(), ..task },
            );
        } else if differed && (is_open || task.repeats.len() < LEAST_PAIRS) && task.repeats.len() < MOST_PAIRS
        {
            tasks.push(task);
        }
        Vec::new()
    }
}

/// Each oracle, on one argument and on counting ones.
fn tasks(state: &mut State<'_>) -> Vec<Task> {
    let mut tasks = Vec::<Task>::new();
    for interface in Interface::all(state.executor.relation) {
        for int in [Argument::Index, Argument::Int(IBig::ONE)] {
            let session = interface.each(FIRST_CALLS, |ty| Argument::plain(ty, &mut state.rng, &int));
            for batch in session.batches {
                let has_digest = digest(&interface.oracles[batch.oracle].result, 1, 0).is_some();
                if has_digest
                    && !tasks.iter().any(|task| task.batch == batch && task.opening == session.opening)
                {
                    let (interface, opening, runs) =
                        (interface.clone(), session.opening.clone(), Runs::default());
                    tasks.push(Task {
                        interface,
                        opening,
                        batch,
                        target: None,
                        repeats: Vec::new(),
                        ended: Vec::new(),
                        bits: 1,
                        runs,
                    });
                }
            }
        }
    }
    tasks
}

impl Task {
    /// Also gives the site of the answers.
    fn case(&self, state: &State<'_>, times: u32) -> (TestCase, u32) {
        let mut writer = self.interface.open(state.executor.relation, &self.opening);
        let site = writer.batch_of_wholes(&Batch { times, ..self.batch.clone() });
        (state.session_case(writer.finish()), site)
    }

    /// Makes more pairs, and says whether the sides differed in any. Nothing if they cannot be made.
    fn run(&mut self, state: &mut State<'_>) -> Option<bool> {
        let ((case, site), seed) = (self.case(state, self.batch.times), state.rng.word());
        let (executor, layout) = (&state.executor, Layout::new(&case.probe.sites()));
        let pairs = (CALLS_IN_STEP / u64::from(self.batch.times))
            .clamp(2, MOST_PAIRS as u64 / 4)
            .min(executor.meter.room() / 4);
        let expected = 8 * CALL * pairs * u64::from(self.batch.times);
        let target = self
            .target
            .take()
            .or_else(|| executor.optimise(&case, expected))
            .or_else(|| executor.link(&case))?;
        let run = |pair| {
            let (mut repeats, mut ended, mut hashes, mut bits) = ([None; 2], [false; 2], [0; 2], 0);
            let runs = executor.run(&target, &case, (seed, pair..pair + 1), |machines, endings| {
                let mut parts = 0;
                for side in [0, 1].into_iter().filter(|side| endings[*side].is_ok()) {
                    let answers = || executor.record(&machines[side]).filter(|(at, _)| *at == site);
                    layout
                        .read(answers().take(64), &mut |_, shape| bits = shape.to_ibig().bit_len().max(bits));
                    let mut seen = FxHashSet::default();
                    let first = answers().position(|answer| {
                        let (hash, size) = record_hash(std::iter::once(answer), MOST_PARTS);
                        (parts, hashes[side]) =
                            (parts + size + 4, hashes[side] ^ hash.rotate_left(seen.len() as u32));
                        !seen.insert(hash)
                    });
                    (repeats[side], ended[side]) = (first.map(|at| at as u32 + 1), true);
                }
                cost::RECORD_PART * parts as u64 / 3
            });
            (repeats, ended, hashes[0] != hashes[1], bits, runs)
        };
        let mut differed = false;
        for (repeats, ended, differs, bits, runs) in (0..pairs).into_par_iter().map(run).collect::<Vec<_>>() {
            (differed, self.bits) = (differed || differs, self.bits.max(bits));
            self.repeats.push(repeats);
            self.ended.push(ended);
            self.runs.absorb(runs);
        }
        self.target = Some(target);
        (self.runs.unresolved == 0 && self.runs.pairs == self.repeats.len() as u64 && pairs > 0)
            .then_some(differed)
    }

    fn candidate(&self, state: &State<'_>) -> Option<Candidate> {
        let (goal, pairs) = (&state.executor.goal, self.repeats.len() as f64);
        let judge = |(times, wanted): (u32, bool)| {
            let happened = self.repeats.iter().zip(&self.ended).map(|(repeats, ended)| {
                [0, 1].map(|side| ended[side] && repeats[side].is_some_and(|first| first <= times) == wanted)
            });
            let counts = happened.fold(Counts::default(), |all, [left, right]| {
                let [left, right] = [left, right].map(f64::from);
                all + Counts { lead: left - right, total: left + right, differing: (left - right).abs() }
            });
            Some((times, wanted, goal.judge(counts, pairs)?))
        };
        let cuts = (1..=8)
            .map(|eighths| self.batch.times * eighths / 8)
            .flat_map(|times| [(times, true), (times, false)]);
        let best =
            cuts.filter_map(judge).reduce(|best, next| if next.2.2 > 1.1 * best.2.2 { next } else { best });
        let needed = if self.runs.cost() > DEAR_PAIR { EVIDENCE.1 } else { EVIDENCE.0 };
        let (times, wanted, (more_often, gap, evidence)) =
            best.filter(|(.., (_, _, evidence))| *evidence > needed)?;
        let ((case, site), mut operands) = (self.case(state, times), Operands::default());
        let answers = operands.list(&Series { site, path: Path::new(), leaf: Leaf::Whole });
        let keys = match digest(&self.interface.oracles[self.batch.oracle].result, self.bits, 0)? {
            key if key.is("v0") => answers,
            key => call("map", [lambda(&["v0"], key), answers]),
        };
        let (code, no) = (call("has_repeat", [keys]), if wanted { "" } else { "no " });
        let meaning = format!("{no}two of the {times} answers are equal");
        let event = operands.event(if wanted { code } else { code.negated() }, Some(meaning));
        let finding = Finding { event, more_often, gap, evidence, rate: evidence / pairs };
        Some(Candidate { case, finding, basis: Basis::Runs(self.runs.clone()) })
    }
}

/// A number for the value in the variable of this depth, whose own numbers have this many bits.
fn digest(ty: &Type, bits: usize, depth: usize) -> Option<Code> {
    let name = |depth: usize| Code::word(format!("v{depth}"));
    let packed = |parts| call("digits", [Code::int(IBig::ONE << bits), parts]);
    let (value, inner) = (name(depth), depth + 1);
    Some(match (ty, ty.list_item()) {
        _ if depth > DEEPEST => return None,
        (Type::Int | Type::Nat, _) => value,
        (Type::Unit, _) if depth > 0 => Code::int(0),
        (Type::Bool, _) if depth > 0 => Code::if_else(value, Code::int(1), Code::int(0)),
        (Type::Pair(first, second), _) => {
            let parts = [digest(first, bits, 2 * inner)?, digest(second, bits, 2 * inner + 1)?];
            Code::let_in(
                Code::pair(name(2 * inner), name(2 * inner + 1)),
                value,
                packed(Code::new(Head::List, parts)),
            )
        }
        (Type::Sum(left, right), _) => {
            let arm = |constructor, ty, tag: u8| {
                let key = Code::int(2).infix("*", digest(ty, bits, inner)?).infix("+", Code::int(tag));
                Some([Code::prefix(constructor, name(inner)), key])
            };
            Code::matching(value, [arm("inl", left, 0)?, arm("inr", right, 1)?])
        }
        (_, Some(Type::Int | Type::Nat)) => packed(value),
        (_, Some(item)) => packed(call("map", [Code::fun(name(inner), digest(item, bits, inner)?), value])),
        _ => return None,
    })
}
