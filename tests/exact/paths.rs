//! Against an evaluator that follows every path and merges nothing, on random programs that are full of aliased
//! cells, tapes, closures and shadowed names.

use std::collections::BTreeMap;
use std::rc::Rc;

use dashu_ratio::RBig;
use frontend::core::{Binary, Binder, Expr, Kind, Unary, Var};
use frontend::value::{Token, Value};
use harness::exact::{self, Budget, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

#[test]
fn merging_changes_no_probability() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let (mut finished, mut varied) = (0, 0);
    for _ in 0..600 {
        let text = expand("$P", 4, &mut random);
        let program =
            frontend::load(None, &[]).unwrap().expression(&text).unwrap_or_else(|error| panic!("{error}")).0;
        let Some(limit) = enumerate(&program.expr, 400) else { continue };
        let steps = 10 + random.next_u64() % 60;
        let early = exact::exec_n(&program, 0, steps, &Budget::default());
        assert_eq!(
            by_number(&early),
            enumerate(&program.expr, steps).unwrap(),
            "after {steps} steps: {text}"
        );
        if !limit.contains_key(&None) {
            assert_eq!(by_number(&exact::distribution(&program, 0, &Budget::default())), limit, "{text}");
            finished += 1;
            varied += usize::from(limit.len() > 2);
        }
    }
    assert!(finished > 300 && varied > 150, "{finished} {varied}");
}

/// The forms of each sort: Program, Integer, Ref, Function, Tape and Statement. The first two of each are leaves.
fn forms(sort: char) -> &'static [&'static str] {
    match sort {
        'P' => &[
            "let i = rand 1 in let j = 2 in let r = ref 0 in let s = ref 1 in let t = tape 1 in let u = tape 2 in \
                  let q = ref s in let f = fun x -> x + !r in let k = ref f in $S; $S; $I + 3 * !r + 9 * !s + 27 * !(!q)",
        ],
        'I' => &[
            "i",
            "j",
            "!$R",
            "rand 1",
            "rand (1, $T)",
            "rand (2, $T)",
            "($I + $I)",
            "($I - $I)",
            "$F ($I)",
            "($S; $I)",
            "(let i = $I in $I)",
            "(let j = $I in $I)",
            "(let r = $R in $I)",
            "(let s = $R in $I)",
            "(let t = $T in $I)",
            "(let f = $F in $I)",
            "(if $I < $I then $I else $I)",
            "(if $R = $R then $I else $I)",
            "fst ($I, $R)",
            "(match peek $T with | Some j -> $I | None -> $I end)",
            "(let rec go n = if n = 0 then $I else (let r = $R in go (n - 1) + !r) in go 2)",
        ],
        'R' => {
            &["r", "s", "(!q)", "(ref ($I))", "(if flip () then $R else $R)", "(snd ($I, $R))", "($S; $R)"]
        }
        'F' => &["f", "(!k)", "(fun i -> $I)", "(let s = $R in fun j -> $I)", "(if flip () then $F else $F)"],
        'T' => &["t", "u", "(tape 1)", "(if flip () then $T else $T)"],
        'S' => &[
            "r := !r + 1",
            "presample t",
            "$R := $I",
            "$R := $I",
            "q := $R",
            "k := $F",
            "presample $T",
            "($I)",
        ],
        _ => unreachable!(),
    }
}

fn expand(form: &str, depth: u32, random: &mut impl Rng) -> String {
    let mut pieces = form.split('$');
    let mut text = pieces.next().unwrap().to_string();
    for piece in pieces {
        let forms = forms(piece.chars().next().unwrap());
        let choice = random.next_u32() as usize % if depth == 0 { 2 } else { forms.len() };
        text += &(expand(forms[choice], depth.saturating_sub(1), random) + &piece[1..]);
    }
    text
}

/// `None` stands for the mass that is still running.
type Numbers = BTreeMap<Option<i64>, RBig>;

fn by_number(distribution: &Distribution) -> Numbers {
    let number = |value: &Value| match &value.0[..] {
        [Token::Int(number)] => i64::try_from(number).ok(),
        other => panic!("{other:?}"),
    };
    let values = distribution.outcomes.iter().map(|(value, mass)| (number(value), mass.clone()));
    values.chain([(None, distribution.unresolved.clone())]).filter(|(_, mass)| !mass.is_zero()).collect()
}

/// `exec_n`, by running once for each sequence of draws. `None` if there are too many.
fn enumerate(expr: &Expr, steps: u64) -> Option<Numbers> {
    let mut numbers = Numbers::new();
    let mut draws: Vec<(i64, i64)> = Vec::new();
    for _ in 0..1500 {
        let mut path = Path { steps, draws: &mut draws, drawn: 0, cells: Vec::new(), tapes: Vec::new() };
        let ending = path.eval(expr, &Vec::new()).map(|value| value.int());
        *numbers.entry(ending).or_default() +=
            draws.iter().fold(RBig::ONE, |mass, (_, bound)| mass / RBig::from(bound + 1));
        while draws.pop_if(|(drawn, bound)| drawn == bound).is_some() {}
        let Some((last, _)) = draws.last_mut() else { return Some(numbers) };
        *last += 1;
    }
    None
}

type Scope = Vec<(Var, Data)>;

