//! The notations and scopes that are in force at one place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::notation::{Meaning, Notation, Rule, Step};
use crate::rocq::Name;
use crate::rocq::library::{Event, Site};
use crate::rocq::token::Lexer;
use crate::source::Span;

/// The tokens of Rocq's own grammar that are longer than a character.
const KEYWORDS: &str = ":= => .. `{ `( `[ {| |} .( WP as cofix else end exists fix forall fun if in let match return then \
    where with λ λne";

/// How `rand` takes its tape.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// `rand(α) n`.
    Current,
    /// `rand n from α`.
    Paper,
}

#[derive(Default)]
pub struct Grammar<'a> {
    pub keywords: FxHashSet<Name>,
    /// The rules that start with each token, with their keys.
    prefix: FxHashMap<&'a str, Vec<(&'a Name, &'a Rule)>>,
    /// Those in which a term comes before it.
    infix: FxHashMap<&'a str, Vec<(&'a Name, &'a Rule)>>,
    /// What each key may mean, oldest first, with the time of its declaration.
    meanings: FxHashMap<&'a str, Vec<(&'a Notation, &'a Meaning, usize)>>,
    /// The open scopes, with the time of their opening.
    open: FxHashMap<&'a str, usize>,
    delimiters: FxHashMap<&'a str, &'a str>,
    implicit_types: FxHashMap<&'a str, (Site, Span)>,
    /// The other language that this place is in, if it is in one.
    pub foreign: Option<&'static str>,
}

impl Dialect {
    /// The paper's `rand` always comes with `from`.
    pub fn of(tokens: Lexer) -> Dialect {
        let mut after_rand = tokens.skip_while(|token| token.text != "rand");
        if after_rand.any(|token| token.text == "from") { Dialect::Paper } else { Dialect::Current }
    }

    fn has(self, key: &str) -> bool {
        match key {
            "rand _" | "rand( _ ) _" => self == Dialect::Current,
            "rand _ from _" => self == Dialect::Paper,
            _ => true,
        }
    }
}

impl<'a> Grammar<'a> {
    /// From the events in force, newest first.
    pub fn new(events: &[&'a Event], dialect: Dialect) -> Self {
        let keywords = KEYWORDS.split_whitespace().map(Name::from).collect();
        let mut grammar = Grammar { keywords, ..Grammar::default() };
        let mut rules: FxHashMap<&Name, (usize, &Rule)> = FxHashMap::default();
        for (time, event) in events.iter().rev().enumerate() {
            match event {
                Event::Notation(notation) => {
                    if let Some(meaning) = &notation.meaning {
                        grammar.meanings.entry(&notation.key).or_default().push((notation, meaning, time));
                    }
                    if dialect.has(&notation.key) {
                        grammar.keywords.extend(notation.keywords().cloned());
                        let is_new = |rule: &&Rule| rule.is_stated || !rules.contains_key(&notation.key);
                        let rule = notation.rule.as_ref().filter(is_new);
                        rules.extend(rule.map(|rule| (&notation.key, (time, rule))));
                    }
                }
                Event::OpenScope(scope) => {
                    _ = grammar.open.insert(grammar.scope(scope).unwrap_or(scope), time)
                }
                Event::CloseScope(scope) => _ = grammar.open.remove(grammar.scope(scope).unwrap_or(scope)),
                Event::Delimit { key, scope } => _ = grammar.delimiters.insert(key, scope),
                Event::ImplicitType { name, site, text } => {
                    _ = grammar.implicit_types.insert(name, (*site, *text))
                }
                Event::Foreign(language) => grammar.foreign = Some(language),
                Event::Import(_) | Event::Missing(_) => {}
            }
        }
        let mut rules: Vec<_> = rules.into_iter().collect();
        rules.sort_by_key(|(_, (time, _))| *time);
        for (key, (_, rule)) in rules {
            match &rule.steps[..] {
                [Step::Token(token), ..] => grammar.prefix.entry(token).or_default().push((key, rule)),
                [_, Step::Token(token), ..] => grammar.infix.entry(token).or_default().push((key, rule)),
                _ => {}
            }
        }
        grammar
    }

    pub(super) fn prefix_rules(&self, token: &str) -> &[(&'a Name, &'a Rule)] {
        self.prefix.get(token).map_or(&[], Vec::as_slice)
    }

    pub(super) fn infix_rules(&self, token: &str) -> &[(&'a Name, &'a Rule)] {
        self.infix.get(token).map_or(&[], Vec::as_slice)
    }

    /// The scope that `%key` opens.
    pub fn scope(&self, key: &str) -> Option<&'a str> {
        self.delimiters.get(key).copied()
    }

    pub fn meaning_count(&self, key: &str) -> usize {
        self.meanings.get(key).map_or(0, Vec::len)
    }

    /// What the notation `key` means in `scope`.
    pub fn meaning_in(&self, key: &str, scope: &str) -> Option<(&'a Notation, &'a Meaning)> {
        let mut newest_first = self.meanings.get(key)?.iter().rev();
        let found = newest_first.find(|(_, meaning, _)| meaning.scope.as_deref() == Some(scope));
        found.map(|(notation, meaning, _)| (*notation, *meaning))
    }

    /// What it means where no scope is asked for. A notation without a scope counts as one that opens with it.
    pub fn default_meaning(&self, key: &str) -> Option<(&'a Notation, &'a Meaning)> {
        let ranked = self.meanings.get(key)?.iter().filter_map(|(notation, meaning, time)| {
            let opened = meaning.scope.as_ref().map_or(Some(time), |scope| self.open.get(&**scope))?;
            Some((opened, (*notation, *meaning)))
        });
        ranked.max_by_key(|(opened, _)| *opened).map(|(_, found)| found)
    }

    /// The last of `scopes` to have been opened.
    pub fn newest_open<'s>(&self, scopes: &[&'s str]) -> Option<&'s str> {
        scopes
            .iter()
            .copied()
            .filter(|scope| self.open.contains_key(scope))
            .max_by_key(|scope| self.open[scope])
    }

    /// The type that `Implicit Types` gives to a variable, or to one with digits and primes added.
    pub fn implicit_type(&self, name: &str) -> Option<(Site, Span)> {
        let root =
            name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '\'' || letter == '_');
        self.implicit_types.get(root).copied()
    }
}
