//! Runs the Rocq side of a term, which leaves programs, types and propositions about them.

mod arithmetic;
mod program;
mod value;

use std::rc::Rc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use self::program::Programs;
pub use self::value::Value;
use super::Name;
use super::elaborate::{Domain, Elaborator, written};
use super::gallina::{Definition, Gallina, Node, VariableId};
use super::library::{BUILTIN_FILE, ItemId};
use super::link::{Chain, Link};
use super::problem::{Problem, Result};
use crate::source::Span;

pub type Environment = Chain<(VariableId, Value)>;

/// Gives values to the variables that a statement quantifies over, as they are needed.
pub trait Chooser {
    /// Nothing leaves the variable arbitrary.
    fn choose(&mut self, variable: VariableId, name: &str, domain: Domain) -> Option<RBig>;
}

/// What is kept from one statement to the next.
#[derive(Default)]
pub struct Cache {
    /// The value of each definition, for the numbers that its Section variables had.
    definitions: FxHashMap<(ItemId, Vec<RBig>), Value>,
    programs: Programs,
}

pub struct Evaluator<'e, 'a, C> {
    pub elaborator: &'e Elaborator<'a>,
    pub chooser: C,
    cache: &'e mut Cache,
    /// The innermost place in the user's own text.
    pub place: Span,
}

impl<'e, 'a, C: Chooser> Evaluator<'e, 'a, C> {
    pub fn new(elaborator: &'e Elaborator<'a>, cache: &'e mut Cache, chooser: C, place: Span) -> Self {
        Evaluator { elaborator, chooser, cache, place }
    }

    pub fn evaluate(&mut self, term: &Gallina, environment: &Environment) -> Result<Value> {
        let outer = self.place;
        if term.span.file != BUILTIN_FILE {
            self.place = term.span;
        }
        let value = self
            .elaborator
            .budget
            .enter(self.place)
            .and_then(|_level| crate::deep(|| self.node(term, environment)));
        self.place = outer;
        value
    }

    fn node(&mut self, term: &Gallina, environment: &Environment) -> Result<Value> {
        Ok(match &*term.node {
            Node::Variable(variable) => self.variable(*variable, environment),
            Node::Definition(definition) => self.definition(definition, environment)?,
            Node::Constant(name) => Value::data(name.clone(), Vec::new()),
            Node::Number(number) => {
                self.elaborator.budget.spend_on(number);
                Value::number(number.clone())
            }
            Node::Text(text) => Value::Text(text.clone(), self.place),
            Node::Omitted(what) => Value::Omitted(what.clone()),
            Node::Apply(function, argument) => {
                let function = self.evaluate(function, environment)?;
                let argument = self.evaluate(argument, environment)?;
                self.apply(function, argument)?
            }
            Node::Match(subjects, arms) => {
                let subjects = subjects.iter().map(|subject| self.evaluate(subject, environment));
                let subjects = subjects.collect::<Result<Vec<_>>>()?;
                for (patterns, body) in arms {
                    let mut inside = environment.clone();
                    if self.all_match(patterns.iter().zip(&subjects), &mut inside)? {
                        return self.evaluate(body, &inside);
                    }
                }
                return Err(self.problem("no arm of this `match` applies"));
            }
            Node::Fun(..) | Node::Fix(..) | Node::Forall(_) | Node::Implies(..) => {
                Value::Closure(term.clone(), environment.clone())
            }
        })
    }

