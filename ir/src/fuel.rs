//! Marks the blocks that take fuel, so that every engine runs out at the same place.
//!
//! A call takes one unit, and so does an iteration of a loop. Inlining and unrolling do the work of many of those
//! in one block, so a long block is cut into pieces that take a unit each.

use crate::*;

const INSTS_PER_UNIT: usize = 40;

pub(crate) fn charge(module: &mut Module) {
    for id in module.ids() {
        let function = &mut module[id];
        let loops = Loops::of(function);
        loops.iter().for_each(|found| function[found.header].fuel = true);
        let entry = &mut function[BlockId::ENTRY];
        let first_iteration_pays =
            entry.insts.is_empty() && matches!(&entry.exit, Exit::Jump(edge) if loops.is_header(edge.to));
        entry.fuel = id != FuncId::MAIN && !first_iteration_pays;
        if id != FuncId::MAIN || !loops.is_empty() {
            cut_long_blocks(function);
        }
    }
}

fn cut_long_blocks(function: &mut Function) {
    let is_long = |block: &Block| block.insts.len() > INSTS_PER_UNIT * 3 / 2;
    if !function.blocks.iter().any(is_long) {
        return;
    }
    // The order of the blocks is kept, since it is their layout.
    let was_swapped = |block: &Block| matches!(block.exit.edges(), [a, b] if a.to > b.to);
    let mut swapped: Vec<bool> = function.blocks.iter().map(was_swapped).collect();
    for id in function.ids() {
        while is_long(&function[id]) {
            let rest = function.add_block(0);
            let block = &mut function[id];
            let insts = block.insts.split_off(block.insts.len() - INSTS_PER_UNIT);
            let exit = std::mem::replace(&mut block.exit, Exit::jump(rest, &[]));
            function[rest] = Block { params: Regs::new(), fuel: true, insts, exit };
            swapped.push(swapped[id.index()]);
        }
    }
    function.order_blocks_by(|id| swapped[id.index()]);
}

#[cfg(test)]
mod tests {
    use crate::passes::tests::program;
    use crate::*;

    fn charges(source: &str) -> usize {
        let module = compile(&program("", source), Options { optimise: true, ..Options::default() }).unwrap();
        module.to_string().matches("fuel").count()
    }

    #[test]
    fn charges_calls_iterations_and_long_blocks() {
        let long = vec!["rand 2"; 60].join(" + ");
        assert_eq!(charges(&long), 0);
        assert_eq!(charges("fun x -> x + 1"), 1);
        assert_eq!(charges("(rec f n -> if rand n = 0 then n else f (n + 1)) 1"), 1);
        assert_eq!(charges(&format!("fun () -> {long}")), 3);
    }
}
