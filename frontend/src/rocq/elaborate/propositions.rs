//! Statements: their quantifiers and their premises.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::types::Shape;
use super::{Context, Elaborator, Local};
use crate::rocq::gallina::{Binding, Gallina, Node, Sort, VariableId};
use crate::rocq::library::{ItemKind, Lemma};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Binder, Form, Term};
use crate::source::Span;

/// What a binder adds to a statement.
pub(super) enum Assumed {
    /// With no sort where the type is left for Rocq to infer.
    Variable(VariableId, Option<Sort>),
    Premise(Gallina),
}

impl<'a> Elaborator<'a> {
    /// What `lemma` asserts, under all that is assumed where it stands.
    pub fn statement(&mut self, lemma: &Lemma) -> Result<Gallina> {
        let context = self.context(lemma.site);
        self.refuse_foreign(&context, lemma.sentence)?;
        (self.uses, self.pattern, self.statement_site) = (BTreeSet::new(), None, Some(lemma.site));
        let statement = if lemma.is_goal {
            self.parse_term(lemma.text, lemma.site).map(|term| (None, Some(term)))
        } else {
            let declaration = self.parse_declaration(lemma.text, lemma.site);
            declaration.map(|declaration| (Some(declaration.clone()), declaration.ty.clone()))
        };
        let (declaration, conclusion) =
            statement.map_err(|problem| self.blame_premise(problem, lemma.text))?;
        let conclusion =
            conclusion.ok_or_else(|| Problem::new(lemma.text, "expected `:` and a statement"))?;
        let binders = declaration.as_ref().map_or(&[][..], |declaration| &declaration.binders);
        let statement = self.forall(binders, &conclusion, &context)?;
        self.under_assumptions(statement, lemma)
    }

    pub(super) fn forall(
        &mut self,
        binders: &[Binder],
        body: &Term,
        context: &Context<'a>,
    ) -> Result<Gallina> {
        let is_negation =
            matches!(&*self.unwrapped(body, context).0.form, Form::Name(name) if &**name == "False");
        let mut inside = context.clone();
        let assumed = binders.iter().map(|binder| Ok(self.assume(binder, &mut inside, is_negation)?.1));
        let assumed = assumed.collect::<Result<Vec<_>>>()?;
        let want = self.want("Prop");
        let body = self.check(body, &inside, want)?;
        self.quantified(assumed, body)
    }

    pub(super) fn exists(
        &mut self,
        binders: &[Binder],
        body: &Term,
        context: &Context<'a>,
    ) -> Result<Gallina> {
        let mut inside = context.clone();
        let assumed = binders.iter().map(|binder| Ok(self.assume(binder, &mut inside, false)?.1));
        let assumed = assumed.collect::<Result<Vec<_>>>()?;
        let want = self.want("Prop");
        let (span, body) = (context.place_of(body.span), self.check(body, &inside, want)?);
        assumed.into_iter().rev().try_fold(body, |body, assumed| {
            Ok(match assumed {
                Assumed::Premise(premise) => {
                    Gallina::constant("and", span).applied(premise, span).applied(body, span)
                }
                Assumed::Variable(variable, sort) => {
                    Gallina::new(Node::Exists(self.binding(variable, sort)?, body), span)
                }
            })
        })
    }

    /// Brings `binder` into scope. One whose type has no sort is a premise.
    pub(super) fn assume(
        &mut self,
        binder: &Binder,
        context: &mut Context<'a>,
        is_negated: bool,
    ) -> Result<(VariableId, Assumed)> {
        self.generalise_element(binder, context)?;
        let stated = match &binder.ty {
            Some(ty) => Some(self.unwrapped(ty, context)),
            None => self.implicit_term(&binder.name, context)?,
        };
        let stated = stated.filter(|(ty, _)| !matches!(*ty.form, Form::Blank));
        let sort =
            stated.as_ref().map(|(ty, context)| self.sort(ty, context, binder.is_generalised)).transpose()?;
        let premise = match (&stated, &sort) {
            (Some((premise, context)), Some(None)) => Some(self.premise(premise, context, is_negated)?),
            _ => None,
        };
        let ty = if stated.is_some() { self.binder_type(binder, context)? } else { self.types.unknown() };
        let variable = self.bind_binder(binder, ty, context)?;
        Ok((variable, premise.map_or(Assumed::Variable(variable, sort.flatten()), Assumed::Premise)))
    }

