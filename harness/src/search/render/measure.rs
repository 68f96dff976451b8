//! An event as surface syntax: the state that keeps its readings, and the test that ends the context.

use dashu_int::IBig;
use frontend::print::{Code, Head, Name};
use frontend::types::Type;
use frontend::value::{Token, Value};

use super::names::{Names, names_for};
use super::select::Selection;
use crate::search::event::{
    Aggregate, Base, Event, Leaf, Nth, Reading, Selector, Series, Test, View, call, has_patterns,
    is_power_of_two,
};
use crate::search::probe::{Id, Site, Subgroup};

pub struct Instruments {
    /// Each is a `let` or a `let rec` with no body yet.
    declarations: Vec<Code>,
    /// What to do when a site is reached.
    hooks: Vec<(Id, Code)>,
    /// The sites whose visits are counted. A counter moves after its site's hooks.
    counters: Vec<(Id, Name)>,
    /// The last expression of the context.
    pub verdict: Code,
}

struct Builder<'a> {
    made: Instruments,
    sites: &'a [Site],
    names: &'a mut Names,
}

/// A reading at the end of the run.
struct Operand {
    code: Code,
    ty: Type,
    /// The variable that it is read from, if there is one.
    variable: Option<Id>,
}

impl Instruments {
    pub fn new(event: &Event, sites: &[Site], typed: bool, names: &mut Names) -> Instruments {
        let made = Instruments {
            declarations: Vec::new(),
            hooks: Vec::new(),
            counters: Vec::new(),
            verdict: Code::unit(),
        };
        let mut builder = Builder { made, sites, names };
        if event.readings.is_empty() {
            return builder.made;
        }
        let (mut bindings, mut operands) = (Vec::new(), Vec::new());
        for reading in &event.readings {
            let Operand { code, ty, variable } = builder.reading(reading);
            let name = Code::name(builder.names.fresh(names_for(&ty)));
            operands.push(Operand { code: name.clone(), ty, variable });
            bindings.push((name, code));
        }
        let holds = match (&event.feature.base, &event.test) {
            (_, Test::Holds(formula)) => filled(&formula.code, &operands),
            (Base::Joint(parts), Test::Among(wanted, values)) => {
                let parts: Vec<&Operand> = parts.iter().map(|&part| &operands[part]).collect();
                with_sign(*wanted, among(&parts, values, typed))
            }
            (base, Test::Among(wanted, values)) if event.feature.is_boolean() => {
                with_sign(*wanted == values[0][0].is_true(), feature(base, &View::Exact, &operands))
            }
            (base, test) => {
                let code = Code::name(builder.names.fresh(names_for(&Type::Int)));
                let number = Operand { code, ty: Type::Int, variable: None };
                bindings.push((number.code.clone(), feature(base, &event.feature.view, &operands)));
                match test {
                    Test::Within(ranges) => {
                        Code::joined("||", ranges.iter().map(|range| within(&number.code, range)))
                    }
                    Test::Among(wanted, values) => with_sign(*wanted, among(&[&number], values, typed)),
                    Test::Holds(_) => unreachable!("a formula has no feature"),
                }
            }
        };
        let verdict = Code::if_else(holds, Code::unit(), Code::diverge());
        let verdict =
            bindings.into_iter().rev().fold(verdict, |rest, (name, value)| Code::let_in(name, value, rest));
        Instruments { verdict, ..builder.made }
    }

    pub fn declare(&self, body: Code) -> Code {
        self.declarations.iter().rev().fold(body, |body, declaration| {
            Code::new(declaration.head.clone(), declaration.parts.iter().cloned().chain([body]))
        })
    }

    pub fn hooks(&self, site: Id) -> Vec<Code> {
        let hooks = self.hooks.iter().filter(|(at, _)| *at == site).map(|(_, hook)| hook.clone());
        let counters = self.counters.iter().filter(|(at, _)| *at == site);
        hooks.chain(counters.map(|(_, counter)| increment(*counter))).collect()
    }
}

