//! The result of `check`.

use frontend::claim::{self, Comparison, Spelling, Statement};
use frontend::source::Sources;
use harness::check as found;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::distribution::Exact;
use super::{Document, Estimate, Given, Heading, Limit, Origin, Place, Side, Witness};

#[derive(Serialize, Deserialize)]
pub struct Check {
    #[serde(flatten)]
    pub origin: Origin,
    pub claims: Vec<Claim>,
    /// How many more there were when the work was cut short.
    pub unchecked: usize,
    /// Whether a skipped statement, or having nothing to check, counts as inconclusive.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Claim {
    #[serde(flatten)]
    pub heading: Heading,
    pub expected: Expected,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    pub verdict: Verdict,
    /// Whether it is proved only because nothing can exceed its bound.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub vacuous: bool,
    /// How it was proved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// Of a survivor: it is proved that no context of up to so many calls breaks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered_calls: Option<u64>,
    /// Whether it only survives because `instances` are not all the values of its numbers.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub each_instance_proved: bool,
    pub contexts: u64,
    pub samples: u64,
    pub seconds: f64,
    pub interrupted: bool,
    /// The values of a Rocq statement's numbers that the verdict is about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub instances: Vec<Map<String, Value>>,
    #[serde(flatten)]
    pub terms: Terms,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<Estimate>,
    /// The values of a `Pr` claim's `forall` variables that `probability` is about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given: Vec<Given>,
    /// Where that instance was saved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given_file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// How a run breaks a Rocq statement about one program, if it is refuted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<found::Example>,
    /// How many of a survivor's contexts left nothing to chance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settled: Option<u64>,
    /// The smallest gap that the most-sampled of the others would have shown; zero if there are none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreached: Vec<Branch>,
    /// What to raise for an inconclusive claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unresolved: Option<Unresolved>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stuck: Vec<Stuck>,
    /// Why it was skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The values of the two sides, which are worked out only for a picture.
    #[serde(skip)]
    pub sides: Option<[Exact; 2]>,
    /// Which of the claim's instances the verdict is about, or else the first.
    #[serde(skip)]
    pub instance: usize,
}

/// The numbers that a statement claims.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Terms {
    /// That of a relation, as it was written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<String>,
    /// The slack of a relation, or the tolerance of a `Pr` claim, where it is not zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<String>,
    /// What a `Pr` claim says, such as `<= 1/2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claimed: Option<String>,
    /// What that probability is that of, in a Rocq statement about one program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    #[serde(default, skip_serializing_if = "Written::is_empty")]
    pub written: Written,
}

/// The fields of these names with the claim's own spelling of their numbers, where that differs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Written {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claimed: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expected {
    Hold,
    Fail,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Proof {
    Qed,
    Admitted,
    Aborted,
}

/// What is known of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// False: by exact computation, or with an error below alpha.
    Refuted,
    /// True, by exact computation or a decision procedure.
    Proved,
    /// Not refuted within the budget. It may still be false.
    Survived,
    /// Too many runs were unresolved to tell, or too few were made.
    Inconclusive,
    /// A Rocq statement that could not be made into closed programs.
    Skipped,
}

