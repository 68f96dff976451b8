//! The one record that every error in a user's input becomes.

use crate::source::{Sources, Span};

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
    pub sources: Sources,
}
