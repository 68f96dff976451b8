//! Keeps wide integers in raw words.
//!
//! Applies to an integer that may not be small, where either its bounds fit in three words or its uses read no
//! more bits than that. It becomes that many registers, its *limbs*, through arithmetic, joins and direct calls,
//! and one limb also through references that stay private. It is put together again only where something needs
//! the whole value. [`plan`] decides which, and [`limbs`] writes the arithmetic.
//!
//! A product that stays boxed, and is only divided for its remainder, becomes an [`Op::ReducedMul`].

mod limbs;
mod plan;

use rustc_hash::FxHashMap;

use self::limbs::{Builder, Limbs};
use self::plan::{Form, Plan, Recipe};
use super::{Context, dead};
use crate::analysis::flow::{Flow, Runs, WideFlow};
use crate::build::Bigs;
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    let computes_big = |function: &Function| {
        let mut numbers = function.insts().filter(|inst| matches!(inst.op, Op::Arith(_) | Op::Rand));
        !function.facts.is_empty()
            && numbers.any(|inst| function.fact(inst.results[0].into()).may_be(Kinds::BIG))
    };
    if !module.functions.iter().any(computes_big) {
        return false;
    }
    let flow = context.flow.take().unwrap_or_else(|| Flow::of(module, &context.bigs, Runs::Fuelled));
    let plan = Plan::new(module, WideFlow::of(flow), &context.bigs);
    if !plan.is_idle() {
        let params: Vec<Vec<Forms>> = module.ids().map(|id| plan.params(id, &module[id])).collect();
        for id in module.ids() {
            let function = std::mem::take(&mut module[id]);
            let (builder, held) = (Builder::new(function), FxHashMap::default());
            module[id] =
                Rewriter { plan: &plan, bigs: &context.bigs, params: &params, id, builder, held }.run();
        }
        dead::run(module, context);
    }
    module.change_each(|_, function| reduce_products(function)) | !plan.is_idle()
}

/// How each of some values is held: in limbs, or else whole.
type Forms = Vec<Option<Form>>;

struct Rewriter<'a> {
    plan: &'a Plan,
    bigs: &'a Bigs,
    /// By function and block.
    params: &'a [Vec<Forms>],
    id: FuncId,
    builder: Builder,
    /// The limbs of each register that has been computed in them.
    held: FxHashMap<Reg, Limbs>,
}

