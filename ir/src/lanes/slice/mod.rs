//! Turns a module into a circuit, by running it on values that stand for every lane at once.
//!
//! A branch splits the mask of the lanes that reach it, both arms are run, and a join selects between their
//! values. Calls are followed, and loops are written out for as long as their course is known. So pairs, closures
//! and references leave no trace, provided that their shapes are bounded.

mod inst;
mod loops;
mod shape;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use dashu_int::ops::BitTest;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Circuit, Draws, Halt, Step};
use super::integer::{Integer, MAX_BITS};
use super::netlist::{Bit, Netlist};
use super::value::{Form, Value};
use super::{Obstacle, Profile, cost, scalar};
use crate::*;

/// In instructions run and gates asked for. Giving up here wastes a few milliseconds.
const MAX_EFFORT: usize = 60_000;
/// Big integers are slow in scalar code too, so the gates for them may take the effort up to this.
const MAX_EFFORT_WITH_BIGS: usize = 300_000;
/// Each of these bounds a recursion of the compiler itself.
const MAX_CALL_DEPTH: usize = 128;
const MAX_LOOP_DEPTH: usize = 12;
const MAX_VALUE_SIZE: usize = 512;

/// The choices that decide only how fast a circuit is.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub draws: Draws,
    /// Whether to write out a loop with a bounded number of turns, even if some lanes leave it early.
    pub unroll_early_exits: bool,
    /// The bits for an integer that a loop carries, where `profile` does not say how many it needs.
    pub counter_bits: u32,
    pub profile: &'a Profile,
}

/// A circuit whose every step has planes of its own.
pub struct Sliced {
    pub circuit: Circuit,
    /// Whether [`Policy::unroll_early_exits`] made a difference.
    pub unrolled_early_exit: bool,
}

pub fn slice(module: &Module, policy: Policy) -> Result<Sliced, Obstacle> {
    if module.bigs.iter().any(|big| big.bit_len() > MAX_BITS) {
        return Err(Obstacle::WideInteger);
    }
    let graphs: Vec<_> = module.ids().map(|_| OnceCell::new()).collect();
    let mut slicer = Slicer {
        module,
        graphs: &graphs,
        policy,
        net: Netlist::new(),
        cells: Vec::new(),
        array_ends: FxHashMap::default(),
        halts: Vec::new(),
        splits: FxHashMap::default(),
        insts: 0,
        most_effort: MAX_EFFORT,
        depth: 0,
        unrolled_early_exit: false,
    };
    let start = Path { mask: Bit::TRUE, streams: Streams::default(), values: Vec::new() };
    let Path { mask, values, .. } = slicer.call(FuncId::MAIN, start)?;
    let mut result = values.into_iter().next().unwrap_or_default();
    if !result.is_data() && policy.draws == Draws::Alone {
        return Err(Obstacle::Result);
    } else if !result.is_data() {
        // Of a context, it matters only whether it ends.
        result = Form::Unit.into();
    }
    let Slicer { mut net, halts, unrolled_early_exit, .. } = slicer;
    let (returned, result) = (net.plane(mask), net.layout(&result));
    if policy.draws == Draws::Alone && result.planes().len() > cost::MAX_RESULT_BITS {
        return Err(Obstacle::WideResult);
    }
    let halts = halts.into_iter().map(|(halt, mask)| (halt, net.plane(mask))).collect();
    let (body, planes) = net.finish();
    let circuit = Circuit {
        body,
        planes,
        returned,
        result,
        halts,
        draws: policy.draws,
        fuel: 0,
        escape_cost: u64::MAX,
    };
    Ok(Sliced { circuit, unrolled_early_exit })
}

struct Slicer<'a> {
    module: &'a Module,
    /// By function.
    graphs: &'a [OnceCell<Graph>],
    policy: Policy<'a>,
    net: Netlist,
    /// The contents of each reference and tape. A store changes only the lanes that make it.
    cells: Vec<Value>,
    /// For each cell of an array, the first one after the array.
    array_ends: FxHashMap<usize, usize>,
    halts: Vec<(Halt, Bit)>,
    /// For the mask of a branch's first arm: that of the second, that of both, and the condition.
    splits: FxHashMap<Bit, [Bit; 3]>,
    insts: usize,
    most_effort: usize,
    depth: usize,
    unrolled_early_exit: bool,
}

struct Graph {
    loops: Loops,
    live_in: Vec<Vec<Reg>>,
}

/// Some lanes on their way to a block, into a function or out of one.
#[derive(Clone)]
struct Path {
    mask: Bit,
    streams: Streams,
    /// For a block, its parameters and then its other live registers.
    values: Vec<Value>,
}

