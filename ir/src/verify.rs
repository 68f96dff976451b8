//! Checks the invariants of the IR. Debug builds do so after lowering and after each pass.

use crate::analysis::dominators::Dominators;
use crate::*;

/// Names the first invariant that `module` breaks. They are:
///
/// - `main` has no parameters and one result, and nothing mentions it;
/// - no function has more than [`MAX_PARAMS`] parameters or [`MAX_RESULTS`] results;
/// - the code of a closure has two parameters and one result;
/// - no edge leads to the entry, and one from an earlier block leads to each other block;
/// - an edge that does not lead to a later block leads to one that dominates it;
/// - each register is assigned once, before every use of it on every path;
/// - instructions, edges, calls and returns have the right numbers of operands and results;
/// - an [`Operand::Int`] is small.
pub fn verify(module: &Module) -> Result<(), String> {
    let main = &module[FuncId::MAIN];
    ensure(main.params().is_empty() && main.results == 1, "main has the wrong signature")?;
    module.ids().try_for_each(|id| {
        let function = &module[id];
        let checked = verify_graph(function).and_then(|()| Verifier::new(module, function).run());
        checked.map_err(|fault| format!("{fault}, in\n{id}{function}"))
    })
}

fn ensure(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_string()) }
}

fn verify_graph(function: &Function) -> Result<(), String> {
    let mut reached = vec![false; function.blocks.len()];
    for id in function.ids() {
        ensure(id == BlockId::ENTRY || reached[id.index()], "no earlier block leads to a block")?;
        for edge in function[id].exit.edges() {
            ensure((1..reached.len()).contains(&edge.to.index()), "an edge leads to the entry or nowhere")?;
            ensure(edge.args.len() == function[edge.to].params.len(), "an edge has the wrong arguments")?;
            reached[edge.to.index()] = true;
        }
    }
    Ok(())
}

struct Verifier<'a> {
    module: &'a Module,
    function: &'a Function,
    dominators: Dominators,
    /// The block of each register that has been assigned so far.
    homes: Vec<Option<BlockId>>,
}

impl<'a> Verifier<'a> {
    fn new(module: &'a Module, function: &'a Function) -> Self {
        let homes = vec![None; function.registers as usize];
        Verifier { module, function, dominators: Dominators::of(function), homes }
    }

    fn run(mut self) -> Result<(), String> {
        let function = self.function;
        ensure(
            function.params().len() <= MAX_PARAMS && function.results <= MAX_RESULTS,
            "too wide a signature",
        )?;
        let enters_once = |from: BlockId| {
            let mut edges = function[from].exit.edges().iter();
            edges.all(|edge| edge.to > from || self.dominators.dominates(edge.to, from))
        };
        let reducible = function.ids().all(enters_once);
        ensure(reducible, "a loop has two entries")?;
        for (id, block) in function.ids().zip(&function.blocks) {
            self.assign(&block.params, id)?;
            for inst in &block.insts {
                inst.args.iter().try_for_each(|&arg| self.read(arg, id))?;
                let results = self.results(inst.op, inst.args.len())?;
                ensure(inst.results.len() == results, "an instruction has the wrong results")?;
                self.assign(&inst.results, id)?;
            }
            block.exit.operands().try_for_each(|operand| self.read(operand, id))?;
            let results = match &block.exit {
                Exit::Return(values) => values.len(),
                Exit::TailCall(callee, args) => self.results(Op::Call(*callee), args.len())?,
                _ => function.results,
            };
            ensure(results == function.results, "a return or a tail call has the wrong results")?;
        }
        Ok(())
    }

    fn assign(&mut self, regs: &[Reg], block: BlockId) -> Result<(), String> {
        regs.iter().try_for_each(|reg| match self.homes.get_mut(reg.index()) {
            Some(home @ None) => {
                *home = Some(block);
                Ok(())
            }
            _ => Err(format!("{reg} is assigned twice or out of range")),
        })
    }