    pub fn apply(&mut self, function: Value, argument: Value) -> Result<Value> {
        match &function {
            Value::Closure(term, environment) => match &*term.node {
                Node::Fun(parameter, body) => self.evaluate(body, &environment.with((*parameter, argument))),
                Node::Fix(this, body) => {
                    let _level = self.elaborator.budget.enter(self.place)?;
                    let unfolded = self.evaluate(body, &environment.with((*this, function.clone())))?;
                    crate::deep(|| self.apply(unfolded, argument))
                }
                _ => Err(self.unexpected(&function, "a function")),
            },
            Value::Data(data) => {
                self.elaborator.budget.spend(data.1.len());
                let arguments: Vec<Value> = data.1.iter().cloned().chain([argument]).collect();
                let computed = match (&*data.0, &arguments[..]) {
                    ("bool_decide", [proposition]) => Some(Value::bool(self.truth(proposition)?)),
                    (name, arguments) => match self.program(name, arguments)? {
                        Some(program) => Some(Value::Program(program)),
                        None => self.arithmetic(name, arguments)?,
                    },
                };
                Ok(computed.unwrap_or_else(|| Value::Data(Link::new((data.0.clone(), arguments)))))
            }
            Value::Program(_) | Value::Text(..) => self.application(&function, &argument).map(Value::Program),
            _ => Err(self.unexpected(&function, "a function")),
        }
    }

    fn variable(&mut self, variable: VariableId, environment: &Environment) -> Value {
        let budget = self.elaborator.budget;
        if let Some((_, value)) =
            environment.iter().inspect(|_| budget.spend(1)).find(|(bound, _)| *bound == variable)
        {
            if let Value::Number(number) = value {
                budget.spend_on(&number.value);
            }
            return value.clone();
        }
        let (name, domain) = (&self.elaborator.variable(variable).name, self.elaborator.domain(variable));
        match (self.chooser.choose(variable, name, domain), domain) {
            // No string that a file can hold has this form.
            (_, Domain::String) => Value::Text(format!("{name}\0{}", variable.0).into(), self.place),
            (Some(number), Domain::Bool) => Value::bool(!number.is_zero()),
            (Some(number), _) => Value::number(number),
            (None, _) => Value::Arbitrary(variable),
        }
    }

    fn definition(&mut self, definition: &Rc<Definition>, environment: &Environment) -> Result<Value> {
        let (mut inside, mut numbers) = (Environment::default(), Some(Vec::new()));
        for (_, variable) in &definition.uses {
            let value = self.variable(*variable, environment);
            match (&value, &mut numbers) {
                (Value::Number(number), Some(numbers)) if number.is_sure => {
                    numbers.push(number.value.clone())
                }
                _ => numbers = None,
            }
            inside = inside.with((*variable, value));
        }
        let key = numbers.map(|numbers| (definition.item, numbers));
        if let Some(known) = key.as_ref().and_then(|key| self.cache.definitions.get(key)) {
            if let Value::Number(number) = known {
                self.elaborator.budget.spend_on(&number.value);
            }
            return Ok(known.clone());
        }
        let value = match self.evaluate(&definition.body, &inside)? {
            Value::Program(program) => Value::Program(self.named(&definition.name, program)?),
            other => other,
        };
        self.cache.definitions.extend(key.map(|key| (key, value.clone())));
        Ok(value)
    }

