//! Which types are known to have values, and what a variable of such a type implies.

use std::sync::Arc;

use super::types::{Shape, Ty, Types};
use super::{Context, Elaborator, Local, Want};
use crate::rocq::gallina::{Reals, Sort};
use crate::rocq::library::{ItemId, ItemKind, Site};
use crate::rocq::problem::Result;
use crate::rocq::syntax::{Argument, Binder, Form, Term};
use crate::source::Span;

/// Clutch's and Iris's classes of ghost state. Each has an instance for some `Σ`, whatever its other arguments are.
const GHOST_STATE: &str = "clutchGS clutchRGS clutchGpreS clutchRGpreS approxisGS approxisRGS approxisGpreS \
    approxisRGpreS erisGS erisGpreS tachisGS tachisGpreS caliperG caliperGpreS specG_prob_lang specGS specGpreS ecGS \
    ecGpreS invGS invGS_gen invGpreS inG subG na_invG cinvG ghost_mapG ghost_varG mono_natG savedPropG savedPredG \
    tokenG gen_heapGS gen_heapGpreS";

/// Classes that `nat` has, and so may be assumed of a type variable, which `nat` stands for.
const CLASSES_OF_NAT: [&str; 4] = ["Inject", "EqDecision", "Countable", "Inhabited"];

