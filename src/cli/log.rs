//! What `-v` and `-vv` show: the harness's `tracing` events, on standard error.

use std::time::Instant;

use tracing::Level;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::FormatTime;

/// The seconds since the command began.
struct Elapsed(Instant);

impl FormatTime for Elapsed {
    fn format_time(&self, out: &mut Writer<'_>) -> std::fmt::Result {
        write!(out, "{:7.3}", self.0.elapsed().as_secs_f64())
    }
}

pub fn start(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .with_timer(Elapsed(Instant::now()))
        .with_target(false)
        .with_level(false)
        .log_internal_errors(false)
        .init();
}

/// Whether anything is logged, which a progress bar would then be mixed up with.
pub fn is_on() -> bool {
    tracing::enabled!(Level::INFO)
}
