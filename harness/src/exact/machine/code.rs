//! A program as a flat list of instructions, so that a point in it is a number.
//!
//! Each function has a frame of slots: itself, its argument, what it captured, and then its intermediate
//! results. Slots are used like a stack, so **writing a slot ends the life of every higher one**. Jumps only
//! go forward.

use std::collections::BTreeMap;

use dashu_int::IBig;
use frontend::core::{Binary, Unary};
use frontend::source::Span;

use super::word::{Tag, Word};
use crate::exact::Meter;

pub struct Code {
    pub(super) ops: Vec<Op>,
    /// The place of each instruction.
    pub(super) spans: Vec<Span>,
    /// Where each function starts. The program is function 0.
    pub(super) entries: Vec<usize>,
    /// The most slots that any function uses.
    pub(super) frame_size: usize,
    pub(super) presample: usize,
    pub(super) steps: Steps,
    /// Whether the program might compare two locations with `<`, and so see which is older.
    pub(super) may_order_cells: bool,
}

/// Whether the code counts the paper's steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    Counted,
    Free,
}

pub type Slot = u32;

/// A constant, or a [`Tag::Slot`].
pub type Operand = Word;

pub enum Op {
    Move {
        to: Slot,
        from: Operand,
    },
    Big {
        to: Slot,
        value: Box<IBig>,
    },
    /// `parts` are the function and its captures.
    Closure {
        to: Slot,
        parts: Box<[Operand]>,
    },
    Unary {
        to: Slot,
        operator: Unary,
        operand: Operand,
    },
    Binary {
        to: Slot,
        operator: Binary,
        left: Operand,
        right: Operand,
    },
    /// Presamples a new tape until it has as many values as every new tape should.
    Fill {
        tape: Operand,
    },
    /// The callee's frame starts at `to`.
    Call {
        to: Slot,
        function: Operand,
        argument: Operand,
    },
    TailCall {
        function: Operand,
        argument: Operand,
    },
    Return {
        value: Operand,
    },
    /// Goes on if `test` is true.
    Branch {
        test: Operand,
        otherwise: u32,
    },
    /// Puts the contents of an injection in `to`, and goes on if it is `Inl`.
    Case {
        to: Slot,
        subject: Operand,
        otherwise: u32,
    },
    Jump {
        target: u32,
    },
    /// Counts one of the paper's steps.
    Step,
    Diverge,
    Stuck,
    /// Stands for a program that was too large to translate.
    TooLarge,
}

impl Code {
    /// The slots below `limit` whose present contents may be read from `start` on, in rising order.
    pub(super) fn live(&self, start: usize, limit: Slot, meter: &mut Meter) -> Vec<Slot> {
        let mut live = Vec::new();
        // For each point still to be visited, the slots below which some path to it has written nothing.
        let mut pending = BTreeMap::from([(start, limit)]);
        while let Some((mut at, mut intact)) = pending.pop_first() {
            while intact > 0 {
                let op = &self.ops[at];
                meter.note(1);
                op.for_each_operand(|operand| {
                    if operand.is(Tag::Slot) && operand.index() < intact as usize {
                        live.push(operand.index() as Slot);
                    }
                });
                intact = intact.min(op.result().unwrap_or(Slot::MAX));
                if let Op::Branch { otherwise: target, .. }
                | Op::Case { otherwise: target, .. }
                | Op::Jump { target } = op
                {
                    let other = pending.entry(*target as usize).or_default();
                    *other = intact.max(*other);
                }
                if !op.falls_through() {
                    break;
                }
                at += 1;
                if let Some(other) = pending.first_entry().filter(|other| *other.key() == at) {
                    intact = intact.max(other.remove());
                }
            }
        }
        live.sort_unstable();
        live.dedup();
        live
    }
}

impl Op {
    pub fn result(&self) -> Option<Slot> {
        match *self {
            Op::Move { to, .. } | Op::Big { to, .. } | Op::Closure { to, .. } => Some(to),
            Op::Unary { to, .. } | Op::Binary { to, .. } | Op::Call { to, .. } | Op::Case { to, .. } => {
                Some(to)
            }
            _ => None,
        }
    }

    fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        match *self {
            Op::Closure { ref parts, .. } => parts.iter().copied().for_each(visit),
            Op::Move { from: only, .. }
            | Op::Unary { operand: only, .. }
            | Op::Fill { tape: only }
            | Op::Return { value: only }
            | Op::Branch { test: only, .. }
            | Op::Case { subject: only, .. } => visit(only),
            Op::Binary { left: first, right: second, .. }
            | Op::Call { function: first, argument: second, .. }
            | Op::TailCall { function: first, argument: second } => {
                [first, second].into_iter().for_each(visit)
            }
            Op::Big { .. } | Op::Jump { .. } | Op::Step | Op::Diverge | Op::Stuck | Op::TooLarge => {}
        }
    }

    fn falls_through(&self) -> bool {
        !matches!(
            self,
            Op::TailCall { .. }
                | Op::Return { .. }
                | Op::Jump { .. }
                | Op::Diverge
                | Op::Stuck
                | Op::TooLarge
        )
    }
}
