//! Records and classes. A record is its type's constructor applied to the type's parameters, and then to the fields
//! that have no body. So the type as written is that constructor's partial application.

use std::rc::Rc;

use super::application::Head;
use super::binders::abstracted;
use super::items::{Parameter, Signature};
use super::types::{Shape, Ty, Types};
use super::{Context, Elaborator, Want};
use crate::rocq::Name;
use crate::rocq::gallina::{Gallina, Node, VariableId};
use crate::rocq::library::{ItemId, ItemKind, Script};
use crate::rocq::link::Link;
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Declaration, Form, Term};
use crate::source::Span;

pub struct Layout {
    pub parameters: Vec<(Parameter, Ty)>,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub item: ItemId,
    pub ty: Ty,
    /// Nothing if it cannot be parsed.
    pub declaration: Option<Link<Declaration>>,
    /// Its place among the constructor's arguments, unless it has a body.
    pub position: Option<usize>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn record_type(&mut self, record: ItemId) -> Ty {
        let name = self.unique_name(record);
        self.records.insert(name.clone(), record);
        self.types.vague(Shape::Named(name))
    }

    pub(super) fn record_of(&self, ty: Ty) -> Option<ItemId> {
        self.records.get(self.types.name(ty)?).copied()
    }

    pub(super) fn layout(&mut self, record: ItemId) -> Result<Rc<Layout>> {
        self.remembered(|this| &mut this.layouts, record, |this| this.new_layout(record).map(Rc::new))
    }

    fn new_layout(&mut self, record: ItemId) -> Result<Layout> {
        let (parameters, mut context) = self.record_parameters(record)?;
        let parameters: Vec<_> = parameters
            .into_iter()
            .map(|(parameter, variable)| (parameter, self.variable(variable).ty))
            .collect();
        let (mut fields, mut positions) = (Vec::new(), parameters.len()..);
        for id in self.library.fields(record) {
            let item = self.library.item(id);
            let declaration = self.parse_declaration(item.text, item.site).ok();
            let ty = declaration.as_ref().and_then(|found| self.field_type(found, &context).ok().flatten());
            let ty = ty.unwrap_or(Types::ANY);
            let has_body = declaration.as_ref().is_some_and(|found| found.body.is_some());
            self.bind(&item.name, ty, item.text, &mut context)?;
            fields.push(Field {
                item: id,
                ty,
                declaration,
                position: if has_body { None } else { positions.next() },
            });
        }
        Ok(Layout { parameters, fields })
    }

    fn field_type(&mut self, declaration: &Declaration, context: &Context<'a>) -> Result<Option<Ty>> {
        let mut inside = context.clone();
        let binders = self.parameters(&declaration.binders, &mut inside)?;
        let variables = self.bind_all(&binders, &mut inside)?;
        let result = declaration.ty.as_ref().map(|ty| self.data_type(ty, &inside)).transpose()?.flatten();
        Ok(result.map(|result| self.function_type(&variables, result)))
    }

    /// New variables for the parameters of `record`, and the context of its fields.
    pub(super) fn record_parameters(
        &mut self,
        record: ItemId,
    ) -> Result<(Vec<(Parameter, VariableId)>, Context<'a>)> {
        let item = self.library.item(record);
        let (declaration, mut context) =
            (self.parse_declaration(item.text, item.site)?, self.context(item.site));
        let binders = self.parameters(&declaration.binders, &mut context)?;
        let variables = self.bind_all(&binders, &mut context)?;
        Ok((binders.into_iter().map(Parameter::from).zip(variables).collect(), context))
    }

    /// The projection `wanted` of `record`. It reads the type's parameters from the record, and ignores its own.
    pub(super) fn field(
        &mut self,
        record: ItemId,
        wanted: ItemId,
        span: Span,
    ) -> Result<(Gallina, Signature)> {
        let (layout, (parameters, mut context)) = (self.layout(record)?, self.record_parameters(record)?);
        let (item, ty) = (self.library.item(record), self.record_type(record));
        let this = self.new_variable(&item.name, ty, span);
        let project = |position| Gallina::new(Node::Project(Gallina::variable(this, span), position), span);
        let index = layout.fields.iter().position(|field| field.item == wanted).unwrap_or(0);
        let body = match layout.fields[index].position {
            Some(position) => project(position),
            None => {
                let mut bound: Vec<_> = parameters
                    .iter()
                    .enumerate()
                    .map(|(position, (_, variable))| (*variable, project(position)))
                    .collect();
                for field in &layout.fields[..=index] {
                    let value = field.position.map_or_else(|| self.field_body(field, &context), project);
                    bound.push((
                        self.bind(&self.library.item(field.item).name, field.ty, span, &mut context)?,
                        value,
                    ));
                }
                let last = Gallina::variable(bound[bound.len() - 1].0, span);
                bound.into_iter().rev().fold(last, |body, (variable, value)| {
                    abstracted(&[variable], body, span).applied(value, span)
                })
            }
        };
        let is_class = matches!(item.kind, ItemKind::Record { is_class: true, .. });
        let own = Parameter { name: item.name.clone(), is_implicit: false };
        let (mut named, mut variables): (Vec<_>, Vec<_>) =
            parameters.into_iter().chain([(own, this)]).unzip();
        named.iter_mut().for_each(|parameter| parameter.is_implicit |= is_class);
        let ty = self.function_type(&variables, layout.fields[index].ty);
        variables
            .iter_mut()
            .rev()
            .skip(1)
            .for_each(|ignored| *ignored = self.new_variable(&item.name, Types::ANY, span));
        Ok((abstracted(&variables, body, span), Signature { parameters: named.into(), ty }))
    }

