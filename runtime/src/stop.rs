//! Asking long work to end early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A flag that all clones share, and a deadline. Work polls it every millisecond or so.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    interrupted: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// This one, but due in `time` at the latest.
    pub fn within(&self, time: Duration) -> Stop {
        let deadline = [self.deadline, Instant::now().checked_add(time)].into_iter().flatten().min();
        Stop { interrupted: self.interrupted.clone(), deadline }
    }

    /// Makes every clone due, as Ctrl-C does.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    pub fn is_due(&self) -> bool {
        self.is_interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
