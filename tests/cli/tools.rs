//! `exact`, `run`, `types`, `dump`, `bench`, `couple` and `completions`.

use serde_json::{Value, json};

use crate::ENDLESS;
use crate::cli::{Scratch, flipcheck};

#[test]
fn exact_gives_fractions_in_lowest_terms() {
    let program = "if flip () then [] else if rand 2 = 0 then diverge () else [Some 1]";
    let result = flipcheck(&format!("exact -e '{program}' --json")).exits(0).json();
    let outcomes =
        json!([{"value": "[]", "probability": "1/2"}, {"value": "[Some 1]", "probability": "1/3"}]);
    assert_eq!((&result["format"], &result["outcomes"]), (&json!(1), &outcomes));
    assert_eq!([&result["diverged"], &result["stuck"], &result["unresolved"]], ["1/6", "0", "0"]);
    flipcheck(&format!("exact -e '{program}'")).prints("1/3").prints("█").prints("diverged");
}

#[test]
fn exact_says_what_left_mass_unresolved() {
    let cut = flipcheck("exact -e 'flip ()' --steps 0 --json").exits(0).json();
    assert_eq!((&cut["outcomes"], &cut["unresolved"]), (&json!([]), &json!("1")));
    flipcheck("exact -e 'flip ()' --steps 0").prints("still running after 0 steps");
    flipcheck(&format!("exact -e '{ENDLESS}' --time 0.01")).exits(0).prints("raise --time");
}

#[test]
fn run_prints_the_ending_alone() {
    let scratch = Scratch::new().with("a.flip", "param n = 2\ndef main = (n, [true])");
    assert_eq!(scratch.run("run a.flip --set n=-5").exits(0).stdout, "(-5, [true])\n");
    assert_eq!(scratch.run("run a.flip -e '-n'").exits(0).stdout, "-2\n");
    assert_eq!(scratch.run("run -e 'diverge ()'").exits(0).stdout, "diverged\n");
    scratch.run(&format!("run -e '{ENDLESS}' --fuel 50")).exits(0).prints("unresolved: out of fuel");
}

#[test]
fn run_is_the_first_run_of_sample_and_tells_its_fresh_seed() {
    let run = flipcheck("run -e 'rand 999_999_999'").exits(0);
    let sample = flipcheck(&format!("sample -e 'rand 999_999_999' -n 1 --json --{}", run.stderr)).json();
    assert_eq!(sample["outcomes"][0]["value"], run.stdout.trim());
}

#[test]
fn presample_fills_every_new_tape() {
    for command in ["run", "sample -n 10", "exact"] {
        flipcheck(&format!("{command} -e 'peek (tape 0)'")).prints("None");
        flipcheck(&format!("{command} -e 'peek (tape 0)' --presample 1")).prints("Some 0");
    }
}

#[test]
fn types_lists_the_defs() {
    let scratch = Scratch::new().with("a.flip", "def coin = flip ()\ndef negate b = not b");
    assert_eq!(scratch.run("types a.flip").exits(0).stdout, "coin : bool\nnegate : bool -> bool\n");
    assert_eq!(scratch.run("types a.flip --json").json()["defs"][0], json!({"name": "coin", "type": "bool"}));
}

#[test]
fn dump_shows_or_skips_any_one_pass() {
    let dump = |flags| flipcheck(&format!("dump -e 'if rand 9 < 4 then 5 else 7' {flags}")).exits(0).stdout;
    assert!(dump("--stage ir").contains("select"));
    assert!(dump("--stage ir --skip select").contains("branch"));
    let early = dump("--after inline");
    assert!(early.starts_with(";; after inline") && !early.contains("select"), "{early}");
    assert!(dump("--after select").contains("= select"));
    assert!(flipcheck("dump -e 1 --after inlin").exits(2).stderr.contains("inline, specialise"));
}

#[test]
fn dump_shows_something_different_at_each_stage() {
    let dump = |stage| flipcheck(&format!("dump -e 'rand 9 + 1' --stage {stage}")).exits(0).stdout;
    let dumps = std::collections::HashSet::from(["core", "ir", "bytecode", "clif", "asm"].map(dump));
    assert_eq!(dumps.len(), 5);
}

#[test]
fn bench_measures_each_engine_and_number_of_threads() {
    let result = flipcheck("bench -e 'flip ()' --time 0.02 --threads 3 --json").exits(0).json();
    let speeds = result["results"].as_array().unwrap();
    let measured: Value = speeds.iter().map(|speed| json!([speed["engine"], speed["threads"]])).collect();
    assert_eq!(measured, json!([["vm", 1], ["vm", 2], ["vm", 3], ["jit", 1], ["jit", 2], ["jit", 3]]));
    assert!(speeds.iter().all(|speed| speed["samples_per_second"].as_f64() > Some(0.0)));
}

