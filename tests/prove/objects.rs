//! Random stateful objects: their text, their mutants, and their meaning by an interpreter of their own.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::seeds::Dice;

pub const TYPE: &str = "(int -> int) * (bool -> int)";

/// A member of each class of integers that a [`Term::Below`] or a [`Term::IsOdd`] can tell apart.
pub const INTEGERS: [i64; 6] = [-2, -1, 0, 1, 1000, 1001];

/// Every term gives a number below this.
const VALUES: i64 = 3;

#[derive(Clone, Debug)]
pub enum Term {
    Constant(i64),
    /// A draw with this bound.
    Draw(i64),
    /// 1 with so many chances in 2^64.
    WideDraw(u64),
    Read(usize),
    Write(usize, Box<Term>),
    Sum(Box<[Term; 2]>),
    IfZero(Box<[Term; 3]>),
    /// Whether the argument is below this.
    Below(i64),
    IsOdd,
    Diverge,
}

#[derive(Clone, Debug)]
pub struct Object {
    /// The bound of the draw that each cell starts with.
    cells: [i64; 2],
    methods: [Term; 2],
}

pub type Store = [i64; 2];

impl Object {
    pub fn new(dice: &mut Dice) -> Object {
        Object { cells: [0, 1].map(|_| dice.below(3) as i64), methods: [0, 1].map(|_| Term::new(dice, 3)) }
    }

    pub fn mutant(&self, dice: &mut Dice) -> Object {
        let mut mutant = self.clone();
        match dice.below(7) {
            0 => mutant.cells[dice.below(2)] = dice.below(3) as i64,
            choice => mutant.methods[choice % 2].mutate(dice),
        }
        mutant
    }

    /// The lazy spelling draws each cell when it is first read, and mirrors every other draw.
    pub fn text(&self, is_lazy: bool) -> String {
        let cell = |(cell, bound): (usize, &i64)| {
            match is_lazy {
            true => format!(
                "let c{cell} = ref None in let set{cell} v = c{cell} := Some v; v in
                 let get{cell} () = match !c{cell} with | Some v -> v | None -> set{cell} (rand {bound}) end in\n"
            ),
            false => format!(
                "let c{cell} = ref (rand {bound}) in let set{cell} v = c{cell} := v; v in let get{cell} () = !c{cell} in\n"
            ),
        }
        };
        let cells: String = self.cells.iter().enumerate().map(cell).collect();
        let [first, second] = self.methods.each_ref().map(|method| method.text(is_lazy));
        format!("{cells}(fun (x : int) -> {first},\n fun b -> let x = if b then 1 else 0 in {second})")
    }

    pub fn start(&self) -> BTreeMap<Store, RBig> {
        let [first, second] = self.cells;
        let chance = RBig::ONE / RBig::from((first + 1) * (second + 1));
        (0..=first)
            .flat_map(|a| (0..=second).map(move |b| [a, b]))
            .map(|store| (store, chance.clone()))
            .collect()
    }

    pub fn call(&self, method: usize, argument: i64, store: Store) -> Vec<(i64, Store, RBig)> {
        self.methods[method].run(argument, store)
    }
}

impl Term {
    fn new(dice: &mut Dice, depth: usize) -> Term {
        let part = |dice: &mut Dice| Term::new(dice, depth - 1);
        match dice.below(if depth == 0 { 12 } else { 40 }) {
            0 | 1 => Term::Constant(dice.below(3) as i64),
            2 | 3 => Term::Draw(1 + dice.below(2) as i64),
            4 => Term::WideDraw(dice.pick(&[1, 1 << 62, 1 << 63])),
            5..=8 => Term::Read(dice.below(2)),
            9 => Term::Below(dice.pick(&[0, 1000])),
            10 => Term::IsOdd,
            11 if dice.one_in(3) => Term::Diverge,
            11 => Term::Read(0),
            12..=20 => Term::Write(dice.below(2), part(dice).into()),
            21..=28 => Term::Sum([part(dice), part(dice)].into()),
            _ => Term::IfZero([part(dice), part(dice), part(dice)].into()),
        }
    }

