//! Computes where the mass of a finite Markov chain ends up. It knows nothing of programs.
//!
//! Mass flows through the strongly connected components in order, so that all of it has reached one before it is
//! passed on. A component with cycles is solved exactly by elimination. If that takes more than the given
//! effort, iteration gives lower bounds instead.

mod components;
mod eliminate;
mod graph;
mod iterate;
mod mass;

use dashu_base::BitTest;
use dashu_int::UBig;
use rustc_hash::FxHashMap;

use components::Components;
pub use graph::{Graph, Vertex};
pub use mass::{Mass, cost_of_gcd, cost_to_multiply};

use super::{Exhausted, Meter};

/// A gcd cannot be interrupted, and takes a tenth of a second at this size.
const MAX_BITS: usize = 1 << 19;

/// The steps to spend on a component with cycles, for each of its edges.
#[derive(Clone, Copy)]
pub struct Effort(u64);

impl Effort {
    pub const QUICK: Effort = Effort(1 << 7);
    pub const UNLIMITED: Effort = Effort(u64::MAX);
    pub const RISING: [Effort; 3] = [Effort::QUICK, Effort(1 << 11), Effort::UNLIMITED];
}

pub struct Solution {
    /// The positive mass of each end but [`Vertex::UNRESOLVED`].
    pub ends: Vec<(Vertex, Mass)>,
    /// Otherwise the masses are lower bounds.
    pub is_exact: bool,
}

/// `bytes` of the memory budget are in use already.
pub fn solve(graph: &Graph, effort: Effort, bytes: usize, meter: &mut Meter) -> Result<Solution, Exhausted> {
    let components = Components::of(graph, meter)?;
    let mut flow = Flow { graph, components: &components, masses: FxHashMap::default(), bytes, meter };
    flow.send(graph.start, Mass::ONE)?;
    let mut is_exact = true;
    for members in components.undecided() {
        match *members {
            [vertex] => flow.pass(vertex)?,
            _ => is_exact &= flow.circulate(members, effort)?,
        }
    }
    let mut ends: Vec<_> = flow.masses.into_iter().collect();
    ends.sort_unstable_by_key(|(vertex, _)| *vertex);
    Ok(Solution { ends, is_exact })
}

struct Flow<'a> {
    graph: &'a Graph,
    components: &'a Components,
    /// The mass that has reached each vertex and has not been passed on.
    masses: FxHashMap<Vertex, Mass>,
    /// The memory in use, `masses` included.
    bytes: usize,
    meter: &'a mut Meter,
}

/// Where a member of a component leads: a weight for each target, relative to their sum.
type Row = FxHashMap<Vertex, UBig>;

/// A component with cycles.
struct Cycles<'a> {
    members: &'a [Vertex],
    /// The place of each member in `members`.
    places: FxHashMap<Vertex, usize>,
    /// One for each member, which it does not mention; and then one for how mass enters.
    rows: Vec<Row>,
}

/// How the mass that enters a component leaves it: a weight for each exit, and the weight of all the mass.
type Exits = (Row, UBig);

impl Flow<'_> {
    fn send(&mut self, target: Vertex, mass: Mass) -> Result<(), Exhausted> {
        let target = self.components.fate(target);
        if target == Vertex::UNRESOLVED {
            return Ok(());
        }
        if mass.bits() > MAX_BITS {
            return Err(Exhausted::Memory);
        }
        let sum = self.masses.entry(target).or_insert_with(|| {
            self.bytes += 2 * Mass::ZERO.bytes();
            Mass::ZERO
        });
        self.meter.charge(4 + sum.cost_to_add(&mass))?;
        self.bytes -= sum.bytes();
        sum.add(mass);
        self.bytes += sum.bytes();
        self.meter.fits(self.bytes)
    }

    fn take(&mut self, vertex: Vertex) -> Option<Mass> {
        self.masses.remove(&vertex).inspect(|mass| self.bytes -= mass.bytes() + Mass::ZERO.bytes())
    }

    /// Passes on the mass of a vertex that is on no cycle but its own loops, which only delay it.
    fn pass(&mut self, vertex: Vertex) -> Result<(), Exhausted> {
        let Some(mass) = self.take(vertex) else { return Ok(()) };
        let graph = self.graph;
        let loops = graph.edges(vertex).filter(|(target, _)| *target == vertex);
        let share = mass.over(&loops.fold(graph.total(vertex), |rest, (_, weight)| rest - weight));
        for (target, weight) in graph.edges(vertex).filter(|(target, _)| *target != vertex) {
            self.meter.note(cost_to_multiply(share.bits(), weight.bit_len()) - 1);
            self.send(target, share.times(&weight))?;
        }
        Ok(())
    }

    /// Passes on the mass of a component with cycles, and tells whether it lost none to rounding.
    fn circulate(&mut self, members: &[Vertex], effort: Effort) -> Result<bool, Exhausted> {
        let entering: Vec<_> =
            members.iter().filter_map(|&member| Some((member, self.take(member)?))).collect();
        if entering.is_empty() {
            return Ok(true);
        }
        let mut total = Mass::ZERO;
        for (_, mass) in &entering {
            self.meter.charge(2 * total.cost_to_add(mass))?;
            total.add(mass.clone());
        }
        let weight = |mass: Mass| mass.numerator * (&total.denominator / mass.denominator);
        let entry: Row = entering.into_iter().map(|(member, mass)| (member, weight(mass))).collect();

        let cycles = self.cycles(members, entry.clone())?;
        let quota = effort.0.saturating_mul(cycles.rows.iter().map(|row| row.len() as u64).sum());
        let exact = eliminate::exits(cycles, quota, self.bytes, self.meter)?;
        let is_exact = exact.is_some();
        let (exits, all) = match exact {
            Some(exits) => exits,
            None => iterate::exits(&self.cycles(members, entry)?, quota / 2, self.meter)?,
        };
        let share = total.over(&all);
        exits.into_iter().try_for_each(|(exit, weight)| self.send(exit, share.times(&weight)))?;
        Ok(is_exact)
    }

    fn cycles<'m>(&mut self, members: &'m [Vertex], entry: Row) -> Result<Cycles<'m>, Exhausted> {
        let mut rows = Vec::with_capacity(members.len() + 1);
        let mut bytes = self.bytes;
        for &member in members {
            let mut row = Row::default();
            for (target, weight) in self.graph.edges(member).filter(|(target, _)| *target != member) {
                *row.entry(self.components.fate(target)).or_default() += weight;
            }
            if !self.graph.is_complete(member) {
                let unlisted = self
                    .graph
                    .edges(member)
                    .fold(self.graph.total(member), |rest, (_, weight)| rest - weight);
                *row.entry(Vertex::UNRESOLVED).or_default() += unlisted;
            }
            bytes += row_bytes(&row);
            self.meter.fits(bytes)?;
            self.meter.charge(8 + 4 * row.len() as u64)?;
            rows.push(row);
        }
        rows.push(entry);
        Ok(Cycles { members, places: members.iter().copied().zip(0..).collect(), rows })
    }
}

/// With room for the indexes that elimination keeps.
fn row_bytes(row: &Row) -> usize {
    let digits: usize = row.values().map(|weight| size_of_val(weight.as_words())).sum();
    192 + 48 * row.capacity() + digits
}
