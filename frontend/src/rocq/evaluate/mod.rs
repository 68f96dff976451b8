//! Runs the Rocq side of a term, which leaves programs, types and propositions about them.

mod arithmetic;
mod choices;
mod decide;
mod program;
mod solve;
mod sorts;
mod value;

use std::sync::Arc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

pub use self::choices::{Adversary, Choices, Chosen, FIRST_ROWS, ROWS};
use self::program::Programs;
pub use self::value::Value;
use super::Name;
use super::elaborate::written;
use super::gallina::{Definition, Gallina, Node, VariableId};
use super::library::{BUILTIN_FILE, ItemId, Texts};
use super::link::{Chain, Link};
use super::problem::{Budget, Problem, Result};
use crate::source::Span;

pub type Environment = Chain<(VariableId, Value)>;

/// What is kept from one statement to the next.
#[derive(Default)]
pub struct Cache {
    /// The value of each definition, for the values that its Section variables had. Those are kept alive with it.
    definitions: FxHashMap<(ItemId, Vec<Key>), (Value, Environment)>,
    programs: Programs,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Number(RBig),
    Address(usize),
}

pub struct Evaluator<'a> {
    pub texts: &'a Texts,
    pub budget: &'a Budget,
    pub choices: Choices,
    cache: &'a mut Cache,
    /// The innermost place in the user's own text.
    pub place: Span,
    /// Whether a term with unknown parts is being evaluated for its shape. What fails is then a [`Value::Failed`].
    is_probing: bool,
    holes: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        texts: &'a Texts,
        budget: &'a Budget,
        cache: &'a mut Cache,
        choices: Choices,
        place: Span,
    ) -> Self {
        Evaluator { texts, budget, choices, cache, place, is_probing: false, holes: 0 }
    }

    pub fn evaluate(&mut self, term: &Gallina, environment: &Environment) -> Result<Value> {
        let outer = self.place;
        if term.span.file != BUILTIN_FILE {
            self.place = term.span;
        }
        let value =
            self.budget.enter(self.place).and_then(|_level| crate::deep(|| self.node(term, environment)));
        self.place = outer;
        if self.is_probing { self.deferred(value) } else { value }
    }

    fn deferred(&self, value: Result<Value>) -> Result<Value> {
        value
            .or_else(|problem| if self.budget.is_spent() { Err(problem) } else { Ok(Value::Failed(problem)) })
    }

    fn probing<T>(&mut self, is_probing: bool, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_probing, is_probing);
        let result = step(self);
        self.is_probing = outer;
        result
    }

    fn node(&mut self, term: &Gallina, environment: &Environment) -> Result<Value> {
        Ok(match &*term.node {
            Node::Variable(variable) => self.variable(*variable, environment)?,
            Node::Definition(definition) => self.definition(definition, environment)?,
            Node::Constant(name) => Value::data(name.clone(), Vec::new()),
            Node::Number(number) => {
                self.budget.spend_on(number);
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
            Node::Project(record, position) => {
                let record = self.evaluate(record, environment)?;
                let field = record.parts().and_then(|(_, fields)| fields.get(*position));
                match field.ok_or_else(|| self.unexpected(&record, "a record"))? {
                    Value::Failed(problem) => return Err(problem.clone()),
                    field => field.clone(),
                }
            }
            Node::Deferred(inner) => {
                let value = self.evaluate(inner, environment);
                self.deferred(value)?
            }
            Node::Failed(problem) => Value::Failed(problem.clone()),
            Node::Fun(..) | Node::Fix(..) | Node::Forall(..) | Node::Exists(..) | Node::Implies(..) => {
                Value::Closure(term.clone(), environment.clone())
            }
        })
    }

    pub fn apply(&mut self, function: Value, argument: Value) -> Result<Value> {
        match &function {
            Value::Closure(term, environment) => match &*term.node {
                Node::Fun(parameter, body) => self.evaluate(body, &environment.with((*parameter, argument))),
                Node::Fix(this, body) => {
                    let _level = self.budget.enter(self.place)?;
                    let unfolded = self.evaluate(body, &environment.with((*this, function.clone())))?;
                    crate::deep(|| self.apply(unfolded, argument))
                }
                _ => Err(self.unexpected(&function, "a function")),
            },
            Value::Data(data) => {
                self.budget.spend(data.1.len());
                let arguments: Vec<Value> = data.1.iter().cloned().chain([argument]).collect();
                let computed = match (&*data.0, &arguments[..]) {
                    ("bool_decide", [proposition]) => Some(Value::bool(self.truth(proposition)?)),
                    ("insert", [Value::Number(index), item, list]) => {
                        Some(self.replaced(&index.value, item, list)?)
                    }
                    (name, arguments) => match self.program(name, arguments)? {
                        Some(program) => Some(Value::Program(program)),
                        None => self.arithmetic(name, arguments)?,
                    },
                };
                Ok(computed.unwrap_or_else(|| Value::Data(Link::new((data.0.clone(), arguments)))))
            }
            Value::Program(_) | Value::Text(..) => self.application(&function, &argument).map(Value::Program),
            // It stood for an item of a list whose type was not written.
            Value::Number(_) => {
                Err(self.problem("it is about an arbitrary context; state it for a concrete one"))
            }
            _ => Err(self.unexpected(&function, "a function")),
        }
    }

    /// `<[index := item]> list`.
    fn replaced(&self, index: &RBig, item: &Value, list: &Value) -> Result<Value> {
        let _level = self.budget.enter(self.place)?;
        Ok(match list.parts().unwrap_or_default() {
            ("nil", []) => list.clone(),
            ("cons", [_, rest]) if index.is_zero() => Value::data("cons", vec![item.clone(), rest.clone()]),
            ("cons", [first, rest]) => {
                let rest = crate::deep(|| self.replaced(&(index - RBig::ONE), item, rest))?;
                Value::data("cons", vec![first.clone(), rest])
            }
            _ => return Err(self.unexpected(list, "a list")),
        })
    }

    fn variable(&mut self, variable: VariableId, environment: &Environment) -> Result<Value> {
        let budget = self.budget;
        let found = environment.iter().inspect(|_| budget.spend(1)).find(|(bound, _)| *bound == variable);
        let value = found.map_or_else(|| self.quantified(variable), |(_, value)| Ok(value.clone()))?;
        if let Value::Number(number) = &value {
            budget.spend_on(&number.value);
        }
        Ok(value)
    }

    fn definition(&mut self, definition: &Arc<Definition>, environment: &Environment) -> Result<Value> {
        let (mut inside, mut keys) = (Environment::default(), Vec::new());
        for (_, variable) in &definition.uses {
            let value = self.variable(*variable, environment)?;
            keys.push(match &value {
                Value::Number(number) if number.is_sure => Some(Key::Number(number.value.clone())),
                Value::Data(data) if !self.is_probing => Some(Key::Address(data.id())),
                Value::Program(program) => Some(Key::Address(program.id())),
                _ => None,
            });
            inside = inside.with((*variable, value));
        }
        let key = keys.into_iter().collect::<Option<Vec<_>>>().map(|keys| (definition.item, keys));
        if let Some((known, _)) = key.as_ref().and_then(|key| self.cache.definitions.get(key)) {
            if let Value::Number(number) = known {
                self.budget.spend_on(&number.value);
            }
            return Ok(known.clone());
        }
        let is_probing = self.is_probing && key.is_none();
        let value = match self.probing(is_probing, |this| this.evaluate(&definition.body, &inside))? {
            Value::Program(program) => Value::Program(self.named(&definition.name, program)?),
            other => other,
        };
        self.cache.definitions.extend(key.map(|key| (key, (value.clone(), inside))));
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
        self.budget.enter(self.place)?;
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
            (Node::Constant(name), _, Value::Data(data)) if is_constructor(&data.0) => Ok(*name == data.0
                && parts.len() == data.1.len()
                && self.all_match(parts.iter().copied().zip(&data.1), bindings)?),
            _ => Err(self.unexpected(value, "something that flipcheck can match against this pattern")),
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

    pub fn problem(&self, message: impl Into<Arc<str>>) -> Problem {
        Problem::new(self.place, message)
    }

    /// Why `value` is of no use where `wanted` is needed.
    pub fn unexpected(&self, value: &Value, wanted: &str) -> Problem {
        match value {
            Value::Arbitrary(binding) => Problem::new(
                binding.span,
                format!("it is about an arbitrary `{}`; state it for a concrete one", binding.description),
            ),
            Value::Failed(problem) => problem.clone(),
            Value::Omitted(what) => self.problem(format!("flipcheck cannot infer {what}; write it out")),
            Value::Data(data) => self.problem(format!("expected {wanted}, found `{}`", written(&data.0))),
            _ => self.problem(format!("expected {wanted} in {}", self.texts.quote(self.place))),
        }
    }

    fn name_of<'v>(&self, value: &'v Value, wanted: &str) -> Result<&'v Name> {
        match value {
            Value::Data(data) => Ok(&data.0),
            _ => Err(self.unexpected(value, wanted)),
        }
    }
}

/// Whether data of this name differs from all data of any other name. A primitive may not.
fn is_constructor(name: &str) -> bool {
    const BUILT_IN: &str = "true false tt LitUnit BAnon pair None Some nil cons cyclic.element TUnit TBool TNat TInt TTape \
        TVar TRef TProd TSum TArrow TRec TForall TExists NegOp MinusUnOp PlusOp MinusOp MultOp QuotOp RemOp AndOp OrOp \
        XorOp ShiftLOp ShiftROp LeOp LtOp EqOp OffsetOp";
    name.contains('\0') || BUILT_IN.split_whitespace().any(|known| known == name)
}
