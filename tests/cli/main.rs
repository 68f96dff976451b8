//! The `flipcheck` command, end to end.

#[path = "../support/cli.rs"]
mod cli;

mod check;
mod distance;
mod docs;
mod library;
mod long_runs;
mod merge;
mod released;
mod report;
mod sample;
mod tools;
mod usage;
mod wording;

/// One claim of each kind that needs a context, with the verdicts that the file expects. No decision procedure takes
/// a callback, so the first survives.
const COINS: &str = "\
def eager = let b = flip () in fun _ -> b
def fresh = fun _ -> flip ()
claim same : (fun f -> f (flip ())) equiv (fun f -> f (not (flip ()))) : (bool -> bool) -> bool
refute differ : eager equiv fresh : unit -> bool
claim either : Pr[flip () || flip ()] = 3/4
";

/// A budget under which `check` is quick and repeatable.
const QUICK: &str = "--seed 1 --samples 1e5";

/// It would end, but not in our lifetime, so nothing can prove that it diverges.
const ENDLESS: &str = "(rec count n -> if n = 1 << 100 then true else count (n + 1)) 0";
