//! What a text is about, going by the names in it. This needs no parse, and so holds for text that cannot be read.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Elaborator;
use crate::rocq::library::{ItemId, ItemKind, Lemma, Site};
use crate::rocq::problem::Result;
use crate::rocq::token::{Class, Token};
use crate::source::Span;

impl Elaborator<'_> {
    /// Whether `lemma` may be about a program. If it cannot be parsed, nothing tells that it is not.
    pub fn is_listed(&mut self, lemma: &Lemma) -> bool {
        let is_parsed = |this: &mut Self| {
            this.parse(lemma.text, lemma.site, |parser| Ok(parser.reads_whole(lemma.is_goal)))
        };
        if lemma.is_judgement || !is_parsed(self).unwrap_or(false) {
            return true;
        }
        let library = self.library;
        self.mentions_program(lemma.text)
            || self.mentioned([(lemma.text, lemma.site)]).map_or(true, |items| {
                items.into_iter().any(|item| self.mentions_program(library.item(item).text))
            })
    }

    pub(super) fn mentions_program(&self, text: Span) -> bool {
        self.library.tokens(text).any(|token| is_of_programs(&token))
    }

    /// The development's own items that the `texts` name, directly or through other items.
    pub(super) fn mentioned(
        &mut self,
        texts: impl IntoIterator<Item = (Span, Site)>,
    ) -> Result<BTreeSet<ItemId>> {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(texts));
        while let Some((text, site)) = pending.pop() {
            for &id in self.named_in(text, site)?.iter() {
                self.budget.enter(text)?;
                // A field is about its record, whichever instance it is taken from.
                let of =
                    if let ItemKind::Field { of } = self.library.item(id).kind { Some(of) } else { None };
                let new = [Some(id), of].into_iter().flatten().filter(|id| seen.insert(*id));
                pending.extend(new.map(|id| self.library.item(id)).map(|item| (item.text, item.site)));
            }
        }
        Ok(seen)
    }

    fn named_in(&mut self, text: Span, site: Site) -> Result<Rc<[ItemId]>> {
        if let Some(known) = self.mentions.get(&text) {
            return Ok(known.clone());
        }
        let words: BTreeSet<_> =
            self.library.tokens(text).filter(|token| token.is_word()).map(|word| word.text).collect();
        let mut named = Vec::new();
        for word in words {
            let found = self.library.lookup(word, site, self.budget).ok().flatten();
            self.budget.enter(text)?;
            if let Some(item) = found.filter(|item| !self.library.is_builtin(*item)) {
                named.push(item);
                named.extend(self.library.fields(item));
            }
        }
        Ok(self.mentions.entry(text).or_insert(named.into()).clone())
    }
}

fn is_of_programs(token: &Token) -> bool {
    token.class == Class::Text || matches!(token.text, "#" | "expr" | "val")
}
