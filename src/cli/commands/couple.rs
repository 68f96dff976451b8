//! `couple`: finds a coupling of two programs, or checks a given one.

use frontend::Document;
use frontend::core::Program;
use frontend::types::Type;
use frontend::value::Value;
use harness::couple::{self, Answer, Checked, JointVerdict};

use crate::cli::session::Session;
use crate::cli::{Exit, args, input, progress, text};
use crate::failure::{Failure, Result};
use crate::results::Side;
use crate::results::check::Verdict;
use crate::results::couple::{Couple, Flaw, Joint, Obstacle, Pair};
use crate::results::distribution::Fraction;

/// The types of the two sides, which Rocq programs lack.
struct Sides(Option<(Type, Type)>);

pub fn couple(session: &Session, args: &args::Couple) -> Result<Exit> {
    let mut document = input::document(session, args.file.as_deref())?;
    let (left, left_type) = document.expression(&args.left)?;
    let (right, right_type) = document.expression(&args.right)?;
    let sides = Sides(left_type.zip(right_type));
    let pair = sides.0.clone().map(|(left, right)| Type::pair(left, right));
    let test = pair.clone().map(|pair| Type::fun(pair, Type::Bool));
    if let (None, Some(test), Some((left, right))) = (&args.relation, &test, &sides.0)
        && document.expression_at("fun (a, b) -> a = b", test).is_err()
    {
        return Err(Failure::new(format!("equality cannot relate `{left}` to `{right}`"))
            .hint("say how the two sides are related with --relation 'fun (a, b) -> …'"));
    }
    let relation = read(&mut document, args.relation.as_deref(), test)?;
    let joint = read(&mut document, args.joint.as_deref(), pair)?;
    input::warn([&document]);

    session.wind_up_on_interrupt();
    let budget = session.exact_budget(args.time);
    let options = couple::Options { partial: args.partial, presample: session.presample, budget };
    let found = progress::watch("couple", Some(args.time), |_| match &joint {
        None => couple::find(&left, &right, relation.as_ref(), &options).map(|found| Couple {
            is_tight: [&found.left, &found.right].iter().all(|side| text::is_tight(&side.unresolved)),
            ..sides.answer(found.answer)
        }),
        Some(joint) => {
            let Session { seed, alpha, limits, .. } = *session;
            let sampling =
                couple::Sampling { seed, alpha, runs: args.samples, limits, stop: session.stop.clone() };
            let checked = couple::check_joint(&left, &right, relation.as_ref(), joint, &options, &sampling)?;
            Ok(sides.verdict(checked, session))
        }
    });
    let found = found.map_err(|error| Failure::new(error.to_string()))?;
    let result = Couple { partial: args.partial, interrupted: session.stop.is_interrupted(), ..found };

    session.report(&result, text::couple::couple)?;
    Ok(match (result.exists, result.joint.map(|joint| joint.verdict)) {
        (Some(true), _) | (_, Some(Verdict::Survived)) => Exit::Success,
        (Some(false), _) | (_, Some(Verdict::Refuted)) => Exit::Unexpected,
        _ => Exit::Inconclusive,
    })
}

fn read(document: &mut Document, text: Option<&str>, ty: Option<Type>) -> Result<Option<Program>> {
    Ok(match (text, ty) {
        (None, _) => None,
        (Some(text), Some(ty)) => Some(document.expression_at(text, &ty)?),
        (Some(text), None) => Some(document.expression(text)?.0),
    })
}

impl Sides {
    fn show(&self, side: Side, value: &Value) -> String {
        value.show(self.0.as_ref().map(|(left, right)| if side == Side::Left { left } else { right }))
    }

    fn answer(&self, answer: Answer) -> Couple {
        match answer {
            Answer::Exists(coupling) => {
                let pair = |(left, right, mass)| Pair {
                    left: self.show(Side::Left, &left),
                    right: self.show(Side::Right, &right),
                    probability: Fraction(mass),
                };
                Couple {
                    exists: Some(true),
                    bijection: coupling.bijection,
                    coupling: coupling.pairs.into_iter().map(pair).collect(),
                    ..Couple::default()
                }
            }
            Answer::Impossible(obstacle) => {
                let side = obstacle.side;
                let all =
                    |side, values: &[Value]| values.iter().map(|value| self.show(side, value)).collect();
                let obstacle = Obstacle {
                    side,
                    outcomes: all(side, &obstacle.outcomes),
                    probability: Fraction(obstacle.mass),
                    related: all(side.other(), &obstacle.related),
                    related_probability: Fraction(obstacle.related_mass),
                };
                Couple { exists: Some(false), obstacle: Some(obstacle), ..Couple::default() }
            }
            Answer::Unknown(exhausted) => Couple { limit: Some(exhausted.into()), ..Couple::default() },
        }
    }

    fn verdict(&self, checked: Checked, session: &Session) -> Couple {
        let (verdict, flaws, limit) = match checked.verdict {
            JointVerdict::Proved => (Verdict::Proved, Vec::new(), None),
            JointVerdict::Survived => (Verdict::Survived, Vec::new(), None),
            JointVerdict::Refuted(flaws) => (Verdict::Refuted, flaws, None),
            JointVerdict::Unknown(exhausted) => (Verdict::Inconclusive, Vec::new(), Some(exhausted.into())),
        };
        let joint = Joint {
            verdict,
            seed: session.seed,
            alpha: session.alpha,
            samples: checked.samples,
            related: checked.related,
            flaws: flaws.iter().map(|flaw| self.flaw(flaw)).collect(),
        };
        let exists = (verdict == Verdict::Proved).then_some(true);
        Couple { exists, joint: Some(joint), limit, ..Couple::default() }
    }

    fn flaw(&self, flaw: &couple::Flaw) -> Flaw {
        match flaw {
            couple::Flaw::Marginal { side, value, or_less, joint, program } => Flaw::Marginal {
                side: *side,
                value: self.show(*side, value),
                or_less: *or_less,
                joint: joint.clone(),
                program: program.clone(),
            },
            couple::Flaw::Unrelated { left, right, probability } => Flaw::Unrelated {
                left: self.show(Side::Left, left),
                right: self.show(Side::Right, right),
                probability: probability.clone(),
            },
        }
    }
}
