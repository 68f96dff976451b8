//! How tightly each form binds. The parser and the printer both go by this.

use super::token::Token;
use crate::core::Binary;
use crate::flip::ast::Infix;

/// Loosest first, as in the manual's table of expressions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Sequence,
    /// Reaches as far right as it can.
    Open,
    Store,
    Or,
    And,
    Comparison,
    Cons,
    Sum,
    Product,
    Shift,
    Negate,
    Power,
    Apply,
    Load,
    Atom,
}

/// The side on which an operand of an operator's own level needs no brackets.
pub enum Grouping {
    Left,
    Right,
    None,
}

impl Level {
    /// # Panics
    ///
    /// If there is no such infix operator.
    pub fn of_spelling(operator: &str) -> Level {
        Token::of_spelling(operator).and_then(infix).expect("an infix operator").0
    }

    pub fn grouping(self) -> Grouping {
        match self {
            Level::Comparison => Grouping::None,
            Level::Sum | Level::Product | Level::Shift => Grouping::Left,
            _ => Grouping::Right,
        }
    }

    /// Whether an operator of level `inner` may stand in this one's right operand without brackets.
    pub fn admits_on_right(self, inner: Level) -> bool {
        inner > self || (inner == self && matches!(self.grouping(), Grouping::Right))
    }
}

/// `;` and `::` have forms of their own, and no [`Infix`].
pub(super) fn infix(token: Token) -> Option<(Level, Option<Infix>)> {
    let (level, operator) = match token {
        Token::Semicolon => return Some((Level::Sequence, None)),
        Token::Cons => return Some((Level::Cons, None)),
        Token::Store => (Level::Store, Infix::Store),
        Token::Or => (Level::Or, Infix::Or),
        Token::And => (Level::And, Infix::And),
        Token::Equal => (Level::Comparison, Infix::Equal),
        Token::Unequal => (Level::Comparison, Infix::Unequal),
        Token::Less => (Level::Comparison, Infix::Order(Binary::Lt)),
        Token::AtMost => (Level::Comparison, Infix::Order(Binary::Le)),
        Token::Greater => (Level::Comparison, Infix::Order(Binary::Gt)),
        Token::AtLeast => (Level::Comparison, Infix::Order(Binary::Ge)),
        Token::Plus => (Level::Sum, Infix::Arithmetic(Binary::Add)),
        Token::Minus => (Level::Sum, Infix::Arithmetic(Binary::Sub)),
        Token::Lor => (Level::Sum, Infix::Arithmetic(Binary::Or)),
        Token::Lxor => (Level::Sum, Infix::Arithmetic(Binary::Xor)),
        Token::Star => (Level::Product, Infix::Arithmetic(Binary::Mul)),
        Token::Slash => (Level::Product, Infix::Arithmetic(Binary::Quot)),
        Token::Percent => (Level::Product, Infix::Arithmetic(Binary::Rem)),
        Token::Land => (Level::Product, Infix::Arithmetic(Binary::And)),
        Token::ShiftLeft => (Level::Shift, Infix::Arithmetic(Binary::Shl)),
        Token::ShiftRight => (Level::Shift, Infix::Arithmetic(Binary::Shr)),
        Token::Caret => (Level::Power, Infix::Power),
        _ => return None,
    };
    Some((level, Some(operator)))
}
