//! Writes a claim and its context as a file that stands alone.
//!
//! The file holds the text of each item that the claim needs. Items from different files, or that shadow each
//! other, may share a name there: all but one of those are renamed.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::claims::Written;
use super::library::{Item, Meaning, Mention};
use super::{DIVERGE, Module};
use crate::claim::{Claim, Statement, Variable};
use crate::source::{Sources, Span};
use crate::types::BUILT_IN;

/// Whether it is left to the prelude, and so keeps its name. The context may call `diverge`, the operations on
/// arrays cannot be written in a file, and a copy of an intrinsic would be slower.
fn is_left_out(item: &Item) -> bool {
    let Meaning::Def { def, .. } = &item.meaning else { return false };
    (&*def.name == DIVERGE || def.name.starts_with("array_") || def.intrinsic().is_some())
        && super::is_in_prelude(def)
}

impl Module {
    pub fn written(&self, claim: &Claim) -> &Written {
        self.claims.iter().find(|written| written.span == claim.span).expect("a claim of this file")
    }

    /// `given` has the text of a value for each `forall` variable. `context` is unused for a `Pr` claim.
    pub fn witness_file(
        &self,
        claim: &Claim,
        written: &Written,
        given: &[&str],
        context: &str,
        sources: &Sources,
    ) -> String {
        let (left_out, needed): (Vec<_>, Vec<_>) =
            self.needed(written).into_iter().partition(|item| is_left_out(&self.items[*item]));
        let texts = needed.iter().map(|item| self.items[*item].span).chain([claim.span]);
        let words = texts.filter_map(|span| sources.text(span)).chain([context]).flat_map(words);
        let mut writer = Writer { sources, words: words.map(String::from).collect(), names: BTreeMap::new() };
        writer.names.extend(left_out.into_iter().map(|item| (item, self.items[item].name.to_string())));
        writer.name_items(&self.items, written.using.iter().chain(needed.iter().rev()).copied());

        let mut file = String::new();
        for index in needed {
            let Item { meaning, span, mentions, .. } = &self.items[index];
            file += &match meaning {
                Meaning::Param(value) => format!("param {} = {value}\n\n", writer.names[&index]),
                _ => writer.text(*span, mentions) + "\n\n",
            };
        }
        let statement = claim.instances.iter().flatten().next().map(|instance| &instance.statement);
        let variables = statement.map_or(&[][..], Statement::variables);
        let text = writer.instance(written, variables, given);
        match statement {
            Some(Statement::Relation(relation)) => {
                let (name, ty) = (writer.unused("witness"), relation.result_type());
                let context = context.replace('\n', "\n  ");
                format!("{file}def {name} : ({ty}) -> unit =\n  {context}\n\n{text} using {name}\n")
            }
            _ => format!("{file}{text}\n"),
        }
    }

    fn needed(&self, claim: &Written) -> BTreeSet<usize> {
        let mut pending: Vec<_> = claim.mentions.iter().map(|mention| mention.item).collect();
        pending.extend(&claim.using);
        let mut needed = BTreeSet::new();
        while let Some(item) = pending.pop() {
            if needed.insert(item) && !is_left_out(&self.items[item]) {
                pending.extend(self.items[item].mentions.iter().map(|mention| mention.item));
            }
        }
        needed
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

struct Writer<'a> {
    sources: &'a Sources,
    /// Every word in the file. A new name is none of them, so that no local name can capture it.
    words: FxHashSet<String>,
    names: BTreeMap<usize, String>,
}

impl Writer<'_> {
    /// The first item in `order` with a name keeps it.
    fn name_items(&mut self, items: &[Item], order: impl Iterator<Item = usize>) {
        let mut taken: FxHashSet<_> = BUILT_IN.map(|name| (true, name)).into_iter().collect();
        taken.insert((false, DIVERGE));
        taken.extend(self.names.keys().map(|&index| (false, &*items[index].name)));
        for index in order {
            let item = &items[index];
            if !self.names.contains_key(&index) {
                let is_free = taken.insert((item.is_type(), &item.name));
                let name = if is_free {
                    item.name.to_string()
                } else {
                    self.unused(&format!("{}_{index}", item.name))
                };
                self.names.insert(index, name);
            }
        }
    }

    fn unused(&mut self, wanted: &str) -> String {
        let mut name: String =
            wanted.chars().filter(|letter| letter.is_alphanumeric() || *letter == '_').collect();
        while !self.words.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// The claim, with a `let` before each program in place of its `forall`.
    fn instance(&self, claim: &Written, variables: &[Variable], given: &[&str]) -> String {
        let text = |span| self.text(span, &claim.mentions);
        if given.is_empty() {
            return text(claim.span);
        }
        let binding = |((variable, ty), value): ((&Variable, &Span), &&str)| {
            format!("let ({} : {}) = {value} in ", variable.name, text(*ty))
        };
        let bindings: String = variables.iter().zip(&claim.types).zip(given).map(binding).collect();
        let mut out = text(Span { end: claim.quantifiers.start, ..claim.span });
        let mut rest = Span { start: claim.quantifiers.end, ..claim.span };
        for program in &claim.programs {
            out += &format!("{}({bindings}{})", text(Span { end: program.start, ..rest }), text(*program));
            rest.start = program.end;
        }
        out + &text(rest)
    }

    fn text(&self, span: Span, mentions: &[Mention]) -> String {
        let is_inside = |mention: &&Mention| span.start <= mention.span.start && mention.span.end <= span.end;
        let in_order: BTreeMap<_, _> =
            mentions.iter().filter(is_inside).map(|mention| (mention.span, mention.item)).collect();
        let (mut text, mut rest) = (String::new(), span);
        for (at, item) in in_order {
            text += self.sources.text(Span { end: at.start, ..rest }).unwrap_or_default();
            text += &self.names[&item];
            rest.start = at.end;
        }
        text + self.sources.text(rest).unwrap_or_default()
    }
}
