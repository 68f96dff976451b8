//! Statements about how likely one program is to end in some way, and comparisons of such probabilities.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::shape;
use crate::claim::{Caveats, Comparison, Event, Instance, Statement, Weight};
use crate::core::{Binary, Equality, Expr, Kind, Program, Unary, Var};
use crate::rocq::evaluate::{Cache, Choices, Evaluator, Value};
use crate::rocq::library::Texts;
use crate::rocq::problem::{Budget, Result};
use crate::source::Span;
use crate::types::Type;
use crate::value::{self, Token};

/// Judges each result of a program by running the Rocq side of its statement.
struct Judge {
    test: Test,
    choices: Choices,
    texts: Texts,
    place: Span,
}

enum Test {
    /// A result weighs the credit that this postcondition owes for it, and 1 if it is false.
    Fails(Value),
    /// The result is this one, or with none, any.
    Gives(Option<Value>),
}

/// The probability that `program` gives `result`, or with none, that it ends.
struct Mass {
    program: Expr,
    result: Option<Value>,
}

/// `constant`, plus each mass times its coefficient.
#[derive(Default)]
struct Sum {
    masses: Vec<(RBig, Mass)>,
    constant: RBig,
}

impl Evaluator<'_> {
    /// Sequencing the program with one that spends what the postcondition leaves shows that the expected credit
    /// of its result, and the chance that it is stuck, add up to no more than `credit`.
    pub(super) fn triple(
        &mut self,
        program: &Value,
        postcondition: &Value,
        credit: &RBig,
        is_total: bool,
    ) -> Result<Instance> {
        let program = self.closed_program(program)?;
        let test = self.postcondition(postcondition)?;
        let mut instance = self.event(program, test, [true, is_total], Comparison::AtMost, credit.clone())?;
        // The logic knows nothing of where blocks lie, so an access outside its own has no proof.
        instance.caveats.layout.clear();
        Ok(instance)
    }

    /// `pgl` or `tgl`.
    pub(super) fn lifting(
        &mut self,
        distribution: &Value,
        predicate: &Value,
        error: &Value,
        is_total: bool,
    ) -> Result<Instance> {
        let (program, test) = (self.executed(distribution)?, self.postcondition(predicate)?);
        let bound = self.sure_number(error)?.clone();
        self.event(program, test, [is_total; 2], Comparison::AtMost, bound)
    }

    /// `left` and `right` compared by `eq`, `le` or `lt`.
    pub(super) fn comparison(&mut self, name: &str, left: &Value, right: &Value) -> Result<Vec<Instance>> {
        let mut sum = Sum::default();
        let instances = match (left.parts(), right) {
            (Some(("Rabs", [difference])), Value::Number(_)) => {
                self.add(&mut sum, difference, &RBig::ONE)?;
                let distance = self.sure_number(right)?.clone();
                if name == "eq" && !distance.is_zero() {
                    return Err(self.problem("it gives a distance exactly; state a bound on it with `<=`"));
                }
                self.bounded(sum, Some(-distance.clone()), distance)?
            }
            _ => {
                self.add(&mut sum, left, &RBig::ONE)?;
                self.add(&mut sum, right, &RBig::NEG_ONE)?;
                self.bounded(sum, (name == "eq").then_some(RBig::ZERO), RBig::ZERO)?
            }
        };
        if name == "lt" {
            return Err(self.problem("its bound on a probability is strict; state it with `<=` or `>=`"));
        }
        Ok(instances)
    }

    fn add(&mut self, sum: &mut Sum, term: &Value, factor: &RBig) -> Result<()> {
        let _level = self.budget.enter(self.place)?;
        crate::deep(|| match term.parts().unwrap_or_default() {
            ("lim_exec", [_, result]) => {
                sum.masses.push((
                    factor.clone(),
                    Mass { program: self.executed(term)?, result: Some(result.clone()) },
                ));
                Ok(())
            }
            ("SeriesC", [distribution]) => {
                sum.masses
                    .push((factor.clone(), Mass { program: self.executed(distribution)?, result: None }));
                Ok(())
            }
            (name @ ("Rplus" | "Rminus"), [left, right]) => {
                self.add(sum, left, factor)?;
                self.add(sum, right, &if name == "Rplus" { factor.clone() } else { -factor })
            }
            ("Rmult", [scale @ Value::Number(_), other] | [other, scale @ Value::Number(_)]) => {
                self.add(sum, other, &(factor * self.sure_number(scale)?))
            }
            ("Rabs", _) => Err(self.problem(
                "it has an advantage as an upper bound; state that one advantage is at most a number",
            )),
            _ => {
                sum.constant += factor * self.sure_number(term)?;
                Ok(())
            }
        })
    }

    /// The claims that `sum` lies between `least` and `most`.
    fn bounded(
        &mut self,
        Sum { mut masses, constant }: Sum,
        least: Option<RBig>,
        most: RBig,
    ) -> Result<Vec<Instance>> {
        let (least, most) = (least.map(|least| least - &constant), most - constant);
        masses.retain(|(coefficient, _)| !coefficient.is_zero());
        masses.sort_by(|(first, _), (second, _)| second.cmp(first));
        match &masses[..] {
            [(coefficient, mass)] => {
                let [below, above] = [Comparison::AtMost, Comparison::AtLeast];
                let [below, above] = if *coefficient > RBig::ZERO { [below, above] } else { [above, below] };
                let bounds = match least {
                    Some(least) if least == most => vec![(Comparison::Equal, most)],
                    least => [(below, most)].into_iter().chain(least.map(|least| (above, least))).collect(),
                };
                let event = |(comparison, bound): (_, RBig)| {
                    mass.result.iter().try_for_each(|result| self.expr(result).map(drop))?;
                    let test = Test::Gives(mass.result.clone());
                    self.event(mass.program.clone(), test, [false; 2], comparison, bound / coefficient)
                };
                bounds.into_iter().map(event).collect()
            }
            [(more, left), (less, right)]
                if *more == -less && least.as_ref().is_none_or(|least| *least == -&most) =>
            {
                Ok(vec![self.masses([left, right], least.is_some(), most / more)?])
            }
            _ => Err(self
                .problem("it is no bound on one probability or on the difference of two; state it as one")),
        }
    }

    fn masses(&mut self, masses: [&Mass; 2], symmetric: bool, slack: RBig) -> Result<Instance> {
        let sides = masses.map(|mass| mass.program.clone());
        let (is_any, is_answer) = match masses.map(|mass| mass.result.as_ref()) {
            [Some(Value::Arbitrary(left)), Some(Value::Arbitrary(right))] => (left.id == right.id, false),
            [Some(left @ Value::Program(answer)), Some(right)] => {
                (false, matches!(answer.kind(), Kind::Bool(_)) && self.are_equal(left, right)?)
            }
            results => (false, matches!(results, [None, None])),
        };
        if self.has_adversary(&sides) && (is_any || is_answer) {
            return self.against_adversary(sides, symmetric, slack);
        }
        // With a slack, a bound for each value is weaker than one for each set of values.
        if is_any && slack.is_zero() {
            return self.distributions(sides, symmetric, slack);
        }
        self.refuse_adversary(&sides)?;
        let sides = [self.ending(masses[0])?, self.ending(masses[1])?];
        self.related(sides, &Type::Unit.into(), symmetric, slack)
    }

    /// A program that ends with probability `mass`.
    fn ending(&mut self, mass: &Mass) -> Result<Expr> {
        let Some(result) = &mass.result else { return Ok(Expr::seq(mass.program.clone(), Expr::unit())) };
        let result = self.expr(result)?;
        self.expecting(mass.program.clone(), &result)
    }

    /// Ends only if `program` gives `wanted`.
    fn expecting(&self, program: Expr, wanted: &Expr) -> Result<Expr> {
        const PART: Var = Var(0);
        let _level = self.budget.enter(self.place)?;
        let (part, diverge) = (Expr::var(PART), Expr::from(Kind::Diverge));
        crate::deep(|| {
            Ok(match wanted.kind() {
                Kind::Def(def) => self.expecting(program, &def.body)?,
                Kind::Unit | Kind::Bool(_) | Kind::Int(_) => {
                    let is_wanted = Expr::binary(Binary::Eq(Equality::Unboxed), program, wanted.clone());
                    Expr::if_else(is_wanted, Expr::unit(), diverge)
                }
                Kind::Binary(Binary::Pair, first, second) => {
                    let first = self.expecting(Expr::unary(Unary::Fst, part.clone()), first)?;
                    Expr::let_in(
                        PART,
                        program,
                        Expr::seq(first, self.expecting(Expr::unary(Unary::Snd, part), second)?),
                    )
                }
                Kind::Unary(injection @ (Unary::Inl | Unary::Inr), contents) => {
                    let (right, wrong) =
                        ((Some(PART.into()), self.expecting(part, contents)?), (None, diverge));
                    if *injection == Unary::Inl {
                        Expr::case(program, right, wrong)
                    } else {
                        Expr::case(program, wrong, right)
                    }
                }
                _ => {
                    return Err(
                        self.problem("it gives the probability of a function; state it for plain data")
                    );
                }
            })
        })
    }

    fn postcondition(&self, postcondition: &Value) -> Result<Test> {
        match postcondition {
            Value::Closure(..) | Value::Data(_) => Ok(Test::Fails(postcondition.clone())),
            _ => Err(self.unexpected(postcondition, "a postcondition")),
        }
    }

    fn refuse_adversary(&self, programs: &[Expr]) -> Result<()> {
        if self.has_adversary(programs) {
            return Err(self.problem("it is about an arbitrary adversary, and is no bound on its advantage; state it for a concrete one"));
        }
        Ok(())
    }

    fn event(
        &mut self,
        program: Expr,
        test: Test,
        [stuck, diverged]: [bool; 2],
        comparison: Comparison,
        bound: RBig,
    ) -> Result<Instance> {
        let programs = std::slice::from_ref(&program);
        self.refuse_adversary(programs)?;
        let layout = shape::layout_sensitive(programs, &Type::Unit, self.budget, self.place)?;
        self.choose_all()?;
        let text = match &test {
            Test::Fails(_) if diverged => "it gives no result that meets the postcondition",
            Test::Fails(_) if stuck => "it gets stuck, or its result fails the postcondition",
            Test::Fails(_) => "its result fails the postcondition",
            Test::Gives(None) => "it ends",
            Test::Gives(Some(_)) => "it gives the stated value",
        };
        let judge =
            Judge { test, choices: self.choices.frozen(), texts: self.texts.clone(), place: self.place };
        let event = Event {
            program: Program::untyped(program),
            text,
            weight: Arc::new(judge),
            stuck,
            diverged,
            comparison,
            bound,
        };
        Ok(Instance { caveats: Caveats { layout, ..Caveats::default() }, ..Statement::Event(event).into() })
    }

    fn weight(&mut self, test: &Test, result: Value) -> Result<RBig> {
        let weight = match test {
            Test::Gives(None) => RBig::ONE,
            Test::Gives(Some(wanted)) => u8::from(self.are_equal(wanted, &result)?).into(),
            Test::Fails(postcondition) => {
                let assertion = self.apply(postcondition.clone(), result)?;
                self.cost(&assertion, true)?.map_or(RBig::ONE, |cost| cost.min(RBig::ONE))
            }
        };
        self.choices.unmet.take().map_or(Ok(weight), |unmet| Err(self.texts.undecided(unmet.premise)))
    }
}

