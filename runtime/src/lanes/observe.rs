//! What a batch does not stop to note. Each of these runs it again, on the same bits, with an observer.

use std::ops::ControlFlow::{self, Break, Continue};

use dashu_int::UBig;
use ir::lanes::{Circuit, Draw, Draws, LANES, Loop, Profile, cost};

use super::Batch;
use super::bits::{Bits, Planes, natural};
use crate::Stop;

/// A trial ends at about this cost, which takes a few milliseconds.
const TRIAL_COST: u64 = 20_000_000;

pub trait Observer {
    fn charge(&mut self, _mask: &Bits, _fuel: u32, _scalar_cost: u32) {}

    fn draw(&mut self, _draw: &Draw, _planes: &Planes) {}

    /// Comes before each turn, and may end the batch.
    fn turn(&mut self, _of: &Loop, _planes: &Planes) -> ControlFlow<()> {
        Continue(())
    }
}

/// A draw whose bound is positive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Drawn {
    pub bound: UBig,
    pub value: UBig,
}

impl Batch<'_> {
    /// By lane of the last batch, the fuel that it had taken when it escaped. `None` if the stop comes due.
    pub fn fuel_used(&mut self) -> Option<Vec<u64>> {
        self.repeat(FuelCounter(vec![0; LANES])).map(|counter| counter.0)
    }

    /// The draws that a lane made in the last batch of a paired circuit, in order. `None` if the stop comes due.
    pub fn draws(&mut self, lane: usize) -> Option<Vec<Drawn>> {
        let is_mirrored = self.circuit.draws == Draws::Paired { mirrored: true };
        self.repeat(Tracer { lane, is_mirrored, draws: Vec::new() }).map(|tracer| tracer.draws)
    }

    fn repeat<O: Observer>(&mut self, mut observer: O) -> Option<O> {
        self.random = self.random_before;
        self.observe(Some(&mut observer)).is_continue().then_some(observer)
    }
}

/// Runs one batch on a fixed seed, for [`ir::lanes::plan`].
pub fn trial(circuit: &Circuit) -> Profile {
    let mut profile = Profile { cost: cost::of_turn(&circuit.body), ..Profile::default() };
    let mut batch = Batch::new(circuit, ir::MAX_FUEL, Stop::default());
    batch.reseed(0, 0);
    profile.is_partial = batch.observe(Some(&mut profile)).is_break();
    profile.escapes = batch.escaped.len() as u64;
    profile
}

struct FuelCounter(Vec<u64>);

impl Observer for FuelCounter {
    fn charge(&mut self, mask: &Bits, fuel: u32, _: u32) {
        mask.lanes().for_each(|lane| self.0[lane] += u64::from(fuel));
    }
}

struct Tracer {
    lane: usize,
    is_mirrored: bool,
    draws: Vec<Drawn>,
}

impl Observer for Tracer {
    fn draw(&mut self, draw: &Draw, planes: &Planes) {
        let bit = |plane| planes[plane].get(self.lane);
        let (bound, value) = (natural(&draw.bound, bit), natural(&draw.to, bit));
        if bit(draw.mask) && !bound.is_zero() {
            self.draws.push(Drawn { value: if self.is_mirrored { &bound - value } else { value }, bound });
        }
    }
}

impl Observer for Profile {
    fn charge(&mut self, mask: &Bits, _: u32, scalar_cost: u32) {
        self.scalar_cost += mask.count() * u64::from(scalar_cost);
    }

    fn turn(&mut self, of: &Loop, planes: &Planes) -> ControlFlow<()> {
        let is_in_use = |bits: Bits| bits & planes[of.escape.mask] != Bits::default();
        for (counter, field) in &of.counters {
            let (width, sign) = (self.counters.entry(*counter).or_default(), &planes[field.sign]);
            let needs = |at: &usize| is_in_use(planes[field.bits[*at]] ^ *sign);
            if let Some(top) = (width.bits as usize..field.bits.len()).rev().find(needs) {
                (width.bits, width.grew_at) = (top as u32 + 1, self.cost);
            }
            width.signed = width.signed || is_in_use(*sign);
        }
        self.cost += cost::of_turn(&of.body);
        if self.cost > TRIAL_COST { Break(()) } else { Continue(()) }
    }
}
