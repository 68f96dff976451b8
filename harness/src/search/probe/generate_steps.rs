//! Generates what to do with the values in scope.

use frontend::core::{Binary, Equality};
use frontend::types::Type;

use super::elaborate::Elaborator;
use super::scope::{Entry, Origin, takes};
use super::{Form, Pattern, Slot, Term};
use crate::rng::Rng;
use crate::search::tuning::generate::{CALL_RESULT, DECAY, LOOP, REENTER, USE_PARAMETER};

impl Elaborator<'_> {
    /// Fills an open step. When shrinking there is no generator, and it stays empty.
    pub(super) fn generate_step(&mut self, subject: Option<Slot>) {
        if self.generator.is_some() {
            self.framed(subject);
        }
    }

    /// A use of `subject`, or of anything: perhaps in a loop, and in a callback perhaps only on some calls.
    fn framed(&mut self, subject: Option<Slot>) {
        let act = |this: &mut Self| {
            if let Some(subject) = subject.or_else(|| this.choose_subject(|_| true)) {
                this.act(&subject);
            }
        };
        if self.setting.counter.is_some() && !self.setting.guarded && self.chance(0.5) {
            if let Some(test) = self.index_test() {
                self.when(test, act);
            }
        } else if self.chance(LOOP) {
            let times = self.generate_count();
            self.repeat(None, times, |this| {
                act(this);
                if this.chance(0.3) {
                    this.framed(None);
                }
            });
        } else {
            act(self);
        }
    }

    /// The body of a new callback: it may use what it is handed, and re-enter the program.
    pub(super) fn generate_body(&mut self, params: &Pattern) {
        for slot in params.slots.iter().filter(|slot| is_usable(&slot.ty)) {
            while self.goes_on(USE_PARAMETER) {
                if self.chance(0.75) { self.act(slot) } else { self.framed(Some(slot.clone())) }
            }
        }
        while self.goes_on(REENTER) {
            self.framed(None);
        }
    }

    pub(super) fn choose_subject(&mut self, wanted: impl Fn(&Type) -> bool) -> Option<Slot> {
        let entries = self.scope.entries.iter().rev().filter(|entry| wanted(&entry.slot.ty));
        let weighted =
            entries.zip(1..).map(|(entry, age)| (entry, appeal(entry) * (1.0 + 3.0 / f64::from(age))));
        Some(self.generator.as_mut()?.rng.weighted(weighted)?.slot.clone())
    }

    /// Uses `subject` as its type suggests, and goes on with what that gives.
    pub(super) fn act(&mut self, subject: &Slot) {
        let depth = self.setting.depth;
        frontend::deep(|| self.try_act(subject));
        self.setting.depth = depth;
    }

    fn try_act(&mut self, subject: &Slot) -> Option<()> {
        let open = Pattern::open();
        match &subject.ty {
            Type::Fun(..) => {
                let known = self.scope.entries.len();
                let result = self.call(&open, subject, &Term::open())?;
                self.follow(&result);
                self.read_back(known);
            }
            Type::Forall(..) => {
                let at = self.generate_type();
                let result = self.instantiate(&open, subject, at)?;
                self.follow(&result);
            }
            Type::Ref(_) if self.chance(0.35) => self.write(subject, &Term::open())?,
            Type::Ref(_) if self.chance(0.1) => {
                let other = self.choose_subject(|ty| *ty == subject.ty).filter(|other| other != subject)?;
                let same = Term::binary(
                    Type::Bool,
                    Binary::Eq(Equality::Word),
                    Term::var(subject),
                    Term::var(&other),
                );
                self.make(&open, same);
            }
            Type::Ref(_) | Type::Exists(..) | Type::Mu(..) => {
                self.setting.depth += i32::from(matches!(subject.ty, Type::Mu(..)));
                let contents = self.look_inside(&open, subject)?;
                self.follow(&contents);
            }
            Type::Sum(..) => self.case(subject, [&open, &open], |this, _, pattern| {
                this.follow(pattern);
                let payload = pattern.slots.iter().find(|slot| matches!(slot.ty, Type::Int | Type::Nat));
                if let Some(payload) = payload.filter(|_| this.goes_on(0.7)) {
                    this.hand_over(payload);
                }
            })?,
            Type::Tape if self.chance(0.4) => {
                let bound = self.term(&Term::open(), &Type::Nat)?;
                self.make(&open, Term::binary(Type::Nat, Binary::Rand, bound, Term::var(subject)));
            }
            _ => self.hand_over(subject),
        }
        Some(())
    }

    /// Goes on with values that have just arrived. A lone function is most likely a partial application.
    fn follow(&mut self, arrived: &Pattern) {
        let mut usable: Vec<&Slot> = arrived.slots.iter().filter(|slot| is_usable(&slot.ty)).collect();
        let share = 0.9f64.min(1.6 / usable.len() as f64);
        if self.chance(0.3) {
            self.rng().shuffle(&mut usable);
        }
        for slot in &usable {
            let goes_on = match slot.ty {
                Type::Fun(..) | Type::Forall(..) | Type::Sum(..) if usable.len() == 1 => {
                    self.chance(CALL_RESULT)
                }
                Type::Named(_) | Type::Tape => self.goes_on(0.5),
                _ => self.goes_on(share),
            };
            if goes_on {
                self.act(slot);
                if self.goes_on(0.15) {
                    self.act(slot);
                }
            }
        }
    }

    /// Passes `value` to something that takes its type.
    fn hand_over(&mut self, value: &Slot) {
        if let Some(user) = self.choose_subject(|ty| takes(ty, &value.ty)) {
            self.favourite = Some(value.id);
            self.setting.depth += 1;
            self.act(&user);
            self.setting.depth -= 1;
            self.favourite = None;
        }
    }

    /// Reads the references that were made for a call, to see what it did to them.
    fn read_back(&mut self, known: usize) {
        let made = self.scope.entries[known..].iter().filter(|entry| entry.origin == Origin::Probe);
        let cells: Vec<Slot> =
            made.filter(|e| matches!(e.slot.ty, Type::Ref(_))).map(|e| e.slot.clone()).collect();
        for cell in &cells {
            if let Some(contents) =
                self.chance(0.7).then(|| self.look_inside(&Pattern::open(), cell)).flatten()
            {
                self.follow(&contents);
            }
        }
    }

    /// A type for a quantifier. By parametricity integers, which can all be told apart, show the most.
    pub(super) fn generate_type(&mut self) -> Type {
        let (count, roll) = (self.scope.types.len(), self.rng().below(20));
        match roll {
            0 | 1 => Type::Bool,
            2 => Type::Unit,
            3 if count > 0 => {
                let number = self.rng().below(count);
                self.scope.types[number].1.clone()
            }
            _ => Type::Int,
        }
    }

    /// A test that holds on some iterations of a loop, or on some calls of a callback: most likely the nearest.
    pub(super) fn index_test(&mut self) -> Option<Term> {
        let indices = self.scope.indices();
        let index = self.generator.as_mut()?.rng.weighted(indices.zip([1.0, 0.2, 0.1]))?.slot.id;
        self.scope.mention(index);
        let index = Term { ty: Type::Int, form: Form::Var(index) };
        let (equal, early) = (Binary::Eq(Equality::Int), self.rng().streak(0.45));
        let (operator, left, right) = match self.rng().below(10) {
            0..5 => (equal, index, early as u32),
            5 => (
                equal,
                Term::binary(Type::Int, Binary::Rem, index, Term::int(2 + early / 2)),
                early as u32 % 2,
            ),
            6 => (Binary::Lt, index, early as u32 + 1),
            7 => (equal, index, self.generate_count()),
            _ => (Binary::Lt, index, self.generate_count()),
        };
        Some(Term::binary(Type::Bool, operator, left, Term::int(right)))
    }

    pub(super) fn generate_count(&mut self) -> u32 {
        self.generator.as_mut().map_or(1, |generator| generator.dictionary.count(generator.rng))
    }

    pub(super) fn rng(&mut self) -> &mut Rng {
        self.generator.as_mut().expect("only a generator makes choices").rng
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.rng().chance(probability)
    }

    /// A chance that fades with depth, and is nothing once the energy is spent.
    pub(super) fn goes_on(&mut self, probability: f64) -> bool {
        self.energy > 0 && self.chance(probability * DECAY.powi((self.setting.depth - 1).max(0)))
    }
}

/// Whether there is more to do with it than to record it.
pub fn is_usable(ty: &Type) -> bool {
    !ty.is_first_order()
}

fn appeal(entry: &Entry) -> f64 {
    match (entry.origin, &entry.slot.ty) {
        (Origin::Program, Type::Fun(..) | Type::Forall(..)) => 4.0,
        (Origin::Program | Origin::Probe, Type::Ref(_)) => 2.0,
        (Origin::Program, Type::Named(_) | Type::Tape) => 1.0,
        (Origin::Program, ty) if is_usable(ty) => 2.0,
        (Origin::Program, Type::Sum(..) | Type::Mu(..)) => 0.3,
        (Origin::Program, Type::Int | Type::Nat) => 0.2,
        _ => 0.0,
    }
}
