//! Writes a probe and an event as the source of a context, for a person to read.

mod library;
mod meaning;
mod measure;
mod names;
mod script;
mod select;
mod tidy;

use frontend::claim::Relation;
use frontend::core::Program;
use frontend::print::{self, Code, Head};
use tracing::debug;

pub use self::meaning::meaning;
use self::measure::Instruments;
use self::names::Names;
use self::script::{Annotation, Script};
use super::event::Event;
use super::probe::Probe;

/// A context, as text.
pub struct Text {
    /// With every def that it uses in front.
    pub closed: String,
    /// Without those of the prelude.
    pub short: String,
}

/// The context that ends when `event` happens, with no more annotations than the type checker needs.
pub fn context(relation: &Relation, probe: &Probe, event: &Event) -> Option<(Text, Program)> {
    let instance = Relation { ty: relation.result_type().clone(), forall: Vec::new(), ..relation.clone() };
    let attempt = |annotation, has_copies: bool| {
        let (mut code, names) = write(relation, probe, event, annotation);
        let (defs, using) = (library::named(&code, probe.using_name(relation)), relation.using.iter());
        let words = code
            .all()
            .filter_map(|part| if let Head::Word(word) = &part.head { Some(&**word) } else { None });
        let spellings = names.spell(&code, &using.map(|using| &*using.name).chain(words).collect::<Vec<_>>());
        let own = defs.iter().filter(|def| !def.is_in_prelude).map(|def| def.binding(false));
        let short = own.collect::<String>() + &print::text(&code, &spellings);
        let copies =
            defs.iter().filter(|_| has_copies).map(|def| def.separate(&mut code)).collect::<String>();
        let shared = defs.iter().map(|def| def.binding(true)).collect::<String>();
        let closed = shared + &copies + &print::text(&code, &spellings);
        frontend::context(&closed, &instance).map(|program| (Text { closed, short }, program))
    };
    let written = attempt(Annotation::Sparse, false)
        .or_else(|_| attempt(Annotation::Sparse, true))
        .or_else(|_| attempt(Annotation::Full, true));
    debug_assert!(written.is_ok(), "a context does not type-check: {}", written.as_ref().err()?);
    written.inspect_err(|error| debug!("a context does not type-check: {error}")).ok()
}

/// How many words the context would have.
pub fn length(relation: &Relation, probe: &Probe, event: &Event) -> usize {
    let code = write(relation, probe, event, Annotation::Sparse).0;
    code.words() + code.all().map(library::burden).sum::<usize>()
}

fn write(relation: &Relation, probe: &Probe, event: &Event, annotation: Annotation) -> (Code, Names) {
    let mut names = Names::new(probe.ids);
    let instruments = Instruments::new(event, &probe.sites(), relation.left.typed, &mut names);
    let script = Script {
        relation,
        names: &mut names,
        instruments: &instruments,
        annotation,
        shown_types: Vec::new(),
    };
    (tidy::tidy(script.context(probe), names.count()), names)
}
