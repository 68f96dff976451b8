//! `sample` and `exact`: what one program gives, and how often.

use std::time::Instant;

use harness::check::Progress;
use harness::exact::{distribution, exec_n};
use harness::sample::{Job, Shard};

use crate::cli::output::Destination;
use crate::cli::session::Session;
use crate::cli::{Exit, args, html, input, progress, text};
use crate::failure::Result;
use crate::results::distribution::{Counts, Exact, Sample};
use crate::results::{Limit, Place};

pub fn sample(session: &Session, args: &args::Sample) -> Result<Exit> {
    let subject = input::subject(session, &args.subject)?;
    let sources = subject.document.sources();
    let mut origin = session.origin([sources], args.shard, &format!("sample {}", args.samples))?;
    if args.digest {
        return super::digest(&origin);
    }
    let page = Destination::for_report(args.html.as_deref())?;
    let job = Job { runs: args.samples, shard: args.shard.unwrap_or(Shard::WHOLE), ty: subject.ty.as_ref() };
    let program = session.compile(&subject.program, job.runs / job.shard.count)?;
    let sampler = session.sampler(&program);
    let share = sampler.share(&job);
    let share = share.end - share.start;

    session.wind_up_on_interrupt();
    let started = Instant::now();
    let histogram = progress::watch(&subject.expression, None, |progress| {
        let counted =
            |samples| progress(Progress { contexts: 0, samples, spent: samples as f64 / share as f64 });
        sampler.histogram(&job, &counted)
    });
    origin.interrupted = histogram.interrupted;
    let result = Sample {
        seconds: started.elapsed().as_secs_f64(),
        file: subject.file,
        expression: subject.expression,
        requested: args.samples,
        engine: (&program).into(),
        threads: rayon::current_num_threads(),
        stuck_at: histogram.halts.stuck_at.and_then(|at| Place::of_stuck(at, sources)),
        limit: histogram.halts.limit.map(Limit::from),
        counts: Counts::new(&histogram, &origin),
        origin,
    };

    session.report(&result, text::distribution::sample)?;
    if let Some(page) = page {
        page.write(&html::sample(&result))?;
    }
    Ok(Exit::Success)
}

pub fn exact(session: &Session, args: &args::Exact) -> Result<Exit> {
    let subject = input::subject(session, &args.subject)?;
    let budget = session.exact_budget(args.time);
    session.wind_up_on_interrupt();
    let found = progress::watch(&subject.expression, Some(args.time), |_| match args.steps {
        Some(steps) => exec_n(&subject.program, session.presample, steps, &budget),
        None => distribution(&subject.program, session.presample, &budget),
    });
    let result = Exact {
        steps: args.steps,
        interrupted: session.stop.is_interrupted(),
        ..Exact::new(found, subject.ty.as_ref(), subject.document.sources())
    };
    session.report(&result, text::distribution::exact)?;
    Ok(Exit::Success)
}
