//! What the commands on claims share: the files, the budget, Ctrl-C, and the witnesses that they write.

use std::collections::BTreeSet;
use std::path::Path;

use frontend::core::{Expr, Program};
use frontend::rocq;
use harness::check::{Budget, Progress, Settings};
use harness::engine::Engine;
use harness::sample::Shard;

use crate::cli::output::{self, Destination, Folder};
use crate::cli::session::Session;
use crate::cli::{args, progress};
use crate::failure::Result;
use crate::job::{self, File, Task};
use crate::results::{Given, Origin, Witness};

/// Work on some claims, one after another, each on all the threads.
pub struct Batch {
    pub origin: Origin,
    /// Those of each claim.
    pub settings: Settings,
    pub page: Option<Destination>,
    witnesses: Option<Folder>,
    /// The params whose values a witness's name tells.
    swept: Vec<String>,
}

/// What a witness is evidence of.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// That the claim is false.
    Refutation,
    /// It gets the left side of a `REL` stuck, or out of its type.
    Fault,
    /// That there is a gap, which the claim's slack may well allow. Its file states the claim without that.
    Gap,
}

/// Identifies the work that `args` ask for.
pub fn origin(
    session: &Session,
    args: &args::Claims,
    files: &[File],
    shard: Option<Shard>,
) -> Result<Origin> {
    let names: BTreeSet<_> = args.claim.iter().collect();
    let request = format!("check {names:?} {:?} {}", budget(args), args.no_exact);
    session.origin(files.iter().map(|file| file.document().sources()), shard, &request)
}

fn budget(args: &args::Claims) -> Budget {
    args.samples.map_or(Budget::Time(args.time), Budget::Samples)
}

impl Batch {
    /// Fails now for any output that could not be written.
    pub fn start(
        session: &Session,
        args: &args::Claims,
        files: &[File],
        tasks: &[Task],
        shard: Option<Shard>,
    ) -> Result<Batch> {
        let sources = files.iter().map(|file| file.document().sources());
        let origin = origin(session, args, files, shard)?;
        let page = Destination::for_report(args.html.as_deref())?;
        let inputs = sources.flat_map(|sources| sources.files()).map(|file| Path::new(&*file.name));
        let witnesses = args.witness_dir.as_ref().map(|path| Folder::create(path, inputs)).transpose()?;
        if session.engine != Engine::Vm {
            // Says once, and before the work, if the JIT cannot run.
            session.compile(&Program::untyped(Expr::unit()), u64::MAX)?;
        }
        let shard = shard.unwrap_or(Shard::WHOLE);
        let whole = Settings {
            seed: session.seed,
            alpha: session.alpha,
            budget: budget(args),
            exact: !args.no_exact,
            engine: session.engine,
            lanes: session.lanes,
            limits: session.limits,
            presample: session.presample,
            shard: shard.index,
            stop: session.stop.clone(),
            ..Settings::default()
        };
        session.wind_up_on_interrupt();
        let swept = session.sweep.swept().map(String::from).collect();
        Ok(Batch { origin, settings: job::share(&whole, tasks, shard.count), page, witnesses, swept })
    }

    /// Whether to start on another claim: not after Ctrl-C, nor when nobody will see the result.
    pub fn goes_on(&self) -> bool {
        let has_files = self.page.is_some() || self.witnesses.is_some();
        !self.settings.stop.is_interrupted() && (has_files || !output::is_unread())
    }

    /// Does the work of one claim under a progress bar.
    pub fn watch<T>(&self, title: &str, work: impl FnOnce(&Settings, &(dyn Fn(Progress) + Sync)) -> T) -> T {
        let time = if let Budget::Time(time) = self.settings.budget { Some(time) } else { None };
        progress::watch(title, time, |progress| work(&self.settings, progress))
    }

    /// Gives the witness in Clutch's notation where the claim is in it, and as a file if one is wanted.
    pub fn export(
        &mut self,
        task: &Task,
        instance: usize,
        witness: &mut Witness,
        purpose: Purpose,
    ) -> Result<()> {
        witness.exports.short.take_if(|short| task.document.shadows_prelude_in(short));
        if let Some(relation) = task.relation(instance).filter(|_| is_rocq(task)) {
            match rocq::notation(&witness.context, &relation.ty) {
                Ok(notation) => witness.exports.rocq = Some(notation),
                Err(error) => {
                    output::note(&format!("no Rocq form of the witness: {}", error.diagnostic.title))
                }
            }
        }
        let purpose = if witness.shows.is_some() { Purpose::Fault } else { purpose };
        witness.exports.file = self.save(task, instance, &witness.given, &witness.context, purpose)?;
        Ok(())
    }

    /// Writes a witness if one is wanted, and says where.
    pub fn save(
        &mut self,
        task: &Task,
        instance: usize,
        given: &[Given],
        context: &str,
        purpose: Purpose,
    ) -> Result<Option<String>> {
        let Some(folder) = &mut self.witnesses else { return Ok(None) };
        let values: Vec<_> = given.iter().map(|given| given.value.as_str()).collect();
        let text = match purpose {
            Purpose::Refutation => task.document.witness_file(task.claim, instance, &values, context),
            Purpose::Fault => rocq::witness_file(task.claim, instance, context, rocq::Refutes::Safety),
            Purpose::Gap => task.document.gap_file(task.claim, instance, &values, context),
        };
        let swept = task.set.iter().filter(|(name, _)| self.swept.contains(name));
        let name =
            swept.fold(task.claim.name.clone(), |name, (param, value)| format!("{name}_{param}{value}"));
        let path = folder.write(&name, if is_rocq(task) { "v" } else { "flip" }, &text)?;
        Ok(Some(path.display().to_string()))
    }
}

fn is_rocq(task: &Task) -> bool {
    Path::new(task.file).extension().is_some_and(|extension| extension == "v")
}
