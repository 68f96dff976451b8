//! The type of a def or an abbreviation, from which each mention makes a fresh copy.
//!
//! A def is general in `nat` and `int` as well as in its shapes: `fun n -> n + 1` gives a `nat` if it takes one. All
//! that is kept of its body is which leaves going in reach which leaves coming out.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{Form, Shape, Shapes, Variance};
use super::subtyping::Subtyping;
use super::table::{Flow, Table, Ty};
use crate::diagnostic::Diagnostic;
use crate::flip::Result;
use crate::flip::ast::Quantifier;
use crate::limits::{TYPE_DEPTH, TYPE_SIZE};
use crate::source::Span;
use crate::types::Type;

#[derive(Clone, Default)]
pub struct Scheme {
    /// Each refers to earlier ones only. The last is the whole type.
    parts: Vec<Part>,
    /// Pairs of leaves, of which the first must be a subtype of the second.
    flows: Vec<(usize, usize)>,
    variables: usize,
}

#[derive(Clone)]
enum Part {
    Nat,
    Int,
    /// Either `nat` or `int` will do.
    Number,
    /// Any type. Leaves with one number have one shape.
    Variable(usize),
    /// An abbreviation's parameter.
    Argument(usize),
    Form(Form, [usize; 2]),
}

impl Scheme {
    /// The abstract types left in `ty` are the parameters of an abbreviation.
    pub(super) fn generalise(
        table: &mut Table<'_>,
        subtyping: &Subtyping,
        ty: Ty,
        span: Span,
    ) -> Result<Scheme> {
        let mut copier = Copier {
            table,
            subtyping,
            copies: FxHashMap::default(),
            variables: FxHashMap::default(),
            parts: Vec::new(),
        };
        if copier
            .copy(ty, Variance::Along, 0)
            .is_none_or(|whole| whole.size > TYPE_SIZE || whole.depth > TYPE_DEPTH)
        {
            return Err(Diagnostic::new("this type is too large")
                .label(span, format!("the limits are {TYPE_SIZE} parts, {TYPE_DEPTH} deep"))
                .hint(
                    "look for a type that doubles at each step; a list can stand in for a very long tuple",
                ));
        }
        let flows = copier.connect();
        Ok(Scheme { parts: copier.parts, flows, variables: copier.variables.len() })
    }

    /// Each `Named` part of `ty` may be any type.
    pub fn of(ty: &Type) -> Scheme {
        let mut scheme = Scheme::default();
        scheme.add(ty, &mut FxHashMap::default());
        scheme
    }

