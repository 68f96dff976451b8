//! The wording of type errors.

use super::Checker;
use super::shapes::{Clash, Form};
use super::table::{Flow, Ty};
use crate::diagnostic::{Diagnostic, closest};
use crate::flip::ast::{Expr, ExprKind, Name, Quantifier};
use crate::flip::habits;
use crate::source::Span;

const ONE_TYPE: &str = "branches and list items must agree, and a name bound by `let` or `fun` has one type: only a \
                        `def` or a `tfun` is polymorphic";
const EQUALITY: &str =
    "`=` and `<>` compare unit, booleans, integers and references, and tuples, sums and lists of those";

pub(super) const NO_ELSE: &str = "an `if` with no `else` has type `unit`, as its branch must: add an `else`";

impl<'a> Checker<'a> {
    pub(super) fn mismatch(&mut self, flow: Flow, clash: Clash) -> Diagnostic {
        let (expected, found) = (self.show(flow.expected), self.show(flow.found));
        let first_use =
            self.first_uses.get(&flow.expected).copied().filter(|_| matches!(clash, Clash::Forms(..)));
        let label = match clash {
            Clash::NotALabel if expected == "_" => format!("expected `unit` or `tape`, found `{found}`"),
            Clash::Escape(_) | Clash::NoEquality(_) | Clash::Infinite if expected == "_" => {
                format!("this has type `{found}`")
            }
            _ => format!("expected `{expected}`, found `{found}`"),
        };
        let usual = match first_use {
            Some(_) => ONE_TYPE,
            None => "the expected type comes from the operator, function, annotation or claim around this",
        };
        let error = self.explain(clash, flow, "mismatched types", usual).label(flow.span, label);
        match first_use {
            Some(span) => error.label(span, "expected because of this"),
            None => error,
        }
    }

    pub(super) fn pattern_mismatch(&mut self, span: Span, own: Ty, value: Ty, clash: Clash) -> Diagnostic {
        let label =
            format!("expected a pattern for `{}`, found one for `{}`", self.show(value), self.show(own));
        let flow = Flow { found: value, expected: own, span };
        // The unknown is the item type of a list pattern, and the value's type is no list.
        let clash = if let Clash::Captured = clash { Clash::Forms(Form::Pair, Form::Pair) } else { clash };
        let usual = "every pattern must have the type of the value that it takes apart; a `match` inside a branch \
                     needs its own `end` before the next branch";
        self.explain(clash, flow, "this pattern does not fit its value", usual).label(span, label)
    }

    pub(super) fn incomparable(&mut self, span: Span, operand: Ty, clash: Clash) -> Diagnostic {
        let label = format!("both sides have type `{}`", self.show(operand));
        self.explain(clash, Flow { found: operand, expected: operand, span }, "", EQUALITY).label(span, label)
    }

