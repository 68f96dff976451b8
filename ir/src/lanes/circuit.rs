//! The IR of lanes: steps on *planes*, each of which holds one bit for every run of a batch.

use frontend::source::Span;

use crate::{BlockId, Reg};

/// How many runs a batch makes at once. A plane is then 512 bytes: long enough to hide the cost of choosing the
/// next step, and short enough for 64 of them to fit in a first-level cache.
pub const LANES: usize = 4096;

/// A plane is worked on in vectors of this many lanes.
pub const VECTOR: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Plane(pub u32);

/// A whole program. Each lane ends in exactly one way: it returns, halts or escapes.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub body: Body,
    /// Every plane's number is below this.
    pub planes: usize,
    pub returned: Plane,
    pub result: Layout,
    pub halts: Vec<(Halt, Plane)>,
    pub draws: Draws,
    /// No lane takes more fuel than this, if no loop takes more than one turn.
    pub fuel: u64,
    /// The estimated cost of finishing a lane in scalar code.
    pub escape_cost: u64,
}

/// Where a circuit's draws come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Draws {
    /// One stream, in whatever order is fastest.
    Alone,
    /// Each draw has a stream that depends only on its place in the run, so that two circuits which are seeded
    /// alike mostly agree, lane by lane. A mirrored one takes each value from its bound.
    Paired { mirrored: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Diverged,
    Stuck(Span),
}

/// Steps in a row. The figures leave out the loops among them.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub steps: Vec<Step>,
    /// No lane takes more fuel than this.
    pub fuel: u64,
    /// The estimated cost of each vector of lanes, and at most that of one run in scalar code.
    pub cost: u64,
    pub scalar_cost: u64,
}

/// Only the lanes in a step's `mask` have reached it. What the others hold means nothing.
#[derive(Clone, Debug)]
pub enum Step {
    /// Any function of three bits: bit `a + 2b + 4c` of `table`. The output may be one of the inputs.
    Gate {
        to: Plane,
        table: u8,
        inputs: [Plane; 3],
    },
    /// Fair coins.
    Random {
        to: Plane,
    },
    Draw(Box<Draw>),
    /// What the scalar code would spend here.
    Charge {
        mask: Plane,
        fuel: u32,
        scalar_cost: u32,
    },
    Escape(Box<Escape>),
    Loop(Box<Loop>),
}

/// A number that is uniform from zero to `bound`, by rejection. Bits are listed from the least significant.
#[derive(Clone, Debug)]
pub struct Draw {
    pub mask: Plane,
    pub bound: Vec<Plane>,
    /// For each bit, where the bound has it or a higher one. So under half of the tries are rejected, in any lane.
    pub cover: Vec<Plane>,
    pub to: Vec<Plane>,
    /// The bound, if it is the same in every lane and the circuit is not paired. Lanes can then share a supply of
    /// numbers.
    pub fixed_bound: Option<u64>,
    /// Names its stream in a paired circuit. No lane meets a name twice in one turn of a loop.
    pub stream: u32,
}

/// These lanes finish in scalar code, from the start of a loop.
#[derive(Clone, Debug)]
pub struct Escape {
    pub mask: Plane,
    pub header: BlockId,
    /// The registers that are live there, as a list of pairs.
    pub state: Layout,
}

/// Runs `body` until no lane is left in the mask of `escape`, which the body updates. Any lanes that are left
/// may instead be made to escape before a turn.
#[derive(Clone, Debug)]
pub struct Loop {
    pub escape: Escape,
    pub body: Body,
    /// The integers that it carries from turn to turn.
    pub counters: Vec<(Counter, Field)>,
    /// As for a [`Draw`].
    pub stream: u32,
}

/// A parameter of a loop, and the place of an integer among those in its value.
pub type Counter = (Reg, u32);

/// How to read a lane's value from planes.
#[derive(Clone, Debug)]
pub enum Layout {
    Unit,
    Bool(Plane),
    Int(Field),
    Pair(Box<[Layout; 2]>),
    Inl(Box<Layout>),
    Inr(Box<Layout>),
    /// The first where the plane is set, and the second elsewhere.
    Either(Plane, Box<[Layout; 2]>),
}

/// An integer in two's complement: its bits from the least significant, and then `sign` for ever.
#[derive(Clone, Debug)]
pub struct Field {
    pub bits: Vec<Plane>,
    pub sign: Plane,
}

