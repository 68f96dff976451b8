//! Types up to the difference between `nat` and `int`, and their unification.
//!
//! A bound variable is a de Bruijn index. An unknown only ever stands for a shape with no loose index, so
//! unification passes under binders freely.

use crate::flip::ast::Quantifier;
use crate::flip::effort::Effort;
use crate::types::Hint;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape(u32);

/// The outermost constructor of a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Unit,
    Bool,
    Number,
    Tape,
    Ref,
    Array,
    Pair,
    Sum,
    Fun,
    Binder(Quantifier, Hint),
    Bound(u32),
    /// An abstract type. They are numbered in the order in which they are made.
    Rigid(u32),
}

impl Form {
    pub fn arity(&self) -> usize {
        match self {
            Form::Pair | Form::Sum | Form::Fun => 2,
            Form::Ref | Form::Array | Form::Binder(..) => 1,
            _ => 0,
        }
    }

    /// How many variables it binds in its parts.
    pub fn binds(&self) -> u32 {
        u32::from(matches!(self, Form::Binder(..)))
    }
}

/// How subtyping on a part bears on the whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variance {
    Along,
    Against,
    Both,
}

impl Variance {
    pub fn then(self, inner: Variance) -> Variance {
        match (self, inner) {
            (Variance::Both, _) | (_, Variance::Both) => Variance::Both,
            _ if self == inner => Variance::Along,
            _ => Variance::Against,
        }
    }
}

/// Why two shapes cannot be made equal.
pub enum Clash {
    /// These parts of the first and of the second.
    Forms(Form, Form),
    Infinite,
    /// The abstract type with this number would leave its scope.
    Escape(u32),
    /// An unknown would stand for a bound variable.
    Captured,
    NoEquality(Form),
    NotALabel,
}

/// What is asked of a shape that is not yet known.
#[derive(Clone, Copy)]
struct Unknown {
    /// It may mention the abstract types numbered below this: those older than everything it is equal to.
    horizon: u32,
    is_compared: bool,
    is_label: bool,
}

struct Known {
    form: Form,
    parts: [Shape; 2],
    variances: [Variance; 2],
    /// One more than its largest loose index.
    loose: u32,
    /// If set, it holds no unknown and no abstract type.
    is_ground: bool,
    /// If set, it admits equality whatever its unknowns become.
    is_compared: bool,
    /// The last unknown to be sought in it.
    searched_for: u32,
}

enum State {
    Unknown(Unknown),
    Same(Shape),
    Known(Known),
}

pub struct Shapes<'a> {
    states: Vec<State>,
    rigids: u32,
    searches: u32,
    effort: &'a Effort,
}

impl<'a> Shapes<'a> {
    pub const UNIT: Shape = Shape(0);
    pub const BOOL: Shape = Shape(1);
    pub const NUMBER: Shape = Shape(2);
    pub const TAPE: Shape = Shape(3);

    pub fn new(effort: &'a Effort) -> Self {
        let mut shapes = Shapes { states: Vec::new(), rigids: 0, searches: 0, effort };
        for form in [Form::Unit, Form::Bool, Form::Number, Form::Tape] {
            shapes.known(form, [Self::UNIT; 2]);
        }
        shapes
    }

    pub fn unknown(&mut self) -> Shape {
        self.push(State::Unknown(Unknown { horizon: self.rigids, is_compared: false, is_label: false }))
    }

    /// An unknown that can only become `unit` or `tape`.
    pub fn label(&mut self) -> Shape {
        self.push(State::Unknown(Unknown { horizon: self.rigids, is_compared: false, is_label: true }))
    }

    /// A new abstract type, which no unknown made so far may mention.
    pub fn rigid(&mut self) -> Form {
        self.rigids += 1;
        Form::Rigid(self.rigids - 1)
    }

