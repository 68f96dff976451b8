//! Flattens the core language into [`Code`], one instruction for each operation and in the order of evaluation.

use std::rc::Rc;
use std::sync::Arc;

use frontend::core::{Arm, Binary, Binder, Def, Expr, Kind, Program, Unary, Var};
use frontend::deep;
use frontend::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Op, Operand, Slot, Steps};
use super::endless::endless_arity;
use super::word::{Tag, Word};

/// Nested functions can capture quadratically many variables between them, and no budget covers translating.
const MAX_CAPTURES: usize = 1 << 21;

impl Code {
    /// The variable that holds the input of [`Machine::restart`](super::Machine::restart).
    pub const INPUT: Var = Var(u32::MAX);

    pub fn new(program: &Program, presample: u32, steps: Steps) -> Code {
        Code::of(&program.expr, program.typed, presample, steps)
    }

    /// If `expr` is `typed` it never gets stuck.
    pub fn of(expr: &Expr, typed: bool, presample: u32, steps: Steps) -> Code {
        let code = Code {
            ops: Vec::new(),
            spans: Vec::new(),
            entries: Vec::new(),
            frame_size: 2,
            presample: presample as usize,
            steps,
            may_order_cells: false,
        };
        let mut translator = Translator {
            code,
            typed,
            functions: vec![Function { slots: vec![None, Some(Code::INPUT)], body: expr, endless: None }],
            defs: FxHashMap::default(),
            free: FxHashMap::default(),
            captures: 0,
            endless: None,
            scope: FxHashMap::default(),
        };
        while let Some(function) = translator.functions.get(translator.code.entries.len()) {
            translator.function(function.clone());
            if translator.captures > MAX_CAPTURES {
                translator.code.ops[0] = Op::TooLarge;
                break;
            }
        }
        translator.code
    }
}

struct Translator<'p> {
    code: Code,
    typed: bool,
    /// Those that have no entry yet are still to be translated.
    functions: Vec<Function<'p>>,
    defs: FxHashMap<*const Def, Word>,
    /// The free variables of functions, by [`Expr::id`].
    free: FxHashMap<usize, Rc<[Var]>>,
    /// Their total length. Beyond [`MAX_CAPTURES`] they are wrong, and the code must not run.
    captures: usize,
    /// That of the function being translated.
    endless: Option<usize>,
    scope: FxHashMap<Var, Operand>,
}

#[derive(Clone)]
struct Function<'p> {
    /// The variable in each of the first slots.
    slots: Vec<Option<Var>>,
    body: &'p Expr,
    /// If it plainly never returns once it has all its arguments, how many more it takes after this one.
    endless: Option<usize>,
}

/// What becomes of the value of an expression.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Returned,
    Kept,
}

impl<'p> Translator<'p> {
    fn function(&mut self, function: Function<'p>) {
        self.code.entries.push(self.code.ops.len());
        self.code.frame_size = self.code.frame_size.max(function.slots.len());
        let bound = (0..).zip(&function.slots).filter_map(|(index, var)| Some(((*var)?, slot(index))));
        self.scope = bound.collect();
        self.endless = function.endless;
        match function.endless {
            Some(0) => self.emit(Op::Diverge, Span::NONE),
            _ => self.expr(function.body, function.slots.len() as Slot, Use::Returned),
        };
    }