impl<'a> Elaborator<'a> {
    /// The sort of the type `term`. Anything that has none may be a proposition.
    pub(super) fn sort(
        &mut self,
        term: &Term,
        context: &Context<'a>,
        is_generalised: bool,
    ) -> Result<Option<Sort>> {
        let _level = self.budget.enter(context.place_of(term.span))?;
        crate::deep(|| match &*term.form {
            Form::Name(_) | Form::Explicit(_) | Form::Apply(..)
                if self.is_harmless(term.span, context.site) =>
            {
                Ok(Some(Sort::Opaque))
            }
            Form::Blank => Ok(Some(Sort::Opaque)),
            Form::Name(_) | Form::Explicit(_) => self.named_sort(term, term, &[], context, is_generalised),
            Form::Apply(head, arguments) => self.named_sort(term, head, arguments, context, is_generalised),
            Form::Scoped(inner, _) => self.sort(inner, context, is_generalised),
            Form::Forall(binders, body) if self.are_harmless(binders, context) => {
                self.sort(body, context, is_generalised)
            }
            // A constant function will do.
            Form::Forall(binders, body) if binders.iter().all(|binder| binder.ty.is_none()) => {
                let (mut inside, binders) = (context.clone(), Vec::from_iter(binders));
                let variables = self.bind_all(&binders, &mut inside)?;
                let sort = self.sort(body, &inside, is_generalised)?;
                let is_constant = variables.iter().all(|variable| !self.variable(*variable).is_used);
                Ok(sort.filter(|sort| is_constant && matches!(sort, Sort::Record(_))))
            }
            Form::Notation(key, terms) => match (&**key, &terms[..]) {
                ("_ * _", [left, right]) => self.pair_sort([left, right], context),
                // A constant function will do.
                ("_ → _" | "_ -> _", [parameter, result])
                    if self.data_type(parameter, context)?.is_some() =>
                {
                    Ok(self.sort(result, context, false)?.filter(is_never_empty).map(|_| Sort::Opaque))
                }
                (_, []) if let Some((term, context)) = self.expanded(key, context) => {
                    self.sort(&term, &context, false)
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        })
    }

    fn named_sort(
        &mut self,
        whole: &Term,
        head: &Term,
        arguments: &[Argument],
        context: &Context<'a>,
        is_generalised: bool,
    ) -> Result<Option<Sort>> {
        let (Form::Name(name) | Form::Explicit(name)) = &*head.form else { return Ok(None) };
        let is_type = |this: &Self, ty: Ty| (this.types.name(ty) == Some("Type")).then_some(Sort::Unsure);
        let id = match context.local(name, self.budget) {
            Some(Local::Hole(term, written_in)) if arguments.is_empty() => {
                return self.sort(term, written_in, false);
            }
            Some(Local::Hole(..)) => return Ok(None),
            Some(Local::Variable(variable)) => return Ok(is_type(self, self.variable(*variable).ty)),
            None => match self.library.lookup(name, context.site, self.budget) {
                Ok(Some(id)) => id,
                _ => return Ok(None),
            },
        };
        let item = self.library.item(id);
        Ok(match item.kind {
            _ if self.library.is_builtin(id) => return self.builtin_sort(id, arguments, context),
            ItemKind::TypeVariable => Some(Sort::Unsure),
            ItemKind::Variable { .. } => self.declared_type(id).map(|ty| is_type(self, ty))?,
            ItemKind::Inductive => self.inductive_sort(id)?,
            ItemKind::Record { .. } => {
                Some(Sort::Record(Arc::new(self.records(id, whole, context, is_generalised)?)))
            }
            ItemKind::Field { of } if &*item.name == "vgG" && self.is_group_class(of) => {
                Some(Sort::Element(self.check(whole, context, Want { ty: Types::ANY, scope: None })?))
            }
            _ => match self.alias(id).filter(|_| arguments.is_empty()) {
                Some((alias, inside)) => self.sort(&alias, &inside, false)?,
                None => None,
            },
        })
    }

    fn builtin_sort(
        &mut self,
        id: ItemId,
        arguments: &[Argument],
        context: &Context<'a>,
    ) -> Result<Option<Sort>> {
        let item = self.library.item(id);
        let mut container = |contents: &Argument, make: fn(Arc<Sort>) -> Sort| {
            let contents = self.sort(&contents.term, context, false)?;
            Ok(Some(contents.filter(is_listed).map_or(Sort::Opaque, |contents| make(contents.into()))))
        };
        Ok(Some(match (&*item.name, arguments) {
            ("list" | "listO", [contents]) => return container(contents, Sort::List),
            ("option", [contents]) => return container(contents, Sort::Option),
            ("prod", [left, right]) => return self.pair_sort([&left.term, &right.term], context),
            ("fin" | "Fin.t", [bound]) => {
                let want = self.want("nat");
                Sort::Fin(self.check(&bound.term, context, want)?)
            }
            ("fin" | "Fin.t" | "prod", _) => return Ok(None),
            ("nat" | "N", []) => Sort::Nat,
            ("Z", []) => Sort::Int,
            ("bool", []) => Sort::Bool,
            ("string", []) => Sort::String,
            ("loc", []) => Sort::Location,
            ("base_lit", []) => Sort::Unsure,
            ("unit", []) => Sort::Constants(["tt".into()].into()),
            ("R", []) => Sort::Real(Reals::All),
            ("nonnegreal", []) => Sort::Real(Reals::NonNegative),
            ("posreal", []) => Sort::Real(Reals::Positive),
            _ => {
                let name = Term::new(Form::Name(item.name.clone()), item.text);
                return Ok(self.data_type(&name, context)?.map(|_| Sort::Opaque));
            }
        }))
    }

    fn pair_sort(&mut self, [left, right]: [&Term; 2], context: &Context<'a>) -> Result<Option<Sort>> {
        let parts =
            self.sort(left, context, false)?.zip(self.sort(right, context, false)?).map(<[Sort; 2]>::from);
        Ok(match parts {
            Some(parts) if parts.iter().all(is_listed) => Some(Sort::Pair(parts.into())),
            Some(parts) if parts.iter().all(is_never_empty) => Some(Sort::Opaque),
            _ => None,
        })
    }

    /// An inductive type has values if one of its constructors takes only built-in data.
    fn inductive_sort(&mut self, id: ItemId) -> Result<Option<Sort>> {
        let (mut constants, mut others, mut has_values) = (Vec::new(), 0, false);
        for constructor in self.library.constructors(id) {
            let mut ty = self.constructor_type(constructor, id)?;
            if self.types.name(ty).is_some() {
                constants.push(self.unique_name(constructor));
            } else {
                others += 1;
            }
            while let Shape::Fun(parameter, result) = *self.types.shape(ty)
                && !self.types.is_vague(parameter)
            {
                ty = result;
            }
            has_values |= self.types.name(ty).is_some();
        }
        Ok(has_values.then(|| if others == 0 { Sort::Constants(constants.into()) } else { Sort::Opaque }))
    }

    /// The sort of a variable whose type was not written.
    pub(super) fn inferred_sort(&self, ty: Ty) -> Option<Sort> {
        let sort = match self.types.name(ty).unwrap_or_default() {
            "nat" => Sort::Nat,
            "natural" | "base_lit" => Sort::Unsure,
            "Z" => Sort::Int,
            "bool" => Sort::Bool,
            "string" => Sort::String,
            "loc" => Sort::Location,
            // It may be a `nonnegreal`, which has this type here.
            "R" => Sort::Real(Reals::NonNegative),
            "list" => Sort::List(Sort::Unsure.into()),
            _ => Sort::Opaque,
        };
        (!self.types.is_vague(ty)).then_some(sort)
    }

    /// The type that `Implicit Types` gives to `name`.
    pub(super) fn implicit_term(
        &mut self,
        name: &str,
        context: &Context<'a>,
    ) -> Result<Option<(Term, Context<'a>)>> {
        let Some((site, text)) = context.grammar.implicit_type(name) else { return Ok(None) };
        Ok(Some((self.parse_term(text, site)?, self.context(site))))
    }

    /// Whether the binders are all about ghost state.
    pub(super) fn are_harmless(&self, binders: &[Binder], context: &Context) -> bool {
        binders.iter().all(|binder| match &binder.ty {
            Some(ty) => self.is_harmless(ty.span, context.site) || self.library.text(ty.span) == "gFunctors",
            None => &*binder.name == "Σ",
        })
    }

    /// Whether the type at `span` is a class that always has an instance, and that no program depends on.
    pub(super) fn is_harmless(&self, span: Span, site: Site) -> bool {
        let mut words =
            self.library.tokens(span).skip_while(|token| matches!(token.text, "@" | "!" | ":" | ">"));
        let Some(class) = words.next().filter(|_| !self.budget.is_spent()) else { return false };
        let lookup = |name| self.library.lookup(name, site, self.budget).ok().flatten();
        let name = class.text.rsplit('.').next().unwrap_or_default();
        let is_own = || lookup(class.text).is_some_and(|item| self.library.item(item).text.file == span.file);
        let is_ghost = GHOST_STATE.split_whitespace().any(|known| known == name) && !is_own();
        if !is_ghost && !class.is_word() {
            return false;
        }
        // `inG Σ R → P` starts in the same way.
        let mut depth = 0;
        let is_application = self.library.tokens(span).all(|token| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth > 0 || token.is_word() || matches!(token.text, ")" | "@" | "!" | ":" | ">")
        });
        is_application
            && match lookup(class.text) {
                _ if is_ghost => true,
                Some(record)
                    if matches!(self.library.item(record).kind, ItemKind::Record { fields: 1.., .. }) =>
                {
                    self.library.fields(record).map(|field| self.library.item(field)).all(|field| {
                        let is_name =
                            self.library.tokens(field.text).map(|token| token.text).eq([":", "gname"]);
                        is_name || crate::deep(|| self.is_harmless(field.text, field.site))
                    })
                }
                Some(_) => false,
                None => {
                    let is_open = |item| {
                        matches!(
                            self.library.item(item).kind,
                            ItemKind::TypeVariable | ItemKind::Variable { .. }
                        )
                    };
                    CLASSES_OF_NAT.contains(&name)
                        && words.next().is_some_and(|ty| ty.is_word() && lookup(ty.text).is_none_or(is_open))
                }
            }
    }
}

/// Whether small values of it are tried as parts of a list or a pair.
fn is_listed(sort: &Sort) -> bool {
    !matches!(
        sort,
        Sort::Opaque | Sort::Location | Sort::Record(_) | Sort::String | Sort::Real(_) | Sort::Order
    )
}

fn is_never_empty(sort: &Sort) -> bool {
    match sort {
        Sort::Fin(_) | Sort::Record(_) => false,
        Sort::Pair(parts) => parts.iter().all(|part| crate::deep(|| is_never_empty(part))),
        _ => true,
    }
}
