//! Random bits: xoshiro256++, and exactly uniform draws from it.
//!
//! Every draw rises with the word that it comes from, so two programs that are given the same words
//! mostly agree wherever their distributions do.

use ir::Operand;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::arena::Arena;
use crate::{Fault, Word, limbs};

/// How paired code turns its seed into draws. Each mode leaves a program's own distribution as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sharing {
    /// The k-th tape allocated draws from a stream of its own, so that two programs agree on a tape
    /// whatever else they draw, and whenever they read it.
    pub by_tape: bool,
    /// Every word is complemented, so that high draws become low ones.
    pub mirrored: bool,
}

/// The way in which an unlabelled `rand` takes its bits. Both engines must choose alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Draw {
    /// This many bits from the pool.
    Bits(u32),
    /// Whole words, for a number below this one.
    Below(u64),
    /// Whole words, for a bound that is only known in the run, or is big, or is not positive.
    Any,
}

impl Draw {
    /// Paired code takes a word for each draw, so that the two sides stay in step.
    pub fn of(bound: Operand, paired: bool) -> Draw {
        let Operand::Int(bound @ 1..) = bound else { return Draw::Any };
        let count = bound as u64 + 1;
        if !paired && count.is_power_of_two() && count <= 1 << 32 {
            Draw::Bits(count.trailing_zeros())
        } else {
            Draw::Below(count)
        }
    }
}

/// One stream of random bits.
#[derive(Clone, PartialEq, Eq)]
pub struct Stream {
    pub(crate) generator: Xoshiro256PlusPlus,
    /// Unused bits from the top down, then a one, then zeros. Zero is an empty pool too.
    pub(crate) pool: u64,
    /// All ones if words are complemented, and zero if not.
    pub(crate) mirror: u64,
}

// Compiled code steps the generator in place, as the four words that are all there is to it.
const _: () = assert!(size_of::<Xoshiro256PlusPlus>() == size_of::<[u64; 4]>());

impl Stream {
    /// Distinct keys give distinct states, each word of which depends on the whole key.
    #[inline]
    fn new(key: [u64; 2], mirror: u64) -> Stream {
        let [a, b] = key;
        let mut seed = [0; 32];
        for (bytes, word) in seed.chunks_exact_mut(8).zip([a, b, mix(a), mix(b)]) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Stream { generator: Xoshiro256PlusPlus::from_seed(seed), pool: 0, mirror }
    }

    #[inline(always)]
    fn word(&mut self) -> u64 {
        self.generator.next_u64() ^ self.mirror
    }

    /// From 1 to 32 bits. If the pool holds too few, they are dropped unseen.
    #[inline(always)]
    pub fn bits(&mut self, count: u32) -> u64 {
        let mut source = self.pool;
        self.pool <<= count;
        if self.pool == 0 {
            source = self.generator.next_u64();
            self.pool = source << count | 1 << (count - 1);
        }
        source >> (64 - count)
    }

    /// Uniform below `count`, which is positive, by Lemire's multiplication with rejection.
    #[inline(always)]
    pub fn below(&mut self, count: u64) -> u64 {
        loop {
            let product = u128::from(self.word()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as u64;
            }
        }
    }

    /// Uniform on `0..=bound`. A bound that is not positive takes no bits.
    #[inline(always)]
    pub fn up_to_small(&mut self, bound: i64) -> Word {
        if bound > 0 { Word::small(self.below(bound as u64 + 1) as i64) } else { Word::ZERO }
    }

    /// The same for a big bound. It draws as many bits as that has, until they are in range.
    pub(crate) fn up_to_big(&mut self, bound: &[u64], arena: &mut Arena) -> Result<Word, Fault> {
        if limbs::is_negative(bound) {
            return Ok(Word::ZERO);
        }
        let top = bound.iter().rposition(|&limb| limb != 0).unwrap_or(0);
        arena.integer(bound.len(), |out| {
            loop {
                out[top] = self.word() >> bound[top].leading_zeros();
                out[..top].iter_mut().rev().for_each(|limb| *limb = self.word());
                if limbs::compare(out, bound).is_le() {
                    break;
                }
            }
        })
    }
}

