//! Probes: typed scripts that use a program and record what they see.
//!
//! A probe names every value that it is given, so it can use any of them later. An [`Event`] over its record
//! makes it a context.
//!
//! Edits are made on a *draft*, which may mention names that are gone, have the wrong types, or leave parts
//! open. [`Probe::elaborate`] turns any draft into a well-typed probe, so it alone answers for typing.
//!
//! [`Event`]: super::event::Event

mod argument;
mod dictionary;
mod elaborate;
mod generate_steps;
mod generate_terms;
mod loops;
mod lower;
mod mutate;
mod scope;
mod session;
mod simplify;
mod subgroup;
mod walk;

use dashu_int::IBig;
use frontend::claim::Relation;
use frontend::core::Binary;
use frontend::types::Type;
use smallvec::SmallVec;

pub use argument::{Argument, scaled};
pub use dictionary::{Dictionary, NearMiss};
pub use elaborate::Generator;
pub use lower::Recording;
pub use scope::any_part;
pub use session::{Batch, Interface, Oracle, Session};
pub use subgroup::Subgroup;

/// A variable. In an elaborated probe each is bound once; in a draft a later binder shadows an earlier one.
pub type Id = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Probe {
    /// The values of the claim's `forall` variables. They mention no variable.
    pub given: Vec<Term>,
    /// Its pattern binds the program, or what it gives for those.
    pub root: Arm,
    /// One more than the greatest [`Id`].
    pub ids: Id,
    /// About how many steps a run takes, with its loops multiplied out.
    pub length: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub id: Id,
    pub ty: Type,
}

/// A slot as it appears in the record.
#[derive(Clone, Debug)]
pub struct Site {
    pub id: Id,
    /// `unit` where only the moment is recorded.
    pub ty: Type,
    /// Whether it is bound exactly once in a run, and still in scope at the end.
    pub once: bool,
}

/// Names the components of a value of type `ty`, from the left.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub ty: Type,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Arm {
    pub pattern: Pattern,
    pub body: Block,
}

