//! Just enough of Rocq's types to choose scopes as it does, and to refuse a term that it would.

use rustc_hash::FxHashSet;

use crate::rocq::Name;
use crate::rocq::problem::{Budget, Result};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ty(usize);

#[derive(Clone)]
pub enum Shape {
    /// Its parameters are not kept: every list is a `list`.
    Named(Name),
    Fun(Ty, Ty),
    /// Not inferred yet.
    Unknown,
    /// Fits everything. What it hides is checked when it is evaluated.
    Any,
    Same(Ty),
}

/// Each type, and all those that it may stand for.
const COERCIONS: [(&str, &[&str]); 10] = [
    ("natural", &["nat", "Z", "R", "number", "base_lit"]),
    ("nat", &["natural", "Z", "R", "number", "base_lit"]),
    ("fin", &["natural", "nat", "Z", "R", "number", "base_lit"]),
    ("Z", &["R", "number", "base_lit"]),
    ("R", &["number"]),
    ("posreal", &["R", "number"]),
    ("bool", &["base_lit", "Prop"]),
    ("loc", &["base_lit"]),
    ("string", &["expr", "binder"]),
    ("val", &["expr"]),
];

/// The scope in which an argument of each type is read.
const SCOPES: [(&str, &str); 11] = [
    ("nat", "nat_scope"),
    ("Z", "Z_scope"),
    ("R", "R_scope"),
    ("bool", "bool_scope"),
    ("list", "list_scope"),
    ("Prop", "type_scope"),
    ("binder", "binder_scope"),
    ("expr", "expr_scope"),
    ("val", "val_scope"),
    ("type", "FType_scope"),
    ("lrel", "lrel_scope"),
];

pub struct Types {
    shapes: Vec<Shape>,
    /// Those that say less than Rocq's type does: `fin` without its bound, or `Any` for a proposition.
    vague: FxHashSet<usize>,
    /// Those that started unknown, about which a later use may tell more.
    inferred: FxHashSet<usize>,
    budget: Budget,
}

impl Types {
    pub const ANY: Ty = Ty(0);

    pub fn new(budget: Budget) -> Types {
        Types {
            shapes: vec![Shape::Any],
            vague: FxHashSet::default(),
            inferred: FxHashSet::default(),
            budget,
        }
    }

    pub fn named(&mut self, name: impl Into<Name>) -> Ty {
        self.add(Shape::Named(name.into()))
    }

    /// A type of this shape, which leaves out something that Rocq's type implies.
    pub fn vague(&mut self, shape: Shape) -> Ty {
        let ty = self.add(shape);
        self.vague.insert(ty.0);
        ty
    }

    pub fn is_vague(&self, ty: Ty) -> bool {
        self.budget.spend(1);
        match *self.shape(ty) {
            _ if self.budget.is_spent() => true,
            Shape::Fun(_, result) => crate::deep(|| self.is_vague(result)),
            _ => self.vague.contains(&self.root(ty).0),
        }
    }

    pub fn unknown(&mut self) -> Ty {
        self.add(Shape::Unknown)
    }

    pub fn fun(&mut self, parameter: Ty, result: Ty) -> Ty {
        self.add(Shape::Fun(parameter, result))
    }

    pub fn shape(&self, ty: Ty) -> &Shape {
        &self.shapes[self.root(ty).0]
    }

    pub fn name(&self, ty: Ty) -> Option<&str> {
        if let Shape::Named(name) = self.shape(ty) { Some(name) } else { None }
    }