    pub(super) fn not_a_function(&mut self, function: Expr<'a>, taken: &[Expr<'a>], ty: Ty) -> Diagnostic {
        let span = taken.last().map_or(function.span, |last| function.span.to(last.span));
        let hint = match self.table.form(ty) {
            Some(form @ (Form::Binder(..) | Form::Ref | Form::Array))
                if let Some(hint) = self.unwrapping(ty, &form) =>
            {
                hint
            }
            _ if !taken.is_empty() => {
                "it is given too many arguments: is a `;`, an operator or a bracket missing?"
            }
            _ if matches!(function.kind, ExprKind::Prefix(..) | ExprKind::Inject(..)) => {
                "a word such as `not`, `ref` or `Some` takes one atom: write `not (f x)`; or is a `;` missing?"
            }
            _ => "what follows it is read as an argument: is a `;`, a `,` or an operator missing?",
        };
        Diagnostic::new("this is not a function")
            .label(span, format!("expected a function, found `{}`", self.show(ty)))
            .hint(hint)
    }

    /// `found` is the type of the operand of `@`, `unpack` or `unfold`.
    pub(super) fn cannot_open(&mut self, span: Span, quantifier: Quantifier, found: Ty) -> Diagnostic {
        let Words { binder, opener, example, .. } = words(quantifier);
        if self.table.form(found).is_none() {
            return Diagnostic::new(format!("`{opener}` needs to know the type of its operand"))
                .label(span, format!("expected {binder} type, but nothing so far says which"))
                .hint(format!("annotate it, here or where it is bound: `(x : {example})`"));
        }
        let hint = match quantifier {
            Quantifier::Forall => "only a `tfun` takes a type: a generalised def needs no `@`",
            Quantifier::Exists => "`unpack` opens a value made by `pack`",
            Quantifier::Mu => "`unfold` opens a list, or a value made by `fold`",
        };
        Diagnostic::new(format!("`{opener}` needs {binder} type"))
            .label(span, format!("expected {binder} type, found `{}`", self.show(found)))
            .hint(hint)
    }

    /// `expected` is the type expected of a `tfun`, `pack` or `fold`.
    pub(super) fn cannot_build(&mut self, span: Span, quantifier: Quantifier, expected: Ty) -> Diagnostic {
        let Words { binder, builder, example, .. } = words(quantifier);
        if self.table.form(expected).is_none() {
            return Diagnostic::new(format!("`{builder}` needs to know its type"))
                .label(span, format!("nothing so far says which type this is: expected {binder} type"))
                .hint(format!("annotate it or its def: `({builder} … : {example})`"));
        }
        Diagnostic::new("mismatched types")
            .label(span, format!("expected `{}`, found {binder} type", self.show(expected)))
            .hint(format!("`{builder}` makes a value of a type such as `{example}`"))
    }

    pub(super) fn unknown_name(&self, name: Name<'a>) -> Diagnostic {
        const WORDS: &str = "true false None Some flip rand tape presample peek unfold ref not def param";
        let known = self.values.names().chain(self.globals.value_names()).chain(WORDS.split(' '));
        let hint = match (habits::foreign_name(name.text), closest(name.text, known)) {
            (Some(instead), _) => instead.into(),
            (_, Some(meant)) => format!("did you mean `{meant}`?"),
            _ => "a name must be defined before it is used, and a function that calls itself needs `rec`"
                .into(),
        };
        Diagnostic::new(format!("unknown name `{}`", name.text))
            .label(name.span, "not defined here")
            .hint(hint)
    }

    /// The title and the hint. `title` is for forms that differ, and `usual` for when no better hint is known.
    fn explain(&mut self, clash: Clash, flow: Flow, title: &str, usual: &str) -> Diagnostic {
        match clash {
            Clash::Forms(found, expected) => {
                let hint = self.bridge(flow, &found, &expected).unwrap_or_else(|| usual.into());
                Diagnostic::new(title).hint(hint)
            }
            Clash::Infinite => Diagnostic::new("this would need an infinite type")
                .hint("a type can contain itself only through `mu`, with `fold` and `unfold`"),
            Clash::Escape(number) => {
                Diagnostic::new(format!("the abstract type `{}` escapes its scope", self.table.rigid_name(number))).hint(
                    "it has a meaning only inside its `unpack` or `tfun`: the result of an `unpack`, and the names \
                     bound outside, cannot mention it",
                )
            }
            Clash::Captured => Diagnostic::new("a type that is inferred cannot mention a bound variable here")
                .hint("write out the part of the type that mentions the variable"),
            Clash::NoEquality(form) => {
                let kind = match form {
                    Form::Fun => "functions",
                    Form::Tape => "tapes",
                    Form::Array => "arrays",
                    Form::Rigid(_) => "values of an abstract type",
                    _ => "values of a quantified type",
                };
                Diagnostic::new(format!("{kind} cannot be compared for equality")).hint(EQUALITY)
            }
            Clash::NotALabel => Diagnostic::new("this cannot be the label of a `flip` or a `rand`")
                .hint("a label is `()` or a tape: `flip ()`, `flip t`, `rand (n, t)`"),
        }
    }

    /// How to get from one type to the other, given the two parts that differ.
    fn bridge(&mut self, flow: Flow, found: &Form, expected: &Form) -> Option<String> {
        if let (Form::Rigid(number), _) | (_, Form::Rigid(number)) = (found, expected) {
            let name = self.table.rigid_name(*number);
            return Some(format!(
                "`{name}` is abstract: it could be any type, so it matches no other, not even one of the same name \
                 from another `unpack` or `tfun`"
            ));
        }
        let (found, expected) = (self.table.form(flow.found)?, self.table.form(flow.expected)?);
        let is_list = self.show(flow.expected).starts_with("list ");
        let hint = match (&found, &expected) {
            _ if found == expected => return None,
            _ if let Some(hint) = self.unwrapping(flow.found, &found) => hint,
            (_, Form::Binder(Quantifier::Forall, _)) => "a polymorphic value is made with `tfun a -> e`",
            (_, Form::Binder(Quantifier::Exists, _)) => "a package is made with `pack e`",
            (_, Form::Binder(Quantifier::Mu, _)) if !is_list => {
                "a value of a recursive type is made with `fold e`"
            }
            (Form::Fun, _) => {
                "this is a function: is an argument missing? A negative one needs brackets: `f (-1)`"
            }
            (_, Form::Fun) => "a function is needed here: `fun x -> e`",
            (_, Form::Array) => "an array is made with `array_make`, `array_init` or `array_of_list`",
            (_, Form::Ref) => "a reference is made with `ref e`; only a reference can be read or assigned",
            _ if self.first_uses.contains_key(&flow.expected) => return None,
            (Form::Number, Form::Bool) => "an integer is not a truth value: compare it, as in `(n <> 0)`",
            (Form::Bool, Form::Number) => "a boolean is not a number: write `(if b then 1 else 0)`",
            (Form::Sum, _) => "take a sum or an option apart with `match`",
            _ => return None,
        };
        Some(hint.into())
    }

    /// How to get at what is inside a `ty`.
    fn unwrapping(&mut self, ty: Ty, form: &Form) -> Option<&'static str> {
        match form {
            Form::Ref => Some("read a reference with `!`"),
            Form::Array => Some("read an element with `a.(i)`, or all of them with `array_to_list a`"),
            Form::Binder(Quantifier::Forall, _) => {
                Some("apply it to a type first: `f @int`, or `f @_` to infer one")
            }
            Form::Binder(Quantifier::Exists, _) => Some("open the package first: `unpack e as x in …`"),
            Form::Binder(Quantifier::Mu, _) if !self.show(ty).starts_with("list ") => {
                Some("open it first: `unfold e`")
            }
            _ => None,
        }
    }

    fn show(&mut self, ty: Ty) -> String {
        self.table.describe(ty, &|leaf| leaf == Ty::NAT)
    }
}

