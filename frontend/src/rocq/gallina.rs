//! Rocq's terms once notations are expanded and names resolved.

use std::rc::Rc;

use dashu_ratio::RBig;

use super::Name;
use super::library::ItemId;
use super::link::Link;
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
    Definition(Rc<Definition>),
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
    Forall(Gallina),
    /// A premise and a conclusion.
    Implies(Gallina, Gallina),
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

    pub fn applied(self, argument: Gallina, span: Span) -> Gallina {
        Gallina::new(Node::Apply(self, argument), span)
    }
}
