//! Generates a value of a given type, or finds the simplest one.

use frontend::core::Binary;
use frontend::types::Type;

use super::elaborate::Elaborator;
use super::scope::{Entry, Origin, any_part, fits, yields};
use super::{Form, Id, Pattern, Term, Unroll};

/// The draft index of a value that is being generated. The innermost one shadows the others.
const NEW_INDEX: Id = Id::MAX;

impl Elaborator<'_> {
    pub(super) fn fill_open(&mut self, ty: &Type) -> Option<Form> {
        if self.generator.is_none() {
            return self.simplest(ty);
        }
        self.energy -= 1;
        let depth = self.setting.depth;
        let form = self.reuse(ty).or_else(|| self.generate(ty));
        self.setting.depth = depth;
        form.or_else(|| self.variable(ty))
    }

    /// Perhaps a variable in scope.
    fn reuse(&mut self, ty: &Type) -> Option<Form> {
        let favourite = self.scope.entries.iter().find(|entry| Some(entry.slot.id) == self.favourite);
        if favourite.is_some_and(|entry| fits(&entry.slot.ty, ty)) && self.chance(0.8) {
            return self.favourite.take().map(Form::Var);
        }
        let has = |origin| self.scope.entries.iter().any(|e| e.origin == origin && fits(&e.slot.ty, ty));
        let chance = match ty {
            Type::Unit | Type::Pair(..) => return None,
            _ if has(Origin::Rest) => 0.9,
            Type::Named(_) => 0.85,
            Type::Nat | Type::Int if has(Origin::Index) => 0.45,
            Type::Ref(_) | Type::Tape | Type::Exists(..) => 0.5,
            _ if has(Origin::Itself) => 0.45,
            _ => 0.2,
        };
        self.chance(chance).then(|| self.variable(ty)).flatten()
    }

    /// A variable of the type, most likely a recent one; with no generator, the first.
    fn variable(&mut self, ty: &Type) -> Option<Form> {
        let mut fitting = self.scope.entries.iter().filter(|entry| fits(&entry.slot.ty, ty));
        let entry = match &mut self.generator {
            Some(generator) => generator.rng.weighted(fitting.rev().zip(1..).map(|(entry, age)| {
                let weight = match entry.origin {
                    Origin::Rest => 20.0,
                    Origin::Index => 2.0,
                    Origin::Itself => 3.0,
                    Origin::Hidden => 0.0,
                    Origin::Program | Origin::Probe => 1.0,
                };
                (entry, weight * (0.5 + 1.0 / f64::from(age)))
            })),
            None => fitting.find(|entry| !matches!(entry.origin, Origin::Rest | Origin::Hidden)),
        };
        entry.map(|Entry { slot, origin, .. }| match origin {
            Origin::Rest => Form::Rest(slot.id),
            _ => Form::Var(slot.id),
        })
    }

    fn generate(&mut self, ty: &Type) -> Option<Form> {
        let varies = matches!(ty, Type::Bool | Type::Nat | Type::Int | Type::Sum(..) | Type::Named(_));
        if varies
            && self.goes_on(0.12)
            && let Some(test) = self.index_test()
        {
            self.setting.depth += 1;
            return Some(Form::If(Box::new([test, self.open(ty)?, self.open(ty)?])));
        }
        match ty {
            Type::Bool if self.chance(0.2) => {
                self.index_test().map(|test| test.form).or(Some(Form::Bool(true)))
            }
            Type::Bool => Some(Form::Bool(self.chance(0.5))),
            Type::Nat | Type::Int => self.generate_number(ty),
            Type::Sum(left, right) => {
                // The side that is more than `()` is the more telling.
                let bias = if **left == Type::Unit && **right != Type::Unit { 0.75 } else { 0.5 };
                let is_right = self.chance(bias);
                self.inject(is_right, ty).or_else(|| self.inject(!is_right, ty))
            }
            Type::Mu(..) => self.generate_recursive(ty),
            Type::Fun(..) | Type::Forall(..) => {
                self.setting.depth += 1;
                let callback = self.callback(None, ty, Self::generate_body)?;
                Some(if self.chance(0.08) { self.name(ty, callback) } else { callback })
            }
            Type::Exists(..) => {
                let draft =
                    Form::Pack(if self.chance(0.9) { Type::Int } else { Type::Bool }, Box::new(Term::open()));
                self.fitted(&draft, ty)
            }
            Type::Ref(_) | Type::Tape => self.by_structure(ty).map(|made| self.name(ty, made)),
            Type::Named(_) => self.obtain(ty),
            _ => self.by_structure(ty),
        }
    }

    fn generate_number(&mut self, ty: &Type) -> Option<Form> {
        let signed = *ty == Type::Int;
        if self.goes_on(0.15)
            && let Some(Form::Var(id)) = self.variable(ty)
        {
            self.scope.mention(id);
            self.setting.depth += 1;
            let (known, other) = (Term { ty: ty.clone(), form: Form::Var(id) }, self.open(ty)?);
            let (operator, operands) = match self.rng().below(8) {
                0 if signed => (Binary::Sub, [other, known]),
                1 if signed => (Binary::Sub, [known, other]),
                2 => (Binary::Mul, [known, other]),
                3 => (Binary::Rem, [known, other]),
                4 => (Binary::Xor, [known, other]),
                _ => (Binary::Add, [known, other]),
            };
            return Some(Form::Binary(operator, Box::new(operands)));
        }
        if self.chance(0.35) {
            self.serial += 1;
            return Some(Form::Int((self.serial - 1).into()));
        }
        let generator = self.generator.as_mut()?;
        Some(Form::Int(generator.dictionary.integer(generator.rng, signed)))
    }

    fn generate_recursive(&mut self, ty: &Type) -> Option<Form> {
        if !self.goes_on(0.97) {
            return self.simplest(ty);
        }
        let unrolling =
            self.scope.entries.iter().any(|entry| entry.origin == Origin::Rest && entry.slot.ty == *ty);
        if !unrolling && self.chance(0.35) {
            return self.generate_unroll(ty);
        }
        if ty.list_item().is_some() && !unrolling {
            let length = self.rng().streak(0.5) + self.rng().below(4);
            return self.fitted(&list_of(length).form, ty);
        }
        self.setting.depth += 1;
        self.fitted(&Form::Fold(Box::new(Term::open())), ty)
    }

    fn generate_unroll(&mut self, ty: &Type) -> Option<Form> {
        let Type::Mu(_, body) = ty else { return None };
        let layer = Term::draft(Form::Fold(Box::new(recurring(body, 0, self))));
        let is_lazy = !is_strict(body);
        let end =
            (!is_lazy || self.chance(0.3)).then(|| (self.generate_count(), Term::draft(Form::Simplest)));
        self.setting.depth += 1;
        self.fitted(&Form::Unroll(Box::new(Unroll { index: NEW_INDEX, layer, end })), ty)
    }

    /// Gets a value of an abstract type from something that gives one.
    fn obtain(&mut self, ty: &Type) -> Option<Form> {
        if self.setting.sealed || self.setting.depth > 5 {
            return None;
        }
        self.setting.depth += 2;
        let favourite = self.favourite.take();
        for _ in 0..2 {
            let (source, known) =
                (self.choose_subject(|from| from != ty && yields(from, ty))?, self.scope.entries.len());
            self.act(&source);
            if let Some(entry) = self.scope.entries[known..].iter().rfind(|entry| entry.slot.ty == *ty) {
                self.favourite = favourite;
                return Some(Form::Var(entry.slot.id));
            }
        }
        None
    }

    /// Gives a value a name, where a step can be put before it, so that it can be used again.
    fn name(&mut self, ty: &Type, form: Form) -> Form {
        if self.setting.sealed {
            return form;
        }
        Form::Var(self.make(&Pattern::open(), Term { ty: ty.clone(), form }).slots[0].id)
    }

    pub(super) fn simplest(&mut self, ty: &Type) -> Option<Form> {
        let generator = self.generator.take();
        let form = match ty {
            Type::Bool => Some(Form::Bool(false)),
            Type::Nat | Type::Int => Some(Form::Int(0.into())),
            Type::Sum(..) => self.inject(false, ty).or_else(|| self.inject(true, ty)),
            Type::Mu(..) if self.unfinished.contains(ty) => None,
            Type::Mu(..) => {
                self.unfinished.push(ty.clone());
                let form = self.fitted(&Form::Fold(Box::new(Term::open())), ty);
                self.unfinished.pop();
                form
            }
            Type::Fun(..) | Type::Forall(..) => self.callback(None, ty, |_, _| ()),
            Type::Exists(..) => self.fitted(&Form::Pack(Type::Int, Box::new(Term::open())), ty),
            Type::Named(_) => self.variable(ty),
            _ => self.by_structure(ty),
        };
        self.generator = generator;
        form
    }

    /// For the types that have one constructor and leave no choice.
    fn by_structure(&mut self, ty: &Type) -> Option<Form> {
        let open = || Box::new(Term::open());
        let draft = match ty {
            Type::Pair(..) => Form::Pair(Box::new([Term::open(), Term::open()])),
            Type::Ref(_) => Form::Ref(open()),
            Type::Tape => Form::Tape(open()),
            _ => Form::Unit,
        };
        self.fitted(&draft, ty)
    }

    fn inject(&mut self, is_right: bool, ty: &Type) -> Option<Form> {
        self.fitted(&Form::Inject(is_right, Box::new(Term::open())), ty)
    }

    fn open(&mut self, ty: &Type) -> Option<Term> {
        self.term(&Term::open(), ty)
    }
}

