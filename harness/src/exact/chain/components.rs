//! Splits a chain into strongly connected components, and finds the vertices whose end is certain.

use std::ops::Range;

use super::graph::{Graph, Targets, Vertex};
use crate::exact::{Exhausted, Meter};

pub struct Components {
    /// For each vertex, the one end that it can reach, or else itself. Mass that enters a finite component with
    /// an exit leaves it with probability 1, and mass in one without an exit diverges.
    fate: Vec<Vertex>,
    /// The components that can reach several ends, as ranges of `members`. Edges lead to earlier ones.
    undecided: Vec<Range<u32>>,
    members: Vec<Vertex>,
}

/// A vertex on the path of the depth-first search.
struct Visit<'g> {
    vertex: Vertex,
    targets: Targets<'g>,
    /// The lowest place on the stack of unassigned vertices that it is known to reach.
    lowest: u32,
}

const UNSEEN: u32 = u32::MAX;
const ASSIGNED: u32 = u32::MAX - 1;

impl Components {
    /// Tarjan's algorithm, without recursion.
    pub fn of(graph: &Graph, meter: &mut Meter) -> Result<Components, Exhausted> {
        let fate = (0..graph.len() as u32).map(Vertex).collect();
        let mut components = Components { fate, undecided: Vec::new(), members: Vec::new() };
        let mut place = vec![UNSEEN; graph.len()];
        let mut unassigned = Vec::new();
        let mut path: Vec<Visit<'_>> = Vec::new();
        let mut next = Some(graph.start);
        loop {
            meter.charge(2)?;
            match next {
                Some(vertex) if graph.is_end(vertex) => {}
                Some(vertex) if place[vertex.index()] == UNSEEN => {
                    let lowest = unassigned.len() as u32;
                    place[vertex.index()] = lowest;
                    unassigned.push(vertex);
                    path.push(Visit { vertex, targets: graph.targets(vertex), lowest });
                }
                Some(vertex) => lower(&mut path, place[vertex.index()]),
                None => {
                    let Visit { vertex, lowest, .. } = path.pop().expect("the path is not empty");
                    if lowest == place[vertex.index()] {
                        let members = &unassigned[lowest as usize..];
                        components.add(graph, members, |target| place[target.index()] < ASSIGNED);
                        unassigned
                            .drain(lowest as usize..)
                            .for_each(|member| place[member.index()] = ASSIGNED);
                    } else {
                        lower(&mut path, lowest);
                    }
                }
            }
            let Some(visit) = path.last_mut() else { return Ok(components) };
            next = visit.targets.next();
        }
    }

    pub fn fate(&self, vertex: Vertex) -> Vertex {
        self.fate[vertex.index()]
    }

    /// The components that can reach several ends, each before those that it leads to.
    pub fn undecided(&self) -> impl Iterator<Item = &[Vertex]> {
        self.undecided.iter().rev().map(|range| &self.members[range.start as usize..range.end as usize])
    }

    fn add(&mut self, graph: &Graph, members: &[Vertex], is_member: impl Fn(Vertex) -> bool) {
        let targets = members.iter().flat_map(|&member| {
            let unlisted = (!graph.is_complete(member)).then_some(Vertex::UNRESOLVED);
            graph.targets(member).chain(unlisted)
        });
        let mut exits = targets.filter(|&target| !is_member(target)).map(|target| self.fate(target));
        let first = exits.next().unwrap_or(Vertex::DIVERGED);
        if graph.is_end(first) && exits.all(|exit| exit == first) {
            members.iter().for_each(|member| self.fate[member.index()] = first);
        } else {
            let start = self.members.len() as u32;
            self.members.extend_from_slice(members);
            self.undecided.push(start..self.members.len() as u32);
        }
    }
}

fn lower(path: &mut [Visit<'_>], place: u32) {
    if let Some(visit) = path.last_mut() {
        visit.lowest = visit.lowest.min(place);
    }
}