/// All that decides the draws still to come.
#[derive(Clone)]
pub struct Random {
    pub stream: Stream,
    key: [u64; 2],
    by_tape: bool,
    /// The streams given to tapes since seeding.
    tapes: u64,
    /// The draws made from them.
    pub(crate) tape_draws: u64,
}

impl Random {
    #[inline]
    pub(crate) fn new(seed: u64, stream: u64, sharing: Sharing) -> Random {
        let key = derive([seed, 0], stream);
        let stream = Stream::new(key, if sharing.mirrored { u64::MAX } else { 0 });
        Random { stream, key, by_tape: sharing.by_tape, tapes: 0, tape_draws: 0 }
    }

    /// The stream of the next tape, if tapes have their own.
    pub(crate) fn for_tape(&mut self) -> Option<Stream> {
        self.by_tape.then(|| {
            self.tapes += 1;
            Stream::new(derive(self.key, self.tapes), self.stream.mirror)
        })
    }

    /// Moves to a stream that depends only on the seeding and on `index`, and not on what has been drawn.
    pub(crate) fn skip_to(&mut self, index: u64) {
        self.stream = Stream::new(derive(self.key, !index), self.stream.mirror);
    }

    pub(crate) fn drew_since(&self, earlier: &Random) -> bool {
        self.stream != earlier.stream || self.tape_draws != earlier.tape_draws
    }
}

/// The key of a numbered child: three Feistel rounds, and so a bijection of 128 bits.
#[inline]
fn derive([a, b]: [u64; 2], index: u64) -> [u64; 2] {
    let b = b.wrapping_add(index) ^ mix(a);
    let a = a ^ mix(b);
    [a, b ^ mix(a)]
}

/// One step of SplitMix64.
#[inline]
fn mix(word: u64) -> u64 {
    rand_xoshiro::SplitMix64::seed_from_u64(word).next_u64()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Pearson's statistic against the uniform distribution is within six deviations of its mean.
    fn assert_uniform(cells: usize, mut draw: impl FnMut(u64) -> u64) {
        let mut counts = vec![0.0; cells];
        (0..cells as u64 * 2000).for_each(|index| counts[draw(index) as usize] += 1.0);
        let statistic: f64 = counts.iter().map(|count| (count - 2000.0_f64).powi(2) / 2000.0).sum();
        let freedom = cells as f64 - 1.0;
        assert!(statistic < freedom + 6.0 * (2.0 * freedom).sqrt(), "{statistic} for {cells} cells");
    }

    fn stream(seed: u64, index: u64) -> Stream {
        Random::new(seed, index, Sharing::default()).stream
    }

    #[test]
    fn the_pool_is_uniform_across_refills() {
        let mut stream = stream(1, 0);
        assert_uniform(512, |_| stream.bits(1) << 8 | stream.bits(5) << 3 | stream.bits(3));
        assert_uniform(64, |_| stream.bits(32) & 63);
    }

    #[test]
    fn rejection_removes_the_bias_of_a_wide_bound() {
        // Without it, the residues would have the shares 3/8, 3/8 and 2/8.
        let mut stream = stream(2, 0);
        assert_uniform(3, |_| stream.below(3 << 61) % 3);
    }

    #[test]
    fn the_first_draws_of_neighbouring_streams_are_independent() {
        assert_uniform(256, |i| stream(3, 2 * i).below(16) << 4 | stream(3, 2 * i + 1).below(16));
        assert_uniform(256, |i| stream(2 * i, 0).below(16) << 4 | stream(2 * i + 1, 0).below(16));
        assert_uniform(256, |i| {
            let mut random = Random::new(4, i, Sharing { by_tape: true, mirrored: false });
            let (mut first, mut second) = (random.for_tape().unwrap(), random.for_tape().unwrap());
            random.stream.below(4) << 6 | first.below(8) << 3 | second.below(8)
        });
    }

    #[test]
    fn draws_from_one_word_agree_and_mirrored_ones_oppose() {
        for index in 0..1000 {
            let wide = stream(5, index).below(100_000);
            assert_eq!(stream(5, index).below(2), wide / 50_000);
            let mut mirrored = Random::new(5, index, Sharing { by_tape: false, mirrored: true }).stream;
            assert_eq!(mirrored.below(100_000), 99_999 - wide);
        }
    }
}
