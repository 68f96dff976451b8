//! From text to tokens.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use unicode_normalization::char::is_combining_mark;

use super::token::{SYMBOLS, Token};
use crate::diagnostic::Diagnostic;
use crate::flip::{Result, habits};
use crate::limits::{ERRORS, INTEGER_BITS};
use crate::source::{FileId, Span};

#[derive(Default)]
pub struct Lexed {
    /// The last one is [`Token::EndOfText`].
    pub tokens: Vec<(Token, Span)>,
    pub integers: Vec<IBig>,
    pub decimals: Vec<RBig>,
    pub errors: Vec<Diagnostic>,
}

pub fn lex(text: &str, file: FileId) -> Lexed {
    let mut lexer = Lexer { text, file, at: 0, lexed: Lexed::default() };
    let mut last_end = 0;
    while let Some(first) = lexer.next_start().transpose() {
        let start = lexer.at;
        let token = first.and_then(|first| lexer.token(first)).unwrap_or_else(|error| lexer.recover(error));
        lexer.lexed.tokens.push((token, lexer.since(start)));
        last_end = lexer.at;
    }
    // What is missing at the end of the text is missing just after its last token.
    lexer.lexed.tokens.push((Token::EndOfText, lexer.span(last_end, 0)));
    lexer.lexed
}

struct Lexer<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    lexed: Lexed,
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric()
        || letter == '_'
        || letter == '\''
        || (!letter.is_ascii() && is_combining_mark(letter))
}

impl<'a> Lexer<'a> {
    fn token(&mut self, first: char) -> Result<Token> {
        if first.is_alphabetic() || first == '_' {
            return Ok(Token::of_word(self.take_while(is_in_name)));
        }
        if first.is_ascii_digit() {
            return self.number();
        }
        if first == '"' {
            return self.path();
        }
        let rest = self.rest();
        if let Some((symbol, hint)) = habits::foreign_symbol(rest) {
            return Err(Diagnostic::new(format!("`{symbol}` is not part of the language"))
                .label(self.span(self.at, symbol.len()), "")
                .hint(hint));
        }
        let Some((symbol, token)) = SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol)) else {
            let shown = first.escape_debug().to_string();
            return Err(Diagnostic::new(format!(
                "unexpected character `{}`",
                shown.trim_start_matches('\\')
            ))
            .label(self.span(self.at, first.len_utf8()), format!("U+{:04X}", u32::from(first)))
            .hint(habits::foreign_character(first)));
        };
        self.at += symbol.len();
        Ok(*token)
    }

    /// Passes over the rest of the line, which may be a foreign comment, up to any comment of our own.
    fn recover(&mut self, error: Diagnostic) -> Token {
        let line = self.rest().split('\n').next().unwrap_or_default();
        self.at += line.find("(*").unwrap_or(line.len());
        if self.lexed.errors.len() >= ERRORS {
            self.at = self.text.len();
        }
        self.lexed.errors.push(error);
        Token::Bad(self.lexed.errors.len() as u32 - 1)
    }

    /// Passes over spaces and comments, to the first character of the next token.
    fn next_start(&mut self) -> Result<Option<char>> {
        loop {
            self.take_while(char::is_whitespace);
            if !self.rest().starts_with("(*") {
                return Ok(self.rest().chars().next());
            }
            self.comment()?;
        }
    }

    fn comment(&mut self) -> Result<()> {
        let (start, mut depth) = (self.at, 0);
        while let Some(two) = self.text.as_bytes().get(self.at..self.at + 2) {
            let change = match two {
                b"(*" => 1,
                b"*)" => -1,
                _ => 0,
            };
            self.at += if change == 0 { 1 } else { 2 };
            depth += change;
            if depth == 0 {
                return Ok(());
            }
        }
        self.at = self.text.len();
        Err(Diagnostic::new("this comment never ends")
            .label(self.span(start, 2), "expected a matching `*)`, found the end of the text")
            .hint("comments nest: each `(*` inside one needs a `*)` of its own"))
    }

    fn path(&mut self) -> Result<Token> {
        let start = self.at;
        self.at += 1;
        self.take_while(|letter| letter != '"' && letter != '\n');
        if !self.rest().starts_with('"') {
            return Err(Diagnostic::new("this path never ends")
                .label(self.since(start), "expected a closing `\"` on the same line")
                .hint("an import is written `import \"file.flip\"`"));
        }
        self.at += 1;
        Ok(Token::Path)
    }

    fn number(&mut self) -> Result<Token> {
        let start = self.at;
        let radix = if self.eat_before(&["0x", "0X"], 16) { 16 } else { 10 };
        let mut digits = self.digits(radix);
        let (mut is_decimal, mut exponent) = (false, 0);
        if radix == 10 && self.eat_before(&["."], 10) {
            let fraction = self.digits(10);
            digits += &fraction;
            (is_decimal, exponent) = (true, -(fraction.len() as i64));
        }
        if radix == 10 && self.eat_before(&["e", "E", "e-", "E-", "e+", "E+"], 10) {
            let sign = if self.text[..self.at].ends_with('-') { -1 } else { 1 };
            exponent += sign * i64::from(self.digits(10).parse().unwrap_or(u32::MAX));
            is_decimal = true;
        }
        if !self.take_while(is_in_name).is_empty() {
            return Err(Diagnostic::new("this is neither a number nor a name")
                .label(self.since(start), "")
                .hint(
                    "numbers are written `12`, `1_000` or `0xff`, and a name starts with a letter or `_`",
                ));
        }
        // A digit is worth over three bits: this spares the slow conversion of what is sure to be too large.
        let may_fit = 3 * (digits.len() as u64 + exponent.unsigned_abs()) <= INTEGER_BITS as u64;
        let value = may_fit.then(|| IBig::from_str_radix(&digits, radix).ok()).flatten();
        let Some(value) = value.filter(|value| value.bit_len() <= INTEGER_BITS) else {
            return Err(Diagnostic::new("this number is too long")
                .label(self.since(start), format!("the limit is {INTEGER_BITS} bits")));
        };
        if !is_decimal {
            self.lexed.integers.push(value);
            return Ok(Token::Int(self.lexed.integers.len() as u32 - 1));
        }
        let scale = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
        let value = if exponent < 0 { RBig::from_parts(value, scale) } else { RBig::from(value * scale) };
        self.lexed.decimals.push(value);
        Ok(Token::Decimal(self.lexed.decimals.len() as u32 - 1))
    }

    fn digits(&mut self, radix: u32) -> String {
        self.take_while(|letter| letter.is_digit(radix) || letter == '_').replace('_', "")
    }

    /// Takes one of `marks`, if a digit follows it.
    fn eat_before(&mut self, marks: &[&str], radix: u32) -> bool {
        let is_digit = |letter: char| letter.is_digit(radix);
        let rest = self.rest();
        let mark = marks
            .iter()
            .find(|mark| rest.strip_prefix(**mark).is_some_and(|rest| rest.starts_with(is_digit)));
        self.at += mark.map_or(0, |mark| mark.len());
        mark.is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|letter| !wanted(letter)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, start: usize, length: usize) -> Span {
        Span { file: self.file, start: start as u32, end: (start + length) as u32 }
    }

    fn since(&self, start: usize) -> Span {
        self.span(start, self.at - start)
    }
}
