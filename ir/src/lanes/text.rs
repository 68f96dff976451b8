//! The text form of a circuit, for `dump --stage lanes` and for tests. A gate is shown as a formula.
//!
//! ```text
//! p2 = random
//! p3 = random
//! p2 = p2 | p3
//! return bool(p2)
//! ```

use std::fmt::{self, Display, Formatter};

use super::circuit::*;

impl Display for Circuit {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write_body(&self.body, "", out)?;
        for &(halt, mask) in &self.halts {
            writeln!(out, "{}{}", if halt == Halt::Diverged { "diverge" } else { "stuck" }, Where(mask))?;
        }
        writeln!(out, "return {}{}", self.result, Where(self.returned))
    }
}

fn write_body(body: &Body, indent: &str, out: &mut Formatter<'_>) -> fmt::Result {
    body.steps.iter().try_for_each(|step| match step {
        Step::Gate { to, table, inputs } => writeln!(out, "{indent}{to} = {}", formula(*table, inputs)),
        Step::Random { to } => writeln!(out, "{indent}{to} = random"),
        Step::Draw(draw) => {
            writeln!(
                out,
                "{indent}[{}] = rand [{}]{}",
                digits(&draw.to),
                digits(&draw.bound),
                Where(draw.mask)
            )
        }
        Step::Charge { mask, fuel, .. } => writeln!(out, "{indent}fuel {fuel}{}", Where(*mask)),
        Step::Escape(escape) => writeln!(out, "{indent}{escape}{}", Where(escape.mask)),
        Step::Loop(inner) => {
            writeln!(out, "{indent}while {}, or {}:", inner.escape.mask, inner.escape)?;
            write_body(&inner.body, &format!("{indent}  "), out)
        }
    })
}

/// Splits a table on the input that gives the shortest text.
fn formula(table: u8, inputs: &[Plane; 3]) -> String {
    let split = |index: usize| {
        let fixed =
            |value| compose(table, std::array::from_fn(|at| if at == index { value } else { INPUTS[at] }));
        let (input, set, clear) = (inputs[index], fixed(0xff), fixed(0));
        let part = |table| {
            let text = formula(table, inputs);
            if text.contains(' ') { format!("({text})") } else { text }
        };
        Some(match (set, clear) {
            _ if set == clear => return None,
            (0xff, 0) => format!("{input}"),
            (0, 0xff) => format!("!{input}"),
            (0xff, _) => format!("{input} | {}", part(clear)),
            (0, _) => format!("!{input} & {}", part(clear)),
            (_, 0xff) => format!("!{input} | {}", part(set)),
            (_, 0) => format!("{input} & {}", part(set)),
            _ if set == !clear => format!("{input} ^ {}", part(clear)),
            _ => format!("{input} ? {} : {}", part(set), part(clear)),
        })
    };
    (0..3).filter_map(split).min_by_key(String::len).unwrap_or_else(|| (table & 1).to_string())
}

/// The most significant first, as a number is written.
fn digits(bits: &[Plane]) -> String {
    bits.iter().rev().map(Plane::to_string).collect::<Vec<_>>().join(" ")
}

struct Where(Plane);

impl Display for Where {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.0 == Plane::ONES { Ok(()) } else { write!(out, " where {}", self.0) }
    }
}

impl Display for Escape {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "escape to {}{}", self.header, self.state)
    }
}

impl Display for Layout {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Layout::Unit => write!(out, "()"),
            Layout::Bool(plane) => write!(out, "bool({plane})"),
            Layout::Int(Field { bits, sign: Plane::ZEROS }) => write!(out, "[{}]", digits(bits)),
            Layout::Int(Field { bits, sign }) => write!(out, "[{sign}… {}]", digits(bits)),
            Layout::Pair(parts) => write!(out, "({}, {})", parts[0], parts[1]),
            Layout::Inl(inner) => write!(out, "inl {inner}"),
            Layout::Inr(inner) => write!(out, "inr {inner}"),
            Layout::Either(plane, parts) => write!(out, "({plane} ? {} : {})", parts[0], parts[1]),
        }
    }
}

impl Display for Plane {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.is_constant() { "" } else { "p" }, self.0)
    }
}
