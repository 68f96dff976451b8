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

/// Where a run got stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StuckAt {
    pub span: Span,
    /// If the cause was an index.
    pub out_of_range: Option<OutOfRange>,
}

/// An index, and the length of an array that does not have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OutOfRange {
    /// As bytes, to keep every outcome of a run small. One that does not fit is the nearest that does.
    index: [u8; size_of::<i128>()],
    pub length: u32,
}

impl From<Span> for StuckAt {
    fn from(span: Span) -> StuckAt {
        StuckAt { span, out_of_range: None }
    }
}

impl OutOfRange {
    pub fn new(index: &dashu_int::IBig, length: i64) -> OutOfRange {
        let nearest = if *index < dashu_int::IBig::ZERO { i128::MIN } else { i128::MAX };
        OutOfRange {
            index: index.try_into().unwrap_or(nearest).to_be_bytes(),
            length: length.clamp(0, u32::MAX.into()) as u32,
        }
    }

    pub fn index(self) -> String {
        match i128::from_be_bytes(self.index) {
            i128::MIN => "-2^127 or less".into(),
            i128::MAX => "2^127 - 1 or more".into(),
            index => index.to_string(),
        }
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
