//! Wrappers that hold a program to a semantic type while it runs, as higher-order contracts do.
//!
//! Each is related to the identity at that type, so a `REL` stays true when its sides are wrapped. Their code has
//! no places: a run that is stuck with no place has met a value outside the type.

use std::sync::Arc;

use dashu_int::IBig;

use crate::core::{Binary, Def, Equality, Expr, Kind, Unary, Var};
use crate::rocq::evaluate::Evaluator;
use crate::rocq::problem::Result;
use crate::types::Type;

/// The least and the greatest of some integers, where there is one.
pub type Range = [Option<IBig>; 2];

/// A semantic type: a syntactic one, in which some integers may be confined to a range.
pub struct Semantic {
    /// What contexts see.
    pub syntactic: Type,
    /// The same, with each range as [`Type::Named`] by its index.
    pub refined: Type,
    pub ranges: Vec<Range>,
}

impl From<Type> for Semantic {
    fn from(ty: Type) -> Semantic {
        Semantic { syntactic: ty.clone(), refined: ty, ranges: Vec::new() }
    }
}

struct Wrapper<'w, 'a> {
    evaluator: &'w Evaluator<'a>,
    ranges: &'w [Range],
    /// Whether to check the values that the program gives.
    is_monitor: bool,
    /// Whether a range was met where the context gives the value.
    has_guard: bool,
    variables: u32,
}

/// A binder of a type variable. For a `mu`: its body, and the function that wraps it in each direction.
type Enclosing<'t> = Option<(&'t Type, [Option<Var>; 2])>;

impl Evaluator<'_> {
    /// `program`, stuck wherever it gives a value outside `ty`.
    pub(super) fn monitored(&self, program: &Expr, ty: &Semantic) -> Result<Expr> {
        Ok(Expr::app(self.wrapper(ty, true)?.0, program.clone()))
    }

    /// `program`, for contexts that may pass any integer: it diverges on one outside a range of `ty`.
    pub(super) fn guarded(&self, program: &Expr, ty: &Semantic) -> Result<Expr> {
        if ty.ranges.is_empty() {
            return Ok(program.clone());
        }
        let (guard, is_needed) = self.wrapper(ty, false)?;
        Ok(if is_needed { Expr::app(guard, program.clone()).at(program.span()) } else { program.clone() })
    }

    fn wrapper(&self, ty: &Semantic, is_monitor: bool) -> Result<(Expr, bool)> {
        let mut wrapper =
            Wrapper { evaluator: self, ranges: &ty.ranges, is_monitor, has_guard: false, variables: 0 };
        let subject = wrapper.fresh();
        let body = Expr::fun(Some(subject.into()), wrapper.wrap(Expr::var(subject), &ty.refined, true, &[])?);
        let name = if is_monitor { "monitor" } else { "guard" }.into();
        Ok((Kind::Def(Arc::new(Def { name, body })).into(), wrapper.has_guard))
    }
}

