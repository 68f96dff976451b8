//! Rebuilds a function in one walk, simplifying each instruction as it is copied.
//!
//! It folds constants, reuses values that a dominating block has computed, forwards stores to loads, makes
//! calls of known closures direct, follows branches whose outcome is known, joins blocks, and drops block
//! parameters that are copies. Inlining is the same walk carried on into the callee, so what it uncovers is
//! simplified, and perhaps inlined, at once.

pub mod fold;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::fold::{Folded, Folder};
use super::Context;
use super::inline::{Inliner, Site};
use crate::analysis::dominators::Dominators;
use crate::analysis::ssa::{Definitions, originals};
use crate::build::Bigs;
use crate::*;

pub fn run(module: &mut Module, context: &mut Context) -> bool {
    module.ids().filter(|&id| rebuild(module, id, &mut context.bigs, None)).count() > 0
}

/// Simplifies one function, and says whether that got anywhere.
pub fn rebuild(module: &mut Module, id: FuncId, bigs: &mut Bigs, inliner: Option<&mut Inliner>) -> bool {
    let old = &module[id];
    let mut rebuilder = Rebuilder::new(module, id, old.params().len(), bigs, inliner);
    let args = rebuilder.params();
    rebuilder.copy(id, &args, None);
    let progress = rebuilder.progress;
    let new = rebuilder.finish();
    let progress = progress || new.size() != old.size();
    module[id] = new;
    progress
}

pub struct Rebuilder<'a> {
    module: &'a Module,
    bigs: &'a mut Bigs,
    inliner: Option<&'a mut Inliner>,
    /// The functions being copied, innermost last.
    copying: Vec<FuncId>,
    new: Function,
    size: usize,
    block: BlockId,
    definitions: Definitions,
    dominators: Dominators,
    computed: FxHashMap<(Op, Operands), Reg>,
    /// Conditions whose value is known in the blocks that some block dominates.
    decided: FxHashMap<Operand, (bool, BlockId)>,
    /// Likewise for an index and a length that have passed their check.
    checked: FxHashMap<Operands, BlockId>,
    contents: Contents,
    progress: bool,
}

/// What some references hold just now.
type Contents = Vec<(Operand, Operand)>;
const MAX_CONTENTS: usize = 8;

/// An edge of the new function that is yet to be told where it leads.
struct Arrival {
    from: BlockId,
    /// The condition and its value, if `from` ends in a branch.
    branch: Option<(Operand, bool)>,
    args: Operands,
    contents: Contents,
}

/// The state of one call of [`Rebuilder::copy`].
struct Copy<'a> {
    /// By old register.
    values: Vec<Operand>,
    /// By old block.
    arrivals: Vec<Vec<Arrival>>,
    /// For each old loop header that has been entered: the new one, and which parameters it kept.
    loops: FxHashMap<BlockId, (BlockId, Kept)>,
    /// Collects the returns of a call that is inlined, unless it was a tail call.
    returns: Option<&'a mut Vec<Arrival>>,
}

type Kept = SmallVec<[bool; 8]>;

impl<'a> Rebuilder<'a> {
    /// Starts a function with the name and results of `like`.
    pub fn new(
        module: &'a Module,
        like: FuncId,
        params: usize,
        bigs: &'a mut Bigs,
        inliner: Option<&'a mut Inliner>,
    ) -> Self {
        let like = &module[like];
        let new = Function {
            generation: like.generation,
            ..Function::new(like.name.clone(), params, like.results)
        };
        Rebuilder {
            module,
            bigs,
            inliner,
            copying: Vec::new(),
            definitions: Definitions::of(&new),
            new,
            size: 0,
            block: BlockId::ENTRY,
            dominators: Dominators::new(),
            computed: FxHashMap::default(),
            decided: FxHashMap::default(),
            checked: FxHashMap::default(),
            contents: Contents::new(),
            progress: false,
        }
    }

    pub fn params(&self) -> Operands {
        self.new.params().iter().map(|&param| param.into()).collect()
    }

    /// Ends the function with the body of `id`, applied to `args`.
    pub fn finish_with(mut self, id: FuncId, args: &[Operand]) -> Function {
        self.copy(id, args, None);
        self.finish()
    }

    fn finish(mut self) -> Function {
        self.new.order_blocks();
        self.new
    }

