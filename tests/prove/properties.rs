//! On random objects and their mutants, the prover, brute force over short contexts and the search never
//! contradict each other. `FLIPCHECK_SEEDS=5000` tries more of them.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use harness::check::{self, Settings, Verdict};
use harness::exact::Budget;
use harness::prove::{Finding, optimum};

use crate::objects::{INTEGERS, Object, Store, TYPE};
use crate::seeds::{Dice, seeds};
use crate::{decide_within, factor, gap_of, relation};

/// Brute force tries every adaptive context of up to this many calls.
const CALLS: u64 = 3;

const STEPS: u64 = 300_000;

type Masses = [BTreeMap<Store, RBig>; 2];

struct BruteForce<'a> {
    objects: [&'a Object; 2],
    factor: RBig,
    known: BTreeMap<(Masses, u64), RBig>,
}

impl BruteForce<'_> {
    /// The best gap against the first object.
    fn gap(objects: [&Object; 2], factor: RBig) -> RBig {
        BruteForce { objects, factor, known: BTreeMap::new() }.best(objects.map(Object::start), CALLS)
    }

    fn best(&mut self, masses: Masses, calls: u64) -> RBig {
        let key = (masses, calls);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let [left, right] =
            key.0.each_ref().map(|masses| masses.values().fold(RBig::ZERO, |sum, mass| sum + mass));
        let mut best = (left - right * &self.factor).max(RBig::ZERO);
        let all = INTEGERS.map(|argument| (0, argument)).into_iter().chain([(1, 0), (1, 1)]);
        for (method, argument) in all.filter(|_| calls > 0) {
            let mut answers: BTreeMap<i64, Masses> = BTreeMap::new();
            for side in 0..2 {
                for (store, mass) in &key.0[side] {
                    for (answer, store, chance) in self.objects[side].call(method, argument, *store) {
                        *answers.entry(answer).or_default()[side].entry(store).or_default() += mass * chance;
                    }
                }
            }
            best = best
                .max(answers.into_values().fold(RBig::ZERO, |sum, next| sum + self.best(next, calls - 1)));
        }
        self.known.entry(key).or_insert(best).clone()
    }
}

fn file(left: &Object, right: &Object, statement: &str) -> String {
    format!("def left =\n{}\ndef right =\n{}\nclaim c : {statement}", left.text(false), right.text(true))
}

/// With neither the prover nor the exact semantics.
fn is_refuted_by_sampling(text: &str) -> bool {
    let document = frontend::load_text("test.flip", text, &[]).unwrap();
    let settings = Settings { exact: false, budget: check::Budget::Samples(20_000), ..Settings::default() };
    matches!(check::check(&document.claims()[0], &settings, &|_| ()).unwrap().verdict, Verdict::Refuted(_))
}

#[test]
fn an_object_is_proved_equivalent_to_its_lazy_spelling() {
    for seed in seeds(60) {
        let object = Object::new(&mut Dice::new(seed));
        let text = file(&object, &object, &format!("left equiv right : {TYPE}"));
        assert!(
            matches!(decide_within(&relation(&text), 10 * STEPS), Finding::Proved(_)),
            "seed {seed}:\n{text}"
        );
    }
}

#[test]
fn mutants_get_no_contradictory_verdicts() {
    let (mut proved, mut refuted, mut sampled) = (0, 0, 0);
    for seed in seeds(150) {
        let dice = &mut Dice::new(seed);
        let original = Object::new(dice);
        let mutant = original.mutant(dice);
        let [left, right] = if dice.one_in(2) { [&original, &mutant] } else { [&mutant, &original] };
        let verb = dice.pick(&["equiv", "refines"]);
        let bound =
            dice.pick(&["", "", "within 1/3", "within 2/3", "within factor 2", "within factor 3/2 plus 1/4"]);
        let text = file(left, right, &format!("left {verb} right : {TYPE} {bound}"));
        eprintln!("(* seed {seed} *)\n{text}");
        let relation = relation(&text);
        let mut short = BruteForce::gap([left, right], factor(&relation));
        if relation.symmetric {
            short = short.max(BruteForce::gap([right, left], factor(&relation)));
        }

        match decide_within(&relation, STEPS) {
            Finding::Proved(_) => {
                proved += 1;
                assert!(!is_refuted_by_sampling(&text), "seed {seed}");
                assert!(short <= relation.slack, "seed {seed}: a short context has a gap of {short}");
            }
            Finding::Distinguished(_) => {
                refuted += 1;
                // A few are enough to show that sampling could have contradicted a proof.
                sampled += usize::from(sampled < 5 && is_refuted_by_sampling(&text));
            }
            Finding::Open { covered_calls, obstacle } => {
                assert!(obstacle.is_none() && (verb, bound) != ("equiv", ""), "seed {seed}: not decided");
                assert!(
                    covered_calls < CALLS || short <= relation.slack,
                    "seed {seed}: {covered_calls} calls"
                );
            }
        }
        let best = optimum(&relation, 0, &Budget::steps(STEPS), None);
        let reached = best.proposal.as_ref().map_or(RBig::ZERO, |context| gap_of(context, &relation));
        assert_eq!(reached, best.gap, "seed {seed}: {:?}", best.proposal);
        assert!(!best.is_optimal || short <= best.gap, "seed {seed}: {short} beats {}", best.gap);
    }
    let count = seeds(150).count();
    assert!(count < 100 || sampled == 5);
    assert!(count < 100 || (5 * proved > count && 5 * refuted > count), "{proved} proved, {refuted} refuted");
}
