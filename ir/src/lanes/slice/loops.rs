//! Loops are written out while their course is known, and then *rolled*: made into a loop of the circuit.
//!
//! Writing out needs no counter, and gives each turn's values their exact ranges. In a rolled loop each value
//! has a fixed [`Shape`], and a lane that outgrows it escapes to scalar code.

use std::mem::{replace, take};

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::inst::pair;
use super::shape::{Shape, carry};
use super::{Frame, Path, Slicer, Streams};
use crate::lanes::Obstacle;
use crate::lanes::circuit::{self, Counter, Escape, Step};
use crate::lanes::netlist::{Bit, Carried, Netlist};
use crate::lanes::value::{Form, Value};
use crate::*;

/// A loop is rolled after this much effort, which is enough for a few hundred turns of a random walk.
const MAX_UNROLLED: usize = 12_000;

/// A loop that cannot be rolled may take this many turns that show no sign of ending it. Those of
/// `for_each 1 (rand 9)` show none until the last.
const MAX_BLIND_TURNS: usize = 16;

/// A rolled loop carries no value with more forms than this.
const MAX_SHAPE_SIZE: usize = 40;

/// What the tests that could end a loop were, in one turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Exits {
    /// One was decided while compiling, or was for the end of a list, whose length is bounded.
    bounded: bool,
    /// One differs between lanes.
    early: bool,
}

impl Frame<'_> {
    pub(super) fn note_exit(&mut self, block: BlockId, condition: Operand, truth: Bit) {
        if self.graph.loops.continuing_edge(self.function, block).is_some() {
            let tests_list = |inst: &Inst| inst.op == Op::IsInr && condition == inst.results[0].into();
            self.exits.bounded |= truth.is_constant() || self.function[block].insts.iter().any(tests_list);
            self.exits.early |= !truth.is_constant();
        }
    }

    /// The fact of each parameter of a header.
    fn facts(&self, header: BlockId) -> impl Iterator<Item = (Reg, Fact)> {
        self.function[header].params.iter().map(|&reg| (reg, self.function.fact(reg.into())))
    }
}

impl<'a> Slicer<'a> {
    pub(super) fn run_loop(&mut self, frame: &mut Frame<'a>, this: &Loop) -> Result<(), Obstacle> {
        let (outer_exits, began) = (frame.exits, self.effort());
        let (mut blind_turns, mut last) = (0, Exits { bounded: true, early: false });
        let scalars: Vec<_> =
            frame.facts(this.header).map(|(_, fact)| Shape::of_scalar(fact.kinds)).collect();
        let is_flat = scalars.iter().all(Option::is_some);
        let mut shapes: Vec<Shape> = scalars.into_iter().map(Option::unwrap_or_default).collect();
        while frame.pending.contains_key(&this.header) {
            let path = self.arrivals(frame, this.header);
            let is_needed = !last.bounded || self.effort() > self.most_effort / 2;
            // A loop over a list is best written out to its end.
            let is_wanted =
                self.effort() - began > MAX_UNROLLED || (last.early && !self.policy.unroll_early_exits);
            match self.obstacle_to_rolling(&mut shapes, &path) {
                None if is_needed || (is_flat && is_wanted) => {
                    self.roll(frame, this, shapes, path)?;
                    break;
                }
                None => self.unrolled_early_exit |= is_flat && last.early,
                Some(obstacle) if blind_turns > MAX_BLIND_TURNS || self.effort() > self.most_effort => {
                    return Err(obstacle);
                }
                Some(_) => {}
            }
            last = self.turn(frame, this, path)?;
            blind_turns += usize::from(!last.bounded);
        }
        frame.exits = outer_exits;
        Ok(())
    }

    fn turn(&mut self, frame: &mut Frame<'a>, this: &Loop, path: Path) -> Result<Exits, Obstacle> {
        frame.exits = Exits::default();
        self.block(frame, this.header, path)?;
        self.blocks(frame, Some(this))?;
        Ok(frame.exits)
    }

    /// A lane must be able to escape, and a loop of the circuit carries only bits. So what the loop carries must be
    /// data, in shapes that have stopped growing. This widens them.
    fn obstacle_to_rolling(&self, shapes: &mut [Shape], path: &Path) -> Option<Obstacle> {
        if self.depth > 1 {
            return Some(Obstacle::Recursion);
        }
        let mut is_settled = path.values.iter().all(Value::is_data);
        for (shape, value) in shapes.iter_mut().zip(&path.values) {
            let before = shape.size();
            if before <= MAX_SHAPE_SIZE && value.is_data() {
                shape.widen(value);
            }
            is_settled &= shape.size() == before && before <= MAX_SHAPE_SIZE;
        }
        (!is_settled).then_some(Obstacle::Heap)
    }

