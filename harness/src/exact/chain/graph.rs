//! A Markov chain in which each vertex chooses uniformly among its outcomes.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(pub(super) u32);

impl Vertex {
    /// Also where the outcomes go that have not been listed.
    pub const UNRESOLVED: Vertex = Vertex(0);
    pub const DIVERGED: Vertex = Vertex(1);
    pub const STUCK: Vertex = Vertex(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Graph {
    /// Every vertex but the first three can be reached from here.
    pub start: Vertex,
    nodes: Vec<Node>,
    /// The first is a placeholder, so that 0 can mean no edge.
    edges: Vec<Edge>,
    /// The number of outcomes of the vertices that have more than [`Graph::WIDE`].
    wide: FxHashMap<Vertex, UBig>,
}

#[derive(Clone, Copy)]
struct Node {
    /// 0 for an end, and `u32::MAX` for a wide vertex.
    choices: u32,
    listed: u32,
    last_out: u32,
    last_in: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    from: Vertex,
    to: Vertex,
    /// How many outcomes take it.
    count: u32,
    /// The edge that left `from` before this one.
    previous: u32,
}

/// The edges out of a vertex, each with the number of outcomes that take it. A target may occur twice.
pub struct Edges<'g> {
    edges: &'g [Edge],
    next: u32,
}

impl Graph {
    /// More outcomes than this are too many to list.
    pub const WIDE: u32 = 1 << 27;

    pub fn new() -> Graph {
        let nowhere = Vertex::UNRESOLVED;
        Graph {
            start: nowhere,
            nodes: vec![Node { choices: 0, listed: 0, last_out: 0, last_in: 0 }; 3],
            edges: vec![Edge { from: nowhere, to: nowhere, count: 0, previous: 0 }],
            wide: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, choices: u32) -> Vertex {
        self.nodes.push(Node { choices, listed: 0, last_out: 0, last_in: 0 });
        Vertex(self.nodes.len() as u32 - 1)
    }

    pub fn add_wide(&mut self, choices: UBig) -> Vertex {
        let vertex = self.add(u32::MAX);
        self.wide.insert(vertex, choices);
        vertex
    }

    /// Records that the next outcome of `from` leads to `to`.
    pub fn list(&mut self, from: Vertex, to: Vertex) {
        self.nodes[from.index()].listed += 1;
        let latest = &mut self.edges[self.nodes[to.index()].last_in as usize];
        if latest.from == from {
            latest.count += 1;
        } else {
            let edge = self.edges.len() as u32;
            self.nodes[to.index()].last_in = edge;
            let previous = std::mem::replace(&mut self.nodes[from.index()].last_out, edge);
            self.edges.push(Edge { from, to, count: 1, previous });
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.edges[..])
    }

    pub fn listed(&self, vertex: Vertex) -> u32 {
        self.nodes[vertex.index()].listed
    }

    pub(super) fn is_end(&self, vertex: Vertex) -> bool {
        self.nodes[vertex.index()].choices == 0
    }

    pub(super) fn is_complete(&self, vertex: Vertex) -> bool {
        self.listed(vertex) == self.nodes[vertex.index()].choices
    }

    pub(super) fn choices(&self, vertex: Vertex) -> UBig {
        match self.nodes[vertex.index()].choices {
            u32::MAX => self.wide[&vertex].clone(),
            choices => choices.into(),
        }
    }

    pub(super) fn edges(&self, vertex: Vertex) -> Edges<'_> {
        Edges { edges: &self.edges, next: self.nodes[vertex.index()].last_out }
    }
}

impl Iterator for Edges<'_> {
    type Item = (Vertex, u32);

    fn next(&mut self) -> Option<(Vertex, u32)> {
        let edge = (self.next != 0).then(|| self.edges[self.next as usize])?;
        self.next = edge.previous;
        Some((edge.to, edge.count))
    }
}
