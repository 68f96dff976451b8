//! Gives each register a slot of the frame, by one scan over its live ranges.
//!
//! Small frames let recursion go deep. A register that is passed along an edge shares a slot with the
//! parameter if it can, so that most loops need no moves.

use ir::{Function, Op, Operand, Reg};

use super::MAX_SLOTS;
use crate::FrameTooLarge;
use crate::op::Slot;

/// What is known of one function's registers. It is reused for the next, to spare allocations.
#[derive(Default)]
pub struct Slots {
    registers: Vec<Register>,
    /// For each slot, the position of the last read of what it holds.
    busy_until: Vec<u32>,
    /// The position of each block's start.
    starts: Vec<u32>,
    /// The first and last positions of each loop.
    loops: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Register {
    uses: u32,
    /// Those uses that are `Fst` or `Snd`.
    projections: u32,
    last_use: u32,
    /// The sum that stands in for it, if it is a payload that is only ever projected.
    sum: Option<Reg>,
    /// The parameter that it is passed to.
    feeds: Option<Reg>,
    /// Before it is assigned, the slot that it would like.
    slot: Option<Slot>,
}

impl Slots {
    pub fn assign(&mut self, function: &Function) -> Result<(), FrameTooLarge> {
        self.registers.clear();
        self.registers.resize(function.registers as usize, Register::default());
        self.busy_until.clear();
        self.find_uses(function);
        self.see_through_sums(function);

        for (index, block) in function.blocks.iter().enumerate() {
            let start = self.starts[index];
            block.params.iter().try_for_each(|&param| self.place(param, start))?;
            for (position, inst) in (start + 1..).zip(&block.insts) {
                inst.results.iter().try_for_each(|&result| self.place(result, position))?;
            }
            for edge in block.exit.edges() {
                for (arg, param) in edge.args.iter().zip(&function[edge.to].params) {
                    let slot = arg.reg().map(|arg| self.slot(arg));
                    let wish = &mut self.registers[param.index()].slot;
                    *wish = wish.or(slot);
                }
            }
        }
        Ok(())
    }

    /// How many slots the frame has.
    pub fn len(&self) -> usize {
        self.busy_until.len()
    }

    pub fn slot(&self, reg: Reg) -> Slot {
        self.registers[reg.index()].slot.expect("a register is assigned before it is used")
    }

    pub fn is_used_once(&self, reg: Reg) -> bool {
        self.registers[reg.index()].uses == 1
    }

    /// Whether it shares the slot of the sum that holds it. A list cell is projected just as its pair is.
    pub fn is_its_sum(&self, reg: Reg) -> bool {
        self.registers[reg.index()].sum.is_some()
    }

    fn find_uses(&mut self, function: &Function) {
        self.starts.clear();
        self.loops.clear();
        let mut position = 0;
        for block in &function.blocks {
            self.starts.push(position);
            for inst in &block.insts {
                position += 1;
                inst.args
                    .iter()
                    .for_each(|&arg| self.note_use(arg, position, matches!(inst.op, Op::Fst | Op::Snd)));
            }
            position += 1;
            block.exit.operands().for_each(|operand| self.note_use(operand, position, false));
            for edge in block.exit.edges() {
                self.loops.extend(self.starts.get(edge.to.index()).map(|&header| (header, position)));
                for (arg, &param) in edge.args.iter().zip(&function[edge.to].params) {
                    if let Some(arg) = arg.reg() {
                        self.registers[arg.index()].feeds = Some(param);
                    }
                }
            }
            position += 1;
        }
        self.loops.sort_unstable();
    }

    fn note_use(&mut self, operand: Operand, position: u32, is_projection: bool) {
        if let Some(reg) = operand.reg() {
            let register = &mut self.registers[reg.index()];
            register.uses += 1;
            register.projections += u32::from(is_projection);
            register.last_use = position;
        }
    }

    fn see_through_sums(&mut self, function: &Function) {
        for inst in function.insts() {
            if let (Op::Left | Op::Right, &[Operand::Reg(sum)]) = (inst.op, &inst.args[..]) {
                let payload = &mut self.registers[inst.results[0].index()];
                if payload.uses == payload.projections {
                    payload.sum = Some(sum);
                    let last_use = payload.last_use;
                    let sum = &mut self.registers[sum.index()];
                    sum.last_use = sum.last_use.max(last_use);
                }
            }
        }
    }

    /// Gives a slot to a register that is assigned at `position`.
    fn place(&mut self, reg: Reg, position: u32) -> Result<(), FrameTooLarge> {
        let register = self.registers[reg.index()];
        if let Some(sum) = register.sum {
            self.registers[reg.index()].slot = Some(self.slot(sum));
            return Ok(());
        }
        let wishes = [register.feeds.and_then(|param| self.registers[param.index()].slot), register.slot];
        let wishes = wishes.into_iter().flatten().map(|slot| usize::from(slot.0));
        let free = wishes.chain((0..self.len()).rev()).find(|&slot| self.busy_until[slot] <= position);
        let slot = free.unwrap_or(self.len());
        if slot == MAX_SLOTS {
            return Err(FrameTooLarge);
        } else if slot == self.len() {
            self.busy_until.push(0);
        }
        self.busy_until[slot] = self.end_of_life(position, register.last_use);
        self.registers[reg.index()].slot = Some(Slot(slot as u16));
        Ok(())
    }

    /// A value that is made before a loop and read in it must last the whole loop.
    fn end_of_life(&self, assigned: u32, last_use: u32) -> u32 {
        let mut end = last_use.max(assigned + 1);
        for &(first, last) in &self.loops[self.loops.partition_point(|&(first, _)| first <= assigned)..] {
            if first > end {
                break;
            }
            end = end.max(last);
        }
        end
    }
}
