//! From terms as written to [`Gallina`]: expands notations by scope, resolves names, and checks types.
//!
//! Coercions leave no trace. `evaluate` turns a string into a variable, or applies a program, as it meets one.

mod application;
mod assumptions;
mod binders;
mod classes;
mod items;
mod mentions;
mod notations;
mod propositions;
mod records;
mod sorts;
mod types;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use self::items::Signature;
use self::records::Layout;
use self::types::{Ty, Types};
use super::Name;
use super::gallina::{Binding, Definition, Gallina, Node, VariableId};
use super::library::{BUILTIN_FILE, ItemId, Library, Site, Version};
use super::link::{Chain, Link};
use super::problem::{Budget, Problem, Result};
use super::syntax::{Declaration, Dialect, Form, Grammar, Parser, Term};
use crate::source::Span;

pub struct Elaborator<'a> {
    pub library: &'a Library,
    pub budget: &'a Budget,
    types: Types,
    variables: Vec<Variable>,
    grammars: FxHashMap<(Version, Dialect), Rc<Grammar<'a>>>,
    terms: FxHashMap<Span, Result<Term>>,
    declarations: FxHashMap<Span, Result<Link<Declaration>>>,
    definitions: FxHashMap<ItemId, Result<(Arc<Definition>, Signature)>>,
    section_variables: FxHashMap<ItemId, VariableId>,
    primitive_types: FxHashMap<ItemId, Ty>,
    layouts: FxHashMap<ItemId, Result<Rc<Layout>>>,
    /// The record that each name of a type stands for.
    records: FxHashMap<Name, ItemId>,
    /// The records whose instances are being gathered, innermost last.
    gathering: Vec<ItemId>,
    /// The items that the text of each item names.
    mentions: FxHashMap<Span, Rc<[ItemId]>>,
    group_order: Option<Arc<Binding>>,
    /// The quantified numbers and booleans so far.
    settable: BTreeSet<String>,
    /// Where the statement in hand stands.
    statement_site: Option<Site>,
    /// The Section variables that the definition or statement in hand uses so far.
    uses: BTreeSet<ItemId>,
    /// The variables of the pattern in hand, if there is one.
    pattern: Option<Vec<(Name, VariableId)>>,
}

struct Variable {
    name: Name,
    /// Where it is declared.
    span: Span,
    ty: Ty,
    is_used: bool,
    /// Whether it also stands for the instances that its class takes.
    is_generalised: bool,
}

