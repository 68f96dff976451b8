//! Random planes, and exactly uniform draws from them.

use ir::lanes::{Draw, Plane};

use super::bits::{Bits, Planes, VECTORS};
use super::simd::{Simd, WORDS, Words};
use crate::random::{by_bound::GOLDEN, mix};

/// Eight generators side by side, each xoshiro256++ as in scalar code.
#[derive(Clone, Copy, Default)]
pub struct Generator([Words; 4]);

/// A [`Generator`] in registers.
struct Running<V>([V; 4]);

impl Generator {
    /// The state is the start of a SplitMix64 sequence, whose step differs for each stream.
    pub fn new([seed, stream]: [u64; 2]) -> Generator {
        // Scalar code starts from `mix(seed)`, and has streams with the same numbers.
        let (start, step) = (mix(mix(seed) ^ GOLDEN), mix(stream) | 1);
        let word = |index: usize| mix((start ^ stream).wrapping_add(step.wrapping_mul(index as u64 + 1)));
        Generator(std::array::from_fn(|row| Words(std::array::from_fn(|at| word(row * WORDS + at)))))
    }

    #[inline(always)]
    pub fn fill<V: Simd>(&mut self, plane: &mut Bits) {
        let mut running = Running::<V>::start(self);
        for vector in &mut plane.0 {
            *vector = running.next().store();
        }
        running.stop(self);
    }

    /// Each round gives new bits to every lane whose number is still above its bound. A lane's bits depend only on
    /// its place and the round, so two circuits that draw from the same generator agree where their bounds allow.
    #[inline(always)]
    pub fn draw<V: Simd>(&mut self, draw: &Draw, planes: &mut Planes) {
        let mut running = Running::<V>::start(self);
        let mut pending = [V::splat(0); VECTORS];
        let mut any = V::splat(0);
        for (pending, mask) in pending.iter_mut().zip(&planes[draw.mask].0) {
            *pending = V::load(mask);
            any = any.or(*pending);
        }
        while !any.is_zero() {
            let mut is_above = [V::splat(0); VECTORS];
            for ((&to, &bound), &cover) in draw.to.iter().zip(&draw.bound).zip(&draw.cover) {
                let cover = (cover != Plane::ONES).then(|| planes[cover]);
                let Ok([to, bound]) = planes.0.get_disjoint_mut([to.index(), bound.index()]) else {
                    unreachable!("a draw's result has planes of its own")
                };
                for at in 0..VECTORS {
                    let mut coins = running.next();
                    if let Some(cover) = &cover {
                        coins = coins.and(V::load(&cover.0[at]));
                    }
                    to.0[at] = pending[at].select(coins, V::load(&to.0[at])).store();
                    is_above[at] = V::gate::<ABOVE>(coins, V::load(&bound.0[at]), is_above[at]);
                }
            }
            any = V::splat(0);
            for at in 0..VECTORS {
                pending[at] = pending[at].and(is_above[at]);
                any = any.or(pending[at]);
            }
        }
        running.stop(self);
    }
}

/// Numbers up to one bound, that were drawn and not yet used: at most one for each column of lanes, where a column
/// has a lane from each vector. Rejection soon leaves few lanes waiting, and these then need few new bits.
///
/// Each number is used once, and who gets it does not depend on its value. So the draws are uniform and independent.
pub struct Supply {
    bound: u64,
    /// The columns that have a number.
    is_full: Words,
    bits: [Words; u64::BITS as usize],
}

/// With at most this many lanes waiting, the supply is topped up only for every fourth vector.
const FEW_LANES: u64 = 192;

impl Supply {
    pub fn new() -> Box<Supply> {
        Box::new(Supply { bound: 0, is_full: Words::default(), bits: [Words::default(); _] })
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bound = 0;
    }

    #[inline(always)]
    pub fn draw<V: Simd>(&mut self, generator: &mut Generator, bound: u64, draw: &Draw, planes: &mut Planes) {
        let mut is_full = if self.bound == bound { V::load(&self.is_full) } else { V::splat(0) };
        let (mut running, mut pending) = (Running::<V>::start(generator), planes[draw.mask]);
        let bits = &mut self.bits[..draw.to.len()];
        while let waiting @ 1.. = pending.count_in::<V>() {
            if waiting > FEW_LANES {
                sweep::<V, 1>(&mut running, bound, bits, &mut is_full, &mut pending, &draw.to, planes);
            } else {
                sweep::<V, 4>(&mut running, bound, bits, &mut is_full, &mut pending, &draw.to, planes);
            }
        }
        (self.bound, self.is_full) = (bound, is_full.store());
        running.stop(generator);
    }
}

/// Tries for a number in each empty column and serves `GROUP` vectors, until all the vectors have had their turn.
#[inline(always)]
fn sweep<V: Simd, const GROUP: usize>(
    running: &mut Running<V>,
    bound: u64,
    bits: &mut [Words],
    is_full: &mut V,
    pending: &mut Bits,
    to: &[Plane],
    planes: &mut Planes,
) {
    for (group, pending) in pending.0.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let (mut is_above, mut rest) = (V::splat(0), bound);
        for bit in &mut *bits {
            let coins = running.next();
            *bit = is_full.select(V::load(bit), coins).store();
            is_above = V::gate::<ABOVE>(coins, V::splat((rest & 1).wrapping_neg()), is_above);
            rest >>= 1;
        }
        *is_full = is_full.or(is_above.not());
        let mut served = [V::splat(0); GROUP];
        for at in 0..GROUP {
            let waiting = V::load(&pending[at]);
            served[at] = waiting.and(*is_full);
            (pending[at], *is_full) = (waiting.xor(served[at]).store(), is_full.xor(served[at]));
        }
        for (bit, &plane) in bits.iter().zip(to) {
            let (bit, to) = (V::load(bit), &mut planes[plane].0.as_chunks_mut::<GROUP>().0[group]);
            for at in 0..GROUP {
                to[at] = served[at].select(bit, V::load(&to[at])).store();
            }
        }
    }
}

/// Whether a number is above a bound, given a bit of each, and the answer for the lower bits.
const ABOVE: i32 = 0xb2;

impl<V: Simd> Running<V> {
    #[inline(always)]
    fn start(Generator([a, b, c, d]): &Generator) -> Self {
        Running([V::load(a), V::load(b), V::load(c), V::load(d)])
    }

    #[inline(always)]
    fn stop(self, generator: &mut Generator) {
        let [a, b, c, d] = self.0;
        generator.0 = [a.store(), b.store(), c.store(), d.store()];
    }

    #[inline(always)]
    fn next(&mut self) -> V {
        const PARITY: i32 = 0x96;
        let [a, b, c, d] = self.0;
        self.0 = [
            V::gate::<PARITY>(a, b, d),
            V::gate::<PARITY>(a, b, c),
            V::gate::<PARITY>(a, b.shl(17), c),
            b.xor(d).rotate(45),
        ];
        a.add(d).rotate(23).add(a)
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn each_column_of_words_is_xoshiro() {
        let (mut generator, mut plane) = (Generator::new([1, 2]), Bits::default());
        let state = generator.0;
        generator.fill::<Words>(&mut plane);
        for column in 0..WORDS {
            let bytes = state.map(|row| row.0[column].to_le_bytes());
            let mut scalar = Xoshiro256PlusPlus::from_seed(bytes.as_flattened().try_into().unwrap());
            assert_eq!(plane.0.map(|vector| vector.0[column]), [(); VECTORS].map(|()| scalar.next_u64()));
        }
    }
}
