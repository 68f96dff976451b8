//! What each kind of sentence declares. Tactics, and commands that bear on no program, are passed over.

use std::sync::Arc;

use super::load::{Cursor, Loader};
use super::lookup::module_key;
use super::outline::{groups, notation_parts, split, split_brackets};
use super::{BUILTIN_FILE, Event, ItemKind};
use crate::claim::Proof;
use crate::diagnostic::Diagnostic;
use crate::rocq::syntax::{Meaning, Notation};
use crate::rocq::token::{Class, Lexer, Token, span_of};

/// No more of a development's own notations for statements are looked for.
const JUDGEMENT_NOTATIONS: usize = 64;

impl Loader<'_> {
    pub fn sentence(&mut self, cursor: &mut Cursor, mut lexer: Lexer) -> Result<(), Diagnostic> {
        let Some(command) = skip_attributes(cursor, &mut lexer) else { return Ok(()) };
        if cursor.script.is_some() {
            self.script(cursor, &[command].into_iter().chain(lexer.clone()).collect::<Vec<_>>());
        }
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
            "Definition" | "Let" | "Fixpoint" | "Example" | "Instance" => {
                self.definition(cursor, &command, tokens);
            }
            "Coercion" | "Canonical" if tokens.iter().any(|token| token.text == ":=") => {
                let tokens = &tokens[usize::from(tokens[0].text == "Structure")..];
                self.definition(cursor, &command, tokens);
            }
            "CoFixpoint" | "Function" | "Equations" => {
                self.opaque(cursor, tokens.first(), &format!("defined by `{}`", command.text));
            }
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
            "Record" | "Class" | "Structure" => self.record(cursor, tokens, command.text == "Class"),
            "Existing" => self.existing_instances(cursor, tokens),
            "Declare" if tokens.first().is_some_and(|next| next.text == "Instance") => {
                self.variables(cursor, &tokens[1..], false);
                self.existing_instances(cursor, &tokens[..tokens.len().min(2)]);
            }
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
            self.open_module(cursor, name.text, exports)?;
            self.functor_parameters(cursor, &tokens[1..]);
            return Ok(());
        }
        let original = match parts[..] {
            [[_], [original]] => self.library.modules_called(original.text, cursor.site, &self.budget).next(),
            [_, [_, _, ..]] => Some(self.unknown_module(cursor, name, "made")),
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

    fn functor_parameters(&mut self, cursor: &mut Cursor, mut tokens: &[Token]) {
        while tokens.first().is_some_and(|open| open.text == "(") {
            let (inside, rest) = split_brackets(tokens);
            let is_imported = inside.first().is_some_and(|mode| matches!(mode.text, "Import" | "Export"));
            for name in split(inside, ":")[0].iter().skip(usize::from(is_imported)) {
                let module = self.unknown_module(cursor, name, "taken");
                self.add_item(cursor, &module_key(name.text), name.span, ItemKind::Module(module), false);
                if is_imported {
                    self.add_event(cursor, Event::Import(module));
                }
            }
            tokens = rest;
        }
    }

    fn notation(&mut self, cursor: &Cursor, tokens: &[Token], is_infix: bool) {
        let Some(assign) = tokens.iter().position(|token| token.text == ":=") else { return };
        let (body, modifiers, scope) = notation_parts(&tokens[assign + 1..]);
        let ([head, parameters @ ..], Some(text)) = (&tokens[..assign], span_of(body)) else { return };
        let is_judgement = text.file != BUILTIN_FILE && self.is_judgement(body);
        if head.class != Class::Text {
            let parameters = parameters.iter().map(|parameter| parameter.text.into()).collect();
            self.add_item(cursor, head.text, text, ItemKind::Abbreviation { parameters }, true);
            return self.judgements.extend(is_judgement.then(|| head.text.into()));
        }
        let pattern = head.unquoted();
        let pattern = if is_infix { format!("x '{}' y", pattern.trim().trim_matches('\'')) } else { pattern };
        let meaning = Meaning { site: cursor.site, text, scope: scope.map(Into::into), is_infix };
        let Some(notation) = Notation::new(&pattern, &split(modifiers, ","), Some(meaning)) else { return };
        if is_judgement && self.judgement_tokens.len() < JUDGEMENT_NOTATIONS {
            self.judgement_tokens.extend(notation.tokens().max_by_key(|token| token.len()).map(Into::into));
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
    (cursor.is_local, cursor.is_global) = (false, false);
    loop {
        let token = lexer.next()?;
        match token.text {
            "#" => {
                for word in lexer.by_ref().take_while(|token| token.text != "]") {
                    cursor.is_local |= word.text == "local";
                    cursor.is_global |= matches!(word.text, "global" | "export");
                }
            }
            "Local" => cursor.is_local = true,
            "Global" => cursor.is_global = true,
            "Program" | "Polymorphic" | "Monomorphic" | "Time" => {}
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
