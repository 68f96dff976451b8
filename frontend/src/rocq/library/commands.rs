//! What each kind of sentence declares. Tactics, and commands that bear on no program, are passed over.

use std::sync::Arc;

use super::load::{Cursor, Loader};
use super::lookup::module_key;
use super::outline::{groups, notation_parts, span_after, split, split_brackets};
use super::{BUILTIN_FILE, Event, ItemKind, Lemma};
use crate::claim::Proof;
use crate::diagnostic::Diagnostic;
use crate::rocq::syntax::{Meaning, Notation};
use crate::rocq::token::{Class, Lexer, Token, span_of};

/// No more of a development's own notations for statements are looked for.
const RELATIONAL_NOTATIONS: usize = 64;

impl Loader<'_> {
    pub fn sentence(&mut self, cursor: &mut Cursor, mut lexer: Lexer) -> Result<(), Diagnostic> {
        let Some(command) = skip_attributes(cursor, &mut lexer) else { return Ok(()) };
        if !command.text.starts_with(char::is_uppercase) {
            return Ok(());
        }
        let tokens = &lexer.collect::<Vec<_>>()[..];
        if cursor.is_main {
            refuse_run_on(&command, tokens)?;
        }
        match command.text {
            "From" => {
                if let [prefix, require, rest @ ..] = tokens
                    && require.text == "Require"
                {
                    self.requires(cursor, &prefix.text.split('.').collect::<Vec<_>>(), rest);
                }
            }
            "Require" => self.requires(cursor, &[], tokens),
            "Import" | "Export" | "Include" => self.imports(cursor, command.text, tokens),
            "Section" => self.open_section(cursor)?,
            "Module" => self.module(cursor, tokens)?,
            "End" => self.close_block(cursor),
            "Definition" | "Let" | "Fixpoint" | "Example" => self.definition(cursor, &command, tokens),
            "Lemma" | "Theorem" | "Corollary" | "Proposition" | "Fact" | "Remark" | "Property"
            | "Conjecture" | "Goal" => self.lemma(cursor, &command, tokens),
            "Qed" | "Defined" | "Save" => self.end_proof(cursor, Proof::Qed),
            "Proof" if tokens.first().is_some_and(|next| !matches!(next.text, "using" | "with")) => {
                self.end_proof(cursor, Proof::Qed);
            }
            "Admitted" => self.end_proof(cursor, Proof::Admitted),
            "Abort" => self.end_proof(cursor, Proof::Aborted),
            "Context" | "Variable" | "Variables" | "Hypothesis" | "Hypotheses" => {
                let is_variable = cursor.is_in_section();
                self.variables(cursor, tokens, is_variable);
            }
            "Axiom" | "Axioms" | "Parameter" | "Parameters" => self.variables(cursor, tokens, false),
            "Inductive" | "Variant" | "CoInductive" => self.inductive(cursor, tokens),
            "Record" | "Class" | "Structure" => self.record(cursor, tokens),
            "Instance" => self.opaque(cursor, tokens.first(), "an instance of a type class"),
            "Notation" | "Abbreviation" | "Infix" => self.notation(cursor, tokens, command.text == "Infix"),
            _ => self.setting(cursor, command.text, tokens),
        }
        Ok(())
    }

    fn requires(&mut self, cursor: &mut Cursor, prefix: &[&str], tokens: &[Token]) {
        let (mode, names) = match tokens {
            [mode, names @ ..] if matches!(mode.text, "Import" | "Export") => (Some(mode.text), names),
            _ => (None, tokens),
        };
        cursor.is_local = mode != Some("Export");
        for (name, is_filtered) in module_names(names) {
            let event = self.require(prefix, name.text, name.span);
            if let Some(event) = event.filter(|_| mode.is_some()) {
                self.import(cursor, event, name, is_filtered);
            }
        }
    }

    fn imports(&mut self, cursor: &mut Cursor, command: &str, tokens: &[Token]) {
        cursor.is_local = command == "Import";
        for (name, is_filtered) in module_names(tokens) {
            let found = (!self.budget.is_spent())
                .then(|| self.library.modules_called(name.text, cursor.site, &self.budget).next());
            let event = match found {
                Some(module) => module.map(Event::Import),
                None => Some(self.too_many_imports(name.span)),
            };
            if let Some(event) = event {
                self.import(cursor, event, name, is_filtered);
            }
        }
    }

    fn import(&mut self, cursor: &Cursor, mut event: Event, name: &Token, is_filtered: bool) {
        if is_filtered && matches!(event, Event::Import(_)) {
            let message = format!("`{}` is imported in part, which flipcheck does not follow", name.text);
            event = self.add_missing(name.span, message);
        }
        self.add_event(cursor, event);
    }

    fn module(&mut self, cursor: &mut Cursor, tokens: &[Token]) -> Result<(), Diagnostic> {
        let (mode, tokens) = match tokens {
            [mode, rest @ ..] if matches!(mode.text, "Import" | "Export" | "Type") => (mode.text, rest),
            _ => ("", tokens),
        };
        let exports = matches!(mode, "Import" | "Export").then_some(mode == "Export");
        let Some(name) = tokens.first() else { return Ok(()) };
        let parts = split(tokens, ":=");
        let constraints = tokens.iter().filter(|token| token.text == "with").count();
        if parts.len() <= 1 + constraints {
            return self.open_module(cursor, name.text, exports);
        }
        let original = match parts[..] {
            [[_], [original]] => self.library.modules_called(original.text, cursor.site, &self.budget).next(),
            [_, [_, _, ..]] => Some(self.functor_result(cursor, name)),
            _ => None,
        };
        let Some(module) = original else { return Ok(()) };
        self.add_item(cursor, &module_key(name.text), cursor.sentence, ItemKind::Module(module), false);
        if let Some(exports) = exports {
            cursor.is_local = !exports;
            self.add_event(cursor, Event::Import(module));
        }
        Ok(())
    }

    fn definition(&mut self, cursor: &mut Cursor, command: &Token, tokens: &[Token]) {
        let is_let_fixpoint = tokens.first().is_some_and(|next| next.text == "Fixpoint");
        let [name, rest @ ..] = &tokens[usize::from(is_let_fixpoint)..] else { return };
        // The first `:=` may belong to a `let:` in a statement.
        let header = split(rest, ":=")[0];
        if header.len() == rest.len() || cursor.is_main && self.is_relational(header) {
            self.lemma(cursor, command, tokens);
            return self.opaque(cursor, Some(name), "defined by tactics");
        }
        if name.span.file != BUILTIN_FILE && self.is_relational(rest) {
            self.relational.insert(name.text.into());
        }
        let kind = ItemKind::Definition { is_recursive: is_let_fixpoint || command.text == "Fixpoint" };
        self.add_item(cursor, name.text, span_after(name, rest), kind, command.text == "Let");
    }

    fn lemma(&mut self, cursor: &mut Cursor, command: &Token, tokens: &[Token]) {
        let is_goal = command.text == "Goal";
        let statement = tokens.get(usize::from(!is_goal)..).unwrap_or_default();
        cursor.is_proving = cursor.is_main && self.is_relational(statement);
        let Some(text) = span_of(statement).filter(|_| cursor.is_proving) else { return };
        let name = match self.library.line(command.span) {
            Some((_, line)) if is_goal => format!("goal_{line}"),
            _ => tokens[0].text.to_owned(),
        };
        let (site, sentence) = (cursor.site, cursor.sentence);
        // A statement whose proof never ends is as good as admitted.
        self.library.lemmas.push(Lemma { name, site, sentence, text, is_goal, proof: Proof::Admitted });
        cursor.is_proving = command.text != "Conjecture";
    }

    fn end_proof(&mut self, cursor: &mut Cursor, proof: Proof) {
        if let Some(lemma) = self.library.lemmas.last_mut().filter(|_| cursor.is_proving) {
            lemma.proof = proof;
        }
        cursor.is_proving = false;
    }

    /// Whether a statement made of `tokens` compares two programs.
    fn is_relational(&self, tokens: &[Token]) -> bool {
        const RELATIONS: [&str; 6] =
            ["REL", "refines", "ctx_refines", "ctx_refines_alt", "ctx_equiv", "bin_log_related"];
        let is_named = |token: &Token| {
            token.class != Class::Text
                && (RELATIONS.contains(&token.text) || self.relational.contains(token.text))
        };
        let is_infix = |three: &[Token]| {
            matches!(
                [three[0].text, three[1].text, three[2].text],
                ["≤", "ctx" | "log", "≤"] | ["=", "ctx", "="]
            )
        };
        let text = span_of(tokens).map_or("", |span| self.library.text(span));
        tokens.iter().any(is_named)
            || self.relational_tokens.iter().any(|token| text.contains(&**token))
            || tokens.windows(3).any(is_infix)
            || tokens.iter().filter(|token| token.text == "lim_exec").count() >= 2
    }

    fn variables(&mut self, cursor: &mut Cursor, tokens: &[Token], is_variable: bool) {
        for group in groups(tokens) {
            // Each is in scope in the types of the next.
            cursor.site.time = self.tick();
            let anonymous = group.names.is_empty().then_some("_");
            for name in group.names.into_iter().chain(anonymous) {
                let kind = if is_variable {
                    ItemKind::Variable { is_implicit: group.is_implicit }
                } else if group.ty.file == BUILTIN_FILE {
                    ItemKind::Primitive
                } else {
                    ItemKind::Opaque("an axiom, and not a Section variable".into())
                };
                self.add_item(cursor, name, group.ty, kind, is_variable);
            }
        }
    }

    fn inductive(&mut self, cursor: &mut Cursor, tokens: &[Token]) {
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

    fn record(&mut self, cursor: &Cursor, tokens: &[Token]) {
        let header = split(tokens, ":=")[0];
        let Some(name) = header.first() else { return };
        self.opaque(cursor, Some(name), "a record or a type class");
        let body = tokens.get(header.len() + 1..).unwrap_or_default();
        let what = format!("a field of the record or class `{}`", name.text);
        let constructor = body.first().filter(|first| first.is_word());
        self.opaque(cursor, constructor, &what);
        for field in split(split_brackets(&body[usize::from(constructor.is_some())..]).0, ";") {
            let attribute = field.split_first().filter(|(mark, _)| mark.text == "#");
            let field = attribute.map_or(field, |(_, rest)| split_brackets(rest).1);
            self.opaque(cursor, field.first(), &what);
        }
    }

    fn opaque(&mut self, cursor: &Cursor, name: Option<&Token>, what: &str) {
        if let Some(name) = name.filter(|name| name.is_word()) {
            self.add_item(cursor, name.text, name.span, ItemKind::Opaque(what.into()), false);
        }
    }

    fn notation(&mut self, cursor: &Cursor, tokens: &[Token], is_infix: bool) {
        let Some(assign) = tokens.iter().position(|token| token.text == ":=") else { return };
        let (body, modifiers, scope) = notation_parts(&tokens[assign + 1..]);
        let ([head, parameters @ ..], Some(text)) = (&tokens[..assign], span_of(body)) else { return };
        let is_relational = text.file != BUILTIN_FILE && self.is_relational(body);
        if head.class != Class::Text {
            let parameters = parameters.iter().map(|parameter| parameter.text.into()).collect();
            self.add_item(cursor, head.text, text, ItemKind::Abbreviation { parameters }, true);
            return self.relational.extend(is_relational.then(|| head.text.into()));
        }
        let pattern = head.unquoted();
        let pattern = if is_infix { format!("x '{}' y", pattern.trim().trim_matches('\'')) } else { pattern };
        let meaning = Meaning { site: cursor.site, text, scope: scope.map(Into::into), is_infix };
        let Some(notation) = Notation::new(&pattern, &split(modifiers, ","), Some(meaning)) else { return };
        if is_relational && self.relational_tokens.len() < RELATIONAL_NOTATIONS {
            self.relational_tokens.extend(notation.tokens().max_by_key(|token| token.len()).map(Into::into));
        }
        self.add_event(cursor, Event::Notation(Arc::new(notation)));
    }

    fn setting(&mut self, cursor: &mut Cursor, command: &str, tokens: &[Token]) {
        let [kind, rest @ ..] = tokens else { return };
        let event = match (command, kind.text, rest) {
            ("Open", "Scope", [scope]) => Event::OpenScope(scope.text.into()),
            ("Close", "Scope", [scope]) => Event::CloseScope(scope.text.into()),
            ("Delimit", "Scope", [scope, _, key]) => {
                Event::Delimit { key: key.text.into(), scope: scope.text.into() }
            }
            ("Reserved", "Notation" | "Infix", [pattern, modifiers @ ..]) => {
                let pattern = pattern.unquoted();
                let pattern =
                    if kind.text == "Infix" { format!("x '{}' y", pattern.trim()) } else { pattern };
                let Some(notation) = Notation::new(&pattern, &split(split_brackets(modifiers).0, ","), None)
                else {
                    return;
                };
                Event::Notation(Arc::new(notation))
            }
            ("Implicit", "Type" | "Types", _) => {
                cursor.is_local = true;
                for group in groups(rest) {
                    for name in group.names {
                        let event =
                            Event::ImplicitType { name: name.into(), site: cursor.site, text: group.ty };
                        self.add_event(cursor, event);
                    }
                }
                return;
            }
            _ => return,
        };
        self.add_event(cursor, event);
    }
}

