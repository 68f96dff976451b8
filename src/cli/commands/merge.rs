//! `merge`: makes one result of the shards of a job, provided that they are all there, once each.

use std::collections::BTreeMap;
use std::path::Path;

use harness::sample::Histogram;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::error::Category;

use crate::cli::output::Destination;
use crate::cli::session::Session;
use crate::cli::{Exit, args, html, text};
use crate::failure::{Failure, Result};
use crate::results::check::{Check, Claim, Verdict};
use crate::results::distribution::{Counts, Sample};
use crate::results::{Document, FORMAT, Origin, Shard};

/// Where shards differ, the earliest of these stands.
const TELLING: [Verdict; 5] =
    [Verdict::Proved, Verdict::Refuted, Verdict::Inconclusive, Verdict::Survived, Verdict::Skipped];

/// A stored result, of a known format.
struct Stored<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
    command: String,
}

/// A result that can be one shard of a job.
trait Part: Document + DeserializeOwned {
    fn origin(&self) -> &Origin;

    /// What the job was, beyond its origin, if this differs from `other` in that.
    fn mismatch(&self, other: &Self) -> Option<&'static str>;

    fn is_whole(&self) -> bool;

    fn merge(parts: Vec<Self>, origin: Origin) -> Result<Self>;
}

pub fn merge(session: &Session, args: &args::Merge) -> Result<Exit> {
    let page = Destination::for_report(args.html.as_deref())?;
    let files = Failure::gather(args.files.iter().map(|path| Stored::read(path)))?;
    if files[0].command == Sample::COMMAND {
        let result: Sample = combine(&files)?;
        session.report(&result, text::distribution::sample)?;
        page.map_or(Ok(()), |page| page.write(&html::sample(&result)))?;
        Ok(Exit::Success)
    } else {
        let mut result: Check = combine(&files)?;
        result.strict |= args.strict;
        session.report(&result, text::check::whole)?;
        page.map_or(Ok(()), |page| page.write(&html::check(&result)))?;
        super::check::warn(&result, false);
        Ok(super::check::exit(&result))
    }
}

impl<'a> Stored<'a> {
    fn read(path: &'a Path) -> Result<Stored<'a>> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
            #[serde(default)]
            command: String,
        }

        let name = path.display();
        let bytes =
            std::fs::read(path).map_err(|error| Failure::new(format!("cannot read {name}: {error}")))?;
        let Header { format, command } = parse(path, &bytes)?;
        if format != FORMAT {
            return Err(Failure::new(format!(
                "{name} is in format {format}, and this flipcheck reads format {FORMAT}"
            )));
        }
        if command != Sample::COMMAND && command != Check::COMMAND {
            return Err(Failure::new(format!("{name} is not a result of `sample` or `check`")));
        }
        Ok(Stored { path, bytes, command })
    }
}

fn parse<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| match error.classify() {
        Category::Eof => {
            Failure::new(format!("{} is truncated", path.display())).hint("run that shard again")
        }
        _ => Failure::new(format!("{} is not a result of flipcheck: {error}", path.display()))
            .hint("`merge` reads what `sample` and `check` print under --json"),
    })
}

fn combine<P: Part>(files: &[Stored]) -> Result<P> {
    let first = files[0].path.display();
    if let Some(odd) = files.iter().find(|file| file.command != P::COMMAND) {
        let (name, command) = (odd.path.display(), &odd.command);
        return Err(Failure::new(format!(
            "{name} is a result of `{command}`, but {first} of `{}`",
            P::COMMAND
        )));
    }
    let mut parts: Vec<P> = Failure::gather(files.iter().map(|file| parse(file.path, &file.bytes)))?;
    let origin = Origin { shard: None, job: None, ..parts[0].origin().clone() };
    let count = shard_of(&parts[0]).count;

    let mut present = BTreeMap::new();
    for (part, file) in parts.iter().zip(files) {
        let (name, index) = (file.path.display(), shard_of(part).index);
        if let Some(difference) = difference(&parts[0], part) {
            return Err(Failure::new(format!("{name} and {first} are not shards of one job: {difference}")));
        }
        if index >= count || count > crate::cli::quantity::MOST_SHARDS {
            return Err(Failure::new(format!("{name} is damaged: there is no shard {index}/{count}")));
        }
        if let Some(twin) = present.insert(index, file.path) {
            let twin = twin.display();
            return Err(Failure::new(format!("duplicate: {twin} and {name} are both shard {index}/{count}")));
        }
        if !part.is_whole() {
            let state = if part.origin().interrupted { "was interrupted" } else { "is damaged" };
            return Err(
                Failure::new(format!("{name} {state}")).hint(format!("run --shard {index}/{count} again"))
            );
        }
    }
    let missing: Vec<u64> = (0..count).filter(|index| !present.contains_key(index)).collect();
    if let Some(example) = missing.first() {
        let (list, plural) = (ranges(&missing), if missing.len() > 1 { "s" } else { "" });
        return Err(Failure::new(format!("missing shard{plural} {list} of {count}")).hint(format!(
            "run only what is missing, as with --shard {example}/{count} or `sbatch --array={list}`"
        )));
    }

    // The order of the arguments must not show in the result.
    parts.sort_by_key(|part| shard_of(part).index);
    P::merge(parts, origin)
}

