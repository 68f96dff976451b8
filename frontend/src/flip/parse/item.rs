//! Items and statements.

use super::Parser;
use super::token::Token;
use crate::claim::Expected;
use crate::diagnostic::{Diagnostic, closest};
use crate::flip::Result;
use crate::flip::ast::{Entry, Item};
use crate::limits::ERRORS;

impl<'a> Parser<'a> {
    /// After a mistake, it goes on at the next item that starts a line.
    pub(super) fn entries(&mut self) -> Vec<Entry<'a>> {
        let (mut entries, mut errors) = (Vec::new(), 0);
        while self.peek() != Token::EndOfText && errors < ERRORS {
            let (first, is_import) = (self.at, self.peek() == Token::Import);
            let item = self.part(first..self.next_item(first, |_| true), |parser| {
                let item = parser.peek().starts_item().then(|| parser.item()).transpose()?;
                let is_over = parser.peek().starts_item() || parser.peek() == Token::EndOfText;
                item.filter(|_| is_over).ok_or_else(|| parser.not_an_item())
            });
            if item.is_err() {
                errors += 1;
                self.at = self.next_item(first, |at| at >= self.at && self.is_first_on_line(at));
            }
            let names = (first..self.at).filter(|at| self.tokens[*at].0 == Token::Name);
            let text = |at: usize| self.text_of(self.tokens[at].1);
            let defines = names.clone().filter(|at| self.seems_defined(*at)).map(text).collect();
            let mutual = self.mutual_recursion(first..self.at);
            entries.push(Entry { item, defines, names: names.map(text).collect(), is_import, mutual });
        }
        entries
    }

    /// The first token `after` that one which starts an item and is `wanted`, or else the end.
    fn next_item(&self, after: usize, wanted: impl Fn(usize) -> bool) -> usize {
        let end = self.tokens.len() - 1;
        (after + 1..end).find(|at| self.tokens[*at].0.starts_item() && wanted(*at)).unwrap_or(end)
    }

    fn is_first_on_line(&self, at: usize) -> bool {
        let before = self.text[..self.tokens[at].1.start as usize].trim_end_matches([' ', '\t']);
        before.ends_with('\n') || before.ends_with("*)")
    }

    /// Whether the name at `at` follows `def`, `type` or `param`, or a word in the first column that was meant for one.
    fn seems_defined(&self, at: usize) -> bool {
        let before = self.tokens[..at].iter().rev().find(|(token, _)| *token != Token::Rec);
        before.is_some_and(|(token, span)| match token {
            Token::Def | Token::Type | Token::Param => true,
            Token::Name if self.text_of(*span) == "and" => true,
            Token::Let | Token::Name => self.is_in_first_column(*span),
            _ => false,
        })
    }

    fn item(&mut self) -> Result<Item<'a>> {
        let (keyword, start) = (self.peek(), self.advance());
        match keyword {
            Token::Import => {
                if self.peek() != Token::Path {
                    return Err(self
                        .found_instead("a path")
                        .hint("an import is written `import \"file.flip\"`"));
                }
                let span = self.advance();
                Ok(Item::Import { path: self.text_of(span).trim_matches('"'), span })
            }
            Token::Type => {
                const FORM: &str = "an abbreviation is written `type pair a = a * a`";
                let name = self.name(FORM)?;
                let mut params = Vec::new();
                while self.peek() == Token::Name {
                    params.push(self.name(FORM)?);
                }
                self.expect(Token::Equal, FORM)?;
                let body = self.ty()?;
                if self.peek() == Token::Bar {
                    let hint = "there are no named constructors: write a sum such as `unit + int`, with `inl ()` and `inr 1`";
                    return Err(self.found_instead("the end of the type").hint(hint));
                }
                Ok(Item::Type { name, params, body, span: self.since(start) })
            }
            Token::Param => {
                const FORM: &str = "a param is written `param n = 7`";
                let name = self.name(FORM)?;
                self.expect(Token::Equal, FORM)?;
                Ok(Item::Param { name, value: self.expr()?, span: self.since(start) })
            }
            Token::Def => {
                let (name, body) = self.binding("a def is written `def name x y = e`")?;
                Ok(Item::Def { name, body, span: self.since(start) })
            }
            Token::Claim => self.claim(Expected::Hold, start).map(Item::Claim),
            _ => self.claim(Expected::Fail, start).map(Item::Claim),
        }
    }

    fn not_an_item(&self) -> Diagnostic {
        let expected = if self.starts_line() { "an item" } else { "an operator or the next item" };
        if let Some(word) = self.misspelt_item() {
            return self
                .found_instead(expected)
                .hint(format!("did you mean to begin this line with `{word}`?"));
        }
        let hint = match self.peek() {
            Token::Let
                if self.starts_line()
                    && self.peek_second() != Token::Name
                    && self.peek_second() != Token::Rec =>
            {
                "at the top level write `def` and one name: `def main = e`"
            }
            Token::Let if self.starts_line() => "at the top level write `def`: `def name x = e`",
            Token::In => "a `def` takes no `in`; inside an expression write `let`",
            Token::End => "no `match` or `begin` is open here for this to close",
            Token::Close | Token::CloseSquare => "nothing is open here for this to close",
            Token::Else => "no `if` is open here for this to go with",
            Token::Comma => "a tuple needs brackets: `(a, b)`",
            Token::Colon => "an annotation needs brackets: `(e : type)`",
            Token::Within => {
                "`within` comes once, after a claim's type and before any `using`, or after `Pr[e] = q`"
            }
            _ => {
                let usual =
                    "a file is a list of items: `def`, `claim`, `refute`, `type`, `param` and `import`";
                return self.unexpected(expected, usual);
            }
        };
        self.found_instead(expected).hint(hint)
    }

    /// A misspelt keyword is read as an argument at the end of the item before, so the error comes later.
    fn misspelt_item(&self) -> Option<&'static str> {
        let line = self.text[..self.here().end as usize].rsplit('\n').next()?;
        let word = line.split(' ').next().filter(|word| Token::of_word(word) == Token::Name)?;
        closest(word, ["def", "claim", "refute", "type", "param", "import"])
    }
}