    pub(super) fn field_body(&mut self, field: &Field, context: &Context<'a>) -> Gallina {
        let item = self.library.item(field.item);
        let declaration = self.parse_declaration(item.text, item.site);
        let body = declaration.and_then(|declaration| self.declared(None, &declaration, context, item.text));
        Gallina::deferred(body.map(|(body, _)| body), item.text)
    }

    /// `term.(name)`.
    pub(super) fn projection(
        &mut self,
        term: &Term,
        name: &str,
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let field = self.resolve(name, context, span)?;
        let ItemKind::Field { of } = self.library.item(field).kind else {
            return Err(Problem::new(span, format!("`{name}` is not a field of a record")));
        };
        let (count, (function, signature)) =
            (self.layout(of)?.parameters.len(), self.reference(field, context.site, span)?);
        let count = signature.parameters.len().max(count + 1) - 1;
        let blanks = std::iter::repeat_n(Term::new(Form::Blank, span), count);
        let arguments: Vec<_> = blanks.chain([term.clone()]).map(Into::into).collect();
        let head = Head { term: function, signature: Signature::plain(signature.ty), gives_scopes: true };
        self.apply(head, &arguments, context, want, span)
    }

    /// The constructor of `record`.
    pub(super) fn builder(&mut self, record: ItemId, span: Span) -> Result<(Gallina, Signature)> {
        let (layout, ty) = (self.layout(record)?, self.record_type(record));
        let fields = layout.fields.iter().filter(|field| field.position.is_some()).map(|field| field.ty);
        let parts: Vec<_> = layout.parameters.iter().map(|(_, ty)| *ty).chain(fields).collect();
        let ty = parts.into_iter().rev().fold(ty, |result, part| self.types.fun(part, result));
        let parameters = layout.parameters.iter().map(|(parameter, _)| parameter.clone()).collect();
        Ok((Gallina::new(Node::Constant(self.unique_name(record)), span), Signature { parameters, ty }))
    }

    /// The constructor of `record`, applied to the parameters in the type `written`. Those that it leaves out are
    /// inferred, unless it `is_generalised` over them.
    pub(super) fn record_parameters_in(
        &mut self,
        record: ItemId,
        written: Option<&Term>,
        context: &Context<'a>,
        is_generalised: bool,
        span: Span,
    ) -> Result<Gallina> {
        let (layout, (term, mut signature)) = (self.layout(record)?, self.builder(record, span)?);
        let (head, mut arguments) = match written.map(|term| (term, &*term.form)) {
            Some((_, Form::Apply(head, arguments))) => (Some(head), arguments.clone()),
            other => (other.map(|(term, _)| term), Vec::new()),
        };
        let is_explicit = head.is_some_and(|head| matches!(*head.form, Form::Explicit(_)));
        let mut parameters = signature.parameters.to_vec();
        for (parameter, (_, ty)) in parameters.iter_mut().zip(&layout.parameters) {
            // A generalising binder takes its other arguments in order, implicit or not.
            parameter.is_implicit = match is_generalised {
                _ if is_explicit => false,
                true => self.class_of(*ty).is_some(),
                false => parameter.is_implicit,
            };
        }
        let named = |parameter: &Parameter| {
            arguments.iter().any(|given| given.name.as_ref() == Some(&parameter.name))
        };
        let wanted =
            parameters.iter().filter(|parameter| !parameter.is_implicit && !named(parameter)).count();
        // Ghost state is no parameter here, nor a variable that a binder generalises and its instance fixes.
        if is_explicit && wanted == 1 && self.ends_with_parameter(record)? {
            arguments.drain(..arguments.len().saturating_sub(1));
        }
        let given = arguments.iter().filter(|argument| argument.name.is_none()).count();
        if given > wanted {
            return Err(Problem::new(
                span,
                format!("flipcheck cannot match the arguments in {}", self.quote(span)),
            ));
        }
        arguments.extend(std::iter::repeat_n(Term::new(Form::Blank, span).into(), wanted - given));
        signature.parameters = parameters.into();
        if is_generalised {
            // No instance is looked for at these types.
            let parts = layout
                .parameters
                .iter()
                .map(|(_, ty)| if self.class_of(*ty).is_some() { Types::ANY } else { *ty });
            signature.ty = parts
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .fold(Types::ANY, |result, part| self.types.fun(part, result));
        }
        let want = Want { ty: Types::ANY, scope: None };
        self.apply(Head { term, signature, gives_scopes: true }, &arguments, context, want, span)
    }

