//! A gate on whole planes, compiled once for each table.

use ir::lanes::Plane;

use super::bits::{Bits, Planes, VECTORS};
use super::simd::Simd;

/// The table is one that [`ir::lanes::canonical`] gives.
#[inline(always)]
pub fn apply<V: Simd>(planes: &mut Planes, to: Plane, table: u8, [a, b, c]: [Plane; 3]) {
    let (planes, to, inputs) = (&mut planes.0[..], to.index(), [a.index(), b.index(), c.index()]);
    assert!(to.max(inputs[0]).max(inputs[1]).max(inputs[2]) < planes.len());
    let first = planes.as_mut_ptr();
    // SAFETY: all four are in the slice, as was just checked.
    let [to, a, b, c] =
        unsafe { [first.add(to), first.add(inputs[0]), first.add(inputs[1]), first.add(inputs[2])] };
    macro_rules! tables {
        ($($table:literal)*) => {
            match table {
                // SAFETY: the planes are borrowed mutably, and no reference to one is alive.
                $($table => unsafe { each_vector::<V, $table>(to, [a, b, c]) },)*
                _ => unreachable!("a finished circuit has canonical tables"),
            }
        };
    }
    tables! {
        0x00 0x01 0x02 0x03 0x06 0x07 0x08 0x09 0x0a 0x0b 0x0e 0x0f 0x16 0x17 0x18 0x19 0x1a 0x1b 0x1e 0x1f
        0x28 0x29 0x2a 0x2b 0x2c 0x2d 0x2e 0x2f 0x3c 0x3d 0x3e 0x3f 0x68 0x69 0x6a 0x6b 0x6e 0x6f 0x7e 0x7f
        0x80 0x81 0x82 0x83 0x86 0x87 0x88 0x89 0x8a 0x8b 0x8e 0x8f 0x96 0x97 0x98 0x99 0x9a 0x9b 0x9e 0x9f
        0xa8 0xa9 0xaa 0xab 0xac 0xad 0xae 0xaf 0xbc 0xbd 0xbe 0xbf 0xe8 0xe9 0xea 0xeb 0xee 0xef 0xfe 0xff
    }
}

/// # Safety
/// The planes are valid, and nothing else refers to them. They may be the same.
#[inline(always)]
unsafe fn each_vector<V: Simd, const TABLE: i32>(to: *mut Bits, [a, b, c]: [*mut Bits; 3]) {
    // Most of the time goes on loads, so an input that does not matter is not loaded.
    let b = if (TABLE ^ TABLE >> 2) & 0x33 != 0 { b } else { a };
    let c = if (TABLE ^ TABLE >> 4) & 0x0f != 0 { c } else { a };
    for at in 0..VECTORS {
        // SAFETY: by the contract above. The borrows of the inputs end before the store.
        unsafe {
            let (a, b, c) = (V::load(&(*a).0[at]), V::load(&(*b).0[at]), V::load(&(*c).0[at]));
            (*to).0[at] = V::gate::<TABLE>(a, b, c).store();
        }
    }
}

#[cfg(test)]
mod tests {
    use ir::lanes::{LANES, canonical};

    use super::super::simd::{InstructionSet, Task};
    use super::*;

    struct EveryTable;

    impl Task for EveryTable {
        type Output = ();

        fn run<V: Simd>(self) {
            let (mut planes, inputs, to) = (Planes::new(6), [2, 3, 4].map(Plane), Plane(5));
            let row = |lane: usize| lane % 11 % 8;
            for (at, &input) in inputs.iter().enumerate() {
                (0..LANES).filter(|&lane| row(lane) >> at & 1 == 1).for_each(|lane| planes[input].set(lane));
            }
            for table in (0..=255).map(|table| canonical(table).0) {
                V::enter(
                    #[inline(always)]
                    || apply::<V>(&mut planes, to, table, inputs),
                );
                let expected: Vec<_> = (0..LANES).filter(|&lane| table >> row(lane) & 1 == 1).collect();
                assert_eq!(planes[to].lanes().collect::<Vec<_>>(), expected, "table {table:#x}");
                assert_eq!(planes[to].count_in::<V>(), expected.len() as u64);
            }
        }
    }

    #[test]
    fn every_instruction_set_computes_every_table() {
        InstructionSet::available().for_each(|set| set.run(EveryTable));
    }
}
