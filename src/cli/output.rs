//! Standard output, standard error, and the files that flags ask for.

use std::collections::HashSet;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use tempfile::NamedTempFile;

use crate::cli::input;
use crate::cli::text::style::{BOLD, DOUBTFUL, paint, printable};
use crate::failure::{Failure, Result};

static PIPE_IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Styles in `text` reach a terminal only, and not under `NO_COLOR`.
pub fn print(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    printed(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
}

pub fn print_json(document: &impl Serialize) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = serde_json::to_writer_pretty(&mut out, document).map_err(io::Error::from);
    printed(written.and_then(|()| writeln!(out)).and_then(|()| out.flush()))
}

fn printed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => PIPE_IS_CLOSED.store(true, Ordering::Relaxed),
        Err(error) => return Err(Failure::new(format!("cannot write to standard output: {error}"))),
        Ok(()) => {}
    }
    Ok(())
}

/// Whether the reader of standard output has gone, as `head` does.
pub fn is_unread() -> bool {
    PIPE_IS_CLOSED.load(Ordering::Relaxed)
}

pub fn note(message: &str) {
    diagnose(&format!("{}: {message}", paint(BOLD, "note")));
}

pub fn warn(message: &str) {
    diagnose(&format!("{}: {}", paint(DOUBTFUL.bold(), "warning"), printable(message)));
}

pub fn diagnose(message: &str) {
    // If standard error is closed too, there is nowhere left to say so.
    let _ = writeln!(anstream::stderr(), "{message}");
}

/// A file that is known to be writable, and that will appear whole or not at all.
pub struct Destination(PathBuf);

impl Destination {
    /// Fails now, rather than after the work.
    pub fn new(path: &Path) -> Result<Destination> {
        // Renaming would replace a link or a device, instead of writing through it.
        let destination = Destination(path.canonicalize().unwrap_or_else(|_| path.into()));
        let names_a_folder = path.file_name().is_none() || path.to_string_lossy().ends_with('/');
        if names_a_folder || destination.0.exists() && !destination.0.is_file() {
            return Err(cannot_write(path, "it is not a regular file"));
        }
        destination.draft().map_err(|error| cannot_write(path, error.kind()))?;
        Ok(destination)
    }

    /// Where `--html` goes, if it was given.
    pub fn for_report(path: Option<&Path>) -> Result<Option<Destination>> {
        match path {
            Some(path) if input::is_source(path) || path.extension().is_some_and(|end| end == "json") => {
                Err(cannot_write(path, "a report would take the place of an input")
                    .hint("name the report after the flag, as in --html report.html"))
            }
            _ => path.map(Destination::new).transpose(),
        }
    }

    pub fn write(&self, text: &str) -> Result<()> {
        let written = self.draft().and_then(|mut draft| {
            draft.write_all(text.as_bytes())?;
            draft.as_file().sync_all()?;
            Ok(draft.persist(&self.0)?)
        });
        written.map(drop).map_err(|error| cannot_write(&self.0, error.kind()))
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        draft_in(self.0.parent().unwrap_or(Path::new("")))
    }
}

/// A folder of witnesses, in which no two get the same name and none replaces an input.
pub struct Folder {
    path: PathBuf,
    canonical: PathBuf,
    taken: HashSet<PathBuf>,
}

impl Folder {
    pub fn create<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Folder> {
        if path.exists() && !path.is_dir() {
            return Err(cannot_write(path, "it is not a folder"));
        }
        let canonical = std::fs::create_dir_all(path)
            .and_then(|()| draft_in(path))
            .and_then(|_| path.canonicalize())
            .map_err(|error| cannot_write(path, error.kind()))?;
        let taken = inputs.into_iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Folder { path: path.into(), canonical, taken })
    }

    /// Writes `NAME.EXTENSION`, or else `NAME-2.EXTENSION` and so on, and says which.
    pub fn write(&mut self, name: &str, extension: &str, text: &str) -> Result<PathBuf> {
        let stem: String = name.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        let mut file = format!("{stem}.{extension}");
        let mut copies = 1;
        while !self.taken.insert(self.canonical.join(&file)) {
            copies += 1;
            file = format!("{stem}-{copies}.{extension}");
        }
        let path = self.path.join(file);
        Destination(path.clone()).write(text)?;
        Ok(path)
    }
}

fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Unlike the default, this leaves the permissions to the umask.
    tempfile::Builder::new().prefix(".flipcheck-").make_in(folder, |path| std::fs::File::create_new(path))
}

fn cannot_write(path: &Path, cause: impl ToString) -> Failure {
    let cause = cause.to_string().replace("entity not found", "its folder does not exist");
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}
