//! The report of `check`. The page that `--html` writes uses the same words.

use harness::check::{Example, Fault};
use harness::prove::Method;

use super::number::{at_least, counted, duration, estimate, roughly};
use super::style::{ACCENT, BAD, BOLD, DIM, DOUBTFUL, GOOD, pad, paint, printable, width};
use crate::results::check::{Check, Claim, Expected, Proof, Status, Verdict};
use crate::results::{Heading, Limit, Side, Witness};

/// Longer names do not push the other lines' verdicts to the right.
const LONG_NAME: usize = 32;
const LABEL_WIDTH: usize = 11;
const MOST_BRANCHES: usize = 5;

/// Lays out claims one at a time, as their verdicts come.
pub struct Layout {
    name_width: usize,
    file: Option<String>,
    /// The params that take several values.
    swept: Vec<String>,
}

/// One fact about a claim.
pub struct Detail {
    pub label: &'static str,
    pub text: String,
    pub is_code: bool,
}

/// All the claims, and the summary.
pub fn whole(check: &Check) -> String {
    let mut layout = Layout::new(check.claims.iter().map(|claim| &claim.heading));
    check.claims.iter().map(|claim| layout.claim(claim)).chain([summary(check)]).collect()
}

impl Layout {
    pub fn new<'a>(headings: impl IntoIterator<Item = &'a Heading> + Clone) -> Layout {
        let mut layout = Layout { name_width: 0, file: None, swept: super::swept(headings.clone()) };
        let widths = headings.into_iter().map(|heading| width(&layout.title(heading)));
        layout.name_width = widths.filter(|&width| width <= LONG_NAME).max().unwrap_or(0);
        layout
    }

    pub fn title(&self, heading: &Heading) -> String {
        super::title(heading, &self.swept)
    }

    pub fn claim(&mut self, claim: &Claim) -> String {
        let mut out = String::new();
        if self.file.as_ref() != Some(&claim.heading.file) {
            let gap = if self.file.replace(claim.heading.file.clone()).is_some() { "\n" } else { "" };
            out += &format!("{gap}{}\n", paint(BOLD, printable(&claim.heading.file)));
        }
        let (style, mark) = match claim.status() {
            Status::Expected => (GOOD, "ok  "),
            Status::Unexpected => (BAD, "FAIL"),
            Status::Inconclusive => (DOUBTFUL, "?   "),
            Status::Open => (DIM, "-   "),
        };
        let name = pad(&printable(&self.title(&claim.heading)), self.name_width);
        let verdict = pad(&paint(style, word(claim.verdict)), "survived".len());
        out += &format!("  {}  {name}  {verdict}  {}\n", paint(style, mark), printable(&headline(claim)));
        for Detail { label, text, is_code } in details(claim) {
            for (number, line) in text.lines().map(printable).enumerate() {
                let label = pad(&paint(DIM, if number == 0 { label } else { "" }), LABEL_WIDTH);
                out += &format!("          {label}  {}\n", if is_code { paint(ACCENT, line) } else { line });
            }
        }
        out
    }
}