    fn ends_with_parameter(&mut self, record: ItemId) -> Result<bool> {
        let item = self.library.item(record);
        let (declaration, mut context) =
            (self.parse_declaration(item.text, item.site)?, self.context(item.site));
        let parameters = self.parameters(&declaration.binders, &mut context)?;
        Ok(parameters.last().map(|last| last.span) == declaration.binders.last().map(|last| last.span))
    }

    /// `declaration` with the body that its script gives, if it has one.
    pub(super) fn scripted(&mut self, id: ItemId, declaration: &Declaration) -> Result<Option<Declaration>> {
        let item = self.library.item(id);
        let fields = |terms| Term::new(Form::Fields(terms), item.text);
        let body = match self.library.scripts.get(&id) {
            None => return Ok(None),
            Some(Script::Unknown) => fields(Vec::new()),
            Some(Script::Term(text)) => self.parse_term(*text, item.site)?,
            Some(Script::Fields(texts)) => {
                fields(texts.iter().filter_map(|text| self.parse_term(*text, item.site).ok()).collect())
            }
        };
        Ok(Some(Declaration {
            binders: declaration.binders.clone(),
            ty: declaration.ty.clone(),
            body: Some(body),
        }))
    }

    /// Gives each field of data the term that has its type. Unless that pairs them off in just one way, it gives none.
    pub(super) fn fields_by_type(
        &mut self,
        terms: &[Term],
        context: &Context<'a>,
        want: Want,
    ) -> Result<Vec<(Name, Declaration)>> {
        let Some(record) = self.record_of(want.ty) else { return Ok(Vec::new()) };
        let (layout, mut typed) = (self.layout(record)?, Vec::new());
        for term in terms {
            let ty = self.types.unknown();
            if self.check(term, context, Want { ty, scope: None }).is_ok() {
                typed.push((self.types.show(ty), term));
            }
        }
        let data = layout.fields.iter().filter(|field| field.position.is_some() && field.ty != Types::ANY);
        let given = data.map(|field| {
            self.budget.spend(typed.len());
            let wanted = self.types.show(field.ty);
            let (_, term) = typed.swap_remove(typed.iter().position(|(ty, _)| *ty == wanted)?);
            let body = Declaration { binders: Vec::new(), ty: None, body: Some(term.clone()) };
            typed
                .iter()
                .all(|(ty, _)| *ty != wanted)
                .then(|| (self.library.item(field.item).name.clone(), body))
        });
        Ok(given.collect::<Option<_>>().unwrap_or_default())
    }

    /// `{| name := term; … |}`, whose type may be `written`.
    pub(super) fn record(
        &mut self,
        given: &[(Name, Declaration)],
        written: Option<&Term>,
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let by_field = || match self.library.item(self.resolve(&given.first()?.0, context, span).ok()?).kind {
            ItemKind::Field { of } => Some(of),
            _ => None,
        };
        let record = self.record_of(want.ty).or_else(by_field);
        let record = record.ok_or_else(|| {
            Problem::new(span, "flipcheck cannot tell the type of this record; write it out")
        })?;
        let layout = self.layout(record)?;
        let is_named =
            |name: &str, field: &Field| name.rsplit('.').next() == Some(&*self.library.item(field.item).name);
        self.budget.spend(given.len() * layout.fields.len());
        self.budget.enter(span)?;
        if let Some((name, _)) =
            given.iter().find(|(name, _)| !layout.fields.iter().any(|field| is_named(name, field)))
        {
            return Err(Problem::new(
                span,
                format!("`{}` has no field `{name}`", self.library.item(record).name),
            ));
        }
        let stored = layout.fields.iter().filter(|field| field.position.is_some());
        let stored: Vec<_> =
            stored.map(|field| (field, given.iter().find(|(name, _)| is_named(name, field)))).collect();
        let mut term = self.record_parameters_in(record, written, context, false, span)?;
        for (field, given) in stored {
            let want = self.want_scoped(field.ty);
            let value = match given.and_then(|(_, given)| Some((&given.binders, given.body.as_ref()?))) {
                Some((binders, body)) if binders.is_empty() => self.check(body, context, want),
                Some((binders, body)) => self.function(binders, body, context, want, span),
                None => Err(Problem::new(
                    span,
                    format!(
                        "flipcheck finds no term for the field `{}` here; give it with `:=`",
                        self.library.item(field.item).name
                    ),
                )),
            };
            term = term.applied(Gallina::deferred(value, span), span);
        }
        let ty = self.record_type(record);
        self.fit(term, ty, want)
    }
}