pub type Block = Vec<Step>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Let(Pattern, Source),
    Write(Id, Term),
    Case(Id, Box<[Arm; 2]>),
    /// The index counts from 0.
    Repeat {
        index: Id,
        times: u32,
        body: Block,
    },
    When(Term, Block),
    /// In a draft: do something, with this variable if one is named.
    Open(Option<Id>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Call(Id, Term),
    /// Applies the claim's `using` def with this number.
    Using(usize, Id),
    Instantiate(Id, Type),
    Read(Id),
    Unfold(Id),
    /// The hidden type is [`abstract_type`] of the pattern's first slot.
    Unpack(Id),
    Make(Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub ty: Type,
    pub form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Unit,
    Bool(bool),
    Int(IBig),
    Var(Id),
    Pair(Box<[Term; 2]>),
    /// `inr` if the flag is set.
    Inject(bool, Box<Term>),
    Fold(Box<Term>),
    /// With the hidden type.
    Pack(Type, Box<Term>),
    Ref(Box<Term>),
    Tape(Box<Term>),
    Binary(Binary, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// The integer at a path in a value, which is expected to be there.
    Select(Box<Term>, Path),
    /// An integer as a `nat`: 0 if it is negative.
    Natural(Box<Term>),
    /// A `fun`, or a `tfun` over [`abstract_type`] of its pattern's one slot.
    Callback(Box<Callback>),
    Unroll(Box<Unroll>),
    /// The rest of the [`Unroll`] with this index.
    Rest(Id),
    Diverge,
    /// In a draft: any term of the right type.
    Open,
    /// In a draft: a test on the nearest index.
    OpenTest,
    /// In a draft: the simplest term of the right type.
    Simplest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Callback {
    /// The callback itself.
    pub this: Id,
    /// How many times it was called before.
    pub calls: Id,
    /// Whether `calls` is used, so that there must be a counter.
    pub counts: bool,
    pub arm: Arm,
    pub result: Term,
}

/// A value of a recursive type, built layer by layer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Unroll {
    pub index: Id,
    pub layer: Term,
    /// How many layers there are, and what ends them. A lazy structure needs no end.
    pub end: Option<(u32, Term)>,
}

/// A step into a value. Recursive types other than lists unfold silently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    First,
    Second,
    Left,
    Right,
    Item(u32),
    /// Every item of a list. Only a series has it.
    Each,
}

pub type Path = SmallVec<[Selector; 4]>;

/// A [`Pattern`] as a tree.
pub enum Shape<'a> {
    Slot(&'a Slot),
    Pair(Box<[Shape<'a>; 2]>),
}

/// The abstract type that comes into scope with this variable.
pub fn abstract_type(id: Id) -> Type {
    Type::Named(format!("t{id}").into())
}

impl Probe {
    /// Looks at the program's value as a whole, and does nothing else.
    pub fn whole(claim: &Relation) -> Probe {
        let root = Arm { pattern: Pattern::whole(0, claim.result_type()), body: Vec::new() };
        Probe { root, ids: 1, ..Probe::draft(claim, 0).elaborate(None) }
    }

    /// Hands the program to a `using` def.
    pub fn using(claim: &Relation, number: usize) -> Probe {
        let mut probe = Probe { ids: 2, ..Probe::whole(claim) };
        probe
            .root
            .body
            .push(Step::Let(Pattern::whole(1, &claim.using[number].result), Source::Using(number, 0)));
        probe
    }

    /// A draft with this many open steps.
    pub fn draft(claim: &Relation, steps: usize) -> Probe {
        let given =
            claim.forall.iter().map(|variable| Term { ty: variable.ty.clone(), form: Form::Open }).collect();
        let pattern = Pattern { ty: claim.result_type().clone(), slots: Vec::new() };
        Probe { given, root: Arm { pattern, body: vec![Step::Open(None); steps] }, ids: 0, length: 0 }
    }

    /// Whether it belongs to the user, and so is not edited.
    pub fn is_using(&self) -> bool {
        matches!(self.root.body[..], [Step::Let(_, Source::Using(..))])
    }

    pub fn using_name<'a>(&self, claim: &'a Relation) -> Option<&'a str> {
        let [Step::Let(_, Source::Using(number, _))] = self.root.body[..] else { return None };
        Some(&claim.using[number].name)
    }

    fn fresh(&mut self) -> Id {
        self.ids += 1;
        self.ids - 1
    }
}

impl Site {
    /// The one with this id among a probe's [`sites`](Probe::sites).
    pub fn find(sites: &[Site], id: Id) -> &Site {
        &sites[sites.partition_point(|site| site.id < id)]
    }
}

impl Pattern {
    fn whole(id: Id, ty: &Type) -> Pattern {
        Pattern { ty: ty.clone(), slots: vec![Slot { id, ty: ty.clone() }] }
    }

    fn open() -> Pattern {
        Pattern { ty: Type::Unit, slots: Vec::new() }
    }

    pub fn shape(&self) -> Shape<'_> {
        // Working from the right keeps the comparison of types shallow, as tuples nest to the left.
        fn take<'a>(ty: &Type, slots: &mut &'a [Slot]) -> Shape<'a> {
            let (last, rest) = slots.split_last().expect("a pattern has a slot for each component");
            match ty {
                Type::Pair(first, second) if last.ty != *ty => frontend::deep(|| {
                    let second = take(second, slots);
                    Shape::Pair(Box::new([take(first, slots), second]))
                }),
                _ => {
                    *slots = rest;
                    Shape::Slot(last)
                }
            }
        }
        take(&self.ty, &mut &self.slots[..])
    }

    /// The slots that go in the record when this is bound: those that a context can inspect. If there are
    /// none and the moment itself `matters`, the first slot is recorded as `()`.
    pub fn sites(&self, matters: bool) -> Vec<Slot> {
        let visible = |slot: &&Slot| slot.ty != Type::Unit && slot.ty.is_first_order();
        let mut sites: Vec<Slot> = self.slots.iter().filter(visible).cloned().collect();
        if sites.is_empty() && matters {
            sites.push(Slot { id: self.slots[0].id, ty: Type::Unit });
        }
        sites
    }
}

impl Source {
    /// Whether the program runs during it, and so may call back.
    pub fn runs_program(&self) -> bool {
        matches!(self, Source::Call(..) | Source::Instantiate(..))
    }
}

impl Term {
    /// For a draft, where types are worked out later.
    fn draft(form: Form) -> Term {
        Term { ty: Type::Unit, form }
    }

    fn open() -> Term {
        Term::draft(Form::Open)
    }

    pub fn int(value: impl Into<IBig>) -> Term {
        Term { ty: Type::Int, form: Form::Int(value.into()) }
    }

    pub fn var(slot: &Slot) -> Term {
        Term { ty: slot.ty.clone(), form: Form::Var(slot.id) }
    }

    pub fn binary(ty: Type, operator: Binary, left: Term, right: Term) -> Term {
        Term { ty, form: Form::Binary(operator, Box::new([left, right])) }
    }
}
