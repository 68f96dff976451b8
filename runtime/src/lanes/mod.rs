//! Runs a [`Circuit`]: a batch of thousands of runs at once, one in each bit of a plane.
//!
//! It is an interpreter, which both engines share. A step takes a dozen cycles on a whole plane, so choosing the next
//! costs little, and the processor's widest vectors can be used.

mod bits;
mod count;
mod draw;
mod gate;
mod observe;
mod simd;

use std::ops::ControlFlow::{self, Break, Continue};

use frontend::value::Value;
use ir::BlockId;
use ir::lanes::{Body, Circuit, Draws, Escape, LANES, Layout, Loop, Plane, Step, cost};

pub use bits::Bits;
use bits::Planes;
pub use count::Counter;
use draw::{Generator, Supply};
use observe::Observer;
pub use observe::{Drawn, trial};
pub use simd::InstructionSet;
use simd::{Simd, Task};

use crate::Stop;
use crate::random::mix;

/// The cost between two looks at the [`Stop`]: about a tenth of a millisecond.
const POLL_INTERVAL: u64 = 1 << 21;

/// The memory and the random bits of one thread's batches.
pub struct Batch<'a> {
    circuit: &'a Circuit,
    pub instructions: InstructionSet,
    /// The most that a run may take.
    fuel: u64,
    stop: Stop,
    planes: Planes,
    random: Random,
    supply: Box<Supply>,
    /// As it was when the last batch began.
    random_before: Random,
    /// No lane of this batch has taken more fuel than this, or will if no loop takes another turn.
    most_fuel: u64,
    escaped: Vec<Escaped>,
    cost_since_poll: u64,
}

#[derive(Clone, Copy, Default)]
struct Random {
    generator: Generator,
    /// The seed, and a number for the batch. In a paired circuit, that also stands for the turn of each open loop.
    key: [u64; 2],
}

/// A lane that scalar code must finish.
pub struct Escaped {
    pub lane: usize,
    pub header: BlockId,
    pub state: Value,
    /// It has taken at most this much. [`Batch::fuel_used`] tells exactly.
    pub most_fuel: u64,
}

impl<'a> Batch<'a> {
    /// `fuel` is at least the circuit's [`fuel`](Circuit::fuel).
    pub fn new(circuit: &'a Circuit, fuel: u64, stop: Stop) -> Batch<'a> {
        assert!(fuel >= circuit.fuel, "a lane can run out of fuel only in a loop");
        Batch {
            circuit,
            instructions: InstructionSet::default(),
            fuel,
            stop,
            planes: Planes::new(circuit.planes),
            random: Random::default(),
            supply: Supply::new(),
            random_before: Random::default(),
            most_fuel: 0,
            escaped: Vec::new(),
            cost_since_poll: 0,
        }
    }

    /// Starts the numbered stream of a seed. Streams are independent of each other and of scalar code's. Each batch
    /// continues the stream, except that a paired circuit needs a new one each time.
    pub fn reseed(&mut self, seed: u64, stream: u64) {
        self.random.key = [seed, stream];
        if self.circuit.draws == Draws::Alone {
            self.random.generator = Generator::new(self.random.key);
        }
    }

    /// Runs until every lane has returned, halted or escaped. It breaks off if the [`Stop`] comes due.
    #[inline]
    pub fn run(&mut self) -> ControlFlow<()> {
        self.random_before = self.random;
        self.observe(None)
    }

    /// What the last batch left in a plane that the circuit names as an output.
    pub fn plane(&self, plane: Plane) -> &Bits {
        &self.planes[plane]
    }

    /// Of a lane that returned.
    pub fn result(&self, lane: usize) -> Value {
        bits::read(&self.circuit.result, &|plane| self.planes[plane].get(lane))
    }

    /// The lanes that returned `true`.
    pub fn trues(&self) -> Bits {
        fn trues(layout: &Layout, planes: &Planes) -> Bits {
            match layout {
                Layout::Bool(plane) => planes[*plane],
                Layout::Either(plane, parts) => {
                    (planes[*plane] & trues(&parts[0], planes)) | (!planes[*plane] & trues(&parts[1], planes))
                }
                _ => Bits::default(),
            }
        }
        self.planes[self.circuit.returned] & trues(&self.circuit.result, &self.planes)
    }

    #[inline]
    pub fn take_escaped(&mut self) -> Vec<Escaped> {
        std::mem::take(&mut self.escaped)
    }

    #[inline]
    fn observe(&mut self, observer: Option<&mut dyn Observer>) -> ControlFlow<()> {
        self.escaped.clear();
        self.supply.clear();
        self.most_fuel = self.circuit.fuel;
        self.instructions.run(Run { escape_cost: self.circuit.escape_cost, batch: self, observer })
    }
}

struct Run<'a, 'c, 'o> {
    batch: &'a mut Batch<'c>,
    observer: Option<&'o mut dyn Observer>,
    /// It grows as the open loops turn: a lane is taken to have as many of their turns left as it has had.
    escape_cost: u64,
}

