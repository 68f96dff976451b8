//! What `couple` prints.

use super::distribution::label;
use super::number::{self, counted, estimate};
use super::style::Align::{Left, Right};
use super::style::{BAD, DIM, DOUBTFUL, GOOD, heading, paint, table};
use crate::results::Limit;
use crate::results::check::Verdict;
use crate::results::couple::{Couple, Flaw, Joint, Obstacle, Pair};
use crate::results::distribution::Fraction;

const MOST_PAIRS: usize = 256;
const MOST_VALUES: usize = 12;

pub fn couple(couple: &Couple) -> String {
    let kind = if couple.partial { "left-partial coupling" } else { "coupling" };
    match (&couple.joint, &couple.obstacle, couple.limit) {
        (_, _, Some(limit)) => unknown(limit, couple),
        (Some(checked), ..) => joint(checked, kind, couple.interrupted),
        (_, Some(found), _) => format!("{}\n{}", paint(BAD, format!("No {kind} exists.")), obstacle(found)),
        _ => format!("{}{}", paint(GOOD, format!("A {kind} exists")), pairs(couple)),
    }
}

fn unknown(limit: Limit, couple: &Couple) -> String {
    let cause = match limit {
        _ if couple.interrupted => "interrupted".into(),
        _ if couple.is_tight => super::tightness(),
        _ => super::raise(limit).into(),
    };
    format!("{}: the unresolved part could change the answer ({cause}).\n", paint(DOUBTFUL, "unknown"))
}

fn pairs(couple: &Couple) -> String {
    if couple.coupling.is_empty() {
        return ": the empty one, as there is no value to match.\n".into();
    }
    let (shape, arrow) = if couple.bijection { (", and it is a bijection", "↦") } else { ("", "~") };
    let row =
        |pair: &Pair| vec![label(&pair.left), arrow.into(), label(&pair.right), mass(&pair.probability)];
    let mut rows = vec![heading(&["left", "", "right", "probability"])];
    rows.extend(couple.coupling.iter().take(MOST_PAIRS).map(row));
    let mut out = format!("{shape}.\n\n{}", table(&[Left, Left, Left, Right], &rows));
    if let Some(more @ 1..) = couple.coupling.len().checked_sub(MOST_PAIRS) {
        out += &format!("and {}; --json lists them all\n", counted(more as u64, "more pair"));
    }
    out
}

fn obstacle(obstacle: &Obstacle) -> String {
    let (side, other) = (obstacle.side.name(), obstacle.side.other().name());
    let (has, related_has) = (mass(&obstacle.probability), mass(&obstacle.related_probability));
    let related = match obstacle.related.len() {
        0 => format!("but nothing that the {other} side was seen to give is related to that"),
        _ => format!("but on the {other} only {} is related to that", set(&obstacle.related)),
    };
    format!(
        "  On the {side}, {} has probability {has},\n  {related}, which leaves at most {related_has}.\n",
        set(&obstacle.outcomes)
    )
}

fn joint(joint: &Joint, kind: &str, interrupted: bool) -> String {
    let (style, finding) = match joint.verdict {
        Verdict::Proved => (GOOD, format!("the joint program is a {kind}")),
        Verdict::Refuted => (BAD, format!("the joint program is not a {kind}")),
        _ => (GOOD, "no fault in the marginals or the relation".into()),
    };
    let mut out = format!("{}: {finding}.\n", paint(style, super::check::word(joint.verdict)));
    out.extend(joint.flaws.iter().take(MOST_VALUES).map(|found| format!("  {}\n", flaw(found))));
    out += &format!("  It gives a related pair with probability {}.\n", estimate(&joint.related));
    let method = match joint.samples {
        0 => "by exact computation".into(),
        runs => {
            format!("{}, seed {}, alpha {}", counted(runs, "run"), joint.seed, number::plain(joint.alpha))
        }
    };
    format!("{out}{}{}\n", if interrupted { "Interrupted.\n" } else { "" }, paint(DIM, method))
}

fn flaw(flaw: &Flaw) -> String {
    match flaw {
        Flaw::Marginal { side, value, or_less, joint, program } => format!(
            "Its {side} half is {}{} with probability {}, but the {side} program with {}.",
            label(value),
            if *or_less { " or less" } else { "" },
            estimate(joint),
            estimate(program),
            side = side.name(),
        ),
        Flaw::Unrelated { left, right, probability } => format!(
            "It gives the unrelated pair ({}, {}) with probability {}.",
            label(left),
            label(right),
            estimate(probability)
        ),
    }
}

fn mass(mass: &Fraction) -> String {
    number::fraction(&mass.0)
}

fn set(values: &[String]) -> String {
    let mut shown: Vec<String> = values.iter().take(MOST_VALUES).map(|value| label(value)).collect();
    if values.len() > MOST_VALUES {
        shown.push(format!("and {} more", values.len() - MOST_VALUES));
    }
    format!("{{{}}}", shown.join(", "))
}
