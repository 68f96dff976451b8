//! What a file and its imports declare, and which of it is in scope where.
//!
//! Only the outline of each sentence is read here. Terms stay as spans until something needs them, so that
//! one that cannot be understood costs only the statements that use it.

mod commands;
mod declarations;
mod load;
mod lookup;
mod outline;
mod project;
mod scripts;
mod texts;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::lookup::Version;
pub use self::scripts::Script;
pub use self::texts::Texts;
use super::Name;
use super::syntax::Notation;
use super::token::Lexer;
use crate::claim::Proof;
use crate::source::{FileId, Span};

/// The file of spans in `builtin/`, which no message shows.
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
    pub texts: Texts,
    modules: Vec<Module>,
    /// The modules with each last name.
    modules_named: FxHashMap<Name, Vec<ModuleId>>,
    sections: Vec<Section>,
    items: Vec<Item>,
    /// The statements of the main file.
    pub lemmas: Vec<Lemma>,
    /// What any file assumes without a proof, oldest first.
    pub axioms: Vec<Axiom>,
    /// What any file declares to be of a record type or a class, oldest first.
    pub inhabitants: Vec<Inhabitant>,
    /// Of those that are defined by tactics, and not admitted.
    pub scripts: FxHashMap<ItemId, Script>,
    pub missing: Vec<Missing>,
    /// The definitions and Section variables of the main file.
    pub own_items: Vec<ItemId>,
    /// Where each Section and Module of the main file ends, and last where the file does.
    pub ends: Vec<Site>,
}

/// A file, or a `Module` in one.
#[derive(Default)]
struct Module {
    path: Vec<Name>,
    file: Option<FileId>,
    /// Where it was opened. Files are opened at the end of `builtin/`.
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
        /// Whether it is in a binder such as `` `{C} ``, which also quantifies over the classes that `C` takes.
        is_generalised: bool,
    },
    Abbreviation {
        parameters: Vec<Name>,
    },
    /// A type whose values are plain data.
    Inductive,
    Constructor {
        of: ItemId,
    },
    /// A record type or a class. Its text is its parameters, and its fields are the items that follow it.
    Record {
        is_class: bool,
        fields: usize,
    },
    Field {
        of: ItemId,
    },
    /// The constructor of a record.
    Builder {
        of: ItemId,
    },
    /// A type that a `Context` generalises without declaring it.
    TypeVariable,
    /// An `Axiom` of `builtin/`.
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
    /// Whether it has a judgement about programs.
    pub is_judgement: bool,
}

pub struct Axiom {
    pub item: ItemId,
    /// Whether it is an admitted lemma: its text has binders, and it is meant to follow from the rest.
    pub is_admitted: bool,
    pub is_judgement: bool,
}

pub struct Inhabitant {
    pub item: ItemId,
    pub record: ItemId,
    /// Where Rocq may use it for an implicit argument.
    instance: Option<Extent>,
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

    pub fn text(&self, span: Span) -> &str {
        self.texts.at(span)
    }

    /// The tokens at `span`, without regard to notations.
    pub fn tokens(&self, span: Span) -> Lexer<'_> {
        Lexer::new(self.text(span), span, None)
    }

    /// None, unless `record` is one.
    pub fn fields(&self, record: ItemId) -> impl Iterator<Item = ItemId> + use<> {
        let count = if let ItemKind::Record { fields, .. } = self.item(record).kind { fields } else { 0 };
        (1..=count).map(move |offset| ItemId(record.0 + offset))
    }

    pub fn constructors(&self, inductive: ItemId) -> impl Iterator<Item = ItemId> + use<> {
        let is_own = |item: &&Item| matches!(item.kind, ItemKind::Constructor { of } if of == inductive);
        let count = self.items[inductive.0 + 1..].iter().take_while(is_own).count();
        (1..=count).map(move |offset| ItemId(inductive.0 + offset))
    }

    /// The instances of `class` that may be visible at `site`, newest first. One of another file counts whether or
    /// not that file is imported.
    pub fn instances(&self, class: ItemId, site: Site) -> impl Iterator<Item = ItemId> {
        let is_visible = move |found: &&Inhabitant| {
            let is_own = self.item(found.item).text.file == self.file_of(site);
            let is_seen = |extent: Extent| self.holds(extent, site.time) && (is_own || extent.is_exported);
            found.record == class && found.instance.is_some_and(is_seen)
        };
        self.inhabitants.iter().rev().filter(is_visible).map(|found| found.item)
    }

    pub fn file_of(&self, site: Site) -> FileId {
        self.modules[site.module.0].file.unwrap_or(BUILTIN_FILE)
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

    fn holds(&self, extent: Extent, time: Time) -> bool {
        extent.from < time && extent.section.is_none_or(|section| time <= self.sections[section.0].end)
    }
}
