//! The output says what is known and no more, and shows why a claim is false.

use crate::cli::{Output, Scratch};
use crate::{COINS, QUICK};

const GEOMETRIC: &str = "def rec count n = if flip () then n else count (n + 1)\n";

fn check(source: &str, flags: &str) -> Output {
    Scratch::new().with("a.flip", source).run(&format!("check a.flip {QUICK} {flags}"))
}

#[test]
fn a_survivor_has_no_figure_that_reads_as_a_bound() {
    let source = "claim locked : (fun x -> x * x % 1_000_000_007 = 283_746_192) equiv (fun _ -> flip () && false) : int -> bool";
    let output =
        check(source, "--no-exact").exits(0).prints("no difference was found in ").prints("not a proof");
    assert!(!output.stdout.contains("gap"), "{output:#?}");
    check(&format!("{source} within 0.1"), "--no-exact").prints("no difference beyond the bound was found");
}

#[test]
fn a_refutation_has_the_digits_that_show_why() {
    check(&format!("{GEOMETRIC}claim a : Pr[count 0 >= 40 && count 0 % 3 = 0] <= 0"), "")
        .exits(1)
        .prints("e-1");
    check("claim a : Pr[all (fun _ -> flip ()) (range 1 2000)] = 0", "")
        .exits(1)
        .prints("about 8.70981e-603");
    check("claim a : Pr[flip () || all (fun _ -> flip ()) (range 1 99)] <= 0.5", "")
        .prints("about 0.5; claimed to be <= 0.5; off by at least 7.8e-31");
}

#[test]
fn numbers_are_echoed_as_they_were_written() {
    check("claim a : flip () equiv true : bool within 0.001", "").exits(1).prints("the claim allows 0.001\n");
    check("claim a : Pr[flip ()] = 0.3 within 2^-6", "")
        .exits(1)
        .prints("1/2; claimed to be 0.3 within 2^-6\n");
}

#[test]
fn a_refuted_factor_shows_the_inputs_and_the_sum() {
    let source = "claim a : forall (b : bool). b && flip () refines rand 7 = 0 : bool within factor exp(1)";
    check(source, "").exits(1).prints("given        b = true").prints("left − exp(1) × right = 0.16");
}

#[test]
fn more_time_is_not_advised_where_it_cannot_help() {
    let scratch = Scratch::new().with("a.flip", GEOMETRIC);
    for arguments in
        ["exact a.flip -e 'count 0 % 2'", "couple a.flip --left 'count 0 % 2' --right 'count 0 % 2'"]
    {
        let output = scratch.run(&format!("{arguments} --time 3")).prints("2^-128");
        assert!(!output.stdout.contains("raise"), "{output:#?}");
    }
}

#[test]
fn a_vacuous_bound_is_proved_with_a_warning() {
    let output =
        check("claim a : true equiv false : bool within 1\nclaim b : Pr[flip ()] <= 2", "--json").exits(0);
    assert!(output.json()["claims"].as_array().unwrap().iter().all(|claim| claim["vacuous"] == true));
    assert!(output.stderr.contains("warning: a.flip:2: `b` says nothing"), "{output:#?}");
}

#[test]
fn strict_counts_a_skip_or_an_empty_file_as_inconclusive() {
    let source = "Lemma fine : ∅ ⊨ #1 ≤ctx≤ #1 : TInt. Admitted.\nLemma general (e : expr) : ∅ ⊨ e ≤ctx≤ e : TInt. Admitted.";
    let scratch = Scratch::new().with("a.v", source).with("none.flip", "def x = 1").with("a.flip", COINS);
    assert_eq!(scratch.run("check a.v").exits(0).prints("1 not checked").stderr, "");
    scratch.run("check a.v --strict").exits(3);
    scratch.run("check a.v --strict --claim fine").exits(0);
    assert!(
        scratch
            .run("check a.v --claim general --claim fine")
            .exits(0)
            .stderr
            .contains("`general` was asked for")
    );
    assert!(scratch.run("check none.flip").exits(0).stderr.contains("warning: nothing was checked"));
    scratch.run("check none.flip --strict").exits(3);
    scratch
        .run("check a.v --strict --seed 1 --shard 0/1 --json > strict.json; flipcheck merge strict.json")
        .exits(3);
    scratch.run("check a.v --json > lax.json; flipcheck merge lax.json --strict").exits(3);
}

#[test]
fn unreached_leaves_out_the_branches_that_constants_rule_out() {
    let source = "
        def game flag mode k =
          let rec again x =
            if flag && x > 0 then 101 else match mode with
            | Some _ -> 102
            | None -> if k > 2 then 103 else if x * x = 2 then 104 else if flip () then again x else 0
            end in
          (again, fun f -> f again)
        claim a : game false None 2 equiv game false None 2 : (int -> int) * (((int -> int) -> int) -> int)";
    let result = check(source, "--json").exits(0).json();
    let unreached = result["claims"][0]["unreached"].as_array().unwrap();
    assert_eq!(unreached.iter().map(|branch| &branch["at"]["text"]).collect::<Vec<_>>(), ["104"; 2]);
}

#[test]
fn a_few_slow_runs_are_inconclusive() {
    let slow = "def rec spin n total = if n = 0 then total else spin (n - 1) (total + rand 999_999)";
    let scratch = Scratch::new()
        .with("a.flip", format!("{slow}\nclaim a : spin 3_000_000 0 equiv spin 3_000_000 0 : int"));
    let claim =
        scratch.run("check a.flip --time 0.3 --threads 1 --no-exact --json").exits(3).json()["claims"][0]
            .take();
    assert_eq!([&claim["verdict"], &claim["limit"]], ["inconclusive", "budget"]);
}

#[test]
fn a_stuck_run_under_a_forall_comes_with_its_values() {
    let source = "claim a : forall (x : int). Pr[let a = array_make 2 false in x = 5 && a.(x)] <= 0.5";
    check(source, "").prints("stuck ").prints("given        x = 5");
}

#[test]
fn an_instance_that_was_proved_is_not_put_down_to_no_runs() {
    let source = "Lemma named (s : string) : ∅ ⊨ (let: s := #1 in #2) ≤ctx≤ #2 : TNat. Admitted.";
    let scratch = Scratch::new().with("a.v", source);
    for command in ["check", "distance"] {
        let output = scratch.run(&format!("{command} a.v {QUICK}")).exits(0).prints("was found");
        assert!(!output.stdout.contains("0 runs"), "{output:#?}");
    }
}

#[test]
fn a_witness_spells_out_a_name_that_the_file_redefines() {
    let source =
        "claim a : (let n = ref 0 in fun () -> n := !n + 1; !n = 30) equiv (fun () -> false) : unit -> bool";
    let plain = check(source, "--no-exact").exits(1).prints("repeat ");
    assert!(!plain.stdout.contains("let rec repeat"), "{plain:#?}");
    check(&format!("def repeat = 0\n{source}"), "--no-exact").exits(1).prints("let rec repeat");
}