impl Plane {
    pub const ZEROS: Plane = Plane(0);
    pub const ONES: Plane = Plane(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_constant(self) -> bool {
        self <= Plane::ONES
    }
}

/// The tables of a gate's three inputs.
pub(super) const INPUTS: [u8; 3] = [0xaa, 0xcc, 0xf0];

/// The table of a gate whose inputs have these tables.
pub(super) const fn compose(table: u8, [a, b, c]: [u8; 3]) -> u8 {
    let (mut composed, mut row) = (0, 0);
    while row < 8 {
        composed |= (table >> (a >> row & 1 | (b >> row & 1) << 1 | (c >> row & 1) << 2) & 1) << row;
        row += 1;
    }
    composed
}

/// The least table that some order of the inputs gives, and the new place of each input. A finished circuit has
/// only such tables, which leaves 80 of the 256 to be compiled.
pub const fn canonical(table: u8) -> (u8, [usize; 3]) {
    const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let (mut least, mut index) = ((table, ORDERS[0]), 1);
    while index < ORDERS.len() {
        let [a, b, c] = ORDERS[index];
        let permuted = compose(table, [INPUTS[a], INPUTS[b], INPUTS[c]]);
        if permuted < least.0 {
            least = (permuted, ORDERS[index]);
        }
        index += 1;
    }
    least
}

impl Step {
    /// Visits the planes that it reads before any body of its own is run.
    pub(super) fn reads(&mut self, visit: &mut dyn FnMut(&mut Plane)) {
        match self {
            Step::Gate { inputs, .. } => inputs.iter_mut().for_each(visit),
            Step::Random { .. } => {}
            Step::Draw(draw) => {
                draw.bound.iter_mut().chain(&mut draw.cover).chain([&mut draw.mask]).for_each(visit)
            }
            Step::Charge { mask, .. } => visit(mask),
            Step::Escape(escape) => escape.planes(visit),
            Step::Loop(inner) => {
                inner.escape.planes(visit);
                inner.counters.iter_mut().for_each(|(_, field)| field.planes(visit));
            }
        }
    }

    /// The planes that it writes, but for those of a body.
    pub(super) fn writes(&mut self) -> &mut [Plane] {
        match self {
            Step::Gate { to, .. } | Step::Random { to } => std::slice::from_mut(to),
            Step::Draw(draw) => &mut draw.to,
            _ => &mut [],
        }
    }
}

impl Body {
    /// Visits each step, and then any that are inside it.
    pub(super) fn walk(&mut self, visit: &mut dyn FnMut(&mut Step)) {
        for step in &mut self.steps {
            visit(step);
            if let Step::Loop(inner) = step {
                inner.body.walk(visit);
            }
        }
    }
}

impl Circuit {
    /// Visits the planes that are read after the last step.
    pub(super) fn outputs(&mut self, visit: &mut dyn FnMut(&mut Plane)) {
        visit(&mut self.returned);
        self.result.visit(visit);
        self.halts.iter_mut().for_each(|(_, mask)| visit(mask));
    }
}

impl Escape {
    fn planes(&mut self, visit: &mut dyn FnMut(&mut Plane)) {
        visit(&mut self.mask);
        self.state.visit(visit);
    }
}

impl Field {
    fn planes(&mut self, visit: &mut dyn FnMut(&mut Plane)) {
        self.bits.iter_mut().chain([&mut self.sign]).for_each(visit);
    }
}

impl Layout {
    /// Those that a value depends on, in order and each once.
    pub fn planes(&self) -> Vec<Plane> {
        let mut planes = Vec::new();
        self.clone().visit(&mut |plane| planes.extend((!plane.is_constant()).then_some(*plane)));
        planes.sort_unstable();
        planes.dedup();
        planes
    }

    fn visit(&mut self, visit: &mut dyn FnMut(&mut Plane)) {
        match self {
            Layout::Unit => {}
            Layout::Bool(plane) => visit(plane),
            Layout::Int(field) => field.planes(visit),
            Layout::Inl(inner) | Layout::Inr(inner) => inner.visit(visit),
            Layout::Pair(parts) => parts.iter_mut().for_each(|part| part.visit(visit)),
            Layout::Either(plane, parts) => {
                visit(plane);
                parts.iter_mut().for_each(|part| part.visit(visit));
            }
        }
    }
}