    fn copy(&mut self, id: FuncId, args: &[Operand], returns: Option<&mut Vec<Arrival>>) {
        let old = &self.module[id];
        let loops = Loops::of(old);
        let originals = if loops.is_empty() { Vec::new() } else { originals(old) };
        let mut copy = Copy {
            values: vec![Operand::Undefined; old.registers as usize],
            arrivals: old.ids().map(|_| Vec::new()).collect(),
            loops: FxHashMap::default(),
            returns,
        };
        self.copying.push(id);
        for (id, block) in old.ids().zip(&old.blocks) {
            let arrivals = std::mem::take(&mut copy.arrivals[id.index()]);
            let params = if id == BlockId::ENTRY {
                args.into()
            } else if arrivals.is_empty() {
                continue;
            } else if loops.is_header(id) {
                let varies =
                    |index: usize| originals[block.params[index].index()] == block.params[index].into();
                let (params, kept) = self.start_block(arrivals, varies);
                copy.loops.insert(id, (self.block, kept));
                params
            } else {
                self.join(arrivals)
            };
            copy.assign(&block.params, &params);
            if block.insts.iter().all(|inst| self.copy_inst(inst, &mut copy)) {
                self.copy_exit(&block.exit, &mut copy);
            }
        }
        self.copying.pop();
    }

    /// Says whether the run may carry on after it.
    fn copy_inst(&mut self, inst: &Inst, copy: &mut Copy) -> bool {
        let args = self.read(&inst.args, copy);
        match (inst.op, &args[..]) {
            (Op::Call(callee), _) => match self.call(callee, args) {
                Some(results) => copy.assign(&inst.results, &results),
                None => return false,
            },
            (Op::Require(_), [Operand::Bool(true)]) => {}
            (Op::Require(span), [Operand::Bool(false)]) => {
                self.exit(Exit::Stuck(span));
                return false;
            }
            (Op::Require(_), &[condition]) => {
                self.decided.insert(condition, (true, self.block));
                self.append(inst.op, args, 0);
            }
            (Op::InRange(_), &[Operand::Int(index), Operand::Int(length)])
                if (0..length).contains(&index) => {}
            (Op::InRange(_), _) => {
                let key = args.clone();
                if self.checked.get(&key).is_none_or(|&block| !self.dominators.dominates(block, self.block)) {
                    self.checked.insert(key, self.block);
                    self.append(inst.op, args, 0);
                }
            }
            (Op::Store, &[reference, value]) => {
                let is_new = |value| matches!(self.definitions.get(&self.new, value), Some((Op::Alloc, _)));
                self.contents.retain(|&(other, _)| other != reference && is_new(other) && is_new(reference));
                self.remember(reference, value);
                self.append(inst.op, args, 0);
            }
            _ if inst.results.is_empty() => _ = self.append(inst.op, args, 0),
            _ => copy.values[inst.results[0].index()] = self.emit(inst.op, args),
        }
        true
    }

    fn copy_exit(&mut self, exit: &Exit, copy: &mut Copy) {
        let args = self.read(exit.args(), copy);
        match exit {
            Exit::Jump(edge) => self.follow(edge, None, copy),
            Exit::Branch(_, [yes, no]) => match (args[0], self.definitions.get(&self.new, args[0])) {
                (Operand::Bool(known), _) => self.follow(if known { yes } else { no }, None, copy),
                _ if yes == no => self.follow(yes, None, copy),
                (_, Some((Op::Not, &[negated]))) => self.branch(negated, [no, yes], copy),
                (condition, _) => self.branch(condition, [yes, no], copy),
            },
            Exit::Return(_) => self.give(args, copy),
            Exit::TailCall(callee, _) if copy.returns.is_some() => {
                if let Some(results) = self.call(*callee, args) {
                    self.give(results, copy);
                }
            }
            Exit::TailCall(callee, _) => match self.resolve(*callee, &args) {
                Callee::Direct(callee) if self.inlines(callee, &args) => self.copy(callee, &args, None),
                callee => self.exit(Exit::TailCall(callee, args)),
            },
            Exit::Diverge | Exit::Stuck(_) => self.exit(exit.clone()),
        }
    }

    fn branch(&mut self, condition: Operand, [yes, no]: [&Edge; 2], copy: &mut Copy) {
        self.exit(Exit::branch(condition, [BlockId::ENTRY; 2]));
        self.follow(yes, Some((condition, true)), copy);
        self.follow(no, Some((condition, false)), copy);
    }

    fn follow(&mut self, edge: &Edge, branch: Option<(Operand, bool)>, copy: &mut Copy) {
        let arrival = self.leave(self.read(&edge.args, copy), branch);
        match copy.loops.get(&edge.to) {
            Some((header, kept)) => self.connect(&arrival, *header, kept),
            None => copy.arrivals[edge.to.index()].push(arrival),
        }
    }

