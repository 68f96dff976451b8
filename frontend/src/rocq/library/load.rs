//! Reads a file sentence by sentence, and each library as it is required.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::lookup::module_key;
use super::project::{Project, Resolution, canonical, foreign_language, shorten};
use super::{
    BUILTIN_FILE, Event, Extent, Item, ItemId, ItemKind, Library, Missing, Module, ModuleId, Section,
    SectionId, Site, Time, scripts,
};
use crate::diagnostic::Diagnostic;
use crate::rocq::Name;
use crate::rocq::problem::Budget;
use crate::rocq::token::{Lexer, Token, sentences};
use crate::source::{FileId, Sources, Span};

const BUILTIN: &str = concat!(
    include_str!("../builtin/rocq.v"),
    include_str!("../builtin/language.v"),
    include_str!("../builtin/logic.v"),
    include_str!("../builtin/cyclic.v")
);

/// Stands for Clutch's `valgroup.v` where there is no checkout to read it from.
const GROUP_CLASSES: (&str, &str) = ("<valgroup>", include_str!("../builtin/valgroup.v"));

/// No Section or Module is opened inside more others.
const BLOCK_DEPTH: usize = 100;

/// What looking for one library costs.
const REQUIRE_STEPS: usize = 200;

pub struct Loader<'a> {
    pub library: Library,
    sources: &'a mut Sources,
    project: Project,
    /// Each file that has been required: its module, or why it has none.
    files: FxHashMap<PathBuf, Result<ModuleId, String>>,
    clock: Time,
    pub budget: Budget,
    /// The names that stand for judgements about programs, and a token of each notation that does.
    pub judgements: FxHashSet<Name>,
    pub judgement_tokens: Vec<Name>,
}

/// Where the reading of one file stands.
pub struct Cursor {
    /// Just before the current sentence.
    pub site: Site,
    pub sentence: Span,
    pub is_main: bool,
    /// Whether the current sentence is marked `Local`.
    pub is_local: bool,
    /// Whether the proof under way is that of the last statement.
    pub is_proving: bool,
    /// Whether the current sentence is marked `Global` or `#[export]`.
    pub is_global: bool,
    /// That of the record which is being defined by tactics.
    pub script: Option<scripts::Open>,
    /// The site of each Section or Module that is open, and whether its end imports it, and exports it.
    blocks: Vec<(Site, Option<bool>)>,
}

impl Library {
    /// Reads the outline of the file at `path` and of all that it requires.
    pub fn load(path: &Path, sources: &mut Sources) -> Result<Library, Diagnostic> {
        let file = sources.read(path)?;
        let path = canonical(path);
        let mut loader = Loader {
            library: Library::default(),
            sources,
            project: Project::around(&path),
            files: FxHashMap::default(),
            clock: 0,
            budget: Budget::default(),
            judgements: FxHashSet::default(),
            judgement_tokens: Vec::new(),
        };

        loader.library.texts.add(BUILTIN_FILE, "".into(), BUILTIN.into());
        loader.read(BUILTIN_FILE, Vec::new(), false)?;
        loader.read_source(file, &path, true)?;
        Ok(loader.library)
    }
}

