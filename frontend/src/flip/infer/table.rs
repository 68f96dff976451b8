//! The types of one item while it is being checked.
//!
//! A type is a shape with a choice of `nat` or `int` at each number in it. A subtype has the same shape as its
//! supertype, so shapes are unified at once. The choices wait, as [`Flow`]s, until every shape is known.

use std::sync::Arc;

use super::shapes::{Clash, Form, Shape, Shapes, Variance};
use crate::flip::ast::{Family, Injection, Quantifier};
use crate::flip::effort::Effort;
use crate::source::Span;
use crate::types::{Hint, Type};

/// Where its shape is a number, this is also the variable for `nat` or `int`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty(u32);

impl Ty {
    pub const UNIT: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const NAT: Ty = Ty(2);
    pub const INT: Ty = Ty(3);
    pub const TAPE: Ty = Ty(4);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value of type `found` is used at type `expected`.
#[derive(Clone, Copy)]
pub struct Flow {
    pub found: Ty,
    pub expected: Ty,
    pub span: Span,
}

struct Node {
    shape: Shape,
    /// Made when first needed, since the shape may not be known before.
    parts: Option<[Ty; 2]>,
}

pub struct Table<'a> {
    pub shapes: Shapes<'a>,
    pub flows: Vec<Flow>,
    pub effort: &'a Effort,
    nodes: Vec<Node>,
    rigid_names: Vec<Arc<str>>,
    list_hint: Hint,
}

impl<'a> Table<'a> {
    pub fn new(effort: &'a Effort) -> Self {
        let constants = [Shapes::UNIT, Shapes::BOOL, Shapes::NUMBER, Shapes::NUMBER, Shapes::TAPE];
        Table {
            shapes: Shapes::new(effort),
            flows: Vec::new(),
            effort,
            nodes: constants.into_iter().map(|shape| Node { shape, parts: None }).collect(),
            rigid_names: Vec::new(),
            list_hint: Hint("l".into()),
        }
    }

