//! Calls and returns, between compiled functions and to the runtime.

use cranelift::codegen::ir::{FuncRef, Function as Clif, Inst, SigRef};
use cranelift::codegen::isa::CallConv;
use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use cranelift_module::Module;
use ir::{Callee, Operand};
use runtime::word::CLOSURE;
use runtime::{Fault, Limit, Service};

use super::state::{RANDOM, THREADED};
use super::{Translator, Unit, Values, own_signature, signature};
use crate::abi::{self, FAILED, Scratch, Tier};

/// What a call instruction calls.
enum Target {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

impl Translator<'_, '_> {
    /// Translates a function other than `main`.
    pub(super) fn callee(&mut self, params: &[Value]) {
        let own = self.take_threaded(params);
        self.hold_words(self.function.params(), own);
        self.reload(&RANDOM);
        self.body();
        self.finish_failures(|this| {
            let negative = this.constant(u64::MAX);
            let results = vec![negative; this.b.func.signature.returns.len()];
            this.b.ins().return_(&results);
        });
    }

    /// Returns, or in `main`, ends the run.
    pub(super) fn give(&mut self, mut results: Values) {
        if let Some(tally) = self.tally {
            return self.jump(tally, &results);
        }
        self.spill(&RANDOM);
        self.pass_threaded(&mut results);
        self.b.ins().return_(&results);
    }

    /// A function's stack pointer never moves, so one check at its start does for all its calls.
    pub(super) fn check_stack(&mut self) {
        if self.function.insts().any(|inst| matches!(inst.op, ir::Op::Call(_))) {
            let (pointer, limit) =
                (self.b.ins().get_stack_pointer(I64), self.get(Scratch::StackLimit.offset()));
            let full = self.b.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.fail_if(full, Fault::StackFull);
        }
    }

    /// Gives the results. A call that `nests` counts against the depth.
    pub(super) fn call(&mut self, callee: Callee, args: &[Operand], nests: bool) -> Values {
        let counted = nests && self.unit.tier == Tier::General;
        if counted {
            let left = self.change_depth_left(-1);
            let too_deep = self.test(IntCC::SignedLessThan, left, 0);
            self.fail_if(too_deep, Limit::Stack.into());
        }
        let shared: &[usize] = if self.unit.plan.may_draw(callee) { &RANDOM } else { &[] };
        self.spill(shared);
        let call: Inst = match self.prepare(callee, args) {
            (Target::Direct(function), args) => self.b.ins().call(function, &args),
            (Target::Indirect(signature, code), args) => self.b.ins().call_indirect(signature, code, &args),
        };
        let returned = Values::from_slice(self.b.inst_results(call));
        self.reload(shared);
        let failed = self.test(IntCC::SignedLessThan, returned[returned.len() - self.threaded().len()], 0);
        self.unwind_if(failed);
        let results = self.take_threaded(&returned);
        if counted {
            self.change_depth_left(1);
        }
        Values::from_slice(results)
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Operand]) {
        if self.tally.is_some() {
            let results = self.call(callee, args, false);
            return self.give(results);
        }
        self.spill(&RANDOM);
        match self.prepare(callee, args) {
            (Target::Direct(function), args) => self.b.ins().return_call(function, &args),
            (Target::Indirect(signature, code), args) => {
                self.b.ins().return_call_indirect(signature, code, &args)
            }
        };
    }

    /// Has the runtime perform a service on two words, and gives the result.
    pub(super) fn serve(&mut self, service: Service, a: Value, b: Value) -> Value {
        let draws = matches!(service, Service::Rand | Service::RandFrom | Service::Presample);
        self.share_state(&[&THREADED, if draws { &RANDOM } else { &[] }], |this| {
            let args = [this.constant(service as u64), a, b];
            if this.is_cold() {
                this.call_stub(Stub::Serve, &args)
            } else {
                call_runtime(this.unit, &mut this.b, &args)
            }
        })
    }

    /// The same, on two or three operands.
    pub(super) fn serve_operands(&mut self, service: Service, operands: &[Operand]) -> Value {
        let words = self.words(operands);
        if let Some(&third) = words.get(2) {
            self.set(runtime::offset::THIRD, third);
        }
        self.serve(service, words[0], words[1])
    }

