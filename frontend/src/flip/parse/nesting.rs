//! What must be known of an item's tokens before they are parsed from left to right.

use std::ops::Range;

use super::Parser;
use super::token::Token;

impl Parser<'_> {
    /// `begin` is not reserved. It is a bracket in an item whose `end`s are enough for that and for each `match`,
    /// which is never so where it is a name.
    pub(super) fn find_begins(&mut self, item: Range<usize>) {
        let count = |wanted| self.tokens[item.clone()].iter().filter(|(token, _)| *token == wanted).count();
        let is_bracketing = count(Token::End) > count(Token::Match);
        for at in item.filter(|_| is_bracketing) {
            if self.is_word(at, "begin") {
                self.tokens[at].0 = Token::BeginWord;
            }
        }
    }

    /// Marks each `then` that has no `else`. Its branch ends at a `;`, as in OCaml, where the others go on to their
    /// `else`. An `else` belongs to the nearest `then` that nothing has closed.
    pub(super) fn find_lone_thens(&mut self, item: Range<usize>) {
        use Token::*;
        // Each form that is open, with the `then`s directly inside it that have no `else` yet.
        let mut open = vec![Vec::new()];
        for at in item {
            let token = self.tokens[at].0;
            if matches!(token, Close | CloseSquare | End | In | Then) && open.len() > 1 {
                open.pop();
            }
            let thens = open.last_mut().expect("the item itself stays open");
            match token {
                Open | OpenSquare | BeginWord | Match | Let | Unpack | If => open.push(Vec::new()),
                Comma | Bar | With | As | Refines | Equiv => thens.clear(),
                Then => {
                    self.lone_thens.insert(at);
                    thens.push(at);
                }
                Else => drop(thens.pop().map(|then| self.lone_thens.remove(&then))),
                _ => {}
            }
        }
    }
}
