//! Sessions: probes that only call first-order functions, on arguments that are plain data.
//!
//! Most games, samplers and mechanisms offer nothing else, and a stage can reason about such a probe call by call.

use dashu_int::IBig;
use frontend::claim::Relation;
use frontend::types::Type;

use super::{Argument, Arm, Block, Form, Id, Pattern, Probe, Slot, Source, Step, Term};
use crate::rng::Rng;

/// What a program offers to a session.
#[derive(Clone, Debug)]
pub struct Interface {
    /// Whether the first argument of a curried function is given just once, to make an oracle of the rest.
    is_staged: bool,
    /// The types of the arguments that it takes to reach the oracles.
    pub opening: Vec<Type>,
    pub oracles: Vec<Oracle>,
}

/// A curried function from data to data.
#[derive(Clone, Debug, PartialEq)]
pub struct Oracle {
    function: Slot,
    pub params: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Session {
    pub opening: Vec<Argument>,
    pub batches: Vec<Batch>,
}

/// Calls of one oracle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Batch {
    pub oracle: usize,
    pub arguments: Vec<Argument>,
    pub times: u32,
}

/// A probe, written from the top down.
pub struct Writer {
    probe: Probe,
    /// For each `match` that is open: the steps before it, its subject and its patterns. The last arm is being written.
    open: Vec<(Block, Id, [Pattern; 2])>,
    steps: Block,
    oracles: Vec<Oracle>,
}

impl Interface {
    /// The ways of reading the claim's type. There are none if it has nothing for a session to call or see.
    pub fn all(relation: &Relation) -> Vec<Interface> {
        if !relation.forall.iter().all(|variable| is_data(&variable.ty)) {
            return Vec::new();
        }
        let mut all = Vec::from([false, true].map(|is_staged| {
            let mut opening = Vec::new();
            let writer = Writer::new(relation, is_staged, &mut |ty| {
                opening.push(ty.clone());
                Term::open()
            });
            Interface { is_staged, opening, oracles: writer.oracles }
        }));
        all.dedup_by(|a, b| a.opening == b.opening && a.oracles == b.oracles);
        all.retain(|each| !each.oracles.is_empty() || relation.result_type().is_first_order());
        all
    }

    /// Calls each oracle so many times, on arguments that `choose` gives.
    pub fn each(&self, times: u32, mut choose: impl FnMut(&Type) -> Argument) -> Session {
        let opening = self.opening.iter().map(&mut choose).collect();
        let batch = |(oracle, each): (usize, &Oracle)| Batch {
            oracle,
            arguments: each.params.iter().map(&mut choose).collect(),
            times,
        };
        Session { opening, batches: self.oracles.iter().enumerate().map(batch).collect() }
    }

    /// Whether there is any argument to choose.
    pub fn has_choices(&self) -> bool {
        let params = self.oracles.iter().flat_map(|oracle| &oracle.params);
        self.opening.iter().chain(params).any(|ty| *ty != Type::Unit)
    }

    pub fn pick_oracle(&self, rng: &mut Rng) -> Option<usize> {
        (!self.oracles.is_empty()).then(|| rng.below(self.oracles.len()))
    }

    /// A probe that has reached the oracles.
    pub fn open(&self, relation: &Relation, opening: &[Argument]) -> Writer {
        let mut arguments = opening.iter();
        Writer::new(relation, self.is_staged, &mut |ty| {
            arguments.next().expect("a session has an argument for each type").constant(ty, None)
        })
    }

    pub fn probe(&self, relation: &Relation, session: &Session) -> Probe {
        let mut writer = self.open(relation, &session.opening);
        for batch in &session.batches {
            writer.batch(batch, false);
        }
        writer.finish()
    }
}

impl Writer {
    fn new(relation: &Relation, is_staged: bool, argument: &mut dyn FnMut(&Type) -> Term) -> Writer {
        let given = relation.forall.iter().map(|variable| argument(&variable.ty)).collect();
        let probe =
            Probe { given, root: Arm { pattern: Pattern::open(), body: Vec::new() }, ids: 0, length: 1 };
        let mut writer = Writer { probe, open: Vec::new(), steps: Vec::new(), oracles: Vec::new() };
        writer.probe.root.pattern = writer.pattern(relation.result_type());
        writer.reach(&writer.probe.root.pattern.slots.clone(), is_staged, argument);
        writer
    }

