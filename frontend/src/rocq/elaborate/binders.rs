//! Functions, `let`, `if` and `match`.

use super::items::{Parameter, Signature};
use super::types::{Shape, Ty, Types};
use super::{Context, Elaborator, Local, Want};
use crate::rocq::Name;
use crate::rocq::gallina::{Gallina, Node, VariableId};
use crate::rocq::problem::{Problem, Result};
use crate::rocq::syntax::{Arm, Binder, Declaration, Form, Term};
use crate::source::Span;

impl<'a> Elaborator<'a> {
    /// The function that `declaration` defines. Its body knows it as `this`, if that is given.
    pub(super) fn declared(
        &mut self,
        this: Option<&Name>,
        declaration: &Declaration,
        context: &Context<'a>,
        span: Span,
    ) -> Result<(Gallina, Signature)> {
        let Some(body) = &declaration.body else {
            return Err(Problem::new(span, "expected `:=` and a body"));
        };
        let own_type = self.types.unknown();
        let mut inside = context.clone();
        let this = this.map(|name| self.bind(name, own_type, span, &mut inside)).transpose()?;
        let binders = self.parameters(&declaration.binders, &mut inside)?;
        if this.is_some() && binders.iter().any(|binder| binder.is_implicit) {
            return Err(Problem::new(
                span,
                "flipcheck does not read a recursive function with implicit arguments",
            ));
        }
        let variables = self.bind_all(&binders, &mut inside)?;
        let want = match &declaration.ty {
            Some(ty) => self.data_type(ty, &inside).map(|ty| self.want_scoped(ty.unwrap_or(Types::ANY)))?,
            None => Want { ty: self.types.unknown(), scope: None },
        };
        let ty = self.function_type(&variables, want.ty);
        self.types.fits(ty, own_type, span)?;
        let body = match &*body.form {
            Form::Record(fields) => self.record(fields, declaration.ty.as_ref(), &inside, want, body.span)?,
            Form::Fields(terms) => {
                let fields = self.fields_by_type(terms, &inside, want)?;
                self.record(&fields, declaration.ty.as_ref(), &inside, want, body.span)?
            }
            _ => self.check(body, &inside, want)?,
        };
        let function = abstracted(&variables, body, span);
        let signature = Signature { parameters: binders.iter().copied().map(Parameter::from).collect(), ty };
        let function =
            this.into_iter().fold(function, |body, this| Gallina::new(Node::Fix(this, body), span));
        Ok((function, signature))
    }

