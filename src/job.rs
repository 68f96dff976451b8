//! From files to results: the one path that both the library and the command line take.

use frontend::Document;
use frontend::claim::{self, Statement};
use frontend::diagnostic::{Diagnostic, Error};
use harness::check::{Progress, Settings};

use crate::failure::{Failure, Result};
use crate::printable::excerpt;
use crate::results::Heading;
use crate::results::check::{Claim, statement};
use crate::results::distance::Distance;
use crate::sweep::{self, Assignment, Sweep};

/// The most characters of a claim's text that a result records.
const LONG_STATEMENT: usize = 400;

/// A file, read once for each combination of the values that a sweep gives to its params.
pub struct File {
    pub name: String,
    /// At least one.
    variants: Vec<(Assignment, Document)>,
}

/// One claim, at one combination of values.
pub struct Task<'a> {
    pub file: &'a str,
    pub set: &'a Assignment,
    pub document: &'a Document,
    pub claim: &'a claim::Claim,
}

impl File {
    pub fn load(
        name: String,
        sweep: &Sweep,
        read: impl Fn(&Assignment) -> std::result::Result<Document, Error>,
    ) -> Result<File> {
        let read = |values: &Assignment| {
            read(values).map_err(|mut error| {
                if sweep.swept().next().is_some() {
                    let values = sweep::describe(values.iter().map(|(name, value)| (name.as_str(), value)));
                    error.diagnostic.title += &format!(" (with {values})");
                }
                Failure::from(error)
            })
        };
        let first = read(&sweep.combinations()?[0])?;
        let own = sweep.among(&first.params()).combinations()?;
        let documents =
            std::iter::once(Ok(first)).chain(own[1..].iter().map(read)).collect::<Result<Vec<_>>>()?;
        Ok(File { name, variants: own.into_iter().zip(documents).collect() })
    }

    /// As it reads at the first combination. All have the same sources, params and names of claims.
    pub fn document(&self) -> &Document {
        &self.variants[0].1
    }

    pub fn document_mut(&mut self) -> &mut Document {
        &mut self.variants[0].1
    }

    /// Each claim in the order of the file, at each combination in turn.
    pub fn tasks(&self) -> impl Iterator<Item = Task<'_>> {
        (0..self.document().claims().len()).flat_map(move |index| {
            self.variants.iter().filter_map(move |(set, document)| {
                Some(Task { file: &self.name, set, document, claim: document.claims().get(index)? })
            })
        })
    }
}

/// The settings for each of `tasks` on one of `shards`, from those for the whole invocation.
pub fn share(whole: &Settings, tasks: &[Task], shards: u64) -> Settings {
    let claims = tasks.iter().filter(|task| task.claim.instances.is_ok()).count();
    Settings { alpha: whole.alpha / claims.max(1) as f64 / shards as f64, ..whole.clone() }
}

impl Task<'_> {
    pub fn check(&self, settings: &Settings, progress: &(dyn Fn(Progress) + Sync)) -> Result<Claim> {
        let report =
            harness::check::check(self.claim, settings, progress).map_err(|error| self.blame(error))?;
        Ok(Claim::new(self.heading(), self.claim, &report, self.document))
    }

    pub fn distance(&self, settings: &Settings, progress: &(dyn Fn(Progress) + Sync)) -> Result<Distance> {
        let found =
            harness::distance::distance(self.claim, settings, progress).map_err(|error| self.blame(error))?;
        Ok(Distance::new(self.heading(), self.claim, found, self.document))
    }

    pub fn is_relation(&self) -> bool {
        let is_measurable = |instance: &claim::Instance| {
            matches!(instance.statement, Statement::Relation(_)) && !instance.caveats.is_stand_in
        };
        self.claim.instances.iter().flatten().any(is_measurable)
    }

    /// Whether they differ at most in the values of a sweep.
    pub fn is_same_claim(&self, other: &Task) -> bool {
        (self.file, self.claim.span, &self.claim.name) == (other.file, other.claim.span, &other.claim.name)
    }

    pub fn relation(&self, instance: usize) -> Option<&claim::Relation> {
        if let Statement::Relation(relation) = statement(self.claim, instance)? {
            Some(relation)
        } else {
            None
        }
    }

    pub fn heading(&self) -> Heading {
        let sources = self.document.sources();
        Heading {
            file: self.file.into(),
            line: sources.place(self.claim.span).map_or(0, |place| place.line),
            name: self.claim.name.clone(),
            set: self.set.iter().map(|(name, value)| (name.clone(), value.to_string().into())).collect(),
            statement: sources.text(self.claim.span).map(|text| excerpt(text, LONG_STATEMENT)),
        }
    }

    fn blame(&self, error: harness::check::Error) -> Failure {
        let diagnostic = Diagnostic::new(error.to_string()).label(self.claim.span, "in this claim");
        Error::new(diagnostic, self.document.sources()).into()
    }
}
