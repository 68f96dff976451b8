//! Finds and loads the files that a command names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use frontend::Document;
use frontend::core::Program;
use frontend::diagnostic::Error;
use frontend::types::Type;
use walkdir::WalkDir;

use crate::failure::{Failure, Result};
use crate::session::Session;
use crate::text::style::{DOUBTFUL, paint, printable};
use crate::{args, output};

/// A program, with the document that it was read in.
pub struct Subject {
    pub document: Document,
    pub program: Program,
    pub ty: Option<Type>,
    pub file: Option<String>,
    pub expression: String,
}

pub fn subject(session: &Session, args: &args::Subject) -> Result<Subject> {
    let mut document = document(session, args.file.as_deref())?;
    let file = args.file.as_ref().map(|path| path.display().to_string());
    let expression = args.expr.clone().unwrap_or_else(|| "main".into());
    let (program, ty) = document.expression(&expression).map_err(|error| {
        let defs = document.signatures();
        match &file {
            Some(file) if args.expr.is_none() && defs.iter().all(|(name, _)| name != "main") => {
                let example = defs.last().map_or("flip ()", |(name, _)| name);
                Failure::new(format!("{file} does not define `main`"))
                    .hint(format!("say what to run with -e, as in -e '{example}'"))
            }
            _ => error.into(),
        }
    })?;
    Ok(Subject { document, program, ty, file, expression })
}

/// One file, or else the prelude alone.
pub fn document(session: &Session, path: Option<&Path>) -> Result<Document> {
    let document = frontend::load(path, &session.params)?;
    warn([&document]);
    reject_unknown_params(session, [&document])?;
    Ok(document)
}

/// Each file, and each source file under each folder, once.
pub fn documents(session: &Session, paths: &[PathBuf]) -> Result<Vec<(PathBuf, Document)>> {
    let mut files = Failure::gather(paths.iter().map(|path| files_at(path)))?.concat();
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    let load = |file: PathBuf| Ok(frontend::load(Some(&file), &session.params).map(|loaded| (file, loaded))?);
    let documents = Failure::gather(files.into_iter().map(load))?;
    warn(documents.iter().map(|(_, document)| document));
    reject_unknown_params(session, documents.iter().map(|(_, document)| document))?;
    Ok(documents)
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "flip" || extension == "v")
}

fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    for entry in WalkDir::new(path).sort_by_file_name() {
        let entry =
            entry.map_err(|error| Failure::new(format!("cannot search {}: {error}", path.display())))?;
        if is_source(entry.path()) && entry.path().is_file() {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(Failure::new(format!("there is no .flip or .v file under {}", path.display())));
    }
    Ok(files)
}

/// A warning about a file that many import is given once.
fn warn<'a>(documents: impl IntoIterator<Item = &'a Document>) {
    let mut given = HashSet::new();
    for Error { diagnostic, sources } in documents.into_iter().flat_map(Document::warnings) {
        let place = diagnostic.labels.first().and_then(|(span, _)| sources.place(*span));
        let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
        let message = printable(&format!("{place}{}", diagnostic.title));
        if given.insert(message.clone()) {
            let hint = diagnostic.hint.map(|hint| format!("\n  hint: {hint}")).unwrap_or_default();
            output::diagnose(&format!("{}: {message}{hint}", paint(DOUBTFUL.bold(), "warning")));
        }
    }
}

/// A misspelt `--set` would otherwise check the wrong program without a word.
fn reject_unknown_params<'a>(
    session: &Session,
    documents: impl IntoIterator<Item = &'a Document>,
) -> Result<()> {
    let params: Vec<_> = documents.into_iter().flat_map(Document::params).collect();
    let mut known: Vec<&str> = params.iter().map(|name| &name[..]).collect();
    known.sort_unstable();
    known.dedup();
    match session.params.iter().find(|(name, _)| !known.contains(&name.as_str())) {
        Some((name, _)) => {
            Err(Failure::new(format!("--set: there is no param `{name}`")).suggest(name, &known))
        }
        None => Ok(()),
    }
}