fn shard_of(part: &impl Part) -> Shard {
    part.origin().shard.unwrap_or(Shard { index: 0, count: 1 })
}

fn difference<P: Part>(first: &P, second: &P) -> Option<String> {
    let (a, b) = (first.origin(), second.origin());
    let counts = (shard_of(second).count, shard_of(first).count);
    if a.program != b.program {
        Some(
            "they ran a different program (sources, -e, --set, --presample, --fuel, --memory, --scalar or version)"
                .into(),
        )
    } else if a.seed != b.seed {
        Some(format!("they have a different seed ({} and {})", b.seed, a.seed))
    } else if a.alpha != b.alpha {
        Some(format!("they have a different --alpha ({:e} and {:e})", b.alpha, a.alpha))
    } else if counts.0 != counts.1 {
        Some(format!("they are from a different number of shards ({} and {})", counts.0, counts.1))
    } else {
        first.mismatch(second).map(|what| format!("they have {what}"))
    }
}

/// Ascending numbers as Slurm takes them: `0,2-5`.
fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        few => few.iter().map(u64::to_string).collect::<Vec<_>>().join(","),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

impl Part for Sample {
    fn origin(&self) -> &Origin {
        &self.origin
    }

    fn mismatch(&self, other: &Sample) -> Option<&'static str> {
        (self.requested != other.requested).then_some("a different -n")
    }

    fn is_whole(&self) -> bool {
        !self.origin.interrupted && self.counts.add_up()
    }

    fn merge(mut parts: Vec<Sample>, origin: Origin) -> Result<Sample> {
        let runs: u128 = parts.iter().map(|part| u128::from(part.counts.samples)).sum();
        if runs != parts[0].requested.into() {
            let requested = parts[0].requested;
            return Err(Failure::new(format!("a shard is damaged: they hold {runs} runs, not {requested}")));
        }
        Ok(Sample {
            counts: Counts::new(&Histogram::merge(parts.iter().map(Sample::histogram)), &origin),
            origin,
            seconds: parts.iter().map(|part| part.seconds).sum(),
            stuck_at: parts.iter().find_map(|part| part.stuck_at.clone()),
            limit: parts.iter().filter_map(|part| part.limit).min(),
            ..parts.swap_remove(0)
        })
    }
}

impl Part for Check {
    fn origin(&self) -> &Origin {
        &self.origin
    }

    fn mismatch(&self, other: &Check) -> Option<&'static str> {
        let name = |claim: &Claim| (claim.heading.name.clone(), claim.heading.set.clone());
        let names = |check: &Check| check.claims.iter().map(name).collect::<Vec<_>>();
        (self.is_whole() && other.is_whole() && names(self) != names(other)).then_some("different claims")
    }

    fn is_whole(&self) -> bool {
        !self.origin.interrupted && self.unchecked == 0
    }

    fn merge(parts: Vec<Check>, origin: Origin) -> Result<Check> {
        let claim = |index| merge_claim(&parts.iter().map(|part| &part.claims[index]).collect::<Vec<_>>());
        let (claims, strict) =
            ((0..parts[0].claims.len()).map(claim).collect(), parts.iter().any(|part| part.strict));
        Ok(Check { origin, claims, unchecked: 0, strict })
    }
}

/// The most telling of the shards' reports, with the work of them all. Each shard had its own share of
/// alpha, so their bounds hold together and any of them may be picked.
fn merge_claim(shards: &[&Claim]) -> Claim {
    let rank = |claim: &Claim| {
        let verdict = TELLING.iter().position(|verdict| *verdict == claim.verdict);
        let length = claim.witness.as_ref().map(|witness| witness.context.len());
        // A sensitivity of zero says only that a shard had nothing to sample.
        (verdict, !claim.is_exact(), length, claim.sensitivity.map(|gap| (gap == 0.0, gap.to_bits())))
    };
    let mut best = shards.iter().fold(shards[0], |a, b| if rank(b) < rank(a) { b } else { a }).clone();
    best.contexts = shards.iter().map(|claim| claim.contexts).fold(0, u64::saturating_add);
    best.samples = shards.iter().map(|claim| claim.samples).fold(0, u64::saturating_add);
    best.settled =
        best.settled.map(|_| shards.iter().filter_map(|claim| claim.settled).fold(0, u64::saturating_add));
    best.seconds = shards.iter().map(|claim| claim.seconds).sum();
    for shard in shards {
        if shard.verdict == Verdict::Survived {
            if best.verdict == Verdict::Survived {
                best.covered_calls = best.covered_calls.max(shard.covered_calls);
                best.each_instance_proved |= shard.each_instance_proved;
            }
            best.unreached.retain(|branch| shard.unreached.iter().any(|other| other.is_same(branch)));
        }
        for stuck in &shard.stuck {
            if best.stuck.iter().all(|known| known.side != stuck.side) {
                best.stuck.push(stuck.clone());
            }
        }
    }
    best
}
