//! The types, params and defs that have been read, and the names by which a file knows them.

use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::effort::Effort;
use super::infer::Scheme;
use crate::core::Def;
use crate::source::Span;

#[derive(Clone)]
pub struct Item {
    pub name: Arc<str>,
    pub meaning: Meaning,
    /// All of its text.
    pub span: Span,
    /// Every name in that text that stands for an item, its own included.
    pub mentions: Vec<Mention>,
}

#[derive(Clone)]
pub enum Meaning {
    Type { scheme: Scheme, arity: usize },
    Param(IBig),
    Def { def: Arc<Def>, scheme: Scheme },
}

#[derive(Clone, Copy)]
pub struct Mention {
    pub span: Span,
    /// An index into the list of all items.
    pub item: usize,
}

impl Item {
    pub fn is_type(&self) -> bool {
        matches!(self.meaning, Meaning::Type { .. })
    }
}

/// Types and values are named apart.
#[derive(Clone, Default)]
pub struct Namespace {
    types: FxHashMap<Arc<str>, usize>,
    values: FxHashMap<Arc<str>, usize>,
}

impl Namespace {
    pub fn define(&mut self, items: &[Item], index: usize) {
        let item = &items[index];
        if item.is_type() { &mut self.types } else { &mut self.values }.insert(item.name.clone(), index);
    }

    /// Takes the names of `other` that this lacks.
    pub fn fill_from(&mut self, other: &Namespace) {
        for (own, others) in [(&mut self.types, &other.types), (&mut self.values, &other.values)] {
            for (name, index) in others {
                own.entry(name.clone()).or_insert(*index);
            }
        }
    }

    pub fn has_value(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    pub fn size(&self) -> usize {
        self.types.len() + self.values.len()
    }
}

/// What surrounds an item while it is checked.
#[derive(Clone, Copy)]
pub struct Globals<'a> {
    pub items: &'a [Item],
    /// The file's own names, then the prelude's.
    pub names: [&'a Namespace; 2],
    pub effort: &'a Effort,
}

impl<'a> Globals<'a> {
    pub fn value(&self, name: &str) -> Option<(usize, &'a Meaning)> {
        self.names
            .iter()
            .find_map(|names| names.values.get(name))
            .map(|index| (*index, &self.items[*index].meaning))
    }

    pub fn prelude_value(&self, name: &str) -> Option<&'a Meaning> {
        self.names[1].values.get(name).map(|index| &self.items[*index].meaning)
    }

    pub fn ty(&self, name: &str) -> Option<(usize, &'a Meaning)> {
        self.names
            .iter()
            .find_map(|names| names.types.get(name))
            .map(|index| (*index, &self.items[*index].meaning))
    }

    pub fn value_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.names.into_iter().flat_map(|names| names.values.keys()).map(|name| &**name)
    }

    pub fn type_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.names.into_iter().flat_map(|names| names.types.keys()).map(|name| &**name)
    }
}
