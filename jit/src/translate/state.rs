//! The parts of the run's state that live in registers, and the ways in which a function fails.
//!
//! A failing function stores its fault's code, then the fuel and the arena pointer, and then goes to `unwind`.
//! That stores the random bits and returns, and is where a caller goes when its callee has failed.

use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use ir::{FuncId, Loops, Op};
use runtime::{Draw, Fault, offset};
use smallvec::SmallVec;

use super::Translator;
use crate::abi::Scratch;
use crate::plan::{Plan, callees, is_tuned};

/// The words of the state that a function keeps in variables, by their offsets.
pub struct Carried(SmallVec<[(usize, Variable); 8]>);

/// The words that calls pass in registers, in order.
pub const THREADED: [usize; 2] = [offset::FUEL_SLICE, offset::ARENA_NEXT];
pub const GENERATOR: [usize; 4] =
    [offset::GENERATOR, offset::GENERATOR + 8, offset::GENERATOR + 16, offset::GENERATOR + 24];
pub const RANDOM: [usize; 5] = [offset::POOL, GENERATOR[0], GENERATOR[1], GENERATOR[2], GENERATOR[3]];

impl Carried {
    /// Random bits are worth their registers only in a loop. The generator's four must also be wanted in the
    /// deepest loop, and not be driven onto the stack by calls.
    pub fn choose(plan: &Plan, id: FuncId, loops: &Loops, b: &mut FunctionBuilder) -> Carried {
        let function = &plan.module[id];
        if !is_tuned(function) {
            return Carried(SmallVec::new());
        }
        let depth = |block| loops.depth(block) + usize::from(id == FuncId::MAIN);
        let deepest_draw = |from_pool: bool| {
            let draws = |inst: &ir::Inst| match inst.op {
                Op::Rand => matches!(Draw::of(inst.args[0], plan.paired), Draw::Bits(_)) == from_pool,
                op => matches!(op, Op::RandFrom | Op::RandWord) && !from_pool,
            };
            function
                .ids()
                .filter(|&block| function[block].insts.iter().any(draws))
                .map(depth)
                .max()
                .unwrap_or(0)
        };
        let deepest = loops.deepest() + usize::from(id == FuncId::MAIN);
        let generator_pays = deepest_draw(false) >= deepest.max(1) && callees(function).next().is_none();
        let mut offsets = SmallVec::<[usize; 8]>::new();
        offsets.extend(needs_fuel(plan, id).then_some(offset::FUEL_SLICE));
        offsets.extend(plan.allocates.then_some(offset::ARENA_NEXT));
        offsets.extend((deepest_draw(true) > 0).then_some(offset::POOL));
        offsets.extend(generator_pays.then_some(GENERATOR).into_iter().flatten());
        Carried(offsets.into_iter().map(|offset| (offset, b.declare_var(I64))).collect())
    }

    fn variable(&self, offset: usize) -> Option<Variable> {
        self.0.iter().find(|&&(carried, _)| carried == offset).map(|&(_, variable)| variable)
    }
}

/// Whether a function burns fuel or passes it on.
pub fn needs_fuel(plan: &Plan, id: FuncId) -> bool {
    let function = &plan.module[id];
    id != FuncId::MAIN || function.blocks.iter().any(|block| block.fuel) || callees(function).next().is_some()
}

impl Translator<'_, '_> {
    /// A word of the state, from wherever this function keeps it.
    pub(super) fn get(&mut self, offset: usize) -> Value {
        match self.carried.variable(offset) {
            Some(variable) => self.b.use_var(variable),
            None => self.load_state(offset),
        }
    }

    pub(super) fn set(&mut self, offset: usize, value: Value) {
        match self.carried.variable(offset) {
            Some(variable) => self.b.def_var(variable, value),
            None => self.store_state(offset, value),
        }
    }

    /// Stores those of these words that are in variables, for other code to see.
    pub(super) fn spill(&mut self, offsets: &[usize]) {
        for &offset in offsets {
            if let Some(variable) = self.carried.variable(offset) {
                let value = self.b.use_var(variable);
                self.store_state(offset, value);
            }
        }
    }

    pub(super) fn reload(&mut self, offsets: &[usize]) {
        for &offset in offsets {
            if let Some(variable) = self.carried.variable(offset) {
                let value = self.load_state(offset);
                self.b.def_var(variable, value);
            }
        }
    }

    fn load_state(&mut self, offset: usize) -> Value {
        let state = self.b.ins().get_pinned_reg(I64);
        self.load(state, offset as i32)
    }

    fn store_state(&mut self, offset: usize, value: Value) {
        let state = self.b.ins().get_pinned_reg(I64);
        self.store(state, offset as i32, value);
    }

    pub(super) fn burn_fuel(&mut self) {
        let fuel = self.get(offset::FUEL_SLICE);
        let fuel = self.add(fuel, -1);
        self.set(offset::FUEL_SLICE, fuel);
        let (done, []) = self.block();
        let enough = self.test(IntCC::SignedGreaterThanOrEqual, fuel, 0);
        self.usually_jump_if(enough, done, &[]);
        self.refuel();
        self.enter(done, &[]);
        self.b.seal_block(done);
    }

    /// Ends the current block.
    pub(super) fn fail(&mut self, fault: Fault) {
        let failure = self.failure(fault);
        self.jump(failure, &[]);
    }

    pub(super) fn fail_if(&mut self, condition: Value, fault: Fault) {
        let failure = self.failure(fault);
        self.jump_if(condition, failure, &[]);
    }

    pub(super) fn fail_unless(&mut self, condition: Value, fault: Fault) {
        let failure = self.failure(fault);
        self.jump_unless(condition, failure, &[]);
    }

    /// A block for this fault, so that loading its code is no part of the path that does not fail.
    fn failure(&mut self, fault: Fault) -> Block {
        const WORTH_SHARING: usize = 8;
        if let Some(&(block, _)) =
            self.failures.iter().rev().take(WORTH_SHARING).find(|known| known.1 == fault)
        {
            return block;
        }
        let block = self.cold_block();
        self.failures.push((block, fault));
        block
    }

    pub(super) fn unwind_if(&mut self, condition: Value) {
        let unwind = self.unwind_block();
        self.jump_if(condition, unwind, &[]);
    }

    fn unwind_block(&mut self) -> Block {
        let unwind = self.unwind.unwrap_or_else(|| self.cold_block());
        *self.unwind.insert(unwind)
    }

    /// Fills in the blocks for failing, if anything uses them. `leave` must end the last.
    pub(super) fn finish_failures(&mut self, leave: impl FnOnce(&mut Self)) {
        if !self.failures.is_empty() {
            let fail = self.cold_block();
            for (block, fault) in std::mem::take(&mut self.failures) {
                self.b.switch_to_block(block);
                let code = self.constant(self.unit.faults.len() as u64);
                self.unit.faults.push(fault);
                self.set(Scratch::Fault.offset(), code);
                self.jump(fail, &[]);
            }
            self.b.switch_to_block(fail);
            self.spill(&THREADED);
            let unwind = self.unwind_block();
            self.jump(unwind, &[]);
        }
        if let Some(unwind) = self.unwind {
            self.b.switch_to_block(unwind);
            self.spill(&RANDOM);
            leave(self);
        }
    }
}
