//! Finds the context that tells two probabilistic programs apart.
//!
//! This is the `flipcheck` command as a library: load a [`Document`], then [`sample`](Document::sample) a
//! program, compute its [`exact`](Document::exact) distribution, [`check`](Document::check) the claims, or
//! measure the [`distance`](Document::distance) between their sides. Nothing is printed.
//!
//! ```
//! use flipcheck::{Document, Options, Verdict};
//!
//! let options = Options::new().seed(1).samples(100_000);
//! let source = "
//!     def either = flip () || flip ()
//!     claim fair : either equiv flip () : bool
//! ";
//! let mut document = Document::from_source(source, &options)?;
//!
//! let likeliest = &document.sample("either", 100_000)?.outcomes[0];
//! assert_eq!(likeliest.value, "true");
//! assert!(likeliest.bounds.contains(&0.75));
//!
//! assert_eq!(document.exact("either")?.outcomes[0], ("true".into(), "3/4".into()));
//!
//! let report = &document.check()?[0];
//! assert_eq!(report.verdict, Verdict::Refuted);
//! println!("{}", report.witness.as_ref().unwrap().context);
//! # Ok::<(), flipcheck::Error>(())
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod cli;
mod failure;
mod findings;
mod job;
mod options;
mod printable;
mod results;
mod sweep;

use std::fmt;
use std::path::Path;

use frontend::core::Program;
use frontend::types::Type;
use harness::check::{Budget, Settings};
use harness::engine::{self, Compiled};
use harness::exact;
use harness::sample::{Job, Sampler, Shard};

#[doc(hidden)]
pub use cli::main;
use failure::Failure;
pub use findings::{Distance, Distribution, Histogram, Outcome, Report, Witness};
pub use options::Options;
pub use results::check::Verdict;
use sweep::{Assignment, Sweep};

/// A file's defs and claims, read and type-checked, with the options to run them under.
pub struct Document {
    file: job::File,
    sweep: Sweep,
    settings: Settings,
    pool: rayon::ThreadPool,
}

/// Bad input. It displays as the command would print it, with the place and the cause.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Document {
    /// Reads a `.flip` or `.v` file, and what it imports.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Document, Error> {
        let path = path.as_ref();
        Document::new(&path.to_string_lossy(), options, |params| frontend::load(Some(path), params))
    }

    /// Reads the text of a `.flip` file. Its imports are relative to the working directory.
    pub fn from_source(text: &str, options: &Options) -> Result<Document, Error> {
        Document::new("<source>", options, |params| frontend::load_text("<source>", text, params))
    }

    /// What the command would warn of on reading the document, each with its place.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.file.document().warnings();
        warnings.iter().map(|warning| failure::in_one_line(&warning.diagnostic, &warning.sources)).collect()
    }

    /// Runs `expression`, which may use the document's defs, `runs` times.
    pub fn sample(&mut self, expression: &str, runs: u64) -> Result<Histogram, Error> {
        let (program, ty) = self.expression(expression)?;
        let Settings { seed, limits, alpha, ref stop, .. } = self.settings;
        let program =
            Compiled::new(&program, &engine::Options { runs, ..Default::default() }).map_err(Error::new)?;
        let job = Job { runs, shard: Shard::WHOLE, ty: ty.as_ref() };
        let sampler = Sampler { program: &program, seed, limits, stop };
        Ok(Histogram::new(self.pool.install(|| sampler.histogram(&job, &|_| {})), alpha))
    }

    /// The distribution of `expression`, as far as the budget allows. Under [`Options::samples`] it may take
    /// as many steps as there would be samples.
    pub fn exact(&mut self, expression: &str) -> Result<Distribution, Error> {
        let (program, ty) = self.expression(expression)?;
        let mut budget = exact::Budget { memory: self.settings.limits.memory, ..Default::default() };
        match self.settings.budget {
            Budget::Time(time) => budget.stop = budget.stop.within(time),
            Budget::Samples(steps) => budget.steps = steps,
        }
        Ok(Distribution::new(exact::distribution(&program, 0, &budget), ty.as_ref()))
    }

    /// Tries to falsify each claim, in the order of the file, and at each combination of a [sweep](Options::sweep).
    pub fn check(&self) -> Result<Vec<Report>, Error> {
        let tasks: Vec<_> = self.file.tasks().collect();
        let settings = job::share(&self.settings, &tasks, 1);
        let check = |task: &job::Task| task.check(&settings, &|_| {}).map(Report::new);
        self.pool.install(|| tasks.iter().map(check).collect::<Result<_, _>>()).map_err(Error::of)
    }

    /// Makes the gap of each `refines` and `equiv` as large as it can, in the same order as [`check`](Self::check).
    pub fn distance(&self) -> Result<Vec<Distance>, Error> {
        let tasks: Vec<_> = self.file.tasks().filter(job::Task::is_relation).collect();
        let settings = job::share(&self.settings, &tasks, 1);
        let measure = |task: &job::Task| task.distance(&settings, &|_| {}).map(Distance::new);
        self.pool.install(|| tasks.iter().map(measure).collect::<Result<_, _>>()).map_err(Error::of)
    }

    fn new(
        name: &str,
        Options { settings, sweep, threads }: &Options,
        read: impl Fn(&Assignment) -> Result<frontend::Document, frontend::diagnostic::Error>,
    ) -> Result<Document, Error> {
        let file = job::File::load(name.into(), sweep, read).map_err(Error::of)?;
        if !(settings.alpha > 0.0 && settings.alpha < 1.0) {
            return Err(Error::new(format!("alpha must be between 0 and 1, but is {}", settings.alpha)));
        }
        sweep.reject_unknown([file.document()]).map_err(Error::of)?;
        let pool = harness::pool(*threads).map_err(Error::new)?;
        Ok(Document { file, sweep: sweep.clone(), settings: settings.clone(), pool })
    }

    fn expression(&mut self, text: &str) -> Result<(Program, Option<Type>), Error> {
        self.sweep.single().map_err(Error::of)?;
        self.file.document_mut().expression(text).map_err(Error::new)
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Document").finish_non_exhaustive()
    }
}

impl Error {
    fn new(cause: impl fmt::Display) -> Error {
        Error(cause.to_string())
    }

    fn of(failure: Failure) -> Error {
        Error(failure.render(false))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
