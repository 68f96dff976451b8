//! Turns any draft into a well-typed probe.
//!
//! A step whose subject is gone is dropped. A term that is open or does not fit is replaced: by a generated
//! one when exploring, and by the simplest one when shrinking.

use dashu_int::IBig;
use frontend::core::{Binary, Equality};
use frontend::types::Type;

use super::scope::{Origin, Scope, fits};
use super::{Arm, Block, Callback, Dictionary, Form, Id, Pattern, Probe, Slot, Source, Step, Term, Unroll};
use crate::rng::Rng;
use crate::search::tuning::generate::{ENERGY, MOST_ITERATIONS};

/// What generation draws on.
pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub dictionary: &'a Dictionary,
}

/// What surrounds the part being elaborated.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The product of the loops around it.
    iterations: u64,
    /// The call counter of the nearest callback.
    pub counter: Option<Id>,
    /// Whether a test stands between that callback and here.
    pub guarded: bool,
    /// Whether it is inside a term that binds variables, so that no step can be put before it.
    pub sealed: bool,
    /// How far generation has recursed.
    pub depth: i32,
}

pub(super) struct Elaborator<'a> {
    pub scope: Scope,
    pub setting: Setting,
    /// The block being written.
    pub steps: Block,
    pub generator: Option<Generator<'a>>,
    /// How many more parts the current generation may add before it has to wind down.
    pub energy: i32,
    /// A variable to prefer as an argument.
    pub favourite: Option<Id>,
    /// Recursive types whose simplest value is being worked out.
    pub unfinished: Vec<Type>,
    /// Counts up, to give values that can be told apart.
    pub serial: u32,
    length: u64,
}

impl Probe {
    pub fn elaborate(&self, generator: Option<Generator<'_>>) -> Probe {
        let mut elaborator = Elaborator {
            scope: Scope::default(),
            setting: Setting { iterations: 1, counter: None, guarded: false, sealed: true, depth: 0 },
            steps: Vec::new(),
            generator,
            energy: ENERGY,
            favourite: None,
            unfinished: Vec::new(),
            serial: self.ids % 3,
            length: 1,
        };
        let given = self.given.iter().filter_map(|term| elaborator.term(term, &term.ty)).collect();
        let root =
            elaborator.arm(&self.root.pattern, &self.root.pattern.ty, |this, _| this.all(&self.root.body));
        Probe { given, root, ids: elaborator.scope.ids(), length: elaborator.length }
    }
}

