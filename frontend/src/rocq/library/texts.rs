//! The text of each file that has been read, for quoting and placing its parts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::BUILTIN_FILE;
use crate::rocq::problem::{Problem, excerpt};
use crate::source::{FileId, Span};

/// Cloning is cheap.
#[derive(Clone, Default)]
pub struct Texts(Arc<FxHashMap<FileId, Text>>);

#[derive(Clone)]
struct Text {
    name: Arc<str>,
    text: Arc<str>,
    line_starts: Arc<[u32]>,
}

impl Texts {
    pub fn add(&mut self, file: FileId, name: Arc<str>, text: Arc<str>) {
        let line_starts = text.match_indices('\n').map(|(at, _)| at as u32 + 1).collect();
        Arc::make_mut(&mut self.0).insert(file, Text { name, text, line_starts });
    }

    pub(super) fn whole(&self, file: FileId) -> Arc<str> {
        self.0.get(&file).map(|file| file.text.clone()).unwrap_or_default()
    }

    pub fn at(&self, span: Span) -> &str {
        let file = self.0.get(&span.file);
        file.and_then(|file| file.text.get(span.start as usize..span.end as usize)).unwrap_or_default()
    }

    pub fn quote(&self, span: Span) -> String {
        format!("`{}`", excerpt(self.at(span)))
    }

    /// The name of the file and the number of the line where `span` starts.
    pub fn line(&self, span: Span) -> Option<(&str, usize)> {
        let file = self.0.get(&span.file).filter(|_| span.file != BUILTIN_FILE)?;
        Some((&file.name, file.line_starts.partition_point(|start| *start <= span.start) + 1))
    }

    /// The message of `problem`, with its place.
    pub fn reason(&self, problem: &Problem) -> String {
        match self.line(problem.span) {
            Some((file, line)) => format!("{} ({file}:{line})", problem.message),
            None => problem.message.to_string(),
        }
    }

    /// Why a statement with the premise at `span` is skipped.
    pub fn undecided(&self, premise: Span) -> Problem {
        let message = format!(
            "it has the logical premise {}; state it without, or with premises about numbers and lists only",
            self.quote(premise)
        );
        Problem::new(premise, message)
    }
}
