//! Computes arguments from earlier answers, as a forgery does.
//!
//! An attempt adds one call at a time. Each integer of its arguments starts as an unknown, drawn at random. Where
//! the program compares two numbers whose difference is linear in an unknown and in what the context already knows,
//! that unknown can be solved for, and the comparison then comes out equal: a table is hit, or a tag passes. After
//! each such step the two sides' answers are searched for an equation that only one obeys.

mod calls;
mod guess;
mod trace;

use dashu_base::BitTest;
use dashu_int::IBig;
use frontend::print::Code;
use frontend::types::Type;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tracing::trace;

use self::calls::{Call, Combination, Item, Setting, mentioned};
use self::trace::{Difference, Trace};
use super::{Demand, Stage};
use crate::rng::Rng;
use crate::search::candidate::Candidate;
use crate::search::event::{Leaf, Nth, Operands, Reading, Selector, Series};
use crate::search::linear::{Ring, moduli};
use crate::search::probe::{Argument, Form, Interface, Site};
use crate::search::state::State;
use crate::search::tuning::generate::WIDEST;
use crate::search::tuning::solver::*;
use crate::search::tuning::{fuel, share};

#[derive(Default)]
pub struct Solver {
    interfaces: Option<Vec<Interface>>,
    /// How often each class of solution has been taken. Rare ones are preferred.
    taken: FxHashMap<u64, u32>,
    attempts: u64,
    /// For xor and for moduli: the attempts, and those in which a solution used an earlier answer.
    record: [(u32, u32); 2],
}

struct Attempt<'a> {
    state: &'a State<'a>,
    setting: Setting<'a>,
    rng: Rng,
    /// The seed, and the runs in a trace.
    runs: (u64, u64),
    /// The length that most of its lists have, if any.
    items: Option<usize>,
    taken: Vec<u64>,
    used_answers: bool,
    work: u64,
}

impl Stage for Solver {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let has_words = |interface: &Interface| {
            interface.oracles.iter().flat_map(|each| &each.params).any(|ty| *ty != Type::Unit)
        };
        let all = || Interface::all(state.executor.relation).into_iter().filter(has_words).collect();
        let is_idle = self.attempts >= PATIENCE && self.record.iter().all(|(_, useful)| *useful == 0);
        let share = match self.attempts {
            _ if is_idle => share::SOLVER_IDLE,
            ..PATIENCE => share::SOLVER_FIRST,
            _ => share::SOLVER,
        };
        let has_work = self.attempts < 4 * PATIENCE || self.record != [(0, 0); 2];
        (!self.interfaces.get_or_insert_with(all).is_empty() && has_work).then_some(Demand { share, next: 0 })
    }

    fn starts_late(&self) -> bool {
        true
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let streams: Vec<Rng> = (0..BATCH).map(|_| state.rng.fork()).collect();
        let state = &*state;
        state.executor.prepare_comparing();
        let attempt = |rng| {
            let mut attempt = self.start(state, rng)?;
            let is_product = attempt.setting.ring != Ring::Xor
                && attempt.rng.chance(if state.is_random { PRODUCTS } else { 0.7 });
            let calls = if is_product { attempt.multiply() } else { attempt.search(&self.taken) };
            let found = calls.and_then(|calls| attempt.candidate(calls));
            state.executor.meter.count_overhead(attempt.work);
            Some((found, attempt.taken, attempt.setting.ring != Ring::Xor, attempt.used_answers))
        };
        let attempts: Vec<_> = streams
            .into_par_iter()
            .with_min_len(state.executor.meter.grain(MOST_RUNS))
            .filter_map(attempt)
            .collect();
        self.attempts += BATCH;
        let mut found = Vec::new();
        for (candidate, taken, is_modular, used_answers) in attempts {
            taken.into_iter().for_each(|class| *self.taken.entry(class).or_default() += 1);
            let (all, useful) = &mut self.record[usize::from(is_modular)];
            (*all, *useful) = (*all + 1, *useful + u32::from(used_answers));
            found.extend(candidate);
        }
        trace!(self.attempts, record = ?self.record, "solved");
        found.sort_by_key(|candidate| candidate.case.size);
        found
    }
}

