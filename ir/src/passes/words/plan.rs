//! Decides which integers are held in limbs, and in how many.
//!
//! Bounds say how many bits an integer has. A backward analysis says how many low bits its uses *demand*: those of
//! a sum, a product or a left shift depend on no higher bits of the operands, and a mask hides the rest. The
//! smaller of the two is computed. If that is the demand, the bits above it may be anything.

use dashu_base::{BitTest, PowerOfTwo};
use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::Forms;
use crate::analysis::flow::WideFlow;
use crate::analysis::flow::bounds::Bounds;
use crate::analysis::flow::classes::{Access, Field, accesses};
use crate::analysis::graph::{Graph, Partition};
use crate::analysis::slots::{Slot, Slots, Source};
use crate::build::Bigs;
use crate::*;

const MAX_LIMBS: usize = 3;
/// The demand of a use that needs the whole value.
const ALL: u32 = u32::MAX;
/// A longer shift is left to the runtime.
const MAX_SHIFT: u32 = 1 << 16;

/// How an integer lies in limbs.
#[derive(Clone, Copy)]
pub struct Form {
    pub limbs: usize,
    /// Whether the limbs beyond those repeat the top bit. Otherwise they are zero, or not demanded.
    pub is_signed: bool,
    /// How many bits matter.
    pub bits: u32,
}

impl Form {
    fn of(bounds: Bounds) -> Option<Form> {
        Some(Form { is_signed: !bounds.is_natural(), ..Form::of_bits(bounds.bits()?) })
    }

    fn of_bits(bits: u32) -> Form {
        Form { limbs: bits.div_ceil(64).max(1) as usize, is_signed: false, bits }
    }
}

/// How to do an operation on limbs. `of` is the form of the first operand, all of which is needed.
#[derive(Clone, Copy)]
pub enum Recipe {
    /// A sum, a difference, a product or a bitwise operation.
    Ring(Arith),
    Select,
    /// Keeps this many low bits.
    Mask(u32),
    /// Shifts by a constant.
    Left(u32),
    Right(u32),
    /// Shifts by anything from 0 to `most`.
    LeftBy {
        most: u64,
    },
    RightBy {
        of: Form,
        most: u64,
    },
    Divide {
        of: Form,
        quotient: bool,
        divisor: Divisor,
    },
    /// This many random bits.
    Draw(u32),
    /// Both operands have this form.
    Compare(Compare, Form),
}

#[derive(Clone, Copy)]
pub enum Divisor {
    PowerOfTwo(u32),
    /// A word that is at least this, which is positive.
    AtLeast(u64),
}

/// What is demanded of an operand, given what is computed of the result.
#[derive(Clone, Copy)]
enum Demand {
    AtMost(u32),
    Plus(u32),
}

const SAME: Demand = Demand::Plus(0);
const WHOLE: Demand = Demand::Plus(ALL);

/// A slot, or the contents of a class of references. What a call returns and what a load reads are one place with
/// where they come from.
type Place = usize;

pub struct Plan {
    wide: WideFlow,
    /// By slot, and then by class.
    places: Vec<Place>,
    /// By place.
    forms: Forms,
    /// By the slot of the result.
    recipes: FxHashMap<Slot, Recipe>,
}

/// What the analysis gathers, by place.
struct Uses {
    bounds: Vec<Bounds>,
    /// The most limbs that it may be held in.
    room: Vec<usize>,
    /// Whether limbs are computed for it although it is not held in them: it is small, or a comparison.
    is_narrow: Vec<bool>,
    demands: Vec<u32>,
    /// From a result to an operand.
    edges: Vec<(Place, Place, Demand)>,
}

impl Plan {
    pub fn new(module: &Module, wide: WideFlow, bigs: &Bigs) -> Plan {
        let mut plan = Plan { wide, places: Vec::new(), forms: Vec::new(), recipes: FxHashMap::default() };
        plan.find_places(module);
        let mut uses = plan.measure(module);
        module.ids().for_each(|id| plan.gather(module, id, bigs, &mut uses));
        plan.confine(&mut uses);
        plan.forms = uses.solve();
        for id in module.ids() {
            for inst in module[id].insts().filter(|inst| inst.results.len() == 1) {
                let mut values = inst.args.iter().copied().chain([inst.results[0].into()]);
                if values.all(|value| plan.form(id, value).is_none()) || !plan.is_computed(id, inst, &uses) {
                    plan.recipes.remove(&plan.slots().register(id, inst.results[0]));
                }
            }
        }
        plan
    }

