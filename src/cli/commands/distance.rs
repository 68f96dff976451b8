//! `distance`: measures how far apart the two sides of each relation are.

use super::claims::{Batch, Purpose};
use crate::cli::session::Session;
use crate::cli::text::distance::Layout;
use crate::cli::{Exit, args, html, input, output, text};
use crate::failure::Result;
use crate::job::Task;
use crate::results::distance::Distances;

pub fn distance(session: &Session, args: &args::Claims) -> Result<Exit> {
    let files = input::files(session, &args.paths)?;
    let (tasks, others): (Vec<_>, Vec<_>) =
        input::select(&files, &args.claim)?.into_iter().partition(Task::is_relation);
    let mut batch = Batch::start(session, args, &files, &tasks, None)?;
    warn(&others, !args.claim.is_empty(), tasks.is_empty());
    let headings: Vec<_> = tasks.iter().map(Task::heading).collect();
    let (mut layout, mut results) = (Layout::new(&headings), Vec::new());
    // A claim's table is printed once it has all its rows.
    for sweep in tasks.chunk_by(Task::is_same_claim) {
        let first = results.len();
        for task in sweep {
            if !batch.goes_on() {
                break;
            }
            let title = layout.title(&task.heading());
            let mut result = batch.watch(&title, |settings, progress| task.distance(settings, progress))?;
            if let Some(witness) = &mut result.witness {
                batch.export(task, result.instance, witness, Purpose::Gap)?;
            }
            results.push(result);
        }
        if !session.json {
            output::print(&layout.claim(&results[first..]))?;
        }
    }
    batch.origin.interrupted = session.stop.is_interrupted();
    let result = Distances { origin: batch.origin, unmeasured: tasks.len() - results.len(), results };

    session.report(&result, text::distance::summary)?;
    if let Some(page) = batch.page {
        page.write(&html::distance(&result))?;
    }
    Ok(Exit::Success)
}

fn warn(others: &[Task], are_named: bool, is_all: bool) {
    for sweep in others.chunk_by(Task::is_same_claim).filter(|_| are_named) {
        let claim = sweep[0].claim;
        let reason = claim.instances.as_ref().err().map_or("it compares no two programs", String::as_str);
        output::warn(&format!("`{}` is not measured: {reason}", claim.name));
    }
    if is_all {
        output::warn("nothing was measured: `distance` takes claims with `refines` or `equiv`");
    }
}