    fn give(&mut self, results: Operands, copy: &mut Copy) {
        match &mut copy.returns {
            Some(returns) => returns.push(self.leave(results, None)),
            None => self.exit(Exit::Return(results)),
        }
    }

    fn leave(&self, args: Operands, branch: Option<(Operand, bool)>) -> Arrival {
        Arrival { from: self.block, branch, args, contents: self.contents.clone() }
    }

    /// Gives the results, unless the callee is inlined and turns out never to return.
    fn call(&mut self, callee: Callee, args: Operands) -> Option<Operands> {
        let callee = self.resolve(callee, &args);
        let results = match callee {
            Callee::Direct(callee) if self.inlines(callee, &args) => {
                let mut returns = Vec::new();
                frontend::deep(|| self.copy(callee, &args, Some(&mut returns)));
                return (!returns.is_empty()).then(|| self.join(returns));
            }
            Callee::Direct(callee) => self.module[callee].results,
            Callee::Indirect => 1,
        };
        self.contents.clear();
        Some(self.append(Op::Call(callee), args, results).into_iter().map(Operand::Reg).collect())
    }

    fn resolve(&mut self, callee: Callee, args: &[Operand]) -> Callee {
        let (Callee::Indirect, &[closure, _]) = (callee, args) else { return callee };
        match (closure, self.definitions.get(&self.new, closure)) {
            (Operand::Function(code), _) | (_, Some((Op::Closure(code), _))) => {
                self.progress = true;
                Callee::Direct(code)
            }
            _ => callee,
        }
    }

    fn inlines(&mut self, callee: FuncId, args: &[Operand]) -> bool {
        let Some(inliner) = &mut self.inliner else { return false };
        let (caller, definitions) = (&self.new, &self.definitions);
        let accepted = inliner.accepts(
            callee,
            &Site { caller, caller_size: self.size, definitions, within: &self.copying, args },
        );
        self.progress |= accepted;
        accepted
    }

    /// Carries on where these edges meet, and gives the values that they pass.
    fn join(&mut self, mut arrivals: Vec<Arrival>) -> Operands {
        let [only] = &mut arrivals[..] else { return self.start_block(arrivals, |_| false).0 };
        let contents = std::mem::take(&mut only.contents);
        let args = match only.branch {
            None => {
                self.block = only.from;
                std::mem::take(&mut only.args)
            }
            Some((condition, outcome)) => {
                let (args, _) = self.start_block(arrivals, |_| false);
                self.decided.insert(condition, (outcome, self.block));
                args
            }
        };
        self.contents = contents;
        args
    }

    /// Starts a block, with parameters for the values that differ between `arrivals` or vary in a loop.
    fn start_block(&mut self, arrivals: Vec<Arrival>, varies: impl Fn(usize) -> bool) -> (Operands, Kept) {
        let sources = arrivals.iter().map(|arrival| arrival.from);
        let parent = sources.reduce(|a, b| self.dominators.common(a, b)).expect("an edge arrives");
        let shared = |index: usize| {
            let mut args =
                arrivals.iter().map(|arrival| arrival.args[index]).filter(|&arg| arg != Operand::Undefined);
            let first = args.next().unwrap_or(Operand::Undefined);
            let in_scope =
                first.reg().is_none_or(|reg| self.dominators.dominates(self.definitions.block(reg), parent));
            (!varies(index) && in_scope && args.all(|arg| arg == first)).then_some(first)
        };
        let shared: SmallVec<[_; 4]> = (0..arrivals[0].args.len()).map(shared).collect();
        let kept: Kept = shared.iter().map(Option::is_none).collect();
        self.progress |= kept.contains(&false);
        self.block = self.new.add_block(kept.iter().filter(|&&kept| kept).count());
        self.size += 1;
        self.contents.clear();
        self.dominators.attach(self.block, parent);
        self.definitions.record(&self.new[self.block].params, self.block, None);
        arrivals.iter().for_each(|arrival| self.connect(arrival, self.block, &kept));
        let mut params = self.new[self.block].params.iter().map(|&param| param.into());
        (shared.into_iter().filter_map(|value| value.or_else(|| params.next())).collect(), kept)
    }

