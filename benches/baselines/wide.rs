//! More workloads on wide words, written by hand. Built and run like `baseline.rs`.

#[path = "baseline.rs"]
#[allow(dead_code)]
mod shared;
use shared::measure;

fn round((x, y): (u64, u64), key: u64) -> (u64, u64) {
    let x = x.rotate_right(8).wrapping_add(y) ^ key;
    (x, y.rotate_left(3) ^ x)
}

fn main() {
    let mut table = vec![None; 512];
    match std::env::args().nth(1).unwrap().as_str() {
        "pcg128" => measure(|r| {
            let mut state = (r.word() as u128) << 64 | r.word() as u128;
            (0..32).map(|_| {
                state = state
                    .wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645)
                    .wrapping_add(0x5851_f42d_4c95_7f2d_1405_7b7e_f767_814f);
                ((state >> 64 ^ state) as u64).rotate_right((state >> 122) as u32) >> 63
            }).sum()
        }),
        "speck" => measure(|r| {
            let (mut block, mut schedule) = ((r.word(), r.word()), (r.word(), r.word()));
            for i in 0..32 { (block, schedule) = (round(block, schedule.1), round(schedule, i)) }
            block.0 >> 60
        }),
        "lagged" => measure(|r| {
            let mut words: [u64; 55] = std::array::from_fn(|_| r.word());
            let (mut i, mut j, mut tops) = (0, 31, 0);
            for _ in 0..256 {
                words[i] = words[i].wrapping_add(words[j]);
                tops += words[i] >> 63;
                (i, j) = (if i == 54 { 0 } else { i + 1 }, if j == 54 { 0 } else { j + 1 });
            }
            tops
        }),
        "rho" => measure(|r| {
            let (modulus, mut x) = (r.word() | 1 << 63, r.word() >> 1);
            (0..64).map(|_| {
                x = ((x as u128 * x as u128 + 1) % modulus as u128) as u64;
                x % 2
            }).sum()
        }),
        "collisions" => measure(|r| {
            let absorb = |hash: u64, byte: u64| (hash ^ byte).wrapping_mul(0x100_0000_01b3);
            let seed = r.word();
            table.fill(None);
            (0..200).map(|_| {
                let hash = absorb(absorb(seed, r.rand(255)), 0);
                let mut at = (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 55) as usize;
                while table[at].is_some_and(|other| other != hash) { at = (at + 1) % 512 }
                table[at].replace(hash).is_some() as u64
            }).sum()
        }),
        other => panic!("no workload {other}"),
    }
}
