//! Three more workloads written by hand, on the generator and the harness of `baseline.rs`. Like those, they
//! reuse their buffers and update in place, where the programs that they stand for allocate.

mod baseline;

use baseline::{Rng, measure};

/// The children are indices. Zero stands for none, since it is the root's.
struct Node { key: u64, children: [u32; 2] }

fn insert(tree: &mut Vec<Node>, key: u64) {
    let (new, mut at) = (tree.len() as u32, 0);
    while let Some(node) = tree.get_mut(at) {
        let child = &mut node.children[(key >= node.key) as usize];
        if *child == 0 { *child = new; break }
        at = *child as usize;
    }
    tree.push(Node { key, children: [0, 0] });
}

fn height(tree: &[Node], at: u32) -> u64 {
    let [left, right] = tree[at as usize].children.map(|child| if child == 0 { 0 } else { height(tree, child) });
    1 + left.max(right)
}

trait Stack {
    fn push(&mut self, digit: u64);
    fn pop(&mut self) -> Option<u64>;
}

impl Stack for Vec<u64> {
    fn push(&mut self, digit: u64) { Vec::push(self, digit) }
    fn pop(&mut self) -> Option<u64> { Vec::pop(self) }
}

impl Stack for u64 {
    fn push(&mut self, digit: u64) { *self = *self * 4 + digit }
    fn pop(&mut self) -> Option<u64> { (*self != 1).then(|| std::mem::replace(self, *self / 4) % 4) }
}

fn play(rng: &mut Rng, stack: &mut impl Stack) -> u64 {
    let mut total = 0;
    for _ in 0..24 {
        if rng.flip() { stack.push(rng.rand(3)) } else { total += stack.pop().unwrap_or(0) }
    }
    total
}

fn main() {
    let (mut tree, mut list) = (Vec::new(), Vec::new());
    match std::env::args().nth(1).unwrap().as_str() {
        "search_tree" => measure(|r| {
            tree.clear();
            for _ in 0..20 { insert(&mut tree, r.rand(999)) }
            height(&tree, 0)
        }),
        "packages" => measure(|r| if r.flip() { list.clear(); play(r, &mut list) } else { play(r, &mut 1) }),
        "birthday" => measure(|r| {
            list.clear();
            loop {
                let day = r.rand(364);
                if list.iter().rev().any(|other| *other == day) { break list.len() as u64 + 1 }
                list.push(day);
            }
        }),
        other => panic!("no workload {other}"),
    }
}
