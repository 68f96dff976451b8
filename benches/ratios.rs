//! Builds the hand-written baselines, times them beside both engines, and prints the tables of ratios: one for
//! scalar code, and one for lanes.
//!
//! `cargo bench --bench ratios [-- [--lanes] WORKLOAD…]`. The contestants take turns, and each one's best turn counts,
//! so that a machine whose speed drifts still gives fair ratios.

#[path = "support/workloads.rs"]
mod workloads;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use harness::engine::{Compiled, Engine, Lanes, Options};
use harness::sample::{Job, Sampler, Shard};
use harness::{Limits, Stop};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const ROUNDS: usize = 15;
const NANOSECONDS_PER_TURN: f64 = 1e8;
/// Among the ratios.
const VM_COLUMN: usize = 2;

/// Makes this many runs, and gives the nanoseconds per run and the mean result.
type Contestant<'a> = Box<dyn Fn(u64) -> (f64, f64) + 'a>;

/// Nanoseconds per run.
struct Times {
    rust: f64,
    ocaml: Option<f64>,
    jit: f64,
    two_threads: f64,
    vm: f64,
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let is_chosen = |name: &str| chosen.is_empty() || chosen.iter().any(|other| other == name);
    if !std::env::args().any(|arg| arg == "--lanes") {
        print_scalar_table(&is_chosen);
        if is_chosen("pow_mod") {
            print_powers_table();
        }
    }
    print_lanes_table(&is_chosen);
}

fn print_scalar_table(is_chosen: &dyn Fn(&str) -> bool) {
    let ocaml = build_ocaml();
    if ocaml.is_none() {
        println!("There is no OCaml column, since `ocamlopt` was not found. Debian has it in `ocaml-nox`.\n");
    }
    println!("| workload | Rust | OCaml | JIT | VM | JIT / Rust | OCaml / JIT | VM / JIT | two threads |");
    println!("| --- |{}", " ---: |".repeat(8));
    for (names, source, ocaml) in [
        (&workloads::CORE[..], "baseline", ocaml.as_deref()),
        (&workloads::FURTHER[..], "further", None),
        (&workloads::FIELD[..], "field", None),
        (&workloads::WIDE[..], "wide", None),
    ] {
        let rust = build_rust(source);
        let mut rows = Vec::new();
        for name in names.iter().filter(|name| is_chosen(name)) {
            let times = race(name, &rust, ocaml);
            print_row(
                name,
                &[Some(times.rust), times.ocaml, Some(times.jit), Some(times.vm)],
                &times.ratios(),
            );
            rows.push((*name, times.ratios()));
        }
        if rows.len() > 1 {
            // On the VM, `flip_or` measures only the start of a run.
            let counts = |name: &str, column: usize| (name, column) != ("flip_or", VM_COLUMN);
            let means = std::array::from_fn::<_, 4, _>(|column| {
                let counted = rows.iter().filter(|(name, _)| counts(name, column));
                geometric_mean(&counted.map(|(_, ratios)| ratios[column]).collect::<Vec<_>>())
            });
            print_row("**geometric mean**", &[None; 4], &means);
        }
    }
}

/// The prelude's `pow_mod` on a random base and exponent, against dashu's with its divisor prepared once.
fn print_powers_table() {
    println!("\n| `pow_mod` | dashu | JIT | VM | JIT / dashu |\n| --- |{}", " ---: |".repeat(4));
    for (bits, below) in [(256, 189_u32), (2048, 1557)] {
        let source = format!(
            "if pow_mod (rand (2^{bits} - 1)) (rand (2^{bits} - 1)) (2^{bits} - {below}) > 0 then 1 else 0"
        );
        let parsed = frontend::load(None, &[]).and_then(|mut document| document.expression(&source));
        let program = parsed.expect("it is well typed").0;
        let [jit, vm] = [Engine::Jit, Engine::Vm].map(|engine| {
            Compiled::new(&program, &Options { engine, ..Options::default() }).expect("it compiles")
        });
        let ring = ConstDivisor::new((UBig::ONE << bits) - below);
        let dashu: Contestant = Box::new(|runs| {
            let (mut generator, start) = (Xoshiro256PlusPlus::seed_from_u64(runs), Instant::now());
            let mut random =
                || UBig::from_words(&(0..bits / 64).map(|_| generator.next_u64()).collect::<Vec<_>>());
            let positive =
                (0..runs).filter(|_| !ring.reduce(random()).pow(&random()).residue().is_zero()).count();
            (start.elapsed().as_nanos() as f64 / runs as f64, positive as f64 / runs as f64)
        });
        let best = best_times("pow_mod", &[dashu, sampler(&jit, 1), sampler(&vm, 1)]);
        print_row(
            &format!("{bits} bits"),
            &[0, 1, 2].map(|index| Some(best[index])),
            &[Some(best[1] / best[0])],
        );
    }
}

