//! How long the search takes to refute each false claim, at the default budget.
//!
//! `cargo bench --bench refute -- [--seeds N] [--time SECONDS] [--no-exact] [--claims] [--verbose] [FILE | NAME]…`. With `--claims` it also
//! checks the true claims. It fails if a false claim stands or a true one falls.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use frontend::claim::Expected;
use harness::check::{Budget, Settings, Verdict, check};

#[derive(Parser)]
struct Arguments {
    #[arg(long, default_value_t = 10)]
    seeds: u64,
    #[arg(long, default_value_t = 2.0)]
    time: f64,
    #[arg(long)]
    no_exact: bool,
    #[arg(long)]
    claims: bool,
    /// Prints each verdict in full.
    #[arg(long)]
    verbose: bool,
    /// Files, or names of claims. The default is every file in `tests/cases`.
    only: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let (files, names): (Vec<&String>, Vec<&String>) =
        arguments.only.iter().partition(|each| each.ends_with(".flip"));
    let files = if files.is_empty() { cases() } else { files.into_iter().map(PathBuf::from).collect() };
    let (mut medians, mut wrong) = (Vec::new(), 0);
    println!("{:<36} {:>8} {:>10} {:>10}", "claim", "refuted", "median ms", "worst ms");
    for file in files {
        let document = frontend::load(Some(&file), &[]).unwrap_or_else(|error| panic!("{error}"));
        for claim in document.claims() {
            let is_false = claim.expected == Expected::Fail;
            if !(is_false || arguments.claims) || !(names.is_empty() || names.contains(&&claim.name)) {
                continue;
            }
            let (mut times, mut refuted) = (Vec::new(), 0);
            for seed in 1..=arguments.seeds {
                let budget = Budget::Time(Duration::from_secs_f64(arguments.time));
                let settings = Settings { seed, budget, exact: !arguments.no_exact, ..Settings::default() };
                let report = check(claim, &settings, &|_| ()).expect("the cases are small");
                refuted += u64::from(matches!(report.verdict, Verdict::Refuted(_)));
                match &report.verdict {
                    _ if !arguments.verbose => {}
                    Verdict::Refuted(Some(witness)) => {
                        println!("{}\ngap {}", witness.context, witness.gap.seen)
                    }
                    other => {
                        println!("{other:?} after {} contexts, {} runs", report.contexts, report.samples)
                    }
                }
                times.push(1000.0 * report.seconds);
            }
            let (middle, worst) = (median(&mut times), times[times.len() - 1]);
            let misses = if is_false { arguments.seeds - refuted } else { refuted };
            let note = if misses > 0 { "  WRONG" } else { "" };
            println!(
                "{:<36} {refuted:>5}/{:<2} {middle:>10.1} {worst:>10.1}{note}",
                claim.name, arguments.seeds
            );
            medians.extend(is_false.then_some(middle));
            wrong += misses;
        }
    }
    println!("{} false claims, median {:.1} ms; {wrong} wrong verdicts", medians.len(), median(&mut medians));
    if wrong == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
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