pub fn summary(check: &Check) -> String {
    let style = match worst(check) {
        Status::Unexpected => BAD,
        Status::Expected => GOOD.bold(),
        _ => DOUBTFUL.bold(),
    };
    let gap = if check.claims.is_empty() { "" } else { "\n" };
    format!("{gap}{} {}\n{}\n", tally(check), paint(style, conclusion(check)), paint(DIM, footer(check)))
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
    let runs = counted(claim.samples, "run");
    let work =
        if claim.contexts == 0 { runs } else { format!("{}, {runs}", counted(claim.contexts, "context")) };
    let finding = match claim.verdict {
        Verdict::Skipped => return claim.reason.clone().unwrap_or_default(),
        Verdict::Proved if let Some(method) = method_on_traces(claim) => {
            format!("for every context, by {method}")
        }
        Verdict::Survived if claim.each_instance_proved => "each instance was proved".into(),
        Verdict::Proved | Verdict::Refuted if claim.is_exact() => "by exact computation".into(),
        Verdict::Refuted if !claim.is_sampled() => "by exact bounds".into(),
        Verdict::Proved | Verdict::Refuted => format!("by sampling ({work})"),
        Verdict::Inconclusive => format!("after {work}"),
        Verdict::Survived => format!("{work}; {}", sensitivity(claim)),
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

/// How small a gap a survivor would have shown.
fn sensitivity(claim: &Claim) -> String {
    let gap = if claim.claimed.is_some() { "an error" } else { "a gap" };
    let settled = claim.settled.unwrap_or(0);
    let exactly = format!(
        "would have seen any gap in {}",
        if settled < claim.contexts { roughly(settled) + " of them" } else { "them".into() }
    );
    match claim.sensitivity.filter(|size| 0.0 < *size && *size < 1.0) {
        Some(size) if settled > 0 => {
            format!("{exactly}, and {gap} of {} in the best of the rest", at_least(size))
        }
        Some(size) => format!("would have seen {gap} of {}", at_least(size)),
        None if settled > 0 => exactly,
        None => format!("too few to see {gap}"),
    }
}

pub fn details(claim: &Claim) -> Vec<Detail> {
    let mut details = Vec::new();
    if !claim.instances.is_empty() {
        details.push(prose("with", instances(claim)));
    }
    if !claim.given.is_empty() {
        let values: Vec<_> = claim.given.iter().map(|it| format!("{} = {}", it.name, it.value)).collect();
        details.push(code("given", &values.join("\n")));
    }
    if let Some(calls) = claim.covered_calls {
        details
            .push(prose("covered", format!("holds for every context of up to {}", counted(calls, "call"))));
    }
    if let Some(witness) = &claim.witness {
        details.extend(witness_details(witness, claim.within.as_deref()));
    }
    if let Some(event) =
        claim.event.as_ref().filter(|_| claim.probability.is_some() && claim.verdict != Verdict::Proved)
    {
        details.push(prose("event", event.clone()));
    }
    if let (Some(probability), Some(claimed)) = (&claim.probability, &claim.claimed)
        && claim.verdict != Verdict::Proved
    {
        let claimed = claimed.trim_start_matches("= ");
        details.push(prose("probability", format!("{}; claimed to be {claimed}", estimate(probability))));
    }
    details.extend(claim.example.as_ref().map(|example| match example {
        Example::Result(value) => code("bad result", &excerpt(value)),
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
            if claim.event.is_some() { "program".into() } else { format!("{} side", stuck.side.name()) };
        details.push(prose("stuck", format!("the {whose}{}", at.unwrap_or_default())));
        let is_shown = claim.witness.as_ref().is_some_and(|witness| witness.shows.is_some());
        details.extend((claim.event.is_none() && !is_shown).then(|| code("in context", &stuck.context)));
    }
    details
}

fn witness_details(witness: &Witness, within: Option<&str>) -> Vec<Detail> {
    let side =
        |side: Side, ends| prose(side.name(), format!("terminates with probability {}", estimate(ends)));
    let allowed = within.map(|slack| format!("; the claim allows {slack}")).unwrap_or_default();
    let gap = format!("{}, more often on the {}{allowed}", estimate(&witness.gap), witness.more_often.name());
    let fault = witness.shows.map(|fault| {
        let does = if fault == Fault::Stuck { "gets stuck" } else { "gives a value outside its type" };
        prose("left", format!("{does} with probability {}{allowed}", estimate(&witness.left)))
    });
    let is_gap = fault.is_none();
    let details = [
        Some(code("context", &witness.context)),
        witness.exports.rocq.as_ref().map(|notation| code("in Rocq", notation)),
        fault.or(Some(side(Side::Left, &witness.left))),
        is_gap.then(|| side(Side::Right, &witness.right)),
        is_gap.then(|| prose("gap", gap)),
        witness.exports.file.as_ref().map(|file| prose("saved as", printable(file))),
    ];
    details.into_iter().flatten().collect()
}

/// The start of a value that is too long for a line. JSON has all of it.
fn excerpt(value: &str) -> String {
    const LENGTH: usize = 200;
    value.char_indices().nth(LENGTH).map_or_else(|| value.into(), |(end, _)| format!("{}…", &value[..end]))
}

fn instances(claim: &Claim) -> String {
    let choice =
        |(name, value): (&String, &serde_json::Value)| format!("{name} = {}", value.as_str().unwrap_or("?"));
    let instance =
        |choices: &serde_json::Map<_, _>| choices.iter().map(choice).collect::<Vec<_>>().join(", ");
    claim.instances.iter().map(instance).collect::<Vec<_>>().join("; ")
}

fn unreached(claim: &Claim) -> String {
    let shown = claim.unreached.iter().take(MOST_BRANCHES);
    let mut lines: Vec<_> =
        shown.map(|it| format!("{:<5}  {}", it.side.name(), super::place(&it.at))).collect();
    if claim.unreached.len() > MOST_BRANCHES {
        lines.push(format!("and {} more; --json lists them all", claim.unreached.len() - MOST_BRANCHES));
    }
    lines.join("\n")
}

fn prose(label: &'static str, text: String) -> Detail {
    Detail { label, text, is_code: false }
}

fn code(label: &'static str, text: &str) -> Detail {
    Detail { label, text: text.into(), is_code: true }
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
    let finding = match worst(check) {
        Status::Unexpected => format!("{} not as expected.", with(Status::Unexpected)),
        Status::Inconclusive => format!("{} left open.", with(Status::Inconclusive)),
        Status::Expected => "All as expected.".into(),
        Status::Open if check.origin.interrupted => return "Interrupted.".into(),
        Status::Open => "Nothing to check.".into(),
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
    let parts: Vec<_> =
        counts.filter(|&(count, _)| count > 0).map(|(count, word)| format!("{count} {word}")).collect();
    match check.claims.len().saturating_add(check.unchecked) {
        0 => "There are no claims.".into(),
        claims => format!("{}: {}.", counted(claims as u64, "claim"), parts.join(", ")),
    }
}

pub fn footer(check: &Check) -> String {
    let seconds = check.claims.iter().fold(0.0, |sum, claim| sum + claim.seconds);
    format!("{}, {}", duration(seconds), super::origin(&check.origin))
}