    pub(super) fn instantiate(&self, table: &mut Table<'_>, arguments: &[Ty], span: Span) -> Ty {
        let variables: Vec<_> = (0..self.variables).map(|_| table.shapes.unknown()).collect();
        let mut copies: Vec<Ty> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            copies.push(match part {
                Part::Nat => Ty::NAT,
                Part::Int => Ty::INT,
                Part::Form(Form::Unit, _) => Ty::UNIT,
                Part::Form(Form::Bool, _) => Ty::BOOL,
                Part::Number => table.of_shape(Shapes::NUMBER),
                Part::Variable(number) => table.of_shape(variables[*number]),
                Part::Argument(number) => arguments[*number],
                Part::Form(form, _) if form.arity() == 0 => table.build(form.clone(), [Ty::UNIT; 2]),
                Part::Form(form, parts) => table.build(form.clone(), parts.map(|part| copies[part])),
            });
        }
        table.effort.spend(self.flows.len());
        let flow =
            |(lower, upper): &(usize, usize)| Flow { found: copies[*lower], expected: copies[*upper], span };
        table.flows.extend(self.flows.iter().map(flow));
        copies[copies.len() - 1]
    }

    /// An instance in which the variables have names, and a number that could be either is an `int`.
    pub fn to_type(&self) -> Type {
        let is_binder = |name: &String| {
            self.parts
                .iter()
                .any(|part| matches!(part, Part::Form(Form::Binder(_, hint), _) if *hint.0 == **name))
        };
        let letters = ('a'..='z').map(String::from).filter(|name| !is_binder(name));
        let names = letters.chain((1..).map(|number| format!("a{number}")));
        let variables: Vec<_> = names.take(self.variables).map(|name| Type::Named(name.into())).collect();
        self.instance(|number| variables[number].clone())
    }

    /// As [`to_type`](Self::to_type), with `int` for each variable.
    pub fn to_closed_type(&self) -> Type {
        self.instance(|_| Type::Int)
    }

    fn instance(&self, variable: impl Fn(usize) -> Type) -> Type {
        let mut types: Vec<Arc<Type>> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            types.push(Arc::new(match part {
                Part::Nat => Type::Nat,
                Part::Int | Part::Number => Type::Int,
                Part::Variable(number) | Part::Argument(number) => variable(*number),
                Part::Form(form, parts) => assemble(form, |part| types[parts[part]].clone()),
            }));
        }
        Type::clone(&types[types.len() - 1])
    }

    fn add(&mut self, ty: &Type, named: &mut FxHashMap<Arc<str>, usize>) -> usize {
        let mut form = |form: Form, parts: &[&Arc<Type>]| {
            let mut indices = [0; 2];
            for (index, part) in indices.iter_mut().zip(parts) {
                *index = crate::deep(|| self.add(part, named));
            }
            Part::Form(form, indices)
        };
        let part = match ty {
            Type::Nat => Part::Nat,
            Type::Int => Part::Int,
            Type::Unit => form(Form::Unit, &[]),
            Type::Bool => form(Form::Bool, &[]),
            Type::Tape => form(Form::Tape, &[]),
            Type::Bound(index) => form(Form::Bound(*index), &[]),
            Type::Ref(a) => form(Form::Ref, &[a]),
            Type::Array(a) => form(Form::Array, &[a]),
            Type::Pair(a, b) => form(Form::Pair, &[a, b]),
            Type::Sum(a, b) => form(Form::Sum, &[a, b]),
            Type::Fun(a, b) => form(Form::Fun, &[a, b]),
            Type::Forall(hint, a) => form(Form::Binder(Quantifier::Forall, hint.clone()), &[a]),
            Type::Exists(hint, a) => form(Form::Binder(Quantifier::Exists, hint.clone()), &[a]),
            Type::Mu(hint, a) => form(Form::Binder(Quantifier::Mu, hint.clone()), &[a]),
            Type::Named(name) if let Some(index) = named.get(name) => return *index,
            Type::Named(name) => {
                named.insert(name.clone(), self.parts.len());
                self.variables += 1;
                Part::Variable(self.variables - 1)
            }
        };
        self.parts.push(part);
        self.parts.len() - 1
    }
}

/// The type of this form, with `part(0)` and `part(1)` as it needs them.
pub(super) fn assemble(form: &Form, mut part: impl FnMut(usize) -> Arc<Type>) -> Type {
    match form {
        Form::Unit => Type::Unit,
        Form::Bool => Type::Bool,
        Form::Number => Type::Int,
        Form::Tape => Type::Tape,
        Form::Ref => Type::Ref(part(0)),
        Form::Array => Type::Array(part(0)),
        Form::Pair => Type::Pair(part(0), part(1)),
        Form::Sum => Type::Sum(part(0), part(1)),
        Form::Fun => Type::Fun(part(0), part(1)),
        Form::Binder(Quantifier::Forall, hint) => Type::Forall(hint.clone(), part(0)),
        Form::Binder(Quantifier::Exists, hint) => Type::Exists(hint.clone(), part(0)),
        Form::Binder(Quantifier::Mu, hint) => Type::Mu(hint.clone(), part(0)),
        Form::Bound(index) => Type::Bound(*index),
        Form::Rigid(_) => unreachable!("an abstract type is named by its table"),
    }
}

