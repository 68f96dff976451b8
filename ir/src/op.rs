//! The operations.
//!
//! None checks its operands: each says what it needs, and lowering puts an [`Op::Require`] before it in an
//! untyped program. Code that is never reached may have operands of any kind.

use frontend::source::Span;

use crate::{FuncId, Kinds};

/// Each comment starts with the operands, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// `a, b`: integers of any size. Where the facts say that both and the result are small, it needs no
    /// check at all.
    Arith(Arith),
    /// `a, b, modulus`: `a * b` if that and they are small, and else its remainder by the modulus.
    ReducedMul,
    /// On raw words.
    Word(WordOp),
    /// `base, exponent, modulus`: what the prelude's `pow_mod` gives, for a modulus that is big.
    PowMod,
    /// `a, b`: integers of any size.
    Compare(Compare),
    /// `a, b`: whether they are the same word. For `()`, booleans and references.
    Same,
    /// `a, b`: by structure, with locations and tapes by identity. Values of different kinds are unequal.
    /// Two functions are never compared.
    Equal,
    /// `a`: a boolean.
    Not,
    /// `a, b`: booleans.
    Logic(Logic),
    /// `condition, a, b`: `a` if the boolean is true and `b` if not, with no branch.
    Select,

    /// `a, b`.
    Pair,
    /// `pair`.
    Fst,
    /// `pair`.
    Snd,
    /// `a`. Of `()`, it is the same value as [`Operand::Nil`](crate::Operand::Nil).
    Inl,
    /// `a`. Of a pair, it is a list cell.
    Inr,
    /// `sum`.
    IsInr,
    /// `sum`: what an `Inl` holds.
    Left,
    /// `sum`: what an `Inr` holds.
    Right,

    /// `captures…`, at least one: a closure with this code.
    Closure(FuncId),
    /// `closure`, whose code is this function: its capture with this index.
    Capture(FuncId, u32),
    /// `arguments…`: nests one deeper until it returns.
    Call(Callee),

    /// `contents`: a new reference.
    Alloc,
    /// `reference`.
    Load,
    /// `reference, contents`. No result.
    Store,
    /// `length, contents`: the first of a positive number, of any size, of adjacent new references.
    AllocN,
    /// `location, integer`: a [`Kinds::REF`] if it falls in the location's own block, else a
    /// [`Kinds::STRAY`].
    Offset,
    /// `a, b`: whether location `a` comes strictly before location `b`.
    Before,
    /// `index, length`: unless the integer is from 0 up to just below the length, the run is stuck at this
    /// place. No result.
    InRange(Span),
    /// `first, index`: as `Offset`, where it is known to fall in the block.
    Element,
    /// `reference, key`: of a reference to a list of pairs whose first parts are integers, the list from the
    /// first pair with this key on, or the empty list. It takes constant time, on average over a run.
    Seek,

    /// `bound`: uniform on `0..=bound`. The bound has any size, and counts as 0 if it is negative.
    Rand,
    /// A raw word, from the stream on which `Rand` draws for a big bound.
    RandWord,
    /// `bound, label`: as `Rand`, unless the label is a tape with this bound and a value to take. The label
    /// is `()` or a tape.
    RandFrom,
    /// `bound`: a new, empty tape.
    AllocTape,
    /// `tape`: appends a uniform value. No result.
    Presample,
    /// `tape`: `Inl ()`, or `Inr` of its oldest value.
    Peek,
    /// No operands: the state of a lane that has escaped. Only [`lanes`](crate::lanes) makes it, after the optimiser.
    Input,
    /// `a`: appends it to the run's record, under this site. No result.
    Observe(u32),

    /// `a`: whether it has one of these kinds. Lowering asks only for `UNIT | TAPE`, `BOOL`, `INT`, `BIG`, `PAIR`,
    /// `SUM`, `FUN`, `REF`, `LOCATION` and `TAPE`.
    Is(Kinds),
    /// `a`: whether it is a [`Kinds::LITERAL`], or `Inl` or `Inr` of one.
    IsUnboxed,
    /// `condition`: unless the boolean is true, the run is stuck at this place. No result.
    Require(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    /// Truncates toward zero; `x / 0 = 0`.
    Quot,
    /// Has the sign of the dividend; `x % 0 = x`.
    Rem,
    And,
    Or,
    Xor,
    /// A negative shift goes the other way.
    Shl,
    /// Rounds down. A negative shift goes the other way.
    Shr,
}

/// A *raw word* is 64 plain bits, and no value. The last pass of the optimiser makes them, to hold wide integers.
/// They are passed on, selected, compared by [`Op::Same`] and kept in references like values, and have no facts.
///
/// Unless it says otherwise, each of these takes two and gives one, as unsigned numbers modulo 2^64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordOp {
    Add,
    Sub,
    Mul,
    /// The upper half of the product.
    MulHigh,
    And,
    Or,
    Xor,
    /// In these four the count is taken modulo 64. In the last two it is a constant.
    Shl,
    Shr,
    /// Copies the top bit.
    Sar,
    RotateLeft,
    /// 1 if the first is less than the second, and 0 if not.
    Below,
    /// `low, high, divisor`: of a number of two words. The divisor is positive, and above `high` if it is a constant.
    Quot,
    Rem,
    /// `integer`: this word of it, in two's complement and counting from the lowest.
    Limb(u16),
    /// `word`: the integer that it is in two's complement, which is known to be small.
    Small,
    /// `low, middle, high`: the integer that they are in two's complement.
    Join,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Direct(FuncId),
    /// The code of the first of two arguments, which is a closure. It has one result.
    Indirect,
}

impl Op {
    /// How many results it has. For a direct call, that is up to the callee.
    pub fn results(self) -> Option<usize> {
        match self {
            Op::Call(Callee::Direct(_)) => None,
            Op::Store | Op::Presample | Op::Observe(_) | Op::Require(_) | Op::InRange(_) => Some(0),
            _ => Some(1),
        }
    }
}
