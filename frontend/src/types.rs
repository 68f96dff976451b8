//! Types once inference is over.

use std::fmt;
use std::sync::Arc;

/// The names of types that are not reserved words: an abbreviation or a variable may shadow them.
pub(crate) const BUILT_IN: [&str; 7] = ["unit", "bool", "nat", "int", "option", "list", "array"];

/// A type. `==` is equality up to the names of bound variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Nat,
    Int,
    Tape,
    Ref(Arc<Type>),
    /// Never part of the type of a claim.
    Array(Arc<Type>),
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

    pub(crate) fn has_array(&self) -> bool {
        crate::deep(|| match self {
            Type::Array(_) => true,
            Type::Ref(a) | Type::Forall(_, a) | Type::Exists(_, a) | Type::Mu(_, a) => a.has_array(),
            Type::Pair(a, b) | Type::Sum(a, b) | Type::Fun(a, b) => a.has_array() || b.has_array(),
            _ => false,
        })
    }

    /// Whether the loose de Bruijn index `index` occurs.
    pub fn mentions(&self, index: u32) -> bool {
        crate::deep(|| match self {
            Type::Bound(bound) => *bound == index,
            Type::Ref(a) | Type::Array(a) => a.mentions(index),
            Type::Pair(a, b) | Type::Sum(a, b) | Type::Fun(a, b) => a.mentions(index) || b.mentions(index),
            Type::Forall(_, body) | Type::Exists(_, body) | Type::Mu(_, body) => body.mentions(index + 1),
            _ => false,
        })
    }

    fn collect_names(&self, names: &mut Vec<Arc<str>>) {
        crate::deep(|| match self {
            Type::Named(name) if !names.contains(name) => names.push(name.clone()),
            Type::Ref(a) | Type::Array(a) | Type::Forall(_, a) | Type::Exists(_, a) | Type::Mu(_, a) => {
                a.collect_names(names)
            }
            Type::Pair(a, b) | Type::Sum(a, b) | Type::Fun(a, b) => {
                a.collect_names(names);
                b.collect_names(names);
            }
            _ => {}
        })
    }

    fn substitute(&self, index: u32, argument: &Type) -> Type {
        let at = |part: &Type, index: u32| Arc::new(crate::deep(|| part.substitute(index, argument)));
        match self {
            Type::Bound(bound) if *bound == index => argument.clone(),
            Type::Ref(a) => Type::Ref(at(a, index)),
            Type::Array(a) => Type::Array(at(a, index)),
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

/// In the language's own syntax, which reads back as an equal type.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut free = Vec::new();
        self.collect_names(&mut free);
        Printer { out, free, bound: Vec::new() }.print(self, Level::Arrow)
    }
}

/// How tightly a type's outermost form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Arrow,
    Sum,
    Product,
    Application,
    Atom,
}

struct Printer<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    free: Vec<Arc<str>>,
    bound: Vec<String>,
}

impl Printer<'_, '_> {
    fn print(&mut self, ty: &Type, least: Level) -> fmt::Result {
        let level = match ty {
            Type::Ref(_) | Type::Array(_) => Level::Application,
            Type::Sum(none, _) if **none == Type::Unit => Level::Application,
            Type::Mu(..) if ty.list_item().is_some() => Level::Application,
            Type::Pair(..) => Level::Product,
            Type::Sum(..) => Level::Sum,
            Type::Fun(..) | Type::Forall(..) | Type::Exists(..) | Type::Mu(..) => Level::Arrow,
            _ => Level::Atom,
        };
        let (open, close) = if level < least { ("(", ")") } else { ("", "") };
        self.out.write_str(open)?;
        crate::deep(|| self.form(ty))?;
        self.out.write_str(close)
    }

    fn form(&mut self, ty: &Type) -> fmt::Result {
        match ty {
            Type::Unit => self.out.write_str("unit"),
            Type::Bool => self.out.write_str("bool"),
            Type::Nat => self.out.write_str("nat"),
            Type::Int => self.out.write_str("int"),
            Type::Tape => self.out.write_str("tape"),
            Type::Named(name) => self.out.write_str(name),
            Type::Bound(index) => {
                self.out.write_str(self.bound.iter().rev().nth(*index as usize).map_or("_", String::as_str))
            }
            Type::Ref(content) => self.applied("ref ", content),
            Type::Array(item) => self.applied("array ", item),
            Type::Sum(none, some) if **none == Type::Unit => self.applied("option ", some),
            Type::Pair(a, b) => self.infix((a, Level::Product), " * ", (b, Level::Application)),
            Type::Sum(a, b) => self.infix((a, Level::Sum), " + ", (b, Level::Product)),
            Type::Fun(a, b) => self.infix((a, Level::Sum), " -> ", (b, Level::Arrow)),
            Type::Forall(hint, body) => self.binder("forall", hint, body),
            Type::Exists(hint, body) => self.binder("exists", hint, body),
            Type::Mu(hint, body) => match ty.list_item() {
                Some(item) => self.under(String::new(), |printer| printer.applied("list ", item)),
                None => self.binder("mu", hint, body),
            },
        }
    }

    fn applied(&mut self, name: &str, argument: &Type) -> fmt::Result {
        self.out.write_str(name)?;
        self.print(argument, Level::Atom)
    }

    fn infix(&mut self, left: (&Type, Level), operator: &str, right: (&Type, Level)) -> fmt::Result {
        self.print(left.0, left.1)?;
        self.out.write_str(operator)?;
        self.print(right.0, right.1)
    }

    fn binder(&mut self, word: &str, hint: &Hint, body: &Type) -> fmt::Result {
        let taken = |name: &String| {
            name == "_"
                || BUILT_IN.contains(&name.as_str())
                || self.bound.contains(name)
                || self.free.iter().any(|free| **free == **name)
        };
        let (mut name, mut suffix) = (hint.0.to_string(), self.bound.len());
        while taken(&name) {
            name = format!("{}{suffix}", hint.0);
            suffix += 1;
        }
        write!(self.out, "{word} {name}. ")?;
        self.under(name, |printer| printer.print(body, Level::Arrow))
    }

    fn under(&mut self, name: String, print: impl FnOnce(&mut Self) -> fmt::Result) -> fmt::Result {
        self.bound.push(name);
        print(self)?;
        self.bound.pop();
        Ok(())
    }
}
