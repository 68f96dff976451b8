//! `get` has an index beside the list. With checks on it is the prelude's own walk, so `gives` compares the two.

use harness::{Halt, Limits};

use crate::support::{Setup, gives, parse};

/// Says whether `get` always agreed with `lookup`, over random steps on keys that `key` makes.
fn agrees(key: &str, steps: &str) -> String {
    format!(
        "let m = new_map () in let saved = ref [] in let right = ref true in
         let key () = let n = rand 150 in {key} in
         for_each 1 400 (fun i ->
           (let step = rand 99 in {steps});
           let k = key () in right := !right && get m k = lookup k !m);
         !right"
    )
}

#[test]
fn an_index_gives_what_the_list_would() {
    let only_sets = "repeat (step % 4) (fun () -> set m (key ()) (i + rand 9))";
    let anything = "
        if step < 2 then saved := !m
        else if step < 4 then m := !saved
        else if step < 5 then m := reverse !m
        else if step < 6 then m := []
        else if step < 12 then m := match !m with | [] -> [] | _ :: rest -> rest end
        else if step < 20 then m := (key (), -i) :: !m
        else repeat (step % 3) (fun () -> set m (key ()) i)";
    for key in ["n - 70", "n << 56", "(n - 70) * (1 << 300) + 1"] {
        for steps in [only_sets, anything] {
            Setup::default().expect(&parse(&agrees(key, steps)), 5, &["true"]);
        }
    }
}

#[test]
fn a_map_is_still_a_reference_to_a_list() {
    let filled =
        "let m = new_map () in for_each 1 50 (fun k -> set m k k); repeat (rand 30) (fun () -> get m 0);";
    gives(&format!("{filled} set m 7 0; (length !m, get m 7, get m 51)"), &["(51, inr 0, inl ())"]);
    gives(
        &format!("{filled} let other = ref !m in set other 7 0; (get m 7, (m, 1) = (other, 1))"),
        &["(inr 7, false)"],
    );
    gives("def get m k = 5 def main = get (new_map ()) 1", &["5"]);
    gives(
        "get (ref (if flip () then [(1, true), (2, false)] else [(2, true)])) 2",
        &["inr false", "inr true"],
    );
}

fn within(limits: Limits, source: &str) -> Result<String, Halt> {
    let runs = Setup { limits, ..Setup::default() }.runs(&parse(source), 1);
    runs[0].outcome.clone().map(|value| value.show(None))
}

#[test]
fn fuel_and_memory_grow_with_the_number_of_operations() {
    let limits = Limits { fuel: 400_000, memory: 1 << 24 };
    for key in ["k", "k << 40", "k << 100"] {
        let source = format!(
            "let m = new_map () in let found = ref 0 in
             for_each 1 30000 (fun k -> set m ({key}) k);
             for_each 1 60000 (fun k -> let k = 60001 - k in if get m ({key}) = None then () else found := !found + 1);
             !found"
        );
        assert_eq!(within(limits, &source), Ok("30000".into()), "{key}");
    }
}

#[test]
fn assigning_all_the_time_costs_no_more_than_the_list() {
    let entries = "let xs = map (fun k -> (k, k)) (range 1 2000) in let m = ref xs in";
    let pops = "fold_left (fun n (k, _) -> m := (match !m with | _ :: r -> r | [] -> [] end); n + length (match get m (k + 20) with | Some _ -> [1] | None -> [] end)) 0 xs";
    assert_eq!(
        within(Limits { fuel: 100_000, memory: 1 << 20 }, &format!("{entries} {pops}")),
        Ok("1980".into())
    );
    let swaps = "let ys = reverse xs in let n = ref 0 in
        for_each 1 200 (fun i -> m := (if i % 2 = 0 then xs else ys); if get m 0 = None then n := !n + 1 else ()); !n";
    assert_eq!(
        within(Limits { fuel: 1 << 20, memory: 1 << 19 }, &format!("{entries} {swaps}")),
        Ok("200".into())
    );
}

#[test]
fn a_copy_that_is_read_a_few_times_gets_no_table() {
    let source = "let base = new_map () in let misses = ref 0 in for_each 1 100 (fun k -> set base k k);
        repeat 5000 (fun () ->
          let m = ref !base in for_each (-2) 2 (fun k -> if get m k = None then misses := !misses + 1 else ()));
        !misses";
    assert_eq!(within(Limits { fuel: 1 << 22, memory: 1 << 19 }, source), Ok("15000".into()));
}
