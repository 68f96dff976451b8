//! Random matches, against a matcher that tries every value on every pattern.

use frontend::core::Kind;

use crate::seeds::{Dice, seeds};
use crate::{accepted, evaluate, load};

/// A pattern, or with no `Name` a value.
#[derive(Clone, PartialEq)]
enum Tree {
    Name,
    Leaf(&'static str),
    Node(&'static str, Vec<Tree>),
}

enum Shape {
    Leaves(&'static [&'static str]),
    Pair(Box<Shape>, Box<Shape>),
    Option(Box<Shape>),
    List(Box<Shape>),
}

const BOOLS: Shape = Shape::Leaves(&["true", "false"]);
/// No pattern names the last, so it stands for all the other integers.
const INTS: Shape = Shape::Leaves(&["0", "(-1)", "99"]);

impl Shape {
    fn random(dice: &mut Dice, depth: usize) -> Shape {
        let form = dice.below(if depth == 0 { 3 } else { 8 });
        let mut part = || Box::new(Shape::random(dice, depth - 1));
        match form {
            0 | 1 => BOOLS,
            2 => INTS,
            3 => Shape::Option(part()),
            4 => Shape::List(BOOLS.into()),
            _ => Shape::Pair(part(), part()),
        }
    }

    fn written(&self) -> String {
        match self {
            Shape::Leaves(leaves) => if leaves.len() == 2 { "bool" } else { "int" }.into(),
            Shape::Pair(a, b) => format!("({} * {})", a.written(), b.written()),
            Shape::Option(a) => format!("(option {})", a.written()),
            Shape::List(a) => format!("(list {})", a.written()),
        }
    }

    /// Patterns look at no more than two items of a list, so three is as good as any longer length.
    fn values(&self, length: usize) -> Vec<Tree> {
        let pairs = |form, firsts: Vec<Tree>, seconds: Vec<Tree>| {
            let with = |first: &Tree| {
                seconds
                    .iter()
                    .map(|second| Tree::Node(form, vec![first.clone(), second.clone()]))
                    .collect::<Vec<_>>()
            };
            firsts.iter().flat_map(with).collect::<Vec<_>>()
        };
        match self {
            Shape::Leaves(leaves) => leaves.iter().map(|leaf| Tree::Leaf(leaf)).collect(),
            Shape::Pair(a, b) => pairs(",", a.values(3), b.values(3)),
            Shape::Option(a) => a
                .values(3)
                .into_iter()
                .map(|value| Tree::Node("Some", vec![value]))
                .chain([Tree::Leaf("None")])
                .collect(),
            Shape::List(_) if length == 0 => vec![Tree::Leaf("[]")],
            Shape::List(a) => [pairs("::", a.values(3), self.values(length - 1)), self.values(0)].concat(),
        }
    }

    fn pattern(&self, dice: &mut Dice, length: usize) -> Tree {
        match self {
            Shape::Pair(a, b) if !dice.one_in(8) => {
                Tree::Node(",", vec![a.pattern(dice, 2), b.pattern(dice, 2)])
            }
            _ if dice.one_in(3) => Tree::Name,
            Shape::Leaves(leaves) => Tree::Leaf(dice.pick(&leaves[..2])),
            Shape::Option(_) if dice.one_in(3) => Tree::Leaf("None"),
            Shape::Option(a) => Tree::Node("Some", vec![a.pattern(dice, 2)]),
            Shape::List(_) if length == 0 || dice.one_in(3) => Tree::Leaf("[]"),
            Shape::List(a) => Tree::Node("::", vec![a.pattern(dice, 2), self.pattern(dice, length - 1)]),
            Shape::Pair(..) => Tree::Name,
        }
    }
}

impl Tree {
    /// Its names are `x0`, `x1` and so on.
    fn written(&self, names: &mut usize) -> String {
        match self {
            Tree::Name => format!("x{}", std::mem::replace(names, *names + 1)),
            Tree::Leaf(leaf) => leaf.to_string(),
            Tree::Node(form, parts) if parts.len() == 1 => format!("({form} {})", parts[0].written(names)),
            Tree::Node(form, parts) => {
                format!("({} {form} {})", parts[0].written(names), parts[1].written(names))
            }
        }
    }

