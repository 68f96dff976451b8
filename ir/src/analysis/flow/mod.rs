//! What each register may hold: its kinds and its range, over the whole program.
//!
//! Values flow along edges and calls, and through the heap with one cell for each field of each
//! [class](classes) of objects. Under a branch or a select, what the condition says narrows the ranges.

pub mod bounds;
pub mod classes;
pub mod range;
mod solve;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::bounds::Bounds;
use self::classes::{Access, Class, Classes, Field, accesses};
use self::range::{Range, STEPS_PER_FUEL};
use self::solve::{Equations, Node, Rule, Values};
use crate::analysis::dominators::Dominators;
use crate::analysis::slots::Slot;
use crate::analysis::ssa::{Definitions, predecessors};
use crate::build::Bigs;
use crate::*;

/// How far to look into a condition, or into the operands of a select.
const LOOK_DEPTH: usize = 3;

/// The runs that an analysis speaks of.
#[derive(Clone, Copy, PartialEq)]
pub enum Runs {
    /// Those of the semantics, which may be of any length.
    All,
    /// Those within [`MAX_FUEL`], in which counters stay small. Such facts must not decide a branch: a loop
    /// that ends after 2^62 iterations would seem to diverge.
    Fuelled,
}

pub struct Flow {
    pub classes: Classes,
    /// By slot.
    nodes: Vec<Option<Node>>,
    values: Vec<Values>,
    equations: Equations,
    /// The nodes of the constants that a range would round.
    constants: Vec<(Node, Bounds)>,
    /// The operands of each comparison, as narrowed where it stands.
    compared: FxHashMap<Slot, [Node; 2]>,
    /// Likewise for each [`Op::InRange`] of a block, in order.
    checked: FxHashMap<(FuncId, BlockId), Vec<[Node; 2]>>,
}

impl Flow {
    pub fn of(module: &Module, bigs: &Bigs, runs: Runs) -> Flow {
        let classes = Classes::of(module);
        let mut system = System {
            classes: &classes,
            bigs,
            equations: Equations::default(),
            nodes: vec![None; classes.slots.count()],
            cells: FxHashMap::default(),
            constants: Vec::new(),
            compared: FxHashMap::default(),
            checked: FxHashMap::default(),
        };
        module.ids().for_each(|id| Walk::new(&mut system, module, id).run());
        let System { equations, nodes, constants, compared, checked, .. } = system;
        Flow {
            classes,
            nodes,
            values: equations.solve(runs == Runs::Fuelled, &constants),
            equations,
            constants,
            compared,
            checked,
        }
    }

    pub fn fact(&self, id: FuncId, operand: Operand) -> Fact {
        let slot = self.classes.slots.operand(id, operand);
        slot.map_or(Fact::of_constant(operand), |slot| self.slot_fact(slot))
    }

    pub fn slot_fact(&self, slot: Slot) -> Fact {
        self.nodes[slot].map_or(Values::NONE, |node| self.values[node]).fact()
    }

    /// For each [`Op::InRange`] of a block, in order, whether it always passes.
    pub fn in_range(&self, id: FuncId, block: BlockId) -> impl Iterator<Item = bool> {
        self.checked.get(&(id, block)).into_iter().flatten().map(|nodes| {
            let [index, length] = nodes.map(|node| self.values[node].integers);
            index.low >= 0 && index.high < length.low
        })
    }

    /// The answer of the comparison that gives `result`, if it is always the same.
    pub fn answer(&self, id: FuncId, result: Reg, compare: Compare) -> Option<bool> {
        let [a, b] =
            self.compared[&self.classes.slots.register(id, result)].map(|node| self.values[node].integers);
        let never = |(compare, swapped): (Compare, bool)| {
            if swapped { b.narrow(compare, a).is_empty() } else { a.narrow(compare, b).is_empty() }
        };
        if never((compare, false)) { Some(false) } else { never(compare.negated()).then_some(true) }
    }
}

/// What [`Flow`] knows of integers, carried on beyond the small ones.
pub struct WideFlow {
    pub flow: Flow,
    /// By node.
    bounds: Vec<Bounds>,
}

impl WideFlow {
    pub fn of(flow: Flow) -> WideFlow {
        WideFlow { bounds: flow.equations.bound(&flow.values, &flow.constants), flow }
    }

    pub fn bounds(&self, slot: Slot) -> Bounds {
        self.flow.nodes[slot].map_or(Bounds::empty(), |node| self.bounds[node])
    }

