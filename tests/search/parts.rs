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
            "(let xs = map (fun _ -> word ()) (range 1 7) in fold_left (fun a b -> a lxor b) 0 xs :: xs) equiv map (fun _ -> word ()) (range 0 7) : list int",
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
        def above shift =
          let threshold = noise () - noise () in
          fun (x : int) -> shift x + noise () - noise () > threshold";
    // Moving all answers one way is like moving the threshold. Only moving some up and some down shows much.
    let statement =
        "above (fun _ -> 0) refines above (fun x -> max (-1) (min 1 x)) : int -> bool within factor 3";
    needs(&["climb", "explore"], sampling(3_000_000), defs, statement);
}

const KEYED: &str = "
    def keyed () =
      let table = new_map () in
      fun x -> match get table x with Some y -> y | None -> let y = rand 0xffffffffff in set table x y; y end
    def game mac is_real =
      let asked = ref [] in
      ((fun m -> asked := m :: !asked; mac m), (fun m t -> mac m = t && (is_real || any (fun (old : int * int) -> old = m) !asked)))";

#[test]
fn the_solver_forges_by_xor() {
    let defs = format!("{KEYED} def mac () = let f = keyed () in fun (a, b) -> f (2 * a) lxor f (2 * b + 1)");
    let statement = "game (mac ()) true equiv game (mac ()) false
        : (int * int -> int) * (int * int -> int -> bool) within 1/1000";
    needs(&["solver", "explore"], sampling(200_000), &defs, statement);
}

#[test]
fn the_solver_forges_modulo_a_prime() {
    let defs = "def p = 1099511627791
        def game is_real =
          let (a, b, asked) = (rand (p - 1), rand (p - 1), ref []) in
          let mac (m : nat) = (a * m + b) % p in
          ((fun m -> asked := m % p :: !asked; mac m), (fun m t -> mac m = t && (is_real || member (m % p) !asked)))";
    let statement = "game true equiv game false : (nat -> int) * (nat -> int -> bool) within 1/1000";
    needs(&["solver", "explore"], sampling(200_000), defs, statement);
}

#[test]
fn the_solver_multiplies_answers() {
    let defs = "def n = 1099511627791 * 1099511627803
        def game is_real =
          let (d, asked) = (2 * rand 0xffffffffff + 1, ref []) in
          let sign m = if 1 < m && m < 1000 then pow_mod m d n else -1 in
          ((fun m -> asked := m :: !asked; sign m), (fun m s -> s >= 0 && sign m = s && (is_real || member m !asked)))";
    let statement = "game true equiv game false : (int -> int) * (int -> int -> bool) within 1/1000";
    needs(&["solver", "explore"], sampling(50_000), defs, statement);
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

#[test]
fn the_birthday_stage_keeps_to_an_allowance() {
    for refusal in ["diverge ()", "None"] {
        let defs = format!(
            "def game pad = let calls = ref 0 in fun () ->
              calls := !calls + 1; if !calls > 8 then {refusal} else let r = rand 63 in Some (r, pad r)
            def keyed () = let key = rand 0xffff in fun r -> key * (r + 1) % 65537"
        );
        let statement =
            "game (keyed ()) equiv game (fun _ -> rand 65536) : unit -> option (int * int) within 0.3";
        needs(&["birthday", "explore"], sampling(100_000), &defs, statement);
    }
}
