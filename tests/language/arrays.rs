//! The types of arrays. What they do is in `tests/engines`.

use crate::{accepted, evaluate, refusal};

#[test]
fn an_array_is_invariant_has_no_equality_and_stays_out_of_claims() {
    for (text, cause) in [
        ("def f (a : array nat) = (a : array int)", "nat"),
        ("def f (a : array nat) = a.(0) := -1", "nat"),
        ("def main = array_make 1 0 = array_make 1 0", "arrays cannot be compared"),
        ("def main = fst (array_make 1 0)", "array"),
        ("def main = (1, ref 0).(0)", "array"),
        ("def main = (array_make 1 0).(true)", "bool"),
        ("def f (a : array int) = a.(0", "`a.(i)`"),
        ("claim c : (fun a -> a.(0)) equiv (fun _ -> 0) : array int -> int", "an array cannot be part"),
        ("claim c : array_make 1 0 equiv array_make 1 0 : _", "an array cannot be part"),
        ("claim c : forall (a : array int). Pr[true] = 1", "first-order"),
    ] {
        assert!(refusal(text).contains(cause), "{text}\n{}", refusal(text));
    }
}

#[test]
fn the_names_are_not_reserved() {
    let mut document = accepted("type array = int def array_get array = array + 1 def first a = a.(0)");
    assert_eq!(evaluate(&mut document, "(array_get (1 : array), first (array_make 1 true))"), "(2, true)");
}