    /// Those of the operands of the arithmetic or comparison that gives `result`, as narrowed where it stands.
    pub fn operands(&self, result: Slot) -> [Bounds; 2] {
        let nodes = match self.flow.nodes[result].map(|node| self.flow.equations.rule(node)) {
            Some(Rule::Arith(_, a, b, _)) => [a, b],
            _ => self.flow.compared[&result],
        };
        nodes.map(|node| self.bounds[node])
    }
}

/// What holds of the result of arithmetic on integers, in the runs that are [`Runs::Fuelled`].
pub fn arith_fact(op: Arith, a: Fact, b: Fact) -> Fact {
    Values::of_integers(Range::of_fact(a).arith(op, Range::of_fact(b), STEPS_PER_FUEL)).fact()
}

/// A place in the heap.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Field(Option<Class>, Field),
    Capture(FuncId, u32),
}

/// The equations of a module, as they are gathered.
struct System<'a> {
    classes: &'a Classes,
    bigs: &'a Bigs,
    equations: Equations,
    nodes: Vec<Option<Node>>,
    cells: FxHashMap<Cell, Node>,
    constants: Vec<(Node, Bounds)>,
    compared: FxHashMap<Slot, [Node; 2]>,
    checked: FxHashMap<(FuncId, BlockId), Vec<[Node; 2]>>,
}

impl System<'_> {
    fn slot(&mut self, slot: Slot) -> Node {
        *self.nodes[slot].get_or_insert_with(|| self.equations.add(Rule::Given(Values::NONE)))
    }

    fn cell(&mut self, cell: Cell) -> Node {
        let exposed =
            matches!(cell, Cell::Field(Some(class), field) if self.classes.is_exposed(class, field));
        let given = if exposed { Values::of_kinds(Kinds::ANY) } else { Values::NONE };
        *self.cells.entry(cell).or_insert_with(|| self.equations.add(Rule::Given(given)))
    }

    fn constant(&mut self, constant: Operand) -> Node {
        let values = match self.bigs.value(constant) {
            Some(integer) => {
                let far = if integer < 0.into() { -i128::MAX } else { i128::MAX };
                let near = i128::try_from(integer).unwrap_or(far);
                Values::of_integers(Range::new(near, near))
            }
            None => Values::of_kinds(Fact::of_constant(constant).kinds),
        };
        let node = self.equations.add(Rule::Given(values));
        if values.integers.is_coarse() {
            self.constants
                .extend(self.bigs.value(constant).map(|integer| (node, Bounds::of_constant(&integer))));
        }
        node
    }
}

/// Narrower nodes for some registers, where a condition has a known outcome.
type Assumed = SmallVec<[(Reg, Node); 4]>;

/// Gathers the equations of one function.
struct Walk<'a, 'b> {
    system: &'a mut System<'b>,
    module: &'a Module,
    id: FuncId,
    definitions: Definitions,
    dominators: Dominators,
    block: BlockId,
    /// For a register, narrower nodes that hold in what these blocks dominate, innermost last.
    narrowed: FxHashMap<Reg, Vec<(BlockId, Node)>>,
    step: i64,
}

impl<'a, 'b> Walk<'a, 'b> {
    fn new(system: &'a mut System<'b>, module: &'a Module, id: FuncId) -> Self {
        let function = &module[id];
        let sums =
            function.insts().filter(|inst| matches!(inst.op, Op::Arith(Arith::Add | Arith::Sub))).count();
        Walk {
            system,
            module,
            id,
            definitions: Definitions::of(function),
            dominators: Dominators::of(function),
            block: BlockId::ENTRY,
            narrowed: FxHashMap::default(),
            step: STEPS_PER_FUEL / sums.max(1) as i64,
        }
    }

