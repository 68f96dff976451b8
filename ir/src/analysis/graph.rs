//! Disjoint sets and directed graphs, on plain numbers.

/// Disjoint sets of numbers.
pub struct Partition(Vec<u32>);

impl Partition {
    pub fn new(count: usize) -> Partition {
        Partition((0..count as u32).collect())
    }

    /// The least member of its set.
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    /// If the sets differed, gives the root that remains and the one that it absorbed.
    pub fn unite(&mut self, a: usize, b: usize) -> Option<(usize, usize)> {
        let (a, b) = (self.find(a), self.find(b));
        let (kept, absorbed) = (a.min(b), a.max(b));
        self.0[absorbed] = kept as u32;
        (a != b).then_some((kept, absorbed))
    }
}

/// A directed graph on numbers, in two flat arrays.
pub struct Graph {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    pub fn new(count: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> Graph {
        let mut starts = vec![0; count + 1];
        edges.clone().for_each(|(from, _)| starts[from] += 1);
        (1..=count).for_each(|node| starts[node] += starts[node - 1]);
        let mut targets = vec![0; starts[count] as usize];
        for (from, to) in edges {
            starts[from] -= 1;
            targets[starts[from] as usize] = to as u32;
        }
        Graph { starts, targets }
    }

    pub fn targets(&self, node: usize) -> impl Iterator<Item = usize> {
        self.targets[self.starts[node] as usize..self.starts[node + 1] as usize].iter().map(|&to| to as usize)
    }

    /// By node, whether a path leads to it from one of `pending`.
    pub fn reach(&self, mut pending: Vec<usize>) -> Vec<bool> {
        let mut reached = vec![false; self.starts.len() - 1];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.targets(node));
            }
        }
        reached
    }
}