    fn all_match<'v>(
        &self,
        pairs: impl Iterator<Item = (&'v Gallina, &'v Value)>,
        bindings: &mut Environment,
    ) -> Result<bool> {
        for (pattern, value) in pairs {
            if !crate::deep(|| self.matches(pattern, value, bindings))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn matches(&self, pattern: &Gallina, value: &Value, bindings: &mut Environment) -> Result<bool> {
        self.elaborator.budget.enter(self.place)?;
        let (mut head, mut parts) = (pattern, Vec::new());
        while let Node::Apply(function, part) = &*head.node {
            parts.push(part);
            head = function;
        }
        parts.reverse();
        match (&*head.node, &parts[..], value) {
            (Node::Variable(variable), [], _) => {
                *bindings = bindings.with((*variable, value.clone()));
                Ok(true)
            }
            (Node::Omitted(_), [], _) => Ok(true),
            (Node::Number(wanted), [], Value::Number(number)) => Ok(*wanted == number.value),
            (Node::Text(wanted), [], Value::Text(text, _)) => Ok(wanted == text),
            (Node::Constant(name), [part], Value::Number(number)) if &**name == "S" => {
                let less = Value::number(&number.value - RBig::ONE);
                Ok(number.value >= RBig::ONE && self.all_match([(*part, &less)].into_iter(), bindings)?)
            }
            (Node::Constant(name), _, Value::Data(data)) => Ok(*name == data.0
                && parts.len() == data.1.len()
                && self.all_match(parts.iter().copied().zip(&data.1), bindings)?),
            _ => Err(self.unexpected(value, "something that flipcheck can match against this pattern")),
        }
    }

    /// Decides a proposition about numbers and other plain data.
    pub fn truth(&mut self, proposition: &Value) -> Result<bool> {
        let _level = self.elaborator.budget.enter(self.place)?;
        crate::deep(|| match (proposition.parts(), proposition) {
            (Some(("True" | "true", [])), _) => Ok(true),
            (Some(("False" | "false", [])), _) => Ok(false),
            (Some(("not", [inner])), _) => Ok(!self.truth(inner)?),
            (Some(("and", [left, right])), _) => Ok(self.truth(left)? && self.truth(right)?),
            (Some(("or", [left, right])), _) => Ok(self.truth(left)? || self.truth(right)?),
            (Some(("lt", [left, right])), _) => Ok(self.sure_number(left)? < self.sure_number(right)?),
            (Some(("le", [left, right])), _) => Ok(self.sure_number(left)? <= self.sure_number(right)?),
            (Some(("eq", [left, right])), _) => self.are_equal(left, right),
            (_, Value::Closure(term, environment))
                if let Node::Implies(premise, conclusion) = &*term.node =>
            {
                let mut holds = |part| self.evaluate(part, environment).and_then(|value| self.truth(&value));
                Ok(!holds(premise)? || holds(conclusion)?)
            }
            _ => Err(self.unexpected(proposition, "a proposition about numbers")),
        })
    }

    fn are_equal(&self, left: &Value, right: &Value) -> Result<bool> {
        let _level = self.elaborator.budget.enter(self.place)?;
        match (left, right) {
            (Value::Text(left, _), Value::Text(right, _)) => Ok(left == right),
            (Value::Data(left), Value::Data(right))
                if !matches!(&*left.0, "lim_exec" | "insert" | "interp") =>
            {
                let mut is_equal = left.0 == right.0 && left.1.len() == right.1.len();
                for (left, right) in left.1.iter().zip(&right.1) {
                    is_equal = is_equal && crate::deep(|| self.are_equal(left, right))?;
                }
                Ok(is_equal)
            }
            _ => Ok(self.sure_number(left)? == self.sure_number(right)?),
        }
    }

    /// A number whose value does not depend on which scope was open.
    pub fn sure_number<'v>(&self, value: &'v Value) -> Result<&'v RBig> {
        match value {
            Value::Number(number) if number.is_sure => Ok(&number.value),
            Value::Number(_) => Err(self.problem(
                "a `-` or `/` here gives different results on nats and on reals; mark it with `%nat` or `%R`",
            )),
            _ => Err(self.unexpected(value, "a number")),
        }
    }

    pub fn problem(&self, message: impl Into<Rc<str>>) -> Problem {
        Problem::new(self.place, message)
    }

    /// Why `value` is of no use where `wanted` is needed.
    pub fn unexpected(&self, value: &Value, wanted: &str) -> Problem {
        match value {
            Value::Arbitrary(variable) => Problem::new(
                self.elaborator.variable(*variable).span,
                format!(
                    "it is about an arbitrary `{}`; state it for a concrete one",
                    self.elaborator.describe(*variable)
                ),
            ),
            Value::Omitted(what) => self.problem(format!("flipcheck cannot infer {what}; write it out")),
            Value::Data(data) => self.problem(format!("expected {wanted}, found `{}`", written(&data.0))),
            _ => self.problem(format!("expected {wanted} in {}", self.elaborator.quote(self.place))),
        }
    }

    fn name_of<'v>(&self, value: &'v Value, wanted: &str) -> Result<&'v Name> {
        match value {
            Value::Data(data) => Ok(&data.0),
            _ => Err(self.unexpected(value, wanted)),
        }
    }
}
