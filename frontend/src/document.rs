//! A file of either language, once it has been read.

use std::path::Path;

use dashu_int::IBig;

use crate::claim::{Claim, Relation, Spelling};
use crate::core::Program;
use crate::diagnostic::{Diagnostic, Error};
use crate::source::{FileId, Sources};
use crate::types::Type;
use crate::{flip, rocq};

/// Reads a file, or with no path the prelude alone. `params` override those of the same name, and the rest
/// are ignored.
pub fn load(path: Option<&Path>, params: &[(String, IBig)]) -> Result<Document, Error> {
    match path {
        Some(path) if is_rocq(path) => load_rocq(path, params),
        Some(path) => load_flip(path, params, |sources| sources.read(path)),
        None => {
            let (module, sources) = flip::PRELUDE.clone();
            Ok(Document { reader: Reader::Flip(module.into()), claims: Vec::new(), sources })
        }
    }
}

/// Reads `text` as if it were the `.flip` file `name`.
pub fn load_text(name: &str, text: &str, params: &[(String, IBig)]) -> Result<Document, Error> {
    load_flip(Path::new(name), params, |sources| Ok(sources.add(name, text)))
}

/// Checks `text` as a context for the two sides: a function from their type to `unit`, with no `presample` or
/// `peek`, that names only `diverge` and the claim's `using` defs. Its own code has no places.
pub fn context(text: &str, relation: &Relation) -> Result<Program, Error> {
    flip::context(text, &relation.ty, &relation.using)
}

pub(crate) fn is_rocq(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("v"))
}

fn load_flip(
    path: &Path,
    params: &[(String, IBig)],
    read: impl FnOnce(&mut Sources) -> Result<FileId, Diagnostic>,
) -> Result<Document, Error> {
    let mut sources = flip::PRELUDE.1.clone();
    match read(&mut sources)
        .map_err(|error| vec![error])
        .and_then(|file| flip::load(file, path, params, &mut sources))
    {
        Ok((module, claims)) => Ok(Document { reader: Reader::Flip(module.into()), claims, sources }),
        Err(mut errors) => {
            let first = Error::new(errors.remove(0), &sources);
            Err(Error { others: errors, ..first })
        }
    }
}

fn load_rocq(path: &Path, params: &[(String, IBig)]) -> Result<Document, Error> {
    let mut sources = Sources::default();
    match rocq::load(path, params, &mut sources) {
        Ok((development, claims)) => {
            Ok(Document { reader: Reader::Rocq(development.into()), claims, sources })
        }
        Err(diagnostic) => Err(Error::new(diagnostic, &sources)),
    }
}

pub struct Document {
    reader: Reader,
    claims: Vec<Claim>,
    sources: Sources,
}

enum Reader {
    Flip(Box<flip::Module>),
    Rocq(Box<rocq::Development>),
}

impl Document {
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Operators that OCaml would group otherwise, and imports of a Rocq file that could not be read. Those cost
    /// only the statements that may depend on them.
    pub fn warnings(&self) -> Vec<Error> {
        match &self.reader {
            Reader::Flip(module) => {
                module.warnings.iter().map(|warning| Error::new(warning.clone(), &self.sources)).collect()
            }
            Reader::Rocq(development) => {
                development.warnings().map(|warning| Error::new(warning, &self.sources)).collect()
            }
        }
    }

    /// Whether the file gives its own meaning to a name of the prelude that occurs in `text`.
    pub fn shadows_prelude_in(&self, text: &str) -> bool {
        let Reader::Flip(module) = &self.reader else { return false };
        text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .any(|word| module.shadows_prelude(word))
    }

    /// The names that `--set` can set.
    pub fn params(&self) -> Vec<String> {
        match &self.reader {
            Reader::Flip(module) => module.params(),
            Reader::Rocq(development) => development.params(),
        }
    }

    /// The name and type of each def in the file's own text.
    pub fn signatures(&self) -> Vec<(String, String)> {
        match &self.reader {
            Reader::Flip(module) => module.signatures(),
            Reader::Rocq(development) => development.signatures(),
        }
    }

    /// Reads an expression in the scope at the end of the file. A Rocq expression has no type.
    pub fn expression(&mut self, text: &str) -> Result<(Program, Option<Type>), Error> {
        self.read_expression(text, None)
    }

    /// The same, at a type whose `Named` parts may be anything.
    pub fn expression_at(&mut self, text: &str, expected: &Type) -> Result<Program, Error> {
        self.read_expression(text, Some(expected)).map(|(program, _)| program)
    }

    /// A file that stands alone, and holds one instance of one of this document's claims with `context` to
    /// try first, and the `given` values for its `forall`.
    pub fn witness_file(&self, claim: &Claim, instance: usize, given: &[&str], context: &str) -> String {
        match &self.reader {
            Reader::Flip(module) => {
                module.witness_file(claim, module.written(claim), given, context, &self.sources)
            }
            Reader::Rocq(_) => rocq::witness_file(claim, instance, context, rocq::Refutes::Claim),
        }
    }

    /// The same for a context whose gap the claim's slack may allow: the claim is written without that.
    pub fn gap_file(&self, claim: &Claim, instance: usize, given: &[&str], context: &str) -> String {
        let Reader::Flip(module) = &self.reader else {
            return rocq::witness_file(claim, instance, context, rocq::Refutes::WithoutSlack);
        };
        let mut written = module.written(claim).clone();
        written.span = written.strict_span;
        let file = module.witness_file(claim, &written, given, context, &self.sources);
        format!(
            "(* The claim is stated with no slack. That it is refuted shows a gap, which the original may allow. *)\n\n{file}"
        )
    }

    pub fn spelling(&self, claim: &Claim) -> Spelling {
        match &self.reader {
            Reader::Flip(module) => module.written(claim).spelling.clone(),
            Reader::Rocq(_) => Spelling::default(),
        }
    }

    fn read_expression(
        &mut self,
        text: &str,
        expected: Option<&Type>,
    ) -> Result<(Program, Option<Type>), Error> {
        let file = self.sources.add("<expression>", text);
        let read = match &mut self.reader {
            Reader::Flip(module) => {
                module.expression(file, expected, &self.sources).map(|(program, ty)| (program, Some(ty)))
            }
            Reader::Rocq(development) => {
                development.expression(file, &self.sources).map(|program| (program, None))
            }
        };
        read.map_err(|diagnostic| Error::new(diagnostic, &self.sources))
    }
}