impl Builder<'_> {
    fn reading(&mut self, reading: &Reading) -> Operand {
        let ty = match reading {
            Reading::At(_, Series { site, leaf: Leaf::Whole, .. }) => {
                Site::find(self.sites, *site).ty.clone()
            }
            Reading::Over(Aggregate::List, _) => Type::list(Type::Int),
            _ if reading.is_boolean() => Type::Bool,
            _ => Type::Int,
        };
        let missing = if reading.is_boolean() { Code::word(false) } else { Code::int(-1) };
        let code = match reading {
            Reading::At(Nth::Only, series) => self.select(series, &|found| found, missing),
            Reading::At(nth, series) => {
                let cell = self.cell(if *nth == Nth::Last { &["last"] } else { &["noted"] }, missing.clone());
                let store = Code::store(cell, self.select(series, &|found| found, missing));
                match nth {
                    Nth::Number(number) => self.hook_once(series.site, *number, store),
                    _ => self.made.hooks.push((series.site, store)),
                }
                Code::load(cell)
            }
            Reading::Over(aggregate, all) => self.aggregate(*aggregate, all),
            Reading::Count(site) => Code::load(self.counter(*site)),
            Reading::CountBefore(site, until, number) => {
                let (counter, cell) = (self.counter(*site), self.cell(&["before"], missing));
                self.hook_once(*until, *number, Code::store(cell, Code::load(counter)));
                Code::load(cell)
            }
        };
        let variable = if let Reading::At(Nth::Only, series) = reading { Some(series.site) } else { None };
        Operand { code, ty, variable }
    }

    /// Folds every series into a cell, and gives the result.
    fn aggregate(&mut self, aggregate: Aggregate, all: &[Series]) -> Code {
        if let [Series { site, path, leaf: Leaf::Int | Leaf::Whole }] = all
            && let (true, true) = (Site::find(self.sites, *site).once, path[..] == [Selector::Each])
            && let Aggregate::Sum | Aggregate::Repeats | Aggregate::List = aggregate
        {
            return folded(aggregate, Code::name(*site as Name));
        }
        let cell = match aggregate {
            Aggregate::Sum => self.cell(&["total"], Code::int(0)),
            Aggregate::Max => self.cell(&["most"], Code::int(-1)),
            Aggregate::Repeats | Aggregate::List => self.cell(&["seen"], Code::new(Head::List, [])),
        };
        for series in all {
            let value = Code::name(self.names.fresh(names_for(if series.leaf == Leaf::Int {
                &Type::Int
            } else {
                &Type::Bool
            })));
            let only_if = |test, action| Code::if_else(test, action, Code::unit());
            let update = match aggregate {
                Aggregate::Sum if series.leaf != Leaf::Int => only_if(value.clone(), increment(cell)),
                Aggregate::Sum => Code::store(cell, Code::load(cell).infix("+", value.clone())),
                Aggregate::Max => {
                    only_if(value.clone().infix(">", Code::load(cell)), Code::store(cell, value.clone()))
                }
                Aggregate::List if matches!(series.leaf, Leaf::Bool | Leaf::Present) => {
                    let number = Code::if_else(value.clone(), Code::int(1), Code::int(0));
                    Code::store(cell, number.infix("::", Code::load(cell)))
                }
                Aggregate::Repeats | Aggregate::List => {
                    Code::store(cell, value.clone().infix("::", Code::load(cell)))
                }
            };
            let on_found = |found| match (series.leaf, aggregate) {
                (Leaf::Present, Aggregate::Sum) => increment(cell),
                _ => Code::let_in(value.clone(), found, update.clone()),
            };
            let hook = self.select(series, &on_found, Code::unit());
            self.made.hooks.push((series.site, hook));
        }
        match aggregate {
            Aggregate::Sum | Aggregate::Max => Code::load(cell),
            Aggregate::Repeats => folded(aggregate, Code::load(cell)),
            Aggregate::List => call("reverse", [Code::load(cell)]),
        }
    }

    fn select(&mut self, series: &Series, found: &dyn Fn(Code) -> Code, missing: Code) -> Code {
        let ty = Site::find(self.sites, series.site).ty.clone();
        Selection { names: self.names, leaf: series.leaf, found, missing }.of(
            Code::name(series.site as Name),
            &ty,
            &series.path,
        )
    }

    fn cell(&mut self, wishes: &'static [&'static str], initial: Code) -> Name {
        let cell = self.names.fresh(wishes);
        self.made.declarations.push(Code::new(Head::Let, [Code::name(cell), Code::prefix("ref", initial)]));
        cell
    }

    fn counter(&mut self, site: Id) -> Name {
        if let Some((_, counter)) = self.made.counters.iter().find(|(at, _)| *at == site) {
            return *counter;
        }
        let counter = self.cell(&["count"], Code::int(0));
        self.made.counters.push((site, counter));
        counter
    }

    /// Does `action` at one visit to a site.
    fn hook_once(&mut self, site: Id, number: u32, action: Code) {
        let hook = if Site::find(self.sites, site).once {
            action
        } else {
            Code::if_else(Code::load(self.counter(site)).infix("=", Code::int(number)), action, Code::unit())
        };
        self.made.hooks.push((site, hook));
    }
}

/// The formula, with the operands in the places of their numbers.
fn filled(formula: &Code, operands: &[Operand]) -> Code {
    match formula.head {
        Head::Name(number) => operands[number].code.clone(),
        _ => Code::new(formula.head.clone(), formula.parts.iter().map(|part| filled(part, operands))),
    }
}

fn folded(aggregate: Aggregate, list: Code) -> Code {
    match aggregate {
        Aggregate::Sum => call("sum", [list]),
        Aggregate::Repeats => call("has_repeat", [list]),
        Aggregate::Max | Aggregate::List => list,
    }
}

