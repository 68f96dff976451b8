//! Finds which forms of value may reach each place of a program. That gives a type to results that are compared
//! as distributions, since `ARcoupl` states none, and tells whether it matters where blocks lie in the heap.
//!
//! Values that may flow to one place are merged into one class, which records every form that they take.
//! Merging never fails, so the programs need not be typable: only their results must have a single form.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{DEPTH, hint};
use crate::core::{Binary, Binder, Equality, Expr, Kind, Unary, Var};
use crate::limits::TYPE_SIZE;
use crate::rocq::problem::{Budget, Problem, Result};
use crate::source::Span;
use crate::types::Type;

type Class = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Unit,
    Bool,
    Int,
    Pair,
    Sum,
    Fun,
    Ref,
    Tape,
    /// A location that `+ₗ` may have moved.
    Offset,
}

struct Inference<'a> {
    /// The class that each has been merged into, or itself.
    leaders: Vec<Class>,
    /// Each form of a class, with the classes of its two parts.
    forms: Vec<Vec<(Form, [Class; 2])>>,
    variables: FxHashMap<Var, Vec<Class>>,
    /// The classes that contain themselves.
    recursive: FxHashSet<Class>,
    /// Each comparison, load and store, with its place and the classes of its operands.
    operations: Vec<(Binary, Span, [Class; 2])>,
    budget: &'a Budget,
    place: Span,
}

/// A first-order type for whatever either program returns.
pub fn of_results(programs: &[Expr; 2], budget: &Budget, place: Span) -> Result<Type> {
    let mut inference = Inference::new(budget, place);
    let results = [inference.infer(&programs[0])?, inference.infer(&programs[1])?];
    let class = inference.merge(results[0], results[1]);
    // The first pass finds out where the binders go.
    inference.write(class, &mut Vec::new(), &mut 0)?;
    inference.write(class, &mut Vec::new(), &mut 0)
}

/// Clutch lays blocks side by side, and flipcheck keeps them apart. This gives the loads and stores that may leave
/// their block, and refuses `programs` of type `ty` whose comparisons of locations may tell the difference.
pub fn layout_sensitive(programs: &[Expr], ty: &Type, budget: &Budget, place: Span) -> Result<Vec<Span>> {
    let has = |test: fn(&Kind) -> bool| {
        programs.iter().any(|program| program.descendants().any(|part| test(part.kind())))
    };
    let has_offsets = has(|kind| matches!(kind, Kind::Binary(Binary::Offset, ..)));
    let has_locations =
        has(|kind| matches!(kind, Kind::Unary(Unary::Alloc, _) | Kind::Binary(Binary::AllocN, ..)));
    let has_order = has(|kind| matches!(kind, Kind::Binary(Binary::Lt | Binary::Le, ..)));
    if !(has_offsets || has_order && (has_locations || has_references(ty))) {
        return Ok(Vec::new());
    }
    let mut inference = Inference::new(budget, place);
    let mut shared = Vec::new();
    for program in programs {
        let (class, hidden) = (inference.infer(program)?, inference.fresh());
        let stated = inference.stated(ty, hidden, &mut shared);
        inference.merge(class, stated);
    }
    let mut operations = std::mem::take(&mut inference.operations);
    // A context may compare the references that it gets, and load from them.
    operations.extend(shared.into_iter().map(|class| (Binary::Eq(Equality::Word), place, [class; 2])));
    let mut accesses = Vec::new();
    for (operator, span, operands) in operations {
        let are_locations = operands.iter().all(|class| inference.may_hold(*class, Form::Ref));
        let is_moved = operands.iter().any(|class| inference.may_hold(*class, Form::Offset));
        match operator {
            Binary::Store => accesses.extend(is_moved.then_some(span)),
            Binary::Eq(_) if !is_moved => {}
            _ if are_locations => {
                let message = "it compares locations in a way that may depend on where Clutch's heap puts them; compare indices instead";
                return Err(Problem::new(span, message));
            }
            _ => {}
        }
    }
    Ok(accesses)
}

fn has_references(ty: &Type) -> bool {
    match ty {
        Type::Ref(_) => true,
        Type::Pair(left, right) | Type::Sum(left, right) | Type::Fun(left, right) => {
            has_references(left) || has_references(right)
        }
        Type::Forall(_, body) | Type::Exists(_, body) | Type::Mu(_, body) => has_references(body),
        _ => false,
    }
}

impl<'a> Inference<'a> {
    fn new(budget: &'a Budget, place: Span) -> Self {
        let (leaders, forms, variables, recursive, operations) = Default::default();
        Inference { leaders, forms, variables, recursive, operations, budget, place }
    }

