//! Clutch's syntactic types, and the semantic types that have a syntactic counterpart.

use std::sync::Arc;

use super::monitor::{Range, Semantic};
use crate::limits::TYPE_SIZE;
use crate::rocq::evaluate::{Evaluator, Value};
use crate::rocq::problem::Result;
use crate::types::{Hint, Type};

/// No type is deeper.
pub const DEPTH: usize = crate::limits::TYPE_DEPTH / 2;

/// Stands for the variable of a semantic quantifier, with the number of binders outside it.
const VARIABLE: &str = "\0type variable";

/// A place inside a type.
#[derive(Clone, Copy, Default)]
struct Position {
    depth: usize,
    binders: u32,
    /// How many of the binders are within the nearest `interp`, and so in reach of an index.
    syntactic: u32,
    /// Whether it is in a reference, to which a context could write any integer.
    is_stored: bool,
}

/// What is gathered on the way through a type.
#[derive(Default)]
struct Walk {
    size: usize,
    /// The ranges of integers so far, if they are to be told from `Int`.
    ranges: Option<Vec<Range>>,
}

impl Evaluator<'_> {
    pub(super) fn closed_type(&mut self, value: &Value) -> Result<Semantic> {
        let syntactic = self.type_at(value, Position::default(), &mut Walk::default())?;
        let mut walk = Walk { size: 0, ranges: Some(Vec::new()) };
        let refined = self.type_at(value, Position::default(), &mut walk)?;
        Ok(Semantic { syntactic, refined, ranges: walk.ranges.unwrap_or_default() })
    }

    fn type_at(&mut self, value: &Value, at: Position, walk: &mut Walk) -> Result<Type> {
        self.budget.enter(self.place)?;
        walk.size += 1;
        if walk.size > TYPE_SIZE || at.depth > DEPTH {
            return Err(self.problem("its type is too large"));
        }
        let at = Position { depth: at.depth + 1, ..at };
        let inside = Position { binders: at.binders + 1, syntactic: at.syntactic + 1, ..at };
        let mut part = |this: &mut Self, value: &Value, at| crate::deep(|| this.type_at(value, at, walk));
        Ok(match value.parts().unwrap_or_default() {
            ("TUnit" | "lrel_unit", []) => Type::Unit,
            ("TBool" | "lrel_bool", []) => Type::Bool,
            ("TNat" | "lrel_nat", []) => Type::Nat,
            ("TInt" | "lrel_int", []) => Type::Int,
            ("TTape" | "lrel_tape", []) => Type::Tape,
            ("TRef" | "lrel_ref", [contents]) => {
                Type::Ref(part(self, contents, Position { is_stored: true, ..at })?.into())
            }
            ("LRel", [relation]) => {
                let Some(range) = self.integer_range(relation)?.filter(|_| !at.is_stored) else {
                    return Err(self.problem(
                        "its `LRel` has no syntactic counterpart; state it at a type such as `lrel_int`, or a range of integers",
                    ));
                };
                match &mut walk.ranges {
                    Some(ranges) if range != [None, None] => {
                        ranges.push(range);
                        Type::Named((ranges.len() - 1).to_string().into())
                    }
                    _ => Type::Int,
                }
            }
            ("TProd" | "lrel_prod", [left, right]) => {
                Type::pair(part(self, left, at)?, part(self, right, at)?)
            }
            ("TSum" | "lrel_sum", [left, right]) => Type::sum(part(self, left, at)?, part(self, right, at)?),
            ("TArrow" | "lrel_arr", [left, right]) => {
                Type::fun(part(self, left, at)?, part(self, right, at)?)
            }
            (name @ ("TRec" | "TForall" | "TExists"), [body]) => {
                quantified(name, at, part(self, body, inside)?)
            }
            (name @ ("lrel_rec" | "lrel_forall" | "lrel_exists"), [function]) => {
                let variable = Value::data(VARIABLE, vec![Value::number(at.binders.into())]);
                let body = self.apply(function.clone(), variable)?;
                quantified(name, at, part(self, &body, inside)?)
            }
            ("interp", [ty, _]) => part(self, ty, Position { syntactic: 0, ..at })?,
            ("TVar", [index]) => match self.index(index)? {
                index if index < at.syntactic => Type::Bound(index),
                _ => return Err(self.problem("its type has a free type variable; state it at a closed type")),
            },
            (VARIABLE, [outside]) => Type::Bound(at.binders - 1 - self.index(outside)?),
            _ => return Err(self.unexpected(value, "a type")),
        })
    }

    fn index(&self, value: &Value) -> Result<u32> {
        Ok(u32::try_from(self.sure_number(value)?.floor()).unwrap_or(u32::MAX))
    }
}

fn quantified(quantifier: &str, at: Position, body: Type) -> Type {
    let (hint, body) = (hint(at.binders), Arc::new(body));
    match quantifier {
        "TRec" | "lrel_rec" => Type::Mu(hint, body),
        "TForall" | "lrel_forall" => Type::Forall(hint, body),
        _ => Type::Exists(hint, body),
    }
}

/// A name for the variable of a binder that is inside this many others.
pub fn hint(binders: u32) -> Hint {
    Hint(char::from(b'a' + (binders % 26) as u8).to_string().into())
}
