//! Random bits: xoshiro256++, and exactly uniform draws from it.
//!
//! Every draw rises with the word that it comes from, so two programs that are given the same words
//! mostly agree wherever their distributions do.

use std::mem::transmute;

use ir::Operand;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use crate::arena::Arena;
use crate::{Fault, Word, limbs};

/// How paired code turns its seed into draws. Each mode leaves a program's own distribution as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sharing {
    /// The k-th tape allocated draws from a stream of its own, so that two programs agree on a tape
    /// whatever else they draw, and whenever they read it.
    pub by_tape: bool,
    /// Draws with different bounds mostly come from different streams, so that two programs agree on their
    /// coins even if one also rolls dice. A tape's own stream comes first.
    pub by_bound: bool,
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
#[derive(Clone)]
pub struct Stream {
    pub(crate) generator: Xoshiro256PlusPlus,
    /// Unused bits from the top down, then a one, then zeros. Zero is an empty pool too.
    pub(crate) pool: u64,
    /// All ones if words are complemented, and zero if not.
    pub(crate) mirror: u64,
}

impl Stream {
    /// Distinct keys give distinct states, none of them zero, and each word depends on the whole key.
    #[inline(always)]
    fn new([start, step]: [u64; 2], mirror: u64) -> Stream {
        let word = |index: u64| mix(start.wrapping_add(step.wrapping_mul(index)));
        // SAFETY: a generator is nothing but these four words, as compiled code also assumes. A stream is
        // seeded before each paired run, and going through bytes would double the cost of a short one.
        let generator =
            unsafe { transmute::<[u64; 4], Xoshiro256PlusPlus>([word(1), word(2), word(3), !word(4)]) };
        Stream { generator, pool: 0, mirror }
    }

    /// Compares a word at a time, since a wider load would wait for the stores that have just been made.
    #[inline]
    fn has_left(&self, earlier: &Stream) -> bool {
        // SAFETY: as in `new`.
        let words = |stream: &Stream| unsafe { *(&raw const stream.generator).cast::<[u64; 4]>() };
        let (now, then) = (words(self), words(earlier));
        now[0] != then[0] || self.pool != earlier.pool || now[1..] != then[1..]
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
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

    /// Uniform below `count`, which is positive.
    #[inline(always)]
    pub(crate) fn below(&mut self, count: u64) -> u64 {
        below(count, || self.word())
    }

    /// Uniform on `0..=bound`, for a big bound. It draws as many bits as that has, until they are in range.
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
    pub(crate) key: [u64; 2],
    pub(crate) sharing: Sharing,
    /// The streams given to tapes since seeding.
    tapes: u64,
    /// The words taken by each class of bound.
    pub(crate) class_words: [u64; by_bound::CLASSES as usize],
    /// Rises with each draw that leaves `stream` alone.
    pub(crate) side_draws: u64,
}

/// The streams of [`Sharing::by_bound`]. They have no state but a count, so seeding them costs nothing. With
/// the key `[start, step]`, word `k` of class `c` is the mix of `start + step * (FIRST + k * CLASSES + c)`.
pub mod by_bound {
    pub const CLASSES: u64 = 8;
    /// Lower multiples of the step seed the generator.
    pub const FIRST: u64 = 5;
    /// SplitMix64's increment, and then the shift and multiplier of each of its rounds.
    pub const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    pub const ROUNDS: [(u32, u64); 3] = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];

    /// Of a draw below `count`. Coins have a class to themselves.
    #[inline(always)]
    pub fn class(count: u64) -> u64 {
        if count == 2 { 0 } else { 1 + (((count.wrapping_mul(GOLDEN) >> 32) * (CLASSES - 1)) >> 32) }
    }
}

impl Random {
    #[inline(always)]
    pub(crate) fn new(seed: u64, stream: u64, sharing: Sharing) -> Random {
        let key = [mix(seed), mix(mix(0) ^ stream)];
        let stream = Stream::new(key, if sharing.mirrored { u64::MAX } else { 0 });
        Random { stream, key, sharing, tapes: 0, class_words: Default::default(), side_draws: 0 }
    }

