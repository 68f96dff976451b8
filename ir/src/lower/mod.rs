//! From the core language to the IR: closure conversion, in one walk.
//!
//! Each `fun` becomes the code of a flat closure, and each def a function that its mentions share. A call
//! is direct where the variable that it goes through is bound to a `fun`. This is all that a short job
//! gets, so it does nothing that costs more than it saves.

mod intrinsics;
mod primitives;

use std::sync::Arc;

use frontend::core::{Arm, Binder, Def, Expr, Kind, Program, Unary, Var};
use frontend::source::Span;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::build::Bigs;
use crate::*;

pub(crate) fn lower(program: &Program, presample: u32, bigs: &mut Bigs) -> Result<Module, TooLarge> {
    let mut lowering = Lowering {
        checked: !program.typed,
        presample,
        bigs,
        functions: Vec::new(),
        frames: Vec::new(),
        scope: FxHashMap::default(),
        defs: FxHashMap::default(),
        intrinsic: None,
        size: 0,
    };
    lowering.thunk(Some("main".into()), &program.expr)?;
    Ok(Module { functions: lowering.functions, bigs: Vec::new() })
}

struct Lowering<'a> {
    checked: bool,
    presample: u32,
    bigs: &'a mut Bigs,
    functions: Vec<Function>,
    /// The functions under construction, innermost last.
    frames: Vec<Frame>,
    scope: FxHashMap<Var, Binding>,
    /// The function of each def that is a `fun` or has to be run.
    defs: FxHashMap<*const Def, FuncId>,
    /// Of the def that is being lowered, until its innermost body is reached.
    intrinsic: Option<intrinsics::Pending>,
    size: usize,
}

