//! Bugs from public reports and textbooks, at their real sizes. `cargo bench --bench refute` has all of them.

use frontend::claim::Expected;

use crate::{budget, claims_in, is_refuted, run, witness};

/// Each false claim of the file falls within so many runs, to a witness of at most so many lines. No repair falls.
fn falls(file: &str, runs: u64, lines: usize) {
    for claim in claims_in(&format!("field/{file}.flip")) {
        if claim.expected == Expected::Fail {
            let found = witness(run(&claim, &budget(runs)));
            assert!(found.shown().lines().count() <= lines, "{}:\n{}", claim.name, found.shown());
        } else {
            assert!(!is_refuted(&run(&claim, &budget(20_000))), "{}", claim.name);
        }
    }
}

macro_rules! files {
    ($($file:ident: $runs:literal runs, $lines:literal lines;)*) => {$(
        #[test]
        fn $file() {
            falls(stringify!($file), $runs, $lines);
        }
    )*};
}

files! {
    alias_table: 5_000_000 runs, 30 lines;
    big_shuffle: 1_000_000 runs, 30 lines;
    cbc_chained_iv: 5_000_000 runs, 10 lines;
    cbc_mac: 20_000_000 runs, 10 lines;
    elgamal_legendre: 1_000_000 runs, 10 lines;
    feistel: 5_000_000 runs, 10 lines;
    floyd_order: 5_000_000 runs, 30 lines;
    mwc_ids: 5_000_000 runs, 30 lines;
    noisy_max: 10_000_000 runs, 10 lines;
    prf_per_message: 40_000_000 runs, 30 lines;
    xorshift_plus: 5_000_000 runs, 30 lines;
}
