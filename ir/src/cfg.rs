//! The control-flow graph of a function: its order, dominators and loops.
//!
//! Graphs are reducible and their blocks are in reverse postorder, so an edge closes a loop exactly when it
//! does not lead to a later block.

use crate::{BlockId, Function};

impl Function {
    /// Drops the blocks that cannot be reached, and puts the rest in reverse postorder.
    pub(crate) fn order_blocks(&mut self) {
        self.order_blocks_by(|_| false);
    }

    /// The same, with the second target of a branch before the first where `swapped` says so.
    pub(crate) fn order_blocks_by(&mut self, swapped: impl Fn(BlockId) -> bool) {
        if self.blocks.len() == 1 {
            return;
        }
        const UNSEEN: BlockId = BlockId(u32::MAX);
        let mut new_ids = vec![UNSEEN; self.blocks.len()];
        let mut postorder = Vec::with_capacity(self.blocks.len());
        let mut path = vec![(BlockId::ENTRY, self.blocks[0].exit.edges().iter())];
        while let Some((block, edges)) = path.last_mut() {
            // What is visited first ends up last.
            match if swapped(*block) { edges.next() } else { edges.next_back() } {
                Some(edge) if new_ids[edge.to.index()] == UNSEEN => {
                    new_ids[edge.to.index()] = edge.to;
                    path.push((edge.to, self[edge.to].exit.edges().iter()));
                }
                Some(_) => {}
                None => {
                    postorder.push(*block);
                    path.pop();
                }
            }
        }
        for (new, old) in postorder.iter().rev().enumerate() {
            new_ids[old.index()] = BlockId(new as u32);
        }
        self.blocks = postorder.iter().rev().map(|&old| std::mem::take(&mut self[old])).collect();
        for edge in self.blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.to = new_ids[edge.to.index()];
        }
    }

    /// The edges that close loops, as the block that they leave and the header that they lead to.
    pub(crate) fn back_edges(&self) -> impl Iterator<Item = (BlockId, BlockId)> {
        let edges =
            self.ids().flat_map(|from| self[from].exit.edges().iter().map(move |edge| (from, edge.to)));
        edges.filter(|(from, to)| to <= from)
    }

    /// By block, whether it starts a loop.
    pub(crate) fn loop_headers(&self) -> Vec<bool> {
        let mut headers = vec![false; self.blocks.len()];
        self.back_edges().for_each(|(_, header)| headers[header.index()] = true);
        headers
    }
}

/// The dominator tree. It grows a leaf at a time, and answers in logarithmic time.
pub(crate) struct Dominators {
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    parent: BlockId,
    /// An ancestor, spaced as in a skew-binary list.
    skip: BlockId,
    depth: u32,
}

const ROOT: Node = Node { parent: BlockId::ENTRY, skip: BlockId::ENTRY, depth: 0 };

impl Dominators {
    /// The tree of the entry alone.
    pub fn new() -> Dominators {
        Dominators { nodes: vec![ROOT] }
    }

    pub fn of(function: &Function) -> Dominators {
        let mut tree = Dominators::new();
        let mut parents = vec![None; function.blocks.len()];
        for block in function.ids() {
            if let Some(parent) = parents[block.index()] {
                tree.attach(block, parent);
            }
            for edge in function[block].exit.edges().iter().filter(|edge| edge.to > block) {
                let parent = &mut parents[edge.to.index()];
                *parent = Some(parent.map_or(block, |other| tree.common(other, block)));
            }
        }
        tree
    }

    pub fn attach(&mut self, block: BlockId, parent: BlockId) {
        let above = self.node(parent);
        let next = self.node(above.skip);
        let even = above.depth - next.depth == next.depth - self.node(next.skip).depth;
        if self.nodes.len() <= block.index() {
            self.nodes.resize(block.index() + 1, ROOT);
        }
        let skip = if even { next.skip } else { parent };
        self.nodes[block.index()] = Node { parent, skip, depth: above.depth + 1 };
    }

    pub fn parent(&self, block: BlockId) -> BlockId {
        self.node(block).parent
    }

    /// Whether every path to `block` passes through `above`, which may be `block` itself.
    pub fn dominates(&self, above: BlockId, block: BlockId) -> bool {
        self.ancestor(block, self.node(above).depth) == above
    }

    /// The nearest block that dominates both.
    pub fn common(&self, a: BlockId, b: BlockId) -> BlockId {
        let depth = self.node(a).depth.min(self.node(b).depth);
        let (mut a, mut b) = (self.ancestor(a, depth), self.ancestor(b, depth));
        while a != b {
            let (x, y) = (self.node(a), self.node(b));
            (a, b) = if x.skip == y.skip { (x.parent, y.parent) } else { (x.skip, y.skip) };
        }
        a
    }

    fn ancestor(&self, mut block: BlockId, depth: u32) -> BlockId {
        while self.node(block).depth > depth {
            let node = self.node(block);
            block = if self.node(node.skip).depth >= depth { node.skip } else { node.parent };
        }
        block
    }

    fn node(&self, block: BlockId) -> Node {
        self.nodes[block.index()]
    }
}