    pub fn is_idle(&self) -> bool {
        self.forms.iter().all(Option::is_none)
    }

    /// If it is held in limbs.
    pub fn form(&self, id: FuncId, value: Operand) -> Option<Form> {
        self.forms[self.place(id, value)?]
    }

    /// That which its bounds allow, however it is held.
    pub fn exact_form(&self, id: FuncId, value: Operand) -> Option<Form> {
        Form::of(self.wide.bounds(self.slots().operand(id, value)?))
    }

    /// By block.
    pub fn params(&self, id: FuncId, function: &Function) -> Vec<Forms> {
        let of_block =
            |block: &Block| block.params.iter().map(|&param| self.form(id, param.into())).collect();
        function.blocks.iter().map(of_block).collect()
    }

    pub fn results(&self, id: FuncId, count: usize) -> Forms {
        (0..count).map(|index| self.forms[self.places[self.slots().result(id, index)]]).collect()
    }

    pub fn contents(&self, id: FuncId, reference: Operand) -> Option<Form> {
        self.forms[self.cell(id, reference)?]
    }

    pub fn recipe(&self, id: FuncId, inst: &Inst) -> Option<Recipe> {
        self.recipes.get(&self.slots().register(id, *inst.results.first()?)).copied()
    }

    fn is_computed(&self, id: FuncId, inst: &Inst, uses: &Uses) -> bool {
        self.place(id, inst.results[0].into())
            .is_some_and(|place| uses.is_narrow[place] || self.forms[place].is_some())
    }

    fn slots(&self) -> &Slots {
        &self.wide.flow.classes.slots
    }

    fn place(&self, id: FuncId, value: Operand) -> Option<Place> {
        Some(self.places[self.slots().operand(id, value)?])
    }

    fn cell(&self, id: FuncId, reference: Operand) -> Option<Place> {
        Some(self.places[self.slots().count() + self.wide.flow.classes.of_operand(id, reference)?])
    }

    fn find_places(&mut self, module: &Module) {
        let (slots, classes) = (self.slots(), &self.wide.flow.classes);
        let mut partition = Partition::new(2 * slots.count());
        for id in module.ids() {
            slots.moves(module, id, |source, to| {
                if let Source::Result(from) = source {
                    partition.unite(from, to);
                }
            });
            for inst in module[id].insts().filter(|inst| matches!(inst.op, Op::Load | Op::Seek)) {
                if let Some(class) = classes.of_operand(id, inst.args[0]) {
                    partition.unite(slots.count() + class, slots.register(id, inst.results[0]));
                }
            }
        }
        self.places = (0..2 * slots.count()).map(|slot| partition.find(slot)).collect();
    }

    /// Finds the bounds of each place, and the room that it has.
    fn measure(&self, module: &Module) -> Uses {
        let (slots, flow, count) = (self.slots(), &self.wide.flow, self.places.len());
        let (mut bounds, mut kinds) = (vec![Bounds::empty(); count], vec![Kinds::EMPTY; count]);
        for (slot, &place) in self.places.iter().enumerate().take(slots.count()) {
            bounds[place] = bounds[place].join(self.wide.bounds(slot));
            kinds[place] =
                kinds[place] | if slots.is_fixed(slot) { Kinds::ANY } else { flow.slot_fact(slot).kinds };
        }
        let mut room: Vec<_> =
            kinds.iter().map(|&kinds| if kinds == Kinds::INT { MAX_LIMBS } else { 0 }).collect();
        for class in 0..slots.count() {
            let place = self.places[slots.count() + class];
            room[place] = room[place].min(usize::from(!flow.classes.is_exposed(class, Field::Contents)));
        }
        for id in module.ids() {
            let params =
                module[id].params().iter().map(|&param| self.places[slots.register(id, param)]).collect();
            let results = (0..module[id].results).map(|index| self.places[slots.result(id, index)]).collect();
            for (places, most) in [(params, MAX_PARAMS), (results, MAX_RESULTS)] as [(Vec<Place>, usize); 2] {
                let wide = places.iter().filter(|&&place| kinds[place] == Kinds::INT).count();
                let share = 1 + (most - places.len()) / wide.max(1);
                places.into_iter().for_each(|place| room[place] = room[place].min(share));
            }
        }
        Uses { bounds, room, is_narrow: vec![false; count], demands: vec![0; count], edges: Vec::new() }
    }

