//! What makes a probe worth keeping. Each kind of feedback is one file, and one line in [`ALL`].

mod comparisons;
mod edges;
mod gap;
mod loads;

use super::instrument::Hit;
use super::probe::NearMiss;
use crate::budget::Settings;

pub const ALL: [(&str, &dyn Feedback); 4] = [
    ("edges", &edges::Edges),
    ("comparisons", &comparisons::Comparisons),
    ("loads", &loads::Loads),
    ("gap", &gap::Gap),
];

pub trait Feedback: Sync {
    /// Looks at the points that one run passed.
    fn on_trace(&self, _hits: &[Hit<'_>], _: &mut Coverage) {}

    /// Looks at the largest gap that any event of the probe could have.
    fn on_gap(&self, _gap: f64, _slack: f64, _: &mut Coverage) {}
}

/// Something that a run did, hashed. Two signals may share a hash, which only hides one from the search.
pub type Signal = u16;

#[derive(Default)]
pub struct Coverage {
    pub signals: Vec<Signal>,
    pub misses: Vec<NearMiss>,
    pub approaches: Vec<Approach>,
    /// Whether the probe saw more than its record holds.
    pub is_cut_off: bool,
    has: Vec<u64>,
    is_used: [bool; ALL.len()],
}

/// The nearest that a run came to giving one comparison equal operands.
#[derive(Clone, Copy)]
pub struct Approach {
    pub point: u32,
    /// 0 if it got there.
    pub distance: u64,
    /// The signal that it showed by that.
    pub shown: Signal,
}

impl Coverage {
    pub fn new(settings: &Settings) -> Coverage {
        let (has, is_used) = (vec![0; 1 << (Signal::BITS - 6)], ALL.map(|(name, _)| settings.uses(name)));
        Coverage { has, is_used, ..Coverage::default() }
    }

    pub fn add_trace(&mut self, hits: &[Hit<'_>]) {
        self.feedbacks().for_each(|feedback| feedback.on_trace(hits, self));
    }

    pub fn add_gap(&mut self, gap: f64, slack: f64) {
        self.feedbacks().for_each(|feedback| feedback.on_gap(gap, slack, self));
    }

    fn feedbacks(&self) -> impl Iterator<Item = &'static dyn Feedback> + use<> {
        ALL.into_iter().zip(self.is_used).filter_map(|((_, feedback), is_used)| is_used.then_some(feedback))
    }

    fn note(&mut self, hash: u64) -> Signal {
        let signal = (hash >> 32) as Signal;
        let word = &mut self.has[usize::from(signal >> 6)];
        if *word >> (signal & 63) & 1 == 0 {
            *word |= 1 << (signal & 63);
            self.signals.push(signal);
        }
        signal
    }
}
