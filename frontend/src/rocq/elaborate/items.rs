//! Global names: each definition is elaborated once, when something first mentions it.

use std::collections::BTreeSet;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use super::types::{Shape, Ty, Types};
use super::{Context, Elaborator, Local};
use crate::rocq::Name;
use crate::rocq::gallina::{Definition, Gallina, Node, VariableId};
use crate::rocq::library::{ItemId, ItemKind, Site};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Binder, Form, Term};
use crate::source::Span;

#[derive(Clone)]
pub struct Signature {
    /// The first parameters of `ty`, where they have names.
    pub parameters: Rc<[Parameter]>,
    pub ty: Ty,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Name,
    pub is_implicit: bool,
}

impl From<&Binder> for Parameter {
    fn from(binder: &Binder) -> Parameter {
        Parameter { name: binder.name.clone(), is_implicit: binder.is_implicit }
    }
}

impl Signature {
    pub fn plain(ty: Ty) -> Signature {
        Signature { parameters: Rc::default(), ty }
    }
}

impl<'a> Elaborator<'a> {
    /// The type of the definition `item` as seen from `site`, in Rocq's notation.
    pub fn show_type(&mut self, item: ItemId, site: Site) -> Result<String> {
        let (_, signature) = self.reference(item, site, self.library.item(item).text)?;
        Ok(self.types.show(signature.ty))
    }

    /// Whether the definition `item` is declared to be a program.
    pub fn is_declared_program(&self, item: ItemId) -> bool {
        let header: Vec<_> = self
            .library
            .tokens(self.library.item(item).text)
            .take_while(|token| token.text != ":=")
            .collect();
        matches!(header[..], [.., colon, ty] if colon.text == ":" && matches!(ty.text, "expr" | "val"))
    }

    /// The names of the file's Section variables, and of those that statements have quantified over, that `--set`
    /// can give a value.
    pub fn settable_names(&mut self) -> BTreeSet<String> {
        for &item in &self.library.own_items {
            if matches!(self.library.item(item).kind, ItemKind::Variable { .. }) {
                _ = self.section_binding(item);
            }
        }
        mem::take(&mut self.settable)
    }

    /// A mention of `item` at `site`.
    pub(super) fn reference(&mut self, id: ItemId, site: Site, span: Span) -> Result<(Gallina, Signature)> {
        let item = self.library.item(id);
        let (node, ty) = match &item.kind {
            ItemKind::Definition { .. } | ItemKind::Field { .. } => {
                return self.definition_at(id, site, span);
            }
            ItemKind::Builder { of } => return self.builder(*of, span),
            ItemKind::Variable { .. } => {
                self.uses.insert(id);
                let variable = self.section_variable(id)?;
                (Node::Variable(variable), self.variable(variable).ty)
            }
            // The one primitive whose operands tell each other's type.
            ItemKind::Primitive if &*item.name == "eq" => {
                let (operand, prop) = (self.types.unknown(), self.types.named("Prop"));
                let partial = self.types.fun(operand, prop);
                (Node::Constant(item.name.clone()), self.types.fun(operand, partial))
            }
            ItemKind::Primitive => (Node::Constant(item.name.clone()), self.declared_type(id)?),
            ItemKind::Constructor { of } => {
                (Node::Constant(self.unique_name(id)), self.constructor_type(id, *of)?)
            }
            ItemKind::Inductive | ItemKind::Record { .. } | ItemKind::TypeVariable => {
                (Node::Omitted(format!("the type `{}`", item.name).into()), Types::ANY)
            }
            ItemKind::Opaque(what) => {
                let message = format!(
                    "`{}` is {what}, so it has no value to run; state the claim for a concrete one",
                    item.name
                );
                return Err(Problem::new(span, message));
            }
            ItemKind::Abbreviation { .. } | ItemKind::Module(_) => {
                return Err(Problem::new(span, format!("`{}` is not a term", item.name)));
            }
        };
        Ok((Gallina::new(node, span), Signature::plain(ty)))
    }

    /// Past the end of its Section, a definition takes the variables that it uses as its first arguments.
    fn definition_at(&mut self, item: ItemId, site: Site, span: Span) -> Result<(Gallina, Signature)> {
        let (definition, Signature { parameters, mut ty }) = self.read_definition(item)?;
        let mut term = Gallina::new(Node::Definition(definition.clone()), span);
        let mut leading = Vec::new();
        self.budget.spend(definition.uses.len() + parameters.len());
        for &(used, variable) in definition.uses.iter().rev() {
            if self.library.is_in_force(used, site) {
                self.uses.insert(used);
                continue;
            }
            let used = self.library.item(used);
            let is_implicit = matches!(used.kind, ItemKind::Variable { is_implicit: true, .. });
            leading.push(Parameter { name: used.name.clone(), is_implicit });
            term = Gallina::new(Node::Fun(variable, term), span);
            ty = self.types.fun(self.variables[variable.0].ty, ty);
        }
        let parameters = leading.into_iter().rev().chain(parameters.iter().cloned()).collect();
        Ok((term, Signature { parameters, ty }))
    }

