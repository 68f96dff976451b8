//! Runs some calls a few times, and works out which numbers in them are combinations of what the context knows.

use dashu_base::{BitTest, ExtendedGcd};
use dashu_int::IBig;

use super::calls::{Call, Combination, Item, Setting, Variables};
use crate::budget::cost;
use crate::engine::{Machine, Shape, ValueRef};
use crate::rng::fingerprint;
use crate::search::event::{Leaf, Leaves, Nth, Path, Reading, Record, Series};
use crate::search::executor::TestCase;
use crate::search::instrument::FIRST_POINT;
use crate::search::linear::{Equation, Ring, Span, usual_weights};
use crate::search::probe::Id;
use crate::search::state::State;
use crate::search::tuning::solver::*;

pub struct Trace {
    pub case: TestCase,
    pub variables: Vec<Variables>,
    /// For each side and run.
    runs: [Vec<Run>; 2],
}

struct Run {
    record: Record,
    /// The point and the operands of each comparison of two integers during the last call.
    comparisons: Vec<(u32, [IBig; 2])>,
}

/// What a side's context knows, without what follows from the rest.
struct Knowledge {
    span: Span,
    items: Vec<Item>,
}

/// A value for an unknown of the last call, which makes a comparison come out equal.
pub struct Solution {
    pub word: usize,
    pub value: Combination,
    /// The same for solutions that are alike.
    pub class: u64,
}

/// Something about the last answer that holds on one side only.
pub enum Difference {
    Equation(Equation<Item>),
    /// The reading always has this value.
    Constant(Item, Leaf, IBig),
}

impl Trace {
    /// Nothing unless every run ends. Comparisons are kept for the side that is `watched`.
    pub fn new(
        state: &State<'_>,
        setting: &Setting<'_>,
        calls: &[Call],
        runs: (u64, u64),
        watched: Option<usize>,
    ) -> Option<Trace> {
        let (probe, variables) = setting.probe(calls)?;
        let (mut case, executor) = (state.session_case(probe), &state.executor);
        case.fuel = case.fuel.max(setting.fuel).min(executor.meter.settings.limits.fuel);
        let last = variables.last()?.answer.first().map_or(0, |slot| slot.id);
        let earlier =
            variables.iter().rev().skip(1).find_map(|call| call.answer.last()).map_or(0, |slot| slot.id);
        let (target, mut both) = (executor.link(&case)?, [Vec::new(), Vec::new()]);
        let look = |machines: &[Machine; 2], endings: &[Result<(), _>; 2]| {
            for side in [0, 1].into_iter().filter(|side| endings[*side].is_ok()) {
                let machine = &machines[side];
                let comparisons =
                    if watched == Some(side) { comparisons(machine, earlier..last) } else { Vec::new() };
                both[side].push(Run { record: Record::new(executor.record(machine), 1 << 12), comparisons });
            }
            machines.iter().map(|machine| READ + cost::TRACE_ENTRY * machine.record().len() as u64).sum()
        };
        let pairs = (runs.0, 0..runs.1.min(executor.meter.room() / 4));
        match watched {
            Some(side) => executor.run_comparing((&target, side), &case, pairs, look),
            None => executor.run(&target, &case, pairs, look),
        };
        both.iter().all(|side| side.len() as u64 == runs.1).then_some(Trace { case, variables, runs: both })
    }

    pub fn reading(&self, item: &Item, leaf: Leaf, nth: impl Fn(Id) -> Nth) -> Option<Reading> {
        let (slot, path) = item.place(&self.variables)?;
        Some(Reading::At(nth(slot.id), Series { site: slot.id, path, leaf }))
    }

    fn values(&self, side: usize, item: &Item, leaf: Leaf) -> Vec<IBig> {
        let reading = self.reading(item, leaf, |_| Nth::Last);
        let value =
            |run: &Run| reading.as_ref().map_or(IBig::ZERO, |reading| reading.take(&run.record).to_ibig());
        self.runs[side].iter().map(value).collect()
    }

    /// What can be read in an answer.
    fn leaves(&self, side: usize, call: &Variables) -> Vec<(Item, Leaf)> {
        let (record, mut leaves) = (&self.runs[side][0].record, Vec::new());
        for (component, slot) in call.answer.iter().enumerate().filter(|(_, slot)| slot.ty.is_first_order()) {
            let mut found = |path: &Path, leaf| {
                leaves.push((Item::Answer(call.name, component, path.clone()), leaf));
                leaves.len() < MOST_ITEMS
            };
            if let Some(seen) = record.of(slot.id).last() {
                Leaves { items: MOST_ITEMS, found: &mut found }.walk(
                    record.from(*seen),
                    &slot.ty,
                    &mut Path::new(),
                );
            }
        }
        leaves
    }

    /// The integers in the last answer.
    pub fn answer(&self, side: usize) -> Vec<Item> {
        let leaves = self.variables.last().into_iter().flat_map(|call| self.leaves(side, call));
        leaves.filter(|(_, leaf)| *leaf == Leaf::Int).map(|(item, _)| item).collect()
    }

