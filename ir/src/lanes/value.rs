//! A value of the program in every lane at once. Its structure is known while compiling, and only its booleans,
//! its integers and the choice among its forms are left to the circuit.

use std::mem::discriminant;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::circuit::{Field, Layout};
use super::integer::Integer;
use super::netlist::{Bit, Netlist};
use crate::{Fact, FuncId, Kinds};

/// The default has no form, and stands for a value in code that no lane reaches.
#[derive(Clone, Debug, Default)]
pub struct Value(Rc<Forms>);

#[derive(Debug, Default)]
struct Forms {
    /// No two are of one sort. In a lane where the value has a meaning, exactly one guard is set.
    guarded: Guarded,
    /// How many forms it has in all, counting a shared part each time.
    size: usize,
}

type Guarded = SmallVec<[(Bit, Form); 1]>;

#[derive(Clone, Debug)]
pub enum Form {
    Unit,
    Bool(Bit),
    Int(Integer),
    Pair([Value; 2]),
    Inl(Value),
    Inr(Value),
    Closure(FuncId, Vec<Value>),
    /// The number of the cell that holds its contents.
    Ref(usize),
    /// Likewise. The cell holds its bound and the list of its values.
    Tape(usize),
}

impl Form {
    pub fn parts(&self) -> &[Value] {
        match self {
            Form::Pair(parts) => parts,
            Form::Closure(_, captures) => captures,
            Form::Inl(inner) | Form::Inr(inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub fn with_parts(&self, mut part: impl FnMut(usize, &Value) -> Value) -> Form {
        let mut form = self.clone();
        let parts = match &mut form {
            Form::Pair(parts) => &mut parts[..],
            Form::Closure(_, captures) => captures,
            Form::Inl(inner) | Form::Inr(inner) => std::slice::from_mut(inner),
            _ => &mut [],
        };
        parts.iter_mut().enumerate().for_each(|(at, value)| *value = part(at, value));
        form
    }

    fn is_same_sort(&self, other: &Form) -> bool {
        match (self, other) {
            (Form::Closure(a, _), Form::Closure(b, _)) => a == b,
            (Form::Ref(a), Form::Ref(b)) | (Form::Tape(a), Form::Tape(b)) => a == b,
            _ => discriminant(self) == discriminant(other),
        }
    }

    /// One of the kinds that it may have. It stands for them all: `SMALL` for any integer, and `INL` for `NIL` too.
    pub fn kind(&self) -> Kinds {
        match self {
            Form::Unit => Kinds::UNIT,
            Form::Bool(_) => Kinds::BOOL,
            Form::Int(_) => Kinds::SMALL,
            Form::Pair(_) => Kinds::PAIR,
            Form::Inl(_) => Kinds::INL,
            Form::Inr(_) => Kinds::INR,
            Form::Closure(..) => Kinds::FUN,
            Form::Ref(_) => Kinds::REF,
            Form::Tape(_) => Kinds::TAPE,
        }
    }
}

impl From<Form> for Value {
    fn from(form: Form) -> Value {
        Value::new(smallvec![(Bit::TRUE, form)])
    }
}

impl Value {
    pub fn new(guarded: Guarded) -> Value {
        let parts = guarded.iter().flat_map(|(_, form)| form.parts());
        let size = parts.fold(guarded.len(), |size, part| size.saturating_add(part.size()));
        Value(Rc::new(Forms { guarded, size }))
    }

    pub fn nil() -> Value {
        Form::Inl(Form::Unit.into()).into()
    }

    pub fn forms(&self) -> &[(Bit, Form)] {
        &self.0.guarded
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    /// Its form of this kind, with the guard.
    fn form(&self, kind: Kinds) -> Option<&(Bit, Form)> {
        self.forms().iter().find(|(_, form)| form.kind() == kind)
    }

    /// Where it has a kind of which there is only one sort.
    pub fn is(&self, kind: Kinds) -> Bit {
        self.form(kind).map_or(Bit::FALSE, |&(guard, _)| guard)
    }

    /// A part of it, where it has this kind.
    pub fn part(&self, kind: Kinds, at: usize) -> Value {
        self.form(kind).map(|(_, form)| form.parts()[at].clone()).unwrap_or_default()
    }

    pub fn truth(&self) -> Bit {
        if let Some(&(_, Form::Bool(bit))) = self.form(Kinds::BOOL) { bit } else { Bit::FALSE }
    }

    pub fn integer(&self) -> Integer {
        if let Some((_, Form::Int(number))) = self.form(Kinds::SMALL) {
            number.clone()
        } else {
            Integer::constant(0)
        }
    }

    /// The same value, given what the optimiser has proved of it.
    pub fn given(self, fact: Fact) -> Value {
        let (low, high) = (fact.low.into(), fact.high.into());
        match self.forms() {
            [(_, Form::Int(number))] if fact.is_small() && (number.low < low || number.high > high) => {
                Form::Int(number.clone().within(low, high)).into()
            }
            _ => self,
        }
    }

    /// Whether it holds no function, reference or tape.
    pub fn is_data(&self) -> bool {
        self.forms().iter().all(|(_, form)| {
            !form.kind().meets(Kinds::FUN | Kinds::REF | Kinds::TAPE)
                && form.parts().iter().all(Value::is_data)
        })
    }

    pub fn map_bits(&self, map: &mut dyn FnMut(Bit) -> Bit) -> Value {
        let each = |(guard, form): &(Bit, Form)| {
            let form = match form {
                Form::Bool(bit) => Form::Bool(map(*bit)),
                Form::Int(number) => {
                    Form::Int(Integer::new(number.low.clone(), number.high.clone(), |at| map(number.bit(at))))
                }
                _ => form.with_parts(|_, part| part.map_bits(map)),
            };
            (map(*guard), form)
        };
        Value::new(self.forms().iter().map(each).collect())
    }
}

impl Netlist {
    pub fn select_value(&mut self, condition: Bit, yes: &Value, no: &Value) -> Value {
        if condition == Bit::FALSE || yes.forms().is_empty() {
            return no.clone();
        } else if condition == Bit::TRUE || no.forms().is_empty() || Rc::ptr_eq(&yes.0, &no.0) {
            return yes.clone();
        }
        let mut guarded = Guarded::new();
        for (guard, form) in yes.forms() {
            guarded.push(match no.forms().iter().find(|(_, other)| other.is_same_sort(form)) {
                Some((other_guard, other)) => {
                    (self.select(condition, *guard, *other_guard), self.select_form(condition, form, other))
                }
                None => (self.and(condition, *guard), form.clone()),
            });
        }
        for (guard, form) in no.forms() {
            if !yes.forms().iter().any(|(_, other)| other.is_same_sort(form)) {
                guarded.push((self.and(!condition, *guard), form.clone()));
            }
        }
        guarded.retain(|(guard, _)| *guard != Bit::FALSE);
        Value::new(guarded)
    }

    fn select_form(&mut self, condition: Bit, yes: &Form, no: &Form) -> Form {
        self.requests += 1;
        match (yes, no) {
            (Form::Bool(yes), Form::Bool(no)) => Form::Bool(self.select(condition, *yes, *no)),
            (Form::Int(yes), Form::Int(no)) => Form::Int(self.select_integer(condition, yes, no)),
            _ => yes.with_parts(|at, part| self.select_value(condition, part, &no.parts()[at])),
        }
    }

    /// Where a form passes `test`.
    pub fn any_form(&mut self, value: &Value, mut test: impl FnMut(&mut Netlist, &Form) -> Bit) -> Bit {
        let passes: Vec<Bit> = value.forms().iter().map(|(_, form)| test(self, form)).collect();
        if passes.iter().all(|&bit| bit == Bit::TRUE) {
            return Bit::TRUE;
        }
        value
            .forms()
            .iter()
            .zip(passes)
            .fold(Bit::FALSE, |rest, ((guard, _), bit)| self.select(*guard, bit, rest))
    }

    /// By structure, with references and tapes by identity.
    pub fn equal_values(&mut self, a: &Value, b: &Value) -> Bit {
        self.any_form(a, |net, form| {
            let Some((guard, other)) = b.forms().iter().find(|(_, other)| other.is_same_sort(form)) else {
                return Bit::FALSE;
            };
            let equal = match (form, other) {
                (Form::Bool(a), Form::Bool(b)) => !net.xor(*a, *b),
                (Form::Int(a), Form::Int(b)) => net.compare(crate::Compare::Eq, a, b),
                _ => form.parts().iter().zip(other.parts()).fold(Bit::TRUE, |so_far, (a, b)| {
                    let equal = net.equal_values(a, b);
                    net.and(so_far, equal)
                }),
            };
            net.and(*guard, equal)
        })
    }

    /// The value must be data.
    pub fn layout(&mut self, value: &Value) -> Layout {
        let mut layout = None;
        for (guard, form) in value.forms() {
            let this = match form {
                Form::Unit => Layout::Unit,
                Form::Bool(bit) => Layout::Bool(self.plane(*bit)),
                Form::Int(number) => Layout::Int(self.field(number)),
                Form::Pair(parts) => Layout::Pair(Box::new(parts.each_ref().map(|part| self.layout(part)))),
                Form::Inl(inner) => Layout::Inl(Box::new(self.layout(inner))),
                Form::Inr(inner) => Layout::Inr(Box::new(self.layout(inner))),
                Form::Closure(..) | Form::Ref(_) | Form::Tape(_) => unreachable!("only data is laid out"),
            };
            layout = Some(match layout {
                Some(rest) => Layout::Either(self.plane(*guard), Box::new([this, rest])),
                None => this,
            });
        }
        // As in scalar code, a value that cannot matter is zero.
        layout.unwrap_or(Layout::Int(self.field(&Integer::constant(0))))
    }

    pub fn field(&mut self, number: &Integer) -> Field {
        Field {
            bits: number.bits.iter().map(|&bit| self.plane(bit)).collect(),
            sign: self.plane(number.sign),
        }
    }
}
