//! Terms that build a value of a type, and terms that use a variable.

use super::Writer;
use super::ty::Ty;

const SMALL: &[&str] = &["0", "1", "2", "3", "5", "7", "8", "10", "(-1)", "(-2)", "(-7)", "255"];
const EDGE_BITS: &[u32] = &[15, 16, 30, 31, 32, 33, 60, 61, 62, 62, 62, 63, 63, 64, 65, 126];
const WIDE_BOUNDS: &[&str] =
    &["6", "255", "999", "65536", "4294967295", "((1 << 62) - 1)", "(1 << 63)", "(3 << 90)"];

impl Writer<'_> {
    pub(super) fn leaf(&mut self, ty: &Ty) -> String {
        match self.variable(|own| own == ty) {
            Some(variable) if !self.dice().one_in(5) => variable.name,
            _ => match ty {
                Ty::Unit => "()".into(),
                Ty::Bool => self.dice().pick(&["true", "false"]).into(),
                Ty::Int
                    if self.dice().one_in(3)
                        && let Some(cell) = self.variable(|own| *own == Ty::Ref(Ty::Int.into())) =>
                {
                    format!("(!{})", cell.name)
                }
                Ty::Int => self.literal(),
                _ => self.build(ty, 0),
            },
        }
    }

    pub(super) fn literal(&mut self) -> String {
        if !self.features().edges || self.dice().one_in(2) {
            return self.dice().pick(SMALL).into();
        }
        let value = (1i128 << self.dice().pick(EDGE_BITS)) + self.dice().pick(&[-2, -1, -1, 0, 0, 1]);
        format!("({})", value * self.dice().pick(&[1, 1, -1]))
    }

    /// A form that is particular to `ty`.
    pub(super) fn build(&mut self, ty: &Ty, size: usize) -> String {
        let half = size / 2;
        match ty {
            Ty::Unit => self.effect(size),
            Ty::Bool => self.condition(size),
            Ty::Int => self.number(size),
            Ty::Tape => format!("(tape {})", self.dice().pick(&[1, 1, 2])),
            Ty::Pair(a, b) => format!("({}, {})", self.expr(a, half), self.expr(b, half)),
            Ty::Sum(a, _) if self.dice().one_in(2) => format!("(inl {})", self.expr(a, size)),
            Ty::Sum(_, b) => format!("(inr {})", self.expr(b, size)),
            Ty::Option(_) if self.dice().one_in(3) => "None".into(),
            Ty::Option(a) => format!("(Some {})", self.expr(a, size)),
            Ty::List(item) => self.list(ty, item, size),
            Ty::Ref(content) => format!("(ref {})", self.expr(content, size)),
            Ty::Fun(param, result) => self.function(param, result, size),
            Ty::Stream(item) => {
                let ([count], item) = self.under([&Ty::Int], item, size);
                format!("((rec from {count} -> (fold (fun () -> ({item}, from ({count} + 1))) : {ty})) 0)")
            }
            Ty::Package(reading) => {
                let hidden = self.any_type(1);
                let start = self.expr(&hidden, half);
                let (step, read) =
                    (self.function(&hidden, &hidden, half), self.function(&hidden, reading, half));
                format!("(pack (({start} : {hidden}), {step}, {read}) : {ty})")
            }
            Ty::Chooser => {
                let (effect, condition) = (self.expr(&Ty::Unit, half), self.expr(&Ty::Bool, half));
                format!("(tfun a -> {effect}; fun p q -> if {condition} then p else q : {ty})")
            }
        }
    }

    fn function(&mut self, param: &Ty, result: &Ty, size: usize) -> String {
        match self.dice().below(if size < 2 { 1 } else { 5 }) {
            0..2 => {
                let ([name], body) = self.under([param], result, size);
                format!("(fun ({name} : {param}) -> {body})")
            }
            2..4 => {
                let state = Ty::Ref(Ty::Int.into());
                let ([cell, name], body) = self.under([&state, param], result, size);
                format!("(let {cell} = ref 0 in fun ({name} : {param}) -> {cell} := !{cell} + 1; {body})")
            }
            _ => {
                let ([name], body) = self.under([param], result, size);
                format!(
                    "(let memo = ref None in fun ({name} : {param}) -> match !memo with \
                     | Some v -> v | None -> (fun cell v -> cell := Some v; v) memo {body} end)"
                )
            }
        }
    }

    fn list(&mut self, ty: &Ty, item: &Ty, size: usize) -> String {
        let half = size / 2;
        match self.dice().below(if size == 0 { 1 } else { 7 }) {
            0..2 => {
                let count = self.dice().below(4);
                format!(
                    "[{}]",
                    (0..count).map(|_| self.expr(item, size / count)).collect::<Vec<_>>().join(", ")
                )
            }
            2..4 => format!("({} :: {})", self.expr(item, half), self.expr(ty, half)),
            4 => format!("(append {} (reverse {}))", self.expr(ty, half), self.expr(ty, half)),
            5 => format!("(filter {} {})", self.function(item, &Ty::Bool, half), self.expr(ty, half)),
            _ => format!("(map {} (range 1 {}))", self.function(&Ty::Int, item, size), self.count()),
        }
    }

    fn effect(&mut self, size: usize) -> String {
        let is_cell = |ty: &Ty| matches!(ty, Ty::Ref(_));
        match self.dice().below(10) {
            0..2 if self.features().ghosts => format!("(presample {})", self.expr(&Ty::Tape, size / 2)),
            0..6 if let Some((cell, Ty::Ref(content))) = self.reach(&is_cell, size / 3) => {
                let cell =
                    if self.dice().one_in(3) { self.expr(&Ty::Ref(content.clone()), size / 2) } else { cell };
                format!("({cell} := {})", self.expr(&content, size))
            }
            // The order of two of these can be read from the cell.
            0..8 if let Some(cell) = self.variable(|ty| *ty == Ty::Ref(Ty::Int.into())) => {
                format!("({0} := !{0} * 3 + {1})", cell.name, self.expr(&Ty::Int, size / 2))
            }
            8 => format!("(for_each 1 {} {})", self.count(), self.function(&Ty::Int, &Ty::Unit, size)),
            _ => format!("({}; ())", self.inspect(size)),
        }
    }

    fn condition(&mut self, size: usize) -> String {
        let half = size / 2;
        match self.dice().below(12) {
            0..2 if self.features().tapes => format!("(flip {})", self.expr(&Ty::Tape, half)),
            0..3 => self.coin(),
            3 => format!("(not {})", self.expr(&Ty::Bool, size)),
            4..6 => {
                let operator = self.dice().pick(&["&&", "||"]);
                format!("({} {operator} {})", self.expr(&Ty::Bool, half), self.expr(&Ty::Bool, half))
            }
            6..8 => {
                let ty = self.variable(Ty::admits_equality).map_or(Ty::Bool, |variable| variable.ty);
                let operator = self.dice().pick(&["=", "<>"]);
                format!("(({} : {ty}) {operator} {})", self.expr(&ty, half), self.expr(&ty, half))
            }
            _ => {
                let operator = self.dice().pick(&["=", "<>", "<", "<=", ">", ">="]);
                format!("({} {operator} {})", self.expr(&Ty::Int, half), self.expr(&Ty::Int, half))
            }
        }
    }

    fn number(&mut self, size: usize) -> String {
        let (half, features) = (size / 2, self.features());
        match self.dice().below(16) {
            0 if features.ghosts => {
                format!("(match peek {} with | None -> -1 | Some v -> v end)", self.leaf(&Ty::Tape))
            }
            0..2 if features.tapes => {
                format!("(rand ({}, {}))", self.dice().pick(&[1, 2]), self.expr(&Ty::Tape, half))
            }
            0..3 if features.wide => format!("(rand {})", self.dice().pick(WIDE_BOUNDS)),
            0..3 => self.die(),
            3 if features.wide => format!("(rand {})", self.expr(&Ty::Int, size)),
            3 => format!("(rand ({} % 3))", self.expr(&Ty::Int, size)),
            4 => format!("(-{})", self.expr(&Ty::Int, size)),
            5..7 => {
                let (operator, bound) =
                    (self.dice().pick(&["<<", ">>"]), if features.edges { 70 } else { 5 });
                let distance = match self.dice().below(2) {
                    0 => (self.dice().below(bound + 3) as i64 - 3).to_string(),
                    _ => format!("({} % {bound})", self.expr(&Ty::Int, half)),
                };
                format!("({} {operator} {distance})", self.expr(&Ty::Int, half))
            }
            7..9 => {
                let operator = self.dice().pick(&["/", "%", "*", "land"]);
                format!("({} {operator} {})", self.expr(&Ty::Int, size), self.literal())
            }
            _ => {
                let operator =
                    self.dice().pick(&["+", "+", "+", "-", "-", "*", "/", "%", "land", "lor", "lxor"]);
                let (left, right) = (self.expr(&Ty::Int, half), self.expr(&Ty::Int, half));
                self.operation(&left, operator, &right)
            }
        }
    }

    pub(super) fn use_variable(&mut self, ty: &Ty, size: usize) -> Option<String> {
        if *ty == Ty::Int && self.dice().one_in(2) {
            return Some(self.inspect(size));
        }
        self.reach(&|own| own == ty, size).map(|(text, _)| text)
    }

    /// A value of a `wanted` type, got from a variable by projections, loads and calls.
    fn reach(&mut self, wanted: &impl Fn(&Ty) -> bool, size: usize) -> Option<(String, Ty)> {
        let variable = self.variable(|ty| ty.yields(wanted))?;
        let (mut text, mut ty) = (variable.name, variable.ty);
        while !wanted(&ty) {
            let (next, part) = match &ty {
                Ty::Pair(a, b) if a.yields(wanted) && (!b.yields(wanted) || self.dice().one_in(2)) => {
                    (format!("(fst {text})"), a)
                }
                Ty::Pair(_, b) => (format!("(snd {text})"), b),
                Ty::Ref(content) => (format!("(!{text})"), content),
                Ty::Fun(param, result) => (format!("({text} {})", self.expr(param, size / 2)), result),
                _ => unreachable!("the type yields what is wanted"),
            };
            (text, ty) = (next, Ty::clone(part));
        }
        Some((text, ty))
    }

    /// An integer that depends on all of some variable.
    pub(super) fn inspect(&mut self, size: usize) -> String {
        match self.variable(|ty| *ty != Ty::Unit) {
            Some(variable) if size > 0 => self.digest(&variable.name, &variable.ty, size),
            _ => "0".into(),
        }
    }

    fn digest(&mut self, value: &str, ty: &Ty, size: usize) -> String {
        let mut part = |name: &str, ty: &Ty| self.digest(name, ty, size / 2);
        match ty {
            Ty::Unit => format!("({value}; 0)"),
            Ty::Bool => format!("(if {value} then 1 else 0)"),
            Ty::Int => value.into(),
            Ty::Tape => format!("(rand (1, {value}))"),
            Ty::Pair(a, b) => format!("(let (v, w) = {value} in {} * 5 + {})", part("v", a), part("w", b)),
            Ty::Sum(a, b) => format!(
                "(match {value} with | inl v -> {} | inr v -> 9 - {} end)",
                part("v", a),
                part("v", b)
            ),
            Ty::Option(a) => format!("(match {value} with | None -> -1 | Some v -> {} end)", part("v", a)),
            Ty::List(a) => format!("(fold_left (fun n (v : {a}) -> n * 2 + {}) 1 {value})", part("v", a)),
            Ty::Ref(a) => part(&format!("(!{value})"), a),
            Ty::Fun(param, result) => {
                let call = format!("({value} {})", self.expr(param, size / 2));
                self.digest(&call, result, size / 2)
            }
            Ty::Stream(a) => {
                format!("(let (v, _) = unfold (snd (unfold ({value} : {ty}) ())) () in {})", part("v", a))
            }
            Ty::Package(a) => format!(
                "(unpack ({value} : {ty}) as (start, step, read) in let v = read (step (step start)) in {})",
                part("v", a)
            ),
            Ty::Chooser => format!("(({value} : {ty}) @int 4 6)"),
        }
    }
}
