//! What a file and its imports declare, and which of it is in scope where.
//!
//! Only the outline of each sentence is read here. Terms stay as spans until something needs them, so that
//! one that cannot be understood costs only the statements that use it.

mod commands;
mod load;
mod lookup;
mod outline;
mod project;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::lookup::Version;
use super::Name;
use super::syntax::Notation;
use super::token::Lexer;
use crate::claim::Proof;
use crate::source::{FileId, Span};

/// The file of spans in `builtin.v`, which no message shows.
pub const BUILTIN_FILE: FileId = Span::NONE.file;

/// Counts sentences, over all files in the order that they are loaded.
type Time = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(usize);

/// Later items have higher numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ItemId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct SectionId(usize);

/// A place between two sentences.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    module: ModuleId,
    time: Time,
    section: Option<SectionId>,
}

#[derive(Default)]
pub struct Library {
    texts: FxHashMap<FileId, Text>,
    modules: Vec<Module>,
    /// The modules with each last name.
    modules_named: FxHashMap<Name, Vec<ModuleId>>,
    sections: Vec<Section>,
    items: Vec<Item>,
    /// The relational statements of the main file.
    pub lemmas: Vec<Lemma>,
    pub missing: Vec<Missing>,
    /// The definitions and Section variables of the main file.
    pub own_items: Vec<ItemId>,
    /// Where each Section and Module of the main file ends, and last where the file does.
    pub ends: Vec<Site>,
}

struct Text {
    name: Arc<str>,
    text: Arc<str>,
    line_starts: Vec<u32>,
}

/// A file, or a `Module` in one.
#[derive(Default)]
struct Module {
    path: Vec<Name>,
    /// Where it was opened. Files are opened at the end of `builtin.v`.
    parent: Option<Site>,
    names: FxHashMap<Name, Vec<ItemId>>,
    events: Vec<(Extent, Event)>,
    /// The times at which an event starts or stops being in force.
    changes: Vec<Time>,
}

struct Section {
    parent: Option<SectionId>,
    end: Time,
    variables: Vec<ItemId>,
}

/// Where a declaration is in force.
#[derive(Clone, Copy)]
struct Extent {
    from: Time,
    /// The Section whose end is its own.
    section: Option<SectionId>,
    is_exported: bool,
}

/// Something that has a name.
pub struct Item {
    pub name: Name,
    pub site: Site,
    /// Its text after the name: a declaration, a type, or an abbreviation's body.
    pub text: Span,
    pub kind: ItemKind,
    extent: Extent,
}

pub enum ItemKind {
    Definition {
        is_recursive: bool,
    },
    Variable {
        is_implicit: bool,
    },
    Abbreviation {
        parameters: Vec<Name>,
    },
    /// A type whose values are plain data.
    Inductive,
    Constructor {
        of: ItemId,
    },
    /// An `Axiom` of `builtin.v`.
    Primitive,
    /// Something with no value to compute, and what it is.
    Opaque(String),
    Module(ModuleId),
}

/// A sentence that changes how later ones are read.
pub enum Event {
    Import(ModuleId),
    /// An import that failed and might have redefined anything, by its index in [`Library::missing`].
    Missing(usize),
    /// What follows is in this other language.
    Foreign(&'static str),
    Notation(Arc<Notation>),
    OpenScope(Name),
    CloseScope(Name),
    Delimit {
        key: Name,
        scope: Name,
    },
    ImplicitType {
        name: Name,
        site: Site,
        text: Span,
    },
}

pub struct Lemma {
    pub name: String,
    pub site: Site,
    pub sentence: Span,
    /// Its binders and statement.
    pub text: Span,
    /// A `Goal` has no binders, and no colon before its statement.
    pub is_goal: bool,
    pub proof: Proof,
}

/// A library that could not be read.
pub struct Missing {
    pub span: Span,
    /// A sentence that names it and the cause.
    pub message: String,
}

impl Library {
    pub fn item(&self, item: ItemId) -> &Item {
        &self.items[item.0]
    }

    /// Makes another text available to spans.
    pub fn add_text(&mut self, file: FileId, name: Arc<str>, text: Arc<str>) {
        let line_starts = text.match_indices('\n').map(|(at, _)| at as u32 + 1).collect();
        self.texts.insert(file, Text { name, text, line_starts });
    }

    pub fn text(&self, span: Span) -> &str {
        let file = self.texts.get(&span.file);
        file.and_then(|file| file.text.get(span.start as usize..span.end as usize)).unwrap_or_default()
    }

    /// The tokens at `span`, without regard to notations.
    pub fn tokens(&self, span: Span) -> Lexer<'_> {
        Lexer::new(self.text(span), span, None)
    }

    /// The name of the file and the number of the line where `span` starts.
    pub fn line(&self, span: Span) -> Option<(&str, usize)> {
        let file = self.texts.get(&span.file).filter(|_| span.file != BUILTIN_FILE)?;
        Some((&file.name, file.line_starts.partition_point(|start| *start <= span.start) + 1))
    }

    /// The variables of the Sections that are open at `site`, oldest first.
    pub fn section_variables(&self, site: Site) -> impl Iterator<Item = ItemId> {
        let open: Vec<_> =
            std::iter::successors(site.section, |section| self.sections[section.0].parent).collect();
        open.into_iter().rev().flat_map(move |section| {
            let declared = self.sections[section.0].variables.iter().copied();
            declared.take_while(move |variable| self.is_in_force(*variable, site))
        })
    }

    /// Whether `item` is declared before `site`, and has not ended with its Section.
    pub fn is_in_force(&self, item: ItemId, site: Site) -> bool {
        self.holds(self.item(item).extent, site.time)
    }

    /// Whether `item` was declared in a Section that is still open at `site`.
    pub fn shares_section(&self, item: ItemId, site: Site) -> bool {
        self.item(item).site.section.is_some_and(|section| site.time <= self.sections[section.0].end)
    }

    fn holds(&self, extent: Extent, time: Time) -> bool {
        extent.from < time && extent.section.is_none_or(|section| time <= self.sections[section.0].end)
    }
}
