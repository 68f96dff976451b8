//! The compiler and the two engines, against each other and against the exact semantics.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use dashu_ratio::RBig;
use frontend::core::Program;
use frontend::types::Type;
use frontend::value::Value;
use harness::engine::{Compiled, Engine, Machine, Options, Sharing, Stage, dump};
use harness::exact::{self, Distribution};
use harness::sample::{Histogram, Job, Sampler, Shard};
use harness::stats::Interval;
use harness::{Halt, Limit, Limits, Stop};

use crate::generator::{Features, Style};
use crate::semantics::budget;
use crate::{Outcome, assert_mostly, for_programs, main_of, program, small};

const TIGHT: Limits = Limits { fuel: 20_000, memory: 1 << 18 };

type Ending = Result<Value, Halt>;

fn wild(seed: u64) -> Features {
    Features { wide: seed & 16 != 0, runaway: seed.is_multiple_of(3), ..small(seed) }
}

fn compile(program: &Program, options: Options) -> Outcome<Compiled> {
    Compiled::new(program, &options).map_err(|error| error.to_string())
}

/// How each of `count` runs ends, and the fuel that it takes.
fn runs(compiled: &Compiled, limits: Limits, seed: u64, count: u64) -> Vec<(Ending, u64)> {
    let mut machine = Machine::new(limits, Stop::default());
    let run = |stream| {
        machine.reseed(seed, stream, Sharing::default());
        (machine.run(compiled).map(|value| value.to_value()), machine.fuel_used())
    };
    (0..count).map(run).collect()
}

fn histogram(compiled: &Compiled, ty: &Type, limits: Limits, runs: u64, threads: usize) -> Histogram {
    let sampler = Sampler { program: compiled, seed: 7, limits, stop: &Stop::default() };
    let pool = harness::pool(threads).expect("threads can be started");
    pool.install(|| sampler.histogram(&Job { runs, shard: Shard::WHOLE, ty: Some(ty) }, &|_| {}))
}

/// The counts are the same on either engine, with one thread and with two.
fn count_alike(program: &Program, ty: &Type, limits: Limits, runs: u64) -> Outcome<()> {
    let [vm, jit] =
        [Engine::Vm, Engine::Jit].map(|engine| compile(program, Options { engine, ..Options::default() }));
    let (vm, jit) = (vm?, jit?);
    let first = histogram(&vm, ty, limits, runs, 1);
    for (compiled, threads) in [(&vm, 2), (&jit, 1), (&jit, 2)] {
        let other = histogram(compiled, ty, limits, runs, threads);
        if other != first || other.runs != runs {
            return Err(format!(
                "{:?} on {threads} threads counts\n{other:?}\nand not\n{first:?}",
                compiled.engine()
            ));
        }
    }
    Ok(())
}

#[test]
fn the_engines_count_the_workloads_alike() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 7);
    for path in paths {
        let counted = main_of(frontend::load(Some(&path), &[]))
            .and_then(|(program, ty)| count_alike(&program, &ty, Limits::default(), 5000));
        assert_eq!(counted, Ok(()), "{}", path.display());
    }
}

#[test]
fn the_engines_count_alike_on_one_thread_and_two() {
    for_programs(48, wild, &[Style::Plain], |recipe| {
        let (program, ty) = program(recipe, Style::Plain)?;
        count_alike(&program, &ty, Limits { fuel: 500, ..TIGHT }, 600)
    });
}

#[test]
fn the_engines_agree_run_for_run_up_to_every_limit() {
    let seen = for_programs(200, wild, &[Style::Plain], |recipe| {
        let (mut program, _) = program(recipe, Style::Plain)?;
        // A checked run of a well-typed program is a fair test of the checks.
        if recipe.seed.is_multiple_of(7) {
            program = program.with_checks();
        }
        let options = Options { optimise: !recipe.seed.is_multiple_of(5), ..Options::default() };
        let [vm, jit] =
            [Engine::Vm, Engine::Jit].map(|engine| compile(&program, Options { engine, ..options }));
        let (vm, jit) = (runs(&vm?, TIGHT, recipe.seed, 20), runs(&jit?, TIGHT, recipe.seed, 20));
        match vm.iter().zip(&jit).find(|(vm, jit)| vm != jit || matches!(vm.0, Err(Halt::Stuck(_)))) {
            Some((vm, jit)) => Err(format!("with {options:?}, the VM gives {vm:?} and the JIT {jit:?}")),
            None => Ok(vm.iter().map(|(ending, _)| kind_of(ending)).collect::<BTreeSet<_>>()),
        }
    });
    let kinds: BTreeSet<_> = seen.iter().flatten().copied().collect();
    let all = BTreeSet::from(["value", "big integer", "diverged", "fuel", "stack", "memory"]);
    assert!(seen.len() < 200 || kinds == all, "the runs ended only in {kinds:?}");
}

fn kind_of(ending: &Ending) -> &'static str {
    let is_big =
        |token: &_| matches!(token, frontend::value::Token::Int(number) if i64::try_from(number).is_err());
    match ending {
        Ok(value) if value.0.iter().any(is_big) => "big integer",
        Ok(_) => "value",
        Err(Halt::Unresolved(Limit::Fuel)) => "fuel",
        Err(Halt::Unresolved(Limit::Stack)) => "stack",
        Err(Halt::Unresolved(Limit::Memory)) => "memory",
        Err(_) => "diverged",
    }
}

