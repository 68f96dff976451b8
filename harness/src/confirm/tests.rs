//! The kernel against a search that lies to it.

use frontend::claim::{Relation, Statement};
use frontend::value::{Token, Value};
use runtime::{Halt, Limits};

use super::test::{Counts, Termination};
use super::{Error, Kernel, Method, Proposal, Refutation, Sampling, audit};
use crate::budget::{Budget, Meter, Settings};
use crate::engine::{LaneMachine, Lanes, Options, Sharing, Sliced};
use crate::exact::Prepared;
use crate::report::Side;
use crate::rng::Rng;

const IS_TRUE: &str = "fun b -> if b then () else diverge ()";

fn relation(statement: &str) -> Relation {
    let text = format!("def rec busy n = n = 0 || busy (n - 1)  claim c : {statement}");
    let document = frontend::load_text("test.flip", &text, &[]).unwrap();
    let Statement::Relation(relation) = &document.claims()[0].instances.as_ref().unwrap()[0].statement else {
        panic!()
    };
    relation.clone()
}

/// Every way of evaluating a context, with hints that are honest and hints that are not.
fn methods() -> Vec<Method> {
    let honest = Sampling {
        rate: 0.01,
        cost: 100,
        fuel: 10_000,
        sharing: Sharing::default(),
        is_random: true,
        is_measurement: false,
    };
    let mirrored = Sharing { mirrored: true, by_bound: true, by_tape: true };
    let lies = [
        Sampling { rate: f64::INFINITY, ..honest },
        Sampling { rate: f64::NAN, cost: 0, ..honest },
        Sampling { rate: -1.0, is_random: false, cost: u64::MAX, ..honest },
        Sampling { fuel: 1, ..honest },
        Sampling { sharing: mirrored, is_measurement: true, ..honest },
    ];
    let sampled =
        [honest].into_iter().chain(lies).flat_map(|hints| [Method::Engine(hints), Method::Reference(hints)]);
    sampled.chain([Method::Exact(0), Method::Exact(u64::MAX)]).collect()
}

/// The refutations that any method gives, with and without the exact semantics.
fn refutations(claim: &Relation, context: &str, more_often: Side, given: &[Value]) -> Vec<Refutation> {
    let confirm = |(exact, method): (bool, Method)| {
        let limits = Limits { fuel: 20_000, ..Limits::default() };
        let settings = Settings { budget: Budget::Samples(4000), exact, limits, ..Settings::default() };
        let (meter, context) = (Meter::new(&settings, &|_| ()), context.into());
        let proposal = Proposal { given: given.to_vec(), context, more_often, method };
        Kernel::new(claim, &meter, 1e-6, Rng::new(1, ())).confirm(&proposal).unwrap()
    };
    [true, false]
        .into_iter()
        .flat_map(|exact| methods().into_iter().map(move |method| (exact, method)))
        .filter_map(confirm)
        .collect()
}

#[test]
fn a_real_witness_is_confirmed_with_bounds_that_hold_its_gap() {
    let found = refutations(&relation("(rand 3 > 0) equiv (rand 3 = 0) : bool"), IS_TRUE, Side::Left, &[]);
    assert!(found.len() > methods().len(), "{}", found.len());
    for gap in found.iter().map(|found| &found.witness().unwrap().gap) {
        assert!(0.0 < gap.bounds.low && gap.bounds.low <= 0.5 && 0.5 <= gap.bounds.high, "{gap:?}");
    }
}

#[test]
fn no_hint_refutes_a_true_claim() {
    let true_claims = [
        "flip () equiv (rand 5 < 3) : bool",
        "(rand 3 > 0) equiv flip () : bool within 1/4",
        "true equiv busy 5000 : bool",
        "true equiv busy 30_000 : bool",
    ];
    for (claim, side) in true_claims.into_iter().flat_map(|claim| Side::BOTH.map(|side| (claim, side))) {
        assert!(refutations(&relation(claim), IS_TRUE, side, &[]).is_empty(), "{claim}");
    }
}

#[test]
fn the_direction_that_a_refinement_allows_is_no_witness() {
    let claim = relation("(if flip () then diverge () else true) refines true : bool");
    assert!(refutations(&claim, IS_TRUE, Side::Right, &[]).is_empty());
    assert!(!refutations(&Relation { symmetric: true, ..claim }, IS_TRUE, Side::Right, &[]).is_empty());
}

#[test]
fn what_is_not_a_context_is_refused() {
    let claim = relation("(let t = tape 1 in presample t; t) equiv tape 1 : tape");
    let ghost = "fun t -> if peek t = None then diverge () else ()";
    for text in [ghost, "fun t -> t 1", "fun t -> true", "fun t -> busy 1; ()", "fun t ->", ""] {
        assert!(refutations(&claim, text, Side::Left, &[]).is_empty(), "{text}");
    }
    let stray = [Value(vec![Token::Unit])];
    assert!(refutations(&relation("true equiv false : bool"), IS_TRUE, Side::Left, &stray).is_empty());
}

