//! From IR to Cranelift's: functions, blocks and the edges between them.
#![forbid(unsafe_code)]

mod arith;
mod call;
mod data;
mod divide;
mod emit;
mod held;
mod random;
mod sampler;
mod state;
mod walk;
mod words;

use cranelift::codegen::ir::{BlockArg, Function as Clif};
use cranelift::codegen::isa::CallConv;
use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use ir::{Edge, Exit, Fact, Function, Inst, Kinds, Logic, Loops, Op, Operand};
use runtime::word::Cell;
use runtime::{Fault, Halt, Service};
use smallvec::SmallVec;

pub use self::call::Stub;
use self::held::Held;
use self::state::Carried;
use crate::abi::Tier;
use crate::plan::Plan;

/// What the functions of one image share.
pub struct Unit<'a> {
    plan: &'a Plan,
    tier: Tier,
    /// See [`walk`].
    cell_spacing: Option<usize>,
    pub module: &'a mut JITModule,
    pub functions: Vec<FuncId>,
    /// By [`Stub`].
    pub stubs: [FuncId; 2],
    /// For each function, a closure with no captures, whose code is filled in at the end.
    pub closures: Vec<Cell>,
    /// By code.
    pub faults: Vec<Fault>,
}

struct Translator<'a, 'u> {
    unit: &'a mut Unit<'u>,
    b: FunctionBuilder<'a>,
    function: &'u Function,
    loops: Loops,
    blocks: Vec<Block>,
    held: Vec<Option<Held>>,
    /// For each register, whether anything but `Fst` and `Snd` reads it.
    used_whole: Vec<bool>,
    /// See [`walk::steps`].
    steps: Vec<Option<ir::Reg>>,
    carried: Carried,
    /// In `main`, the block that takes the result of a run.
    tally: Option<Block>,
    /// The cold blocks by which it fails, once there is a use for them: see [`state`].
    failures: Vec<(Block, Fault)>,
    unwind: Option<Block>,
}

type Values = SmallVec<[Value; 8]>;

impl<'a> Unit<'a> {
    pub fn declare(plan: &'a Plan, tier: Tier, module: &'a mut JITModule) -> Unit<'a> {
        let signatures: Vec<_> = plan.module.ids().map(|id| signature_of(plan, module, id)).collect();
        let mut declare =
            |signature: &_| module.declare_anonymous_function(signature).expect("it has no name to clash");
        Unit {
            plan,
            tier,
            cell_spacing: walk::spacing(&plan.module),
            stubs: Stub::ALL.map(|stub| declare(&stub.signature())),
            functions: signatures.iter().map(declare).collect(),
            closures: vec![Cell::default(); signatures.len()],
            faults: Vec::new(),
            module,
        }
    }
}

fn signature_of(plan: &Plan, module: &JITModule, id: ir::FuncId) -> Signature {
    match id {
        ir::FuncId::MAIN => signature(module.isa().default_call_conv(), 1, 0),
        _ => own_signature(plan, plan.module[id].params().len(), plan.module[id].results),
    }
}

/// As [`crate::abi`] describes.
fn own_signature(plan: &Plan, params: usize, results: usize) -> Signature {
    let threaded = 1 + usize::from(plan.allocates);
    signature(CallConv::Tail, params + threaded, results + threaded)
}

fn signature(call_conv: CallConv, params: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: vec![AbiParam::new(I64); results],
        call_conv,
    }
}

/// Translates a function into `clif`, which is empty. `main` becomes the sampling loop.
pub fn function(unit: &mut Unit, id: ir::FuncId, clif: &mut Clif, scratch: &mut FunctionBuilderContext) {
    let function = &unit.plan.module[id];
    clif.signature = signature_of(unit.plan, unit.module, id);
    let mut b = FunctionBuilder::new(clif, scratch);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let params = Values::from_slice(b.block_params(entry));

    let loops = Loops::of(function);
    let mut translator = Translator {
        carried: Carried::choose(unit.plan, id, &loops, &mut b),
        loops,
        blocks: function.blocks.iter().map(|_| b.create_block()).collect(),
        held: vec![None; function.registers as usize],
        used_whole: data::used_whole(function),
        steps: walk::steps(function),
        unit,
        b,
        function,
        tally: None,
        failures: Vec::new(),
        unwind: None,
    };
    if id == ir::FuncId::MAIN {
        translator.sampling_loop(params[0]);
    } else {
        translator.callee(&params);
    }
    translator.b.seal_all_blocks();
    translator.b.finalize(translator.unit.module.target_config());
}

impl Translator<'_, '_> {
    /// Goes on from the current block to the function's body, whose parameters are held already.
    fn body(&mut self) {
        let function = self.function;
        for (block, &clif_block) in function.blocks.iter().zip(&self.blocks).skip(1) {
            for &param in &block.params {
                let value = self.b.append_block_param(clif_block, I64);
                self.held[param.index()] = Some(Held::parameter(self.fact(param), value));
            }
        }
        self.check_stack();
        self.jump(self.blocks[0], &[]);
        for (id, block) in function.ids().zip(&function.blocks) {
            self.b.switch_to_block(self.blocks[id.index()]);
            if block.fuel {
                self.burn_fuel();
            }
            block.insts.iter().for_each(|inst| self.inst(inst));
            self.exit(id);
        }
    }

