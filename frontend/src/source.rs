//! Source texts, and places in them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::decode;
use crate::diagnostic::Diagnostic;

/// An index into [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of generated code.
    pub const NONE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// One decoded text.
#[derive(Clone, Debug)]
pub struct File {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

/// Every text that went into a document.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

/// A span as a person finds it. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    pub line: usize,
    pub column: usize,
}

impl Sources {
    /// Adds the text of a file, whatever encoding it was saved in.
    pub fn read(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let text = decode::read(path)?;
        Ok(self.add(&path.to_string_lossy(), &text))
    }

    /// Adds a text, with its line ends, spaces and accents in one spelling. Spans index the text so stored.
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.files.push(File { name: name.into(), text: decode::normalise(text).into() });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn get(&self, file: FileId) -> Option<&File> {
        self.files.get(file.0 as usize)
    }

    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub fn text(&self, span: Span) -> Option<&str> {
        self.get(span.file)?.text.get(span.start as usize..span.end as usize)
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        let file = self.get(span.file)?;
        let before = file.text.get(..span.start as usize)?;
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Some(Place {
            file: file.name.clone(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
        })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}
