//! The syntax of a `.flip` file. Nodes live in an arena, and borrow their names from the text.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::claim::{Comparison, Expected};
use crate::core::Binary;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub struct Node<K> {
    pub kind: K,
    pub span: Span,
    /// The most levels from here to a leaf, once the node is lowered.
    pub height: usize,
}

pub type Expr<'a> = &'a Node<ExprKind<'a>>;
pub type Pattern<'a> = &'a Node<PatternKind<'a>>;
pub type TypeExpr<'a> = &'a Node<TypeKind<'a>>;

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// The text from the start of one item to that of the next.
pub struct Entry<'a> {
    pub item: Result<Item<'a>, Diagnostic>,
    /// The names that it seems to define, even if it could not be parsed.
    pub defines: Vec<&'a str>,
    /// Every name in it.
    pub names: Vec<&'a str>,
    pub is_import: bool,
    /// What to say in place of any error in it, if it seems to have OCaml's `rec f x = … and g y = …`.
    pub mutual: Option<Diagnostic>,
}

pub enum Item<'a> {
    Import { path: &'a str, span: Span },
    Type { name: Name<'a>, params: Vec<Name<'a>>, body: TypeExpr<'a>, span: Span },
    Param { name: Name<'a>, value: Expr<'a>, span: Span },
    Def { name: Name<'a>, body: Expr<'a>, span: Span },
    Claim(Claim<'a>),
}

pub struct Claim<'a> {
    pub name: Name<'a>,
    pub expected: Expected,
    /// The programs of the statement are already functions of these.
    pub forall: Vec<Binder<'a>>,
    pub statement: Statement<'a>,
    /// Up to any `using`.
    pub span: Span,
    /// From `forall` up to the statement; empty if there is none.
    pub quantifiers: Span,
    /// Each program of the statement, with any brackets.
    pub programs: Vec<Span>,
}

#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub pattern: Pattern<'a>,
    pub ty: TypeExpr<'a>,
    /// The pattern as it was written.
    pub name: &'a str,
    /// The type as it was written.
    pub ty_span: Span,
}

pub enum Statement<'a> {
    Relation(Relation<'a>),
    Probability(Probability<'a>),
}

/// The binders of an open claim are already functions.
pub struct Relation<'a> {
    pub left: Expr<'a>,
    pub right: Expr<'a>,
    pub ty: TypeExpr<'a>,
    pub symmetric: bool,
    pub factor: Option<Constant<'a>>,
    pub slack: Option<Constant<'a>>,
    /// Where the statement would end without its slack.
    pub strict_end: u32,
    pub using: Vec<Name<'a>>,
}

pub struct Probability<'a> {
    pub event: Expr<'a>,
    pub comparison: Comparison,
    pub bound: Constant<'a>,
    pub tolerance: Option<Constant<'a>>,
}

