//! Finds the context that tells two probabilistic programs apart.
//!
//! This is the `flipcheck` command as a library: load a [`Document`], then [`sample`](Document::sample) a
//! program, compute its [`exact`](Document::exact) distribution, or [`check`](Document::check) the claims.
//! Nothing is printed.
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

mod findings;
mod options;

use std::fmt;
use std::path::Path;

use harness::check::{Budget, Settings};
use harness::engine::{self, Compiled};
use harness::exact;
use harness::sample::{Job, Sampler, Shard};

pub use findings::{Distribution, Histogram, Outcome, Report, Verdict, Witness};
pub use options::Options;

/// A file's defs and claims, read and type-checked, with the options to run them under.
pub struct Document {
    document: frontend::Document,
    settings: Settings,
    pool: rayon::ThreadPool,
}

/// Bad input. It displays as the command would print it, with the place and the cause.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Document {
    /// Reads a `.flip` or `.v` file, and what it imports.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Document, Error> {
        Document::new(frontend::load(Some(path.as_ref()), &options.params), options)
    }

    /// Reads the text of a `.flip` file. Its imports are relative to the working directory.
    pub fn from_source(text: &str, options: &Options) -> Result<Document, Error> {
        Document::new(frontend::load_text("<source>", text, &options.params), options)
    }

    /// Runs `expression`, which may use the document's defs, `runs` times.
    pub fn sample(&mut self, expression: &str, runs: u64) -> Result<Histogram, Error> {
        let (program, ty) = self.document.expression(expression).map_err(Error::new)?;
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
        let (program, ty) = self.document.expression(expression).map_err(Error::new)?;
        let mut budget = exact::Budget { memory: self.settings.limits.memory, ..Default::default() };
        match self.settings.budget {
            Budget::Time(time) => budget.stop = budget.stop.within(time),
            Budget::Samples(steps) => budget.steps = steps,
        }
        Ok(Distribution::new(exact::distribution(&program, 0, &budget), ty.as_ref()))
    }

    /// Tries to falsify each claim, in the order of the file.
    pub fn check(&self) -> Result<Vec<Report>, Error> {
        let claims = self.document.claims();
        let settings = Settings { alpha: self.settings.alpha / claims.len() as f64, ..self.settings.clone() };
        let check =
            |claim| harness::check::check(claim, &settings, &|_| {}).map(|found| Report::new(claim, found));
        self.pool.install(|| claims.iter().map(check).collect::<Result<_, _>>()).map_err(Error::new)
    }

    fn new(
        loaded: Result<frontend::Document, impl fmt::Display>,
        options: &Options,
    ) -> Result<Document, Error> {
        let (document, settings) = (loaded.map_err(Error::new)?, options.settings.clone());
        if !(settings.alpha > 0.0 && settings.alpha < 1.0) {
            return Err(Error::new(format!("alpha must be between 0 and 1, but is {}", settings.alpha)));
        }
        match options.params.iter().find(|(name, _)| !document.params().contains(name)) {
            Some((name, _)) => Err(Error::new(format!("there is no param `{name}`"))),
            None => {
                Ok(Document { document, settings, pool: harness::pool(options.threads).map_err(Error::new)? })
            }
        }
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
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