/// The default, which is lanes wherever the cost model chooses them, against scalar code of both kinds.
fn print_lanes_table(is_chosen: &dyn Fn(&str) -> bool) {
    println!(
        "\n| workload | Rust | sliced Rust | `--scalar` | default | Rust / default | default / sliced | `--scalar` / default | two threads |"
    );
    println!("| --- |{}", " ---: |".repeat(8));
    let (with_sliced, without) = workloads::CORE.split_at(4);
    for (names, source, sliced) in [
        (with_sliced, "baseline", Some(build_rust("sliced"))),
        (&workloads::GAMES[..], "games", None),
        (without, "baseline", None),
        (&workloads::FURTHER[..], "further", None),
    ] {
        let (rust, mut rows) = (build_rust(source), Vec::new());
        for name in names.iter().filter(|name| is_chosen(name)) {
            let [scalar, default] =
                [Lanes::Never, Lanes::Auto].map(|lanes| compile(name, Engine::Jit, lanes));
            let mut contestants =
                vec![baseline(&rust, name), sampler(&scalar, 1), sampler(&default, 1), sampler(&default, 2)];
            contestants.extend(sliced.as_deref().map(|sliced| baseline(sliced, name)));
            let best = best_times(name, &contestants);
            let (time, sliced) = (best[2], best.get(4).copied());
            let ratios = [
                Some(best[0] / time),
                sliced.map(|sliced| time / sliced),
                Some(best[1] / time),
                Some(time / best[3]),
            ];
            let note = if default.lanes(Limits::default()).is_ok() { "" } else { " (scalar)" };
            print_row(&format!("{name}{note}"), &[Some(best[0]), sliced, Some(best[1]), Some(time)], &ratios);
            rows.push(ratios);
        }
        if rows.len() > 1 {
            let mean =
                |column: usize| geometric_mean(&rows.iter().map(|row| row[column]).collect::<Vec<_>>());
            print_row("**geometric mean**", &[None; 4], &[0, 1, 2, 3].map(mean));
        }
    }
}

impl Times {
    fn ratios(&self) -> [Option<f64>; 4] {
        let over = |slow: f64, fast: f64| Some(slow / fast);
        let ocaml = self.ocaml.and_then(|ocaml| over(ocaml, self.jit));
        [over(self.jit, self.rust), ocaml, over(self.vm, self.jit), over(self.jit, self.two_threads)]
    }
}

fn race(name: &str, rust: &Path, ocaml: Option<&Path>) -> Times {
    let [jit, vm] = [Engine::Jit, Engine::Vm].map(|engine| compile(name, engine, Lanes::Never));
    let mut contestants = vec![baseline(rust, name), sampler(&jit, 1), sampler(&jit, 2), sampler(&vm, 1)];
    contestants.extend(ocaml.map(|ocaml| baseline(ocaml, name)));

    let best = best_times(name, &contestants);
    Times { rust: best[0], jit: best[1], two_threads: best[2], vm: best[3], ocaml: best.get(4).copied() }
}

fn compile(name: &str, engine: Engine, lanes: Lanes) -> Compiled {
    let compiled = Compiled::new(&workloads::load(name), &Options { engine, lanes, ..Options::default() })
        .expect("it compiles");
    // This makes any circuit, which is a part of compiling.
    let _ = compiled.lanes(Limits::default());
    compiled
}