    /// A type of this shape, whose numbers may each be `nat` or `int`.
    pub fn of_shape(&mut self, shape: Shape) -> Ty {
        self.effort.spend(1);
        self.nodes.push(Node { shape, parts: None });
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn unknown(&mut self) -> Ty {
        let shape = self.shapes.unknown();
        self.of_shape(shape)
    }

    pub fn label(&mut self) -> Ty {
        let shape = self.shapes.label();
        self.of_shape(shape)
    }

    pub fn rigid(&mut self, name: &str) -> Ty {
        self.rigid_names.push(name.into());
        let form = self.shapes.rigid();
        self.build(form, [Ty::UNIT; 2])
    }

    pub fn rigid_name(&self, number: u32) -> Arc<str> {
        self.rigid_names[number as usize].clone()
    }

    /// Parts beyond the form's arity are ignored.
    pub fn build(&mut self, form: Form, parts: [Ty; 2]) -> Ty {
        let shape = self.shapes.known(form, parts.map(|part| self.nodes[part.index()].shape));
        let ty = self.of_shape(shape);
        self.nodes[ty.index()].parts = Some(parts);
        ty
    }

    pub fn option(&mut self, item: Ty) -> Ty {
        self.build(Form::Sum, [Ty::UNIT, item])
    }

    pub fn list(&mut self, item: Ty) -> Ty {
        let rest = self.build(Form::Bound(0), [Ty::UNIT; 2]);
        let cell = self.build(Form::Pair, [item, rest]);
        let body = self.option(cell);
        self.build(Form::Binder(Quantifier::Mu, self.list_hint.clone()), [body; 2])
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.nodes[ty.index()].shape
    }

    pub fn form(&mut self, ty: Ty) -> Option<Form> {
        self.shapes.form(self.shape(ty))
    }

    /// The parts of a type whose form is known.
    pub fn parts(&mut self, ty: Ty) -> [Ty; 2] {
        if let Some(parts) = self.nodes[ty.index()].parts {
            return parts;
        }
        let parts = self.shapes.parts(self.shape(ty)).map(|shape| self.of_shape(shape));
        self.nodes[ty.index()].parts = Some(parts);
        parts
    }

    pub fn variances(&mut self, ty: Ty) -> [Variance; 2] {
        self.shapes.variances(self.shape(ty))
    }

    pub fn unify_shapes(&mut self, first: Ty, second: Ty) -> Result<(), Clash> {
        self.shapes.unify(self.shape(first), self.shape(second))
    }

    /// Demands that `found` be a subtype of `expected`.
    pub fn flow(&mut self, flow: Flow) -> Result<(), Clash> {
        self.unify_shapes(flow.found, flow.expected)?;
        if flow.found != flow.expected && flow.found != Ty::NAT && flow.expected != Ty::INT {
            self.effort.spend(1);
            self.flows.push(flow);
        }
        Ok(())
    }

    /// The parts of `ty`, if it has or can take this form.
    pub fn split(&mut self, ty: Ty, form: Form) -> Option<[Ty; 2]> {
        if self.form(ty).is_none() {
            let parts = [self.shapes.unknown(), self.shapes.unknown()];
            let shape = self.shapes.known(form.clone(), parts);
            self.shapes.unify(self.shape(ty), shape).ok()?;
        }
        (self.form(ty)? == form).then(|| self.parts(ty))
    }

    /// What this constructor carries, if it can make a `ty`.
    pub fn payload(&mut self, ty: Ty, injection: Injection) -> Option<Ty> {
        if injection.family == Family::List {
            let item = self.list_item(ty)?;
            return Some(if injection.is_right { self.build(Form::Pair, [item, ty]) } else { Ty::UNIT });
        }
        let parts = self.split(ty, Form::Sum)?;
        if injection.family == Family::Option {
            self.unify_shapes(parts[0], Ty::UNIT).ok()?;
        }
        Some(parts[usize::from(injection.is_right)])
    }

    fn list_item(&mut self, ty: Ty) -> Option<Ty> {
        if let Some(item) = self.known_list_item(ty) {
            return Some(item);
        }
        let item = self.unknown();
        let list = self.list(item);
        self.unify_shapes(ty, list).ok()?;
        self.known_list_item(ty)
    }

    fn known_list_item(&mut self, ty: Ty) -> Option<Ty> {
        let [body, _] = self.known_parts(ty, Form::Binder(Quantifier::Mu, self.list_hint.clone()))?;
        let [nil, cell] = self.known_parts(body, Form::Sum)?;
        let [item, rest] = self.known_parts(cell, Form::Pair)?;
        let is_list = self.form(nil)? == Form::Unit && self.form(rest)? == Form::Bound(0);
        (is_list && self.shapes.loose(self.shape(item)) == 0).then_some(item)
    }

    /// The parts of `ty`, if it is already known to have this form.
    pub fn known_parts(&mut self, ty: Ty, form: Form) -> Option<[Ty; 2]> {
        (self.form(ty)? == form).then(|| self.parts(ty))
    }

    /// The body of the binder `ty`, with `argument` for its variable.
    pub fn open(&mut self, ty: Ty, argument: Ty) -> Ty {
        let [body, _] = self.parts(ty);
        self.rewrite(body, 0, &|table, part, depth| match table.form(part) {
            Some(Form::Bound(index)) if index == depth => Some(argument),
            _ => (table.shapes.loose(table.shape(part)) <= depth).then_some(part),
        })
    }

    /// Binds the abstract type `variable` in `body`, whose unknowns can no longer come to mention it.
    pub fn bind(&mut self, quantifier: Quantifier, variable: Ty, body: Ty) -> Ty {
        let Some(Form::Rigid(number)) = self.form(variable) else {
            unreachable!("only abstract types are bound")
        };
        let body = self.rewrite(body, 0, &|table, part, depth| match table.form(part) {
            Some(Form::Rigid(other)) if other == number => {
                Some(table.build(Form::Bound(depth), [Ty::UNIT; 2]))
            }
            _ => {
                table.shapes.confine(table.shape(part), number);
                table.shapes.is_ground(table.shape(part)).then_some(part)
            }
        });
        self.build(Form::Binder(quantifier, Hint(self.rigid_name(number))), [body; 2])
    }

    /// Copies `ty` down to the parts, at a depth of binders, for which `replace` has an answer.
    fn rewrite(&mut self, ty: Ty, depth: u32, replace: &impl Fn(&mut Self, Ty, u32) -> Option<Ty>) -> Ty {
        if let Some(replacement) = replace(self, ty, depth) {
            return replacement;
        }
        let Some(form) = self.form(ty).filter(|form| form.arity() > 0 && self.effort.spend(1)) else {
            return ty;
        };
        let old = self.parts(ty);
        let mut new = old;
        for part in &mut new[..form.arity()] {
            *part = crate::deep(|| self.rewrite(*part, depth + form.binds(), replace));
        }
        if new == old { ty } else { self.build(form, new) }
    }

    /// For a message: `_` for what is unknown, and `...` once it grows long.
    pub fn describe(&mut self, ty: Ty, is_nat: &dyn Fn(Ty) -> bool) -> String {
        self.sketch(ty, is_nat, &mut 150).to_string()
    }

    fn sketch(&mut self, ty: Ty, is_nat: &dyn Fn(Ty) -> bool, room: &mut usize) -> Type {
        let Some(form) = self.form(ty) else { return Type::Named("_".into()) };
        match form {
            Form::Number if is_nat(ty) => Type::Nat,
            Form::Rigid(number) => Type::Named(self.rigid_name(number)),
            _ if form.arity() > 0 && *room == 0 => Type::Named("...".into()),
            _ => {
                *room = room.saturating_sub(1);
                let parts = self.parts(ty);
                super::scheme::assemble(&form, |part| self.sketch(parts[part], is_nat, room).into())
            }
        }
    }
}