impl Solver {
    /// Picks a ring that suits the size of the answers. Nothing if they are too narrow to tell equations from chance.
    fn start<'a>(&'a self, state: &'a State<'a>, mut rng: Rng) -> Option<Attempt<'a>> {
        let (interface, dictionary) = (rng.pick(self.interfaces.as_deref()?)?, &state.executor.dictionary);
        let opening = interface.opening.iter().map(|ty| Argument::random(ty, &mut rng, dictionary)).collect();
        let setting = Setting {
            relation: state.executor.relation,
            interface,
            opening,
            ring: Ring::Xor,
            fuel: 0,
            word_bits: 8,
            unknown_bits: 8,
        };
        let runs = (rng.word(), 6);
        let mut attempt = Attempt {
            state,
            setting,
            rng,
            runs,
            items: None,
            taken: Vec::new(),
            used_answers: false,
            work: 0,
        };
        let calls: Vec<Call> =
            (0..interface.oracles.len()).map(|oracle| attempt.call(oracle as u32 + 1, oracle)).collect();
        let trace = FUELS.into_iter().find_map(|fuel| {
            attempt.setting.fuel = fuel;
            Trace::new(state, &attempt.setting, &calls, (runs.0, 1), None)
        });
        attempt.setting.fuel = attempt.setting.fuel.max(fuel::SESSION) * MOST_CALLS as u64;
        let greatest =
            trace.and_then(|_| Trace::new(state, &attempt.setting, &calls, runs, None))?.greatest();
        let (bits, rng) =
            (Some(greatest.bit_len()).filter(|bits| (NARROWEST..=WIDEST).contains(bits))?, &mut attempt.rng);
        let moduli = moduli(dictionary.known(), &greatest);
        let is_plausible = [dictionary.has_xor, !dictionary.has_xor || moduli.len() > 1];
        let promise = [0, 1].map(|ring| {
            let (all, useful) = self.record[ring];
            f64::from(useful + 1) / f64::from(all + 2) * if is_plausible[ring] { 1.0 } else { IMPLAUSIBLE }
        });
        let unknown_bits = rng.weighted(UNKNOWN_BITS)?.min(bits - 1);
        (attempt.setting.word_bits, attempt.setting.unknown_bits) = (bits, unknown_bits);
        attempt.runs.1 = (EQUATIONS.div_ceil(unknown_bits) as u64 + 1).max(3);
        if rng.fraction() * (promise[0] + promise[1]) > promise[0] {
            let modulus = rng.weighted(moduli.into_iter().zip(MODULUS_WEIGHTS))?;
            (attempt.setting.ring, attempt.runs.1) = (Ring::Modulo(modulus), MODULAR_RUNS);
        }
        attempt.items = rng.chance(SAME_LENGTH).then(|| 1 + rng.streak(0.3));
        Some(attempt)
    }
}

