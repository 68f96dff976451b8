//! The shortest linear recurrence of a sequence of bits (Berlekamp and Massey).

/// With this many bits to spare, a recurrence is no accident.
const MARGIN: usize = 32;

/// The positions, from 0, of bits whose xor is zero wherever they are shifted to.
pub fn recurrence(bits: &[bool]) -> Option<Vec<usize>> {
    // Bit `i` of the window is the bit `i` places back. `previous` moves along with it.
    let [mut window, mut taps, mut previous] = [(); 3].map(|()| vec![0u64; bits.len() / 128 + 2]);
    (taps[0], previous[0]) = (1, 1);
    let mut length = 0;
    for (at, bit) in bits.iter().enumerate() {
        let used = (at / 64 + 2).min(window.len());
        shift_in(&mut window[..used], *bit);
        shift_in(&mut previous[..used], false);
        let products = window.iter().zip(&taps).take(length / 64 + 1);
        if products.fold(0, |all, (bits, taps)| all ^ (bits & taps)).count_ones() % 2 == 1 {
            let grows = 2 * length <= at;
            for (tap, earlier) in taps.iter_mut().zip(&mut previous).take(used) {
                (*tap, *earlier) = (*tap ^ *earlier, if grows { *tap } else { *earlier });
            }
            length = if grows { at + 1 - length } else { length };
        }
        if 2 * length + MARGIN > bits.len() {
            return None;
        }
    }
    let lags = (0..=length).rev().filter(|lag| taps[lag / 64] >> (lag % 64) & 1 == 1);
    Some(lags.map(|lag| length - lag).collect())
}

fn shift_in(words: &mut [u64], bit: bool) {
    for at in (1..words.len()).rev() {
        words[at] = words[at] << 1 | words[at - 1] >> 63;
    }
    words[0] = words[0] << 1 | u64::from(bit);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    #[test]
    fn finds_the_taps_of_a_shift_register_and_none_in_noise() {
        let mut rng = Rng::new(1, ());
        let noise: Vec<bool> = (0..400).map(|_| rng.chance(0.5)).collect();
        let mut bits = noise[..127].to_vec();
        (0..273).for_each(|at| bits.push(bits[at] != bits[at + 63]));
        assert_eq!(recurrence(&bits), Some(vec![0, 63, 127]));
        assert_eq!(recurrence(&noise), None);
    }
}
