//! Under a budget of runs, nothing depends on the clock, the threads or the engine.

use harness::check::{Settings, Verdict};
use harness::engine::Engine;
use harness::report::Side;

use crate::{budget, claims, claims_in, is_refuted, only, run, sampling, witness};

#[test]
fn one_seed_gives_one_result() {
    let wanted = ["reentry", "late_flip", "long_run", "three_way", "ordered_words", "one_time_pad"];
    for claim in claims_in("contexts.flip").iter().filter(|claim| wanted.contains(&&*claim.name)) {
        let [one, others @ ..] =
            [(1, Engine::Auto), (3, Engine::Auto), (2, Engine::Vm)].map(|(threads, engine)| {
                let report = harness::pool(threads)
                    .unwrap()
                    .install(|| run(claim, &Settings { engine, ..sampling(60_000) }));
                format!("{:?} {} {}", report.verdict, report.contexts, report.samples)
            });
        assert_eq!(others, [one.clone(), one], "{}", claim.name);
    }
}

#[test]
fn a_survivor_keeps_to_its_runs() {
    let text = "
        claim coins : (fun () -> flip ()) equiv (fun () -> rand 3 < 2) : unit -> bool
        claim die : rand 5 equiv 5 - rand 5 : int
        claim half : Pr[flip ()] = 1/2";
    for (claim, samples) in
        claims(text).iter().flat_map(|claim| [1, 10, 1000, 54_321].map(|samples| (claim, samples)))
    {
        let report = run(claim, &sampling(samples));
        assert!(
            !is_refuted(&report) && report.samples <= samples,
            "{}: {} of {samples}",
            claim.name,
            report.samples
        );
        assert!(
            samples < 1000 || report.samples > samples / 2,
            "{}: {} of {samples}",
            claim.name,
            report.samples
        );
    }
}

#[test]
fn more_runs_see_fainter_gaps() {
    let [coarse, fine] = [10_000, 1_000_000].map(|samples| {
        match only("claim c : rand 5 equiv (flip (); rand 5) : int", &sampling(samples)).verdict {
            Verdict::Survived(survival) => survival.sensitivity,
            other => panic!("{other:?}"),
        }
    });
    assert!(0.0 < fine && fine < coarse / 5.0, "{coarse} {fine}");
}

#[test]
fn a_survivor_names_the_branches_that_nothing_reached() {
    let text = "claim c : (fun (n : nat) -> if n * n < 0 then 41 + 1 else if rand 999 = 7 then 2 - 2 else 0) equiv (fun _ -> 0) : nat -> int";
    for settings in [sampling(400_000), budget(20_000)] {
        let Verdict::Survived(survival) = only(text, &settings).verdict else { panic!() };
        let unreached = survival
            .unreached
            .iter()
            .map(|(side, span)| (*side, &text[span.start as usize..span.end as usize]));
        assert_eq!(unreached.collect::<Vec<_>>(), [(Side::Left, "41 + 1")]);
    }
}

#[test]
fn exact_computation_sees_a_gap_that_no_sample_could() {
    let text = "
        def rec all n = n = 0 || (flip () && all (n - 1))
        refute c : (fun () -> all 60) equiv (fun () -> false) : unit -> bool";
    let found = witness(only(text, &budget(2_000_000)));
    assert_eq!(found.gap.exact.unwrap().to_string(), format!("1/{}", 1u64 << 60));
}

#[test]
fn slack_is_judged_exactly_at_a_first_order_type() {
    let claim = |slack: &str| {
        format!("claim c : (rand 2, rand 2) equiv (let a = rand 2 in (a, rand a)) : int * int within {slack}")
    };
    assert!(matches!(only(&claim("1/3"), &budget(100)).verdict, Verdict::Proved(_)));
    let found = witness(only(&claim("1/3 - 1/1000000000000000000000"), &budget(100)));
    assert_eq!(found.gap.exact.unwrap().to_string(), "1/3");
}

#[test]
fn one_run_refutes_never_and_always() {
    for claim in claims("refute never : Pr[rand 999 = 0] = 0  refute always : Pr[rand 999 > 0] >= 1") {
        assert!(is_refuted(&run(&claim, &sampling(8000))), "{}", claim.name);
    }
}

#[test]
fn a_false_probability_is_refuted_with_bounds_that_exclude_it() {
    for settings in [budget(100_000), sampling(100_000)] {
        let report = only("refute c : Pr[flip () || flip ()] <= 0.72", &settings);
        let bounds = report.probability.as_ref().unwrap().bounds;
        assert!(is_refuted(&report) && 0.72 < bounds.low && bounds.low <= 0.75 && 0.75 <= bounds.high);
    }
}
