//! Turns a function's calls of itself into jumps.
//!
//! Applies to tail calls, and to calls whose result is returned as it is or only has a number added to it:
//! the function then carries the sum along, and adds it to what it returns at last. Addition has no effect
//! and integers are unbounded, so the order of the additions cannot be seen.

use smallvec::smallvec;

use super::Context;
use crate::*;

const ADD: Op = Op::Arith(Arith::Add);

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    module.change_each(|id, function| {
        let this = Callee::Direct(id);
        let mut changed = false;
        for block in &mut function.blocks {
            changed |= make_tail_call(block, this);
        }
        // A tail call of another function would have to nest, to have the sum added.
        let leaves = |block: &Block| matches!(block.exit, Exit::TailCall(callee, _) if callee != this);
        let sums = function.blocks.iter().any(|block| addend(block, this).is_some())
            && !function.blocks.iter().any(leaves);
        let repeats = |block: &Block| matches!(block.exit, Exit::TailCall(callee, _) if callee == this);
        if !sums && !function.blocks.iter().any(repeats) {
            return changed;
        }
        make_loop(function, this, sums);
        true
    })
}

fn make_tail_call(block: &mut Block, this: Callee) -> bool {
    let Exit::Return(values) = &block.exit else { return false };
    let is_returned = |call: &mut Inst| {
        call.op == Op::Call(this)
            && call.results.iter().map(|&reg| Operand::Reg(reg)).eq(values.iter().copied())
    };
    let Some(call) = block.insts.pop_if(is_returned) else { return false };
    block.exit = Exit::TailCall(this, call.args);
    true
}

/// The `a` of a block that ends by returning `a + this(…)`.
fn addend(block: &Block, this: Callee) -> Option<Operand> {
    let ([.., call, add], Exit::Return(values)) = (&block.insts[..], &block.exit) else { return None };
    if call.op != Op::Call(this) || add.op != ADD || values[..] != [add.results[0].into()] {
        return None;
    }
    let result = Operand::Reg(call.results[0]);
    match add.args[..] {
        [a, b] | [b, a] if a == result && b != result => Some(b),
        _ => None,
    }
}

fn make_loop(function: &mut Function, this: Callee, sums: bool) {
    let header = function.add_block(function.params().len());
    function.blocks.swap(BlockId::ENTRY.index(), header.index());
    let mut args: Operands = function.params().iter().map(|&param| param.into()).collect();
    let sum = sums.then(|| function.add_reg());
    function[header].params.extend(sum);
    args.extend(sum.map(|_| Operand::Int(0)));
    function[BlockId::ENTRY].exit = Exit::Jump(Edge { to: header, args });
    for id in function.ids() {
        let mut sum = sum.map(Operand::Reg);
        if let (Some(so_far), Some(addend)) = (sum, addend(&function[id], this)) {
            let block = &mut function[id];
            block.insts.pop();
            block.exit = Exit::TailCall(this, block.insts.pop().expect("it ends with the call").args);
            sum = Some(function.push(id, ADD, &[so_far, addend]));
        }
        function[id].exit = match (std::mem::take(&mut function[id].exit), sum) {
            (Exit::TailCall(callee, mut args), _) if callee == this => {
                args.extend(sum);
                Exit::Jump(Edge { to: header, args })
            }
            (Exit::Return(values), Some(sum)) => {
                Exit::Return(smallvec![function.push(id, ADD, &[sum, values[0]])])
            }
            (exit, _) => exit,
        };
    }
    function.order_blocks();
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn makes_a_loop_of_a_tail_call() {
        let source = "(rec f n -> if n < 2 then n else f (n / 2)) (rand 99)";
        assert_snapshot!(after("tail_calls tidy", source), @"
        f0 main() -> 1:
          r0 = rand 99
          tail call[f1] f1, r0

        f1 f(r0, r1) -> 1:
          jump b1(r1)
        b1(r2):
          r3 = lt r2, 2
          branch r3, b2, b3
        b2:
          return r2
        b3:
          r4 = quot r2, 2
          jump b1(r4)
        ");
    }

    #[test]
    fn carries_a_sum_along() {
        let source = "(rec f n -> if n = 0 then 7 else n + f (n - 1)) (rand 9)";
        assert_snapshot!(after("tail_calls tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          tail call[f1] f1, r0

        f1 f(r0, r1) -> 1:
          jump b1(r1, 0)
        b1(r2, r3):
          r4 = eq r2, 0
          branch r4, b2, b3
        b2:
          r5 = add r3, 7
          return r5
        b3:
          r6 = add r2, -1
          r7 = add r3, r2
          jump b1(r6, r7)
        ");
    }

    #[test]
    fn keeps_the_order_of_effects() {
        let source = "(rec f n -> if n = 0 then 7 else rand 3 + f (n - 1)) (rand 9)";
        assert_snapshot!(after("tail_calls tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          tail call[f1] f1, r0

        f1 f(r0, r1) -> 1:
          r2 = eq r1, 0
          branch r2, b1, b2
        b1:
          return 7
        b2:
          r3 = add r1, -1
          r4 = call[f1] f1, r3
          r5 = rand 3
          r6 = add r5, r4
          return r6
        ");
    }
}
