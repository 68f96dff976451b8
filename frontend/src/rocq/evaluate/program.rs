//! Clutch's constructors of programs, as the core language.
//!
//! An `expr` captures, so a core variable is just the number of its string. What is still unbound when a
//! `val` or a whole program is complete is stuck.

use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Evaluator, Value};
use crate::core::{Arm, Binary, Binder, Def, Equality, Expr, Kind, Unary, Var};
use crate::rocq::Name;
use crate::rocq::elaborate::written;
use crate::rocq::problem::Result;

/// Holds the contents of a sum on the way to an arm that is not a `λ:`. No string has this number.
const CONTENTS: Var = Var(0);

#[derive(Default)]
pub struct Programs {
    variables: FxHashMap<Name, Var>,
}

/// How many binders of each variable a traversal is under.
type Bound = FxHashMap<Var, usize>;

impl Evaluator<'_> {
    /// The program that the constructor `name` makes, if it is one and has all its arguments.
    pub(super) fn program(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Expr>> {
        let kind = match (name, arguments) {
            ("LitV" | "PairV" | "InjLV" | "InjRV" | "inject", _)
                if self.is_probing && arguments.iter().any(Value::is_pattern) =>
            {
                return Ok(None);
            }
            ("inject", [data]) => return self.injected(data).map(Some),
            ("LitV", [literal]) if let Some(("address", [held])) = literal.parts() => {
                return self.expr(held).map(Some);
            }
            ("LitV", [literal]) => self.literal(literal)?,
            ("Rec", [this, parameter, body]) => self.function(this, parameter, body)?,
            ("RecV", [this, parameter, body]) => {
                let function = self.function(this, parameter, body)?;
                return self.closed(Expr::new(function, self.place)).map(Some);
            }
            ("AllocN", [Value::Program(length), contents]) if matches!(length.kind(), Kind::Int(one) if one.is_one()) => {
                Kind::Unary(Unary::Alloc, self.expr(contents)?)
            }
            ("App", [function, argument]) => return self.application(function, argument).map(Some),
            ("If", [condition, yes, no]) => Kind::If(self.expr(condition)?, self.expr(yes)?, self.expr(no)?),
            ("Case", [subject, left, right]) => {
                Kind::Case(self.expr(subject)?, self.arm(left)?, self.arm(right)?)
            }
            ("UnOp", [operator, operand]) => {
                let is_minus = &**self.name_of(operator, "an operator")? == "MinusUnOp";
                Kind::Unary(if is_minus { Unary::Neg } else { Unary::Complement }, self.expr(operand)?)
            }
            ("BinOp", [operator, left, right]) => {
                let known = binary(self.name_of(operator, "an operator")?);
                let operator = known.ok_or_else(|| self.unexpected(operator, "an operator"))?;
                Kind::Binary(operator, self.expr(left)?, self.expr(right)?)
            }
            (_, [operand]) if let Some(operator) = unary(name) => Kind::Unary(operator, self.expr(operand)?),
            (_, [left, right]) if let Some(operator) = binary(name) => {
                Kind::Binary(operator, self.expr(left)?, self.expr(right)?)
            }
            _ => return Ok(None),
        };
        Ok(Some(Expr::new(kind, self.place)))
    }

    pub fn expr(&mut self, value: &Value) -> Result<Expr> {
        match value {
            Value::Program(program) => Ok(program.clone()),
            Value::Text(name, span) => Ok(Expr::new(Kind::Var(self.cache.programs.variable(name)), *span)),
            _ if let Some(element) = self.element(value) => Ok(Expr::int(element).at(self.place)),
            _ => Err(self.unexpected(value, "a program")),
        }
    }

    pub fn binder(&mut self, value: &Value) -> Result<Option<Binder>> {
        match value {
            Value::Text(name, _) => {
                Ok(Some(Binder { var: self.cache.programs.variable(name), name: Some(written(name).into()) }))
            }
            _ if value.parts().is_some_and(|(name, _)| name == "BAnon") => Ok(None),
            _ => Err(self.unexpected(value, "a string or `<>`")),
        }
    }

    /// `program`, stuck wherever it reaches a variable that it does not bind.
    pub fn closed(&self, program: Expr) -> Result<Expr> {
        Ok(if self.is_open(&program, &mut Bound::default())? {
            close(&program, &mut Bound::default())
        } else {
            program
        })
    }

    /// The value of a definition. All mentions of a closed one share it, so that nothing has to expand them.
    pub(super) fn named(&self, name: &Name, program: Expr) -> Result<Expr> {
        if program.children().next().is_none() || self.is_open(&program, &mut Bound::default())? {
            return Ok(program);
        }
        let span = program.span();
        Ok(Expr::new(Kind::Def(Arc::new(Def { name: name.clone(), body: program })), span))
    }

    pub(super) fn application(&mut self, function: &Value, argument: &Value) -> Result<Expr> {
        let (function, argument) = (self.expr(function)?, self.expr(argument)?);
        let kind = match function.kind() {
            Kind::Fun { this: None, param, body } => Kind::Let(param.clone(), argument, body.clone()),
            _ => Kind::App(function, argument),
        };
        Ok(Expr::new(kind, self.place))
    }

    /// The integer that stands for an element of the built-in group.
    pub(super) fn element(&self, value: &Value) -> Option<IBig> {
        let ("cyclic.element", [_, exponent]) = value.parts()? else { return None };
        Some(self.sure_number(exponent).ok()?.floor() + 1)
    }

    /// Clutch's `inject`.
    fn injected(&mut self, data: &Value) -> Result<Expr> {
        let _level = self.budget.enter(self.place)?;
        let mut part = |part| crate::deep(|| self.injected(part));
        let expr = match data.parts().unwrap_or_default() {
            ("tt", []) => Expr::unit(),
            ("pair", [left, right]) => Expr::pair(part(left)?, part(right)?),
            ("nil" | "None", []) => Expr::unary(Unary::Inl, Expr::unit()),
            ("Some", [contents]) => Expr::unary(Unary::Inr, part(contents)?),
            ("cons", [first, rest]) => Expr::unary(Unary::Inr, Expr::pair(part(first)?, part(rest)?)),
            _ if let Value::Program(program) = data => return Ok(program.clone()),
            _ => self.literal(data)?.into(),
        };
        Ok(expr.at(self.place))
    }

    fn literal(&self, literal: &Value) -> Result<Kind> {
        match (literal, literal.parts()) {
            (Value::Number(number), _) => Ok(Kind::Int(self.integer(&number.value)?.clone())),
            (_, Some((name @ ("true" | "false"), []))) => Ok(Kind::Bool(name == "true")),
            (_, Some(("LitUnit" | "tt", []))) => Ok(Kind::Unit),
            _ => Err(self.unexpected(literal, "a literal")),
        }
    }

    fn function(&mut self, this: &Value, parameter: &Value, body: &Value) -> Result<Kind> {
        let this = self.binder(this)?;
        // Where both have one name, the function is substituted first and leaves nothing for the argument.
        let param =
            self.binder(parameter)?.filter(|param| this.as_ref().is_none_or(|this| this.var != param.var));
        Ok(Kind::Fun { this, param, body: self.expr(body)? })
    }

    fn arm(&mut self, function: &Value) -> Result<Arm> {
        let function = self.expr(function)?;
        Ok(match function.kind() {
            Kind::Fun { this: None, param, body } => Arm { binder: param.clone(), body: body.clone() },
            _ => Arm {
                binder: Some(CONTENTS.into()),
                body: Expr::app(function, Expr::var(CONTENTS)).at(self.place),
            },
        })
    }

    /// Visits all of `program`, so that the budget also answers for the size of what is handed on.
    fn is_open(&self, program: &Expr, bound: &mut Bound) -> Result<bool> {
        let _level = self.budget.enter(self.place)?;
        let mut is_open = is_unbound(program, bound);
        for (index, child) in program.children().enumerate() {
            is_open |=
                under_binders(program, index, bound, |bound| crate::deep(|| self.is_open(child, bound)))?;
        }
        Ok(is_open)
    }
}