impl Wrapper<'_, '_> {
    /// `is_result` says whether `expr` comes from the program, and not from its context.
    fn wrap<'t>(
        &mut self,
        expr: Expr,
        ty: &'t Type,
        is_result: bool,
        outer: &[Enclosing<'t>],
    ) -> Result<Expr> {
        let _level = self.evaluator.budget.enter(self.evaluator.place)?;
        let (variable, part) = (self.fresh(), self.fresh());
        let value = || Expr::var(variable);
        let inside = |binder| [outer, &[binder]].concat();
        let unless = |is_wrong, failure: Kind| Expr::if_else(is_wrong, failure.into(), value());
        let is_unit = || Expr::binary(Binary::Eq(Equality::Unboxed), value(), Expr::unit());
        let is_checked = self.is_monitor && is_result;
        let wrapped = crate::deep(|| {
            Ok(match ty {
                Type::Unit if is_checked => Expr::if_else(is_unit(), value(), Kind::Stuck.into()),
                Type::Bool if is_checked => Expr::if_else(value(), value(), value()),
                Type::Int if is_checked => Expr::binary(Binary::Add, value(), Expr::int(0)),
                Type::Nat if is_checked => {
                    unless(Expr::binary(Binary::Lt, value(), Expr::int(0)), Kind::Stuck)
                }
                Type::Tape if is_checked => Expr::seq(
                    Expr::binary(Binary::Rand, Expr::int(0), value()),
                    unless(is_unit(), Kind::Stuck),
                ),
                Type::Ref(contents) if is_checked => {
                    Expr::seq(self.wrap(Expr::unary(Unary::Load, value()), contents, true, outer)?, value())
                }
                Type::Named(index) if is_checked || !is_result => {
                    self.has_guard |= !is_result;
                    let [low, high] =
                        self.ranges[index.parse().unwrap_or(0)].clone().map(|end| end.map(Expr::int));
                    let failure = if is_result { Kind::Stuck } else { Kind::Diverge };
                    let tests = [low.map(|low| (value(), low)), high.map(|high| (high, value()))];
                    tests.into_iter().flatten().fold(value(), |rest, (left, right)| {
                        Expr::if_else(Expr::binary(Binary::Lt, left, right), failure.clone().into(), rest)
                    })
                }
                Type::Pair(first, second) => Expr::pair(
                    self.wrap(Expr::unary(Unary::Fst, value()), first, is_result, outer)?,
                    self.wrap(Expr::unary(Unary::Snd, value()), second, is_result, outer)?,
                ),
                Type::Sum(left, right) => {
                    let mut arm = |injection, ty| {
                        let contents = self.wrap(Expr::var(part), ty, is_result, outer)?;
                        Ok((Some(part.into()), Expr::unary(injection, contents)))
                    };
                    Expr::case(value(), arm(Unary::Inl, left)?, arm(Unary::Inr, right)?)
                }
                Type::Fun(parameter, result) => {
                    let call = Expr::app(value(), self.wrap(Expr::var(part), parameter, !is_result, outer)?);
                    Expr::fun(Some(part.into()), self.wrap(call, result, is_result, outer)?)
                }
                Type::Forall(_, body) => Expr::fun(
                    None,
                    self.wrap(Expr::app(value(), Expr::unit()), body, is_result, &inside(None))?,
                ),
                Type::Exists(_, body) => self.wrap(value(), body, is_result, &inside(None))?,
                Type::Mu(_, body) => self.recursive(value(), is_result, inside(Some((body, [None; 2]))))?,
                Type::Bound(index) => {
                    self.recursive(value(), is_result, outer[..outer.len() - *index as usize].to_vec())?
                }
                _ => value(),
            })
        })?;
        let is_identity = matches!(wrapped.kind(), Kind::Var(_));
        Ok(if is_identity { expr } else { Expr::let_in(variable, expr, wrapped) })
    }

    /// Wraps `expr` at the variable of the last of `binders`. Nothing is known of one that no `mu` binds.
    fn recursive(&mut self, expr: Expr, is_result: bool, mut binders: Vec<Enclosing>) -> Result<Expr> {
        let Some(Some((body, functions))) = binders.last_mut() else { return Ok(expr) };
        let (body, function) = (*body, &mut functions[usize::from(is_result)]);
        if let Some(known) = function {
            return Ok(Expr::app(Expr::var(*known), expr));
        }
        // `mu a. a` relates all values.
        if matches!(body, Type::Bound(0)) {
            return Ok(expr);
        }
        let (this, param) = (*function.insert(self.fresh()), self.fresh());
        let body = self.wrap(Expr::var(param), body, is_result, &binders)?;
        Ok(Expr::app(Kind::Fun { this: Some(this.into()), param: Some(param.into()), body }.into(), expr))
    }

    fn fresh(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables)
    }
}
