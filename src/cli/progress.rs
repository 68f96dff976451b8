//! A line on the terminal that shows how far the work has come.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use harness::check::Progress;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::cli::text::number::{counted, roughly};
use crate::cli::text::style::excerpt;

/// Work that ends sooner than this shows nothing.
const REFRESH: Duration = Duration::from_millis(200);
const STEPS: u64 = 1000;

/// Does `work`, which may say how far it has come. `time` is how long it will take at most, if that is known.
pub fn watch<T>(
    title: &str,
    time: Option<Duration>,
    work: impl FnOnce(&(dyn Fn(Progress) + Sync)) -> T,
) -> T {
    if !std::io::stderr().is_terminal() || super::log::is_on() {
        return work(&|_| {});
    }
    let shared = Mutex::new(Progress { contexts: 0, samples: 0, spent: 0.0 });
    let latest = || shared.lock().expect("nothing panics under this lock");
    let (working, done) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let started = Instant::now();
            let style = ProgressStyle::with_template("  {bar:12} {wide_msg}").expect("the template is valid");
            let bar = ProgressBar::new(STEPS).with_style(style);
            while done.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                let (mut progress, elapsed) = (*latest(), started.elapsed());
                if let Some(time) = time {
                    progress.spent = elapsed.div_duration_f64(time).min(1.0);
                }
                bar.set_message(describe(title, progress, elapsed));
                bar.set_position((progress.spent * STEPS as f64) as u64);
                // The bar leaves the cursor in the last column, where an echoed ^C would start a new line.
                let _ = write!(std::io::stderr(), "\r");
            }
            bar.finish_and_clear();
        });
        let result = work(&|progress| *latest() = progress);
        drop(working);
        result
    })
}

fn describe(title: &str, Progress { contexts, samples, spent }: Progress, elapsed: Duration) -> String {
    let rate = (samples as f64 / elapsed.as_secs_f64()) as u64;
    let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - spent) / spent).ok();
    let parts = [
        (contexts > 0).then(|| counted(contexts, "context")),
        (samples > 0).then(|| format!("{} runs/s", roughly(rate))),
        left.map(|left| format!("{:#} left", HumanDuration(left))),
    ];
    format!("{}: {}", excerpt(title, 24), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_shows_the_claim_the_contexts_the_rate_and_the_time_left() {
        let progress = Progress { contexts: 1200, samples: 30_000_000, spent: 0.25 };
        assert_eq!(
            describe("lazy_eager", progress, Duration::from_secs(10)),
            "lazy_eager: 1,200 contexts, 3.0 million runs/s, 30s left"
        );
    }
}
