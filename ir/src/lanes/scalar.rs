//! The scalar code that goes with a circuit: what it is made from, and what finishes a lane that escapes.

use rustc_hash::FxHashMap;

use crate::analysis::ssa::predecessors;
use crate::*;

/// Inlines into `main` the functions that have loops and are not recursive, since a lane can escape only from
/// `main`. Every block keeps its fuel, and every register its fact.
pub fn inline_loops(module: &mut Module, max_size: usize) {
    let is_wanted = |id: FuncId| {
        let (mut reached, mut pending) = (vec![false; module.functions.len()], vec![id]);
        while let Some(caller) = pending.pop() {
            pending.extend(
                module[caller].callees().filter(|id| !std::mem::replace(&mut reached[id.index()], true)),
            );
        }
        let has_loop =
            |other: FuncId| (other == id || reached[other.index()]) && !Loops::of(&module[other]).is_empty();
        !reached[id.index()] && module.ids().any(has_loop)
    };
    let wanted: Vec<bool> = module.ids().map(is_wanted).collect();
    let mut main = std::mem::take(&mut module[FuncId::MAIN]);
    let mut next = BlockId::ENTRY;
    while next.index() < main.blocks.len() && main.size() <= max_size {
        end_without_tail_call(&mut main, next);
        let call = main[next].insts.iter().enumerate().find_map(|(at, inst)| match inst.op {
            Op::Call(Callee::Direct(callee)) if wanted[callee.index()] => Some((at, callee)),
            _ => None,
        });
        if let Some((at, callee)) = call {
            inline(&mut main, next, at, module[callee].clone());
        }
        next.0 += 1;
    }
    main.order_blocks();
    module[FuncId::MAIN] = main;
}

fn end_without_tail_call(function: &mut Function, block: BlockId) {
    if let Exit::TailCall(callee, args) = function[block].exit.clone() {
        let results = function.add_regs(function.results);
        function[block].exit = Exit::Return(results.iter().map(|&reg| reg.into()).collect());
        function[block].insts.push(Inst { results, op: Op::Call(callee), args });
    }
}

fn inline(main: &mut Function, block: BlockId, at: usize, mut callee: Function) {
    let insts = main[block].insts.split_off(at + 1);
    let call = main[block].insts.pop().expect("the call is there");
    let rest = BlockId(main.blocks.len() as u32);
    let entry = BlockId(rest.0 + 1);
    let exit = std::mem::replace(&mut main[block].exit, Exit::jump(entry, &call.args));
    main.blocks.push(Block { params: call.results, fuel: false, insts, exit });

    callee.ids().for_each(|id| end_without_tail_call(&mut callee, id));
    let mut copier = Copier::new(&callee);
    for block in &callee.blocks {
        let mut copy = copier.block(main, block);
        copy.exit.edges_mut().iter_mut().for_each(|edge| edge.to.0 += entry.0);
        if let Exit::Return(values) = &copy.exit {
            copy.exit = Exit::jump(rest, values);
        }
        main.blocks.push(copy);
    }
}

/// By block, in order, the registers that are assigned before it and read in it or after it.
pub fn live_in(function: &Function) -> Vec<Vec<Reg>> {
    let predecessors = predecessors(function);
    let mut homes = vec![BlockId::ENTRY; function.registers as usize];
    let mut readers = vec![Vec::new(); function.registers as usize];
    for (id, block) in function.ids().zip(&function.blocks) {
        let assigned = block.params.iter().chain(block.insts.iter().flat_map(|inst| &inst.results));
        assigned.for_each(|reg| homes[reg.index()] = id);
        block.operands().filter_map(Operand::reg).for_each(|reg| readers[reg.index()].push(id));
    }
    let mut live = vec![Vec::new(); function.blocks.len()];
    for (reg, mut pending) in (0..).map(Reg).zip(readers) {
        while let Some(block) = pending.pop() {
            if block != homes[reg.index()] && live[block.index()].last() != Some(&reg) {
                live[block.index()].push(reg);
                pending.extend(predecessors[block.index()].iter().map(|&(from, _)| from));
            }
        }
    }
    live
}

