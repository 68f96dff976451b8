//! Finds a type for the results of programs that are compared as distributions, since `ARcoupl` states none.
//!
//! Values that may flow to one place are merged into one class, which records every form that they take.
//! Merging never fails, so the programs need not be typable: only their results must have a single form.
//! The type only tells contexts how to look at a result, so no mistake here could make a true claim false.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{DEPTH, hint};
use crate::core::{Binary, Binder, Expr, Kind, Unary, Var};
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
}

struct Inference<'a> {
    /// The class that each has been merged into, or itself.
    leaders: Vec<Class>,
    /// Each form of a class, with the classes of its two parts.
    forms: Vec<Vec<(Form, [Class; 2])>>,
    variables: FxHashMap<Var, Vec<Class>>,
    /// The classes that contain themselves.
    recursive: FxHashSet<Class>,
    budget: &'a Budget,
    place: Span,
}

/// A first-order type for whatever either program returns.
pub fn of_results(programs: &[Expr; 2], budget: &Budget, place: Span) -> Result<Type> {
    let (leaders, forms, variables, recursive) = Default::default();
    let mut inference = Inference { leaders, forms, variables, recursive, budget, place };
    let results = [inference.infer(&programs[0])?, inference.infer(&programs[1])?];
    let class = inference.merge(results[0], results[1]);
    // The first pass finds out where the binders go.
    inference.write(class, &mut Vec::new(), &mut 0)?;
    inference.write(class, &mut Vec::new(), &mut 0)
}

impl Inference<'_> {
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
                Kind::Unary(operator, operand) => self.unary(*operator, operand)?,
                Kind::Binary(operator, left, right) => self.binary(*operator, left, right)?,
            })
        })
    }

    fn unary(&mut self, operator: Unary, operand: &Expr) -> Result<Class> {
        Ok(match operator {
            Unary::Fst => self.parts(operand, Form::Pair)?[0],
            Unary::Snd => self.parts(operand, Form::Pair)?[1],
            Unary::Load => self.parts(operand, Form::Ref)?[0],
            Unary::Inl => self.holding(Form::Sum, 0, operand)?,
            Unary::Inr => self.holding(Form::Sum, 1, operand)?,
            Unary::Alloc => self.holding(Form::Ref, 0, operand)?,
            Unary::AllocTape => self.holding(Form::Tape, 0, operand)?,
            Unary::Tick => self.holding(Form::Unit, 0, operand)?,
            _ => self.infer(operand)?,
        })
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr) -> Result<Class> {
        let (left, right) = (self.infer(left)?, self.infer(right)?);
        Ok(match operator {
            Binary::Pair => self.of(Form::Pair, [left, right]),
            Binary::AllocN => self.of(Form::Ref, [right, right]),
            Binary::Store => {
                let reference = self.of(Form::Ref, [right, right]);
                self.merge(left, reference);
                self.made(Form::Unit).0
            }
            Binary::And | Binary::Or | Binary::Xor | Binary::Offset => left,
            Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge | Binary::Eq(_) => self.made(Form::Bool).0,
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
        self.forms[class].retain(|(form, _)| *form != Form::Unit);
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
