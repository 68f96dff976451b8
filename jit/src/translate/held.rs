//! The forms in which a register's value is held, and the ways between them.
//!
//! A value stays in the form that made it, and is converted where it is used. Cranelift merges the
//! conversions that repeat.

use cranelift::codegen::ir::condcodes::CondCode;
use cranelift::prelude::types::I64;
use cranelift::prelude::*;
use ir::{Fact, Kinds, Operand, Reg};
use runtime::Word;
use runtime::word::{CLOSURE, TRUTH};

use super::{Translator, Values};

#[derive(Clone, Copy)]
pub enum Held {
    /// As the runtime lays it out.
    Word(Value),
    /// A small integer, as a plain number.
    Number(Value),
    /// A boolean, as 0 or 1.
    Bit(Value),
    /// A boolean, as a comparison that is yet to be made. A branch on it needs no register.
    Test(IntCC, Value, Value),
}

impl Held {
    /// A block's parameter, as [`Translator::argument`] passes it.
    pub fn parameter(fact: Fact, value: Value) -> Held {
        if fact.is(Kinds::BOOL) { Held::Bit(value) } else { Held::Word(value) }
    }
}

impl Translator<'_, '_> {
    /// An operand in the form for a block's parameter of which `fact` holds.
    pub(super) fn argument(&mut self, operand: Operand, fact: Fact) -> Value {
        if fact.is(Kinds::BOOL) { self.bit(operand) } else { self.word(operand) }
    }

    pub(super) fn hold_words(&mut self, regs: &[Reg], words: &[Value]) {
        regs.iter().zip(words).for_each(|(reg, &word)| self.held[reg.index()] = Some(Held::Word(word)));
    }

    pub(super) fn held(&mut self, operand: Operand) -> Held {
        match operand {
            Operand::Reg(reg) => self.held[reg.index()].expect("a register is assigned before it is used"),
            Operand::Int(n) => Held::Number(self.constant(n as u64)),
            Operand::Bool(b) => Held::Bit(self.constant(b.into())),
            _ => Held::Word(self.word(operand)),
        }
    }

    pub(super) fn word(&mut self, operand: Operand) -> Value {
        let word = match operand {
            Operand::Reg(_) => {
                let held = self.held(operand);
                return self.word_of(held);
            }
            Operand::Function(id) => {
                Word::pointer(self.unit.closures.as_ptr().wrapping_add(id.index()), CLOSURE)
            }
            constant => self.unit.plan.literals.word(constant).expect("the rest are literals"),
        };
        self.constant(word.0)
    }

    pub(super) fn words(&mut self, operands: &[Operand]) -> Values {
        operands.iter().map(|&operand| self.word(operand)).collect()
    }

    pub(super) fn word_of(&mut self, held: Held) -> Value {
        match held {
            Held::Word(word) => word,
            Held::Number(number) => self.shl(number, 1),
            Held::Bit(_) | Held::Test(..) => {
                let bit = self.bit_of(held);
                let truth = self.mul(bit, TRUTH as i64);
                self.add(truth, Word::FALSE.0 as i64)
            }
        }
    }

    /// Of a small integer.
    pub(super) fn number(&mut self, operand: Operand) -> Value {
        match self.held(operand) {
            Held::Number(number) => number,
            other => {
                let word = self.word_of(other);
                self.sshr(word, 1)
            }
        }
    }

    /// Whether [`Translator::number`] costs nothing.
    pub(super) fn is_number(&mut self, operand: Operand) -> bool {
        matches!(self.held(operand), Held::Number(_))
    }

    /// Of a boolean: 0 or 1.
    pub(super) fn bit(&mut self, operand: Operand) -> Value {
        let held = self.held(operand);
        self.bit_of(held)
    }

    pub(super) fn bit_of(&mut self, held: Held) -> Value {
        match held {
            Held::Bit(bit) | Held::Number(bit) => bit,
            Held::Word(word) => self.ushr(word, TRUTH.trailing_zeros().into()),
            Held::Test(test, a, b) => {
                let condition = self.b.ins().icmp(test, a, b);
                self.b.ins().uextend(I64, condition)
            }
        }
    }

    /// Of a boolean: something to branch on.
    pub(super) fn condition(&mut self, operand: Operand) -> Value {
        let held = self.held(operand);
        self.condition_of(held)
    }

    pub(super) fn condition_of(&mut self, held: Held) -> Value {
        match held {
            Held::Bit(bit) | Held::Number(bit) => bit,
            Held::Word(word) => self.test(IntCC::NotEqual, word, Word::FALSE.0),
            Held::Test(test, a, b) => self.b.ins().icmp(test, a, b),
        }
    }

    pub(super) fn not(&mut self, operand: Operand) -> Held {
        match self.held(operand) {
            Held::Bit(bit) | Held::Number(bit) => Held::Test(IntCC::Equal, bit, self.constant(0)),
            Held::Word(word) => Held::Test(IntCC::Equal, word, self.constant(Word::FALSE.0)),
            Held::Test(test, a, b) => Held::Test(test.complement(), a, b),
        }
    }

    pub(super) fn same(&mut self, a: Operand, b: Operand) -> Held {
        if self.fact(a).is(Kinds::BOOL) && self.fact(b).is(Kinds::BOOL) {
            Held::Test(IntCC::Equal, self.bit(a), self.bit(b))
        } else {
            Held::Test(IntCC::Equal, self.word(a), self.word(b))
        }
    }

    pub(super) fn select(&mut self, condition: Operand, a: Operand, b: Operand, fact: Fact) -> Held {
        let condition = self.condition(condition);
        if self.is_number(a) && self.is_number(b) {
            let (a, b) = (self.number(a), self.number(b));
            return Held::Number(self.b.ins().select(condition, a, b));
        }
        let (a, b) = (self.argument(a, fact), self.argument(b, fact));
        Held::parameter(fact, self.b.ins().select(condition, a, b))
    }
}
