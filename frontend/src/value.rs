//! A result as it is seen from outside a run.

use std::fmt::Write;

use dashu_int::IBig;

use crate::core::{Expr, Unary};
use crate::types::Type;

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

    /// The two components, if this is a pair.
    pub fn halves(&self) -> Option<[Value; 2]> {
        let middle = (self.0.first() == Some(&Token::Pair)).then(|| self.end_of(1))?;
        Some([&self.0[1..middle], &self.0[middle..]].map(|half| Value(half.to_vec())))
    }

    /// This value as a user of type `ty` can see it: each package becomes [`Token::Abstract`].
    pub fn seen_at(&self, ty: &Type) -> Value {
        let mut binders = Binders::default();
        let mut seen = Vec::with_capacity(self.0.len());
        let mut pending = vec![Some(Position { ty, binder: None })];
        let mut at = 0;
        while let (Some(position), Some(token)) = (pending.pop(), self.0.get(at)) {
            let position = position.and_then(|position| binders.unfold(position)).map(|shape| shape.position);
            if position.is_some_and(|position| matches!(position.ty, Type::Exists(..) | Type::Array(_))) {
                seen.push(Token::Abstract);
                at = self.end_of(at);
                continue;
            }
            let (left, right) = Position::parts(position);
            match token {
                Token::Pair => pending.extend([right, left]),
                Token::Inl => pending.push(left),
                Token::Inr => pending.push(right),
                _ => {}
            }
            seen.push(token.clone());
            at += 1;
        }
        Value(seen)
    }

    /// The expression that is this value, if it is one of the first-order type `ty`.
    pub fn constant(&self, ty: &Type) -> Option<Expr> {
        let mut tokens = self.0.iter();
        let expr = Binders::default().constant(&mut tokens, Position { ty, binder: None })?;
        tokens.next().is_none().then_some(expr)
    }

    /// In the language's own syntax. Only the type tells a list or an option from any other sum.
    pub fn show(&self, ty: Option<&Type>) -> String {
        let position = ty.map(|ty| Position { ty, binder: None });
        let mut printer = Printer {
            value: self,
            at: 0,
            binders: Binders::default(),
            pending: vec![Step::Value(position, Role::Whole)],
            out: String::new(),
        };
        while let Some(step) = printer.pending.pop() {
            match step {
                Step::Text(text) => printer.out.push_str(text),
                Step::Value(position, role) => printer.value(position, role),
                Step::Items(item, separator) => printer.items(item, separator),
            }
        }
        printer.out
    }

    /// The index just past the value that starts at `at`.
    fn end_of(&self, mut at: usize) -> usize {
        let mut open = 1;
        while open > 0 && at < self.0.len() {
            match self.0[at] {
                Token::Pair => open += 1,
                Token::Inl | Token::Inr => {}
                _ => open -= 1,
            }
            at += 1;
        }
        at
    }
}

/// A part of a type, with the innermost `mu` around it.
#[derive(Clone, Copy)]
struct Position<'a> {
    ty: &'a Type,
    binder: Option<usize>,
}

impl<'a> Position<'a> {
    /// The two halves of a product or a sum.
    fn parts(whole: Option<Self>) -> (Option<Self>, Option<Self>) {
        match whole {
            Some(Position { ty: Type::Pair(a, b) | Type::Sum(a, b), binder }) => {
                (Some(Position { ty: a, binder }), Some(Position { ty: b, binder }))
            }
            _ => (None, None),
        }
    }
}

/// The `mu`s entered so far. Walking with these spares a substitution for each `fold`.
#[derive(Default)]
struct Binders<'a>(Vec<Entered<'a>>);

struct Entered<'a> {
    body: &'a Type,
    outer: Option<usize>,
    is_list: bool,
}

/// What lies under the `mu`s at the head of a type.
struct Unfolded<'a> {
    position: Position<'a>,
    folds: usize,
    /// Whether the last of them is a list.
    is_list: bool,
}

impl<'a> Binders<'a> {
    fn constant(&mut self, tokens: &mut std::slice::Iter<'_, Token>, position: Position<'a>) -> Option<Expr> {
        let position = self.unfold(position)?.position;
        let (left, right) = Position::parts(Some(position));
        let token = tokens.next()?;
        let mut part = |position: Option<Position<'a>>| crate::deep(|| self.constant(tokens, position?));
        Some(match (token, position.ty) {
            (Token::Unit, Type::Unit) => Expr::unit(),
            (Token::Bool(value), Type::Bool) => Expr::bool(*value),
            (Token::Int(value), Type::Int) => Expr::int(value.clone()),
            (Token::Int(value), Type::Nat) if *value >= IBig::ZERO => Expr::int(value.clone()),
            (Token::Pair, Type::Pair(..)) => Expr::pair(part(left)?, part(right)?),
            (Token::Inl, Type::Sum(..)) => Expr::unary(Unary::Inl, part(left)?),
            (Token::Inr, Type::Sum(..)) => Expr::unary(Unary::Inr, part(right)?),
            _ => return None,
        })
    }