struct Copier<'a, 'b> {
    table: &'a mut Table<'b>,
    subtyping: &'a Subtyping,
    copies: FxHashMap<Ty, Copied>,
    variables: FxHashMap<Shape, usize>,
    parts: Vec<Part>,
}

#[derive(Clone, Copy)]
struct Copied {
    index: usize,
    /// Over all the places where it stands.
    variance: Variance,
    /// Once written out in full.
    size: usize,
    depth: usize,
}

impl Copier<'_, '_> {
    /// Gives up on a type that is sure to be past the limits.
    fn copy(&mut self, ty: Ty, mut variance: Variance, level: usize) -> Option<Copied> {
        let earlier = self.copies.get(&ty).copied();
        match earlier {
            Some(copied) if copied.variance == variance || copied.variance == Variance::Both => {
                return earlier;
            }
            Some(_) => variance = Variance::Both,
            None if level > TYPE_DEPTH || self.parts.len() > TYPE_SIZE => return None,
            None => {}
        }
        let form = self.table.form(ty);
        let (mut indices, mut size, mut depth) = ([0; 2], 1, 0);
        for (part, index) in indices.iter_mut().enumerate().take(form.as_ref().map_or(0, Form::arity)) {
            let (inner, part) = (self.table.variances(ty)[part], self.table.parts(ty)[part]);
            let copied = crate::deep(|| self.copy(part, variance.then(inner), level + 1))?;
            (*index, size, depth) =
                (copied.index, copied.size.saturating_add(size), depth.max(copied.depth + 1));
        }
        let index = earlier.map_or_else(|| self.add(ty, form, indices), |copied| copied.index);
        let copied = Copied { index, variance, size, depth };
        self.copies.insert(ty, copied);
        Some(copied)
    }

    fn add(&mut self, ty: Ty, form: Option<Form>, indices: [usize; 2]) -> usize {
        self.table.effort.spend(3);
        self.parts.push(match form {
            Some(Form::Number) if self.subtyping.must_be_nat(ty) => Part::Nat,
            Some(Form::Number) if self.subtyping.must_be_int(ty) => Part::Int,
            Some(Form::Number) => Part::Number,
            Some(Form::Rigid(number)) => Part::Argument(number as usize),
            Some(form) => Part::Form(form, indices),
            None => {
                let (shape, next) = (self.table.shapes.find(self.table.shape(ty)), self.variables.len());
                Part::Variable(*self.variables.entry(shape).or_insert(next))
            }
        });
        self.parts.len() - 1
    }

    /// The flows from leaves going in to leaves coming out. A number coming out that none reaches is a `nat`.
    fn connect(&mut self) -> Vec<(usize, usize)> {
        let is_free = |copied: &Copied| matches!(self.parts[copied.index], Part::Number | Part::Variable(_));
        let leaves: FxHashMap<_, _> = self.copies.iter().filter(|(_, copied)| is_free(copied)).collect();
        let mut flows = Vec::new();
        for (input, from) in leaves.iter().filter(|(_, copied)| copied.variance != Variance::Along) {
            let mut seen = FxHashSet::from_iter([**input]);
            self.subtyping.above(**input, |leaf| {
                let is_new =
                    self.table.effort.spend(2) && !self.subtyping.must_be_int(leaf) && seen.insert(leaf);
                let output =
                    leaves.get(&leaf).filter(|copied| is_new && copied.variance != Variance::Against);
                flows.extend(output.map(|to| (from.index, to.index)));
                is_new
            });
        }
        let reached: FxHashSet<_> = flows.iter().map(|(_, output)| *output).collect();
        for copied in leaves.values().filter(|copied| copied.variance == Variance::Along) {
            if matches!(self.parts[copied.index], Part::Number) && !reached.contains(&copied.index) {
                self.parts[copied.index] = Part::Nat;
            }
        }
        flows
    }
}
