//! What the optimiser has proved about a value, from which an engine chooses its cheapest code.

use std::ops::{BitAnd, BitOr};

use crate::{Operand, SMALL_MAX, SMALL_MIN};

/// Holds of every value that a register is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    /// The value has one of these kinds. With none, the code is never reached.
    pub kinds: Kinds,
    /// If it is a small integer, it is at least this.
    pub low: i64,
    /// If it is a small integer, it is at most this.
    pub high: i64,
}

/// A set of kinds of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kinds(u16);

impl Fact {
    pub const ANY: Fact = Fact::of_kinds(Kinds::ANY);

    pub const fn of_kinds(kinds: Kinds) -> Fact {
        Fact { kinds, low: SMALL_MIN, high: SMALL_MAX }
    }

    pub(crate) fn of_constant(constant: Operand) -> Fact {
        Fact::of_kinds(match constant {
            Operand::Int(n) => return Fact { kinds: Kinds::SMALL, low: n, high: n },
            Operand::Unit => Kinds::UNIT,
            Operand::Bool(_) => Kinds::BOOL,
            Operand::Big(_) => Kinds::BIG,
            Operand::Nil => Kinds::NIL,
            Operand::Function(_) => Kinds::FUN,
            Operand::Undefined => Kinds::EMPTY,
            Operand::Reg(_) | Operand::Word(_) => Kinds::ANY,
        })
    }

    /// What holds of a value that has either fact.
    pub(crate) fn join(self, other: Fact) -> Fact {
        Fact {
            kinds: self.kinds | other.kinds,
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Whether the value surely has one of these kinds.
    pub fn is(self, kinds: Kinds) -> bool {
        self.kinds.within(kinds)
    }

    /// Whether the value might have one of these kinds.
    pub fn may_be(self, kinds: Kinds) -> bool {
        self.kinds.meets(kinds)
    }

    /// Whether the value is surely a small integer.
    pub fn is_small(self) -> bool {
        self.is(Kinds::SMALL)
    }
}

impl Kinds {
    pub const EMPTY: Kinds = Kinds(0);
    pub const UNIT: Kinds = Kinds(1);
    pub const BOOL: Kinds = Kinds(1 << 1);
    pub const SMALL: Kinds = Kinds(1 << 2);
    /// An integer that is not small.
    pub const BIG: Kinds = Kinds(1 << 3);
    pub const PAIR: Kinds = Kinds(1 << 4);
    /// `Inl ()`.
    pub const NIL: Kinds = Kinds(1 << 5);
    /// `Inl` of anything but `()`.
    pub const INL: Kinds = Kinds(1 << 6);
    pub const INR: Kinds = Kinds(1 << 7);
    pub const FUN: Kinds = Kinds(1 << 8);
    /// A location that can be loaded from and stored to.
    pub const REF: Kinds = Kinds(1 << 9);
    /// A location outside its own block.
    pub const STRAY: Kinds = Kinds(1 << 10);
    pub const TAPE: Kinds = Kinds(1 << 11);
    pub const ANY: Kinds = Kinds((1 << 12) - 1);

    pub const INT: Kinds = Kinds::SMALL.or(Kinds::BIG);
    pub const SUM: Kinds = Kinds::NIL.or(Kinds::INL).or(Kinds::INR);
    pub const LOCATION: Kinds = Kinds::REF.or(Kinds::STRAY);
    pub const LITERAL: Kinds = Kinds::UNIT.or(Kinds::BOOL).or(Kinds::INT).or(Kinds::LOCATION).or(Kinds::TAPE);

    pub const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub const fn without(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }

    #[inline]
    pub const fn within(self, other: Kinds) -> bool {
        self.0 & !other.0 == 0
    }

    pub const fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    /// The set as a number, for an engine to keep in its code.
    pub const fn bits(self) -> u16 {
        self.0
    }

    pub const fn from_bits(bits: u16) -> Kinds {
        Kinds(bits & Kinds::ANY.0)
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}
