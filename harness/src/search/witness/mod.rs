//! Writes a probe and an event as the source of a context, for a person to read.

mod code;
mod layout;
mod measure;
mod script;
mod select;
mod tidy;

use frontend::claim::Relation;
use frontend::core::Program;

use self::code::{Code, Names};
use self::measure::Instruments;
use self::script::{Annotation, Script};
use super::event::Event;
use super::probe::Probe;

/// A context that the type checker has accepted.
#[derive(Clone, Debug)]
pub struct Context {
    pub text: String,
    /// What the checker made of the text. Verdicts rest on this alone, and never on the probe.
    pub program: Program,
}

impl Context {
    /// The context that ends when `event` happens, with no more annotations than it needs.
    pub fn new(
        relation: &Relation,
        probe: &Probe,
        event: &Event,
    ) -> Result<Context, frontend::diagnostic::Error> {
        let attempt = |annotation| {
            let (code, names) = write(relation, probe, event, annotation);
            let reserved: Vec<&str> = relation.using.iter().map(|using| &*using.name).collect();
            let text = layout::text(&code, &names.spell(&code, &reserved));
            Ok(Context { program: frontend::context(&text, relation)?, text })
        };
        attempt(Annotation::Sparse).or_else(|_| attempt(Annotation::Full))
    }
}

/// How many words the context would have.
pub fn length(relation: &Relation, probe: &Probe, event: &Event) -> usize {
    write(relation, probe, event, Annotation::Sparse).0.words()
}

fn write(relation: &Relation, probe: &Probe, event: &Event, annotation: Annotation) -> (Code, Names) {
    let mut names = Names::new(probe.ids);
    let instruments = Instruments::new(event, &probe.sites(), relation.left.typed, &mut names);
    let code = Script {
        relation,
        names: &mut names,
        instruments: &instruments,
        annotation,
        shown_types: Vec::new(),
    }
    .context(probe);
    (tidy::tidy(code, names.count()), names)
}
