//! The report of `check`. The page that `--html` writes uses the same words.

use dashu_ratio::RBig;
use harness::check::{Example, Fault};
use harness::prove::Method;

use super::details::{self, Detail, code, prose};
use super::number::{self, counted, duration, rational};
use super::style::{BAD, DIM, DOUBTFUL, GOOD, excerpt, pad, paint, printable, width};
use super::{Files, skipped, work};
use crate::results::check::{Check, Claim, Expected, Proof, Status, Terms, Verdict};
use crate::results::{Estimate, Heading, Limit, Witness};

/// Longer names do not push the other lines' verdicts to the right.
const LONG_NAME: usize = 32;
const MOST_BRANCHES: usize = 5;

/// A longer value is cut. JSON has all of it.
const LONG_VALUE: usize = 200;

/// What a survivor does not say.
pub const SURVIVAL: &str =
    "`survived` is not a proof, nor a bound: what was not tried may still show a difference.";

/// Lays out claims one at a time, as their verdicts come.
pub struct Layout {
    name_width: usize,
    files: Files,
    /// The params that take several values.
    swept: Vec<String>,
    /// Whether skipped statements wait for the end.
    groups_skipped: bool,
}

/// All the claims, and the summary.
pub fn whole(check: &Check) -> String {
    let skipped = check.claims.iter().filter(|claim| claim.verdict == Verdict::Skipped).count();
    let mut layout = Layout::new(check.claims.iter().map(|claim| &claim.heading), skipped);
    check.claims.iter().map(|claim| layout.claim(claim)).collect::<String>() + &layout.end(check)
}

impl Layout {
    /// `skipped` is how many of the claims are known to be.
    pub fn new<'a>(headings: impl IntoIterator<Item = &'a Heading> + Clone, skipped: usize) -> Layout {
        let groups_skipped = skipped > skipped::MOST_IN_PLACE;
        let mut layout = Layout {
            name_width: 0,
            files: Files::default(),
            swept: super::swept(headings.clone()),
            groups_skipped,
        };
        let widths = headings.into_iter().map(|heading| width(&layout.title(heading)));
        layout.name_width = widths.filter(|&width| width <= LONG_NAME).max().unwrap_or(0);
        layout
    }

    pub fn title(&self, heading: &Heading) -> String {
        super::title(heading, &self.swept)
    }

    /// What follows the last claim.
    pub fn end(&self, check: &Check) -> String {
        (if self.groups_skipped { skipped::groups(&check.claims) } else { String::new() }) + &summary(check)
    }

    pub fn claim(&mut self, claim: &Claim) -> String {
        if self.groups_skipped && claim.verdict == Verdict::Skipped {
            return String::new();
        }
        let file = self.files.heading(&claim.heading.file);
        let (style, mark) = match claim.status() {
            Status::Expected => (GOOD, "ok  "),
            Status::Unexpected => (BAD, "FAIL"),
            Status::Inconclusive => (DOUBTFUL, "?   "),
            Status::Open => (DIM, "-   "),
        };
        let name = pad(&printable(&self.title(&claim.heading)), self.name_width);
        let verdict = pad(&paint(style, word(claim.verdict)), "survived".len());
        let (mark, headline) = (paint(style, mark), printable(&headline(claim)));
        format!("{file}  {mark}  {name}  {verdict}  {headline}\n{}", details::lines(&facts(claim)))
    }
}

fn summary(check: &Check) -> String {
    let style = match worst(check) {
        Status::Unexpected => BAD,
        Status::Expected => GOOD.bold(),
        _ => DOUBTFUL.bold(),
    };
    let gap = if check.claims.is_empty() { "" } else { "\n" };
    let has_survivor = check.claims.iter().any(|claim| claim.verdict == Verdict::Survived);
    let caveat = if has_survivor { format!("{SURVIVAL}\n") } else { String::new() };
    let (conclusion, footer) = (paint(style, conclusion(check)), paint(DIM, footer(check)));
    format!("{gap}{} {conclusion}\n{caveat}{footer}\n", tally(check))
}

