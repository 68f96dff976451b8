//! What the prover reports, and why it stops.

use std::fmt;

use super::Proof;
use crate::confirm::Proposal;
use crate::exact::Exhausted;

#[derive(Clone, Debug)]
pub enum Finding {
    Proved(Proof),
    /// By the prover's own arithmetic this context breaks the claim. Only the kernel can say that it does.
    Distinguished(Proposal),
    Open {
        /// The claim holds for every context that makes at most so many calls. With 0, nothing is known.
        covered_calls: u64,
        /// `None` if only the budget ran out, so that more may help.
        obstacle: Option<Obstacle>,
    },
}

/// Why no budget would help.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Type,
    Arguments,
    TooLarge,
    Stuck,
    IllTyped,
    Memory,
    LongContext,
}

/// Why the work stopped short.
pub(super) enum Halt {
    /// For now: it can go on with more steps or time.
    Exhausted,
    Obstacle(Obstacle),
    /// A curried function turned out to act early. All that was built on the old alphabet is void.
    NewAlphabet,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Obstacle::Type => {
                "the type has a callback, a reference, a tape, a quantifier or a function under `mu`"
            }
            Obstacle::Arguments => "too many arguments are told apart",
            Obstacle::TooLarge => "a draw is too wide to list, or a value too large",
            Obstacle::Stuck => "a side can get stuck",
            Obstacle::IllTyped => "a side can give a value outside the type",
            Obstacle::Memory => "the states do not fit in memory",
            Obstacle::LongContext => "the best context is too long to write out",
        })
    }
}

impl From<Exhausted> for Halt {
    fn from(exhausted: Exhausted) -> Halt {
        match exhausted {
            Exhausted::Steps | Exhausted::Time => Halt::Exhausted,
            Exhausted::Memory => Obstacle::Memory.into(),
            Exhausted::Draw => Obstacle::TooLarge.into(),
        }
    }
}

impl From<Obstacle> for Halt {
    fn from(obstacle: Obstacle) -> Halt {
        Halt::Obstacle(obstacle)
    }
}