impl Loader<'_> {
    fn read_source(&mut self, file: FileId, path: &Path, is_main: bool) -> Result<ModuleId, Diagnostic> {
        if let Some(source) = self.sources.get(file) {
            self.library.texts.add(file, source.name.clone(), source.text.clone());
        }
        self.files.insert(path.to_owned(), Err("requires itself, directly or not".into()));
        let logical = self.project.logical_path(path).into_iter().map(Name::from).collect();
        self.read(file, logical, is_main)
    }

    fn read(&mut self, file: FileId, path: Vec<Name>, is_main: bool) -> Result<ModuleId, Diagnostic> {
        let text = self.library.texts.whole(file);
        let sentences = sentences(&text, file).map_err(|problem| problem.diagnostic())?;
        let parent =
            (file != BUILTIN_FILE).then_some(Site { module: ModuleId(0), time: Time::MAX, section: None });
        let language = foreign_language(&path);
        let module = self.add_module(path, parent, file);
        let site = Site { module, time: self.clock, section: None };
        let mut cursor = Cursor {
            site,
            sentence: Span::NONE,
            is_main,
            is_local: false,
            is_proving: false,
            is_global: false,
            script: None,
            blocks: Vec::new(),
        };
        if let Some(language) = language {
            self.add_event(&cursor, Event::Foreign(language));
        }
        for sentence in sentences {
            (cursor.site.time, cursor.sentence) = (self.tick(), sentence);
            let tokens = Lexer::new(&text[sentence.start as usize..sentence.end as usize], sentence, None);
            self.sentence(&mut cursor, tokens)?;
        }
        cursor.site.time = self.tick();
        if is_main {
            self.library.ends.push(cursor.site);
        }
        Ok(module)
    }

    /// `From prefix Require name`. Gives the event that importing the library is, if it is one.
    pub fn require(&mut self, prefix: &[&str], name: &str, span: Span) -> Option<Event> {
        let segments: Vec<&str> = name.split('.').collect();
        self.budget.spend(REQUIRE_STEPS);
        if self.budget.is_spent() {
            return Some(self.too_many_imports(span));
        }
        let cause = match self.project.resolve(prefix, &segments) {
            Resolution::Known => return None,
            Resolution::Foreign(language) => return Some(Event::Foreign(language)),
            Resolution::Failed(_)
                if matches!([prefix, &segments].concat()[..], ["clutch", .., "valgroup"]) =>
            {
                return self.group_classes().map(Event::Import);
            }
            Resolution::Failed(cause) => cause,
            Resolution::File(path) => match self.module_of(canonical(&path)) {
                Ok(module) => return Some(Event::Import(module)),
                Err(cause) => cause,
            },
        };
        let whole = [prefix, &segments].concat();
        let missing = self.add_missing(span, format!("`{}` {cause}", whole.join(".")));
        // Rocq's libraries, whose names are capitalised, and other projects' do not redefine this one's programs.
        let is_neighbour = whole.len() == 1 && !name.starts_with(char::is_uppercase);
        (is_neighbour || self.project.owns(whole[0])).then_some(missing)
    }

    fn group_classes(&mut self) -> Option<ModuleId> {
        let (name, text) = GROUP_CLASSES;
        if !self.files.contains_key(Path::new(name)) {
            let file = self.sources.add(name, text);
            self.library.texts.add(file, name.into(), text.into());
            let module = self.read(file, vec!["valgroup".into()], false).map_err(|error| error.title);
            self.files.insert(name.into(), module);
        }
        self.files[Path::new(name)].clone().ok()
    }

    fn module_of(&mut self, path: PathBuf) -> Result<ModuleId, String> {
        if let Some(known) = self.files.get(&path) {
            return known.clone();
        }
        let file = self.sources.read(shorten(&path));
        let module = file.and_then(|file| crate::deep(|| self.read_source(file, &path, false)));
        let module = module.map_err(|error| {
            let place = error.labels.first().and_then(|(span, _)| self.library.texts.line(*span));
            let place = place.map(|(file, line)| format!(" ({file}:{line})")).unwrap_or_default();
            format!("could not be read: {}{place}", error.title)
        });
        self.files.insert(path, module.clone());
        module
    }

    pub fn too_many_imports(&mut self, span: Span) -> Event {
        self.add_missing(span, "there are too many imports to follow".into())
    }

    pub fn add_missing(&mut self, span: Span, message: String) -> Event {
        self.library.missing.push(Missing { span, message });
        Event::Missing(self.library.missing.len() - 1)
    }

    /// Declares `name` from here on. Variables, abbreviations and `Let`s end with their Section.
    pub fn add_item(
        &mut self,
        cursor: &Cursor,
        name: &str,
        text: Span,
        kind: ItemKind,
        is_scoped: bool,
    ) -> ItemId {
        let (item, site) = (ItemId(self.library.items.len()), cursor.site);
        let section = site.section.filter(|_| is_scoped);
        let extent = Extent { from: site.time, section, is_exported: !cursor.is_local };
        if let (ItemKind::Variable { .. }, Some(section)) = (&kind, section) {
            self.library.sections[section.0].variables.push(item);
        }
        if cursor.is_main && matches!(kind, ItemKind::Definition { .. } | ItemKind::Variable { .. }) {
            self.library.own_items.push(item);
        }
        self.library.modules[site.module.0].names.entry(name.into()).or_default().push(item);
        self.library.items.push(Item { name: name.into(), site, text, kind, extent });
        item
    }

    pub fn add_event(&mut self, cursor: &Cursor, event: Event) {
        let extent =
            Extent { from: self.tick(), section: cursor.site.section, is_exported: !cursor.is_local };
        let module = &mut self.library.modules[cursor.site.module.0];
        module.changes.push(extent.from);
        module.events.push((extent, event));
    }

    pub fn open_section(&mut self, cursor: &mut Cursor) -> Result<(), Diagnostic> {
        cursor.open(None)?;
        self.library.sections.push(Section {
            parent: cursor.site.section,
            end: Time::MAX,
            variables: Vec::new(),
        });
        cursor.site.section = Some(SectionId(self.library.sections.len() - 1));
        Ok(())
    }

    /// `exports` is there for `Module Import` and `Module Export`, and tells which.
    pub fn open_module(
        &mut self,
        cursor: &mut Cursor,
        name: &str,
        exports: Option<bool>,
    ) -> Result<(), Diagnostic> {
        cursor.open(exports)?;
        let outer = &self.library.modules[cursor.site.module.0].path;
        let module = self.add_module(
            outer.iter().cloned().chain([name.into()]).collect(),
            Some(cursor.site),
            cursor.sentence.file,
        );
        self.add_item(cursor, &module_key(name), cursor.sentence, ItemKind::Module(module), false);
        cursor.site.module = module;
        Ok(())
    }

    /// A module that a functor makes or takes. What is in it is unknown, so importing it may redefine anything.
    pub fn unknown_module(&mut self, cursor: &Cursor, name: &Token, verb: &str) -> ModuleId {
        let module = self.add_module(Vec::new(), Some(cursor.site), cursor.sentence.file);
        let message = format!("`{}` is {verb} by a functor, which flipcheck does not apply", name.text);
        let event = self.add_missing(name.span, message);
        let extent = Extent { from: self.tick(), section: None, is_exported: true };
        self.library.modules[module.0].events.push((extent, event));
        module
    }

    pub fn close_block(&mut self, cursor: &mut Cursor) {
        let Some((outer, exports)) = cursor.blocks.pop() else { return };
        let inner = cursor.site;
        if cursor.is_main {
            self.library.ends.push(inner);
        }
        if let Some(section) = inner.section.filter(|_| inner.section != outer.section) {
            self.library.sections[section.0].end = inner.time;
            self.library.modules[inner.module.0].changes.push(inner.time);
        }
        cursor.site = Site { time: inner.time, ..outer };
        if let Some(exports) = exports {
            cursor.is_local = !exports;
            self.add_event(cursor, Event::Import(inner.module));
        }
    }

    fn add_module(&mut self, path: Vec<Name>, parent: Option<Site>, file: FileId) -> ModuleId {
        let module = ModuleId(self.library.modules.len());
        if let Some(last) = path.last() {
            self.library.modules_named.entry(last.clone()).or_default().push(module);
        }
        self.library.modules.push(Module {
            path,
            parent,
            file: Some(file),
            changes: vec![self.clock],
            ..Module::default()
        });
        module
    }

    pub fn tick(&mut self) -> Time {
        self.clock += 1;
        self.clock
    }
}

impl Cursor {
    pub fn is_in_section(&self) -> bool {
        self.site.section.is_some()
    }

    fn open(&mut self, exports: Option<bool>) -> Result<(), Diagnostic> {
        if self.blocks.len() == BLOCK_DEPTH {
            let title = format!("Sections and Modules are nested more than {BLOCK_DEPTH} deep");
            return Err(Diagnostic::new(title).label(self.sentence, ""));
        }
        self.blocks.push((self.site, exports));
        Ok(())
    }
}
