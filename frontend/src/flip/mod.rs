//! The reader of `.flip` text: [`parse`], then for each item [`infer`] and [`lower`].

mod arrays;
mod ast;
mod claims;
mod constant;
mod effort;
mod habits;
mod infer;
mod library;
mod load;
mod lower;
mod parse;
pub mod print;
mod scope;
mod witness;

use std::collections::BTreeSet;
use std::sync::Arc;

use self::effort::Effort;
use self::infer::Scheme;
use self::library::{Globals, Item, Meaning, Namespace};
pub(crate) use self::load::{PRELUDE, load};
use crate::claim::Using;
use crate::core::{Def, Expr, Kind, Program, Unary};
use crate::diagnostic::{Diagnostic, Error};
use crate::source::{FileId, Sources, Span};
use crate::types::Type;

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// The one def that a context may use unasked.
const DIVERGE: &str = "diverge";

/// A checked file.
#[derive(Clone, Default)]
pub(crate) struct Module {
    /// Those of the prelude and of the imports too. Each mentions no later one.
    items: Vec<Item>,
    /// What is in scope at the end of the file.
    names: Namespace,
    prelude: Namespace,
    /// The items in the file's own text.
    own: Vec<usize>,
    claims: Vec<claims::Written>,
    /// About the file, its imports, and the expressions that have been read in it.
    pub warnings: Vec<Diagnostic>,
}

impl Module {
    pub fn shadows_prelude(&self, name: &str) -> bool {
        self.names.has_value(name) && self.prelude.has_value(name)
    }

    /// The text of `file`, as an expression at the end of this module.
    pub fn expression(
        &mut self,
        file: FileId,
        expected: Option<&Type>,
        sources: &Sources,
    ) -> Result<(Program, Type)> {
        let globals =
            Globals { items: &self.items, names: [&self.names, &self.prelude], effort: &Effort::default() };
        parse::expression(&sources.files()[file.0 as usize].text, file, |expr, warnings| {
            self.warnings.extend(warnings);
            let inferred = infer::expression(globals, expr, expected)?;
            Ok((claims::typed(lower::lower(globals, &inferred.facts, expr)?), inferred.scheme.to_type()))
        })
    }

    pub fn params(&self) -> Vec<String> {
        let params = self.items.iter().filter(|item| matches!(item.meaning, Meaning::Param(_)));
        params.map(|item| item.name.to_string()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn signatures(&self) -> Vec<(String, String)> {
        let signature = |item: &Item| match &item.meaning {
            Meaning::Def { scheme, .. } => Some((item.name.to_string(), scheme.to_type().to_string())),
            _ => None,
        };
        self.own.iter().filter_map(|index| signature(&self.items[*index])).collect()
    }
}

pub(crate) fn is_in_prelude(wanted: &Def) -> bool {
    let is_it =
        |item: &Item| matches!(&item.meaning, Meaning::Def { def, .. } if std::ptr::eq(&**def, wanted));
    PRELUDE.0.items.iter().any(is_it)
}

/// Checks `text` as a context for programs of type `subject`.
pub(crate) fn context(text: &str, subject: &Type, using: &[Using]) -> Result<Program, Error> {
    let diverge = PRELUDE.0.items.iter().find(|item| &*item.name == DIVERGE);
    let probes = using.iter().map(|probe| {
        let def = Arc::new(Def { name: probe.name.clone(), body: probe.program.expr.clone() });
        let scheme = Scheme::of(&Type::fun(subject.clone(), probe.result.clone()));
        Item {
            name: probe.name.clone(),
            meaning: Meaning::Def { def, scheme },
            span: Span::NONE,
            mentions: Vec::new(),
        }
    });
    let mut module = Module { items: probes.chain(diverge.cloned()).collect(), ..Module::default() };
    (0..module.items.len()).for_each(|index| module.names.define(&module.items, index));

    let mut sources = Sources::default();
    let file = sources.add("<context>", text);
    let checked = module.expression(file, Some(&Type::fun(subject.clone(), Type::Unit)), &sources);
    let checked = checked.and_then(|(program, _)| forbid_ghosts(&program.expr).map(|()| program));
    // These sources are not the document's, so a place in them would point at the wrong text.
    checked.map(|program| claims::typed(program.expr.unplaced())).map_err(|error| Error::new(error, &sources))
}

/// `presample` and `peek` are steps of a proof: no real caller of a program can take them.
fn forbid_ghosts(context: &Expr) -> Result<()> {
    match context
        .descendants()
        .find(|expr| matches!(expr.kind(), Kind::Unary(Unary::Presample | Unary::Peek, _)))
    {
        None => Ok(()),
        Some(ghost) => Err(Diagnostic::new("a context cannot use `presample` or `peek`")
            .label(ghost.span(), "this is a ghost step")
            .hint("they belong to proofs: with them a context could tell equivalent programs apart")),
    }
}
