//! Syntax errors, with a guess at what was meant.

use std::ops::Range;

use super::Parser;
use super::precedence::infix;
use super::token::Token;
use crate::core::Binary;
use crate::diagnostic::Diagnostic;
use crate::flip::ast::{Expr, ExprKind, Infix};
use crate::flip::habits;
use crate::limits::WARNINGS;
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
            Token::Path if follows_name && let Some(hint) = habits::foreign_name(self.text_of(before)) => {
                hint
            }
            Token::Path => "there are no strings: quotes are for the path of an `import`",
            Token::Dot if follows_name && self.text_of(before).starts_with(char::is_uppercase) => {
                let member = self.tokens.get(self.at + 1).map_or("", |(_, span)| self.text_of(*span));
                return Some(habits::foreign_member(self.text_of(before), member));
            }
            Token::Name => habits::foreign_name(self.text_of(self.here()))?,
            token
                if previous == Token::Open
                    && self.peek_second() == Token::Close
                    && infix(token).is_some() =>
            {
                return Some(format!(
                    "an operator is not a function: write `(fun a b -> a {} b)`",
                    token.spelling()
                ));
            }
            _ if previous == Token::Semicolon => "`;` goes between two expressions, not after the last one",
            Token::Let | Token::If | Token::Unpack if !self.starts_line() => {
                "as an argument this needs brackets; as the next step it needs a `;` or an `in` before it"
            }
            token if super::expr::takes_one_atom(token) => {
                let word = token.spelling();
                return Some(format!(
                    "`{word}` is not a function: write `({word} x)` to pass its result, or `(fun x -> {word} x)` to \
                     pass it; as the next step it needs a `;` before it"
                ));
            }
            _ => return None,
        };
        Some(hint.into())
    }

    /// An OCaml form between the token at `first` and a syntax error. Its words are only names here, so it is read
    /// as an application for a while, and the error comes where it would explain nothing.
    pub(super) fn foreign_form(&self, first: usize) -> Option<Diagnostic> {
        let is_before_do = |at| (at..self.at).any(|later| self.is_word(later, "do"));
        let is_form = |at: &usize| match self.text_of(self.tokens[*at].1) {
            "for" | "while" => is_before_do(*at),
            "function" => self.tokens[*at + 1].0 == Token::Bar || self.peek() == Token::Arrow,
            "try" => self.peek() == Token::With,
            _ => false,
        };
        let is_word =
            |at: &usize| ["for", "while", "function", "try"].iter().any(|word| self.is_word(*at, word));
        let span = self.tokens[(first..self.at).find(is_word).filter(is_form)?].1;
        let word = self.text_of(span);
        Some(
            Diagnostic::new(format!("there is no `{word}`"))
                .label(span, "")
                .hint(habits::foreign_name(word)?),
        )
    }

    /// Finds `and g y =` after a `rec`. Only names and operators are there, so it may fail anywhere or nowhere.
    pub(super) fn mutual_recursion(&self, mut item: Range<usize>) -> Option<Diagnostic> {
        item.find(|at| self.tokens[*at].0 == Token::Rec)?;
        let and = item.find(|at| self.is_word(*at, "and") && self.tokens[at + 1].0 == Token::Name)?;
        let is_param = |token| matches!(token, Token::Name | Token::Underscore | Token::Open | Token::Close);
        let (params, end) = item.enumerate().find(|(_, at)| !is_param(self.tokens[*at].0))?;
        (params > 1 && matches!(self.tokens[end].0, Token::Equal | Token::Colon)).then(|| {
            Diagnostic::new("there is no mutual recursion")
                .label(self.tokens[and].1, "")
                .hint("define the second function inside the first: `def rec f x = let rec g y = … in …`")
        })
    }

    /// Warns where OCaml would group otherwise: there `lor` and `lxor` bind like `*`, and here like `+`. An operand
    /// is given unless it is in brackets.
    pub(super) fn compare_with_ocaml(
        &mut self,
        operator: (Token, Span),
        left: Option<Expr<'_>>,
        right: Option<Expr<'_>>,
    ) {
        use Binary::{Add, And, Mul, Quot, Rem, Sub};
        let (Token::Lor | Token::Lxor, span) = operator else { return };
        let inner = |operand: Option<Expr<'_>>, others: &[Binary]| match operand?.kind {
            ExprKind::Infix(Infix::Arithmetic(inner), ..) if others.contains(&inner) => Some(inner),
            _ => None,
        };
        let word = self.text_of(span);
        let (here, there) = match (inner(left, &[Add, Sub]), inner(right, &[Mul, Quot, Rem, And])) {
            (Some(sum), _) => {
                let sign = if sum == Add { "+" } else { "-" };
                (format!("(a {sign} b) {word} c"), format!("a {sign} (b {word} c)"))
            }
            (_, Some(product)) => {
                let sign = [(Mul, "*"), (Quot, "/"), (Rem, "%")]
                    .iter()
                    .find(|(it, _)| *it == product)
                    .map_or("land", |it| it.1);
                (format!("a {word} (b {sign} c)"), format!("(a {word} b) {sign} c"))
            }
            _ => return,
        };
        let warning = Diagnostic::new(format!("this is read as `{here}`, but OCaml reads `{there}`"));
        if self.warnings.len() < WARNINGS {
            self.warnings.push(warning.label(span, "").hint("add the brackets that you mean"));
        }
    }

    /// Whether the next token is in the first column.
    pub(super) fn starts_line(&self) -> bool {
        self.is_in_first_column(self.here())
    }

    pub(super) fn is_in_first_column(&self, token: Span) -> bool {
        let before = &self.text[..token.start as usize];
        before.is_empty() || before.ends_with('\n')
    }
}
