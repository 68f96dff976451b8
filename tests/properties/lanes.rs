//! Lanes against the exact semantics, lane by lane and in the mass.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

use frontend::core::Program;
use frontend::types::Type;
use harness::engine::{
    Compiled, Engine, InstructionSet, LANES, LaneMachine, Lanes, Obstacle, Options, Sliced,
};
use harness::exact::{self, Budget, Ending, Prepared};
use harness::sample::{Histogram, Job, Sampler, Shard};
use harness::stats::Interval;
use harness::{Halt, Limits, Stop};

use crate::generator::{Features, Style};
use crate::semantics::budget;
use crate::{Outcome, assert_mostly, for_programs, main_of, program, small};

/// With this many runs and [`ERROR`], no interval reaches further than 10^-4 from the frequency.
const SHARP_RUNS: u64 = 1 << 30;
const ERROR: f64 = 1e-7;

/// The estimated nanoseconds that one fit may take.
const FIT_TIME: f64 = 1e8;

const GEOMETRIC: &str = "(rec f n -> if rand 7 = 0 then n else f (n + 1)) 0";

/// What the generator seldom writes.
const FIXTURES: &[&str] = &[
    "let a = rand 20 - 10 in let b = rand 8 - 4 in (a + b, a - b, a * b, min a b)",
    "let a = rand 40 - 20 in let b = rand 8 - 4 in (a / b, a % b, a % 7, a / 3)",
    "let a = rand 20 - 10 in let b = rand 8 - 4 in (a land b, a lor b, a lxor b, a << b, a >> b)",
    "rand (rand (rand 20))",
    "(rand 2, rand 2, rand 4, rand 2, rand 4)",
    "if rand 99 = 0 then rand 36 + rand 36 else 0",
    "(rand 1000, flip ())",
    "(rand 9 << 20) + rand 9 * 1001",
    "let set = (1 << rand 299) lor (1 << 299) in (set >> rand 2) land 3",
    "let x = rand 3 * (1 << 200) - (1 << 201) in (x < 0, x >> 199, x % 3)",
    "if rand 2 = 0 then diverge () else if flip () then Some (rand 2) else None",
    "let t = tape 2 in presample t; rand (2, t) + rand (2, t)",
    "let a = array_make 4 0 in repeat 3 (fun () -> let i = rand 3 in a.(i) := a.(i) + 1); (a.(rand 3), a.(0))",
    "let m = new_map () in repeat 3 (fun () -> set m (rand 3) (rand 1)); get m (rand 3)",
    GEOMETRIC,
    "let r = ref None in loop_while (fun () -> !r = None) (fun () -> if rand 9 = 0 then r := Some (rand 3) else ()); !r",
    "(rec f l -> if rand 5 = 0 then l else f (match l with [] -> [flip ()] | [x] -> [x, flip ()] | _ -> [] end)) []",
    "(rec f set -> if rand 3 = 0 then set % 13 else f (set lor (1 << (rand 2 * 151)))) 0",
    "(rec f n -> if flip () then n else f (3 * n + 1)) 0 % 10",
    "(rec f n -> if n = 6 || n = 0 - 4 then n else f (if flip () then n + 1 else n - 1)) 0",
    "let rec g k = if flip () then k else g (min 3 (k + 1)) in (rec f n -> if rand 4 = 0 then n else f ((n + g 0) % 5)) 0",
    "(rec f n -> if rand 9 = 0 then n else if rand 99 = 0 then diverge () else f (1 - n)) 0",
];

fn parse(source: &str) -> (Program, Type) {
    main_of(frontend::load_text("test.flip", &format!("def main = {source}"), &[])).unwrap()
}

fn workload(name: &str) -> (Program, Type) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/workloads/{name}.flip"));
    main_of(frontend::load(Some(&path), &[])).unwrap()
}

fn options() -> Options {
    Options { engine: Engine::Vm, lanes: Lanes::Always, ..Options::default() }
}

fn histogram(program: &Compiled, ty: &Type, limits: Limits, runs: u64, shard: Shard) -> Histogram {
    Sampler { program, seed: 11, limits, stop: &Stop::default() }
        .histogram(&Job { runs, shard, ty: Some(ty) }, &|_| {})
}

