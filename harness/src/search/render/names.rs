//! Names for the variables of a context. No name is bound twice.

use frontend::print::{Code, Head, Name};
use frontend::types::Type;

use crate::search::probe::Id;

/// What each name would like to be called. A probe's variable has its [`Id`] for a name.
pub struct Names {
    wishes: Vec<&'static [&'static str]>,
    ids: usize,
}

impl Names {
    pub fn new(ids: Id) -> Names {
        Names { wishes: vec![&["build"]; 2 * ids as usize], ids: ids as usize }
    }

    /// The function that builds the value with this index.
    pub fn companion(&self, index: Id) -> Name {
        self.ids + index as usize
    }

    pub fn count(&self) -> usize {
        self.wishes.len()
    }

    pub fn fresh(&mut self, wishes: &'static [&'static str]) -> Name {
        self.wishes.push(wishes);
        self.wishes.len() - 1
    }

    pub fn wish(&mut self, id: Id, wishes: &'static [&'static str]) -> Code {
        self.wishes[id as usize] = wishes;
        Code::name(id as Name)
    }

    /// A different spelling for each name in `code`: its first wish that is free, or else a numbered one.
    pub fn spell(&self, code: &Code, reserved: &[&str]) -> Vec<String> {
        let mut spellings = vec![String::new(); self.wishes.len()];
        let mut taken: rustc_hash::FxHashSet<String> = reserved.iter().map(|name| name.to_string()).collect();
        for part in code.all() {
            if let Head::Name(name) = part.head
                && spellings[name].is_empty()
            {
                let wishes = self.wishes[name];
                let numbered = (wishes.len() + 1..).map(|number| format!("{}{number}", wishes[0]));
                let mut choices = wishes.iter().map(|wish| wish.to_string()).chain(numbered);
                spellings[name] = choices.find(|choice| taken.insert(choice.clone())).unwrap_or_default();
            }
        }
        spellings
    }
}

/// The usual names for values of a type.
pub fn names_for(ty: &Type) -> &'static [&'static str] {
    match ty {
        Type::Bool => &["a", "b", "c", "d"],
        Type::Nat | Type::Int => &["x", "y", "z"],
        Type::Fun(..) | Type::Forall(..) => &["f", "g", "h", "k"],
        Type::Ref(_) => &["r", "s"],
        Type::Tape => &["t"],
        Type::Exists(..) => &["package"],
        Type::Named(_) => &["v", "w", "u"],
        Type::Mu(..) if ty.list_item().is_some() => &["xs", "ys", "zs"],
        Type::Mu(..) => &["node"],
        _ => &["answer"],
    }
}
