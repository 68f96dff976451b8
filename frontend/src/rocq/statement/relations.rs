//! Statements that compare two programs.

use dashu_ratio::RBig;

use super::monitor::Semantic;
use super::shape;
use crate::claim::{Caveats, Instance, Relation, Statement};
use crate::core::{Expr, Program};
use crate::rocq::evaluate::{Evaluator, Value};
use crate::rocq::problem::Result;
use crate::types::Type;

/// No typing context has more variables.
const MOST_VARIABLES: usize = 100;

/// What follows from a contradiction.
pub fn vacuous() -> Instance {
    let statement = Statement::Relation(relation([Expr::unit(), Expr::unit()], Type::Unit, false, RBig::ONE));
    Instance { caveats: Caveats { is_stand_in: true, ..Caveats::default() }, ..statement.into() }
}

fn relation(sides: [Expr; 2], ty: Type, symmetric: bool, slack: RBig) -> Relation {
    let [left, right] = sides.map(Program::untyped);
    Relation { left, right, ty, symmetric, slack, factor: None, forall: Vec::new(), using: Vec::new() }
}

impl Evaluator<'_> {
    pub(super) fn contextual(
        &mut self,
        context: &Value,
        sides: [&Value; 2],
        ty: &Value,
        symmetric: bool,
    ) -> Result<Instance> {
        let (sides, ty) = self.typed_sides(Some(context), sides, ty)?;
        if self.has_adversary(&sides) {
            return self.against_adversary(sides, symmetric, RBig::ZERO);
        }
        self.related(sides, &ty, symmetric, RBig::ZERO)
    }

    /// `REL`, or with a typing `context`, `≤log≤`.
    pub(super) fn logical(
        &mut self,
        mask: &Value,
        context: Option<&Value>,
        sides: [&Value; 2],
        ty: &Value,
        credit: &RBig,
    ) -> Result<Instance> {
        let (sides, ty) = self.typed_sides(context, sides, ty)?;
        if !matches!(mask.parts(), Some(("top", []))) {
            return Err(self.problem("it is stated under a mask; only `⊤` implies refinement"));
        }
        // The credit pays for one choice of the variables, and a context could try many.
        if !credit.is_zero() && context.is_some_and(|context| !matches!(context.parts(), Some(("empty", []))))
        {
            return Err(self.problem("it spends credit on open terms; state it for closed ones"));
        }
        if self.has_adversary(&sides) {
            if ty.refined != Type::Bool {
                return Err(self.problem(
                    "its adversary gives a boolean, and its type is another; state it at `lrel_bool`",
                ));
            }
            let mut instance = self.against_adversary(sides, false, credit.clone())?;
            // The adversary is a context, which may not get the left side stuck either.
            if let Statement::Relation(relation) = &instance.statement {
                instance.caveats.monitored = Some(relation.left.clone());
            }
            instance.caveats.is_weaker = true;
            return Ok(instance);
        }
        let monitored = self.monitored(&sides[0], &ty)?;
        let mut instance = self.related(sides, &ty, false, credit.clone())?;
        instance.caveats.monitored = Some(Program::untyped(monitored));
        // The logic knows nothing of where blocks lie, so an access outside its own has no proof.
        instance.caveats.layout.clear();
        Ok(instance)
    }

    pub(super) fn coupling(
        &mut self,
        sides: [&Value; 2],
        relation: &Value,
        error: &Value,
    ) -> Result<Instance> {
        if !self.is_equality(relation) {
            return Err(self.problem("it couples by another relation than `(=)`"));
        }
        let sides = [self.executed(sides[0])?, self.executed(sides[1])?];
        let slack = self.sure_number(error)?.clone();
        self.distributions(sides, false, slack)
    }

    /// Compares what two programs return, at the type that their results are inferred to have.
    pub(super) fn distributions(
        &mut self,
        sides: [Expr; 2],
        symmetric: bool,
        slack: RBig,
    ) -> Result<Instance> {
        if self.has_adversary(&sides) {
            return self.against_adversary(sides, symmetric, slack);
        }
        let ty = shape::of_results(&sides, self.budget, self.place)?;
        self.related(sides, &ty.into(), symmetric, slack)
    }

    pub(super) fn related(
        &mut self,
        sides: [Expr; 2],
        ty: &Semantic,
        symmetric: bool,
        slack: RBig,
    ) -> Result<Instance> {
        if slack < RBig::ZERO {
            return Err(self.problem(format!("its error bound is {slack}, which is negative")));
        }
        let layout = shape::layout_sensitive(&sides, &ty.syntactic, self.budget, self.place)?;
        let sides = [self.guarded(&sides[0], ty)?, self.guarded(&sides[1], ty)?];
        let statement = Statement::Relation(relation(sides, ty.syntactic.clone(), symmetric, slack));
        Ok(Instance { caveats: Caveats { layout, ..Caveats::default() }, ..statement.into() })
    }

    /// The program of `lim_exec (e, σ)`. It can name no location, so all `σ` are alike.
    pub(super) fn executed(&mut self, distribution: &Value) -> Result<Expr> {
        let configuration = match distribution.parts() {
            Some(("lim_exec", [configuration, ..])) => configuration,
            _ => distribution,
        };
        let is_any = |state: &Value| {
            matches!(state, Value::Arbitrary(_)) || matches!(state.parts(), Some(("clutch.any_state", [])))
        };
        match configuration.parts() {
            Some(("pair", [program, state])) if is_any(state) => self.closed_program(program),
            _ => Err(self.unexpected(configuration, "`lim_exec (e, σ)` for any `σ`")),
        }
    }

    pub(super) fn closed_program(&mut self, program: &Value) -> Result<Expr> {
        let program = self.expr(program)?;
        self.closed(program)
    }

    /// Whether `relation` is `(=)`, or says the same of two values that it knows nothing of.
    fn is_equality(&mut self, relation: &Value) -> bool {
        let [left, right] = ["\0left", "\0right"].map(|name| Value::data(name, Vec::new()));
        let applied = self.apply(relation.clone(), left).and_then(|partial| self.apply(partial, right));
        let Ok(Some(("eq", [left, right]))) = applied.as_ref().map(Value::parts) else { return false };
        matches!(
            [left, right].map(|side| side.parts().unwrap_or_default().0),
            ["\0left", "\0right"] | ["\0right", "\0left"]
        )
    }

    /// Two closed programs and their type, as functions of the variables in their typing `context`.
    fn typed_sides(
        &mut self,
        context: Option<&Value>,
        sides: [&Value; 2],
        ty: &Value,
    ) -> Result<([Expr; 2], Semantic)> {
        let mut sides = [self.expr(sides[0])?, self.expr(sides[1])?];
        let (mut rest, mut ty, mut count) = (context, ty.clone(), 0);
        // The first hides any later one of its name, and so is the innermost.
        while let Some(context) = rest {
            match context.parts() {
                Some(("empty", [])) => rest = None,
                Some(("insert", [name, parameter, outer])) if count < MOST_VARIABLES => {
                    let binder = self.binder(name)?;
                    sides = sides.map(|side| Expr::fun(binder.clone(), side));
                    (rest, ty, count) =
                        (Some(outer), Value::data("TArrow", vec![parameter.clone(), ty]), count + 1);
                }
                _ => return Err(self.unexpected(context, "a typing context such as `∅` or `{[x := τ]}`")),
            }
        }
        let [left, right] = sides;
        Ok(([self.closed(left)?, self.closed(right)?], self.closed_type(&ty)?))
    }
}
