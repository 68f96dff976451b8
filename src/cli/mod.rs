//! The `flipcheck` command.
//!
//! Each of [`commands`] does its work and gives one of [`results`](crate::results): plain data, which is the JSON format.
//! [`text`] and [`html`] render results and nothing else, so merged results print like fresh ones.

pub(crate) mod args;
mod commands;
mod html;
mod input;
mod log;
mod output;
mod progress;
mod quantity;
mod session;
mod text;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use session::Session;

use crate::failure::Result;

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Unexpected = 1,
    BadInput = 2,
    Inconclusive = 3,
    Interrupted = 130,
    /// Work was left undone because nobody reads its results. A shell says the same of a closed pipe.
    Unread = 141,
}

/// Does what the process's arguments say.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    log::start(cli.common.verbose);
    let pool = session::pool(cli.common.threads.unwrap_or(0));
    let exit = pool.and_then(|pool| pool.install(|| run(cli))).unwrap_or_else(|failure| {
        output::diagnose(&failure.render(true));
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

fn run(Cli { command, common }: Cli) -> Result<Exit> {
    let session = Session::start(common);
    let exit = match command {
        Command::Check(args) => commands::check(&session, &args),
        Command::Distance(args) => commands::distance(&session, &args),
        Command::Sample(args) => commands::sample(&session, &args),
        Command::Exact(args) => commands::exact(&session, &args),
        Command::Run(subject) => commands::run(&session, &subject),
        Command::Types { file } => commands::types(&session, &file),
        Command::Dump(args) => commands::dump(&session, &args),
        Command::Bench(args) => commands::bench(&session, &args),
        Command::Couple(args) => commands::couple(&session, &args),
        Command::Merge(args) => commands::merge(&session, &args),
        Command::Completions { shell } => commands::completions(shell),
    }?;
    Ok(if session.stop.is_interrupted() { Exit::Interrupted } else { exit })
}
