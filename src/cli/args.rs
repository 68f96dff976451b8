//! The commands and their flags. The comments on them are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use dashu_int::IBig;
use harness::engine::pass_names;
use harness::sample::Shard;

use crate::cli::quantity;

/// Finds the context that tells two probabilistic programs apart.
#[derive(Parser)]
#[command(
    name = "flipcheck",
    version,
    args_override_self = true,
    max_term_width = 100,
    after_help = "\
Examples:
  flipcheck check examples/
  flipcheck sample -e 'flip () || flip ()' -n 1e6
  flipcheck exact -e 'rand 5 + rand 5'

Exit codes:
  0  everything is as expected    2  bad input or usage           130  interrupted
  1  something is not             3  something is inconclusive"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Try to falsify each claim in .flip and Rocq files
    #[command(after_help = "\
Examples:
  flipcheck check examples/
  flipcheck check shuffle.flip --claim uniform --time 60
  flipcheck check shuffle.flip --seed 1 --samples 1e7 --witness-dir witnesses --html report.html")]
    Check(Check),
    /// Measure how far apart the two sides of each relation are, whatever the claim allows
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  flipcheck distance switching.flip --time 10
  flipcheck distance switching.flip --claim switching --set q=4,8,16 --html gaps.html"
    )]
    Distance(Claims),
    /// Run a program many times, and draw a histogram with confidence intervals
    #[command(after_help = "\
Examples:
  flipcheck sample -e 'flip () || flip ()' -n 1e9
  flipcheck sample shuffle.flip -e 'shuffle [1, 2, 3]' -n 1e6 --html shuffle.html")]
    Sample(Sample),
    /// Compute a program's distribution in exact fractions
    #[command(after_help = "\
Examples:
  flipcheck exact -e 'rand 5 + rand 5'
  flipcheck exact walk.flip --steps 100")]
    Exact(Exact),
    /// Run a program once
    #[command(after_help = "Examples:\n  flipcheck run -e 'rand (1 << 100)' --seed 7")]
    Run(Subject),
    /// Check a file's types, and print that of each def
    #[command(after_help = "Examples:\n  flipcheck types shuffle.flip")]
    Types {
        /// A .flip or .v file
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
    /// Show what the compiler makes of a program
    #[command(after_help = "Examples:\n  flipcheck dump -e 'flip () || flip ()' --stage ir")]
    Dump(Dump),
    /// Measure a program's runs per second, by engine and number of threads
    #[command(after_help = "Examples:\n  flipcheck bench walk.flip --engine jit --threads 1")]
    Bench(Bench),
    /// Find a coupling of two programs, or check a given one
    #[command(after_help = "\
Examples:
  flipcheck couple --left 'rand 3' --right 'rand 3' --relation 'fun (a, b) -> a + b = 3'
  flipcheck couple --left 'flip ()' --right 'flip ()' --joint 'let b = flip () in (b, b)'")]
    Couple(Couple),
    /// Combine the JSON results of the shards of `check` or `sample`
    #[command(after_help = "Examples:\n  flipcheck merge results/shard-*.json --html report.html")]
    Merge(Merge),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(flipcheck completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(next_help_heading = "Common options", next_display_order = 100)]
pub struct Common {
    /// Print one JSON document instead of text
    #[arg(long, global = true)]
    pub json: bool,
    /// Makes the runs repeatable [default: fresh, and printed]
    #[arg(long, global = true, value_name = "S", value_parser = quantity::whole, allow_negative_numbers = true)]
    pub seed: Option<u64>,
    /// Override a `param`; may be repeated. `check` and `distance` sweep a list: n=4,8,16
    #[arg(long, global = true, value_name = "NAME=INT", value_parser = quantity::setting)]
    pub set: Vec<(String, Vec<IBig>)>,
    /// The chance of any false `refuted` or wrong interval in the whole output
    #[arg(long, global = true, value_name = "A", default_value = "1e-9", value_parser = quantity::chance)]
    #[arg(allow_negative_numbers = true)]
    pub alpha: f64,
    /// What runs the programs
    #[arg(long, global = true, default_value = "auto")]
    pub engine: Engine,
    /// Make runs one at a time, and never in lanes
    #[arg(long, global = true)]
    pub scalar: bool,
    /// How many threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = quantity::threads, allow_negative_numbers = true)]
    pub threads: Option<usize>,
    /// The calls and turns of loops that one run may make [default: about 1e8]
    #[arg(long, global = true, value_name = "N", value_parser = quantity::count, allow_negative_numbers = true)]
    pub fuel: Option<u64>,
    /// What one run may allocate, such as 64M; it also sets how deep calls may nest [default: 1G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = quantity::size, allow_negative_numbers = true)]
    pub memory: Option<u64>,
    /// Ghost-append K values to every new tape
    #[arg(long, global = true, value_name = "K", default_value = "0", value_parser = quantity::presample)]
    #[arg(allow_negative_numbers = true)]
    pub presample: u32,
    /// Show the stages of the search and each failed confirmation; -vv adds the candidates
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

/// The program that a command is about.
#[derive(Args)]
pub struct Subject {
    /// A .flip or .v file; it may be left out when -e is given
    #[arg(required_unless_present = "expr", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The program, which may use the file's defs [default: main]
    #[arg(short, long, allow_hyphen_values = true)]
    pub expr: Option<String>,
}

/// The claims that a command is about, and what it may spend on them.
#[derive(Args)]
pub struct Claims {
    /// Files, or folders to search for .flip and .v files
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Take only the claims of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub claim: Vec<String>,
    /// The budget for each claim
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = quantity::seconds)]
    pub time: Duration,
    /// A budget of runs for each claim. It overrides --time: no clock decides anything
    #[arg(long, value_name = "N", value_parser = quantity::count)]
    pub samples: Option<u64>,
    /// Go by sampling alone
    #[arg(long)]
    pub no_exact: bool,
    /// Write each witness into this folder, as a file that `check` refutes again at once
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub witness_dir: Option<PathBuf>,
    /// Write a self-contained report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub html: Option<PathBuf>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Check {
    #[command(flatten)]
    pub claims: Claims,
    /// Exit 3, and not 0, if any statement was skipped or nothing was checked
    #[arg(long)]
    pub strict: bool,
    /// Do the I-th of N independent searches, counting from 0; needs --seed
    #[arg(long, value_name = "I/N", value_parser = quantity::shard)]
    pub shard: Option<Shard>,
    /// Only print the digest that the shards of this job record as "job"
    #[arg(long, requires = "shard")]
    pub digest: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Sample {
    #[command(flatten)]
    pub subject: Subject,
    /// How many runs to make, such as 1e9 or 1_000_000
    #[arg(short = 'n', long, value_name = "N", value_parser = quantity::count)]
    pub samples: u64,
    /// Write a self-contained report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub html: Option<PathBuf>,
    /// Make the I-th of N disjoint parts of the runs, counting from 0; needs --seed
    #[arg(long, value_name = "I/N", value_parser = quantity::shard)]
    pub shard: Option<Shard>,
    /// Only print the digest that the shards of this job record as "job"
    #[arg(long, requires = "shard")]
    pub digest: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Exact {
    #[command(flatten)]
    pub subject: Subject,
    /// Stop every run after N steps: the paper's exec_n
    #[arg(long, value_name = "N", value_parser = quantity::whole)]
    pub steps: Option<u64>,
    /// When to give up, and report the rest as unresolved
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = quantity::seconds)]
    pub time: Duration,
}