pub fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Refuted => "refuted",
        Verdict::Survived => "survived",
        Verdict::Inconclusive => "inconclusive",
        Verdict::Skipped => "skipped",
    }
}

/// What follows the verdict on its line.
pub fn headline(claim: &Claim) -> String {
    // The values tried for a `Pr` claim are counted as contexts, but it has none.
    let work = work(if claim.terms.claimed.is_some() { 0 } else { claim.contexts }, claim.samples);
    let finding = match claim.verdict {
        Verdict::Skipped => return claim.reason.clone().unwrap_or_default(),
        Verdict::Proved if claim.vacuous => "vacuously: nothing can exceed its bound".into(),
        Verdict::Proved if let Some(method) = method_on_traces(claim) => {
            format!("for every context, by {method}")
        }
        Verdict::Proved | Verdict::Refuted if claim.is_exact() => "by exact computation".into(),
        Verdict::Refuted if !claim.is_sampled() => "by exact bounds".into(),
        Verdict::Proved | Verdict::Refuted => format!("by sampling ({work})"),
        Verdict::Inconclusive => format!("after {work}"),
        Verdict::Survived => survival(claim, &work),
    };
    let remark = match (claim.status(), claim.expected, claim.proof) {
        (Status::Open, ..) => "; interrupted",
        (Status::Expected, Expected::Fail, _) => ", as expected",
        (Status::Unexpected, Expected::Fail, _) => "; but it was expected to be false",
        (.., Some(Proof::Admitted)) => "; its proof is admitted",
        (.., Some(Proof::Aborted)) => "; its proof is aborted",
        _ => "",
    };
    finding + remark
}

/// The method of a proof about functions.
fn method_on_traces(claim: &Claim) -> Option<&str> {
    let on_traces = [Method::TraceEquivalence, Method::TraceInclusion, Method::BestGap].map(Method::name);
    claim.method.as_deref().filter(|method| on_traces.contains(method))
}

/// What was tried. It gives no size of gap: a context that was not tried may have any.
fn survival(claim: &Claim, work: &str) -> String {
    let difference = match &claim.terms {
        Terms { claimed: Some(_), .. } => "difference from the claim",
        Terms { within: None, factor: None, .. } => "difference",
        _ => "difference beyond the bound",
    };
    match claim.instances.len() as u64 {
        0 if claim.each_instance_proved => {
            format!("no {difference} was found in the instance that was tried, which was proved")
        }
        0 => format!("no {difference} was found in {work}"),
        instances if claim.each_instance_proved => {
            format!(
                "no {difference} was found in {}, each of which was proved",
                counted(instances, "instance")
            )
        }
        instances => format!("no {difference} was found in {}, with {work}", counted(instances, "instance")),
    }
}