impl Attempt<'_> {
    /// A call of random shape, with all words unknown.
    fn call(&mut self, name: u32, oracle: usize) -> Call {
        let (params, mut words) = (&self.setting.interface.oracles[oracle].params, Vec::new());
        let usual = self.items;
        let items = |rng: &mut Rng| {
            vec![
                1;
                usual
                    .filter(|_| rng.chance(0.85))
                    .or_else(|| rng.weighted((0..).zip(LIST_WEIGHTS)))
                    .unwrap_or(0)
            ]
        };
        let arguments: Vec<_> =
            params.iter().map(|ty| Argument::new(ty, &mut self.rng, &|_| Argument::Index, &items)).collect();
        for (argument, ty) in arguments.iter().zip(params) {
            argument.term(ty, &mut |_, _| {
                words.push(None);
                Form::Unit
            });
        }
        Call { name, oracle, arguments, words }
    }

    fn trace(&self, calls: &[Call], watched: Option<usize>) -> Option<Trace> {
        Trace::new(self.state, &self.setting, calls, self.runs, watched)
    }

    /// Calls whose last answer shows a difference.
    fn search(&mut self, taken: &FxHashMap<u64, u32>) -> Option<Vec<Call>> {
        let (side, mut calls, meter) = (self.rng.below(2), Vec::new(), self.state.executor.meter);
        let mut answers: Vec<Vec<Item>> = Vec::new();
        // Products with a secret are linear only where the arguments are constants.
        let constants = if self.rng.chance(WITH_CONSTANTS[usize::from(self.setting.ring != Ring::Xor)]) {
            CONSTANT
        } else {
            0.0
        };
        for name in (1..=self.rng.below(MOST_CALLS) as u32 + 3).take_while(|_| !meter.is_over()) {
            let oracle = self.setting.interface.pick_oracle(&mut self.rng)?;
            calls.push(self.call(name, oracle));
            let last = calls.len() - 1;
            for word in 0..calls[last].words.len() {
                if self.rng.chance(constants / 2.0) {
                    self.setting.fix(&mut calls, (last, word), self.rng.below(4).into());
                }
            }
            if let Some(answer) = self.rng.pick(&answers).filter(|_| self.rng.chance(REPLAY)) {
                guess::replay(&mut calls[last], answer, &mut self.rng);
            }
            meter.count_context();
            let (mut is_new, mut answer) = (false, Vec::new());
            while let Some(trace) = self.trace(&calls, Some(side)) {
                let difference;
                (difference, is_new) = trace.difference(&self.setting, &mut self.work);
                if difference.is_some() {
                    return Some(calls);
                }
                answer = trace.answer(side);
                let solutions = trace.solutions(&self.setting, &calls[last], side, &mut self.work);
                let rarity = |class| 1.0 / f64::from(taken.get(&class).copied().unwrap_or(0) + 1).sqrt();
                let weighted: Vec<_> = solutions.into_iter().map(|each| (rarity(each.class), each)).collect();
                let goes_on = self.rng.chance(if is_new { SOLVE.0 } else { SOLVE.1 });
                let unknowns = (0..calls[last].words.len()).filter(|word| calls[last].words[*word].is_none());
                let unknown = self.rng.weighted(unknowns.map(|word| (word, 1.0)));
                match (self.rng.weighted(weighted.into_iter().map(|(weight, each)| (each, weight))), unknown)
                {
                    (Some(solution), _) if goes_on => {
                        self.used_answers |=
                            solution.value.terms.iter().any(|(_, item)| matches!(item, Item::Answer(..)));
                        self.taken.push(solution.class);
                        calls[last].words[solution.word] = Some(solution.value);
                    }
                    (_, Some(word)) if self.rng.chance(constants) => {
                        self.setting.fix(&mut calls, (last, word), self.rng.below(4).into());
                    }
                    _ => break,
                }
                is_new = false;
            }
            // A call that gives nothing new may still have changed the state.
            let stays = is_new || (self.rng.chance(KEEP) && self.trace(&calls, None).is_some());
            if !stays {
                calls.pop();
            } else if !answer.is_empty() {
                answers.push(answer);
            }
        }
        None
    }

    /// Two calls on small constants, and a third on products.
    fn multiply(&mut self) -> Option<Vec<Call>> {
        let (oracle, mut calls, mut answers) =
            (self.setting.interface.pick_oracle(&mut self.rng)?, Vec::new(), Vec::new());
        self.runs.1 = 3;
        for name in 1..=2 {
            let mut call = self.call(name, oracle);
            call.words.fill_with(|| Some(Combination::constant((2 + self.rng.below(2)).into())));
            calls.push(call);
            answers.push(self.trace(&calls, None)?.answer(0));
        }
        (0..PRODUCT_GUESSES).find_map(|_| {
            let oracle = self.setting.interface.pick_oracle(&mut self.rng)?;
            let mut last = self.call(3, oracle);
            guess::multiply(&mut last, [&calls[0], &calls[1]], [&answers[0], &answers[1]], &mut self.rng);
            self.state.executor.meter.count_context();
            let all = [&calls[..], &[last]].concat();
            self.shows(&all).map(|_| all)
        })
    }

    fn shows(&mut self, calls: &[Call]) -> Option<(Trace, Difference)> {
        let trace = self.trace(calls, None)?;
        let difference = trace.difference(&self.setting, &mut self.work).0?;
        Some((trace, difference))
    }

    /// Drops the calls that are not needed, and gives the unknowns the smallest values that do.
    fn minimise(&mut self, calls: &mut Vec<Call>) {
        for _ in 0..2 {
            for at in (0..calls.len() - 1).rev() {
                let mut fewer = calls.clone();
                let gone = fewer.remove(at).name;
                if !mentioned(&fewer).any(|item| item.call() == gone) && self.shows(&fewer).is_some() {
                    *calls = fewer;
                }
            }
            for at in 0..calls.len() {
                for word in 0..calls[at].words.len() {
                    let is_constant = calls[at].words[word]
                        .as_ref()
                        .is_some_and(|word| word.terms.is_empty() && word.constant < 4.into());
                    for value in (0..if is_constant { 0 } else { 4 }).map(IBig::from) {
                        let mut simpler = calls.clone();
                        self.setting.fix(&mut simpler, (at, word), value);
                        if self.shows(&simpler).is_some() {
                            *calls = simpler;
                            break;
                        }
                    }
                }
            }
        }
    }

    fn candidate(&mut self, mut calls: Vec<Call>) -> Option<Candidate> {
        // A few runs can differ by chance.
        self.runs = (self.rng.word(), self.runs.1.max(CHECKED));
        self.shows(&calls)?;
        self.minimise(&mut calls);
        let (trace, difference) = self.shows(&calls)?;
        let (sites, mut operands) = (trace.case.probe.sites(), Operands::default());
        let mut operand = |item: &_, leaf| {
            let nth = |site| if Site::find(&sites, site).once { Nth::Only } else { Nth::Last };
            match trace.reading(item, leaf, nth) {
                Some(Reading::At(Nth::Only, Series { site, path, leaf: Leaf::Int }))
                    if let [Selector::Item(number)] = path[..] =>
                {
                    let items = Series { site, path: [Selector::Each][..].into(), leaf };
                    operands.item(&items, number as usize, &sites)
                }
                reading => reading.map_or_else(|| Code::int(0), |reading| operands.reading(reading)),
            }
        };
        let is_computed = mentioned(&calls).next().is_some();
        let (code, meaning) = match difference {
            Difference::Equation(equation) => {
                (equation.code(|item| operand(item, Leaf::Int)), Some(equation.meaning()))
            }
            Difference::Constant(item, leaf, value) => {
                let code = match (operand(&item, leaf), leaf) {
                    (truth, Leaf::Bool | Leaf::Present) if value.is_zero() => truth.negated(),
                    (truth, Leaf::Bool | Leaf::Present) => truth,
                    (number, _) => number.infix("=", Code::int(value)),
                };
                (
                    code,
                    is_computed.then(|| {
                        "an argument computed from earlier answers gets a different reply".to_string()
                    }),
                )
            }
        };
        self.state.executor.measure(trace.case.clone(), operands.event(code, meaning), &mut self.rng)
    }
}
