//! The field workloads written by hand. Built and run like `baseline.rs`.

#[path = "baseline.rs"]
#[allow(dead_code)]
mod shared;
use shared::{measure, Rng};

const P61: u64 = (1 << 61) - 1;

fn times(a: u64, b: u64) -> u64 { (a as u128 * b as u128 % P61 as u128) as u64 }

fn exp_minus(r: &mut Rng, num: u64, den: u64) -> bool {
    let mut k = 1;
    while r.rand(den * k - 1) < num { k += 1 }
    k % 2 == 1
}

fn main() {
    let mut table = vec![(0u32, 0u32); 2048];
    match std::env::args().nth(1).unwrap().as_str() {
        "mix64" => measure(|r| {
            let mut state = r.word();
            (0..16).map(|_| {
                state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
                let z = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
                let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
                (z ^ z >> 31) >> 63
            }).sum()
        }),
        "power61" => measure(|r| {
            let (mut base, mut e, mut acc) = (37, r.word() >> 4, 1);
            while e != 0 {
                if e & 1 == 1 { acc = times(acc, base) }
                (base, e) = (times(base, base), e >> 1);
            }
            acc % 16
        }),
        "oracle" => measure(|r| {
            table.fill((0, 0));
            (0..1000).map(|_| {
                let key = r.rand(65535) as u32 + 1;
                let mut at = (key.wrapping_mul(0x9e37_79b9) >> 21) as usize;
                while table[at].0 != 0 && table[at].0 != key { at = (at + 1) % 2048 }
                let repeat = table[at].0 == key;
                if !repeat { table[at] = (key, r.rand(65535) as u32) }
                repeat as u64
            }).sum()
        }),
        "deck" => measure(|r| {
            let mut cards: [u64; 52] = std::array::from_fn(|i| i as u64);
            for i in 1..52 { cards.swap(i, r.rand(i as u64) as usize) }
            (0..52).filter(|&i| cards[i] == i as u64).count() as u64
        }),
        "noise" => measure(|r| loop {
            let u = r.rand(4);
            if !exp_minus(r, u, 5) { continue }
            let mut size = u;
            while exp_minus(r, 1, 1) { size += 5 }
            if !(r.flip() && size == 0) { return size }
        }),
        other => panic!("no workload {other}"),
    }
}