    /// Finds the oracles in these values.
    fn reach(&mut self, slots: &[Slot], is_staged: bool, argument: &mut dyn FnMut(&Type) -> Term) {
        for slot in slots {
            match &slot.ty {
                Type::Fun(param, result) if is_data(param) => {
                    let (mut params, mut last) = (vec![(**param).clone()], &**result);
                    while let Type::Fun(param, result) = last
                        && is_data(param)
                    {
                        params.push((**param).clone());
                        last = result;
                    }
                    if last.is_first_order() && (params.len() == 1 || !is_staged) {
                        self.oracles.push(Oracle { function: slot.clone(), params, result: last.clone() });
                    } else {
                        let made = self.bind(result, Source::Call(slot.id, argument(param)));
                        self.reach(&made, is_staged && !last.is_first_order(), argument);
                    }
                }
                Type::Sum(left, right) if left.is_first_order() && !right.is_first_order() => {
                    let patterns = [self.pattern(left), self.pattern(right)];
                    let inside = patterns[1].slots.clone();
                    self.open.push((std::mem::take(&mut self.steps), slot.id, patterns));
                    self.reach(&inside, is_staged, argument);
                }
                _ => {}
            }
        }
    }

    fn pattern(&mut self, ty: &Type) -> Pattern {
        let (mut pending, mut slots) = (vec![ty], Vec::new());
        while let Some(part) = pending.pop() {
            match part {
                Type::Pair(first, second) => pending.extend([&**second, &**first]),
                _ => slots.push(Slot { id: self.probe.fresh(), ty: part.clone() }),
            }
        }
        Pattern { ty: ty.clone(), slots }
    }

    fn bind(&mut self, ty: &Type, source: Source) -> Vec<Slot> {
        let pattern = self.pattern(ty);
        self.push(pattern, source)
    }

    fn push(&mut self, pattern: Pattern, source: Source) -> Vec<Slot> {
        self.probe.length += 1;
        self.steps.push(Step::Let(pattern.clone(), source));
        pattern.slots
    }

    /// The values that the program has shown before any oracle is called.
    pub fn shown(&self) -> Vec<Slot> {
        let patterns =
            self.open.iter().map(|(_, _, patterns)| &patterns[1]).chain([&self.probe.root.pattern]);
        let before = self.open.iter().flat_map(|(steps, ..)| steps).chain(&self.steps);
        let results =
            before.filter_map(|step| if let Step::Let(pattern, _) = step { Some(pattern) } else { None });
        let slots = patterns.chain(results).flat_map(|pattern| &pattern.slots);
        slots.filter(|slot| slot.ty.is_first_order()).cloned().collect()
    }

    /// Names an integer.
    pub fn make(&mut self, form: Form) -> Slot {
        self.bind(&Type::Int, Source::Make(Term { ty: Type::Int, form })).remove(0)
    }

    /// Gives the components of the answer.
    pub fn call(&mut self, oracle: usize, arguments: Vec<Term>) -> Vec<Slot> {
        self.call_as(oracle, arguments, false)
    }

    fn call_as(&mut self, oracle: usize, arguments: Vec<Term>, is_whole: bool) -> Vec<Slot> {
        let mut slots = vec![self.oracles[oracle].function.clone()];
        for argument in arguments {
            let Slot { id, ty: Type::Fun(_, result) } = slots.remove(0) else {
                unreachable!("an oracle is curried")
            };
            let pattern =
                if is_whole { Pattern::whole(self.probe.fresh(), &result) } else { self.pattern(&result) };
            slots = self.push(pattern, Source::Call(id, argument));
        }
        slots
    }

    /// The answers are not taken apart. Gives their site.
    pub fn batch_of_wholes(&mut self, batch: &Batch) -> Id {
        self.batch(batch, true)
    }

    fn batch(&mut self, batch: &Batch, is_whole: bool) -> Id {
        let index = (batch.times > 1).then(|| self.probe.fresh());
        let params = self.oracles[batch.oracle].params.iter();
        let arguments =
            batch.arguments.iter().zip(params).map(|(each, ty)| each.constant(ty, index)).collect();
        let start = self.steps.len();
        let site = self.call_as(batch.oracle, arguments, is_whole)[0].id;
        if let Some(index) = index {
            let body = self.steps.split_off(start);
            self.probe.length += u64::from(batch.times) * body.len() as u64;
            self.steps.push(Step::Repeat { index, times: batch.times, body });
        }
        site
    }

    pub fn finish(mut self) -> Probe {
        for (mut before, subject, [left, right]) in self.open.into_iter().rev() {
            let arms = [Arm { pattern: left, body: Vec::new() }, Arm { pattern: right, body: self.steps }];
            before.push(Step::Case(subject, Box::new(arms)));
            self.steps = before;
        }
        self.probe.root.body = self.steps;
        self.probe
    }
}

impl Term {
    /// A draw from 0 to `most`.
    pub fn random(most: IBig) -> Term {
        Term::binary(Type::Int, frontend::core::Binary::Rand, Term::int(most), Term::draft(Form::Unit))
    }
}

/// Whether an [`Argument`] can be any value of the type.
fn is_data(ty: &Type) -> bool {
    frontend::deep(|| match ty {
        Type::Unit | Type::Bool | Type::Nat | Type::Int => true,
        Type::Pair(a, b) | Type::Sum(a, b) => is_data(a) && is_data(b),
        _ => ty.list_item().is_some_and(is_data),
    })
}
