//! `check`: tries to falsify each claim.

use harness::exact;

use super::claims::{self, Batch, Purpose};
use crate::cli::session::Session;
use crate::cli::text::check::Layout;
use crate::cli::{Exit, args, html, input, output, text};
use crate::failure::Result;
use crate::job::Task;
use crate::results::Heading;
use crate::results::check::{Check, Status, Verdict};
use crate::results::distribution::Exact;

/// What a picture of one side's values may cost, in steps of the exact semantics.
const PICTURE_STEPS: u64 = 2_000_000;

/// A picture is drawn only if it leaves out less mass than this.
const PICTURE_UNRESOLVED: f64 = 0.01;

pub fn check(session: &Session, args: &args::Check) -> Result<Exit> {
    let files = input::files(session, &args.claims.paths)?;
    let tasks = input::select(&files, &args.claims.claim)?;
    if args.digest {
        return super::digest(&claims::origin(session, &args.claims, &files, args.shard)?);
    }
    let mut batch = Batch::start(session, &args.claims, &files, &tasks, args.shard)?;
    let headings: Vec<_> = tasks.iter().map(Task::heading).collect();
    let skipped = tasks.iter().filter(|task| task.claim.instances.is_err()).count();
    let (mut layout, mut claims) = (Layout::new(&headings, skipped), Vec::new());
    for (task, heading) in tasks.iter().zip(&headings) {
        if !batch.goes_on() {
            break;
        }
        let mut claim =
            batch.watch(&layout.title(heading), |settings, progress| task.check(settings, progress))?;
        if let Some(witness) = &mut claim.witness {
            batch.export(task, claim.instance, witness, Purpose::Refutation)?;
        } else if claim.verdict == Verdict::Refuted && !claim.given.is_empty() {
            claim.given_file = batch.save(task, claim.instance, &claim.given, "", Purpose::Refutation)?;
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
    let unchecked = tasks.len() - claims.len();
    let result = Check { origin: batch.origin, claims, unchecked, strict: args.strict };

    session.report(&result, |result| layout.end(result))?;
    if let Some(page) = batch.page {
        page.write(&html::check(&result))?;
    }
    warn(&result, !args.claims.claim.is_empty());
    Ok(exit(&result))
}

/// Says where an exit code of 0 would promise more than was done. `are_named` is whether `--claim` chose the claims.
pub fn warn(check: &Check, are_named: bool) {
    let swept = text::swept(check.claims.iter().map(|claim| &claim.heading));
    for claim in &check.claims {
        let (Heading { file, line, .. }, title) = (&claim.heading, text::title(&claim.heading, &swept));
        if claim.vacuous {
            output::warn(&format!("{file}:{line}: `{title}` says nothing: no program can exceed its bound"));
        } else if are_named && claim.verdict == Verdict::Skipped {
            output::warn(&format!("{file}:{line}: `{title}` was asked for, but is skipped"));
        }
    }
    if check.unchecked == 0 && check.claims.iter().all(|claim| claim.verdict == Verdict::Skipped) {
        let advice = if check.strict { "" } else { "; --strict makes that an exit code of 3" };
        output::warn(&format!("nothing was checked{advice}"));
    }
}

pub fn exit(check: &Check) -> Exit {
    let any = |status| check.claims.iter().any(|claim| claim.status() == status);
    let is_partial =
        check.claims.is_empty() || check.claims.iter().any(|claim| claim.verdict == Verdict::Skipped);
    if any(Status::Unexpected) {
        Exit::Unexpected
    } else if check.unchecked > 0 {
        Exit::Unread
    } else if any(Status::Inconclusive) || (check.strict && is_partial) {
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
