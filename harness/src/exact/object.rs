//! A program's value as a caller meets it: functions to call one after another, over a state that they share.
//!
//! A state is the functions that the caller holds and all that they can reach. A call on a state has an exact
//! distribution of answers and next states, or else it is refused. Arguments may be whole classes of values.

use dashu_int::UBig;
use dashu_ratio::RBig;
use frontend::core::{Expr, Program, Unary, Var};
use frontend::types::Type;
use frontend::value::{Token, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chain::{self, Effort, Mass, Vertex};
use super::class::{Class, Cut};
use super::explore::{Explorer, Goal, Need};
use super::machine::{Code, Footprint, Machine, Origin, Split, Steps, Tag, Word};
use super::summary::{Exploration, Summaries};
use super::{Budget, Exhausted, FIRST_ROUND, Meter};

/// A program, with the code that calls its functions.
pub struct Callable(Code);

pub struct Object<'c> {
    machine: Machine<'c>,
    summaries: Summaries,
    idle: IdleStates,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State(Word);

/// Equal answers of one object are mostly, but not always, one `Answer`; see [`Object::value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Answer(Word);

/// A part of an argument, in prefix order as in a [`Value`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Token(Token),
    /// Any member.
    Integer(Class),
    /// Any value of this type.
    Any(Type),
}

pub struct Call<'a> {
    /// The place of the function among those held, in the order in which they were handed out.
    pub function: usize,
    /// The pieces of `arity` curried arguments, one after another.
    pub arguments: &'a [Piece],
    pub arity: usize,
    /// If the caller holds nothing new afterwards, the scope of the states that it may come to. Otherwise the
    /// functions in the answer are added to those held.
    pub scope: Option<Scope>,
    /// Whether the caller only wants the call if it changes nothing.
    pub only_if_idle: bool,
}

/// A caller's name for a set of calls that it may make.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scope(pub u32);

/// What a call does, for every argument of its class. The weight that is missing from `total` diverges.
pub struct Transition {
    pub outcomes: Vec<(Answer, State, UBig)>,
    pub total: UBig,
    pub footprint: Footprint,
}

pub enum Refusal {
    /// The call depends on the piece at this place, and must be made for each part of it. With no cut, the piece
    /// is an endless class that would have to be listed, or a [`Piece::Any`].
    Argument(usize, Option<Box<Cut>>),
    /// This application, counted from 1, is not the last, and yet it has an effect or may not end.
    EarlyEffect(usize),
    /// It changes a cell, and was asked for only if it did not.
    NotIdle,
    Stuck,
    /// A draw is too wide to list, or a value too large.
    TooLarge,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Refusal {
    fn from(exhausted: Exhausted) -> Refusal {
        Refusal::Exhausted(exhausted)
    }
}

/// States that no call changes, by all that their calls look at: the functions, and a few cells. Any other state
/// that agrees on those behaves the same for ever, whatever else it holds.
#[derive(Default)]
struct IdleStates {
    /// For a scope and the functions held, each set of cells that has been enough.
    cells: FxHashMap<(Scope, Word), Vec<u64>>,
    states: FxHashMap<(Scope, Word, u64, Contents), State>,
}

/// What a set of cells holds.
type Contents = SmallVec<[Word; 4]>;

/// Keeps the answer and the next state. The code gives a pair of the functions held and the result.
struct Outcomes<'a> {
    idle: &'a IdleStates,
    /// That of the [`Call`].
    scope: Option<Scope>,
    /// Whether the result is a partial application, which stays in the state until its next argument.
    is_early: bool,
}

impl Callable {
    pub fn new(program: &Program, presample: u32) -> Callable {
        // The input is the functions held, and either `Inl ()` or `Inr` of a function and its argument.
        let (input, call) = (Expr::var(Code::INPUT), Var(0));
        let [function, argument] = [Unary::Fst, Unary::Snd].map(|half| Expr::unary(half, Expr::var(call)));
        let result = Expr::case(
            Expr::unary(Unary::Snd, input.clone()),
            (None, program.expr.clone()),
            (Some(call.into()), Expr::app(function, argument)),
        );
        let expr = Expr::pair(Expr::unary(Unary::Fst, input), result);
        Callable(Code::of(&expr, program.typed, presample, Steps::Free))
    }

    pub fn object(&self) -> Object<'_> {
        let machine = Machine::new(&self.0, &Budget::default());
        Object { machine, summaries: Summaries::default(), idle: IdleStates::default() }
    }
}

