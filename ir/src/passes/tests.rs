//! What the tests of the passes share, and tests of the optimiser as a whole.

use frontend::core::Program;

use super::*;

/// The text form of the expression `source` after the passes with these names. Two more names stand for
/// lists: `tidy` for simplifying and removing dead code, and `reduce` for as many rounds of [`Reduce`] as help.
pub fn after(passes: &str, source: &str) -> String {
    after_with(passes, &program("", source), Options::default())
}

/// The same, with the checks of an untyped program.
pub fn after_untyped(passes: &str, source: &str) -> String {
    after_with(passes, &program("", source).with_checks(), Options::default())
}

/// The same, for runs that share their random bits.
pub fn after_paired(passes: &str, source: &str) -> String {
    after_with(passes, &program("", source), Options { keep_tapes: true, ..Options::default() })
}

fn after_with(passes: &str, program: &Program, options: Options) -> String {
    let mut bigs = Bigs::default();
    let mut module = crate::lower::lower(program, options.presample, &mut bigs).unwrap();
    let mut driver = Driver::new(&module, bigs, options, Inspection::default());
    for name in passes.replace("tidy", "simplify dead simplify").split_whitespace() {
        match PASSES.iter().find(|(_, known, _)| *known == name) {
            Some(pass) => _ = driver.run_pass(pass, &mut module),
            None if name == "reduce" => while driver.run(Reduce, &mut module) {},
            None => panic!("there is no pass `{name}`"),
        }
    }
    driver.context.bigs.store_in(&mut module);
    module.to_string()
}

pub fn program(defs: &str, expression: &str) -> Program {
    let mut document = frontend::load_text("test.flip", defs, &[]).unwrap_or_else(|error| panic!("{error}"));
    document.expression(expression).unwrap_or_else(|error| panic!("{error}")).0
}

fn optimised(defs: &str, expression: &str) -> Module {
    crate::compile(&program(defs, expression), Options { optimise: true, ..Options::default() }).unwrap()
}

#[test]
fn closures_over_local_state_cost_nothing() {
    let lazy = "def lazy = let r = ref None in
        fun () -> match !r with | Some b -> b | None -> let b = flip () in r := Some b; b end";
    let module = optimised(lazy, "let f = lazy in (if flip () then f () else false) = f ()");
    let text = module.to_string();
    assert_eq!((module.functions.len(), module.functions[0].blocks.len()), (1, 1), "{text}");
    assert!(["alloc", "inr", "closure"].iter().all(|op| !text.contains(op)), "{text}");
}

#[test]
fn defs_that_double_stay_shared() {
    let doubling = |step: &str| {
        (1..=60)
            .map(|n| step.replace("NEW", &format!("d{n}")).replace("OLD", &format!("d{}", n - 1)))
            .collect::<String>()
    };
    let values = format!("def d0 = rand 2 {}", doubling("def NEW = OLD + OLD "));
    let functions = format!("def d0 x = x + rand 2 {}", doubling("def NEW x = OLD (OLD x) "));
    assert!(optimised(&values, "d60").size() < 2 * FREE_GROWTH);
    assert!(optimised(&functions, "d60 0").size() < 2 * FREE_GROWTH);
}

#[test]
fn a_tower_of_applications_stops_growing() {
    let module =
        optimised("def twice f x = f (f x)", "twice twice twice twice twice (fun x -> x + rand 2) 0");
    assert!(module.size() < 6 * FREE_GROWTH);
}

#[test]
fn deep_programs_need_no_deep_stack() {
    let source = format!("let r = ref 0 in {} !r", "(if rand 2 = 0 then r := rand 9 else ()); ".repeat(5000));
    assert_eq!(
        optimised("", &source).functions[0].insts().filter(|inst| inst.op == crate::Op::Rand).count(),
        10_000
    );
}

#[test]
fn a_counter_that_would_outlast_any_fuel_still_ends() {
    let module = optimised("def rec up n = if n > 1 << 61 then true else up (n + 1)", "up 0");
    assert!(module.to_string().contains("return true"), "{module}");
}