    /// Evaluates `expr` without writing any slot below `free`, and says where its value is.
    fn expr(&mut self, expr: &'p Expr, free: Slot, used: Use) -> Operand {
        deep(|| {
            let span = expr.span();
            let value = match expr.kind() {
                Kind::Unit => Word::UNIT,
                Kind::Bool(value) => Word::bool(*value),
                Kind::Int(value) => (i64::try_from(value).ok().and_then(Word::try_small))
                    .unwrap_or_else(|| self.emit(Op::Big { to: free, value: value.clone().into() }, span)),
                Kind::Var(var) => self.scope.get(var).copied().unwrap_or_else(|| self.emit(Op::Stuck, span)),
                Kind::Def(def) if matches!(def.body.kind(), Kind::Fun { .. }) => self.def(def),
                Kind::Def(def) => {
                    let function = self.def(def);
                    return self.call(function, Word::UNIT, free, used, span);
                }
                Kind::Fun { .. } => match self.closure(expr)[..] {
                    [function] => function,
                    ref parts => self.emit(Op::Closure { to: free, parts: parts.into() }, span),
                },
                Kind::App(function, argument) => {
                    let (function, argument) = self.operands(function, argument, free);
                    self.step(span);
                    return self.call(function, argument, free, used, span);
                }
                Kind::Let(binder, value, body) => {
                    let value = self.expr(value, free, Use::Kept);
                    self.step(span);
                    return self.under(binder, value, body, free, used);
                }
                Kind::If(test, yes, no) => {
                    let test = self.expr(test, free, Use::Kept);
                    self.step(span);
                    self.emit(Op::Branch { test, otherwise: 0 }, span);
                    return self.arms([(&None, yes), (&None, no)], free, used);
                }
                Kind::Case(subject, left, right) => {
                    let subject = self.expr(subject, free, Use::Kept);
                    self.step(span);
                    self.emit(Op::Case { to: free, subject, otherwise: 0 }, span);
                    return self.arms([left, right].map(|Arm { binder, body }| (binder, body)), free, used);
                }
                Kind::Unary(operator, operand) => self.unary(*operator, operand, free, span),
                Kind::Binary(operator, left, right) => self.binary(*operator, left, right, free, span),
                Kind::Diverge => self.emit(Op::Diverge, span),
                Kind::Stuck => self.emit(Op::Stuck, span),
            };
            if used == Use::Returned { self.emit(Op::Return { value }, span) } else { value }
        })
    }

    fn unary(&mut self, operator: Unary, operand: &'p Expr, free: Slot, span: Span) -> Operand {
        let operand = self.expr(operand, free, Use::Kept);
        if !matches!(operator, Unary::Inl | Unary::Inr) {
            self.step(span);
        }
        let value = self.emit(Op::Unary { to: free, operator, operand }, span);
        if operator == Unary::AllocTape && self.code.presample > 0 {
            self.emit(Op::Fill { tape: value }, span);
        }
        value
    }

    fn binary(
        &mut self,
        operator: Binary,
        left: &'p Expr,
        right: &'p Expr,
        free: Slot,
        span: Span,
    ) -> Operand {
        let (left, right) = self.operands(left, right, free);
        if operator != Binary::Pair {
            self.step(span);
        }
        let may_be_cells = !self.typed && left.is(Tag::Slot) && right.is(Tag::Slot);
        self.code.may_order_cells |= may_be_cells && matches!(operator, Binary::Lt | Binary::Le);
        self.emit(Op::Binary { to: free, operator, left, right }, span)
    }

    fn operands(&mut self, left: &'p Expr, right: &'p Expr, free: Slot) -> (Operand, Operand) {
        let right = self.expr(right, free, Use::Kept);
        (self.expr(left, above(right, free), Use::Kept), right)
    }

    fn call(&mut self, function: Operand, argument: Operand, to: Slot, used: Use, span: Span) -> Operand {
        match used {
            Use::Returned => self.emit(Op::TailCall { function, argument }, span),
            Use::Kept => self.emit(Op::Call { to, function, argument }, span),
        }
    }

    /// Evaluates `body` with `binder` standing for `value`.
    fn under(
        &mut self,
        binder: &Option<Binder>,
        value: Operand,
        body: &'p Expr,
        free: Slot,
        used: Use,
    ) -> Operand {
        let Some(Binder { var, .. }) = *binder else { return self.expr(body, free, used) };
        let shadowed = self.scope.insert(var, value);
        let result = self.expr(body, above(value, free), used);
        match shadowed {
            Some(shadowed) => self.scope.insert(var, shadowed),
            None => self.scope.remove(&var),
        };
        result
    }

