//! The shape of a value that a rolled loop carries: the forms that it may have, and the range of each integer in it.

use dashu_int::IBig;

use crate::Kinds;
use crate::lanes::integer::Integer;
use crate::lanes::netlist::{Bit, Carried, Netlist};
use crate::lanes::value::{Form, Value};

#[derive(Clone, Default)]
pub struct Shape {
    /// Each is data, and has a kind of its own. Only its sort matters, and the shapes of its parts come beside it.
    forms: Vec<(Form, Vec<Shape>)>,
    /// The most bits that it has had as an integer, and the range that it is given.
    bits: u32,
    range: [IBig; 2],
}

impl Shape {
    /// That of every value with these kinds, if they are a single scalar type.
    pub fn of_scalar(kinds: Kinds) -> Option<Shape> {
        let forms = [
            (Kinds::INT, Form::Int(Integer::constant(0))),
            (Kinds::BOOL, Form::Bool(Bit::FALSE)),
            (Kinds::UNIT, Form::Unit),
        ];
        let (_, form) = forms.into_iter().find(|&(all, _)| kinds.within(all))?;
        Some(Shape { forms: vec![(form, Vec::new())], ..Shape::default() })
    }

    pub fn size(&self) -> usize {
        self.forms.iter().map(|(_, parts)| 1 + parts.iter().map(Shape::size).sum::<usize>()).sum()
    }

    /// Takes in the forms of a value that is data.
    pub fn widen(&mut self, value: &Value) {
        for (_, form) in value.forms() {
            let at = self.place_of(form).unwrap_or_else(|| {
                self.forms.push((form.clone(), vec![Shape::default(); form.parts().len()]));
                self.forms.len() - 1
            });
            self.forms[at].1.iter_mut().zip(form.parts()).for_each(|(shape, part)| shape.widen(part));
            if let Form::Int(number) = form {
                self.bits = self.bits.max(number.bits.len() as u32);
            }
        }
    }

    /// Asks `range` about each integer in turn, given the most bits that it has had.
    pub fn set_ranges(&mut self, range: &mut dyn FnMut(u32) -> [IBig; 2]) {
        for (form, parts) in &mut self.forms {
            if let Form::Int(_) = form {
                self.range = range(self.bits);
            }
            parts.iter_mut().for_each(|part| part.set_ranges(range));
        }
    }

    /// A value of this shape on fresh planes. It lists its integers in the order of [`Shape::set_ranges`].
    pub fn variable(&self, net: &mut Netlist, integers: &mut Vec<Integer>) -> Value {
        let guarded = self.forms.iter().map(|(form, parts)| {
            let form = match form {
                Form::Bool(_) => Form::Bool(Bit::of(net.fresh())),
                Form::Int(_) => {
                    let [low, high] = self.range.clone();
                    let number = Integer::new(low, high, |_| Bit::of(net.fresh()));
                    integers.push(number.clone());
                    Form::Int(number)
                }
                _ => form.with_parts(|at, _| parts[at].variable(net, integers)),
            };
            (if self.forms.len() == 1 { Bit::TRUE } else { Bit::of(net.fresh()) }, form)
        });
        Value::new(guarded.collect())
    }

    /// Where a value has this shape.
    pub fn holds(&self, value: &Value, net: &mut Netlist) -> Bit {
        net.any_form(value, |net, form| {
            let Some(at) = self.place_of(form) else { return Bit::FALSE };
            if let Form::Int(number) = form {
                return net.is_between(number, self.range.clone());
            }
            self.forms[at].1.iter().zip(form.parts()).fold(Bit::TRUE, |so_far, (shape, part)| {
                let holds = shape.holds(part, net);
                net.and(so_far, holds)
            })
        })
    }

    fn place_of(&self, form: &Form) -> Option<usize> {
        self.forms.iter().position(|(other, _)| other.kind() == form.kind())
    }
}

/// Lists the planes of a variable, with their first and next values.
///
/// High bits come first, since their next values are often made from the low ones and seldom the other way round.
pub fn carry([variable, first, next]: [&Value; 3], carried: &mut Vec<Carried>) {
    for (guard, form) in variable.forms() {
        let kind = form.kind();
        let mut bits = vec![[*guard, first.is(kind), next.is(kind)]];
        match form {
            Form::Bool(bit) => bits.push([*bit, first.truth(), next.truth()]),
            Form::Int(number) => {
                let (first, next) = (first.integer(), next.integer());
                bits.extend(
                    (0..=number.bits.len()).rev().map(|at| [number.bit(at), first.bit(at), next.bit(at)]),
                );
            }
            _ => {}
        }
        let varying = bits.into_iter().filter(|[variable, ..]| !variable.is_constant());
        carried.extend(varying.map(|[variable, first, next]| Carried { variable, first, next }));
        for (at, part) in form.parts().iter().enumerate() {
            carry([part, &first.part(kind, at), &next.part(kind, at)], carried);
        }
    }
}
