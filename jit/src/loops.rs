//! The loops of a function, by which its blocks are laid out and its registers shared out.

use ir::{BlockId, Function};

/// By block.
pub struct Loops(Vec<Place>);

#[derive(Clone, Copy, Default)]
struct Place {
    /// How many loops it is in.
    depth: u32,
    /// Whether each of its edges stays in the innermost of them.
    stays: [bool; 2],
}

impl Loops {
    pub fn of(function: &Function) -> Loops {
        let mut predecessors = vec![Vec::new(); function.blocks.len()];
        for block in function.ids() {
            function[block].exit.edges().iter().for_each(|edge| predecessors[edge.to.index()].push(block));
        }
        let mut places = vec![Place::default(); function.blocks.len()];
        let mut last_loop = vec![None; function.blocks.len()];
        // An inner loop's header comes after the outer one's, so this meets inner loops first.
        for header in function.ids().rev() {
            let mut pending: Vec<_> =
                predecessors[header.index()].iter().copied().filter(|&from| from >= header).collect();
            if pending.is_empty() {
                continue;
            }
            let mut body = vec![header];
            last_loop[header.index()] = Some(header);
            while let Some(block) = pending.pop() {
                if last_loop[block.index()].replace(header) != Some(header) {
                    body.push(block);
                    pending.extend(&predecessors[block.index()]);
                }
            }
            for block in body {
                let place = &mut places[block.index()];
                place.depth += 1;
                if place.depth == 1 {
                    let edges = function[block].exit.edges().iter().zip(&mut place.stays);
                    edges.for_each(|(edge, stays)| *stays = last_loop[edge.to.index()] == Some(header));
                }
            }
        }
        Loops(places)
    }

    pub fn depth(&self, block: BlockId) -> u32 {
        self.0[block.index()].depth
    }

    pub fn deepest(&self) -> u32 {
        self.0.iter().map(|place| place.depth).max().unwrap_or(0)
    }

    /// Of the two edges of a branch, the one that keeps a loop going, if only one does.
    pub fn continuing_edge(&self, block: BlockId) -> Option<usize> {
        let [first, second] = self.0[block.index()].stays;
        (first != second).then_some(usize::from(second))
    }
}