    /// The greatest integer in any answer.
    pub fn greatest(&self) -> IBig {
        let leaves = |side| {
            self.variables.iter().flat_map(move |call| self.leaves(side, call)).map(move |leaf| (side, leaf))
        };
        let values =
            leaves(0).chain(leaves(1)).flat_map(|(side, (item, leaf))| self.values(side, &item, leaf));
        values.max().unwrap_or_default()
    }

    /// Everything before the last answer.
    fn knowledge(&self, setting: &Setting<'_>, side: usize, work: &mut u64) -> Knowledge {
        let bits = setting.unknown_bits;
        let mut knowledge = Knowledge { span: Span::new(&setting.ring, bits), items: Vec::new() };
        for (at, call) in self.variables.iter().enumerate() {
            let words = (0..call.words.len()).filter(|word| call.words[*word].is_some());
            let answers = self.leaves(side, call).into_iter().filter(|(_, leaf)| *leaf == Leaf::Int);
            let answers = answers.map(|(item, _)| item).filter(|_| at + 1 < self.variables.len());
            for item in words.map(|word| Item::Word(call.name, word)).chain(answers) {
                knowledge.learn(&self.values(side, &item, Leaf::Int), item, work);
            }
        }
        knowledge
    }

    /// Also says whether the last answer was anything new, and not too much to keep.
    pub fn difference(&self, setting: &Setting<'_>, work: &mut u64) -> (Option<Difference>, bool) {
        let (Some(last), mut is_new) = (self.variables.last(), false) else { return (None, false) };
        for side in [0, 1] {
            let mut knowledge = self.knowledge(setting, side, work);
            for (item, leaf) in self.leaves(side, last) {
                let own = self.values(side, &item, leaf);
                if own.iter().all(|value| *value == own[0]) {
                    let same = self
                        .values(1 - side, &item, leaf)
                        .into_iter()
                        .filter(|value| *value == own[0])
                        .count();
                    if same == 0 || (own.len() >= CHECKED as usize && 3 * same <= 2 * own.len()) {
                        return (Some(Difference::Constant(item, leaf, own[0].clone())), false);
                    }
                    continue;
                }
                let Some(mut terms) = knowledge.learn(&own, item.clone(), work).filter(|_| leaf == Leaf::Int)
                else {
                    is_new = !knowledge.span.is_full(own.len());
                    continue;
                };
                terms.push((IBig::NEG_ONE, item));
                let terms = terms
                    .into_iter()
                    .map(|(weight, item)| (setting.ring.reduced(weight), vec![item]))
                    .collect();
                let equation =
                    Equation { ring: setting.ring.clone(), terms, constant: IBig::ZERO, margin: IBig::ZERO };
                let at = |side, run: usize| {
                    move |item: &Item| self.values(side, item, Leaf::Int).get(run).cloned()
                };
                let fails = |equation: &Equation<Item>| (0..2).all(|run| !equation.holds(at(1 - side, run)));
                if let Some(equation) = equation.through(at(side, 0)).filter(fails) {
                    return (Some(Difference::Equation(equation)), false);
                }
            }
        }
        (None, is_new)
    }