struct Frame {
    id: FuncId,
    function: Function,
    block: BlockId,
    /// What the closure holds, as operands of the enclosing function.
    captures: Vec<Operand>,
    /// The register here for each register of an enclosing function.
    captured: FxHashMap<Binding, Operand>,
    /// The code of the registers that are known closures.
    code: FxHashMap<Operand, FuncId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Binding {
    frame: usize,
    value: Operand,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Target {
    Return,
    Join(BlockId),
    /// To the first block if it is true, and the second if it is false.
    Test([BlockId; 2], Span),
}

type Lowered<T> = Result<T, TooLarge>;

impl Lowering<'_> {
    /// Evaluates `expr`, and carries on in the current block.
    fn value(&mut self, expr: &Expr) -> Lowered<Operand> {
        self.grow()?;
        frontend::deep(|| match expr.kind() {
            Kind::Unit => Ok(Operand::Unit),
            Kind::Bool(value) => Ok(Operand::Bool(*value)),
            Kind::Int(value) => Ok(self.bigs.operand(value)),
            Kind::Var(var) => self.variable(*var, expr.span()),
            Kind::Def(def) => self.mention(def),
            Kind::Fun { .. } => self.closure(None, expr),
            Kind::App(function, argument) => {
                let (callee, args) = self.application(function, argument, expr.span())?;
                Ok(self.emit(Op::Call(callee), &args))
            }
            Kind::Let(binder, bound, body) => {
                let value = self.bound(binder, bound)?;
                self.with(binder, value, |this| this.value(body))
            }
            Kind::Unary(op, operand) => {
                let operand = self.value(operand)?;
                Ok(self.unary(*op, operand, expr.span()))
            }
            Kind::Binary(op, left, right) => {
                let right = self.value(right)?;
                let left = self.value(left)?;
                Ok(self.binary(*op, left, right, expr.span()))
            }
            Kind::If(..) | Kind::Case(..) | Kind::Diverge | Kind::Stuck => {
                let join = self.add_block(1);
                self.finish(expr, Target::Join(join))?;
                Ok(self.enter_join(join))
            }
        })
    }

    /// Evaluates `expr`, and ends the current block by sending the value to `target`.
    fn finish(&mut self, expr: &Expr, target: Target) -> Lowered<()> {
        self.grow()?;
        frontend::deep(|| {
            match (expr.kind(), target) {
                (Kind::Let(binder, bound, body), _) => {
                    let value = self.bound(binder, bound)?;
                    self.with(binder, value, |this| this.finish(body, target))?;
                }
                (Kind::If(condition, yes, no), _) => {
                    let blocks = [self.add_block(0), self.add_block(0)];
                    self.finish(condition, Target::Test(blocks, expr.span()))?;
                    for (block, arm) in blocks.into_iter().zip([yes, no]) {
                        self.frame().block = block;
                        self.finish(arm, target)?;
                    }
                }
                (Kind::Case(sum, left, right), _) => self.case(sum, left, right, expr.span(), target)?,
                (Kind::Unary(Unary::Not, operand), Target::Test([yes, no], _)) => {
                    self.finish(operand, Target::Test([no, yes], expr.span()))?;
                }
                (Kind::App(function, argument), Target::Return) => {
                    let (callee, args) = self.application(function, argument, expr.span())?;
                    self.exit(Exit::TailCall(callee, args.into()));
                }
                (Kind::Diverge, _) => self.exit(Exit::Diverge),
                (Kind::Stuck, _) => self.exit(Exit::Stuck(expr.span())),
                _ => {
                    let value = self.value(expr)?;
                    self.send(value, target);
                }
            }
            Ok(())
        })
    }

    fn send(&mut self, value: Operand, target: Target) {
        let exit = match (target, value) {
            (Target::Return, _) => Exit::Return(smallvec![value]),
            (Target::Join(join), _) => Exit::jump(join, &[value]),
            (Target::Test([yes, no], _), Operand::Bool(known)) => {
                Exit::jump(if known { yes } else { no }, &[])
            }
            (Target::Test(blocks, span), _) => {
                self.check(value, Kinds::BOOL, span);
                Exit::branch(value, blocks)
            }
        };
        self.exit(exit);
    }

    fn case(&mut self, sum: &Expr, left: &Arm, right: &Arm, span: Span, target: Target) -> Lowered<()> {
        let sum = self.value(sum)?;
        self.check(sum, Kinds::SUM, span);
        let is_inr = self.emit(Op::IsInr, &[sum]);
        for (block, (op, arm)) in self.branch(is_inr).into_iter().zip([(Op::Right, right), (Op::Left, left)])
        {
            self.frame().block = block;
            let payload = if arm.binder.is_some() { self.emit(op, &[sum]) } else { Operand::Unit };
            self.with(&arm.binder, payload, |this| this.finish(&arm.body, target))?;
        }
        Ok(())
    }

    fn application(
        &mut self,
        function: &Expr,
        argument: &Expr,
        span: Span,
    ) -> Lowered<(Callee, [Operand; 2])> {
        let argument = self.value(argument)?;
        let closure = self.value(function)?;
        let code = match closure {
            Operand::Function(code) => Some(code),
            _ => self.frame().code.get(&closure).copied(),
        };
        if code.is_none() {
            self.check(closure, Kinds::FUN, span);
        }
        Ok((code.map_or(Callee::Indirect, Callee::Direct), [closure, argument]))
    }

    /// The value of a `let`, which lends its name to a function.
    fn bound(&mut self, binder: &Option<Binder>, expr: &Expr) -> Lowered<Operand> {
        match (binder, expr.kind()) {
            (Some(binder), Kind::Fun { .. }) => frontend::deep(|| self.closure(binder.name.clone(), expr)),
            _ => self.value(expr),
        }
    }

    fn closure(&mut self, name: Option<Arc<str>>, fun: &Expr) -> Lowered<Operand> {
        let Kind::Fun { this, param, body } = fun.kind() else { return self.value(fun) };
        self.grow()?;
        let name = name.or_else(|| this.as_ref()?.name.clone());
        let id = self.open(name.clone(), 2);
        let (closure, argument) = (Operand::Reg(Reg(0)), Operand::Reg(Reg(1)));
        self.frame().code.insert(closure, id);
        self.with(this, closure, |this| {
            this.with(param, argument, |this| match body.kind() {
                Kind::Fun { .. } => {
                    let inner = frontend::deep(|| this.closure(name, body))?;
                    this.send(inner, Target::Return);
                    Ok(())
                }
                _ => this.function_body(body),
            })
        })?;
        let captures = self.close();
        if captures.is_empty() {
            let constant = Operand::Function(id);
            self.functions[id.index()].map_operands(|value| if value == closure { constant } else { value });
            return Ok(constant);
        }
        let value = self.emit(Op::Closure(id), &captures);
        self.frame().code.insert(value, id);
        Ok(value)
    }

    fn mention(&mut self, def: &Arc<Def>) -> Lowered<Operand> {
        let known = self.defs.get(&Arc::as_ptr(def)).copied();
        let name = Some(def.name.clone());
        let id = match (def.body.kind(), known) {
            (_, Some(id)) => id,
            (Kind::Unit | Kind::Bool(_) | Kind::Int(_), _) => return self.value(&def.body),
            (Kind::Fun { .. }, _) => {
                self.intrinsic = intrinsics::Pending::of(def).filter(|_| !self.checked);
                match self.closure(name, &def.body)? {
                    Operand::Function(id) => id,
                    _ => unreachable!("a def is closed"),
                }
            }
            _ => self.thunk(name, &def.body)?,
        };
        self.defs.insert(Arc::as_ptr(def), id);
        Ok(match def.body.kind() {
            Kind::Fun { .. } => Operand::Function(id),
            _ => self.emit(Op::Call(Callee::Direct(id)), &[]),
        })
    }

    /// A function of no parameters that evaluates a closed expression.
    fn thunk(&mut self, name: Option<Arc<str>>, body: &Expr) -> Lowered<FuncId> {
        let id = self.open(name, 0);
        self.finish(body, Target::Return)?;
        self.close();
        Ok(id)
    }

    /// Reads a variable, capturing it in every function between its binder and here.
    fn variable(&mut self, var: Var, span: Span) -> Lowered<Operand> {
        let Some(&binding) = self.scope.get(&var) else { return self.value(&Expr::new(Kind::Stuck, span)) };
        if binding.value.reg().is_none() {
            return Ok(binding.value);
        }
        let mut inner = (binding.frame + 1..self.frames.len()).rev();
        let nearest = inner.find_map(|depth| Some((depth, *self.frames[depth].captured.get(&binding)?)));
        let (holder, mut value) = nearest.unwrap_or((binding.frame, binding.value));
        let code = self.frames[holder].code.get(&value).copied();
        for depth in holder + 1..self.frames.len() {
            self.grow()?;
            let frame = &mut self.frames[depth];
            let op = Op::Capture(frame.id, frame.captures.len() as u32);
            frame.captures.push(value);
            value = frame.function.push(BlockId::ENTRY, op, &[Reg(0).into()]);
            frame.captured.insert(binding, value);
            frame.code.extend(code.map(|code| (value, code)));
        }
        Ok(value)
    }

    fn with<T>(&mut self, binder: &Option<Binder>, value: Operand, body: impl FnOnce(&mut Self) -> T) -> T {
        let Some(Binder { var, .. }) = binder else { return body(self) };
        let shadowed = self.scope.insert(*var, Binding { frame: self.frames.len() - 1, value });
        let result = body(self);
        match shadowed {
            Some(outer) => self.scope.insert(*var, outer),
            None => self.scope.remove(var),
        };
        result
    }

    fn open(&mut self, name: Option<Arc<str>>, params: usize) -> FuncId {
        let id = FuncId(self.functions.len() as u32);
        self.functions.push(Function::default());
        self.frames.push(Frame {
            id,
            function: Function::new(name, params, 1),
            block: BlockId::ENTRY,
            captures: Vec::new(),
            captured: FxHashMap::default(),
            code: FxHashMap::default(),
        });
        id
    }

    /// Ends the innermost function, and gives what its closure must hold.
    fn close(&mut self) -> Vec<Operand> {
        let Frame { id, mut function, captures, .. } = self.frames.pop().expect("a function is open");
        function.order_blocks();
        self.functions[id.index()] = function;
        captures
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a function is open")
    }

    fn add_block(&mut self, params: usize) -> BlockId {
        self.frame().function.add_block(params)
    }

    /// Carries on in a block of one parameter, and gives that.
    fn enter_join(&mut self, join: BlockId) -> Operand {
        let frame = self.frame();
        frame.block = join;
        frame.function[join].params[0].into()
    }

    /// Ends the current block, and gives the new ones for true and for false.
    fn branch(&mut self, condition: Operand) -> [BlockId; 2] {
        let blocks = [self.add_block(0), self.add_block(0)];
        self.exit(Exit::branch(condition, blocks));
        blocks
    }

    fn emit(&mut self, op: Op, args: &[Operand]) -> Operand {
        let Frame { function, block, .. } = self.frame();
        if op.results() == Some(0) {
            function[*block].insts.push(Inst::effect(op, args));
            return Operand::Unit;
        }
        function.push(*block, op, args)
    }

    fn exit(&mut self, exit: Exit) {
        let Frame { function, block, .. } = self.frame();
        function[*block].exit = exit;
    }

    fn grow(&mut self) -> Lowered<()> {
        self.size += 1;
        if self.size > MAX_SIZE { Err(TooLarge) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_untyped};

    #[test]
    fn converts_closures_and_calls_known_functions_directly() {
        let source = "let k = rand 5 in let f x = x + k in fun g -> f (g 1)";
        assert_snapshot!(after("", source), @"
        f0 main() -> 1:
          r0 = rand 5
          r1 = closure[f1] r0
          r2 = closure[f2] r1
          return r2

        f1 f(r0, r1) -> 1:
          r2 = capture[f1.0] r0
          r3 = add r1, r2
          return r3

        f2(r0, r1) -> 1:
          r2 = apply r1, 1
          r3 = capture[f2.0] r0
          tail call[f1] r3, r2
        ");
    }

    #[test]
    fn evaluates_right_to_left() {
        let source = "(rand 1, rand 2 - rand 3)";
        assert_snapshot!(after("", source), @"
        f0 main() -> 1:
          r0 = rand 3
          r1 = rand 2
          r2 = sub r1, r0
          r3 = rand 1
          r4 = pair r3, r2
          return r4
        ");
    }

    #[test]
    fn branches_on_a_condition_without_making_its_value() {
        let source = "fun (a, b) -> if a && not b then 1 else 2";
        assert_snapshot!(after("", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = fst r1
          r3 = snd r1
          branch r2, b1, b3
        b1:
          branch r3, b4, b2
        b2:
          return 1
        b3:
          jump b4
        b4:
          return 2
        ");
    }

    #[test]
    fn checks_an_untyped_program() {
        assert_snapshot!(after_untyped("", "fun p -> fst p + 1"), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = is[pair] r1
          require r2
          r3 = fst r1
          r4 = is[small|big] r3
          require r4
          r5 = add r3, 1
          return r5
        ");
    }
}
