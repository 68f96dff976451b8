//! `bench`: how fast `sample` runs a program.

use std::time::{Duration, Instant};

use harness::engine::{Compiled, Engine, Options};
use harness::sample::{Histogram, Job, Sampler, Shard};

use crate::cli::input::{self, Subject};
use crate::cli::session::{self, Session};
use crate::cli::{Exit, args, output, progress, text};
use crate::failure::Result;
use crate::results::tools::{Bench, Speed};

const ROUNDS: usize = 5;

pub fn bench(session: &Session, args: &args::Bench) -> Result<Exit> {
    let subject = input::subject(session, &args.subject)?;
    let engines = match session.engine {
        Engine::Auto => &[Engine::Vm, Engine::Jit][..],
        _ => &[session.engine],
    };
    session.wind_up_on_interrupt();
    let (mut results, mut obstacle) = (Vec::new(), None);
    for &engine in engines {
        let started = Instant::now();
        let program = match Compiled::new(&subject.program, &Options { engine, ..session.engine_options(1) })
        {
            Err(error) if !results.is_empty() => {
                output::note(&format!("leaving out the JIT: {error}"));
                continue;
            }
            compiled => compiled?,
        };
        obstacle = program.lanes(session.limits).err().map(|obstacle| obstacle.to_string());
        let compile_seconds = started.elapsed().as_secs_f64();
        for threads in thread_counts() {
            let pool = session::pool(threads)?;
            let title = format!("{engine:?} on {threads}").to_lowercase();
            let speed = progress::watch(&title, Some(args.time), |_| {
                pool.install(|| measure(session.sampler(&program), &subject, args.time, compile_seconds))
            });
            results.extend(speed);
        }
    }
    let lanes = obstacle.is_none();
    let result =
        Bench { seed: session.seed, lanes, obstacle, results, interrupted: session.stop.is_interrupted() };
    session.report(&result, text::tools::bench)?;
    Ok(Exit::Success)
}

/// The powers of two below the number of threads, and that number.
fn thread_counts() -> impl Iterator<Item = usize> {
    let most = rayon::current_num_threads();
    (0..).map(|power| 1 << power).take_while(move |&threads| threads < most).chain([most])
}

/// Warms up for one round's time, which also tells how many runs fill a round. `None` if it is interrupted.
fn measure(sampler: Sampler, subject: &Subject, time: Duration, compile_seconds: f64) -> Option<Speed> {
    let sample = |sampler: Sampler, runs| -> Histogram {
        sampler.histogram(&Job { runs, shard: Shard::WHOLE, ty: subject.ty.as_ref() }, &|_| {})
    };
    let threads = rayon::current_num_threads();
    let warm_up = sampler.stop.within(time / (ROUNDS as u32 + 1));
    let samples = sample(Sampler { stop: &warm_up, ..sampler }, u64::MAX / 2).runs.max(threads as u64);

    let (mut rates, mut unresolved) = ([0.0; ROUNDS], 0);
    for rate in &mut rates {
        let started = Instant::now();
        let histogram = Some(sample(sampler, samples)).filter(|histogram| !histogram.interrupted)?;
        *rate = samples as f64 / started.elapsed().as_secs_f64();
        unresolved = histogram.halts.unresolved;
    }
    let mean = rates.iter().sum::<f64>() / ROUNDS as f64;
    let variance = rates.iter().map(|rate| (rate - mean).powi(2)).sum::<f64>() / (ROUNDS - 1) as f64;
    Some(Speed {
        engine: sampler.program.into(),
        threads,
        compile_seconds,
        samples_per_second: mean,
        spread: variance.sqrt(),
        rounds: ROUNDS,
        samples,
        unresolved,
    })
}
