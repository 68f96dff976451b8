//! Names, and functions applied to arguments.

use std::collections::VecDeque;

use super::items::{Parameter, Signature};
use super::types::{Shape, Ty, Types};
use super::{Context, Elaborator, Local, Want};
use crate::rocq::Name;
use crate::rocq::gallina::{Gallina, Node};
use crate::rocq::library::{ItemId, ItemKind};
use crate::rocq::link::Link;
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Argument, Form, Term};
use crate::source::Span;

/// Names of Clutch's that no statement can be checked with, and why.
const UNSUPPORTED: [(&[&str], &str); 3] = [
    (
        &["lrel_true"],
        "makes a semantic type that has no syntactic counterpart; state the claim at a type such as `lrel_int`",
    ),
    (
        &["Laplace", "AllocTapeLaplace"],
        "samples from the Laplace distribution, and flipcheck has only `rand`",
    ),
    (&["LitLoc", "LitLbl"], "names a location or a tape from outside the program; allocate it inside"),
];

/// A function that is waiting for its arguments.
pub(super) struct Head {
    pub term: Gallina,
    pub signature: Signature,
    /// Whether its arguments are read in the scopes of their types, as those of a global name are.
    pub gives_scopes: bool,
}

impl<'a> Elaborator<'a> {
    pub(super) fn application(
        &mut self,
        head: &Term,
        arguments: &[Argument],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let place = context.place_of(head.span);
        let (Form::Name(name) | Form::Explicit(name)) = &*head.form else {
            let head = self.inferred(head, context, matches!(*head.form, Form::Apply(..)))?;
            return self.apply(head, arguments, context, want, span);
        };
        let mut function = match context.local(name, self.budget) {
            Some(Local::Hole(term, written_in)) => {
                let written_in = written_in.under(&context.scopes);
                if arguments.is_empty() {
                    return self.check(term, &written_in, want);
                }
                self.inferred(term, &written_in, true)?
            }
            _ if arguments.is_empty() && self.binds_in_pattern(name, context) => {
                let variable = self.new_variable(name, want.ty, place);
                self.pattern.get_or_insert_default().push((name.clone(), variable));
                return Ok(Gallina::new(Node::Variable(variable), place));
            }
            Some(Local::Variable(variable)) => {
                self.variables[variable.0].is_used = true;
                let signature = Signature::plain(self.variable(*variable).ty);
                Head { term: Gallina::new(Node::Variable(*variable), place), signature, gives_scopes: false }
            }
            None => {
                let item = self.resolve(name, context, place)?;
                if let ItemKind::Abbreviation { parameters } = &self.library.item(item).kind {
                    return self.abbreviation(item, parameters, arguments, context, want, span);
                }
                let (term, signature) = self.reference(item, context.site, place)?;
                if let [first, rest @ ..] = arguments
                    && matches!(&*first.term.form, Form::Name(name) if &**name == "Σ")
                    && self.library.is_builtin(item)
                {
                    return self.apply(
                        Head { term, signature, gives_scopes: true },
                        rest,
                        context,
                        want,
                        span,
                    );
                }
                Head { term, signature, gives_scopes: true }
            }
        };
        if matches!(*head.form, Form::Explicit(_)) {
            function.signature = Signature::plain(function.signature.ty);
        }
        self.apply(function, arguments, context, want, span)
    }

    pub(super) fn resolve(&self, name: &str, context: &Context<'a>, span: Span) -> Result<ItemId> {
        let unsupported = UNSUPPORTED.iter().find(|(names, _)| names.contains(&name));
        let found = self.library.lookup(name, context.site, self.budget);
        self.budget.enter(span)?;
        let message = match (found, unsupported) {
            (Ok(Some(item)), _) => return Ok(item),
            (Err(missing), _) => format!("a missing import may redefine `{name}`: {}", missing.message),
            (_, Some((_, reason))) => format!("`{name}` {reason}"),
            _ => match self.library.missing.first() {
                Some(missing) => format!("`{name}` is not defined, and {}", missing.message),
                None => format!("`{name}` is neither defined in this development nor built into flipcheck"),
            },
        };
        Err(Problem::new(span, message))
    }

    fn binds_in_pattern(&self, name: &str, context: &Context<'a>) -> bool {
        let is_constructor = |item: ItemId| match self.library.item(item).kind {
            ItemKind::Constructor { .. } => true,
            ItemKind::Abbreviation { .. } => {
                !self.library.is_builtin(item) || matches!(name, "O" | "Z0" | "N0")
            }
            _ => false,
        };
        self.pattern.is_some()
            && !self
                .library
                .lookup(name, context.site, self.budget)
                .is_ok_and(|item| item.is_some_and(is_constructor))
    }

