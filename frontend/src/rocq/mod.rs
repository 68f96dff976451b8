//! Reads Clutch's Rocq files, with no Rocq installed.
//!
//! `library` outlines a file and its imports. Each statement then pulls in what it mentions:
//! `syntax` parses a definition with the notations in force where it stands, `elaborate` expands those and
//! checks types, `evaluate` runs the Rocq side down to programs, and `statement` makes claims of them.
//! Whatever is not understood at any stage is a reason to skip the statement, and is never guessed at.

mod elaborate;
mod evaluate;
mod gallina;
mod library;
mod link;
mod problem;
mod statement;
mod syntax;
mod token;
mod witness;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use dashu_int::IBig;

use self::elaborate::Elaborator;
use self::evaluate::{Cache, Choices, Environment, Evaluator, Value};
use self::gallina::Node;
use self::library::{ItemKind, Lemma, Library, Site};
use self::problem::{Budget, Problem};
pub use self::witness::{Refutes, file as witness_file, notation};
use crate::claim::{Claim, Expected};
use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};

type Name = Arc<str>;

/// A `.v` file with all that it imports.
pub(crate) struct Development {
    library: Library,
    /// From `--set`.
    given: Arc<[(String, IBig)]>,
    /// The numbers and booleans that its statements and Sections quantify over.
    params: BTreeSet<String>,
}

pub(crate) fn load(
    path: &Path,
    given: &[(String, IBig)],
    sources: &mut Sources,
) -> Result<(Development, Vec<Claim>), Diagnostic> {
    let (library, budget, given) = (Library::load(path, sources)?, Budget::default(), Arc::from(given));
    let (mut elaborator, mut cache) = (Elaborator::new(&library, &budget), Cache::default());
    let claims =
        library.lemmas.iter().filter_map(|lemma| claim(lemma, &mut elaborator, &mut cache, &given)).collect();
    budget.renew(Span::NONE);
    let params = elaborator.settable_names();
    drop(elaborator);
    Ok((Development { library, given, params }, claims))
}

/// Nothing for a lemma that is not about programs.
fn claim(
    lemma: &Lemma,
    elaborator: &mut Elaborator,
    cache: &mut Cache,
    given: &Arc<[(String, IBig)]>,
) -> Option<Claim> {
    let (texts, budget) = (&elaborator.library.texts, elaborator.budget);
    budget.renew(lemma.text);
    let statement = elaborator.is_listed(lemma).then(|| elaborator.statement(lemma))?;
    let read = statement
        .and_then(|statement| statement::instances(texts, budget, cache, &statement, lemma.text, given));
    let (expected, instances) = match read {
        Ok((expected, instances)) => (expected, Ok(instances)),
        Err(problem) => (Expected::Hold, Err(texts.reason(&problem))),
    };
    Some(Claim {
        name: lemma.name.clone(),
        span: lemma.sentence,
        expected,
        proof: Some(lemma.proof),
        instances,
    })
}

impl Development {
    pub fn params(&self) -> Vec<String> {
        self.params.iter().cloned().collect()
    }

    /// One for each of the first imports that could not be read.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        const MOST: usize = 20;
        self.library.missing.iter().take(MOST).map(|missing| {
            let hint = "statements that may depend on it are skipped; `-Q FOLDER NAME` in a _CoqProject, or ROCQPATH, \
                adds a place to search";
            Diagnostic::new(&missing.message).label(missing.span, "").hint(hint)
        })
    }

    /// The Rocq type of each of the file's definitions that can be read, and why each program that cannot is not.
    pub fn signatures(&self) -> Vec<(String, String)> {
        let (library, budget) = (&self.library, Budget::default());
        let mut elaborator = Elaborator::new(library, &budget);
        let signature = |&id| {
            let item =
                Some(library.item(id)).filter(|item| matches!(item.kind, ItemKind::Definition { .. }))?;
            budget.renew(item.text);
            let ty = match elaborator.show_type(id, *library.ends.last()?) {
                Ok(ty) => ty,
                Err(problem) if elaborator.is_declared_program(id) => {
                    format!("not read: {}", library.texts.reason(&problem))
                }
                Err(_) => return None,
            };
            Some((item.name.to_string(), ty))
        };
        library.own_items.iter().filter_map(signature).collect()
    }

    /// Reads the program in `file` as if it stood at the end of the development, or failing that, at the end of
    /// one of its Sections or Modules.
    pub fn expression(&mut self, file: FileId, sources: &Sources) -> Result<Program, Diagnostic> {
        let Some(source) = sources.get(file) else { return Err(Diagnostic::new("there is no expression")) };
        self.library.texts.add(file, source.name.clone(), source.text.clone());
        let text = Span { file, start: 0, end: source.text.len() as u32 };
        let budget = Budget::default();
        let mut elaborator = Elaborator::new(&self.library, &budget);
        let mut problems = Vec::new();
        for site in self.library.ends.iter().rev() {
            match self.program_at(&mut elaborator, text, *site) {
                Ok(program) => return Ok(program),
                Err(problem) => problems.push(problem),
            }
        }
        // Where its names were found, the problem is in a definition, which says more than that they were not.
        let problem = problems.iter().find(|problem| problem.span.file != file).or(problems.first());
        Err(problem.map_or_else(|| Diagnostic::new("the file has no end"), Problem::diagnostic))
    }

    fn program_at(&self, elaborator: &mut Elaborator, text: Span, site: Site) -> problem::Result<Program> {
        let (term, mut cache) = (elaborator.program(text, site)?, Cache::default());
        let choices = Choices::new(self.given.clone(), None, Default::default());
        let mut evaluator = Evaluator::new(&self.library.texts, elaborator.budget, &mut cache, choices, text);
        let mut value = evaluator.evaluate(&term, &Environment::default())?;
        while let Value::Closure(term, environment) = &value
            && let Node::Forall(binding, body) = &*term.node
        {
            evaluator.choices.declare(binding, environment);
            value = evaluator.evaluate(body, environment)?;
        }
        let expr = evaluator.expr(&value).and_then(|expr| evaluator.closed(expr))?;
        Ok(Program::untyped(expr))
    }
}
