//! The helpers that every fixture goes through.

use std::collections::BTreeSet;

use frontend::core::Program;
use frontend::value::Value;
use harness::engine::{Compiled, Engine, Machine, Options, Sharing};
use harness::{Halt, Limits, Stop};

pub const ENGINES: [Engine; 2] = [Engine::Vm, Engine::Jit];

/// All that can be seen of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub outcome: Result<Value, Halt>,
    pub record: Vec<(u32, Value)>,
    pub fuel: u64,
    pub drew: bool,
}

/// How to make some runs.
#[derive(Clone, Copy, Default)]
pub struct Setup {
    pub options: Options,
    pub limits: Limits,
    pub sharing: Sharing,
}

impl Setup {
    /// `count` runs in a row on one stream, which must be the same on both engines.
    pub fn runs(self, program: &Program, count: usize) -> Vec<Run> {
        let [vm, jit] = ENGINES.map(|engine| {
            let compiled = compile(program, Options { engine, ..self.options });
            let mut machine = Machine::new(self.limits, Stop::default());
            machine.reseed(1, 0, self.sharing);
            let run = |_| Run {
                outcome: machine.run(&compiled).map(|value| value.to_value()),
                record: machine.record().map(|(site, value)| (site, value.to_value())).collect(),
                fuel: machine.fuel_used(),
                drew: machine.drew(),
            };
            (0..count).map(run).collect::<Vec<_>>()
        });
        for (vm, jit) in vm.iter().zip(&jit) {
            assert_eq!(vm, jit, "the VM and the JIT differ on {}", program.expr);
        }
        vm
    }

    /// Checks the set of outcomes of `count` runs, optimised and not, with checks and without.
    #[track_caller]
    pub fn expect(mut self, program: &Program, count: usize, expected: &[&str]) {
        for (optimise, typed) in
            [(true, program.typed), (false, program.typed), (true, false), (false, false)]
        {
            self.options.optimise = optimise;
            let runs = self.runs(&if typed { program.clone() } else { program.with_checks() }, count);
            let seen: BTreeSet<_> = runs.iter().map(|run| show(&run.outcome)).collect();
            let expected = expected.iter().map(ToString::to_string).collect();
            assert_eq!(seen, expected, "optimise: {optimise}, typed: {typed}, in {}", program.expr);
        }
    }
}

/// Checks that `source` has just these outcomes, none of which may be rare.
#[track_caller]
pub fn gives(source: &str, expected: &[&str]) {
    Setup::default().expect(&parse(source), 30 * expected.len(), expected);
}

/// An expression, or a file with a `main`.
pub fn parse(source: &str) -> Program {
    let (file, expression) = if source.contains("def main") { (source, "main") } else { ("", source) };
    let parsed =
        frontend::load_text("test.flip", file, &[]).and_then(|mut document| document.expression(expression));
    parsed.unwrap_or_else(|error| panic!("{error}")).0
}

pub fn compile(program: &Program, options: Options) -> Compiled {
    Compiled::new(program, &options).unwrap()
}

pub fn on(engine: Engine) -> Options {
    Options { engine, ..Options::default() }
}

pub fn machine() -> Machine {
    Machine::new(Limits::default(), Stop::default())
}

pub fn show(outcome: &Result<Value, Halt>) -> String {
    match outcome {
        Ok(value) => value.show(None),
        Err(Halt::Stuck(_)) => "Stuck".into(),
        Err(halt) => format!("{halt:?}"),
    }
}
