//! The little that is read of a proof script: the terms that it plainly gives for a record.

use super::load::{Cursor, Loader};
use super::{ItemId, ItemKind};
use crate::rocq::token::{Class, Token, span_of};
use crate::source::Span;

/// How a script that defines a record starts. Nothing is read after a tactic of another form, as that may make goals
/// which are no fields.
#[derive(Default)]
pub enum Script {
    #[default]
    Unknown,
    /// `refine t` or `exact t`.
    Term(Span),
    /// `constructor`, and then `exact t` for each of these, in whatever order.
    Fields(Vec<Span>),
}

/// A script that has not ended.
pub struct Open {
    item: ItemId,
    script: Script,
    is_read: bool,
}

impl From<ItemId> for Open {
    fn from(item: ItemId) -> Open {
        Open { item, script: Script::Unknown, is_read: true }
    }
}

impl Loader<'_> {
    /// Takes note of a sentence in the script of a record, if one is under way.
    pub(super) fn script(&mut self, cursor: &mut Cursor, tokens: &[Token]) {
        let Some(open) = &mut cursor.script else { return };
        let tactic = match tokens {
            [goal, colon, rest @ ..] if goal.class == Class::Number && colon.text == ":" => rest,
            [first, rest @ ..] if first.text == "unshelve" => rest,
            _ => tokens,
        };
        let (head, term) = tactic.split_first().map_or(("", None), |(head, rest)| (head.text, span_of(rest)));
        match (head, term, &mut open.script) {
            ("Proof", ..) => {}
            ("Qed" | "Defined", ..) => {
                let Some(Open { item, script, .. }) = cursor.script.take() else { return };
                self.library.items[item.0].kind = ItemKind::Definition { is_recursive: false };
                self.library.scripts.insert(item, script);
            }
            _ if head.starts_with(char::is_uppercase) => cursor.script = None,
            _ if !open.is_read => {}
            ("constructor" | "econstructor" | "split" | "esplit", None, Script::Unknown) => {
                open.script = Script::Fields(Vec::new());
            }
            ("refine" | "exact", Some(term), Script::Unknown) => {
                (open.script, open.is_read) = (Script::Term(term), false)
            }
            ("exact", Some(term), Script::Fields(terms)) => terms.push(term),
            _ => open.is_read = false,
        }
    }
}
