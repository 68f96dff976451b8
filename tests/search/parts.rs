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
        ("subgroups", "pow_mod (word ()) 2 1099511627791 equiv word () % 1099511627791 : int"),
    ];
    for (family, statement) in kinds {
        needs(&[family, "explore", "resample"], sampling(30_000), wide, statement);
    }
}

#[test]
fn tallying_adds_up_small_biases() {
    // No item stays in place, which no one position shows.
    let defs = "def others n = map (fun i -> (i + 1 + rand (n - 2)) % n) (range 0 (n - 1))
        def any_of n = map (fun _ -> rand (n - 1)) (range 1 n)";
    needs(&["tally", "explore"], sampling(20_000), defs, "others 300 equiv any_of 300 : list int");
}

#[test]
fn climbing_finds_the_inputs_that_break_a_ratio() {
    let defs = "def rec noise () = if rand 7 < 7 then 1 + noise () else 0
        def release f xs = fold_left (fun most x -> max most (f x + noise () - noise ())) (-100) xs";
    let statement =
        "forall (xs : list int). release (fun _ -> 0) xs refines release (fun x -> max 0 (min 1 x)) xs
        : int within factor 3/2";
    needs(&["climb", "explore"], sampling(3_000_000), defs, statement);
}

const KEYED: &str = "
    def keyed () =
      let table = new_map () in
      fun x -> match get table x with Some y -> y | None -> let y = rand 0xffffffffff in set table x y; y end
    def game mac is_real =
      let asked = ref [] in
      ((fun m -> asked := m :: !asked; mac m), (fun m t -> mac m = t && (is_real || any (fun old -> old = m) !asked)))";

#[test]
fn the_solver_forges_by_xor() {
    let defs = format!("{KEYED} def mac () = let f = keyed () in fun (a, b) -> f (2 * a) lxor f (2 * b + 1)");
    let statement = "game (mac ()) true equiv game (mac ()) false
        : (int * int -> int) * (int * int -> int -> bool) within 1/1000";
    needs(&["solver", "explore"], sampling(200_000), &defs, statement);
}

#[test]
fn the_solver_forges_modulo_a_prime() {
    let defs = format!(
        "{KEYED} def p = 1099511627791
        def mac () = let (a, b) = (rand (p - 1), rand (p - 1)) in fun (m : nat) -> (a * m + b) % p"
    );
    let statement = "(let (tag, check) = game (mac ()) true in (tag, fun m t -> m < p && check m t))
        equiv (let (tag, check) = game (mac ()) false in (tag, fun m t -> m < p && check m t))
        : (nat -> int) * (nat -> int -> bool) within 1/1000";
    needs(&["solver", "explore"], sampling(200_000), &defs, statement);
}

#[test]
fn relations_give_generators_away() {
    let generators = [
        // The top of a congruential state; a multiplier that is secret; two lags.
        "let s = ref (rand 0xffffffffffff) in fun () -> s := (!s * 0x9e3779b97f4b + 11) land 0xffffffffffff; !s >> 16",
        "let (a, s) = (rand 0xffffffff, ref (rand 0xffffffff)) in fun () -> s := (a * !s + 1) % 4294967291; !s",
        "let s = ref (map (fun _ -> rand 0xffffffff) (range 1 41)) in
         fun () -> let x = (nth !s 40 + nth !s 19) land 0xffffffff in s := x :: !s; x",
    ];
    for generator in generators {
        let statement = format!("({generator}) equiv (fun () -> rand 0xffffffff) : unit -> int");
        needs(&["relations", "explore"], sampling(20_000), "", &statement);
    }
}

#[test]
fn the_birthday_stage_sees_whole_answers_repeat() {
    let defs = "def word () = rand 0xffff
        def ids () = let seeds = new_map () in fun () ->
          let seed = rand 0xfffff in
          match get seeds seed with Some id -> id | None -> let id = (word (), word (), word ()) in set seeds seed id; id end";
    let statement = "ids () equiv (fun () -> (word (), word (), word ())) : unit -> int * int * int";
    needs(&["birthday", "explore"], sampling(20_000), defs, statement);
}
