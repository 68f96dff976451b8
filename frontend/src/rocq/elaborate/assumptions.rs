//! All that a proof may rely on, beyond its statement's own premises: the variables and hypotheses of its Sections,
//! and the axioms before it. Each becomes a quantifier or a premise, or else the statement is skipped.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Elaborator;
use super::propositions::Assumed;
use crate::rocq::gallina::{Binding, Gallina, Node, Sort};
use crate::rocq::library::{Axiom, ItemId, ItemKind, Lemma, Site};
use crate::rocq::problem::{Problem, Result};

impl Elaborator<'_> {
    pub(super) fn under_assumptions(&mut self, statement: Gallina, lemma: &Lemma) -> Result<Gallina> {
        let variables: Vec<_> = self.library.section_variables(lemma.site).collect();
        let used = self.uses.clone();
        let mut assumed = self.section_assumptions(&variables, &used)?;
        let library = self.library;
        let axioms = library.axioms.iter().inspect(|_| self.budget.spend(1));
        let axioms: Vec<_> = axioms.filter(|axiom| library.is_in_force(axiom.item, lemma.site)).collect();
        if !axioms.is_empty() {
            let texts = variables.iter().map(|id| library.item(*id)).map(|item| (item.text, item.site));
            let mut subjects = self.mentioned(texts.chain([(lemma.text, lemma.site)]))?;
            subjects.extend(variables);
            for axiom in axioms {
                assumed.extend(self.axiom(axiom, &subjects, lemma.site)?);
            }
        }
        self.quantified(assumed, statement)
    }

    /// For an expression, which is run and not claimed: no hypothesis bears on it.
    pub(super) fn under_used_variables(&mut self, program: Gallina, site: Site) -> Gallina {
        let variables: Vec<_> = self.library.section_variables(site).collect();
        let bindings: Vec<_> =
            variables.into_iter().filter_map(|id| self.section_binding(id).ok().flatten()).collect();
        let span = program.span;
        bindings
            .into_iter()
            .rev()
            .fold(program, |body, binding| Gallina::new(Node::Forall(binding, body), span))
    }

    /// What the Section's `variables` assume. The statement mentions those that are `used`.
    pub(super) fn section_assumptions(
        &mut self,
        variables: &[ItemId],
        used: &BTreeSet<ItemId>,
    ) -> Result<Vec<Assumed>> {
        let assumed = variables.iter().map(|&id| {
            self.budget.enter(self.library.item(id).text)?;
            Ok(match self.section_sort(id)? {
                Some(sort) => {
                    let variable = self.section_variable(id)?;
                    self.variables[variable.0].is_used = used.contains(&id);
                    Assumed::Variable(variable, Some(sort))
                }
                None => Assumed::Premise(self.hypothesis(id, "its Section assumes")?),
            })
        });
        assumed.collect()
    }

    /// Nothing for a hypothesis.
    pub(super) fn section_binding(&mut self, id: ItemId) -> Result<Option<Arc<Binding>>> {
        let Some(sort) = self.section_sort(id)? else { return Ok(None) };
        let variable = self.section_variable(id)?;
        let binding = self.binding(variable, Some(sort))?;
        self.offer_to_set(&binding);
        Ok(Some(binding))
    }

    fn section_sort(&mut self, id: ItemId) -> Result<Option<Sort>> {
        let item = self.library.item(id);
        let context = self.context(item.site);
        if item.text.start == item.text.end {
            let Some((ty, context)) = self.implicit_term(&item.name, &context)? else {
                return Ok(Some(Sort::Opaque));
            };
            return self.sort(&ty, &context, false);
        }
        if self.is_harmless(item.text, item.site) {
            return Ok(Some(Sort::Opaque));
        }
        let is_generalised = matches!(item.kind, ItemKind::Variable { is_generalised: true, .. });
        self.parse_term(item.text, item.site).map_or(Ok(None), |ty| self.sort(&ty, &context, is_generalised))
    }

    fn hypothesis(&mut self, id: ItemId, verb: &str) -> Result<Gallina> {
        let item = self.library.item(id);
        let context = self.context(item.site);
        let premise =
            self.parse_term(item.text, item.site).and_then(|term| self.premise(&term, &context, false));
        self.budget.enter(item.text)?;
        premise.map_err(|_| self.not_understood(id, verb))
    }

    fn not_understood(&self, id: ItemId, verb: &str) -> Problem {
        let text = self.library.item(id).text;
        let message = format!(
            "{verb} {}, which flipcheck cannot decide; state it where that is not assumed",
            self.quote(text)
        );
        Problem::new(text, message)
    }

    /// An axiom about the `subjects` of a statement is a premise of it, if they have no fixed value or it is about
    /// their behaviour. Any other is closed, and so either adds nothing or is false. It counts only if it is seen
    /// to be false. The same holds for an admitted lemma about a Section's variables.
    fn axiom(&mut self, axiom: &Axiom, subjects: &BTreeSet<ItemId>, site: Site) -> Result<Option<Assumed>> {
        let (library, item) = (self.library, self.library.item(axiom.item));
        let about = self.mentioned([(item.text, item.site)])?;
        let is_variable = |id: &ItemId| matches!(library.item(*id).kind, ItemKind::Variable { .. });
        let is_open = |id: &&ItemId| match library.item(**id).kind {
            ItemKind::Variable { .. } => {
                self.library.text(library.item(**id).text) != "gFunctors" && &*library.item(**id).name != "Σ"
            }
            ItemKind::Record { .. } => true,
            _ => axiom.is_judgement,
        };
        let is_relevant = about.intersection(subjects).any(|id| is_open(&id));
        let is_in_reach = about.iter().filter(|id| is_variable(id)).all(|id| library.is_in_force(*id, site));
        let if_known = |premise: Gallina| {
            let span = premise.span;
            Assumed::Premise(
                Gallina::constant("iris.if_decided", span)
                    .applied(Gallina::deferred(Ok(premise), span), span),
            )
        };
        if axiom.is_admitted {
            let (context, is_wanted) = (self.context(item.site), is_relevant && is_in_reach);
            let declaration = self.parse_declaration(item.text, item.site).ok().filter(|_| is_wanted);
            let premise =
                declaration.and_then(|found| self.forall(&found.binders, found.ty.as_ref()?, &context).ok());
            return Ok(premise.map(|premise| if_known(Gallina { span: item.text, ..premise })));
        }
        const VERB: &str = "an axiom assumes";
        match self.section_sort(axiom.item) {
            Ok(Some(sort)) if is_relevant && is_in_reach => {
                let variable = self.new_variable(&item.name, super::Types::ANY, item.text);
                Ok(Some(Assumed::Variable(variable, Some(sort))))
            }
            _ if is_relevant && is_in_reach => Ok(Some(Assumed::Premise(self.hypothesis(axiom.item, VERB)?))),
            _ if is_relevant => Err(self.not_understood(axiom.item, VERB)),
            Ok(None) if is_in_reach => Ok(self.hypothesis(axiom.item, VERB).ok().map(if_known)),
            _ => Ok(None),
        }
    }
}