    fn gather(&mut self, module: &Module, id: FuncId, bigs: &Bigs, uses: &mut Uses) {
        self.slots().moves(module, id, |source, to| {
            if let Source::Operand(value) = source {
                uses.edges.extend(self.place(id, value).map(|from| (self.places[to], from, SAME)));
            }
        });
        for block in &module[id].blocks {
            if let Exit::TailCall(Callee::Indirect, args) = &block.exit {
                self.demand_all(id, args, uses);
            }
            block.insts.iter().for_each(|inst| self.gather_inst(id, &module[id], inst, bigs, uses));
        }
    }

    fn gather_inst(&mut self, id: FuncId, function: &Function, inst: &Inst, bigs: &Bigs, uses: &mut Uses) {
        match inst.op {
            Op::Call(Callee::Direct(_)) => return,
            Op::Load if self.cell(id, inst.args[0]).is_some() => return,
            Op::Alloc | Op::AllocN | Op::Store => {
                accesses(inst, |reference, _, access| match (self.cell(id, reference), access) {
                    (Some(cell), Access::Write(value)) => {
                        uses.edges.extend(self.place(id, value).map(|from| (cell, from, SAME)))
                    }
                    _ => self.demand_all(id, &inst.args, uses),
                });
                return self.demand_all(id, &inst.args[..inst.args.len() - 1], uses);
            }
            _ => {}
        }
        let Some(&result) = inst.results.first() else { return self.demand_all(id, &inst.args, uses) };
        let (slot, fact) = (self.slots().register(id, result), function.fact(result.into()));
        let place = self.places[slot];
        let is_narrow = fact.kinds == Kinds::SMALL || matches!(inst.op, Op::Compare(_));
        let meets_big = uses.room[place] > 0
            || is_narrow && inst.args.iter().any(|&arg| function.fact(arg).may_be(Kinds::BIG));
        let Some((recipe, demands)) = meets_big.then(|| self.choose(slot, inst, bigs)).flatten() else {
            uses.room[place] = 0;
            return self.demand_all(id, &inst.args, uses);
        };
        self.recipes.insert(slot, recipe);
        uses.is_narrow[place] = is_narrow;
        for (&arg, demand) in inst.args.iter().rev().zip(demands.into_iter().rev()) {
            uses.edges.extend(self.place(id, arg).map(|from| (place, from, demand)));
        }
    }

    fn demand_all(&self, id: FuncId, values: &[Operand], uses: &mut Uses) {
        values.iter().filter_map(|&value| self.place(id, value)).for_each(|place| uses.demands[place] = ALL);
    }

