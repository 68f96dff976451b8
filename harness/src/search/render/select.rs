//! A path into a value, as pattern matching.

use frontend::print::{Code, Head};
use frontend::types::Type;

use super::names::{Names, names_for};
use super::script::injected;
use crate::search::event::{Leaf, Selector};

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
            ([], Some(_), _) if self.leaf == Leaf::Length => {
                let length =
                    self.walk(&["length"], value, Code::int(0), |_, _, rest| Code::int(1).infix("+", rest));
                (self.found)(length)
            }
            ([], ..) if self.leaf == Leaf::Present => (self.found)(Code::word(true)),
            ([], None, Some(layer)) if self.leaf != Leaf::Whole => {
                self.of(Code::prefix("unfold", value), &layer, path)
            }
            ([], ..) => (self.found)(value),
            ([Selector::Each, inside @ ..], Some(item_type), _) => {
                self.walk(&["each"], value, Code::unit(), |this, item, rest| {
                    this.of(item, item_type, inside).then(rest)
                })
            }
            ([Selector::Item(number), inside @ ..], Some(_), _) if *number > LONGEST_PATTERN => {
                let rest = self.dropped(*number, value);
                self.of(rest, ty, &[&[Selector::Item(0)], inside].concat())
            }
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

    /// A recursion over `list`. `cons` is given an item, and the call on the rest.
    fn walk(
        &mut self,
        wishes: &'static [&'static str],
        list: Code,
        empty: Code,
        cons: impl FnOnce(&mut Self, Code, Code) -> Code,
    ) -> Code {
        let function = self.names.fresh(wishes);
        let [param, item, rest] =
            [&["list"], &["item"], &["rest"]].map(|wishes| Code::name(self.names.fresh(wishes)));
        let body = cons(self, item.clone(), Code::name(function).apply(rest.clone()));
        let arms = [[Code::new(Head::List, []), empty], [item.infix("::", rest), body]];
        Code::let_rec(function, param.clone(), Code::matching(param, arms), Code::name(function).apply(list))
    }

    /// `list` without its first `number` items.
    fn dropped(&mut self, number: u32, list: Code) -> Code {
        let drop = self.names.fresh(&["drop"]);
        let [count, param, rest] =
            [&["n"], &["list"], &["rest"]].map(|wishes| Code::name(self.names.fresh(wishes)));
        let further = Code::name(drop).apply(count.clone().infix("-", Code::int(1))).apply(rest.clone());
        let shorter = Code::if_else(count.clone().infix("=", Code::int(0)), param.clone(), further);
        let arms = [[Code::new(Head::List, []), param.clone()], [Code::blank().infix("::", rest), shorter]];
        let definition = Code::fun(param.clone(), Code::matching(param, arms));
        Code::let_rec(drop, count, definition, Code::name(drop).apply(Code::int(number)).apply(list))
    }
}
