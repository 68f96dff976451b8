//! What each operation does to the values of all the lanes.

use dashu_int::IBig;
use frontend::source::Span;

use super::{MAX_EFFORT_WITH_BIGS, MAX_VALUE_SIZE, Path, Slicer};
use crate::lanes::circuit::{Draw, Draws, Halt, Step};
use crate::lanes::integer::Integer;
use crate::lanes::netlist::Bit;
use crate::lanes::value::{Form, Value};
use crate::lanes::{Obstacle, cost};
use crate::*;

/// Each access to an array takes gates for all its cells.
const MAX_ARRAY: usize = 128;

impl Slicer<'_> {
    /// Gives the results. Lanes that halt leave the path.
    pub(super) fn inst(&mut self, op: Op, args: Vec<Value>, path: &mut Path) -> Result<Vec<Value>, Obstacle> {
        let result = match (op, &args[..]) {
            (Op::Call(callee), _) => return self.call_any(callee, args, path),
            (Op::Require(span), [holds]) => return Ok(self.require(holds.truth(), span, path)),
            // Only scalar code can say which index was out of range.
            (Op::InRange(_), [index, length]) => {
                let is_below = self.net.compare(Compare::Lt, &index.integer(), &length.integer());
                let holds = self.net.and(is_below, !index.integer().sign);
                let never_fails = self.net.and(path.mask, !holds) == Bit::FALSE;
                return if never_fails { Ok(Vec::new()) } else { Err(Obstacle::Operation(op)) };
            }
            // The remainder that follows a reduced product is the same for the whole one.
            (Op::Arith(_) | Op::ReducedMul, [a, b, ..]) => {
                let op = if let Op::Arith(op) = op { op } else { crate::Arith::Mul };
                let (a, b, began) = (a.integer(), b.integer(), self.effort());
                let result = self.net.arith(op, &a, &b)?;
                if let Some(cost) = cost::of_big(a.bits.len().max(b.bits.len()).max(result.bits.len())) {
                    self.charge(path.mask, 0, cost);
                    self.most_effort = MAX_EFFORT_WITH_BIGS.min(self.most_effort + self.effort() - began);
                }
                Form::Int(result).into()
            }
            (Op::Select, [condition, a, b]) => self.net.select_value(condition.truth(), a, b),

            (Op::Pair, [a, b]) => pair(a, b),
            (Op::Fst, [pair]) => pair.part(Kinds::PAIR, 0),
            (Op::Snd, [pair]) => pair.part(Kinds::PAIR, 1),
            (Op::Inl, [a]) => Form::Inl(a.clone()).into(),
            (Op::Inr, [a]) => Form::Inr(a.clone()).into(),
            (Op::Left, [sum]) => sum.part(Kinds::INL, 0),
            (Op::Right, [sum]) => sum.part(Kinds::INR, 0),
            (Op::Closure(code), _) => Form::Closure(code, args).into(),
            (Op::Capture(code, at), [closure]) => {
                let capture = |(_, form): &(Bit, Form)| match form {
                    Form::Closure(other, captures) if *other == code => captures.get(at as usize).cloned(),
                    _ => None,
                };
                closure.forms().iter().find_map(capture).unwrap_or_default()
            }

            (Op::Alloc, [contents]) => Form::Ref(self.new_cell(contents.clone())).into(),
            (Op::AllocN, [length, contents]) => self.new_array(&length.integer(), contents)?,
            (Op::Element, [first, index]) => self.element(first, &index.integer()),
            (Op::Seek, [reference, key]) => {
                let list = self.load(reference);
                self.seek(&list, &key.integer())
            }
            (Op::Load, [reference]) => self.load(reference),
            (Op::Store, [reference, contents]) => self.store(reference, contents, path.mask)?,

            (Op::Rand, [bound]) => self.draw(&bound.integer(), path.mask, path),
            (Op::RandFrom, [bound, label]) => self.draw_from(&bound.integer(), label, path)?,
            (Op::AllocTape, [bound]) => {
                let bound = Form::Int(self.net.at_least_zero(&bound.integer())).into();
                Form::Tape(self.new_cell(pair(&bound, &Value::nil()))).into()
            }
            // A lane of a paired circuit must be repeatable from its draws, and this one has no place among them.
            (Op::Presample, [tape]) if self.policy.draws == Draws::Alone => {
                let [bound, values] = halves(&self.load(tape));
                let drawn = self.draw(&bound.integer(), path.mask, path);
                let values = self.append(&values, &drawn);
                self.store(tape, &pair(&bound, &values), path.mask)?
            }
            (Op::Peek, [tape]) => {
                let [_, values] = halves(&self.load(tape));
                let oldest = Form::Inr(values.part(Kinds::INR, 0).part(Kinds::PAIR, 0)).into();
                self.net.select_value(values.is(Kinds::INR), &oldest, &Value::nil())
            }
            _ => Form::Bool(self.test(op, &args).ok_or(Obstacle::Operation(op))?).into(),
        };
        Ok(vec![result])
    }

    /// The lanes where it does not hold are stuck. There is no result.
    fn require(&mut self, holds: Bit, place: Span, path: &mut Path) -> Vec<Value> {
        let fails = self.net.and(path.mask, !holds);
        self.halt(Halt::Stuck(place), fails);
        path.mask = self.net.and(path.mask, holds);
        Vec::new()
    }

    /// The result of an operation that gives a boolean.
    fn test(&mut self, op: Op, args: &[Value]) -> Option<Bit> {
        let net = &mut self.net;
        let has_kind = |form: &Form, kinds| Bit::constant(form.kind().within(kinds));
        Some(match (op, args) {
            (Op::Compare(relation), [a, b]) => net.compare(relation, &a.integer(), &b.integer()),
            (Op::Same | Op::Equal, [a, b]) => net.equal_values(a, b),
            (Op::Not, [a]) => !a.truth(),
            (Op::Logic(Logic::And), [a, b]) => net.and(a.truth(), b.truth()),
            (Op::Logic(Logic::Or), [a, b]) => net.or(a.truth(), b.truth()),
            (Op::Logic(Logic::Xor), [a, b]) => net.xor(a.truth(), b.truth()),
            (Op::IsInr, [sum]) => sum.is(Kinds::INR),
            (Op::Is(kinds), [a]) if kinds.meets(Kinds::NIL) == kinds.meets(Kinds::INL) => {
                net.any_form(a, |net, form| match form {
                    Form::Int(number) if kinds.meets(Kinds::SMALL) != kinds.meets(Kinds::BIG) => {
                        let is_small = net.is_between(number, [SMALL_MIN, SMALL_MAX].map(IBig::from));
                        if kinds.meets(Kinds::SMALL) { is_small } else { !is_small }
                    }
                    _ => has_kind(form, kinds),
                })
            }
            (Op::IsUnboxed, [a]) => net.any_form(a, |net, form| match form {
                Form::Inl(inner) | Form::Inr(inner) => {
                    net.any_form(inner, |_, form| has_kind(form, Kinds::LITERAL))
                }
                _ => has_kind(form, Kinds::LITERAL),
            }),
            _ => return None,
        })
    }

    /// A closure is called once for each code that it may have.
    fn call_any(
        &mut self,
        callee: Callee,
        args: Vec<Value>,
        path: &mut Path,
    ) -> Result<Vec<Value>, Obstacle> {
        let code = |(guard, form): &(Bit, Form)| {
            if let Form::Closure(id, _) = form { Some((*guard, *id)) } else { None }
        };
        let callees = match callee {
            Callee::Direct(id) => vec![(Bit::TRUE, id)],
            Callee::Indirect => args[0].forms().iter().filter_map(code).collect(),
        };
        let mut returns = Vec::new();
        for (guard, id) in callees {
            let mask = self.net.and(path.mask, guard);
            returns.push(self.call(id, Path { mask, streams: path.streams.clone(), values: args.clone() })?);
        }
        *path = self.join(returns);
        Ok(std::mem::take(&mut path.values))
    }

    fn new_cell(&mut self, contents: Value) -> usize {
        self.cells.push(contents);
        self.cells.len() - 1
    }

    fn new_array(&mut self, length: &Integer, contents: &Value) -> Result<Value, Obstacle> {
        let most = usize::try_from(&length.high).ok().filter(|most| (1..=MAX_ARRAY).contains(most));
        let (first, most) = (self.cells.len(), most.ok_or(Obstacle::Heap)?);
        self.cells.resize(first + most, contents.clone());
        self.array_ends.extend((first..first + most).map(|cell| (cell, first + most)));
        Ok(Form::Ref(first).into())
    }

    /// A reference that may be any cell of the array, as the index decides.
    fn element(&mut self, first: &Value, index: &Integer) -> Value {
        let mut element = Value::default();
        for (guard, first) in cells(first) {
            for cell in first..self.array_ends.get(&first).copied().unwrap_or(first + 1) {
                let matches = self.net.compare(Compare::Eq, index, &Integer::constant(cell - first));
                let is_chosen = self.net.and(guard, matches);
                element = self.net.select_value(is_chosen, &Form::Ref(cell).into(), &element);
            }
        }
        element
    }

    /// The list from the first pair with this key on.
    fn seek(&mut self, list: &Value, key: &Integer) -> Value {
        if list.is(Kinds::INR) == Bit::FALSE {
            return Value::nil();
        }
        let [head, tail] = halves(&list.part(Kinds::INR, 0));
        let matches = self.net.compare(Compare::Eq, key, &head.part(Kinds::PAIR, 0).integer());
        let ends_here = self.net.or(matches, !list.is(Kinds::INR));
        let later = self.seek(&tail, key);
        self.net.select_value(ends_here, list, &later)
    }

    fn load(&mut self, place: &Value) -> Value {
        cells(place).fold(Value::default(), |rest, (guard, cell)| {
            self.net.select_value(guard, &self.cells[cell], &rest)
        })
    }

    fn store(&mut self, place: &Value, contents: &Value, mask: Bit) -> Result<Value, Obstacle> {
        for (guard, cell) in cells(place) {
            let stores = self.net.and(mask, guard);
            self.cells[cell] = self.net.select_value(stores, contents, &self.cells[cell]);
            if self.cells[cell].size() > MAX_VALUE_SIZE {
                return Err(Obstacle::Heap);
            }
        }
        Ok(Form::Unit.into())
    }

    fn append(&mut self, list: &Value, last: &Value) -> Value {
        let cons = |head: &Value, tail: &Value| Value::from(Form::Inr(pair(head, tail)));
        let alone = cons(last, &Value::nil());
        if list.is(Kinds::INR) == Bit::FALSE {
            return alone;
        }
        let [head, tail] = halves(&list.part(Kinds::INR, 0));
        let longer = cons(&head, &self.append(&tail, last));
        self.net.select_value(list.is(Kinds::INR), &longer, &alone)
    }

    fn draw_from(&mut self, bound: &Integer, label: &Value, path: &mut Path) -> Result<Value, Obstacle> {
        let [own_bound, values] = halves(&self.load(label));
        let bound = self.net.at_least_zero(bound);
        let matches = self.net.compare(Compare::Eq, &bound, &own_bound.integer());
        let has_value = self.net.and(!label.is(Kinds::UNIT), values.is(Kinds::INR));
        let takes = self.net.and(has_value, matches);

        let [oldest, rest] = halves(&values.part(Kinds::INR, 0));
        let [taking, drawing] = [takes, !takes].map(|bit| self.net.and(path.mask, bit));
        self.store(label, &pair(&own_bound, &rest), taking)?;
        let drawn = self.draw(&bound, drawing, path);
        Ok(self.net.select_value(takes, &oldest, &drawn))
    }

    fn draw(&mut self, bound: &Integer, mask: Bit, path: &mut Path) -> Value {
        let bound = self.net.at_least_zero(bound);
        // Below the lowest zero of the bound, every bit is a fair coin whatever the others are.
        let coins = match self.policy.draws {
            Draws::Alone => bound.bits.iter().take_while(|&&bit| bit == Bit::TRUE).count(),
            Draws::Paired { .. } => 0,
        };
        let planes: Vec<_> = bound.bits.iter().map(|_| self.net.fresh()).collect();
        planes[..coins].iter().for_each(|&to| self.net.push(Step::Random { to }));
        if coins < planes.len() {
            let is_fixed = bound.low == bound.high && self.policy.draws == Draws::Alone;
            let mut above = Bit::FALSE;
            let covers = bound.bits[coins..].iter().rev().map(|&bit| {
                above = self.net.or(above, bit);
                self.net.plane(above)
            });
            let draw = Draw {
                cover: covers.collect::<Vec<_>>().into_iter().rev().collect(),
                fixed_bound: u64::try_from(&bound.high >> coins).ok().filter(|_| is_fixed),
                mask: self.net.plane(mask),
                bound: self.net.field(&bound).bits.split_off(coins),
                to: planes[coins..].to_vec(),
                stream: path.streams.next(planes.len()),
            };
            self.net.push(Step::Draw(Box::new(draw)));
        }
        let mut drawn = Integer::new(IBig::ZERO, bound.high.clone(), |at| Bit::of(planes[at]));
        if self.policy.draws == (Draws::Paired { mirrored: true }) {
            drawn = self.net.subtract(&bound, &drawn).within(IBig::ZERO, bound.high);
        }
        Form::Int(drawn).into()
    }
}

pub(super) fn pair(first: &Value, second: &Value) -> Value {
    Form::Pair([first.clone(), second.clone()]).into()
}

fn halves(pair: &Value) -> [Value; 2] {
    [0, 1].map(|at| pair.part(Kinds::PAIR, at))
}

/// The cells that a reference or a tape may be, with their guards.
fn cells(place: &Value) -> impl Iterator<Item = (Bit, usize)> {
    place.forms().iter().filter_map(|(guard, form)| match form {
        Form::Ref(cell) | Form::Tape(cell) => Some((*guard, *cell)),
        _ => None,
    })
}