impl Task for Run<'_, '_, '_> {
    type Output = ControlFlow<()>;

    fn run<V: Simd>(mut self) -> ControlFlow<()> {
        let circuit = self.batch.circuit;
        self.body::<V>(&circuit.body)
    }
}

impl Run<'_, '_, '_> {
    fn body<V: Simd>(&mut self, body: &Body) -> ControlFlow<()> {
        self.batch.cost_since_poll += body.cost + 1;
        if self.batch.cost_since_poll > POLL_INTERVAL {
            self.batch.cost_since_poll = 0;
            if self.batch.stop.is_due() {
                return Break(());
            }
        }
        V::enter(
            #[inline(always)]
            || {
                for step in &body.steps {
                    self.step::<V>(step)?;
                }
                Continue(())
            },
        )
    }

    #[inline(always)]
    fn step<V: Simd>(&mut self, step: &Step) -> ControlFlow<()> {
        let Batch { planes, random, supply, circuit, .. } = &mut *self.batch;
        match step {
            &Step::Gate { to, table, inputs } => gate::apply::<V>(planes, to, table, inputs),
            &Step::Random { to } => random.generator.fill::<V>(&mut planes[to]),
            Step::Draw(draw) if let Some(bound) = draw.fixed_bound => {
                V::enter(
                    #[inline(always)]
                    || supply.draw::<V>(&mut random.generator, bound, draw, planes),
                );
            }
            Step::Draw(draw) => {
                if circuit.draws != Draws::Alone {
                    random.generator = Generator::new(child(random.key, draw.stream.into()));
                }
                V::enter(
                    #[inline(always)]
                    || random.generator.draw::<V>(draw, planes),
                );
                if let Some(observer) = &mut self.observer {
                    observer.draw(draw, planes);
                }
            }
            &Step::Charge { mask, fuel, scalar_cost } => {
                if let Some(observer) = &mut self.observer {
                    observer.charge(&planes[mask], fuel, scalar_cost);
                }
            }
            Step::Escape(escape) if planes[escape.mask].is_empty::<V>() => {}
            Step::Escape(escape) => self.escape(escape),
            Step::Loop(inner) => return self.turns::<V>(inner),
        }
        Continue(())
    }

    /// A turn costs the same however few lanes take it. The last few escape once they have wasted as much as that
    /// costs, which is within a factor of two of the best choice, however many turns they have left.
    #[inline(never)]
    fn turns<V: Simd>(&mut self, this: &Loop) -> ControlFlow<()> {
        let (outer_key, escape_cost, mut waste) = (self.batch.random.key, self.escape_cost, 0_u64);
        let key = child(outer_key, this.stream.into());
        for turn in 0.. {
            let batch = &mut *self.batch;
            let lanes = V::enter(
                #[inline(always)]
                || batch.planes[this.escape.mask].count_in::<V>(),
            );
            if lanes == 0 {
                break;
            }
            waste += cost::of_turn(&this.body).saturating_sub(lanes * this.body.scalar_cost);
            let is_wasteful = waste > lanes.saturating_mul(escape_cost);
            if is_wasteful || batch.most_fuel + this.body.fuel > batch.fuel {
                self.escape(&this.escape);
                break;
            }
            if let Some(observer) = &mut self.observer {
                observer.turn(this, &batch.planes)?;
            }
            batch.most_fuel += this.body.fuel;
            batch.random.key = child(key, turn);
            self.escape_cost = self.escape_cost.saturating_add(this.body.scalar_cost);
            self.body::<V>(&this.body)?;
        }
        (self.batch.random.key, self.escape_cost) = (outer_key, escape_cost);
        Continue(())
    }

    #[cold]
    fn escape(&mut self, escape: &Escape) {
        let Batch { planes, escaped, most_fuel, .. } = &mut *self.batch;
        escaped.extend(planes[escape.mask].lanes().map(|lane| Escaped {
            lane,
            header: escape.header,
            state: bits::read(&escape.state, &|plane| planes[plane].get(lane)),
            most_fuel: *most_fuel,
        }));
        debug_assert!(escaped.len() <= LANES);
    }
}

/// The key of a numbered part of a batch or a turn.
fn child([seed, number]: [u64; 2], part: u64) -> [u64; 2] {
    let number = mix(mix(number ^ seed).wrapping_add(part));
    [mix(seed).wrapping_add(number) ^ part, number]
}
