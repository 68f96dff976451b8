//! The sentences that declare names: definitions, statements, assumptions, inductive types and records.

use super::load::{Cursor, Loader};
use super::outline::{groups, span_after, split, split_brackets, split_fields};
use super::{Axiom, BUILTIN_FILE, Extent, Inhabitant, ItemId, ItemKind, Lemma};
use crate::claim::Proof;
use crate::rocq::token::{Class, Token, span_of};

/// The words that only a judgement about programs has.
const JUDGEMENTS: [&str; 13] = [
    "REL",
    "refines",
    "ctx_refines",
    "ctx_refines_alt",
    "ctx_equiv",
    "bin_log_related",
    "lim_exec",
    "advantage",
    "pr_dist",
    "WP",
    "RET",
    "⊨",
    "↯",
];

impl Loader<'_> {
    pub(super) fn definition(&mut self, cursor: &mut Cursor, command: &Token, tokens: &[Token]) {
        let is_instance = command.text == "Instance";
        let is_let_fixpoint = tokens.first().is_some_and(|next| next.text == "Fixpoint");
        let (name, rest) = match &tokens[usize::from(is_let_fixpoint)..] {
            [name, rest @ ..] if name.is_word() => (name, rest),
            rest if is_instance => (command, rest),
            _ => return,
        };
        // The first `:=` may belong to a `let:` in a statement.
        let header = split(rest, ":=")[0];
        let is_statement = !is_instance && cursor.is_main && self.is_judgement(header);
        let kind = if is_statement || header.len() == rest.len() {
            cursor.is_proving = false;
            if is_statement {
                self.lemma(cursor, command, tokens);
            }
            ItemKind::Opaque("defined by tactics".into())
        } else {
            if name.span.file != BUILTIN_FILE && !is_instance && self.is_judgement(rest) {
                self.judgements.insert(name.text.into());
            }
            ItemKind::Definition { is_recursive: is_let_fixpoint || command.text == "Fixpoint" }
        };
        let item = self.add_item(cursor, name.text, span_after(name, rest), kind, command.text == "Let");
        let ty = split(header, ":").get(1).map(|_| &header[split(header, ":")[0].len() + 1..]);
        if let Some(record) = ty.and_then(|ty| self.record_named(cursor, ty)) {
            let instance = is_instance.then(|| instance_extent(cursor));
            cursor.script = (header.len() == rest.len()).then(|| item.into());
            self.library.inhabitants.push(Inhabitant { item, record, instance });
        }
    }

    /// The record type that `ty` is, under its quantifiers.
    fn record_named(&self, cursor: &Cursor, ty: &[Token]) -> Option<ItemId> {
        let head = split(ty, ",").last()?.iter().find(|token| token.text != "@")?;
        if head.span.file == BUILTIN_FILE || self.budget.is_spent() {
            return None;
        }
        let item = self.library.lookup(head.text, cursor.site, &Default::default()).ok()??;
        matches!(self.library.item(item).kind, ItemKind::Record { .. }).then_some(item)
    }

    /// `Existing Instance`, with the words after the first.
    pub(super) fn existing_instances(&mut self, cursor: &mut Cursor, tokens: &[Token]) {
        cursor.site.time = self.tick();
        for name in tokens.iter().skip(1) {
            let Ok(Some(item)) = self.library.lookup(name.text, cursor.site, &self.budget) else { continue };
            let known = self.library.inhabitants.iter().rfind(|known| known.item == item);
            let record = known.map(|known| known.record).or_else(|| {
                let is_axiom = matches!(self.library.item(item).kind, ItemKind::Opaque(_));
                let ty: Vec<_> = self.library.tokens(self.library.item(item).text).collect();
                self.record_named(cursor, &ty).filter(|_| is_axiom)
            });
            let instance = Some(instance_extent(cursor));
            self.library.inhabitants.extend(record.map(|record| Inhabitant { item, record, instance }));
        }
    }

    pub(super) fn lemma(&mut self, cursor: &mut Cursor, command: &Token, tokens: &[Token]) {
        let is_goal = command.text == "Goal";
        let statement = tokens.get(usize::from(!is_goal)..).unwrap_or_default();
        cursor.is_proving = false;
        let Some(first) = tokens.first().filter(|_| cursor.is_main) else { return };
        let name = match self.library.texts.line(command.span) {
            Some((_, line)) if is_goal => format!("goal_{line}"),
            _ => first.text.to_owned(),
        };
        let (site, sentence, text) = (cursor.site, cursor.sentence, span_after(first, statement));
        // A statement whose proof never ends is as good as admitted.
        let (proof, is_judgement) = (Proof::Admitted, self.is_judgement(statement));
        self.library.lemmas.push(Lemma { name, site, sentence, text, is_goal, proof, is_judgement });
        cursor.is_proving = true;
        if command.text == "Conjecture" {
            self.end_proof(cursor, Proof::Admitted);
        }
    }

    pub(super) fn end_proof(&mut self, cursor: &mut Cursor, proof: Proof) {
        let is_proving = std::mem::take(&mut cursor.is_proving);
        let Some(lemma) = self.library.lemmas.last_mut().filter(|_| is_proving) else { return };
        lemma.proof = proof;
        if proof == Proof::Admitted && !lemma.is_judgement && !lemma.is_goal && cursor.is_in_section() {
            let (name, text) = (lemma.name.clone(), lemma.text);
            let item = self.add_item(cursor, &name, text, ItemKind::Opaque("a lemma".into()), false);
            self.library.axioms.push(Axiom { item, is_admitted: true, is_judgement: false });
        }
    }

    /// Whether a statement made of `tokens` has a judgement about programs.
    pub(super) fn is_judgement(&self, tokens: &[Token]) -> bool {
        let is_named = |token: &Token| {
            token.class != Class::Text
                && (JUDGEMENTS.contains(&token.text) || self.judgements.contains(token.text))
        };
        let text = span_of(tokens).map_or("", |span| self.library.text(span));
        tokens.iter().any(is_named) || self.judgement_tokens.iter().any(|token| text.contains(&**token))
    }

    pub(super) fn variables(&mut self, cursor: &mut Cursor, tokens: &[Token], is_variable: bool) {
        for group in groups(tokens) {
            let is_builtin = group.ty.file == BUILTIN_FILE;
            let ty = tokens.partition_point(|token| token.span.start < group.ty.start)
                ..tokens.partition_point(|token| token.span.start < group.ty.end);
            let ty = &tokens[ty];
            if let [class, element, _] = ty
                && class.text == "Inject"
                && matches!(self.library.lookup(element.text, cursor.site, &self.budget), Ok(None))
            {
                self.add_item(cursor, element.text, element.span, ItemKind::TypeVariable, true);
            }
            // Each is in scope in the types of the next.
            cursor.site.time = self.tick();
            let is_judgement = !is_variable && self.is_judgement(ty);
            let anonymous = group.names.is_empty().then_some("_");
            for name in group.names.into_iter().chain(anonymous) {
                let kind = if is_variable {
                    ItemKind::Variable {
                        is_implicit: group.is_implicit,
                        is_generalised: group.is_generalised,
                    }
                } else if is_builtin {
                    ItemKind::Primitive
                } else {
                    ItemKind::Opaque("an axiom, and not a Section variable".into())
                };
                let item = self.add_item(cursor, name, group.ty, kind, is_variable);
                if !is_variable && !is_builtin {
                    self.library.axioms.push(Axiom { item, is_admitted: false, is_judgement });
                }
            }
            cursor.site.time = self.tick();
        }
    }

    pub(super) fn inductive(&mut self, cursor: &mut Cursor, tokens: &[Token]) {
        let families = split(tokens, "with");
        for family in &families {
            let header = split(family, ":=")[0];
            let [name, sort @ ..] = header else { continue };
            let constructors = split(family.get(header.len() + 1..).unwrap_or_default(), "|");
            let is_plain = sort.iter().all(|token| matches!(token.text, ":" | "Type" | "Set"));
            if !is_plain || families.len() > 1 {
                let what = format!("part of the inductive family `{}`", name.text);
                let names = constructors.iter().map(|constructor| constructor.first());
                names.chain([Some(name)]).for_each(|name| self.opaque(cursor, name, &what));
                continue;
            }
            let of = self.add_item(cursor, name.text, name.span, ItemKind::Inductive, false);
            // The type is in scope in its own constructors.
            cursor.site.time = self.tick();
            for (name, rest) in constructors.iter().filter_map(|constructor| constructor.split_first()) {
                self.add_item(cursor, name.text, span_after(name, rest), ItemKind::Constructor { of }, false);
            }
        }
    }

    pub(super) fn record(&mut self, cursor: &Cursor, tokens: &[Token], is_class: bool) {
        let header = split(tokens, ":=")[0];
        let [name, parameters @ ..] = header else { return };
        let body = tokens.get(header.len() + 1..).unwrap_or_default();
        let builder = body.first().filter(|first| first.is_word());
        let braces = &body[usize::from(builder.is_some())..];
        let (inside, rest) = split_brackets(braces);
        if braces.first().is_none_or(|open| open.text != "{") || !rest.is_empty() {
            self.opaque(cursor, Some(name), "a class with no braces");
            return self.opaque(
                cursor,
                builder,
                &format!("the field of `{}`, a class with no braces", name.text),
            );
        }
        let fields = split_fields(inside).into_iter().filter_map(|field| {
            let attribute = field.split_first().filter(|(mark, _)| mark.text == "#");
            attribute.map_or(field, |(_, rest)| split_brackets(rest).1).split_first()
        });
        let fields: Vec<_> = fields.collect();
        let kind = ItemKind::Record { is_class, fields: fields.len() };
        let of = self.add_item(cursor, name.text, span_after(name, parameters), kind, false);
        for (name, rest) in &fields {
            self.add_item(cursor, name.text, span_after(name, rest), ItemKind::Field { of }, false);
        }
        let builder = builder.map_or(format!("Build_{}", name.text), |builder| builder.text.into());
        self.add_item(cursor, &builder, name.span, ItemKind::Builder { of }, false);
        for (item, (_, rest)) in self.library.fields(of).zip(&fields) {
            // A field that is declared with `::` or `:>` is an instance itself.
            if let [_, mark, ty @ ..] = rest
                && matches!(mark.text, ":" | ">")
                && let Some(record) = self.record_named(cursor, ty)
            {
                let instance = Some(Extent { from: cursor.site.time, section: None, is_exported: true });
                self.library.inhabitants.push(Inhabitant { item, record, instance });
            }
        }
    }

    pub(super) fn opaque(&mut self, cursor: &Cursor, name: Option<&Token>, what: &str) {
        if let Some(name) = name.filter(|name| name.is_word()) {
            self.add_item(cursor, name.text, name.span, ItemKind::Opaque(what.into()), false);
        }
    }
}

/// An instance ends with its Section unless it is marked to outlive it.
fn instance_extent(cursor: &Cursor) -> Extent {
    let section = cursor.site.section.filter(|_| !cursor.is_global);
    Extent { from: cursor.site.time, section, is_exported: !cursor.is_local }
}
