//! A mutation test of the context search.
//!
//! On one thread, it changes one thing at a time in the defs of `.flip` files. Each mutant is compared with its original, as a side
//! of each true claim at a higher type that uses the def. A survivor is either equivalent or a miss of the search.
//!
//! `cargo bench --bench mutants -- [SECONDS] [FILE…]`; by default 2 seconds, and the files of `examples/`.

mod edits;

use std::path::{Path, PathBuf};
use std::time::Duration;

use dashu_ratio::RBig;
use frontend::Document;
use frontend::claim::{Claim, Expected, Instance, Relation, Statement};
use frontend::core::Program;
use harness::check::{self, Budget, Settings, Verdict};

use edits::Edit;

type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Refuted,
    Survived,
    /// Its runs do not resolve, as when it loops with a growing argument.
    Inconclusive,
}

/// How many mutants had each [`Outcome`].
type Score = [usize; 3];

fn main() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench").peekable();
    let seconds =
        arguments.next_if(|first| first.parse::<f64>().is_ok()).map_or(Ok(2.0), |first| first.parse())?;
    let time = Duration::try_from_secs_f64(seconds)?;
    let mut files: Vec<PathBuf> = arguments.map(PathBuf::from).collect();
    if files.is_empty() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir()?;
        files = folder.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>()?;
        files.retain(|file| file.extension().is_some_and(|extension| extension == "flip"));
        files.sort();
    }
    let mut score = Score::default();
    harness::pool(1)?.install(|| files.iter().try_for_each(|file| mutate(file, time, &mut score)))?;
    let ([refuted, survived, inconclusive], all) = (score, score.iter().sum::<usize>());
    println!("{all} mutants: {refuted} refuted, {survived} survived, {inconclusive} inconclusive");
    Ok(())
}

fn mutate(file: &Path, time: Duration, score: &mut Score) -> Result<(), Error> {
    let (name, text) = (file.to_string_lossy(), std::fs::read_to_string(file)?);
    let original = frontend::load_text(&name, &text, &[])?;
    let programs: Vec<_> = sides(&original).map(|(_, _, program)| program).collect();
    for edit in edits::all(&programs, original.sources(), &name) {
        let Ok(mutant) = frontend::load_text(&name, &edit.apply(original.sources()), &[]) else { continue };
        let claims = comparisons(&original, &mutant, &edit);
        let outcome = outcome(&claims, time);
        score[outcome as usize] += 1;
        if outcome != Outcome::Refuted {
            println!("{outcome:?} {}", edit.describe(original.sources()));
        }
    }
    Ok(())
}

/// Both sides of each true claim that only a search for contexts could refute.
fn sides(document: &Document) -> impl Iterator<Item = (&Claim, &Relation, &Program)> {
    let held = document.claims().iter().filter(|claim| claim.expected == Expected::Hold);
    let relations = held.filter_map(|claim| match &claim.instances.as_ref().ok()?[0].statement {
        Statement::Relation(relation) if !relation.ty.is_first_order() => Some((claim, relation)),
        _ => None,
    });
    relations
        .flat_map(|(claim, relation)| [&relation.left, &relation.right].map(|side| (claim, relation, side)))
}

/// For each distinct side that the edit changes, the claim that it does not.
fn comparisons(original: &Document, mutant: &Document, edit: &Edit) -> Vec<Claim> {
    let mut seen = Vec::new();
    let mut claims = Vec::new();
    for ((claim, relation, before), (_, _, after)) in sides(original).zip(sides(mutant)) {
        let text = before.expr.to_string();
        if before.expr.descendants().any(|part| part.span() == edit.part) && !seen.contains(&text) {
            seen.push(text);
            let (left, right) = (after.clone(), before.clone());
            let relation = Relation { left, right, symmetric: true, slack: RBig::ZERO, ..relation.clone() };
            let instance = Instance::from(Statement::Relation(relation));
            claims.push(Claim { instances: Ok(vec![instance]), ..claim.clone() });
        }
    }
    claims
}

/// Most mutants fall at once, so every comparison gets a short try before any gets a long one.
fn outcome(claims: &[Claim], time: Duration) -> Outcome {
    let mut outcome = Outcome::Survived;
    for (time, is_last) in [(time / 20, false), (time, true)] {
        let settings = Settings { budget: Budget::Time(time), ..Settings::default() };
        for claim in claims {
            match check::check(claim, &settings, &|_| {}).map(|report| report.verdict) {
                Ok(Verdict::Refuted(_)) => return Outcome::Refuted,
                Ok(Verdict::Inconclusive(_)) | Err(_) if is_last => outcome = Outcome::Inconclusive,
                _ => {}
            }
        }
    }
    outcome
}
