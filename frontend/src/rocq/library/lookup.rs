//! Which declaration a name stands for, and which notations are in force.

use rustc_hash::FxHashSet;

use super::{Event, Extent, ItemId, ItemKind, Library, Missing, ModuleId, Site, Time};
use crate::rocq::problem::Budget;

const BUILTIN: ModuleId = ModuleId(0);

/// The modules of Rocq and Clutch whose names `builtin/` declares without a qualifier.
const BUILTIN_QUALIFIERS: [&str; 16] = [
    "prob_lang",
    "lang",
    "notation",
    "types",
    "language",
    "ectx_language",
    "ectxi_language",
    "model",
    "interp",
    "contextual_refinement",
    "Datatypes",
    "List",
    "Znumtheory",
    "fin",
    "advantage",
    "inject",
];

/// Sites with equal versions have the same events in force.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Version(ModuleId, usize);

/// A walk through what is in scope, from the newest declaration to the oldest.
struct Walk<'a> {
    library: &'a Library,
    budget: &'a Budget,
    seen: FxHashSet<ModuleId>,
    /// The newest failed import that the walk has passed.
    missing: Option<usize>,
}

/// Modules have names of their own, which no term hides.
pub fn module_key(name: &str) -> String {
    format!("Module {name}")
}

impl Library {
    /// What `name` stands for at `site`. The error is an import that failed and might have redefined it.
    pub fn lookup(&self, name: &str, site: Site, budget: &Budget) -> Result<Option<ItemId>, &Missing> {
        if let Some((qualifier, last)) = name.rsplit_once('.') {
            let member =
                self.modules_called(qualifier, site, budget).find_map(|module| self.member(module, last));
            let innermost = qualifier.rsplit('.').next().unwrap_or(qualifier);
            let builtin = if BUILTIN_QUALIFIERS.contains(&innermost) { last } else { name };
            return Ok(member.or_else(|| self.member(BUILTIN, builtin)));
        }
        let mut walk = Walk { library: self, budget, seen: FxHashSet::default(), missing: None };
        let found = self.enclosing(site).find_map(|site| walk.find(site.module, Some(site.time), name));
        match (found, walk.missing) {
            (Some(item), Some(missing)) if !self.is_builtin(item) => Err(&self.missing[missing]),
            _ => Ok(found),
        }
    }

    pub fn is_builtin(&self, item: ItemId) -> bool {
        self.item(item).site.module == BUILTIN
    }

    /// The events in force at `site`, newest first, with those of its imports in their place.
    pub fn events<'a>(&'a self, site: Site, budget: &'a Budget) -> Vec<&'a Event> {
        let mut walk = Walk { library: self, budget, seen: FxHashSet::default(), missing: None };
        let mut events = Vec::new();
        self.enclosing(site).for_each(|site| walk.collect(site.module, Some(site.time), &mut events));
        events
    }

    pub fn version(&self, site: Site) -> Version {
        Version(site.module, self.modules[site.module.0].changes.partition_point(|time| *time < site.time))
    }

    /// The modules that `path` may stand for, likeliest first.
    pub(super) fn modules_called(
        &self,
        path: &str,
        site: Site,
        budget: &Budget,
    ) -> impl Iterator<Item = ModuleId> {
        let segments: Vec<&str> = path.split('.').collect();
        let as_module = |item: ItemId| match self.item(item).kind {
            ItemKind::Module(module) => Some(module),
            _ => None,
        };
        let first = self.lookup(&module_key(segments[0]), site, budget).ok().flatten().and_then(as_module);
        let inner = |module, segment: &&str| as_module(self.member(module, &module_key(segment))?);
        let nested = first.and_then(|first| segments[1..].iter().try_fold(first, inner));
        let namesakes = self.modules_named.get(segments[segments.len() - 1]).map_or(&[][..], Vec::as_slice);
        budget.spend(namesakes.len());
        let by_path = namesakes.iter().rev().copied().filter(move |module| {
            let module = &self.modules[module.0];
            let ending = module.path.len().checked_sub(segments.len()).map(|start| &module.path[start..]);
            ending.is_some_and(|ending| ending.iter().map(|segment| &**segment).eq(segments.iter().copied()))
                && module.changes.first().is_none_or(|opened| *opened < site.time)
        });
        nested.into_iter().chain(by_path)
    }

    fn member(&self, module: ModuleId, name: &str) -> Option<ItemId> {
        let namesakes = self.modules[module.0].names.get(name)?;
        namesakes.iter().rev().copied().find(|item| self.item(*item).extent.section.is_none())
    }

    fn enclosing(&self, site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(Some(site), |site| self.modules[site.module.0].parent)
    }
}

impl<'a> Walk<'a> {
    /// Stops early once the budget is spent, when nothing that is found will be used.
    fn newest_first<T>(&self, entries: &'a [T]) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let budget = self.budget;
        entries.iter().rev().inspect(|_| budget.spend(1)).take_while(|_| !budget.is_spent())
    }

    /// Whether a declaration is seen from inside its module at `time`, or with no time, from an importer.
    fn sees(&self, extent: Extent, time: Option<Time>) -> bool {
        time.map_or(extent.is_exported && extent.section.is_none(), |time| self.library.holds(extent, time))
    }

    fn find(&mut self, module: ModuleId, time: Option<Time>, name: &str) -> Option<ItemId> {
        let library = self.library;
        let contents = &library.modules[module.0];
        let namesakes = contents.names.get(name).map_or(&[][..], Vec::as_slice);
        let own =
            self.newest_first(namesakes).copied().find(|item| self.sees(library.item(*item).extent, time));
        if module == BUILTIN {
            return own;
        }
        let since = own.map_or(0, |item| library.item(item).extent.from);
        for (extent, event) in
            self.newest_first(&contents.events).take_while(|(extent, _)| extent.from > since)
        {
            match *event {
                _ if !self.sees(*extent, time) => {}
                Event::Missing(missing) => self.missing = self.missing.or(Some(missing)),
                Event::Import(imported) if self.seen.insert(imported) => {
                    if let Some(found) = crate::deep(|| self.find(imported, None, name)) {
                        return Some(found);
                    }
                }
                _ => {}
            }
        }
        own
    }

    fn collect(&mut self, module: ModuleId, time: Option<Time>, events: &mut Vec<&'a Event>) {
        for (extent, event) in self.newest_first(&self.library.modules[module.0].events) {
            // A grammar is built of them.
            self.budget.spend(8);
            match event {
                _ if !self.sees(*extent, time) => {}
                Event::Import(imported) if self.seen.insert(*imported) => {
                    crate::deep(|| self.collect(*imported, None, events));
                }
                Event::Import(_) => {}
                _ => events.push(event),
            }
        }
    }
}
