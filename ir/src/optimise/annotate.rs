//! Records in each function the facts of its registers, for if-conversion and for the engines.
//!
//! First each [`Operand::Undefined`] becomes a constant, where possible one that adds nothing to the fact of
//! the parameter that it is passed to. After that a fact holds even of a value that does not matter.

use super::Context;
use super::flow::{Flow, Runs};
use super::slots::Slot;
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let mut flow = Flow::of(module, &context.bigs, Runs::Fuelled);
    let blocks = module.functions.iter().flat_map(|function| &function.blocks);
    if blocks.flat_map(Block::operands).any(|operand| operand == Operand::Undefined) {
        define(module, &flow);
        flow = Flow::of(module, &context.bigs, Runs::Fuelled);
    }
    module.change_each(|id, function| {
        function.facts = (0..function.registers).map(|reg| flow.fact(id, Reg(reg).into())).collect();
        false
    })
}

fn define(module: &mut Module, flow: &Flow) {
    let slots = &flow.classes.slots;
    let fill = |args: &mut Operands, targets: &[Slot]| {
        for (arg, &target) in args.iter_mut().zip(targets).filter(|(arg, _)| **arg == Operand::Undefined) {
            *arg = example(flow.slot_fact(target));
        }
    };
    let params_of =
        |id: FuncId, block: &Block| block.params.iter().map(|&param| slots.register(id, param)).collect();
    let blocks_of = |id: FuncId| module[id].blocks.iter().map(|block| params_of(id, block)).collect();
    let params: Vec<Vec<Vec<Slot>>> = module.ids().map(blocks_of).collect();
    for id in module.ids() {
        let results: Vec<Slot> = (0..module[id].results).map(|index| slots.result(id, index)).collect();
        for block in &mut module[id].blocks {
            block
                .exit
                .edges_mut()
                .iter_mut()
                .for_each(|edge| fill(&mut edge.args, &params[id.index()][edge.to.index()]));
            for (callee, args) in block.calls_mut() {
                if let Callee::Direct(callee) = callee {
                    fill(args, &params[callee.index()][0]);
                }
            }
            if let Exit::Return(values) = &mut block.exit {
                fill(values, &results);
            }
            block.map_operands(|value| if value == Operand::Undefined { Operand::Int(0) } else { value });
        }
    }
}

fn example(fact: Fact) -> Operand {
    let constants =
        [Operand::Int(0.clamp(fact.low, fact.high)), Operand::Bool(false), Operand::Nil, Operand::Unit];
    constants
        .into_iter()
        .find(|&constant| fact.may_be(Fact::of_constant(constant).kinds))
        .unwrap_or(Operand::Int(0))
}
