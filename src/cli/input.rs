//! Finds and loads the files that a command names.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use frontend::Document;
use frontend::core::Program;
use frontend::diagnostic::Error;
use frontend::types::Type;
use walkdir::WalkDir;

use crate::cli::session::Session;
use crate::cli::{args, output};
use crate::failure::{Failure, Result};
use crate::job::{File, Task};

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
    warn([&document]);
    Ok(Subject { document, program, ty, file, expression })
}

/// One file, or else the prelude alone.
pub fn document(session: &Session, path: Option<&Path>) -> Result<Document> {
    let document = frontend::load(path, &session.sweep.single()?)?;
    warn([&document]);
    session.sweep.reject_unknown([&document])?;
    Ok(document)
}

/// Each file, and each source file under each folder, once.
pub fn files(session: &Session, paths: &[PathBuf]) -> Result<Vec<File>> {
    let mut files = Failure::gather(paths.iter().map(|path| files_at(path)))?.concat();
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    let load = |path: PathBuf| {
        File::load(path.display().to_string(), &session.sweep, |params| frontend::load(Some(&path), params))
    };
    let files = Failure::gather(files.into_iter().map(load))?;
    warn(files.iter().map(File::document));
    session.sweep.reject_unknown(files.iter().map(File::document))?;
    Ok(files)
}

/// The claims of these names, or all of them if there is no name.
pub fn select<'a>(files: &'a [File], names: &[String]) -> Result<Vec<Task<'a>>> {
    let claims = files.iter().flat_map(|file| file.document().claims());
    let known: Vec<&str> = claims.map(|claim| claim.name.as_str()).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Failure::new(format!("--claim: there is no claim `{name}`")).suggest(name, &known));
    }
    Ok(files
        .iter()
        .flat_map(File::tasks)
        .filter(|task| names.is_empty() || names.contains(&task.claim.name))
        .collect())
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

/// Gives each warning once, however many files import its own.
pub fn warn<'a>(documents: impl IntoIterator<Item = &'a Document>) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut given = GIVEN.lock().expect("nothing panics under this lock");
    for Error { diagnostic, sources, .. } in documents.into_iter().flat_map(Document::warnings) {
        let message = crate::failure::in_one_line(&diagnostic, &sources);
        if given.insert(message.clone()) {
            output::warn(&message);
            diagnostic.hint.iter().for_each(|hint| output::diagnose(&format!("  hint: {hint}")));
        }
    }
}