    fn matches(&self, value: &Tree) -> bool {
        match (self, value) {
            (Tree::Node(_, patterns), Tree::Node(_, values)) => {
                patterns.iter().zip(values).all(|(a, b)| a.matches(b))
            }
            _ => *self == Tree::Name || self == value,
        }
    }
}

#[test]
fn a_match_takes_the_first_branch_that_fits_and_is_refused_if_none_may() {
    let (mut complete, mut refused) = (0, 0);
    for seed in seeds(400) {
        let dice = &mut Dice::new(seed);
        let shape = Shape::Pair(Shape::random(dice, 1).into(), Shape::random(dice, 2).into());
        let values = shape.values(3);
        let mut patterns: Vec<_> = (0..1 + dice.below(7)).map(|_| shape.pattern(dice, 2)).collect();
        patterns.extend(dice.one_in(2).then_some(Tree::Name));
        // A branch gives its number, and puts the value together again from its names.
        let arm = |(number, pattern): (usize, &Tree)| {
            format!("| {0} -> ({number}, {0})\n", pattern.written(&mut 0))
        };
        let arms: String = patterns.iter().enumerate().map(arm).collect();
        let text = format!("def f (v : {}) = match v with\n{arms}end", shape.written());
        let firsts: Option<Vec<_>> =
            values.iter().map(|value| patterns.iter().position(|pattern| pattern.matches(value))).collect();
        match (load(&text), firsts) {
            (Ok(mut document), Some(firsts)) => {
                let cases = values.iter().zip(firsts).step_by(1 + values.len() / 100);
                let checks: String = cases
                    .map(|(value, first)| format!("f {0} = ({first}, {0}) && ", value.written(&mut 0)))
                    .collect();
                assert_eq!(evaluate(&mut document, &(checks + "true")), "true", "{text}");
                complete += 1;
            }
            (Err(error), None) => {
                // The case that it names is one that no branch covers.
                let label = &error.diagnostic.labels[0].1;
                let missing = label
                    .strip_prefix("no branch for ")
                    .unwrap_or_else(|| panic!("{error}"))
                    .trim_matches('`');
                let uncovered =
                    values.iter().filter(|value| !patterns.iter().any(|pattern| pattern.matches(value)));
                let list = |values: Vec<&Tree>| {
                    values.iter().map(|value| value.written(&mut 0) + " :: ").collect::<String>()
                };
                let count = |values| {
                    format!(
                        "length (filter (fun v -> match v with | {missing} -> true | _ -> false end) ({}[]))",
                        list(values)
                    )
                };
                let same = format!("{} = {}", count(values.iter().collect()), count(uncovered.collect()));
                assert_eq!(evaluate(&mut accepted(""), &same), "true", "{error}");
                refused += 1;
            }
            (result, _) => panic!("{text}\n{:?}", result.err().map(|error| error.to_string())),
        }
    }
    assert!(complete > 0 && refused > 0);
}

/// Each branch is `(p | q, x) | (x, r)`, or a part of that, and may have the guard `x <> v`.
#[test]
fn alternatives_and_guards_take_the_first_branch_that_fits_and_bind_from_the_first_side() {
    let (mut complete, mut refused) = (0, 0);
    for seed in seeds(200) {
        let dice = &mut Dice::new(seed);
        let shape = Shape::random(dice, 1);
        let values = shape.values(3);
        let (mut arms, mut text) =
            (Vec::new(), format!("def f (v : {0} * {0}) = match v with\n", shape.written()));
        for number in 0..1 + dice.below(6) {
            let firsts: Vec<_> = (0..1 + dice.below(2)).map(|_| shape.pattern(dice, 2)).collect();
            let second = dice.one_in(2).then(|| shape.pattern(dice, 2));
            let barred = dice.one_in(3).then(|| &values[dice.below(values.len())]);
            let blank = |tree: &Tree| {
                (0..4).fold(tree.written(&mut 0), |text, n| text.replace(&format!("x{n}"), "_"))
            };
            text += &format!("| ({}), x", firsts.iter().map(blank).collect::<Vec<_>>().join(" | "));
            text.extend(second.iter().map(|pattern| format!(" | x, {}", blank(pattern))));
            text.extend(barred.map(|value| format!(" when x <> {}", value.written(&mut 0))));
            text += &format!(" -> ({number}, x)\n");
            arms.push((firsts, second, barred));
        }
        let take = |a: &Tree, b: &Tree, has_guards: bool| {
            arms.iter().enumerate().find_map(|(number, (firsts, second, barred))| {
                let bound = firsts.iter().any(|pattern| pattern.matches(a)).then_some(b);
                let bound = bound.or(second.as_ref().filter(|pattern| pattern.matches(b)).map(|_| a))?;
                let is_taken = barred.is_none_or(|barred| has_guards && bound != barred);
                is_taken.then(|| format!("({number}, {})", bound.written(&mut 0)))
            })
        };
        let pairs = || values.iter().flat_map(|a| values.iter().map(move |b| (a, b)));
        let is_covered = pairs().all(|(a, b)| take(a, b, false).is_some());
        match load(&format!("{text}end")) {
            Ok(mut document) if is_covered => {
                let check = |(a, b): (&Tree, &Tree)| {
                    format!(
                        "f ({}, {}) = {} && ",
                        a.written(&mut 0),
                        b.written(&mut 0),
                        take(a, b, true).unwrap()
                    )
                };
                assert_eq!(
                    evaluate(&mut document, &(pairs().map(check).collect::<String>() + "true")),
                    "true",
                    "{text}"
                );
                complete += 1;
            }
            Err(error) if !is_covered && error.diagnostic.title.contains("not exhaustive") => refused += 1,
            result => panic!("{text}\n{:?}", result.err().map(|error| error.to_string())),
        }
    }
    assert!(complete > 0 && refused > 0);
}

#[test]
fn a_match_compiles_to_linear_size_and_keeps_the_place_of_each_branch() {
    // A decision tree for these rows has 2^20 leaves.
    let row = |number: usize| {
        let cells: Vec<_> = (0..40).map(|column| if column % 20 == number { "true" } else { "_" }).collect();
        format!("| ({}) -> rand {number} + rand 1 + rand 2\n", cells.join(", "))
    };
    let rows: String = (0..20).map(row).collect();
    let mut document =
        accepted(&format!("def f v = match v with\n{rows}| _ -> rand 20 + rand 1 + rand 2 end"));
    let (program, _) = document.expression("f").unwrap();
    assert!(program.expr.descendants().count() < 20 * 40 * 10);
    let branches = program.expr.descendants().filter(|expr| matches!(expr.kind(), Kind::If(..)));
    let places: Vec<_> = branches
        .flat_map(|expr| expr.children().skip(1))
        .filter_map(|arm| document.sources().text(arm.span()))
        .collect();
    assert!(
        (0..=20).all(|number| places.contains(&&*format!("rand {number} + rand 1 + rand 2"))),
        "{places:?}"
    );
}
