//! Passes pairs, sums and closures as their fields, across joins, loops, calls and returns.
//!
//! A web is a set of parameters and results that pass values to each other. It applies to a web where every
//! value that enters was just made, all in one shape, and is only taken apart. A pair may also be used whole,
//! and is then made again at that place. A sum becomes a boolean and a field for each side.

use smallvec::SmallVec;

use super::Context;
use super::edit::Substitution;
use crate::Operand::{Bool, Undefined, Unit};
use crate::analysis::constant::test_kinds;
use crate::analysis::graph::Partition;
use crate::analysis::slots::{Slot, Slots, Source};
use crate::analysis::ssa::Definitions;
use crate::*;

const MAX_FIELDS: usize = 16;

pub fn run(module: &mut Module, _: &mut Context) -> bool {
    let slots = Slots::of(module);
    let webs = Webs::of(module, &slots);
    if !webs.webs.iter().any(Web::splits) {
        return false;
    }
    let param_slots = |id| module[id].params().iter().map(|&param| slots.register(id, param)).collect();
    let params: Vec<Vec<Slot>> = module.ids().map(param_slots).collect();
    module.change_each(|id, function| {
        Splitter::new(id, function, &slots, &webs).rewrite(function, &params);
        true
    })
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Shape {
    #[default]
    Unseen,
    Pair,
    Sum,
    Closure(FuncId),
    /// It has to stay as it is.
    Whole,
}

#[derive(Clone, Copy, Default)]
struct Web {
    shape: Shape,
    /// A bit for each field that is read.
    read: u16,
    used_whole: bool,
}

impl Web {
    fn splits(&self) -> bool {
        !matches!(self.shape, Shape::Unseen | Shape::Whole)
            && self.read != 0
            && (!self.used_whole || self.shape == Shape::Pair)
    }

    fn fields(self) -> impl Iterator<Item = usize> {
        (0..MAX_FIELDS).filter(move |field| self.used_whole && *field < 2 || self.read >> field & 1 == 1)
    }

    fn meet(&mut self, shape: Shape) {
        if shape != Shape::Unseen {
            self.shape =
                if self.shape == Shape::Unseen || self.shape == shape { shape } else { Shape::Whole };
        }
    }
}

/// The shape that an operation takes apart, and the field that it reads.
fn projection(op: Op) -> Option<(Shape, usize)> {
    match op {
        Op::Fst => Some((Shape::Pair, 0)),
        Op::Snd => Some((Shape::Pair, 1)),
        Op::IsInr => Some((Shape::Sum, 0)),
        Op::Left => Some((Shape::Sum, 1)),
        Op::Right => Some((Shape::Sum, 2)),
        Op::Capture(code, index) if (index as usize) < MAX_FIELDS => {
            Some((Shape::Closure(code), index as usize))
        }
        _ => None,
    }
}

/// The shape of a value that enters a web, and its fields.
fn construction(
    function: &Function,
    definitions: &Definitions,
    value: Operand,
) -> (Shape, SmallVec<[Operand; 3]>) {
    match (value, definitions.get(function, value)) {
        (Undefined, _) => (Shape::Unseen, SmallVec::new()),
        (Operand::Nil, _) => (Shape::Sum, [Bool(false), Unit, Undefined].into()),
        (_, Some((Op::Inl, &[left]))) => (Shape::Sum, [Bool(false), left, Undefined].into()),
        (_, Some((Op::Inr, &[right]))) => (Shape::Sum, [Bool(true), Undefined, right].into()),
        (_, Some((Op::Pair, fields))) => (Shape::Pair, fields.into()),
        (_, Some((Op::Closure(code), fields))) if fields.len() <= MAX_FIELDS => {
            (Shape::Closure(code), fields.into())
        }
        _ => (Shape::Whole, SmallVec::new()),
    }
}

struct Webs {
    /// By slot, the web of each parameter or result that is free to change.
    members: Vec<Option<usize>>,
    webs: Vec<Web>,
}

impl Webs {
    fn of(module: &Module, slots: &Slots) -> Webs {
        let mut is_member = vec![false; slots.count()];
        for id in module.ids() {
            slots.moves(module, id, |source, to| {
                let from_fixed = matches!(source, Source::Result(from) if slots.is_fixed(from));
                is_member[to] = !slots.is_fixed(to) && !from_fixed;
                if let (Source::Result(from), false) = (source, from_fixed) {
                    is_member[from] = true;
                }
            });
        }
        let mut partition = Partition::new(slots.count());
        for id in module.ids() {
            slots.moves(module, id, |source, to| {
                if let Some(from) = slots.source(id, source).filter(|&from| is_member[from] && is_member[to])
                {
                    partition.unite(from, to);
                }
            });
        }
        let members = (0..slots.count()).map(|slot| is_member[slot].then(|| partition.find(slot))).collect();
        let mut webs = Webs { members, webs: vec![Web::default(); slots.count()] };
        module.ids().for_each(|id| webs.constrain(module, slots, id));
        module.ids().for_each(|id| webs.fit_signature(module, slots, id));
        webs
    }

    fn constrain(&mut self, module: &Module, slots: &Slots, id: FuncId) {
        let function = &module[id];
        let definitions = Definitions::of(function);
        let Webs { members, webs } = self;
        slots.moves(module, id, |source, to| {
            match (source, slots.source(id, source).and_then(|from| members[from]), members[to]) {
                (_, Some(web), None) => webs[web].used_whole = true,
                (Source::Operand(value), None, Some(web)) => {
                    webs[web].meet(construction(function, &definitions, value).0)
                }
                _ => {}
            }
        });
        let web_of = |&operand: &Operand| members[slots.operand(id, operand)?];
        for block in &function.blocks {
            for inst in &block.insts {
                for web in inst.args.iter().filter_map(web_of) {
                    match (inst.op, projection(inst.op)) {
                        (_, Some((shape, field))) => {
                            webs[web].meet(shape);
                            webs[web].read |= 1 << field;
                        }
                        (Op::Call(Callee::Direct(_)) | Op::Is(_), _) => {}
                        _ => webs[web].used_whole = true,
                    }
                }
            }
            if let Exit::Branch(..) | Exit::TailCall(Callee::Indirect, _) = block.exit {
                block.exit.args().iter().filter_map(web_of).for_each(|web| webs[web].used_whole = true);
            }
        }
    }

    /// Gives up the webs that would make a signature too wide.
    fn fit_signature(&mut self, module: &Module, slots: &Slots, id: FuncId) {
        let params: Vec<_> = module[id].params().iter().map(|&param| slots.register(id, param)).collect();
        let results = (0..module[id].results).map(|index| slots.result(id, index)).collect();
        for (signature, limit) in [(params, MAX_PARAMS), (results, MAX_RESULTS)] {
            let mut width = signature.len();
            for web in signature.into_iter().filter_map(|slot| self.members[slot]) {
                let web = &mut self.webs[web];
                match web.splits().then(|| width + web.fields().count() - 1) {
                    Some(wider) if wider > limit => web.shape = Shape::Whole,
                    wider => width = wider.unwrap_or(width),
                }
            }
        }
    }

    /// The web of a slot, if it is to be split.
    fn split(&self, slot: Slot) -> Option<Web> {
        Some(self.webs[self.members[slot]?]).filter(Web::splits)
    }
}

/// Rewrites one function.
struct Splitter<'a> {
    id: FuncId,
    slots: &'a Slots,
    webs: &'a Webs,
    old: Function,
    definitions: Definitions,
    /// By old register: its web if it is split, and the first of the registers for its fields.
    split: Vec<Option<(Web, Reg)>>,
}

