//! The parts of the run's state that live in registers, and the ways in which a function fails.
//!
//! A failing function goes through two blocks. `fail` stores the fault, the fuel and the arena pointer.
//! `unwind` stores the random bits and returns, and is where a caller goes when its callee has failed.

use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use ir::{FuncId, Op};
use runtime::{Draw, Fault, Service, offset};
use smallvec::SmallVec;

use super::Translator;
use crate::abi::Scratch;
use crate::plan::{Plan, callees};

/// The words of the state that a function keeps in variables, by their offsets.
pub struct Carried(SmallVec<[(usize, Variable); 8]>);

/// The words that calls pass in registers, in order.
pub const THREADED: [usize; 2] = [offset::FUEL_SLICE, offset::ARENA_NEXT];
pub const GENERATOR: [usize; 4] =
    [offset::GENERATOR, offset::GENERATOR + 8, offset::GENERATOR + 16, offset::GENERATOR + 24];
pub const RANDOM: [usize; 5] = [offset::POOL, GENERATOR[0], GENERATOR[1], GENERATOR[2], GENERATOR[3]];

impl Carried {
    /// Random bits are worth their registers only in a loop. A generator that merely refills the pool is not.
    pub fn choose(plan: &Plan, id: FuncId, b: &mut FunctionBuilder) -> Carried {
        let function = &plan.module[id];
        let repeats = id == FuncId::MAIN
            || function.ids().any(|block| function[block].exit.edges().iter().any(|edge| edge.to <= block));
        let draws = |from_pool: bool| {
            function.insts().any(|inst| match inst.op {
                Op::Rand => matches!(Draw::of(inst.args[0], plan.paired), Draw::Bits(_)) == from_pool,
                op => op == Op::RandFrom && !from_pool,
            })
        };
        let needs_fuel = id != FuncId::MAIN
            || function.blocks.iter().any(|block| block.fuel)
            || callees(function).next().is_some();

        let mut offsets = SmallVec::<[usize; 8]>::new();
        offsets.extend(needs_fuel.then_some(offset::FUEL_SLICE));
        offsets.extend(plan.allocates.then_some(offset::ARENA_NEXT));
        offsets.extend((repeats && draws(true)).then_some(offset::POOL));
        offsets.extend((repeats && draws(false)).then_some(GENERATOR).into_iter().flatten());
        Carried(offsets.into_iter().map(|offset| (offset, b.declare_var(I64))).collect())
    }

    pub fn variable(&self, offset: usize) -> Option<Variable> {
        self.0.iter().find(|&&(carried, _)| carried == offset).map(|&(_, variable)| variable)
    }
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
        let nothing = self.constant(0);
        self.serve(Service::Refuel, nothing, nothing);
        self.enter(done, &[]);
        self.b.seal_block(done);
    }

    /// Ends the current block.
    pub(super) fn fail(&mut self, fault: Fault) {
        let (fail, code) = self.failure(fault);
        self.jump(fail, &[code]);
    }

    pub(super) fn fail_if(&mut self, condition: Value, fault: Fault) {
        let (fail, code) = self.failure(fault);
        self.jump_if(condition, fail, &[code]);
    }

    pub(super) fn fail_unless(&mut self, condition: Value, fault: Fault) {
        let (fail, code) = self.failure(fault);
        self.jump_unless(condition, fail, &[code]);
    }

    fn failure(&mut self, fault: Fault) -> (Block, Value) {
        let fail = self.fail.unwrap_or_else(|| {
            let fail = self.cold_block();
            self.b.append_block_param(fail, I64);
            fail
        });
        self.fail = Some(fail);
        let code = self.unit.faults.encode(fault);
        (fail, self.constant(code))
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
        if let Some(fail) = self.fail {
            self.b.switch_to_block(fail);
            self.set(Scratch::Fault.offset(), self.b.block_params(fail)[0]);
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
