//! Chooses the bytecode for operations on raw words.

use ir::{Inst, Operand, WordOp};

use super::Translator;
use crate::op::{Op, Slot, Wide};

impl Translator<'_> {
    /// Gives the last instruction, and emits any before it.
    pub(super) fn word(&mut self, op: WordOp, to: Slot, args: &[Operand]) -> Op {
        if let &[a, Operand::Word(bits)] = args
            && let Some(op) = self.with_constant(op, to, a, bits)
        {
            return op;
        }
        let [a, b, c] = self.read_all(args);
        match op {
            WordOp::Add => Op::WordAdd { to, a, b },
            WordOp::Sub => Op::WordSub { to, a, b },
            WordOp::Mul => Op::WordMul { to, a, b },
            WordOp::MulHigh => Op::WordMulHigh { to, a, b },
            WordOp::And => Op::And { to, a, b },
            WordOp::Or => Op::Or { to, a, b },
            WordOp::Xor => Op::WordXor { to, a, b },
            WordOp::Below => Op::WordBelow { to, a, b },
            WordOp::Shl => Op::WordShl { to, a, b },
            WordOp::Shr => Op::WordShr { to, a, b },
            WordOp::Sar | WordOp::RotateLeft => unreachable!("the count is a constant"),
            WordOp::Quot | WordOp::Rem => {
                Op::WordDivide { quotient: op == WordOp::Quot, to, low: a, high: b, divisor: c }
            }
            WordOp::Limb(index) => Op::Limb { to, a, index },
            WordOp::Small => Op::WordShlImm { by: 1, to, a },
            WordOp::Join => Op::Join { to, low: a, middle: b, high: c },
        }
    }

    fn with_constant(&mut self, op: WordOp, to: Slot, a: Operand, bits: u64) -> Option<Op> {
        let by = (bits % 64) as u8;
        let (first, bits) = match op {
            WordOp::Shl => return Some(Op::WordShlImm { by, to, a: self.read(a) }),
            WordOp::Shr => return Some(Op::WordShrImm { by, to, a: self.read(a) }),
            WordOp::Sar => return Some(Op::WordSarImm { by, to, a: self.read(a) }),
            WordOp::RotateLeft => return Some(Op::WordRotate { by, to, a: self.read(a) }),
            WordOp::Add => (Op::WordAddBy { to, a: self.read(a) }, bits),
            WordOp::Sub => (Op::WordAddBy { to, a: self.read(a) }, bits.wrapping_neg()),
            WordOp::Mul => (Op::WordMulBy { to, a: self.read(a) }, bits),
            WordOp::And => (Op::WordAndBy { to, a: self.read(a) }, bits),
            _ => return None,
        };
        self.ops.push(first);
        Some(Op::Literal { bits: Wide(bits) })
    }

    /// One instruction for a shift by a constant, and the xor that is its only use.
    pub(super) fn shift_and_xor(&mut self, op: WordOp, shift: &Inst, xor: &Inst, to: Slot) -> Option<Op> {
        let result = shift.results[0];
        let &[Operand::Reg(a), Operand::Word(by)] = &shift.args[..] else { return None };
        let side =
            xor.args.iter().position(|&arg| arg == result.into() && self.slots.is_used_once(result))?;
        let (by, a, b) = ((by % 64) as u8, self.slots.slot(a), self.slots.slot(xor.args[1 - side].reg()?));
        match op {
            WordOp::Shl => Some(Op::WordShlXor { by, to, a, b }),
            WordOp::Shr => Some(Op::WordShrXor { by, to, a, b }),
            WordOp::RotateLeft => Some(Op::WordRotateXor { by, to, a, b }),
            _ => None,
        }
    }
}