impl Programs {
    fn variable(&mut self, name: &Name) -> Var {
        let next = Var(self.variables.len() as u32 + 1);
        *self.variables.entry(name.clone()).or_insert(next)
    }
}

fn close(program: &Expr, bound: &mut Bound) -> Expr {
    if is_unbound(program, bound) {
        return Expr::new(Kind::Stuck, program.span());
    }
    let mut indices = 0..;
    program.map_children(|child| {
        under_binders(program, indices.next().unwrap_or(0), bound, |bound| close(child, bound))
    })
}

fn is_unbound(program: &Expr, bound: &Bound) -> bool {
    matches!(program.kind(), Kind::Var(var) if bound.get(var).is_none_or(|count| *count == 0))
}

/// Runs `visit` with the variables that `program` binds in its child number `index`.
fn under_binders<T>(
    program: &Expr,
    index: usize,
    bound: &mut Bound,
    visit: impl FnOnce(&mut Bound) -> T,
) -> T {
    let binders = match (program.kind(), index) {
        (Kind::Fun { this, param, .. }, _) => [this, param],
        (Kind::Let(binder, ..), 1) => [binder, &None],
        (Kind::Case(_, arm, _), 1) | (Kind::Case(_, _, arm), 2) => [&arm.binder, &None],
        _ => return visit(bound),
    };
    binders.into_iter().flatten().for_each(|binder| *bound.entry(binder.var).or_default() += 1);
    let result = visit(bound);
    binders.into_iter().flatten().for_each(|binder| *bound.entry(binder.var).or_default() -= 1);
    result
}

fn unary(name: &str) -> Option<Unary> {
    Some(match name {
        "Fst" => Unary::Fst,
        "Snd" => Unary::Snd,
        "InjL" | "InjLV" => Unary::Inl,
        "InjR" | "InjRV" => Unary::Inr,
        "Alloc" => Unary::Alloc,
        "Load" => Unary::Load,
        "AllocTape" => Unary::AllocTape,
        "Tick" => Unary::Tick,
        _ => return None,
    })
}

fn binary(name: &str) -> Option<Binary> {
    Some(match name {
        "Pair" | "PairV" => Binary::Pair,
        "AllocN" => Binary::AllocN,
        "Store" => Binary::Store,
        "Rand" => Binary::Rand,
        "PlusOp" => Binary::Add,
        "MinusOp" => Binary::Sub,
        "MultOp" => Binary::Mul,
        "QuotOp" => Binary::Quot,
        "RemOp" => Binary::Rem,
        "AndOp" => Binary::And,
        "OrOp" => Binary::Or,
        "XorOp" => Binary::Xor,
        "ShiftLOp" => Binary::Shl,
        "ShiftROp" => Binary::Shr,
        "LeOp" => Binary::Le,
        "LtOp" => Binary::Lt,
        "EqOp" => Binary::Eq(Equality::Unboxed),
        "OffsetOp" => Binary::Offset,
        _ => return None,
    })
}
