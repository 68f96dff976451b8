//! What a claim says, once it has been read.

use frontend::claim::{Relation, Statement};

use crate::{accepted, refusal, rows};

fn statement(text: &str) -> Statement {
    accepted(text).claims()[0].instances.as_ref().unwrap()[0].statement.clone()
}

fn relation(text: &str) -> Relation {
    let Statement::Relation(relation) = statement(text) else { panic!("not a relation") };
    relation
}

#[test]
fn bounds_are_exact() {
    for (bound, expected) in rows(
        "1/3 + 1/6               ==> 1/2
         0.1 * (n - -1)          ==> 4/5
         n * (n - 1) / 2 / 1_000 ==> 21/1000
         2.5e-3                  ==> 1/400
         1 / (1 << n)            ==> 1/128
         3 * 2^-n                ==> 3/128
         1 + -2^-2               ==> 3/4
         (2/3)^2^2 / (-2)^-2     ==> 64/81",
    ) {
        let text = format!("param m = 3 param n = 2 * m + 1 claim c : 1 ≾ 1 : int within {bound}");
        assert_eq!(relation(&text).slack.to_string(), expected);
    }
}

#[test]
fn an_open_claim_is_one_about_functions() {
    let claim = relation("def p f = [f 1 (ref 2)] claim c (n : nat) (r : ref _) : n + !r ≃ !r : _ using p");
    assert_eq!(claim.ty.to_string(), "nat -> ref int -> int");
    assert_eq!(claim.using[0].result.to_string(), "list int");
    assert!(claim.symmetric);
}

#[test]
fn a_context_is_closed_and_takes_no_ghost_step() {
    let claim = relation("def p t = flip t def hidden = 1 claim c : tape 1 equiv tape 1 : tape using p");
    let refusal = |text| frontend::context(text, &claim).err().map(|error| error.diagnostic.title);
    assert_eq!(refusal("fun t -> if p t then () else diverge ()"), None);
    assert_eq!(refusal("fun t -> hidden; ()").unwrap(), "unknown name `hidden`");
    assert_eq!(refusal("fun t -> length []; ()").unwrap(), "unknown name `length`");
    assert_eq!(refusal("fun t -> presample t").unwrap(), "a context cannot use `presample` or `peek`");
    assert_eq!(refusal("fun t -> p t").unwrap(), "mismatched types");
}

#[test]
fn the_words_of_a_factor_are_still_names() {
    for (bound, expected) in rows(
        "factor 3/2                       ==> 3/2 and 0
         factor 2 plus 1/4                ==> 2 and 1/4
         factor exp(0) plus 2^-3          ==> 1 and 1/8
         factor factor plus plus / 100    ==> 2 and 3/100
         factor plus * (exp) plus 1 / exp ==> 15 and 1/5
         factor / 10                      ==> none and 1/5
         factor - 1/2                     ==> none and 3/2",
    ) {
        let params = "param factor = 2 param plus = 3 param exp = 5";
        let claim = relation(&format!("{params} claim c : 1 ≾ 1 : int within {bound}\ndef f = abs plus"));
        let factor = claim.factor.map_or("none".into(), |factor| factor.low.to_string());
        assert_eq!(format!("{factor} and {}", claim.slack), expected);
    }
}

#[test]
fn an_irrational_factor_lies_between_its_bounds() {
    let factor = relation("claim c : 1 ≾ 1 : int within factor exp(2 * 0.5)").factor.unwrap();
    assert!(factor.low < factor.high && factor.text == "exp(2 * 0.5)");
    assert_eq!([factor.low, factor.high].map(|bound| bound.to_f64().value()), [std::f64::consts::E; 2]);
}

#[test]
fn the_variables_of_a_forall_come_before_the_binders() {
    let claim = relation(
        "def p f = f true + 1
         claim c (b : bool) : forall (m n : nat). ∀ (x, y : int * _). m + x refines n + y : int using p",
    );
    let variables: Vec<_> = claim.forall.iter().map(|it| format!("{} : {}", it.name, it.ty)).collect();
    assert_eq!(variables, ["m : nat", "n : nat", "x, y : int * int"]);
    assert_eq!(claim.result_type().to_string(), "bool -> int");
}

#[test]
fn a_probability_takes_a_forall_and_a_tolerance() {
    let text = "claim c : forall (xs : list bool). Pr[rand (length xs) = 0] = 0.5 within 2^-6";
    let Statement::Probability(claim) = statement(text) else { panic!("not a probability") };
    assert_eq!([claim.forall[0].ty.to_string(), claim.tolerance.to_string()], ["list bool", "1/64"]);
}

#[test]
fn the_witness_of_a_forall_binds_its_variables() {
    let document = accepted(
        "type row = list int
         claim c : forall (xs : row) (n : int). (sum xs) + n equiv 0 : int within factor 2",
    );
    let text = document.witness_file(&document.claims()[0], 0, &["[1, -2]", "-3"], "fun _ -> ()");
    let bound = "let (xs : row) = [1, -2] in let (n : int) = -3 in";
    assert!(
        text.contains(&format!("c : ({bound} (sum xs) + n) equiv ({bound} 0) : int within factor 2")),
        "{text}"
    );
    assert!(relation(&text).forall.is_empty());
}

#[test]
fn a_bad_claim_is_refused_with_its_cause() {
    for (claim, cause) in rows(
        ": 1 ≾ 1 : int within factor 0.99               ==> a factor cannot be below 1
         : 1 ≾ 1 : int within factor exp(-1)            ==> a factor cannot be below 1
         : 1 ≾ 1 : int within factor -2                 ==> a factor is a number from 1 up
         : 1 ≾ 1 : int within factor exp(1e9)           ==> this factor is too large
         : 1 ≾ 1 : int within factor 2^513              ==> this factor is too large
         : 1 ≾ 1 : int within factor 2 * exp(1)         ==> `exp` can only be the whole of a factor
         : 1 ≾ 1 : int within factor 2 plus -1          ==> expected at least 0, found -1
         : 1 ≾ 1 : int within 2^0.5                     ==> an exponent must be an integer
         : 1 ≾ 1 : int within 0^-1                      ==> a negative power of 0
         : 1 ≾ 1 : int within 3^3^3^3                   ==> this constant is out of range
         : forall (f : int -> int). f 1 ≾ 1 : int       ==> expected a first-order type, found `int -> int`
         : forall (r : list (ref int)). Pr[true] = 1    ==> ranges over first-order values only
         : forall x. x ≾ 1 : int                        ==> expected a variable with its type
         : forall (x : int) x ≾ 1 : int                 ==> expected `.`
         (x : int) : forall (x : int). x ≾ 1 : int      ==> `x` is bound twice
         : forall (n : nat). Pr[rand n = 0] = 1 / n     ==> `n` is not a param
         : Pr[true] <= 1 within 0.1                     ==> only `Pr[e] = q` takes a tolerance
         : Pr[true] = 1 within -0.1                     ==> expected at least 0",
    ) {
        let message = refusal(&format!("claim c {claim}"));
        assert!(message.contains(cause), "{message}");
    }
}
