//! Reads a file, and the files that it imports, item by item.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::ast::{self, Entry, Name};
use super::effort::Effort;
use super::library::{Globals, Item, Meaning, Mention, Namespace};
use super::lower::lower;
use super::{Module, Result, arrays, claims, constant, infer, parse};
use crate::claim::Claim;
use crate::core::Def;
use crate::diagnostic::Diagnostic;
use crate::limits::ERRORS;
use crate::source::{FileId, Sources, Span};

/// Every module starts as a copy of this one, and of its sources.
pub static PRELUDE: LazyLock<(Module, Sources)> = LazyLock::new(|| {
    let mut sources = Sources::default();
    let file = sources.add("<prelude>", crate::PRELUDE);
    let loader = Loader { is_prelude: true, ..Loader::new(&mut sources, &[], &arrays::primitives()) };
    let (module, _) = loader.root(file, Path::new("")).expect("the prelude is well typed");
    (Module { prelude: module.names.clone(), ..module }, sources)
});

/// `sources` must have begun as the prelude's. Imports are found beside `path`.
pub fn load(
    file: FileId,
    path: &Path,
    params: &[(String, IBig)],
    sources: &mut Sources,
) -> Result<(Module, Vec<Claim>), Vec<Diagnostic>> {
    Loader::new(sources, params, &PRELUDE.0).root(file, path)
}

struct Loader<'a> {
    sources: &'a mut Sources,
    params: &'a [(String, IBig)],
    items: Vec<Item>,
    prelude: Namespace,
    is_prelude: bool,
    /// By canonical path. `None` for a file that is still being read.
    imported: FxHashMap<PathBuf, Option<Rc<File>>>,
    claims: Vec<(Claim, claims::Written)>,
    effort: Effort,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Whether an error has made it pointless to check any more types, as a missing import does.
    is_lost: bool,
    /// The names of the items that could not be checked. One that mentions them is not checked either, so that each
    /// error that is reported stands on its own.
    broken: FxHashSet<String>,
}

#[derive(Default)]
struct File {
    names: Namespace,
    /// The items in its own text.
    own: Vec<usize>,
}

impl<'a> Loader<'a> {
    fn new(sources: &'a mut Sources, params: &'a [(String, IBig)], prelude: &Module) -> Self {
        Loader {
            sources,
            params,
            items: prelude.items.clone(),
            prelude: prelude.names.clone(),
            is_prelude: false,
            imported: FxHashMap::default(),
            claims: Vec::new(),
            effort: Effort::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            is_lost: false,
            broken: FxHashSet::default(),
        }
    }

    fn root(mut self, file: FileId, path: &Path) -> Result<(Module, Vec<Claim>), Vec<Diagnostic>> {
        self.imported.extend(path.canonicalize().ok().map(|path| (path, None)));
        let File { names, own } = self.file(file, path, true);
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        let (claims, written) = self.claims.into_iter().unzip();
        Ok((
            Module {
                items: self.items,
                names,
                prelude: self.prelude,
                own,
                claims: written,
                warnings: self.warnings,
            },
            claims,
        ))
    }

    fn file(&mut self, id: FileId, path: &Path, is_root: bool) -> File {
        let text = self.sources.files()[id.0 as usize].text.clone();
        let mut file = File::default();
        parse::items(&text, id, |entries, warnings| {
            self.warnings.extend(warnings);
            for Entry { item, defines, names, is_import, mutual } in entries {
                let is_spoilt =
                    !self.broken.is_empty() && names.iter().any(|name| self.broken.contains(*name));
                let error = match item {
                    Err(error) => Some(error.clone()),
                    Ok(_) if self.is_lost || is_spoilt => None,
                    Ok(item) => match self.item(&mut file, item, path, is_root) {
                        Ok(()) => continue,
                        Err(error) => Some(error),
                    },
                };
                let mutual = mutual.clone().filter(|_| self.globals(&file).value("and").is_none());
                let error = error.map(|error| mutual.unwrap_or(error));
                self.errors.extend(error.filter(|_| self.errors.len() < ERRORS));
                self.broken.extend(defines.iter().map(|name| name.to_string()));
                self.is_lost |= *is_import || self.errors.len() == ERRORS || !self.effort.spend(0);
            }
        });
        file
    }