/// The program that goes on from `header` of `main`. Its input is the header's parameters and then its other live
/// registers, as a list of pairs.
///
/// Entering an inner loop from outside would make the graph irreducible. So the rest of each enclosing loop's turn
/// is a copy, which ends by entering that loop at its own header.
pub fn resume_at(module: &Module, header: BlockId) -> Module {
    let main = &module[FuncId::MAIN];
    let live = live_in(main);
    let state = |block: BlockId| main[block].params.iter().chain(&live[block.index()]).copied();
    let mut resumed = Function::new(main.name.clone(), 0, 1);

    let mut rest = resumed.push(BlockId::ENTRY, Op::Input, &[]);
    let mut args = Operands::new();
    for reg in state(header) {
        let to = Copier::new(main).reg(&mut resumed, reg);
        resumed[BlockId::ENTRY].insts.push(Inst::new(to, Op::Fst, &[rest]));
        rest = resumed.push(BlockId::ENTRY, Op::Snd, &[rest]);
        args.push(to.into());
    }
    resumed[BlockId::ENTRY].exit = Exit::Jump(Edge { to: BlockId(1), args });

    // Each copy is of a block, on the way from a header. It takes all its live registers as parameters.
    let mut copies = vec![(header, header)];
    while let Some(&(from_header, id)) = copies.get(resumed.blocks.len() - 1) {
        let mut block = Block { params: state(id).collect(), ..main[id].clone() };
        for edge in block.exit.edges_mut() {
            edge.args.extend(live[edge.to.index()].iter().map(|&reg| Operand::Reg(reg)));
            let target = (from_header.min(edge.to), edge.to);
            let place = copies.iter().position(|&copy| copy == target).unwrap_or_else(|| {
                copies.push(target);
                copies.len() - 1
            });
            edge.to = BlockId(place as u32 + 1);
        }
        let copy = Copier::new(main).block(&mut resumed, &block);
        resumed.blocks.push(copy);
    }
    resumed.order_blocks();
    let mut module = module.clone();
    module[FuncId::MAIN] = resumed;
    debug_assert_eq!(verify(&module), Ok(()));
    module
}

/// Makes the run record the bound and then the result of each draw. No tape may hold a value.
pub fn observe_draws(module: &mut Module) {
    for block in module.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        for inst in std::mem::take(&mut block.insts) {
            let seen =
                matches!(inst.op, Op::Rand | Op::RandFrom).then(|| [inst.args[0], inst.results[0].into()]);
            let observe = |value| Inst {
                results: Regs::new(),
                op: Op::Observe(0),
                args: Operands::from_slice(&[value]),
            };
            block.insts.push(inst);
            block.insts.extend(seen.into_iter().flatten().map(observe));
        }
    }
}

/// Copies code into another function, with new registers that have the same facts.
struct Copier<'a> {
    from: &'a Function,
    renamed: FxHashMap<Reg, Reg>,
}

impl<'a> Copier<'a> {
    fn new(from: &'a Function) -> Self {
        Copier { from, renamed: FxHashMap::default() }
    }

    fn reg(&mut self, into: &mut Function, reg: Reg) -> Reg {
        *self.renamed.entry(reg).or_insert_with(|| {
            into.facts.resize(into.registers as usize, Fact::ANY);
            into.facts.push(self.from.fact(reg.into()));
            into.add_reg()
        })
    }

    fn block(&mut self, into: &mut Function, block: &Block) -> Block {
        let mut copy = block.clone();
        let assigned = copy.params.iter_mut().chain(copy.insts.iter_mut().flat_map(|inst| &mut inst.results));
        assigned.for_each(|reg| *reg = self.reg(into, *reg));
        copy.map_operands(|operand| operand.reg().map_or(operand, |reg| self.reg(into, reg).into()));
        copy
    }
}