    fn mutate(&mut self, dice: &mut Dice) {
        let parts: &mut [Term] = match self {
            Term::Write(_, part) => std::slice::from_mut(part),
            Term::Sum(parts) => &mut parts[..],
            Term::IfZero(parts) => &mut parts[..],
            _ => &mut [],
        };
        match parts.is_empty() || dice.one_in(8) {
            true if dice.one_in(4) => {
                *self = Term::IfZero([Term::Draw(2), Term::Diverge, self.clone()].into())
            }
            true => *self = Term::new(dice, 0),
            false => parts[dice.below(parts.len())].mutate(dice),
        }
    }

    fn text(&self, is_lazy: bool) -> String {
        let text = |term: &Term| term.text(is_lazy);
        match self {
            Term::Constant(value) => value.to_string(),
            Term::Draw(bound) if is_lazy => format!("({bound} - rand {bound})"),
            Term::Draw(bound) => format!("(rand {bound})"),
            Term::WideDraw(odds) if is_lazy => {
                format!("(if rand ((1 << 64) - 1) + {odds} >= 1 << 64 then 1 else 0)")
            }
            Term::WideDraw(odds) => format!("(if rand ((1 << 64) - 1) < {odds} then 1 else 0)"),
            Term::Read(cell) => format!("(get{cell} ())"),
            Term::Write(cell, value) => format!("(set{cell} {})", text(value)),
            Term::Sum(parts) => {
                format!("(let a = {} in (a + {}) % {VALUES})", text(&parts[0]), text(&parts[1]))
            }
            Term::IfZero(parts) => {
                format!("(if {} = 0 then {} else {})", text(&parts[0]), text(&parts[1]), text(&parts[2]))
            }
            Term::Below(bound) => format!("(if x < {bound} then 1 else 0)"),
            Term::IsOdd if is_lazy => "(x land 1)".into(),
            Term::IsOdd => "(if x % 2 = 0 then 0 else 1)".into(),
            Term::Diverge => "(diverge ())".into(),
        }
    }

    fn run(&self, argument: i64, store: Store) -> Vec<(i64, Store, RBig)> {
        let certain = |value: i64, store| vec![(value, store, RBig::ONE)];
        let then = |first: &Term, rest: &dyn Fn(i64, Store) -> Vec<(i64, Store, RBig)>| {
            let mut merged: BTreeMap<_, RBig> = BTreeMap::new();
            for (value, store, chance) in first.run(argument, store) {
                for (value, store, more) in rest(value, store) {
                    *merged.entry((value, store)).or_default() += &chance * more;
                }
            }
            merged.into_iter().map(|((value, store), chance)| (value, store, chance)).collect()
        };
        match self {
            Term::Constant(value) => certain(*value, store),
            Term::Draw(bound) => {
                (0..=*bound).map(|value| (value, store, RBig::ONE / RBig::from(bound + 1))).collect()
            }
            Term::WideDraw(odds) => {
                let chance = RBig::from(*odds) / RBig::from(1u128 << 64);
                vec![(0, store, RBig::ONE - &chance), (1, store, chance)]
            }
            Term::Read(cell) => certain(store[*cell], store),
            Term::Write(cell, value) => then(value, &|value, mut store| {
                store[*cell] = value;
                certain(value, store)
            }),
            Term::Sum(parts) => then(&parts[0], &|first, store| {
                let seconds = parts[1].run(argument, store).into_iter();
                seconds.map(|(second, store, chance)| ((first + second) % VALUES, store, chance)).collect()
            }),
            Term::IfZero(parts) => {
                then(&parts[0], &|test, store| parts[1 + usize::from(test != 0)].run(argument, store))
            }
            Term::Below(bound) => certain((argument < *bound).into(), store),
            Term::IsOdd => certain(argument & 1, store),
            Term::Diverge => Vec::new(),
        }
    }
}
