//! The text form, for `dump --stage ir` and for tests.
//!
//! ```text
//! f1 count(r0) -> 1
//!   jump b1(r0)
//! b1(r1): fuel
//!   r2: 0..=1 = rand 1
//! ```
//!
//! A register is followed by its fact, where there is one.

use std::fmt::{self, Display, Formatter};

use crate::*;

impl Display for Module {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (index, big) in self.bigs.iter().enumerate() {
            writeln!(out, "{} = {big:#x}", Operand::Big(index as u32))?;
        }
        for id in self.ids() {
            let gap = if id == FuncId::MAIN && self.bigs.is_empty() { "" } else { "\n" };
            write!(out, "{gap}{id}{}", self[id])?;
        }
        Ok(())
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let defined = |regs: &[Reg]| {
            list(regs.iter().map(|&reg| match self.fact(reg.into()) {
                Fact::ANY => reg.to_string(),
                fact => format!("{reg}: {fact}"),
            }))
        };
        for (id, block) in self.ids().zip(&self.blocks) {
            let params = defined(&block.params);
            match (id, &self.name) {
                (BlockId::ENTRY, Some(name)) => write!(out, " {name}({params}) -> {}:", self.results)?,
                (BlockId::ENTRY, None) => write!(out, "({params}) -> {}:", self.results)?,
                _ if params.is_empty() => write!(out, "{id}:")?,
                _ => write!(out, "{id}({params}):")?,
            }
            writeln!(out, "{}", if block.fuel { " fuel" } else { "" })?;
            for Inst { results, op, args } in &block.insts {
                let equals = if results.is_empty() { "" } else { " = " };
                let line = format!("{}{equals}{op} {}", defined(results), list(args));
                writeln!(out, "  {}", line.trim_end())?;
            }
            writeln!(out, "  {}", block.exit.to_string().trim_end())?;
        }
        Ok(())
    }
}

impl Display for Exit {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Exit::Jump(edge) => write!(out, "jump {edge}"),
            Exit::Branch(condition, [yes, no]) => write!(out, "branch {condition}, {yes}, {no}"),
            Exit::Return(values) => write!(out, "return {}", list(values)),
            Exit::TailCall(callee, args) => write!(out, "tail {} {}", Op::Call(*callee), list(args)),
            Exit::Diverge => write!(out, "diverge"),
            Exit::Stuck(_) => write!(out, "stuck"),
        }
    }
}

impl Display for Edge {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.args.is_empty() { self.to.fmt(out) } else { write!(out, "{}({})", self.to, list(&self.args)) }
    }
}

impl Display for Op {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Op::Arith(op) => snake_case(op, out),
            Op::Compare(op) => snake_case(op, out),
            Op::Logic(op) => out.write_str("bool_").and_then(|()| snake_case(op, out)),
            Op::Word(WordOp::Limb(index)) => write!(out, "limb[{index}]"),
            Op::Word(op) => out.write_str("word_").and_then(|()| snake_case(op, out)),
            Op::Closure(code) => write!(out, "closure[{code}]"),
            Op::Capture(code, index) => write!(out, "capture[{code}.{index}]"),
            Op::Call(Callee::Direct(callee)) => write!(out, "call[{callee}]"),
            Op::Call(Callee::Indirect) => write!(out, "apply"),
            Op::Observe(site) => write!(out, "observe[{site}]"),
            Op::Is(kinds) => write!(out, "is[{}]", Fact::of_kinds(*kinds)),
            Op::Require(_) => write!(out, "require"),
            Op::InRange(_) => write!(out, "in_range"),
            plain => snake_case(plain, out),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Reg(reg) => reg.fmt(out),
            Operand::Unit => write!(out, "()"),
            Operand::Bool(value) => value.fmt(out),
            Operand::Int(value) => value.fmt(out),
            Operand::Big(index) => write!(out, "big{index}"),
            Operand::Word(bits) => write!(out, "{bits:#x}"),
            Operand::Nil => write!(out, "nil"),
            Operand::Function(code) => code.fmt(out),
            Operand::Undefined => write!(out, "undefined"),
        }
    }
}

impl Display for Fact {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let small = match (self.low, self.high) {
            (SMALL_MIN, SMALL_MAX) => "small".to_string(),
            (low, SMALL_MAX) => format!("{low}.."),
            (SMALL_MIN, high) => format!("..={high}"),
            (low, high) => format!("{low}..={high}"),
        };
        let names = [
            (Kinds::UNIT, "unit"),
            (Kinds::BOOL, "bool"),
            (Kinds::SMALL, &small),
            (Kinds::BIG, "big"),
            (Kinds::PAIR, "pair"),
            (Kinds::NIL, "nil"),
            (Kinds::INL, "inl"),
            (Kinds::INR, "inr"),
            (Kinds::FUN, "fun"),
            (Kinds::REF, "ref"),
            (Kinds::STRAY, "stray"),
            (Kinds::TAPE, "tape"),
        ];
        let present: Vec<_> =
            names.iter().filter(|(kind, _)| self.may_be(*kind)).map(|(_, name)| *name).collect();
        if present.is_empty() { write!(out, "never") } else { write!(out, "{}", present.join("|")) }
    }
}

impl Display for Reg {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "r{}", self.0)
    }
}

impl Display for BlockId {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "b{}", self.0)
    }
}

impl Display for FuncId {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "f{}", self.0)
    }
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn snake_case(variant: &impl fmt::Debug, out: &mut Formatter<'_>) -> fmt::Result {
    format!("{variant:?}").char_indices().try_for_each(|(at, letter)| {
        let gap = if at > 0 && letter.is_uppercase() { "_" } else { "" };
        write!(out, "{gap}{}", letter.to_ascii_lowercase())
    })
}