    fn abbreviation(
        &mut self,
        item: ItemId,
        parameters: &[Name],
        arguments: &[Argument],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let item = self.library.item(item);
        let Some((own, extra)) = arguments.split_at_checked(parameters.len()) else {
            return Err(Problem::new(span, format!("`{}` needs {} arguments", item.name, parameters.len())));
        };
        let body = self.parse_term(item.text, item.site)?;
        let holes = parameters.iter().cloned().zip(own.iter().map(|argument| argument.term.clone()));
        let inside = self.body_context(item.site, holes, &Link::new(context.clone()), span);
        if extra.is_empty() {
            return self.check(&body, &inside, Want { scope: None, ..want });
        }
        let head = self.inferred(&body, &inside, true)?;
        self.apply(head, extra, context, want, span)
    }

    fn inferred(&mut self, term: &Term, context: &Context<'a>, gives_scopes: bool) -> Result<Head> {
        let ty = self.types.unknown();
        let term = self.check(term, context, Want { ty, scope: None })?;
        Ok(Head { term, signature: Signature::plain(ty), gives_scopes })
    }

    pub(super) fn apply(
        &mut self,
        head: Head,
        arguments: &[Argument],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let Head { mut term, signature: Signature { parameters, mut ty }, gives_scopes } = head;
        self.budget.spend(parameters.len() * arguments.len());
        self.budget.enter(span)?;
        for argument in self.arrange(&parameters, arguments, span)? {
            if self.types.name(ty) == Some("lrel") {
                // These stand for ghost state, which is no parameter here.
                if matches!(argument, Ok(term) if matches!(*term.form, Form::Blank)) {
                    continue;
                }
                (term, ty) = self.as_relation(term, context, span)?;
            }
            let (parameter, result, is_program) = self.as_function(ty, &term)?;
            let is_left_out = !matches!(argument, Ok(term) if !matches!(*term.form, Form::Blank));
            let argument = match argument {
                _ if is_left_out && let Some(class) = self.class_of(parameter) => {
                    Gallina::deferred(self.instance(class, context, span), span)
                }
                Ok(argument) => {
                    let scope = self.types.scope(parameter).filter(|_| gives_scopes && !is_program);
                    self.check(argument, context, Want { ty: parameter, scope })?
                }
                Err(name) => {
                    Gallina::new(Node::Omitted(format!("the implicit argument `{name}`").into()), span)
                }
            };
            (term, ty) = (term.applied(argument, span), result);
        }
        self.fit(term, ty, want)
    }

    /// A semantic type as a function of two values.
    fn as_relation(&mut self, lrel: Gallina, context: &Context<'a>, span: Span) -> Result<(Gallina, Ty)> {
        let (related, signature) =
            self.reference(self.resolve("iris.related", context, span)?, context.site, span)?;
        let (_, ty, _) = self.as_function(signature.ty, &related)?;
        Ok((related.applied(lrel, span), ty))
    }

    /// The arguments in the order of the parameters. An implicit one that is not given is its name.
    fn arrange<'t>(
        &self,
        parameters: &[Parameter],
        arguments: &'t [Argument],
        span: Span,
    ) -> Result<Vec<std::result::Result<&'t Term, Name>>> {
        let (mut named, positional): (Vec<_>, Vec<_>) =
            arguments.iter().partition(|argument| argument.name.is_some());
        let mut positional: VecDeque<_> = positional.into_iter().map(|argument| Ok(&argument.term)).collect();
        let mut arranged = Vec::new();
        for parameter in parameters {
            let given = named.iter().position(|argument| argument.name.as_ref() == Some(&parameter.name));
            match given.map(|index| named.remove(index)) {
                Some(argument) => arranged.push(Ok(&argument.term)),
                None if parameter.is_implicit => arranged.push(Err(parameter.name.clone())),
                None if positional.is_empty() => break,
                None => arranged.extend(positional.pop_front()),
            }
        }
        // Iris's `Σ` is no parameter here, as nothing that runs depends on it.
        match named.iter().filter_map(|argument| argument.name.as_deref()).find(|name| *name != "Σ") {
            Some(name) => Err(Problem::new(span, format!("{} has no argument `{name}`", self.quote(span)))),
            None => Ok(arranged.into_iter().chain(positional).collect()),
        }
    }

    /// The types of the parameter and the result, and whether applying it makes a program's `App`.
    fn as_function(&mut self, ty: Ty, function: &Gallina) -> Result<(Ty, Ty, bool)> {
        match self.types.shape(ty) {
            Shape::Fun(parameter, result) => Ok((*parameter, *result, false)),
            Shape::Named(name) if matches!(&**name, "expr" | "val" | "string") => {
                let expr = self.types.named("expr");
                Ok((expr, expr, true))
            }
            Shape::Named(name) if &**name == "distr" => {
                Ok((self.types.named("val"), self.types.named("R"), false))
            }
            Shape::Named(_) => {
                let message = format!("{} has too many arguments", self.quote(function.span));
                Err(Problem::new(function.span, message))
            }
            _ => Ok((Types::ANY, Types::ANY, false)),
        }
    }
}