    /// Has the runtime start the next slice of fuel.
    pub(super) fn refuel(&mut self) {
        self.share_state(&[&THREADED], |this| this.call_stub(Stub::Refuel, &[]));
    }

    /// Makes a call to the runtime, which may read and write these words of the state, and gives its result.
    fn share_state(&mut self, shared: &[&[usize]], call: impl FnOnce(&mut Self)) -> Value {
        shared.iter().for_each(|offsets| self.spill(offsets));
        call(self);
        shared.iter().for_each(|offsets| self.reload(offsets));
        let result = self.get(Scratch::Result.offset());
        let failed = self.test(IntCC::Equal, result, FAILED.0);
        self.unwind_if(failed);
        result
    }

    fn call_stub(&mut self, stub: Stub, args: &[Value]) {
        let stub = self.unit.module.declare_func_in_func(self.unit.stubs[stub as usize], self.b.func);
        self.b.ins().call(stub, args);
    }

    pub(super) fn function_ref(&mut self, id: ir::FuncId) -> FuncRef {
        self.unit.module.declare_func_in_func(self.unit.functions[id.index()], self.b.func)
    }

    fn prepare(&mut self, callee: Callee, args: &[Operand]) -> (Target, Values) {
        let mut args = self.words(args);
        let target = match callee {
            Callee::Direct(id) => Target::Direct(self.function_ref(id)),
            Callee::Indirect => {
                let signature = self.b.import_signature(own_signature(self.unit.plan, 2, 1));
                Target::Indirect(signature, self.load(args[0], -(CLOSURE as i32)))
            }
        };
        self.pass_threaded(&mut args);
        (target, args)
    }

    fn threaded(&self) -> &'static [usize] {
        &THREADED[..1 + usize::from(self.unit.plan.allocates)]
    }

    fn pass_threaded(&mut self, values: &mut Values) {
        values.extend(self.threaded().iter().map(|&offset| self.get(offset)));
    }

    /// Takes the threaded words off the end of `values`, and gives the rest.
    fn take_threaded<'v>(&mut self, values: &'v [Value]) -> &'v [Value] {
        let (own, threaded) = values.split_at(values.len() - self.threaded().len());
        self.threaded().iter().zip(threaded).for_each(|(&offset, &value)| self.set(offset, value));
        own
    }

    fn change_depth_left(&mut self, by: i64) -> Value {
        let left = self.get(Scratch::DepthLeft.offset());
        let left = self.add(left, by);
        self.set(Scratch::DepthLeft.offset(), left);
        left
    }
}

/// A function through which cold blocks call [`abi::serve`]. It saves every register, so that a call which is
/// hardly ever made does not drive the caller's values onto the stack.
#[derive(Clone, Copy)]
pub enum Stub {
    /// Takes a service and two words.
    Serve,
    /// Takes nothing, since Cranelift would keep constant arguments in registers all through a loop.
    Refuel,
}

impl Stub {
    pub const ALL: [Stub; 2] = [Stub::Serve, Stub::Refuel];

    pub(super) fn signature(self) -> Signature {
        signature(CallConv::PreserveAll, if matches!(self, Stub::Serve) { 3 } else { 0 }, 0)
    }

    /// `clif` is empty.
    pub fn write(self, unit: &Unit, clif: &mut Clif, scratch: &mut FunctionBuilderContext) {
        clif.signature = self.signature();
        let mut b = FunctionBuilder::new(clif, scratch);
        let entry = b.create_block();
        b.append_block_params_for_function_params(entry);
        b.switch_to_block(entry);
        let args = match self {
            Stub::Serve => Values::from_slice(b.block_params(entry)),
            Stub::Refuel => {
                [Service::Refuel as i64, 0, 0].into_iter().map(|n| b.ins().iconst(I64, n)).collect()
            }
        };
        call_runtime(unit, &mut b, &args);
        b.ins().return_(&[]);
        b.seal_all_blocks();
        b.finalize(unit.module.target_config());
    }
}

fn call_runtime(unit: &Unit, b: &mut FunctionBuilder, args: &[Value]) {
    let args: Values = [b.ins().get_pinned_reg(I64)].into_iter().chain(args.iter().copied()).collect();
    let signature = b.import_signature(signature(unit.module.isa().default_call_conv(), args.len(), 0));
    let serve = b.ins().iconst(I64, abi::serve as *const () as i64);
    b.ins().call_indirect(signature, serve, &args);
}