    /// The binders that are parameters here. Those of ghost state are not, as nothing that runs depends on them.
    pub(super) fn parameters<'b>(
        &mut self,
        binders: &'b [Binder],
        context: &mut Context<'a>,
    ) -> Result<Vec<&'b Binder>> {
        let mut parameters = Vec::new();
        for binder in binders {
            self.generalise_element(binder, context)?;
            if !(binder.is_implicit
                && binder.ty.as_ref().is_some_and(|ty| self.is_harmless(ty.span, context.site)))
            {
                parameters.push(binder);
            }
        }
        Ok(parameters)
    }

    /// Declares the `A` of `` `{!Inject A val} ``, unless something has.
    pub(super) fn generalise_element(&mut self, binder: &Binder, context: &mut Context<'a>) -> Result<()> {
        let Some(Form::Apply(class, arguments)) = binder.ty.as_ref().map(|ty| &*ty.form) else {
            return Ok(());
        };
        if let (Form::Name(class), Form::Name(element)) = (&*class.form, &*arguments[0].term.form)
            && &**class == "Inject"
            && context.local(element, self.budget).is_none()
            && self.resolve(element, context, binder.span).is_err()
        {
            let ty = self.types.named("Type");
            self.bind(element, ty, binder.span, context)?;
        }
        Ok(())
    }

    pub(super) fn bind_all(
        &mut self,
        binders: &[&Binder],
        context: &mut Context<'a>,
    ) -> Result<Vec<VariableId>> {
        let bind = |binder: &&Binder| {
            let ty = self.binder_type(binder, context)?;
            self.bind_binder(binder, ty, context)
        };
        binders.iter().map(bind).collect()
    }

    pub(super) fn bind_binder(
        &mut self,
        binder: &Binder,
        ty: Ty,
        context: &mut Context<'a>,
    ) -> Result<VariableId> {
        let variable = self.bind(&binder.name, ty, binder.span, context)?;
        self.variables[variable.0].is_generalised = binder.is_generalised;
        Ok(variable)
    }

    pub(super) fn function(
        &mut self,
        binders: &[Binder],
        body: &Term,
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let (mut inside, mut variables, mut result) = (context.clone(), Vec::new(), want.ty);
        for binder in binders {
            let mut ty = self.binder_type(binder, &inside)?;
            result = match *self.types.shape(result) {
                Shape::Fun(parameter, rest) => {
                    ty = if binder.ty.is_some() { ty } else { parameter };
                    rest
                }
                Shape::Any => Types::ANY,
                _ => self.types.unknown(),
            };
            variables.push(self.bind_binder(binder, ty, &mut inside)?);
        }
        let body = self.check(body, &inside, Want { ty: result, scope: None })?;
        let ty = self.function_type(&variables, result);
        self.fit(abstracted(&variables, body, span), ty, want)
    }

    pub(super) fn let_in(
        &mut self,
        name: &Name,
        declaration: &Declaration,
        body: &Term,
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let (value, signature) = self.declared(None, declaration, context, span)?;
        let mut inside = context.clone();
        let variable = self.bind(name, signature.ty, span, &mut inside)?;
        Ok(abstracted(&[variable], self.check(body, &inside, want)?, span).applied(value, span))
    }

    pub(super) fn if_else(
        &mut self,
        [condition, yes, no]: [&Term; 3],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let ty = self.types.named("bool");
        let condition = self.check(condition, context, Want { ty, scope: None })?;
        let mut arm =
            |pattern, body| Ok((vec![Gallina::constant(pattern, span)], self.check(body, context, want)?));
        let arms = vec![arm("true", yes)?, arm("false", no)?];
        Ok(Gallina::new(Node::Match(vec![condition], arms), span))
    }

    pub(super) fn match_with(
        &mut self,
        subjects: &[Term],
        arms: &[Arm],
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let wants: Vec<Want> =
            subjects.iter().map(|_| Want { ty: self.types.unknown(), scope: None }).collect();
        let subjects = self.check_all(subjects, context, &wants, span)?;
        // A pattern is data even where the `match` is read in the scope of programs.
        let for_patterns = Context { scopes: Default::default(), ..context.clone() };
        let mut checked = Vec::new();
        for arm in arms {
            let outer = self.pattern.replace(Vec::new());
            let patterns = self.check_all(&arm.patterns, &for_patterns, &wants, span);
            let mut inside = context.clone();
            for (name, variable) in std::mem::replace(&mut self.pattern, outer).unwrap_or_default() {
                inside = inside.with(&name, Local::Variable(variable));
            }
            checked.push((patterns?, self.check(&arm.body, &inside, want)?));
        }
        Ok(Gallina::new(Node::Match(subjects, checked), span))
    }

    fn check_all(
        &mut self,
        terms: &[Term],
        context: &Context<'a>,
        wants: &[Want],
        span: Span,
    ) -> Result<Vec<Gallina>> {
        if terms.len() != wants.len() {
            return Err(Problem::new(span, "an arm of this `match` has the wrong number of patterns"));
        }
        terms.iter().zip(wants).map(|(term, want)| self.check(term, context, *want)).collect()
    }

    pub(super) fn wants_lrel(&self, context: &Context<'a>, want: Want) -> bool {
        match self.types.name(want.ty) {
            Some(name) => name == "lrel",
            None => context.scopes.first() == Some(&"lrel_scope"),
        }
    }

    /// `∀ A, body` or `∃ A, body` as a semantic type.
    pub(super) fn lrel_quantifier(
        &mut self,
        quantifier: &str,
        binders: &[Binder],
        body: &Term,
        context: &Context<'a>,
        want: Want,
        span: Span,
    ) -> Result<Gallina> {
        let (lrel, mut inside) = (self.want("lrel"), context.under(&["lrel_scope"]));
        let bound = binders.iter().map(|binder| self.bind(&binder.name, lrel.ty, binder.span, &mut inside));
        let variables = bound.collect::<Result<Vec<_>>>()?;
        let quantify = |body, variable: &VariableId| {
            Gallina::constant(quantifier, span).applied(abstracted(&[*variable], body, span), span)
        };
        let quantified = variables.iter().rev().fold(self.check(body, &inside, lrel)?, quantify);
        self.fit(quantified, lrel.ty, want)
    }

    pub(super) fn binder_type(&mut self, binder: &Binder, context: &Context<'a>) -> Result<Ty> {
        Ok(match &binder.ty {
            Some(ty) => self.data_type(ty, context)?.unwrap_or_else(|| self.types.vague(Shape::Any)),
            None => self.implicit_type(&binder.name, context)?.unwrap_or_else(|| self.types.unknown()),
        })
    }

    pub(super) fn bind(
        &mut self,
        name: &Name,
        ty: Ty,
        span: Span,
        context: &mut Context<'a>,
    ) -> Result<VariableId> {
        let span = context.place_of(span);
        self.budget.enter(span)?;
        if matches!(context.local(name, self.budget), Some(Local::Hole(..))) {
            return Err(Problem::new(
                span,
                "flipcheck does not read a notation that binds a variable of Rocq",
            ));
        }
        let variable = self.new_variable(name, ty, span);
        *context = context.with(name, Local::Variable(variable));
        Ok(variable)
    }

    pub(super) fn function_type(&mut self, parameters: &[VariableId], result: Ty) -> Ty {
        parameters
            .iter()
            .rev()
            .fold(result, |rest, parameter| self.types.fun(self.variables[parameter.0].ty, rest))
    }
}

pub(super) fn abstracted(variables: &[VariableId], body: Gallina, span: Span) -> Gallina {
    variables.iter().rev().fold(body, |body, variable| Gallina::new(Node::Fun(*variable, body), span))
}
