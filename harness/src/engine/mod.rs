//! Compiles a program for either engine, and runs it.
//!
//! # What is trusted
//!
//! The engines check nothing in a typed [`Program`], which only the type checker and the derivations listed
//! beside it can make. Applying a typed context to a subject of another type is undefined behaviour. Any
//! untyped program is safe.

mod lanes;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use frontend::core::Program;
use ir::lanes::Draws;
pub use ir::lanes::{LANES, Obstacle};
pub use ir::{Inspection, pass_names};
pub use runtime::lanes::{Bits, Drawn, InstructionSet};
pub use runtime::{BigRef, Shape, Sharing, Sink, ValueRef};
use runtime::{Code, Halt, Limits, Stop};

pub use self::lanes::{Ending, LaneMachine, Lanes, Sliced, Terminations};

/// Which engine runs a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The JIT where the job is long enough to repay compiling, and the machine allows it.
    #[default]
    Auto,
    Vm,
    Jit,
}

/// How to compile. The engine changes only the speed: one seed gives the same runs on both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    pub engine: Engine,
    /// About how many runs there will be, for [`Engine::Auto`] to choose by.
    pub runs: u64,
    /// Without this, compiling for the VM takes microseconds.
    pub optimise: bool,
    /// How many values to append to each new tape.
    pub presample: u32,
    /// Whether its runs are to share random bits with another program's. Only then does [`Sharing`] apply.
    pub paired: bool,
    /// Unlike the engine, this changes which runs a seed gives.
    pub lanes: Lanes,
}

impl Options {
    fn for_ir(&self) -> ir::Options {
        ir::Options { optimise: self.optimise, presample: self.presample, keep_tapes: self.paired }
    }
}

impl Default for Options {
    fn default() -> Self {
        Options {
            engine: Engine::Auto,
            runs: 1,
            optimise: true,
            presample: 0,
            paired: false,
            lanes: Lanes::Auto,
        }
    }
}

/// A program that is ready to run, on any number of threads.
pub struct Compiled {
    backend: Backend,
    typed: bool,
    fallback: Option<String>,
    /// What a circuit can be made from. Short jobs need none, so that waits until it is asked for.
    source: Result<Box<(ir::Module, Options)>, Obstacle>,
    sliced: OnceLock<Result<Box<Sliced>, Obstacle>>,
}

enum Backend {
    Vm(vm::Bytecode),
    Jit(Box<jit::Native>),
}

/// Why a program could not be compiled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl Compiled {
    pub fn new(program: &Program, options: &Options) -> Result<Compiled, Error> {
        let module = lower(program, options)?;
        let obstacle =
            if options.paired { Some(Obstacle::Unwanted) } else { Sliced::ruled_out(&module, options) };
        let source = obstacle.map_or_else(|| Ok(Box::new((module.clone(), *options))), Err);
        Ok(Compiled { source, ..Compiled::of_module(module, program.typed, options)? })
    }

    fn of_module(module: ir::Module, typed: bool, options: &Options) -> Result<Compiled, Error> {
        let compiled = |backend, fallback| Compiled {
            backend,
            typed,
            fallback,
            source: Err(Obstacle::Unwanted),
            sliced: OnceLock::new(),
        };
        let native = |module| jit::Native::new(module, options.paired).map(Box::new).map(Backend::Jit);
        if options.engine == Engine::Jit && jit::is_within_reach(&module) {
            return Ok(compiled(native(module).map_err(Error::no_jit)?, None));
        }
        let bytecode = vm::Bytecode::new(&module, options.paired).map_err(Error::new)?;
        let wants_jit = match options.engine {
            Engine::Auto => repays_the_jit(&bytecode, module.size(), options.runs),
            engine => engine == Engine::Jit,
        };
        if !wants_jit {
            return Ok(compiled(Backend::Vm(bytecode), None));
        }
        Ok(match native(module) {
            Ok(native) => compiled(native, None),
            Err(cause) => compiled(Backend::Vm(bytecode), Some(cause.to_string())),
        })
    }

    /// The engine that runs it: never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        match self.backend {
            Backend::Vm(_) => Engine::Vm,
            Backend::Jit(_) => Engine::Jit,
        }
    }

    /// Why the VM runs it although the JIT was wanted. [`Engine::Jit`] gives way only to a huge program.
    pub fn fallback(&self) -> Option<&str> {
        self.fallback.as_deref()
    }

    /// The same program in lanes, or why its runs under these limits are made one at a time.
    pub fn lanes(&self, limits: Limits) -> Result<&Sliced, Obstacle> {
        let (module, options) = self.source.as_deref().map_err(|&obstacle| obstacle)?;
        let options = Options { engine: self.engine(), ..*options };
        let sliced = self.sliced.get_or_init(|| Sliced::new(module, options, Draws::Alone).map(Box::new));
        sliced.as_ref().map_err(|&obstacle| obstacle)?.within(limits)
    }

    #[inline]
    fn code(&self) -> &dyn Code {
        match &self.backend {
            Backend::Vm(bytecode) => bytecode,
            Backend::Jit(native) => native.as_ref(),
        }
    }
}