    fn inst(&mut self, inst: &Inst) {
        let args = &inst.args[..];
        let result = match inst.op {
            Op::Arith(op) => self.arith(op, args[0], args[1], self.fact(inst.results[0])),
            Op::ReducedMul => self.reduced_mul(args),
            Op::Word(op) => self.on_words(op, args),
            Op::Compare(compare) => self.compare(compare, args[0], args[1]),
            Op::Same => self.same(args[0], args[1]),
            Op::Equal => self.equal(args[0], args[1]),
            Op::Not => self.not(args[0]),
            Op::Logic(op) => {
                let (a, b) = (self.bit(args[0]), self.bit(args[1]));
                Held::Bit(match op {
                    Logic::And => self.b.ins().band(a, b),
                    Logic::Or => self.b.ins().bor(a, b),
                    Logic::Xor => self.b.ins().bxor(a, b),
                })
            }
            Op::Select => self.select(args[0], args[1], args[2], self.fact(inst.results[0])),

            Op::Pair => self.pair(args[0], args[1]),
            Op::Fst => self.field(args[0], runtime::word::PAIR, 0),
            Op::Snd => self.second(args[0], inst.results[0]),
            Op::Inl | Op::Inr => self.inject(inst.op == Op::Inr, args[0]),
            Op::IsInr => self.is_inr(args[0]),
            Op::Left | Op::Right => self.payload(inst.op == Op::Right, args[0], inst.results[0]),
            Op::Closure(code) => self.closure(code, args),
            Op::Capture(_, index) => self.field(args[0], runtime::word::CLOSURE, 1 + index as usize),
            Op::Call(callee) => {
                let results = self.call(callee, args, true);
                return self.hold_words(&inst.results, &results);
            }
            Op::Alloc => self.reference(args[0]),
            Op::Load => self.field(args[0], runtime::word::OBJECT, 1),
            Op::Store => return self.assign(args[0], args[1]),
            Op::InRange(span) => return self.check_index(args[0], args[1], span),
            Op::Element => self.element(args[0], args[1]),

            Op::Rand => self.rand(args[0], self.unit.plan.paired),
            Op::RandWord => self.rand_word(),
            Op::RandFrom => self.rand_from(args[0], args[1]),
            Op::Observe(site) => return self.observe(site, args[0]),
            Op::Is(kinds) if let Some(answer) = self.is(kinds, args[0]) => answer,
            Op::IsUnboxed => self.is_unboxed(args[0]),
            Op::Require(span) => {
                let holds = self.condition(args[0]);
                return self.fail_unless(holds, Fault::Halt(Halt::Stuck(span.into())));
            }
            op => {
                let (service, operands) = Service::of(op, args).expect("the rest are services");
                Held::Word(self.serve_operands(service, &operands[..args.len().max(2)]))
            }
        };
        if let Some(reg) = inst.results.first() {
            self.held[reg.index()] = Some(result);
        }
    }

    fn exit(&mut self, block: ir::BlockId) {
        match &self.function[block].exit {
            Exit::Jump(edge) => {
                let args = self.edge_args(edge);
                self.b.ins().jump(self.blocks[edge.to.index()], &args);
            }
            Exit::Branch(condition, edges) => self.branch(block, *condition, edges),
            Exit::Return(results) => {
                let results = self.words(results);
                self.give(results);
            }
            Exit::TailCall(callee, args) => self.tail_call(*callee, args),
            Exit::Diverge => self.fail(Fault::Halt(Halt::Diverged)),
            Exit::Stuck(span) => self.fail(Fault::Halt(Halt::Stuck((*span).into()))),
        }
    }

    /// Cranelift lays out the second target of a branch next. That should be the one that stays in the loop, so
    /// that an iteration takes only one jump, and otherwise the one that the IR lists first.
    fn branch(&mut self, block: ir::BlockId, condition: Operand, edges: &[Edge; 2]) {
        let next = self
            .loops
            .continuing_edge(self.function, block)
            .unwrap_or(usize::from(edges[1].to < edges[0].to));
        let [(far, far_args), (near, near_args)] =
            [&edges[1 - next], &edges[next]].map(|edge| (self.blocks[edge.to.index()], self.edge_args(edge)));
        let goes_far = if next == 1 { self.held(condition) } else { self.not(condition) };
        let goes_far = self.condition_of(goes_far);
        self.b.ins().brif(goes_far, far, &far_args, near, &near_args);
    }

    fn edge_args(&mut self, edge: &Edge) -> SmallVec<[BlockArg; 8]> {
        let params = &self.function[edge.to].params;
        edge.args
            .iter()
            .zip(params)
            .map(|(&arg, &param)| self.argument(arg, self.fact(param)).into())
            .collect()
    }

    /// What the optimiser has proved of an operand.
    fn fact(&self, operand: impl Into<Operand>) -> Fact {
        self.function.fact(operand.into())
    }

    /// Whether an operand that is an integer might be a big one.
    fn may_be_big(&self, operand: Operand) -> bool {
        self.unit.tier == Tier::General && self.fact(operand).may_be(Kinds::BIG)
    }
}
