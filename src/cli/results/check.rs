//! The result of `check`.

use frontend::claim::{self, Comparison, Statement};
use frontend::source::Sources;
use harness::check as found;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::distribution::Exact;
use super::{Document, Estimate, Limit, Origin, Place, Side};
use crate::Exit;

#[derive(Serialize, Deserialize)]
pub struct Check {
    #[serde(flatten)]
    pub origin: Origin,
    pub claims: Vec<Claim>,
    /// How many more there were when the work was cut short.
    pub unchecked: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Claim {
    pub file: String,
    pub line: usize,
    pub name: String,
    pub expected: Expected,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    pub verdict: Verdict,
    pub contexts: u64,
    pub samples: u64,
    pub seconds: f64,
    pub interrupted: bool,
    /// The values of a Rocq statement's numbers that the verdict is about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub instances: Vec<Map<String, Value>>,
    /// The slack of a relation, where it is not zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<String>,
    /// What a `Pr` claim says, such as `<= 1/2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claimed: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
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

/// Where shards differ, the earliest in this order stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Proved,
    Refuted,
    Inconclusive,
    Survived,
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
pub struct Witness {
    pub context: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rocq: Option<String>,
    pub more_often: Side,
    pub left: Estimate,
    pub right: Estimate,
    pub gap: Estimate,
    pub history: Vec<Checkpoint>,
    /// Where `--witness-dir` put it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

/// The gap after some of the confirming runs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Checkpoint {
    pub samples: u64,
    pub seen: f64,
    pub low: f64,
    pub high: f64,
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
    pub context: String,
}

impl Document for Check {
    const COMMAND: &'static str = "check";
}

impl Check {
    pub fn exit(&self) -> Exit {
        let any = |status| self.claims.iter().any(|claim| claim.status() == status);
        if any(Status::Unexpected) {
            Exit::Unexpected
        } else if self.unchecked > 0 {
            Exit::Unread
        } else if any(Status::Inconclusive) {
            Exit::Inconclusive
        } else {
            Exit::Success
        }
    }
}

impl Claim {
    pub fn new(file: &str, claim: &claim::Claim, report: &found::Report, sources: &Sources) -> Claim {
        let mut result = Claim {
            file: file.into(),
            line: sources.place(claim.span).map_or(0, |place| place.line),
            name: claim.name.clone(),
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
            contexts: report.contexts,
            samples: report.samples,
            seconds: report.seconds,
            interrupted: report.interrupted,
            instances: instances(report),
            within: None,
            claimed: None,
            probability: report.probability.as_ref().map(Estimate::from),
            witness: None,
            settled: None,
            sensitivity: None,
            unreached: Vec::new(),
            limit: None,
            unresolved: None,
            stuck: report.stuck.iter().map(|stuck| Stuck::new(stuck, sources)).collect(),
            reason: None,
            sides: None,
        };
        result.verdict = result.explain(&report.verdict, sources);
        match statement(claim, report) {
            Some(Statement::Relation(relation)) if !relation.slack.is_zero() => {
                result.within = Some(relation.slack.to_string());
            }
            Some(Statement::Probability(claim::Probability { comparison, bound, .. })) => {
                let sign = match comparison {
                    Comparison::Equal => "=",
                    Comparison::AtMost => "<=",
                    Comparison::AtLeast => ">=",
                };
                result.claimed = Some(format!("{sign} {bound}"));
            }
            _ => {}
        }
        result
    }

    /// Fills in the fields that go with a verdict.
    fn explain(&mut self, verdict: &found::Verdict, sources: &Sources) -> Verdict {
        match verdict {
            found::Verdict::Proved => Verdict::Proved,
            found::Verdict::Refuted(refutation) => {
                self.witness = refutation.witness().map(Witness::from);
                Verdict::Refuted
            }
            found::Verdict::Survived(survival) => {
                let branch =
                    |&(side, span)| Some(Branch { side: Side::from(side), at: Place::of(span, sources)? });
                self.settled = Some(survival.settled);
                self.sensitivity = Some(survival.sensitivity.min(1.0));
                self.unreached = survival.unreached.iter().filter_map(branch).collect();
                Verdict::Survived
            }
            found::Verdict::Inconclusive(doubt) => {
                self.limit = Some(doubt.limit.map_or(Limit::Budget, Limit::from));
                self.unresolved =
                    Some(Unresolved { side: doubt.side.map(Side::from), context: doubt.context.clone() });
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

/// The statement that a report is about, or else the claim's first.
pub fn statement<'a>(claim: &'a claim::Claim, report: &found::Report) -> Option<&'a Statement> {
    Some(&claim.instances.as_ref().ok()?.get(report.instance.unwrap_or(0))?.statement)
}

fn instances(report: &found::Report) -> Vec<Map<String, Value>> {
    let chosen = report.choices.iter().enumerate().filter(|(index, choices)| {
        !choices.is_empty() && report.instance.is_none_or(|instance| instance == *index)
    });
    let object = |choices: &[(String, dashu_int::IBig)]| {
        choices.iter().map(|(name, value)| (name.clone(), value.to_string().into())).collect()
    };
    chosen.map(|(_, choices)| object(choices)).collect()
}

impl From<&found::Witness> for Witness {
    fn from(witness: &found::Witness) -> Witness {
        let checkpoint = |&found::Checkpoint { samples, seen, bounds }| Checkpoint {
            samples,
            seen,
            low: bounds.low,
            high: bounds.high,
        };
        Witness {
            context: witness.context.clone(),
            rocq: None,
            more_often: witness.more_often.into(),
            left: (&witness.left).into(),
            right: (&witness.right).into(),
            gap: (&witness.gap).into(),
            history: witness.history.iter().map(checkpoint).collect(),
            file: None,
        }
    }
}

impl Stuck {
    fn new(stuck: &found::Stuck, sources: &Sources) -> Stuck {
        Stuck { side: stuck.side.into(), at: Place::of(stuck.span, sources), context: stuck.context.clone() }
    }
}

impl Branch {
    /// Shards may have seen the file at different paths.
    pub fn is_same(&self, other: &Branch) -> bool {
        let (a, b) = (&self.at, &other.at);
        (self.side, a.line, a.column, &a.text) == (other.side, b.line, b.column, &b.text)
    }
}