    /// Parts beyond the form's arity are ignored.
    pub fn known(&mut self, form: Form, parts: [Shape; 2]) -> Shape {
        let used = &parts[..form.arity()];
        let loose = match form {
            Form::Bound(index) => index + 1,
            _ => used.iter().map(|part| self.loose(*part)).max().unwrap_or(0).saturating_sub(form.binds()),
        };
        let is_ground = !matches!(form, Form::Rigid(_)) && used.iter().all(|part| self.is_ground(*part));
        let first = match form {
            Form::Ref | Form::Array => Variance::Both,
            Form::Fun => Variance::Against,
            // Where the variable also stands against subtyping, each type would have to be below the other.
            Form::Binder(Quantifier::Mu, _) if !self.is_monotone(parts[0], 0, Variance::Along) => {
                Variance::Both
            }
            _ => Variance::Along,
        };
        let variances = [first, Variance::Along];
        self.push(State::Known(Known {
            form,
            parts,
            variances,
            loose,
            is_ground,
            is_compared: false,
            searched_for: 0,
        }))
    }

    /// The one shape that stands for all that are equal to this.
    pub fn find(&mut self, mut shape: Shape) -> Shape {
        while let State::Same(parent) = self.states[shape.0 as usize] {
            if let State::Same(grandparent) = self.states[parent.0 as usize] {
                self.states[shape.0 as usize] = State::Same(grandparent);
            }
            shape = parent;
        }
        shape
    }

    pub fn form(&mut self, shape: Shape) -> Option<Form> {
        self.get(shape).map(|known| known.form.clone())
    }

    pub fn parts(&mut self, shape: Shape) -> [Shape; 2] {
        self.get(shape).map_or([Self::UNIT; 2], |known| known.parts)
    }

    pub fn variances(&mut self, shape: Shape) -> [Variance; 2] {
        self.get(shape).map_or([Variance::Both; 2], |known| known.variances)
    }

    pub fn loose(&mut self, shape: Shape) -> u32 {
        self.get(shape).map_or(0, |known| known.loose)
    }

    pub fn is_ground(&mut self, shape: Shape) -> bool {
        self.get(shape).is_some_and(|known| known.is_ground)
    }

    pub fn unify(&mut self, first: Shape, second: Shape) -> Result<(), Clash> {
        let (first, second) = (self.find(first), self.find(second));
        if first == second || !self.effort.spend(1) {
            return Ok(());
        }
        let (a, b) = match (&self.states[first.0 as usize], &self.states[second.0 as usize]) {
            (State::Known(a), State::Known(b)) => (a, b),
            (_, State::Unknown(unknown)) => return self.solve(second, *unknown, first),
            _ => return self.unify(second, first),
        };
        if a.form != b.form {
            return Err(Clash::Forms(a.form.clone(), b.form.clone()));
        }
        let arity = a.form.arity();
        for (a, b) in a.parts.into_iter().zip(b.parts).take(arity) {
            crate::deep(|| self.unify(a, b))?;
        }
        // Shapes share parts, so without this a pair of them could be compared exponentially often.
        let (first, second) = (self.find(first), self.find(second));
        if arity > 0 && first != second {
            self.states[first.0.max(second.0) as usize] = State::Same(Shape(first.0.min(second.0)));
        }
        Ok(())
    }

    /// Demands that `=` work on `shape`.
    pub fn compare(&mut self, shape: Shape) -> Result<(), Clash> {
        let shape = self.find(shape);
        let known = match &mut self.states[shape.0 as usize] {
            State::Known(known) if !known.is_compared => known,
            State::Unknown(unknown) => {
                unknown.is_compared = true;
                return Ok(());
            }
            _ => return Ok(()),
        };
        match &known.form {
            Form::Unit | Form::Bool | Form::Number | Form::Ref | Form::Bound(_) => return Ok(()),
            Form::Pair | Form::Sum | Form::Binder(Quantifier::Mu, _) => {}
            form => return Err(Clash::NoEquality(form.clone())),
        }
        for part in known.parts.into_iter().take(known.form.arity()) {
            crate::deep(|| self.compare(part))?;
        }
        if let Some(known) = self.get(shape) {
            known.is_compared = true;
        }
        Ok(())
    }

