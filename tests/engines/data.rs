//! Sums in each of their forms, equality, references and tapes.

use frontend::value::{Token, Value};
use harness::engine::Options;

use crate::support::{ENGINES, Setup, compile, gives, machine, on, parse};

#[test]
fn one_function_wraps_and_unwraps_every_kind_of_payload() {
    // Going through a reference to a polymorphic function hides the payload from the optimiser.
    gives(
        "def rec hide n (f : forall a. a -> option a) : forall a. a -> option a =
           if n = 0 then f else hide (n - 1) (tfun a -> fun x -> match f @a x with | Some y -> Some y | None -> None end)
         def main = let some = hide (rand 2) (tfun a -> fun x -> Some x) in
           (some @unit () = Some (), some @bool false = Some false, some @int (-3) = Some (-3),
            some @(int * int) (1, 2) = Some (1, 2), some @(list int) [1] = Some [1], some @(option int) None = Some None,
            some @int (1 << 70) = Some (1 << 70), some @bool true = Some false)",
        &["(true, true, true, true, true, true, true, false)"],
    );
}

#[test]
fn equality_goes_by_structure_but_for_references() {
    gives("let r = ref 1 in [(r, 1 << 70)] = [(if flip () then r else ref 1, 1 << 70)]", &["true", "false"]);
    gives(
        "def rec upto n = if n = 0 then [] else n :: upto (n - 1)
         def main = let n = rand 2 in (n, upto n = upto 1)",
        &["(0, false)", "(1, true)", "(2, false)"],
    );
}

#[test]
fn a_tape_is_a_queue() {
    gives(
        "let t = tape 1000 in presample t; let a = peek t in presample t; let x = rand (1000, t) in let b = peek t in
         rand (999, t); let y = rand (1000, t) in let c = peek t in presample t; (a = Some x, b = Some y, c = None, peek t = c)",
        &["(true, true, true, false)"],
    );
    gives("let t = tape (1 << 80) in presample t; let a = peek t in a = Some (rand (1 << 80, t))", &["true"]);
    gives("let t = tape (-2) in presample t; rand (-5, t); peek t = None", &["true"]);
}

#[test]
fn presampling_fills_each_new_tape() {
    let setup = Setup { options: Options { presample: 2, ..Options::default() }, ..Setup::default() };
    let program =
        parse("let t = tape 1 in flip t; let second = peek t <> None in flip t; (second, peek t = None)");
    setup.expect(&program, 10, &["(true, true)"]);
}

#[test]
fn a_big_constant_outlives_its_program() {
    for engine in ENGINES {
        let (mut machine, program) = (machine(), compile(&parse("100000000000000000000000"), on(engine)));
        let value = machine.run(&program).unwrap();
        drop(program);
        assert_eq!(value.to_value(), Value(vec![Token::Int(10_u128.pow(23).into())]));
    }
}