impl Rewriter<'_> {
    fn run(mut self) -> Function {
        let results = self.plan.results(self.id, self.builder.function.results);
        self.builder.function.results = results.iter().map(|form| form.map_or(1, |form| form.limbs)).sum();
        for id in self.builder.function.ids() {
            let Block { params, insts, exit, .. } = std::mem::take(&mut self.builder.function[id]);
            self.builder.block = id;
            self.builder.function[id].params = self.receive(&params);
            insts.into_iter().for_each(|inst| self.inst(inst));
            self.builder.function[id].exit = self.exit(exit, &results);
        }
        let mut function = self.builder.function;
        function.facts.resize(function.registers as usize, Fact::ANY);
        function
    }

    fn inst(&mut self, inst: Inst) {
        if let Some(recipe) = self.plan.recipe(self.id, &inst) {
            return self.compute(recipe, &inst);
        }
        let contents = |object: Operand| self.plan.contents(self.id, object);
        let forms = match inst.op {
            Op::Call(Callee::Direct(callee)) => self.params[callee.index()][0].clone(),
            Op::Alloc => vec![contents(inst.results[0].into())],
            Op::AllocN => vec![None, contents(inst.results[0].into())],
            Op::Store => vec![None, contents(inst.args[0])],
            _ => Vec::new(),
        };
        let inst =
            Inst { args: self.pass(&inst.args, &forms), results: self.receive(&inst.results), op: inst.op };
        self.builder.function[self.builder.block].insts.push(inst);
    }

    fn exit(&mut self, mut exit: Exit, results: &[Option<Form>]) -> Exit {
        let params = self.params;
        for edge in exit.edges_mut() {
            edge.args = self.pass(&edge.args, &params[self.id.index()][edge.to.index()]);
        }
        match &mut exit {
            Exit::Return(values) => *values = self.pass(values, results),
            Exit::TailCall(Callee::Direct(callee), args) => {
                *args = self.pass(args, &params[callee.index()][0])
            }
            Exit::TailCall(Callee::Indirect, args) => *args = self.pass(args, &[]),
            _ => {}
        }
        exit
    }

    fn compute(&mut self, recipe: Recipe, inst: &Inst) {
        let (result, args) = (inst.results[0], &inst.args[..]);
        let count = self.form(result.into()).map_or(1, |form| form.limbs);
        let limbs = match recipe {
            Recipe::Ring(op) => {
                let (a, b) = (self.limbs(args[0], 0..count), self.limbs(args[1], 0..count));
                self.builder.ring(op, &a, &b)
            }
            Recipe::Select => {
                let (a, b) = (self.limbs(args[1], 0..count), self.limbs(args[2], 0..count));
                self.builder.select(args[0], &a, &b)
            }
            Recipe::Mask(bits) => {
                let a = self.limbs(args[0], 0..count);
                self.builder.mask(&a, bits)
            }
            Recipe::Left(bits) => {
                let a = self.limbs(args[0], 0..count);
                self.builder.shift_left(&a, bits)
            }
            Recipe::Right(bits) => {
                let first = bits as usize / 64;
                let a = self.limbs(args[0], first..first + count + 1);
                self.builder.shift_right(&a, bits % 64)
            }
            Recipe::LeftBy { most } => {
                let (a, by) = (self.limbs(args[0], 0..count), self.limbs(args[1], 0..1)[0]);
                self.builder.shift_by(true, &a, by, most)
            }
            Recipe::RightBy { of, most } => {
                let (a, by) = (self.limbs(args[0], 0..of.limbs), self.limbs(args[1], 0..1)[0]);
                self.builder.without_sign(&a, of, count, Builder::complement_if, |builder, a| {
                    builder.shift_by(false, a, by, most)
                })
            }
            Recipe::Divide { of, quotient, divisor } => {
                let (a, word) = (self.limbs(args[0], 0..of.limbs), self.limbs(args[1], 0..1)[0]);
                self.builder.without_sign(&a, of, count, Builder::negate_if, |builder, a| {
                    builder.divide(a, of, quotient, divisor, word)
                })
            }
            Recipe::Draw(bits) => self.builder.draw(bits),
            Recipe::Compare(compare, of) => {
                let (a, b) = (self.limbs(args[0], 0..of.limbs), self.limbs(args[1], 0..of.limbs));
                return self.builder.compare(result, compare, &a, &b, of.is_signed);
            }
        };
        if self.form(result.into()).is_none() {
            self.builder.define(result, Op::Word(WordOp::Small), &limbs[..1]);
        }
        self.held.insert(result, limbs[..count].into());
    }

    /// New registers in place of those that are held in limbs.
    fn receive(&mut self, regs: &[Reg]) -> Regs {
        let mut received = Regs::new();
        for &reg in regs {
            match self.form(reg.into()) {
                Some(form) => {
                    let limbs = self.builder.function.add_regs(form.limbs);
                    self.held.insert(reg, limbs.iter().map(|&limb| limb.into()).collect());
                    received.extend(limbs);
                }
                None => received.push(reg),
            }
        }
        received
    }

    /// Those beyond `forms` are passed whole.
    fn pass(&mut self, values: &[Operand], forms: &[Option<Form>]) -> Operands {
        let mut passed = Operands::new();
        for (index, &value) in values.iter().enumerate() {
            match forms.get(index).copied().flatten() {
                Some(form) => passed.extend(self.limbs(value, 0..form.limbs)),
                None if self.form(value).is_none() => passed.push(value),
                None => {
                    let (limbs, fact) = (self.limbs(value, 0..3), self.builder.function.fact(value));
                    passed.push(self.builder.join(&limbs, fact));
                }
            }
        }
        passed
    }

    /// These limbs of an integer. The bits that the plan did not ask for may be anything.
    fn limbs(&mut self, value: Operand, wanted: std::ops::Range<usize>) -> Limbs {
        if let Some(constant) = self.bigs.value(value) {
            return wanted.map(|index| limbs::of_constant(&constant, index)).collect();
        }
        let form = self.form(value).or_else(|| self.plan.exact_form(self.id, value));
        let held = value.reg().and_then(|reg| self.held.get(&reg));
        let builder = &mut self.builder;
        let own = |builder: &mut Builder, index: usize| match held.and_then(|held| held.get(index)) {
            Some(&limb) => limb,
            None => builder.word(WordOp::Limb(index as u16), &[value]),
        };
        let limb = |index: usize| match form {
            Some(form) if index >= form.limbs && form.is_signed => {
                let top = own(builder, form.limbs - 1);
                builder.sign(top)
            }
            Some(form) if index >= form.limbs => Operand::Word(0),
            _ => own(builder, index),
        };
        wanted.map(limb).collect()
    }

    fn form(&self, value: Operand) -> Option<Form> {
        self.plan.form(self.id, value)
    }
}