/// What the meaning of a term depends on, apart from its expected type.
#[derive(Clone)]
struct Context<'a> {
    site: Site,
    grammar: Rc<Grammar<'a>>,
    locals: Chain<(Name, Local<'a>)>,
    /// The scopes that `%key`s have opened, innermost first.
    scopes: Rc<[&'a str]>,
    /// Inside a built-in notation: where it is used.
    place: Span,
    /// Inside a recursive notation: what is left of its list.
    list: Option<notations::List<'a>>,
}

#[derive(Clone)]
enum Local<'a> {
    Variable(VariableId),
    /// A variable of a notation: the term in its hole, and where that was written.
    Hole(Term, Link<Context<'a>>),
}

/// What the surroundings of a term ask of it.
#[derive(Clone, Copy)]
struct Want {
    ty: Ty,
    /// The scope that comes first, for the term's outermost notation alone.
    scope: Option<&'static str>,
}

impl<'a> Elaborator<'a> {
    pub fn new(library: &'a Library, budget: &'a Budget) -> Self {
        Elaborator {
            library,
            budget,
            types: Types::new(budget.clone()),
            variables: Vec::new(),
            grammars: FxHashMap::default(),
            terms: FxHashMap::default(),
            declarations: FxHashMap::default(),
            definitions: FxHashMap::default(),
            section_variables: FxHashMap::default(),
            primitive_types: FxHashMap::default(),
            layouts: FxHashMap::default(),
            records: FxHashMap::default(),
            gathering: Vec::new(),
            mentions: FxHashMap::default(),
            group_order: None,
            settable: BTreeSet::new(),
            statement_site: None,
            uses: BTreeSet::new(),
            pattern: None,
        }
    }

    /// The program at `text`, read as if it stood at `site`, under a quantifier for each Section variable that it uses.
    pub fn program(&mut self, text: Span, site: Site) -> Result<Gallina> {
        let context = self.context(site);
        self.refuse_foreign(&context, text)?;
        let term = self.parse_term(text, site)?;
        let want = self.want("expr");
        (self.uses, self.statement_site) = (BTreeSet::new(), Some(site));
        let program = self.check(&term, &Context { scopes: ["expr_scope"].into(), ..context }, want)?;
        Ok(self.under_used_variables(program, site))
    }

    fn variable(&self, variable: VariableId) -> &Variable {
        &self.variables[variable.0]
    }

    fn check(&mut self, term: &Term, context: &Context<'a>, want: Want) -> Result<Gallina> {
        let span = context.place_of(term.span);
        let _level = self.budget.enter(span)?;
        crate::deep(|| match &*term.form {
            Form::Apply(..) | Form::Notation(..) if notations::has_dots(term) => {
                self.unroll(term, context, want)
            }
            Form::Dots(_) => self.dots(context, want, span),
            Form::Name(_) | Form::Explicit(_) => self.application(term, &[], context, want, span),
            Form::Apply(head, arguments) => self.application(head, arguments, context, want, span),
            Form::Notation(key, terms) => self.notation(key, terms, context, want, span),
            Form::Number(number) => self.numeral(number, context, want, span),
            Form::Text(text) => {
                let string = self.types.named("string");
                self.fit(Gallina::new(Node::Text(text.clone()), span), string, want)
            }
            Form::Blank => Ok(Gallina::new(Node::Omitted("the value of `_`".into()), span)),
            Form::Scoped(inner, key) => {
                let scope = context.grammar.scope(key);
                let scope = scope.ok_or_else(|| {
                    Problem::new(span, format!("the scope `%{key}` is not one that flipcheck reads"))
                })?;
                self.check(inner, &context.under(&[scope]), Want { scope: None, ..want })
            }
            Form::Cast(inner, ty) => {
                let ty = self.data_type(ty, context)?.unwrap_or(Types::ANY);
                let inner = self.check(inner, context, self.want_scoped(ty))?;
                self.fit(inner, ty, want)
            }
            Form::Fun(binders, body) => self.function(binders, body, context, want, span),
            Form::Fix(name, declaration) => {
                let (function, signature) = self.declared(Some(name), declaration, context, span)?;
                self.fit(function, signature.ty, want)
            }
            Form::Let(name, declaration, body) => self.let_in(name, declaration, body, context, want, span),
            Form::If(condition, yes, no) => self.if_else([condition, yes, no], context, want, span),
            Form::Match(subjects, arms) => self.match_with(subjects, arms, context, want, span),
            Form::Forall(binders, body) if self.wants_lrel(context, want) => {
                self.lrel_quantifier("lrel_forall", binders, body, context, want, span)
            }
            Form::Exists(binders, body) if self.wants_lrel(context, want) => {
                self.lrel_quantifier("lrel_exists", binders, body, context, want, span)
            }
            Form::Forall(binders, body) => {
                let (proposition, ty) = (self.forall(binders, body, context)?, self.types.named("Prop"));
                self.fit(proposition, ty, want)
            }
            Form::Exists(binders, body) => {
                let (proposition, ty) = (self.exists(binders, body, context)?, self.types.named("Prop"));
                self.fit(proposition, ty, want)
            }
            Form::Record(fields) => self.record(fields, None, context, want, span),
            Form::Fields(_) => Err(Problem::new(span, "it is defined by tactics")),
            Form::Project(record, field) => self.projection(record, field, context, want, span),
            Form::Unreadable(problem) => Err(problem.clone()),
        })
    }

    /// The built-in notation and semantics are those of one language, which others resemble.
    fn refuse_foreign(&self, context: &Context, span: Span) -> Result<()> {
        let literal = self.library.lookup("LitV", context.site, self.budget).ok().flatten();
        let own = literal.filter(|item| !self.library.is_builtin(*item)).map(|_| "a language of its own");
        context.grammar.foreign.or(own).map_or(Ok(()), |language| {
            Err(Problem::new(
                span,
                format!("it is written in {language}; flipcheck checks Clutch, Approxis and Eris"),
            ))
        })
    }

    /// A numeral has one value in every scope, so the type that is wanted may as well decide.
    fn numeral(&mut self, number: &RBig, context: &Context<'a>, want: Want, span: Span) -> Result<Gallina> {
        const SCOPES: [&str; 3] = ["nat_scope", "Z_scope", "R_scope"];
        if context.scopes.first() == Some(&"cyclic_scope") && self.types.scope(want.ty).is_none() {
            return Err(Problem::new(
                span,
                "flipcheck does not read a numeral as an element of a group; write `vunit`",
            ));
        }
        let delimited = context.scopes.iter().copied().find(|scope| SCOPES.contains(scope));
        let scope = self.types.scope(want.ty).filter(|scope| SCOPES.contains(scope)).or(delimited);
        let name = match scope.or_else(|| context.grammar.newest_open(&SCOPES)) {
            _ if !number.is_int() => "R",
            _ if matches!(self.types.name(want.ty), Some("natural" | "base_lit")) => "natural",
            Some(scope) => scope.trim_end_matches("_scope"),
            None => "natural",
        };
        let ty = self.types.named(name);
        self.budget.spend_on(number);
        self.fit(Gallina::new(Node::Number(number.clone()), span), ty, want)
    }

    /// `term`, if its type `ty` is one that is wanted.
    fn fit(&mut self, term: Gallina, ty: Ty, want: Want) -> Result<Gallina> {
        if self.types.fits(ty, want.ty, term.span)? {
            return Ok(term);
        }
        let (text, actual, wanted) = (self.quote(term.span), self.types.show(ty), self.types.show(want.ty));
        Err(Problem::new(term.span, format!("{text} has type `{actual}` where `{wanted}` is expected")))
    }

    fn quote(&self, span: Span) -> String {
        self.library.texts.quote(span)
    }

    fn want(&mut self, name: &str) -> Want {
        let ty = self.types.named(name);
        self.want_scoped(ty)
    }

    fn want_scoped(&self, ty: Ty) -> Want {
        Want { ty, scope: self.types.scope(ty) }
    }

    fn new_variable(&mut self, name: &Name, ty: Ty, span: Span) -> VariableId {
        self.variables.push(Variable { name: name.clone(), span, ty, is_used: false, is_generalised: false });
        VariableId(self.variables.len() - 1)
    }

    fn context(&mut self, site: Site) -> Context<'a> {
        let grammar = self.grammar(site, Dialect::Current);
        Context {
            site,
            grammar,
            locals: Chain::default(),
            scopes: Rc::default(),
            place: Span::NONE,
            list: None,
        }
    }

    fn grammar(&mut self, site: Site, dialect: Dialect) -> Rc<Grammar<'a>> {
        let key = (self.library.version(site), dialect);
        if let Some(known) = self.grammars.get(&key) {
            return known.clone();
        }
        let grammar = Rc::new(Grammar::new(&self.library.events(site, self.budget), dialect));
        // A spent budget cuts the events short, and ends the statement.
        if !self.budget.is_spent() {
            self.grammars.insert(key, grammar.clone());
        }
        grammar
    }

    fn parse<T>(&mut self, text: Span, site: Site, read: impl FnOnce(Parser) -> Result<T>) -> Result<T> {
        self.budget.spend(self.library.text(text).len() / 4);
        self.budget.enter(text)?;
        let grammar = self.grammar(site, Dialect::of(self.library.tokens(text)));
        let parsed = read(Parser::new(self.library.text(text), text, &grammar, self.budget));
        self.budget.enter(text).and(parsed)
    }

    fn parse_term(&mut self, text: Span, site: Site) -> Result<Term> {
        self.remembered(
            |this| &mut this.terms,
            text,
            |this| this.parse(text, site, |parser| parser.whole_term()),
        )
    }

    fn parse_declaration(&mut self, text: Span, site: Site) -> Result<Link<Declaration>> {
        let read =
            |this: &mut Self| this.parse(text, site, |parser| parser.whole_declaration().map(Link::new));
        self.remembered(|this| &mut this.declarations, text, read)
    }

    /// Computes each entry of a table once. A spent budget is the fault of the statement, and is not kept.
    fn remembered<K: std::hash::Hash + Eq, T: Clone>(
        &mut self,
        table: fn(&mut Self) -> &mut FxHashMap<K, Result<T>>,
        key: K,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(known) = table(self).get(&key) {
            return known.clone();
        }
        let result = compute(self);
        if !self.budget.is_spent() {
            table(self).insert(key, result.clone());
        }
        result
    }
}

impl<'a> Context<'a> {
    /// Where to say that something written at `span` is.
    fn place_of(&self, span: Span) -> Span {
        if span.file == BUILTIN_FILE { self.place } else { span }
    }

    fn with(&self, name: &Name, local: Local<'a>) -> Context<'a> {
        Context { locals: self.locals.with((name.clone(), local)), ..self.clone() }
    }

    fn local(&self, name: &str, budget: &Budget) -> Option<&Local<'a>> {
        let mut locals = self.locals.iter().inspect(|_| budget.spend(1));
        locals.find(|(bound, _)| &**bound == name).map(|(_, local)| local)
    }

    /// With `scopes` opened inside those that are open already.
    fn under(&self, scopes: &[&'a str]) -> Context<'a> {
        if self.scopes.starts_with(scopes) {
            return self.clone();
        }
        let outer = self.scopes.iter().filter(|scope| !scopes.contains(scope));
        Context { scopes: scopes.iter().chain(outer).copied().collect(), ..self.clone() }
    }
}

/// The name of a type or a constructor, without the mark that tells a development's own from a built-in one.
pub fn written(name: &str) -> &str {
    name.split('\0').next().unwrap_or(name)
}