#[test]
fn unresolved_runs_never_win() {
    use Termination::{Ended, Never, Unresolved};
    let mut counts = Counts::default();
    for pair in [[Unresolved, Ended], [Never, Unresolved], [Unresolved, Unresolved]] {
        assert!(!counts.add(Side::Right, pair));
    }
    assert_eq!(counts.against(), [0, 1, 1, 1]);
    assert!(counts.add(Side::Right, [Never, Ended]));
}

#[test]
fn a_run_that_plain_code_contradicts_is_an_internal_error_on_any_budget() {
    let settings = Settings { budget: Budget::Samples(0), ..Settings::default() };
    let meter = Meter::new(&settings, &|_| ());
    let plain = audit::plain(&relation("true equiv true : bool").left, &meter).unwrap();
    let repeat = |ending| {
        audit::repeat(
            &plain,
            (1, Sharing::default()),
            &[audit::Run { number: 0, ending, fuel_used: 0 }],
            &meter,
        )
    };
    assert_eq!(repeat(Ok(true)), Ok(true));
    for wrong in [Ok(false), Err(Halt::Diverged)] {
        assert!(matches!(repeat(wrong), Err(Error::Disagreement(_))));
    }
}

#[test]
fn a_table_lists_the_fewest_values_and_reads_back() {
    let (claim, settings) =
        (relation("(rand 9, true) equiv (rand 4, true) : int * bool within 1/4"), Settings::default());
    let meter = Meter::new(&settings, &|_| ());
    let mut kernel = Kernel::new(&claim, &meter, 1e-9, Rng::new(1, ()));
    let table = kernel.sides(&|_| meter.exact_steps(100_000)).refutation().unwrap();
    let witness = table.witness().unwrap();
    assert_eq!(witness.gap.exact.as_ref().unwrap().to_string(), "3/10");
    let context = witness.context.clone();
    let proposal =
        Proposal { given: Vec::new(), context, more_often: witness.more_often, method: Method::Exact(0) };
    assert_eq!(kernel.confirm(&proposal).unwrap().unwrap().witness().unwrap().gap.exact, witness.gap.exact);
}

#[test]
fn a_faint_gap_is_confirmed_in_lanes_and_an_absent_one_is_not() {
    let confirm = |statement: &str, lanes, mirrored| {
        let settings =
            Settings { budget: Budget::Samples(40_000_000), exact: false, lanes, ..Settings::default() };
        let (claim, meter) = (relation(statement), Meter::new(&settings, &|_| ()));
        let sharing = Sharing { mirrored, ..Sharing::default() };
        let hints =
            Sampling { rate: 6e-6, cost: 50, fuel: 10_000, sharing, is_random: true, is_measurement: false };
        let proposal = Proposal {
            given: Vec::new(),
            context: IS_TRUE.into(),
            more_often: Side::Left,
            method: Method::Engine(hints),
        };
        let refutation = Kernel::new(&claim, &meter, 1e-6, Rng::new(1, ())).confirm(&proposal).unwrap();
        (refutation.map(|it| it.witness().unwrap().gap.bounds), meter.work() * 10 / meter.progress().samples)
    };
    for (faint, mirrored) in [
        ("(rand 99999 <= 50000) equiv (rand 99999 < 50000) : bool", false),
        ("(rand 99999 <= 50000) equiv (rand 99999 >= 50000) : bool", true),
    ] {
        let (gap, tenths_of_work_for_a_run) = confirm(faint, Lanes::Auto, mirrored);
        assert!(gap.is_some_and(|gap| gap.low > 0.0 && (gap.low..gap.high).contains(&1e-5)), "{gap:?}");
        assert!(tenths_of_work_for_a_run < 50, "it was not in lanes");
    }
    assert!(
        confirm("(rand 99999 < 50000) equiv (rand 99999 < 50000 && busy 3) : bool", Lanes::Auto, false)
            .0
            .is_none()
    );
}

#[test]
fn the_audit_catches_a_wrong_gate() {
    let (program, settings) = (relation("(rand 5 + rand 5 = 7) equiv true : bool").left, Settings::default());
    let (meter, reference) = (Meter::new(&settings, &|_| ()), Prepared::new(&program, 0));
    let audit = |sliced: &Sliced| {
        let mut machine = LaneMachine::new(sliced, settings.limits, settings.stop.clone());
        machine.run(1, 0);
        let trues: Vec<u64> = machine.trues().lanes().take(audit::RUNS).map(|lane| lane as u64).collect();
        audit::repeat_lanes(&reference, &mut machine, 1, &trues, &meter)
    };
    let options = Options { lanes: Lanes::Always, ..Options::default() };
    let mut sliced = Sliced::paired(&program, &options, false).unwrap().unwrap();
    assert_eq!(audit(&sliced), Ok(true));

    let Some(ir::lanes::Step::Gate { table, .. }) = sliced.plan_mut().circuit.body.steps.last_mut() else {
        panic!()
    };
    *table = 0xff;
    assert!(matches!(audit(&sliced), Err(Error::Disagreement(_))));
}
