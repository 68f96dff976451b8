//! Loops are written out while their course is known, and then *rolled*: made into a loop of the circuit.
//!
//! Writing out needs no counter, and gives each turn's values their exact ranges. In a rolled loop each integer
//! has a fixed width, and a lane that outgrows it escapes to scalar code.

use std::mem::{replace, take};

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::inst::pair;
use super::{Frame, MAX_EFFORT, Path, Slicer, Streams};
use crate::lanes::Obstacle;
use crate::lanes::circuit::{self, Escape, Step};
use crate::lanes::integer::Integer;
use crate::lanes::netlist::{Bit, Carried, Netlist};
use crate::lanes::value::{Form, Value};
use crate::*;

/// A loop is rolled after this much effort, which is enough for a few hundred turns of a random walk.
const MAX_UNROLLED: usize = 12_000;

/// A loop that cannot be rolled may take this many turns that show no sign of ending it. Those of
/// `for_each 1 (rand 9)` show none until the last.
const MAX_BLIND_TURNS: usize = 16;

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
        while frame.pending.contains_key(&this.header) {
            let path = self.arrivals(frame, this.header);
            let is_long = self.effort() - began > MAX_UNROLLED || self.effort() > MAX_EFFORT / 2;
            match self.obstacle_to_rolling(frame, this.header, &path) {
                None if is_long || !last.bounded || (last.early && !self.policy.unroll_early_exits) => {
                    self.roll(frame, this, path)?;
                    break;
                }
                None => self.unrolled_early_exit |= last.early,
                Some(obstacle) if blind_turns > MAX_BLIND_TURNS || self.effort() > MAX_EFFORT => {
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

    /// A lane must be able to escape, and a loop of the circuit carries only bits.
    fn obstacle_to_rolling(&self, frame: &Frame, header: BlockId, path: &Path) -> Option<Obstacle> {
        let is_flat =
            |(_, fact): (Reg, Fact)| [Kinds::INT, Kinds::BOOL, Kinds::UNIT].iter().any(|&it| fact.is(it));
        if self.depth > 1 {
            Some(Obstacle::Recursion)
        } else {
            (!frame.facts(header).all(is_flat) || !path.values.iter().all(Value::is_data))
                .then_some(Obstacle::Heap)
        }
    }

    fn roll(&mut self, frame: &mut Frame<'a>, this: &Loop, mut entry: Path) -> Result<(), Obstacle> {
        let header = this.header;
        let range = |((reg, fact), first): ((Reg, Fact), &Value)| self.range_of(reg, fact, &first.integer());
        let ranges: Vec<_> = frame.facts(header).zip(&entry.values).map(range).collect();
        self.confine(frame, header, &ranges, &mut entry);
        let stream = entry.streams.next(0);

        self.net.open_loop();
        let mut top = Path { mask: Bit::of(self.net.fresh()), streams: Streams::default(), ..entry.clone() };
        let mut counters = Vec::new();
        for (((reg, fact), range), value) in frame.facts(header).zip(&ranges).zip(&mut top.values) {
            if let Some([low, high]) = range.clone() {
                let counter = Integer::new(low, high, |_| Bit::of(self.net.fresh()));
                counters.push((reg, self.net.field(&counter)));
                *value = Form::Int(counter).into();
            } else if fact.is(Kinds::BOOL) {
                *value = Form::Bool(Bit::of(self.net.fresh())).into();
            }
        }
        let escape = self.escape(header, top.mask, &top.values);

        let (outer_pending, outer_halts) = (take(&mut frame.pending), take(&mut self.halts));
        self.turn(frame, this, top.clone())?;
        let mut next = self.arrivals(frame, header);
        next.values.resize(top.values.len(), Value::default());
        self.confine(frame, header, &ranges, &mut next);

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
            top.values.iter().zip(&entry.values).zip(&next.values).take(ranges.len())
        {
            carry([variable, first, next], &mut carried);
        }
        carried.push(Carried { variable: top.mask, first: entry.mask, next: next.mask });

        let body = self.net.close_loop(&carried);
        self.net.push(Step::Loop(Box::new(circuit::Loop { escape, body, counters, stream })));
        halts.into_iter().for_each(|(halt, mask)| self.halt(halt, mask));
        Ok(())
    }

    /// The range that an integer parameter is given.
    fn range_of(&self, reg: Reg, fact: Fact, first: &Integer) -> Option<[IBig; 2]> {
        let guess = (self.policy.counter_bits.max(first.bits.len() as u32), true);
        let (bits, signed) = self.policy.profile.width_of(reg).unwrap_or(guess);
        let limit = IBig::ONE << bits as usize;
        let range = [if signed { -&limit } else { IBig::ZERO }, limit - IBig::ONE];
        // A fact says nothing of the big integers that it allows.
        let is_small = fact.may_be(Kinds::SMALL) && (fact.is_small() || bits < SMALL_MAX.count_ones());
        let proved =
            |bound: IBig| if is_small { bound.clamp(fact.low.into(), fact.high.into()) } else { bound };
        (fact.is(Kinds::INT) && fact.may_be(Kinds::INT)).then(|| range.map(proved))
    }

    /// Lets those lanes escape whose arguments are outside the ranges.
    fn confine(&mut self, frame: &Frame, header: BlockId, ranges: &[Option<[IBig; 2]>], path: &mut Path) {
        let mut fits = Bit::TRUE;
        for (((_, fact), range), value) in frame.facts(header).zip(ranges).zip(&path.values) {
            let Some(range) = range.clone() else { continue };
            let (number, [low, high]) = (value.integer().given(fact), range.map(Integer::constant));
            for (less, more) in [(&low, &number), (&number, &high)] {
                let holds = self.net.compare(Compare::Le, less, more);
                fits = self.net.and(fits, holds);
            }
        }
        let outgrown = self.net.and(path.mask, !fits);
        if outgrown != Bit::FALSE {
            let escape = self.escape(header, outgrown, &path.values);
            self.net.push(Step::Escape(Box::new(escape)));
            path.mask = self.net.and(path.mask, fits);
        }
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

/// High bits come first, since their next values are often made from the low ones and seldom the other way round.
fn carry([variable, first, next]: [&Value; 3], carried: &mut Vec<Carried>) {
    let bits = match variable.forms() {
        [(_, Form::Bool(bit))] => vec![[*bit, first.truth(), next.truth()]],
        [(_, Form::Int(number))] => {
            let (first, next) = (first.integer(), next.integer());
            (0..=number.bits.len()).rev().map(|at| [number.bit(at), first.bit(at), next.bit(at)]).collect()
        }
        _ => Vec::new(),
    };
    let varying = bits.into_iter().filter(|[variable, ..]| !variable.is_constant());
    carried.extend(varying.map(|[variable, first, next]| Carried { variable, first, next }));
}