impl Weight for Judge {
    fn of(&self, result: &value::Value) -> std::result::Result<RBig, String> {
        let (budget, mut cache) = (Budget::default(), Cache::default());
        let mut evaluator =
            Evaluator::new(&self.texts, &budget, &mut cache, self.choices.clone(), self.place);
        let result = as_val(&mut result.0.iter()).ok_or_else(|| evaluator.problem("a result is too large"));
        let weight = result.and_then(|result| evaluator.weight(&self.test, Value::Program(result)));
        weight.map_err(|problem| {
            format!("its postcondition cannot be decided: {}", self.texts.reason(&problem))
        })
    }
}

/// A result as a `val`. Which function, location or tape it holds is not known.
fn as_val(tokens: &mut std::slice::Iter<Token>) -> Option<Expr> {
    let token = tokens.next()?;
    let mut part = || crate::deep(|| as_val(tokens));
    Some(match token {
        Token::Unit => Expr::unit(),
        Token::Bool(value) => Expr::bool(*value),
        Token::Int(value) => Expr::int(value.clone()),
        Token::Pair => Expr::pair(part()?, part()?),
        Token::Inl => Expr::unary(Unary::Inl, part()?),
        Token::Inr => Expr::unary(Unary::Inr, part()?),
        Token::Fun => Expr::fun(None, Kind::Diverge.into()),
        Token::Ref => Expr::unary(Unary::Alloc, Kind::Diverge.into()),
        Token::Tape => Expr::unary(Unary::AllocTape, Kind::Diverge.into()),
        _ => return None,
    })
}
