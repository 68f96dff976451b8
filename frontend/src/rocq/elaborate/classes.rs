//! Instances: the one that Rocq finds for an implicit argument, and those that a variable may stand for.

use std::mem;
use std::sync::Arc;

use super::application::Head;
use super::binders::abstracted;
use super::propositions::Assumed;
use super::types::{Ty, Types};
use super::{Context, Elaborator, Local, Want};
use crate::rocq::gallina::{Binding, Gallina, Node, Records, Sort, VariableId};
use crate::rocq::library::{ItemId, ItemKind};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Binder, Form, Term};
use crate::source::Span;

/// The classes of Clutch's `valgroup.v`.
const GROUP_CLASSES: [&str; 5] =
    ["val_group", "clutch_group_struct", "clutch_group", "val_group_generator", "clutch_group_generator"];

/// Their laws, all of which `cyclic.v` meets. A class with any other law has no built-in instance.
const GROUP_LAWS: &str = "vgval_inj vunit_typed vinv_typed vmult_typed int_of_vg_typed vg_of_int_typed \
    int_of_vg_lrel_G vg_of_int_lrel_G τG_subtype is_unit is_inv is_spec_inv is_mult is_spec_mult \
    vg_of_int_of_vg_sem vg_of_int_correct int_of_vg_correct vgval_sem_typed g_nontriv g_generator g_typed";

/// What `--set` and the output call the order of the built-in group.
const ORDER: &str = "group_order";

/// No more of a development's instances of one class are read.
const MOST_INSTANCES: usize = 8;

impl<'a> Elaborator<'a> {
    pub(super) fn class_of(&self, ty: Ty) -> Option<ItemId> {
        self.record_of(ty)
            .filter(|id| matches!(self.library.item(*id).kind, ItemKind::Record { is_class: true, .. }))
    }

    /// The instance of `class` that Rocq finds in `context`. Its search unifies a class's parameters and weighs
    /// an instance's own, so among several the newest is taken only where neither can come into it.
    pub(super) fn instance(&mut self, class: ItemId, context: &Context<'a>, span: Span) -> Result<Gallina> {
        let name = &self.library.item(class).name;
        let is_plain = self.layout(class)?.parameters.iter().all(|(_, ty)| self.class_of(*ty).is_some());
        let assumed = self.assumed_instances(class, context, span)?;
        let declared: Vec<_> = self.library.instances(class, context.site).collect();
        let ambiguous = || {
            Problem::new(
                span,
                format!("several instances of `{name}` are in scope; pass the one that is meant"),
            )
        };
        match (&assumed[..], &declared[..]) {
            ([], []) => Err(Problem::new(
                span,
                format!("no instance of `{name}` is in scope; declare one, or pass it"),
            )),
            ([(variable, item, term), others @ ..], _) => {
                // A hypothesis goes before any instance that is older.
                let is_newest = item.is_none_or(|item| declared.iter().all(|other| *other <= item));
                if !(others.is_empty() && declared.iter().all(|other| Some(*other) == *item)
                    || is_plain && is_newest)
                {
                    return Err(ambiguous());
                }
                self.variables[variable.0].is_used = true;
                self.uses.extend(item);
                Ok(term.clone())
            }
            ([], [newest, others @ ..]) => {
                let (term, signature) = self.reference(*newest, context.site, span)?;
                let is_own = self.library.item(*newest).text.file == self.library.file_of(context.site);
                if !(others.is_empty() || is_plain && is_own && signature.parameters.is_empty()) {
                    return Err(ambiguous());
                }
                // An instance that needs its own class would be looked for without end.
                let _level = self.budget.enter(span)?;
                let want = Want { ty: self.record_type(class), scope: None };
                crate::deep(|| {
                    self.apply(Head { term, signature, gives_scopes: true }, &[], context, want, span)
                })
            }
        }
    }

    /// The variables in scope that give an instance of `class`, newest first, with their Section's item.
    fn assumed_instances(
        &mut self,
        class: ItemId,
        context: &Context<'a>,
        span: Span,
    ) -> Result<Vec<(VariableId, Option<ItemId>, Gallina)>> {
        let (mut variables, mut pending) = (Vec::new(), vec![context]);
        while let Some(context) = pending.pop() {
            let mut outer = None;
            for (_, local) in context.locals.iter() {
                self.budget.enter(span)?;
                match local {
                    Local::Variable(variable) => variables.push((*variable, None)),
                    // In a notation's body, the variables where it is used count.
                    Local::Hole(_, written_in) => outer = Some(&**written_in),
                }
            }
            pending.extend(outer);
            if outer.is_none() {
                let items: Vec<_> = self.library.section_variables(context.site).collect();
                for item in items.into_iter().rev() {
                    let uses = self.uses.clone();
                    variables.push((self.section_variable(item)?, Some(item)));
                    self.uses = uses;
                }
            }
        }
        let mut found = Vec::new();
        for (variable, item) in variables {
            let Some(record) = self.record_of(self.variable(variable).ty) else { continue };
            let term = Gallina::variable(variable, span);
            if record == class {
                found.push((variable, item, term));
            } else if self.variable(variable).is_generalised {
                let layout = self.layout(record)?;
                let position =
                    layout.parameters.iter().position(|(_, ty)| self.record_of(*ty) == Some(class));
                found.extend(
                    position
                        .map(|position| (variable, item, Gallina::new(Node::Project(term, position), span))),
                );
            }
        }
        Ok(found)
    }