    /// The values of type `ty`. All its variables stand for `hidden`, and its references are added to `shared`.
    fn stated(&mut self, ty: &Type, hidden: Class, shared: &mut Vec<Class>) -> Class {
        let (form, [left, right]) = match ty {
            Type::Pair(left, right) => (Form::Pair, [&**left, right]),
            Type::Sum(left, right) => (Form::Sum, [&**left, right]),
            Type::Fun(parameter, result) => (Form::Fun, [&**parameter, result]),
            Type::Forall(_, body) => (Form::Fun, [&Type::Unit, body]),
            Type::Ref(contents) => (Form::Ref, [&**contents, &Type::Unit]),
            Type::Exists(_, body) => return self.stated(body, hidden, shared),
            Type::Mu(_, body) => {
                let class = self.stated(body, hidden, shared);
                return self.merge(class, hidden);
            }
            Type::Bound(_) => return hidden,
            _ => return self.fresh(),
        };
        let parts = [left, right].map(|part| crate::deep(|| self.stated(part, hidden, shared)));
        let class = self.of(form, parts);
        shared.extend((form == Form::Ref).then_some(class));
        class
    }

    /// Whether `class` may have `form`, by itself or in one injection, where `=` looks too.
    fn may_hold(&mut self, class: Class, form: Form) -> bool {
        let contents = self.parts_of(class, Form::Sum).into_iter().flatten();
        contents.chain([class]).any(|class| self.parts_of(class, form).is_some())
    }

    fn parts_of(&mut self, class: Class, form: Form) -> Option<[Class; 2]> {
        let class = self.leader(class);
        self.forms[class].iter().find(|(found, _)| *found == form).map(|(_, parts)| *parts)
    }

    fn infer(&mut self, program: &Expr) -> Result<Class> {
        let _level = self.budget.enter(self.place)?;
        crate::deep(|| {
            Ok(match program.kind() {
                Kind::Unit => self.made(Form::Unit).0,
                Kind::Bool(_) => self.made(Form::Bool).0,
                Kind::Int(_) => self.made(Form::Int).0,
                Kind::Var(var)
                    if let Some(class) = self.variables.get(var).and_then(|bound| bound.last()) =>
                {
                    *class
                }
                Kind::Var(_) | Kind::Diverge | Kind::Stuck => self.fresh(),
                // Afresh at each mention, which keeps the uses of a library function apart.
                Kind::Def(def) => self.infer(&def.body)?,
                Kind::Fun { this, param, body } => {
                    let (function, [parameter, result]) = self.made(Form::Fun);
                    let body = self.under(&[(this, function), (param, parameter)], body)?;
                    self.merge(result, body);
                    function
                }
                Kind::App(function, argument) => {
                    let ([parameter, result], argument) =
                        (self.parts(function, Form::Fun)?, self.infer(argument)?);
                    self.merge(parameter, argument);
                    result
                }
                Kind::Let(binder, value, body) => {
                    let value = self.infer(value)?;
                    self.under(&[(binder, value)], body)?
                }
                Kind::If(condition, yes, no) => {
                    let (_, yes, no) = (self.infer(condition)?, self.infer(yes)?, self.infer(no)?);
                    self.merge(yes, no)
                }
                Kind::Case(subject, left, right) => {
                    let [in_left, in_right] = self.parts(subject, Form::Sum)?;
                    let left = self.under(&[(&left.binder, in_left)], &left.body)?;
                    let right = self.under(&[(&right.binder, in_right)], &right.body)?;
                    self.merge(left, right)
                }
                Kind::Unary(operator, operand) => self.unary(*operator, operand, program.span())?,
                Kind::Binary(operator, left, right) => self.binary(*operator, left, right, program.span())?,
            })
        })
    }

    fn unary(&mut self, operator: Unary, operand: &Expr, span: Span) -> Result<Class> {
        Ok(match operator {
            Unary::Fst => self.parts(operand, Form::Pair)?[0],
            Unary::Snd => self.parts(operand, Form::Pair)?[1],
            Unary::Load => {
                let (class, (used, [contents, _])) = (self.infer(operand)?, self.made(Form::Ref));
                self.merge(class, used);
                self.operations.push((Binary::Store, span, [class; 2]));
                contents
            }
            Unary::Inl => self.holding(Form::Sum, 0, operand)?,
            Unary::Inr => self.holding(Form::Sum, 1, operand)?,
            Unary::Alloc => self.holding(Form::Ref, 0, operand)?,
            Unary::AllocTape => self.holding(Form::Tape, 0, operand)?,
            Unary::Tick => self.holding(Form::Unit, 0, operand)?,
            _ => self.infer(operand)?,
        })
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr, span: Span) -> Result<Class> {
        let (left, right) = (self.infer(left)?, self.infer(right)?);
        Ok(match operator {
            Binary::Pair => self.of(Form::Pair, [left, right]),
            Binary::AllocN => self.of(Form::Ref, [right, right]),
            Binary::Store => {
                let reference = self.of(Form::Ref, [right, right]);
                self.merge(left, reference);
                self.operations.push((operator, span, [left; 2]));
                self.made(Form::Unit).0
            }
            Binary::Offset => {
                let moved = self.made(Form::Offset).0;
                self.merge(left, moved)
            }
            Binary::And | Binary::Or | Binary::Xor => left,
            Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge | Binary::Eq(_) => {
                self.operations.push((operator, span, [left, right]));
                self.made(Form::Bool).0
            }
            _ => self.made(Form::Int).0,
        })
    }