/// Of the nanoseconds for a run, from as few runs as take ten milliseconds. Sliced code makes at least 64.
fn first_estimate(contestant: &Contestant<'_>) -> f64 {
    let mut trials = [64, 1000, 100_000].into_iter().map(|runs| (runs, contestant(runs).0.max(0.1)));
    trials.find(|&(runs, time)| runs == 100_000 || runs as f64 * time > 1e7).expect("the last will do").1
}

fn best_times(name: &str, contestants: &[Contestant<'_>]) -> Vec<f64> {
    let mut best: Vec<_> = contestants.iter().map(|contestant| first_estimate(contestant)).collect();
    for round in 0..ROUNDS {
        let turns = contestants
            .iter()
            .zip(&best)
            .map(|(contestant, best)| contestant((NANOSECONDS_PER_TURN / best) as u64));
        let (times, means): (Vec<_>, Vec<_>) = turns.unzip();
        assert!(
            means.iter().all(|mean| (mean / means[0] - 1.0).abs() < 0.02),
            "{name} has the means {means:?}"
        );
        best = times
            .iter()
            .zip(best)
            .map(|(&time, best)| if round == 0 { time } else { time.min(best) })
            .collect();
    }
    best
}

/// The whole of what `flipcheck sample` does once the program is compiled.
fn sampler(program: &Compiled, threads: usize) -> Contestant<'_> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be made");
    Box::new(move |runs| {
        let sampler = Sampler { program, seed: runs, limits: Limits::default(), stop: &Stop::default() };
        let start = Instant::now();
        let histogram =
            pool.install(|| sampler.histogram(&Job { runs, shard: Shard::WHOLE, ty: None }, &|_| {}));
        let nanoseconds = start.elapsed().as_nanos() as f64;
        let number = |value: &str| value.parse().unwrap_or(f64::from(value == "true"));
        let sum: f64 =
            histogram.outcomes.iter().map(|outcome| number(&outcome.value) * outcome.count as f64).sum();
        (nanoseconds / runs as f64, sum / runs as f64)
    })
}

fn baseline<'a>(binary: &'a Path, name: &'a str) -> Contestant<'a> {
    Box::new(move |runs| {
        let output =
            Command::new(binary).args([name, &runs.to_string()]).output().expect("the baseline runs");
        let text = String::from_utf8_lossy(&output.stdout);
        let figures: Vec<f64> = text.split_whitespace().filter_map(|figure| figure.parse().ok()).collect();
        assert_eq!(figures.len(), 2, "{} printed {text:?}", binary.display());
        (figures[0], figures[1])
    })
}

fn build_rust(name: &str) -> PathBuf {
    let binary = scratch().join(name);
    let status = Command::new("rustc")
        .args(["--edition=2021", "-O", "-Ctarget-cpu=native", "-o"])
        .args([&binary, &source(&format!("{name}.rs"))])
        .status();
    assert!(status.is_ok_and(|status| status.success()), "rustc could not build {name}.rs");
    binary
}

/// `ocamlopt` leaves its objects beside the source, so it is given a copy.
fn build_ocaml() -> Option<PathBuf> {
    std::fs::copy(source("baseline.ml"), scratch().join("baseline.ml")).expect("the source can be copied");
    let flags = ["-O3", "-unsafe", "-inline", "200", "baseline.ml", "-o", "ocaml"];
    let output = Command::new("ocamlopt").args(flags).current_dir(scratch()).output().ok()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(scratch().join("ocaml"))
}

fn source(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/baselines").join(file)
}

fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

fn geometric_mean(ratios: &[Option<f64>]) -> Option<f64> {
    let count = ratios.len() as f64;
    ratios.iter().copied().product::<Option<f64>>().map(|product| product.powf(count.recip()))
}

fn print_row(name: &str, times: &[Option<f64>], ratios: &[Option<f64>]) {
    let cell = |figure: &Option<f64>, places: usize| {
        figure.map_or(String::new(), |figure| format!("{figure:.places$}"))
    };
    let places = |time: &Option<f64>| if time.is_some_and(|time| time < 0.5) { 3 } else { 1 };
    let cells =
        times.iter().map(|time| cell(time, places(time))).chain(ratios.iter().map(|ratio| cell(ratio, 2)));
    println!("| {name} | {} |", cells.collect::<Vec<_>>().join(" | "));
}