    /// What a variable may be whose type, as `written`, is `record` with its parameters.
    pub(super) fn records(
        &mut self,
        record: ItemId,
        written: &Term,
        context: &Context<'a>,
        is_generalised: bool,
    ) -> Result<Records> {
        let (name, span) = (&self.library.item(record).name, context.place_of(written.span));
        if self.is_group_class(record) {
            return self.cyclic_group(record, written, context).map(Records::Group);
        }
        if self.gathering.contains(&record) {
            return Err(Problem::new(span, format!("each instance of `{name}` is made from another")));
        }
        let ty = self.record_parameters_in(record, Some(written), context, is_generalised, span)?;
        self.gathering.push(record);
        let uses = mem::take(&mut self.uses);
        let fields = self.any_fields(record);
        let found = self.library.inhabitants.iter().filter(|found| found.record == record);
        let mut items: Vec<_> = found.map(|found| found.item).collect();
        items.dedup();
        let instances = items.into_iter().take(MOST_INSTANCES).filter_map(|item| {
            Some((self.library.item(item).name.clone(), self.defined_instance(item).ok()?))
        });
        let instances: Vec<_> = instances.collect();
        self.uses = uses;
        self.gathering.pop();
        self.budget.enter(span)?;
        match fields {
            Ok((build, is_plain)) if is_plain || instances.is_empty() => Ok(Records::Fields { ty, build }),
            _ if !instances.is_empty() => Ok(Records::Defined { ty, instances }),
            _ => Err(Problem::new(
                span,
                format!("it is about any `{name}`, and the development defines none with `:=`; define one"),
            )),
        }
    }

    /// [`Records::Fields`], and whether all of the fields are small values, or laws about those alone.
    fn any_fields(&mut self, record: ItemId) -> Result<(Gallina, bool)> {
        let (layout, (parameters, mut context)) = (self.layout(record)?, self.record_parameters(record)?);
        let span = self.library.item(record).text;
        let parameters: Vec<_> = parameters.into_iter().map(|(_, variable)| variable).collect();
        let (mut parts, mut steps) = (parameters.clone(), Vec::new());
        for field in &layout.fields {
            let item = self.library.item(field.item);
            let declaration =
                field.declaration.clone().ok_or_else(|| self.library.texts.undecided(item.text))?;
            if field.position.is_none() {
                let body = self.field_body(field, &context);
                steps.push(Err((self.bind(&item.name, field.ty, item.text, &mut context)?, body)));
                continue;
            }
            let ty = declaration.ty.clone().map(|ty| match &declaration.binders[..] {
                [] => ty,
                binders => Term::new(Form::Forall(binders.to_vec(), ty), item.text),
            });
            let (variable, assumed) =
                self.assume(&Binder::plain(item.name.clone(), ty, item.text), &mut context, false)?;
            parts.push(variable);
            steps.push(Ok(assumed));
        }
        let is_plain =
            !steps.iter().any(|step| matches!(step, Ok(Assumed::Variable(_, None | Some(Sort::Opaque)))));
        let is_plain = is_plain
            && !layout
                .fields
                .iter()
                .filter(|field| field.position.is_some())
                .any(|field| self.mentions_program(self.library.item(field.item).text));
        let builder = Gallina::new(Node::Constant(self.unique_name(record)), span);
        let built =
            parts.into_iter().fold(builder, |built, part| built.applied(Gallina::variable(part, span), span));
        let body = steps.into_iter().rev().try_fold(built, |body, step| match step {
            Ok(assumed) => self.quantified(vec![assumed], body),
            Err((variable, value)) => Ok(abstracted(&[variable], body, span).applied(value, span)),
        })?;
        Ok((abstracted(&parameters, body, span), is_plain))
    }

