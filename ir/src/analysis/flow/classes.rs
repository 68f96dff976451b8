//! Which objects may be the same: Steensgaard's analysis, which works like type inference.
//!
//! Slots that pass values to each other are in one class, and then so are their fields. It takes almost
//! linear time.

use rustc_hash::FxHashMap;

use crate::analysis::graph::{Graph, Partition};
use crate::analysis::slots::{Slots, Source, closure_code};
use crate::*;

pub type Class = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    Fst,
    Snd,
    Left,
    Right,
    Contents,
    Argument,
    Result,
}

const FIELDS: [Field; 7] =
    [Field::Fst, Field::Snd, Field::Left, Field::Right, Field::Contents, Field::Argument, Field::Result];

/// What may happen to the members of a class.
#[derive(Clone, Copy)]
pub enum Property {
    /// Separately compiled code may get hold of one.
    Escapes,
    /// One may come from separately compiled code.
    Foreign,
    /// Something may tell a tape from `()`, or from another tape.
    Inspected,
    /// One may be presampled or peeked at.
    Filled,
}

const PROPERTIES: [Property; 4] =
    [Property::Escapes, Property::Foreign, Property::Inspected, Property::Filled];

impl Property {
    /// The properties that a field has because its object has this one.
    fn inherited(self, field: Field) -> &'static [Property] {
        match (self, field) {
            (Property::Escapes | Property::Foreign, Field::Contents) => {
                &[Property::Escapes, Property::Foreign]
            }
            (Property::Escapes, Field::Argument) => &[Property::Foreign],
            (Property::Foreign, Field::Argument) | (Property::Escapes, _) => &[Property::Escapes],
            (Property::Foreign, _) => &[Property::Foreign],
            (Property::Inspected, Field::Fst | Field::Snd | Field::Left | Field::Right) => {
                &[Property::Inspected]
            }
            (Property::Inspected | Property::Filled, _) => &[],
        }
    }
}

/// Calls `visit` with each object that an instruction uses, a field of it, and the value that is written
/// there or the register that it is read into.
pub fn accesses(inst: &Inst, mut visit: impl FnMut(Operand, Field, Access)) {
    let result = || inst.results[0];
    let mut make = |fields: &[Field], values: &[Operand]| {
        fields
            .iter()
            .zip(values)
            .for_each(|(&field, &value)| visit(result().into(), field, Access::Write(value)));
    };
    let read = match inst.op {
        Op::Pair => return make(&[Field::Fst, Field::Snd], &inst.args),
        Op::Inl => return make(&[Field::Left], &inst.args),
        Op::Inr => return make(&[Field::Right], &inst.args),
        Op::Alloc => return make(&[Field::Contents], &inst.args),
        Op::AllocN => return make(&[Field::Contents], &inst.args[1..]),
        Op::Store => return visit(inst.args[0], Field::Contents, Access::Write(inst.args[1])),
        Op::Fst => Field::Fst,
        Op::Snd => Field::Snd,
        Op::Left => Field::Left,
        Op::Right => Field::Right,
        Op::Load | Op::Seek => Field::Contents,
        Op::Call(Callee::Indirect) => {
            visit(inst.args[0], Field::Argument, Access::Write(inst.args[1]));
            Field::Result
        }
        _ => return,
    };
    visit(inst.args[0], read, Access::Read(result()));
}

pub enum Access {
    Read(Reg),
    Write(Operand),
}

pub struct Classes {
    pub slots: Slots,
    /// By slot.
    classes: Vec<Class>,
    /// By function, the slot of its own closure if it is the code of one.
    closures: Vec<Option<usize>>,
    /// By class and property.
    properties: Vec<bool>,
}

impl Classes {
    pub fn of(module: &Module) -> Classes {
        let slots = Slots::of(module);
        let own_closure =
            |(id, is_code): (FuncId, bool)| is_code.then(|| slots.register(id, module[id].params()[0]));
        let closures = module.ids().zip(closure_code(module)).map(own_closure).collect();
        let seeks = module.functions.iter().flat_map(Function::insts).filter(|inst| inst.op == Op::Seek);
        let count = slots.count() + seeks.count();
        let mut classes = Classes { slots, classes: (0..count).collect(), closures, properties: Vec::new() };
        let mut unifier = Unifier {
            classes: &classes,
            partition: Partition::new(count),
            fields: vec![[None; FIELDS.len()]; count],
            captures: FxHashMap::default(),
            spare: classes.slots.count(),
            roots: vec![(classes.slots.result(FuncId::MAIN, 0), Property::Escapes)],
        };
        module.ids().for_each(|id| unifier.visit(module, id));
        let properties = unifier.propagate();
        classes.classes = (0..count).map(|slot| unifier.partition.find(slot)).collect();
        classes.properties = properties;
        classes
    }

    /// Constants have none, unless they are functions.
    pub fn of_operand(&self, id: FuncId, operand: Operand) -> Option<Class> {
        match operand {
            Operand::Function(code) => self.of_code(code),
            _ => Some(self.classes[self.slots.operand(id, operand)?]),
        }
    }

    /// The class of the closures with this code, if there are any.
    pub fn of_code(&self, code: FuncId) -> Option<Class> {
        Some(self.classes[self.closures[code.index()]?])
    }

    pub fn has(&self, class: Class, property: Property) -> bool {
        self.properties[index_of(class, property)]
    }

