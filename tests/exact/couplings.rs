//! Finding couplings, and what rules them out.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use frontend::value::Value;
use harness::couple::{self, Answer, Error, Found, Options};
use harness::exact::{Budget, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::program;

fn find(left: &str, right: &str, relation: Option<&str>, partial: bool) -> Result<Found, Error> {
    let options = Options { partial, presample: 0, budget: Budget::steps(2_000_000) };
    couple::find(&program(left), &program(right), relation.map(program).as_ref(), &options)
}

fn answer(left: &str, right: &str, relation: Option<&str>, partial: bool) -> String {
    let set = |values: &[Value]| values.iter().map(|value| value.show(None)).collect::<Vec<_>>().join(" ");
    match find(left, right, relation, partial).unwrap().answer {
        Answer::Exists(coupling) => {
            let pair =
                |(a, b, mass): &(Value, Value, RBig)| format!(" {}~{}:{mass}", a.show(None), b.show(None));
            let pairs: String = coupling.pairs.iter().map(pair).collect();
            format!("{}{pairs}", if coupling.bijection { "bijection" } else { "coupling" })
        }
        Answer::Impossible(no) => {
            format!(
                "{:?} {{{}}} {} > {{{}}} {}",
                no.side,
                set(&no.outcomes),
                no.mass,
                set(&no.related),
                no.related_mass
            )
        }
        Answer::Unknown(_) => "unknown".into(),
    }
}

#[test]
fn a_bijection_is_preferred() {
    assert_eq!(
        answer("flip ()", "flip ()", Some("fun (a, b) -> a <> (b : bool)"), false),
        "bijection false~true:1/2 true~false:1/2"
    );
    let (left, right) = ("rand 2 = 0", "rand 2 > 0");
    assert_eq!(answer(left, right, Some("fun _ -> true"), false), "bijection false~true:2/3 true~false:1/3");
}

#[test]
fn mass_is_split_where_it_must_be() {
    let found = answer("flip ()", "flip () || flip ()", Some("fun (a, b) -> b || not a"), false);
    assert_eq!(found, "coupling false~false:1/4 false~true:1/4 true~true:1/2");
}

#[test]
fn an_obstacle_is_the_smallest_set_with_the_largest_excess() {
    assert_eq!(answer("flip () || flip ()", "flip ()", None, false), "Left {true} 3/4 > {true} 1/2");
    assert_eq!(answer("rand 3", "rand 1", Some("fun (a, b) -> a <= b"), false), "Left {2 3} 1/2 > {} 0");
}

#[test]
fn only_the_left_may_fall_short() {
    let lossy = "flip () || diverge ()";
    assert_eq!(answer(lossy, "flip ()", None, true), "bijection true~true:1/2");
    assert_eq!(answer(lossy, "flip ()", None, false), "Right {false} 1/2 > {} 0");
    assert_eq!(answer("flip ()", lossy, None, true), "Left {false} 1/2 > {} 0");
}

#[test]
fn unresolved_mass_decides_nothing() {
    let vague = "if rand 3 = 0 then 1 << (1 << 40) > 0 else flip ()";
    assert_eq!(answer(vague, "flip ()", None, false), "unknown");
    assert_eq!(answer(vague, "flip ()", None, true), "unknown");
    assert_eq!(answer("flip ()", vague, None, true), "unknown");
    assert_eq!(answer("true", vague, None, true), "Left {true} 1 > {true} 5/8");
    assert_eq!(answer("rand 3 = 0 || diverge ()", vague, None, true), "bijection true~true:1/4");
}

#[test]
fn a_relation_must_be_a_function_on_data() {
    let error = |left, relation| find(left, "1", Some(relation), false).unwrap_err().to_string();
    assert_eq!(error("0", "fun _ -> flip ()"), "the relation draws a random number on (0, 1)");
    assert_eq!(error("0", "fun _ -> diverge ()"), "the relation gives neither true nor false on (0, 1)");
    assert!(error("ref 0", "fun _ -> true").starts_with("the outcome <ref> cannot be coupled"));
}

/// Strassen's theorem: a left-partial coupling exists just when no set of outcomes outweighs its relatives.
#[test]
fn random_instances_agree_with_every_subset() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut below = |bound: u32| random.next_u32() % bound;
    let mut existing = 0;
    for _ in 0..200 {
        let [left, right] = [(); 2].map(|()| (0..12).map(|_| below(6)).collect::<Vec<_>>());
        let pairs: Vec<_> = (0..36).filter(|_| below(2) == 0).collect();
        let weight =
            |side: &[u32], keep: &dyn Fn(u32) -> bool| side.iter().filter(|&&value| keep(value)).count();
        let is_possible = (0..64u32).all(|set| {
            let is_related = |b| (0..6).any(|a| set >> a & 1 == 1 && pairs.contains(&(6 * a + b)));
            weight(&left, &|a| set >> a & 1 == 1) <= weight(&right, &is_related)
        });
        let [left, right] = [left, right].map(|side| format!("nth {side:?} (rand 11)"));
        let relation = format!("fun (a, b) -> member (6 * a + b) {pairs:?}");
        let found = find(&left, &right, Some(&relation), false).unwrap();
        let number = |value: &Value| value.show(None).parse::<u32>().unwrap();
        match found.answer {
            Answer::Exists(coupling) => {
                assert!(
                    is_possible
                        && coupling
                            .pairs
                            .iter()
                            .all(|(a, b, _)| pairs.contains(&(6 * number(a) + number(b))))
                );
                assert_marginal(&found.left, coupling.pairs.iter().map(|(a, _, mass)| (a, mass)));
                assert_marginal(&found.right, coupling.pairs.iter().map(|(_, b, mass)| (b, mass)));
                existing += 1;
            }
            Answer::Impossible(no) => {
                let mass = |of: &Distribution, set: &[Value]| {
                    set.iter().fold(RBig::ZERO, |sum, v| sum + of.probability(v))
                };
                let is_related =
                    |b: &&Value| no.outcomes.iter().any(|a| pairs.contains(&(6 * number(a) + number(b))));
                assert!(found.right.outcomes.iter().map(|(b, _)| b).filter(is_related).eq(&no.related));
                assert_eq!(
                    (mass(&found.left, &no.outcomes), mass(&found.right, &no.related)),
                    (no.mass.clone(), no.related_mass.clone())
                );
                assert!(!is_possible && no.mass > no.related_mass);
            }
            Answer::Unknown(why) => panic!("{why}"),
        }
    }
    assert!((20..180).contains(&existing), "{existing}");
}

fn assert_marginal<'a>(expected: &Distribution, parts: impl Iterator<Item = (&'a Value, &'a RBig)>) {
    let mut sums = BTreeMap::<Value, RBig>::new();
    parts.for_each(|(value, mass)| *sums.entry(value.clone()).or_default() += mass);
    assert_eq!(sums.into_iter().collect::<Vec<_>>(), expected.outcomes);
}
