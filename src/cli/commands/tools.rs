//! `run`, `types`, `dump` and `completions`.

use std::path::Path;

use clap::CommandFactory;
use harness::Halt;
use harness::engine::{self, Inspection, Stage};

use crate::cli::session::Session;
use crate::cli::{Exit, args, input, output, text};
use crate::failure::Result;
use crate::results::Place;
use crate::results::tools::{Dump, Ending, Run, Signature, Types};

/// Makes the run that `sample` makes first for the same seed.
pub fn run(session: &Session, args: &args::Subject) -> Result<Exit> {
    let subject = input::subject(session, args)?;
    let program = session.compile(&subject.program, 1)?;
    session.wind_up_on_interrupt();
    let ending = match (session.sampler(&program).first_run(), &subject.ty) {
        (Ok(value), Some(ty)) => Ending::Value { value: value.seen_at(ty).show(Some(ty)) },
        (Ok(value), None) => Ending::Value { value: value.show(None) },
        (Err(Halt::Diverged), _) => Ending::Diverged,
        (Err(Halt::Stuck(at)), _) => {
            Ending::Stuck { stuck_at: Place::of_stuck(at, subject.document.sources()) }
        }
        (Err(Halt::Unresolved(limit)), _) => Ending::Unresolved { limit: limit.into() },
        (Err(Halt::Stopped), _) => Ending::Interrupted,
    };
    session.report(&Run { seed: session.seed, engine: (&program).into(), ending }, text::tools::run)?;
    if session.seed_is_fresh && !session.json {
        // Standard output holds the value alone, for scripts.
        output::diagnose(&text::style::paint(text::style::DIM, format!("seed {}", session.seed)));
    }
    Ok(Exit::Success)
}

pub fn types(session: &Session, file: &Path) -> Result<Exit> {
    let signatures = input::document(session, Some(file))?.signatures();
    let defs = signatures.into_iter().map(|(name, ty)| Signature { name, ty }).collect();
    session.report(&Types { defs }, text::tools::types)?;
    Ok(Exit::Success)
}

pub fn dump(session: &Session, args: &args::Dump) -> Result<Exit> {
    let program = input::subject(session, &args.subject)?.program;
    let inspection = Inspection { after: args.after.as_deref(), skip: &args.skip };
    let compiled = |stage| engine::dump(&program, &session.engine_options(u64::MAX), stage, inspection);
    let stage = args.stage.unwrap_or(args::Stage::Ir);
    let text = match stage {
        args::Stage::Core => program.expr.to_string(),
        args::Stage::Ir => compiled(Stage::Ir)?,
        args::Stage::Bytecode => compiled(Stage::Bytecode)?,
        args::Stage::Clif => compiled(Stage::Clif)?,
        args::Stage::Lanes => compiled(Stage::Lanes)?,
        args::Stage::Asm => compiled(Stage::Asm)?,
    };
    session.report(&Dump { stage, text }, |dump| format!("{}\n", dump.text.trim_end()))?;
    Ok(Exit::Success)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::Cli::command(), "flipcheck", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Success)
}