/// How many runs in lanes fit the exact distribution: none if it has no circuit, or is not known well.
fn fit((program, ty): &(Program, Type), presample: u32) -> Outcome<u64> {
    let compiled =
        Compiled::new(program, &Options { presample, ..options() }).map_err(|error| error.to_string())?;
    let Ok(sliced) = compiled.lanes(Limits::default()) else { return Ok(0) };
    let truth = exact::distribution(program, presample, &budget());
    let (unknown, diverged) = (truth.unresolved.to_f64().value(), truth.diverged.to_f64().value());
    let is_certain = truth.outcomes.len() + usize::from(diverged > 0.0) == 1;
    let limits = Limits { fuel: 20_000, ..Limits::default() };
    let hangs = histogram(&compiled, ty, limits, 100, Shard::WHOLE).halts.unresolved > 0;
    if unknown > 1e-6 || hangs {
        return Ok(0);
    }
    let runs = if is_certain { 0 } else { (FIT_TIME / sliced.plan().nanoseconds()) as u64 };
    let seen = histogram(&compiled, ty, limits, runs.clamp(3 * LANES as u64, SHARP_RUNS), Shard::WHOLE);

    let mut table =
        BTreeMap::from([("no value".into(), (diverged, seen.halts.diverged + seen.halts.unresolved))]);
    table.extend(truth.listed(Some(ty)).into_iter().map(|(value, mass)| (value, (mass.to_f64().value(), 0))));
    seen.outcomes
        .iter()
        .for_each(|outcome| table.entry(outcome.value.clone()).or_default().1 = outcome.count);
    let error = ERROR / table.len().saturating_sub(2).max(1) as f64;
    for (value, (mass, count)) in table {
        let Interval { low, high } = Interval::fixed(count, seen.runs, error);
        if high < mass || mass + unknown < low {
            return Err(format!(
                "{value} came up {count} times in {}, but has probability {mass}",
                seen.runs
            ));
        }
    }
    Ok(seen.runs)
}

/// Hands the draws of some lanes to the reference semantics. It says whether the program has a circuit.
fn replay(program: &Program, mirrored: bool, lanes: usize) -> Outcome<bool> {
    let limits = Limits { fuel: 5000, memory: 1 << 20 };
    let sliced = Sliced::paired(program, &options(), mirrored).map_err(|error| error.to_string())?;
    let Some(sliced) = sliced.as_ref().ok().and_then(|sliced| sliced.within(limits).ok()) else {
        return Ok(false);
    };
    let (mut machine, reference) =
        (LaneMachine::new(sliced, limits, Stop::default()), Prepared::new(program, 0));
    machine.run(3, 0);
    for lane in machine.escaped().take(lanes).chain(0..lanes).collect::<Vec<_>>() {
        let ending = machine.ending(lane);
        let Some(draws) = machine.repeat(lane).filter(|_| !matches!(ending, Err(Halt::Unresolved(_)))) else {
            continue;
        };
        let script = draws.iter().map(|draw| [draw.bound.clone(), draw.value.clone()]);
        let again = reference.replay(script, &Budget::steps(100_000)).map(|run| run.ending);
        match (&ending, &again) {
            (Ok(value), Some(Ending::Value(same))) if value == same => {}
            (Err(Halt::Diverged), Some(Ending::Diverged)) | (_, Some(Ending::Unresolved(_))) => {}
            _ => return Err(format!("lane {lane} drew {draws:?} and gave {ending:?}, not {again:?}")),
        }
    }
    Ok(true)
}

#[test]
fn generated_programs_fit_the_exact_distribution() {
    let Interval { low, high } = Interval::fixed(SHARP_RUNS / 2, SHARP_RUNS, ERROR);
    assert!(0.4999 < low && high < 0.5001);
    let runs = for_programs(100, small, &[Style::Plain], |recipe| {
        fit(&program(recipe, Style::Plain)?, recipe.seed as u32 % 5 / 4)
    });
    assert_mostly(&runs.iter().map(|&runs| runs > 0).collect::<Vec<_>>(), "ran in lanes");
    assert!(runs.len() < 100 || runs.iter().filter(|&&runs| runs == SHARP_RUNS).count() >= 5, "{runs:?}");
}

