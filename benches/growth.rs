//! How time and memory grow with the source: `cargo bench --bench growth`.
//!
//! Each measurement is a process of its own, so that its peak memory is its own.

#[path = "../tests/support/large.rs"]
#[allow(dead_code, reason = "the tests check the values")]
mod large;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use frontend::claim::Statement;
use harness::engine::{Compiled, Engine, Options};

const STAGES: [&str; 3] = ["read", "vm", "jit"];

fn main() {
    if let [_, flag, stage, path] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--measure"
    {
        return measure(stage, Path::new(path));
    }
    let example = largest_example();
    let mut rows = vec![("example × 1, 10", [1, 10].map(|copies| example.repeat(copies)))];
    rows.push(("example × 10, 100", [10, 100].map(|copies| example.repeat(copies))));
    let shapes = large::programs(1_000).into_iter().zip(large::programs(10_000));
    rows.extend(shapes.map(|(small, large)| (small.name, [small.text, large.text])));

    println!(
        "Milliseconds at one size and at ten times it, and peak MiB with the JIT. Shapes have 1,000 parts."
    );
    println!(
        "{:18}{:>24}{:>24}{:>24}{:>14}",
        "", "read", "compile for the VM", "compile for the JIT", "memory"
    );
    for (name, texts) in rows {
        let cells = STAGES.map(|stage| texts.each_ref().map(|text| in_a_process(stage, text)));
        let times = cells
            .map(|[(small, _), (large, _)]| format!("{small:>7.1} {large:>7.1} {:>7.1}×", large / small));
        let [(_, small), (_, large)] = cells[2];
        println!("{name:18}{}{small:>8.0} {large:>5.0}", times.concat());
    }
}

fn largest_example() -> String {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().expect("the examples");
    let texts = entries.filter_map(|entry| fs::read_to_string(entry.ok()?.path()).ok());
    texts.max_by_key(String::len).expect("an example")
}

/// The least milliseconds of three tries, and the peak MiB.
fn in_a_process(stage: &str, text: &str) -> (f64, f64) {
    let file = tempfile::Builder::new().suffix(".flip").tempfile().expect("a temporary file");
    fs::write(&file, text).expect("a temporary file");
    let attempt = |_| {
        let mut command = Command::new(std::env::current_exe().expect("this program"));
        let output = command.args(["--measure", stage]).arg(file.path()).output().expect("this program");
        let printed = String::from_utf8_lossy(&output.stdout);
        let (time, memory) = printed.trim().split_once(' ').unwrap_or_else(|| panic!("{output:?}"));
        (time.parse::<f64>().expect("a time"), memory.parse().expect("a size"))
    };
    (0..3).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0)).expect("three tries")
}

/// Reads the file, or compiles its `main` and every program of its claims.
fn measure(stage: &str, path: &Path) {
    let mut start = Instant::now();
    let mut document = frontend::load(Some(path), &[]).expect("a good file");
    if stage != "read" {
        let mut programs = Vec::from_iter(document.expression("main").ok().map(|(program, _)| program));
        for instance in document.claims().iter().flat_map(|claim| &claim.instances).flatten() {
            match &instance.statement {
                Statement::Relation(claim) => programs.extend([claim.left.clone(), claim.right.clone()]),
                Statement::Probability(claim) => programs.push(claim.program.clone()),
                Statement::Event(event) => programs.push(event.program.clone()),
            }
        }
        let options =
            Options { engine: if stage == "vm" { Engine::Vm } else { Engine::Jit }, ..Options::default() };
        start = Instant::now();
        for program in &programs {
            Compiled::new(program, &options).expect("a program within the limits");
        }
    }
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
    println!("{milliseconds} {}", peak.unwrap_or(f64::NAN) / 1024.0);
}
