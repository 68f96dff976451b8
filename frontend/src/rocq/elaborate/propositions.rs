//! Statements: their quantifiers, their premises, and the hypotheses of their Sections.

use std::collections::BTreeSet;
use std::mem;

use super::types::Types;
use super::{Context, Elaborator, Local};
use crate::rocq::gallina::{Gallina, Node};
use crate::rocq::library::{ItemId, ItemKind, Lemma, Site};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Binder, Form, Term};
use crate::source::Span;

impl<'a> Elaborator<'a> {
    /// What `lemma` asserts, with the hypotheses of its Sections as its first premises.
    pub fn statement(&mut self, lemma: &Lemma) -> Result<Gallina> {
        let context = self.context(lemma.site);
        self.refuse_foreign(&context, lemma.sentence)?;
        (self.uses, self.pattern) = (BTreeSet::new(), None);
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
        let implies = |conclusion, premise| Gallina::new(Node::Implies(premise, conclusion), lemma.text);
        Ok(self.hypotheses(lemma.site)?.into_iter().rev().fold(statement, implies))
    }

    /// A binder whose type is not one of data is a premise.
    pub(super) fn forall(
        &mut self,
        binders: &[Binder],
        body: &Term,
        context: &Context<'a>,
    ) -> Result<Gallina> {
        let mut inside = context.clone();
        let mut premises = Vec::new();
        let is_negation =
            matches!(&*self.unwrapped(body, context).0.form, Form::Name(name) if &**name == "False");
        for binder in binders {
            let stated = binder.ty.as_ref().map(|ty| self.unwrapped(ty, &inside));
            let is_ghost = stated.as_ref().is_some_and(|(ty, _)| self.is_ghost(ty.span));
            let bound =
                stated.as_ref().map(|(ty, context)| self.bound_of_fin(ty, context)).transpose()?.flatten();
            let ty = if bound.is_some() {
                Some(self.types.named("nat"))
            } else {
                self.binder_type(binder, &inside)?
            };
            let mut premise = match stated.filter(|_| ty.is_none() && !is_ghost) {
                Some((premise, context)) => Some(self.premise(&premise, &context, is_negation)?),
                None => None,
            };
            let variable = self.bind(&binder.name, ty.unwrap_or(Types::ANY), binder.span, &mut inside)?;
            self.quantified.push(variable);
            if let Some(bound) = bound {
                let (span, value) = (binder.span, Gallina::new(Node::Variable(variable), binder.span));
                premise = Some(Gallina::constant("lt", span).applied(value, span).applied(bound, span));
            }
            premises.push(premise);
        }
        let want = self.want("Prop");
        let body = self.check(body, &inside, want)?;
        let span = body.span;
        Ok(premises.into_iter().rev().fold(body, |body, premise| match premise {
            Some(premise) => Gallina::new(Node::Implies(premise, body), span),
            None => Gallina::new(Node::Forall(body), span),
        }))
    }

    /// What is negated is the claim itself, and a bare class is no proposition: their own problems say more.
    fn premise(&mut self, premise: &Term, context: &Context<'a>, is_negated: bool) -> Result<Gallina> {
        let want = self.want("Prop");
        let checked = self.check(premise, context, want);
        let is_opaque = |name: &str| {
            let item = self.resolve(name, context, premise.span);
            item.is_ok_and(|item| matches!(self.library.item(item).kind, ItemKind::Opaque(_)))
        };
        let is_own_fault = is_negated
            || self.budget.is_spent()
            || matches!(&*premise.form, Form::Name(name) if is_opaque(name));
        let checked =
            checked.map_err(|problem| if is_own_fault { problem } else { self.undecided(premise.span) })?;
        Ok(Gallina { span: context.place_of(premise.span), ..checked })
    }

