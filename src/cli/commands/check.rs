//! `check`: tries to falsify each claim, one after another, each on all the threads.

use std::path::{Path, PathBuf};

use frontend::Document;
use frontend::claim::{self, Statement};
use frontend::core::{Expr, Program};
use frontend::diagnostic::{Diagnostic, Error};
use harness::check::{Budget, Report, Settings};
use harness::engine::Engine;
use harness::exact;
use harness::sample::Shard;

use crate::failure::{Failure, Result};
use crate::output::{self, Destination, Folder};
use crate::results::check::{Check, Claim, Witness, statement};
use crate::results::distribution::Exact;
use crate::session::Session;
use crate::text::check::Layout;
use crate::{Exit, args, html, input, progress, text};

/// What a picture of one side's values may cost, in steps of the exact semantics.
const PICTURE_STEPS: u64 = 2_000_000;

/// A claim, and where it stands.
struct Task<'a> {
    path: &'a Path,
    document: &'a Document,
    claim: &'a claim::Claim,
}

pub fn check(session: &Session, args: &args::Check) -> Result<Exit> {
    let documents = input::documents(session, &args.paths)?;
    let tasks = select(&documents, &args.claim)?;
    let sources = || documents.iter().map(|(_, document)| document.sources());
    let mut result =
        Check { origin: session.origin(sources(), args.shard)?, claims: Vec::new(), unchecked: tasks.len() };
    let page = Destination::for_report(args.html.as_deref())?;
    let inputs = sources().flat_map(|sources| sources.files()).map(|file| Path::new(&*file.name));
    let mut witnesses = args.witness_dir.as_ref().map(|path| Folder::create(path, inputs)).transpose()?;
    if session.engine != Engine::Vm {
        // Says once, and before the work, if the JIT cannot run.
        session.compile(&Program { expr: Expr::unit(), typed: true }, u64::MAX)?;
    }

    let settings = settings(session, args, &tasks);
    let mut layout = Layout::new(tasks.iter().map(|task| task.claim.name.as_str()));
    session.wind_up_on_interrupt();
    for task in &tasks {
        if session.stop.is_interrupted() || output::is_unread() && page.is_none() && witnesses.is_none() {
            break;
        }
        let report = task.check(&settings)?;
        let mut claim =
            Claim::new(&task.path.display().to_string(), task.claim, &report, task.document.sources());
        if let Some(witness) = &mut claim.witness {
            task.export(witness, &report, witnesses.as_mut())?;
        }
        if page.is_some() && settings.exact {
            claim.sides = task.sides(&report, session);
        }
        if !session.json {
            output::print(&layout.claim(&claim))?;
        }
        result.claims.push(claim);
        result.unchecked -= 1;
    }
    result.origin.interrupted = session.stop.is_interrupted();

    session.report(&result, text::check::summary)?;
    if let Some(page) = page {
        page.write(&html::check(&result))?;
    }
    Ok(result.exit())
}

/// The claims of these names, or all of them if there is no name.
fn select<'a>(documents: &'a [(PathBuf, Document)], names: &[String]) -> Result<Vec<Task<'a>>> {
    let mut tasks: Vec<Task> = documents
        .iter()
        .flat_map(|(path, document)| {
            document.claims().iter().map(move |claim| Task { path, document, claim })
        })
        .collect();
    let known: Vec<&str> = tasks.iter().map(|task| task.claim.name.as_str()).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Failure::new(format!("--claim: there is no claim `{name}`")).suggest(name, &known));
    }
    tasks.retain(|task| names.is_empty() || names.contains(&task.claim.name));
    Ok(tasks)
}

fn settings(session: &Session, args: &args::Check, tasks: &[Task]) -> Settings {
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let claims = tasks.iter().filter(|task| task.claim.instances.is_ok()).count();
    Settings {
        seed: session.seed,
        alpha: session.alpha / claims.max(1) as f64 / shard.count as f64,
        budget: args.samples.map_or(Budget::Time(args.time), Budget::Samples),
        exact: !args.no_exact,
        engine: session.engine,
        limits: session.limits,
        presample: session.presample,
        shard: shard.index,
        stop: session.stop.clone(),
        without: Vec::new(),
    }
}

impl Task<'_> {
    fn check(&self, settings: &Settings) -> Result<Report> {
        let time = match settings.budget {
            Budget::Time(time) => Some(time),
            Budget::Samples(_) => None,
        };
        progress::watch(&self.claim.name, time, |progress| {
            harness::check::check(self.claim, settings, progress)
        })
        .map_err(|error| {
            let diagnostic = Diagnostic::new(error.to_string()).label(self.claim.span, "in this claim");
            Error::new(diagnostic, self.document.sources()).into()
        })
    }

    /// Gives the witness in Clutch's notation where the claim is in it, and as a file if one is wanted.
    fn export(&self, witness: &mut Witness, report: &Report, folder: Option<&mut Folder>) -> Result<()> {
        let is_rocq = self.path.extension().is_some_and(|extension| extension == "v");
        if is_rocq && let Some(Statement::Relation(relation)) = statement(self.claim, report) {
            match frontend::rocq::notation(&witness.context, &relation.ty) {
                Ok(notation) => witness.rocq = Some(notation),
                Err(error) => {
                    output::note(&format!("no Rocq form of the witness: {}", error.diagnostic.title))
                }
            }
        }
        if let Some(folder) = folder {
            let text = self.document.witness_file(self.claim, report.instance.unwrap_or(0), &witness.context);
            let path = folder.write(&self.claim.name, if is_rocq { "v" } else { "flip" }, &text)?;
            witness.file = Some(path.display().to_string());
        }
        Ok(())
    }

    /// The distributions of the two sides, where they are plain values and mostly within easy reach.
    fn sides(&self, report: &Report, session: &Session) -> Option<[Exact; 2]> {
        let Statement::Relation(relation) = statement(self.claim, report)? else { return None };
        let budget = exact::Budget { stop: session.stop.clone(), ..exact::Budget::steps(PICTURE_STEPS) };
        let side = |program| {
            let distribution = exact::distribution(program, session.presample, &budget);
            Some(Exact::new(distribution, Some(&relation.ty), self.document.sources()))
                .filter(|exact| exact.unresolved.rounded() < 0.01)
        };
        if relation.ty.is_first_order() {
            Some([side(&relation.left)?, side(&relation.right)?])
        } else {
            None
        }
    }
}