fn reduce_products(function: &mut Function) -> bool {
    let (uses, facts) = (function.use_counts(), &mut function.facts);
    let mut changed = false;
    for block in &mut function.blocks {
        for at in 1..block.insts.len() {
            let [product, remainder] = &mut block.insts[at - 1..=at] else { unreachable!("there are two") };
            if let (Op::Arith(Arith::Mul), Op::Arith(Arith::Rem)) = (product.op, remainder.op)
                && let result = product.results[0]
                && remainder.args[0] == result.into()
                && uses[result.index()] == 1
                && let Some(fact) = facts.get_mut(result.index()).filter(|fact| fact.may_be(Kinds::BIG))
            {
                *fact = fact.join(Fact::of_constant(Operand::Int(0)));
                product.op = Op::ReducedMul;
                product.args.push(remainder.args[1]);
                changed = true;
            }
        }
    }
    changed
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::{after, after_untyped};

    const PASSES: &str = "reduce refine reduce annotate words";

    /// How many operations are left that may make or take a boxed integer.
    fn boxed(text: &str) -> usize {
        let is_boxed = |line: &&str| line.contains("big") && line.contains(" = ") || line.contains("limb[");
        text.lines().filter(is_boxed).count()
    }

    #[test]
    fn computes_only_the_bits_that_are_used() {
        assert_snapshot!(after(PASSES, "fun x -> ((x * 0xbf58_476d_1ce4_e5b9) land 0xffff_ffff_ffff_ffff) >> 60"), @"
        f0 main() -> 1:
          return f1

        f1(r0: fun, r1) -> 1:
          r5 = limb[0] r1
          r6 = word_mul r5, 0xbf58476d1ce4e5b9
          r7 = word_shr r6, 0x3c
          r4: 0..=15 = word_small r7
          return r4
        ");
    }

    #[test]
    fn knows_each_spelling_of_a_mask() {
        for wrap in
            ["x land (2^64 - 1)", "x % (1 << 64)", "x % 2^128", "(2^100 - 1) land x", "x % (2^64 - 59)"]
        {
            let source = format!(
                "let wrap x = {wrap} in let state = ref (rand (2^64 - 1) land (2^63 - 1)) in
                 repeat (rand 99) (fun () -> state := wrap (!state * 6364136223846793005 + 1));
                 (!state >> 30) land 1"
            );
            for text in [after(PASSES, &source), after_untyped(PASSES, &source)] {
                assert_eq!(boxed(&text), 0, "{text}");
            }
        }
    }

    #[test]
    fn passes_words_through_calls_and_private_references() {
        let recursion = "(rec f n -> if n = 0 then rand (2^128 - 1) else (f (n - 1) * 5 + f (n / 2)) % 2^128) (rand 9) < 2^127";
        assert_eq!(boxed(&after(PASSES, recursion)), 0);
        let generator = |result: &str| {
            let source = format!(
                "let s = ref (rand (2^64 - 1)) in ((fun () -> s := (!s * 5 + 1) % 2^64; !s >> 40), {result})"
            );
            boxed(&after(PASSES, &source))
        };
        assert!(generator("()") == 0 && generator("s") > 0);
    }

    #[test]
    fn reduces_a_product_of_which_nothing_is_known() {
        assert!(after(PASSES, "fun (a, b, m) -> a * b % m").contains("reduced_mul"));
        assert!(!after(PASSES, "fun (a, b, m) -> let p = a * b in (p, p % m)").contains("reduced_mul"));
    }
}
