//! Finds the file that a `Require` names.

use std::path::{Path, PathBuf};
use std::{env, fs};

use rustc_hash::FxHashMap;
use walkdir::WalkDir;

/// Libraries that hold no programs.
const IGNORED: &str = "Coq Stdlib Corelib Ltac2 iris stdpp mathcomp Coquelicot Autosubst HB elpi Equations \
    discprob Flocq Interval ssreflect ssrbool ssrfun Arith Ascii Basics BinInt BinNat Bool Classical \
    ClassicalEpsilon ClassicalFacts Classical_Prop Extraction Field Fourier FunctionalExtensionality Lia List \
    Lra Morphisms NArith Nat PeanoNat Permutation Program ProofIrrelevance ProofIrrelevanceFacts \
    PropExtensionality Psatz QArith Ranalysis5 Rbase Reals RelationClasses Relations Ring Setoid Sorting String \
    Utf8 Wf ZArith Znumtheory";

/// Clutch's folders of pure mathematics and logic.
const THEORY_FOLDERS: &str = "prelude prob common base_logic bi program_logic rel_logic";

/// The folders, and the files in them, that define the language and its logics. `builtin/` stands for them.
const LANGUAGE_FOLDERS: &str = "clutch approxis eris tachis caliper prob_lang typing spec";
const LANGUAGE_FILES: &str = "clutch approxis eris tachis caliper lang notation tactics metatheory advantage \
    class_instances ctx_subst erasure exec_lang wp_tactics spec_ra spec_rules spec_tactics types tychk \
    contextual_refinement contextual_refinement_alt model interp fundamental soundness compatibility adequacy \
    adequacy_rel weakestpre app_weakestpre lifting ectx_lifting primitive_laws derived_laws proofmode \
    coupling_rules rel_rules app_rel_rules rel_tactics reltac2 error_rules total_weakestpre total_adequacy \
    total_primitive_laws locations array_laws presample_rules seq_amplification total_derived_laws \
    total_ectx_lifting total_lifting";

/// Folders of Clutch in which the same notation has another meaning.
const FOREIGN_FOLDERS: [(&str, &str); 8] = [
    ("con_prob_lang", "the concurrent language `con_prob_lang`"),
    ("coneris", "the concurrent language `con_prob_lang`"),
    ("foxtrot", "the concurrent language `con_prob_lang`"),
    ("delay_prob_lang", "the language `delay_prob_lang`"),
    ("elton", "the language `delay_prob_lang`"),
    ("meas_lang", "the language `meas_lang`"),
    ("micrometer", "the language `meas_lang`"),
    ("diffpriv", "the privacy logic `diffpriv`"),
];

/// No search of a folder looks at more entries.
const WALK_LIMIT: usize = 100_000;

pub enum Resolution {
    File(PathBuf),
    /// Nothing in it needs reading.
    Known,
    Foreign(&'static str),
    /// What went wrong, as the rest of a sentence about the library.
    Failed(String),
}

/// A folder, and the logical path that it stands for.
struct Root {
    folder: PathBuf,
    logical: Vec<String>,
}

pub struct Project {
    roots: Vec<Root>,
    /// Whether a project file gave any of the roots.
    is_described: bool,
    /// Whether Clutch itself is under them.
    has_clutch: bool,
    listings: FxHashMap<PathBuf, Vec<PathBuf>>,
}

impl Project {
    /// The project that the file at the canonical path `file` belongs to.
    pub fn around(file: &Path) -> Project {
        let mut roots = file.ancestors().skip(1).map(described_roots).find(|roots| !roots.is_empty());
        let is_described = roots.is_some();
        let installed = ["ROCQPATH", "COQPATH"].into_iter().filter_map(env::var_os);
        let plain = installed.flat_map(|list| env::split_paths(&list).collect::<Vec<_>>());
        let plain = file.parent().map(Path::to_owned).into_iter().chain(plain);
        roots.get_or_insert_default().extend(plain.map(|folder| Root { folder, logical: Vec::new() }));
        let roots = roots.unwrap_or_default();
        let project = Project { roots, is_described, has_clutch: false, listings: FxHashMap::default() };
        Project { has_clutch: project.file_at(&["clutch", "prob_lang", "lang"]).is_some(), ..project }
    }

