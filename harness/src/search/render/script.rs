//! A probe as surface syntax. It has to mean what [`Probe::lower`] makes it mean.

use frontend::claim::Relation;
use frontend::core::Binary;
use frontend::print::{Code, Head, Name};
use frontend::types::Type;

use super::measure::Instruments;
use super::names::{Names, names_for};
use super::select::Selection;
use crate::search::event::{Leaf, Selector, call};
use crate::search::probe::{
    Arm, Callback, Form, Id, Pattern, Probe, Shape, Source, Step, Term, Unroll, abstract_type, any_part,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Annotation {
    /// Only where a reader would expect one.
    Sparse,
    /// Wherever inference could want one.
    Full,
}

pub struct Script<'a> {
    pub relation: &'a Relation,
    pub names: &'a mut Names,
    pub instruments: &'a Instruments,
    pub annotation: Annotation,
    /// The types written out so far. Code is built from the end, so an `unpack` sees those that follow it.
    pub shown_types: Vec<Type>,
}

impl Script<'_> {
    pub fn context(mut self, probe: &Probe) -> Code {
        let [pattern, body] = self.arm(&probe.root, self.instruments.verdict.clone());
        let body = self.instruments.declare(body);
        // With its type stated, it can be applied to a program anywhere, and not only checked against the claim.
        let needs_type = |code: &Code| {
            matches!(
                code.head,
                Head::TypeApply(_)
                    | Head::TypeFun(_)
                    | Head::Unpack(_)
                    | Head::Prefix("fold" | "unfold" | "pack")
            ) || matches!(&code.head, Head::Constant(text) if text.contains("fold"))
        };
        let is_typed = self.annotation == Annotation::Full || body.all().any(needs_type);
        Code::fun(if is_typed { self.typed(pattern, &probe.root.pattern.ty) } else { pattern }, body)
    }

    fn show(&mut self, ty: &Type) -> String {
        self.shown_types.push(ty.clone());
        ty.to_string()
    }

    fn typed(&mut self, code: Code, ty: &Type) -> Code {
        Code::new(Head::Typed(self.show(ty)), [code])
    }

    fn typed_if_full(&mut self, code: Code, ty: &Type) -> Code {
        if self.annotation == Annotation::Full { self.typed(code, ty) } else { code }
    }

    fn arm(&mut self, arm: &Arm, last: Code) -> [Code; 2] {
        let body = self.block(&arm.body, last);
        self.bind(&arm.pattern, body)
    }

    /// The pattern, and `rest` after the instruments that watch it.
    fn bind(&mut self, pattern: &Pattern, rest: Code) -> [Code; 2] {
        let hooks = pattern.slots.iter().flat_map(|slot| self.instruments.hooks(slot.id));
        let rest = hooks.rev().fold(rest, |rest, hook| hook.then(rest));
        [self.shape(&pattern.shape()), rest]
    }

    fn shape(&mut self, shape: &Shape<'_>) -> Code {
        match shape {
            Shape::Slot(slot) if slot.ty == Type::Unit && !self.is_handed_over(slot.id) => Code::unit(),
            Shape::Slot(slot) => self.names.wish(slot.id, names_for(&slot.ty)),
            Shape::Pair(parts) => frontend::deep(|| Code::pair(self.shape(&parts[0]), self.shape(&parts[1]))),
        }
    }

    /// A program of type `unit` is still passed by name to a `using` def.
    fn is_handed_over(&self, id: Id) -> bool {
        id == 0 && !self.relation.using.is_empty()
    }

    fn block(&mut self, steps: &[Step], last: Code) -> Code {
        steps.iter().rev().fold(last, |rest, step| frontend::deep(|| self.step(step, rest)))
    }

    fn step(&mut self, step: &Step, rest: Code) -> Code {
        let effect = match step {
            Step::Let(pattern, source) => return self.binding(pattern, source, rest),
            Step::Write(cell, value) => Code::store(*cell as Name, self.term(value)),
            Step::Case(subject, arms) => {
                let is_option = arms[0].pattern.ty == Type::Unit;
                let arms = [false, true].map(|is_right| {
                    let [pattern, body] = self.arm(&arms[usize::from(is_right)], Code::unit());
                    [injected(is_option, is_right, pattern), body]
                });
                Code::matching(variable(*subject), arms)
            }
            Step::Repeat { index, times, body } => {
                let (index, iteration) =
                    (self.names.wish(*index, &["i", "j"]), self.block(body, Code::unit()));
                if iteration.all().any(|part| *part == index) {
                    call("for_each", [Code::int(0), Code::int(*times - 1), Code::fun(index, iteration)])
                } else {
                    call("repeat", [Code::int(*times), Code::fun(Code::unit(), iteration)])
                }
            }
            Step::When(test, body) => {
                Code::if_else(self.term(test), self.block(body, Code::unit()), Code::unit())
            }
            Step::Open(_) => unreachable!("elaboration fills every open step"),
        };
        effect.then(rest)
    }

    fn binding(&mut self, pattern: &Pattern, source: &Source, rest: Code) -> Code {
        let [bound, rest] = self.bind(pattern, rest);
        let value = match source {
            Source::Call(function, argument) => variable(*function).apply(self.term(argument)),
            Source::Using(number, subject) => {
                Code::word(&self.relation.using[*number].name).apply(variable(*subject))
            }
            Source::Instantiate(subject, ty) => {
                Code::new(Head::TypeApply(self.show(ty)), [variable(*subject)])
            }
            Source::Read(cell) => Code::load(*cell as Name),
            Source::Unfold(subject) => Code::prefix("unfold", variable(*subject)),
            Source::Unpack(subject) => {
                let hidden = abstract_type(pattern.slots[0].id);
                let is_shown = self.shown_types.iter().any(|ty| any_part(ty, &|part| *part == hidden));
                return Code::new(
                    Head::Unpack(is_shown.then(|| hidden.to_string())),
                    [bound, variable(*subject), rest],
                );
            }
            Source::Make(value) => {
                match &value.form {
                    Form::Callback(_) => drop(self.names.wish(pattern.slots[0].id, &["callback"])),
                    Form::Ref(initial) if matches!(initial.form, Form::Inject(false, _)) => {
                        self.names.wish(pattern.slots[0].id, &["kept"]);
                    }
                    _ => {}
                }
                let (code, is_copy) = (
                    self.term(value),
                    matches!(&value.form, Form::Ref(of) if matches!(of.form, Form::Var(_))),
                );
                if !is_copy && any_part(&value.ty, &is_quantified) {
                    self.typed(code, &value.ty)
                } else {
                    self.typed_if_full(code, &value.ty)
                }
            }
        };
        Code::let_in(bound, value, rest)
    }

    fn term(&mut self, term: &Term) -> Code {
        frontend::deep(|| match &term.form {
            _ if term.ty == Type::Unit => Code::unit(),
            Form::Bool(value) => Code::word(value),
            Form::Int(value) => Code::int(value.clone()),
            Form::Var(id) => variable(*id),
            Form::Pair(parts) => Code::pair(self.term(&parts[0]), self.term(&parts[1])),
            Form::Inject(is_right, part) => {
                let is_option = matches!(&term.ty, Type::Sum(left, _) if **left == Type::Unit);
                injected(is_option, *is_right, self.term(part))
            }
            Form::Fold(layer) => self.fold(&term.ty, layer),
            Form::Pack(_, contents) => {
                let code = self.term(contents);
                let packed = Code::prefix("pack", self.typed_if_full(code, &contents.ty));
                self.typed_if_full(packed, &term.ty)
            }
            Form::Ref(contents) => Code::prefix("ref", self.term(contents)),
            Form::Tape(bound) => Code::prefix("tape", self.term(bound)),
            Form::Binary(operator, parts) => binary(*operator, self.term(&parts[0]), self.term(&parts[1])),
            Form::If(parts) => {
                Code::if_else(self.term(&parts[0]), self.term(&parts[1]), self.term(&parts[2]))
            }
            Form::Select(list, path) if let [Selector::Item(number)] = path[..] => {
                call("nth", [self.term(list), Code::int(number)])
            }
            Form::Select(whole, path) => {
                let (value, missing) = (self.term(whole), Code::int(-1));
                let found = &|found| found;
                Selection { names: self.names, leaf: Leaf::Int, found, missing }.of(value, &whole.ty, path)
            }
            Form::Natural(number) => call("to_nat", [self.term(number)]),
            Form::Callback(callback) => self.callback(&term.ty, callback),
            Form::Unroll(unroll) => self.unroll(unroll),
            Form::Rest(index) => Code::name(self.names.companion(*index)).apply(variable(*index).successor()),
            Form::Diverge => Code::diverge(),
            Form::Unit | Form::Open | Form::OpenTest | Form::Simplest => {
                unreachable!("the term is well typed")
            }
        })
    }

    fn fold(&mut self, ty: &Type, layer: &Term) -> Code {
        match &layer.form {
            Form::Inject(false, _) if ty.list_item().is_some() => Code::new(Head::List, []),
            Form::Inject(true, cell) if ty.list_item().is_some() && matches!(cell.form, Form::Pair(_)) => {
                let mut parts = self.term(cell).parts;
                match parts.pop() {
                    Some(Code { head: Head::List, parts: items }) => {
                        Code::new(Head::List, parts.into_iter().chain(items))
                    }
                    rest => Code::new(Head::Infix("::"), parts.into_iter().chain(rest)),
                }
            }
            _ => {
                let folded = Code::prefix("fold", self.term(layer));
                self.typed_if_full(folded, ty)
            }
        }
    }

    fn callback(&mut self, ty: &Type, callback: &Callback) -> Code {
        let result = self.term(&callback.result);
        let [param, mut body] = self.arm(&callback.arm, result);
        let counter = self.names.fresh(&["calls"]);
        if callback.counts {
            let calls = self.names.wish(callback.calls, &["n", "m"]);
            body = Code::let_in(
                calls.clone(),
                Code::load(counter),
                Code::store(counter, calls.successor()).then(body),
            );
        }
        let function = match ty {
            Type::Forall(..) => {
                Code::new(Head::TypeFun(abstract_type(callback.arm.pattern.slots[0].id).to_string()), [body])
            }
            _ => Code::new(Head::Rec, [self.names.wish(callback.this, &["again"]), Code::fun(param, body)]),
        };
        let function = self.typed_if_full(function, ty);
        Code::let_in(Code::name(counter), Code::prefix("ref", Code::int(0)), function)
    }

    fn unroll(&mut self, unroll: &Unroll) -> Code {
        let (name, index) = (self.names.companion(unroll.index), self.names.wish(unroll.index, &["i", "j"]));
        let mut definition = self.term(&unroll.layer);
        if let Some((layers, end)) = &unroll.end {
            definition =
                Code::if_else(index.clone().infix("<", Code::int(*layers)), definition, self.term(end));
        }
        if any_part(&unroll.layer.ty, &is_quantified) {
            definition = self.typed(definition, &unroll.layer.ty);
        }
        Code::let_rec(name, index, definition, Code::name(name).apply(Code::int(0)))
    }
}

fn variable(id: Id) -> Code {
    Code::name(id as Name)
}

/// A constructor on a term or a pattern.
pub fn injected(is_option: bool, is_right: bool, part: Code) -> Code {
    match (is_option, is_right) {
        (true, false) => Code::word("None"),
        (true, true) => Code::prefix("Some", part),
        (false, false) => Code::prefix("inl", part),
        (false, true) => Code::prefix("inr", part),
    }
}

fn binary(operator: Binary, left: Code, right: Code) -> Code {
    let symbol = match operator {
        Binary::Rand if right.is("()") => return Code::prefix("rand", left),
        Binary::Rand => return Code::prefix("rand", Code::pair(left, right)),
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        Binary::Rem => "%",
        Binary::Xor => "lxor",
        Binary::Lt => "<",
        Binary::Eq(_) => "=",
        _ => unreachable!("elaboration lets no other operator through"),
    };
    left.infix(symbol, right)
}

/// Whether inference cannot find this type by itself.
fn is_quantified(ty: &Type) -> bool {
    matches!(ty, Type::Forall(..) | Type::Exists(..) | Type::Mu(..)) && ty.list_item().is_none()
}
