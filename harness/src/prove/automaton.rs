//! Both programs as weighted automata over one alphabet, built as far as they are asked about.
//!
//! A trace is the program's value and then calls with their answers. Its weight on a side is the probability of
//! those answers, given those calls.

use std::rc::Rc;

use dashu_base::{BitTest, Gcd};
use dashu_int::UBig;
use frontend::types::Type;
use rustc_hash::FxHashMap;

use super::Obstacle;
use super::alphabet::{Alphabet, AnswerId, Interner, LetterId};
use super::finding::Halt;
use super::trend::Trend;
use super::types::{self, MAX_CLASSES};
use super::weights::{StateId, Weights, charge_gcd};
use crate::exact::object::{Answer, Call, Callable, Object, Refusal, Scope, State, Transition};
use crate::exact::{Budget, Exhausted, Footprint, Meter, cost_to_multiply};
use crate::report::Side;

/// About what a state or a row takes in the tables.
const ENTRY_BYTES: usize = 128;

pub struct Automaton<'p> {
    pub alphabet: Alphabet,
    pub meter: Meter,
    /// The memory that the automaton's user holds.
    pub other_bytes: usize,
    pub trend: Trend,
    pub ty: &'p Type,
    /// Whether the first call passes the values of a `forall`.
    pub has_given: bool,
    objects: [Object<'p>; 2],
    tables: Tables,
    /// Those taken under earlier budgets.
    earlier_steps: u64,
}

/// All that depends on the alphabet.
#[derive(Default)]
struct Tables {
    states: Interner<(Side, Scope, State)>,
    /// The result of [`Automaton::representative`].
    representatives: FxHashMap<StateId, StateId>,
    /// What each program evaluates to.
    starts: [Option<Rc<Transition>>; 2],
    steps: FxHashMap<(StateId, LetterId), Step>,
    /// What an answer is, and the scope after it.
    answers: FxHashMap<AnswerKey, (AnswerId, Scope)>,
    bytes: usize,
}

/// An answer, with the scope and the number of the signature in which it was given.
type AnswerKey = (Side, Scope, Option<u32>, Answer);

#[derive(Clone)]
enum Step {
    Row(Rc<Row>),
    /// The state tells some arguments of the letter apart. These letters cover it.
    Split(Rc<[LetterId]>),
    /// It was only wanted if it left the state as it is, and it does not.
    NotIdle,
}

/// What one call does on one state.
pub struct Row {
    pub moves: Vec<(AnswerId, StateId, UBig)>,
    /// The weight of a probability of 1.
    pub total: UBig,
    footprint: Footprint,
}

/// What one call does to some [`Weights`].
pub struct Successors {
    /// `None` for the evaluation of the programs, which starts from a weight of 1 on each side.
    pub letter: Option<LetterId>,
    /// For each answer, the weights after it. They are to be multiplied by the number, and divided by `total`.
    pub answers: Vec<(AnswerId, Weights, UBig)>,
    pub total: UBig,
}