    fn connect(&mut self, arrival: &Arrival, to: BlockId, kept: &[bool]) {
        let args = arrival.args.iter().zip(kept).filter(|(_, kept)| **kept).map(|(&arg, _)| arg).collect();
        let exit = &mut self.new[arrival.from].exit;
        match arrival.branch {
            Some((_, outcome)) => exit.edges_mut()[usize::from(!outcome)] = Edge { to, args },
            None => *exit = Exit::Jump(Edge { to, args }),
        }
    }

    /// The value of an operation with one result, which is appended only if it has to be.
    pub fn emit(&mut self, mut op: Op, mut args: Operands) -> Operand {
        let mut folder = Folder { function: &self.new, definitions: &self.definitions, bigs: self.bigs };
        while let Some(folded) = folder.fold(op, &args) {
            self.progress = true;
            match folded {
                Folded::Value(value) => return value,
                Folded::Into(simpler, operands) => (op, args) = (simpler, operands),
            }
        }
        if op.is_pure() {
            return self.compute(op, args).into();
        }
        let first = args[0];
        let held = self.contents.iter().find(|(reference, _)| op == Op::Load && *reference == first);
        if let Some(&(_, value)) = held {
            return value;
        }
        let result = self.append(op, args, 1)[0].into();
        match op {
            Op::Alloc => self.remember(result, first),
            Op::Load => self.remember(first, result),
            _ => {}
        }
        result
    }

    fn compute(&mut self, op: Op, args: Operands) -> Reg {
        let key = (op, args);
        match self.computed.get(&key) {
            Some(&reg) if self.dominators.dominates(self.definitions.block(reg), self.block) => reg,
            _ => {
                let reg = self.append(op, key.1.clone(), 1)[0];
                self.computed.insert(key, reg);
                reg
            }
        }
    }

    fn remember(&mut self, reference: Operand, value: Operand) {
        if self.contents.len() == MAX_CONTENTS {
            self.contents.remove(0);
        }
        self.contents.push((reference, value));
    }

    fn append(&mut self, op: Op, args: Operands, results: usize) -> Regs {
        let results = self.new.add_regs(results);
        let insts = &mut self.new[self.block].insts;
        self.definitions.record(&results, self.block, Some(insts.len()));
        insts.push(Inst { results: results.clone(), op, args });
        self.size += 1;
        results
    }

    fn exit(&mut self, exit: Exit) {
        self.new[self.block].exit = exit;
    }

    fn read(&self, operands: &[Operand], copy: &Copy) -> Operands {
        let read = |operand: &Operand| {
            let Operand::Reg(reg) = operand else { return *operand };
            let value = copy.values[reg.index()];
            match self.decided.get(&value) {
                Some(&(outcome, block)) if self.dominators.dominates(block, self.block) => {
                    Operand::Bool(outcome)
                }
                _ => value,
            }
        };
        operands.iter().map(read).collect()
    }
}

impl Copy<'_> {
    fn assign(&mut self, regs: &[Reg], values: &[Operand]) {
        regs.iter().zip(values).for_each(|(reg, &value)| self.values[reg.index()] = value);
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use crate::passes::tests::after;

    #[test]
    fn reuses_values_and_decided_conditions() {
        let source = "fun x -> if x * x < 9 then (if x * x < 9 then x * x else 1) else 2";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = mul r1, r1
          r3 = lt r2, 9
          branch r3, b1, b2
        b1:
          return r2
        b2:
          return 2
        ");
    }

    #[test]
    fn forwards_a_store_only_until_one_that_may_alias() {
        let source = "fun (a, b) -> a := 1; let x = !a in b := 2; x + !a";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          r2 = fst r1
          r3 = snd r1
          store r2, 1
          store r3, 2
          r4 = load r2
          r5 = add r4, 1
          return r5
        ");
    }

    #[test]
    fn never_reuses_a_draw() {
        let source = "rand 5 + rand 5";
        assert_snapshot!(after("tidy", source), @"
        f0 main() -> 1:
          r0 = rand 5
          r1 = rand 5
          r2 = add r1, r0
          return r2
        ");
    }

    #[test]
    fn drops_the_invariants_of_a_loop() {
        let source = "fun k -> (rec f n k -> if n = 0 then k else f (n - 1) (k : int)) 9 k";
        assert_snapshot!(after("inline specialise tail_calls tidy", source), @"
        f0 main() -> 1:
          return f1

        f1(r0, r1) -> 1:
          tail call[f2] 9, r1

        f2 f(r0, r1) -> 1:
          jump b1(r0)
        b1(r2):
          r3 = eq r2, 0
          branch r3, b2, b3
        b2:
          return r1
        b3:
          r4 = add r2, -1
          jump b1(r4)
        ");
    }
}
