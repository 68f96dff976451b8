//! Each stage, feedback and family of events, on a claim that falls with it and stands without it.

use harness::check::Settings;

use crate::{budget, claims, is_refuted, run, sampling};

/// `statement` is refuted by `parts` alone, and is not once the first of them is switched off too.
#[track_caller]
fn needs(parts: &[&str], settings: Settings, defs: &str, statement: &str) {
    let claim = &claims(&format!("{defs} refute c : {statement}"))[0];
    assert!(parts.iter().all(|part| harness::search_parts().contains(part)), "{parts:?}");
    let falls_to = |parts: &[&str]| {
        let without =
            harness::search_parts().into_iter().filter(|part| !parts.contains(part)).map(String::from);
        is_refuted(&run(claim, &Settings { without: without.collect(), ..settings.clone() }))
    };
    assert_eq!([falls_to(parts), falls_to(&parts[1..])], [true, false], "{parts:?}");
}

#[test]
fn exploring_makes_the_calls() {
    needs(
        &["explore"],
        sampling(20_000),
        "",
        "(fun f -> f (); f ()) equiv (fun f -> f ()) : (unit -> unit) -> unit",
    );
}

#[test]
fn resampling_sees_a_faint_gap() {
    needs(&["resample", "explore"], sampling(200_000), "", "(rand 99 < 52) equiv (flip (); flip ()) : bool");
}

#[test]
fn the_exact_stage_sees_a_gap_that_takes_many_steps() {
    let defs = "def rec all n = n = 0 || (flip () && all (n - 1))";
    let statement = "(fun f -> f (all 3000)) equiv (fun f -> f false) : (bool -> unit) -> unit";
    needs(&["exact", "explore", "edges"], budget(300_000), defs, statement);
}

#[test]
fn a_probe_that_hangs_gets_more_fuel() {
    let defs = "def rec busy n acc = if n <= 0 then acc else busy (n - 1) ((acc * 31 + n) % 1000003)";
    needs(
        &["hangs", "explore"],
        sampling(50_000),
        defs,
        "(fun () -> 0) equiv (fun () -> busy 500_000 1) : unit -> int",
    );
}

#[test]
fn comparisons_lead_to_a_needle() {
    let statement = "(fun x -> x + 123456 * 789 = 555555 * 444) equiv (fun _ -> false) : int -> bool";
    needs(&["comparisons", "explore"], sampling(50_000), "", statement);
}

#[test]
fn each_family_sees_its_own_kind_of_event() {
    let wide = "def word () = rand 0xffffffffff";
    let kinds = [
        ("residues", "3 * (word () / 3) equiv word () : int"),
        ("bits", "(word () lor (1 << 20)) equiv word () : int"),
        (
            "pairs",
            "(let x = word () in (x, (x + 12345) land 0xffffffffff)) equiv (word (), word ()) : int * int",
        ),
        (
            "joints",
            "(let (a, b) = (rand 2, rand 2) in (a, b, (a + b) % 3, word ())) equiv (rand 2, rand 2, rand 2, word ()) : int * int * int * int",
        ),
        (
            "parities",
            "(let (a, b) = (word (), word ()) in (a, b, a lxor b)) equiv (word (), word (), word ()) : int * int * int",
        ),
    ];
    for (family, statement) in kinds {
        needs(&[family, "explore", "resample"], sampling(30_000), wide, statement);
    }
}
