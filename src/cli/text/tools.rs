//! What `run`, `types` and `bench` print.

use harness::engine::LANES;

use super::number::{duration, roughly, significant};
use super::style::Align::{Left, Right};
use super::style::{BOLD, DIM, heading, paint, table};
use crate::results::Engine;
use crate::results::tools::{Bench, Ending, Run, Speed, Types};

pub fn run(run: &Run) -> String {
    match &run.ending {
        Ending::Value { value } => format!("{value}\n"),
        Ending::Diverged => "diverged\n".into(),
        Ending::Stuck { stuck_at: Some(place) } => format!("stuck at {}\n", super::place(place)),
        Ending::Stuck { stuck_at: None } => "stuck\n".into(),
        Ending::Unresolved { limit } => format!("unresolved: {}\n", super::raise(*limit)),
        Ending::Interrupted => "interrupted\n".into(),
    }
}

pub fn types(types: &Types) -> String {
    types.defs.iter().map(|def| format!("{} : {}\n", paint(BOLD, &def.name), def.ty)).collect()
}

pub fn bench(bench: &Bench) -> String {
    let row = |speed: &Speed| {
        vec![
            if speed.engine == Engine::Jit { "jit" } else { "vm" }.into(),
            speed.threads.to_string(),
            roughly(speed.samples_per_second.round() as u64),
            format!("± {:.1}%", 100.0 * speed.spread / speed.samples_per_second),
            significant(1e9 / speed.samples_per_second, 3),
            duration(speed.compile_seconds),
        ]
    };
    let mut rows = vec![heading(&["engine", "threads", "runs/s", "spread", "ns/run", "compile"])];
    rows.extend(bench.results.iter().map(row));
    let mut out = table(&[Left, Right, Right, Right, Right, Right], &rows) + "\n";
    out += &match &bench.obstacle {
        None if bench.results.iter().any(|speed| speed.samples < 16 * LANES as u64) => {
            format!(
                "In lanes after the first {LANES} runs, which are much of a round this short; raise --time.\n"
            )
        }
        None => format!("In lanes, {LANES} runs at a time; --scalar compares.\n"),
        Some(obstacle) => format!("In scalar code: {obstacle}.\n"),
    };
    if bench.results.iter().any(|speed| speed.unresolved > 0) {
        out += "Some runs were unresolved, and are timed up to their limit; see --fuel and --memory.\n";
    }
    if bench.interrupted {
        out += "Interrupted.\n";
    }
    format!("{out}{}\n", paint(DIM, format!("seed {}", bench.seed)))
}