impl<'a> Splitter<'a> {
    fn new(id: FuncId, function: &mut Function, slots: &'a Slots, webs: &'a Webs) -> Self {
        let old = function.clone();
        let split = |reg| {
            let web = webs.split(slots.register(id, Reg(reg)))?;
            Some((web, function.add_regs(web.fields().count())[0]))
        };
        let split = (0..old.registers).map(split).collect();
        Splitter { id, slots, webs, definitions: Definitions::of(&old), old, split }
    }

    fn rewrite(&self, function: &mut Function, params: &[Vec<Slot>]) {
        let results: Vec<_> = (0..function.results).map(|index| self.slots.result(self.id, index)).collect();
        function.results =
            results.iter().map(|&slot| self.webs.split(slot).map_or(1, |web| web.fields().count())).sum();
        let mut projected = Substitution::new(function);
        for (id, old) in self.old.ids().zip(&self.old.blocks) {
            function[id].params = self.define(&old.params);
            function[id].insts.clear();
            let targets = |callee| match callee {
                Callee::Direct(callee) => &params[callee.index()][..],
                Callee::Indirect => &[],
            };
            for inst in &old.insts {
                if let Some(value) = self.project(inst) {
                    projected.set(inst.results[0], value);
                    continue;
                }
                let targets = if let Op::Call(callee) = inst.op { targets(callee) } else { &[] };
                let args = self.pass(function, id, &inst.args, targets);
                function[id].insts.push(Inst { results: self.define(&inst.results), op: inst.op, args });
            }
            let mut exit = old.exit.clone();
            match &mut exit {
                Exit::Return(values) => *values = self.pass(function, id, values, &results),
                Exit::TailCall(callee, args) => *args = self.pass(function, id, args, targets(*callee)),
                Exit::Branch(condition, _) => *condition = self.pass(function, id, &[*condition], &[])[0],
                _ => {}
            }
            for edge in exit.edges_mut() {
                let targets: Vec<_> =
                    self.old[edge.to].params.iter().map(|&reg| self.slots.register(self.id, reg)).collect();
                edge.args = self.pass(function, id, &edge.args, &targets);
            }
            function[id].exit = exit;
        }
        projected.apply(function);
    }