#[test]
fn each_lane_of_a_generated_program_is_a_run_of_the_reference_semantics() {
    let wild = |seed: u64| Features {
        wide: seed & 16 != 0,
        runaway: seed.is_multiple_of(3),
        ghosts: false,
        ..small(seed)
    };
    let sliced = for_programs(300, wild, &[Style::Plain], |recipe| {
        let (program, _) = program(recipe, Style::Plain)?;
        let program = if recipe.seed.is_multiple_of(7) { program.with_checks() } else { program };
        replay(&program, recipe.seed % 5 < 2, 8)
    });
    assert_mostly(&sliced, "ran in lanes");
}

#[test]
fn the_fixtures_run_in_lanes_and_fit() {
    for source in FIXTURES {
        let parsed = parse(source);
        let fitted = fit(&parsed, 0);
        assert!(fitted.as_ref().is_ok_and(|&runs| runs > 0), "{source}: {fitted:?}");
        for mirrored in [false, true] {
            assert_eq!(replay(&parsed.0, mirrored, 40), Ok(!source.contains("presample")), "{source}");
        }
    }
}

/// Lanes next to each other in a word, in a vector, in a plane and in time. Those of one column share candidates.
#[test]
fn neighbouring_lanes_are_independent() {
    const BATCHES: u64 = 500;
    let sparse = "if rand 31 = 0 then rand 2 = 0 else false";
    for (source, chance) in [
        ("flip ()", 0.5),
        ("rand 4 < 2", 0.4),
        (sparse, 1.0 / 96.0),
        (&format!("{GEOMETRIC} > 1"), 49.0 / 64.0),
    ] {
        let compiled = Compiled::new(&parse(source).0, &options()).unwrap();
        let sliced = compiled.lanes(Limits::default()).unwrap();
        let (mut machine, mut trues) =
            (LaneMachine::new(sliced, Limits::default(), Stop::default()), Vec::new());
        for batch in 0..BATCHES {
            machine.run(5, batch * LANES as u64);
            let lanes = machine.trues();
            trues.extend((0..LANES).map(|lane| lanes.get(lane)));
        }
        for distance in [1, 2, 64, 512, 1024, LANES] {
            let pairs = (0..trues.len()).filter(|lane| lane & distance == 0);
            let both = pairs.filter(|&lane| trues[lane] && trues[lane + distance]).count();
            let Interval { low, high } = Interval::fixed(both as u64, trues.len() as u64 / 2, ERROR);
            assert!((low..high).contains(&(chance * chance)), "{source} at {distance}: {low} to {high}");
        }
    }
}

/// The longest runs are those that escape, by being the last in a loop or by outgrowing a counter.
#[test]
fn long_runs_are_counted_in_full() {
    let (program, ty) = parse(GEOMETRIC);
    let compiled = Compiled::new(&program, &options()).unwrap();
    let seen = histogram(&compiled, &ty, Limits::default(), 10_000_001, Shard::WHOLE);
    assert_eq!(seen.outcomes.iter().map(|outcome| outcome.count).sum::<u64>(), 10_000_001);
    for length in [16, 32, 48, 64, 80, 96] {
        let longer = seen.outcomes.iter().filter(|outcome| outcome.value.parse::<i32>().unwrap() >= length);
        let Interval { low, high } =
            Interval::fixed(longer.map(|outcome| outcome.count).sum(), seen.runs, ERROR);
        assert!((low..high).contains(&0.875_f64.powi(length)), "{length}: {low} to {high}");
    }
}

#[test]
fn fuel_runs_out_at_the_same_turn_as_in_scalar_code() {
    let nested = "let rec g k = if flip () then k else g (k + 1) in (rec f n -> if rand 3 = 0 then n else f (n + 1 + g 0)) 0";
    for (source, fuel) in [(GEOMETRIC, 5), (GEOMETRIC, 20), (nested, 9)] {
        let ((program, ty), limits) = (parse(source), Limits { fuel, ..Limits::default() });
        let [lanes, scalar] = [Lanes::Always, Lanes::Never].map(|lanes| {
            let compiled = Compiled::new(&program, &Options { lanes, ..options() }).unwrap();
            assert_eq!(compiled.lanes(limits).is_ok(), lanes == Lanes::Always);
            let seen = histogram(&compiled, &ty, limits, 200_000, Shard::WHOLE);
            let longest = seen.outcomes.iter().map(|outcome| outcome.value.parse::<u64>().unwrap()).max();
            (longest, Interval::fixed(seen.halts.unresolved, seen.runs, ERROR))
        });
        assert_eq!(lanes.0, scalar.0, "{source}");
        assert!(lanes.1.low > 0.0 && lanes.1.low < scalar.1.high && scalar.1.low < lanes.1.high, "{source}");
    }
}