    fn read(&self, operand: Operand, block: BlockId) -> Result<(), String> {
        match operand {
            Operand::Reg(reg) => match self.homes.get(reg.index()) {
                Some(&Some(home)) if self.dominators.dominates(home, block) => Ok(()),
                _ => Err(format!("{reg} may be unassigned in {block}")),
            },
            Operand::Int(value) => {
                ensure((SMALL_MIN..=SMALL_MAX).contains(&value), "an integer is not small")
            }
            Operand::Function(code) => self.closure_code(code),
            _ => Ok(()),
        }
    }

    /// How many results `op` has, provided that it takes this many operands.
    fn results(&self, op: Op, operands: usize) -> Result<usize, String> {
        use Op::*;
        let (expected, results) = match op {
            Call(Callee::Direct(id)) => {
                self.callee(id).map(|callee| (callee.params().len(), callee.results))?
            }
            Closure(code) => self.closure_code(code).map(|()| (operands.max(1), 1))?,
            Input => (0, 1),
            Select | PowMod | ReducedMul | Word(WordOp::Quot | WordOp::Rem | WordOp::Join) => (3, 1),
            Word(WordOp::Limb(_) | WordOp::Small) => (1, 1),
            Word(_) => (2, 1),
            RandWord => (0, 1),
            Store | InRange(_) => (2, 0),
            Arith(_) | Compare(_) | Same | Equal | Logic(_) | Pair | Call(Callee::Indirect) => (2, 1),
            AllocN | Offset | Before | Element | Seek | RandFrom => (2, 1),
            Presample | Observe(_) | Require(_) => (1, 0),
            Not | Fst | Snd | Inl | Inr | IsInr | Left | Right | Capture(..) | Alloc | Load => (1, 1),
            Rand | AllocTape | Peek | Is(_) | IsUnboxed => (1, 1),
        };
        if operands == expected { Ok(results) } else { Err(format!("`{op}` has the wrong operands")) }
    }

    fn closure_code(&self, id: FuncId) -> Result<(), String> {
        let code = self.callee(id)?;
        ensure(code.params().len() == 2 && code.results == 1, "the code of a closure has the wrong signature")
    }

    fn callee(&self, id: FuncId) -> Result<&Function, String> {
        let function = self.module.functions.get(id.index()).filter(|_| id != FuncId::MAIN);
        function.ok_or_else(|| format!("{id} cannot be called"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::passes::tests::program;

    /// The fault that is found once `damage` is done to the `main` of a small program with a join.
    fn fault(damage: impl FnOnce(&mut [Block])) -> String {
        let mut module =
            compile(&program("", "1 + (if rand 1 = 0 then rand 2 else 3)"), Options::default()).unwrap();
        damage(&mut module[FuncId::MAIN].blocks);
        verify(&module).unwrap_err().split(',').next().unwrap().to_string()
    }

    #[test]
    fn names_the_invariant_that_is_broken() {
        assert!(
            fault(|blocks| blocks[3].insts[0].args[0] = blocks[1].insts[0].results[0].into())
                .ends_with("may be unassigned in b3")
        );
        assert!(
            fault(|blocks| blocks[2].insts = blocks[1].insts.clone())
                .ends_with("assigned twice or out of range")
        );
        assert_eq!(
            fault(|blocks| blocks[2].exit = Exit::jump(BlockId(3), &[])),
            "an edge has the wrong arguments"
        );
        assert_eq!(fault(|blocks| blocks[2].exit = Exit::jump(BlockId(1), &[])), "a loop has two entries");
        assert_eq!(fault(|blocks| blocks[0].exit = Exit::Diverge), "no earlier block leads to a block");
        assert_eq!(fault(|blocks| blocks[3].insts[0].args.clear()), "`add` has the wrong operands");
        assert_eq!(
            fault(|blocks| blocks[3].insts[0].args[0] = Operand::Int(i64::MAX)),
            "an integer is not small"
        );
    }
}
