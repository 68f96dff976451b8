//! `check`: tries to falsify each claim.

use harness::exact;

use super::claims::Batch;
use crate::cli::session::Session;
use crate::cli::text::check::Layout;
use crate::cli::{Exit, args, html, input, output, text};
use crate::failure::Result;
use crate::job::Task;
use crate::results::check::{Check, Status};
use crate::results::distribution::Exact;

/// What a picture of one side's values may cost, in steps of the exact semantics.
const PICTURE_STEPS: u64 = 2_000_000;

/// A picture is drawn only if it leaves out less mass than this.
const PICTURE_UNRESOLVED: f64 = 0.01;

pub fn check(session: &Session, args: &args::Check) -> Result<Exit> {
    let files = input::files(session, &args.claims.paths)?;
    let tasks = input::select(&files, &args.claims.claim)?;
    let mut batch = Batch::start(session, &args.claims, &files, &tasks, args.shard)?;
    let headings: Vec<_> = tasks.iter().map(Task::heading).collect();
    let (mut layout, mut claims) = (Layout::new(&headings), Vec::new());
    for (task, heading) in tasks.iter().zip(&headings) {
        if !batch.goes_on() {
            break;
        }
        let mut claim =
            batch.watch(&layout.title(heading), |settings, progress| task.check(settings, progress))?;
        if let Some(witness) = &mut claim.witness {
            batch.export(task, claim.instance, witness)?;
        }
        if batch.page.is_some() && batch.settings.exact {
            claim.sides = sides(task, claim.instance, session);
        }
        if !session.json {
            output::print(&layout.claim(&claim))?;
        }
        claims.push(claim);
    }
    batch.origin.interrupted = session.stop.is_interrupted();
    let result = Check { origin: batch.origin, unchecked: tasks.len() - claims.len(), claims };

    session.report(&result, text::check::summary)?;
    if let Some(page) = batch.page {
        page.write(&html::check(&result))?;
    }
    Ok(exit(&result))
}

pub fn exit(check: &Check) -> Exit {
    let any = |status| check.claims.iter().any(|claim| claim.status() == status);
    if any(Status::Unexpected) {
        Exit::Unexpected
    } else if check.unchecked > 0 {
        Exit::Unread
    } else if any(Status::Inconclusive) {
        Exit::Inconclusive
    } else {
        Exit::Success
    }
}

/// The distributions of the two sides, where they are plain values and mostly within easy reach.
fn sides(task: &Task, instance: usize, session: &Session) -> Option<[Exact; 2]> {
    let relation = task.relation(instance).filter(|relation| relation.ty.is_first_order())?;
    let budget = exact::Budget { stop: session.stop.clone(), ..exact::Budget::steps(PICTURE_STEPS) };
    let side = |program| {
        let distribution = exact::distribution(program, session.presample, &budget);
        Some(Exact::new(distribution, Some(&relation.ty), task.document.sources()))
            .filter(|exact| exact.unresolved.rounded() < PICTURE_UNRESOLVED)
    };
    Some([side(&relation.left)?, side(&relation.right)?])
}