    fn under(&mut self, bindings: &[(&Option<Binder>, Class)], body: &Expr) -> Result<Class> {
        let bound = || bindings.iter().filter_map(|(binder, class)| Some((binder.as_ref()?.var, *class)));
        bound().for_each(|(var, class)| self.variables.entry(var).or_default().push(class));
        let class = self.infer(body);
        bound().for_each(|(var, _)| _ = self.variables.entry(var).or_default().pop());
        class
    }

    /// The classes of the parts of `program`, which is used as a `form`.
    fn parts(&mut self, program: &Expr, form: Form) -> Result<[Class; 2]> {
        let (class, (used, parts)) = (self.infer(program)?, self.made(form));
        self.merge(class, used);
        Ok(parts)
    }

    /// A `form` with `program` as one of its parts.
    fn holding(&mut self, form: Form, index: usize, program: &Expr) -> Result<Class> {
        let mut parts = [self.fresh(), self.fresh()];
        parts[index] = self.infer(program)?;
        Ok(self.of(form, parts))
    }

    fn made(&mut self, form: Form) -> (Class, [Class; 2]) {
        let parts = [self.fresh(), self.fresh()];
        (self.of(form, parts), parts)
    }

    fn of(&mut self, form: Form, parts: [Class; 2]) -> Class {
        let class = self.fresh();
        self.forms[class].push((form, parts));
        class
    }

    fn fresh(&mut self) -> Class {
        self.budget.spend(1);
        self.leaders.push(self.forms.len());
        self.forms.push(Vec::new());
        self.forms.len() - 1
    }

    fn leader(&mut self, mut class: Class) -> Class {
        while self.leaders[class] != class {
            self.leaders[class] = self.leaders[self.leaders[class]];
            class = self.leaders[class];
        }
        class
    }

    fn merge(&mut self, first: Class, second: Class) -> Class {
        let mut pending = vec![(first, second)];
        while let Some((kept, other)) = pending.pop() {
            let (kept, other) = (self.leader(kept), self.leader(other));
            if kept == other {
                continue;
            }
            self.leaders[other] = kept;
            for (form, parts) in std::mem::take(&mut self.forms[other]) {
                match self.forms[kept].iter().find(|(known, _)| *known == form) {
                    Some((_, known)) => pending.extend(known.iter().copied().zip(parts)),
                    None => self.forms[kept].push((form, parts)),
                }
            }
        }
        first
    }

    /// The type of `class`, inside those in `path`.
    fn write(&mut self, class: Class, path: &mut Vec<Class>, size: &mut usize) -> Result<Type> {
        let class = self.leader(class);
        let binders =
            |classes: &[Class]| classes.iter().filter(|class| self.recursive.contains(class)).count() as u32;
        *size += 1 + path.len();
        if let Some(outer) = path.iter().position(|outer| *outer == class) {
            let index = binders(&path[outer + 1..]);
            self.recursive.insert(class);
            return Ok(Type::Bound(index));
        }
        let hint = hint(binders(path));
        // `#()` beside another form is a placeholder in a branch that is never taken, as a rule.
        self.forms[class].retain(|(form, _)| !matches!(form, Form::Unit | Form::Offset));
        let (form, parts) = match self.forms[class][..] {
            [] => return Ok(Type::Unit),
            [(Form::Bool, _)] => return Ok(Type::Bool),
            [(Form::Int, _)] => return Ok(Type::Int),
            [(form @ (Form::Pair | Form::Sum), parts)] if *size < TYPE_SIZE && path.len() < DEPTH / 2 => {
                (form, parts)
            }
            _ => {
                let message = "its results are not plain data of one type; state it with `≤ctx≤` and a type";
                return Err(Problem::new(self.place, message));
            }
        };
        path.push(class);
        let [left, right] = parts.map(|part| crate::deep(|| self.write(part, path, size)));
        path.pop();
        let ty = if form == Form::Pair { Type::pair(left?, right?) } else { Type::sum(left?, right?) };
        Ok(if self.recursive.contains(&class) { Type::Mu(hint, ty.into()) } else { ty })
    }
}
