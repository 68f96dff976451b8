//! Types once inference is over.

use std::sync::Arc;

/// A type. `==` is equality up to the names of bound variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Nat,
    Int,
    Tape,
    Ref(Arc<Type>),
    Pair(Arc<Type>, Arc<Type>),
    Sum(Arc<Type>, Arc<Type>),
    Fun(Arc<Type>, Arc<Type>),
    Forall(Hint, Arc<Type>),
    Exists(Hint, Arc<Type>),
    Mu(Hint, Arc<Type>),
    /// A de Bruijn index: 0 is the nearest binder.
    Bound(u32),
    /// A type known by name only: an unpacked type, or a variable of a generalised def.
    Named(Arc<str>),
}

/// The name that a binder was written with. All hints are equal.
#[derive(Clone, Debug)]
pub struct Hint(pub Arc<str>);

impl PartialEq for Hint {
    fn eq(&self, _: &Hint) -> bool {
        true
    }
}

impl Eq for Hint {}

impl std::hash::Hash for Hint {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Type {
    pub fn pair(first: Type, second: Type) -> Type {
        Type::Pair(first.into(), second.into())
    }

    pub fn sum(left: Type, right: Type) -> Type {
        Type::Sum(left.into(), right.into())
    }

    pub fn fun(param: Type, result: Type) -> Type {
        Type::Fun(param.into(), result.into())
    }

    pub fn option(item: Type) -> Type {
        Type::sum(Type::Unit, item)
    }

    /// `mu l. unit + item * l`, for an `item` with no loose index.
    pub fn list(item: Type) -> Type {
        Type::Mu(Hint("l".into()), Type::option(Type::pair(item, Type::Bound(0))).into())
    }

    /// The element type, if this is a list type with no loose index.
    pub fn list_item(&self) -> Option<&Type> {
        let Type::Mu(_, body) = self else { return None };
        let Type::Sum(nil, cons) = &**body else { return None };
        let Type::Pair(item, rest) = &**cons else { return None };
        (**nil == Type::Unit && **rest == Type::Bound(0) && !item.mentions(0)).then_some(item)
    }

    /// The body of a binder, with `argument` for its variable. Neither may have other loose indices.
    pub fn open(&self, argument: &Type) -> Type {
        self.substitute(0, argument)
    }

    /// One unfolding of a recursive type.
    pub fn unfolded(&self) -> Option<Type> {
        let Type::Mu(_, body) = self else { return None };
        Some(body.open(self))
    }

    /// Whether it is built from `unit`, `bool`, `nat` and `int` with `*`, `+` and `mu` alone.
    pub fn is_first_order(&self) -> bool {
        crate::deep(|| match self {
            Type::Unit | Type::Bool | Type::Nat | Type::Int | Type::Bound(_) => true,
            Type::Pair(a, b) | Type::Sum(a, b) => a.is_first_order() && b.is_first_order(),
            Type::Mu(_, body) => body.is_first_order(),
            _ => false,
        })
    }

    /// Whether the loose de Bruijn index `index` occurs.
    pub fn mentions(&self, index: u32) -> bool {
        crate::deep(|| match self {
            Type::Bound(bound) => *bound == index,
            Type::Ref(a) => a.mentions(index),
            Type::Pair(a, b) | Type::Sum(a, b) | Type::Fun(a, b) => a.mentions(index) || b.mentions(index),
            Type::Forall(_, body) | Type::Exists(_, body) | Type::Mu(_, body) => body.mentions(index + 1),
            _ => false,
        })
    }

    fn substitute(&self, index: u32, argument: &Type) -> Type {
        let at = |part: &Type, index: u32| Arc::new(crate::deep(|| part.substitute(index, argument)));
        match self {
            Type::Bound(bound) if *bound == index => argument.clone(),
            Type::Ref(a) => Type::Ref(at(a, index)),
            Type::Pair(a, b) => Type::Pair(at(a, index), at(b, index)),
            Type::Sum(a, b) => Type::Sum(at(a, index), at(b, index)),
            Type::Fun(a, b) => Type::Fun(at(a, index), at(b, index)),
            Type::Forall(hint, body) => Type::Forall(hint.clone(), at(body, index + 1)),
            Type::Exists(hint, body) => Type::Exists(hint.clone(), at(body, index + 1)),
            Type::Mu(hint, body) => Type::Mu(hint.clone(), at(body, index + 1)),
            _ => self.clone(),
        }
    }
}