    /// `From prefix Require name`.
    pub fn resolve(&mut self, prefix: &[&str], name: &[&str]) -> Resolution {
        let whole = [prefix, name].concat();
        if let Some(known) = self.classify(&whole) {
            return known;
        }
        let mut found = Vec::from_iter(self.file_at(&whole));
        if found.is_empty() && !listed(IGNORED, whole[0]) {
            found = self.files_ending_in(prefix, name);
        }
        match &found[..] {
            [path] => {
                let logical = self.logical_path(path);
                let logical: Vec<&str> = logical.iter().map(String::as_str).collect();
                self.classify(&logical).unwrap_or_else(|| Resolution::File(path.clone()))
            }
            _ if listed(IGNORED, whole[0]) || is_built_in(&whole) => Resolution::Known,
            [] => Resolution::Failed(self.not_found(prefix)),
            [first, second, ..] => Resolution::Failed(format!(
                "could be {} or {}",
                shorten(first).display(),
                shorten(second).display()
            )),
        }
    }

    /// Whether a library whose path starts with `first` should be part of this project, or of Clutch.
    pub fn owns(&self, first: &str) -> bool {
        first == "clutch"
            || self.roots.iter().any(|root| root.logical.first().is_some_and(|own| own == first))
    }

    pub fn logical_path(&self, file: &Path) -> Vec<String> {
        let file = file.with_extension("");
        let under = |root: &Root| {
            let rest =
                file.strip_prefix(&root.folder).ok()?.iter().map(|part| part.to_string_lossy().into_owned());
            Some(root.logical.iter().cloned().chain(rest).collect())
        };
        let stem = || vec![file.file_name().unwrap_or_default().to_string_lossy().into_owned()];
        self.roots.iter().find_map(under).unwrap_or_else(stem)
    }

    /// What a logical path is, if its file need not be looked at. A project that merely uses Clutch's names has
    /// its files read, and so have those that gather a logic's exports, which a fork may add to.
    fn classify(&self, path: &[&str]) -> Option<Resolution> {
        let is_gathering = path.last().is_some_and(|file| listed(LANGUAGE_FOLDERS, file));
        let is_known = self.has_clutch && is_built_in(path) && !is_gathering;
        foreign_language(path).map(Resolution::Foreign).or(is_known.then_some(Resolution::Known))
    }

    fn file_at(&self, path: &[&str]) -> Option<PathBuf> {
        let files = self.roots.iter().filter_map(|root| root.folder_of(path));
        files.map(|file| file.with_extension("v")).find(|file| file.is_file())
    }

    fn files_ending_in(&mut self, prefix: &[&str], name: &[&str]) -> Vec<PathBuf> {
        let ending = PathBuf::from_iter(name).with_extension("v");
        let mut found = Vec::new();
        for folder in self.roots.iter().filter_map(|root| root.searched_for(prefix)) {
            let listing =
                self.listings.entry(folder).or_insert_with_key(|folder| files_under(folder).collect());
            found.extend(listing.iter().filter(|path| path.ends_with(&ending)).cloned());
        }
        found.sort();
        found.dedup();
        found
    }

    fn not_found(&self, prefix: &[&str]) -> String {
        let place = |root: &Root| root.searched_for(prefix).unwrap_or_else(|| root.folder.clone());
        let mut places: Vec<_> = self.roots.iter().map(|root| place(root).display().to_string()).collect();
        places.dedup();
        let advice =
            if self.is_described { "" } else { ", and no folder above has a _CoqProject or dune file" };
        format!("was not found in {}{advice}", places.join(" or "))
    }
}

impl Root {
    /// Where the logical path `path` would be.
    fn folder_of(&self, path: &[&str]) -> Option<PathBuf> {
        let (start, rest) = path.split_at_checked(self.logical.len())?;
        (start == self.logical).then(|| self.folder.join(PathBuf::from_iter(rest)))
    }

