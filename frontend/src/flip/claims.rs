//! From the syntax of a claim to closed programs.

use dashu_ratio::RBig;

use super::ast::{self, Constant, Name};
use super::library::{Globals, Meaning, Mention};
use super::lower::lower;
use super::{DIVERGE, Result, constant, forbid_ghosts, infer};
use crate::claim::{Claim, Instance, Probability, Relation, Spelling, Statement, Using, Variable};
use crate::core::{Expr, Kind, Program};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::Type;

/// What it takes to write a claim out again.
#[derive(Clone)]
pub struct Written {
    /// That of the [`Claim`].
    pub span: Span,
    /// The part of that before any slack.
    pub strict_span: Span,
    pub mentions: Vec<Mention>,
    /// The items after `using`, which is outside the span.
    pub using: Vec<usize>,
    /// See [`ast::Claim`].
    pub quantifiers: Span,
    pub programs: Vec<Span>,
    /// The type of each `forall` variable.
    pub types: Vec<Span>,
    pub spelling: Spelling,
}

pub fn check<'a>(globals: Globals<'a>, claim: &ast::Claim<'a>) -> Result<(Claim, Written)> {
    let mut written = Written {
        span: claim.span,
        strict_span: claim.span,
        mentions: Vec::new(),
        using: Vec::new(),
        quantifiers: claim.quantifiers,
        programs: claim.programs.clone(),
        types: claim.forall.iter().map(|binder| binder.ty_span).collect(),
        spelling: Spelling::default(),
    };
    let statement = match &claim.statement {
        ast::Statement::Relation(syntax) => {
            Statement::Relation(relation(globals, syntax, &claim.forall, &mut written)?)
        }
        ast::Statement::Probability(syntax) => {
            Statement::Probability(probability(globals, syntax, &claim.forall, &mut written)?)
        }
    };
    let instances = Ok(vec![Instance::from(statement)]);
    let name = claim.name.text.into();
    Ok((Claim { name, span: claim.span, expected: claim.expected, proof: None, instances }, written))
}

pub fn typed(expr: Expr) -> Program {
    Program::type_checked(expr)
}

fn probability<'a>(
    globals: Globals<'a>,
    syntax: &ast::Probability<'a>,
    forall: &[ast::Binder<'a>],
    written: &mut Written,
) -> Result<Probability> {
    let inferred = infer::event(globals, syntax, forall.iter().map(|binder| binder.ty))?;
    let forall = variables(forall, &inferred.scheme.to_closed_type())?;
    let program = typed(lower(globals, &inferred.facts, syntax.event)?);
    written.mentions = inferred.mentions;
    let (bound, spelling) = number(globals, syntax.bound, &mut written.mentions)?;
    let meaning = "it is the most by which the probability may differ from the bound";
    let (tolerance, tolerance_spelling) =
        allowance(globals, syntax.tolerance, meaning, &mut written.mentions)?;
    written.spelling = Spelling { bound: spelling, tolerance: tolerance_spelling };
    Ok(Probability { program, comparison: syntax.comparison, bound, tolerance, forall })
}

fn relation<'a>(
    globals: Globals<'a>,
    syntax: &ast::Relation<'a>,
    forall: &[ast::Binder<'a>],
    written: &mut Written,
) -> Result<Relation> {
    let inferred = infer::relation(globals, syntax)?;
    let ty = inferred.scheme.to_closed_type();
    if ty.has_array() {
        return Err(Diagnostic::new("an array cannot be part of the type of a claim")
            .label(syntax.ty.span, format!("this is `{ty}`"))
            .hint("keep the array behind functions that read and write it, or pass `array_to_list a`"));
    }
    let forall = variables(forall, &ty)?;
    let left = typed(lower(globals, &inferred.facts, syntax.left)?);
    let right = typed(lower(globals, &inferred.facts, syntax.right)?);
    written.mentions = inferred.mentions;
    let mentions = &mut written.mentions;
    let factor = syntax.factor.map(|factor| constant::factor(globals, factor, mentions)).transpose()?;
    let meaning = "it is the most by which the two probabilities may differ";
    let (slack, spelling) = allowance(globals, syntax.slack, meaning, mentions)?;
    written.spelling.bound = spelling;
    written.strict_span.end = syntax.strict_end;
    let mut relation =
        Relation { left, right, ty, symmetric: syntax.symmetric, slack, factor, forall, using: Vec::new() };
    let subject = relation.result_type();
    relation.using =
        syntax.using.iter().map(|name| probe(globals, *name, subject, written)).collect::<Result<_>>()?;
    Ok(relation)
}

/// `ty` is that of a curried function of the `binders`.
fn variables(binders: &[ast::Binder<'_>], mut ty: &Type) -> Result<Vec<Variable>> {
    let variable = |binder: &ast::Binder<'_>| {
        let Type::Fun(param, result) = ty else { unreachable!("each binder made a function") };
        ty = result;
        if !param.is_first_order() {
            return Err(Diagnostic::new("a `forall` ranges over first-order values only")
                .label(binder.ty_span, format!("expected a first-order type, found `{param}`"))
                .hint(
                    "those are unit, booleans and integers, in tuples, sums and lists; in a relation, a binder \
                     before the `:` may have any type: `claim name (f : int -> int) : …`",
                ));
        }
        Ok(Variable { name: binder.name.into(), ty: Type::clone(param) })
    };
    binders.iter().map(variable).collect()
}

/// Its value, and its text unless that depends on a param.
fn number(
    globals: Globals<'_>,
    written: Constant<'_>,
    mentions: &mut Vec<Mention>,
) -> Result<(RBig, Option<String>)> {
    let before = mentions.len();
    let value = constant::rational(globals, written.expr, mentions)?;
    let is_plain = mentions.len() == before && !written.text.contains('\n') && !written.text.contains("(*");
    Ok((value, is_plain.then(|| written.text.into())))
}

/// A number after `within` or `plus`, which is 0 if it is left out.
fn allowance(
    globals: Globals<'_>,
    written: Option<Constant<'_>>,
    meaning: &str,
    mentions: &mut Vec<Mention>,
) -> Result<(RBig, Option<String>)> {
    let Some(written) = written else { return Ok((RBig::ZERO, None)) };
    let (value, spelling) = number(globals, written, mentions)?;
    if value < RBig::ZERO {
        return Err(Diagnostic::new("the bound after `within` is negative")
            .label(written.expr.span, format!("expected at least 0, found {value}"))
            .hint(meaning));
    }
    Ok((value, spelling))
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