    /// Uniform below `count`, which is positive, from whole words.
    #[inline(always)]
    pub fn below(&mut self, count: u64) -> u64 {
        if self.sharing.by_bound { self.below_by_bound(count) } else { self.stream.below(count) }
    }

    /// Uniform on `0..=bound`. A bound that is not positive takes no bits.
    #[inline(always)]
    pub fn up_to(&mut self, bound: i64) -> Word {
        if bound > 0 { Word::small(self.below(bound as u64 + 1) as i64) } else { Word::ZERO }
    }

    fn below_by_bound(&mut self, count: u64) -> u64 {
        let ([start, step], class) = (self.key, by_bound::class(count));
        below(count, || {
            let taken = &mut self.class_words[class as usize];
            let index = by_bound::FIRST + *taken * by_bound::CLASSES + class;
            *taken += 1;
            self.side_draws += 1;
            mix(start.wrapping_add(step.wrapping_mul(index))) ^ self.stream.mirror
        })
    }

    /// The stream of the next tape, if tapes have their own.
    #[inline]
    pub(crate) fn for_tape(&mut self) -> Option<Stream> {
        self.sharing.by_tape.then(|| {
            self.tapes += 1;
            self.child(self.tapes)
        })
    }

    /// Moves to a stream that depends only on the seeding and on `index`, and not on what has been drawn.
    pub(crate) fn skip_to(&mut self, index: u64) {
        self.stream = self.child(!index);
    }

    #[inline]
    pub(crate) fn drew_since(&self, earlier: &Random) -> bool {
        self.stream.has_left(&earlier.stream) || self.side_draws != earlier.side_draws
    }

    #[inline]
    fn child(&self, index: u64) -> Stream {
        let [start, step] = self.key;
        Stream::new([start ^ mix(mix(1) ^ index), step], self.stream.mirror)
    }
}

/// One step of SplitMix64: a bijection in which each bit of the result depends on all of the word.
#[inline(always)]
pub(crate) fn mix(word: u64) -> u64 {
    let round = |word: u64, (shift, multiplier): (u32, u64)| (word ^ word >> shift).wrapping_mul(multiplier);
    let [first, second, third] = by_bound::ROUNDS;
    round(round(round(word.wrapping_add(by_bound::GOLDEN), first), second), third)
}

/// Lemire's multiplication, with rejection.
#[inline(always)]
fn below(count: u64, mut word: impl FnMut() -> u64) -> u64 {
    loop {
        let product = u128::from(word()) * u128::from(count);
        if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
            return (product >> 64) as u64;
        }
    }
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
    fn seeding_mixes_as_splitmix_does() {
        use rand_xoshiro::rand_core::SeedableRng;
        assert_eq!(mix(7), rand_xoshiro::SplitMix64::seed_from_u64(7).next_u64());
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
            let mut random = Random::new(4, i, Sharing { by_tape: true, ..Sharing::default() });
            let (mut first, mut second) = (random.for_tape().unwrap(), random.for_tape().unwrap());
            random.stream.below(4) << 6 | first.below(8) << 3 | second.below(8)
        });
    }

    #[test]
    fn draws_by_bound_are_independent_within_a_class_and_between_classes() {
        let random = |index| Random::new(6, index, Sharing { by_bound: true, ..Sharing::default() });
        let draws = |random: &mut Random| {
            [2, 2, 3, 3, 5].iter().fold(0, |all, &count| all * count + random.below(count))
        };
        assert_uniform(180, |index| draws(&mut random(index)));
        let mut one = random(0);
        assert_uniform(180, |_| draws(&mut one));
    }

    #[test]
    fn draws_from_one_word_agree_and_mirrored_ones_oppose() {
        for index in 0..1000 {
            let wide = stream(5, index).below(100_000);
            assert_eq!(stream(5, index).below(2), wide / 50_000);
            let mut mirrored = Random::new(5, index, Sharing { mirrored: true, ..Sharing::default() }).stream;
            assert_eq!(mirrored.below(100_000), 99_999 - wide);
        }
    }
}
