//! Rocq's terms once notations are expanded and names resolved.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::Name;
use super::library::ItemId;
use super::link::Link;
use super::problem::Problem;
use crate::source::Span;

/// A variable of Rocq, as opposed to one of a program. One that no `Fun`, `Fix` or pattern binds is
/// quantified, or is a Section variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub usize);

#[derive(Clone)]
pub struct Gallina {
    pub node: Link<Node>,
    pub span: Span,
}

pub enum Node {
    Variable(VariableId),
    /// Reads the Section variables that it uses from its surroundings.
    Definition(Arc<Definition>),
    /// A primitive or a constructor.
    Constant(Name),
    Number(RBig),
    Text(Name),
    /// `_`, or an implicit argument: a value that only Rocq could infer, and a phrase for it.
    Omitted(Name),
    Apply(Gallina, Gallina),
    Fun(VariableId, Gallina),
    /// A function that its body knows by the variable.
    Fix(VariableId, Gallina),
    /// Subjects, and arms with a pattern for each.
    Match(Vec<Gallina>, Vec<(Vec<Gallina>, Gallina)>),
    Forall(Arc<Binding>, Gallina),
    Exists(Arc<Binding>, Gallina),
    /// A premise and a conclusion.
    Implies(Gallina, Gallina),
    /// The parameter or field of a record that has this position.
    Project(Gallina, usize),
    /// A term whose failure matters only if its value is looked at.
    Deferred(Gallina),
    /// Such a term, where it could not even be read.
    Failed(Problem),
}

/// A quantified variable, or one of a Section.
pub struct Binding {
    pub id: VariableId,
    pub name: Name,
    pub span: Span,
    /// `name : type`, for a message.
    pub description: String,
    pub sort: Sort,
    /// Whether the statement mentions it.
    pub is_used: bool,
}

/// The values that a variable ranges over, with all that its type implies. A type with no sort is a premise.
#[derive(Clone)]
pub enum Sort {
    Nat,
    Int,
    Bool,
    String,
    Real(Reals),
    /// The nats below this one.
    Fin(Gallina),
    /// Rocq infers some type that holds the nats: a number, a literal, or a type variable.
    Unsure,
    List(Arc<Sort>),
    Option(Arc<Sort>),
    Pair(Arc<[Sort; 2]>),
    /// The constructors of an inductive type, where none has an argument.
    Constants(Arc<[Name]>),
    /// The order of the built-in group.
    Order,
    /// The elements of this carrier of the built-in group.
    Element(Gallina),
    Record(Arc<Records>),
    /// None is tried, but a result may be one.
    Location,
    /// It has values whatever the other variables are, but none is tried.
    Opaque,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reals {
    All,
    NonNegative,
    Positive,
}

/// What a variable of a record type or a class may be. Each term is a record under quantifiers and premises.
pub enum Records {
    /// The built-in group, which meets all the laws of its class.
    Group(Gallina),
    /// A function from the parameters in `ty` to a record whose fields are quantified, and whose laws are premises.
    Fields { ty: Gallina, build: Gallina },
    /// Those that the development defines, by name. Their parameters must be those in `ty`.
    Defined { ty: Gallina, instances: Vec<(Name, Gallina)> },
}

pub struct Definition {
    pub item: ItemId,
    pub name: Name,
    pub body: Gallina,
    /// The Section variables that it uses, oldest first.
    pub uses: Vec<(ItemId, VariableId)>,
}

impl Gallina {
    pub fn new(node: Node, span: Span) -> Gallina {
        Gallina { node: Link::new(node), span }
    }

    pub fn constant(name: &str, span: Span) -> Gallina {
        Gallina::new(Node::Constant(name.into()), span)
    }

    pub fn variable(variable: VariableId, span: Span) -> Gallina {
        Gallina::new(Node::Variable(variable), span)
    }

    /// The term, or else its problem, to be raised by whatever looks at its value.
    pub fn deferred(term: Result<Gallina, Problem>, span: Span) -> Gallina {
        Gallina::new(term.map_or_else(Node::Failed, Node::Deferred), span)
    }

    pub fn applied(self, argument: Gallina, span: Span) -> Gallina {
        Gallina::new(Node::Apply(self, argument), span)
    }
}
