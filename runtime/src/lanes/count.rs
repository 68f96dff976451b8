//! Counts the results of batches, without looking at single lanes where there are few results.

use std::ops::ControlFlow;

use frontend::value::Value;
use ir::lanes::cost::{MAX_SPLIT_BITS, MAX_TABLE_BITS};
use ir::lanes::{Circuit, Plane, VECTOR};
use rustc_hash::FxHashMap;

use super::Batch;
use super::bits::{self, Bits, Planes, VECTORS};
use super::simd::{Simd, Task, WORDS, Words};

/// A lane's *key* is its bits in the planes of the result.
pub struct Counter<'a> {
    circuit: &'a Circuit,
    planes: Vec<Plane>,
    /// By key, if keys are short.
    table: Vec<u64>,
    map: FxHashMap<u64, u64>,
    /// As the circuit lists them.
    halts: Vec<u64>,
    /// A mask for each depth of splitting.
    masks: Vec<Bits>,
}

impl<'a> Counter<'a> {
    pub fn new(circuit: &'a Circuit) -> Counter<'a> {
        let planes = circuit.result.planes();
        let table = if planes.len() <= MAX_TABLE_BITS { vec![0; 1 << planes.len()] } else { Vec::new() };
        let (halts, masks) = (vec![0; circuit.halts.len()], vec![Bits::default(); MAX_SPLIT_BITS + 1]);
        Counter { circuit, planes, table, map: FxHashMap::default(), halts, masks }
    }

    /// Counts those of the `wanted` lanes that returned or halted.
    #[inline]
    pub fn add(&mut self, batch: &Batch, wanted: &Bits) {
        batch.instructions.run(Add { counter: self, planes: &batch.planes, wanted });
    }

    /// Gives each ending and its count, and forgets them. It may give one value several times.
    pub fn drain(
        &mut self,
        mut each: impl FnMut(Result<Value, ir::lanes::Halt>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (circuit, planes) = (self.circuit, &self.planes);
        let value = |key: u64| {
            let bit =
                |plane| planes.binary_search(&plane).map_or(plane == Plane::ONES, |at| key >> at & 1 == 1);
            bits::read(&circuit.result, &bit)
        };
        let keys = (0..).zip(self.table.iter_mut().map(std::mem::take)).chain(self.map.drain());
        let values = keys.filter(|&(_, count)| count > 0).map(|(key, count)| (Ok(value(key)), count));
        let halts = circuit
            .halts
            .iter()
            .zip(&mut self.halts)
            .map(|(&(halt, _), count)| (Err(halt), std::mem::take(count)));
        let mut flow = ControlFlow::Continue(());
        for (ending, count) in values.chain(halts) {
            if count > 0 && flow.is_continue() {
                flow = each(ending, count);
            }
        }
        flow
    }

    /// Counts the lanes in `masks[bits]`, which are `count` and agree with `key` in all but its lowest `bits` bits.
    fn split<V: Simd>(&mut self, planes: &Planes, bits: usize, key: usize, count: u64) {
        let at = bits - 1;
        let Ok([part, whole]) = self.masks.get_disjoint_mut([at, bits]) else {
            unreachable!("each depth has a mask")
        };
        let set = V::enter(
            #[inline(always)]
            || intersect::<V>(part, whole, &planes[self.planes[at]]),
        );
        if at == 0 {
            self.table[key] += count - set;
            self.table[key | 1] += set;
            return;
        }
        if set > 0 {
            self.split::<V>(planes, at, key | 1 << at, set);
        }
        if set < count {
            if let [.., part, whole] = &mut self.masks[..=bits] {
                V::enter(
                    #[inline(always)]
                    || subtract::<V>(part, whole),
                );
            }
            self.split::<V>(planes, at, key, count - set);
        }
    }

    /// Transposes squares of 64 planes by 64 lanes, one for each word of a vector, so that each word is a key.
    #[inline(always)]
    fn transpose<V: Simd>(&mut self, planes: &Planes) {
        let mask = self.masks[0];
        for vector in 0..VECTORS {
            let mut rows = [Words::default(); 64];
            for (row, &plane) in rows.iter_mut().zip(&self.planes) {
                *row = planes[plane].0[vector];
            }
            let (mut half, mut lower) = (32, u64::MAX >> 32);
            while half > 0 {
                for pair in 0..32 {
                    let at = pair + (pair & !(half - 1));
                    let (top, bottom) = (V::load(&rows[at]), V::load(&rows[at + half]));
                    rows[at] = V::splat(lower).select(top, bottom.shl(half as u32)).store();
                    rows[at + half] = V::splat(lower).select(top.shr(half as u32), bottom).store();
                }
                half /= 2;
                lower ^= lower << half;
            }
            for lane in 0..VECTOR {
                let (row, word) = (lane / WORDS, lane % WORDS);
                let (key, count) = (rows[row].0[word], mask.0[vector].0[word] >> row & 1);
                match self.table.get_mut(key as usize) {
                    Some(slot) => *slot += count,
                    None if count > 0 => *self.map.entry(key).or_default() += 1,
                    None => {}
                }
            }
        }
    }
}

struct Add<'a, 'c> {
    counter: &'a mut Counter<'c>,
    planes: &'a Planes,
    wanted: &'a Bits,
}

impl Task for Add<'_, '_> {
    type Output = ();

    fn run<V: Simd>(self) {
        let Add { counter, planes, wanted } = self;
        let (circuit, bits) = (counter.circuit, counter.planes.len());
        V::enter(
            #[inline(always)]
            || {
                for (count, &(_, mask)) in counter.halts.iter_mut().zip(&circuit.halts) {
                    *count += intersect::<V>(&mut counter.masks[0], wanted, &planes[mask]);
                }
                let mask = &mut counter.masks[if bits <= MAX_SPLIT_BITS { bits } else { 0 }];
                let returned = intersect::<V>(mask, wanted, &planes[circuit.returned]);
                if bits == 0 {
                    counter.table[0] += returned;
                } else if bits <= MAX_SPLIT_BITS {
                    counter.split::<V>(planes, bits, 0, returned)
                } else {
                    counter.transpose::<V>(planes)
                }
            },
        );
    }
}

/// Gives the size of the intersection.
#[inline(always)]
fn intersect<V: Simd>(to: &mut Bits, a: &Bits, b: &Bits) -> u64 {
    for at in 0..VECTORS {
        to.0[at] = V::load(&a.0[at]).and(V::load(&b.0[at])).store();
    }
    to.count_in::<V>()
}

/// Replaces a part by the rest of the whole.
#[inline(always)]
fn subtract<V: Simd>(part: &mut Bits, whole: &Bits) {
    for at in 0..VECTORS {
        part.0[at] = V::load(&part.0[at]).xor(V::load(&whole.0[at])).store();
    }
}