    /// Whether separately compiled code may have put a value in this field.
    pub fn is_exposed(&self, class: Class, field: Field) -> bool {
        let exposes = |property: Property| {
            property.inherited(field).iter().any(|property| matches!(property, Property::Foreign))
        };
        PROPERTIES.into_iter().any(|property| self.has(class, property) && exposes(property))
    }
}

fn index_of(class: Class, property: Property) -> usize {
    class * PROPERTIES.len() + property as usize
}

struct Unifier<'a> {
    /// While it works, each slot is a class by itself here.
    classes: &'a Classes,
    partition: Partition,
    /// By class.
    fields: Vec<[Option<u32>; FIELDS.len()]>,
    captures: FxHashMap<(FuncId, u32), Class>,
    /// The first of the classes that belong to no slot and are not in use yet.
    spare: Class,
    roots: Vec<(Class, Property)>,
}

impl Unifier<'_> {
    fn visit(&mut self, module: &Module, id: FuncId) {
        let classes = self.classes;
        let class = |operand: Operand| classes.of_operand(id, operand);
        let result = || Some(classes.slots.result(id, 0));
        classes.slots.moves(module, id, |source, to| match source {
            Source::Operand(operand) => self.unify(class(operand), Some(to)),
            Source::Result(from) => self.unify(Some(from), Some(to)),
        });
        if let Some(closure) = classes.of_code(id) {
            self.link(Some(closure), Field::Argument, class(module[id].params()[1].into()));
            self.link(Some(closure), Field::Result, result());
        }
        for block in &module[id].blocks {
            block.insts.iter().for_each(|inst| self.visit_inst(inst, class));
            if let Exit::TailCall(Callee::Indirect, args) = &block.exit {
                self.link(class(args[0]), Field::Argument, class(args[1]));
                self.link(class(args[0]), Field::Result, result());
            }
        }
    }

    fn visit_inst(&mut self, inst: &Inst, class: impl Fn(Operand) -> Option<Class>) {
        accesses(inst, |object, field, access| match access {
            Access::Read(reg) => self.link(class(object), field, class(reg.into())),
            Access::Write(value) => self.link(class(object), field, class(value)),
        });
        let result = inst.results.first().and_then(|&reg| class(reg.into()));
        let mut property =
            |property| self.roots.extend(inst.args.iter().filter_map(|&arg| Some((class(arg)?, property))));
        match inst.op {
            Op::Presample | Op::Peek => property(Property::Filled),
            Op::Same | Op::Equal | Op::Observe(_) => property(Property::Inspected),
            Op::Is(kinds) if kinds.meets(Kinds::UNIT) != kinds.meets(Kinds::TAPE) => {
                property(Property::Inspected)
            }
            Op::Select => inst.args[1..].iter().for_each(|&arg| self.unify(result, class(arg))),
            Op::Offset | Op::Element => self.unify(result, class(inst.args[0])),
            // It may be any tail of the list.
            Op::Seek => {
                let cell = Some(self.spare);
                self.spare += 1;
                self.link(result, Field::Right, cell);
                self.link(cell, Field::Snd, result);
            }
            Op::Capture(code, index) => self.capture(code, index, result),
            Op::Closure(code) => {
                self.unify(result, self.classes.of_code(code));
                (0..).zip(&inst.args).for_each(|(index, &arg)| self.capture(code, index, class(arg)));
            }
            _ => {}
        }
    }

    fn capture(&mut self, code: FuncId, index: u32, value: Option<Class>) {
        let held = value.map(|value| *self.captures.entry((code, index)).or_insert(value));
        self.unify(held, value);
    }

    fn link(&mut self, object: Option<Class>, field: Field, value: Option<Class>) {
        let (Some(object), Some(value)) = (object, value) else { return };
        let held = *self.fields[self.partition.find(object)][field as usize].get_or_insert(value as u32);
        self.unify(Some(held as usize), Some(value));
    }

    fn unify(&mut self, a: Option<Class>, b: Option<Class>) {
        let mut pending: smallvec::SmallVec<[_; 8]> = a.zip(b).into_iter().collect();
        while let Some((a, b)) = pending.pop() {
            let Some((kept, absorbed)) = self.partition.unite(a, b) else { continue };
            let absorbed = self.fields[absorbed];
            for (held, other) in self.fields[kept].iter_mut().zip(absorbed) {
                pending.extend(other.map(|other| (*held.get_or_insert(other) as usize, other as usize)));
            }
        }
    }

    fn propagate(&mut self) -> Vec<bool> {
        let mut implies = Vec::new();
        for class in 0..self.fields.len() {
            if self.partition.find(class) != class {
                continue;
            }
            for (field, held) in FIELDS.into_iter().zip(self.fields[class]) {
                let Some(held) = held.map(|held| self.partition.find(held as usize)) else { continue };
                for property in PROPERTIES {
                    implies.extend(
                        property
                            .inherited(field)
                            .iter()
                            .map(|&next| (index_of(class, property), index_of(held, next))),
                    );
                }
            }
        }
        let roots = self
            .roots
            .iter()
            .map(|&(class, property)| index_of(self.partition.find(class), property))
            .collect();
        Graph::new(self.fields.len() * PROPERTIES.len(), implies.iter().copied()).reach(roots)
    }
}
