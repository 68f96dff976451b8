//! What every command starts from: the common flags, the threads, and Ctrl-C.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use frontend::core::Program;
use frontend::source::Sources;
use harness::engine::{self, Compiled, Engine, Lanes};
use harness::sample::{Sampler, Shard};
use harness::{Limits, Stop, exact};
use sha2::{Digest, Sha256};

use crate::cli::{Exit, args, output};
use crate::failure::{Failure, Result};
use crate::results::{self, Document, Origin};
use crate::sweep::Sweep;

static WINDS_UP: AtomicBool = AtomicBool::new(false);

pub struct Session {
    pub json: bool,
    pub seed: u64,
    pub seed_is_fresh: bool,
    pub sweep: Sweep,
    pub alpha: f64,
    pub engine: Engine,
    pub lanes: Lanes,
    pub limits: Limits,
    pub presample: u32,
    /// Comes due on Ctrl-C.
    pub stop: Stop,
}

impl Session {
    pub fn start(flags: args::Common) -> Session {
        let defaults = Limits::default();
        let mut sweep = Sweep::default();
        flags.set.into_iter().for_each(|(name, values)| sweep.set(&name, values));
        Session {
            json: flags.json,
            seed: flags.seed.unwrap_or_else(harness::sample::fresh_seed),
            seed_is_fresh: flags.seed.is_none(),
            sweep,
            alpha: flags.alpha,
            engine: match flags.engine {
                args::Engine::Auto => Engine::Auto,
                args::Engine::Vm => Engine::Vm,
                args::Engine::Jit => Engine::Jit,
            },
            lanes: if flags.scalar { Lanes::Never } else { Lanes::Auto },
            limits: Limits {
                fuel: flags.fuel.unwrap_or(defaults.fuel),
                memory: flags.memory.unwrap_or(defaults.memory),
            },
            presample: flags.presample,
            stop: catch_interrupts(),
        }
    }

    /// From now on Ctrl-C lets the work wind up and report. Before, there is nothing to wait for.
    pub fn wind_up_on_interrupt(&self) {
        WINDS_UP.store(true, Ordering::Relaxed);
    }

    /// Prints a result, in the form that was asked for.
    pub fn report<D: Document>(&self, result: &D, text: impl FnOnce(&D) -> String) -> Result<()> {
        if self.json {
            output::print_json(&results::Envelope::of(result))
        } else {
            output::print(&text(result))
        }
    }

    pub fn engine_options(&self, runs: u64) -> engine::Options {
        engine::Options {
            engine: self.engine,
            lanes: self.lanes,
            runs,
            presample: self.presample,
            ..Default::default()
        }
    }

    /// Compiles for a job of about `runs` runs, and says so if the JIT was wanted and cannot run.
    pub fn compile(&self, program: &Program, runs: u64) -> Result<Compiled> {
        let compiled = Compiled::new(program, &self.engine_options(runs))?;
        if let Some(reason) = compiled.fallback() {
            output::note(&format!("using the VM, as the JIT cannot run here: {reason}"));
        }
        Ok(compiled)
    }

    pub fn sampler<'a>(&'a self, program: &'a Compiled) -> Sampler<'a> {
        Sampler { program, seed: self.seed, limits: self.limits, stop: &self.stop }
    }

    pub fn exact_budget(&self, time: Duration) -> exact::Budget {
        exact::Budget { memory: self.limits.memory, stop: self.stop.within(time), ..Default::default() }
    }

    /// Identifies a job on these texts, as far as its results depend on it. File names are left out, since
    /// shards may see the files at different paths. `request` has the command and those of its own flags that count.
    pub fn origin<'a>(
        &self,
        sources: impl IntoIterator<Item = &'a Sources>,
        shard: Option<Shard>,
        request: &str,
    ) -> Result<Origin> {
        if shard.is_some() && self.seed_is_fresh {
            return Err(Failure::new("--shard needs --seed").hint("give every shard the same seed"));
        }
        let params: BTreeMap<_, _> = self.sweep.params().collect();
        let settings = format!("{} {params:?} {} {:?}", results::VERSION, self.presample, self.limits);
        let mut digest = Sha256::new_with_prefix(settings);
        if self.lanes == Lanes::Never {
            digest.update("scalar");
        }
        for file in sources.into_iter().flat_map(Sources::files) {
            digest.update((file.text.len() as u64).to_le_bytes());
            digest.update(&*file.text);
        }
        let program = format!("{:x}", digest.finalize());
        let job = shard.map(|Shard { count, .. }| {
            format!(
                "{:x}",
                Sha256::digest(format!("{program} {} {:e} {count} {request}", self.seed, self.alpha))
            )
        });
        Ok(Origin {
            seed: self.seed,
            alpha: self.alpha,
            program,
            job,
            shard: shard.map(|Shard { index, count }| results::Shard { index, count }),
            interrupted: false,
        })
    }
}

pub fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    harness::pool(threads)
        .map_err(|error| Failure::new(format!("cannot start the threads: {error}")).hint("lower --threads"))
}

/// A second Ctrl-C does not wait for the report.
fn catch_interrupts() -> Stop {
    let stop = Stop::default();
    let shared = stop.clone();
    let caught = ctrlc::set_handler(move || {
        if !WINDS_UP.swap(false, Ordering::Relaxed) {
            std::process::exit(Exit::Interrupted as i32);
        }
        shared.interrupt();
    });
    if let Err(error) = caught {
        output::note(&format!("Ctrl-C will not print partial results: {error}"));
    }
    stop
}
