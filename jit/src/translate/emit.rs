//! Shorthands for Cranelift's instructions. Every value here has 64 bits, except a condition.

use cranelift::codegen::ir::BlockArg;
use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use smallvec::SmallVec;

use super::Translator;

/// Each makes a method that takes a value and a constant.
macro_rules! with_constant {
    ($($name:ident = $instruction:ident),*) => {
        $(pub(super) fn $name(&mut self, a: Value, b: i64) -> Value {
            self.b.ins().$instruction(a, b)
        })*
    };
}

impl Translator<'_, '_> {
    with_constant! {
        add = iadd_imm_s, mul = imul_imm_s, and = band_imm_s, or = bor_imm_s,
        shl = ishl_imm_s, ushr = ushr_imm_s, sshr = sshr_imm_s, rotl = rotl_imm_s
    }

    pub(super) fn constant(&mut self, bits: u64) -> Value {
        self.b.ins().iconst(I64, bits as i64)
    }

    pub(super) fn test(&mut self, test: IntCC, a: Value, b: u64) -> Value {
        self.b.ins().icmp_imm_s(test, a, b as i64)
    }

    /// Whether the bits of `a` under `mask` are `expected`.
    pub(super) fn has_bits(&mut self, a: Value, mask: u64, expected: u64) -> Value {
        let bits = self.and(a, mask as i64);
        self.test(IntCC::Equal, bits, expected)
    }

    pub(super) fn load(&mut self, address: Value, offset: i32) -> Value {
        self.b.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, address: Value, offset: i32, value: Value) {
        self.b.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    /// Adds one to a word in memory, and gives what it was.
    pub(super) fn increment(&mut self, address: Value, offset: i32) -> Value {
        let before = self.load(address, offset);
        let after = self.add(before, 1);
        self.store(address, offset, after);
        before
    }

    /// A block with `N` parameters.
    pub(super) fn block<const N: usize>(&mut self) -> (Block, [Value; N]) {
        let block = self.b.create_block();
        (block, std::array::from_fn(|_| self.b.append_block_param(block, I64)))
    }

    /// A block that is laid out of the way.
    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.b.create_block();
        self.b.set_cold_block(block);
        block
    }

    pub(super) fn jump(&mut self, to: Block, args: &[Value]) {
        self.b.ins().jump(to, &block_args(args));
    }

    /// Jumps, and goes on emitting there.
    pub(super) fn enter(&mut self, to: Block, args: &[Value]) {
        self.jump(to, args);
        self.b.switch_to_block(to);
    }

    /// Jumps if `condition` is not zero, and goes on emitting for the case that it is.
    pub(super) fn jump_if(&mut self, condition: Value, to: Block, args: &[Value]) {
        let rest = self.continuation();
        self.b.ins().brif(condition, to, &block_args(args), rest, &[]);
        self.resume_at(rest);
    }

    pub(super) fn jump_unless(&mut self, condition: Value, to: Block, args: &[Value]) {
        let rest = self.continuation();
        self.b.ins().brif(condition, rest, &[], to, &block_args(args));
        self.resume_at(rest);
    }

    /// Jumps if `condition` is not zero, and goes on emitting, out of the way, for the rare case that it is.
    pub(super) fn usually_jump_if(&mut self, condition: Value, to: Block, args: &[Value]) {
        self.jump_if(condition, to, args);
        self.turn_cold();
    }

    pub(super) fn turn_cold(&mut self) {
        self.b.set_cold_block(self.b.current_block().expect("there is one"));
    }

    pub(super) fn is_cold(&self) -> bool {
        self.b.current_block().is_some_and(|block| self.b.func.layout.is_cold(block))
    }

    /// A block that is as cold as the current one.
    fn continuation(&mut self) -> Block {
        if self.is_cold() { self.cold_block() } else { self.b.create_block() }
    }

    /// Nothing else leads to a continuation, and saying so now spares the builder a parameter for each variable.
    fn resume_at(&mut self, continuation: Block) {
        self.b.seal_block(continuation);
        self.b.switch_to_block(continuation);
    }
}

fn block_args(values: &[Value]) -> SmallVec<[BlockArg; 4]> {
    values.iter().map(|&value| value.into()).collect()
}