pub fn facts(claim: &Claim) -> Vec<Detail> {
    let mut details = Vec::from_iter(details::instances(&claim.instances));
    details.extend(details::given(&claim.given));
    let covered =
        |calls| prose("covered", format!("holds for every context of up to {}", counted(calls, "call")));
    details.extend(claim.covered_calls.map(covered));
    if let Some(witness) = &claim.witness {
        details.extend(details::context(witness).into_iter().chain(evidence(witness, &claim.terms)));
        details.extend(details::saved(witness));
    }
    if let Some(probability) = probability(claim) {
        details.extend(claim.terms.event.iter().map(|event| prose("event", event.clone())));
        details.push(prose("probability", probability));
    }
    details.extend(claim.given_file.iter().map(|file| prose("saved as", printable(file))));
    details.extend(claim.example.as_ref().map(|example| match example {
        Example::Result(value) => code("bad result", &excerpt(value, LONG_VALUE)),
        Example::Stuck => prose("bad result", "none: it gets stuck".into()),
        Example::Diverged => prose("bad result", "none: it never ends".into()),
    }));
    if !claim.unreached.is_empty() {
        details.push(prose("unreached", unreached(claim)));
    }
    if let Some(limit) = claim.limit {
        let unresolved = claim.unresolved.as_ref();
        let whose = unresolved.and_then(|runs| runs.side).map(|side| format!(" of the {} side", side.name()));
        let cause = match limit {
            Limit::Budget => "too long for the budget; raise --time or --samples, and then --fuel",
            _ => super::raise(limit),
        };
        let cause = format!("runs{} are {cause}", whose.unwrap_or_default());
        details.push(prose("unresolved", cause));
        details.extend(
            unresolved.and_then(|runs| runs.context.as_ref()).map(|context| code("in context", context)),
        );
    }
    for stuck in &claim.stuck {
        let at = stuck.at.as_ref().map(|place| format!(", at {}", super::place(place)));
        let whose =
            if stuck.context.is_empty() { "program".into() } else { format!("{} side", stuck.side.name()) };
        details.push(prose("stuck", format!("the {whose}{}", at.unwrap_or_default())));
        details.extend(details::given(&stuck.given));
        let is_shown = claim.witness.as_ref().is_some_and(|witness| witness.shows.is_some());
        details.extend((!stuck.context.is_empty() && !is_shown).then(|| code("in context", &stuck.context)));
    }
    details
}

/// What a witness's context does on the two sides.
fn evidence(witness: &Witness, terms: &Terms) -> Vec<Detail> {
    let Some(fault) = witness.shows else {
        return details::sides(witness).into_iter().chain([prose("gap", gap(witness, terms))]).collect();
    };
    let does = if fault == Fault::Stuck { "gets stuck" } else { "gives a value outside its type" };
    let allowed =
        terms.within.as_ref().map(|slack| format!("; the claim allows {slack}")).unwrap_or_default();
    vec![prose(
        "left",
        format!("{does} with probability {}{allowed}", number::beside(&witness.left, &[slack(terms)])),
    )]
}

fn gap(witness: &Witness, terms: &Terms) -> String {
    let slack = slack(terms);
    let (size, side) =
        (number::beside(&witness.gap, std::slice::from_ref(&slack)), witness.more_often.name());
    let gap = match &terms.factor {
        Some(factor) => format!("{} = {size}", details::scaled(witness, factor)),
        None => format!("{size}, more often on the {side}"),
    };
    let Some(allowed) = terms.written.within.as_ref().or(terms.within.as_ref()) else {
        return if terms.factor.is_some() { gap + "; the claim allows 0" } else { gap };
    };
    format!("{gap}; the claim allows {allowed}{}", margin(&witness.gap, &[RBig::ZERO, slack]))
}

/// That of a `Pr` claim, beside what was claimed.
fn probability(claim: &Claim) -> Option<String> {
    let Terms { claimed, within, written, .. } = &claim.terms;
    let estimate = claim.probability.as_ref().filter(|_| claim.verdict != Verdict::Proved)?;
    let (allowed, claimed) = (allowed(&claim.terms)?, written.claimed.as_ref().or(claimed.as_ref())?);
    let tolerance =
        written.within.as_ref().or(within.as_ref()).map(|tolerance| format!(" within {tolerance}"));
    Some(format!(
        "{}; claimed to be {}{}{}",
        number::beside(estimate, &allowed),
        claimed.trim_start_matches("= "),
        tolerance.unwrap_or_default(),
        if claim.verdict == Verdict::Refuted { margin(estimate, &allowed) } else { String::new() }
    ))
}

/// That of a relation, or the tolerance of a `Pr` claim.
pub fn slack(terms: &Terms) -> RBig {
    terms.within.as_deref().map_or(RBig::ZERO, rational)
}