/// A forgotten full stop would hide the statement after it.
fn refuse_run_on(command: &Token, tokens: &[Token]) -> Result<(), Diagnostic> {
    const STARTS: [&str; 5] = ["Definition", "Lemma", "Theorem", "Corollary", "Goal"];
    const OTHERS: [&str; 9] =
        ["From", "Section", "Context", "End", "Let", "Fixpoint", "Notation", "Qed", "Admitted"];
    let is_plain = STARTS.contains(&command.text) || OTHERS.contains(&command.text);
    match tokens.iter().find(|token| is_plain && STARTS.contains(&token.text)) {
        Some(next) => {
            Err(Diagnostic::new(format!("expected a full stop before `{}`", next.text)).label(next.span, ""))
        }
        None => Ok(()),
    }
}

/// Passes `#[…]`, `Local` and the like, and gives the command's first word.
fn skip_attributes<'a>(cursor: &mut Cursor, lexer: &mut Lexer<'a>) -> Option<Token<'a>> {
    cursor.is_local = false;
    loop {
        let token = lexer.next()?;
        match token.text {
            "#" => {
                let words = lexer.by_ref().take_while(|token| token.text != "]");
                cursor.is_local |= words.filter(|word| word.text == "local").count() > 0;
            }
            "Local" => cursor.is_local = true,
            "Global" | "Program" | "Polymorphic" | "Monomorphic" | "Time" => {}
            _ => return Some(token),
        }
    }
}

/// The modules that an import lists, and whether parentheses restrict what it takes from each.
fn module_names<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Vec<(&'t Token<'a>, bool)> {
    let mut names: Vec<(&Token, bool)> = Vec::new();
    let mut restricts_all = false;
    while let [first, rest @ ..] = tokens {
        tokens = rest;
        if first.is_word() {
            names.push((first, restricts_all));
        } else if first.text == "(" {
            tokens = &rest[rest.iter().position(|token| token.text == ")").unwrap_or(rest.len())..];
            *names.last_mut().map_or(&mut restricts_all, |(_, is_filtered)| is_filtered) = true;
        }
    }
    names
}