    /// The part of this root whose logical paths start with `prefix`.
    fn searched_for(&self, prefix: &[&str]) -> Option<PathBuf> {
        match self.logical.get(..prefix.len()) {
            _ if self.logical.is_empty() && prefix.is_empty() => None,
            Some(start) => (start == prefix).then(|| self.folder.clone()),
            None => self.folder_of(prefix),
        }
    }
}

/// What the file with this logical path is written in, if that is not the language that flipcheck runs.
pub fn foreign_language(path: &[impl AsRef<str>]) -> Option<&'static str> {
    let [first, second, ..] = path else { return None };
    let (_, language) = FOREIGN_FOLDERS.iter().find(|(folder, _)| *folder == second.as_ref())?;
    (first.as_ref() == "clutch").then_some(language)
}

/// `path` from the current folder, if it is under it.
pub fn shorten(path: &Path) -> &Path {
    env::current_dir().ok().and_then(|current| path.strip_prefix(current).ok()).unwrap_or(path)
}

/// Whether `builtin/` has all that matters of this file of Clutch's.
fn is_built_in(path: &[&str]) -> bool {
    let ["clutch", folders @ .., file] = path else { return false };
    folders.first().is_some_and(|folder| listed(THEORY_FOLDERS, folder))
        || listed(LANGUAGE_FILES, file) && folders.iter().all(|folder| listed(LANGUAGE_FOLDERS, folder))
}

fn listed(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|listed| listed == word)
}

/// The roots that a project file in `folder` gives.
fn described_roots(folder: &Path) -> Vec<Root> {
    let listed = ["_RocqProject", "_CoqProject"].iter().find_map(|name| small_file(&folder.join(name)));
    let roots = listed.map(|text| project_file_roots(folder, &text)).unwrap_or_default();
    if !roots.is_empty() {
        roots
    } else if folder.join("dune-project").is_file() {
        files_under(folder)
            .filter(|path| path.ends_with("dune"))
            .filter_map(|path| dune_root(&path))
            .collect()
    } else if folder.ancestors().any(|above| above.join("dune-project").is_file()) {
        Vec::new()
    } else {
        dune_root(&folder.join("dune")).into_iter().collect()
    }
}

fn project_file_roots(folder: &Path, text: &str) -> Vec<Root> {
    let lines = text.lines().filter_map(|line| line.split('#').next());
    let parts = lines.flat_map(|line| line.split('"').enumerate());
    let words: Vec<&str> = parts
        .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect();
    let root = |words: &[&str]| {
        let ["-Q" | "-R", path, logical] = words else { return None };
        // dune compiles copies of the sources, which a fresh checkout lacks and an edit leaves stale.
        let source = Path::new(path).strip_prefix("_build/default").unwrap_or(Path::new(path));
        let folder = [source, Path::new(path)].iter().find_map(|path| folder.join(path).canonicalize().ok());
        Some(Root { folder: folder?, logical: segments(logical) })
    };
    words.windows(3).filter_map(root).collect()
}

fn dune_root(file: &Path) -> Option<Root> {
    let text = small_file(file)?;
    let lines = text.lines().filter_map(|line| line.split(';').next());
    let mut words = lines.flat_map(|line| line.split(['(', ')', ' ', '\t'])).filter(|word| !word.is_empty());
    words.find(|word| matches!(*word, "coq.theory" | "rocq.theory"))?;
    words.find(|word| *word == "name")?;
    Some(Root { folder: file.parent()?.to_owned(), logical: segments(words.next()?) })
}

fn segments(logical: &str) -> Vec<String> {
    logical.split('.').filter(|segment| !segment.is_empty()).map(str::to_owned).collect()
}

fn small_file(path: &Path) -> Option<String> {
    path.is_file().then(|| crate::decode::read(path).ok()).flatten()
}

/// The files under `folder`, apart from build products and hidden ones.
fn files_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_source = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with(['.', '_'])
    };
    let entries = WalkDir::new(folder).into_iter().filter_entry(is_source).take(WALK_LIMIT).flatten();
    entries.filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path)
}

/// `path` without links, where it exists.
pub fn canonical(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