    fn unfold(&mut self, mut position: Position<'a>) -> Option<Unfolded<'a>> {
        let (mut folds, mut is_list) = (0, false);
        let first_new = self.0.len();
        loop {
            let binder = match position.ty {
                Type::Mu(_, body) => {
                    let is_list = position.ty.list_item().is_some();
                    self.0.push(Entered { body, outer: position.binder, is_list });
                    self.0.len() - 1
                }
                Type::Bound(index) => {
                    let binder = (0..*index).try_fold(position.binder?, |binder, _| self.0[binder].outer)?;
                    // `mu a. a` has no shape, and no values.
                    (binder < first_new).then_some(binder)?
                }
                _ => return Some(Unfolded { position, folds, is_list }),
            };
            position = Position { ty: self.0[binder].body, binder: Some(binder) };
            is_list = self.0[binder].is_list;
            folds += 1;
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Whole,
    /// Of a constructor, so it must be an atom.
    Operand,
    /// The first half of a pair: a pair there shares its brackets.
    First,
}

enum Step<'a> {
    Text(&'static str),
    Value(Option<Position<'a>>, Role),
    /// The rest of a list, and what goes before its next item.
    Items(Option<Position<'a>>, &'static str),
}

struct Printer<'a> {
    value: &'a Value,
    at: usize,
    binders: Binders<'a>,
    pending: Vec<Step<'a>>,
    out: String,
}

impl<'a> Printer<'a> {
    fn next(&mut self) -> &'a Token {
        self.at += 1;
        self.value.0.get(self.at - 1).unwrap_or(&Token::Elided)
    }

    fn value(&mut self, position: Option<Position<'a>>, mut role: Role) {
        let unfolded = position.and_then(|position| self.binders.unfold(position));
        let (folds, is_list) = unfolded.as_ref().map_or((0, false), |shape| (shape.folds, shape.is_list));
        let position = unfolded.map(|shape| shape.position);
        for _ in usize::from(is_list)..folds {
            self.constructor("fold ", role);
            role = Role::Operand;
        }
        let (left, right) = Position::parts(position);
        if is_list {
            self.out.push('[');
            return self.items(Position::parts(right).0, "");
        }
        if let Some(ty @ (Type::Exists(..) | Type::Array(_))) = position.map(|position| position.ty) {
            self.at = self.value.end_of(self.at);
            return self.out.push_str(if matches!(ty, Type::Array(_)) { "<array>" } else { "<abstract>" });
        }
        let is_option = left.is_some_and(|left| *left.ty == Type::Unit);
        match self.next() {
            Token::Pair => {
                if role != Role::First {
                    self.open();
                }
                let parts =
                    [Step::Value(right, Role::Whole), Step::Text(", "), Step::Value(left, Role::First)];
                self.pending.extend(parts);
            }
            Token::Inl if is_option => {
                self.at = self.value.end_of(self.at);
                self.out.push_str("None");
            }
            Token::Inl => {
                self.constructor("inl ", role);
                self.pending.push(Step::Value(left, Role::Operand));
            }
            Token::Inr => {
                self.constructor(if is_option { "Some " } else { "inr " }, role);
                self.pending.push(Step::Value(right, Role::Operand));
            }
            Token::Int(number) => {
                if role == Role::Operand && *number < IBig::ZERO {
                    self.open();
                }
                let _ = write!(self.out, "{number}");
            }
            Token::Unit => self.out.push_str("()"),
            Token::Bool(true) => self.out.push_str("true"),
            Token::Bool(false) => self.out.push_str("false"),
            Token::Fun => self.out.push_str("<fun>"),
            Token::Ref => self.out.push_str("<ref>"),
            Token::Tape => self.out.push_str("<tape>"),
            Token::Abstract => self.out.push_str("<abstract>"),
            Token::Elided => self.out.push_str("..."),
        }
    }

    fn items(&mut self, item: Option<Position<'a>>, separator: &'static str) {
        let rest = self.value.0.get(self.at..).unwrap_or_default();
        if rest.starts_with(&[Token::Inr, Token::Pair]) {
            self.at += 2;
            self.out.push_str(separator);
            return self.pending.extend([Step::Items(item, ", "), Step::Value(item, Role::Whole)]);
        }
        if rest.first() != Some(&Token::Inl) {
            self.out.extend([separator, "..."]);
        }
        self.at = self.value.end_of(self.at);
        self.out.push(']');
    }

    fn constructor(&mut self, name: &str, role: Role) {
        if role == Role::Operand {
            self.open();
        }
        self.out.push_str(name);
    }

    fn open(&mut self) {
        self.out.push('(');
        self.pending.push(Step::Text(")"));
    }
}