    fn define(&self, regs: &[Reg]) -> Regs {
        let parts = |&reg: &Reg| match self.split[reg.index()] {
            Some((web, first)) => first.0..first.0 + web.fields().count() as u32,
            None => reg.0..reg.0 + 1,
        };
        regs.iter().flat_map(parts).map(Reg).collect()
    }

    /// The value of an instruction that looks into a register which is split.
    fn project(&self, inst: &Inst) -> Option<Operand> {
        let whole = *inst.args.first()?;
        let (web, _) = self.split[whole.reg()?.index()]?;
        let kinds = match web.shape {
            Shape::Pair => Kinds::PAIR,
            Shape::Sum => Kinds::SUM,
            _ => Kinds::FUN,
        };
        match inst.op {
            Op::Is(_) => test_kinds(inst.op, kinds).map(Bool),
            op => Some(self.field(whole, projection(op)?.1)),
        }
    }

    fn field(&self, value: Operand, field: usize) -> Operand {
        match value.reg().and_then(|reg| self.split[reg.index()]) {
            Some((web, first)) => {
                Reg(first.0 + web.fields().take_while(|&other| other < field).count() as u32).into()
            }
            None => {
                construction(&self.old, &self.definitions, value).1.get(field).copied().unwrap_or(Undefined)
            }
        }
    }

    /// Gives the fields of the arguments whose targets are split, and the other arguments whole.
    fn pass(&self, function: &mut Function, block: BlockId, args: &[Operand], targets: &[Slot]) -> Operands {
        let mut passed = Operands::new();
        for (index, &arg) in args.iter().enumerate() {
            match targets.get(index).and_then(|&slot| self.webs.split(slot)) {
                Some(web) => passed
                    .extend(web.fields().map(|field| self.whole(function, block, self.field(arg, field)))),
                None => passed.push(self.whole(function, block, arg)),
            }
        }
        passed
    }

    /// Makes a pair again, if it is split.
    fn whole(&self, function: &mut Function, block: BlockId, value: Operand) -> Operand {
        match value.reg().and_then(|reg| *self.split.get(reg.index())?) {
            Some(_) => function.push(block, Op::Pair, &[self.field(value, 0), self.field(value, 1)]),
            None => value,
        }
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn returns_a_pair_in_registers() {
        let source =
            "fst ((rec f n -> if n = 0 then (0, 1) else let (a, b) = f (n - 1) in (b, a * b)) (rand 9))";
        assert_snapshot!(after("reduce", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1, r2 = call[f1] r0
          return r1

        f1 f(r0) -> 2:
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          return 0, 1
        b2:
          r2 = add r0, -1
          r3, r4 = call[f1] r2
          r5 = mul r3, r4
          return r4, r5
        ");
    }

    #[test]
    fn splits_an_option_at_a_join() {
        let source =
            "match (if rand 9 = 0 then None else Some (rand 5)) with | Some x -> x + 1 | None -> 0 end";
        assert_snapshot!(after("tidy unbox tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          jump b3(false, undefined)
        b2:
          r2 = rand 5
          jump b3(true, r2)
        b3(r3, r4):
          branch r3, b4, b5
        b4:
          r5 = add r4, 1
          return r5
        b5:
          return 0
        ");
    }

    #[test]
    fn leaves_a_sum_that_is_used_whole() {
        let source =
            "let o = if rand 9 = 0 then None else Some 1 in match o with | Some _ -> o | None -> Some 2 end";
        assert_snapshot!(after("tidy unbox tidy", source), @"
        f0 main() -> 1:
          r0 = rand 9
          r1 = eq r0, 0
          branch r1, b1, b2
        b1:
          jump b3(nil)
        b2:
          r2 = inr 1
          jump b3(r2)
        b3(r3):
          r4 = is_inr r3
          branch r4, b4, b5
        b4:
          return r3
        b5:
          r5 = inr 2
          return r5
        ");
    }
}