    fn run(mut self) {
        let function = &self.module[self.id];
        if let Some(class) = self.system.classes.of_code(self.id) {
            self.define(function.params()[0], Rule::Given(Values::of_kinds(Kinds::FUN)));
            self.load(Cell::Field(Some(class), Field::Argument), function.params()[1]);
            let (result, cell) =
                (self.result(self.id, 0), self.system.cell(Cell::Field(Some(class), Field::Result)));
            self.system.equations.flow(result, cell);
        }
        let predecessors = predecessors(function);
        let mut on_entry = vec![Assumed::new(); function.blocks.len()];
        for (id, block) in function.ids().zip(&function.blocks) {
            self.block = id;
            for (reg, node) in std::mem::take(&mut on_entry[id.index()]) {
                self.narrowed.entry(reg).or_default().push((id, node));
            }
            block.insts.iter().for_each(|inst| self.inst(inst));
            self.exit(&block.exit);
            for (index, edge) in block.exit.edges().iter().enumerate() {
                let mut assumed = Assumed::new();
                if let Exit::Branch(condition, _) = block.exit {
                    self.assume(condition, index == 0, LOOK_DEPTH, &mut assumed);
                }
                self.pass(&edge.args, &assumed, self.id, &function[edge.to].params);
                if predecessors[edge.to.index()].len() == 1 {
                    on_entry[edge.to.index()] = assumed;
                }
            }
        }
    }

    fn inst(&mut self, inst: &Inst) {
        accesses(inst, |object, field, access| match access {
            Access::Read(reg) => self.load(self.field(object, field), reg),
            Access::Write(value) => self.store(self.field(object, field), value),
        });
        let Inst { results, op, args } = inst;
        let rule = match *op {
            Op::Arith(op) => Rule::Arith(op, self.read(args[0], &[]), self.read(args[1], &[]), self.step),
            Op::Rand | Op::RandFrom => Rule::Drawn(self.read(args[0], &[])),
            Op::PowMod => self.power(args[0], args[2]),
            Op::InRange(_) => return self.in_range(args[0], args[1]),
            Op::Inl => Rule::Inl(self.read(args[0], &[])),
            Op::Left => Rule::InNil(self.read(args[0], &[])),
            Op::Select => return self.select(results[0], args),
            Op::Capture(code, index) => return self.load(Cell::Capture(code, index), results[0]),
            Op::Call(Callee::Direct(callee)) => {
                self.pass(args, &[], callee, self.module[callee].params());
                for (index, &reg) in results.iter().enumerate() {
                    let (from, to) = (self.result(callee, index), self.register(reg));
                    self.system.equations.flow(from, to);
                }
                return;
            }
            Op::Fst | Op::Snd | Op::Right | Op::Load | Op::Call(Callee::Indirect) => return,
            _ if results.is_empty() => return,
            _ => Rule::Given(Values::of_kinds(op.kinds())),
        };
        self.define(results[0], rule);
        match *op {
            Op::Closure(code) => {
                (0..).zip(args).for_each(|(index, &arg)| self.store(Cell::Capture(code, index), arg))
            }
            Op::Compare(_) => {
                let operands = [self.read(args[0], &[]), self.read(args[1], &[])];
                self.system
                    .compared
                    .insert(self.system.classes.slots.register(self.id, results[0]), operands);
            }
            Op::Peek => {
                let peeked = self.system.equations.add(Rule::Given(Values::of_integers(Range::NATURAL)));
                let cell = self.system.cell(self.field(results[0].into(), Field::Right));
                self.system.equations.flow(peeked, cell);
            }
            _ => {}
        }
    }

    /// A power is the remainder of a number that is negative only if the base is.
    fn power(&mut self, base: Operand, modulus: Operand) -> Rule {
        let (base, modulus) = (self.read(base, &[]), self.read(modulus, &[]));
        let equations = &mut self.system.equations;
        let natural = equations.add(Rule::Given(Values::of_integers(Range::NATURAL)));
        let power = equations.add(Rule::Arith(Arith::Mul, base, natural, 0));
        equations.flow(natural, power);
        Rule::Arith(Arith::Rem, power, modulus, 0)
    }

    fn in_range(&mut self, index: Operand, length: Operand) {
        let operands = [self.read(index, &[]), self.read(length, &[])];
        self.system.checked.entry((self.id, self.block)).or_default().push(operands);
    }

    fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Return(values) => {
                for (index, &value) in values.iter().enumerate() {
                    let (from, to) = (self.read(value, &[]), self.result(self.id, index));
                    self.system.equations.flow(from, to);
                }
            }
            Exit::TailCall(Callee::Direct(callee), args) => {
                self.pass(args, &[], *callee, self.module[*callee].params())
            }
            Exit::TailCall(Callee::Indirect, args) => {
                self.store(self.field(args[0], Field::Argument), args[1]);
                let (from, to) =
                    (self.system.cell(self.field(args[0], Field::Result)), self.result(self.id, 0));
                self.system.equations.flow(from, to);
            }
            _ => {}
        }
    }

    fn select(&mut self, result: Reg, args: &[Operand]) {
        let arms = [(true, args[1]), (false, args[2])].map(|(outcome, arm)| {
            let mut assumed = Assumed::new();
            self.assume(args[0], outcome, LOOK_DEPTH, &mut assumed);
            self.recompute(arm, if assumed.is_empty() { 0 } else { LOOK_DEPTH }, &assumed)
        });
        let result = self.register(result);
        arms.into_iter().for_each(|arm| self.system.equations.flow(arm, result));
    }

    /// The node of a value that was computed before anything was assumed, as if it were computed after.
    fn recompute(&mut self, value: Operand, depth: usize, assumed: &[(Reg, Node)]) -> Node {
        let is_assumed = assumed.iter().any(|&(reg, _)| value == reg.into());
        match self.definitions.get(&self.module[self.id], value) {
            Some((Op::Arith(op), &[a, b])) if depth > 0 && !is_assumed => {
                let [a, b] = [a, b].map(|operand| self.recompute(operand, depth - 1, assumed));
                let again = self.system.equations.add(Rule::Arith(op, a, b, self.step));
                let before = self.read(value, &[]);
                self.system.equations.add(Rule::Narrow(again, Compare::Eq, false, before))
            }
            _ => self.read(value, assumed),
        }
    }

    fn assume(&mut self, condition: Operand, outcome: bool, depth: usize, assumed: &mut Assumed) {
        let Some((op, args)) = self.definitions.get(&self.module[self.id], condition).filter(|_| depth > 0)
        else {
            return;
        };
        match (op, outcome) {
            (Op::Not, _) => self.assume(args[0], !outcome, depth - 1, assumed),
            (Op::Logic(Logic::And), true) | (Op::Logic(Logic::Or), false) => {
                args.iter().for_each(|&arg| self.assume(arg, outcome, depth - 1, assumed));
            }
            (Op::Compare(compare), _) => {
                let (relation, swapped) = if outcome { (compare, false) } else { compare.negated() };
                let nodes = [self.read(args[0], assumed), self.read(args[1], assumed)];
                for (index, reg) in
                    args.iter().enumerate().filter_map(|(index, arg)| Some((index, arg.reg()?)))
                {
                    let rule =
                        Rule::Narrow(nodes[index], relation, swapped != (index == 1), nodes[1 - index]);
                    assumed.push((reg, self.system.equations.add(rule)));
                }
            }
            _ => {}
        }
    }

    fn read(&mut self, operand: Operand, assumed: &[(Reg, Node)]) -> Node {
        let Operand::Reg(reg) = operand else { return self.system.constant(operand) };
        if let Some(&(_, node)) = assumed.iter().rfind(|(other, _)| *other == reg) {
            return node;
        }
        if let Some(narrowed) = self.narrowed.get_mut(&reg) {
            while narrowed.pop_if(|(block, _)| !self.dominators.dominates(*block, self.block)).is_some() {}
            if let Some(&(_, node)) = narrowed.last() {
                return node;
            }
        }
        self.register(reg)
    }

    fn pass(&mut self, args: &[Operand], assumed: &[(Reg, Node)], owner: FuncId, params: &[Reg]) {
        for (&arg, &param) in args.iter().zip(params) {
            let (from, to) =
                (self.read(arg, assumed), self.system.slot(self.system.classes.slots.register(owner, param)));
            self.system.equations.flow(from, to);
        }
    }

    fn define(&mut self, reg: Reg, rule: Rule) {
        let node = self.register(reg);
        self.system.equations.set(node, rule);
    }

    fn load(&mut self, cell: Cell, reg: Reg) {
        let (from, to) = (self.system.cell(cell), self.register(reg));
        self.system.equations.flow(from, to);
    }

    fn store(&mut self, cell: Cell, value: Operand) {
        let (from, to) = (self.read(value, &[]), self.system.cell(cell));
        self.system.equations.flow(from, to);
    }

    fn field(&self, object: Operand, field: Field) -> Cell {
        Cell::Field(self.system.classes.of_operand(self.id, object), field)
    }

    fn register(&mut self, reg: Reg) -> Node {
        self.system.slot(self.system.classes.slots.register(self.id, reg))
    }

    fn result(&mut self, function: FuncId, index: usize) -> Node {
        self.system.slot(self.system.classes.slots.result(function, index))
    }
}