impl<'p> Automaton<'p> {
    /// The programs take the values of `given` variables of a `forall`, once, as their first arguments.
    pub fn new(sides: [&'p Callable; 2], ty: &'p Type, given: usize) -> Self {
        Automaton {
            alphabet: if given > 0 { Alphabet::with_first_arity(ty, given) } else { Alphabet::default() },
            meter: Meter::new(&Budget::default()),
            other_bytes: 0,
            trend: Trend::default(),
            ty,
            has_given: given > 0,
            objects: sides.map(Callable::object),
            tables: Tables::default(),
            earlier_steps: 0,
        }
    }

    /// Replaces what is left of the budget.
    pub fn renew(&mut self, budget: &Budget) {
        self.earlier_steps = self.steps_used();
        self.meter = Meter::new(budget);
    }

    pub fn steps_used(&self) -> u64 {
        self.earlier_steps + self.meter.used()
    }

    /// Forgets what its last user held and expanded.
    pub fn begin_stage(&mut self) {
        (self.other_bytes, self.trend) = (0, Trend::default());
    }

    /// It changes whenever work is done that need not be repeated.
    pub fn progress(&self) -> [usize; 3] {
        [self.tables.starts.iter().flatten().count(), self.tables.steps.len(), self.trend.expanded]
    }

    /// Evaluates both programs. With `once`, a function that they give is called at most once.
    pub fn start(&mut self, once: bool) -> Result<Successors, Halt> {
        let rows = self.start_rows(once)?;
        self.combine(None, &rows, [&UBig::ONE; 2].into_iter())
    }

    pub fn start_rows(&mut self, once: bool) -> Result<Vec<Rc<Row>>, Halt> {
        let scope = self.alphabet.empty_scope(once || self.has_given);
        let row = |side| {
            let transition = self.evaluate(side)?;
            Ok(self.row_of(side, scope, None, &transition)?.into())
        };
        Side::BOTH.into_iter().map(row).collect()
    }

    /// Whether each program is certain to give one function, which holds no state and makes other functions.
    pub fn is_stateless_factory(&mut self) -> Result<bool, Halt> {
        let mut is_stateless = matches!(self.ty, Type::Fun(..));
        for side in Side::BOTH {
            let Transition { outcomes, total, .. } = &*self.evaluate(side)?;
            is_stateless &= matches!(&outcomes[..], [(_, state, weight)]
                if weight == total && !self.objects[side.index()].has_cells(*state));
        }
        if !is_stateless {
            return Ok(false);
        }
        let empty = self.alphabet.empty_scope(false);
        let scope = self.alphabet.extend(empty, vec![self.ty.clone()]);
        self.may_change_scope(scope)
    }

    /// One entry for each class of calls that the states tell apart. Together they cover every call.
    pub fn successors(&mut self, weights: &Weights) -> Result<Vec<Successors>, Halt> {
        let states: Vec<_> = weights.entries().iter().map(|(state, _)| *state).collect();
        let mut classes = Vec::new();
        self.for_each_class(&states, false, |letter, rows| {
            classes.push((letter, rows));
            true
        })?;
        let weights = || weights.entries().iter().map(|(_, weight)| weight);
        classes.into_iter().map(|(letter, rows)| self.combine(Some(letter), &rows, weights())).collect()
    }

    /// For a letter with no class in it.
    pub fn row(&mut self, state: StateId, letter: LetterId) -> Result<Rc<Row>, Halt> {
        match self.step(state, letter, false)? {
            Step::Row(row) => Ok(row),
            Step::Split(_) | Step::NotIdle => unreachable!("a single argument is not split"),
        }
    }

    pub fn scope(&self, state: StateId) -> Scope {
        self.tables.states[state.index() as u32].1
    }

    /// Gives `visit` each class of calls and the row of each state for it, for as long as it says true.
    fn for_each_class(
        &mut self,
        states: &[StateId],
        only_if_idle: bool,
        mut visit: impl FnMut(LetterId, Vec<Rc<Row>>) -> bool,
    ) -> Result<bool, Halt> {
        for whole in self.alphabet.calls(self.scope(states[0]))? {
            // A part keeps the rows that were found for the whole.
            let mut pending = vec![(whole, Vec::with_capacity(states.len()))];
            let mut classes = 1;
            while let Some((letter, mut rows)) = pending.pop() {
                while let Some(&state) = states.get(rows.len()) {
                    match self.step(state, letter, only_if_idle)? {
                        Step::NotIdle => return Ok(false),
                        Step::Row(row) => rows.push(row),
                        Step::Split(parts) => {
                            self.meter.charge((parts.len() * (4 + rows.len())) as u64)?;
                            classes += parts.len() - 1;
                            pending.extend(parts.iter().rev().map(|&part| (part, rows.clone())));
                            break;
                        }
                    }
                }
                if classes > MAX_CLASSES {
                    return Err(Obstacle::Arguments.into());
                }
                if rows.len() == states.len() && !visit(letter, rows) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn combine<'w>(
        &mut self,
        letter: Option<LetterId>,
        rows: &[Rc<Row>],
        weights: impl Iterator<Item = &'w UBig>,
    ) -> Result<Successors, Halt> {
        let mut total = UBig::ONE;
        for row in rows {
            if row.total != total {
                charge_gcd(total.bit_len(), row.total.bit_len(), &mut self.meter)?;
                total *= &row.total / (&total).gcd(&row.total);
            }
        }
        let mut moves = Vec::with_capacity(rows.iter().map(|row| row.moves.len()).sum());
        self.check_memory(moves.capacity() * (size_of::<(AnswerId, Weights, UBig)>() + total.bit_len() / 8))?;
        for (row, weight) in rows.iter().zip(weights) {
            let scale = weight * (&total / &row.total);
            for (answer, target, share) in &row.moves {
                self.meter.charge(12 + cost_to_multiply(scale.bit_len(), share.bit_len()))?;
                moves.push((*answer, self.representative(*target)?, &scale * share));
            }
        }
        moves.sort_unstable_by_key(|(answer, target, _)| (*answer, *target));
        let mut answers = Vec::new();
        for alike in moves.chunk_by_mut(|one, other| one.0 == other.0) {
            let answer = alike[0].0;
            let entries = alike.iter_mut().map(|(_, target, weight)| (*target, std::mem::take(weight)));
            let (weights, common) = Weights::new(entries, &mut self.meter)?;
            answers.push((answer, weights, common));
        }
        Ok(Successors { letter, answers, total })
    }

    /// A state with the same traces. Those that no call changes, as after the last allowed query, are merged
    /// whatever they remember.
    fn representative(&mut self, id: StateId) -> Result<StateId, Halt> {
        if let Some(&known) = self.tables.representatives.get(&id) {
            return Ok(known);
        }
        let (side, scope, state) = self.tables.states[id.index() as u32];
        let twin = self.objects[side.index()].idle_twin(scope, state);
        if twin.is_none() {
            match self.footprint_if_idle(id) {
                Ok(Some(footprint)) => self.objects[side.index()].note_all_calls(scope, state, footprint),
                Ok(None) | Err(Halt::Obstacle(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
        let representative = twin.map_or(id, |twin| self.state_id(side, scope, twin));
        self.tables.representatives.insert(id, representative);
        Ok(representative)
    }

    fn footprint_if_idle(&mut self, state: StateId) -> Result<Option<Footprint>, Halt> {
        let mut footprint = Footprint::default();
        let is_idle = !self.may_change_scope(self.scope(state))?
            && self.for_each_class(&[state], true, |_, rows| {
                footprint = footprint | rows[0].footprint;
                !footprint.has_changed
            })?;
        Ok(is_idle.then_some(footprint))
    }

    fn may_change_scope(&mut self, scope: Scope) -> Result<bool, Halt> {
        let calls = self.alphabet.calls(scope)?;
        self.meter.charge(4 + calls.len() as u64)?;
        Ok(calls.into_iter().any(|letter| !self.alphabet.keeps_scope(scope, letter)))
    }

    fn evaluate(&mut self, side: Side) -> Result<Rc<Transition>, Halt> {
        if let Some(known) = &self.tables.starts[side.index()] {
            return Ok(known.clone());
        }
        let transition = self.objects[side.index()].start(&mut self.meter).map_err(halt)?;
        Ok(self.tables.starts[side.index()].insert(transition.into()).clone())
    }

    fn step(&mut self, id: StateId, letter: LetterId, only_if_idle: bool) -> Result<Step, Halt> {
        self.meter.charge(6)?;
        if let Some(known) = self.tables.steps.get(&(id, letter)) {
            return Ok(known.clone());
        }
        self.check_memory(0)?;
        let (side, scope, state) = self.tables.states[id.index() as u32];
        let (signature, called) = (self.alphabet.signature(letter), self.alphabet.letter(letter));
        let call = Call {
            function: called.function,
            arguments: &called.arguments,
            arity: signature.params.len(),
            scope: self.alphabet.keeps_scope(scope, letter).then_some(scope),
            only_if_idle,
        };
        let called_first = call.function == 0;
        let step = match self.objects[side.index()].call(state, &call, &mut self.meter) {
            Ok(transition) => Step::Row(self.row_of(side, scope, Some(letter), &transition)?.into()),
            Err(Refusal::Argument(position, cut)) => {
                let parts =
                    self.alphabet.split(letter, position, cut.as_deref()).ok_or(Obstacle::Arguments)?;
                self.meter.note(32 * parts.len() as u64);
                self.tables.bytes += size_of_val(&parts[..]);
                Step::Split(parts.into())
            }
            Err(Refusal::NotIdle) => return Ok(Step::NotIdle),
            Err(Refusal::EarlyEffect(_)) if self.has_given && called_first => {
                return Err(Obstacle::Type.into());
            }
            Err(Refusal::EarlyEffect(arity)) => {
                self.alphabet = self.alphabet.with_arity(scope, letter, arity);
                self.tables = Tables { starts: self.tables.starts.clone(), ..Tables::default() };
                self.objects.iter_mut().for_each(Object::forget_scopes);
                return Err(Halt::NewAlphabet);
            }
            Err(refusal) => return Err(halt(refusal)),
        };
        self.tables.bytes += ENTRY_BYTES;
        self.tables.steps.insert((id, letter), step.clone());
        Ok(step)
    }

    fn row_of(
        &mut self,
        side: Side,
        scope: Scope,
        letter: Option<LetterId>,
        transition: &Transition,
    ) -> Result<Row, Halt> {
        let mut moves = Vec::with_capacity(transition.outcomes.len());
        for (answer, next, weight) in &transition.outcomes {
            self.meter.charge(8)?;
            let (answer, scope) = self.answer(side, scope, letter, *answer)?;
            moves.push((answer, self.state_id(side, scope, *next), weight.clone()));
        }
        self.tables.bytes += size_of_val(&moves[..]) + moves.len() * transition.total.bit_len() / 8;
        Ok(Row { moves, total: transition.total.clone(), footprint: transition.footprint })
    }

    fn answer(
        &mut self,
        side: Side,
        scope: Scope,
        letter: Option<LetterId>,
        answer: Answer,
    ) -> Result<(AnswerId, Scope), Halt> {
        let key = (side, scope, letter.map(|letter| self.alphabet.signature_number(letter)), answer);
        if let Some(&known) = self.tables.answers.get(&key) {
            return Ok(known);
        }
        let value = self.objects[side.index()].value(answer, &mut self.meter)?.ok_or(Obstacle::TooLarge)?;
        self.meter.charge(32 + 8 * value.0.len() as u64)?;
        self.check_memory(2 * size_of_val(&value.0[..]))?;
        let ty = letter.map_or(self.ty, |letter| &self.alphabet.signature(letter).result);
        let functions = types::functions_in(&value, ty).ok_or(Obstacle::IllTyped)?;
        let is_kept = letter.is_some_and(|letter| self.alphabet.keeps_scope(scope, letter));
        let scope = if is_kept { scope } else { self.alphabet.extend(scope, functions) };
        self.tables.bytes += ENTRY_BYTES / 2;
        Ok(*self.tables.answers.entry(key).or_insert((self.alphabet.add_answer(value), scope)))
    }

    fn state_id(&mut self, side: Side, scope: Scope, state: State) -> StateId {
        StateId::new(self.tables.states.intern((side, scope, state)) as usize, side)
    }

    /// Whether `more` bytes would fit beside all that is held.
    pub fn check_memory(&self, more: usize) -> Result<(), Exhausted> {
        let objects: usize = self.objects.iter().map(Object::bytes).sum();
        let tables = self.tables.bytes + ENTRY_BYTES * self.tables.states.len() + self.alphabet.bytes();
        self.meter.fits(objects + tables + self.other_bytes + more)
    }
}

fn halt(refusal: Refusal) -> Halt {
    match refusal {
        Refusal::Exhausted(exhausted) => exhausted.into(),
        Refusal::Stuck => Obstacle::Stuck.into(),
        Refusal::TooLarge => Obstacle::TooLarge.into(),
        Refusal::Argument(..) | Refusal::EarlyEffect(_) | Refusal::NotIdle => {
            unreachable!("only a call is refused so")
        }
    }
}
