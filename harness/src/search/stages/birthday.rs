//! Calls one oracle very many times, and looks for two answers that are equal as a whole.

use dashu_base::BitTest;
use dashu_int::IBig;
use frontend::print::{Code, Head};
use frontend::types::Type;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Demand, Stage};
use crate::budget::cost;
use crate::paired::{Endings, Runs};
use crate::search::candidate::{Basis, Candidate};
use crate::search::event::{Counts, Finding, Layout, Leaf, Operands, Path, Series, call, record_hash};
use crate::search::executor::{Target, TestCase};
use crate::search::probe::{Argument, Batch, Interface};
use crate::search::state::State;
use crate::search::tuning::birthday::*;
use crate::search::tuning::share;

#[derive(Default)]
pub struct Birthday {
    /// With the next last.
    tasks: Option<Vec<Task>>,
}

struct Task {
    interface: Interface,
    opening: Vec<Argument>,
    batch: Batch,
    /// Whether more calls would be of no use, or would be refused.
    is_limited: bool,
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
        let share = if task.is_promising() { share::BIRTHDAY_PROMISING } else { share::BIRTHDAY };
        state.is_random.then_some(Demand { share, next: CALL * u64::from(task.batch.times) })
    }

    fn starts_late(&self) -> bool {
        true
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let Some(tasks) = &mut self.tasks else { return Vec::new() };
        let Some(mut task) = tasks.pop() else { return Vec::new() };
        let Some(differed) = task.run(state) else { return Vec::new() };
        let (candidate, pairs, times) = (task.candidate(state), task.repeats.len(), task.batch.times);
        let firsts = || task.repeats.iter().flatten().flatten().copied();
        let (repeated, latest) = (firsts().count(), firsts().max().unwrap_or(0));
        let lead =
            task.repeats.iter().map(|[left, right]| i32::from(left.is_some()) - i32::from(right.is_some()));
        let is_rare = 4 * repeated < pairs || (lead.sum::<i32>() == 0 && repeated < pairs);
        let is_open =
            (repeated > 0 || pairs < LEAST_PAIRS) && pairs < MOST_PAIRS.max(ALL_CALLS / times as usize);
        if !task.ended.contains(&[true; 2]) && !task.is_limited {
            let times = task.most_calls(state);
            tasks.extend((times > 1).then(|| Task { is_limited: true, ..task.restarted(times) }));
        } else if !differed || (candidate.is_some() && !state.executor.goal.is_measurement) {
            return Vec::from_iter(candidate);
        } else if is_rare && times < MOST_CALLS && !task.is_limited {
            tasks.insert(0, task.restarted((times * GROWTH).min(MOST_CALLS)));
        } else if repeated == 2 * pairs && 3 * latest < times {
            tasks.push(Task { is_limited: true, ..task.restarted(2 * latest) });
        } else if is_open {
            tasks.insert(if task.is_promising() { tasks.len() } else { 0 }, task);
        }
        Vec::from_iter(candidate)
    }
}

