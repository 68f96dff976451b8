//! The core language: untyped, call by value, evaluated right to left.
//!
//! `fold`, `unfold`, `pack` and `unpack` leave no trace here. `tfun a -> e` is a function of `()`, and `e @τ`
//! applies it to `()`. `None` and `[]` are `Inl ()`, `Some e` is `Inr e`, and `a :: b` is `Inr (a, b)`.

mod build;
mod print;
mod program;
mod walk;

use std::sync::Arc;

use dashu_int::IBig;

pub use self::program::{Derivation, Parts, Program};
use crate::source::Span;

/// A variable. Scope is lexical, and an inner binder may shadow an outer one with the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// Binds a variable. The name is for people only.
#[derive(Clone, Debug)]
pub struct Binder {
    pub var: Var,
    pub name: Option<Arc<str>>,
}

/// An expression. Cloning is cheap and shares it.
#[derive(Clone, Debug)]
pub struct Expr(Arc<Node>);

#[derive(Debug)]
struct Node {
    kind: Kind,
    span: Span,
}

/// A named closed expression, evaluated afresh at each mention.
///
/// Mentions share one `Arc`, so a program is a DAG: a traversal that follows them must remember those
/// it has seen, or take exponential time.
#[derive(Debug)]
pub struct Def {
    pub name: Arc<str>,
    pub body: Expr,
}

/// A def of the prelude that the compiler has faster code for. Its body remains its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Get,
    PowMod,
}

impl Def {
    /// A copy of a def is not the prelude's, and neither is one that shadows it.
    pub fn intrinsic(&self) -> Option<Intrinsic> {
        let intrinsic = match &*self.name {
            "get" => Intrinsic::Get,
            "pow_mod" => Intrinsic::PowMod,
            _ => return None,
        };
        crate::flip::is_in_prelude(self).then_some(intrinsic)
    }
}

/// Where a form has two operands that are both evaluated, the right one runs first.
#[derive(Clone, Debug)]
pub enum Kind {
    Unit,
    Bool(bool),
    Int(IBig),
    Var(Var),
    Def(Arc<Def>),
    /// A function. `this` names it inside its own body. The two binders are never the same variable.
    Fun {
        this: Option<Binder>,
        param: Option<Binder>,
        body: Expr,
    },
    App(Expr, Expr),
    /// With no binder, a sequence.
    Let(Option<Binder>, Expr, Expr),
    If(Expr, Expr, Expr),
    /// The arms for `Inl` and for `Inr`.
    Case(Expr, Arm, Arm),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// Never ends.
    Diverge,
    /// No rule applies. Untyped programs only.
    Stuck,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub binder: Option<Binder>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Fst,
    Snd,
    Inl,
    Inr,
    /// Of a boolean.
    Not,
    Neg,
    /// Rocq's `~`: negates a boolean, and complements an integer. Untyped programs only.
    Complement,
    /// Takes an integer and gives `()`. Untyped programs only.
    Tick,
    Alloc,
    Load,
    /// An empty tape with this bound.
    AllocTape,
    Presample,
    /// `Inl ()`, or `Inr` of the tape's oldest value.
    Peek,
    /// Appends its operand, under this site number, to the run's record, and gives `()`. It is an effect,
    /// and keeps its order. No reader makes it: the context search does, to see what a probe saw.
    Observe(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Pair,
    Add,
    Sub,
    Mul,
    /// Truncates toward zero; `x / 0 = 0`.
    Quot,
    /// Has the sign of the dividend; `x % 0 = x`.
    Rem,
    /// Bitwise on integers. In an untyped program `And`, `Or` and `Xor` also take two booleans.
    And,
    Or,
    Xor,
    /// A negative shift goes the other way.
    Shl,
    Shr,
    /// On integers. In an untyped program `Lt` and `Le` also take two locations.
    Lt,
    Le,
    /// `a > b` is not `b < a`, whose operands would run in the other order.
    Gt,
    Ge,
    Eq(Equality),
    /// A reference and its new contents; gives `()`.
    Store,
    /// A bound, and a label that is `()` or a tape. `flip l` is `Not (Eq (Rand (1, l), 0))`.
    Rand,
    /// A positive length and a value; gives the first of that many locations.
    AllocN,
    /// A location and an integer. Loads and stores outside the location's own block are stuck.
    /// Untyped programs only.
    Offset,
    /// An array and an index; gives the location of that element, or is stuck if there is none. An array is
    /// the pair of its length and the location of its first element, with `()` for that if it is empty.
    Element,
}

/// What is known of the operands of `=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Equality {
    /// Both are `()`, booleans or references.
    Word,
    /// Both are integers, of any size.
    Int,
    /// Both have one type that admits equality: compares by structure, and references by identity.
    Deep,
    /// Rocq's: stuck unless one side is a literal (unit, boolean, integer, location, tape), or `Inl` or `Inr`
    /// of one. Values of different shapes are unequal. Untyped programs only.
    Unboxed,
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Expr {
        Expr(Arc::new(Node { kind, span }))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Equal for clones of one expression, and distinct from that of any other that is alive.
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl From<Kind> for Expr {
    fn from(kind: Kind) -> Expr {
        Expr::new(kind, Span::NONE)
    }
}

impl From<Var> for Binder {
    fn from(var: Var) -> Binder {
        Binder { var, name: None }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, Kind::Unit);
        crate::deep(|| drop(kind));
    }
}
