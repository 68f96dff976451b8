//! The one record that every error in a user's input becomes.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Element, Group, Level, Renderer, Snippet};

use crate::source::{Sources, Span};

/// Lines longer than this many bytes are shown only near the label.
const LONG_LINE: usize = 400;
/// How many bytes of a long line are shown after a label's start.
const MARGIN: usize = 50;
/// Messages quote names and types, which can be of any length; they are cut after this many characters.
const LONG_MESSAGE: usize = 1000;

/// What is wrong, where, and what to do about it. The first label is the main one.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub title: String,
    pub labels: Vec<(Span, String)>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn new(title: impl Into<String>) -> Self {
        Diagnostic { title: title.into(), labels: Vec::new(), hint: None }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hint = Some(text.into());
        self
    }
}

/// A diagnostic with the texts that it points into.
#[derive(Clone, Debug)]
pub struct Error {
    pub diagnostic: Box<Diagnostic>,
    /// Further errors in the same texts, none of which follows from an earlier one.
    pub others: Vec<Diagnostic>,
    pub sources: Sources,
}

impl Error {
    pub fn new(diagnostic: Diagnostic, sources: &Sources) -> Self {
        Error { diagnostic: Box::new(diagnostic), others: Vec::new(), sources: sources.clone() }
    }

    /// The messages as a terminal shows them, with no newline at their end.
    pub fn render(&self, colour: bool) -> String {
        self.messages(colour).collect::<Vec<_>>().join("\n\n")
    }

    /// One for each error.
    pub fn messages(&self, colour: bool) -> impl Iterator<Item = String> {
        std::iter::once(&*self.diagnostic).chain(&self.others).map(move |each| self.message(each, colour))
    }

    fn message(&self, Diagnostic { title, labels, hint }: &Diagnostic, colour: bool) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(shorten(title)));
        let labels: Vec<_> = labels.iter().enumerate().collect();
        for same_file in labels.chunk_by(|(_, a), (_, b)| a.0.file == b.0.file) {
            group = group.elements(self.excerpts(same_file));
        }
        if let Some(hint) = hint {
            group = group.element(Level::HELP.with_name("hint").message(shorten(hint)));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    /// The source around some numbered labels, all in one file.
    fn excerpts<'a>(&'a self, labels: &[(usize, &'a (Span, String))]) -> Vec<Element<'a>> {
        let spans = labels.iter().map(|(_, (span, _))| *span);
        let Some(whole) =
            spans.reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end), ..a })
        else {
            return Vec::new();
        };
        let (Some(file), Some(place)) = (self.sources.get(whole.file), self.sources.place(whole)) else {
            return Vec::new();
        };
        let (text, start) = (&*file.text, whole.start as usize);
        let lines = lines_around(text, start..text.ceil_char_boundary(whole.end as usize));
        let snippet = |shown: Range<usize>| {
            let marks =
                labels.iter().map(|(number, (span, words))| annotation(*number, *span, words, &shown));
            Snippet::source(&text[shown.clone()])
                .line_start(place.line)
                .path(&*file.name)
                .annotations(marks)
                .into()
        };
        if text[lines.clone()].lines().all(|line| line.len() <= LONG_LINE) {
            return vec![snippet(lines)];
        }
        if labels.len() > 1 {
            return labels.chunks(1).flat_map(|label| self.excerpts(label)).collect();
        }
        // The renderer counts the column in what it is given, and then trims the left side by itself.
        let line = lines_around(text, start..start);
        vec![snippet(line.start..text.ceil_char_boundary(start + MARGIN).min(line.end))]
    }
}

fn lines_around(text: &str, range: Range<usize>) -> Range<usize> {
    let start = text[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
    start..text[range.end..].find('\n').map_or(text.len(), |newline| range.end + newline)
}

fn annotation(number: usize, span: Span, words: &str, shown: &Range<usize>) -> Annotation<'static> {
    let kind = if number == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
    let offset = |at: u32| (at as usize).clamp(shown.start, shown.end) - shown.start;
    kind.span(offset(span.start)..offset(span.end)).label((!words.is_empty()).then(|| shorten(words)))
}

fn shorten(message: &str) -> String {
    match message.char_indices().nth(LONG_MESSAGE) {
        Some((cut, _)) => format!("{}...", &message[..cut]),
        None => message.to_string(),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Error {}

/// The candidate that `name` is most likely a misspelling of, if any is near enough.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > 100 {
        return None;
    }
    let (allowed, lower) = (length / 3, name.to_lowercase());
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
