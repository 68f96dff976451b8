//! Writes a probe and an event as the source of a context, for a person to read.

mod measure;
mod names;
mod script;
mod select;
mod tidy;

use frontend::claim::Relation;
use frontend::print::{self, Code};
use tracing::debug;

use self::measure::Instruments;
use self::names::Names;
use self::script::{Annotation, Script};
use super::event::Event;
use super::probe::Probe;

/// The context that ends when `event` happens, with no more annotations than the type checker needs.
pub fn context(relation: &Relation, probe: &Probe, event: &Event) -> Option<String> {
    let instance = Relation { ty: relation.result_type().clone(), forall: Vec::new(), ..relation.clone() };
    let attempt = |annotation| {
        let (code, names) = write(relation, probe, event, annotation);
        let reserved: Vec<&str> = relation.using.iter().map(|using| &*using.name).collect();
        let text = print::text(&code, &names.spell(&code, &reserved));
        frontend::context(&text, &instance).map(|_| text)
    };
    let written = attempt(Annotation::Sparse).or_else(|_| attempt(Annotation::Full));
    debug_assert!(written.is_ok(), "a context does not type-check: {}", written.as_ref().err()?);
    written.inspect_err(|error| debug!("a context does not type-check: {error}")).ok()
}

/// How many words the context would have.
pub fn length(relation: &Relation, probe: &Probe, event: &Event) -> usize {
    write(relation, probe, event, Annotation::Sparse).0.words()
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
