//! The games, counters and chains, written by hand in scalar Rust. Built and run like `baseline.rs`.

#[path = "baseline.rs"]
#[allow(dead_code)]
mod shared;
use shared::measure;

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "craps" => measure(|r| match r.rand(5) + r.rand(5) + 2 {
            7 | 11 => 1,
            2 | 3 | 12 => 0,
            point => loop {
                let total = r.rand(5) + r.rand(5) + 2;
                if total == point || total == 7 { break (total == point) as u64 }
            },
        }),
        "dealer" => measure(|r| {
            let (mut hard, mut has_ace) = (0, false);
            loop {
                let card = (r.rand(12) + 1).min(10);
                hard += card;
                has_ace |= card == 1;
                let best = hard + 10 * (has_ace & (hard <= 11)) as u64;
                if best >= 17 { break best.min(22) }
            }
        }),
        "coupons" => measure(|r| {
            let (mut seen, mut rolls) = (0u64, 0);
            while seen != 63 { seen |= 1 << r.rand(5); rolls += 1 }
            rolls
        }),
        "ruin" => measure(|r| {
            let mut chips = 5;
            while chips != 0 && chips != 12 { chips = chips + 2 * (r.rand(36) < 18) as u64 - 1 }
            (chips == 12) as u64
        }),
        "weather" => measure(|r| {
            const LIMITS: [[u64; 2]; 4] = [[7, 9], [3, 7], [2, 5], [0, 0]];
            let (mut sky, mut wet) = (0, 0);
            for _ in 0..30 {
                let (luck, [fair, dry]) = (r.rand(9), LIMITS[sky & 3]);
                sky = (luck >= fair) as usize + (luck >= dry) as usize;
                wet += (sky == 2) as u64;
            }
            wet
        }),
        other => panic!("no workload {other}"),
    }
}