    /// Forbids an unknown to mention the abstract types from `horizon` on.
    pub fn confine(&mut self, shape: Shape, horizon: u32) {
        let shape = self.find(shape);
        if let State::Unknown(unknown) = &mut self.states[shape.0 as usize] {
            unknown.horizon = unknown.horizon.min(horizon);
        }
    }

    /// Gives each operand of `=` and each label that is still unknown its default.
    pub fn settle(&mut self) {
        for state in &mut self.states {
            *state = State::Same(match state {
                State::Unknown(Unknown { is_compared: true, is_label: true, .. }) => Self::UNIT,
                State::Unknown(Unknown { is_compared: true, .. }) => Self::NUMBER,
                State::Unknown(Unknown { is_label: true, .. }) => Self::TAPE,
                _ => continue,
            });
        }
    }

    fn solve(&mut self, variable: Shape, unknown: Unknown, shape: Shape) -> Result<(), Clash> {
        match &mut self.states[shape.0 as usize] {
            State::Unknown(other) => other.is_label |= unknown.is_label,
            State::Known(known) if known.loose > 0 => return Err(Clash::Captured),
            State::Known(Known { form: Form::Unit | Form::Tape, .. }) => {}
            _ if unknown.is_label => return Err(Clash::NotALabel),
            _ => {}
        }
        self.searches += 1;
        self.admit(variable, unknown.horizon, shape)?;
        if unknown.is_compared {
            self.compare(shape)?;
        }
        // A search that was cut short may have missed a cycle.
        if self.effort.spend(0) {
            self.states[variable.0 as usize] = State::Same(shape);
        }
        Ok(())
    }

    /// Checks that `variable` may stand for `shape`, and passes its horizon on to the unknowns there.
    fn admit(&mut self, variable: Shape, horizon: u32, shape: Shape) -> Result<(), Clash> {
        if self.find(shape) == variable {
            return Err(Clash::Infinite);
        }
        let (search, effort) = (self.searches, self.effort);
        let Some(known) = self.get(shape) else {
            self.confine(shape, horizon);
            return Ok(());
        };
        if let Form::Rigid(number) = known.form {
            return if number < horizon { Ok(()) } else { Err(Clash::Escape(number)) };
        }
        if known.is_ground || known.searched_for == search || !effort.spend(1) {
            return Ok(());
        }
        known.searched_for = search;
        let mut is_ground = true;
        for part in known.parts.into_iter().take(known.form.arity()) {
            crate::deep(|| self.admit(variable, horizon, part))?;
            is_ground &= self.is_ground(part);
        }
        if let Some(known) = self.get(shape) {
            known.is_ground = is_ground;
        }
        Ok(())
    }

    /// Whether the loose `index` only stands where subtyping runs along that of the whole.
    fn is_monotone(&mut self, shape: Shape, index: u32, variance: Variance) -> bool {
        let effort = self.effort;
        let Some(known) = self.get(shape).filter(|known| known.loose > index && effort.spend(1)) else {
            return true;
        };
        if known.form == Form::Bound(index) {
            return variance == Variance::Along;
        }
        let index = index + known.form.binds();
        let mut parts = known.parts.into_iter().zip(known.variances).take(known.form.arity());
        parts.all(|(part, inner)| crate::deep(|| self.is_monotone(part, index, variance.then(inner))))
    }

    fn get(&mut self, shape: Shape) -> Option<&mut Known> {
        let shape = self.find(shape);
        match &mut self.states[shape.0 as usize] {
            State::Known(known) => Some(known),
            _ => None,
        }
    }

    fn push(&mut self, state: State) -> Shape {
        // Dearer than a step that takes no memory.
        self.effort.spend(3);
        self.states.push(state);
        Shape(self.states.len() as u32 - 1)
    }
}
