//! Terms of any type: bindings, branches, loops, and runs that go on too long.

use super::Writer;
use super::ty::Ty;

impl Writer<'_> {
    pub(super) fn control(&mut self, ty: &Ty, size: usize) -> String {
        let (half, features) = (size / 2, self.features());
        match self.dice().below(24) {
            0 if features.divergence => {
                let condition = self.expr(&Ty::Bool, half);
                format!("(if {condition} then {} else {})", self.expr(ty, half), self.divergence())
            }
            1..3 if features.runaway => format!("({}; {})", self.runaway(half), self.expr(ty, half)),
            0..5 => format!("({}; {})", self.expr(&Ty::Unit, half), self.expr(ty, half)),
            5..10 => {
                let local = self.any_type(2);
                let value = self.expr(&local, half);
                let ([name], body) = self.under([&local], ty, size - half / 2);
                match self.dice().below(4) {
                    0 => format!("((fun ({name} : {local}) -> {body}) {value})"),
                    _ => format!("(let {name} = {value} in {body})"),
                }
            }
            10..14 => {
                let condition = self.expr(&Ty::Bool, half);
                let (yes, no) = (self.expr(ty, half), self.expr(ty, half));
                self.conditional(&condition, &yes, &no)
            }
            14..17 => self.match_on(ty, size),
            17 => {
                let (first, second) = (self.any_type(1), self.any_type(1));
                let function = Ty::fun(first.clone(), Ty::fun(second.clone(), ty.clone()));
                format!(
                    "({} {} {})",
                    self.expr(&function, half),
                    self.expr(&first, half),
                    self.expr(&second, half)
                )
            }
            18 => {
                let chooser = self.expr(&Ty::Chooser, half);
                format!(
                    "(({chooser} : {}) @{ty} {} {})",
                    Ty::Chooser,
                    self.expr(ty, half),
                    self.expr(ty, half)
                )
            }
            _ => self.recursion(ty, size),
        }
    }

    /// How often a loop turns.
    pub(super) fn count(&mut self) -> String {
        match self.dice().below(6) {
            0 => format!("({} % 4)", self.leaf(&Ty::Int)),
            1 if self.features().wide => self.dice().pick(&["9", "33", "70"]).into(),
            _ => self.dice().pick(&["1", "2", "2", "3", "4"]).into(),
        }
    }

    fn recursion(&mut self, ty: &Ty, size: usize) -> String {
        let (half, count) = (size / 2, self.count());
        let start = self.expr(ty, half / 2);
        let ([n, acc], next) = self.under([&Ty::Int, ty], ty, half + 1);
        match self.dice().below(9) {
            0 => format!(
                "((rec go {n} {acc} -> if {n} <= 0 then {acc} else go ({n} - 1) {next}) {count} {start})"
            ),
            1 => format!(
                "((rec go ({n}, {acc}) -> if {n} <= 0 then {acc} else go ({n} - 1, {next})) ({count}, {start}))"
            ),
            2 => format!(
                "((rec go {n} -> if {n} <= 0 then {start} else let {acc} = go ({n} - 1) in {next}) {count})"
            ),
            3 => format!("(fold_left (fun {acc} {n} -> {next}) {start} (range 1 {count}))"),
            // The two accumulators trade places, which is a trap for parallel moves.
            4 => format!(
                "((rec go {n} {acc} old -> if {n} <= 0 then old else go ({n} - 1) old {next}) {count} {start} {})",
                self.leaf(ty)
            ),
            5 => format!(
                "((rec go {n} k -> if {n} <= 0 then k {start} else go ({n} - 1) (fun {acc} -> k {next})) {count} (fun v -> v))"
            ),
            6 => format!(
                "(let knot = ref (fun _ v -> v) in \
                 knot := (fun {n} {acc} -> if {n} <= 0 then {acc} else !knot ({n} - 1) {next}); !knot {count} {start})"
            ),
            7 if *ty == Ty::Int => {
                let operator = self.dice().pick(&["+", "*", "-", "lxor"]);
                let (term, call) = (format!("(let {acc} = {n} in {next})"), format!("go ({n} - 1)"));
                let (left, right) = if self.dice().one_in(2) { (&term, &call) } else { (&call, &term) };
                format!("((rec go {n} -> if {n} <= 0 then {start} else {left} {operator} {right}) {count})")
            }
            _ => format!("((rec retry () -> if rand 2 = 0 then retry () else {}) ())", self.expr(ty, size)),
        }
    }

    fn match_on(&mut self, ty: &Ty, size: usize) -> String {
        let is_data = |ty: &Ty| matches!(ty, Ty::Pair(..) | Ty::Sum(..) | Ty::Option(_) | Ty::List(_));
        let subject = match self.variable(is_data) {
            Some(variable) if !self.dice().one_in(3) => variable.ty,
            _ => self.first_order_type(2),
        };
        let mut text = format!("(match {} with", self.expr(&subject, size / 2));
        // The last pattern has no depth, so it covers what is left.
        for depth in (0..2 + self.dice().below(2)).rev() {
            let mark = self.scope.len();
            let pattern = self.pattern(&subject, 2 * depth);
            text += &format!(" | {pattern} -> {}", self.expr(ty, size / 2));
            self.scope.truncate(mark);
        }
        text + " end)"
    }

    /// Declares its names.
    fn pattern(&mut self, ty: &Ty, depth: usize) -> String {
        let (is_left, stops) = (self.dice().one_in(2), depth == 0 || self.dice().one_in(5));
        let mut part = |ty: &Ty| self.pattern(ty, depth - 1);
        match ty {
            _ if stops => self.declare(ty.clone()),
            Ty::Unit => "()".into(),
            Ty::Bool => is_left.to_string(),
            Ty::Int => self.literal(),
            Ty::Pair(a, b) => format!("({}, {})", part(a), part(b)),
            Ty::Sum(a, _) if is_left => format!("(inl {})", part(a)),
            Ty::Sum(_, b) => format!("(inr {})", part(b)),
            Ty::Option(_) if is_left => "None".into(),
            Ty::Option(a) => format!("(Some {})", part(a)),
            Ty::List(_) if is_left && depth < 3 => "[]".into(),
            Ty::List(a) => format!("({} :: {})", part(a), part(ty)),
            _ => self.declare(ty.clone()),
        }
    }

    fn divergence(&mut self) -> &'static str {
        self.dice().pick(&[
            "diverge ()",
            "(rec spin n -> spin (1 - n)) 0",
            "(rec spin () -> if flip () then spin () else spin ()) ()",
            "(let knot = ref diverge in knot := (fun () -> !knot ()); !knot ())",
        ])
    }

    /// Whether it ends within a run's limits depends on a draw. Its result is used, or it could be dropped.
    fn runaway(&mut self, size: usize) -> String {
        let turns = format!("(1 << rand {})", self.dice().pick(&[12, 16, 24]));
        let ([n], item) = self.under([&Ty::Int], &Ty::Int, size / 2);
        let work = match self.dice().below(5) {
            0 => format!("(rec go {n} -> if {n} <= 0 then 1 else {item} - go ({n} - 1) / 2) {turns}"),
            1 => format!(
                "length ((rec go {n} xs -> if {n} <= 0 then xs else go ({n} - 1) ({item} :: xs)) {turns} [])"
            ),
            2 => format!(
                "(rec go {n} acc -> if {n} <= 0 then acc else go ({n} - 1) ((acc + {item}) % 97)) {turns} 0"
            ),
            3 => "(rec go n x -> if n = 0 then x % 1009 else go (n - 1) (x * x)) (rand 30) 3".into(),
            _ => format!("(1 << {turns}) % 1009"),
        };
        format!("rand (({work}) % 2)")
    }
}