/// A number in a claim, with its text.
#[derive(Clone, Copy)]
pub struct Constant<'a> {
    pub expr: Expr<'a>,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Unit,
    Bool(bool),
    Int(&'a IBig),
    /// Has a meaning in a probability only.
    Decimal(&'a RBig),
    Name(&'a str),
    Pair(Expr<'a>, Expr<'a>),
    Inject(Injection, Expr<'a>),
    /// Has at least one parameter.
    Fun(&'a [Pattern<'a>], Expr<'a>),
    /// Names a function inside itself.
    Rec(Name<'a>, Expr<'a>),
    Apply(Expr<'a>, &'a [Expr<'a>]),
    TypeFun(&'a str, Expr<'a>),
    TypeApply(Expr<'a>, TypeExpr<'a>),
    Unpack {
        package: Expr<'a>,
        name: Option<&'a str>,
        pattern: Pattern<'a>,
        body: Expr<'a>,
    },
    Let(Pattern<'a>, Expr<'a>, Expr<'a>),
    /// `is_list_item` if it is all that stands between `[` and `]`, where OCaml would see two items.
    Seq {
        first: Expr<'a>,
        second: Expr<'a>,
        is_list_item: bool,
    },
    If(Expr<'a>, Expr<'a>, Option<Expr<'a>>),
    Match(Expr<'a>, &'a [Branch<'a>]),
    Annotated(Expr<'a>, TypeExpr<'a>),
    Prefix(Prefix, Expr<'a>),
    Infix(Infix, Expr<'a>, Expr<'a>),
}

/// `| pattern when guard -> body`.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<Expr<'a>>,
    pub body: Expr<'a>,
}

/// A constructor of a sum. `None` and `[]` carry `()`, and `::` carries a pair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Injection {
    pub family: Family,
    pub is_right: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Sum,
    Option,
    List,
}

impl Injection {
    pub const INL: Injection = Injection { family: Family::Sum, is_right: false };
    pub const INR: Injection = Injection { family: Family::Sum, is_right: true };
    pub const NONE: Injection = Injection { family: Family::Option, is_right: false };
    pub const SOME: Injection = Injection { family: Family::Option, is_right: true };
    pub const NIL: Injection = Injection { family: Family::List, is_right: false };
    pub const CONS: Injection = Injection { family: Family::List, is_right: true };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Neg,
    Not,
    Ref,
    Load,
    Rand,
    Flip,
    Tape,
    Presample,
    Peek,
    Fst,
    Snd,
    Fold,
    Unfold,
    Pack,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Infix {
    Store,
    Or,
    And,
    Equal,
    Unequal,
    Order(Binary),
    Arithmetic(Binary),
    Power,
    /// The location of `a.(i)`, which stands only under `!` or to the left of `:=`.
    Element,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    Any,
    Name(&'a str),
    Unit,
    Bool(bool),
    Int {
        magnitude: &'a IBig,
        is_negative: bool,
    },
    Pair(Pattern<'a>, Pattern<'a>),
    Inject(Injection, Pattern<'a>),
    Annotated(Pattern<'a>, TypeExpr<'a>),
    /// Both bind the same names.
    Or(Pattern<'a>, Pattern<'a>),
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Hole,
    Tape,
    Named(Name<'a>, &'a [TypeExpr<'a>]),
    Ref(TypeExpr<'a>),
    Pair(TypeExpr<'a>, TypeExpr<'a>),
    Sum(TypeExpr<'a>, TypeExpr<'a>),
    Fun(TypeExpr<'a>, TypeExpr<'a>),
    Binder(Quantifier, &'a str, TypeExpr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Mu,
}

impl<K> Node<K> {
    /// Distinct for each node of a parse.
    pub fn id(&self) -> usize {
        std::ptr::from_ref(self) as usize
    }
}

impl<'a> Node<PatternKind<'a>> {
    /// Itself and the patterns in it, from left to right, with only the first of any alternatives.
    pub fn parts(&'a self) -> impl Iterator<Item = Pattern<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let pattern = pending.pop()?;
            match pattern.kind {
                PatternKind::Pair(a, b) => pending.extend([b, a]),
                PatternKind::Inject(_, a) | PatternKind::Annotated(a, _) | PatternKind::Or(a, _) => {
                    pending.push(a)
                }
                _ => {}
            }
            Some(pattern)
        })
    }

    /// Those that it binds, from left to right.
    pub fn names(&'a self) -> Vec<Name<'a>> {
        let name = |part: Pattern<'a>| match part.kind {
            PatternKind::Name(text) => Some(Name { text, span: part.span }),
            _ => None,
        };
        self.parts().filter_map(name).collect()
    }
}

/// A kind of node that knows its height from those of its parts.
pub trait Height {
    fn height(&self) -> usize;
}

fn tallest<K>(nodes: &[&Node<K>]) -> usize {
    nodes.iter().map(|node| node.height).max().unwrap_or(0)
}

impl Height for ExprKind<'_> {
    fn height(&self) -> usize {
        use ExprKind::*;
        match *self {
            Unit | Bool(_) | Int(_) | Decimal(_) | Name(_) => 0,
            Inject(Injection::CONS, pair) => pair.height,
            Inject(_, a) | Rec(_, a) | TypeFun(_, a) | TypeApply(a, _) | Annotated(a, _) | Prefix(_, a) => {
                1 + a.height
            }
            Pair(a, b) | Infix(_, a, b) | Seq { first: a, second: b, .. } => 1 + tallest(&[a, b]),
            Let(pattern, a, b) | Unpack { pattern, package: a, body: b, .. } => {
                1 + a.height.max(pattern.height + b.height)
            }
            If(a, b, c) => 1 + tallest(&[a, b, c.unwrap_or(b)]),
            Fun(params, body) => params.iter().map(|param| 1 + param.height).sum::<usize>() + body.height,
            Apply(function, arguments) => arguments.len() + function.height.max(tallest(arguments)),
            Match(subject, arms) => {
                let heights = arms
                    .iter()
                    .map(|arm| arm.pattern.height + tallest(&[arm.body, arm.guard.unwrap_or(arm.body)]));
                arms.len() + heights.fold(subject.height, usize::max)
            }
        }
    }
}

impl Height for PatternKind<'_> {
    fn height(&self) -> usize {
        use PatternKind::*;
        match *self {
            Any | Name(_) | Unit | Bool(_) | Int { .. } => 0,
            Inject(Injection::CONS, pair) => pair.height,
            Inject(_, a) | Annotated(a, _) => 1 + a.height,
            Pair(a, b) | Or(a, b) => 1 + tallest(&[a, b]),
        }
    }
}

impl Height for TypeKind<'_> {
    fn height(&self) -> usize {
        use TypeKind::*;
        match *self {
            Hole | Tape => 0,
            Named(_, arguments) => 1 + tallest(arguments),
            Ref(a) | Binder(_, _, a) => 1 + a.height,
            Pair(a, b) | Sum(a, b) | Fun(a, b) => 1 + tallest(&[a, b]),
        }
    }
}