    pub(super) fn read_definition(&mut self, item: ItemId) -> Result<(Arc<Definition>, Signature)> {
        self.remembered(|this| &mut this.definitions, item, |this| this.definition(item))
    }

    fn definition(&mut self, id: ItemId) -> Result<(Arc<Definition>, Signature)> {
        let item = self.library.item(id);
        let context = self.context(item.site);
        let span = context.place_of(item.text);
        self.refuse_foreign(&context, span)?;
        let this = matches!(item.kind, ItemKind::Definition { is_recursive: true }).then_some(&item.name);
        let outer = (mem::take(&mut self.uses), self.pattern.take());
        let declared = match item.kind {
            ItemKind::Field { of } => self.field(of, id, span),
            _ => self.parse_declaration(item.text, item.site).and_then(|declaration| {
                let scripted = self.scripted(id, &declaration)?;
                self.declared(this, scripted.as_ref().unwrap_or(&declaration), &context, span)
            }),
        };
        let uses = mem::take(&mut self.uses);
        (self.uses, self.pattern) = outer;
        let (body, signature) = declared?;
        self.types.generalise(signature.ty, span)?;
        let uses =
            uses.into_iter().map(|used| Ok((used, self.section_variable(used)?))).collect::<Result<_>>()?;
        Ok((Arc::new(Definition { item: id, name: item.name.clone(), body, uses }), signature))
    }

    pub(super) fn section_variable(&mut self, id: ItemId) -> Result<VariableId> {
        // Its type is read each time, since the variables that it mentions are used along with it.
        let ty = self.declared_type(id)?;
        if let Some(variable) = self.section_variables.get(&id) {
            return Ok(*variable);
        }
        let item = self.library.item(id);
        let variable = self.new_variable(&item.name, ty, item.text);
        self.variables[variable.0].is_generalised =
            matches!(item.kind, ItemKind::Variable { is_generalised: true, .. });
        self.section_variables.insert(id, variable);
        Ok(variable)
    }

    /// The type of a Section variable or a primitive.
    pub(super) fn declared_type(&mut self, item: ItemId) -> Result<Ty> {
        if let Some(known) = self.primitive_types.get(&item) {
            return Ok(*known);
        }
        let ty = self.declared_data_type(item)?.unwrap_or_else(|| self.types.vague(Shape::Any));
        if self.library.is_builtin(item) {
            self.primitive_types.insert(item, ty);
        }
        Ok(ty)
    }

    /// The type that `item` is declared with, if that is a type of data.
    fn declared_data_type(&mut self, item: ItemId) -> Result<Option<Ty>> {
        let item = self.library.item(item);
        let context = self.context(item.site);
        if item.text.start == item.text.end {
            return Ok(Some(self.implicit_type(&item.name, &context)?.unwrap_or(Types::ANY)));
        }
        self.parse_term(item.text, item.site).map_or(Ok(None), |term| self.data_type(&term, &context))
    }

    pub(super) fn constructor_type(&mut self, item: ItemId, of: ItemId) -> Result<Ty> {
        let item = self.library.item(item);
        let (declaration, context) = (self.parse_declaration(item.text, item.site)?, self.context(item.site));
        let mut ty = match &declaration.ty {
            Some(ty) => self.data_type(ty, &context)?.unwrap_or(Types::ANY),
            None => self.types.named(self.unique_name(of)),
        };
        for binder in declaration.binders.iter().rev() {
            let parameter = binder.ty.as_ref().map(|ty| self.data_type(ty, &context)).transpose()?.flatten();
            let parameter = parameter.unwrap_or_else(|| self.types.vague(Shape::Any));
            ty = self.types.fun(parameter, ty);
        }
        Ok(ty)
    }

    /// Its name, with a mark unless it is built in.
    pub(super) fn unique_name(&self, item: ItemId) -> Name {
        let name = &self.library.item(item).name;
        if self.library.is_builtin(item) { name.clone() } else { format!("{name}\0{item:?}").into() }
    }

    pub(super) fn implicit_type(&mut self, name: &str, context: &Context<'a>) -> Result<Option<Ty>> {
        let Some((site, text)) = context.grammar.implicit_type(name) else { return Ok(None) };
        let context = self.context(site);
        let ty = self.parse_term(text, site).map_or(Ok(None), |term| self.data_type(&term, &context))?;
        Ok(Some(ty.unwrap_or_else(|| self.types.vague(Shape::Any))))
    }