impl Elaborator<'_> {
    fn all(&mut self, drafts: &[Step]) {
        for draft in drafts {
            self.energy = ENERGY;
            frontend::deep(|| self.step(draft));
        }
    }

    fn step(&mut self, draft: &Step) -> Option<()> {
        match draft {
            Step::Let(pattern, source) => drop(self.binding(pattern, source)?),
            Step::Write(cell, value) => self.write(&self.scope.find(*cell)?, value)?,
            Step::Case(subject, arms) => {
                let patterns = [&arms[0].pattern, &arms[1].pattern];
                self.case(&self.scope.find(*subject)?, patterns, |this, side, _| this.all(&arms[side].body))?;
            }
            Step::Repeat { index, times, body } => self.repeat(Some(*index), *times, |this| this.all(body)),
            Step::When(test, body) => {
                let test = self.term(test, &Type::Bool)?;
                self.when(test, |this| this.all(body));
            }
            Step::Open(None) => self.generate_step(None),
            Step::Open(Some(subject)) => self.generate_step(Some(self.scope.find(*subject)?)),
        }
        Some(())
    }

    fn binding(&mut self, pattern: &Pattern, source: &Source) -> Option<Pattern> {
        match source {
            Source::Call(function, argument) => self.call(pattern, &self.scope.find(*function)?, argument),
            Source::Instantiate(subject, ty) => {
                let ty = self.scope.rename(ty).unwrap_or(Type::Int);
                self.instantiate(pattern, &self.scope.find(*subject)?, ty)
            }
            Source::Read(subject) | Source::Unfold(subject) | Source::Unpack(subject) => {
                self.look_inside(pattern, &self.scope.find(*subject)?)
            }
            Source::Make(value) => {
                let ty = self.scope.rename(&value.ty)?;
                let value = self.term(value, &ty)?;
                Some(self.make(pattern, value))
            }
            Source::Using(..) => None,
        }
    }

    pub(super) fn call(&mut self, pattern: &Pattern, function: &Slot, argument: &Term) -> Option<Pattern> {
        let Type::Fun(param, result) = &function.ty else { return None };
        let argument = self.term(argument, param)?;
        Some(self.push_let(pattern, result, Source::Call(function.id, argument), Origin::Program))
    }

    pub(super) fn instantiate(&mut self, pattern: &Pattern, subject: &Slot, at: Type) -> Option<Pattern> {
        let Type::Forall(_, body) = &subject.ty else { return None };
        Some(self.push_let(pattern, &body.open(&at), Source::Instantiate(subject.id, at), Origin::Program))
    }

    /// Reads, unfolds or unpacks: whichever the subject's type allows.
    pub(super) fn look_inside(&mut self, pattern: &Pattern, subject: &Slot) -> Option<Pattern> {
        let (ty, source) = match &subject.ty {
            Type::Ref(contents) => ((**contents).clone(), Source::Read(subject.id)),
            Type::Mu(..) => (subject.ty.unfolded()?, Source::Unfold(subject.id)),
            Type::Exists(_, body) => (body.open(&self.scope.bind_type(pattern)), Source::Unpack(subject.id)),
            _ => return None,
        };
        Some(self.push_let(pattern, &ty, source, Origin::Program))
    }

    pub(super) fn make(&mut self, pattern: &Pattern, value: Term) -> Pattern {
        self.push_let(pattern, &value.ty.clone(), Source::Make(value), Origin::Probe)
    }

    pub(super) fn write(&mut self, cell: &Slot, value: &Term) -> Option<()> {
        let Type::Ref(contents) = &cell.ty else { return None };
        let value = self.term(value, contents)?;
        self.push(Step::Write(cell.id, value));
        Some(())
    }

    pub(super) fn case(
        &mut self,
        subject: &Slot,
        patterns: [&Pattern; 2],
        mut fill: impl FnMut(&mut Self, usize, &Pattern),
    ) -> Option<()> {
        let Type::Sum(left, right) = &subject.ty else { return None };
        let arms = [(0, left), (1, right)]
            .map(|(side, ty)| self.arm(patterns[side], ty, |this, pattern| fill(this, side, pattern)));
        self.push(Step::Case(subject.id, Box::new(arms)));
        Some(())
    }

    pub(super) fn repeat(&mut self, draft_index: Option<Id>, times: u32, fill: impl FnOnce(&mut Self)) {
        let (body, (index, times)) = self.nested(|this| {
            let index = this.scope.bind(draft_index, Type::Nat, Origin::Index).id;
            let times = this.multiply_iterations(times);
            fill(this);
            (index, times)
        });
        if !body.is_empty() {
            self.push(Step::Repeat { index, times, body });
        }
    }

    pub(super) fn when(&mut self, test: Term, fill: impl FnOnce(&mut Self)) {
        let (body, ()) = self.nested(|this| {
            this.setting.guarded = true;
            if let Form::Binary(_, operands) = &test.form
                && let [Form::Var(counter), Form::Int(_)] = operands.each_ref().map(|operand| &operand.form)
            {
                this.scope.reveal(*counter);
            }
            fill(this);
        });
        if !body.is_empty() {
            self.push(Step::When(test, body));
        }
    }

    fn arm(&mut self, draft: &Pattern, ty: &Type, fill: impl FnOnce(&mut Self, &Pattern)) -> Arm {
        let (body, pattern) = self.nested(|this| {
            let pattern = this.scope.bind_pattern(draft, ty, Origin::Program);
            fill(this, &pattern);
            pattern
        });
        Arm { pattern, body }
    }

    /// Runs `fill` on a block and a scope of its own.
    fn nested<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let (outer, setting, mark) = (std::mem::take(&mut self.steps), self.setting, self.scope.mark());
        self.setting.sealed = false;
        let result = frontend::deep(|| fill(self));
        self.scope.leave(mark);
        self.setting = setting;
        (std::mem::replace(&mut self.steps, outer), result)
    }

    fn multiply_iterations(&mut self, times: u32) -> u32 {
        let times = u64::from(times).clamp(1, MOST_ITERATIONS / self.setting.iterations);
        self.setting.iterations *= times;
        times as u32
    }

    fn push_let(&mut self, draft: &Pattern, ty: &Type, source: Source, origin: Origin) -> Pattern {
        let pattern = self.scope.bind_pattern(draft, ty, origin);
        self.push(Step::Let(pattern.clone(), source));
        pattern
    }

    fn push(&mut self, step: Step) {
        self.length += self.setting.iterations;
        self.energy -= 3;
        self.steps.push(step);
    }

    /// The draft at type `ty`, or a replacement. There is none if no value of that type is within reach.
    pub(super) fn term(&mut self, draft: &Term, ty: &Type) -> Option<Term> {
        let form = frontend::deep(|| self.fitted(&draft.form, ty).or_else(|| self.fill_open(ty)))?;
        if let Form::Var(id) = form {
            self.scope.mention(id);
        }
        Some(Term { ty: ty.clone(), form })
    }

    pub(super) fn fitted(&mut self, draft: &Form, ty: &Type) -> Option<Form> {
        Some(match (draft, ty) {
            (Form::Unit, Type::Unit) | (Form::Bool(_), Type::Bool) | (Form::Int(_), Type::Int) => {
                draft.clone()
            }
            (Form::Int(value), Type::Nat) if *value >= IBig::ZERO => draft.clone(),
            (Form::Var(id), _) => Form::Var(self.scope.find(*id).filter(|slot| fits(&slot.ty, ty))?.id),
            (Form::Rest(id), _) => Form::Rest(self.scope.find_rest(*id).filter(|slot| slot.ty == *ty)?.id),
            (Form::Pair(parts), Type::Pair(first, second)) => {
                Form::Pair(Box::new([self.term(&parts[0], first)?, self.term(&parts[1], second)?]))
            }
            (Form::Inject(is_right, part), Type::Sum(left, right)) => {
                Form::Inject(*is_right, Box::new(self.term(part, if *is_right { right } else { left })?))
            }
            (Form::Fold(part), Type::Mu(..)) => Form::Fold(Box::new(self.term(part, &ty.unfolded()?)?)),
            (Form::Pack(hidden, part), Type::Exists(_, body)) => {
                let hidden = self.scope.rename(hidden)?;
                let part = self.term(part, &body.open(&hidden))?;
                Form::Pack(hidden, Box::new(part))
            }
            (Form::Ref(part), Type::Ref(contents)) => Form::Ref(Box::new(self.term(part, contents)?)),
            (Form::Tape(bound), Type::Tape) => Form::Tape(Box::new(self.term(bound, &Type::Nat)?)),
            (Form::Binary(operator, parts), _) => {
                let [left, right] = self.operand_types(*operator, &parts[0], ty)?;
                Form::Binary(
                    *operator,
                    Box::new([self.term(&parts[0], &left)?, self.term(&parts[1], &right)?]),
                )
            }
            (Form::If(parts), _)
                if parts[0].form == Form::OpenTest && self.scope.indices().next().is_none() =>
            {
                self.term(&parts[2], ty)?.form
            }
            (Form::If(parts), _) => {
                let test = self.term(&parts[0], &Type::Bool)?;
                Form::If(Box::new([test, self.term(&parts[1], ty)?, self.term(&parts[2], ty)?]))
            }
            (Form::Callback(draft), _) => {
                self.callback(Some(draft), ty, |this, _| this.all(&draft.arm.body))?
            }
            (Form::Unroll(draft), Type::Mu(..)) => self.unroll(draft, ty)?,
            (Form::Simplest, _) => self.simplest(ty)?,
            (Form::OpenTest, Type::Bool) if self.generator.is_some() => self.index_test()?.form,
            _ => return None,
        })
    }

    fn operand_types(&self, operator: Binary, left: &Term, result: &Type) -> Option<[Type; 2]> {
        use Binary::{Add, Eq, Lt, Mul, Rand, Rem, Sub, Xor};
        let both = match (operator, result) {
            (Add | Mul | Rem | Xor, Type::Nat | Type::Int) | (Sub, Type::Int) => result.clone(),
            (Lt | Eq(Equality::Int), Type::Bool) => Type::Int,
            (Eq(Equality::Word), Type::Bool) => {
                self.scope.rename(&left.ty).filter(|ty| matches!(ty, Type::Ref(_)))?
            }
            (Rand, Type::Nat | Type::Int) => return Some([Type::Nat, Type::Tape]),
            _ => return None,
        };
        Some([both.clone(), both])
    }

    pub(super) fn callback(
        &mut self,
        draft: Option<&Callback>,
        ty: &Type,
        fill: impl FnOnce(&mut Self, &Pattern),
    ) -> Option<Form> {
        let (open_pattern, open_term) = (Pattern::open(), Term::open());
        let draft_pattern = draft.map_or(&open_pattern, |draft| &draft.arm.pattern);
        let (body, parts) = self.nested(|this| {
            let itself = this.scope.bind(draft.map(|draft| draft.this), ty.clone(), Origin::Hidden).id;
            let calls = this.scope.bind(draft.map(|draft| draft.calls), Type::Nat, Origin::Index).id;
            let (param, result) = match ty {
                Type::Fun(param, result) => ((**param).clone(), (**result).clone()),
                Type::Forall(_, body) => (Type::Unit, body.open(&this.scope.bind_type(draft_pattern))),
                _ => return None,
            };
            this.setting = Setting { counter: Some(calls), guarded: false, ..this.setting };
            let pattern = this.scope.bind_pattern(draft_pattern, &param, Origin::Program);
            fill(this, &pattern);
            let result = this
                .term(draft.map_or(&open_term, |draft| &draft.result), &result)
                .unwrap_or(Term { ty: result, form: Form::Diverge });
            Some((itself, calls, pattern, result))
        });
        let (this, calls, pattern, result) = parts?;
        let counts = self.scope.is_mentioned(calls);
        Some(Form::Callback(Box::new(Callback { this, calls, counts, arm: Arm { pattern, body }, result })))
    }

    fn unroll(&mut self, draft: &Unroll, ty: &Type) -> Option<Form> {
        let end = match &draft.end {
            Some((layers, end)) => Some((*layers, self.term(end, ty)?)),
            None => None,
        };
        let (setting, mark) = (self.setting, self.scope.mark());
        self.setting.sealed = true;
        let end = end.map(|(layers, end)| (self.multiply_iterations(layers), end));
        self.length += self.setting.iterations;
        let index = self.scope.bind(Some(draft.index), Type::Nat, Origin::Index).id;
        let slot = Slot { id: index, ty: ty.clone() };
        self.scope.entries.push(super::scope::Entry { draft: Some(draft.index), slot, origin: Origin::Rest });
        let layer = self.term(&draft.layer, ty);
        self.scope.leave(mark);
        self.setting = setting;
        Some(Form::Unroll(Box::new(Unroll { index, layer: layer?, end })))
    }
}