    /// `body` under all that is `assumed`, once it has been read and so has shown the types that are inferred.
    pub(super) fn quantified(&mut self, assumed: Vec<Assumed>, body: Gallina) -> Result<Gallina> {
        let span = body.span;
        assumed.into_iter().rev().try_fold(body, |body, assumed| {
            let node = match assumed {
                Assumed::Premise(premise) => Node::Implies(premise, body),
                Assumed::Variable(variable, sort) => {
                    let binding = self.binding(variable, sort)?;
                    self.offer_to_set(&binding);
                    Node::Forall(binding, body)
                }
            };
            Ok(Gallina::new(node, span))
        })
    }

    pub(super) fn offer_to_set(&mut self, binding: &Binding) {
        self.settable.extend(binding.sort.is_settable().then(|| binding.name.to_string()));
    }

    pub(super) fn binding(&mut self, id: VariableId, sort: Option<Sort>) -> Result<Arc<Binding>> {
        let variable = self.variable(id);
        let (name, span, is_used) = (variable.name.clone(), variable.span, variable.is_used);
        let description = match self.types.shape(variable.ty) {
            Shape::Any | Shape::Unknown => name.to_string(),
            _ => format!("{name} : {}", self.types.show(variable.ty)),
        };
        let sort = sort.or_else(|| self.inferred_sort(variable.ty)).ok_or_else(|| {
            Problem::new(
                span,
                format!("the type that Rocq infers for `{name}` may assume something; write it out"),
            )
        })?;
        Ok(Arc::new(Binding { id, name, span, description, sort, is_used }))
    }

    /// What is negated is the claim itself, and a bare name may be no proposition: their own problems say more.
    pub(super) fn premise(
        &mut self,
        premise: &Term,
        context: &Context<'a>,
        is_negated: bool,
    ) -> Result<Gallina> {
        let want = self.want("Prop");
        let checked = self.check(premise, context, want);
        let is_opaque = |name: &str| {
            let item = self.resolve(name, context, premise.span);
            item.is_ok_and(|item| matches!(self.library.item(item).kind, ItemKind::Opaque(_)))
        };
        let is_own_fault = is_negated
            || self.budget.is_spent()
            || matches!(&*premise.form, Form::Name(name) if is_opaque(name));
        let span = context.place_of(premise.span);
        let checked = checked
            .map_err(|problem| if is_own_fault { problem } else { self.library.texts.undecided(span) })?;
        Ok(Gallina { span, ..checked })
    }

    /// The term that `term` stands for, if it is the variable of a notation.
    fn unwrapped(&self, term: &Term, context: &Context<'a>) -> (Term, Context<'a>) {
        let mut found = (term.clone(), context.clone());
        while let Form::Name(name) = &*found.0.form
            && let Some(Local::Hole(inner, written_in)) = found.1.local(name, self.budget)
        {
            found = (inner.clone(), written_in.under(&found.1.scopes));
        }
        found
    }

    /// Most of Iris's notations are not read. Where one is in a premise, the premise is what matters.
    fn blame_premise(&self, problem: Problem, statement: Span) -> Problem {
        let premise = Span { start: problem.span.start, ..statement };
        let rest = self.library.text(premise);
        let before_claim =
            ["REL", "refines", "⊨", "ARcoupl", "WP", "RET"].iter().filter_map(|mark| rest.rfind(mark)).max();
        let has_premise = before_claim.is_some_and(|end| {
            ["⊢", "-∗", "→", "->", "}}}", "}]]"].iter().any(|arrow| rest[..end].contains(arrow))
        });
        let resource = ["⤇", "↦", "↪"].into_iter().find(|mark| rest.starts_with(mark));
        if let Some(mark) = resource.filter(|_| !has_premise) {
            let message = format!(
                "it is about the resource `{mark}`; state it with `REL`, or with a pure postcondition"
            );
            return Problem::new(problem.span, message);
        }
        if !has_premise || self.budget.is_spent() {
            return problem;
        }
        Problem { span: problem.span, ..self.library.texts.undecided(premise) }
    }
}