/// A verdict set against what the file expects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Expected,
    Unexpected,
    Inconclusive,
    /// Skipped, or interrupted before it was settled.
    Open,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Branch {
    pub side: Side,
    pub at: Place,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Unresolved {
    pub side: Option<Side>,
    pub context: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Stuck {
    pub side: Side,
    pub at: Option<Place>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given: Vec<Given>,
    pub context: String,
}

impl Document for Check {
    const COMMAND: &'static str = "check";
}

impl Claim {
    pub fn new(
        heading: Heading,
        claim: &claim::Claim,
        report: &found::Report,
        document: &frontend::Document,
    ) -> Claim {
        let sources = document.sources();
        let mut result = Claim {
            heading,
            expected: match claim.expected {
                claim::Expected::Hold => Expected::Hold,
                claim::Expected::Fail => Expected::Fail,
            },
            proof: claim.proof.map(|proof| match proof {
                claim::Proof::Qed => Proof::Qed,
                claim::Proof::Admitted => Proof::Admitted,
                claim::Proof::Aborted => Proof::Aborted,
            }),
            verdict: Verdict::Proved,
            vacuous: report.vacuous,
            method: None,
            covered_calls: None,
            each_instance_proved: false,
            contexts: report.contexts,
            samples: report.samples,
            seconds: report.seconds,
            interrupted: report.interrupted,
            instances: choices(report.choices.iter().map(Vec::as_slice), report.instance),
            terms: Terms::of(claim, report.instance.unwrap_or(0), document),
            probability: report.probability.clone(),
            given: report.given.clone(),
            given_file: None,
            witness: None,
            example: report.example.clone(),
            settled: None,
            sensitivity: None,
            unreached: Vec::new(),
            limit: None,
            unresolved: None,
            stuck: report.stuck.iter().map(|stuck| Stuck::new(stuck, sources)).collect(),
            reason: None,
            sides: None,
            instance: report.instance.unwrap_or(0),
        };
        result.verdict = result.explain(&report.verdict, sources);
        result
    }

    /// Fills in the fields that go with a verdict.
    fn explain(&mut self, verdict: &found::Verdict, sources: &Sources) -> Verdict {
        match verdict {
            found::Verdict::Proved(proof) => {
                self.method = Some(proof.method().name().into());
                Verdict::Proved
            }
            found::Verdict::Refuted(refutation) => {
                self.witness = refutation.witness().cloned();
                Verdict::Refuted
            }
            found::Verdict::Survived(survival) => {
                let branch = |&(side, span)| Some(Branch { side, at: Place::of(span, sources)? });
                self.covered_calls = survival.covered_calls;
                self.each_instance_proved = survival.each_instance_proved;
                self.settled = Some(survival.settled);
                self.sensitivity = Some(survival.sensitivity.min(1.0));
                self.unreached = survival.unreached.iter().filter_map(branch).collect();
                Verdict::Survived
            }
            found::Verdict::Inconclusive(doubt) => {
                self.limit = Some(doubt.limit.map_or(Limit::Budget, Limit::from));
                self.unresolved = Some(Unresolved { side: doubt.side, context: doubt.context.clone() });
                Verdict::Inconclusive
            }
            found::Verdict::Skipped(reason) => {
                self.reason = Some(reason.clone());
                Verdict::Skipped
            }
        }
    }

    pub fn status(&self) -> Status {
        match (self.verdict, self.expected) {
            (Verdict::Skipped, _) => Status::Open,
            (Verdict::Survived | Verdict::Inconclusive, _) if self.interrupted => Status::Open,
            (Verdict::Inconclusive, _) => Status::Inconclusive,
            (Verdict::Refuted, Expected::Fail) | (Verdict::Proved | Verdict::Survived, Expected::Hold) => {
                Status::Expected
            }
            _ => Status::Unexpected,
        }
    }

    /// Whether runs are the evidence. Exact computation that leaves some mass unresolved gives bounds too.
    pub fn is_sampled(&self) -> bool {
        self.witness.as_ref().map_or(self.samples > 0, |witness| !witness.history.is_empty())
    }

    /// Whether the verdict rests on exact computation alone.
    pub fn is_exact(&self) -> bool {
        let evidence = self.witness.as_ref().map(|witness| &witness.gap).or(self.probability.as_ref());
        self.verdict == Verdict::Proved || evidence.is_some_and(|evidence| evidence.exact.is_some())
    }
}

impl Terms {
    pub fn of(claim: &claim::Claim, instance: usize, document: &frontend::Document) -> Terms {
        let mut terms = Terms::default();
        if let Some(statement) = statement(claim, instance) {
            terms.quote(statement, document.spelling(claim));
        }
        terms
    }

    fn quote(&mut self, statement: &Statement, spelling: Spelling) {
        let (within, spelt) = match statement {
            Statement::Relation(relation) => {
                self.factor = relation.factor.as_ref().map(|factor| factor.text.clone());
                (&relation.slack, spelling.bound)
            }
            Statement::Probability(claim::Probability { comparison, bound, tolerance, .. }) => {
                let sign = sign(*comparison);
                self.claimed = Some(format!("{sign} {bound}"));
                let spelt = spelling.bound.filter(|text| *text != bound.to_string());
                self.written.claimed = spelt.map(|text| format!("{sign} {text}"));
                (tolerance, spelling.tolerance)
            }
            Statement::Event(event) => {
                self.claimed = Some(format!("{} {}", sign(event.comparison), event.bound));
                self.event = Some(event.text.into());
                return;
            }
        };
        if !within.is_zero() {
            self.within = Some(within.to_string());
            self.written.within = spelt.filter(|text| *text != within.to_string());
        }
    }
}

impl Written {
    fn is_empty(&self) -> bool {
        self.within.is_none() && self.claimed.is_none()
    }
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::AtMost => "<=",
        Comparison::AtLeast => ">=",
    }
}

pub fn statement(claim: &claim::Claim, instance: usize) -> Option<&Statement> {
    Some(&claim.instances.as_ref().ok()?.get(instance)?.statement)
}

/// The values of a Rocq statement's numbers: in the `only` instance, or else in all that were `tried`.
pub fn choices<'a>(
    tried: impl Iterator<Item = &'a [(String, String)]>,
    only: Option<usize>,
) -> Vec<Map<String, Value>> {
    let chosen = tried
        .enumerate()
        .filter(|(index, choices)| !choices.is_empty() && only.is_none_or(|only| only == *index));
    let object = |choices: &[(String, String)]| {
        choices.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect()
    };
    let mut objects: Vec<_> = chosen.map(|(_, choices)| object(choices)).collect();
    // The parts of a conjunction share their values.
    objects.dedup();
    objects
}

impl Stuck {
    fn new(stuck: &found::Stuck, sources: &Sources) -> Stuck {
        Stuck {
            side: stuck.side,
            at: Place::of_stuck(stuck.at, sources),
            given: stuck.given.clone(),
            context: stuck.context.clone(),
        }
    }
}

impl Branch {
    /// Shards may have seen the file at different paths.
    pub fn is_same(&self, other: &Branch) -> bool {
        let (a, b) = (&self.at, &other.at);
        (self.side, a.line, a.column, &a.text) == (other.side, b.line, b.column, &b.text)
    }
}