    /// Also gives what it demands of its last two operands.
    fn choose(&self, result: Slot, inst: &Inst, bigs: &Bigs) -> Option<(Recipe, [Demand; 2])> {
        let exponent = |value: UBig| value.is_power_of_two().then(|| value.bit_len() as u32 - 1);
        let op = match inst.op {
            Op::Select => return Some((Recipe::Select, [SAME; 2])),
            Op::Rand => {
                let bits = exponent((bigs.value(inst.args[0])? + 1_u8).try_into().ok()?)?;
                return (bits < 64 * MAX_LIMBS as u32).then_some((Recipe::Draw(bits), [WHOLE; 2]));
            }
            Op::Compare(compare) => {
                let [a, b] = self.wide.operands(result);
                return Some((Recipe::Compare(compare, Form::of(a.join(b))?), [WHOLE; 2]));
            }
            Op::Arith(op) => op,
            _ => return None,
        };
        let [a, b] = self.wide.operands(result);
        let constant = bigs.value(inst.args[1]);
        let distance = constant
            .as_ref()
            .and_then(|by| i32::try_from(by).ok())
            .filter(|by| by.unsigned_abs() <= MAX_SHIFT);
        let power = constant.and_then(|divisor| exponent(divisor.try_into().ok()?));
        let right = |bits: u32| (Recipe::Right(bits), [Demand::Plus(bits), WHOLE]);
        let width = |bounds: Bounds| bounds.bits().filter(|_| bounds.is_natural()).unwrap_or(ALL);
        Some(match (op, distance, power) {
            // The mask itself must be right all the way up.
            (Arith::And, ..) if width(b) <= width(a) => (Recipe::Ring(op), [Demand::AtMost(width(b)), SAME]),
            (Arith::And, ..) => (Recipe::Ring(op), [SAME, Demand::AtMost(width(a))]),
            (Arith::Add | Arith::Sub | Arith::Mul | Arith::Or | Arith::Xor, ..) => {
                (Recipe::Ring(op), [SAME; 2])
            }
            (Arith::Shl | Arith::Shr, Some(by), _) if (op == Arith::Shl) == (by >= 0) => {
                (Recipe::Left(by.unsigned_abs()), [SAME; 2])
            }
            (Arith::Shl | Arith::Shr, Some(by), _) => right(by.unsigned_abs()),
            (Arith::Shl, ..) => (Recipe::LeftBy { most: b.words()?[1] }, [SAME, WHOLE]),
            (Arith::Shr, ..) => (Recipe::RightBy { of: Form::of(a)?, most: b.words()?[1] }, [WHOLE; 2]),
            (Arith::Rem, _, Some(bits)) if a.is_natural() => {
                (Recipe::Mask(bits), [Demand::AtMost(bits), WHOLE])
            }
            (Arith::Quot, _, Some(bits)) if a.is_natural() => right(bits),
            (Arith::Quot | Arith::Rem, ..) => {
                let least = || b.words().map(|[least, _]| least).filter(|&least| least > 0);
                let divisor = power.map(Divisor::PowerOfTwo).or_else(|| least().map(Divisor::AtLeast))?;
                (Recipe::Divide { of: Form::of(a)?, quotient: op == Arith::Quot, divisor }, [WHOLE; 2])
            }
        })
    }

    /// Leaves whole what is only ever passed on from boxed values: taking it apart would mean boxing it again.
    fn confine(&self, uses: &mut Uses) {
        let onward = uses.edges.iter().filter(|edge| uses.room[edge.0] > 0).map(|&(to, from, _)| (from, to));
        let computed = self.recipes.iter().filter(|(_, recipe)| !matches!(recipe, Recipe::Select));
        let sources =
            computed.map(|(&slot, _)| self.places[slot]).filter(|&place| uses.room[place] > 0).collect();
        let reached = Graph::new(uses.room.len(), onward).reach(sources);
        uses.room.iter_mut().zip(reached).filter(|(_, reached)| !reached).for_each(|(room, _)| *room = 0);
    }
}

impl Uses {
    /// The form that meets the demand so far, and how many of its bits must be right.
    fn form(&self, place: Place) -> Option<(Form, u32)> {
        let (demand, room) = (self.demands[place], self.room[place]);
        if room == 0 {
            return None;
        }
        let (form, bits) = match Form::of(self.bounds[place]) {
            Some(exact) if demand > exact.bits => (exact, 64 * exact.limbs as u32),
            _ => (Form::of_bits(demand), demand),
        };
        (form.limbs <= room).then_some((form, bits))
    }

    fn solve(&mut self) -> Forms {
        let count = self.room.len();
        let by_result = Graph::new(count, self.edges.iter().zip(0..).map(|(edge, index)| (edge.0, index)));
        let mut pending: Vec<Place> = (0..count).collect();
        while let Some(place) = pending.pop() {
            let computed =
                if self.is_narrow[place] { Some(64) } else { self.form(place).map(|(_, bits)| bits) };
            for (_, operand, demand) in by_result.targets(place).map(|index| self.edges[index]) {
                let bits = match (computed, demand) {
                    (Some(bits), Demand::AtMost(most)) => bits.min(most),
                    (Some(bits), Demand::Plus(more)) => bits.saturating_add(more),
                    (None, _) => ALL,
                };
                let bits = if bits > 64 * MAX_LIMBS as u32 { ALL } else { bits };
                if bits > self.demands[operand] {
                    self.demands[operand] = bits;
                    pending.push(operand);
                }
            }
        }
        (0..count).map(|place| self.form(place).map(|(form, _)| form)).collect()
    }
}
