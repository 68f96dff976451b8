//! A path into a value, as pattern matching.

use frontend::print::Code;
use frontend::types::Type;

use super::names::{Names, names_for};
use super::script::injected;
use crate::search::event::{Leaf, Selector, call};

/// An item further into a list than this is reached by a loop, and not by a pattern.
const LONGEST_PATTERN: u32 = 6;

pub struct Selection<'a> {
    pub names: &'a mut Names,
    pub leaf: Leaf,
    /// What to do with what is read.
    pub found: &'a dyn Fn(Code) -> Code,
    /// What to do where the path leads nowhere.
    pub missing: Code,
}

/// A pattern for the start of a path, and the variable in it where the rest of the path starts.
struct Stretch<'p> {
    pattern: Code,
    can_fail: bool,
    variable: Code,
    ty: Type,
    rest: &'p [Selector],
}

impl Selection<'_> {
    pub fn of(&mut self, value: Code, ty: &Type, path: &[Selector]) -> Code {
        match (path, ty.list_item(), ty.unfolded()) {
            ([], Some(_), _) if self.leaf == Leaf::Length => (self.found)(call("length", [value])),
            ([], ..) if self.leaf == Leaf::Present => (self.found)(Code::word(true)),
            ([], None, Some(layer)) if self.leaf != Leaf::Whole => {
                self.of(Code::prefix("unfold", value), &layer, path)
            }
            ([], ..) => (self.found)(value),
            ([Selector::Each, inside @ ..], Some(item_type), _) => {
                let item = Code::name(self.names.fresh(names_for(item_type)));
                call("iter", [Code::fun(item.clone(), self.of(item, item_type, inside)), value])
            }
            ([Selector::Item(number), inside @ ..], Some(_), _) if *number > LONGEST_PATTERN => self.of(
                call("item", [Code::int(*number), value]),
                ty,
                &[&[Selector::Item(0)], inside].concat(),
            ),
            (_, None, Some(layer)) => self.of(Code::prefix("unfold", value), &layer, path),
            _ => {
                let Stretch { pattern, can_fail, variable, ty, rest } = self.stretch(ty, path);
                let body = self.of(variable, &ty, rest);
                if can_fail {
                    Code::matching(value, [[pattern, body], [Code::blank(), self.missing.clone()]])
                } else {
                    Code::let_in(pattern, value, body)
                }
            }
        }
    }

    fn stretch<'p>(&mut self, ty: &Type, path: &'p [Selector]) -> Stretch<'p> {
        let mut around = |ty: &Type, can_fail: bool, wrap: &dyn Fn(Code) -> Code| {
            let inner = self.stretch(ty, &path[1..]);
            Stretch { pattern: wrap(inner.pattern), can_fail: can_fail || inner.can_fail, ..inner }
        };
        match (path.first(), ty, ty.list_item()) {
            (Some(Selector::First), Type::Pair(first, _), _) => {
                around(first, false, &|part| Code::pair(part, Code::blank()))
            }
            (Some(Selector::Second), Type::Pair(_, second), _) => {
                around(second, false, &|part| Code::pair(Code::blank(), part))
            }
            (Some(Selector::Left), Type::Sum(left, _), _) => {
                around(left, true, &|part| injected(false, false, part))
            }
            (Some(Selector::Right), Type::Sum(left, right), _) => {
                around(right, true, &|part| injected(**left == Type::Unit, true, part))
            }
            (Some(&Selector::Item(number)), _, Some(item)) if number <= LONGEST_PATTERN => {
                around(item, true, &|part| {
                    Code::joined("::", (0..number).map(|_| Code::blank()).chain([part, Code::blank()]))
                })
            }
            _ => {
                let variable = Code::name(self.names.fresh(names_for(ty)));
                Stretch { pattern: variable.clone(), can_fail: false, variable, ty: ty.clone(), rest: path }
            }
        }
    }
}