/// For each width of draw, a number that is above those of all the streams that these lanes have used. Draws on
/// the two arms of a branch thus share streams, as they would share words in scalar code.
#[derive(Clone, Default)]
struct Streams(SmallVec<[u32; 4]>);

/// One call of a function.
struct Frame<'a> {
    module: &'a Module,
    function: &'a Function,
    graph: &'a Graph,
    registers: Vec<Value>,
    pending: BTreeMap<BlockId, Vec<Path>>,
    returns: Vec<Path>,
    /// Of the innermost loop's current turn.
    exits: loops::Exits,
}

impl<'a> Slicer<'a> {
    /// Takes the arguments, and gives the results.
    fn call(&mut self, id: FuncId, path: Path) -> Result<Path, Obstacle> {
        if self.depth == MAX_CALL_DEPTH {
            return Err(Obstacle::Recursion);
        }
        let function = &self.module[id];
        let graph = self.graphs[id.index()]
            .get_or_init(|| Graph { loops: Loops::of(function), live_in: scalar::live_in(function) });
        if graph.loops.deepest() > MAX_LOOP_DEPTH {
            return Err(Obstacle::Size);
        }
        let mut frame = Frame {
            module: self.module,
            function,
            graph,
            registers: vec![Value::default(); function.registers as usize],
            pending: BTreeMap::new(),
            returns: Vec::new(),
            exits: loops::Exits::default(),
        };
        self.depth += 1;
        frontend::deep(|| {
            self.block(&mut frame, BlockId::ENTRY, path)?;
            self.blocks(&mut frame, None)
        })?;
        self.depth -= 1;
        let mut returned = self.join(frame.returns);
        returned.values.resize(function.results, Value::default());
        Ok(returned)
    }

    /// Runs the blocks that lanes are waiting for: in all the function, or in the rest of one turn of a loop.
    fn blocks(&mut self, frame: &mut Frame<'a>, within: Option<&Loop>) -> Result<(), Obstacle> {
        let loops = &frame.graph.loops;
        let is_due = |&id: &BlockId| within.is_none_or(|turn| id != turn.header && loops.contains(turn, id));
        while let Some(id) = frame.pending.keys().copied().find(is_due) {
            match loops.around(id).filter(|inner| inner.header == id) {
                Some(inner) => self.run_loop(frame, inner)?,
                None => {
                    let path = self.arrivals(frame, id);
                    self.block(frame, id, path)?;
                }
            }
        }
        Ok(())
    }

    fn block(&mut self, frame: &mut Frame<'a>, id: BlockId, mut path: Path) -> Result<(), Obstacle> {
        if path.mask == Bit::FALSE {
            return Ok(());
        }
        let block = &frame.function[id];
        let values = std::mem::take(&mut path.values);
        self.insts += 1 + values.len() / 4;
        frame.state(id).zip(values).try_for_each(|(reg, value)| frame.assign(reg, value))?;
        self.charge(path.mask, block.fuel.into(), cost::of_scalar(block));
        for inst in &block.insts {
            self.insts += 1;
            if self.effort() > self.most_effort {
                return Err(Obstacle::Size);
            }
            let args = frame.read_all(&inst.args);
            let results = self.inst(inst.op, args, &mut path)?;
            inst.results.iter().zip(results).try_for_each(|(&reg, value)| frame.assign(reg, value))?;
            if path.mask == Bit::FALSE {
                return Ok(());
            }
        }
        match &block.exit {
            Exit::Jump(edge) => frame.follow(edge, path),
            Exit::Branch(condition, [yes, no]) => {
                let truth = frame.read(*condition).truth();
                frame.note_exit(id, *condition, truth);
                let masks = [truth, !truth].map(|truth| self.net.and(path.mask, truth));
                self.splits.insert(masks[0], [masks[1], path.mask, truth]);
                frame.follow(yes, Path { mask: masks[0], ..path.clone() });
                frame.follow(no, Path { mask: masks[1], ..path });
            }
            Exit::Return(values) => frame.returns.push(Path { values: frame.read_all(values), ..path }),
            Exit::TailCall(callee, args) => {
                let values = self.inst(Op::Call(*callee), frame.read_all(args), &mut path)?;
                frame.returns.push(Path { values, ..path });
            }
            Exit::Diverge => self.halt(Halt::Diverged, path.mask),
            Exit::Stuck(span) => self.halt(Halt::Stuck(*span), path.mask),
        }
        Ok(())
    }

