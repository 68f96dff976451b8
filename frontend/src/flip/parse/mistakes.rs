//! Syntax errors, with a guess at what was meant.

use super::Parser;
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::flip::ast::Expr;
use crate::flip::habits;
use crate::source::Span;

impl Parser<'_> {
    /// The next token is not what was `expected`. The hint is `usual`, unless the token suggests a better one.
    pub(super) fn unexpected(&self, expected: &str, usual: &str) -> Diagnostic {
        let hint = self.guess().unwrap_or_else(|| usual.into());
        self.found_instead(expected).hint(hint)
    }

    pub(super) fn not_a_name(&self, expected: &str, usual: &str) -> Diagnostic {
        if self.peek().is_reserved_word() && !self.starts_line() {
            let word = self.text_of(self.here());
            return self
                .found_instead(expected)
                .hint(format!("`{word}` is a reserved word, and cannot be a name"));
        }
        self.found_instead(expected).hint(usual)
    }

    pub(super) fn found_instead(&self, expected: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::EndOfText => "the end of the text".into(),
            _ => format!("`{}`", self.text_of(self.here())),
        };
        Diagnostic::new(format!("expected {expected}, found {found}"))
            .label(self.here(), format!("expected {expected}"))
    }

    /// OCaml ends the `if` before the `;`, and Clutch after it.
    pub(super) fn ambiguous_else(&self, start: Span, no: Expr<'_>) -> Diagnostic {
        Diagnostic::new("a `;` after an `else` branch can be read in two ways")
            .label(self.here(), "is what follows inside the branch, or after the `if`?")
            .label(start, "")
            .label(no.span, "")
            .hint("write `(if a then b else c); d` to go on after the `if`,\nor `if a then b else (c; d)` to stay inside the branch")
    }

    fn guess(&self) -> Option<String> {
        let (previous, before) = self.tokens[self.at.checked_sub(1)?];
        let follows_name = previous == Token::Name;
        let hint = match self.peek() {
            Token::Path => "there are no strings: quotes are for the path of an `import`",
            Token::Dot if follows_name && self.text_of(before).starts_with(char::is_uppercase) => {
                "there are no modules: the prelude's names stand alone, as in `length xs`; for randomness use `rand n`"
            }
            Token::Bar if follows_name && self.text_of(before) == "function" => {
                habits::foreign_name("function")?
            }
            Token::Name => habits::foreign_name(self.text_of(self.here()))?,
            _ if previous == Token::Semicolon => "`;` goes between two expressions, not after the last one",
            Token::Let | Token::If | Token::Unpack if !self.starts_line() => {
                "as an argument this needs brackets; as the next step it needs a `;` or an `in` before it"
            }
            token if super::expr::takes_one_atom(token) => {
                let word = token.spelling();
                return Some(format!(
                    "`{word}` is not a function: as an argument write `({word} x)` or `(fun x -> {word} x)`; \
                     as the next step it needs a `;` before it"
                ));
            }
            _ => return None,
        };
        Some(hint.into())
    }

    /// Whether the next token is in the first column.
    pub(super) fn starts_line(&self) -> bool {
        let before = &self.text[..self.here().start as usize];
        before.is_empty() || before.ends_with('\n')
    }
}
