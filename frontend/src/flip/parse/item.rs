//! Items and statements.

use super::Parser;
use super::token::Token;
use crate::claim::Expected;
use crate::diagnostic::{Diagnostic, closest};
use crate::flip::Result;
use crate::flip::ast::Item;

impl<'a> Parser<'a> {
    pub(super) fn items(&mut self) -> Result<Vec<Item<'a>>> {
        let mut items = Vec::new();
        while self.peek() != Token::EndOfText {
            if !self.peek().starts_item() {
                return Err(self.not_an_item());
            }
            items.push(self.item()?);
        }
        Ok(items)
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
                    let hint = "there are no named constructors: write a sum `a + b`, with `inl` and `inr`";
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
            Token::Let if self.starts_line() => "at the top level write `def`: `def name x = e`",
            Token::In => "a `def` takes no `in`; inside an expression write `let`",
            Token::End => "`end` closes a `match` only, and there is no `begin`: group with `(` and `)`",
            Token::Close | Token::CloseSquare => "nothing is open here for this to close",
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