    /// The ways of making one more comparison of the last call come out equal.
    pub fn solutions(
        &self,
        setting: &Setting<'_>,
        call: &Call,
        side: usize,
        work: &mut u64,
    ) -> Vec<Solution> {
        let (Knowledge { span, items }, runs, ring) =
            (self.knowledge(setting, side, work), &self.runs[side], &setting.ring);
        let (mut solutions, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let bits = setting.word_bits;
        let distances = runs[0].comparisons.iter().enumerate().map_while(|(at, (point, _))| {
            let apart = |run: &Run| {
                let (_, [a, b]) = run.comparisons.get(at).filter(|(other, _)| other == point)?;
                Some(ring.add(a.clone(), &IBig::NEG_ONE, b))
            };
            Some((point, runs.iter().map(apart).collect::<Option<Vec<IBig>>>()?))
        });
        let words = distances
            .flat_map(|(point, all)| unpacked(all, ring, bits).into_iter().map(move |each| (point, each)));
        // The last comparisons are those that decide the answer.
        let mut guesses = USUAL_GUESSES;
        for (point, distances) in words.collect::<Vec<_>>().into_iter().rev() {
            if distances.iter().all(|distance| *distance == distances[0])
                || !seen.insert(fingerprint(&distances))
            {
                continue;
            }
            *work += span.effort(runs.len());
            let value = |number: usize| self.values(side, &items[number], Leaf::Int);
            let exact = span.express(&distances).map(|weights| {
                let without =
                    |rest, (number, weight): &(usize, IBig)| ring.add(rest, &-weight, &value(*number)[0]);
                (weights.iter().fold(distances[0].clone(), without), weights)
            });
            // A carry or a second modulus may spoil an equation in some runs.
            let mut usual = || {
                let unknowns = call.words.iter().filter(|word| word.is_none()).count();
                let latest = items
                    .len()
                    .checked_sub(1)
                    .filter(|_| *ring != Ring::Xor && unknowns == 1 && guesses > 0)?;
                let answers =
                    (0..latest).rev().filter(|number| matches!(items[*number], Item::Answer(..))).take(3);
                let mut numbers: Vec<usize> = answers.chain([latest]).collect();
                numbers.sort_unstable();
                (guesses, *work) = (guesses - 1, *work + USUAL_WORK);
                let (constant, weights) = usual_weights(
                    ring,
                    &numbers.iter().map(|number| value(*number)).collect::<Vec<_>>(),
                    &distances,
                )?;
                Some((
                    constant,
                    numbers.into_iter().zip(weights).filter(|(_, weight)| !weight.is_zero()).collect(),
                ))
            };
            let Some((constant, mut weights)) = exact.or_else(&mut usual) else { continue };
            let Some((latest, weight)) = weights.pop() else { continue };
            let (&Item::Word(name, word), Some(scale)) = (&items[latest], negated_inverse(ring, &weight))
            else {
                continue;
            };
            if name != call.name || call.words[word].is_some() {
                continue;
            }
            let terms: Vec<_> = weights
                .into_iter()
                .map(|(number, weight)| (ring.reduced(weight * &scale), items[number].clone()))
                .collect();
            let answers = terms.iter().filter(|(_, item)| matches!(item, Item::Answer(..))).count();
            let class = fingerprint(&(point, call.oracle, word, answers, terms.len(), constant.is_zero()));
            solutions.push(Solution {
                word,
                value: Combination { terms, constant: ring.reduced(constant * scale), factor: None },
                class,
            });
        }
        solutions
    }
}

impl Knowledge {
    /// Gives the combination that the item is, or else adds it.
    fn learn(&mut self, values: &[IBig], item: Item, work: &mut u64) -> Option<Vec<(IBig, Item)>> {
        *work += 2 * self.span.effort(values.len()) + 100 * values.len() as u64;
        let weights = self.span.express(values);
        if weights.is_none() && !self.span.is_full(values.len()) {
            self.span.add(values);
            self.items.push(item);
        }
        Some(weights?.into_iter().map(|(number, weight)| (weight, self.items[number].clone())).collect())
    }
}

/// The words of `bits` bits that wider numbers were packed from. Low bits that never vary are taken for a tag.
fn unpacked(numbers: Vec<IBig>, ring: &Ring, bits: usize) -> Vec<Vec<IBig>> {
    let varying = numbers.iter().fold(IBig::ZERO, |all, number| all | (number ^ &numbers[0]));
    if *ring != Ring::Xor || varying.bit_len() <= bits {
        return vec![numbers];
    }
    let mask = (IBig::ONE << bits) - 1;
    let word = |start: usize| numbers.iter().map(|number| (number >> start) & &mask).collect();
    // The lowest or highest bit of a word may happen not to vary.
    let (lowest, end) = (varying.trailing_zeros().unwrap_or(0), varying.bit_len());
    let mut starts: Vec<usize> = [0, lowest, (end - bits) % bits]
        .iter()
        .flat_map(|first| (*first..end).step_by(bits).take(4))
        .collect();
    starts.sort_unstable();
    starts.dedup();
    starts.into_iter().map(word).collect()
}

fn negated_inverse(ring: &Ring, weight: &IBig) -> Option<IBig> {
    let Ring::Modulo(modulus) = ring else { return Some(IBig::ONE) };
    let (divisor, inverse, _) = weight.gcd_ext(modulus);
    divisor.is_one().then(|| -inverse)
}

/// Those after the probe has recorded the site `during.start`, and before it records `during.end`.
fn comparisons(machine: &Machine, during: std::ops::Range<Id>) -> Vec<(u32, [IBig; 2])> {
    let mut found = Vec::new();
    for (site, value) in machine.record() {
        match (site.checked_sub(FIRST_POINT), value.shape()) {
            (None, _) if site <= during.start => found.clear(),
            (Some(point), Shape::Pair(a, b)) => {
                side_by_side([a, b], &mut |operands| {
                    found.push((point, operands));
                    found.len() < MOST_COMPARISONS
                });
            }
            _ => {}
        }
    }
    found
}

/// Shows `found` the integers at the same places of two values, until it gives `false` or they differ in shape.
fn side_by_side(values: [ValueRef<'_>; 2], found: &mut dyn FnMut([IBig; 2]) -> bool) {
    let (mut pending, mut room) = (vec![values], 4 * MOST_ITEMS);
    while let (Some(both), true) = (pending.pop(), room > 0) {
        room -= 1;
        match both.map(ValueRef::shape) {
            [Shape::Pair(a, b), Shape::Pair(c, d)] => pending.extend([[b, d], [a, c]]),
            [Shape::Inl(a), Shape::Inl(b)] | [Shape::Inr(a), Shape::Inr(b)] => pending.push([a, b]),
            numbers @ [Shape::Int(_) | Shape::Big(_), Shape::Int(_) | Shape::Big(_)]
                if !found(numbers.map(Shape::to_ibig)) =>
            {
                return;
            }
            _ => {}
        }
    }
}
