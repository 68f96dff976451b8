//! What the first release wrote must still open, and what it read must still mean the same.

use serde_json::Value;

use crate::QUICK;
use crate::cli::{Output, Scratch};

/// Runs in a copy of the stored folder.
fn run(arguments: &str) -> Output {
    Scratch::new().shell(&format!("cp -r \"$ROOT\"/tests/cli/release-0.1/* . && flipcheck {arguments}"))
}

fn stored(name: &str) -> Value {
    Scratch::new().shell(&format!("cat \"$ROOT\"/tests/cli/release-0.1/{name}")).json()
}

/// Fails unless `new` has all that `old` has, apart from the version.
#[track_caller]
fn assert_extends(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => old
            .iter()
            .filter(|(field, _)| *field != "version")
            .for_each(|(field, old)| assert_extends(&new[field], old, &format!("{path}.{field}"))),
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            new.iter().zip(old).for_each(|(new, old)| assert_extends(new, old, path))
        }
        _ => assert_eq!(new, old, "{path}"),
    }
}

fn verdicts(result: &Value) -> Vec<&str> {
    result["claims"].as_array().unwrap().iter().map(|claim| claim["verdict"].as_str().unwrap()).collect()
}

#[test]
fn its_results_are_read_whole_and_drawn() {
    for name in ["check.json", "sample.json"] {
        assert_extends(&run(&format!("merge {name} --json")).json(), &stored(name), name);
        run(&format!("merge {name} --html page.html; cat page.html")).prints("seed 1").prints("</html>");
    }
}

#[test]
fn its_shards_merge() {
    let sample = run("merge sample-*.json --json").exits(0).json();
    assert_eq!(sample["outcomes"], stored("sample.json")["outcomes"]);
    let check = run("merge check-*.json --json").exits(1).json();
    assert_eq!(verdicts(&check), verdicts(&stored("check-0.json")));
}

#[test]
fn its_witnesses_are_refuted_again() {
    let result = run(&format!("check witnesses/*.flip {QUICK} --json")).exits(0).json();
    assert_eq!(verdicts(&result), ["refuted"; 4]);
}

#[test]
fn its_claims_are_refuted_exactly_where_they_were() {
    let result = run(&format!("check claims.flip lemmas.v {QUICK} --fuel 1e4 --set n=5 --json")).json();
    let refuted =
        |result: &Value| verdicts(result).iter().map(|verdict| *verdict == "refuted").collect::<Vec<_>>();
    assert_eq!(refuted(&result), refuted(&stored("check.json")));
}