/// Booleans, `()`, cells and tapes are all numbers here.
#[derive(Clone)]
enum Data {
    Int(i64),
    Pair(Rc<[Data; 2]>),
    Sum(bool, Rc<Data>),
    Fun(Expr, Rc<Scope>),
}

impl Data {
    const UNIT: Data = Data::Int(-1);

    fn int(&self) -> i64 {
        let Data::Int(number) = self else { panic!("not a number") };
        *number
    }
}

struct Path<'a> {
    steps: u64,
    /// Each outcome, with its bound. Those beyond the end are 0.
    draws: &'a mut Vec<(i64, i64)>,
    drawn: usize,
    cells: Vec<Data>,
    tapes: Vec<(i64, Vec<i64>)>,
}

impl Path<'_> {
    fn eval(&mut self, expr: &Expr, scope: &Scope) -> Option<Data> {
        let with = |scope: &Scope, binder: &Option<Binder>, value: Data| -> Scope {
            scope.iter().cloned().chain(binder.as_ref().map(|binder| (binder.var, value))).collect()
        };
        match expr.kind() {
            Kind::Unit => Some(Data::UNIT),
            Kind::Int(number) => Some(Data::Int(number.try_into().unwrap())),
            Kind::Var(var) => scope.iter().rfind(|(bound, _)| bound == var).map(|(_, value)| value.clone()),
            Kind::Fun { .. } => Some(Data::Fun(expr.clone(), scope.clone().into())),
            Kind::App(function, argument) => {
                let (argument, function) = (self.eval(argument, scope)?, self.reduce(function, scope)?);
                let Data::Fun(code, captured) = &function else { panic!("not a function") };
                let Kind::Fun { this, param, body } = code.kind() else { unreachable!() };
                frontend::deep(|| {
                    self.eval(body, &with(&with(captured, this, function.clone()), param, argument))
                })
            }
            Kind::Let(binder, value, body) => {
                let value = self.reduce(value, scope)?;
                self.eval(body, &with(scope, binder, value))
            }
            Kind::If(test, yes, no) => {
                let test = self.reduce(test, scope)?;
                self.eval(if test.int() == 1 { yes } else { no }, scope)
            }
            Kind::Case(subject, left, right) => {
                let Data::Sum(is_right, value) = self.reduce(subject, scope)? else { panic!("not a sum") };
                let arm = if is_right { right } else { left };
                self.eval(&arm.body, &with(scope, &arm.binder, Data::clone(&value)))
            }
            Kind::Unary(operator, operand) => {
                self.reduce(operand, scope).map(|value| self.unary(*operator, value))
            }
            Kind::Binary(Binary::Pair, left, right) => {
                let right = self.eval(right, scope)?;
                Some(Data::Pair([self.eval(left, scope)?, right].into()))
            }
            Kind::Binary(operator, left, right) => {
                let (right, left) = (self.eval(right, scope)?, self.reduce(left, scope)?);
                Some(self.binary(*operator, left.int(), right))
            }
            other => panic!("{other:?} is not generated"),
        }
    }

    /// Evaluates the last operand of a redex, and takes the redex's step.
    fn reduce(&mut self, expr: &Expr, scope: &Scope) -> Option<Data> {
        let value = self.eval(expr, scope)?;
        self.steps = self.steps.checked_sub(1)?;
        Some(value)
    }

    fn unary(&mut self, operator: Unary, value: Data) -> Data {
        match (operator, &value) {
            (Unary::Fst, Data::Pair(parts)) => parts[0].clone(),
            (Unary::Snd, Data::Pair(parts)) => parts[1].clone(),
            (Unary::Not, _) => Data::Int(1 - value.int()),
            (Unary::Load, _) => self.cells[value.int() as usize].clone(),
            (Unary::Alloc, _) => {
                self.cells.push(value);
                Data::Int(self.cells.len() as i64 - 1)
            }
            (Unary::AllocTape, _) => {
                self.tapes.push((value.int(), Vec::new()));
                Data::Int(self.tapes.len() as i64 - 1)
            }
            (Unary::Presample, &Data::Int(tape)) => {
                let drawn = self.draw(self.tapes[tape as usize].0);
                self.tapes[tape as usize].1.push(drawn);
                Data::UNIT
            }
            (Unary::Peek, &Data::Int(tape)) => {
                let oldest = self.tapes[tape as usize].1.first();
                Data::Sum(oldest.is_some(), oldest.map_or(Data::UNIT, |&oldest| Data::Int(oldest)).into())
            }
            _ => panic!("{operator:?} is not generated"),
        }
    }

    fn binary(&mut self, operator: Binary, left: i64, right: Data) -> Data {
        Data::Int(match operator {
            Binary::Add => left + right.int(),
            Binary::Sub => left - right.int(),
            Binary::Mul => left * right.int(),
            Binary::Lt => (left < right.int()).into(),
            Binary::Eq(_) => (left == right.int()).into(),
            Binary::Store => {
                self.cells[left as usize] = right;
                return Data::UNIT;
            }
            Binary::Rand => match self.tapes.get_mut(right.int() as usize) {
                Some((bound, values)) if *bound == left && !values.is_empty() => values.remove(0),
                _ => self.draw(left),
            },
            _ => panic!("{operator:?} is not generated"),
        })
    }

    fn draw(&mut self, bound: i64) -> i64 {
        if self.drawn == self.draws.len() {
            self.draws.push((0, bound));
        }
        self.drawn += 1;
        self.draws[self.drawn - 1].0
    }
}