fn increment(cell: Name) -> Code {
    Code::store(cell, Code::load(cell).successor())
}

fn with_sign(wanted: bool, test: Code) -> Code {
    if wanted { test } else { test.negated() }
}

fn feature(base: &Base, view: &View, operands: &[Operand]) -> Code {
    let between =
        |a: usize, operator, b: usize| operands[a].code.clone().infix(operator, operands[b].code.clone());
    // With the later variable on the left, operands run in the probe's order, and so need no names.
    let latest_first = |a: usize, operator, mirrored, b: usize| {
        if operands[a].variable < operands[b].variable {
            between(b, mirrored, a)
        } else {
            between(a, operator, b)
        }
    };
    let value = match *base {
        Base::Number(only) => operands[only].code.clone(),
        Base::Equal(a, b) => latest_first(a, "=", "=", b),
        Base::Less(a, b) => latest_first(a, "<", ">", b),
        Base::Difference(a, b) => between(a, "-", b),
        Base::Sum(a, b) => latest_first(a, "+", "+", b),
        Base::Xor(a, b) => latest_first(a, "lxor", "lxor", b),
        Base::Parity(ref bits) => parity(bits, operands),
        Base::Member(only, Subgroup { ref prime, ref order }) => {
            let arguments = [operands[only].code.clone(), Code::int(order.clone()), Code::int(prime.clone())];
            call("pow_mod", arguments).infix("=", Code::int(1))
        }
        Base::Joint(_) => unreachable!("a joint feature is only compared with constants"),
    };
    match view {
        View::Masked(mask) => value.infix("land", Code::int(mask.clone())),
        View::Modulo(modulus) => value.infix("%", Code::int(modulus.clone())),
        View::Exact | View::Magnitude => value,
    }
}

fn parity(bits: &[(usize, usize)], operands: &[Operand]) -> Code {
    let mut bits = bits.to_vec();
    bits.sort_by_key(|(part, _)| std::cmp::Reverse(operands[*part].variable));
    let (flags, numbers): (Vec<_>, Vec<_>) =
        bits.iter().partition(|(part, _)| operands[*part].ty == Type::Bool);
    let shifted = numbers.iter().map(|&&(part, bit)| match bit {
        0 => operands[part].code.clone(),
        _ => operands[part].code.clone().infix(">>", Code::int(bit)),
    });
    let odd = (!numbers.is_empty())
        .then(|| Code::joined("lxor", shifted).infix("land", Code::int(1)).infix("=", Code::int(1)));
    let all = flags.iter().map(|(part, _)| operands[*part].code.clone()).chain(odd);
    all.rev().reduce(|rest, first| first.infix("<>", rest)).expect("a parity has a bit")
}

fn within(number: &Code, range: &(Option<IBig>, Option<IBig>)) -> Code {
    let compared = |operator, bound: &IBig| number.clone().infix(operator, Code::int(bound.clone()));
    match range {
        (Some(least), Some(most)) if least == most => compared("=", least),
        (least, most) => {
            let below = |most: &IBig| {
                if is_power_of_two(&(most + 1)) { compared("<", &(most + 1)) } else { compared("<=", most) }
            };
            Code::joined("&&", least.iter().map(|least| compared(">=", least)).chain(most.iter().map(below)))
        }
    }
}

/// Whether the operands together have one of the values.
fn among(operands: &[&Operand], values: &[Vec<Value>], typed: bool) -> Code {
    let constant =
        |operand: &Operand, value: &Value| Code::new(Head::Constant(value.show(Some(&operand.ty))), []);
    let is_compound =
        operands.iter().any(|operand| !matches!(operand.ty, Type::Bool | Type::Nat | Type::Int));
    let prefers_patterns = values.len() > 2 || (is_compound && !typed);
    if prefers_patterns && operands.iter().all(|operand| has_patterns(&operand.ty)) {
        let tuple =
            |parts: &mut dyn Iterator<Item = Code>| parts.reduce(Code::pair).unwrap_or_else(Code::unit);
        let arm = |row: &Vec<Value>| {
            [tuple(&mut operands.iter().zip(row).map(|(o, v)| constant(o, v))), Code::word(true)]
        };
        let subject = tuple(&mut operands.iter().map(|operand| operand.code.clone()));
        return Code::matching(subject, values.iter().map(arm).chain([[Code::blank(), Code::word(false)]]));
    }
    let equal = |(operand, value): (&&Operand, &Value)| match value.0[..] {
        [Token::Bool(wanted)] if operand.ty == Type::Bool => with_sign(wanted, operand.code.clone()),
        _ => operand.code.clone().infix("=", constant(operand, value)),
    };
    Code::joined("||", values.iter().map(|row| Code::joined("&&", operands.iter().zip(row).map(equal))))
}