/// A draft of a list of open items.
fn list_of(length: usize) -> Term {
    let layer =
        |is_cons, part| Term::draft(Form::Fold(Box::new(Term::draft(Form::Inject(is_cons, Box::new(part))))));
    let cons = |rest, _| layer(true, Term::draft(Form::Pair(Box::new([Term::open(), rest]))));
    (0..length).fold(layer(false, Term::open()), cons)
}

/// A draft of one layer of a recursive type with this `body`, which takes a constructor that recurs.
fn recurring(body: &Type, index: u32, elaborator: &mut Elaborator<'_>) -> Term {
    Term::draft(frontend::deep(|| match body {
        Type::Bound(bound) if *bound == index => Form::Rest(NEW_INDEX),
        Type::Sum(left, right) if body.mentions(index) => {
            let is_right = right.mentions(index) && (!left.mentions(index) || elaborator.chance(0.5));
            Form::Inject(
                is_right,
                Box::new(recurring(if is_right { right } else { left }, index, elaborator)),
            )
        }
        // With two recursive parts, the value is mostly a spine, as a full tree soon outgrows any budget.
        Type::Pair(first, second)
            if first.mentions(index) && second.mentions(index) && elaborator.chance(0.8) =>
        {
            let mut parts = [first, second].map(|part| recurring(part, index, elaborator));
            let leaf = elaborator.rng().below(2);
            parts[leaf] = without_rest([first, second][leaf], index);
            Form::Pair(Box::new(parts))
        }
        Type::Pair(first, second) => {
            Form::Pair(Box::new([first, second].map(|part| recurring(part, index, elaborator))))
        }
        _ => Form::Open,
    }))
}

/// A draft of a value of type `body` that ends wherever it could recur.
fn without_rest(body: &Type, index: u32) -> Term {
    Term::draft(frontend::deep(|| match body {
        Type::Bound(bound) if *bound == index => Form::Simplest,
        Type::Pair(first, second) => {
            Form::Pair(Box::new([first, second].map(|part| without_rest(part, index))))
        }
        _ => Form::Open,
    }))
}

/// Whether a value of type `body` holds one of the recursive type outright, and not behind a function.
fn is_strict(body: &Type) -> bool {
    match body {
        Type::Fun(..) | Type::Forall(..) => false,
        Type::Pair(a, b) | Type::Sum(a, b) => frontend::deep(|| is_strict(a) || is_strict(b)),
        _ => any_part(body, &|part| matches!(part, Type::Bound(_))),
    }
}