    fn item(&mut self, file: &mut File, item: &ast::Item<'_>, path: &Path, is_root: bool) -> Result<()> {
        match item {
            ast::Item::Import { path: relative, span } => self.import(file, path, relative, *span)?,
            ast::Item::Claim(claim) if is_root => self.claims.push(claims::check(self.globals(file), claim)?),
            ast::Item::Claim(_) => {}
            ast::Item::Type { name, params, body, span } => {
                let inferred = infer::abbreviation(self.globals(file), params, body)?;
                let meaning = Meaning::Type { scheme: inferred.scheme, arity: params.len() };
                self.define(file, *name, *span, meaning, inferred.mentions);
            }
            ast::Item::Param { name, value, span } => {
                let default = constant::integer(self.globals(file), value)?;
                let set = self.params.iter().rfind(|(set, _)| set == name.text);
                let value = set.map_or(default, |(_, value)| value.clone());
                self.define(file, *name, *span, Meaning::Param(value), Vec::new());
            }
            ast::Item::Def { name, body, span } => {
                let inferred = infer::def(self.globals(file), *name, body)?;
                let body = lower(self.globals(file), &inferred.facts, body)?;
                // Nobody wants to be told which branches of the prelude were never reached.
                let body = if self.is_prelude { body.unplaced() } else { body };
                let def = Arc::new(Def { name: name.text.into(), body });
                let meaning = Meaning::Def { def, scheme: inferred.scheme };
                self.define(file, *name, *span, meaning, inferred.mentions);
            }
        }
        Ok(())
    }

    fn globals<'b>(&'b self, file: &'b File) -> Globals<'b> {
        Globals { items: &self.items, names: [&file.names, &self.prelude], effort: &self.effort }
    }

    fn define(
        &mut self,
        file: &mut File,
        name: Name<'_>,
        span: Span,
        meaning: Meaning,
        mut mentions: Vec<Mention>,
    ) {
        let item = self.items.len();
        mentions.push(Mention { span: name.span, item });
        self.items.push(Item { name: name.text.into(), meaning, span, mentions });
        file.names.define(&self.items, item);
        file.own.push(item);
    }

    /// The file's own items shadow. Those that it imported in its turn come along, but shadow only the prelude.
    fn import(&mut self, into: &mut File, importer: &Path, relative: &str, span: Span) -> Result<()> {
        let imported = crate::deep(|| self.read(&locate(importer, relative), span))?;
        self.effort.spend(imported.names.size() + imported.own.len());
        into.names.fill_from(&imported.names);
        imported.own.iter().for_each(|item| into.names.define(&self.items, *item));
        self.effort.check(span)
    }

    fn read(&mut self, path: &Path, span: Span) -> Result<Rc<File>> {
        let refuse = |title: String, hint| Diagnostic::new(title).label(span, "imported here").hint(hint);
        let canonical = path.canonicalize().unwrap_or_else(|_| path.into());
        match self.imported.get(&canonical) {
            Some(Some(file)) => return Ok(file.clone()),
            Some(None) => {
                let title = format!("the imports form a cycle: `{}` is still being read", path.display());
                return Err(refuse(title, "move what the files share into another one"));
            }
            None if crate::document::is_rocq(path) || (path.exists() && !path.is_file()) => {
                return Err(refuse(
                    format!("cannot import `{}`", path.display()),
                    "an import names a `.flip` file",
                ));
            }
            None => {}
        }
        let id = (self.sources.read(path)).map_err(|error| {
            refuse(error.title, "the path is relative to the file that holds the `import`")
        })?;
        self.imported.insert(canonical.clone(), None);
        let file = Rc::new(self.file(id, path, false));
        self.imported.insert(canonical, Some(file.clone()));
        Ok(file)
    }
}

/// Reading composed the accents in `relative`, but the file's name may have them decomposed.
fn locate(importer: &Path, relative: &str) -> PathBuf {
    let folder = importer.parent().unwrap_or(Path::new(""));
    let (composed, decomposed) = (folder.join(relative), folder.join(relative.nfd().collect::<String>()));
    if !composed.exists() && decomposed.exists() { decomposed } else { composed }
}