    pub fn undecided(&self, premise: Span) -> Problem {
        let message = format!(
            "it has the logical premise {}; state it without, or with premises about numbers only",
            self.quote(premise)
        );
        Problem::new(premise, message)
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

    /// `n`, if `ty` is `fin n`.
    fn bound_of_fin(&mut self, ty: &Term, context: &Context<'a>) -> Result<Option<Gallina>> {
        let Form::Apply(head, arguments) = &*ty.form else { return Ok(None) };
        match (&*head.form, &arguments[..]) {
            (Form::Name(name), [bound]) if &**name == "fin" => {
                let want = self.want("nat");
                self.check(&bound.term, context, want).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Iris's notations are not read. Where one is in a premise, the premise is what matters.
    fn blame_premise(&self, problem: Problem, statement: Span) -> Problem {
        let rest = self.library.text(Span { start: problem.span.start, ..statement });
        let before_claim =
            ["REL", "refines", "⊨", "ARcoupl"].iter().filter_map(|mark| rest.rfind(mark)).max();
        let has_premise = before_claim
            .is_some_and(|end| ["⊢", "-∗", "→", "->"].iter().any(|arrow| rest[..end].contains(arrow)));
        if !has_premise || self.budget.is_spent() {
            return problem;
        }
        let premise = Span { start: problem.span.start, ..statement };
        let message = format!(
            "it has a logical premise, at {}; state it without, or with premises about numbers only",
            self.quote(premise)
        );
        Problem::new(problem.span, message)
    }

    /// The hypotheses that a proof at `site` may rely on. One that cannot be read is passed over only if it is
    /// about other variables than the statement is.
    fn hypotheses(&mut self, site: Site) -> Result<Vec<Gallina>> {
        let (mut readable, mut unreadable, mut data) = (Vec::new(), Vec::new(), BTreeSet::new());
        for id in self.library.section_variables(site) {
            let item = self.library.item(id);
            self.budget.enter(item.text)?;
            if self.is_ghost(item.text) {
                continue;
            }
            let used = self.uses.clone();
            self.budget.spend(used.len());
            let is_data = self.declared_data_type(id)?.is_some();
            let context = self.context(item.site);
            let term = self.parse_term(item.text, item.site).ok().filter(|_| !is_data);
            match term.and_then(|term| self.premise(&term, &context, false).ok()) {
                Some(premise) => readable.push(premise),
                None => {
                    self.uses = used;
                    if is_data { _ = data.insert(id) } else { unreadable.push(id) }
                }
            }
        }
        let used = mem::take(&mut self.uses);
        for id in unreadable {
            let about = self.mentioned_variables(id, site)?;
            if about.is_disjoint(&data) || !about.is_disjoint(&used) {
                let item = self.library.item(id);
                let message = format!(
                    "its Section assumes {}, which is not about numbers; state it for a concrete case",
                    self.quote(item.text)
                );
                return Err(Problem::new(item.text, message));
            }
        }
        Ok(readable)
    }

    /// The Section variables that the text of `item` names, directly or through definitions.
    fn mentioned_variables(&self, item: ItemId, site: Site) -> Result<BTreeSet<ItemId>> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![item]);
        while let Some(next) = pending.pop().map(|next| self.library.item(next)) {
            for word in self.library.tokens(next.text).filter(|token| token.is_word()) {
                self.budget.enter(word.span)?;
                let found = self.library.lookup(word.text, next.site, self.budget).ok().flatten();
                pending.extend(
                    found.filter(|found| self.library.shares_section(*found, site) && seen.insert(*found)),
                );
            }
        }
        seen.retain(|item| matches!(self.library.item(*item).kind, ItemKind::Variable { .. }));
        Ok(seen)
    }

    /// Whether the type at `span` only provides Iris's ghost state, as `clutchRGS Σ` and `inG Σ R` do.
    pub(super) fn is_ghost(&self, span: Span) -> bool {
        let mut words = self.library.tokens(span).skip_while(|token| matches!(token.text, "@" | "!"));
        words.next().is_some_and(|class| {
            class.text.ends_with("GS")
                || class.text.ends_with("GpreS")
                || (class.text.ends_with('G') || class.text.ends_with("Gpre"))
                    && words.take(2).any(|word| word.text.ends_with('Σ'))
        })
    }
}