impl Object<'_> {
    /// Evaluates the program. Its value is the answer.
    pub fn start(&mut self, meter: &mut Meter) -> Result<Transition, Refusal> {
        self.metered(meter, |object| {
            let machine = &mut object.machine;
            machine.store.reset(&[]);
            let input = [machine.heap.alloc(Tag::Record, []), machine.heap.alloc(Tag::Inl, [Word::UNIT])];
            machine.enter_program(input);
            object.finish(None, false, false)
        })
    }

    pub fn call(&mut self, state: State, call: &Call<'_>, meter: &mut Meter) -> Result<Transition, Refusal> {
        self.metered(meter, |object| object.apply(state, call, 1, 0))
    }

    /// `None` if it is too large. A function in it is a [`Token::Fun`].
    pub fn value(&self, answer: Answer, meter: &mut Meter) -> Result<Option<Value>, Exhausted> {
        self.machine.heap.write_out(answer.0, meter)
    }

    /// Records that `footprint` covers every call in `scope` on `state`, and that none hands out a function.
    pub fn note_all_calls(&mut self, scope: Scope, state: State, footprint: Footprint) {
        let (held, cells) = self.machine.parts(state.0);
        // Only the cells that the functions hold directly keep their numbers throughout a call. If those that were
        // used lead to no others, then any other that was used was made by the call, or is its argument.
        let direct = self.machine.heap.cells(held).end;
        let last = u64::BITS - 1;
        if footprint.has_changed || (direct > last && footprint.cells >> last != 0) {
            return;
        }
        let used = footprint.cells & ((1 << direct.min(last)) - 1);
        let contents = select(cells, used);
        if contents.iter().all(|&word| self.machine.heap.cells(word).end <= direct) {
            let known = self.idle.cells.entry((scope, held)).or_default();
            if !known.contains(&used) {
                known.push(used);
            }
            self.idle.states.insert((scope, held, used, contents), state);
        }
    }

    /// A state that no call in `scope` changes or tells from `state`, if one is known.
    pub fn idle_twin(&self, scope: Scope, state: State) -> Option<State> {
        let (held, cells) = self.machine.parts(state.0);
        self.idle.find(scope, held, cells)
    }

    /// For when the caller's scopes come to mean something else.
    pub fn forget_scopes(&mut self) {
        self.idle = IdleStates::default();
    }

    pub fn has_cells(&self, state: State) -> bool {
        !self.machine.parts(state.0).1.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.machine.bytes() + self.summaries.bytes() + 96 * self.idle.states.capacity()
    }

    fn metered<T>(&mut self, meter: &mut Meter, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(meter, &mut self.machine.meter);
        self.machine.store.take_footprint();
        let result = work(self);
        std::mem::swap(meter, &mut self.machine.meter);
        result
    }

    /// Makes the applications from the `nth` on, whose argument starts at piece `first`.
    fn apply(
        &mut self,
        state: State,
        call: &Call<'_>,
        nth: usize,
        first: usize,
    ) -> Result<Transition, Refusal> {
        let machine = &mut self.machine;
        let root = machine.thaw_root(state.0);
        let (held, function) = match nth {
            1 => (root, machine.heap.field(root, call.function)),
            _ => (machine.heap.field(root, 0), machine.heap.field(root, 1)),
        };
        let end = end_of(call.arguments, first);
        let argument = read_in(machine, &call.arguments[..end], first);
        let application = machine.heap.alloc(Tag::Pair, [function, argument]);
        let application = machine.heap.alloc(Tag::Inr, [application]);
        machine.enter_program([held, application]);

        let transition = self.finish(call.scope, nth < call.arity, call.only_if_idle)?;
        if nth == call.arity {
            return Ok(transition);
        }
        let Transition { outcomes, total, mut footprint } = transition;
        if footprint.has_effect || outcomes.iter().map(|(.., weight)| weight).sum::<UBig>() != total {
            return Err(Refusal::EarlyEffect(nth));
        }
        // There are several partial applications only if this one split a draw that the state had deferred.
        let mut masses = Vec::new();
        for (_, partial, weight) in outcomes {
            let rest = frontend::deep(|| self.apply(partial, call, nth + 1, end))?;
            footprint = footprint | rest.footprint;
            let total = &total * rest.total;
            for (answer, next, share) in rest.outcomes {
                let mass = Mass::from(&RBig::from_parts((share * &weight).into(), total.clone()));
                self.machine.meter.charge(mass.cost_to_reduce())?;
                masses.push(((answer, next), mass));
            }
        }
        let (outcomes, total) = Mass::weights(masses, &mut self.machine.meter)?;
        let outcomes = outcomes.into_iter().map(|((answer, next), weight)| (answer, next, weight)).collect();
        Ok(Transition { outcomes, total, footprint })
    }

    /// Explores all that the machine can do from here.
    fn finish(
        &mut self,
        scope: Option<Scope>,
        is_early: bool,
        only_if_idle: bool,
    ) -> Result<Transition, Refusal> {
        let Object { machine, summaries, idle } = self;
        let goal = &mut Outcomes { idle, scope, is_early };
        let start = machine.meter.used();
        let mut exploration = Exploration::from_here(machine, goal)?;
        let is_refused = |explorer: &Explorer| explorer.gave_up.is_some() || explorer.stuck_at.is_some();
        let explorer = loop {
            let explorer = &mut exploration.explorer;
            if only_if_idle && machine.store.has_changed() {
                return Err(Refusal::NotIdle);
            } else if let Some(Need::Argument(position, cut)) = explorer.need.take() {
                return Err(Refusal::Argument(position, cut.map(Box::new)));
            } else if is_refused(explorer) {
                return Err(if explorer.stuck_at.is_some() { Refusal::Stuck } else { Refusal::TooLarge });
            } else if explorer.is_finished() {
                break exploration.explorer;
            }
            let quota = (3 * (machine.meter.used() - start)).max(FIRST_ROUND);
            exploration.explore(machine, goal, summaries, quota, is_refused)?;
        };
        let bytes = machine.bytes() + summaries.bytes() + explorer.bytes();
        let solution = chain::solve(&explorer.graph, Effort::UNLIMITED, bytes, &mut machine.meter)?;
        let (ends, total) = Mass::weights(solution.ends, &mut machine.meter)?;
        let outcomes = ends.into_iter().filter(|(end, _)| *end != Vertex::DIVERGED).map(|(end, weight)| {
            let [answer, next] = [0, 1].map(|field| machine.heap.field(explorer.word(end), field));
            (Answer(answer), State(next), weight)
        });
        Ok(Transition { outcomes: outcomes.collect(), total, footprint: machine.store.take_footprint() })
    }
}

