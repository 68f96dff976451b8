//! Throughput, compile time, and the costs that bound the context search.

#[path = "support/workloads.rs"]
mod workloads;

use std::hint::black_box;
use std::ops::ControlFlow;
use std::path::Path;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use frontend::claim::Statement;
use frontend::core::Program;
use harness::engine::{Compiled, Engine, Machine, Options, Sharing, Stage, dump};
use harness::{Limits, Stop};

criterion_group!(benches, throughput, compile_time, examples, contexts);
criterion_main!(benches);

const ENGINES: [(&str, Engine); 2] = [("vm", Engine::Vm), ("jit", Engine::Jit)];

fn throughput(criterion: &mut Criterion) {
    const RUNS: u64 = 1 << 14;
    let mut group = criterion.benchmark_group("throughput");
    group.throughput(Throughput::Elements(RUNS));
    let mut machine = Machine::new(Limits::default(), Stop::default());
    for name in [&workloads::CORE[..], &workloads::FURTHER, &workloads::FIELD, &workloads::WIDE].concat() {
        for (label, engine) in ENGINES {
            let program = compile(&workloads::load(name), Options { engine, ..Options::default() });
            // A block that repeated would be learnt by the branch predictor.
            let mut block = 0;
            group.bench_function(BenchmarkId::new(label, name), |bencher| {
                bencher.iter(|| {
                    block += 1;
                    machine.sample(&program, 1, block, RUNS, &mut |_, _| ControlFlow::Continue(()))
                })
            });
        }
    }
}

/// From text to code, for a source and for one ten times as long.
fn compile_time(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    group.sample_size(10);
    for scale in [1, 10] {
        let source = copies_of_quicksort(4 * scale);
        for (label, engine) in ENGINES {
            group.bench_function(BenchmarkId::new(label, format!("{scale}x")), |bencher| {
                bencher.iter(|| compile(&parse(&source, "main"), Options { engine, ..Options::default() }))
            });
        }
    }
}

/// From each file to machine code for the largest program that its claims mention.
fn examples(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("examples");
    group.sample_size(10);
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).expect("it is there");
    for path in folder.flatten().map(|entry| entry.path()).filter(|path| path.is_file()) {
        let jit = Options { engine: Engine::Jit, ..Options::default() };
        let size = |program: &Program| {
            dump(program, &jit, Stage::Ir, Default::default()).expect("it compiles").lines().count()
        };
        let (largest, _) = programs_in(&path)
            .iter()
            .map(size)
            .enumerate()
            .max_by_key(|&(_, size)| size)
            .expect("it has claims");
        group.bench_function(path.file_name().expect("it is a file").to_string_lossy(), |bencher| {
            bencher.iter(|| compile(&programs_in(&path)[largest], jit))
        });
    }
}

fn programs_in(path: &Path) -> Vec<Program> {
    let document = frontend::load(Some(path), &[]).unwrap_or_else(|error| panic!("{error}"));
    let instances = document.claims().iter().flat_map(|claim| claim.instances.iter().flatten());
    let programs = instances.flat_map(|instance| match &instance.statement {
        Statement::Relation(relation) => vec![&relation.left, &relation.right],
        Statement::Probability(probability) => vec![&probability.program],
        Statement::Event(event) => vec![&event.program],
    });
    programs.cloned().collect()
}

/// Each copy's defs shadow the last one's, so the compiler can share nothing between them.
fn copies_of_quicksort(count: usize) -> String {
    let copy = format!("{}def total = total + main\n", include_str!("workloads/quicksort.flip"));
    format!("def total = 0\n{}def main = total\n", copy.repeat(count))
}

/// What the search pays for a new context, and then for each run of it.
fn contexts(criterion: &mut Criterion) {
    let subject = "let r = ref None in
        fun _ -> match !r with | Some b -> b | None -> let b = flip () in r := Some b; b end";
    let context = "fun (f : unit -> bool) ->
        let a = f () in let b = f () in let c = f () in if a = b && b = c then () else diverge ()";
    let options = Options { engine: Engine::Vm, paired: true, ..Options::default() };
    let quick = Options { optimise: false, ..options };
    let (subject, context) = (compile(&parse("", subject), options), parse("", context));
    let mut machine = Machine::new(Limits::default(), Stop::default());
    let mut stream = 0;
    let mut run = |context: &Compiled| {
        stream += 1;
        machine.reseed(1, stream, Sharing::default());
        machine.apply(context, &subject).is_ok()
    };

    let mut group = criterion.benchmark_group("context");
    group.bench_function("first run", |bencher| bencher.iter(|| run(&compile(black_box(&context), quick))));
    let compiled = compile(&context, quick);
    group.bench_function("later run", |bencher| bencher.iter(|| run(&compiled)));
}

fn parse(source: &str, expression: &str) -> Program {
    let parsed = frontend::load_text("bench.flip", source, &[])
        .and_then(|mut document| document.expression(expression));
    parsed.unwrap_or_else(|error| panic!("{error}")).0
}

fn compile(program: &Program, options: Options) -> Compiled {
    Compiled::new(program, &options).expect("it compiles")
}