    /// `term` as a type, if it is plainly one of data. Anything else may be a proposition.
    pub(super) fn data_type(&mut self, term: &Term, context: &Context<'a>) -> Result<Option<Ty>> {
        let _level = self.budget.enter(context.place_of(term.span))?;
        crate::deep(|| match &*term.form {
            Form::Blank => Ok(Some(Types::ANY)),
            Form::Name(name) | Form::Explicit(name) => self.named_type(name, context),
            Form::Scoped(inner, _) => self.data_type(inner, context),
            Form::Apply(head, arguments) => {
                let Some(ty) = self.data_type(head, context)? else { return Ok(None) };
                let mut is_vague = false;
                for argument in arguments {
                    // Only for the Section variables that it uses.
                    _ = self.check(&argument.term, context, super::Want { ty: Types::ANY, scope: None });
                    if matches!(self.types.name(ty), Some("list" | "option" | "prod")) {
                        is_vague |= self
                            .data_type(&argument.term, context)?
                            .is_none_or(|part| self.types.is_vague(part));
                    }
                }
                Ok(Some(if is_vague { self.types.vague(self.types.shape(ty).clone()) } else { ty }))
            }
            Form::Forall(binders, body) if self.are_harmless(binders, context) => {
                self.data_type(body, context)
            }
            Form::Notation(key, terms) if terms.is_empty() => match self.expanded(key, context) {
                Some((term, context)) => self.data_type(&term, &context),
                None => Ok(None),
            },
            Form::Notation(key, terms) if matches!(&**key, "_ → _" | "_ -> _" | "_ * _") => {
                let Some(left) = self.data_type(&terms[0], context)? else { return Ok(None) };
                let Some(right) = self.data_type(&terms[1], context)? else { return Ok(None) };
                Ok(Some(match &**key {
                    "_ * _" if self.types.is_vague(left) || self.types.is_vague(right) => {
                        self.types.vague(Shape::Named("prod".into()))
                    }
                    "_ * _" => self.types.named("prod"),
                    _ => self.types.fun(left, right),
                }))
            }
            _ => Ok(None),
        })
    }

    fn named_type(&mut self, name: &str, context: &Context<'a>) -> Result<Option<Ty>> {
        let is_type_variable =
            |this: &Self, ty: Ty| (this.types.name(ty) == Some("Type")).then_some(Types::ANY);
        let id = match context.local(name, self.budget) {
            Some(Local::Hole(term, written_in)) => return self.data_type(term, written_in),
            Some(Local::Variable(variable)) => {
                return Ok(is_type_variable(self, self.variable(*variable).ty));
            }
            None => match self.library.lookup(name, context.site, self.budget) {
                Ok(Some(id)) => id,
                _ => return Ok(None),
            },
        };
        let item = self.library.item(id);
        let name = self.unique_name(id);
        match item.kind {
            ItemKind::Record { .. } => Ok(Some(self.record_type(id))),
            ItemKind::Inductive if !self.library.is_builtin(id) => {
                Ok(Some(self.types.vague(Shape::Named(name))))
            }
            ItemKind::Primitive if matches!(&*name, "fin" | "posreal") => {
                Ok(Some(self.types.vague(Shape::Named(name))))
            }
            ItemKind::Inductive => Ok(Some(self.types.named(name))),
            ItemKind::Primitive if self.library.text(item.text) == "Type" => Ok(Some(self.types.named(name))),
            ItemKind::TypeVariable => Ok(Some(Types::ANY)),
            ItemKind::Variable { .. } => {
                let ty = self.declared_type(id)?;
                self.uses.extend(is_type_variable(self, ty).map(|_| id));
                Ok(is_type_variable(self, ty))
            }
            _ => self.alias(id).map_or(Ok(None), |(alias, context)| self.data_type(&alias, &context)),
        }
    }

    /// The term that `id` is another name for, if it has no parameters.
    pub(super) fn alias(&mut self, id: ItemId) -> Option<(Term, Context<'a>)> {
        let item = self.library.item(id);
        let term = match &item.kind {
            ItemKind::Abbreviation { parameters } if parameters.is_empty() => {
                self.parse_term(item.text, item.site).ok()?
            }
            ItemKind::Definition { .. } => {
                let declaration = self.parse_declaration(item.text, item.site).ok()?;
                declaration.body.clone().filter(|_| declaration.binders.is_empty())?
            }
            _ => return None,
        };
        Some((term, self.context(item.site)))
    }

    /// The term that a notation with no holes stands for.
    pub(super) fn expanded(&mut self, key: &str, context: &Context<'a>) -> Option<(Term, Context<'a>)> {
        let (_, meaning) = self.meaning(key, context, super::Want { ty: Types::ANY, scope: None })?;
        Some((self.parse_term(meaning.text, meaning.site).ok()?, self.context(meaning.site)))
    }
}
