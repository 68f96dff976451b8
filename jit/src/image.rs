//! One tier of a program in executable memory: making it, entering it and freeing it.

use std::fmt::Write;
use std::ops::Range;
use std::sync::{LazyLock, Mutex};

use cranelift::codegen::Context;
use cranelift::codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift::prelude::{Configurable, FunctionBuilderContext, settings};
use cranelift_jit::{
    ArenaMemoryProvider, BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule,
    SystemMemoryProvider,
};
use cranelift_module::{FuncId, Module, ModuleReloc};
use runtime::word::Cell;
use runtime::{Failed, Fault, STACK_MARGIN, State, Tally, Word};

use crate::abi::{FAILED, NOTED, Scratch, Tier};
use crate::plan::{Plan, is_tuned};
use crate::translate::{self, Stub, Unit};
use crate::{Listing, Unavailable};

/// No frame is smaller than a return address and a frame pointer.
const MIN_FRAME: u64 = 16;

/// Address space for code, all in one stretch so that every call is within reach of its target.
const CODE_BYTES_PER_INSTRUCTION: usize = 2 << 10;
const CODE_BYTES: Range<usize> = 1 << 20..1 << 30;

static HOST: LazyLock<Result<Host, Unavailable>> = LazyLock::new(host);

/// Cranelift's code generator for this machine, with its optimiser and without.
struct Host {
    tuned: OwnedTargetIsa,
    plain: OwnedTargetIsa,
}

pub type Table<'a> = &'a mut [[u64; Tally::LANES]];

pub struct Image {
    tier: Tier,
    entry: unsafe extern "C" fn(*mut State),
    faults: Vec<Fault>,
    /// For each function, a closure with no captures. The code holds their addresses.
    _closures: Vec<Cell>,
    /// The lock is never taken: it only lets threads share what is needed for nothing but dropping.
    _memory: Mutex<Memory>,
}

/// A dropped `JITModule` leaks its code.
struct Memory(Option<JITModule>);

impl Image {
    /// If asked, it also lists each function.
    pub fn new(
        plan: &Plan,
        tier: Tier,
        mut listing: Option<(Listing, &mut String)>,
    ) -> Result<Image, Unavailable> {
        let host = HOST.as_ref().map_err(Clone::clone)?;
        let mut memory = Memory::reserve(host, plan.module.size())?;
        let module = memory.0.as_mut().expect("it is there until it is dropped");
        let mut unit = Unit::declare(plan, tier, module);
        let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());

        for (stub, id) in Stub::ALL.into_iter().zip(unit.stubs) {
            stub.write(&unit, &mut context.func, &mut scratch);
            define(unit.module, &*host.plain, id, &mut context)?;
            context.clear();
        }
        for id in plan.module.ids() {
            translate::function(&mut unit, id, &mut context.func, &mut scratch);
            context.set_disasm(matches!(listing, Some((Listing::Asm, _))));
            let isa = if is_tuned(&plan.module[id]) { &host.tuned } else { &host.plain };
            define(unit.module, &**isa, unit.functions[id.index()], &mut context)?;
            if let Some((_, text)) = &mut listing {
                let asm = context.compiled_code().and_then(|code| code.vcode.clone());
                let name = plan.module[id].name.as_deref().unwrap_or_default();
                let body = asm.unwrap_or_else(|| context.func.to_string());
                writeln!(text, ";; {id} {name}\n{body}").expect("a string takes anything");
            }
            context.clear();
        }

        let Unit { module, functions, mut closures, faults, .. } = unit;
        module.finalize_definitions().map_err(Unavailable::new)?;
        for (closure, &function) in closures.iter_mut().zip(&functions) {
            closure.0[0] = module.get_finalized_function(function) as u64;
        }
        let main = module.get_finalized_function(functions[ir::FuncId::MAIN.index()]);
        // SAFETY: `main` is translated as the sampling loop, with this signature.
        let entry = unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut State)>(main) };
        Ok(Image { tier, entry, faults, _closures: closures, _memory: Mutex::new(memory) })
    }

    /// Runs the sampling loop on the state's own stack, whatever the calling thread has.
    /// It gives the result of the last run, and calls `outgrown` if that needs the general tier.
    #[inline(always)]
    pub fn enter(
        &self,
        state: &mut State,
        table: Table,
        runs: &mut u64,
        outgrown: impl FnOnce(),
    ) -> Result<Word, Failed> {
        let stack = state.stack()?;
        let no_room = (stack.start + STACK_MARGIN) as u64;
        let perhaps_too_deep = match self.tier {
            Tier::Speculative => (stack.end as u64).saturating_sub(MIN_FRAME * state.max_depth()),
            Tier::General => 0,
        };
        *Scratch::StackLimit.of(state) = no_room.max(perhaps_too_deep);
        *Scratch::DepthLeft.of(state) = state.max_depth();
        *Scratch::Runs.of(state) = *runs;
        *Scratch::TallyCounts.of(state) = table.as_mut_ptr() as u64;
        *Scratch::TallySlots.of(state) = table.len() as u64;

        // SAFETY: the stack is the engine's to use, and the code checks it before it calls, with a margin
        // that holds any one frame and the runtime's. The scratch words are set, and nothing unwinds.
        unsafe { on_stack(stack, || (self.entry)(state)) };

        *runs = *Scratch::Runs.of(state);
        let (result, code) = (Word(*Scratch::Result.of(state)), *Scratch::Fault.of(state));
        if result != FAILED {
            return Ok(result);
        } else if code == NOTED {
            return Err(Failed);
        }
        let fault = &self.faults[code as usize];
        if matches!(fault, Fault::Retry) || matches!(fault, Fault::StackFull) && perhaps_too_deep > no_room {
            outgrown();
            return Err(state.fail(Fault::Retry));
        }
        Err(state.fail(*fault))
    }
}