/// The least and the most that a `Pr` claim allows.
pub fn allowed(terms: &Terms) -> Option<[RBig; 2]> {
    let (sign, bound) = terms.claimed.as_ref()?.split_once(' ')?;
    let (bound, tolerance) = (rational(bound), slack(terms));
    let least = if sign == "<=" { RBig::ZERO } else { &bound - &tolerance };
    Some([least, if sign == ">=" { RBig::ONE } else { bound + tolerance }])
}

/// By how much a refuted claim is off, where that is too little for the figures beside it to show.
fn margin(estimate: &Estimate, [least, most]: &[RBig; 2]) -> String {
    let (low, high) = number::range(estimate);
    let (excess, bound) = if low > *most { (low - most, most) } else { (least - high, least) };
    if excess <= RBig::ZERO {
        "; off by too little to print".into()
    } else if &excess * RBig::from(1000) < *bound {
        format!("; off by at least {}", number::at_most(&excess))
    } else {
        String::new()
    }
}

fn unreached(claim: &Claim) -> String {
    let shown = claim.unreached.iter().take(MOST_BRANCHES);
    let side = |side: crate::results::Side| {
        if claim.terms.claimed.is_some() { String::new() } else { format!("{:<5}  ", side.name()) }
    };
    let mut lines: Vec<_> = shown.map(|it| side(it.side) + &super::place(&it.at)).collect();
    if claim.unreached.len() > MOST_BRANCHES {
        lines.push(format!("and {} more; --json lists them all", claim.unreached.len() - MOST_BRANCHES));
    }
    lines.join("\n")
}

/// The status that sums up the whole.
pub fn worst(check: &Check) -> Status {
    let found = |status: &Status| check.claims.iter().any(|claim| claim.status() == *status);
    let settled = !check.origin.interrupted && found(&Status::Expected);
    let otherwise = if settled { Status::Expected } else { Status::Open };
    [Status::Unexpected, Status::Inconclusive].into_iter().find(found).unwrap_or(otherwise)
}

pub fn conclusion(check: &Check) -> String {
    let with = |status| check.claims.iter().filter(|claim| claim.status() == status).count();
    let skipped = check.claims.iter().filter(|claim| claim.verdict == Verdict::Skipped).count();
    let finding = match worst(check) {
        Status::Unexpected => format!("{} not as expected.", with(Status::Unexpected)),
        Status::Inconclusive => format!("{} left open.", with(Status::Inconclusive)),
        Status::Expected if skipped > 0 => {
            format!("All that was checked is as expected; {skipped} not checked.")
        }
        Status::Expected => "All as expected.".into(),
        Status::Open if check.origin.interrupted => return "Interrupted.".into(),
        Status::Open => "Nothing was checked.".into(),
    };
    if check.origin.interrupted { format!("Interrupted. {finding}") } else { finding }
}

/// `3 claims: 1 refuted, 2 survived.`
pub fn tally(check: &Check) -> String {
    let verdicts =
        [Verdict::Proved, Verdict::Survived, Verdict::Refuted, Verdict::Inconclusive, Verdict::Skipped];
    let count =
        |verdict| (check.claims.iter().filter(|claim| claim.verdict == verdict).count(), word(verdict));
    let counts = verdicts.map(count).into_iter().chain([(check.unchecked, "not started")]);
    let parts: Vec<_> = counts
        .filter(|&(count, _)| count > 0)
        .map(|(count, word)| format!("{} {word}", number::grouped(count as u64)))
        .collect();
    match check.claims.len().saturating_add(check.unchecked) {
        0 => "There are no claims.".into(),
        claims => format!("{}: {}.", counted(claims as u64, "claim"), parts.join(", ")),
    }
}

pub fn footer(check: &Check) -> String {
    let seconds = check.claims.iter().fold(0.0, |sum, claim| sum + claim.seconds);
    format!("{}, {}", duration(seconds), super::origin(&check.origin))
}
