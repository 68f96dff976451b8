//! A result as it is seen from outside a run.

use dashu_int::IBig;

/// A value written out in prefix order, so that comparing, hashing or dropping a long list needs no
/// recursion. Both engines and the exact semantics report their results in this form.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub Vec<Token>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Token {
    Unit,
    Bool(bool),
    Int(IBig),
    /// Followed by two values.
    Pair,
    /// Followed by one value.
    Inl,
    /// Followed by one value.
    Inr,
    Fun,
    Ref,
    Tape,
    /// A value of an existential type.
    Abstract,
    /// Stands for a part that was cut off after [`Value::MAX_TOKENS`]. Two values that hold one may be
    /// different although they compare equal.
    Elided,
}

impl Value {
    /// Sharing lets a short run build a value of exponential size, so writing one out stops here.
    pub const MAX_TOKENS: usize = 1 << 23;

    pub fn is_true(&self) -> bool {
        self.0 == [Token::Bool(true)]
    }
}