#[derive(Args)]
pub struct Dump {
    #[command(flatten)]
    pub subject: Subject,
    /// How far to compile
    #[arg(long, required_unless_present = "after")]
    pub stage: Option<Stage>,
    /// Show the IR after each run of this optimiser pass
    #[arg(long, value_name = "PASS", conflicts_with = "stage", value_parser = PossibleValuesParser::new(pass_names()))]
    pub after: Option<String>,
    /// Leave out an optimiser pass
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(pass_names()))]
    pub skip: Vec<String>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Bench {
    #[command(flatten)]
    pub subject: Subject,
    /// About how long to measure each engine and number of threads
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = quantity::seconds)]
    pub time: Duration,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Couple {
    /// A .flip or .v file whose defs the expressions may use
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// A program of type τ1
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub left: String,
    /// A program of type τ2
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub right: String,
    /// A function of type τ1 * τ2 -> bool [default: equality]
    #[arg(long, value_name = "R")]
    pub relation: Option<String>,
    /// Ask for a left-partial coupling, which may leave some of the right side over
    #[arg(long)]
    pub partial: bool,
    /// Check this program of type τ1 * τ2, instead of finding a coupling
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub joint: Option<String>,
    /// When to give up on exact computation
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = quantity::seconds)]
    pub time: Duration,
    /// How often to run each program where --joint cannot be checked exactly
    #[arg(short = 'n', long, value_name = "N", default_value = "1e6", value_parser = quantity::count)]
    pub samples: u64,
}

#[derive(Args)]
pub struct Merge {
    /// What each shard printed under --json
    #[arg(required = true, value_name = "FILE.json", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Exit 3, and not 0, if any statement was skipped or nothing was checked
    #[arg(long)]
    pub strict: bool,
    /// Write a self-contained report
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub html: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    Auto,
    Vm,
    Jit,
}

#[derive(Clone, Copy, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Core,
    Ir,
    Bytecode,
    Clif,
    Asm,
    Lanes,
}
