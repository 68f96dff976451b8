//! Runs a program in lanes, and finishes in scalar code the lanes that escape.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use frontend::core::Program;
use frontend::value::Value;
use ir::lanes::{self, Draws, LANES, Obstacle, Plan};
use runtime::lanes::{Batch, Bits, Counter, Drawn, Escaped};
use runtime::{Halt, Limit, Limits, Shape, Sharing, Stop};

use super::{Compiled, Engine, Error, Options, lower};

/// Lanes allocate nothing, so they are not used under a limit that a small program might reach in scalar code.
const LEAST_MEMORY: u64 = 1 << 20;

/// Whether to run in lanes a program that has a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lanes {
    /// If the cost model expects that to be faster.
    #[default]
    Auto,
    Never,
    Always,
}

/// A program that is ready to run in lanes, on any number of threads.
pub struct Sliced {
    plan: Plan,
    /// For the scalar code that lanes escape to.
    options: Options,
    /// That code, by the block where it starts. Few of them are ever needed.
    resumed: Vec<OnceLock<Compiled>>,
}

/// How a run ended.
pub type Ending = Result<Value, Halt>;

impl Sliced {
    /// For runs that share their bits with another program's, and that can be [repeated](LaneMachine::repeat).
    pub fn paired(
        program: &Program,
        options: &Options,
        mirrored: bool,
    ) -> Result<Result<Sliced, Obstacle>, Error> {
        let options = Options { paired: true, ..*options };
        Ok(Sliced::new(&lower(program, &options)?, options, Draws::Paired { mirrored }))
    }

    pub(super) fn new(module: &ir::Module, options: Options, draws: Draws) -> Result<Sliced, Obstacle> {
        if let Some(obstacle) = Sliced::ruled_out(module, &options) {
            return Err(obstacle);
        }
        let plan = lanes::plan(module, draws, runtime::lanes::trial)?;
        let plan = if options.lanes == Lanes::Always { plan } else { plan.if_faster()? };
        Ok(Sliced { resumed: (0..plan.blocks()).map(|_| OnceLock::new()).collect(), plan, options })
    }

    /// What stands in the way, if that is plain without trying.
    pub(super) fn ruled_out(module: &ir::Module, options: &Options) -> Option<Obstacle> {
        if options.lanes == Lanes::Never || !options.optimise {
            return Some(Obstacle::Unwanted);
        }
        (module.size() > lanes::MAX_MODULE_SIZE).then_some(Obstacle::Size)
    }

    #[cfg(test)]
    pub fn plan_mut(&mut self) -> &mut Plan {
        &mut self.plan
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// This, unless a run could reach one of these limits where a lane cannot escape.
    pub fn within(&self, limits: Limits) -> Result<&Sliced, Obstacle> {
        let fits = limits.fuel >= self.plan.circuit.fuel && limits.memory >= LEAST_MEMORY;
        if fits { Ok(self) } else { Err(Obstacle::Limits) }
    }

    fn sharing(&self) -> Sharing {
        Sharing {
            mirrored: self.plan.circuit.draws == Draws::Paired { mirrored: true },
            ..Sharing::default()
        }
    }

    fn resumed(&self, header: ir::BlockId) -> &Compiled {
        self.resumed[header.index()].get_or_init(|| {
            let module = self.plan.resume_at(header);
            // `Engine::Auto` would try the code out, with no state to start from.
            let compile =
                |engine| Compiled::of_module(module.clone(), false, &Options { engine, ..self.options });
            let engine = if self.options.engine == Engine::Vm { Engine::Vm } else { Engine::Jit };
            compile(engine)
                .or_else(|_| compile(Engine::Vm))
                .expect("a program with a circuit fits the VM's frames")
        })
    }
}

/// The memory and the random bits of one thread's runs in lanes.
pub struct LaneMachine<'a> {
    program: &'a Sliced,
    batch: Batch<'a>,
    counter: Counter<'a>,
    scalar: runtime::Machine,
    fuel: u64,
    seed: u64,
    /// The number of the run in the last batch's first lane.
    first: u64,
    /// The lanes of that batch that were finished in scalar code.
    finished: Vec<(Escaped, Ending)>,
}

/// How the lanes of a batch ended. Those in neither set diverged or were stuck.
#[derive(Clone, Copy)]
pub struct Terminations {
    pub ended: Bits,
    pub unresolved: Bits,
}

