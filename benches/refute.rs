//! How long the search takes to refute each false claim, at the default budget, and what each part of it earns.
//!
//! `cargo bench --bench refute -- [OPTIONS] [FILE | NAME]…`. It fails if a true claim falls, or a false one stands
//! even with ten times the time.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use frontend::claim::{Claim, Expected};
use harness::check::{Budget, Settings, Verdict, check};

/// A part is said to slow a claim that takes so many times as long with it, and so many milliseconds more.
const SLOWER: (f64, f64) = (1.3, 5.0);

#[derive(Clone, Parser)]
struct Arguments {
    #[arg(long, default_value_t = 10)]
    seeds: u64,
    #[arg(long, default_value_t = 2.0)]
    time: f64,
    #[arg(long)]
    no_exact: bool,
    /// Checks the true claims too: a soak of some minutes for each seed.
    #[arg(long)]
    claims: bool,
    /// Switches these stages, feedbacks or families of events off.
    #[arg(long, value_delimiter = ',', value_parser = harness::search_parts())]
    without: Vec<String>,
    /// Switches these off one at a time, or with no name each there is, and prints what is lost.
    #[arg(long, num_args = 0.., value_delimiter = ',', require_equals = true, value_parser = harness::search_parts())]
    ablate: Option<Vec<String>>,
    /// Prints each witness.
    #[arg(long)]
    verbose: bool,
    /// Files, or names of claims. The default is every file in `tests/cases`.
    only: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// How one claim did on all the seeds.
struct Timing {
    refuted: u64,
    /// In milliseconds.
    median: f64,
    slowest: f64,
    most_lines: usize,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let claims = arguments.claims();
    if let Some(parts) = &arguments.ablate {
        let all: Vec<String> = harness::search_parts().into_iter().map(String::from).collect();
        ablate(&arguments, &claims, if parts.is_empty() { &all } else { parts });
        return ExitCode::SUCCESS;
    }
    let (mut timings, mut wrong) = (Vec::new(), 0);
    println!("{:<44} {:>8} {:>10} {:>10} {:>6}", "claim", "refuted", "median ms", "slowest ms", "lines");
    for (name, claim) in &claims {
        let timing @ Timing { refuted, median, slowest, most_lines } =
            arguments.time(claim, &arguments.without);
        let misses = if claim.expected == Expected::Fail { arguments.seeds - refuted } else { refuted };
        let patient = Arguments { time: 10.0 * arguments.time, seeds: 1, ..arguments.clone() };
        let is_slow = misses > 0
            && claim.expected == Expected::Fail
            && patient.time(claim, &arguments.without).refuted > 0;
        let note = if is_slow {
            "  SLOW"
        } else if misses > 0 {
            "  WRONG"
        } else {
            ""
        };
        println!(
            "{name:<44} {refuted:>5}/{:<2} {median:>10.1} {slowest:>10.1} {most_lines:>6}{note}",
            arguments.seeds
        );
        timings.extend((claim.expected == Expected::Fail).then_some(timing));
        wrong += if is_slow { 0 } else { misses };
    }
    let over_claims =
        |figure: fn(&Timing) -> f64| median(&mut timings.iter().map(figure).collect::<Vec<_>>());
    let (middle, slowest) = (over_claims(|timing| timing.median), over_claims(|timing| timing.slowest));
    println!(
        "{} false claims, median {middle:.1} ms, on the slowest seed {slowest:.1} ms; {wrong} wrong verdicts",
        timings.len()
    );
    if wrong == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn ablate(arguments: &Arguments, claims: &[(String, Claim)], parts: &[String]) {
    let time_all = |without: &[String]| {
        claims.iter().map(|(_, claim)| arguments.time(claim, without)).collect::<Vec<_>>()
    };
    let whole = time_all(&arguments.without);
    println!("{:<12} {:>5} {:>7}  claims lost", "without", "lost", "time");
    for part in parts {
        let timings = time_all(&[&arguments.without[..], std::slice::from_ref(part)].concat());
        let together = || claims.iter().zip(&whole).zip(&timings);
        let lost: Vec<&str> = together()
            .filter(|((_, with), without)| without.refuted < with.refuted)
            .map(|(((name, _), _), _)| &**name)
            .collect();
        let logs: f64 = together().map(|((_, with), without)| (without.median / with.median).ln()).sum();
        let names = lost.iter().copied().take(8).collect::<Vec<_>>().join(" ");
        println!("{part:<12} {:>5} {:>6.2}x  {names}", lost.len(), (logs / claims.len() as f64).exp());
        for (((name, _), with), without) in together() {
            if with.median > SLOWER.0 * without.median + SLOWER.1 {
                println!("{:<28}it slows {name} from {:.1} to {:.1} ms", "", without.median, with.median);
            }
        }
    }
}

impl Arguments {
    fn claims(&self) -> Vec<(String, Claim)> {
        let (files, names): (Vec<&String>, Vec<&String>) =
            self.only.iter().partition(|each| each.ends_with(".flip"));
        let files = if files.is_empty() { cases() } else { files.into_iter().map(PathBuf::from).collect() };
        let is_wanted = |claim: &&Claim| {
            (claim.expected == Expected::Fail || self.claims)
                && (names.is_empty() || names.contains(&&claim.name))
        };
        let mut claims = Vec::new();
        for file in files {
            let document = frontend::load(Some(&file), &[]).unwrap_or_else(|error| panic!("{error}"));
            let stem = file.file_stem().unwrap_or_default().display();
            let named = |claim: &Claim| (format!("{stem}/{}", claim.name), claim.clone());
            claims.extend(document.claims().iter().filter(is_wanted).map(named));
        }
        claims
    }

    fn time(&self, claim: &Claim, without: &[String]) -> Timing {
        let (mut times, mut refuted, mut most_lines) = (Vec::new(), 0, 0);
        for seed in 1..=self.seeds {
            let (budget, without) = (Budget::Time(Duration::from_secs_f64(self.time)), without.to_vec());
            let settings = Settings { seed, budget, exact: !self.no_exact, without, ..Settings::default() };
            let report = check(claim, &settings, &|_| ()).unwrap_or_else(|error| panic!("{error}"));
            if let Verdict::Refuted(refutation) = &report.verdict {
                refuted += 1;
                let context = refutation.witness().map_or("", |witness| witness.shown());
                most_lines = most_lines.max(context.lines().count());
                if self.verbose {
                    println!("{context}");
                }
            }
            times.push(1000.0 * report.seconds);
        }
        Timing { refuted, median: median(&mut times), slowest: times[times.len() - 1], most_lines }
    }
}

fn cases() -> Vec<PathBuf> {
    let all = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).sort_by_file_name();
    let accepted = all.into_iter().filter_entry(|entry| entry.file_name() != "rejected").flatten();
    accepted
        .map(walkdir::DirEntry::into_path)
        .filter(|path| path.extension().is_some_and(|end| end == "flip"))
        .collect()
}

/// Leaves the times sorted.
fn median(times: &mut [f64]) -> f64 {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied().unwrap_or(f64::NAN)
}
