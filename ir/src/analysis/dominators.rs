//! Which blocks lie on every path to a block.

use crate::{BlockId, Function};

/// The dominator tree. It grows a leaf at a time, and answers in logarithmic time.
pub struct Dominators {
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
