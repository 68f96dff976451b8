//! Cuts text into sentences, and a sentence into tokens.

use rustc_hash::FxHashSet;

use super::Name;
use super::problem::{Problem, Result};
use crate::source::{FileId, Span};

/// No token of a notation is longer, in bytes.
pub const KEYWORD_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A name, perhaps qualified.
    Word,
    Number,
    /// A string, with its quotes.
    Text,
    /// A keyword, or one character that starts none.
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.class == Class::Word
    }

    /// What a string token stands for.
    pub fn unquoted(&self) -> String {
        let inner = self.text.strip_prefix('"').unwrap_or(self.text);
        inner.strip_suffix('"').unwrap_or(inner).replace("\"\"", "\"")
    }
}

/// The span of a run of tokens, if there are any.
pub fn span_of(tokens: &[Token]) -> Option<Span> {
    Some(tokens.first()?.span.to(tokens.last()?.span))
}

/// The sentences of a file, without their full stops.
pub fn sentences(text: &str, file: FileId) -> Result<Vec<Span>> {
    let bytes = text.as_bytes();
    let span = |start: usize, end: usize| Span { file, start: start as u32, end: end as u32 };
    let (mut found, mut start, mut at) = (Vec::new(), None, 0);
    while let Some(&byte) = bytes.get(at) {
        if bytes[at..].starts_with(b"(*") {
            at = comment_end(bytes, at)
                .ok_or_else(|| Problem::new(span(at, at + 2), "this comment never ends"))?;
            continue;
        }
        // Bullets and braces stand between the sentences of a proof.
        if start.is_none() && !byte.is_ascii_whitespace() && !b"-+*{}".contains(&byte) {
            start = Some(at);
        }
        match byte {
            b'"' => {
                at = text_end(bytes, at)
                    .ok_or_else(|| Problem::new(span(at, at + 1), "this string never ends"))?;
            }
            b'.' => {
                let dots = bytes[at..].iter().take_while(|byte| **byte == b'.').count();
                if dots != 2 && bytes.get(at + dots).is_none_or(u8::is_ascii_whitespace) {
                    found.extend(start.take().map(|start| span(start, at)));
                }
                at += dots;
            }
            _ => at += 1,
        }
    }
    match start {
        Some(start) => {
            let line = text[start..].lines().next().unwrap_or_default();
            Err(Problem::new(span(start, start + line.len()), "this sentence has no full stop"))
        }
        None => Ok(found),
    }
}

/// Comments nest, and a string inside one hides `*)`.
fn comment_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0usize;
    loop {
        match bytes.get(at..)? {
            [b'(', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b')', ..] if depth == 1 => return Some(at + 2),
            [b'*', b')', ..] => (depth, at) = (depth - 1, at + 2),
            [b'"', ..] => at = text_end(bytes, at)?,
            _ => at += 1,
        }
    }
}

/// A doubled quote stands for one.
fn text_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    while bytes.get(at) == Some(&b'"') {
        at += bytes[at + 1..].iter().position(|byte| *byte == b'"')? + 2;
    }
    Some(at)
}

/// The tokens of one stretch of text.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    origin: Span,
    at: usize,
    keywords: Option<&'a FxHashSet<Name>>,
}

impl<'a> Lexer<'a> {
    /// For `text`, which stands at `origin`. Without keywords, `:=` is the only symbol of two characters.
    pub fn new(text: &'a str, origin: Span, keywords: Option<&'a FxHashSet<Name>>) -> Self {
        Lexer { text, origin, at: 0, keywords }
    }

    fn skip_blanks(&mut self) {
        loop {
            self.at = self.text.len() - self.text[self.at..].trim_start().len();
            let is_comment = self.text[self.at..].starts_with("(*");
            match is_comment.then(|| comment_end(self.text.as_bytes(), self.at)).flatten() {
                Some(end) => self.at = end,
                None if is_comment => return self.at = self.text.len(),
                None => return,
            }
        }
    }

    /// The length of the longest keyword of at least `least` bytes that `rest` starts with.
    fn keyword(&self, rest: &str, least: usize) -> Option<usize> {
        let Some(keywords) = self.keywords else { return rest.starts_with(":=").then_some(2) };
        let most = rest.bytes().take(KEYWORD_BYTES).take_while(|byte| !byte.is_ascii_whitespace()).count();
        (least..=most).rev().find(|length| rest.get(..*length).is_some_and(|start| keywords.contains(start)))
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_blanks();
        let rest = &self.text[self.at..];
        let first = rest.chars().next()?;
        let (class, length) = if first == '"' {
            (Class::Text, text_end(rest.as_bytes(), 0).unwrap_or(rest.len()))
        } else if first.is_ascii_digit() {
            (Class::Number, dotted_length(rest, |letter| letter.is_ascii_digit()))
        } else if starts_name(first) {
            let length = dotted_length(rest, starts_name);
            self.keyword(rest, length).map_or((Class::Word, length), |length| (Class::Symbol, length))
        } else {
            (Class::Symbol, self.keyword(rest, 1).unwrap_or(first.len_utf8()))
        };
        let start = self.origin.start + self.at as u32;
        self.at += length;
        Some(Token {
            class,
            text: &rest[..length],
            span: Span { start, end: start + length as u32, ..self.origin },
        })
    }
}

/// Whether all of `text` is one unqualified name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn continues_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '\''
}

/// The length of a name or numeral, which goes on past a dot that is followed by a `resumes` character.
fn dotted_length(text: &str, resumes: fn(char) -> bool) -> usize {
    let ends = |&(at, letter): &(usize, char)| {
        !(continues_name(letter) || letter == '.' && text[at + 1..].starts_with(resumes))
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}
