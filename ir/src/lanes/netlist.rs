//! Builds the steps of a circuit, each on planes of its own. It folds constants, makes no gate twice, and puts
//! each gate outside the loops that it does not depend on.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::circuit::{Body, INPUTS, Plane, Step, compose};

/// A plane or its complement. Complements cost nothing, since a gate's table takes them in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bit {
    plane: Plane,
    negated: bool,
}

pub struct Netlist {
    /// The circuit's body, and then that of each loop that is open.
    bodies: Vec<Vec<Step>>,
    /// By plane, the place in `bodies` where it is written.
    depths: Vec<usize>,
    gates: FxHashMap<(u8, [Plane; 3]), Plane>,
    /// How many gates have been asked for, whether or not they had to be made.
    pub requests: usize,
}

/// A plane that a loop carries from turn to turn.
pub struct Carried {
    pub variable: Bit,
    pub first: Bit,
    pub next: Bit,
}

const A: u8 = INPUTS[0];
const B: u8 = INPUTS[1];
const C: u8 = INPUTS[2];

impl Bit {
    pub const FALSE: Bit = Bit::of(Plane::ZEROS);
    pub const TRUE: Bit = Bit::constant(true);

    pub const fn constant(truth: bool) -> Bit {
        Bit { plane: Plane::ZEROS, negated: truth }
    }

    pub const fn of(plane: Plane) -> Bit {
        Bit { plane, negated: false }
    }

    pub fn is_constant(self) -> bool {
        self.plane == Plane::ZEROS
    }

    /// A gate that copies it.
    fn copy_to(self, to: Plane) -> Step {
        let table = if self.is_constant() { 0 } else { A };
        let inputs = [self.plane, Plane::ZEROS, Plane::ZEROS];
        Step::Gate { to, table: if self.negated { !table } else { table }, inputs }
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit { negated: !self.negated, ..self }
    }
}

impl Netlist {
    pub fn new() -> Netlist {
        Netlist { bodies: vec![Vec::new()], depths: vec![0; 2], gates: FxHashMap::default(), requests: 0 }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.gate(A & B, [a, b, Bit::FALSE])
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.parity([a, b, Bit::FALSE])
    }

    pub fn parity(&mut self, bits: [Bit; 3]) -> Bit {
        self.gate(A ^ B ^ C, bits)
    }

    pub fn majority(&mut self, bits: [Bit; 3]) -> Bit {
        self.gate(A & B | A & C | B & C, bits)
    }

    pub fn select(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        if yes == no { yes } else { self.gate(A & B | !A & C, [condition, yes, no]) }
    }

    fn gate(&mut self, table: u8, bits: [Bit; 3]) -> Bit {
        self.requests += 1;
        let polarities = [0, 1, 2].map(|at| if bits[at].negated { !INPUTS[at] } else { INPUTS[at] });
        let (table, inputs) = reduce(compose(table, polarities), bits.map(|bit| bit.plane));
        // A function and its complement share the gate that gives zero on zeros.
        let negated = table & 1 == 1;
        let plane = match if negated { !table } else { table } {
            0 => Plane::ZEROS,
            A => inputs[0],
            table => self.make(table, inputs),
        };
        Bit { plane, negated }
    }

    fn make(&mut self, table: u8, inputs: [Plane; 3]) -> Plane {
        *self.gates.entry((table, inputs)).or_insert_with(|| {
            let depth = inputs.iter().map(|input| self.depths[input.index()]).max().unwrap_or(0);
            let to = Plane(self.depths.len() as u32);
            self.depths.push(depth);
            self.bodies[depth].push(Step::Gate { to, table, inputs });
            to
        })
    }

    /// A plane that holds this bit, for a step that cannot take a complement.
    pub fn plane(&mut self, bit: Bit) -> Plane {
        match bit {
            Bit::TRUE => Plane::ONES,
            Bit { plane, negated: false } => plane,
            Bit { plane, negated: true } => self.make(!A, [plane, Plane::ZEROS, Plane::ZEROS]),
        }
    }

    /// A plane for the innermost body to write.
    pub fn fresh(&mut self) -> Plane {
        self.depths.push(self.bodies.len() - 1);
        Plane(self.depths.len() as u32 - 1)
    }

    /// Appends to the innermost body.
    pub fn push(&mut self, step: Step) {
        self.innermost().push(step);
    }

    pub fn open_loop(&mut self) {
        self.bodies.push(Vec::new());
    }

    /// Whether it may differ between the turns of the innermost loop.
    pub fn varies(&self, bit: Bit) -> bool {
        self.depths[bit.plane.index()] == self.bodies.len() - 1
    }

    /// Ends the innermost loop, and gives its body. From now on its variables hold their last values, and nothing
    /// else that was made in it may be used.
    pub fn close_loop(&mut self, carried: &[Carried]) -> Body {
        // The variables change all at once, so their next values go through planes of their own.
        let staged: Vec<Plane> = carried.iter().map(|_| self.fresh()).collect();
        let mut steps = self.bodies.pop().expect("a loop is open");
        steps.extend(carried.iter().zip(&staged).map(|(carried, &to)| carried.next.copy_to(to)));
        for (Carried { variable, first, .. }, &staged) in carried.iter().zip(&staged) {
            steps.push(Bit::of(staged).copy_to(variable.plane));
            self.push(first.copy_to(variable.plane));
            self.depths[variable.plane.index()] -= 1;
        }
        Body { steps, ..Body::default() }
    }

    /// The body, and how many planes it has.
    pub fn finish(mut self) -> (Body, usize) {
        (Body { steps: std::mem::take(self.innermost()), ..Body::default() }, self.depths.len())
    }

    fn innermost(&mut self) -> &mut Vec<Step> {
        self.bodies.last_mut().expect("the circuit's own body is always there")
    }
}

/// The same gate on only the planes that it depends on, each once and the latest first, followed by zeros.
pub fn reduce(mut table: u8, mut inputs: [Plane; 3]) -> (u8, [Plane; 3]) {
    loop {
        let matters = |at: usize| (table ^ table >> (1 << at)) & !INPUTS[at] != 0;
        let kept = [0, 1, 2].map(|at| if matters(at) { inputs[at] } else { Plane::ZEROS });
        let mut sorted = kept;
        sorted.sort_unstable_by(|a, b| b.cmp(a));
        let reduced = compose(table, kept.map(|plane| table_of(plane, &sorted)));
        if (reduced, sorted) == (table, inputs) {
            return (table, inputs);
        }
        (table, inputs) = (reduced, sorted);
    }
}

/// The table of a plane that is zero or among a gate's inputs.
pub fn table_of(plane: Plane, inputs: &[Plane]) -> u8 {
    let place = inputs.iter().position(|&input| input == plane && plane != Plane::ZEROS);
    place.map_or(0, |at| INPUTS[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reducing_a_gate_keeps_its_function_and_drops_idle_inputs() {
        let planes = [Plane::ZEROS, Plane(2), Plane(3), Plane(4)];
        let function =
            |table, inputs: [Plane; 3]| compose(table, inputs.map(|it| table_of(it, &planes[1..])));
        for (table, choice) in (0..=255).flat_map(|table| (0..64).map(move |choice| (table, choice))) {
            let inputs = [0, 2, 4].map(|shift| planes[choice >> shift & 3]);
            let (reduced, kept) = reduce(table, inputs);
            assert_eq!(function(reduced, kept), function(table, inputs));
            assert_eq!((reduced, kept), reduce(function(table, inputs), [planes[1], planes[2], planes[3]]));
        }
    }
}