/// In paired code the optimiser neither adds, drops nor moves a draw.
#[test]
fn optimising_changes_no_run_of_paired_code() {
    let compared = for_programs(400, wild, &[Style::Plain], |recipe| {
        let (mut program, _) = program(recipe, Style::Plain)?;
        if recipe.seed.is_multiple_of(7) {
            program = program.with_checks();
        }
        let options = Options {
            engine: Engine::Vm,
            paired: true,
            presample: recipe.seed as u32 % 5 / 4,
            ..Options::default()
        };
        let [plain, optimised] =
            [false, true].map(|optimise| compile(&program, Options { optimise, ..options }));
        let (plain, optimised) =
            (runs(&plain?, TIGHT, recipe.seed, 12), runs(&optimised?, TIGHT, recipe.seed, 12));
        let is_resolved = |ending: &Ending| !matches!(ending, Err(Halt::Unresolved(_)));
        let mut both = plain
            .iter()
            .zip(&optimised)
            .map(|(a, b)| (&a.0, &b.0))
            .filter(|(a, b)| is_resolved(a) && is_resolved(b));
        match both.clone().find(|(plain, optimised)| plain != optimised) {
            Some((plain, optimised)) => Err(format!("it gives {plain:?}, but {optimised:?} once optimised")),
            None => Ok(both.next().is_some()),
        }
    });
    assert_mostly(&compared, "had runs that ended");
}

#[test]
fn all_code_fits_the_exact_distribution() {
    let features = |seed| Features { words: seed % 3 == 0, ..small(seed) };
    let exact = for_programs(120, features, &[Style::Plain], |recipe| {
        let (program, _) = program(recipe, Style::Plain)?;
        let presample = recipe.seed as u32 % 5 / 4;
        let truth = exact::distribution(&program, presample, &budget());
        let limits =
            if truth.terminates().is_one() { Limits::default() } else { Limits { fuel: 500, ..TIGHT } };
        for (engine, optimise) in
            [(Engine::Vm, false), (Engine::Vm, true), (Engine::Jit, false), (Engine::Jit, true)]
        {
            let options = Options { engine, optimise, presample, ..Options::default() };
            let endings = runs(&compile(&program, options)?, limits, recipe.seed, 1000);
            fits(&endings, &truth).map_err(|cause| format!("with {options:?}, {cause}"))?;
        }
        Ok(truth.is_exact())
    });
    assert_mostly(&exact, "had an exact distribution");
}

/// Neither limbs nor speculation may change a run, or make it run out of anything.
#[test]
fn wide_words_give_what_plain_code_does() {
    const ROOMY: Limits = Limits { fuel: 1 << 22, memory: 1 << 22 };
    let features = |seed| Features { words: true, wide: seed % 4 != 0, ..Features::default() };
    let in_limbs = for_programs(300, features, &[Style::Plain], |recipe| {
        let (typed, _) = program(recipe, Style::Plain)?;
        let program = if recipe.seed.is_multiple_of(7) { typed.with_checks() } else { typed.clone() };
        let options = Options { engine: Engine::Vm, paired: true, ..Options::default() };
        let plain = compile(&typed.with_checks(), Options { optimise: false, ..options })?;
        let [vm, jit] =
            [Engine::Vm, Engine::Jit].map(|engine| compile(&program, Options { engine, ..options }));
        let [plain, vm, jit] = [plain, vm?, jit?].map(|code| runs(&code, ROOMY, recipe.seed, 24));
        for ((plain, vm), jit) in plain.iter().zip(&vm).zip(&jit) {
            if vm != jit || (plain.0 != vm.0 && plain.0.is_ok()) {
                return Err(format!(
                    "it gives {plain:?}, but optimised {vm:?} on the VM and {jit:?} on the JIT"
                ));
            }
        }
        Ok(dump(&program, &options, Stage::Ir, Default::default()).is_ok_and(|text| text.contains("word_")))
    });
    assert_mostly(&in_limbs, "had raw words");
}

/// An unresolved run, and unresolved mass, may count as anything.
fn fits(endings: &[(Ending, u64)], truth: &Distribution) -> Outcome<()> {
    let mut counts: HashMap<_, u64> = truth.outcomes.iter().map(|(value, _)| (Some(value), 0)).collect();
    counts.insert(None, 0);
    let mut unresolved = 0;
    for (ending, _) in endings {
        match ending {
            Ok(value) => *counts.entry(Some(value)).or_default() += 1,
            Err(Halt::Diverged) => *counts.entry(None).or_default() += 1,
            Err(Halt::Unresolved(_)) if !truth.terminates().is_one() => unresolved += 1,
            Err(halt) => return Err(format!("a run ended as {halt:?}")),
        }
    }
    let (runs, float) = (endings.len() as u64, |mass: &RBig| mass.to_f64().value());
    for (value, count) in counts {
        let least = value.map_or(truth.diverged.clone(), |value| truth.probability(value));
        let most = &least + &truth.unresolved;
        let (low, high) =
            (Interval::fixed(count, runs, 1e-12).low, Interval::fixed(count + unresolved, runs, 1e-12).high);
        if float(&most) < low || high < float(&least) || (count > 0 && most.is_zero()) {
            let outcome = value.map_or("divergence".into(), |value| value.show(None));
            return Err(format!(
                "{outcome} came up {count} times in {runs}, but has probability {least} to {most}"
            ));
        }
    }
    Ok(())
}
