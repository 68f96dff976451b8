//! The sampling loop, which is compiled around the body of `main`.

use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use ir::{Inst, Op};
use runtime::{Service, Tally, offset};

use super::Translator;
use super::state::{RANDOM, THREADED, needs_fuel};
use crate::abi::{FAILED, Scratch, Tier};

impl Translator<'_, '_> {
    /// Runs until all runs are counted, or one fails or has a result with no slot in the tally.
    pub(super) fn sampling_loop(&mut self, state: Value) {
        // Rust expects the pinned register to be preserved, and Cranelift does not do that.
        let callers_pinned = self.b.ins().get_pinned_reg(I64);
        let saved = self.b.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
        self.b.ins().stack_store(I64, callers_pinned, saved, 0);
        self.b.ins().set_pinned_reg(state);
        let leave = |this: &mut Self, runs: Value, result: Value| {
            this.set(Scratch::Runs.offset(), runs);
            this.set(Scratch::Result.offset(), result);
            let callers_pinned = this.b.ins().stack_load(I64, I64, saved, 0);
            this.b.ins().set_pinned_reg(callers_pinned);
            this.b.ins().return_(&[]);
        };

        self.reload(&RANDOM);
        let all_runs = self.get(Scratch::Runs.offset());
        let (start, [runs]) = self.block();
        self.enter(start, &[all_runs]);
        self.begin_run();
        let (tally, [result]) = self.block();
        self.tally = Some(tally);
        self.body();

        let (done, [runs_left, last_result]) = self.block();
        self.b.set_cold_block(done);
        self.b.switch_to_block(tally);
        self.count(result, runs, done);
        let fewer = self.add(runs, -1);
        self.jump_if(fewer, start, &[fewer]);
        self.enter(done, &[fewer, result]);
        self.spill(&THREADED);
        self.spill(&RANDOM);
        leave(self, runs_left, last_result);

        self.finish_failures(|this| {
            let failed = this.constant(FAILED.0);
            leave(this, runs, failed);
        });
    }

    /// Resets the fuel, the arena and the record, unless no run can have touched them.
    fn begin_run(&mut self) {
        let served = self.unit.tier == Tier::General
            || self.unit.plan.module.functions.iter().flat_map(ir::Function::insts).any(may_be_served);
        if served || needs_fuel(self.unit.plan, ir::FuncId::MAIN) {
            let fuel = self.get(offset::FUEL_FIRST_SLICE);
            self.set(offset::FUEL_SLICE, fuel);
            self.set(offset::FUEL_GRANTED, fuel);
        }
        if served || self.unit.plan.allocates {
            let start = self.get(offset::ARENA_START);
            self.set(offset::ARENA_NEXT, start);
        }
        if self.unit.plan.observes {
            let empty = self.constant(0);
            self.set(offset::RECORD_LEN, empty);
        }
    }

    /// Adds one to the result's slot, or leaves by `done` if it has none.
    fn count(&mut self, result: Value, runs: Value, done: Block) {
        let slot = self.add(result, Tally::BIAS as i64);
        let slots = self.get(Scratch::TallySlots.offset());
        let outside = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, slot, slots);
        self.jump_if(outside, done, &[runs, result]);

        let first_lane = self.shl(slot, Tally::LANES.ilog2().into());
        let lane = self.and(runs, Tally::LANES as i64 - 1);
        let index = self.b.ins().iadd(first_lane, lane);
        let offset = self.mul(index, size_of::<u64>() as i64);
        let counts = self.get(Scratch::TallyCounts.offset());
        let address = self.b.ins().iadd(counts, offset);
        self.increment(address, 0);
    }
}

/// Whether, on small integers, it may have the runtime allocate or burn fuel in a run that goes on.
fn may_be_served(inst: &Inst) -> bool {
    !matches!(inst.op, Op::Arith(_) | Op::Rand) && Service::of(inst.op, &inst.args).is_some()
}