#[test]
fn couple_prints_a_coupling_or_what_rules_it_out() {
    let opposite = "couple --left 'flip ()' --right 'flip ()' --relation 'fun (a, b) -> a <> b'";
    let found = flipcheck(&format!("{opposite} --json")).exits(0).json();
    let pair = json!({"left": "false", "right": "true", "probability": "1/2"});
    assert_eq!((&found["exists"], &found["coupling"][0]), (&json!(true), &pair));
    flipcheck(opposite).prints("bijection").prints("↦");

    flipcheck("couple --left '[Some (rand 1)]' --right '[Some (1 - rand 1)]'").exits(0);
    flipcheck("couple --left 'diverge ()' --right 'flip ()' --partial").exits(0);

    let lossy = "couple --left 'flip () || diverge ()' --right 'flip ()'";
    assert_eq!(flipcheck(&format!("{lossy} --json")).exits(1).json()["exists"], false);
    flipcheck(lossy).prints("On the right, {false} has probability 1/2");
    flipcheck(&format!("{lossy} --partial")).exits(0);

    let open = flipcheck(&format!("couple --left '{ENDLESS}' --right true --time 0.01 --json")).exits(3);
    assert_eq!(open.json().get("exists"), Some(&Value::Null));
}

#[test]
fn couple_checks_a_joint_program() {
    let joint =
        |program| flipcheck(&format!("couple --left 'flip ()' --right 'flip ()' --joint '{program}'"));
    joint("let b = flip () in (b, b)").exits(0).prints("proved");
    joint("let b = flip () || flip () in (b, b)").exits(1).prints("true with probability 3/4");
    joint("(flip (), flip ())").exits(1).prints("unrelated pair");
    joint("(flip (), 1)").refuses("bool");
}

#[test]
fn bash_completes_a_flag() {
    let script = "source <(flipcheck completions bash); COMP_WORDS=(flipcheck check --wit); COMP_CWORD=2
                  _flipcheck flipcheck --wit check; echo ${COMPREPLY[@]}";
    assert_eq!(Scratch::new().shell(script).exits(0).stdout, "--witness-dir\n");
}

#[test]
fn an_expression_with_no_file_has_powers_and_gets_warnings() {
    let output = crate::cli::flipcheck("run -e '2^rand 0 + 2 lor 4' --seed 1").exits(0).prints("7");
    assert!(output.stderr.starts_with("warning: <expression>:1:14: this is read as"), "{output:#?}");
}

#[test]
fn an_index_out_of_range_is_reported_under_any_verdict() {
    let file = "def at i = (array_make 3 true).(i)
        claim decided : Pr[at (rand 3)] <= 4/5
        claim sampled : Pr[at (rand (2^80) % 4)] <= 4/5
        claim both : at (rand 3) equiv at (3 - rand 3) : bool
        claim open : (fun (b : bool) -> at (if b then 3 else 0)) refines (fun _ -> true) : bool -> bool
        refute ends : true refines at 3 : bool";
    let scratch = Scratch::new().with("a.flip", file);
    let result = scratch.run("check a.flip --seed 1 --samples 20000 --json").exits(0).json();
    for claim in result["claims"].as_array().unwrap() {
        let at = &claim["stuck"][0]["at"];
        assert_eq!(
            [&at["line"], &at["index"], &at["length"]],
            [&json!(1), &json!("3"), &json!(3)],
            "{claim}"
        );
    }
    for command in [
        "run a.flip -e 'at 3'",
        "sample a.flip -e 'at 3' -n 9",
        "exact a.flip -e 'at 3'",
        "check a.flip --claim decided",
    ] {
        scratch.run(command).prints("a.flip:1:").prints("the index is 3, but the length is 3");
    }
}

#[test]
fn an_expression_with_no_file_sees_the_prelude_and_nothing_more() {
    assert_eq!(flipcheck("run -e '(2^3, array_make 2 0)'").exits(0).stdout, "(8, <array>)\n");
    flipcheck("run -e 'filled_array 1 1'").exits(2);
}

#[test]
fn a_witness_file_can_use_arrays_and_maps() {
    let file = "def made = array_init 2 (fun i -> i) def array_init = get (new_map ()) 0
        refute c : (array_init, array_get made 1) equiv (None, 0) : option int * int";
    let scratch = Scratch::new().with("a.flip", file);
    scratch.shell("flipcheck check a.flip --witness-dir w && flipcheck check w/*.flip").exits(0);
}

#[test]
fn dump_and_bench_say_whether_lanes_were_chosen() {
    flipcheck("dump -e 'flip () || flip ()' --stage lanes").prints("lanes: an estimated").prints("= random");
    flipcheck("dump -e 'flip ()' --stage lanes --scalar").prints("scalar: scalar code was asked for");
    let bench =
        |program: &str| flipcheck(&format!("bench -e '{program}' --engine vm --threads 1 --time 0.02"));
    bench("flip ()").prints("In lanes");
    bench("ref (flip ())").prints("In scalar code: its result holds");
}