struct Words {
    binder: &'static str,
    builder: &'static str,
    opener: &'static str,
    example: &'static str,
}

fn words(quantifier: Quantifier) -> Words {
    let (binder, builder, opener, example) = match quantifier {
        Quantifier::Forall => ("a `forall`", "tfun", "@", "forall a. a -> a"),
        Quantifier::Exists => ("an `exists`", "pack", "unpack", "exists a. a * (a -> int)"),
        Quantifier::Mu => ("a `mu`", "fold", "unfold", "mu s. unit -> int * s"),
    };
    Words { binder, builder, opener, example }
}

pub(super) fn bound_twice(name: Name<'_>) -> Diagnostic {
    Diagnostic::new(format!("`{}` is bound twice", name.text))
        .label(name.span, "again here")
        .hint("give each its own name; to ask whether two parts are equal, use `=`")
}

pub(super) fn bound_on_one_side(name: Name<'_>, other: Span) -> Diagnostic {
    Diagnostic::new(format!("`{}` is not bound by every alternative", name.text))
        .label(name.span, "bound here")
        .label(other, "but not here")
        .hint("both sides of a `|` bind the same names: write `_` for this one, or give each side its own branch")
}

pub(super) fn semicolon_in_list(span: Span) -> Diagnostic {
    Diagnostic::new("the items of a list are separated by `,`")
        .label(span, "expected `,`, found `;`")
        .hint("write `[1, 2]`; for one item that is a sequence, write `[(a; b)]`")
}

pub(super) fn at_between_values(span: Span) -> Diagnostic {
    Diagnostic::new("`@` applies a value to a type")
        .label(span, "expected a type, found the name of a value")
        .hint("to join lists, write `append xs ys`")
}

pub(super) fn decimal(span: Span) -> Diagnostic {
    Diagnostic::new("a program has no fractions")
        .label(span, "expected an integer, found a decimal")
        .hint("decimals are for `within` and `Pr`; for a coin with bias 0.3 write `(rand 9 < 3)` in place of the `flip`")
}