/// Compiles the function in `context`, and places its code.
fn define(
    module: &mut JITModule,
    isa: &dyn TargetIsa,
    id: FuncId,
    context: &mut Context,
) -> Result<(), Unavailable> {
    let compiled = context.compile(isa, &mut Default::default()).map(drop);
    compiled.map_err(|error| Unavailable(format!("Cranelift failed: {:?}", error.inner)))?;
    let code = &context.compiled_code().expect("it has just been compiled").buffer;
    if code.frame_layout().is_none_or(|frame| frame.frame_to_fp_offset as usize > STACK_MARGIN / 2) {
        return Err(Unavailable::new("a function has too many values in use at once"));
    }
    let relocations: Vec<_> =
        code.relocs().iter().map(|reloc| ModuleReloc::from_mach_reloc(reloc, &context.func, id)).collect();
    module
        .define_function_bytes(id, code.alignment.into(), code.data(), &relocations)
        .map_err(Unavailable::new)
}

impl Memory {
    fn reserve(host: &Host, instructions: usize) -> Result<Memory, Unavailable> {
        let bytes = (instructions * CODE_BYTES_PER_INSTRUCTION).clamp(CODE_BYTES.start, CODE_BYTES.end);
        let mut builder = JITBuilder::with_isa(host.tuned.clone(), cranelift_module::default_libcall_names());
        let provider = ArenaMemoryProvider::new_with_size(bytes)
            .map_err(|error| Unavailable(format!("there is no room for machine code ({error})")))?;
        builder.memory_provider(Box::new(provider));
        Ok(Memory(Some(JITModule::new(builder))))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: code runs only while its image is borrowed, and no value that outlives a run is called.
            unsafe { module.free_memory() };
        }
    }
}

fn host() -> Result<Host, Unavailable> {
    if !(CAN_SWITCH_STACKS && cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")))) {
        return Err(Unavailable::new("it needs Unix on x86-64 or AArch64"));
    }
    try_executable_memory()?;
    Ok(Host { tuned: isa("speed")?, plain: isa("none")? })
}

fn isa(opt_level: &str) -> Result<OwnedTargetIsa, Unavailable> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", opt_level),
        ("enable_pinned_reg", "true"),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
    ] {
        flags.set(name, value).map_err(Unavailable::new)?;
    }
    let builder = cranelift_native::builder().map_err(Unavailable::new)?;
    builder.finish(settings::Flags::new(flags)).map_err(Unavailable::new)
}

/// The provider that images use panics if the system refuses, while this one says so.
fn try_executable_memory() -> Result<(), Unavailable> {
    let mut provider = SystemMemoryProvider::new();
    let granted = provider.allocate(1, 1, JITMemoryKind::Executable).is_ok()
        && provider.finalize(BranchProtection::None).is_ok();
    // SAFETY: nothing was put there.
    unsafe { provider.free_memory() };
    if granted { Ok(()) } else { Err(Unavailable::new("this system does not grant executable memory")) }
}

psm::psm_stack_manipulation! {
    yes {
        const CAN_SWITCH_STACKS: bool = true;

        /// # Safety
        /// As for [`psm::on_stack`].
        #[inline]
        unsafe fn on_stack(stack: Range<usize>, run: impl FnOnce()) {
            // SAFETY: by the contract above.
            unsafe { psm::on_stack(stack.start as *mut u8, stack.len(), run) }
        }
    }
    no {
        const CAN_SWITCH_STACKS: bool = false;

        unsafe fn on_stack(_: Range<usize>, _: impl FnOnce()) {
            unreachable!("no image can be made here")
        }
    }
}
