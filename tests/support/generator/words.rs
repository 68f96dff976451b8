//! Arithmetic on wide words, as generators and ciphers do it, and operations that only a guard keeps cheap.

use super::Writer;
use super::ty::Ty;

const WIDTHS: &[u32] = &[1, 32, 61, 62, 63, 64, 64, 64, 64, 65, 100, 127, 128, 128, 129, 190, 191, 192];
const SHIFTS: &[i32] = &[0, 1, 13, 32, 51, 62, 63, 64, 65, 127, 128, 129, 200, -1, -64];

impl Writer<'_> {
    /// A few words that are mixed with each other, in a loop, a recursion or references.
    pub(super) fn words(&mut self, size: usize) -> String {
        let seeds = [(); 2].map(|()| {
            let seed = self.word_seed(size / 3);
            self.reduced(&seed)
        });
        let [start, other] = seeds;
        let [a, b] = [(); 2].map(|()| {
            let mixed = self.subterm(size.clamp(1, 6), Self::mixed);
            self.reduced(&mixed)
        });
        let (count, result) = (self.count(), self.subterm(2, Self::mixed));
        let result = if self.dice().one_in(2) { self.reduced(&result) } else { result };
        let text = match self.dice().below(6) {
            0 => format!("let (p, q) = ({a}, {b}) in {result}"),
            1 | 2 => format!("(rec go n p q -> if n <= 0 then {result} else go (n - 1) {a} {b}) {count} p q"),
            3 => format!(
                "let (p, q) = (rec go n (p, q) -> if n <= 0 then (p, q) else \
                 let (p, q) = go (n - 1) ({b}, p) in ({a}, {b})) {count} (p, q) in {result}"
            ),
            4 => format!(
                "let row = array_of_list [p, q] in \
                 repeat {count} (fun () -> let (p, q) = (row.(0), row.(1)) in row.(0) := {a}; row.(1) := {b}); \
                 let (p, q) = (row.(0), row.(1)) in {result}"
            ),
            _ => format!(
                "let cells = map (fun _ -> ref p) (range 0 {count}) in \
                 fold_left (fun q cell -> let p = !cell in iter (fun c -> c := {a}) cells; {b}) q cells"
            ),
        };
        format!("(let (p, q) = ({start}, {other}) in {text})")
    }

    /// Gives 0 nearly always. Without its guard it would exhaust the memory of a run.
    pub(super) fn guarded(&mut self, size: usize) -> String {
        let small = format!("({} land 1)", self.expr(&Ty::Int, size / 2));
        let (huge, operations): (_, &[_]) = match self.dice().below(2) {
            0 => (
                "0xffff_ffff",
                &["1 << (p + 1)", "3 << (p lor 1)", "1 << (if flip () then p else 2)", "p >> (0 - p)"],
            ),
            _ => ("(1 << 700_000)", &["p + 1", "(p + 1) * (p - 1)", "p lxor 5", "(p + p) - (p lor 1)"]),
        };
        let operation = self.dice().pick(operations);
        format!("(let p = {huge} * {small} + rand 1 in if p < 31 then {operation} else 0)")
    }

    fn word_seed(&mut self, size: usize) -> String {
        match self.dice().below(4) {
            0 | 1 if self.features().wide => format!("(rand (2^{} - 1))", self.dice().pick(WIDTHS)),
            0 => self.expr(&Ty::Int, size),
            1 => format!("(if flip () then {} else {})", self.word_literal(), self.word_literal()),
            _ => format!("({} - rand 1 * {})", self.word_literal(), self.word_literal()),
        }
    }

    fn word_literal(&mut self) -> String {
        let (bits, sign) = (self.dice().pick(WIDTHS), self.dice().pick(&["", "", "", "-"]));
        match self.dice().below(5) {
            0 => format!("({sign}{})", self.dice().word()),
            1 => format!("({sign}{})", u128::from(self.dice().word()) << 64 | u128::from(self.dice().word())),
            _ => format!("({sign}2^{bits} + {})", self.dice().pick(&[-1, -1, 0, 0, 1, -59])),
        }
    }

    fn reduced(&mut self, value: &str) -> String {
        let bits = self.dice().pick(WIDTHS);
        match self.dice().below(8) {
            0..4 => format!("({value} land (2^{bits} - 1))"),
            4 | 5 => format!("({value} % (1 << {bits}))"),
            6 => format!("(({value} land (2^{bits} - 1)) - 2^{})", bits - 1),
            _ => format!("({value} % (2^{bits} - {}))", self.dice().pick(&[1, 59])),
        }
    }

    /// An expression in `p` and `q`.
    fn mixed(&mut self, size: usize) -> String {
        if size == 0 {
            return if self.dice().one_in(4) {
                self.word_literal()
            } else {
                self.dice().pick(&["p", "q"]).into()
            };
        }
        let [a, b] = [size - 1, size / 2].map(|size| self.subterm(size.min(3), Self::mixed));
        let (shift, division) = (self.dice().pick(&["<<", ">>", ">>"]), self.dice().pick(&["/", "%"]));
        match self.dice().below(16) {
            0 | 1 => format!("({a} {shift} {})", self.dice().pick(SHIFTS)),
            2 => format!("({a} {shift} ({b} land {}))", self.dice().pick(&[63, 64, 127, 255])),
            3 => {
                let by = self.dice().below(65);
                format!("(let v = {a} land (2^64 - 1) in (v << {by}) lor (v >> {}))", 64 - by)
            }
            4 => format!("({a} {division} {})", self.dice().pick(&["0", "1", "(-1)", "3", "(-7)", "1009"])),
            5 => format!("({a} {division} {})", self.word_literal()),
            6 => {
                let (bits, least) = (self.dice().pick(&[8, 62, 63, 64]), self.dice().pick(&[-1, 0, 1, 1]));
                format!("({a} * q {division} (({b} land (2^{bits} - 2)) + {least}))")
            }
            7 | 8 => {
                let (test, other) = (self.dice().pick(&["=", "<>", "<", "<=", ">", ">="]), self.mixed(0));
                format!("(let v = {a} in if v {test} {other} then v + 1 else {b})")
            }
            9 => self.reduced(&a),
            _ => format!("({a} {} {b})", self.dice().pick(&["+", "-", "*", "*", "land", "lor", "lxor"])),
        }
    }

    /// Fills an array and a map, and reads them back. No index is out of range.
    pub(super) fn tables(&mut self, ty: &Ty, size: usize) -> String {
        let (third, length) = (size / 3, 1 + self.dice().below(3));
        let [write, read] = [(); 2].map(|()| self.expr(&Ty::Int, third));
        let (([index], item), other) = (self.under([&Ty::Int], ty, third), self.expr(ty, third));
        let (write, read) = (format!("abs {write} % {length}"), format!("abs {read} % {length}"));
        match self.dice().below(3) {
            0 => format!(
                "((fun (row : array ({ty})) v at from -> row.(at) := v; row.(from)) \
                 (array_init {length} (fun ({index} : int) -> {item})) {other} ({write}) ({read}))"
            ),
            1 => format!(
                "((fun (v : {ty}) w at from -> let row = array_make {length} v in array_set row at w; \
                 nth (array_to_list row) from) ((fun ({index} : int) -> {item}) 0) {other} ({write}) ({read}))"
            ),
            _ => format!(
                "((fun (v : {ty}) w at from -> let m = new_map () in for_each 1 20 (fun k -> set m (k << 60) v); \
                 repeat 17 (fun () -> get m 0); set m (at << 60) w; match get m (from << 60) with | Some v -> v | None -> w end) \
                 ((fun ({index} : int) -> {item}) 0) {other} ({write}) ({read}))"
            ),
        }
    }
}