    /// The two ways on from the branch that was just emitted. Both leave their value in `free`.
    fn arms(&mut self, arms: [(&Option<Binder>, &'p Expr); 2], free: Slot, used: Use) -> Operand {
        let branch = self.code.ops.len() - 1;
        let arm = |this: &mut Self, (binder, body): (&Option<Binder>, &'p Expr)| {
            let from = this.under(binder, slot(free), body, free, used);
            if used == Use::Kept && from != slot(free) {
                this.emit(Op::Move { to: free, from }, body.span());
            }
        };
        arm(self, arms[0]);
        let jump = (used == Use::Kept).then(|| {
            self.emit(Op::Jump { target: 0 }, Span::NONE);
            self.code.ops.len() - 1
        });
        self.land(branch);
        arm(self, arms[1]);
        if let Some(jump) = jump {
            self.land(jump);
        }
        slot(free)
    }

    /// Makes the jump at `from` go to the next instruction to be emitted.
    fn land(&mut self, from: usize) {
        let here = self.code.ops.len() as u32;
        match &mut self.code.ops[from] {
            Op::Branch { otherwise: target, .. }
            | Op::Case { otherwise: target, .. }
            | Op::Jump { target } => {
                *target = here;
            }
            _ => unreachable!("only jumps land"),
        }
    }

    /// The def itself if it is a function, and otherwise a function that evaluates it.
    fn def(&mut self, def: &'p Arc<Def>) -> Word {
        if let Some(&known) = self.defs.get(&Arc::as_ptr(def)) {
            return known;
        }
        let function = if matches!(def.body.kind(), Kind::Fun { .. }) {
            let outer = std::mem::take(&mut self.scope);
            let function = self.closure(&def.body)[0];
            self.scope = outer;
            function
        } else {
            self.declare(Function { slots: vec![None, None], body: &def.body, endless: None })
        };
        self.defs.insert(Arc::as_ptr(def), function);
        function
    }

    /// The function that `fun` is, and then the values that it captures.
    fn closure(&mut self, fun: &'p Expr) -> Vec<Operand> {
        let Kind::Fun { this, param, body } = fun.kind() else { unreachable!("only functions are closed") };
        // An untyped function might get stuck instead, and `exec_n` must not see further than its steps.
        let may_cut_short = self.typed && self.code.steps == Steps::Free;
        let arity = self.endless.or_else(|| may_cut_short.then(|| endless_arity(fun))?);
        let mut slots = [this, param].map(|binder| binder.as_ref().map(|binder| binder.var)).to_vec();
        let mut parts = vec![Word::UNIT];
        for &var in self.free_variables(fun).iter() {
            if let Some(&value) = self.scope.get(&var) {
                slots.push(Some(var));
                parts.push(value);
            }
        }
        parts[0] = self.declare(Function { slots, body, endless: arity.map(|arity| arity - 1) });
        parts
    }

    fn declare(&mut self, function: Function<'p>) -> Word {
        self.functions.push(function);
        Word::new(Tag::Function, self.functions.len() - 1)
    }

    fn free_variables(&mut self, fun: &Expr) -> Rc<[Var]> {
        if let Some(known) = self.free.get(&fun.id()) {
            return known.clone();
        }
        let Kind::Fun { this, param, body } = fun.kind() else { unreachable!("only functions are closed") };
        let mut bound = [this, param].into_iter().flatten().map(|binder| binder.var).collect();
        let mut free = Vec::new();
        self.find_free(body, &None, &mut bound, &mut free);
        free.sort_unstable();
        free.dedup();
        self.captures += free.len();
        if self.captures > MAX_CAPTURES {
            free.clear();
        }
        self.free.entry(fun.id()).or_insert(free.into()).clone()
    }

    fn find_free(
        &mut self,
        expr: &Expr,
        binder: &Option<Binder>,
        bound: &mut FxHashSet<Var>,
        free: &mut Vec<Var>,
    ) {
        let newly_bound = binder.as_ref().map(|binder| binder.var).filter(|&var| bound.insert(var));
        deep(|| match expr.kind() {
            Kind::Var(var) if !bound.contains(var) => free.push(*var),
            Kind::Fun { .. } => {
                free.extend(self.free_variables(expr).iter().filter(|var| !bound.contains(var)))
            }
            Kind::Let(binder, value, body) => {
                self.find_free(value, &None, bound, free);
                self.find_free(body, binder, bound, free);
            }
            Kind::Case(subject, left, right) => {
                self.find_free(subject, &None, bound, free);
                self.find_free(&left.body, &left.binder, bound, free);
                self.find_free(&right.body, &right.binder, bound, free);
            }
            _ => expr.children().for_each(|child| self.find_free(child, &None, bound, free)),
        });
        if let Some(var) = newly_bound {
            bound.remove(&var);
        }
    }

    fn step(&mut self, span: Span) {
        if self.code.steps == Steps::Counted {
            self.emit(Op::Step, span);
        }
    }

    /// Appends an instruction, and gives its result if it has one.
    fn emit(&mut self, op: Op, span: Span) -> Operand {
        let result = op.result();
        self.code.frame_size = self.code.frame_size.max(result.map_or(0, |to| to as usize + 1));
        self.code.ops.push(op);
        self.code.spans.push(span);
        result.map_or(Word::UNIT, slot)
    }
}

fn slot(index: Slot) -> Operand {
    Word::new(Tag::Slot, index as usize)
}

/// The first slot that may be written while `value` is needed.
fn above(value: Operand, free: Slot) -> Slot {
    if value.is(Tag::Slot) { free.max(value.index() as Slot + 1) } else { free }
}
