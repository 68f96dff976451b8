//! Writes a witness in Clutch's notation, in forms that every version of Clutch reads alike.

mod helpers;
mod print;

use dashu_ratio::RBig;

use self::print::Printer;
use crate::claim::{Claim, Instance, Statement};
use crate::core::{Expr, Kind, Var};
use crate::diagnostic::{Diagnostic, Error};
use crate::source::Sources;
use crate::types::Type;

/// What a context refutes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refutes {
    Claim,
    WithoutSlack,
    /// That the left side of a `REL` does not get stuck, nor leave its type.
    Safety,
}

/// The witness `context`, which is `.flip` text of type `subject -> unit`, as a function in Clutch's notation.
pub fn notation(context: &str, subject: &Type) -> Result<String, Error> {
    let mut function = crate::flip::context(context, subject, &[])?.expr.clone();
    if !matches!(function.kind(), Kind::Fun { .. }) {
        const SUBJECT: Var = Var(u32::MAX);
        function = Expr::fun(Some(SUBJECT.into()), Expr::app(function, Expr::var(SUBJECT)));
    }
    Printer::context(&function, subject).ok_or_else(|| {
        let title = "this context compares compound values with `=`, which is stuck in Clutch";
        Error::new(Diagnostic::new(title), &Sources::default())
    })
}

/// A file that stands alone, and can also be pasted into the development: the two sides of one instance with their
/// definitions expanded, `context`, and a statement that this refutes.
pub fn file(claim: &Claim, instance: usize, context: &str, refutes: Refutes) -> String {
    let (name, instance) = (&claim.name, claim.instances.iter().flatten().nth(instance));
    let choices = instance.iter().flat_map(|instance| &instance.choices);
    let choices: Vec<_> = choices.map(|(name, value)| format!("{name} = {value}")).collect();
    let choices = if choices.is_empty() { String::new() } else { format!(", for {}", choices.join(", ")) };
    let mut text = format!("(* A context that refutes {name}{choices}. *)\n");
    let Some(Instance { statement: Statement::Relation(relation), caveats, .. }) = instance else {
        return text;
    };
    let Ok(written) = notation(context, &relation.ty) else {
        return format!("{text}(* It has no form in Clutch's notation:\n{context}\n*)\n");
    };
    let slack = if refutes == Refutes::WithoutSlack { &RBig::ZERO } else { &relation.slack };
    let is_logical = caveats.monitored.is_some();
    text += match slack.is_zero() {
        true => "From clutch Require Import clutch.\n",
        false => "From clutch.approxis Require Import approxis.\n",
    };
    let mut define = |part: &str, ty: &str, body: &str| {
        text += &format!("\nDefinition {name}_{part} : {ty} :=\n  {}.\n", body.replace('\n', "\n  "));
    };
    define("context", "val", &written);

    let left = caveats.monitored.as_ref().filter(|_| refutes == Refutes::Safety).unwrap_or(&relation.left);
    let both = Expr::pair(left.expr.clone(), relation.right.expr.clone());
    let mut printer = Printer::default();
    for (number, def) in both.defs().into_iter().enumerate() {
        let part = format!("{}_{number}", def.name.replace('.', "_"));
        define(&part, "expr", &printer.program(&def.body));
        printer.name_definition(def, format!("{name}_{part}"));
    }
    define("left", "expr", &printer.program(&left.expr));
    define("right", "expr", &printer.program(&relation.right.expr));
    let sides = ["left", "right"].map(|side| format!("App {name}_context {name}_{side}"));
    format!(
        "{text}\nLemma {name}_in_context{}.\nAbort.\n",
        statement(&sides, slack, relation.symmetric, is_logical)
    )
}

/// What a claim implies of its two `sides` in a context.
fn statement([left, right]: &[String; 2], slack: &RBig, symmetric: bool, is_logical: bool) -> String {
    let [ends_left, ends_right] = [left, right].map(|side| format!("SeriesC (lim_exec ({side}, σ))"));
    match (is_logical, slack.is_zero(), symmetric) {
        (true, true, _) => format!(" `{{!clutchRGS Σ}} :\n  ⊢ REL {left} << {right} : lrel_unit"),
        (true, false, _) => {
            format!(" `{{!approxisRGS Σ}} :\n  ↯ ({slack}) ⊢ REL {left} << {right} : lrel_unit")
        }
        (_, true, true) => format!(" :\n  ∅ ⊨ {left} =ctx= {right} : TUnit"),
        (_, true, false) => format!(" :\n  ∅ ⊨ {left} ≤ctx≤ {right} : TUnit"),
        (_, false, true) => format!(" σ :\n  (Rabs ({ends_left}\n    - {ends_right}) <= {slack})%R"),
        (_, false, false) => format!(" σ :\n  ({ends_left}\n    <= {ends_right} + {slack})%R"),
    }
}
