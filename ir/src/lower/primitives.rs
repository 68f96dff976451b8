//! The primitive operations of the core language, with the checks that an untyped program needs.

use frontend::core::{Binary, Equality, Unary};
use frontend::source::Span;

use super::{Lowering, Target};
use crate::Operand::{Int, Unit};
use crate::*;

const LABEL: Kinds = Kinds::UNIT.or(Kinds::TAPE);

impl Lowering<'_> {
    pub(super) fn unary(&mut self, op: Unary, a: Operand, span: Span) -> Operand {
        let mut on = |kinds, op| {
            self.check(a, kinds, span);
            self.emit(op, &[a])
        };
        match op {
            Unary::Fst => on(Kinds::PAIR, Op::Fst),
            Unary::Snd => on(Kinds::PAIR, Op::Snd),
            Unary::Inl if a == Unit => Operand::Nil,
            Unary::Inl => on(Kinds::ANY, Op::Inl),
            Unary::Inr => on(Kinds::ANY, Op::Inr),
            Unary::Not => on(Kinds::BOOL, Op::Not),
            Unary::Alloc => on(Kinds::ANY, Op::Alloc),
            Unary::Load => on(Kinds::REF, Op::Load),
            Unary::Presample => on(Kinds::TAPE, Op::Presample),
            Unary::Peek => on(Kinds::TAPE, Op::Peek),
            Unary::Observe(site) => on(Kinds::ANY, Op::Observe(site)),
            Unary::AllocTape => {
                let tape = on(Kinds::INT, Op::AllocTape);
                self.fill(tape);
                tape
            }
            Unary::Neg => self.on_integers(Op::Arith(Arith::Sub), Int(0), a, span),
            Unary::Complement => self.integer_or(
                a,
                |this| this.emit(Op::Arith(Arith::Xor), &[a, Int(-1)]),
                |this| this.unary(Unary::Not, a, span),
            ),
            Unary::Tick => {
                self.check(a, Kinds::INT, span);
                Unit
            }
        }
    }

    pub(super) fn binary(&mut self, op: Binary, a: Operand, b: Operand, span: Span) -> Operand {
        let mut arith = |op| self.on_integers(Op::Arith(op), a, b, span);
        match op {
            Binary::Add => arith(Arith::Add),
            Binary::Sub => arith(Arith::Sub),
            Binary::Mul => arith(Arith::Mul),
            Binary::Quot => arith(Arith::Quot),
            Binary::Rem => arith(Arith::Rem),
            Binary::Shl => arith(Arith::Shl),
            Binary::Shr => arith(Arith::Shr),
            Binary::And => self.bitwise(Arith::And, Logic::And, a, b, span),
            Binary::Or => self.bitwise(Arith::Or, Logic::Or, a, b, span),
            Binary::Xor => self.bitwise(Arith::Xor, Logic::Xor, a, b, span),
            Binary::Lt => self.order(Compare::Lt, a, b, span),
            Binary::Le => self.order(Compare::Le, a, b, span),
            Binary::Gt => self.on_integers(Op::Compare(Compare::Lt), b, a, span),
            Binary::Ge => self.on_integers(Op::Compare(Compare::Le), b, a, span),
            Binary::Eq(equality) => self.equal(equality, a, b, span),
            Binary::Pair => self.emit(Op::Pair, &[a, b]),
            Binary::Store => {
                self.check(a, Kinds::REF, span);
                self.emit(Op::Store, &[a, b])
            }
            Binary::Rand => {
                self.check(a, Kinds::INT, span);
                self.check(b, LABEL, span);
                if b == Unit { self.emit(Op::Rand, &[a]) } else { self.emit(Op::RandFrom, &[a, b]) }
            }
            Binary::AllocN => {
                let positive = self.on_integers(Op::Compare(Compare::Lt), Int(0), a, span);
                self.emit(Op::Require(span), &[positive]);
                self.emit(Op::AllocN, &[a, b])
            }
            Binary::Element => {
                let (length, first) = (self.unary(Unary::Fst, a, span), self.unary(Unary::Snd, a, span));
                self.check(length, Kinds::SMALL, span);
                self.on_integers(Op::InRange(span), b, length, span);
                // Untyped code could have made the array up.
                self.check(first, Kinds::LOCATION, span);
                self.emit(if self.checked { Op::Offset } else { Op::Element }, &[first, b])
            }
            Binary::Offset => {
                let on_location = |this: &mut Self| {
                    this.check(a, Kinds::LOCATION, span);
                    this.check(b, Kinds::INT, span);
                    this.emit(Op::Offset, &[a, b])
                };
                self.integer_or(a, |this| this.binary(Binary::Add, a, b, span), on_location)
            }
        }
    }

    /// In an untyped program, gets stuck unless `value` has one of these kinds.
    pub(super) fn check(&mut self, value: Operand, kinds: Kinds, span: Span) {
        if self.checked && !Fact::of_constant(value).is(kinds) {
            let fits = self.emit(Op::Is(kinds), &[value]);
            self.emit(Op::Require(span), &[fits]);
        }
    }

    fn on_integers(&mut self, op: Op, a: Operand, b: Operand, span: Span) -> Operand {
        self.check(a, Kinds::INT, span);
        self.check(b, Kinds::INT, span);
        self.emit(op, &[a, b])
    }

    fn bitwise(&mut self, arith: Arith, logic: Logic, a: Operand, b: Operand, span: Span) -> Operand {
        let on_booleans = |this: &mut Self| {
            this.check(a, Kinds::BOOL, span);
            this.check(b, Kinds::BOOL, span);
            this.emit(Op::Logic(logic), &[a, b])
        };
        self.integer_or(b, |this| this.on_integers(Op::Arith(arith), a, b, span), on_booleans)
    }

    fn order(&mut self, compare: Compare, a: Operand, b: Operand, span: Span) -> Operand {
        let on_locations = |this: &mut Self| {
            this.check(a, Kinds::LOCATION, span);
            this.check(b, Kinds::LOCATION, span);
            if compare == Compare::Lt {
                return this.emit(Op::Before, &[a, b]);
            }
            let after = this.emit(Op::Before, &[b, a]);
            this.emit(Op::Not, &[after])
        };
        let witness = if matches!(a, Int(_)) { a } else { b };
        self.integer_or(witness, |this| this.on_integers(Op::Compare(compare), a, b, span), on_locations)
    }

    /// An untyped program can hand anything to a typed context, so there the type of `=` proves nothing.
    fn equal(&mut self, equality: Equality, a: Operand, b: Operand, span: Span) -> Operand {
        let is_literal = |value| Fact::of_constant(value).is(Kinds::LITERAL | Kinds::NIL);
        let op = match equality {
            Equality::Word if !self.checked => Op::Same,
            Equality::Int if !self.checked => Op::Compare(Compare::Eq),
            Equality::Deep => Op::Equal,
            _ if is_literal(a) || is_literal(b) => Op::Equal,
            _ => {
                let unboxed = [a, b].map(|value| self.emit(Op::IsUnboxed, &[value]));
                let either = self.emit(Op::Logic(Logic::Or), &unboxed);
                self.emit(Op::Require(span), &[either]);
                Op::Equal
            }
        };
        self.emit(op, &[a, b])
    }

    /// An operator that an untyped program may also use on something other than integers.
    fn integer_or(
        &mut self,
        witness: Operand,
        on_integer: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        if !self.checked || Fact::of_constant(witness).is(Kinds::INT) {
            return on_integer(self);
        }
        let is_integer = self.emit(Op::Is(Kinds::INT), &[witness]);
        let [yes, no] = self.branch(is_integer);
        let join = self.add_block(1);
        self.frame().block = yes;
        let value = on_integer(self);
        self.send(value, Target::Join(join));
        self.frame().block = no;
        let value = otherwise(self);
        self.send(value, Target::Join(join));
        self.enter_join(join)
    }

    /// Appends to a new tape the values that [`Options::presample`] asks for.
    fn fill(&mut self, tape: Operand) {
        if self.presample == 0 {
            return;
        }
        let (iteration, done) = (self.add_block(1), self.add_block(0));
        self.exit(Exit::jump(iteration, &[Int(self.presample.into())]));
        let count = self.enter_join(iteration);
        self.emit(Op::Presample, &[tape]);
        let left = self.emit(Op::Arith(Arith::Sub), &[count, Int(1)]);
        let more = self.emit(Op::Compare(Compare::Lt), &[Int(0), left]);
        self.exit(Exit::Branch(more, [Edge::new(iteration, &[left]), Edge::new(done, &[])]));
        self.frame().block = done;
    }
}
