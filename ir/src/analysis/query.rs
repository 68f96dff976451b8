//! What the passes ask of an operation or a block.

use crate::*;

impl Op {
    /// Whether its result depends on its operands alone, so that one may stand for another like it.
    pub(crate) fn is_pure(self) -> bool {
        use Op::*;
        match self {
            Arith(_) | Compare(_) | Same | Equal | Not | Logic(_) | Select | Is(_) | IsUnboxed => true,
            Pair | Fst | Snd | Inl | Inr | IsInr | Left | Right | Closure(_) | Capture(..) => true,
            Offset | Before | Element | PowMod | ReducedMul | Word(_) => true,
            Call(_) | Alloc | Load | Store | AllocN | Seek | Observe(_) | Require(_) | InRange(_) => false,
            Rand | RandWord | RandFrom | AllocTape | Presample | Peek | Input => false,
        }
    }

    /// The kinds that its result has, whatever the operands are.
    pub(crate) fn kinds(self) -> Kinds {
        use Op::*;
        match self {
            Arith(_) | PowMod | ReducedMul | Rand | RandFrom | Word(WordOp::Small | WordOp::Join) => {
                Kinds::INT
            }
            Word(_) | RandWord => Kinds::ANY,
            Compare(_) | Same | Equal | Not | Logic(_) | IsInr | Before | Is(_) | IsUnboxed => Kinds::BOOL,
            Pair => Kinds::PAIR,
            Inl => Kinds::NIL | Kinds::INL,
            Inr => Kinds::INR,
            Peek | Seek => Kinds::NIL | Kinds::INR,
            Closure(_) => Kinds::FUN,
            Alloc | AllocN | Element => Kinds::REF,
            Offset => Kinds::LOCATION,
            AllocTape => Kinds::TAPE,
            Select | Fst | Snd | Left | Right | Capture(..) | Call(_) | Load | Input => Kinds::ANY,
            Store | Presample | Observe(_) | Require(_) | InRange(_) => Kinds::EMPTY,
        }
    }
}

impl Compare {
    /// The comparison with the opposite answer, and whether it takes the operands the other way round.
    pub(crate) fn negated(self) -> (Compare, bool) {
        match self {
            Compare::Eq => (Compare::Ne, false),
            Compare::Ne => (Compare::Eq, false),
            Compare::Lt => (Compare::Le, true),
            Compare::Le => (Compare::Lt, true),
        }
    }
}

impl Block {
    /// Its calls and its tail call, with their arguments.
    pub fn calls(&self) -> impl Iterator<Item = (Callee, &[Operand])> {
        let nested = self.insts.iter().filter_map(|inst| match inst.op {
            Op::Call(callee) => Some((callee, &inst.args[..])),
            _ => None,
        });
        nested.chain(match &self.exit {
            Exit::TailCall(callee, args) => Some((*callee, &args[..])),
            _ => None,
        })
    }

    pub(crate) fn calls_mut(&mut self) -> impl Iterator<Item = (&mut Callee, &mut Operands)> {
        let nested = self.insts.iter_mut().filter_map(|inst| match &mut inst.op {
            Op::Call(callee) => Some((callee, &mut inst.args)),
            _ => None,
        });
        nested.chain(match &mut self.exit {
            Exit::TailCall(callee, args) => Some((callee, args)),
            _ => None,
        })
    }

    pub(crate) fn direct_calls(&self) -> impl Iterator<Item = (FuncId, &[Operand])> {
        self.calls().filter_map(|(callee, args)| match callee {
            Callee::Direct(callee) => Some((callee, args)),
            Callee::Indirect => None,
        })
    }

    /// The code of each closure that it makes or mentions.
    pub(crate) fn closures(&self) -> impl Iterator<Item = FuncId> {
        let made = self.insts.iter().filter_map(|inst| match inst.op {
            Op::Closure(code) => Some(code),
            _ => None,
        });
        made.chain(self.operands().filter_map(|operand| match operand {
            Operand::Function(code) => Some(code),
            _ => None,
        }))
    }
}

impl Function {
    pub(crate) fn callees(&self) -> impl Iterator<Item = FuncId> {
        self.blocks.iter().flat_map(Block::direct_calls).map(|(callee, _)| callee)
    }

    /// The functions that it calls or makes closures of.
    pub(crate) fn mentions(&self) -> impl Iterator<Item = FuncId> {
        self.callees().chain(self.blocks.iter().flat_map(Block::closures))
    }
}

impl Module {
    /// The functions that `main` can reach, each after those that it mentions unless they form a cycle.
    pub(crate) fn bottom_up(&self) -> Vec<FuncId> {
        let mut seen = vec![false; self.functions.len()];
        let mut order = Vec::new();
        let mut pending = vec![(FuncId::MAIN, false)];
        while let Some((id, expanded)) = pending.pop() {
            if expanded {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id.index()], true) {
                pending.push((id, true));
                pending.extend(self[id].mentions().map(|next| (next, false)));
            }
        }
        order
    }
}
