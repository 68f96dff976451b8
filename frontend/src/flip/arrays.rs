//! The operations on arrays that cannot be written in the language. Only the prelude sees their names.

use std::sync::Arc;

use super::Module;
use super::infer::Scheme;
use super::library::{Item, Meaning};
use crate::core::{Binary, Def, Expr, Kind, Unary, Var};
use crate::source::Span;
use crate::types::Type;

/// What is in scope at the start of the prelude. [`Binary::Element`] says what an array is.
pub fn primitives() -> Module {
    let item = Type::Named("a".into());
    let array = Type::Array(item.clone().into());
    let [first, second] = [Var(0), Var(1)];
    let fun = |param: Var, body| Expr::fun(Some(param.into()), body);
    let empty = Expr::pair(Expr::int(0), Expr::unit());
    let length = Expr::var(first);
    let filled = Expr::if_else(
        Expr::binary(Binary::Lt, Expr::int(0), length.clone()),
        Expr::pair(length.clone(), Expr::binary(Binary::AllocN, length, Expr::var(second))),
        empty.clone(),
    );
    let mut module = Module::default();
    for (name, ty, body) in [
        ("empty_array", Type::fun(Type::Unit, array.clone()), Expr::fun(None, empty)),
        (
            "filled_array",
            Type::fun(Type::Int, Type::fun(item, array.clone())),
            fun(first, fun(second, filled)),
        ),
        (
            "length_of_array",
            Type::fun(array, Type::Nat),
            fun(first, Expr::unary(Unary::Fst, Expr::var(first))),
        ),
    ] {
        let meaning =
            Meaning::Def { def: Arc::new(Def { name: name.into(), body }), scheme: Scheme::of(&ty) };
        module.items.push(Item { name: name.into(), meaning, span: Span::NONE, mentions: Vec::new() });
        module.names.define(&module.items, module.items.len() - 1);
    }
    module
}

/// A mention of `def` at `span`. The prelude has no places, so its `array_get` and `array_set` are written out,
/// and an index out of range is reported where they are mentioned.
pub fn mention(def: &Arc<Def>, span: Span) -> Kind {
    fn placed(expr: &Expr, span: Span) -> Expr {
        match expr.kind() {
            Kind::Binary(Binary::Element, ..) => expr.at(span),
            _ => expr.map_children(|child| placed(child, span)),
        }
    }
    if matches!(&*def.name, "array_get" | "array_set") && super::is_in_prelude(def) {
        return placed(&def.body, span).kind().clone();
    }
    Kind::Def(def.clone())
}
