//! The operations that engines leave to the runtime, in whole or for their rare cases.

use ir::{Arith, Kinds, Op, Operand};

use crate::{Failed, Shape, State, ValueRef, Word};

/// An operation on up to three words. Those named after an [`Op`] mean what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Service {
    Add,
    Sub,
    Mul,
    Quot,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    PowMod,
    ReducedMul,
    /// Of raw words.
    Join,
    /// Of two integers: -1, 0 or 1.
    Compare,
    Equal,
    AllocN,
    Offset,
    Before,
    Seek,
    Rand,
    RandFrom,
    AllocTape,
    Presample,
    Peek,
    Input,
    /// A value, and its site.
    Observe,
    /// A value, and the bits of some [`Kinds`].
    Is,
    IsUnboxed,
    /// Starts the next slice of fuel.
    Refuel,
}

impl Service {
    /// The service that does all of an instruction's work, and its operands, if there is one. Those that it
    /// does not take are undefined.
    pub fn of(op: Op, args: &[Operand]) -> Option<(Service, [Operand; 3])> {
        let arg = |index: usize| args.get(index).copied().unwrap_or(Operand::Undefined);
        let service = match op {
            Op::Arith(op) => Service::arith(op),
            Op::PowMod => Service::PowMod,
            Op::Seek => Service::Seek,
            Op::Equal => Service::Equal,
            Op::AllocN => Service::AllocN,
            Op::Offset => Service::Offset,
            Op::Before => Service::Before,
            Op::Rand => Service::Rand,
            Op::RandFrom => Service::RandFrom,
            Op::AllocTape => Service::AllocTape,
            Op::Presample => Service::Presample,
            Op::Peek => Service::Peek,
            Op::Input => Service::Input,
            Op::IsUnboxed => Service::IsUnboxed,
            Op::Observe(site) => {
                return Some((Service::Observe, [arg(0), Operand::Int(site.into()), arg(2)]));
            }
            Op::Is(kinds) => return Some((Service::Is, [arg(0), Operand::Int(kinds.bits().into()), arg(2)])),
            _ => return None,
        };
        Some((service, [arg(0), arg(1), arg(2)]))
    }

    pub const fn arith(op: Arith) -> Service {
        match op {
            Arith::Add => Service::Add,
            Arith::Sub => Service::Sub,
            Arith::Mul => Service::Mul,
            Arith::Quot => Service::Quot,
            Arith::Rem => Service::Rem,
            Arith::And => Service::And,
            Arith::Or => Service::Or,
            Arith::Xor => Service::Xor,
            Arith::Shl => Service::Shl,
            Arith::Shr => Service::Shr,
        }
    }
}

impl State {
    /// Performs a service. One that has no result gives `()`.
    ///
    /// # Safety
    /// The operands are live in this run, or raw words where the IR has those, with any third in [`State::third`], and
    /// the engine has stored its arena pointer and fuel here.
    #[inline(never)]
    pub unsafe fn serve(&mut self, service: Service, a: Word, b: Word) -> Result<Word, Failed> {
        // SAFETY: by the contract above. No service resets the arena.
        let (a, b) = unsafe { (ValueRef::new(a), ValueRef::new(b)) };
        let number = b.word().as_small();
        let result = match service {
            Service::Add => self.arith(Arith::Add, a, b),
            Service::Sub => self.arith(Arith::Sub, a, b),
            Service::Mul => self.arith(Arith::Mul, a, b),
            Service::Quot => self.arith(Arith::Quot, a, b),
            Service::Rem => self.arith(Arith::Rem, a, b),
            Service::And => self.arith(Arith::And, a, b),
            Service::Or => self.arith(Arith::Or, a, b),
            Service::Xor => self.arith(Arith::Xor, a, b),
            Service::Shl => self.arith(Arith::Shl, a, b),
            Service::Shr => self.arith(Arith::Shr, a, b),
            // SAFETY: as above.
            Service::PowMod => self.pow_mod(a, b, unsafe { ValueRef::new(self.third) }),
            // SAFETY: the IR gives it a map.
            Service::Seek => unsafe { self.seek(a, b) },
            // SAFETY: as above.
            Service::ReducedMul => self.reduced_mul(a, b, unsafe { ValueRef::new(self.third) }),
            Service::Join => self.arena.join([a.word().0, b.word().0, self.third.0]),
            Service::Compare => self.compare(a, b).map(|order| Word::small(order as i64)),
            Service::Equal => self.equal(a, b).map(Word::bool),
            Service::AllocN => self.alloc_array(a, b),
            Service::Offset => self.offset(a, b),
            Service::Before => self.compare_locations(a, b).map(|order| Word::bool(order.is_lt())),
            Service::Rand => self.rand(a, None),
            Service::RandFrom => self.rand_from(a, b),
            Service::AllocTape => self.alloc_tape(a),
            Service::Presample => self.presample(a).map(|()| Word::UNIT),
            Service::Peek => self.peek(a),
            Service::Input => self.build_input(),
            Service::Observe => {
                self.record.push(number as u32, a.word());
                Ok(Word::UNIT)
            }
            Service::Is => Ok(Word::bool(a.kind().within(Kinds::from_bits(number as u16)))),
            Service::IsUnboxed => {
                let inner =
                    if let Shape::Inl(payload) | Shape::Inr(payload) = a.shape() { payload } else { a };
                Ok(Word::bool(inner.kind().within(Kinds::LITERAL)))
            }
            Service::Refuel => self.fuel.refuel().map(|()| Word::UNIT),
        };
        result.map_err(|fault| self.fail(fault))
    }
}
