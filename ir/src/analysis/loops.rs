//! The loops of a function, and how they nest. The passes and the JIT all find loops here.
//!
//! Graphs are reducible and their blocks are in reverse postorder, so an edge closes a loop exactly when it
//! does not lead to a later block.

use smallvec::SmallVec;

use super::graph::Partition;
use super::ssa::{EdgeId, predecessors};
use crate::{BlockId, Function};

#[derive(Default)]
pub struct Loops {
    /// In the order of their headers, so each comes after the one around it.
    loops: Vec<Loop>,
    /// By block, the innermost loop that it is in. Empty if there is no loop.
    innermost: Vec<Option<usize>>,
}

pub struct Loop {
    pub header: BlockId,
    /// The edges that lead to the header from outside.
    pub entries: SmallVec<[EdgeId; 2]>,
    pub back_edges: SmallVec<[EdgeId; 2]>,
    /// In order, those of its blocks that are in no inner loop. The header is first.
    pub blocks: Vec<BlockId>,
    pub is_innermost: bool,
    parent: Option<usize>,
    /// 1 if it is in no other.
    depth: usize,
}

impl Loops {
    /// It takes almost linear time, and allocates nothing for a function with no loop.
    pub fn of(function: &Function) -> Loops {
        if !function.ids().any(|from| function[from].exit.edges().iter().any(|edge| edge.to <= from)) {
            return Loops::default();
        }
        let predecessors = predecessors(function);
        let enclosing = enclosing_headers(&predecessors);
        let mut found = Loops::default();
        for (block, edges) in function.ids().zip(predecessors) {
            let mut innermost = enclosing[block.index()].and_then(|header| found.innermost[header]);
            if edges.iter().any(|&(from, _)| from >= block) {
                let (entries, back_edges) = edges.into_iter().partition(|&(from, _)| from < block);
                let parent = innermost.replace(found.loops.len());
                let depth = 1 + parent.map_or(0, |parent| found.loops[parent].depth);
                parent.inspect(|&parent| found.loops[parent].is_innermost = false);
                let (header, blocks) = (block, Vec::new());
                found.loops.push(Loop {
                    header,
                    entries,
                    back_edges,
                    blocks,
                    is_innermost: true,
                    parent,
                    depth,
                });
            }
            innermost.inspect(|&index| found.loops[index].blocks.push(block));
            found.innermost.push(innermost);
        }
        found
    }

    /// In the order of their headers.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Loop> {
        self.loops.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.loops.is_empty()
    }

    /// The innermost loop that a block is in.
    pub fn around(&self, block: BlockId) -> Option<&Loop> {
        Some(&self.loops[(*self.innermost.get(block.index())?)?])
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.around(block).is_some_and(|found| found.header == block)
    }

    /// How many loops a block is in.
    pub fn depth(&self, block: BlockId) -> usize {
        self.around(block).map_or(0, |found| found.depth)
    }

    pub fn deepest(&self) -> usize {
        self.iter().map(|found| found.depth).max().unwrap_or(0)
    }

    /// Whether a block is in this loop, or in one inside it.
    pub fn contains(&self, outer: &Loop, block: BlockId) -> bool {
        let mut around = std::iter::successors(self.around(block), |found| Some(&self.loops[found.parent?]));
        around.find(|found| found.depth <= outer.depth).is_some_and(|found| found.header == outer.header)
    }

    /// Of the two edges of a block's branch, the one that stays in its innermost loop, if only one does.
    pub fn continuing_edge(&self, function: &Function, block: BlockId) -> Option<usize> {
        let (found, [first, second]) = (self.around(block)?, function[block].exit.edges()) else {
            return None;
        };
        let stays = self.contains(found, second.to);
        (self.contains(found, first.to) != stays).then_some(usize::from(stays))
    }
}

/// By block, the header of the innermost loop that it is in and does not start.
fn enclosing_headers(predecessors: &[SmallVec<[EdgeId; 2]>]) -> Vec<Option<usize>> {
    let sources = |block: usize| predecessors[block].iter().map(|(from, _)| from.index());
    // A loop that has been walked is one set, and its header is the least block in it.
    let mut walked = Partition::new(predecessors.len());
    let mut enclosing = vec![None; predecessors.len()];
    for header in (0..predecessors.len()).rev() {
        let mut pending: Vec<usize> = sources(header).filter(|&from| from >= header).collect();
        while let Some(block) = pending.pop() {
            if let Some((_, inner)) = walked.unite(header, block) {
                enclosing[inner] = Some(header);
                pending.extend(sources(inner));
            }
        }
    }
    enclosing
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Exit, Operand};

    #[test]
    fn finds_how_loops_nest() {
        let targets: [&[u32]; 7] = [&[1], &[2, 5], &[2, 3], &[1, 4], &[1], &[5, 6], &[]];
        let mut function = Function::default();
        for targets in targets {
            let block = function.add_block(0);
            function[block].exit = match *targets {
                [to] => Exit::jump(BlockId(to), &[]),
                [yes, no] => Exit::branch(Operand::Undefined, [yes, no].map(BlockId)),
                _ => Exit::Diverge,
            };
        }
        let loops = Loops::of(&function);
        assert_eq!(function.ids().map(|id| loops.depth(id)).collect::<Vec<_>>(), [0, 1, 2, 1, 1, 1, 0]);
        let shape =
            |found: &Loop| (found.header.0, found.blocks.len(), found.back_edges.len(), found.is_innermost);
        assert_eq!(
            loops.iter().map(shape).collect::<Vec<_>>(),
            [(1, 3, 2, false), (2, 1, 1, true), (5, 1, 1, true)]
        );
        let continuing = [1, 2, 3].map(|block| loops.continuing_edge(&function, BlockId(block)));
        assert_eq!(continuing, [Some(0), Some(0), None]);
    }
}