impl Goal for Outcomes<'_> {
    fn end(&mut self, machine: &mut Machine<'_>, value: Word) -> Result<Result<Word, Split>, Exhausted> {
        let [held, result] = [0, 1].map(|half| machine.heap.field(value, half));
        if self.is_early {
            let next = machine.freeze_root(value)?;
            return Ok(Ok(machine.heap.intern(Tag::Record, &[Word::UNIT, next])));
        }
        if let Some(split) = machine.unknown_in(result)? {
            return Ok(Err(split));
        }
        let next = match self.scope.and_then(|scope| self.idle.find(scope, held, machine.store.unnoted())) {
            Some(State(idle)) => idle,
            None => {
                let held = if self.scope.is_some() { held } else { with_functions(machine, held, result)? };
                machine.freeze_root(held)?
            }
        };
        if let Some(split) = machine.argument_in(next) {
            return Ok(Err(split));
        }
        let answer = machine.freeze_value(result)?;
        Ok(Ok(machine.heap.intern(Tag::Record, &[answer, next])))
    }
}

impl IdleStates {
    fn find(&self, scope: Scope, held: Word, cells: &[Word]) -> Option<State> {
        let sets = self.cells.get(&(scope, held))?;
        sets.iter().find_map(|&set| self.states.get(&(scope, held, set, select(cells, set))).copied())
    }
}

fn select(cells: &[Word], set: u64) -> Contents {
    (0..u64::BITS).zip(cells).filter(|(cell, _)| set >> cell & 1 == 1).map(|(_, &word)| word).collect()
}

/// `held`, and then the functions in `answer` from left to right.
fn with_functions(machine: &mut Machine<'_>, held: Word, answer: Word) -> Result<Word, Exhausted> {
    let mut functions = machine.heap.fields(held).to_vec();
    let mut pending = vec![answer];
    while let Some(word) = pending.pop() {
        machine.meter.charge(2)?;
        machine.meter.fits(size_of_val(&functions[..]))?;
        match word.tag() {
            Some(Tag::Function | Tag::Closure) => functions.push(word),
            Some(Tag::Pair | Tag::Inl | Tag::Inr) => pending.extend(machine.heap.fields(word).iter().rev()),
            _ => {}
        }
    }
    Ok(machine.heap.alloc(Tag::Record, functions))
}

/// The value that the pieces from `first` on stand for.
fn read_in(machine: &mut Machine<'_>, pieces: &[Piece], first: usize) -> Word {
    let mut parts = Vec::new();
    for (position, piece) in pieces.iter().enumerate().skip(first).rev() {
        machine.meter.note(4);
        match piece {
            Piece::Token(token) => machine.heap.read_token(token, &mut parts),
            Piece::Integer(class) => parts.push(machine.new_unknown(Origin::Argument(position), Some(class))),
            Piece::Any(_) => parts.push(machine.new_unknown(Origin::Argument(position), None)),
        }
    }
    parts[0]
}

/// The place just past the value that starts at `at`.
pub fn end_of(pieces: &[Piece], mut at: usize) -> usize {
    let mut open = 1;
    while open > 0 {
        match pieces[at] {
            Piece::Token(Token::Pair) => open += 1,
            Piece::Token(Token::Inl | Token::Inr) => {}
            _ => open -= 1,
        }
        at += 1;
    }
    at
}
