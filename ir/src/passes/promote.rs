//! Keeps references in registers.
//!
//! Applies to a reference that its function only loads from and stores to. Its contents become a parameter
//! of each join where they are still needed; [`super::simplify`] drops those that turn out to be copies.

use rustc_hash::FxHashMap;

use super::Context;
use super::edit::Substitution;
use crate::analysis::ssa::{Definitions, EdgeId, predecessors};
use crate::*;

/// Bounds the blocks that references are live in, summed over references, for each unit of code size.
const WORK_PER_SIZE: usize = 4;
const LEAST_WORK: usize = 4096;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    module.change_each(|_, function| promote(function))
}

pub fn promote(function: &mut Function) -> bool {
    let cells = local_cells(function);
    if cells.is_empty() {
        return false;
    }
    let predecessors = predecessors(function);
    let mut loaded = Substitution::new(function);
    let mut promoted = vec![false; function.registers as usize];
    let mut work = LEAST_WORK + WORK_PER_SIZE * function.size();
    for (cell, accesses) in cells {
        let mut at_end = FxHashMap::default();
        let mut exposed = Vec::new();
        for (block, access) in accesses {
            match (access, at_end.get(&block)) {
                (Access::Write(value), _) => _ = at_end.insert(block, value),
                (Access::Read(result), Some(&value)) => loaded.set(result, value),
                (Access::Read(result), None) => exposed.push((block, result)),
            }
        }
        let live = live_blocks(exposed.iter().map(|&(block, _)| block).collect(), &at_end, &predecessors);
        let at_start = carry(function, &live, at_end, &predecessors);
        exposed.into_iter().for_each(|(block, result)| loaded.set(result, at_start[&block]));
        promoted[cell.index()] = true;
        let Some(left) = work.checked_sub(live.len()) else { break };
        work = left;
    }
    for block in &mut function.blocks {
        block.insts.retain(|inst| !access(inst).is_some_and(|(cell, _)| promoted[cell.index()]));
    }
    loaded.apply(function);
    true
}

/// Makes each of these groups of blocks safe to copy: what it assigns reaches the code outside it through a
/// reference, which [`promote`] can turn back into registers.
pub fn demote<'a>(function: &mut Function, groups: impl Iterator<Item = &'a [BlockId]>) {
    let definitions = Definitions::of(function);
    let mut group_of = vec![None; function.blocks.len()];
    for group in groups {
        group.iter().for_each(|block| group_of[block.index()] = Some(group[0]));
    }
    let leaves = |reg: Reg, to: BlockId| {
        group_of[definitions.block(reg).index()].is_some_and(|group| group_of[to.index()] != Some(group))
    };
    let mut cells = std::collections::BTreeMap::new();
    for id in function.ids() {
        let mut block = std::mem::take(&mut function[id]);
        let mut loads = Vec::new();
        block.map_operands(|value| match value {
            Operand::Reg(reg) if leaves(reg, id) => {
                let cell = *cells.entry(reg).or_insert_with(|| function.add_reg());
                let loaded = function.add_reg();
                loads.push(Inst::new(loaded, Op::Load, &[cell.into()]));
                loaded.into()
            }
            _ => value,
        });
        block.insts.splice(0..0, loads);
        function[id] = block;
    }
    for (&reg, &cell) in &cells {
        function[definitions.block(reg)].insts.push(Inst::effect(Op::Store, &[cell.into(), reg.into()]));
    }
    let allocs = cells.into_values().map(|cell| Inst::new(cell, Op::Alloc, &[Operand::Undefined]));
    function[BlockId::ENTRY].insts.splice(0..0, allocs);
}

#[derive(Clone, Copy)]
enum Access {
    Read(Reg),
    Write(Operand),
}

fn access(inst: &Inst) -> Option<(Reg, Access)> {
    match inst.op {
        Op::Alloc => Some((inst.results[0], Access::Write(inst.args[0]))),
        Op::Load => Some((inst.args[0].reg()?, Access::Read(inst.results[0]))),
        Op::Store => Some((inst.args[0].reg()?, Access::Write(inst.args[1]))),
        _ => None,
    }
}

/// The references that do not escape, each with its accesses in the order of the code.
fn local_cells(function: &Function) -> Vec<(Reg, Vec<(BlockId, Access)>)> {
    let allocs = function.insts().filter(|inst| inst.op == Op::Alloc);
    let mut cells: Vec<_> = allocs.map(|inst| (inst.results[0], Vec::new())).collect();
    if cells.is_empty() {
        return cells;
    }
    let places: FxHashMap<Reg, usize> =
        cells.iter().zip(0..).map(|((cell, _), place)| (*cell, place)).collect();
    for id in function.ids() {
        for (cell, access) in function[id].insts.iter().filter_map(access) {
            if let Some(&place) = places.get(&cell) {
                cells[place].1.push((id, access));
            }
        }
    }
    // Every access but the allocation is a use. Any other use lets the reference out.
    let uses = function.use_counts();
    cells.retain(|(cell, accesses)| uses[cell.index()] as usize == accesses.len() - 1);
    cells
}

/// In order, the blocks from whose start a path leads to one of `pending` without a write.
fn live_blocks(
    mut pending: Vec<BlockId>,
    written: &FxHashMap<BlockId, Operand>,
    predecessors: &[impl AsRef<[EdgeId]>],
) -> Vec<BlockId> {
    let mut live = std::collections::BTreeSet::new();
    while let Some(block) = pending.pop() {
        if live.insert(block) {
            let sources = predecessors[block.index()].as_ref().iter().map(|&(from, _)| from);
            pending.extend(sources.filter(|from| !written.contains_key(from)));
        }
    }
    live.into_iter().collect()
}

/// Passes the contents along the edges into `live`, and gives them at the start of each of those blocks.
fn carry(
    function: &mut Function,
    live: &[BlockId],
    mut at_end: FxHashMap<BlockId, Operand>,
    predecessors: &[impl AsRef<[EdgeId]>],
) -> FxHashMap<BlockId, Operand> {
    let mut at_start = FxHashMap::default();
    let mut joins = Vec::new();
    for &block in live {
        let value = match predecessors[block.index()].as_ref() {
            [(only, _)] => at_end[only],
            edges => {
                let param = function.add_reg();
                function[block].params.push(param);
                joins.push(edges);
                param.into()
            }
        };
        at_start.insert(block, value);
        at_end.entry(block).or_insert(value);
    }
    for &(from, index) in joins.into_iter().flatten() {
        function[from].exit.edges_mut()[index].args.push(at_end[&from]);
    }
    at_start
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn passes_the_contents_through_a_join() {
        let source = "let r = ref 1 in (if rand 9 = 0 then r := 2 else ()); !r";
        assert_snapshot!(after("promote tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          jump b3(2)
        b2:
          jump b3(1)
        b3(r2):
          return r2
        ");
    }

    #[test]
    fn leaves_a_reference_that_escapes() {
        let source = "fun f -> let r = ref 1 in (f r : unit); !r";
        assert_snapshot!(after("promote tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = alloc 1
          r3 = apply r1, r2
          r4 = load r2
          return r4
        ");
    }
}
