//! A Markov chain in which each vertex chooses among its edges by their integer weights.

use dashu_int::UBig;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(pub(super) u32);

impl Vertex {
    /// Also where the weight goes that no edge has yet.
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
    large_weights: Vec<UBig>,
    /// The memory that their digits take.
    digit_bytes: usize,
}

/// A number below [`Weight::LARGE`], or that plus a place in `large_weights`.
#[derive(Clone, Copy)]
struct Weight(u32);

impl Weight {
    const LARGE: u32 = 1 << 31;
}

#[derive(Clone, Copy)]
struct Node {
    /// The weight of all its edges, listed or not; 0 for an end.
    total: Weight,
    is_complete: bool,
    last_out: u32,
    last_in: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    from: Vertex,
    to: Vertex,
    weight: Weight,
    /// The edge that left `from` before this one.
    previous: u32,
}

/// The targets of the edges out of a vertex. One may occur twice.
pub struct Targets<'g> {
    edges: &'g [Edge],
    next: u32,
}

impl Graph {
    pub fn new() -> Graph {
        let nowhere = Vertex::UNRESOLVED;
        Graph {
            start: nowhere,
            nodes: vec![Node { total: Weight(0), is_complete: false, last_out: 0, last_in: 0 }; 3],
            edges: vec![Edge { from: nowhere, to: nowhere, weight: Weight(0), previous: 0 }],
            large_weights: Vec::new(),
            digit_bytes: 0,
        }
    }

    /// A vertex whose edges will weigh `total` in all. With 0 it is an end.
    pub fn add(&mut self, total: UBig) -> Vertex {
        let total = self.pack(total);
        self.nodes.push(Node { total, is_complete: false, last_out: 0, last_in: 0 });
        Vertex(self.nodes.len() as u32 - 1)
    }

    /// For a vertex that has no edge yet.
    pub fn set_total(&mut self, vertex: Vertex, total: UBig) {
        self.nodes[vertex.index()].total = self.pack(total);
    }

    pub fn add_edge(&mut self, from: Vertex, to: Vertex, weight: UBig) {
        let weight = self.pack(weight);
        let latest = &mut self.edges[self.nodes[to.index()].last_in as usize];
        if latest.from == from && latest.weight.0.saturating_add(weight.0) < Weight::LARGE {
            latest.weight.0 += weight.0;
        } else {
            let edge = self.edges.len() as u32;
            self.nodes[to.index()].last_in = edge;
            let previous = std::mem::replace(&mut self.nodes[from.index()].last_out, edge);
            self.edges.push(Edge { from, to, weight, previous });
        }
    }

    /// Records that the edges of `vertex` weigh as much as they will.
    pub fn complete(&mut self, vertex: Vertex) {
        self.nodes[vertex.index()].is_complete = true;
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        let weights = size_of_val(&self.large_weights[..]) + self.digit_bytes;
        size_of_val(&self.nodes[..]) + size_of_val(&self.edges[..]) + weights
    }

    pub(super) fn is_end(&self, vertex: Vertex) -> bool {
        self.nodes[vertex.index()].total.0 == 0
    }

    pub(super) fn is_complete(&self, vertex: Vertex) -> bool {
        self.nodes[vertex.index()].is_complete
    }

    pub(super) fn total(&self, vertex: Vertex) -> UBig {
        self.unpack(self.nodes[vertex.index()].total)
    }

    pub(super) fn targets(&self, vertex: Vertex) -> Targets<'_> {
        Targets { edges: &self.edges, next: self.nodes[vertex.index()].last_out }
    }

    /// The targets, each with the weight of its edge.
    pub(super) fn edges(&self, vertex: Vertex) -> impl Iterator<Item = (Vertex, UBig)> {
        let mut targets = self.targets(vertex);
        std::iter::from_fn(move || targets.next_edge()).map(|edge| (edge.to, self.unpack(edge.weight)))
    }

    #[inline]
    fn pack(&mut self, weight: UBig) -> Weight {
        Weight(u32::try_from(&weight).ok().filter(|&small| small < Weight::LARGE).unwrap_or_else(|| {
            self.digit_bytes += size_of_val(weight.as_words());
            self.large_weights.push(weight);
            Weight::LARGE + (self.large_weights.len() - 1) as u32
        }))
    }

    #[inline]
    fn unpack(&self, Weight(packed): Weight) -> UBig {
        packed.checked_sub(Weight::LARGE).map_or(packed.into(), |at| self.large_weights[at as usize].clone())
    }
}

impl Targets<'_> {
    fn next_edge(&mut self) -> Option<Edge> {
        let edge = (self.next != 0).then(|| self.edges[self.next as usize])?;
        self.next = edge.previous;
        Some(edge)
    }
}

impl Iterator for Targets<'_> {
    type Item = Vertex;

    fn next(&mut self) -> Option<Vertex> {
        self.next_edge().map(|edge| edge.to)
    }
}
