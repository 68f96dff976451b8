//! From the syntax of a claim to closed programs.

use dashu_ratio::RBig;

use super::ast::{self, Name};
use super::library::{Globals, Meaning, Mention};
use super::lower::lower;
use super::{DIVERGE, Result, constant, forbid_ghosts, infer};
use crate::claim::{Claim, Instance, Probability, Relation, Statement, Using};
use crate::core::{Expr, Kind, Program};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::Type;

/// What it takes to write a claim out again.
#[derive(Clone)]
pub struct Written {
    /// That of the [`Claim`].
    pub span: Span,
    pub mentions: Vec<Mention>,
    /// The items after `using`, which is outside the span.
    pub using: Vec<usize>,
}

pub fn check<'a>(globals: Globals<'a>, claim: &ast::Claim<'a>) -> Result<(Claim, Written)> {
    let mut written = Written { span: claim.span, mentions: Vec::new(), using: Vec::new() };
    let statement = match &claim.statement {
        ast::Statement::Relation(syntax) => Statement::Relation(relation(globals, syntax, &mut written)?),
        ast::Statement::Probability { event, comparison, bound } => {
            let inferred = infer::expression(globals, event, Some(&Type::Bool))?;
            let program = typed(lower(globals, &inferred.facts, event)?);
            written.mentions = inferred.mentions;
            let bound = constant::rational(globals, bound, &mut written.mentions)?;
            Statement::Probability(Probability {
                program,
                comparison: *comparison,
                bound,
                tolerance: RBig::ZERO,
                forall: Vec::new(),
            })
        }
    };
    let instances = Ok(vec![Instance { choices: Vec::new(), statement }]);
    let name = claim.name.text.into();
    Ok((Claim { name, span: claim.span, expected: claim.expected, proof: None, instances }, written))
}

pub fn typed(expr: Expr) -> Program {
    Program { expr, typed: true }
}

fn relation<'a>(globals: Globals<'a>, syntax: &ast::Relation<'a>, written: &mut Written) -> Result<Relation> {
    let inferred = infer::relation(globals, syntax)?;
    let ty = inferred.scheme.to_closed_type();
    let left = typed(lower(globals, &inferred.facts, syntax.left)?);
    let right = typed(lower(globals, &inferred.facts, syntax.right)?);
    written.mentions = inferred.mentions;
    let mut slack = RBig::ZERO;
    if let Some(bound) = syntax.slack {
        slack = constant::rational(globals, bound, &mut written.mentions)?;
        if slack < RBig::ZERO {
            return Err(Diagnostic::new("the bound after `within` is negative")
                .label(bound.span, format!("expected at least 0, found {slack}"))
                .hint("it is the most by which the two probabilities may differ"));
        }
    }
    let using = syntax.using.iter().map(|name| probe(globals, *name, &ty, written)).collect::<Result<_>>()?;
    Ok(Relation {
        left,
        right,
        ty,
        symmetric: syntax.symmetric,
        slack,
        factor: None,
        forall: Vec::new(),
        using,
    })
}

fn probe<'a>(globals: Globals<'a>, name: Name<'a>, subject: &Type, written: &mut Written) -> Result<Using> {
    let result = infer::probe(globals, name, subject)?.scheme.to_closed_type();
    let Some((item, Meaning::Def { def, .. })) = globals.value(name.text) else {
        unreachable!("only a def has the type of a function");
    };
    if name.text == DIVERGE {
        return Err(Diagnostic::new("a probe cannot be called `diverge`")
            .label(name.span, "in a context this name is the prelude's")
            .hint("give the def another name"));
    }
    if !result.is_first_order() {
        return Err(Diagnostic::new(format!("the result of `{}` is not first-order", name.text))
            .label(name.span, format!("expected a first-order result, found `{result}`"))
            .hint("a probe returns what it saw: unit, booleans and integers, in tuples, sums and lists"));
    }
    let expr = Expr::new(Kind::Def(def.clone()), name.span);
    forbid_ghosts(&expr).map_err(|error| error.label(name.span, "this def is used as a context"))?;
    written.using.push(item);
    Ok(Using { name: def.name.clone(), program: typed(expr), result })
}