    /// The record that `id` defines, under its own binders and under what its Sections assume beyond the statement's.
    fn defined_instance(&mut self, id: ItemId) -> Result<Gallina> {
        let item = self.library.item(id);
        if !matches!(item.kind, ItemKind::Definition { .. }) {
            return Err(Problem::new(item.text, "it has no body"));
        }
        let (definition, _) = self.read_definition(id)?;
        let is_shared = |variable: &ItemId| {
            self.statement_site.is_some_and(|site| self.library.is_in_force(*variable, site))
        };
        let variables: Vec<_> =
            self.library.section_variables(item.site).filter(|variable| !is_shared(variable)).collect();
        let used = definition.uses.iter().map(|(used, _)| *used).collect();
        let mut assumed = self.section_assumptions(&variables, &used)?;

        let (declaration, mut context) =
            (self.parse_declaration(item.text, item.site)?, self.context(item.site));
        let mut term = Gallina::new(Node::Definition(definition), item.text);
        for binder in self.parameters(&declaration.binders, &mut context)? {
            let (variable, own) = self.assume(binder, &mut context, false)?;
            term = term.applied(Gallina::variable(variable, item.text), item.text);
            self.variables[variable.0].is_used = true;
            assumed.push(own);
        }
        self.quantified(assumed, term)
    }

    /// Whether `cyclic.v` is an instance of `record`, and of the classes that it takes.
    pub(super) fn is_group_class(&mut self, record: ItemId) -> bool {
        let item = self.library.item(record);
        let is_met = |field: ItemId| {
            let name = &self.library.item(field).name;
            GROUP_LAWS.split_whitespace().any(|law| law == &**name) || self.cyclic_field(field).is_some()
        };
        GROUP_CLASSES.contains(&&*item.name)
            && self.library.fields(record).all(is_met)
            && self.layout(record).is_ok_and(|layout| {
                let taken =
                    |(_, ty): &(_, Ty)| self.record_of(*ty).is_some_and(|taken| self.is_group_class(taken));
                layout.parameters.iter().all(taken)
            })
    }

    fn cyclic_field(&self, field: ItemId) -> Option<ItemId> {
        let item = self.library.item(field);
        self.library.lookup(&format!("cyclic.{}", item.name), item.site, self.budget).ok().flatten()
    }

    /// The built-in instance of `record`. All its classes share one order, and so are about one group.
    fn cyclic_group(&mut self, record: ItemId, written: &Term, context: &Context<'a>) -> Result<Gallina> {
        let span = context.place_of(written.span);
        let is_concrete = |id: &ItemId| self.library.inhabitants.iter().any(|found| found.item == *id);
        let lookup = |word: &str| self.library.lookup(word, context.site, self.budget).ok().flatten();
        let names_one = self
            .library
            .tokens(written.span)
            .filter_map(|token| lookup(token.text))
            .any(|id| is_concrete(&id));
        let layout = self.layout(record)?;
        let taken: Vec<_> = layout.parameters.iter().filter_map(|(_, ty)| self.record_of(*ty)).collect();
        if names_one
            || taken.iter().any(|class| self.library.instances(*class, context.site).next().is_some())
        {
            return Err(Problem::new(
                span,
                "it assumes laws of a group that is partly concrete; make all of it abstract",
            ));
        }
        let order = self.group_order(span);
        let group = self.cyclic_instance(record, order.id, context, span)?;
        Ok(Gallina::new(Node::Forall(order, group), span))
    }

    fn cyclic_instance(
        &mut self,
        record: ItemId,
        order: VariableId,
        context: &Context<'a>,
        span: Span,
    ) -> Result<Gallina> {
        let layout = self.layout(record)?;
        let mut term = Gallina::new(Node::Constant(self.unique_name(record)), span);
        for taken in layout.parameters.iter().filter_map(|(_, ty)| self.record_of(*ty)).collect::<Vec<_>>() {
            term = term.applied(self.cyclic_instance(taken, order, context, span)?, span);
        }
        for field in layout.fields.iter().filter(|field| field.position.is_some()) {
            let value = match self.cyclic_field(field.item) {
                Some(item) => {
                    self.reference(item, context.site, span)?.0.applied(Gallina::variable(order, span), span)
                }
                None => Gallina::new(Node::Omitted("a proof".into()), span),
            };
            term = term.applied(value, span);
        }
        Ok(term)
    }

    fn group_order(&mut self, span: Span) -> Arc<Binding> {
        let known = self.group_order.clone();
        let order = known.unwrap_or_else(|| {
            let (id, description) =
                (self.new_variable(&ORDER.into(), Types::ANY, span), format!("{ORDER} : nat"));
            Arc::new(Binding { id, name: ORDER.into(), span, description, sort: Sort::Order, is_used: true })
        });
        self.offer_to_set(&order);
        self.group_order.insert(order).clone()
    }
}
