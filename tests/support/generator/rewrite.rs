//! Other ways to write a term, which no context can tell from it.
//!
//! The names bound here are free in no generated term.

use super::ty::Ty;
use super::{Style, Writer};

impl Writer<'_> {
    pub(super) fn restyle(&mut self, text: String, ty: &Ty) -> String {
        if self.style == Style::Presampled && self.frame.style.one_in(3) {
            // A def would make a new tape, and might diverge.
            let is_local = |name: &str| name.starts_with('x');
            let tapes =
                self.scope.iter().filter(|variable| variable.ty == Ty::Tape && is_local(&variable.name));
            let tapes: Vec<_> = tapes.map(|variable| &variable.name).collect();
            return match ty {
                Ty::Tape => format!("(let t = {text} in presample t; t)"),
                _ if tapes.is_empty() => text,
                _ => format!("(presample {}; {text})", self.frame.style.pick(&tapes)),
            };
        }
        match self.variant(40) {
            1 => format!("(let t = {text} in t)"),
            2 => format!("((fun () -> {text}) ())"),
            3 => format!("(!(ref {text}))"),
            4 => format!("(fst ({text}, rand 1))"),
            5 => format!("(match [{text}] with | [t] -> t | _ -> diverge () end)"),
            6 => format!("((rec again () -> if flip () then again () else {text}) ())"),
            7 => format!("(unpack (pack ({text}, fun t -> t) : exists h. h * (h -> {ty})) as (t, u) in u t)"),
            8 if text.len() < 100 => format!("(if flip () then {text} else {text})"),
            9..20 => match ty {
                Ty::Bool => format!("({text} <> false)"),
                Ty::Int => format!("(({text} << 64) >> 64)"),
                Ty::Pair(..) => format!("(let (t, u) = {text} in (t, u))"),
                Ty::List(_) => format!("(reverse (reverse {text}))"),
                Ty::Fun(..) => format!("(let t = {text} in let u = ref 0 in fun v -> u := !u + 1; t v)"),
                _ => text,
            },
            _ => text,
        }
    }

    pub(super) fn coin(&mut self) -> String {
        match self.variant(5) {
            1 => "(not (flip ()))",
            2 => "(flip () = flip ())",
            3 => "(rand 5 < 3)",
            4 => "(let t = tape 1 in presample t; flip t)",
            _ => "(flip ())",
        }
        .into()
    }

    pub(super) fn die(&mut self) -> String {
        let bound = self.dice().pick(&[1, 1, 2, 3]);
        match self.variant(4) {
            1 => format!("({bound} - rand {bound})"),
            2 => format!("((rand {bound} + rand 1) % {})", bound + 1),
            3 => format!("((rec again () -> let t = rand 4 in if t > {bound} then again () else t) ())"),
            _ => format!("(rand {bound})"),
        }
    }

    pub(super) fn operation(&mut self, left: &str, operator: &str, right: &str) -> String {
        match self.variant(3) {
            1 => format!("(let t = {right} in let u = {left} in u {operator} t)"),
            2 => format!("((fun t u -> t {operator} u) {left} {right})"),
            _ => format!("({left} {operator} {right})"),
        }
    }

    pub(super) fn conditional(&mut self, condition: &str, yes: &str, no: &str) -> String {
        match self.variant(4) {
            1 => format!("(if not {condition} then {no} else {yes})"),
            2 => format!("(match {condition} with | true -> {yes} | false -> {no} end)"),
            3 => format!("((if {condition} then fun () -> {yes} else fun () -> {no}) ())"),
            _ => format!("(if {condition} then {yes} else {no})"),
        }
    }

    /// One of `count` ways to write something, of which 0 is the plain one.
    fn variant(&mut self, count: usize) -> usize {
        if self.style == Style::Rewritten { self.frame.style.below(count) } else { 0 }
    }
}
