//! The types of generated terms.

use std::fmt;
use std::rc::Rc;

use super::Writer;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Unit,
    Bool,
    Int,
    Tape,
    Pair(Rc<Ty>, Rc<Ty>),
    Sum(Rc<Ty>, Rc<Ty>),
    Option(Rc<Ty>),
    List(Rc<Ty>),
    Ref(Rc<Ty>),
    Fun(Rc<Ty>, Rc<Ty>),
    /// `mu s. unit -> item * s`
    Stream(Rc<Ty>),
    /// `exists c. c * (c -> c) * (c -> reading)`
    Package(Rc<Ty>),
    /// `forall a. a -> a -> a`
    Chooser,
}

impl Ty {
    pub fn pair(first: Ty, second: Ty) -> Ty {
        Ty::Pair(first.into(), second.into())
    }

    pub fn fun(param: Ty, result: Ty) -> Ty {
        Ty::Fun(param.into(), result.into())
    }

    pub fn admits_equality(&self) -> bool {
        match self {
            Ty::Unit | Ty::Bool | Ty::Int | Ty::Ref(_) => true,
            Ty::Pair(a, b) | Ty::Sum(a, b) => a.admits_equality() && b.admits_equality(),
            Ty::Option(a) | Ty::List(a) => a.admits_equality(),
            _ => false,
        }
    }

    /// Whether projections, loads and calls lead from this to a type that is `wanted`.
    pub fn yields(&self, wanted: &impl Fn(&Ty) -> bool) -> bool {
        wanted(self)
            || match self {
                Ty::Pair(a, b) => a.yields(wanted) || b.yields(wanted),
                Ty::Ref(a) | Ty::Fun(_, a) => a.yields(wanted),
                _ => false,
            }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Unit => write!(out, "unit"),
            Ty::Bool => write!(out, "bool"),
            Ty::Int => write!(out, "int"),
            Ty::Tape => write!(out, "tape"),
            Ty::Pair(a, b) => write!(out, "({a} * {b})"),
            Ty::Sum(a, b) => write!(out, "({a} + {b})"),
            Ty::Option(a) => write!(out, "(option {a})"),
            Ty::List(a) => write!(out, "(list {a})"),
            Ty::Ref(a) => write!(out, "(ref {a})"),
            Ty::Fun(a, b) => write!(out, "({a} -> {b})"),
            Ty::Stream(a) => write!(out, "(mu s. unit -> {a} * s)"),
            Ty::Package(a) => write!(out, "(exists c. c * (c -> c) * (c -> {a}))"),
            Ty::Chooser => write!(out, "(forall a. a -> a -> a)"),
        }
    }
}

impl Writer<'_> {
    pub(super) fn first_order_type(&mut self, depth: usize) -> Ty {
        let form = self.dice().below(if depth == 0 { 6 } else { 11 });
        let mut part = || Rc::new(self.first_order_type(depth - 1));
        match form {
            0 => Ty::Unit,
            1..3 => Ty::Bool,
            3..6 => Ty::Int,
            6..8 => Ty::Pair(part(), part()),
            8 => Ty::Sum(part(), part()),
            9 => Ty::Option(part()),
            _ => Ty::List(part()),
        }
    }

    pub(super) fn any_type(&mut self, depth: usize) -> Ty {
        if self.features().tapes && self.dice().one_in(5) {
            return Ty::Tape;
        }
        let form = if depth == 0 { 0 } else { self.dice().below(28) };
        let mut part = || Rc::new(self.any_type(depth - 1));
        match form {
            0..7 => self.first_order_type(0),
            7..10 => Ty::Ref(Ty::Int.into()),
            10..13 => Ty::Ref(part()),
            13..19 => Ty::Fun(part(), part()),
            19..21 => Ty::Pair(part(), part()),
            21 => Ty::Sum(part(), part()),
            22 => Ty::Option(part()),
            23..25 => Ty::List(part()),
            25 => Ty::Stream(part()),
            26 => Ty::Package(part()),
            _ => Ty::Chooser,
        }
    }

    /// A type that gives a context something to do.
    pub(super) fn interface(&mut self) -> Ty {
        let function = Ty::fun(self.any_type(2), self.any_type(1));
        if self.dice().one_in(2) { function } else { Ty::pair(function, self.any_type(2)) }
    }
}