/// Whether `runs` runs would take the VM longer than the JIT takes to compile `size` instructions.
///
/// It measures the job by the fuel of a few trial runs, which never outlast the compiling that they might
/// save. No clock is read, so the choice is always the same.
fn repays_the_jit(bytecode: &vm::Bytecode, size: usize, runs: u64) -> bool {
    const TRIALS: u64 = 8;
    // In units of fuel on the VM, which take about ten nanoseconds.
    const COMPILING_ANYTHING: u64 = 80_000;
    const COMPILING_AN_INSTRUCTION: u64 = 2000;
    // What takes no fuel: starting a run, and about one pass over the code.
    let unmetered = 2 + size as u64 / 16;

    let cost = COMPILING_ANYTHING + COMPILING_AN_INSTRUCTION * size as u64;
    // The fuel that the trials burn if the two are level.
    let trials = runs.clamp(1, TRIALS);
    let mut left = (cost / runs.max(1)).saturating_sub(unmetered) * trials;
    let mut machine = runtime::Machine::new(Limits::default(), Stop::default());
    (0..trials).any(|_| {
        machine.set_limits(Limits { fuel: left, ..Limits::default() });
        let unresolved = left == 0 || matches!(machine.run(bytecode), Err(Halt::Unresolved(_)));
        left -= machine.fuel_used();
        unresolved
    })
}

fn lower(program: &Program, options: &Options) -> Result<ir::Module, Error> {
    ir::compile(program, options.for_ir()).map_err(Error::new)
}

/// A form that a program takes on its way to being run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ir,
    Bytecode,
    Clif,
    Asm,
    Lanes,
}

/// What the compiler makes of a program, as text: that of `stage`, or else the IR after each run of the pass
/// that `inspection` names.
pub fn dump(
    program: &Program,
    options: &Options,
    stage: Stage,
    inspection: Inspection,
) -> Result<String, Error> {
    let (module, shown) = ir::inspect(program, options.for_ir(), inspection).map_err(Error::new)?;
    if inspection.after.is_some() {
        return Ok(shown);
    }
    match stage {
        Stage::Lanes => Ok(match Sliced::new(&module, *options, Draws::Alone) {
            Ok(sliced) => format!(
                "lanes: an estimated {:.1} times as fast as scalar code\n{}",
                sliced.plan().speedup,
                sliced.plan().circuit
            ),
            Err(obstacle) => format!("scalar: {obstacle}"),
        }),
        Stage::Ir => Ok(module.to_string()),
        Stage::Bytecode => Ok(vm::Bytecode::new(&module, options.paired).map_err(Error::new)?.to_string()),
        Stage::Clif => jit::list(module, options.paired, jit::Listing::Clif).map_err(Error::no_jit),
        Stage::Asm => jit::list(module, options.paired, jit::Listing::Asm).map_err(Error::no_jit),
    }
}

/// The memory and the random bits of one thread's runs. It allocates nothing until it is used.
pub struct Machine(runtime::Machine);

impl Machine {
    pub fn new(limits: Limits, stop: Stop) -> Machine {
        Machine(runtime::Machine::new(limits, stop))
    }

    /// Also forgets the last run.
    pub fn set_limits(&mut self, limits: Limits) {
        self.0.set_limits(limits);
    }

    pub fn set_stop(&mut self, stop: Stop) {
        self.0.set_stop(stop);
    }

    /// Starts the numbered stream of a seed. Streams are independent, and each run continues the current one.
    #[inline]
    pub fn reseed(&mut self, seed: u64, stream: u64, sharing: Sharing) {
        self.0.reseed(seed, stream, sharing);
    }

    #[inline(always)]
    pub fn run(&mut self, program: &Compiled) -> Result<ValueRef<'_>, Halt> {
        self.0.run(program.code())
    }

    /// Runs `subject`, then `context`, and then calls the second's result on the first's.
    ///
    /// # Panics
    /// Unless both were compiled for [`Engine::Vm`], or if the context is typed and the subject is not.
    #[inline(always)]
    pub fn apply(&mut self, context: &Compiled, subject: &Compiled) -> Result<ValueRef<'_>, Halt> {
        assert!(subject.typed || !context.typed, "an untyped subject needs a context that checks");
        let (Backend::Vm(context), Backend::Vm(subject)) = (&context.backend, &subject.backend) else {
            panic!("only the VM can link programs that were compiled apart")
        };
        self.0.run(&vm::Application { context, subject })
    }

    /// Makes `runs` runs on the stream `block` of `seed`, and tells `sink` of them in no particular order.
    /// It breaks off if the sink does or the [`Stop`] comes due, and the block must not then be counted.
    pub fn sample(
        &mut self,
        program: &Compiled,
        seed: u64,
        block: u64,
        runs: u64,
        sink: &mut Sink,
    ) -> ControlFlow<()> {
        self.0.sample(program.code(), seed, block, runs, sink)
    }

    /// What the last run observed, with the sites, in order. It is there even if the run halted.
    #[inline]
    pub fn record(&self) -> impl ExactSizeIterator<Item = (u32, ValueRef<'_>)> + Clone {
        self.0.record()
    }

    /// Whether the last run observed more than its record holds.
    #[inline]
    pub fn record_overflowed(&self) -> bool {
        self.0.record_overflowed()
    }

    #[inline]
    pub fn fuel_used(&self) -> u64 {
        self.0.fuel_used()
    }

    /// Whether the last run took any random bit.
    #[inline]
    pub fn drew(&self) -> bool {
        self.0.drew()
    }
}

impl Error {
    fn new(cause: impl fmt::Display) -> Error {
        Error(cause.to_string())
    }

    fn no_jit(cause: jit::Unavailable) -> Error {
        Error(format!("the JIT cannot be used: {cause}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