/// Each oracle, on one argument and on counting ones.
fn tasks(state: &mut State<'_>) -> Vec<Task> {
    let mut tasks = Vec::<Task>::new();
    for interface in Interface::all(state.executor.relation) {
        for int in [Argument::Index, Argument::Int(IBig::ONE)] {
            let session = interface.each(FIRST_CALLS, |ty| Argument::plain(ty, &mut state.rng, &int));
            for batch in session.batches {
                let result = &interface.oracles[batch.oracle].result;
                let has_digest =
                    !matches!(result, Type::Unit | Type::Bool) && digest(result, 1, &mut 0).is_some();
                if has_digest
                    && !tasks.iter().any(|task| task.batch == batch && task.opening == session.opening)
                {
                    let (interface, opening, runs) =
                        (interface.clone(), session.opening.clone(), Runs::default());
                    tasks.push(Task {
                        interface,
                        opening,
                        batch,
                        is_limited: false,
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
    fn restarted(self, times: u32) -> Task {
        let batch = Batch { times, ..self.batch };
        Task { batch, target: None, repeats: Vec::new(), ended: Vec::new(), runs: Runs::default(), ..self }
    }

    /// Whether long runs repeat more often on one side.
    fn is_promising(&self) -> bool {
        let repeated = [0, 1].map(|side| self.repeats.iter().filter(|pair| pair[side].is_some()).count());
        self.batch.times > FIRST_CALLS
            && repeated[0].abs_diff(repeated[1]).pow(2) >= (repeated[0] + repeated[1]).max(1)
    }

    /// The most calls that a game with an allowance answers.
    fn most_calls(&self, state: &State<'_>) -> u32 {
        let ends = |times: &u32| {
            let (case, mut ends) = (self.case(state, *times).0, false);
            let look = |_: &_, endings: &Endings| {
                ends |= endings.iter().all(Result::is_ok);
                0
            };
            let pairs = (0, 0..state.executor.meter.room().min(8) / 4);
            state.executor.link(&case).map(|target| state.executor.run(&target, &case, pairs, look));
            ends
        };
        (1..self.batch.times).collect::<Vec<_>>().partition_point(ends) as u32
    }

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
            .max(self.repeats.len() as u64 / 2)
            .max(2)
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
        let mut firsts: Vec<u32> =
            self.repeats.iter().flatten().flatten().copied().chain([self.batch.times]).collect();
        firsts.sort_unstable();
        firsts.dedup();
        let cuts = firsts
            .rchunks(firsts.len().div_ceil(CUTS))
            .rev()
            .filter_map(<[u32]>::last)
            .flat_map(|times| [(*times, true), (*times, false)]);
        let best =
            cuts.filter_map(judge).reduce(|best, next| if next.2.2 > 1.05 * best.2.2 { next } else { best });
        let needed = if self.runs.cost() > DEAR_PAIR { EVIDENCE.1 } else { EVIDENCE.0 };
        let (times, wanted, (more_often, gap, evidence)) =
            best.filter(|(.., (_, _, evidence))| *evidence > needed)?;
        let ((case, site), mut operands) = (self.case(state, times), Operands::default());
        let answers = operands.list(&Series { site, path: Path::new(), leaf: Leaf::Whole });
        let keys = match digest(&self.interface.oracles[self.batch.oracle].result, self.bits, &mut 0)? {
            [pattern, key] if pattern == key => answers,
            [pattern, key] => call("map", [Code::fun(pattern, key), answers]),
        };
        let (code, no) = (call("has_repeat", [keys]), if wanted { "" } else { "no " });
        let meaning = format!("{no}two of the {times} answers are equal");
        let event = operands.event(if wanted { code } else { code.negated() }, Some(meaning));
        let finding = Finding { event, more_often, gap, evidence, rate: evidence / pairs };
        Some(Candidate { case, finding, basis: Basis::Runs(self.runs.clone()) })
    }
}

/// A pattern for values of the type, and a number for each, if their own numbers have this many bits.
fn digest(ty: &Type, bits: usize, names: &mut usize) -> Option<[Code; 2]> {
    let packed = |parts| call("digits", [Code::int(IBig::ONE << bits), parts]);
    *names += 1;
    let value = Code::word(format!("v{names}"));
    let number = match (ty, ty.list_item()) {
        _ if *names > MOST_NAMES => return None,
        (Type::Int | Type::Nat, _) => value.clone(),
        (Type::Unit, _) => return Some([Code::unit(), Code::int(0)]),
        (Type::Bool, _) => Code::if_else(value.clone(), Code::int(1), Code::int(0)),
        (Type::Pair(first, second), _) => {
            *names -= 1;
            let ([left, mut earlier], [right, last]) =
                (frontend::deep(|| digest(first, bits, names))?, digest(second, bits, names)?);
            // A tuple is one list of digits.
            let mut parts =
                if let Type::Pair(..) = **first { earlier.parts.pop()?.parts } else { vec![earlier] };
            parts.push(last);
            return Some([Code::pair(left, right), packed(Code::new(Head::List, parts))]);
        }
        (Type::Sum(left, right), _) => {
            let ([left, even], [right, odd]) = (digest(left, bits, names)?, digest(right, bits, names)?);
            let twice = |number: Code| if number.is("0") { number } else { Code::int(2).infix("*", number) };
            let arms = [
                [Code::prefix("inl", left), twice(even)],
                [Code::prefix("inr", right), twice(odd).successor()],
            ];
            Code::matching(value.clone(), arms)
        }
        (_, Some(Type::Int | Type::Nat)) => packed(value.clone()),
        (_, Some(item)) => {
            let [pattern, number] = digest(item, bits, names)?;
            packed(call("map", [Code::fun(pattern, number), value.clone()]))
        }
        _ => return None,
    };
    Some([value, number])
}