    fn arrivals(&mut self, frame: &mut Frame, id: BlockId) -> Path {
        self.join(frame.pending.remove(&id).unwrap_or_default())
    }

    /// The two arms of a branch are joined first where they are both here, since their mask is then known.
    fn join(&mut self, mut paths: Vec<Path>) -> Path {
        paths.retain(|path| path.mask != Bit::FALSE);
        let mut joined: Vec<Path> = Vec::new();
        while let Some(mut path) = paths.pop() {
            let arms = |yes: &Path, no: &Path| self.splits.get(&yes.mask).filter(|split| split[0] == no.mask);
            let sibling = joined.iter().enumerate().rev().find_map(|(at, other)| {
                let first = arms(&path, other).map(|&[_, both, truth]| (at, both, truth));
                first.or_else(|| arms(other, &path).map(|&[_, both, truth]| (at, both, !truth)))
            });
            match sibling {
                Some((at, both, condition)) => {
                    self.absorb(&mut path, condition, joined.remove(at));
                    paths.push(Path { mask: both, ..path });
                }
                None => joined.push(path),
            }
        }
        let all = joined.into_iter().rev().reduce(|rest, mut path| {
            let (condition, mask) = (path.mask, self.net.or(path.mask, rest.mask));
            self.absorb(&mut path, condition, rest);
            Path { mask, ..path }
        });
        all.unwrap_or(Path { mask: Bit::FALSE, streams: Streams::default(), values: Vec::new() })
    }

    /// Gives `path` the values of `other` where `condition` is false.
    fn absorb(&mut self, path: &mut Path, condition: Bit, other: Path) {
        for (value, other) in path.values.iter_mut().zip(&other.values) {
            *value = self.net.select_value(condition, value, other);
        }
        path.streams.join(&other.streams);
    }

    fn charge(&mut self, mask: Bit, fuel: u32, scalar_cost: u32) {
        let mask = self.net.plane(mask);
        self.net.push(Step::Charge { mask, fuel, scalar_cost });
    }

    fn halt(&mut self, halt: Halt, mask: Bit) {
        match self.halts.iter_mut().find(|(other, _)| *other == halt) {
            Some((_, so_far)) => *so_far = self.net.or(*so_far, mask),
            None => self.halts.extend((mask != Bit::FALSE).then_some((halt, mask))),
        }
    }

    fn effort(&self) -> usize {
        self.insts + self.net.requests
    }
}

impl<'a> Frame<'a> {
    /// The registers that the values of a path to this block are for.
    fn state(&self, id: BlockId) -> impl Iterator<Item = Reg> + use<'a> {
        self.function[id].params.iter().chain(&self.graph.live_in[id.index()]).copied()
    }

    fn follow(&mut self, edge: &Edge, path: Path) {
        if path.mask != Bit::FALSE {
            let mut values = self.read_all(&edge.args);
            let live = &self.graph.live_in[edge.to.index()];
            values.extend(live.iter().map(|reg| self.registers[reg.index()].clone()));
            self.pending.entry(edge.to).or_default().push(Path { values, ..path });
        }
    }

    fn assign(&mut self, reg: Reg, value: Value) -> Result<(), Obstacle> {
        if value.size() > MAX_VALUE_SIZE {
            return Err(Obstacle::Heap);
        }
        self.registers[reg.index()] = value.given(self.function.fact(reg.into()));
        Ok(())
    }

    fn read(&self, operand: Operand) -> Value {
        match operand {
            Operand::Reg(reg) => self.registers[reg.index()].clone(),
            Operand::Unit => Form::Unit.into(),
            Operand::Bool(truth) => Form::Bool(Bit::constant(truth)).into(),
            Operand::Int(number) => Form::Int(Integer::constant(number)).into(),
            Operand::Big(index) => {
                Form::Int(Integer::constant(self.module.bigs[index as usize].clone())).into()
            }
            Operand::Nil => Value::nil(),
            Operand::Function(code) => Form::Closure(code, Vec::new()).into(),
            Operand::Undefined => Value::default(),
            Operand::Word(_) => unreachable!("a module with raw words is not sliced"),
        }
    }

    fn read_all(&self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.read(operand)).collect()
    }
}

impl Streams {
    /// Names the stream of the next draw of this many bits. A loop takes one of no bits.
    fn next(&mut self, width: usize) -> u32 {
        self.0.resize(self.0.len().max(width + 1), 0);
        self.0[width] += 1;
        self.0[width] * (2 * MAX_BITS as u32) + width as u32
    }

    fn join(&mut self, other: &Streams) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(used, &other)| *used = other.max(*used));
    }
}
