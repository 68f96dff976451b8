//! Bad input and bad usage: whatever ends a command with exit code 2.

use frontend::diagnostic::{Diagnostic, Error, closest};
use frontend::source::Sources;

pub type Result<T> = std::result::Result<T, Failure>;

/// One error or several.
pub struct Failure(Vec<Error>);

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Error::new(Diagnostic::new(message), &Sources::default()).into()
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Failure {
        self.0[0].diagnostic.hint = Some(hint.into());
        self
    }

    /// Hints at the name that was meant, or else lists the first few that there are.
    pub fn suggest(self, name: &str, known: &[&str]) -> Failure {
        const LISTED: usize = 12;
        match closest(name, known.iter().copied()) {
            Some(meant) => self.hint(format!("did you mean `{meant}`?")),
            None if known.is_empty() => self,
            None => {
                let more = if known.len() > LISTED { ", …" } else { "" };
                self.hint(format!("choose from {}{more}", known[..known.len().min(LISTED)].join(", ")))
            }
        }
    }

    /// All the values, or else every failure, so that one attempt shows all that needs mending.
    pub fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
        let (mut values, mut errors) = (Vec::new(), Vec::new());
        for result in results {
            match result {
                Ok(value) => values.push(value),
                Err(failure) => errors.extend(failure.0),
            }
        }
        if errors.is_empty() { Ok(values) } else { Err(Failure(errors)) }
    }

    /// An error in a file that many import is shown once.
    pub fn render(&self, colour: bool) -> String {
        let mut messages: Vec<String> = Vec::new();
        for message in self.0.iter().flat_map(|error| error.messages(colour)) {
            if !messages.contains(&message) {
                messages.push(message);
            }
        }
        messages.join("\n\n")
    }
}

/// The place and the title of a warning.
pub fn in_one_line(warning: &Diagnostic, sources: &Sources) -> String {
    let place = warning.labels.first().and_then(|(span, _)| sources.place(*span));
    format!("{}{}", place.map(|place| format!("{place}: ")).unwrap_or_default(), warning.title)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure(vec![error])
    }
}

impl From<harness::engine::Error> for Failure {
    fn from(error: harness::engine::Error) -> Failure {
        Failure::new(error.to_string())
    }
}