    pub fn scope(&self, ty: Ty) -> Option<&'static str> {
        let name = self.name(ty)?;
        SCOPES.iter().find(|(owner, _)| *owner == name).map(|(_, scope)| *scope)
    }

    /// Whether a term of type `actual` may stand where `expected` is wanted. Infers what it must.
    pub fn fits(&mut self, actual: Ty, expected: Ty, span: Span) -> Result<bool> {
        let _level = self.budget.enter(span)?;
        let (actual, expected) = (self.root(actual), self.root(expected));
        let is_open = |ty: Ty| self.name(ty) == Some("list") || matches!(self.shape(ty), Shape::Any);
        if self.vague.contains(&expected.0) && self.inferred.contains(&actual.0) && is_open(actual) {
            self.vague.insert(actual.0);
        }
        Ok(match (self.shapes[actual.0].clone(), self.shapes[expected.0].clone()) {
            _ if actual == expected => true,
            (Shape::Unknown, Shape::Named(name)) if &*name == "number" => {
                self.shapes[actual.0] = Shape::Named("natural".into());
                true
            }
            (_, Shape::Unknown) => self.bind(expected, actual, span)?,
            // Even to `Any`: Rocq knows a type there, which a later use must not be taken to decide.
            (Shape::Unknown, _) => self.bind(actual, expected, span)?,
            (Shape::Any, _) | (_, Shape::Any) => true,
            (Shape::Named(from), Shape::Named(to)) => {
                from == to
                    || COERCIONS.iter().any(|(source, targets)| *source == &*from && targets.contains(&&*to))
            }
            (Shape::Fun(parameter, result), Shape::Fun(argument, wanted)) => {
                crate::deep(|| Ok(self.fits(argument, parameter, span)? && self.fits(result, wanted, span)?))?
            }
            _ => false,
        })
    }

    /// Lets each part of `ty` that is still unknown be any type, so that no use of a definition affects another.
    pub fn generalise(&mut self, ty: Ty, span: Span) -> Result<()> {
        for part in self.parts(ty, span)? {
            if matches!(self.shapes[part.0], Shape::Unknown) {
                self.shapes[part.0] = Shape::Any;
            }
        }
        Ok(())
    }

    pub fn show(&self, ty: Ty) -> String {
        self.show_within(ty, &mut 64)
    }

    fn show_within(&self, ty: Ty, room: &mut usize) -> String {
        match self.shape(ty) {
            _ if *room == 0 => "…".into(),
            Shape::Named(name) if matches!(&**name, "natural" | "number") => "nat".into(),
            Shape::Named(name) => super::written(name).into(),
            Shape::Fun(parameter, result) => {
                *room -= 1;
                let (left, right) = (self.show_within(*parameter, room), self.show_within(*result, room));
                let is_fun = matches!(self.shape(*parameter), Shape::Fun(..));
                if is_fun { format!("({left}) → {right}") } else { format!("{left} → {right}") }
            }
            _ => "_".into(),
        }
    }

    fn bind(&mut self, unknown: Ty, ty: Ty, span: Span) -> Result<bool> {
        let is_finite = !self.parts(ty, span)?.contains(&unknown);
        if is_finite {
            self.shapes[unknown.0] = match self.shape(ty) {
                leaf @ (Shape::Named(_) | Shape::Any) => leaf.clone(),
                _ => Shape::Same(ty),
            };
            self.inferred.insert(unknown.0);
            if self.vague.contains(&ty.0) {
                self.vague.insert(unknown.0);
            }
        }
        Ok(is_finite)
    }

    fn parts(&self, ty: Ty, span: Span) -> Result<Vec<Ty>> {
        let (mut parts, mut next) = (vec![self.root(ty)], 0);
        while let Some(part) = parts.get(next) {
            self.budget.enter(span)?;
            if let Shape::Fun(parameter, result) = self.shapes[part.0] {
                parts.extend([self.root(parameter), self.root(result)]);
            }
            next += 1;
        }
        Ok(parts)
    }

    fn root(&self, mut ty: Ty) -> Ty {
        while let Shape::Same(other) = self.shapes[ty.0] {
            self.budget.spend(1);
            ty = other;
        }
        ty
    }

    fn add(&mut self, shape: Shape) -> Ty {
        self.shapes.push(shape);
        Ty(self.shapes.len() - 1)
    }
}