impl<'a> LaneMachine<'a> {
    /// The program is [`within`](Sliced::within) the limits.
    pub fn new(program: &'a Sliced, limits: Limits, stop: Stop) -> LaneMachine<'a> {
        let (circuit, fuel) = (&program.plan.circuit, limits.fuel.min(ir::MAX_FUEL));
        LaneMachine {
            program,
            batch: Batch::new(circuit, fuel, stop.clone()),
            counter: Counter::new(circuit),
            scalar: runtime::Machine::new(limits, stop),
            fuel,
            seed: 0,
            first: 0,
            finished: Vec::new(),
        }
    }

    /// The counts are the same with any.
    pub fn set_instructions(&mut self, instructions: runtime::lanes::InstructionSet) {
        self.batch.instructions = instructions;
    }

    /// Makes these runs on the stream of the first, and tells `sink` of them in no particular order. It breaks off
    /// if the sink does or the [`Stop`] comes due. The block must not then be counted, nor this machine used again.
    pub fn sample(
        &mut self,
        seed: u64,
        runs: Range<u64>,
        sink: &mut dyn FnMut(Ending, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.batch.reseed(seed, runs.start);
        for first in runs.clone().step_by(LANES) {
            let wanted = (runs.end - first).min(LANES as u64) as usize;
            self.run_batch(seed, first, wanted)?;
            if wanted == LANES {
                self.counter.add(&self.batch, &Bits::ALL);
            } else {
                self.counter.add(&self.batch, &Bits::first(wanted));
            }
            self.finished.drain(..).try_for_each(|(_, ending)| sink(ending, 1))?;
        }
        self.counter.drain(|ending, times| sink(ending.map_err(halt), times))
    }

    /// Makes the batch of runs that starts with this number, on a stream of its own. `None` if the stop comes due.
    pub fn run(&mut self, seed: u64, first: u64) -> Option<Terminations> {
        self.batch.reseed(seed, first);
        self.run_batch(seed, first, LANES).continue_value()?;
        let ended = *self.batch.plane(self.program.plan.circuit.returned);
        let mut lanes = Terminations { ended, unresolved: Bits::default() };
        for (escaped, ending) in &self.finished {
            match ending {
                Ok(_) => lanes.ended.set(escaped.lane),
                Err(Halt::Unresolved(_)) => lanes.unresolved.set(escaped.lane),
                Err(_) => {}
            }
        }
        Some(lanes)
    }

    /// The lanes of the last [`run`](Self::run) that gave `true`.
    pub fn trues(&self) -> Bits {
        let mut trues = self.batch.trues();
        let finished = self.finished.iter().filter(|(_, ending)| ending.as_ref().is_ok_and(Value::is_true));
        finished.for_each(|(escaped, _)| trues.set(escaped.lane));
        trues
    }

    /// The lanes of the last [`run`](Self::run) that were finished in scalar code.
    pub fn escaped(&self) -> impl Iterator<Item = usize> {
        self.finished.iter().map(|(escaped, _)| escaped.lane)
    }

    /// Of a lane of the last [`run`](Self::run).
    pub fn ending(&self, lane: usize) -> Ending {
        if let Some((_, ending)) = self.finished.iter().find(|(escaped, _)| escaped.lane == lane) {
            return ending.clone();
        }
        let halted =
            self.program.plan.circuit.halts.iter().find(|(_, mask)| self.batch.plane(*mask).get(lane));
        halted.map_or_else(|| Ok(self.batch.result(lane)), |&(how, _)| Err(halt(how)))
    }

    /// The draws of a lane of a paired program's last [`run`](Self::run), in order. `None` if the stop comes due,
    /// or they are too many to record.
    pub fn repeat(&mut self, lane: usize) -> Option<Vec<Drawn>> {
        let mut draws = self.batch.draws(lane)?;
        let Some((escaped, _)) = self.finished.iter().find(|(escaped, _)| escaped.lane == lane) else {
            return Some(draws);
        };
        let mut module = self.program.plan.resume_at(escaped.header);
        lanes::observe_draws(&mut module);
        let code = vm::Bytecode::new(&module, true).ok()?;
        self.scalar.reseed(self.seed, self.first + lane as u64, self.program.sharing());
        if self.scalar.resume(&code, escaped.state.clone()).err() == Some(Halt::Stopped) {
            return None;
        }
        let numbers = self.scalar.record().map(|(_, number)| match number.shape() {
            Shape::Int(small) => Some(small.max(0).unsigned_abs().into()),
            Shape::Big(big) => Some(big.to_ibig().try_into().unwrap_or_default()),
            _ => None,
        });
        let numbers: Vec<dashu_int::UBig> = numbers.collect::<Option<_>>()?;
        let positive = numbers.as_chunks().0.iter().filter(|[bound, _]| !bound.is_zero());
        draws.extend(positive.cloned().map(|[bound, value]| Drawn { bound, value }));
        (!self.scalar.record_overflowed()).then_some(draws)
    }

    /// Runs a batch, and finishes those of its first `wanted` lanes that escape.
    ///
    /// A batch keeps only a bound on its lanes' fuel. So each gets the whole limit in scalar code, and the fuel is
    /// counted exactly in the rare case that the sum might be too much.
    #[inline]
    fn run_batch(&mut self, seed: u64, first: u64, wanted: usize) -> ControlFlow<()> {
        (self.seed, self.first) = (seed, first);
        self.finished.clear();
        self.batch.run()?;
        let mut fuel_used = None;
        for escaped in self.batch.take_escaped().into_iter().filter(|escaped| escaped.lane < wanted) {
            let code = self.program.resumed(escaped.header).code();
            self.scalar.reseed(seed, first + escaped.lane as u64, self.program.sharing());
            let mut ending = self.scalar.resume(code, escaped.state.clone()).map(|value| value.to_value());
            let left = self.fuel - self.scalar.fuel_used();
            match ending {
                Err(Halt::Stopped) => return ControlFlow::Break(()),
                Err(Halt::Unresolved(_)) => {}
                _ if escaped.most_fuel <= left => {}
                _ => match fuel_used.get_or_insert_with(|| self.batch.fuel_used()) {
                    None => return ControlFlow::Break(()),
                    Some(used) if used[escaped.lane] > left => ending = Err(Halt::Unresolved(Limit::Fuel)),
                    Some(_) => {}
                },
            }
            self.finished.push((escaped, ending));
        }
        ControlFlow::Continue(())
    }
}

fn halt(halt: lanes::Halt) -> Halt {
    match halt {
        lanes::Halt::Diverged => Halt::Diverged,
        lanes::Halt::Stuck(span) => Halt::Stuck(span.into()),
    }
}