#[test]
fn the_counts_depend_on_neither_engine_nor_threads_nor_shards_nor_processor() {
    for source in [GEOMETRIC, "(rand 1000, flip ())", "rand (rand 9) * rand 5"] {
        let ((program, ty), limits, runs) = (parse(source), Limits::default(), 300_007);
        let [vm, jit] = [Engine::Vm, Engine::Jit]
            .map(|engine| Compiled::new(&program, &Options { engine, ..options() }).unwrap());
        let whole = harness::pool(1).unwrap().install(|| histogram(&vm, &ty, limits, runs, Shard::WHOLE));
        let shards = (0..7).map(|index| histogram(&jit, &ty, limits, runs, Shard { index, count: 7 }));
        assert_eq!(whole.runs, runs);
        assert_eq!(harness::pool(3).unwrap().install(|| Histogram::merge(shards)), whole, "{source}");

        let count_with = |instructions| {
            let (mut machine, mut counts) =
                (LaneMachine::new(vm.lanes(limits).unwrap(), limits, Stop::default()), BTreeMap::new());
            machine.set_instructions(instructions);
            let _ = machine.sample(1, 0..20_000, &mut |ending, times| {
                *counts.entry(ending.unwrap()).or_insert(0) += times;
                ControlFlow::Continue(())
            });
            counts
        };
        let counts: Vec<_> = InstructionSet::available().map(count_with).collect();
        assert!(counts.iter().all(|other| *other == counts[0]), "{source}");
    }
}

#[test]
fn the_cost_model_chooses_lanes_for_small_programs_only() {
    let obstacle = |(program, _): (Program, Type)| {
        Compiled::new(&program, &Options::default()).unwrap().lanes(Limits::default()).err()
    };
    for name in
        ["flip_or", "lazy_coin", "von_neumann", "walk", "craps", "dealer", "coupons", "ruin", "weather"]
    {
        assert_eq!(obstacle(workload(name)), None, "{name}");
    }
    assert_eq!(obstacle(workload("search_tree")), Some(Obstacle::Heap));
    assert_eq!(obstacle(parse("let b = flip () in fun () -> b")), Some(Obstacle::Result));
    // Most of this walk's time goes on a few very long runs.
    let returning = "(rec f n -> if n = 0 then true else f (if flip () then n + 1 else n - 1)) 1";
    assert!(matches!(obstacle(parse(returning)), Some(Obstacle::Cost(_))));
}

#[test]
fn a_set_of_512_bits_runs_in_lanes() {
    let bloom = "let bits = ref 0 in
        let each f = let start = rand 511 in let step = rand 511 in map (fun i -> f ((start + i * step) % 512)) (range 0 6) in
        repeat 16 (fun () -> let _ = each (fun p -> bits := !bits lor (1 << p); true) in ());
        all (fun hit -> hit) (each (fun p -> (!bits >> p) land 1 = 1))";
    let (program, _) = parse(bloom);
    assert_eq!(Compiled::new(&program, &Options::default()).unwrap().lanes(Limits::default()).err(), None);
}

#[test]
fn an_index_out_of_range_is_left_to_scalar_code() {
    let (program, ty) = parse("let a = array_make 3 true in a.(rand 4 - 1)");
    let compiled = Compiled::new(&program, &options()).unwrap();
    let seen = histogram(&compiled, &ty, Limits::default(), 100_000, Shard::WHOLE);
    let Interval { low, high } = Interval::fixed(seen.halts.stuck, seen.runs, ERROR);
    assert!(
        seen.halts.stuck_at.is_some_and(|at| at.out_of_range.is_some()) && (low..high).contains(&0.4),
        "{seen:?}"
    );
}
