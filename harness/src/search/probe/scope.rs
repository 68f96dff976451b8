//! The variables and abstract types that a point in a probe can see.

use std::sync::Arc;

use frontend::types::Type;

use super::{Id, Pattern, Slot, abstract_type};

/// Where a variable's value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Program,
    Probe,
    /// Counts the iterations of a loop, the layers of a value or the calls of a callback.
    Index,
    /// A callback, inside itself, where a test on its calls bounds the recursion.
    Itself,
    /// A callback, elsewhere inside itself. It cannot be mentioned.
    Hidden,
    /// The rest of a value that is being unrolled. It is no variable, and shares the index's id.
    Rest,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// What the draft calls it.
    pub draft: Option<Id>,
    pub slot: Slot,
    pub origin: Origin,
}

#[derive(Default)]
pub struct Scope {
    pub entries: Vec<Entry>,
    /// Abstract types, as the draft calls them and as they are now.
    pub types: Vec<(Option<Type>, Type)>,
    /// Whether each id has been mentioned.
    used: Vec<bool>,
}

/// A point that the scope can be rolled back to.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

impl Scope {
    pub fn ids(&self) -> Id {
        self.used.len() as Id
    }

    pub fn mark(&self) -> Mark {
        Mark(self.entries.len(), self.types.len())
    }

    pub fn leave(&mut self, mark: Mark) {
        self.entries.truncate(mark.0);
        self.types.truncate(mark.1);
    }

    pub fn bind(&mut self, draft: Option<Id>, ty: Type, origin: Origin) -> Slot {
        let slot = Slot { id: self.ids(), ty };
        self.used.push(false);
        self.entries.push(Entry { draft, slot: slot.clone(), origin });
        slot
    }

    /// Binds each component of `ty`, under the names that `draft` gave them.
    pub fn bind_pattern(&mut self, draft: &Pattern, ty: &Type, origin: Origin) -> Pattern {
        let (mut pending, mut slots) = (vec![ty], Vec::new());
        while let Some(part) = pending.pop() {
            if let Type::Pair(first, second) = part {
                pending.extend([&**second, &**first]);
            } else {
                slots.push(self.bind(draft.slots.get(slots.len()).map(|slot| slot.id), part.clone(), origin));
            }
        }
        Pattern { ty: ty.clone(), slots }
    }

    /// Binds the abstract type of the pattern that is bound next.
    pub fn bind_type(&mut self, draft: &Pattern) -> Type {
        let ty = abstract_type(self.ids());
        self.types.push((draft.slots.first().map(|slot| abstract_type(slot.id)), ty.clone()));
        ty
    }

    /// Lets the callback that counts its calls in `counter` mention itself.
    pub fn reveal(&mut self, counter: Id) {
        let is_owner = |entry: &&Entry| entry.origin == Origin::Hidden && entry.slot.id + 1 == counter;
        let owner =
            self.entries.iter().rfind(is_owner).filter(|entry| matches!(entry.slot.ty, Type::Fun(..)));
        self.entries.extend(owner.cloned().map(|entry| Entry { origin: Origin::Itself, ..entry }));
    }

    /// The counters of the loops and callbacks around this point, from the inside.
    pub fn indices(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().rev().filter(|entry| entry.origin == Origin::Index)
    }

    pub fn find(&self, draft: Id) -> Option<Slot> {
        self.find_where(draft, |origin| !matches!(origin, Origin::Rest | Origin::Hidden))
    }

    pub fn find_rest(&self, draft: Id) -> Option<Slot> {
        self.find_where(draft, |origin| origin == Origin::Rest)
    }

    fn find_where(&self, draft: Id, wanted: impl Fn(Origin) -> bool) -> Option<Slot> {
        let entry = self.entries.iter().rfind(|entry| entry.draft == Some(draft) && wanted(entry.origin))?;
        Some(entry.slot.clone())
    }

    pub fn mention(&mut self, id: Id) {
        self.used[id as usize] = true;
    }

    pub fn is_mentioned(&self, id: Id) -> bool {
        self.used[id as usize]
    }

    /// A draft's type under today's names, unless it mentions an abstract type that is out of scope.
    pub fn rename(&self, ty: &Type) -> Option<Type> {
        if !any_part(ty, &|part| matches!(part, Type::Named(_))) {
            return Some(ty.clone());
        }
        let part = |part: &Type| frontend::deep(|| self.rename(part)).map(Arc::new);
        Some(match ty {
            Type::Ref(a) => Type::Ref(part(a)?),
            Type::Pair(a, b) => Type::Pair(part(a)?, part(b)?),
            Type::Sum(a, b) => Type::Sum(part(a)?, part(b)?),
            Type::Fun(a, b) => Type::Fun(part(a)?, part(b)?),
            Type::Forall(hint, body) => Type::Forall(hint.clone(), part(body)?),
            Type::Exists(hint, body) => Type::Exists(hint.clone(), part(body)?),
            Type::Mu(hint, body) => Type::Mu(hint.clone(), part(body)?),
            _ => self.types.iter().rfind(|(draft, _)| draft.as_ref() == Some(ty))?.1.clone(),
        })
    }
}

/// Whether a variable of type `have` can stand where `want` is expected.
pub fn fits(have: &Type, want: &Type) -> bool {
    have == want || (*have == Type::Nat && *want == Type::Int)
}

pub fn any_part(ty: &Type, test: &dyn Fn(&Type) -> bool) -> bool {
    test(ty)
        || frontend::deep(|| match ty {
            Type::Pair(a, b) | Type::Sum(a, b) | Type::Fun(a, b) => any_part(a, test) || any_part(b, test),
            Type::Ref(a) | Type::Forall(_, a) | Type::Exists(_, a) | Type::Mu(_, a) => any_part(a, test),
            _ => false,
        })
}

/// Whether using a value of type `source` can give one of type `wanted`.
pub fn yields(source: &Type, wanted: &Type) -> bool {
    source == wanted
        || frontend::deep(|| match source {
            Type::Pair(a, b) | Type::Sum(a, b) => yields(a, wanted) || yields(b, wanted),
            Type::Fun(_, a) | Type::Ref(a) | Type::Forall(_, a) | Type::Mu(_, a) => yields(a, wanted),
            _ => false,
        })
}

/// Whether a value of type `user` can be handed one of type `given`.
pub fn takes(user: &Type, given: &Type) -> bool {
    let mut user = user;
    loop {
        match user {
            Type::Fun(param, _) | Type::Ref(param) if any_part(param, &|part| fits(given, part)) => {
                return true;
            }
            Type::Fun(_, result) | Type::Forall(_, result) => user = result,
            _ => return false,
        }
    }
}
