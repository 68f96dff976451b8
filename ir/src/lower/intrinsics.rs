//! Faster code for two defs of the prelude. Only typed programs get it, so the same program with checks still
//! runs the defs as they are written, which is how the tests compare the two.

use frontend::core::{Def, Expr, Intrinsic, Kind, Var};

use super::{Lowered, Lowering, Target};
use crate::*;

pub struct Pending {
    intrinsic: Intrinsic,
    params: Vec<Var>,
}

impl Pending {
    pub fn of(def: &Def) -> Option<Pending> {
        let mut pending = Pending { intrinsic: def.intrinsic()?, params: Vec::new() };
        let mut body = &def.body;
        while let Kind::Fun { param, body: inner, .. } = body.kind() {
            pending.params.push(param.as_ref()?.var);
            body = inner;
        }
        Some(pending)
    }
}

impl Lowering<'_> {
    /// Ends a function with `body`, which follows the last of its curried parameters.
    pub(super) fn function_body(&mut self, body: &Expr) -> Lowered<()> {
        let Some(Pending { intrinsic, params }) = self.intrinsic.take() else {
            return self.finish(body, Target::Return);
        };
        let args: Operands =
            params.iter().map(|&var| self.variable(var, body.span())).collect::<Lowered<_>>()?;
        match intrinsic {
            Intrinsic::Get => {
                let list = self.emit(Op::Seek, &args);
                let is_found = self.emit(Op::IsInr, &[list]);
                self.return_if(is_found, |this| {
                    [Op::Right, Op::Fst, Op::Snd, Op::Inr]
                        .into_iter()
                        .fold(list, |value, op| this.emit(op, &[value]))
                });
                self.send(Operand::Nil, Target::Return);
                Ok(())
            }
            Intrinsic::PowMod => {
                let is_big = self.emit(Op::Is(Kinds::BIG), &args[2..]);
                self.return_if(is_big, |this| this.emit(Op::PowMod, &args));
                self.finish(body, Target::Return)
            }
        }
    }

    /// Carries on where `condition` is false.
    fn return_if(&mut self, condition: Operand, result: impl FnOnce(&mut Self) -> Operand) {
        let [yes, no] = self.branch(condition);
        self.frame().block = yes;
        let result = result(self);
        self.send(result, Target::Return);
        self.frame().block = no;
    }
}