    fn roll(
        &mut self,
        frame: &mut Frame<'a>,
        this: &Loop,
        mut shapes: Vec<Shape>,
        mut entry: Path,
    ) -> Result<(), Obstacle> {
        let header = this.header;
        for ((reg, fact), shape) in frame.facts(header).zip(&mut shapes) {
            let (fact, mut part) = (if fact.is(Kinds::INT) { fact } else { Fact::ANY }, 0..);
            shape.set_ranges(&mut |bits| self.range_of((reg, part.next().unwrap_or(0)), fact, bits));
        }
        self.confine(frame, header, &shapes, &mut entry)?;
        let stream = entry.streams.next(0);

        self.net.open_loop();
        let mut top = Path { mask: Bit::of(self.net.fresh()), streams: Streams::default(), ..entry.clone() };
        let mut counters = Vec::new();
        for (((reg, _), shape), value) in frame.facts(header).zip(&shapes).zip(&mut top.values) {
            let mut integers = Vec::new();
            *value = shape.variable(&mut self.net, &mut integers);
            counters.extend((0..).zip(&integers).map(|(part, number)| ((reg, part), self.net.field(number))));
        }
        let escape = self.escape(header, top.mask, &top.values);

        let (outer_pending, outer_halts) = (take(&mut frame.pending), take(&mut self.halts));
        self.turn(frame, this, top.clone())?;
        let mut next = self.arrivals(frame, header);
        next.values.resize(top.values.len(), Value::default());
        self.confine(frame, header, &shapes, &mut next)?;

        // What lanes take with them is recorded before the variables that it is read from change.
        let mut carried = Vec::new();
        for (target, paths) in replace(&mut frame.pending, outer_pending) {
            let leaving = self.join(paths);
            if !leaving.values.iter().all(Value::is_data) {
                return Err(Obstacle::Heap);
            }
            let left =
                Path { streams: entry.streams.clone(), ..record(&mut self.net, leaving, &mut carried) };
            frame.pending.entry(target).or_default().push(left);
        }
        let mut halts = replace(&mut self.halts, outer_halts);
        halts.iter_mut().for_each(|(_, mask)| *mask = latch(&mut self.net, *mask, Bit::TRUE, &mut carried));
        for ((variable, first), next) in
            top.values.iter().zip(&entry.values).zip(&next.values).take(shapes.len())
        {
            carry([variable, first, next], &mut carried);
        }
        carried.push(Carried { variable: top.mask, first: entry.mask, next: next.mask });

        let body = self.net.close_loop(&carried);
        self.net.push(Step::Loop(Box::new(circuit::Loop { escape, body, counters, stream })));
        halts.into_iter().for_each(|(halt, mask)| self.halt(halt, mask));
        Ok(())
    }

    /// The range that an integer is given, if it has needed this many bits so far.
    fn range_of(&self, counter: Counter, fact: Fact, bits: u32) -> [IBig; 2] {
        let guess = (self.policy.counter_bits.max(bits), true);
        let (bits, signed) = self.policy.profile.width_of(counter).unwrap_or(guess);
        let limit = IBig::ONE << bits as usize;
        let range = [if signed { -&limit } else { IBig::ZERO }, limit - IBig::ONE];
        // A fact says nothing of the big integers that it allows.
        let is_small = fact.may_be(Kinds::SMALL) && (fact.is_small() || bits < SMALL_MAX.count_ones());
        range.map(|bound| if is_small { bound.clamp(fact.low.into(), fact.high.into()) } else { bound })
    }

    /// Lets those lanes escape whose arguments do not have the shapes.
    fn confine(
        &mut self,
        frame: &Frame,
        header: BlockId,
        shapes: &[Shape],
        path: &mut Path,
    ) -> Result<(), Obstacle> {
        let mut fits = Bit::TRUE;
        for (((_, fact), shape), value) in frame.facts(header).zip(shapes).zip(&path.values) {
            let holds = shape.holds(&value.clone().given(fact), &mut self.net);
            fits = self.net.and(fits, holds);
        }
        let outgrown = self.net.and(path.mask, !fits);
        if outgrown != Bit::FALSE {
            if !path.values.iter().all(Value::is_data) {
                return Err(Obstacle::Heap);
            }
            let escape = self.escape(header, outgrown, &path.values);
            self.net.push(Step::Escape(Box::new(escape)));
            path.mask = self.net.and(path.mask, fits);
        }
        Ok(())
    }

    fn escape(&mut self, header: BlockId, mask: Bit, values: &[Value]) -> Escape {
        let state = values.iter().rev().fold(Form::Unit.into(), |rest, value| pair(value, &rest));
        Escape { mask: self.net.plane(mask), header, state: self.net.layout(&state) }
    }
}

/// The path of all the lanes that have left by this way, in any turn.
fn record(net: &mut Netlist, leaving: Path, carried: &mut Vec<Carried>) -> Path {
    let mut latches = FxHashMap::default();
    let mut keep = |bit: Bit| match latches.get(&!bit) {
        _ if !net.varies(bit) => bit,
        Some(&complement) => !(complement as Bit),
        None => *latches.entry(bit).or_insert_with(|| latch(net, leaving.mask, bit, carried)),
    };
    let values = leaving.values.iter().map(|value| value.map_bits(&mut keep)).collect();
    Path { mask: latch(net, leaving.mask, Bit::TRUE, carried), values, ..leaving }
}

/// A variable that takes the value of `bit` in the turn in which `mask` is set, and is false until then.
fn latch(net: &mut Netlist, mask: Bit, bit: Bit, carried: &mut Vec<Carried>) -> Bit {
    let variable = Bit::of(net.fresh());
    carried.push(Carried { variable, first: Bit::FALSE, next: net.select(mask, bit, variable) });
    variable
}
